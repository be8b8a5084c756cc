"""The state of the shift, arranged for people."""

from collections.abc import Sequence
from dataclasses import dataclass

from boxalarm.centre.service import Centre
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.procedures import Stage
from boxalarm.dispatch.state import Incident, State
from boxalarm.dispatch.timers import running
from boxalarm.roads.snapping import Spot


@dataclass(frozen=True)
class CallRow:
    call: Incident
    address: str
    phase: str
    since: float
    units: tuple[str, ...]
    timers: tuple[tuple[str, float], ...]  # title, and when it is next due


@dataclass(frozen=True)
class UnitRow:
    unit: str
    station: str  # its quarters now
    status: str
    title: str
    stage: Stage
    since: float | None
    incident: str
    detail: str
    can_send: bool
    spot: Spot | None


@dataclass(frozen=True)
class Board:
    now: float
    state: State
    calls: Sequence[CallRow]  # those waiting first, by priority and then by age
    units: Sequence[UnitRow]


def _call_row(centre: Centre, call: Incident) -> CallRow:
    units = units_on(centre.world, centre.state, call)
    stages = {centre.policy.status(centre.state.of(unit).status).stage for unit in units}
    if call.due_at is not None:
        phase = "booked"
    elif not units:
        phase = "no units" if call.served else "waiting"
    else:
        phase = (
            "on scene" if stages & {"onscene", "transport"} else "responding" if "enroute" in stages else "dispatched"
        )
    timers = sorted(
        ((each.timer.title, each.due_at) for each in running(centre.world, centre.state, call)), key=lambda t: t[1]
    )
    since = call.due_at or call.reopened_at or call.marks.get("received", call.opened_at)
    return CallRow(call, address_of(call.place), phase, since, tuple(unit.id for unit in units), tuple(timers))


def board_of(centre: Centre, *, with_positions: bool = False) -> Board:
    state, units = centre.state, []
    roster, positions = Roster(centre.world, state), centre.world.fleet(state).positions if with_positions else {}
    for unit in centre.atlas.agency.units.values():
        standing = state.of(unit)
        status = centre.policy.status(standing.status)
        short = status.can_send and roster.crew_bar(unit)
        covering = f"covers {standing.covers}" * bool(standing.covers and standing.keeps_own)
        units.append(
            UnitRow(
                unit=unit.id,
                station=standing.quarters or unit.station,
                status=standing.status,
                title="No crew" if short else status.title,
                stage="out" if short else status.stage,
                since=standing.since,
                incident=standing.incident,
                detail=short or standing.detail or covering,
                can_send=status.can_send and not short,
                spot=positions[unit.id].spot if unit.id in positions else None,
            )
        )
    calls = [_call_row(centre, call) for call in state.incidents.values()]
    calls.sort(
        key=lambda row: (row.phase != "waiting", row.phase in ("no units", "booked"), row.call.priority, row.since)
    )
    return Board(centre.clock(), state, calls, units)
