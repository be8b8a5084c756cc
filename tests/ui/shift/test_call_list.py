from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from tests.ui.shift.panels import give, torn_off

NIGHT = (
    "new HOUSE 21 N Havenridge Dr; send=yes",
    "new CHEST 68 Alder St; send=M1",
    "new CHEST 122 Main St, Ashby; send=A2",
    *(f"new TRASH somewhere {number}; at=unknown" for number in range(5)),
    "onscene E1",
    "enroute L1",
)


def test_calls_are_grouped_and_each_unit_shows_its_own_status(seat):
    give(seat, *NIGHT, "new TRASH 68 Alder Ave; due=in 2h", "alarm 1")
    entries = seat.window.incidents.list.entries
    assert [(entry.key, entry.heading) for entry in entries if entry.heading] == [
        ("4", "Waiting (5)"),
        ("1", "Working (3)"),
        ("9", "Booked (1)"),
    ]
    fire = entries[5]
    assert (fire.tag, fire.chips[0].name, fire.chips[1].name[:6]) == ("P1", "2nd alarm", "SHORT ")
    assert [(chip.name, chip.status) for chip in fire.chips[2:5]] == [("E1", "OS"), ("L1", "EN"), ("Q2", "DSP")]


def test_five_waiting_and_three_working_calls_are_all_in_sight(seat):
    give(seat, *NIGHT, "E1 mayday attic")
    incidents = torn_off(seat, seat.window.incidents, 1050, 400)
    assert (incidents.list.verticalScrollBar().maximum(), incidents.pane.pinned.isVisible()) == (0, False)


def test_a_call_with_an_emergency_is_pinned_while_its_row_is_out_of_sight(seat):
    give(seat, *NIGHT, *(["new TRASH; at=unknown"] * 12), "emergency A2")
    incidents = torn_off(seat, seat.window.incidents, 700, 290)
    pinned = incidents.pane.pinned
    incidents.list.select(0)
    seat.wait(pinned.isVisible)
    assert [entry.key for entry in pinned.entries] == ["3"]
    seat.qtbot.mouseClick(pinned, Qt.MouseButton.LeftButton, pos=QPoint(60, 8))
    seat.wait(lambda: not pinned.isVisible())
    assert incidents.selected_id() == "3"


def test_f6_home_enter_opens_the_top_waiting_call_without_waiting_for_its_story(seat):
    incidents, opened = seat.window.incidents, []
    give(seat, *NIGHT, "new CHEST 68 Alder Ave", "E1 mayday attic")
    incidents.select("2")
    incidents.opened.connect(lambda call: opened.append(call.id))
    seat.type("{F6}{Home}{Return}", wait=False)
    assert opened == ["9"]


def test_the_selection_stays_on_its_call_as_the_rows_move(seat):
    incidents = seat.window.incidents
    give(seat, *NIGHT)
    incidents.select("7")
    give(seat, "edit 7; priority=1", "close 4 completed")
    assert (incidents.selected_id(), incidents.list.current_row) == ("7", 0)
    give(seat, "close 7 completed")
    assert (incidents.selected_id(), incidents.details.hint.isVisible()) == ("", True)


def test_the_form_follows_a_selection_at_once_and_never_shows_another_calls_timeline(seat):
    incidents = seat.window.incidents
    give(seat, *NIGHT)
    incidents.select("1")
    seat.wait(lambda: incidents.timeline.entries)
    incidents.select("2")
    assert (incidents.details.title.text()[:13], incidents.timeline.entries) == ("#2 Chest pain", [])


def test_the_form_goes_under_the_list_in_a_tall_dock(seat):
    incidents = torn_off(seat, seat.window.incidents, 600, 760)
    assert incidents.details.y() >= incidents.pane.height()
    torn_off(seat, incidents, 760, 300)
    assert incidents.details.x() >= incidents.pane.width()


def test_neither_a_pinned_call_nor_a_lower_dock_hides_the_selected_one(seat):
    give(seat, *NIGHT, "E1 mayday attic", *(["new TRASH; at=unknown; due=in 2h"] * 11))
    incidents = torn_off(seat, seat.window.incidents, 700, 200)
    incidents.select("1")
    give(seat, "new TRASH; at=unknown; due=in 3h")
    calls = incidents.list
    seat.wait(incidents.pane.pinned.isVisible)
    QApplication.processEvents()
    assert incidents.selected_id() == "20"
    assert calls.viewport().rect().contains(calls.visualRect(calls.currentIndex()))
    torn_off(seat, incidents, 700, 150)
    assert calls.viewport().rect().contains(calls.visualRect(calls.currentIndex()))
