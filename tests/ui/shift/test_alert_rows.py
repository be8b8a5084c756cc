from tests.ui.shift.panels import give, torn_off

LONG = "The generator at the north tower has been running for an hour, and its fuel is down to a quarter. " * 3


def test_several_alerts_are_seen_in_a_small_dock_and_the_selected_one_is_whole(seat):
    give(seat, f"emergency M1 {LONG}", "alert one", f"alert {LONG}", "alert two")
    rows = torn_off(seat, seat.window.alerts, 300, 200).list
    assert [len(rows.lines_of(entry)) for entry in rows.entries] == [1, 1, 3, 1]
    assert rows.verticalScrollBar().maximum() == 0
    rows.select(2)
    lines = rows.lines_of(rows.current)
    assert (len(lines) > 3, " ".join(lines)) == (True, LONG.strip())
    assert rows.visualRect(rows.currentIndex()).height() == rows.height_of(rows.current)


def test_a_question_shows_its_keys(seat):
    give(seat, "new TRASH 68 Alder St", "new TRASH 68 Alder St", "alert one")
    assert sorted(entry.keys for entry in seat.window.alerts.list.entries) == ["", "Y / N"]


def test_the_selected_alert_stays_whole_when_another_arrives(seat):
    give(seat, f"alert {LONG}")
    rows = seat.window.alerts.list
    rows.select(0)
    give(seat, "alert two")
    assert len(rows.lines_of(rows.current)) > 3
    assert rows.visualRect(rows.currentIndex()).height() == rows.height_of(rows.current)
