"""Several callers at once, slips of the hand, and crashes."""

import gc
import shutil
import threading

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

from boxalarm.ui.quit_dialog import QuitDialog
from tests.ashby import xy

HAVENRIDGE, ALDER, MAIN = "21 N HAVENRIDGE DR", "68 ALDER ST", "12 MAIN ST"
BOX = ("BC2", "E1", "L1", "Q2")


def tabs(seat):
    return [seat.form.tabs.tabText(index).partition(" · ")[0] for index in range(seat.form.tabs.count())]


def message(seat):
    return seat.window.line.message.text()


def test_tab_runs_through_the_form_and_the_narrative_has_lines(seat):
    seat.type("21 Hav{Tab}hou{Tab}neighbour{Tab}555 0100{Tab}two trapped{Return}rear door{Alt+A}2b{Alt+P}3{F9}")
    call = seat.window.desk.board.calls[0].call
    assert (call.nature, call.caller, call.phone, call.priority) == ("HOUSE", "neighbour", "555 0100", 3)
    assert (call.place.apartment, call.narrative) == ("APT 2B", ("two trapped\nrear door",))
    assert QApplication.focusWidget() is seat.form.fields.location


def test_a_second_caller_leaves_the_first_as_it_was(seat):
    seat.type("68 Alder St{Return}trash{Tab}Jn{Left}{Ctrl+N}12 Main St{Return}chest")
    assert tabs(seat) == [ALDER, MAIN]
    seat.type("{F9}o")
    assert (seat.form.fields.caller.text(), seat.form.send.words) == ("Jon", f"Send E1 to {ALDER}")
    seat.type("{F9}")
    assert seat.calls() == {MAIN: ("CHEST", "M1"), ALDER: ("TRASH", "E1")}


def test_three_calls_typed_ahead_of_a_slow_centre_are_all_sent(seat):
    gate = threading.Event()
    seat.window.desk.worker.ask(lambda: gate.wait(30))
    seat.type("68 Alder St{Return}trash{F9}12 Main St{Return}trash{F9}21 Hav{Return}chest{F9}", wait=False)
    seat.qtbot.waitUntil(lambda: "Your keys are kept" in message(seat))
    gate.set()
    seat.wait()
    assert seat.calls() == {ALDER: ("TRASH", "E1"), MAIN: ("TRASH", "Q2"), HAVENRIDGE: ("CHEST", "M1")}


def test_typing_over_a_waiting_call_takes_a_new_one(seat):
    seat.type("68 Alder St{Return}trash{F10}{F6}{Home}{Return}")
    assert seat.form.send.words == f"Send E1 to {ALDER} (#1)"
    seat.type("12 Main St{Return}chest{F9}{F9}")
    assert seat.calls() == {ALDER: ("TRASH",), MAIN: ("CHEST", "M1")}


def test_shift_going_down_is_no_key_of_its_own(seat):
    seat.type("68 Alder{Return}trash{F9}1")
    seat.qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Shift)
    seat.type("ST")
    assert [(each.text("location"), each.choice) for each in seat.window.taker.stack.drafts] == [
        ("68 Alder", None),
        ("1ST", None),
    ]


def test_typing_in_the_list_of_calls_is_not_lost(seat):
    seat.type("68 Alder St{Return}trash{F10}{F6}12 Main St{Return}chest{F9}")
    assert seat.calls()[MAIN] == ("CHEST", "M1")


def test_a_stray_click_neither_moves_the_call_nor_takes_the_keyboard(seat):
    seat.type("21 Hav{Return}che")
    canvas = seat.window.map
    seat.wait(canvas.is_settled)
    seat.qtbot.mouseClick(
        canvas, Qt.MouseButton.LeftButton, pos=canvas.rect().bottomLeft() + canvas.rect().topRight() / 9
    )
    assert "stays where it is" in seat.form.status.text()
    seat.type("st{F9}")
    assert seat.calls() == {HAVENRIDGE: ("CHEST", "M1")}


def test_the_pin_is_moved_on_purpose(seat):
    seat.type("21 Hav{Return}trash")
    seat.window.map.call_moved.emit(*xy(6250, 10))
    seat.wait()
    assert (seat.form.units, seat.form.status.text()) == (("E3",), f"Moved from {HAVENRIDGE}. Ctrl+Z puts it back.")
    seat.type("{Ctrl+Z}")
    assert seat.form.send.words == f"Send E1 to {HAVENRIDGE}"


