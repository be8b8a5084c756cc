import pytest
from PySide6.QtCore import Qt

from boxalarm.dispatch.run_cards import describe_row
from boxalarm.gis.schema import SCHEMAS
from boxalarm.ui.forms import Form
from boxalarm.ui.setup.import_dialogs import Wizard
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.editing import Editor
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.folder import Workspace
from tests.ashby import xy

LEFT = Qt.MouseButton.LeftButton


class Chief:
    """A person with the card editor open, at the box that they clicked on the map."""

    def __init__(self, seat, folder):
        self.seat, self.page, self.workspace = seat, seat.window.pages.gis, Workspace(folder)
        seat.window.views["GIS"].trigger()
        seat.wait(lambda: self.page.table.open_layer)
        self.click_map(1000)
        seat.type("c")
        self.cards = self.page.cards
        seat.wait(lambda: self.cards.isActiveWindow() and self.cards.open_card.card and self.cards.open_card.card.times)

    def click_map(self, east):
        self.page.map.fit([xy(-100, -1300), xy(2600, 700)])
        self.seat.qtbot.mouseClick(self.page.map, LEFT, pos=self.page.map.to_screen(*xy(east, -600)).toPoint())
        self.seat.wait()

    def column(self, number):
        table = self.cards.units.order
        return [table.item(row, number).text() for row in range(table.rowCount())]

    def stored(self):
        return [describe_row(row) for row in card_rows(Draft(self.workspace).read("runcards"))]

    def fill(self, **cells):
        form = next(each for each in self.cards.findChildren(Form) if each.isVisible())
        for name, text in cells.items():
            form.fields[name].setText(text)
        form.go.click()
        self.seat.wait()
        return form


@pytest.fixture
def chief(sit, own_ashby):
    cells = {"box": "0102", "capability": "engine", "units": "E3 E1 Q2", "map_page": "<b>7A"}
    Editor(Draft(Workspace(own_ashby)), SCHEMAS["runcards"]).add(cells)
    return Chief(sit(own_ashby), own_ashby)


def test_a_unit_is_dragged_down_and_the_move_is_undone(chief):
    table, qtbot = chief.cards.units.order, chief.seat.qtbot
    assert chief.column(2) == ["3", "1", "2"]
    assert chief.column(4)[0].startswith("▲ E1 is")
    start, end = (table.visualItemRect(table.item(row, 1)).center() for row in (0, 2))
    qtbot.mousePress(table.viewport(), LEFT, pos=start)
    qtbot.mouseMove(table.viewport(), end)
    assert chief.column(1) == ["E1", "Q2", "E3"]
    qtbot.mouseRelease(table.viewport(), LEFT, pos=end)
    chief.seat.wait()
    assert chief.stored() == ["engine: E1 Q2 E3; map page <b>7A"]
    assert chief.column(4) == ["", "", ""]
    chief.seat.type("{Ctrl+Z}")
    assert chief.column(1) == ["E3", "E1", "Q2"]


def test_keys_move_remove_add_and_sort_without_waiting_for_the_draft(chief):
    chief.seat.type("{Return}{Ctrl+Down}{Ctrl+Down}{Up}{Up}{Del}", wait=False)
    chief.seat.wait()
    assert chief.stored() == ["engine: Q2 E3; map page <b>7A"]
    chief.cards.units.offers.setFocus()
    chief.seat.type("{Return}")
    assert chief.column(1) == ["Q2", "E3", "E1"]
    chief.cards.units.sort.click()
    chief.seat.wait()
    assert chief.stored() == ["engine: E1 Q2 E3; map page <b>7A"]


def test_line_ups_and_other_rows_are_added_edited_and_removed(chief):
    chief.cards.line_ups.add.click()
    assert "E1 cannot be sent as ladder" in chief.fill(capability="ladder", units="E1").message.text()
    chief.fill(capability="ladder or tanker", units="", hours="6pm-6am")
    assert chief.column(1) == ["L1", "Q2", "T3"]
    chief.cards.settings.change.click()
    chief.fill(order="closest")
    chief.cards.line_ups.list.select(0)
    chief.cards.line_ups.remove.click()
    chief.seat.wait()
    assert chief.stored() == ["order closest; map page <b>7A", "18:00-06:00: ladder|tanker: L1 Q2 T3"]


def test_a_box_is_chosen_by_typing_by_the_arrows_or_on_the_map(chief):
    heading = chief.cards.heading
    assert heading.text() == "Box 0102"
    chief.cards.search.setFocus()
    chief.seat.type("301")
    assert (heading.text(), chief.column(1)) == ("Box 0301", [])
    assert chief.page.map.flagged is not None
    chief.click_map(300)
    assert heading.text() == "Box 0101"
    chief.cards.activateWindow()
    chief.seat.qtbot.keyClick(chief.cards.search, Qt.Key.Key_Down)
    chief.seat.wait()
    assert heading.text() == "Box 0102"


def test_a_finding_about_the_policy_can_be_chosen(sit, own_ashby):
    (own_ashby / "policy.toml").write_text('[dispatch]\nbackfill_first = ["9"]')
    seat = sit(own_ashby)
    seat.window.views["GIS"].trigger()
    findings = seat.window.pages.gis.findings
    findings.run.click()
    seat.wait(lambda: findings.shown)
    findings.list.select([finding.layer for finding in findings.shown].index("policy"))
    assert "backfill_first" in findings.current.message
    assert findings.accept.isEnabled()


def test_the_wizard_lists_a_presets_capability_words(seat):
    wizard = Wizard(seat.window)
    wizard.preset.setCurrentText("county-box")
    assert "tanker: A water tender" in wizard.about_preset.text()
