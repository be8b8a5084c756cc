"""The event log of a single seat, in SQLite."""

import json
import re
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.events import Event, from_json, to_json
from boxalarm.dispatch.state import State
from boxalarm.geometry.gps import Fix
from boxalarm.store.event_log import Conflict

FORMAT = 1
_SNAPSHOT_FORMAT = 1
_WAIT_S = 30
COLUMNS = "kind, at, text, incident, unit, data, position, who, seat, command"
_SEARCHED = ("opened", "relocated", "note", "assigned", "closed", "edited", "nature", "mark", "command", "correction")
_SCHEMA = (
    """CREATE TABLE events (
        position INTEGER PRIMARY KEY, at REAL NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL,
        incident TEXT NOT NULL, unit TEXT NOT NULL, data TEXT NOT NULL, who TEXT NOT NULL, seat TEXT NOT NULL,
        command TEXT NOT NULL, address TEXT)""",
    "CREATE INDEX events_by_command ON events (command)",
    "CREATE INDEX events_by_incident ON events (incident) WHERE incident != ''",
    "CREATE INDEX events_by_address ON events (address) WHERE address IS NOT NULL",
    *(
        f"CREATE TRIGGER no_{change} BEFORE {change} ON events BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END"
        for change in ("update", "delete")
    ),
    "CREATE VIRTUAL TABLE words USING fts5(text)",
    "CREATE TABLE snapshots (position INTEGER PRIMARY KEY, format INTEGER NOT NULL, state TEXT NOT NULL)",
    """CREATE TABLE positions (
        unit TEXT PRIMARY KEY, at REAL NOT NULL, lat REAL NOT NULL, lon REAL NOT NULL, heading REAL)""",
    "CREATE TABLE fixes (unit TEXT NOT NULL, at REAL NOT NULL, lat REAL NOT NULL, lon REAL NOT NULL, heading REAL)",
    "CREATE INDEX fixes_by_time ON fixes (at)",
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    f"PRAGMA user_version = {FORMAT}",
)


