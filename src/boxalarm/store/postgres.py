"""The log that several consoles share.

PostgreSQL decides what is in the log. Each console keeps a whole copy in SQLite, and answers every question from that,
so that losing the database loses it nothing that it knew.
"""

import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.applying import apply
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import State
from boxalarm.geometry.gps import Fix
from boxalarm.store.database import Connection, Database, Watcher, only_row, only_value
from boxalarm.store.event_log import Conflict, FeedHealth, Offline, stamped
from boxalarm.store.sqlite import SqliteLog
from boxalarm.store.stored_form import COLUMNS, FORMAT, EventRow, to_row
from boxalarm.store.upgrading import is_current, upgrade_if_harmless

_BATCH = 5000
_LEASE = 0x0B0A1A  # the key of an advisory lock
_FORGET_S = 60
_TRACK_S = 30

_READ_EVENTS = f"""SELECT {COLUMNS.replace("data", "data::text")} FROM boxalarm.events
    WHERE position > %s ORDER BY position LIMIT %s"""
_PUT_EVENT = f"INSERT INTO boxalarm.events ({COLUMNS}) VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s, %s)"
_FIX_ROWS = "SELECT * FROM unnest(%s::text[], %s::float8[], %s::float8[], %s::float8[], %s::float8[])"
_PUT_FIXES = f"INSERT INTO boxalarm.fixes {_FIX_ROWS}"
_PUT_POSITIONS = f"""INSERT INTO boxalarm.positions AS p {_FIX_ROWS} ON CONFLICT (unit) DO UPDATE
    SET at = excluded.at, lat = excluded.lat, lon = excluded.lon, heading = excluded.heading
    WHERE excluded.at > p.at"""
_PUT_HEALTH = """INSERT INTO boxalarm.health VALUES ('avl', %s, %s)
    ON CONFLICT (feed) DO UPDATE SET at = excluded.at, counts = excluded.counts"""


