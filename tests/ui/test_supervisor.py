import shutil
from dataclasses import replace
from datetime import timedelta

import pytest
from PySide6.QtCore import QPoint, Qt


@pytest.fixture
def county(sit, county_folder, tmp_path):
    return sit(shutil.copytree(county_folder, tmp_path / "county"))


def test_a_review_is_answered_with_advice_that_one_key_applies(county):
    window = county.window
    county.type("{F5}new BUILDING 21 N Havenridge Dr; send=E1 E3 E5 L1{Return}review second alarm{Return}")
    county.wait(lambda: window.line.message.text().startswith("Move "))
    county.type("{Ctrl+2}")
    county.wait(window.coverage.panel.apply.isEnabled)
    plan = window.coverage.plan
    assert window.coverage.panel.share.text() == f"{plan.covered_before:.1%}"
    assert [entry.tag for entry in window.coverage.panel.moves.entries] == [move.unit for move in plan.moves]
    county.type("{F9}")
    assert [window.desk.board.state.of(move.unit).bound_for for move in plan.moves] == [m.station for m in plan.moves]


def test_dragging_a_unit_and_the_menu_show_a_difference_and_log_nothing(county):
    page, stations = county.window.coverage, county.window.desk.overview.agency.stations
    county.type("{Ctrl+2}")
    county.wait(lambda: page.picture and page.map.is_settled())
    start, end = (page.map.to_screen(stations[name].x, stations[name].y).toPoint() for name in ("1", "12"))
    county.qtbot.mousePress(page.map, Qt.MouseButton.LeftButton, pos=start)
    county.qtbot.mouseRelease(page.map, Qt.MouseButton.LeftButton, pos=end)
    county.wait(lambda: page.picture.supposed)
    moved = page.picture.supposed.covered
    assert moved < page.picture.live.covered
    assert (page.picture.classes == 1).any()
    assert page.panel.supposed.text().startswith("E1 at Station 12")
    page.map.context_requested.emit(stations["1"].x, stations["1"].y, QPoint())
    next(action for action in page.menu.actions() if "opened here" in action.text()).trigger()
    page.menu.close()
    county.wait(lambda: page.picture.supposed.covered > moved)
    page.panel.clear.click()
    county.wait(lambda: page.picture.supposed is None)
    assert county.window.desk.board.state.position == 0


def test_a_report_is_shown_and_saved_and_a_call_replayed(seat, tmp_path):
    seat.type("{F5}new HOUSE 1222 Main St; send=yes{Return}enroute E1{Return}onscene E1{Return}{Ctrl+4}")
    page = seat.window.reports
    seat.wait(lambda: page.report and page.calls.entries)
    assert [page.sheet.table.item(row, 0).text() for row in range(2)] == ["All", "1"]
    page.save_as(tmp_path / "times.pdf")
    seat.wait((tmp_path / "times.pdf").exists)
    page.calls.select(0)
    seat.wait(lambda: page.replay.replay)
    page.replay.slider.setValue(page.replay.slider.maximum())
    assert {unit.unit: unit.status for unit in page.replay.map.units}["E1"] == "onscene"
    assert page.replay.advice.entries[0].tag == "Q2"


def test_no_view_makes_the_window_outgrow_a_small_screen(seat):
    for key in "2341":
        seat.type(f"{{Ctrl+{key}}}")
        assert (seat.window.width(), seat.window.height()) == (1366, 768)


def test_the_report_period_follows_the_date_unless_it_was_set_in_the_past(seat):
    seat.wait(lambda: seat.window.desk.board)
    reports, board = seat.window.reports, seat.window.desk.board
    first, last = reports.question.first, reports.question.last
    seat.window.desk.pulsed.emit(replace(board, now=board.now + 2 * 86_400))
    assert (reports.question.first, reports.question.last) == (first + timedelta(2), last + timedelta(2))
    reports.last.setDate(reports.last.date().addDays(-7))
    seat.window.desk.pulsed.emit(replace(board, now=board.now + 3 * 86_400))
    assert reports.question.last == last - timedelta(5)
