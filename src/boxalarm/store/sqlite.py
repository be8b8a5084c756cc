"""The event log of a single seat, in SQLite."""

import json
import re
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from functools import reduce
from pathlib import Path
from typing import Any

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.applying import apply
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import State
from boxalarm.geometry.gps import Fix
from boxalarm.store.event_log import THINNED_AT_ONCE_S, THINNED_TO_S, Conflict, FeedHealth, stamped
from boxalarm.store.json_values import from_json, to_json
from boxalarm.store.stored_form import COLUMNS, FORMAT, EventRow, from_row, is_format_1, to_row

_WAIT_S = 30
_SNAPSHOTS_KEPT = 10  # a command can be taken back for as long as there is one from before it
_MOST_REPLAYED = 20_000  # events, to find an earlier state
_BACKWARDS_AT_ONCE = 100
_CHECKSUM_LENGTH = 8
_SEARCHED = (
    "opened",
    "relocated",
    "note",
    "assigned",
    "closed",
    "edited",
    "nature",
    "mark",
    "command",
    "correction",
    "renumbered",
)
_NO_UPDATE = "CREATE TRIGGER no_update BEFORE update ON events BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END"
NO_DELETE = "CREATE TRIGGER no_delete BEFORE delete ON events BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END"
_SCHEMA = (
    """CREATE TABLE events (
        position INTEGER PRIMARY KEY, at REAL NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL,
        incident TEXT NOT NULL, unit TEXT NOT NULL, data TEXT NOT NULL, who TEXT NOT NULL, seat TEXT NOT NULL,
        command TEXT NOT NULL, address TEXT)""",
    "CREATE INDEX events_by_command ON events (command)",
    "CREATE INDEX events_by_incident ON events (incident) WHERE incident != ''",
    "CREATE INDEX events_by_address ON events (address) WHERE address IS NOT NULL",
    _NO_UPDATE,
    NO_DELETE,
    "CREATE VIRTUAL TABLE words USING fts5(text)",
    "CREATE TABLE snapshots (position INTEGER PRIMARY KEY, format INTEGER NOT NULL, state TEXT NOT NULL)",
    """CREATE TABLE positions (
        unit TEXT PRIMARY KEY, at REAL NOT NULL, lat REAL NOT NULL, lon REAL NOT NULL, heading REAL)""",
    "CREATE TABLE fixes (unit TEXT NOT NULL, at REAL NOT NULL, lat REAL NOT NULL, lon REAL NOT NULL, heading REAL)",
    "CREATE INDEX fixes_by_time ON fixes (at)",
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
)
# From format 1. An older Boxalarm refuses to open the log; the trigger stops one that has it open already.
_UPGRADE = (
    "ALTER TABLE events ADD written_by INTEGER",
    """CREATE TRIGGER no_older BEFORE insert ON events WHEN NEW.written_by IS NULL
        BEGIN SELECT RAISE(ABORT, 'a newer Boxalarm has upgraded it. Upgrade this one'); END""",
    f"PRAGMA user_version = {FORMAT}",
)
# ?6 is the event's data.
_PUT_EVENT = f"""INSERT INTO events ({COLUMNS}, address, written_by)
    VALUES (?,?,?,?,?,?,?,?,?,?, json_extract(?6, '$.address'), {FORMAT})"""
_PUT_OLD_EVENT = f"INSERT INTO events ({COLUMNS}, address) VALUES (?,?,?,?,?,?,?,?,?,?, json_extract(?6, '$.address'))"
_THIN = f"""DELETE FROM fixes WHERE at >= ?1 AND at < ?2 AND rowid NOT IN (
    SELECT min(rowid) FROM fixes WHERE at >= ?1 AND at < ?2 GROUP BY unit, CAST(at / {THINNED_TO_S} AS INTEGER))"""


def is_damage(error: sqlite3.DatabaseError) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))


def _sealed(text: str) -> str:
    """Returns the text after its checksum."""
    return f"{zlib.crc32(text.encode()):08x}{text}"


def _search_query(words: str) -> str:
    """Returns a full-text query for all of the words. One that is not short or a number may begin a longer one."""
    terms = []
    for word in re.findall(r"[^\W_]+", words):
        may_go_on = len(word) > 2 and not word.isdigit()
        terms.append(f'"{word}"*' if may_go_on else f'"{word}"')
    return " ".join(terms) or '""'


