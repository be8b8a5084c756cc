"""The state of the shift, arranged for people."""

from collections.abc import Sequence
from dataclasses import dataclass

from boxalarm.centre.service import Centre
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.procedures import Stage
from boxalarm.dispatch.state import Closure, Incident, State
from boxalarm.dispatch.timers import running
from boxalarm.roads.snapping import Spot

_GATEWAY_SILENT_S = 10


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
    eta_s: float | None = None  # from where its GPS has it
    is_stale: bool = False


@dataclass(frozen=True)
class ClosureRow:
    closure: Closure
    is_in_force: bool
    outline: Sequence[Sequence[tuple[float, float]]]


@dataclass(frozen=True)
class Board:
    now: float
    state: State
    calls: Sequence[CallRow]  # those waiting first, by priority and then by age
    units: Sequence[UnitRow]
    closures: Sequence[ClosureRow]
    trouble: str  # with the log
    avl: str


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
                eta_s=_eta_s(centre, unit.id) if with_positions and status.stage == "enroute" else None,
                is_stale=unit.id.upper() in centre.world.stale,
            )
        )
    calls = [_call_row(centre, call) for call in state.incidents.values()]
    calls.sort(
        key=lambda row: (row.phase != "waiting", row.phase in ("no units", "booked"), row.call.priority, row.since)
    )
    closures = [_closure_row(centre, closure) for closure in state.closures if with_positions]
    return Board(centre.clock(), state, calls, units, closures, centre.journal.trouble, _avl(centre))


def _eta_s(centre: Centre, unit: str) -> float | None:
    world, call = centre.world, centre.state.incidents[centre.state.of(unit).incident]
    if (spot := world.fixes.get(unit.upper())) is None:
        return None
    world.lay_closures(centre.state)
    return world.placer.travel_s(spot, call.place, tuple(c for c in centre.state.closures if c.has_begun))


def _closure_row(centre: Centre, closure: Closure) -> ClosureRow:
    closures, router = centre.world.closures, centre.atlas.router
    outline: list[Sequence[tuple[float, float]]] = [[*closure.points, closure.points[0]]]
    if closures and router and len(closure.points) == 1:
        outline = [
            router.graph.lines.line(road).tolist()
            for road in set(closures.edges(closure.points, closure.heading_deg) // 2)
        ]
    return ClosureRow(closure, closure.is_in_force(centre.clock()), outline)


def _avl(centre: Centre) -> str:
    if not centre.policy.avl.is_on or centre.is_drill:
        return ""
    health = centre.journal.log.feed_health()
    if health is None or centre.clock() - health[0] > _GATEWAY_SILENT_S:
        return "AVL DOWN"
    return f"AVL {len(centre.world.fixes)} of {sum(bool(unit.device) for unit in centre.atlas.agency.units.values())}"
