"""A seat's copy of the shared log. It checks itself, and starts afresh rather than stand in a dispatcher's way."""

import secrets
import sqlite3
import time
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.state import State
from boxalarm.store.event_log import Conflict
from boxalarm.store.file_identity import id_of
from boxalarm.store.sqlite import NO_DELETE, SqliteLog
from boxalarm.store.stored_form import COLUMNS, EventRow

_CHECKSUMS = "CREATE TABLE IF NOT EXISTS checksums (place INTEGER PRIMARY KEY, checksum INTEGER NOT NULL)"
_UNWRITABLE = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_BUSY", "SQLITE_PERM")
_CHECKED_AT_ONCE = 5000
_CHECKSUM_OF_ROW = "(SELECT checksum FROM checksums WHERE place = position)"


class CopyFault(BoxalarmError):
    """The copy is damaged, or cannot be written. `LogCopy.mend` deals with either."""


def _checksum(row: EventRow) -> int:
    return zlib.crc32(ascii((*row[2:], row.kind, float(row.at))).encode())


class LogCopy(SqliteLog):
    """Several journals, in several processes, may share one. `generation` tells each when to read it anew."""

    path: Path

    def __init__(self, path: Path) -> None:
        self.is_in_memory = False  # because its file cannot be written
        self.was_damaged = False
        self._fault: CopyFault | None = None
        self._is_damaged = False
        self._file_id = 0
        self._opening = ""
        try:
            super().__init__(path, is_copy=True)
        except CopyFault:
            self.mend()

    def _open(self, path: Path | None) -> None:
        self._opening = secrets.token_hex(4)
        super()._open(path)
        self._file_id = id_of(self.path)
        with self._refusals("opened"):
            self.database.execute(_CHECKSUMS)

    @property
    def generation(self) -> str:
        """It changes whenever events that were here may have gone."""
        return f"{self._opening} {self.setting('generation')}"

    def _refusal(self, error: sqlite3.DatabaseError, done: str) -> BoxalarmError:
        is_unwritable = getattr(error, "sqlite_errorname", "").startswith(_UNWRITABLE)
        return self._found(is_damaged=not is_unwritable, why=str(error))

    def _found(self, *, is_damaged: bool, why: str) -> CopyFault:
        self._is_damaged = is_damaged
        self._fault = CopyFault(f"This seat's copy of the log is being fetched again ({why}). Try again in a moment.")
        return self._fault

    def mend(self) -> None:
        """Replaces a damaged file with an empty one. If the disk will not have it, the copy goes on in memory."""
        is_replaced = not self.is_in_memory and id_of(self.path) != self._file_id  # by another journal
        if self._fault is None and not is_replaced:
            return
        is_damaged = self._fault is not None and self._is_damaged and not (is_replaced and self._file_id)
        old = getattr(self, "database", None)
        if self._fault and not self._is_damaged:
            self._move_to_memory(old)
        else:
            self._open_anew(old, is_damaged=is_damaged)
        self._fault = None

    def _open_anew(self, old: sqlite3.Connection | None, *, is_damaged: bool) -> None:
        if old:
            old.close()
        try:
            if is_damaged:
                self.was_damaged = True
                for suffix in ("-wal", "-shm", ""):
                    Path(f"{self.path}{suffix}").unlink(missing_ok=True)
            self._open(self.path)
            self.is_in_memory = False
        except (OSError, CopyFault):  # Windows deletes no file that another process has open
            self._move_to_memory(None)

    def _move_to_memory(self, old: sqlite3.Connection | None) -> None:
        self._open(None)
        self.is_in_memory = True
        if old:
            with suppress(sqlite3.DatabaseError):  # then it is fetched whole
                old.backup(self.database)
            old.close()
            self.database.execute(_CHECKSUMS)

    def check(self) -> None:
        with self._refusals("read"):
            if (verdict := self._value("PRAGMA quick_check(1)")) != "ok":
                raise self._found(is_damaged=True, why=verdict)
        for start in range(0, self.end(), _CHECKED_AT_ONCE):
            self.rows("position > ? AND position <= ?", start, start + _CHECKED_AT_ONCE)

    def rows(self, where: str, *values: object) -> list[EventRow]:
        with self._refusals("read"):
            query = f"SELECT {COLUMNS}, {_CHECKSUM_OF_ROW} FROM events WHERE {where}"
            found = [(EventRow(*row), checksum) for *row, checksum in self.database.execute(query, values)]
        for row, checksum in found:
            if checksum is not None and (not isinstance(row.at, float) or checksum != _checksum(row)):
                raise self._found(is_damaged=True, why=f"entry {row.position} is not as it was stored")
        return [row for row, _ in found]

    def row_at(self, position: int) -> EventRow | None:
        return next(iter(self.rows("position = ?", position)), None)

    def copy_in(self, rows: Sequence[EventRow], after: EventRow | None) -> None:
        """Adds the rows that follow `after` in the database. Another journal may have copied some already.

        Raises Conflict if that journal has found the log to be otherwise, which it may on another server.
        """
        with self._refusals("written"), self.transaction():
            start = after.position if after else 0
            known = self.rows("position BETWEEN ? AND ? ORDER BY position", start, start + len(rows))
            expected = [after, *rows] if after else rows
            if (after and not known) or any(not is_same(*pair) for pair in zip(known, expected, strict=False)):
                raise Conflict
            new = expected[len(known) :]
            self._insert(new)
            self.database.executemany(
                "REPLACE INTO checksums VALUES (?, ?)", [(row.position, _checksum(row)) for row in new]
            )

    def cut_back(self, position: int, generation: str) -> None:
        """Drops the events after that position, unless another journal has got there first."""
        with self._refusals("written"), self.transaction():
            if self.generation != generation:
                return
            query = "SELECT DISTINCT incident FROM events WHERE position > ? AND incident != ''"
            calls = [number for (number,) in self.database.execute(query, (position,))]
            self.database.execute("DROP TRIGGER IF EXISTS no_delete")
            for table in ("events", "snapshots"):
                self.database.execute(f"DELETE FROM {table} WHERE position > ?", (position,))
            self.database.execute(NO_DELETE)
            for number in filter(str.isdecimal, calls):
                self.database.execute("DELETE FROM words WHERE rowid = ?", (int(number),))
                self._index_words(self.rows("incident = ? AND incident != '' ORDER BY position", number))
            self.set_setting("generation", secrets.token_hex(4))

    def save_aside(self) -> Path:
        """Saves all of this copy under another name, and returns where."""
        path = self.path.with_name(f"log-lost-{int(time.time())}.sqlite")
        self.copy_to(path)
        return path

    def save_snapshot_of(self, state: State, generation: str) -> None:
        """Saves the state if it can, and if it was read from the copy as that is now."""
        with suppress(sqlite3.DatabaseError, CopyFault), self.transaction():
            if self.generation == generation:
                self._put_snapshot(state)


def is_same(ours: EventRow, theirs: EventRow) -> bool:
    """A command that was put back has the same id, and says so in its seat."""
    return (ours.position, ours.command, ours.seat) == (theirs.position, theirs.command, theirs.seat)
