"""Who can be sent, and the recommendation that follows from it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from boxalarm.base.wording import listing
from boxalarm.dispatch.agency import Requirement, Unit
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.recommendation import Recommendation
from boxalarm.dispatch.selection import LineUp, Rules
from boxalarm.dispatch.state import Place, State
from boxalarm.dispatch.world import World

ON_A_CALL = ("assigned", "enroute", "onscene", "transport")


class Roster:
    def __init__(self, world: World, state: State) -> None:
        self._world, self._state = world, state
        self._bars: dict[str, str] = {}
        self._crews_out: dict[str, list[str]] = defaultdict(list)
        self._sizes = world.agency.crews | dict(state.crews)
        for name, standing in state.units.items():
            unit = world.agency.units.get(name)
            if unit and unit.crew and (standing.incident or standing.quarters or standing.bound_for):
                self._crews_out[unit.crew].append(unit.id)

    @property
    def crews_free(self) -> dict[str, int]:
        """A crew that is out but free to go again goes on the unit that it has with it."""
        free = dict(self._sizes)
        for crew, out in self._crews_out.items():
            free[crew] -= sum(not self._world.procedures.status(self._state.of(name).status).can_send for name in out)
        return free

    def status_bar(self, unit: Unit) -> str:
        standing = self._state.of(unit)
        status = self._world.procedures.status(standing.status)
        if status.can_send:
            return ""
        return status.title + (
            f", on call {standing.incident}" if standing.incident else f": {standing.detail}" * bool(standing.detail)
        )

    def crew_bar(self, unit: Unit) -> str:
        staffing = self._state.of(unit).staffing
        if (unit.staffing or unit.min_crew if staffing is None else staffing) < max(unit.min_crew, staffing == 0):
            return f"Crew of {unit.staffing if staffing is None else staffing}; it needs {max(1, unit.min_crew)}"
        out = self._crews_out.get(unit.crew, [])
        if unit.crew and unit.id not in out and len(out) >= self._sizes[unit.crew]:
            return f"Its crew is on {listing(out)}" if out else "No crew is on duty"
        return ""

    def bar(self, unit: Unit) -> str:
        """Why the unit cannot be recommended; empty if it can."""
        if (known := self._bars.get(unit.id)) is None:
            known = self._bars[unit.id] = self.status_bar(unit) or self.crew_bar(unit)
        return known

    def empty_stations(self) -> set[str]:
        """Those that have units, and none left to send."""
        homes, manned = {unit.station for unit in self._world.agency.units.values()}, set()
        for unit in self._world.agency.units.values():
            if not self.bar(unit) and not (standing := self._state.of(unit)).incident:
                manned |= {standing.bound_for or standing.quarters or unit.station, standing.covers}
        return homes - manned


def relieved(world: World, state: State) -> Iterator[tuple[Unit, Unit]]:
    """Each free unit that has moved up, with a unit like it that has since come free in that station."""
    units, roster = world.agency.units, None
    for name, standing in state.units.items():
        guest, host = units.get(name), standing.bound_for or standing.quarters
        if guest and host not in ("", guest.station) and not standing.incident:
            roster = roster or Roster(world, state)
            jobs = guest.capabilities & world.agency.primary or guest.capabilities
            for own in (unit for unit in units.values() if unit.station == host and jobs & unit.capabilities):
                theirs = state.of(own)
                is_back = not (theirs.incident or theirs.quarters or theirs.bound_for or roster.bar(own))
                if is_back and (theirs.since or 0) > standing.moved_at and not roster.bar(guest):
                    yield guest, own
                    break


@dataclass(frozen=True)
class _Free:
    ranked: Iterable[Contender]
    roster: Roster
    sent: frozenset[str]

    def __iter__(self) -> Iterator[Contender]:
        return (each for each in self.ranked if each.unit.id not in self.sent and not self.roster.bar(each.unit))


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
    """`sent` units count towards the needs. No unit is drawn from the stations in `not_from`."""
    roster, ranked = Roster(world, state), world.rank(state, place) if ranked is None else ranked

    def bar(unit: Unit, need: Requirement) -> str:
        if (state.of(unit).quarters or unit.station) in not_from:
            return "its station has not answered"
        if unit.serves and place.service_area and place.service_area.upper() not in unit.serves and not need.unit:
            return f"it does not serve {place.service_area}"
        return ""

    free = _Free(ranked, roster, frozenset(unit.id for unit in sent))
    busy = ((each, why) for each in ranked if each.unit not in sent and (why := roster.bar(each.unit)))
    return Recommendation(
        free, needs, Rules(line_up, bar, roster.crews_free), sent=sent, busy=busy, metric=world.metric
    )
