"""The fleet at one moment, as a value that any thread may plan on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.dispatch.agency import Agency, Station, Unit
from boxalarm.dispatch.availability import Roster, relieved
from boxalarm.dispatch.state import Closure, UnitState
from boxalarm.roads.snapping import Spot
from boxalarm.workspace.policy import PlanningSettings

_LARGE_CALL = 4  # units
_LEAST_LEFT_S = 600.0  # a call that has outlasted the usual is not about to end for that
_OUT_S = 4 * 3600.0


@dataclass(frozen=True)
class Post:
    unit: Unit
    station: str  # its quarters, or those that it is bound for
    spot: Spot
    back_in_s: float = 0  # until it is expected to be free; 0 if it is now
    is_bound: bool = False  # on its way to other quarters
    is_movable: bool = True


@dataclass(frozen=True)
class Situation:
    posts: tuple[Post, ...]
    crews: Mapping[str, int] = field(default_factory=dict)  # how many of each are free
    closures: tuple[Closure, ...] = ()  # in force
    pace: float = 1
    relieved: tuple[str, ...] = ()  # moved-up units that can go home

    def free(self, capability: str) -> list[Post]:
        return [post for post in self.posts if not post.back_in_s and capability in post.unit.capabilities]

    def moved(self, moves: Mapping[str, Station]) -> "Situation":
        """Once those units, by id, have arrived."""
        posts = (
            replace(p, station=to.id, spot=at_station(to), is_bound=False) if (to := moves.get(p.unit.id)) else p
            for p in self.posts
        )
        return replace(self, posts=tuple(posts))


def at_station(station: Station) -> Spot:
    return Spot(station.x, station.y, is_building=True)


def check_capability(agency: Agency, capability: str) -> str:
    if (wanted := capability.strip().lower()) not in (
        known := {c for unit in agency.units.values() for c in unit.capabilities}
    ):
        raise BoxalarmError(
            f"No unit has the capability {capability[:40]}. "
            + (f"They have {', '.join(sorted(known))}." if known else "Import the units layer first.")
        )
    return wanted


def expected_s(settings: PlanningSettings, category: str, units: int, alarm: int) -> float:
    """How long a call should keep its units, from their dispatch."""
    if units >= _LARGE_CALL:
        return 60 * settings.large_call_minutes * alarm
    return 60 * next((settings.call_minutes[c] for c in (*category.split(), "*") if c in settings.call_minutes), 30.0)


def _back_in_s(centre: Centre, standing: UnitState, now: float) -> float:
    call = centre.state.incidents.get(standing.incident)
    if standing.until is not None:
        return max(_LEAST_LEFT_S, standing.until - now)
    if call is None:
        return _OUT_S
    usual_s = expected_s(centre.policy.planning, call.category, len(centre.state.units_on(call.id)), call.alarm)
    return max(_LEAST_LEFT_S, usual_s - (now - (standing.busy_since or now)))


def situation_of(centre: Centre) -> Situation:
    world, state, now = centre.world, centre.state, centre.clock()
    roster, posts = Roster(world, state), []
    sharing: dict[str, list[UnitState]] = {}
    for unit in (unit for unit in world.agency.units.values() if unit.crew and state.of(unit).incident):
        sharing.setdefault(unit.crew, []).append(state.of(unit))
    for position in world.fleet(state).positions.values():
        unit, standing, back_in_s = position.unit, state.of(position.unit), 0.0
        if roster.bar(unit):
            # A unit whose crew is out on another is back when that one is.
            causes = [standing] if roster.status_bar(unit) else sharing.get(unit.crew, [standing])
            back_in_s = min(_back_in_s(centre, cause, now) for cause in causes)
        is_settled = not (standing.incident or standing.bound_for or standing.quarters or standing.covers)
        is_movable = is_settled and standing.status == "available"
        station = standing.bound_for or standing.quarters or unit.station
        posts.append(Post(unit, station, position.spot, back_in_s, bool(standing.bound_for), is_movable))
    closures = tuple(closure for closure in state.closures if closure.is_in_force(now))
    return Situation(
        tuple(posts), roster.crews_free, closures, world.pace(), tuple(guest.id for guest, _ in relieved(world, state))
    )
