import shutil
import threading

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor

from boxalarm.dispatch.commands import parse
from boxalarm.planning.moveups import Planner
from boxalarm.ui.coverage.coverage_legend import legend_of
from boxalarm.ui.map.palette import DARK, LIGHT
from boxalarm.ui.theme import apply_theme

FIRE = "new BUILDING 21 N Havenridge Dr; send=E1 E3 E5 E7 L1"


class Supervisor:
    """A seat, with the Coverage view's parts at hand."""

    def __init__(self, seat):
        self.seat, self.type, self.wait = seat, seat.type, seat.wait
        self.desk, self.page = seat.window.desk, seat.window.pages.coverage
        self.panel, self.button = self.page.panel, self.page.panel.apply
        self.said = []
        self.page.said.connect(lambda message, _: self.said.append(message))

    def do(self, *lines):
        for line in lines:
            self.desk.do(parse(line), otherwise=pytest.fail)
        self.wait()

    def look(self, *lines):
        self.do(*lines)
        self.type("{Ctrl+2}")
        self.settle()

    def settle(self):
        self.wait(lambda: self.page.plan and not self.button.is_waiting_to_be_read())

    def suppose(self, move):
        self.panel.typed_move.setFocus()
        self.type(f"{move}{{Return}}")
        self.settle()

    @property
    def under_way(self):
        return {unit: each.bound_for for unit, each in self.desk.board.state.units.items() if each.bound_for}


@pytest.fixture
def county(sit, county_folder, tmp_path):
    return Supervisor(sit(shutil.copytree(county_folder, tmp_path / "county")))


def test_a_review_is_answered_with_advice_and_f9_does_what_its_button_says(county):
    county.do(FIRE, "review second alarm")
    county.wait(lambda: county.said)
    assert county.said[0].startswith("Move ")
    county.look()
    moves = county.page.plan.moves
    assert county.panel.share.text() == f"{county.page.plan.covered_before:.1%}"
    assert [entry.tag for entry in county.panel.moves.entries] == [move.unit for move in moves]
    assert county.button.text() == "F9  Move " + ", ".join(f"{move.unit} to Station {move.station}" for move in moves)
    county.type("{F9}")
    assert county.under_way == {move.unit: move.station for move in moves}


def test_with_nothing_to_order_f9_only_says_why(county):
    county.look()
    assert (county.button.text(), county.button.isEnabled()) == ("Nothing to order", False)
    county.type("{F9}")
    assert county.said == ["Nothing was ordered. No station is without its engine."]
    assert county.desk.board.state.position == 0


def test_an_empty_workspace_has_nothing_to_order(sit, cli, tmp_path):
    assert cli("init", tmp_path / "empty").code == 0
    empty = Supervisor(sit(tmp_path / "empty"))
    empty.type("{Ctrl+2}")
    empty.type("{F9}")
    assert empty.button.text() == "Nothing to order"
    assert empty.said == [f"Nothing was ordered. {empty.panel.about.text()}"]


def test_f9_orders_nothing_that_has_not_been_on_screen(county):
    county.do(FIRE)
    county.button._reading.setInterval(3_600_000)
    county.type("{Ctrl+2}{F9}", wait=False)
    county.wait(lambda: county.button.orders)
    county.type("{F9}")
    assert [message.split(".")[0] for message in county.said] == [
        "Nothing was ordered",
        "Nothing was ordered: the moves have only just changed",
    ]
    county.button._reading.start(0)
    county.settle()
    county.panel.parentWidget().hide()
    county.page.apply()
    county.wait()
    assert county.said[-1].endswith("is not in sight.")
    assert not county.under_way


def test_a_plan_that_was_begun_before_f9_is_never_offered_after_it(county, monkeypatch):
    county.look(FIRE)
    ordered = county.button.orders
    begun, go_on, plan = threading.Event(), threading.Event(), Planner.plan

    def slow_plan(*arguments):
        begun.set()
        go_on.wait(30)
        return plan(*arguments)

    monkeypatch.setattr(Planner, "plan", slow_plan)
    county.page.adviser.refresh()
    county.seat.qtbot.waitUntil(begun.is_set)
    offered = []
    county.page.adviser.planned.connect(lambda _: offered.extend(county.button.orders))
    county.type("{F9}{F9}", wait=False)
    county.seat.qtbot.waitUntil(lambda: bool(county.under_way))
    county.type("{F9}", wait=False)
    go_on.set()
    county.settle()
    assert county.under_way == {order.unit: order.station.id for order in ordered}
    assert len(county.said) == 2
    assert not set(offered) & set(ordered)


def test_an_unticked_move_stays_out_of_the_figures_the_map_and_later_plans(county):
    county.look(FIRE)
    first, *others = county.button.orders
    with_all = county.page.picture
    assert with_all.gain.after == pytest.approx(county.page.plan.covered_after)
    county.panel.moves.setFocus()
    county.type("{Space}")
    assert county.button.orders == tuple(others)
    assert f" {first.unit} " not in county.button.text()
    assert len(county.page.map.arrows) == len(others)
    assert county.page.picture.gain.after < with_all.gain.after
    assert f"{county.page.picture.gain.after:.1%}" in county.panel.advice.text()
    assert (county.page.picture.classes == 4).sum() < (with_all.classes == 4).sum()

    county.type("{Ctrl+1}")
    county.look("oos T9 tyre")
    assert county.panel.moves.entries[0].detail == "Left out"
    county.type("{F9}")
    assert county.under_way == {order.unit: order.station.id for order in others}