class SqliteLog:
    """An EventLog in a file or, with no path, in memory for drills. Use it from one thread at a time."""

    def __init__(self, path: Path | None = None, *, is_copy: bool = False) -> None:
        """A copy of a shared log can be fetched again, so it does not wait for the disk."""
        self.path = path
        self._is_copy = is_copy
        self._lease: sqlite3.Connection | None = None
        self._open(path)

    def _open(self, path: Path | None) -> None:
        with self._refusals("opened"):
            self.database = sqlite3.connect(
                path or ":memory:", timeout=_WAIT_S, isolation_level=None, check_same_thread=False
            )
            self.database.execute(f"PRAGMA synchronous = {'NORMAL' if self._is_copy else 'FULL'}")
            if not self._version():
                self._create()
            if self._version() > FORMAT:
                raise BoxalarmError(f"{path} was written by a newer Boxalarm. Upgrade this one to open it.")

    def _create(self) -> None:
        # Two consoles may both be first. Changing the journal does not wait its turn, but one of them wins.
        with suppress(sqlite3.OperationalError):
            self.database.execute("PRAGMA journal_mode = WAL")
        with self.transaction():
            if not self._version():
                for statement in _SCHEMA:
                    self.database.execute(statement)
                self._upgrade()

    def _upgrade(self) -> None:
        """Runs inside the transaction of the first event of today's format, so that only reading changes nothing."""
        for statement in _UPGRADE:
            self.database.execute(statement)

    def close(self) -> None:
        self.database.close()
        if self._lease:
            self._lease.close()

    def _version(self) -> int:
        return int(self._value("PRAGMA user_version"))

    def _value(self, query: str, *values: object, default: object = None) -> Any:
        """Returns the one value that the query selects, or the default if it selects no row."""
        row = self.database.execute(query, values).fetchone()
        return row[0] if row else default

    @contextmanager
    def _refusals(self, done: str) -> Iterator[None]:
        """Puts SQLite's errors in plain words. `done` is what the log could not be, such as "read"."""
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise self._refusal(error, done) from error

    def _refusal(self, error: sqlite3.DatabaseError, done: str) -> BoxalarmError:
        if is_damage(error):
            cause = "it is damaged. Restore it from a backup"
        elif getattr(error, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            cause = "the disk is full or failing. Free some space"
        else:
            cause = f"{error}. Check that the folder can be written to, and that no other program holds it"
        lead = "The" if done == "read" else "Nothing was recorded: the"  # a read may follow a write that went well
        return BoxalarmError(f"{lead} log {self.path} could not be {done}, because {cause}, and try again.")

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Holds the write lock from the start, and rolls back unless the block ends well."""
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
            if self._value("PRAGMA quick_check(1)") != "ok":
                raise BoxalarmError(f"The log {self.path} is damaged. Restore it from a backup.")

    def end(self) -> int:
        """Returns the position of the last event, or 0 if there is none."""
        with self._refusals("read"):
            return int(self._value("SELECT coalesce(max(position), 0) FROM events"))

    def setting(self, name: str) -> str:
        """Returns a value that is kept with the log, which is empty if it has never been set."""
        with self._refusals("read"):
            return str(self._value("SELECT value FROM settings WHERE name = ?", name, default=""))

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
            self._insert([to_row(each) for each in stamped(events, after=after, who=who, seat=seat, command=command)])

    def _insert(self, rows: Sequence[EventRow]) -> None:
        if self._version() < FORMAT and not all(map(is_format_1, rows)):
            self._upgrade()
        self.database.executemany(_PUT_EVENT if self._version() == FORMAT else _PUT_OLD_EVENT, rows)
        self._index_words(rows)

    def _index_words(self, rows: Sequence[EventRow]) -> None:
        """Adds the events' text to what each incident is searched by. A row of `words` has its incident's number."""
        added: dict[int, str] = defaultdict(str)
        for row in rows:
            if row.incident.isdecimal() and row.text and row.kind in _SEARCHED:
                added[int(row.incident)] += f" {row.text}"
        for number, text in added.items():
            known = self._value("SELECT text FROM words WHERE rowid = ?", number, default="")
            self.database.execute("REPLACE INTO words (rowid, text) VALUES (?, ?)", (number, known + text))

    def copy_to(self, path: Path) -> None:
        with self._refusals("copied"), closing(sqlite3.connect(path)) as target:
            self.database.backup(target)

    def put_fixes(self, fixes: Sequence[Fix], counts: Mapping[str, int], now: float) -> None:
        with self._refusals("written"), self.transaction():
            self.database.executemany("INSERT INTO fixes VALUES (?,?,?,?,?)", fixes)
            self.database.executemany("REPLACE INTO positions VALUES (?,?,?,?,?)", fixes)
            self.set_setting("feeds", json.dumps([now, counts]))

    def forget_fixes(self, before: float) -> None:
        with self._refusals("written"):
            self.database.execute("DELETE FROM fixes WHERE at < ?", (before,))

    def thin_fixes(self, before: float) -> bool:
        with self._refusals("written"), self.transaction():
            first = self._value("SELECT min(at) FROM fixes WHERE at >= ?", float(self.setting("thinned") or 0))
            end = ((first or before) // THINNED_AT_ONCE_S + 1) * THINNED_AT_ONCE_S
            if end > before:
                return False
            self.database.execute(_THIN, (first, end))
            self.set_setting("thinned", str(end))
            return True

    def positions(self) -> list[Fix]:
        with self._refusals("read"):
            return [Fix(*row) for row in self.database.execute("SELECT * FROM positions")]

    def track(self, unit: str, start: float, end: float) -> list[Fix]:
        query = "SELECT * FROM fixes WHERE at BETWEEN ? AND ? AND unit = ? ORDER BY at"
        with self._refusals("read"):
            return [Fix(*row) for row in self.database.execute(query, (start, end, unit))]

    def feed_health(self) -> FeedHealth | None:
        with self._refusals("read"):
            at, counts = json.loads(self.setting("feeds") or "[0, {}]")
        return FeedHealth(at, counts) if at else None

    def take_lease(self) -> bool:
        """The lease is a lock on a file beside the log, which the system drops if this process dies."""
        if self._lease is None:
            lock_path = f"{self.path}-sender"
            self._lease = sqlite3.connect(lock_path, timeout=0, isolation_level=None, check_same_thread=False)
        with suppress(sqlite3.OperationalError):
            if not self._lease.in_transaction:
                self._lease.execute("BEGIN EXCLUSIVE")
        return self._lease.in_transaction

    def events_of(self, command: str) -> list[Event]:
        return self._events("command = ? ORDER BY position", command)

    def _events(self, where: str, *values: object) -> list[Event]:
        return [from_row(row) for row in self.rows(where, *values)]

    def rows(self, where: str, *values: object) -> list[EventRow]:
        with self._refusals("read"):
            return [
                EventRow(*row) for row in self.database.execute(f"SELECT {COLUMNS} FROM events WHERE {where}", values)
            ]

    def backwards(self) -> Iterator[Event]:
        before = self.end() + 1
        while events := self._events("position < ? ORDER BY position DESC LIMIT ?", before, _BACKWARDS_AT_ONCE):
            yield from events
            before = events[-1].position

    def read(self, after: int, most: int = 5000) -> list[Event]:
        return self._events("position > ? ORDER BY position LIMIT ?", after, most)

    def history(self, incident: str) -> list[Event]:
        return self._events("incident = ? AND incident != '' ORDER BY position", incident)

    def entry(self, position: int) -> Event | None:
        found = self._events("position = ?", position)
        return found[0] if found else None

    def filed_under(self, address_key: str, most: int) -> list[Event]:
        return self._events("address = ? ORDER BY position DESC LIMIT ?", address_key, most)

    def placings(self, incident: str) -> list[Event]:
        return self._events("incident = ? AND incident != '' AND +address IS NOT NULL ORDER BY position", incident)

    def calls_since(self, at: float) -> list[Event]:
        query = "position IN (SELECT position FROM events WHERE address IS NOT NULL) AND incident != '' AND at >= ?"
        return self._events(f"{query} ORDER BY position", at)

    def search(self, words: str, most: int) -> list[Event]:
        """Returns the first event of each incident that has all of the words, the newest first."""
        query = "SELECT rowid FROM words(?) ORDER BY rowid DESC LIMIT ?"
        with self._refusals("read"):
            found = self.database.execute(query, (_search_query(words), most)).fetchall()
        events = []
        for (number,) in found:
            events += self._events("incident = ? AND incident != '' ORDER BY position LIMIT 1", str(number))
        return events

    def snapshot(self) -> State:
        return self._snapshot_until(self.end())

    def _snapshot_until(self, position: int) -> State:
        """Returns the latest that can be read. It is only a short cut, so with none the log is replayed whole."""
        query = "SELECT CAST(state AS BLOB) FROM snapshots WHERE format = ? AND position <= ? ORDER BY position DESC"
        with self._refusals("read"), closing(self.database.execute(query, (FORMAT, position))) as rows:
            for (stored,) in rows:
                with suppress(ValueError):
                    text = stored[_CHECKSUM_LENGTH:].decode()
                    if _sealed(text).encode() == stored:
                        return from_json(State, json.loads(text))
        return State()

    def state_at(self, position: int, most_replayed: int = _MOST_REPLAYED) -> State | None:
        state = self._snapshot_until(position)
        gap = position - state.position
        return reduce(apply, self.read(state.position, gap), state) if gap <= most_replayed else None

    def save_snapshot(self, state: State) -> None:
        """Saves the state if it can, and drops the oldest."""
        with suppress(sqlite3.DatabaseError), self.transaction():
            self._put_snapshot(state)

    def _put_snapshot(self, state: State) -> None:
        stored = _sealed(json.dumps(to_json(state)))
        self.database.execute("REPLACE INTO snapshots VALUES (?, ?, ?)", (state.position, FORMAT, stored))
        kept = "SELECT position FROM snapshots ORDER BY position DESC LIMIT ?"
        self.database.execute(f"DELETE FROM snapshots WHERE position NOT IN ({kept})", (_SNAPSHOTS_KEPT,))