def test_f9_in_another_view_does_what_the_button_there_says(seat):
    seat.type("{Ctrl+4}")
    assert (seat.window.send.isVisible(), seat.window.send.words) == (True, "Go to the call form")
    seat.type("{F9}21 Hav{Return}chest{Ctrl+4}")
    assert seat.window.send.words == f"Send M1 to {HAVENRIDGE}"
    seat.type("{F9}")
    assert (seat.calls(), seat.window.send.isVisible()) == ({HAVENRIDGE: ("CHEST", "M1")}, False)


def test_a_key_that_is_leaned_on_sends_one_call_and_confirms_nothing(seat):
    def lean(key):
        for _ in range(3):
            event = QKeyEvent(QEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier, "", True)
            QApplication.sendEvent(QApplication.focusWidget(), event)
            seat.wait()

    seat.type("68 Alder St{Return}chest{Ctrl+N}21 Hav{Return}house{F9}")
    lean(Qt.Key.Key_F9)
    seat.type("{F5}cl E1 Completed{Return}")
    lean(Qt.Key.Key_Return)
    assert seat.calls() == {HAVENRIDGE: ("HOUSE", *BOX)}


def test_half_taken_calls_are_back_after_a_crash(sit, own_ashby, tmp_path):
    seat = sit(own_ashby)
    seat.type("68 Alder{Return}2trash{Tab}Jo{Ctrl+N}21 Hav{Return}house{F4} ")
    words = seat.form.send.words
    crashed = shutil.copytree(own_ashby, tmp_path / "crashed")  # as the disk is at this moment
    chosen = seat.window.taker.stack.drafts[0].place.label
    seat.window.quit_anyway()
    again = sit(crashed)
    again.wait(lambda: again.form.units)
    assert (again.form.send.words, len(again.form.units)) == (words, 3)
    again.type("{F9}{F9}")
    assert again.calls()[chosen][0] == "TRASH"
    again.window.close()
    assert tabs(sit(crashed)) == ["New call"]


def test_a_call_that_cannot_be_saved_comes_back(seat, monkeypatch):
    def full(*_, **__):
        raise OSError("No space left on device.")

    with monkeypatch.context() as disk:
        disk.setattr("boxalarm.store.sqlite.SqliteLog.append", full)
        seat.type("21 Hav{Return}chest{F9}")
    assert message(seat).startswith("NOT SAVED. No space left")
    seat.type("{Ctrl+Tab}{F9}")
    assert seat.calls() == {HAVENRIDGE: ("CHEST", "M1")}


def test_quitting_asks_about_a_half_taken_call_and_an_emergency(seat):
    seat.type("21 Hav{Return}house{F9}{F5}E1 mayday attic{Return}{F2}68 Ald")
    assert not seat.window.close()
    asked = seat.dialog()
    assert [line.partition(":")[0] for line in asked.lead.text().splitlines()] == [
        "An emergency is open",
        "A call is half taken, and nobody else can see it",
    ]
    seat.qtbot.keyClick(asked.focusWidget(), Qt.Key.Key_Return)
    assert (seat.window.isVisible(), asked.isVisible()) == (True, False)
    seat.window.close()
    next(each for each in seat.window.findChildren(QuitDialog) if each.isVisible()).leave.click()
    assert not seat.window.isVisible()


def test_the_line_says_what_enter_will_do_and_then_what_it_did(seat):
    seat.type("21 Hav{Return}house{F9}")
    assert message(seat) == f"Took #1, HOUSE at {HAVENRIDGE}. Sent E1, L1, Q2 and BC2."
    seat.type("{F5}E1 L1 en")
    assert (message(seat), seat.window.desk.board.state.of("E1").status) == (
        "Marks E1 and L1 en route (#1).",
        "dispatched",
    )
    seat.type("{Return}")
    assert message(seat) == "Marked E1 and L1 en route (#1)."


def test_closing_a_working_call_takes_a_second_enter_and_ctrl_z_takes_it_back(seat):
    seat.type("21 Hav{Return}house{F9}{F5}cl L1 Completed{Return}")
    assert "To free only L1: clear L1" in message(seat)
    seat.type("{F2}{F5}{Return}")  # after looking elsewhere, it is a first Enter again
    assert seat.calls()
    seat.type("{Return}")
    assert (seat.calls(), message(seat).split(". ")[1]) == ({}, "Released E1, L1, Q2 and BC2.")
    seat.type("{Ctrl+Z}")
    assert seat.calls() == {HAVENRIDGE: ("HOUSE", *BOX)}
    assert message(seat).startswith("Took back: Closed: Completed. Put back")
    assert "Told E1, L1, Q2 and BC2" in message(seat)


