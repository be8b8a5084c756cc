"""What was entered while the database was away, on this computer's disk until it has been replayed."""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.events import Event
from boxalarm.store.json_values import from_json, to_json
from boxalarm.store.stored_form import FORMAT, EventRow, from_row, to_row


@dataclass(frozen=True)
class Entered:
    """A command that was given while the database was away."""

    id: str
    at: float
    who: str
    command: Command
    events: Sequence[Event]  # what it did here, and what was said on the air
    numbers: Mapping[str, str] = field(default_factory=dict)  # the real ones of calls that were opened here


def _as_text(entry: Entered) -> str:
    stored = {
        "format": FORMAT,
        "id": entry.id,
        "at": entry.at,
        "who": entry.who,
        "command": to_json(entry.command),
        "events": [to_row(event)._asdict() for event in entry.events],
        "numbers": entry.numbers,
    }
    return json.dumps(stored)


def _from_text(text: str) -> Entered:
    stored = json.loads(text)
    if stored["format"] > FORMAT:
        raise BoxalarmError("The queue was written by a newer Boxalarm. Upgrade this one to replay it.")
    rows = stored["events"]
    if stored["format"] == 1:
        rows = [{**row, "data": json.dumps(row["data"]), "command": stored["id"]} for row in rows]
    return Entered(
        id=stored["id"],
        at=stored["at"],
        who=stored["who"],
        command=replace(from_json(Command, stored["command"]), id=stored["id"]),
        events=[from_row(EventRow(**row)) for row in rows],
        numbers=stored["numbers"],
    )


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
        return [_from_text(text) for (text,) in rows]

    def add(self, entry: Entered) -> None:
        with self._refusals(), self._database:
            self._database.execute("INSERT INTO queue VALUES (?, ?)", (entry.id, _as_text(entry)))

    def settle(self, entry: Entered, numbers: Mapping[str, str]) -> None:
        """Drops the entry, and in the same stroke tells those behind it what its calls are now numbered."""
        with self._refusals(), self._database:
            self._database.execute("DELETE FROM queue WHERE id = ?", (entry.id,))
            if numbers:
                patch = json.dumps({"numbers": numbers})
                self._database.execute("UPDATE queue SET entry = json_patch(entry, ?)", (patch,))

    def close(self) -> None:
        self._database.close()
