"""What a centre's database says of itself, and of the person signed in to it."""

import time
from contextlib import closing
from typing import NamedTuple

from boxalarm.store.connecting import one_for_each_host
from boxalarm.store.database import Database, only_row
from boxalarm.store.event_log import FeedHealth
from boxalarm.store.shared_positions import feed_health
from boxalarm.store.upgrading import is_current

# Whether commits are set to wait for a standby, and how many are attached. Any login may ask this much.
STANDBYS = "current_setting('synchronous_standby_names') != '', (SELECT count(*) FROM pg_stat_replication)"


class Examined(NamedTuple):
    user: str
    may_dispatch: bool
    clock_ahead_s: float  # of this computer's
    servers: int  # that the address names
    waits_for_standby: bool
    standbys: int
    is_upgraded: bool
    page_sender: str  # the seat that holds the lease, if any does
    feed_health: FeedHealth | None
    fix_times: list[float]  # of each unit's latest fix


def examine(address: str) -> Examined:
    """Asks the database about itself over a connection of its own, and changes nothing."""
    query = f"""SELECT session_user, boxalarm.may_dispatch(), extract(epoch FROM clock_timestamp())::float8,
        {STANDBYS}, ARRAY(SELECT at FROM boxalarm.positions)"""
    holders = "SELECT holder FROM boxalarm.leases WHERE until > clock_timestamp()"
    with closing(Database(address)) as database, database.session() as connection:
        user, may_dispatch, their_now, waits_for_standby, standbys, fix_times = only_row(connection, query)
        clock_ahead_s = their_now - time.time()
        is_upgraded = is_current(connection)
        held = connection.execute(holders).fetchone() if is_upgraded else None
        return Examined(
            user=user,
            may_dispatch=may_dispatch,
            clock_ahead_s=clock_ahead_s,
            servers=len(one_for_each_host(address)),
            waits_for_standby=waits_for_standby,
            standbys=standbys,
            is_upgraded=is_upgraded,
            page_sender=held[0].rsplit(" ", 2)[0] if held else "",
            feed_health=feed_health(connection),
            fix_times=fix_times,
        )
