"""The event log of a single seat, in SQLite."""

import json
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import ValidationError

from boxalarm.dispatch.events import Event, from_json, to_json
from boxalarm.dispatch.state import State
from boxalarm.errors import BoxalarmError

FORMAT = 1
_SNAPSHOT_FORMAT = 1
_WAIT_S = 30
_COLUMNS = "kind, at, text, incident, unit, data, position, who, seat"
_SEARCHED = ("opened", "relocated", "note", "assigned", "closed", "edited", "nature", "mark", "command", "correction")
_SCHEMA = (
    """CREATE TABLE events (
        position INTEGER PRIMARY KEY, at REAL NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL,
        incident TEXT NOT NULL, unit TEXT NOT NULL, data TEXT NOT NULL, who TEXT NOT NULL, seat TEXT NOT NULL,
        address TEXT)""",
    "CREATE INDEX events_by_incident ON events (incident) WHERE incident != ''",
    "CREATE INDEX events_by_address ON events (address) WHERE address IS NOT NULL",
    *(
        f"CREATE TRIGGER no_{change} BEFORE {change} ON events BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END"
        for change in ("update", "delete")
    ),
    "CREATE VIRTUAL TABLE words USING fts5(text)",
    "CREATE TABLE snapshots (position INTEGER PRIMARY KEY, format INTEGER NOT NULL, state TEXT NOT NULL)",
    f"PRAGMA user_version = {FORMAT}",
)


class Conflict(Exception):
    """Another console wrote first. Catch up, and decide again."""


class SqliteLog:
    """With no path, a log in memory, for drills. Use it from one thread at a time."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        with self._refusals("opened"):
            self.database = sqlite3.connect(
                path or ":memory:", timeout=_WAIT_S, isolation_level=None, check_same_thread=False
            )
            self.database.execute("PRAGMA synchronous = FULL")
            if not self._version():
                # Two consoles may both be first. Changing the journal does not wait its turn, but one of them wins.
                with suppress(sqlite3.OperationalError):
                    self.database.execute("PRAGMA journal_mode = WAL")
                with self._transaction():
                    for statement in () if self._version() else _SCHEMA:
                        self.database.execute(statement)
            if self._version() > FORMAT:
                raise BoxalarmError(f"{path} was written by a newer Boxalarm. Upgrade this one to open it.")

    def close(self) -> None:
        self.database.close()

    def _version(self) -> int:
        return int(self.database.execute("PRAGMA user_version").fetchone()[0])

    @contextmanager
    def _refusals(self, done: str) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            name = getattr(error, "sqlite_errorname", "")
            if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
                cause = "the disk is full or failing. Free some space"
            elif name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
                cause = "it is damaged. Restore it from a backup"
            else:
                cause = f"{error}. Check that the folder can be written to, and that no other program holds it"
            raise BoxalarmError(
                f"Nothing was recorded: the log {self.path} could not be {done}, because {cause}, and try again."
            ) from error

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self.database.execute("BEGIN IMMEDIATE")
        try:
            yield
            self.database.execute("COMMIT")
        finally:
            if self.database.in_transaction:
                self.database.execute("ROLLBACK")

    def append(self, events: Sequence[Event], *, after: int, who: str, seat: str) -> None:
        """All or none, and on disk when it returns. Raises Conflict unless the log still ends at `after`."""
        with self._refusals("written"), self._transaction():
            if self.database.execute("SELECT coalesce(max(position), 0) FROM events").fetchone()[0] != after:
                raise Conflict
            rows = [
                (
                    e.kind,
                    e.at,
                    e.text,
                    e.incident,
                    e.unit,
                    json.dumps(e.data),
                    position,
                    who,
                    seat,
                    e.data.get("address"),
                )
                for position, e in enumerate(events, after + 1)
            ]
            self.database.executemany(f"INSERT INTO events ({_COLUMNS}, address) VALUES (?,?,?,?,?,?,?,?,?,?)", rows)
            texts: dict[int, str] = {}
            for event in (e for e in events if e.incident and e.text and e.kind in _SEARCHED):
                texts[int(event.incident)] = f"{texts.get(int(event.incident), '')} {event.text}"
            for number, text in texts.items():
                known = self.database.execute("SELECT text FROM words WHERE rowid = ?", (number,)).fetchone()
                self.database.execute(
                    "REPLACE INTO words (rowid, text) VALUES (?, ?)", (number, (known or [""])[0] + text)
                )

    def _events(self, where: str, *values: object) -> list[Event]:
        with self._refusals("read"):
            rows = self.database.execute(f"SELECT {_COLUMNS} FROM events WHERE {where}", values).fetchall()
        return [
            Event(kind, at, text, incident, unit, json.loads(data), *rest)
            for kind, at, text, incident, unit, data, *rest in rows
        ]

    def read(self, after: int, most: int = 5000) -> list[Event]:
        return self._events("position > ? ORDER BY position LIMIT ?", after, most)

    def history(self, incident: str) -> list[Event]:
        return self._events("incident = ? AND incident != '' ORDER BY position", incident)

    def entry(self, position: int) -> Event | None:
        return next(iter(self._events("position = ?", position)), None)

    def filed_under(self, address_key: str, most: int) -> list[Event]:
        return self._events("address = ? ORDER BY position DESC LIMIT ?", address_key, most)

    def search(self, words: str, most: int) -> list[Event]:
        query = " ".join(
            f'"{word}"' + "*" * (len(word) > 2 and not word.isdigit()) for word in re.findall(r"[^\W_]+", words)
        )
        with self._refusals("read"):
            found = self.database.execute(
                "SELECT rowid FROM words(?) ORDER BY rowid DESC LIMIT ?", (query or '""', most)
            ).fetchall()
        first = "incident = ? AND incident != '' ORDER BY position LIMIT 1"
        return [event for (number,) in found for event in self._events(first, str(number))]

    def snapshot(self) -> State:
        """The latest that can be read. A snapshot is only a short cut, so with none the log is replayed whole."""
        with self._refusals("read"):
            rows = self.database.execute(
                "SELECT state FROM snapshots WHERE format = ? ORDER BY position DESC", (_SNAPSHOT_FORMAT,)
            )
            for (text,) in rows.fetchall():
                with suppress(ValueError, ValidationError):
                    return from_json(State, json.loads(text))
        return State()

    def save_snapshot(self, state: State) -> None:
        with suppress(sqlite3.DatabaseError), self._transaction():
            self.database.execute(
                "REPLACE INTO snapshots VALUES (?, ?, ?)",
                (state.position, _SNAPSHOT_FORMAT, json.dumps(to_json(state))),
            )
            self.database.execute(
                "DELETE FROM snapshots WHERE position < (SELECT max(position) FROM snapshots WHERE position < ?)",
                (state.position,),
            )
