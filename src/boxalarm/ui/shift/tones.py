"""The console's tones. Qt's sound module is not among its essentials, so they are played by the system."""

import logging
import os
import shutil
import subprocess
import sys
import wave
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication

from boxalarm.base.textfile import replacing
from boxalarm.base.user_folder import user_folder
from boxalarm.ui.worker import Worker

_RATE = 22_050
# Pitch in hertz (0 for a rest) and seconds.
PATTERNS: dict[str, tuple[tuple[int, float], ...]] = {
    "fire": ((1000, 3.0),),
    "medical": ((1500, 0.25), (800, 0.25)) * 6,
    "attention": ((1000, 0.25), (0, 0.25)) * 6,
    "evacuate": ((1200, 0.12), (700, 0.12)) * 21,
    "emergency": ((1400, 0.15), (0, 0.06)) * 10,
    "warning": ((880, 0.15), (0, 0.08), (880, 0.15)),
    "notice": ((660, 0.18),),
}
_PLAYERS = (("pw-play",), ("paplay",), ("aplay", "-q"))
log = logging.getLogger(__name__)


def write_tone(name: str, path: Path) -> None:
    parts = []
    for pitch, seconds in PATTERNS[name]:
        at = np.arange(round(seconds * _RATE)) / _RATE
        parts.append(np.sin(2 * np.pi * pitch * at) * np.minimum(1, np.minimum(at, seconds - at) / 0.01))
    with replacing(path) as scratch, wave.open(str(scratch), "wb") as file:
        file.setparams((1, 2, _RATE, 0, "NONE", ""))
        file.writeframes((np.concatenate(parts) * 12_000).astype("<i2").tobytes())


def _outside() -> dict[str, str]:
    """The environment for a program of the system's, which must not be given a frozen build's libraries."""
    own = {"LD_LIBRARY_PATH": os.environ.get("LD_LIBRARY_PATH_ORIG", "")} if getattr(sys, "frozen", False) else {}
    return os.environ | own


class Tones(QObject):
    sounded = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.is_on = True
        self._worker = Worker("tones", self)
        self._player: subprocess.Popen[bytes] | None = None

    def sound(self, name: str) -> None:
        """The newest tone cuts off the one before."""
        if self.is_on and name in PATTERNS:
            self.sounded.emit(name)
            self._worker.ask(lambda: self._play(name), self._fall_back, key="tone", otherwise=log.warning)

    def _play(self, name: str) -> bool:
        path = user_folder() / "tones" / f"{name}.wav"  # an agency may put its own there
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_tone(name, path)
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(str(path), winsound.SND_FILENAME | winsound.SND_ASYNC)
            return True
        self._hush()
        if player := next((words for words in _PLAYERS if shutil.which(words[0])), None):
            self._player = subprocess.Popen(
                [*player, str(path)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=_outside()
            )
        return player is not None

    def _fall_back(self, was_played: bool) -> None:
        if not was_played:
            QApplication.beep()

    def _hush(self) -> None:
        if self._player:
            self._player.kill()
            self._player.wait()

    def close(self) -> None:
        self._worker.stop()
        self._hush()
