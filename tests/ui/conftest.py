import multiprocessing
import threading

import pytest
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

from boxalarm.ui.qt import application
from boxalarm.ui.window import Console
from boxalarm.ui.worker import Worker


class Seat:
    """A console, and a person at its keyboard."""

    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.form = qtbot, window, window.form

    def type(self, text, *, wait=True):
        """Keys with names go in braces, as in "{F2}12 Main{Return}"."""
        for number, part in enumerate(text.replace("}", "{").split("{")):
            for key in [part] if number % 2 else part:
                self.press(f"{{{key}}}" if number % 2 else key)
            if wait:
                self.wait()

    def press(self, key):
        widget = QApplication.focusWidget() or QApplication.activeWindow()
        if len(key) > 1:
            QTest.keySequence(widget, QKeySequence(key.strip("{}")))
        else:
            QTest.keyClicks(widget, key)

    def calls(self):
        """The open calls, by address: the nature, and then the units."""
        return {row.address: (row.call.nature, *sorted(row.units)) for row in self.window.desk.board.calls}

    def wait(self, until=None):
        def is_idle():
            others = [*self.window.findChildren(Worker), self.window.pages.coverage.adviser]
            is_busy = self.window.keyboard.is_holding() or any(other.is_busy() for other in others)
            return self.window.desk.is_idle() and not is_busy

        self.qtbot.waitUntil(lambda: is_idle() and (until is None or bool(until())), timeout=40_000)

    def dialog(self):
        self.wait(lambda: any(each.isVisible() for each in self.window.findChildren(QDialog)))
        return next(each for each in self.window.findChildren(QDialog) if each.isVisible())


@pytest.fixture
def sit(qtbot):
    application()
    windows, threads = [], set(threading.enumerate())

    def open_console(folder, settings=None, **options):
        windows.append(window := Console(settings, **options))
        qtbot.addWidget(window, before_close_func=Console.quit_anyway)
        window.desk.open(folder)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        seat = Seat(qtbot, window)
        seat.wait(lambda: window.desk.overview)
        return seat

    yield open_console
    for window in windows:
        window.quit_anyway()
    assert not [t for t in set(threading.enumerate()) - threads if not t.name.startswith("Dummy")]
    assert not multiprocessing.active_children()


@pytest.fixture
def seat(sit, own_ashby):
    return sit(own_ashby)