class SqliteLog:
    """With no path, a log in memory, for drills. Use it from one thread at a time."""

    def __init__(self, path: Path | None = None, *, is_copy: bool = False) -> None:
        """A copy of a shared log can be fetched again, so it does not wait for the disk."""
        self.path = path
        self._lease: sqlite3.Connection | None = None
        with self._refusals("opened"):
            self.database = sqlite3.connect(
                path or ":memory:", timeout=_WAIT_S, isolation_level=None, check_same_thread=False
            )
            self.database.execute(f"PRAGMA synchronous = {'NORMAL' if is_copy else 'FULL'}")
            if not self._version():
                # Two consoles may both be first. Changing the journal does not wait its turn, but one of them wins.
                with suppress(sqlite3.OperationalError):
                    self.database.execute("PRAGMA journal_mode = WAL")
                with self.transaction():
                    for statement in () if self._version() else _SCHEMA:
                        self.database.execute(statement)
            if self._version() > FORMAT:
                raise BoxalarmError(f"{path} was written by a newer Boxalarm. Upgrade this one to open it.")

    def close(self) -> None:
        self.database.close()
        if self._lease:
            self._lease.close()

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
    def transaction(self) -> Iterator[None]:
        self.database.execute("BEGIN IMMEDIATE")
        try:
            yield
            self.database.execute("COMMIT")
        finally:
            if self.database.in_transaction:
                self.database.execute("ROLLBACK")

    def check(self) -> None:
        """Reads the whole file, and refuses if any of it is damaged."""
        with self._refusals("read"):
            if self.database.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
                raise BoxalarmError(f"The log {self.path} is damaged. Restore it from a backup.")

    def end(self) -> int:
        return int(self.database.execute("SELECT coalesce(max(position), 0) FROM events").fetchone()[0])

    def setting(self, name: str) -> str:
        return str(next(self.database.execute("SELECT value FROM settings WHERE name = ?", (name,)), [""])[0])

    def set_setting(self, name: str, value: str) -> None:
        with self._refusals("written"):
            if self.setting(name) != value:
                self.database.execute("REPLACE INTO settings VALUES (?, ?)", (name, value))

    def append(self, events: Sequence[Event], *, after: int, who: str, seat: str, command: str = "") -> None:
        with self._refusals("written"), self.transaction():
            if self.setting("shared"):
                raise BoxalarmError("Nothing was recorded: this workspace has moved to a database. Open it again.")
            if self.end() != after:
                raise Conflict
            self._insert(
                [replace(e, position=n, who=who, seat=seat, command=command) for n, e in enumerate(events, after + 1)]
            )

    def copy_in(self, events: Sequence[Event]) -> None:
        """Events of a shared log, some of which another process may have copied already."""
        with self._refusals("written"), self.transaction():
            end = self.end()
            self._insert([event for event in events if event.position > end])

    def _insert(self, events: Sequence[Event]) -> None:
        rows = (
            (e.kind, e.at, e.text, e.incident, e.unit, json.dumps(e.data), e.position, e.who, e.seat, e.command)
            for e in events
        )
        statement = (
            f"INSERT INTO events ({COLUMNS}, address) VALUES (?,?,?,?,?,?,?,?,?,?, json_extract(?6, '$.address'))"
        )
        self.database.executemany(statement, rows)
        texts: dict[int, str] = {}
        for event in (e for e in events if e.incident and e.text and e.kind in _SEARCHED):
            texts[int(event.incident)] = f"{texts.get(int(event.incident), '')} {event.text}"
        for number, text in texts.items():
            known = next(self.database.execute("SELECT text FROM words WHERE rowid = ?", (number,)), [""])[0]
            self.database.execute("REPLACE INTO words (rowid, text) VALUES (?, ?)", (number, known + text))

    def copy_to(self, path: Path) -> None:
        with self._refusals("copied"), closing(sqlite3.connect(path)) as target:
            self.database.backup(target)

    def set_aside(self) -> Path:
        """Saves this copy under another name, and empties it."""
        path = (self.path or Path("log.sqlite")).with_name(f"log-lost-{int(time.time())}.sqlite")
        self.copy_to(path)
        with self._refusals("written"), self.transaction():
            self.database.execute("DROP TRIGGER no_delete")
            for table in ("events", "words", "snapshots"):
                self.database.execute(f"DELETE FROM {table}")
            self.database.execute(next(statement for statement in _SCHEMA if "no_delete" in statement))
        return path

    def put_fixes(self, fixes: Sequence[Fix], counts: Mapping[str, int], now: float) -> None:
        with self._refusals("written"), self.transaction():
            self.database.executemany("INSERT INTO fixes VALUES (?,?,?,?,?)", fixes)
            self.database.executemany("REPLACE INTO positions VALUES (?,?,?,?,?)", fixes)
            self.set_setting("feeds", json.dumps([now, counts]))

    def forget_fixes(self, before: float) -> None:
        with self._refusals("written"):
            self.database.execute("DELETE FROM fixes WHERE at < ?", (before,))

    def positions(self) -> list[Fix]:
        with self._refusals("read"):
            return [Fix(*row) for row in self.database.execute("SELECT * FROM positions")]

    def track(self, unit: str, start: float, end: float) -> list[Fix]:
        query = "SELECT * FROM fixes WHERE at BETWEEN ? AND ? AND unit = ? ORDER BY at"
        with self._refusals("read"):
            return [Fix(*row) for row in self.database.execute(query, (start, end, unit))]

    def feed_health(self) -> tuple[float, dict[str, int]] | None:
        with self._refusals("read"):
            at, counts = json.loads(self.setting("feeds") or "[0, {}]")
        return (at, counts) if at else None

    def take_lease(self) -> bool:
        """A lock on a file beside the log, which the system drops if this process dies."""
        self._lease = self._lease or sqlite3.connect(
            f"{self.path}-sender", timeout=0, isolation_level=None, check_same_thread=False
        )
        with suppress(sqlite3.OperationalError):
            if not self._lease.in_transaction:
                self._lease.execute("BEGIN EXCLUSIVE")
        return self._lease.in_transaction

    def events_of(self, command: str) -> list[Event]:
        return self._events("command = ? ORDER BY position", command)

    def _events(self, where: str, *values: object) -> list[Event]:
        with self._refusals("read"):
            rows = self.database.execute(f"SELECT {COLUMNS} FROM events WHERE {where}", values).fetchall()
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

    def calls_since(self, at: float) -> list[Event]:
        query = "position IN (SELECT position FROM events WHERE address IS NOT NULL) AND incident != '' AND at >= ?"
        return self._events(f"{query} ORDER BY position", at)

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
        with suppress(sqlite3.DatabaseError), self.transaction():
            self.database.execute(
                "REPLACE INTO snapshots VALUES (?, ?, ?)",
                (state.position, _SNAPSHOT_FORMAT, json.dumps(to_json(state))),
            )
            self.database.execute(
                "DELETE FROM snapshots WHERE position < (SELECT max(position) FROM snapshots WHERE position < ?)",
                (state.position,),
            )