def test_a_click_on_its_box_ticks_a_move_and_with_none_ticked_f9_says_so(county):
    county.look(FIRE)
    moves = county.panel.moves
    for row in range(len(moves.entries)):
        box = moves.visualRect(moves.model().index(row))
        county.seat.qtbot.mouseClick(moves.viewport(), Qt.MouseButton.LeftButton, pos=box.topLeft() + QPoint(12, 12))
    county.type("{F9}")
    assert county.said == ["Nothing was ordered. No move is ticked. Space ticks one."]


def test_in_a_what_if_f9_orders_its_moves_and_says_what_it_leaves(county):
    county.look(FIRE)
    station = county.desk.overview.agency.stations["9"]
    county.page.map.context_requested.emit(station.x, station.y, QPoint())
    county.page.menu.actions()[0].trigger()
    county.page.menu.close()
    county.settle()
    assert county.button.text() == "Nothing to order"
    county.page.apply()
    county.seat.window.activateWindow()
    county.wait(county.seat.window.isActiveWindow)
    county.suppose("e12 to station 3")
    county.suppose("E1 2")
    assert [(entry.tag, entry.title, entry.detail) for entry in county.panel.moves.entries] == [
        ("E12", "To Station 3", "F9 orders this move."),
        ("E1", "To Station 2", "Not ordered: E1 is not free."),
        ("", "Station 9 closed", "Not ordered. Its units stay in service until you give oos."),
    ]
    assert county.button.text() == "F9  Move E12 to Station 3"
    county.type("{F9}")
    county.settle()
    assert county.under_way == {"E12": "3"}
    assert county.desk.board.state.of("E9").status == "available"
    assert [entry.title for entry in county.panel.moves.entries] == ["To Station 2", "Station 9 closed"]

    for _ in range(2):
        county.panel.moves.setFocus()
        county.panel.moves.select(0)
        county.type("{Delete}")
    county.settle()
    assert county.page.picture.supposed is None
    assert county.button.orders


def test_a_mistyped_move_is_named_and_keeps_f9_from_ordering_the_advice(county):
    county.look(FIRE)
    for typed, mistake in {
        "E99 3": "There is no unit E99.",
        "E2 to 99": "There is no station 99.",
        "E2": "Type a station after E2.",
    }.items():
        county.panel.typed_move.clear()
        county.suppose(typed)
        assert county.panel.hint.text() == mistake
        county.type("{F9}")
    assert not county.under_way


def test_the_move_that_the_field_suggests_can_be_ordered(county):
    county.look()
    example = county.panel.typed_move.placeholderText().removeprefix("What if: ").removesuffix(", then Enter")
    county.suppose(example)
    county.type("{F9}")
    assert list(county.under_way.items()) == [tuple(example.split(" to "))]


def test_dragging_a_unit_and_the_menu_show_a_difference_and_log_nothing(county):
    page, stations = county.page, county.desk.overview.agency.stations
    county.look()
    county.wait(page.map.is_settled)
    start, end = (page.map.to_screen(stations[name].x, stations[name].y).toPoint() for name in ("1", "12"))
    county.seat.qtbot.mousePress(page.map, Qt.MouseButton.LeftButton, pos=start)
    county.seat.qtbot.mouseRelease(page.map, Qt.MouseButton.LeftButton, pos=end)
    county.wait(lambda: page.picture.supposed)
    moved = page.picture.supposed.covered
    assert moved < page.picture.live.covered
    assert (page.picture.classes == 1).any()
    assert county.button.text() == "F9  Move E1 to Station 12"
    page.map.context_requested.emit(stations["1"].x, stations["1"].y, QPoint())
    next(action for action in page.menu.actions() if "opened here" in action.text()).trigger()
    page.menu.close()
    county.wait(lambda: page.picture.supposed.covered > moved)
    page.panel.clear.click()
    county.wait(lambda: page.picture.supposed is None)
    assert county.desk.board.state.position == 0


def test_waiting_calls_and_a_mayday_of_any_kind_of_unit_are_on_the_map(county):
    county.look(FIRE, "new FALL 3666 BADGERMONT TRL; pick=1", "onscene L1", "mayday 1 roof, L1")
    assert {(pin.incident, pin.is_waiting, bool(pin.emergency)) for pin in county.page.map.pins} == {
        ("1", False, True),
        ("2", True, False),
    }
    assert [unit.unit for unit in county.page.map.units if unit.emergency] == ["L1"]


def test_the_later_a_road_is_reached_the_louder_it_is_and_none_is_red(county):
    county.look()
    for theme in (LIGHT, DARK):
        apply_theme(county.seat.window, dark=theme is DARK)
        lines = legend_of(county.page.picture)
        contrasts = [abs(QColor(line.color).lightness() - QColor(theme.land).lightness()) for line in lines]
        assert contrasts == sorted(contrasts)
        assert [line.width for line in lines] == sorted(line.width for line in lines)
        assert all(30 < QColor(line.color).hue() < 330 for line in lines)


def test_a_long_order_is_all_in_sight_in_a_low_dock(county):
    county.look()
    for unit in ("E1", "E2", "E3", "E5", "E6", "E7", "E8"):
        county.suppose(f"{unit} 12")
    county.panel.setFixedSize(320, 260)
    county.wait(lambda: county.panel.rect().contains(county.button.geometry()))
    assert county.button.text().count("to Station 12") == 7
    assert county.button.height() >= county.button.heightForWidth(county.button.width())
