"""A connection to the centre's PostgreSQL that never waits long, and whose failures are put in plain words."""

import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import psycopg
from psycopg.conninfo import conninfo_to_dict

from boxalarm.base.errors import BoxalarmError
from boxalarm.store import connecting
from boxalarm.store.event_log import PATIENCE_S, Conflict, DatabaseFull, Offline, SignInError, Waiter

T = TypeVar("T")
Connection = connecting.Connection
DEADLINE_S = 3.0
RETRY_S = 0.5
_LONGEST_PAUSE_S = 60  # inside a transaction, however long its deadline
# The server's own limits, so that a seat which goes silent leaves nothing behind that holds another up.
_SET_LIMITS = """SELECT set_config('statement_timeout', %(deadline)s, false),
    set_config('lock_timeout', %(deadline)s, false),
    set_config('idle_in_transaction_session_timeout', %(pause)s, false),
    set_config('tcp_keepalives_idle', '5', false), set_config('tcp_keepalives_interval', '2', false),
    set_config('tcp_keepalives_count', '3', false), set_config('tcp_user_timeout', '15s', false)"""
_GONE = (
    psycopg.OperationalError,
    psycopg.InterfaceError,
    psycopg.errors.ReadOnlySqlTransaction,
    psycopg.errors.IdleInTransactionSessionTimeout,
)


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


@contextmanager
def unless_done_within(seconds: float, action: Callable[[], object]) -> Iterator[None]:
    """Does the action, on another thread, if the block outlasts that time."""
    has_begun = threading.Event()

    def act() -> None:
        has_begun.set()
        action()

    timer = threading.Timer(seconds, act)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        if has_begun.is_set():
            timer.join()  # so that it cannot hit the next piece of work


class Database:
    """One connection, made when it is first needed. Use it from one thread at a time.

    Once that has failed, a thread of its own keeps trying, and nobody waits for it: work is refused until it succeeds.
    """

    def __init__(self, address: str | Callable[[], str], patience_s: float = PATIENCE_S) -> None:
        """With no patience, even the first connection is not waited for. An address that may change is a function."""
        self._address = address
        self._patience_s = patience_s
        self.connections = 0  # how many times it has connected
        self.is_refused = False  # the last try reached a server, which would not have this login
        self.wait: Waiter = lambda work: work()
        self._connection: Connection | None = None
        self._limited_to_s = 0.0
        self._is_trying = False
        self._closed = threading.Event()
        self._handing_over = threading.Lock()

    @property
    def address(self) -> str:
        return self._address if isinstance(self._address, str) else self._address()

    def run(self, work: Callable[[Connection], T], deadline_s: float | None = None) -> T:
        """Does the work in a session, by way of `wait`."""

        def in_session() -> T:
            with self.session(deadline_s) as connection:
                return work(connection)

        return self.wait(in_session)

    @contextmanager
    def session(self, deadline_s: float | None = None) -> Iterator[Connection]:
        """Yields the connection, and cuts it if the work outlasts the deadline. Its errors become Boxalarm's own."""
        deadline_s = deadline_s or DEADLINE_S
        connection = self._connected()
        try:
            # A server that hangs keeps its connections open, so only a deadline of our own notices.
            with unless_done_within(deadline_s, lambda: _cut(connection)):
                self._set_limits(connection, deadline_s)
                yield connection
        except psycopg.errors.UniqueViolation:
            raise Conflict from None
        except psycopg.errors.InsufficientPrivilege as error:
            raise BoxalarmError(
                f"The database refused: your role may not do that ({error.diag.message_primary})."
            ) from None
        except psycopg.errors.DiskFull:
            raise DatabaseFull("The database's disk is full.") from None
        except (psycopg.errors.UndefinedTable, psycopg.errors.InvalidSchemaName):
            raise BoxalarmError("That database holds no centre. Set it up with: boxalarm share") from None
        except _GONE:
            connection.close()
            self._connection = None
            self._keep_trying()
            raise Offline("The database cannot be reached.") from None

    def _set_limits(self, connection: Connection, deadline_s: float) -> None:
        if deadline_s != self._limited_to_s:
            limits_s = {"deadline": deadline_s, "pause": min(deadline_s, _LONGEST_PAUSE_S)}
            connection.execute(_SET_LIMITS, {name: f"{seconds * 1000:.0f}ms" for name, seconds in limits_s.items()})
            self._limited_to_s = deadline_s

    def _connected(self) -> Connection:
        if self._connection is None and self._patience_s:
            try:
                self._take(connecting.connect(self.address, self._patience_s))
            except Offline:
                self._keep_trying()
                raise
        if (connection := self._connection) is None:
            self._keep_trying()
            raise Offline("The database cannot be reached.")
        return connection

    def _take(self, connection: Connection) -> None:
        with self._handing_over:
            if self._closed.is_set():
                connection.close()
                return
            self._limited_to_s = 0
            self.is_refused = False
            self.connections += 1
            self._connection = connection
            self._is_trying = False

    def _keep_trying(self) -> None:
        with self._handing_over:
            self._patience_s = 0
            if not self._is_trying and self._connection is None:
                self._is_trying = True
                threading.Thread(target=self._try_until_connected, name="reconnecting", daemon=True).start()

    def _try_until_connected(self) -> None:
        while not self._closed.is_set():
            try:
                self._take(connecting.connect(self.address, PATIENCE_S))
                return
            except (BoxalarmError, OSError, ValueError, psycopg.Error) as error:
                self.is_refused = isinstance(error, SignInError)
            self._closed.wait(RETRY_S)

    def close(self) -> None:
        with self._handing_over:
            self._closed.set()
            if self._connection:
                self._connection.close()
            self._connection = None
