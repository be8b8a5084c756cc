"""What this seat holds that the database does not, on its own disk until it has been merged.

Every journal of a workspace shares the one queue, so a console, its pager and a command see each other's entries.
"""

import json
import secrets
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.entered import Entered
from boxalarm.store.file_identity import id_of
from boxalarm.store.queue_form import as_text, from_text, with_own_ids
from boxalarm.store.queue_spare import QueueSpare
from boxalarm.store.sqlite import is_damage

_TABLES = (
    "CREATE TABLE IF NOT EXISTS queue (id TEXT UNIQUE, entry TEXT)",
    "CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
)
DAMAGED = "damaged"  # the note that names a queue which was set aside, until the room has been told
HAD_SPARE = "had spare"  # whether it could then be restored


class QueueFault(BoxalarmError):
    """The queue cannot be written."""


class Queue:
    """The entries in order, and the few things that a seat must know while it is alone."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._spare = QueueSpare(path)
        self._for_spare: list[Callable[[], None]] = []  # to write, if the changes in hand go well
        self._entries: list[Entered] = []
        self._ids: list[tuple[int, str]] = []  # of the rows that they were read from
        self._notes: dict[str, Any] = {}
        self._version: int | None = None  # of the file, when it was last read
        self._connect()

    def _connect(self) -> None:
        """On a full disk there may be no file, and then nothing is queued. That stops no shared work."""
        self._version = None
        try:
            self._database = sqlite3.connect(self._path, timeout=30, isolation_level=None, check_same_thread=False)
        except sqlite3.DatabaseError as error:
            raise QueueFault(f"The queue {self._path} cannot be opened ({error}).") from error
        with suppress(sqlite3.DatabaseError):
            self._database.execute("PRAGMA synchronous = FULL")
            for statement in _TABLES:
                self._database.execute(statement)
        self._file_id = id_of(self._path)

    def _follow_file(self) -> None:
        """Makes the file again if somebody has deleted it, and opens the new one if another journal has done that."""
        if (file_id := id_of(self._path)) != self._file_id and not self._database.in_transaction:
            self._database.close()
            self._connect()
            if not file_id:
                self._restore({})

    def entries(self) -> list[Entered]:
        """Returns the same list for as long as nothing has changed."""
        self._read()
        return self._entries

    def note(self, name: str, default: Any = None) -> Any:
        self._read()
        return self._notes.get(name, default)

    def _read(self) -> None:
        self._follow_file()
        try:
            (version,) = self._database.execute("PRAGMA data_version").fetchone()
            if version != self._version:
                self._load()
                self._version = version
                if not self._notes and self._spare.read()[1]:  # the file has been emptied or replaced
                    with suppress(QueueFault):
                        self._restore({})
        except (sqlite3.DatabaseError, ValueError) as error:
            if isinstance(error, sqlite3.OperationalError) and "UTF-8" not in str(error) and not is_damage(error):
                raise QueueFault(f"The queue {self._path} cannot be read ({error}).") from error
            self._start_afresh()

    def _load(self) -> None:
        """Raises ValueError if an entry is damaged, with the others loaded."""
        tables = {name for (name,) in self._database.execute("SELECT name FROM sqlite_master")}
        notes = self._database.execute("SELECT * FROM notes").fetchall() if "notes" in tables else []
        self._notes = {name: json.loads(value) for name, value in notes}
        if "queue" not in tables:
            self._ids, self._entries = [], []
            return
        ids = self._database.execute("SELECT rowid, id FROM queue ORDER BY rowid").fetchall()
        if ids == self._ids:
            return
        has_only_grown = bool(self._ids) and ids[: len(self._ids)] == self._ids
        known = len(self._ids) if has_only_grown else 0
        limits = (ids[known][0], ids[-1][0]) if ids[known:] else (0, 0)
        rows = self._database.execute(
            "SELECT entry FROM queue WHERE rowid BETWEEN ? AND ? ORDER BY rowid", limits
        ).fetchall()
        if len(rows) < len(ids) - known:  # another journal has just rewritten it
            self._load()
            return
        new = []
        for (text,) in rows:
            with suppress(ValueError, LookupError, TypeError):
                new.append(from_text(text))
        self._entries = [*self._entries, *new] if has_only_grown else list(with_own_ids(new))
        self._ids = ids
        if len(new) < len(rows):
            self._ids = [(0, "")]  # like no queue, so that it is read whole next time
            raise ValueError

    def _start_afresh(self) -> None:
        """Keeps the damaged file under another name, and goes on with what its spare holds."""
        aside = self._path.with_name(f"queue-damaged-{int(time.time())}.sqlite")
        self._database.close()
        try:
            shutil.copyfile(self._path, aside)
            self._path.write_bytes(b"")  # in place, since other journals have it open
        except OSError as error:
            raise QueueFault(f"The queue {self._path} is damaged, and cannot be set aside: {error}.") from error
        finally:
            self._connect()
        self._restore({DAMAGED: aside.name, HAD_SPARE: bool(self._spare.read()[1])})

    def _restore(self, more_notes: dict[str, Any]) -> None:
        """Joins what has been read of the queue with its spare."""
        spare_entries, spare_notes = self._spare.read()
        entries = {entry.id: entry for entry in (*spare_entries, *self._entries)}
        notes = spare_notes | self._notes | more_notes
        with nullcontext() if self._database.in_transaction else self.changing():
            self.rewrite(list(entries.values()))
            for name, value in notes.items():
                self._put_note(name, value)
        self._load()

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Keeps other journals out. The changes are on disk when the block ends, or else none is made."""
        try:
            self._database.execute("BEGIN IMMEDIATE")
            for statement in _TABLES:
                self._database.execute(statement)
            yield
            for write in self._for_spare:  # still under the lock, so that the spare has the same order
                write()
            self._database.execute("COMMIT")
        except sqlite3.DatabaseError as error:
            raise QueueFault(f"The queue {self._path} cannot be written ({error}).") from error
        finally:
            self._for_spare.clear()
            if self._database.in_transaction:
                self._database.execute("ROLLBACK")

    def add(self, entry: Entered) -> None:
        """Call it, and `rewrite`, while `changing`."""
        self._insert(entry, None)
        self._for_spare.append(partial(self._spare.add, entry))

    def rewrite(self, entries: Sequence[Entered]) -> None:
        self._version = None
        self._database.execute("DELETE FROM queue")
        for rowid, entry in enumerate(entries, secrets.randbits(48) + 1):  # so that no reader takes them for the old
            self._insert(entry, rowid)
        self._for_spare.append(partial(self._spare.rewrite, entries, self._notes))

    def _insert(self, entry: Entered, rowid: int | None) -> None:
        self._version = None
        self._database.execute(
            "INSERT INTO queue (rowid, id, entry) VALUES (?, ?, ?)", (rowid, entry.id, as_text(entry))
        )

    def keep_note(self, name: str, value: object) -> None:
        """Stores the value if it is new, and if the disk has room."""
        if self.note(name) != value:
            with suppress(QueueFault), self.changing():
                self._put_note(name, value)

    def _put_note(self, name: str, value: object) -> None:
        self._version = None
        self._database.execute("REPLACE INTO notes VALUES (?, ?)", (name, json.dumps(value)))
        self._for_spare.append(partial(self._spare.add_note, name, value))

    def close(self) -> None:
        self._database.close()
