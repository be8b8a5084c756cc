import sys
import threading

import pytest

from boxalarm.base.fault_log import start_logging


@pytest.mark.qt_no_exception_capture
def test_a_fault_in_one_panel_is_logged_once_and_shown_and_a_call_is_still_dispatched(seat, monkeypatch):
    for module in (sys, threading):
        monkeypatch.setattr(module, "excepthook", module.excepthook)
    path, window = start_logging(), seat.window
    window.faults.catch_all()
    monkeypatch.setattr(window.header.clock, "say", lambda _: 1 / 0)
    seat.wait(lambda: "ZeroDivisionError" in window.line.message.text())
    seat.type("21 Hav{Return}house{F9}")
    seat.wait(lambda: window.incidents.selected)
    assert len(window.desk.board.calls[0].units) == 4
    assert path.read_text(encoding="utf-8").count("Traceback") == 1


def test_the_doctor_is_in_the_file_menu(seat):
    next(action for action in seat.window.actions() if "health" in action.text()).trigger()
    dialog = seat.dialog()
    seat.wait(lambda: dialog.verdicts.entries)
    assert {entry.aside for entry in dialog.verdicts.entries} == {"OK"}