def test_the_next_command_typed_ahead_replaces_one_that_was_asked_about(seat):
    seat.type("21 Hav{Return}house{F9}{F5}cl L1 Completed{Return}E1 en{Return}", wait=False)
    seat.wait()
    assert seat.window.desk.board.state.of("E1").status == "enroute"


def test_ctrl_z_while_a_call_is_being_typed_recalls_nobody(seat):
    seat.type("21 Hav{Return}house{F9}68 Alder St{Return}{Ctrl+Z}")
    assert "F5, Esc, Ctrl+Z" in message(seat)
    seat.type("tra{Ctrl+Z}{Ctrl+Z}")
    assert (seat.form.fields.nature.text(), len(seat.calls())) == ("", 1)
    seat.type("{F5}{Ctrl+Z}")
    assert seat.calls() == {}


def test_closing_by_mouse_is_asked_about_too(seat):
    seat.type("21 Hav{Return}house{F9}")
    form = seat.window.verbs.start("close", {"INCIDENT": "1", "DISPOSITION": "Completed"}) or seat.dialog()
    seat.wait(lambda: "releases E1, L1, Q2 and BC2" in form.message.text())
    assert seat.calls()
    form.go.click()
    seat.wait(lambda: not seat.calls())


def test_a_double_click_strikes_one_alarm(seat):
    seat.type("21 Hav{Return}trash{F9}")
    for _ in range(2):
        seat.window.incidents.buttons["Alarm"].click()
    seat.wait()
    assert seat.window.desk.board.calls[0].call.alarm == 2


def test_a_call_that_is_taken_back_need_not_be_typed_again(seat):
    seat.type("21 Hav{Return}house{Tab}Jo{F9}{Ctrl+Z}{Ctrl+Shift+W}{F3}chest{F9}")
    assert (seat.calls(), seat.window.desk.board.calls[0].call.caller) == ({HAVENRIDGE: ("CHEST", "M1")}, "Jo")


@pytest.mark.parametrize("address", ["12 Main St", "Fox Run Apartments", "Main & College"])
def test_an_address_typed_among_the_units_begins_a_call(seat, address):
    seat.type("{F7}" + address, wait=False)
    seat.wait()
    assert seat.form.fields.location.text() == address


def test_f10_queues_from_another_view(seat):
    seat.type("21 Hav{Return}chest{Ctrl+2}{F10}")
    assert seat.calls() == {HAVENRIDGE: ("CHEST",)}


def test_the_first_waiting_calls_stay_in_sight_when_the_list_scrolls(seat):
    seat.type("21 Hav{Return}house{F10}" + "{F3}trash{F10}" * 14 + "12 Main St{Return}chest{F9}")
    pinned = seat.window.incidents.pane.waiting
    seat.wait(pinned.isVisible)
    assert [entry.key for entry in pinned.entries] == ["1", "2"]


def test_keys_that_are_held_go_where_they_were_typed_though_the_mouse_moves_on(seat):
    gate = threading.Event()
    seat.window.desk.worker.ask(lambda: gate.wait(30))
    seat.type("68 Alder{Return}2trash", wait=False)
    seat.qtbot.mouseClick(seat.form.fields.phone, Qt.MouseButton.LeftButton)
    seat.type("555", wait=False)
    gate.set()
    seat.wait()
    draft = seat.window.taker.draft
    assert (bool(draft.place), draft.text("nature"), draft.text("phone")) == (True, "trash", "555")


def test_a_call_typed_in_coverage_is_taken(seat):
    seat.type("{Ctrl+2}21 Hav{Return}chest{F9}")
    assert seat.calls() == {HAVENRIDGE: ("CHEST", "M1")}


def test_the_list_of_a_combo_box_keeps_its_keys(seat):
    chooser = seat.window.pages.coverage.panel.capability
    seat.type("{Ctrl+2} ")
    before = chooser.currentIndex()
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Return):
        gc.collect()
        seat.qtbot.keyClick(chooser.view(), key)
    assert chooser.currentIndex() == before + 1


def test_ctrl_z_after_a_what_if_recalls_nobody(seat):
    page = seat.window.pages.coverage
    seat.type("21 Hav{Return}chest{F9}{Ctrl+2}")
    page.panel.typed_move.setFocus()
    seat.type("E3 1{Return}")
    assert page.adviser.asked.what_if
    seat.type("{Ctrl+Z}" * 3)
    assert (bool(page.adviser.asked.what_if), len(seat.calls())) == (False, 1)
