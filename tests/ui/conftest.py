import multiprocessing
import threading

import pytest
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

from boxalarm.ui.qt import application
from boxalarm.ui.window import Console


class Seat:
    """A console, and a person at its keyboard."""

    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.form = qtbot, window, window.form

    def type(self, text, *, wait=True):
        """Keys with names go in braces, as in "{F2}12 Main{Return}"."""
        for number, part in enumerate(text.replace("}", "{").split("{")):
            for key in [part] if number % 2 else part:
                if number % 2:
                    QTest.keySequence(QApplication.focusWidget(), QKeySequence(key))
                else:
                    QTest.keyClicks(QApplication.focusWidget(), key)
            if wait:
                self.wait()

    def wait(self, until=None):
        def is_idle():
            others = self.window.gis.bench.worker, self.window.coverage.adviser, self.window.reports.worker
            others += (self.window.policy.worker,)
            return self.window.desk.is_idle() and not any(other.is_busy() for other in others)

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
        qtbot.addWidget(window)
        window.desk.open(folder)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        seat = Seat(qtbot, window)
        seat.wait(lambda: window.desk.overview)
        return seat

    yield open_console
    for window in windows:
        window.close()
    assert not [t for t in set(threading.enumerate()) - threads if not t.name.startswith("Dummy")]
    assert not multiprocessing.active_children()


@pytest.fixture
def seat(sit, own_ashby):
    return sit(own_ashby)
