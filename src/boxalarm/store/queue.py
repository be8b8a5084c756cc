"""What this seat holds that the database does not, on its own disk until it has been merged.

Every journal of a workspace shares the one queue, so a console, its pager and a command see each other's entries.
"""

import json
import shutil
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.entered import Entered
from boxalarm.store.queue_form import as_text, from_text, with_own_ids
from boxalarm.store.sqlite import is_damage

_TABLES = (
    "CREATE TABLE IF NOT EXISTS queue (id TEXT UNIQUE, entry TEXT)",
    "CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
)
DAMAGED = "damaged"  # the note that names a queue which was set aside, until the room has been told


class QueueFault(BoxalarmError):
    """The queue cannot be written."""


class Queue:
    """The entries in order, and the few things that a seat must know while it is alone."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._entries: list[Entered] = []
        self._parsed: dict[str, Entered] = {}  # by their stored text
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

    def entries(self) -> list[Entered]:
        """Returns the same list for as long as nothing has changed."""
        self._read()
        return self._entries

    def note(self, name: str, default: Any = None) -> Any:
        self._read()
        return self._notes.get(name, default)

    def _read(self) -> None:
        try:
            (version,) = self._database.execute("PRAGMA data_version").fetchone()
            if version != self._version:
                self._load()
                self._version = version
        except (sqlite3.DatabaseError, ValueError) as error:
            if isinstance(error, sqlite3.OperationalError) and "UTF-8" not in str(error) and not is_damage(error):
                raise QueueFault(f"The queue {self._path} cannot be read ({error}).") from error
            self._start_afresh()

    def _load(self) -> None:
        """Raises ValueError if an entry is damaged, with the others loaded."""
        tables = {name for (name,) in self._database.execute("SELECT name FROM sqlite_master")}
        notes = self._database.execute("SELECT * FROM notes").fetchall() if "notes" in tables else []
        rows = self._database.execute("SELECT entry FROM queue ORDER BY rowid").fetchall() if "queue" in tables else []
        parsed = {}
        for (text,) in rows:
            with suppress(ValueError, LookupError, TypeError):
                parsed[text] = self._parsed.get(text) or from_text(text)
        if list(parsed) != list(self._parsed):
            self._parsed = parsed
            self._entries = list(with_own_ids(list(parsed.values())))
        self._notes = {name: json.loads(value) for name, value in notes}
        if len(parsed) < len(rows):
            raise ValueError

    def _start_afresh(self) -> None:
        """Keeps the damaged file under another name, and goes on with whatever was read of it."""
        aside = self._path.with_name(f"queue-damaged-{int(time.time())}.sqlite")
        entries, notes = self._entries, self._notes | {DAMAGED: aside.name}
        self._database.close()
        try:
            shutil.copyfile(self._path, aside)
            self._path.write_bytes(b"")  # in place, since other journals have it open
        except OSError as error:
            raise QueueFault(f"The queue {self._path} is damaged, and cannot be set aside: {error}.") from error
        finally:
            self._connect()
        with self.changing():
            self.rewrite(entries)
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
            self._database.execute("COMMIT")
        except sqlite3.DatabaseError as error:
            raise QueueFault(f"The queue {self._path} cannot be written ({error}).") from error
        finally:
            if self._database.in_transaction:
                self._database.execute("ROLLBACK")

    def add(self, entry: Entered) -> None:
        """Call it, and `rewrite`, while `changing`."""
        self._version = None
        self._database.execute("INSERT INTO queue VALUES (?, ?)", (entry.id, as_text(entry)))

    def rewrite(self, entries: Sequence[Entered]) -> None:
        self._version = None
        self._database.execute("DELETE FROM queue")
        for entry in entries:
            self.add(entry)

    def keep_note(self, name: str, value: object) -> None:
        """Stores the value if it is new, and if the disk has room."""
        if self.note(name) != value:
            with suppress(QueueFault), self.changing():
                self._put_note(name, value)

    def _put_note(self, name: str, value: object) -> None:
        self._version = None
        self._database.execute("REPLACE INTO notes VALUES (?, ?)", (name, json.dumps(value)))

    def close(self) -> None:
        self._database.close()