class PostgresLog:
    """An EventLog that writes to the database at `address`, and reads from its own copy in the file at `copy`."""

    def __init__(self, address: str, copy: Path) -> None:
        self.database = Database(address)
        self.copy = SqliteLog(copy, is_copy=True)
        self.is_online = False
        self.user = ""
        self.provisional: list[Event] = []  # entered here while the database was away
        self.lost: Path | None = None  # the copy of events that a failover took away, until somebody has been told
        self._watcher: Watcher | None = None
        # These two are counts of `database.connections`, and 0 for none.
        self._checked_connection = 0
        self._leased_connection = 0
        self._positions: list[Fix] = []
        self._format = FORMAT
        self.refresh()

    @property
    def may_dispatch(self) -> bool:
        return self.copy.setting("may dispatch") != "no"

    def watch(self, on_news: Callable[[], None]) -> None:
        """Starts a thread that calls `on_news` when there are new events, or when the database is back."""
        watcher = Watcher(self.database.address, on_news)
        self._watcher = watcher
        self.database.is_worth_trying = lambda: watcher.is_connected

    def close(self) -> None:
        if self._watcher:
            self._watcher.close()
        self.database.close()
        self.copy.close()

    def refresh(self) -> None:
        """Brings the copy up to date, however long the gap."""
        try:
            while True:
                rows = self._next_rows()
                if rows:
                    self.copy.copy_in([EventRow(*row) for row in rows])
                if len(rows) < _BATCH:
                    break
            self.is_online = True
        except Offline:
            self.is_online = False

    def _next_rows(self) -> list[Any]:
        with self.database.session() as connection:
            if self._checked_connection != self.database.connections:
                self._check(connection)
            return connection.execute(_READ_EVENTS, (self.copy.end(), _BATCH)).fetchall()

    def _check(self, connection: Connection) -> None:
        """Checks a new connection, which may be to another server: its format, our role, and our last event."""
        our_last = self.copy.entry(self.copy.end())
        connection.execute("SET synchronous_commit = on")
        query = """SELECT format, session_user, boxalarm.may_dispatch(),
            (SELECT command FROM boxalarm.events WHERE position = %s) FROM boxalarm.meta"""
        position = our_last.position if our_last else 0
        self._format, self.user, may_dispatch, their_command = only_row(connection, query, position)
        if self._format > FORMAT:
            raise BoxalarmError("The database was set up by a newer Boxalarm. Upgrade this one to use it.")
        self.copy.set_setting("may dispatch", "yes" if may_dispatch else "no")
        if our_last and our_last.command != their_command:
            self.lost = self.copy.set_aside()
        self._checked_connection = self.database.connections

    def append(self, events: Sequence[Event], *, after: int, who: str, seat: str, command: str = "") -> None:
        """The database puts in who, from the sign-in, so the seat has to say when it was a timer."""
        if who == "timer":
            seat = f"{seat} (timer)"
        rows = [to_row(event) for event in stamped(events, after=after, who=who, seat=seat, command=command)]
        try:
            with self.database.session() as connection, connection.transaction(), connection.cursor() as cursor:
                if self._checked_connection != self.database.connections:
                    raise Conflict
                if self._format < FORMAT:
                    upgrade_if_harmless(connection)
                cursor.executemany(_PUT_EVENT, rows)
            self._format = FORMAT
        except Offline:
            self.is_online = False
            raise

    def read(self, after: int, most: int = 5000) -> list[Event]:
        self.refresh()
        return self.copy.read(after, most)

    def events_of(self, command: str) -> list[Event]:
        return self.copy.events_of(command) or [event for event in self.provisional if event.command == command]

    def backwards(self) -> Iterator[Event]:
        yield from reversed(self.provisional)
        yield from self.copy.backwards()

    def state_at(self, position: int) -> State | None:
        state = self.copy.state_at(min(position, self.copy.end()))
        if state is None:
            return None
        return reduce(apply, [event for event in self.provisional if event.position <= position], state)

    def placings(self, incident: str) -> list[Event]:
        return self.copy.placings(incident)

    def history(self, incident: str) -> list[Event]:
        return self.copy.history(incident) + [event for event in self.provisional if event.incident == incident]

    def entry(self, position: int) -> Event | None:
        entered_here = (event for event in self.provisional if event.position == position)
        return next(entered_here, None) or self.copy.entry(position)

    def filed_under(self, address_key: str, most: int) -> list[Event]:
        return self.copy.filed_under(address_key, most)

    def search(self, words: str, most: int) -> list[Event]:
        return self.copy.search(words, most)

    def snapshot(self) -> State:
        return self.copy.snapshot()

    def save_snapshot(self, state: State) -> None:
        self.copy.save_snapshot(state)

    def put_fixes(self, fixes: Sequence[Fix], counts: Mapping[str, int], now: float) -> None:
        with self.database.session() as connection, connection.transaction():
            # A lost second of positions is replaced by the next, so nobody waits for a disk or a standby.
            connection.execute("SET LOCAL synchronous_commit = off")
            if fixes:
                latest = {fix.unit: fix for fix in fixes}
                connection.execute(_PUT_FIXES, _columns(fixes))
                connection.execute(_PUT_POSITIONS, _columns(list(latest.values())))
            connection.execute(_PUT_HEALTH, (now, json.dumps(counts)))

    def forget_fixes(self, before: float) -> None:
        with self.database.session(_FORGET_S) as connection:
            connection.execute("DELETE FROM boxalarm.fixes WHERE at < %s", (before,))

    def positions(self) -> list[Fix]:
        """Returns the latest fix of each unit; while the database is away, as it was last read."""
        with suppress(Offline), self.database.session() as connection:
            rows = connection.execute("SELECT * FROM boxalarm.positions", binary=True).fetchall()
            self._positions = [Fix(*row) for row in rows]
        return self._positions

    def track(self, unit: str, start: float, end: float) -> list[Fix]:
        query = "SELECT * FROM boxalarm.fixes WHERE at BETWEEN %s AND %s AND unit = %s ORDER BY at"
        with suppress(Offline), self.database.session(_TRACK_S) as connection:
            return [Fix(*row) for row in connection.execute(query, (start, end, unit)).fetchall()]
        return []

    def calls_since(self, at: float) -> list[Event]:
        return self.copy.calls_since(at)

    def feed_health(self) -> FeedHealth | None:
        with suppress(Offline), self.database.session() as connection:
            return _feed_health(connection)
        return None

    def take_lease(self) -> bool:
        """The lock goes with the connection, so it is taken again after each."""
        with suppress(Offline), self.database.session() as connection:
            if self._leased_connection != self.database.connections and self.may_dispatch:
                is_ours = only_value(connection, "SELECT pg_try_advisory_lock(%s)", _LEASE)
                self._leased_connection = self.database.connections if is_ours else 0
            return self._leased_connection == self.database.connections
        return False


def _columns(fixes: Sequence[Fix]) -> list[list[Any]]:
    """Returns the fixes as one list for each field. An array sent to PostgreSQL may not mix integers and floats."""
    return [
        [fix.unit for fix in fixes],
        [float(fix.at) for fix in fixes],
        [float(fix.lat) for fix in fixes],
        [float(fix.lon) for fix in fixes],
        [None if fix.heading_deg is None else float(fix.heading_deg) for fix in fixes],
    ]


def _feed_health(connection: Connection) -> FeedHealth | None:
    row = connection.execute("SELECT at, counts FROM boxalarm.health").fetchone()
    return FeedHealth(*row) if row else None


class Examined(NamedTuple):
    """What a centre's database says of itself, and of the person signed in to it."""

    user: str
    may_dispatch: bool
    clock_ahead_s: float  # of this computer's
    has_standby: bool
    is_upgraded: bool
    feed_health: FeedHealth | None
    fix_times: list[float]  # of each unit's latest fix


def examine(address: str) -> Examined:
    """Asks the database about itself over a connection of its own, and changes nothing."""
    query = """SELECT session_user, boxalarm.may_dispatch(), extract(epoch FROM clock_timestamp())::float8,
        current_setting('synchronous_standby_names') != '', ARRAY(SELECT at FROM boxalarm.positions)"""
    with closing(Database(address)) as database, database.session() as connection:
        user, may_dispatch, their_now, has_standby, fix_times = only_row(connection, query)
        return Examined(
            user=user,
            may_dispatch=may_dispatch,
            clock_ahead_s=their_now - time.time(),
            has_standby=has_standby,
            is_upgraded=is_current(connection),
            feed_health=_feed_health(connection),
            fix_times=fix_times,
        )
