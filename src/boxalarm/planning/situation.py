"""The fleet at one moment, as a value that any thread may plan on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.dispatch.agency import Agency, Station, Unit, meets
from boxalarm.dispatch.availability import Roster, relieved
from boxalarm.dispatch.state import Closure, State, UnitState
from boxalarm.roads.snapping import Spot
from boxalarm.workspace.policy import PlanningSettings

_LARGE_CALL = 4  # units
_LEAST_LEFT_S = 600.0  # a call that has outlasted the usual is not about to end for that
_OUT_OF_SERVICE_S = 4 * 3600.0  # when no end was given
_USUAL_CALL_MINUTES = 30.0


@dataclass(frozen=True)
class Post:
    """A unit, where it is, and whether it is free."""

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
        return [post for post in self.posts if not post.back_in_s and meets(post.unit.capabilities, capability)]

    def moved(self, moves: Mapping[str, Station]) -> "Situation":
        """Returns the situation once those units, by id, have arrived at those stations."""
        posts = []
        for post in self.posts:
            if station := moves.get(post.unit.id):
                posts.append(replace(post, station=station.id, spot=at_station(station), is_bound=False))
            else:
                posts.append(post)
        return replace(self, posts=tuple(posts))

    def arrived(self, stations: Mapping[str, Station]) -> "Situation":
        """Returns the situation once the units on their way to other quarters are there. `stations` are by id."""
        bound = [post for post in self.posts if post.is_bound and post.station in stations]
        return self.moved({post.unit.id: stations[post.station] for post in bound})


def at_station(station: Station) -> Spot:
    return Spot(station.x, station.y, is_building=True)


def check_capability(agency: Agency, capability: str) -> str:
    """Returns the capability as units have it, and refuses one that no unit has."""
    wanted = capability.strip().lower()
    known = {name for unit in agency.units.values() for name in unit.capabilities}
    if wanted not in known:
        hint = f"They have {', '.join(sorted(known))}." if known else "Import the units layer first."
        raise BoxalarmError(f"No unit has the capability {capability[:40]}. {hint}")
    return wanted


def expected_s(settings: PlanningSettings, category: str, units: int, alarm: int) -> float:
    """Returns how long a call should keep its units, from their dispatch."""
    if units >= _LARGE_CALL:
        return 60 * settings.large_call_minutes * alarm
    for name in (*category.split(), "*"):
        if name in settings.call_minutes:
            return 60 * settings.call_minutes[name]
    return 60 * _USUAL_CALL_MINUTES


def _back_in_s(centre: Centre, standing: UnitState, now: float) -> float:
    if standing.until is not None:
        return max(_LEAST_LEFT_S, standing.until - now)
    call = centre.state.incidents.get(standing.incident)
    if call is None:
        return _OUT_OF_SERVICE_S
    usual_s = expected_s(centre.policy.planning, call.category, len(centre.state.units_on(call.id)), call.alarm)
    busy_s = now - (standing.busy_since or now)
    return max(_LEAST_LEFT_S, usual_s - busy_s)


def _on_calls_by_crew(agency: Agency, state: State) -> dict[str, list[UnitState]]:
    """Returns, for each shared crew, the standing of its units that are on calls."""
    on_calls: dict[str, list[UnitState]] = {}
    for unit in agency.units.values():
        if unit.crew and state.of(unit).incident:
            on_calls.setdefault(unit.crew, []).append(state.of(unit))
    return on_calls


def situation_of(centre: Centre) -> Situation:
    """Returns the centre's fleet and roads as they are now."""
    world = centre.world
    state = centre.state
    now = centre.clock()
    roster = Roster(world, state)
    on_calls = _on_calls_by_crew(world.agency, state)
    posts = []
    for position in world.fleet(state).positions.values():
        unit = position.unit
        standing = state.of(unit)
        back_in_s = 0.0
        if roster.bar(unit):
            # A unit whose crew is out on another is back when that one is.
            causes = [standing] if roster.status_bar(unit) else on_calls.get(unit.crew, [standing])
            back_in_s = min(_back_in_s(centre, cause, now) for cause in causes)
        is_settled = not (standing.incident or standing.bound_for or standing.quarters or standing.covers)
        post = Post(
            unit=unit,
            station=standing.bound_for or standing.quarters or unit.station,
            spot=position.spot,
            back_in_s=back_in_s,
            is_bound=bool(standing.bound_for),
            is_movable=is_settled
            and standing.status == "available"
            and unit.id.upper() not in state.units_in_emergency,
        )
        posts.append(post)
    return Situation(
        posts=tuple(posts),
        crews=roster.crews_free,
        closures=tuple(closure for closure in state.closures if closure.is_in_force(now)),
        pace=world.pace(),
        relieved=tuple(guest.id for guest, _ in relieved(world, state)),
    )
