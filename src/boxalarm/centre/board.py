"""The state of the shift, arranged for people."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from boxalarm.centre.service import Centre
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.procedures import Stage
from boxalarm.dispatch.state import Closure, Incident, State
from boxalarm.dispatch.timers import running
from boxalarm.feeds.feed_settings import GATEWAY_SILENT_S
from boxalarm.roads.snapping import Spot

_PHASES = {"onscene": "on scene", "enroute": "responding", "transport": "transporting"}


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
    spots: Mapping[str, Spot]
    etas: Mapping[str, float]  # these two by id in upper case, for units with GPS
    stale: frozenset[str]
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
        phase = next((title for stage, title in _PHASES.items() if stage in stages), "dispatched")
    timers = sorted(
        ((each.timer.title, each.due_at) for each in running(centre.world, centre.state, call)), key=lambda t: t[1]
    )
    since = call.due_at or call.reopened_at or call.marks.get("received", call.opened_at)
    return CallRow(call, address_of(call.place), phase, since, tuple(unit.id for unit in units), tuple(timers))


def _unit_row(centre: Centre, roster: Roster, unit: Unit) -> UnitRow:
    standing = centre.state.of(unit)
    status = centre.policy.status(standing.status)
    short = status.can_send and roster.crew_bar(unit)
    return UnitRow(
        unit=unit.id,
        station=standing.quarters or unit.station,
        status=standing.status,
        title="No crew" if short else status.title,
        stage="out" if short else status.stage,
        since=standing.since,
        incident=standing.incident,
        detail=short or standing.detail or f"covers {standing.covers}" * bool(standing.covers and standing.keeps_own),
        can_send=status.can_send and not short,
    )


class Boards:
    """Makes one board after another, keeping the rows that have not changed."""

    def __init__(self, centre: Centre) -> None:
        self.centre = centre
        self._last: Board | None = None

    def _rows(self) -> tuple[Sequence[CallRow], Sequence[UnitRow]]:
        centre, state, last = self.centre, self.centre.state, self._last
        if last and last.state is state:
            return last.calls, last.units
        roster, fleet, calls = Roster(centre.world, state), centre.atlas.agency.units, []
        was = last.state if last else State()
        moved = {name for name, standing in state.units.items() if was.units.get(name) is not standing}
        moved |= was.units.keys() - state.units.keys()
        units = [
            last.units[number] if last and name not in moved and not unit.crew else _unit_row(centre, roster, unit)
            for number, (name, unit) in enumerate(fleet.items())
        ]
        touched = {each.of(name).incident for name in moved for each in (state, was)}
        kept = {row.call.id: row for row in last.calls} if last and was.conditions == state.conditions else {}
        for call in state.incidents.values():
            is_same = call.id in kept and kept[call.id].call is call and call.id not in touched
            calls.append(kept[call.id] if is_same else _call_row(centre, call))
        calls.sort(
            key=lambda row: (row.phase != "waiting", row.phase in ("no units", "booked"), row.call.priority, row.since)
        )
        return calls, units

    def make(self, *, with_positions: bool = True) -> Board:
        """Without, they are as they last were."""
        centre, state, last, now = self.centre, self.centre.state, self._last, self.centre.clock()
        calls, units = self._rows()
        spots, etas, avl = (last.spots, last.etas, last.avl) if last else ({}, {}, "")
        if with_positions:
            spots = {name: position.spot for name, position in centre.world.fleet(state).positions.items()}
            etas, avl = (
                centre.etas.of(state, [row.unit.upper() for row in units if row.stage == "enroute"], now),
                avl_health(centre),
            )
        closures = [_closure_row(centre, closure) for closure in state.closures if last or with_positions]
        self._last = Board(
            now, state, calls, units, spots, etas, centre.world.stale, closures, centre.journal.trouble, avl
        )
        return self._last


def _closure_row(centre: Centre, closure: Closure) -> ClosureRow:
    closures, router = centre.world.closures, centre.atlas.router
    outline: list[Sequence[tuple[float, float]]] = [[*closure.points, closure.points[0]]]
    if closures and router and len(closure.points) == 1:
        outline = [
            router.graph.lines.line(road).tolist()
            for road in set(closures.edges(closure.points, closure.heading_deg) // 2)
        ]
    return ClosureRow(closure, closure.is_in_force(centre.clock()), outline)


def avl_health(centre: Centre) -> str:
    if not centre.policy.avl.is_on or centre.is_drill:
        return ""
    health = centre.journal.log.feed_health()
    if health is None or centre.clock() - health[0] > GATEWAY_SILENT_S:
        return "AVL DOWN"
    return f"AVL {len(centre.world.fixes)} of {sum(bool(unit.device) for unit in centre.atlas.agency.units.values())}"
