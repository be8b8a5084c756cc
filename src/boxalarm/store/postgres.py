"""The log that several consoles share.

PostgreSQL decides what is in the log. Each console keeps a whole copy in SQLite, and answers every question from that,
so that losing the database loses it nothing that it knew.
"""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import State
from boxalarm.geometry.gps import Fix
from boxalarm.store.database import Connection, Database, Watcher
from boxalarm.store.event_log import Conflict, Offline
from boxalarm.store.sqlite import COLUMNS, SqliteLog

FORMAT = 1
_BATCH = 5000
_HEALTH = "SELECT at, counts FROM boxalarm.health"
_LEASE = 0x0B0A1A


class PostgresLog:
    def __init__(self, address: str, copy: Path) -> None:
        self.database, self.copy = Database(address), SqliteLog(copy, is_copy=True)
        self.is_online, self.user = False, ""
        self.provisional: list[Event] = []  # entered here while the database was away
        self.lost: Path | None = None  # the copy of events that a failover took away, until somebody has been told
        self._watcher: Watcher | None = None
        self._checked = self._leased = 0
        self._positions: list[Fix] = []
        self.refresh()

    @property
    def may_dispatch(self) -> bool:
        return self.copy.setting("may dispatch") != "no"

    def watch(self, on_news: Callable[[], None]) -> None:
        watcher = self._watcher = Watcher(self.database.address, on_news)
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
                with self.database.session() as connection:
                    if self._checked != self.database.connections:
                        self._check(connection)
                    query = f"SELECT {COLUMNS} FROM boxalarm.events WHERE position > %s ORDER BY position LIMIT %s"
                    rows = connection.execute(query, (self.copy.end(), _BATCH)).fetchall()
                if rows:
                    self.copy.copy_in([Event(*row) for row in rows])
                if len(rows) < _BATCH:
                    break
            self.is_online = True
        except Offline:
            self.is_online = False

    def _check(self, connection: Connection) -> None:
        """After each connection: it may be to another server."""
        ours = self.copy.entry(self.copy.end())
        connection.execute("SET synchronous_commit = on")
        query = """SELECT format, session_user, boxalarm.may_dispatch(),
            (SELECT command FROM boxalarm.events WHERE position = %s) FROM boxalarm.meta"""
        version, self.user, may_dispatch, command = connection.execute(
            query, (ours.position if ours else 0,)
        ).fetchall()[0]
        if version > FORMAT:
            raise BoxalarmError("The database was set up by a newer Boxalarm. Upgrade this one to use it.")
        self.copy.set_setting("may dispatch", "yes" if may_dispatch else "no")
        if ours and ours.command != command:
            self.lost = self.copy.set_aside()
        self._checked = self.database.connections

    def append(self, events: Sequence[Event], *, after: int, who: str, seat: str, command: str = "") -> None:
        """The database puts in who, from the sign-in."""
        seat = f"{seat} ({who})" if who == "timer" else seat
        rows = [
            (e.kind, e.at, e.text, e.incident, e.unit, json.dumps(e.data), n, who, seat, command)
            for n, e in enumerate(events, after + 1)
        ]
        try:
            with self.database.session() as connection, connection.transaction(), connection.cursor() as cursor:
                if self._checked != self.database.connections:
                    raise Conflict
                cursor.executemany(f"INSERT INTO boxalarm.events ({COLUMNS}) VALUES ({', '.join(['%s'] * 10)})", rows)
        except Offline:
            self.is_online = False
            raise

    def read(self, after: int, most: int = 5000) -> list[Event]:
        self.refresh()
        return self.copy.read(after, most)

    def events_of(self, command: str) -> list[Event]:
        return self.copy.events_of(command)

    def history(self, incident: str) -> list[Event]:
        return self.copy.history(incident) + [event for event in self.provisional if event.incident == incident]

    def entry(self, position: int) -> Event | None:
        return self.copy.entry(position)

    def filed_under(self, address_key: str, most: int) -> list[Event]:
        return self.copy.filed_under(address_key, most)

    def search(self, words: str, most: int) -> list[Event]:
        return self.copy.search(words, most)

    def snapshot(self) -> State:
        return self.copy.snapshot()

    def save_snapshot(self, state: State) -> None:
        self.copy.save_snapshot(state)

    def put_fixes(self, fixes: Sequence[Fix], counts: Mapping[str, int], now: float) -> None:
        rows = "SELECT * FROM unnest(%s::text[], %s::float8[], %s::float8[], %s::float8[], %s::float8[])"
        newer = """at = excluded.at, lat = excluded.lat, lon = excluded.lon, heading = excluded.heading
            WHERE excluded.at > p.at"""
        with self.database.session() as connection, connection.transaction():
            # A lost second of positions is replaced by the next, so nobody waits for a disk or a standby.
            connection.execute("SET LOCAL synchronous_commit = off")
            for statement, chosen in (
                (f"INSERT INTO boxalarm.fixes {rows}", fixes),
                (
                    f"INSERT INTO boxalarm.positions AS p {rows} ON CONFLICT (unit) DO UPDATE SET {newer}",
                    list({f.unit: f for f in fixes}.values()),
                ),
            ):
                if chosen:
                    units, *numbers = zip(*chosen, strict=True)
                    floats = ([None if value is None else float(value) for value in column] for column in numbers)
                    connection.execute(statement, [list(units), *floats])
            health = """INSERT INTO boxalarm.health VALUES ('avl', %s, %s)
                ON CONFLICT (feed) DO UPDATE SET at = excluded.at, counts = excluded.counts"""
            connection.execute(health, (now, json.dumps(counts)))

    def forget_fixes(self, before: float) -> None:
        with self.database.session(60) as connection:
            connection.execute("DELETE FROM boxalarm.fixes WHERE at < %s", (before,))

    def positions(self) -> list[Fix]:
        with suppress(Offline), self.database.session() as connection:
            self._positions = [
                Fix(*row) for row in connection.execute("SELECT * FROM boxalarm.positions", binary=True).fetchall()
            ]
        return self._positions

    def track(self, unit: str, start: float, end: float) -> list[Fix]:
        query = "SELECT * FROM boxalarm.fixes WHERE at BETWEEN %s AND %s AND unit = %s ORDER BY at"
        with suppress(Offline), self.database.session(30) as connection:
            return [Fix(*row) for row in connection.execute(query, (start, end, unit)).fetchall()]
        return []

    def calls_since(self, at: float) -> list[Event]:
        return self.copy.calls_since(at)

    def feed_health(self) -> tuple[float, dict[str, int]] | None:
        with suppress(Offline), self.database.session() as connection:
            return next(iter(connection.execute(_HEALTH)), None)
        return None

    def take_lease(self) -> bool:
        """The lock goes with the connection, so it is taken again after each."""
        with suppress(Offline), self.database.session() as connection:
            if self._leased != self.database.connections and self.may_dispatch:
                is_ours = connection.execute("SELECT pg_try_advisory_lock(%s)", (_LEASE,)).fetchall()[0][0]
                self._leased = self.database.connections * is_ours
            return self._leased == self.database.connections
        return False


class Examined(NamedTuple):
    user: str
    may_dispatch: bool
    clock_ahead_s: float
    has_standby: bool
    feed_health: tuple[float, dict[str, int]] | None
    fix_times: list[float]


def examine(address: str) -> Examined:
    query = """SELECT session_user, boxalarm.may_dispatch(), extract(epoch FROM clock_timestamp())::float8,
        current_setting('synchronous_standby_names') != '', ARRAY(SELECT at FROM boxalarm.positions)"""
    with closing(Database(address)) as database, database.session() as connection:
        user, may_dispatch, now, has_standby, fix_times = connection.execute(query).fetchall()[0]
        ahead_s, health = now - time.time(), next(iter(connection.execute(_HEALTH)), None)
    return Examined(user, may_dispatch, ahead_s, has_standby, health, fix_times)
