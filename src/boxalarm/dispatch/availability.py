"""Who can be sent, and the recommendation that follows from it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from boxalarm.base.wording import listing
from boxalarm.dispatch.agency import Agency, Requirement, Unit
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.recommendation import Recommendation
from boxalarm.dispatch.selection import LineUp, Rules
from boxalarm.dispatch.state import Place, State, UnitState
from boxalarm.dispatch.world import World

ON_A_CALL = ("assigned", "enroute", "onscene", "transport")
# What joins a status to its call, by its stage: "En route to #3".
_TO_THE_CALL = {"assigned": "for", "enroute": "to", "onscene": "at", "transport": "from"}


def as_clause(reason: str) -> str:
    """Returns a reason as it reads in the middle of a sentence.

    >>> as_clause("Out of service: Pump"), as_clause("PPE drying")
    ('out of service: Pump', 'PPE drying')
    """
    return reason if reason[:2].isupper() else reason[:1].lower() + reason[1:]


def station_called(agency: Agency, station: str) -> str:
    """Returns what the station with that id is called on the air, even if it has been dropped from the table."""
    found = agency.stations.get(station.upper())
    return found.called if found else f"Station {station}"


class Roster:
    """Which units are free at one moment. A bar is the reason that a unit cannot be sent, and is empty if it can."""

    def __init__(self, world: World, state: State) -> None:
        self._world = world
        self._state = state
        self._bars: dict[str, str] = {}
        self._crews_on_duty = world.agency.crews | dict(state.crews)
        self._crews_out: dict[str, list[str]] = defaultdict(list)  # by crew name, the units that have one away
        for name, standing in state.units.items():
            unit = world.agency.units.get(name)
            if unit and unit.crew and _is_away(standing):
                self._crews_out[unit.crew].append(unit.id)

    @property
    def crews_free(self) -> dict[str, int]:
        """Returns how many crews of each name can go. One that is out but free goes on the unit that it has with it."""
        free = dict(self._crews_on_duty)
        for crew, out in self._crews_out.items():
            for name in out:
                if not self._world.procedures.status(self._state.of(name).status).can_send:
                    free[crew] -= 1
        return free

    def status_bar(self, unit: Unit) -> str:
        """Returns the unit's status in words if that keeps it from being sent."""
        standing = self._state.of(unit)
        status = self._world.procedures.status(standing.status)
        if status.can_send:
            return ""
        if standing.incident:
            joint = "to" if standing.status == "dispatched" else _TO_THE_CALL.get(status.stage, "on")
            return f"{status.title} {joint} #{standing.incident}"
        if standing.detail:
            return f"{status.title}: {standing.detail}"
        return status.title

    def crew_bar(self, unit: Unit) -> str:
        """Returns what is wrong if the unit's crew is too small, or is out on another unit."""
        staffing = self._state.of(unit).staffing
        if staffing is None:
            staffing = unit.staffing
            is_short = 0 < staffing < unit.min_crew  # in the units table, 0 means that it is not known
        else:
            is_short = staffing == 0 or staffing < unit.min_crew
        if is_short:
            return f"Crew of {staffing}, needs {unit.min_crew}" if staffing else "No crew"
        out = self._crews_out.get(unit.crew, [])
        if unit.crew and unit.id not in out and len(out) >= self._crews_on_duty[unit.crew]:
            return f"Crew is on {listing(out)}" if out else "No crew on duty"
        return ""

    def _emergency_bar(self, unit: Unit) -> str:
        return "Has an emergency" if unit.id.upper() in self._state.units_in_emergency else ""

    def bar(self, unit: Unit) -> str:
        """Returns why the unit cannot be recommended, whether for its status, its crew or its own emergency."""
        if unit.id not in self._bars:
            self._bars[unit.id] = self.status_bar(unit) or self.crew_bar(unit) or self._emergency_bar(unit)
        return self._bars[unit.id]

    def empty_stations(self) -> set[str]:
        """Returns the stations that have vehicles, and none left to send of those that a station is covered by."""
        covered_by = self._world.procedures.dispatch.covered_by
        vehicles = [unit for unit in self._world.agency.units.values() if not unit.is_station]
        with_any = set()
        with_main = set()
        for unit in vehicles:
            standing = self._state.of(unit)
            if not standing.incident and not self.bar(unit):
                stations = {standing.bound_for or standing.quarters or unit.station, standing.covers}
                with_any |= stations
                if not unit.capabilities.isdisjoint(covered_by):
                    with_main |= stations
        needs_main = {unit.station for unit in vehicles if not unit.capabilities.isdisjoint(covered_by)}
        return ({unit.station for unit in vehicles} - with_any) | (needs_main - with_main)


