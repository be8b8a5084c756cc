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

_SAMPLES_PER_S = 22_050
_AMPLITUDE = 12_000  # of the 32,767 that a sample can hold
_FADE_S = 0.01  # at each end of a note, which would otherwise click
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
_PLAYERS = {"pw-play": [], "paplay": [], "aplay": ["-q"]}  # programs in order of preference, with their options
log = logging.getLogger(__name__)


def write_tone(name: str, path: Path) -> None:
    """Writes one of the `PATTERNS` as a WAV file."""
    notes = []
    for pitch, seconds in PATTERNS[name]:
        at_s = np.arange(round(seconds * _SAMPLES_PER_S)) / _SAMPLES_PER_S
        from_nearer_end_s = np.minimum(at_s, seconds - at_s)
        loudness = np.minimum(1, from_nearer_end_s / _FADE_S)
        notes.append(np.sin(2 * np.pi * pitch * at_s) * loudness)
    samples = (np.concatenate(notes) * _AMPLITUDE).astype("<i2")
    with replacing(path) as scratch, wave.open(str(scratch), "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(samples.itemsize)
        file.setframerate(_SAMPLES_PER_S)
        file.writeframes(samples.tobytes())


def _system_environment() -> dict[str, str]:
    """Returns the environment for a program of the system's, which must not be given a frozen build's libraries."""
    environment = dict(os.environ)
    if getattr(sys, "frozen", False):
        environment["LD_LIBRARY_PATH"] = os.environ.get("LD_LIBRARY_PATH_ORIG", "")
    return environment


class Tones(QObject):
    sounded = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.is_on = True
        self._worker = Worker("tones", self)
        self._player: subprocess.Popen[bytes] | None = None

    def sound(self, name: str) -> None:
        """Plays the tone with that name, if there is one. It cuts off the one before."""
        if self.is_on and name in PATTERNS:
            self.sounded.emit(name)
            self._worker.ask(lambda: self._play(name), self._fall_back, key="tone", otherwise=log.warning)

    def _play(self, name: str) -> bool:
        """Starts the tone, and returns false if the system has nothing to play it with."""
        path = user_folder() / "tones" / f"{name}.wav"  # an agency may put its own there
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_tone(name, path)
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(str(path), winsound.SND_FILENAME | winsound.SND_ASYNC)
            return True
        self._hush()
        for program, options in _PLAYERS.items():
            if shutil.which(program):
                self._player = subprocess.Popen(
                    [program, *options, str(path)],
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env=_system_environment(),
                )
                return True
        return False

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
