import re

import pytest
from PySide6.QtCore import Qt

from boxalarm.journal import sharing
from tests.ashby import xy

LEFT = Qt.MouseButton.LeftButton


class Analyst:
    def __init__(self, seat):
        self.seat, self.page = seat, seat.window.pages.gis
        seat.window.views["GIS"].trigger()
        self.page.map.fit([xy(-100, -1300), xy(1600, 700)])
        self.page.map.setFocus()
        seat.wait(lambda: self.page.table.open_layer)

    def at(self, point):
        return self.page.map.to_screen(*xy(*point)).toPoint()

    def click(self, *points, **options):
        for point in points:
            self.seat.qtbot.mouseClick(self.page.map, LEFT, pos=self.at(point), **options)
            self.seat.wait()

    def open(self, layer):
        self.page.layers.layers.select_key(layer)
        self.seat.wait()

    def fill(self, **cells):
        form = self.seat.dialog()
        for name, text in cells.items():
            form.fields[name].setText(text)
        form.go.click()
        self.seat.wait()
        return form

    def column(self, name):
        return self.page.bench.open_layer.layer.texts(name).tolist()


@pytest.fixture
def analyst(seat):
    return Analyst(seat)


def test_a_box_split_with_the_mouse_and_published_reaches_a_second_running_console(sit, shared, tmp_path):
    sharing.join(tmp_path / "second", shared[1])
    other = sit(tmp_path / "second")
    other.window.taker.type_in("140 College Ave", "TRASH")
    other.wait(lambda: other.form.briefing.place)
    analyst = Analyst(seat := sit(shared[0]))
    seat.qtbot.mouseClick(analyst.page.bar.widgetForAction(analyst.page.tools["split"]), LEFT)
    analyst.click((560, -1280), (560, 680))
    seat.qtbot.mouseDClick(analyst.page.map, LEFT, pos=analyst.at((560, 680)))
    assert seat.dialog().values == {"box": "0103"}
    analyst.fill()
    assert other.form.briefing.place.box == "0101"

    seat.qtbot.mouseClick(analyst.page.bar.widgetForAction(analyst.page.publish), LEFT)
    dialog = seat.dialog()
    seat.wait(lambda: dialog.review)
    assert "5 from 0101 to 0103" in dialog.impact.text()
    assert not dialog.go.isEnabled()
    seat.qtbot.keyClicks(dialog.reason, "College Ave gets its own box")
    seat.qtbot.mouseClick(dialog.go, LEFT)
    other.wait(lambda: other.form.briefing.place and other.form.briefing.place.box == "0103")
    assert "Box\xa00103" in other.form.card.areas.text()
    seat.wait(lambda: not analyst.page.publish.isEnabled())


def test_dragging_a_border_moves_both_boxes_and_can_be_undone(analyst):
    areas = lambda: [round(shape.area * 1e7) for shape in analyst.page.bench.open_layer.layer.geometry[:2]]  # noqa: E731
    before, canvas, qtbot = areas(), analyst.page.map, analyst.seat.qtbot
    analyst.seat.type("v")
    qtbot.mousePress(canvas, LEFT, pos=analyst.at((700, -600)))
    qtbot.mouseRelease(canvas, LEFT, pos=analyst.at((1000, -600)))
    analyst.seat.wait()
    assert areas()[0] > before[0]
    assert sum(areas()) == pytest.approx(sum(before), abs=1)
    analyst.seat.type("{Ctrl+Z}")
    assert areas() == before


def test_the_table_and_the_map_select_together_and_merge(analyst):
    analyst.click((1000, -600))
    assert analyst.page.table.view.selectionModel().selectedRows()[0].data() == "0102"
    analyst.click((300, -600), stateKey=Qt.KeyboardModifier.ControlModifier)
    analyst.seat.type("m")
    assert analyst.column("box") == ["0102", "0201", "0301"]
    analyst.page.table.view.selectRow(2)
    assert analyst.page.map.selected == [2]
    assert analyst.page.map.view.x > xy(5000, 0)[0]


def test_rows_are_added_changed_and_refused_in_the_table(analyst):
    analyst.open("hydrants")
    analyst.page.table.add.click()
    analyst.click((1000, -600))
    analyst.fill(name="<b>H9")
    assert analyst.column("name")[-1] == "<b>H9"
    analyst.open("units")
    model = analyst.page.table.model
    model.setData(model.index(0, 1), "2")
    analyst.seat.wait()
    assert analyst.column("station")[0] == "2"
    analyst.page.table.add.click()
    assert "already a unit" in analyst.fill(unit="E1", station="1", capabilities="engine").message.text()


def test_a_finding_is_zoomed_to_and_accepted(analyst):
    panel = analyst.page.findings
    panel.run.click()
    analyst.seat.wait(lambda: panel.shown)
    panel.list.select(next(n for n, finding in enumerate(panel.shown) if finding.code == "not_in_msag"))
    finding = panel.current
    analyst.seat.wait()
    assert analyst.page.map.view.x == pytest.approx(finding.xy[0], abs=200)
    assert (analyst.page.table.open_layer.schema.name, len(analyst.page.table.model.rows)) == ("addresses", 3)
    panel.accept.click()
    analyst.fill(reason="the carrier has been told")
    analyst.open("exceptions")
    assert analyst.column("finding") == [finding.id]


def test_box_cards_print_a_page_each_with_a_map(qtbot, cli, ashby_folder, tmp_path):
    assert cli("cards", ashby_folder, "--pdf", tmp_path / "cards.pdf", "--json").json == {"cards": 4}
    content = (tmp_path / "cards.pdf").read_bytes()
    assert (len(re.findall(rb"/Type /Page\b", content)), content.count(b"/Subtype /Image")) == (4, 4)
    assert "no box 9" in cli("cards", ashby_folder, "--pdf", tmp_path / "x.pdf", "--box", "9").err


def test_a_building_is_drawn_and_split_without_being_asked_for_an_id(analyst):
    analyst.open("buildings")
    analyst.page.tools["draw"].trigger()
    analyst.click((100, 100), (500, 100), (500, 300), (100, 300))
    analyst.page.map.finish()
    analyst.fill(name="Mill")
    assert len(analyst.page.bench.open_layer.scene.buildings) == 1
    analyst.page.tools["split"].trigger()
    analyst.click((250, 50), (250, 350))
    analyst.page.map.finish()
    analyst.seat.wait(lambda: len(analyst.column("name")) == 2)
    assert analyst.column("name") == ["Mill", ""]


def test_opening_a_layer_of_areas_shows_that_kind_on_the_map(analyst):
    analyst.open("station-areas")
    assert analyst.page.map.visible_layers() & {"boxes", "station_areas"} == {"station_areas"}
    analyst.open("boxes")
    assert analyst.page.map.visible_layers() & {"boxes", "station_areas"} == {"boxes"}
