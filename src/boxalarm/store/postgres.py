"""The log that several consoles share.

PostgreSQL decides what is in the log. Each console keeps a whole copy in SQLite, and answers every question from that,
so that losing the database loses it nothing that it knew.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial, reduce
from pathlib import Path
from time import monotonic
from typing import NamedTuple

import psycopg

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.applying import apply
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import State
from boxalarm.store.database import DEADLINE_S, Connection, Database, only_row, only_value, unless_done_within
from boxalarm.store.database_clock import DatabaseClock
from boxalarm.store.event_log import Conflict, Offline, stamped
from boxalarm.store.examining import STANDBYS
from boxalarm.store.forks import Loss, find_loss
from boxalarm.store.lease import Lease
from boxalarm.store.log_copy import CopyFault, LogCopy, is_same
from boxalarm.store.shared_positions import SharedPositions
from boxalarm.store.stored_form import COLUMNS, FORMAT, EventRow, to_row
from boxalarm.store.upgrading import upgrade_if_harmless
from boxalarm.store.watcher import Watcher

_BATCH = 5000
_MOST_FAULTS = 5  # of the copy, in one refresh
_VITALS_EVERY_S = 1.0
_WELCOME_EVERY_S = 60.0  # a console stays open for weeks, while logins come and go
_STANDBY_WAIT_S = 1.5
_WITHOUT_STANDBY_S = 10.0  # after it has kept a commit waiting
_ROWS_A_SECOND = 500  # that the slowest server writes

_READ_EVENTS = f"""SELECT {COLUMNS.replace("data", "data::text")} FROM boxalarm.events
    WHERE position >= %s ORDER BY position LIMIT {_BATCH}"""
# One statement, so that a seat which freezes in the middle of a write holds no lock. It writes nothing unless the log
# ends in the event that the seat has last.
_PUT_EVENTS = f"""INSERT INTO boxalarm.events ({COLUMNS})
    SELECT given.* FROM set_config('synchronous_commit', %s, true), unnest(
        %s::text[], %s::float8[], %s::text[], %s::text[], %s::text[], %s::text[]::json[], %s::bigint[],
        %s::text[], %s::text[], %s::text[]) AS given
    WHERE coalesce((SELECT command || seat FROM boxalarm.events WHERE position = %s), '') = %s"""
_HOLD_OTHERS = """BEGIN; SET LOCAL idle_in_transaction_session_timeout = '{}s'; SELECT pg_advisory_xact_lock(723482)"""
_LOGINS = """SELECT rolname, EXISTS (
    SELECT FROM pg_roles AS wanted WHERE pg_has_role(login.oid, wanted.oid, 'USAGE') AND (
        wanted.rolname IN ('boxalarm_dispatcher', 'boxalarm_supervisor', 'boxalarm_gateway')
        OR wanted.oid = (SELECT relowner FROM pg_class WHERE oid = 'boxalarm.events'::regclass)))
    FROM pg_roles AS login WHERE rolcanlogin"""


class Welcome(NamedTuple):
    """What the database tells a seat as it connects, to go by while it is away."""

    user: str
    logins: dict[str, bool]  # whether each may dispatch
    letter: str  # empty if the database is not upgraded, or this login cannot dispatch


class PostgresLog(SharedPositions):
    """An EventLog that writes to a database, and reads from its own copy in the file at `copy`."""

    def __init__(self, database: Database, copy: Path, seat_key: str) -> None:
        """`seat_key` is what the database knows this workspace by."""
        self.database = database
        self.copy = LogCopy(copy)
        self.clock = DatabaseClock()
        self.lease = Lease(database)
        self.is_online = False
        self.welcome: Welcome | None = None
        self.on_loss: Callable[[Loss], None] = lambda _: None  # it must keep the events, which then leave the copy
        self.provisional: list[Event] = []  # entered here, and not yet in the database
        self.provisional_base = State()  # what the first of those was entered on
        self.generation_read = ""  # of the copy, as its journal last read it
        self.standbys = 0
        self._seat_key = seat_key
        self._watcher: Watcher | None = None
        self._welcomed_on = 0  # a count of `database.connections`
        self._format = FORMAT
        self._waits_for_standby = False
        self._vitals_at = -math.inf  # these three on the monotonic clock
        self._welcomed_at = -math.inf
        self._standby_failed_at = -math.inf

    @property
    def is_standby_missing(self) -> bool:
        """Whether the server would wait for a standby that is gone, or does not answer. Commits then do not."""
        has_failed = monotonic() - self._standby_failed_at < _WITHOUT_STANDBY_S
        return self._waits_for_standby and (has_failed or not self.standbys)

    def watch(self, on_news: Callable[[], None]) -> None:
        """Starts a thread that calls `on_news` when there are new events, or when the database is back."""
        self._watcher = Watcher(lambda: self.database.address, on_news)

    def close(self) -> None:
        if self._watcher:
            self._watcher.close()
        self.lease.give_up()
        self.database.close()
        self.copy.mend()  # so that whatever met a fault can be tried again
        self.copy.close()

    # Following the database

    def refresh(self) -> None:
        """Brings the copy up to date, however long the gap, and whatever has become of it or of the database."""
        for tries_left in reversed(range(_MOST_FAULTS)):
            self.copy.mend()
            try:
                while self._fetch():
                    pass
                self.is_online = True
                return
            except Offline:
                self.is_online = False
                return
            except Conflict:
                continue
            except CopyFault:
                if not tries_left:
                    raise

    def _fetch(self) -> bool:
        """Takes one step, and returns whether there is more to do. The last event is read again, to compare it."""
        generation = self.copy.generation
        last = self.copy.row_at(self.copy.end())
        rows = self.database.run(partial(self._read_from, last.position if last else 0))
        if last and not (rows and is_same(last, rows[0])):
            loss = find_loss(self.database, self.copy)
            self.on_loss(loss)
            self.copy.cut_back(loss.position, generation)
            return True
        if new := rows[1:] if last else rows:
            self.copy.copy_in(new, after=last)
        return len(rows) == _BATCH

    def _read_from(self, position: int, connection: Connection) -> list[EventRow]:
        is_new = self._welcomed_on != self.database.connections
        if is_new or monotonic() - self._welcomed_at >= _WELCOME_EVERY_S:
            self._be_welcomed(connection)
        if is_new or monotonic() - self._vitals_at >= _VITALS_EVERY_S:
            self._vitals_at = monotonic()
            query = f"SELECT extract(epoch FROM clock_timestamp())::float8, {STANDBYS}"
            their_time, self._waits_for_standby, self.standbys = only_row(connection, query)
            self.clock.take_reading(their_time, asked_at=self._vitals_at)
        return [EventRow(*row) for row in connection.execute(_READ_EVENTS, (position,))]

    def _be_welcomed(self, connection: Connection) -> None:
        """A new connection may be to another server, of another format."""
        query = "SELECT format, session_user, boxalarm.may_dispatch() FROM boxalarm.meta"
        self._format, user, may_dispatch = only_row(connection, query)
        if self._format > FORMAT:
            raise BoxalarmError("The database was set up by a newer Boxalarm. Upgrade this one to use it.")
        letter = ""
        if self._format == FORMAT and may_dispatch:
            with suppress(psycopg.errors.DiskFull):
                query = "SELECT boxalarm.letter_of(%s) FROM set_config('synchronous_commit', 'local', true)"
                letter = only_value(connection, query, self._seat_key)
        self.welcome = Welcome(user, dict(connection.execute(_LOGINS).fetchall()) | {user: may_dispatch}, letter)
        self._welcomed_on = self.database.connections
        self._welcomed_at = monotonic()

    # Writing

    def append(self, events: Sequence[Event], *, after: int, who: str, seat: str, command: str = "") -> None:
        """The database puts in who, from the sign-in, so the seat has to say when it was a timer."""
        if who == "timer":
            seat = f"{seat} (timer)"
        self.append_as_signed(stamped(events, after=after, who=who, seat=seat, command=command), after=after)

    def append_as_signed(self, events: Sequence[Event], *, after: int) -> None:
        """Writes as `append` does, but each event has its own seat and command."""
        if not self.is_online or self.welcome is None:
            raise Offline("The database cannot be reached.")
        last = self.copy.row_at(after)
        if self.copy.generation != self.generation_read:
            raise Conflict
        rows = [
            to_row(event)._replace(position=position, who=self.welcome.user, at=float(event.at))
            for position, event in enumerate(events, after + 1)
        ]
        extra_s = len(rows) // _ROWS_A_SECOND
        self.database.run(partial(self._put, rows, last, extra_s), DEADLINE_S + extra_s if extra_s else None)
        # They are recorded, whatever becomes of the copy. It takes them now, in case the database is never seen again.
        for _ in range(2):
            with suppress(Conflict, CopyFault):
                self.copy.mend()
                self.copy.copy_in(rows, after=last)
                return

    def _put(self, rows: Sequence[EventRow], last: EventRow | None, extra_s: float, connection: Connection) -> None:
        if self._welcomed_on != self.database.connections:
            raise Conflict
        if self._format < FORMAT:
            with connection.transaction():
                upgrade_if_harmless(connection)
            self._be_welcomed(connection)
        waits = "local" if self.is_standby_missing else "on"
        anchor = (last.position, last.command + last.seat) if last else (0, "")
        began, longest_s = monotonic(), _STANDBY_WAIT_S + extra_s
        with unless_done_within(longest_s, partial(_stop_waiting, connection)):
            written = connection.execute(_PUT_EVENTS, (waits, *map(list, zip(*rows, strict=True)), *anchor)).rowcount
            connection.commit()  # of `others_held`
        if monotonic() - began >= longest_s:
            self._standby_failed_at = monotonic()
        if not written:
            raise Conflict

    @contextmanager
    def others_held(self, events: int) -> Iterator[None]:
        """Keeps other seats from writing until this one has, or for as long as merging that many events may take."""
        seconds = round(DEADLINE_S + events / _ROWS_A_SECOND)
        try:
            self.database.run(lambda connection: connection.execute(_HOLD_OTHERS.format(seconds).encode()))
            yield
        finally:
            with suppress(Offline):
                self.database.run(lambda connection: connection.rollback())

    def take_lease(self) -> bool:
        may_dispatch = self.welcome is not None and self.welcome.logins[self.welcome.user]
        return may_dispatch and self._format == FORMAT and self.lease.take()

    # Reading: the copy, and while this seat is alone, only as much of it as the seat had seen

    def _seen(self, events: list[Event]) -> list[Event]:
        return (
            [each for each in events if each.position <= self.provisional_base.position] if self.provisional else events
        )

    def read(self, after: int, most: int = 5000) -> list[Event]:
        with suppress(CopyFault):
            self.refresh()
            return self.copy.read(after, most)
        self.refresh()  # which mends the copy
        return self.copy.read(after, most)

    def events_of(self, command: str) -> list[Event]:
        return [event for event in self.provisional if event.command == command] or self.copy.events_of(command)

    def backwards(self) -> Iterator[Event]:
        yield from reversed(self.provisional)
        yield from (event for event in self.copy.backwards() if self._seen([event]))

    def state_at(self, position: int) -> State | None:
        if not self.provisional or position < self.provisional_base.position:
            return self.copy.state_at(min(position, self.copy.end()))
        return reduce(apply, [event for event in self.provisional if event.position <= position], self.provisional_base)

    def placings(self, incident: str) -> list[Event]:
        return self.copy.placings(incident)

    def history(self, incident: str) -> list[Event]:
        return self._seen(self.copy.history(incident)) + [
            each for each in self.provisional if each.incident == incident
        ]

    def entry(self, position: int) -> Event | None:
        entered_here = (event for event in self.provisional if event.position == position)
        return next(entered_here, None) or self.copy.entry(position)

    def filed_under(self, address_key: str, most: int) -> list[Event]:
        return self.copy.filed_under(address_key, most)

    def search(self, words: str, most: int) -> list[Event]:
        return self.copy.search(words, most)

    def calls_since(self, at: float) -> list[Event]:
        return self.copy.calls_since(at)

    def snapshot(self) -> State:
        return self.copy.snapshot()

    def save_snapshot(self, state: State) -> None:
        self.copy.save_snapshot(state)


def _stop_waiting(connection: Connection) -> None:
    """A commit that is waiting for the standby is done already, and is answered at once. Any other write fails."""
    with suppress(psycopg.Error):
        connection.cancel_safe(timeout=_STANDBY_WAIT_S)
