"""Telling that a file which is open has been deleted or replaced."""

from contextlib import suppress
from pathlib import Path


def id_of(path: Path) -> int:
    """Returns a number that differs for another file at the same path, or 0 if there is none."""
    with suppress(OSError):
        return path.stat().st_ino
    return 0
