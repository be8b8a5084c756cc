"""A second copy of the queue, a line of text for each entry or note, for when the first is damaged or emptied."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from boxalarm.dispatch.entered import Entered
from boxalarm.store.queue_form import as_text, from_text

_NOTES = "notes"


class QueueSpare:
    """Keeping it is never a reason to refuse a command, so a write that fails is passed over."""

    def __init__(self, queue: Path) -> None:
        self._path = queue.with_suffix(".spare")

    def add(self, entry: Entered) -> None:
        self._write("a", [as_text(entry)])

    def add_note(self, name: str, value: object) -> None:
        self._write("a", [json.dumps({_NOTES: {name: value}})])

    def rewrite(self, entries: Iterable[Entered], notes: Mapping[str, Any]) -> None:
        self._write("w", [json.dumps({_NOTES: notes}), *map(as_text, entries)])

    def _write(self, mode: str, lines: Iterable[str]) -> None:
        with suppress(OSError), self._path.open(mode, encoding="ascii") as file:
            file.writelines(f"\n{line}" for line in lines)  # a line that was cut short spoils no other

    def read(self) -> tuple[list[Entered], dict[str, Any]]:
        """Returns the entries and notes that can be read."""
        entries: list[Entered] = []
        notes: dict[str, Any] = {}
        with suppress(OSError):
            for line in self._path.read_text(encoding="ascii", errors="replace").splitlines():
                with suppress(ValueError, LookupError, TypeError):
                    if line.startswith(f'{{"{_NOTES}"'):
                        notes |= json.loads(line)[_NOTES]
                    else:
                        entries.append(from_text(line))
        return entries, notes