def _is_away(standing: UnitState) -> bool:
    return bool(standing.incident or standing.quarters or standing.bound_for)


def _alike_at(world: World, guest: Unit, station: str) -> list[Unit]:
    jobs = (guest.capabilities & world.agency.primary) or guest.capabilities
    return [unit for unit in world.agency.units.values() if unit.station == station and jobs & unit.capabilities]


def missing_at(world: World, state: State, guest: Unit, station: str) -> tuple[str, ...]:
    """Returns the ids of the station's own units like the guest that cannot be sent from there now."""
    roster = Roster(world, state)
    return tuple(unit.id for unit in _alike_at(world, guest, station) if _is_away(state.of(unit)) or roster.bar(unit))


def relieved(world: World, state: State) -> Iterator[tuple[Unit, Unit]]:
    """Yields each free unit that has moved up, with a unit that it stood in for and that is now back."""
    units = world.agency.units
    roster = None  # made only if a unit has moved up, since this runs on every tick
    for name, standing in state.units.items():
        guest = units.get(name)
        host = standing.bound_for or standing.quarters
        if not guest or host in ("", guest.station) or standing.incident:
            continue
        roster = roster or Roster(world, state)
        if roster.bar(guest):
            continue
        alike = _alike_at(world, guest, host)
        for own in [unit for unit in alike if unit.id in standing.relieves] or alike:
            own_standing = state.of(own)
            is_back = not _is_away(own_standing) and not roster.bar(own)
            if is_back and (own_standing.since or 0) > standing.moved_at:
                yield guest, own
                break


@dataclass(frozen=True)
class _Free:
    """The ranked units that could be sent. Unlike a generator, it can be read more than once."""

    ranked: Iterable[Contender]
    roster: Roster
    sent: frozenset[str]

    def __iter__(self) -> Iterator[Contender]:
        return (each for each in self.ranked if each.unit.id not in self.sent and not self.roster.bar(each.unit))


def _busy(ranked: Iterable[Contender], roster: Roster, sent: Sequence[Unit]) -> Iterator[tuple[Contender, str]]:
    for contender in ranked:
        if contender.unit not in sent and (why := roster.bar(contender.unit)):
            yield contender, why


def _with_guests(world: World, state: State, roster: Roster, need: Requirement, sent: Sequence[Unit]) -> Requirement:
    """Lets units that cover a named unit's station go for it, while it cannot go itself.

    One that has moved up has left its own cards, so with no such guest, any unit like it may go.
    """
    named = world.agency.units.get(need.unit.upper())
    if named is None or need.is_exact or named in sent or (state.of(named).keeps_own and not roster.bar(named)):
        return need
    job = need.capability or world.agency.job_of(named)
    alike = [unit for unit in world.agency.vehicles_with(job) if unit in sent or not roster.bar(unit)]
    guests = [unit for unit in alike if state.of(unit).covers == named.station]
    if not guests and not state.of(named).keeps_own:
        guests = alike
    return replace(need, stand_ins=(*need.stand_ins, *(unit.id.upper() for unit in guests)))


def recommend(
    world: World,
    state: State,
    place: Place,
    needs: Sequence[Requirement],
    line_up: LineUp | None,
    *,
    sent: Sequence[Unit] = (),
    ranked: Iterable[Contender] | None = None,
    not_from: frozenset[str] = frozenset(),
) -> Recommendation:
    """Returns the units to send for the needs.

    Units in `sent` count towards them. No unit is drawn from the stations in `not_from`.
    """
    roster = Roster(world, state)
    if ranked is None:
        ranked = world.rank(state, place)

    def bar(unit: Unit, need: Requirement) -> str:
        standing = state.of(unit)
        if (standing.quarters or unit.station) in not_from:
            return "is from a station that has not answered"
        if need.unit.upper() == unit.id.upper() and not need.is_exact and not standing.keeps_own:
            return f"has moved up to {station_called(world.agency, standing.covers)}"
        if not need.unit and not unit.can_serve(place.service_area):
            return f"does not serve {place.service_area}"
        return ""

    needs = [_with_guests(world, state, roster, need, sent) if need.unit else need for need in needs]
    free = _Free(ranked, roster, sent=frozenset(unit.id for unit in sent))
    rules = Rules(line_up=line_up, bar=bar, crews_free=roster.crews_free)
    return Recommendation(
        free,
        needs,
        rules,
        sent=sent,
        busy=_busy(ranked, roster, sent),
        guessed=world.estimated_units(state),
        metric=world.metric,
    )
