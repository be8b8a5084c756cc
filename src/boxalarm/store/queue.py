"""What was entered while the database was away, on this computer's disk until it has been replayed."""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.events import Event, from_json, to_json

FORMAT = 1


@dataclass(frozen=True)
class Entered:
    """A command that was given while the database was away."""

    id: str
    at: float
    who: str
    command: Command
    events: Sequence[Event]  # what it did here, and what was said on the air
    numbers: Mapping[str, str] = field(default_factory=dict)  # the real ones of calls that were opened here
    format: int = FORMAT


class Queue:
    """The commands that wait to be replayed, in the order in which they were entered."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._refusals():
            self._database = sqlite3.connect(path, timeout=30, check_same_thread=False)
            self._database.execute("PRAGMA synchronous = FULL")
            self._database.execute("CREATE TABLE IF NOT EXISTS queue (id TEXT UNIQUE, entry TEXT)")

    @contextmanager
    def _refusals(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise BoxalarmError(f"Nothing was recorded: the queue {self._path} cannot be used ({error}).") from error

    def entries(self) -> list[Entered]:
        with self._refusals():
            rows = self._database.execute("SELECT entry FROM queue ORDER BY rowid").fetchall()
        return [from_json(Entered, json.loads(text)) for (text,) in rows]

    def add(self, entry: Entered) -> None:
        with self._refusals(), self._database:
            self._database.execute("INSERT INTO queue VALUES (?, ?)", (entry.id, json.dumps(to_json(entry))))

    def settle(self, entry: Entered, numbers: Mapping[str, str]) -> None:
        """Drops the entry, and in the same stroke tells those behind it what its calls are now numbered."""
        with self._refusals(), self._database:
            self._database.execute("DELETE FROM queue WHERE id = ?", (entry.id,))
            if numbers:
                patch = json.dumps({"numbers": numbers})
                self._database.execute("UPDATE queue SET entry = json_patch(entry, ?)", (patch,))

    def close(self) -> None:
        self._database.close()
