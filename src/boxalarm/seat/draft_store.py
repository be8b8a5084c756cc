"""Half-taken calls on disk, so that they are back after a crash."""

import json
import logging
import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.seat.call_draft import CallDraft
from boxalarm.store.json_values import from_json, to_json

log = logging.getLogger(__name__)


class _InUse(Exception):
    """A console that is still running has that file."""


def _claim(path: Path) -> sqlite3.Connection:
    """Opens the file and locks it. The system lets go of the lock when the process ends, however it ends."""
    connection = sqlite3.connect(path, timeout=0, check_same_thread=False)
    try:
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        connection.executescript("BEGIN EXCLUSIVE; CREATE TABLE IF NOT EXISTS drafts (draft TEXT NOT NULL); COMMIT")
    except sqlite3.Error as error:
        connection.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise _InUse from error
        raise
    return connection


def _read(connection: sqlite3.Connection) -> list[CallDraft]:
    rows = connection.execute("SELECT draft FROM drafts ORDER BY rowid").fetchall()
    return [from_json(CallDraft, json.loads(text)) for (text,) in rows]


class DraftStore:
    """Each open console has a file of its own, and takes over those of consoles that have ended."""

    def __init__(self, workspace: Path, *, is_drill: bool) -> None:
        self._folder = workspace / "half-taken"
        self._stem = "drill" if is_drill else "calls"
        self._connection: sqlite3.Connection | None = None
        self.damaged: list[Path] = []  # files that `open` could not read, and set aside

    def open(self) -> list[CallDraft]:
        """Returns the calls that were left half taken, from the bottom up. It waits for no new file to be made."""
        try:
            drafts: list[CallDraft] = []
            for path in sorted(self._folder.glob(f"{self._stem}-*.sqlite")):
                self._take_over(path, drafts)
        except (OSError, sqlite3.Error) as error:
            raise self._refusal(error) from error
        return drafts

    def _take_over(self, path: Path, drafts: list[CallDraft]) -> None:
        """Adds the file's calls to `drafts`. The first such file becomes this console's, and the rest are emptied."""
        connection = None
        try:
            connection = _claim(path)
            drafts += _read(connection)
        except _InUse:
            return
        except sqlite3.OperationalError:
            raise  # the disk's fault, and not the file's
        except (sqlite3.DatabaseError, ValueError):
            log.exception("Half-taken calls cannot be read from %s", path)
            if connection:
                connection.close()
            self.damaged.append(path.replace(path.with_suffix(".damaged")))
            return
        if self._connection is None:
            self._connection = connection
        else:
            self.write(drafts)
            with closing(connection), connection:
                connection.execute("DELETE FROM drafts")

    def _new_file(self) -> sqlite3.Connection:
        self._folder.mkdir(exist_ok=True)
        numbers = count(1)
        while True:
            path = self._folder / f"{self._stem}-{next(numbers)}.sqlite"
            if not path.exists():  # one that does may hold the calls of a console that has crashed since `open`
                with suppress(_InUse):
                    return _claim(path)

    def write(self, drafts: Sequence[CallDraft]) -> None:
        """Replaces this console's calls, all or none."""
        rows = [(json.dumps(to_json(draft.not_looked_up())),) for draft in drafts]
        try:
            self._connection = self._connection or self._new_file()
            with self._connection:
                self._connection.execute("DELETE FROM drafts")
                self._connection.executemany("INSERT INTO drafts VALUES (?)", rows)
        except (OSError, sqlite3.Error) as error:
            raise self._refusal(error) from error

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def _refusal(self, error: Exception) -> BoxalarmError:
        return BoxalarmError(f"Half-taken calls cannot be kept in {self._folder}, so a crash would lose them: {error}.")
