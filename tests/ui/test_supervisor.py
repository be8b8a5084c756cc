from dataclasses import replace
from datetime import timedelta


def test_a_report_is_shown_and_saved_and_a_call_replayed(seat, tmp_path):
    seat.type("{F5}new HOUSE 1222 Main St; send=yes{Return}enroute E1{Return}onscene E1{Return}{Ctrl+4}")
    page = seat.window.pages.reports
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
    reports, board = seat.window.pages.reports, seat.window.desk.board
    first, last = reports.question.first, reports.question.last
    seat.window.desk.pulsed.emit(replace(board, now=board.now + 2 * 86_400))
    assert (reports.question.first, reports.question.last) == (first + timedelta(2), last + timedelta(2))
    reports.last.setDate(reports.last.date().addDays(-7))
    seat.window.desk.pulsed.emit(replace(board, now=board.now + 3 * 86_400))
    assert reports.question.last == last - timedelta(5)
