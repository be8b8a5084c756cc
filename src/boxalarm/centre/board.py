"""The state of the shift, arranged for people."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from boxalarm.centre.service import Centre
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.needs import owed
from boxalarm.dispatch.procedures import Stage
from boxalarm.dispatch.state import Closure, Incident, State, UnitState
from boxalarm.dispatch.timers import running
from boxalarm.feeds.feed_settings import GATEWAY_SILENT_S
from boxalarm.roads.snapping import Spot

_PHASES = {"onscene": "on scene", "enroute": "responding", "transport": "transporting"}


class NextTimer(NamedTuple):
    title: str
    due_at: float


@dataclass(frozen=True)
class CallRow:
    """An open call, as the board lists it."""

    call: Incident
    address: str
    phase: str
    since: float
    units: tuple[str, ...]
    timers: tuple[NextTimer, ...]  # the soonest first
    owed: tuple[str, ...] = ()  # what its response still lacks, such as "2 engine"


@dataclass(frozen=True)
class UnitRow:
    """A unit, as the board lists it."""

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
    """A closure, with the lines that the map draws for it."""

    closure: Closure
    is_in_force: bool
    outline: Sequence[Sequence[tuple[float, float]]]


@dataclass(frozen=True, eq=False)
class Board:
    """The shift at one moment. It never changes, so any thread may read it."""

    now: float
    state: State
    calls: Sequence[CallRow]  # those waiting first, by priority and then by age
    units: Sequence[UnitRow]
    spots: Mapping[str, Spot]
    etas: Mapping[str, float]  # these two by id in upper case, for units with GPS
    stale: frozenset[str]
    estimated: frozenset[str]  # the ids of units that are shown where they should have got to
    closures: Sequence[ClosureRow]
    trouble: str  # with the log
    avl: str
    warning: str = ""  # of a log that is working all the same


def _phase(centre: Centre, call: Incident, units: Sequence[Unit]) -> str:
    if call.due_at is not None:
        return "booked"
    if not units:
        return "no units" if call.served else "waiting"
    stages = {centre.policy.status(centre.state.of(unit).status).stage for unit in units}
    return next((title for stage, title in _PHASES.items() if stage in stages), "dispatched")


def _owed(centre: Centre, call: Incident) -> tuple[str, ...]:
    lacking = Counter(need.title for need in owed(centre.world, centre.state, call))
    return tuple(title if count == 1 else f"{count} {title}" for title, count in lacking.items())


def _call_row(centre: Centre, call: Incident) -> CallRow:
    units = units_on(centre.world, centre.state, call)
    timers = {NextTimer(each.timer.title, each.due_at or 0) for each in running(centre.world, centre.state, call)}
    return CallRow(
        call=call,
        address=address_of(call.place),
        phase=_phase(centre, call, units),
        since=call.due_at or call.reopened_at or call.marks.get("received", call.opened_at),
        units=tuple(unit.id for unit in units),
        timers=tuple(sorted(timers, key=lambda timer: (timer.due_at, timer.title))),
        owed=_owed(centre, call),
    )


def _call_order(row: CallRow) -> tuple[bool, bool, int, float]:
    """Waiting calls come first, and those with nothing going on last; then by priority, and by age."""
    return row.phase != "waiting", row.phase in ("no units", "booked"), row.call.priority, row.since


def _covering(standing: UnitState) -> str:
    return f"covers {standing.covers}" if standing.covers and standing.keeps_own else ""


def _unit_row(centre: Centre, roster: Roster, unit: Unit) -> UnitRow:
    standing = centre.state.of(unit)
    status = centre.policy.status(standing.status)
    crew_lacking = roster.crew_bar(unit) if status.can_send else ""
    return UnitRow(
        unit=unit.id,
        station=standing.quarters or unit.station,
        status=standing.status,
        title="No crew" if crew_lacking else status.title,
        stage="out" if crew_lacking else status.stage,
        since=standing.since,
        incident=standing.incident,
        detail=crew_lacking or standing.detail or _covering(standing),
        can_send=not roster.bar(unit),
    )


def _closure_row(centre: Centre, closure: Closure) -> ClosureRow:
    return ClosureRow(closure, closure.is_in_force(centre.clock()), centre.world.closure_lines(closure))


def _changed_units(before: State, after: State) -> set[str]:
    changed = {name for name, standing in after.units.items() if before.units.get(name) is not standing}
    changed |= before.units_in_emergency ^ after.units_in_emergency
    return changed | (before.units.keys() - after.units.keys())


class Boards:
    """Makes one board after another, keeping the rows that have not changed."""

    def __init__(self, centre: Centre) -> None:
        self.centre = centre
        self._last: Board | None = None

    def make(self, *, with_positions: bool = True) -> Board:
        """Returns the board as it is now. Without positions it is quicker, and keeps those of the last board."""
        centre = self.centre
        state = centre.state
        now = centre.clock()
        last = self._last
        if last and last.state is state:
            calls = last.calls
            units = last.units
        else:
            changed = _changed_units(last.state if last else State(), state)
            units = self._unit_rows(changed)
            calls = self._call_rows(changed)

        spots: Mapping[str, Spot] = {}
        etas: Mapping[str, float] = {}
        estimated: frozenset[str] = frozenset()
        avl = ""
        if with_positions:
            spots = {name: position.spot for name, position in centre.world.fleet(state).positions.items()}
            etas = centre.etas.of(state, [row.unit.upper() for row in units if row.stage == "enroute"], now)
            estimated = centre.world.estimated_units(state)
            avl = avl_health(centre)
        elif last:
            spots = last.spots
            etas = last.etas
            estimated = last.estimated
            avl = last.avl

        # Closures are drawn on the roads, which a first board without positions has no other need to load.
        closures = state.closures if with_positions or last else ()
        self._last = Board(
            now=now,
            state=state,
            calls=calls,
            units=units,
            spots=spots,
            etas=etas,
            stale=centre.world.stale,
            estimated=estimated,
            closures=[_closure_row(centre, closure) for closure in closures],
            trouble=centre.journal.trouble,
            avl=avl,
            warning=last.warning if last and not with_positions else centre.log_warning(),
        )
        return self._last

    def _unit_rows(self, changed: set[str]) -> Sequence[UnitRow]:
        roster = Roster(self.centre.world, self.centre.state)
        rows = []
        for number, (name, unit) in enumerate(self.centre.agency.units.items()):
            # The row of a unit that shares a crew depends on the other units too.
            if self._last and name not in changed and not unit.crew:
                rows.append(self._last.units[number])
            else:
                rows.append(_unit_row(self.centre, roster, unit))
        return rows

    def _call_rows(self, changed_units: set[str]) -> Sequence[CallRow]:
        state = self.centre.state
        kept: dict[str, CallRow] = {}
        if self._last and self._last.state.conditions == state.conditions:
            touched = {each.of(name).incident for name in changed_units for each in (state, self._last.state)}
            kept = {row.call.id: row for row in self._last.calls if row.call.id not in touched}
        rows = []
        for call in state.incidents.values():
            row = kept.get(call.id)
            rows.append(row if row and row.call is call else _call_row(self.centre, call))
        return sorted(rows, key=_call_order)


def avl_health(centre: Centre) -> str:
    """Returns how many units are reporting, or that none can; an empty text where there is no AVL."""
    if not centre.policy.avl.is_on or centre.is_drill:
        return ""
    health = centre.log.feed_health()
    if health is None or centre.clock() - health.at > GATEWAY_SILENT_S:
        return "AVL DOWN"
    devices = sum(1 for unit in centre.agency.units.values() if unit.device)
    return f"AVL {len(centre.world.fixes)} of {devices}"
