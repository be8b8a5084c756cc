"""Starting the console."""

import gc
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication

from boxalarm.base import memory
from boxalarm.base.collector import uncollected
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.user_folder import user_folder
from boxalarm.ui.qt import application

with uncollected():
    from boxalarm.ui.window import Console

_POLL_MS = 100
# Qt lets go of the GIL in many calls. By default, getting it back from a busy thread takes 5 ms.
_SWITCH_INTERVAL_S = 0.001
_OBJECTS_PER_COLLECTION = 5000  # more than one ranking makes, so that few are interrupted


def open_console(folder: Path, *, drill: Path | bool, remembers: bool = False) -> Console:
    """Shows the window while the workspace loads. With `remembers`, it keeps its theme and layout between runs."""
    memory.keep_little_spare()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    application(needs_screen=False)
    settings = QSettings(str(user_folder() / "console.ini"), QSettings.Format.IniFormat) if remembers else None
    with uncollected():
        window = Console(settings)
    window.desk.open(folder, drill)
    window.show()
    return window


def run_console(folder: Path, *, screenshot: Path | None, location: str, nature: str, drill: Path | bool) -> None:
    """Runs the console until it is closed. With `screenshot`, it closes once a picture of it is saved there."""
    window = open_console(folder, drill=drill, remembers=not screenshot)
    window.faults.catch_all()
    if location or nature:
        window.taker.type_in(location, nature)
    signal.signal(signal.SIGINT, lambda *_: window.quit_anyway())
    if screenshot:
        _run_until_saved(window, screenshot)
    else:
        QApplication.exec()


def _run_until_saved(window: Console, screenshot: Path) -> None:
    """Saves a picture of the window once it is drawn, or raises the first fault that comes before that."""
    faults: list[str] = []

    def save_if_drawn() -> None:
        if not faults and not window.is_drawn():
            return
        poll.stop()
        if not faults:
            is_saved = window.grab().save(str(screenshot), "PNG")
            if not is_saved:
                faults.append(f"The screenshot cannot be saved as {screenshot}. Check that its folder exists.")
        window.quit_anyway()

    window.hold_still()
    window.desk.failed.connect(faults.append)
    window.faults.happened.connect(faults.append)
    poll = QTimer(window, interval=_POLL_MS)
    poll.timeout.connect(save_if_drawn)
    poll.start()
    QApplication.exec()
    if faults:
        raise BoxalarmError(faults[0])
