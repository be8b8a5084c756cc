"""Finding what a database has lost: a failover may go back in time, and so does a restored backup."""

from typing import NamedTuple

from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import State
from boxalarm.store.database import Database, only_value
from boxalarm.store.log_copy import LogCopy

_FIRST_LOOK = 1000  # events
_DEADLINE_S = 60.0
_THEIRS = "SELECT position, command, seat FROM boxalarm.events WHERE position BETWEEN %s AND %s"
_SET_UP_AT = "SELECT extract(epoch FROM min(at))::float8 FROM boxalarm.policies"


class Loss(NamedTuple):
    position: int  # of the last event that the copy and the database agree on
    base: State  # the state there
    events: list[Event]  # the copy's, from there on
    is_other_centre: bool  # it was set up afresh at the same address, so these events were never its own


def find_loss(database: Database, copy: LogCopy) -> Loss:
    position = _last_agreed(database, copy)
    events = copy.read(position, copy.end())
    is_other_centre = False
    if events and not position:
        is_other_centre = database.run(lambda connection: only_value(connection, _SET_UP_AT)) > events[0].at
    return Loss(position, copy.state_at(position, most_replayed=position) or State(), events, is_other_centre)


def _last_agreed(database: Database, copy: LogCopy) -> int:
    """Looks further back until the earlier half of what it has compared is the same."""
    end = copy.end()
    span = _FIRST_LOOK
    while True:
        limits = (max(1, end - span), end)
        theirs = _theirs(database, limits)
        ours = copy.rows("position BETWEEN ? AND ? ORDER BY position", *limits)
        differing = (row.position for row in ours if (row.position, row.command, row.seat) not in theirs)
        agreed = next(differing, end + 1) - 1
        if limits[0] == 1 or agreed >= end - span // 2:
            return agreed
        span *= 4


def _theirs(database: Database, limits: tuple[int, int]) -> set[tuple[int, str, str]]:
    return set(database.run(lambda connection: connection.execute(_THEIRS, limits).fetchall(), _DEADLINE_S))
