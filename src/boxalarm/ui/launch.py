"""Starting the console."""

import signal
import sys
from pathlib import Path

from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication

from boxalarm.base import memory
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.user_folder import user_folder
from boxalarm.ui.qt import application
from boxalarm.ui.window import Console

_POLL_MS = 100
_TURN_S = 0.001  # Qt lets go of the GIL in many calls; by default, getting it back from a busy thread takes 5 ms


def open_console(folder: Path, *, drill: Path | bool, remembers: bool = False) -> Console:
    memory.keep_little_spare()
    sys.setswitchinterval(_TURN_S)
    application(needs_screen=False)
    window = Console(QSettings(str(user_folder() / "console.ini"), QSettings.Format.IniFormat) if remembers else None)
    window.desk.open(folder, drill)
    window.show()
    return window


def run_console(folder: Path, *, screenshot: Path | None, location: str, nature: str, drill: Path | bool) -> None:
    window = open_console(folder, drill=drill, remembers=not screenshot)
    window.faults.catch_all()
    if location or nature:
        window.form.type_in(location, nature)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    faults: list[str] = []

    def save_when_drawn() -> None:
        if faults or window.is_drawn():
            watch.stop()
            if not faults and not window.grab().save(str(screenshot), "PNG"):
                faults.append(f"The screenshot cannot be saved as {screenshot}. Check that its folder exists.")
            window.close()

    if screenshot:
        window.desk.hold_still()
        window.tones.is_on = False
        window.desk.failed.connect(faults.append)
        window.faults.happened.connect(faults.append)
        watch = QTimer(window, interval=_POLL_MS)
        watch.timeout.connect(save_when_drawn)
        watch.start()
    QApplication.exec()
    if faults:
        raise BoxalarmError(faults[0])
