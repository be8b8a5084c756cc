"""A connection to the centre's PostgreSQL that never waits long, and whose failures are put in plain words."""

import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from boxalarm.base.errors import BoxalarmError
from boxalarm.store.event_log import PATIENCE_S, Conflict, Offline, SignInError

DEADLINE_S = 5.0
_RETRY_S = 0.5
_LONG_AGO = -_RETRY_S  # on the monotonic clock
_LISTEN_S = 0.3
_DEFAULTS = {
    "connect_timeout": "3",
    "target_session_attrs": "read-write",  # of several hosts, the primary
    "application_name": "boxalarm 2",  # with its format, so that an upgrade can tell which seats are older
    "keepalives_idle": "5",
    "keepalives_interval": "2",
}
_UNKNOWN_PERSON = ("password", 'role "', "authentication", "pg_hba.conf")
Connection = psycopg.Connection[Any]


def check_address(address: str) -> None:
    """Refuses an address that is not PostgreSQL's, or that holds a password."""
    try:
        parts = conninfo_to_dict(address)
    except psycopg.ProgrammingError:
        raise BoxalarmError("That is not a PostgreSQL address. Write it as postgresql://HOST/DATABASE.") from None
    if "password" in parts or "sslpassword" in parts:
        raise BoxalarmError(
            "The address is stored in the workspace, so it must hold no password. Use PGPASSWORD or a pgpass file."
        )


def connect(address: str) -> Connection:
    """Connects as BOXALARM_USER, if that is set. Raises SignInError or Offline if it cannot."""
    options: dict[str, Any] = _DEFAULTS | conninfo_to_dict(address)
    if user := os.environ.get("BOXALARM_USER"):
        options["user"] = user
    try:
        connection = psycopg.connect(autocommit=True, **options)
    except psycopg.OperationalError as error:
        if any(words in str(error) for words in _UNKNOWN_PERSON):
            raise SignInError("The database refused that name or password. Set BOXALARM_USER and PGPASSWORD.") from None
        first_line, _, _ = str(error).partition("\n")
        _, _, cause = first_line.rpartition("failed: ")
        raise Offline(f"The database cannot be reached ({cause}).") from None
    return connection


def only_row(connection: Connection, query: str, *values: object) -> Any:
    """Returns the row of a query that always has just one."""
    return connection.execute(query, values or None).fetchall()[0]


def only_value(connection: Connection, query: str, *values: object) -> Any:
    """Returns the value of a query that always has just one row of one column."""
    (value,) = only_row(connection, query, *values)
    return value


def _cut(connection: Connection) -> None:
    """Ends the wait of the thread that is using it."""
    with suppress(OSError, psycopg.Error):
        wire = socket.socket(fileno=connection.fileno())
        try:
            wire.shutdown(socket.SHUT_RDWR)
        finally:
            wire.detach()


class Database:
    """One connection, made when it is first needed and again after it is lost. Use it from one thread at a time."""

    def __init__(self, address: str, patience_s: float = PATIENCE_S) -> None:
        self.address = address
        self.patience_s = patience_s
        self.connections = 0  # how many times it has connected
        self.is_worth_trying: Callable[[], bool] = lambda: True
        self._connection: Connection | None = None
        self._failed_at = _LONG_AGO

    @contextmanager
    def session(self, deadline_s: float | None = None) -> Iterator[Connection]:
        """Yields the connection, and cuts it if the work outlasts the deadline. Its errors become Boxalarm's own."""
        try:
            connection = self._connected()
            # A server that hangs keeps its connections open, so only a deadline of our own notices.
            deadline = threading.Timer(deadline_s or DEADLINE_S, _cut, [connection])
            deadline.daemon = True
            deadline.start()
            try:
                yield connection
            finally:
                deadline.cancel()
        except psycopg.errors.UniqueViolation:
            raise Conflict from None
        except psycopg.errors.InsufficientPrivilege as error:
            raise BoxalarmError(
                f"The database refused: your role may not do that ({error.diag.message_primary})."
            ) from None
        except psycopg.errors.DiskFull:
            raise BoxalarmError("Nothing was recorded: the database's disk is full.") from None
        except (psycopg.errors.UndefinedTable, psycopg.errors.InvalidSchemaName):
            raise BoxalarmError("That database holds no centre. Set it up with: boxalarm share") from None
        except (psycopg.OperationalError, psycopg.InterfaceError, psycopg.errors.ReadOnlySqlTransaction):
            self.close()
            self._failed_at = time.monotonic()
            raise Offline("The database cannot be reached.") from None

    def _connected(self) -> Connection:
        if self._connection is not None:
            return self._connection
        has_just_failed = time.monotonic() - self._failed_at < _RETRY_S
        if has_just_failed or not self.is_worth_trying():
            raise Offline("The database cannot be reached.")
        try:
            self._connection = connect(self.address)
        except BaseException:
            self._failed_at = time.monotonic()
            raise
        self._failed_at = _LONG_AGO
        self.connections += 1
        return self._connection

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None


class Watcher:
    """Hears of new events at once. It is also what waits for the database to come back, so that no command does."""

    def __init__(self, address: str, on_news: Callable[[], None]) -> None:
        self.is_connected = True
        self._address = address
        self._on_news = on_news
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="database-watcher", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        while not self._stop.is_set():
            database = Database(self._address)
            with suppress(BoxalarmError):
                self._listen(database)
            database.close()
            self.is_connected = False
            self._stop.wait(_RETRY_S)

    def _listen(self, database: Database) -> None:
        """Passes on news until it is stopped or the connection fails."""
        while not self._stop.is_set():
            with database.session() as connection:
                connection.execute("LISTEN boxalarm")  # again and again, as a sign of life
                if self.is_connected:
                    notices = list(connection.notifies(timeout=_LISTEN_S, stop_after=1))
                    has_news = bool(notices)
                else:
                    has_news = True  # anything may have happened while it was away
            self.is_connected = True
            if has_news:
                self._on_news()

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
