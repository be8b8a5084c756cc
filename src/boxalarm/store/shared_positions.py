"""Units' positions and tracks, and the feeds' health, in the centre's database."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from boxalarm.geometry.gps import Fix
from boxalarm.store.database import Connection, Database, only_value
from boxalarm.store.event_log import THINNED_AT_ONCE_S, THINNED_TO_S, FeedHealth, Offline

_TIDY_S = 60
_TRACK_S = 30
# A lost second of positions is replaced by the next, so nobody waits for a disk or a standby.
_WITHOUT_WAITING = "SET LOCAL synchronous_commit = off"
_FIX_ROWS = "SELECT * FROM unnest(%s::text[], %s::float8[], %s::float8[], %s::float8[], %s::float8[])"
_PUT_FIXES = f"INSERT INTO boxalarm.fixes {_FIX_ROWS}"
_PUT_POSITIONS = f"""INSERT INTO boxalarm.positions AS p {_FIX_ROWS} ON CONFLICT (unit) DO UPDATE
    SET at = excluded.at, lat = excluded.lat, lon = excluded.lon, heading = excluded.heading
    WHERE excluded.at > p.at"""
# Beside the feeds' row, `health` has one that says how far the tracks have been thinned.
_PUT_HEALTH = """INSERT INTO boxalarm.health VALUES (%s, %s, %s)
    ON CONFLICT (feed) DO UPDATE SET at = excluded.at, counts = excluded.counts"""
_THINNED_UNTIL = "SELECT coalesce(max(at), 0) FROM boxalarm.health WHERE feed = 'thinned'"
_FIRST_FIX = "SELECT min(at) FROM boxalarm.fixes WHERE at >= %s AND at < %s"
_THIN = f"""DELETE FROM boxalarm.fixes WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM (
        SELECT ctid, row_number() OVER (PARTITION BY unit, floor(at / {THINNED_TO_S}) ORDER BY at) AS place
        FROM boxalarm.fixes WHERE at >= %s AND at < %s
    ) AS numbered WHERE place > 1))"""


class SharedPositions:
    """The part of an EventLog that is about positions. While the database is away, they are as last read."""

    database: Database
    _positions: Sequence[Fix] = ()

    def put_fixes(self, fixes: Sequence[Fix], counts: Mapping[str, int], now: float) -> None:
        with self.database.session() as connection, connection.transaction():
            connection.execute(_WITHOUT_WAITING)
            if fixes:
                latest = {fix.unit: fix for fix in fixes}
                connection.execute(_PUT_FIXES, _columns(fixes))
                connection.execute(_PUT_POSITIONS, _columns(list(latest.values())))
            connection.execute(_PUT_HEALTH, ("avl", now, json.dumps(counts)))

    def forget_fixes(self, before: float) -> None:
        with self.database.session(_TIDY_S) as connection, connection.transaction():
            connection.execute(_WITHOUT_WAITING)
            connection.execute("DELETE FROM boxalarm.fixes WHERE at < %s", (before,))

    def thin_fixes(self, before: float) -> bool:
        with self.database.session(_TIDY_S) as connection, connection.transaction():
            connection.execute(_WITHOUT_WAITING)
            done = only_value(connection, _THINNED_UNTIL)
            first = only_value(connection, _FIRST_FIX, done, done + THINNED_AT_ONCE_S)
            first = first or only_value(connection, _FIRST_FIX, done, before)
            end = ((first or before) // THINNED_AT_ONCE_S + 1) * THINNED_AT_ONCE_S
            if end > before:
                return False
            connection.execute(_THIN, (end - THINNED_AT_ONCE_S, end))
            connection.execute(_PUT_HEALTH, ("thinned", end, "{}"))
            return True

    def positions(self) -> list[Fix]:
        query = "SELECT * FROM boxalarm.positions"
        with suppress(Offline):
            rows = self.database.run(lambda connection: connection.execute(query, binary=True).fetchall())
            self._positions = [Fix(*row) for row in rows]
        return list(self._positions)

    def track(self, unit: str, start: float, end: float) -> list[Fix]:
        query = "SELECT * FROM boxalarm.fixes WHERE at BETWEEN %s AND %s AND unit = %s ORDER BY at"
        with suppress(Offline), self.database.session(_TRACK_S) as connection:
            return [Fix(*row) for row in connection.execute(query, (start, end, unit)).fetchall()]
        return []

    def feed_health(self) -> FeedHealth | None:
        with suppress(Offline):
            return self.database.run(feed_health)
        return None


def feed_health(connection: Connection) -> FeedHealth | None:
    row = connection.execute("SELECT at, counts FROM boxalarm.health WHERE feed = 'avl'").fetchone()
    return FeedHealth(*row) if row else None


def _columns(fixes: Sequence[Fix]) -> list[list[Any]]:
    """Returns the fixes as one list for each field. An array sent to PostgreSQL may not mix integers and floats."""
    return [
        [fix.unit for fix in fixes],
        [float(fix.at) for fix in fixes],
        [float(fix.lat) for fix in fixes],
        [float(fix.lon) for fix in fixes],
        [None if fix.heading_deg is None else float(fix.heading_deg) for fix in fixes],
    ]
