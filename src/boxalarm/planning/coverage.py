"""How soon the units that are free could reach each road, and how much of the demand that covers."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted
from boxalarm.centre.closures import Closures
from boxalarm.dispatch.agency import meets
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.past import past_calls
from boxalarm.dispatch.state import Closure
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.planning.situation import Post, Situation
from boxalarm.roads.reach import Reach, Reached
from boxalarm.roads.snapping import Spot
from boxalarm.roads.stretches import stretches_at
from boxalarm.workspace.atlas import Atlas

Depth = Literal["first", "second", "alarm"]
HISTORY_S = 365 * 86_400
BANDS = (1.0, 1.5, 2.0)  # of the target. Nothing is searched for beyond the last
# A stretch's tally is one integer with a field of ten bits for each band: how many units reach the stretch that soon.
_FIELD_BITS = 10
_FIELD_MASK = (1 << _FIELD_BITS) - 1
# What one unit adds to a tally, by the band that it arrives in: one in that band's field, and in each later one's.
_ONE_UNIT = np.array(
    [
        1 + (1 << _FIELD_BITS) + (1 << 2 * _FIELD_BITS),
        (1 << _FIELD_BITS) + (1 << 2 * _FIELD_BITS),
        1 << 2 * _FIELD_BITS,
        0,
    ],
    dtype=np.int32,
)
_MOST_TALLIES = 20  # that are kept, besides the one last used
_SAME_SPOT_M = 150.0  # a unit on the road is searched from again once it has gone this far


@dataclass(frozen=True)
class Demand:
    """Where calls are expected, and in words what that is judged by."""

    weights: Floats  # by stretch; they add up to 1
    source: str


@dataclass(frozen=True, eq=False)
class Cover:
    """How soon each stretch of road is reached."""

    bands: Ints  # by stretch: 0 within the target, and len(BANDS) beyond the last
    target_s: float
    covered: float  # the share of demand that is within the target
    demand: str  # its source


class _Tally(NamedTuple):
    units_at: Counter[Spot]  # those that have been counted
    by_stretch: Ints


class _SeatGroup(NamedTuple):
    """Some of an alarm's capabilities, the units that have any of them, and how many seats they have in all."""

    capabilities: tuple[str, ...]
    posts: list[Post]
    seats: int


class Coverage:
    """Works out the cover that a situation gives.

    Use it from one thread at a time. It has a router of its own, so it never touches live routing.
    """

    def __init__(self, atlas: Atlas, calls: Sequence[Event] = ()) -> None:
        self.atlas = atlas
        self.stretches = atlas.stretches
        self._calls = [past.call for past in past_calls(calls) if past.call.place.is_known]
        self.router = atlas.roads().fork()
        self._closures = Closures(self.router)
        self._laid_closures: tuple[Closure, ...] = ()
        self._reach = Reach(self.router, self.stretches)
        self._cached_search = lru_cache(maxsize=800)(self._search)
        self._tallies: dict[object, _Tally] = {}  # the one last used comes last
        self._last_spots: dict[str, Spot] = {}
        self.demand = cache(self._demand)

    def _demand(self, capability: str) -> Demand:
        """Goes by past calls that needed it, where there are enough; else by addresses; else by the length of road."""
        stretches = self.stretches
        calls_xy = self._calls_needing(capability)
        # A few buildings that somebody happened to map say nothing of where people live.
        has_addresses = self.atlas.release.count("addresses") or stretches.addresses.sum() >= len(stretches) / 4
        if len(calls_xy) >= self.atlas.policy.planning.min_calls:
            served = stretches_at(stretches, self.router.graph, np.array(calls_xy))
            weights = np.bincount(served[served >= 0], minlength=len(stretches)).astype(float)
            source = f"the last year's {counted(len(calls_xy), 'call')}"
        elif has_addresses and stretches.addresses.any():
            weights = stretches.addresses
            source = "addresses"
        else:
            weights = stretches.length_m
            source = "road length"
        return Demand(weights / max(weights.sum(), 1e-9), source)

    def _calls_needing(self, capability: str) -> list[tuple[float, float]]:
        """Returns where the past calls were that needed it. An empty capability stands for any."""
        places = []
        for call in self._calls:
            if any(capability in ("", need.capability, *need.words) for need in call.needs):
                places.append((call.place.x, call.place.y))
        return places

    def lay(self, situation: Situation) -> None:
        """Gives the router the situation's closures and pace, and forgets whatever they make untrue."""
        has_other_closures = situation.closures != self._laid_closures
        if has_other_closures or situation.pace != self.router.pace:
            self._tallies = {}
            self.router.pace = situation.pace
        if has_other_closures:
            self._closures.lay(situation.closures)
            self._reach = Reach(self.router, self.stretches)
            self._laid_closures = situation.closures
            self._cached_search.cache_clear()

    def _search(self, spot: Spot, limit_s: float, pace: float) -> Reached:
        origin = self.router.origin(spot)
        delay_s = self.router.delay_s(origin)
        stretch, travel_s = self._reach.around(origin, max(0.0, limit_s - delay_s) / pace)
        return Reached(stretch, (delay_s + pace * travel_s).astype(np.float32))

    def around(self, spot: Spot, target_s: float) -> Reached:
        """Returns the stretches that a unit at the spot reaches within the last band of the target, and how soon."""
        return self._cached_search(spot, target_s * BANDS[-1], self.router.pace)

    def spot_of(self, post: Post) -> Spot:
        """Returns where the unit is searched from. On the road, that stays the same until it has gone some way."""
        spot = post.spot
        last = self._last_spots.get(post.unit.id, spot)
        is_on_the_road = not (spot.is_building or last.is_building)
        if is_on_the_road and plane.distance_m(spot.x, spot.y, last.x, last.y) < _SAME_SPOT_M:
            spot = last
        self._last_spots[post.unit.id] = spot
        return spot

    def counts(self, posts: Sequence[Post], crews: Mapping[str, int]) -> Counter[Spot]:
        """Returns how many could leave from each spot. Cross-staffed units count no higher than their crews."""
        crews_left = dict(crews)
        units_at = Counter[Spot]()
        for post in posts:
            crew = post.unit.crew
            if crew:
                crews_left[crew] = crews_left.get(crew, 1) - 1
            if not crew or crews_left[crew] >= 0:
                units_at[self.spot_of(post)] += 1
        return units_at

    def _tally(self, kind: object, units_at: Counter[Spot], target_s: float) -> Ints:
        """Returns each stretch's tally. Those of each kind are kept, so a change of status costs only its unit's."""
        key = (kind, target_s)
        if key in self._tallies:
            counted_at, tally = self._tallies.pop(key)
        else:
            counted_at = Counter()
            tally = np.zeros(len(self.stretches), dtype=np.int32)
        for spot in counted_at.keys() | units_at.keys():
            if change := units_at[spot] - counted_at[spot]:
                stretch, travel_s = self.around(spot, target_s)
                band = np.searchsorted(np.multiply(BANDS, target_s), travel_s)
                tally[stretch] += change * _ONE_UNIT[band]
        self._tallies = dict(list(self._tallies.items())[-_MOST_TALLIES:])
        self._tallies[key] = _Tally(units_at, tally)
        return tally

    def _bands(self, kind: object, units_at: Counter[Spot], needed: int, target_s: float) -> Ints:
        """Returns, for each stretch, the first band in which `needed` units can be there."""
        tally = self._tally(kind, units_at, target_s)
        bands_missed = np.zeros(len(tally), dtype=np.int8)
        for band in range(len(BANDS)):
            arrived = (tally >> (_FIELD_BITS * band)) & _FIELD_MASK
            bands_missed += (arrived < needed).view(np.int8)
        return bands_missed

    def _alarm_bands(self, situation: Situation, response: str, target_s: float) -> Ints:
        """Returns, for each stretch, the first band in which all of the response's first alarm can be there."""
        free = [post for post in situation.posts if not post.back_in_s]
        by_group = [
            self._bands(group.capabilities, self.counts(group.posts, situation.crews), group.seats, target_s)
            for group in _seat_groups(free, self.seats(response))
        ]
        bands: Ints = np.max(by_group, axis=0)
        return bands

    def cover(self, situation: Situation, capability: str, depth: Depth = "first") -> Cover:
        """Returns the cover by a first unit, by a second, or by a full alarm. For that, `capability` is a response."""
        self.lay(situation)
        targets = self.atlas.policy.targets
        if depth == "alarm":
            target_s = targets.full_alarm_s
            demand = self.demand("")
            bands = self._alarm_bands(situation, capability, target_s)
        else:
            target_s = targets.travel_s if depth == "first" else targets.second_unit_s
            needed = 2 if depth == "second" else 1
            demand = self.demand(capability)
            units_at = self.counts(situation.free(capability), situation.crews)
            bands = self._bands(capability, units_at, needed, target_s)
        covered = float(demand.weights[bands == 0].sum())
        return Cover(bands=bands, target_s=target_s, covered=covered, demand=demand.source)

    def seats(self, response: str) -> Counter[str]:
        """Returns how many units of each capability the response's first alarm takes wherever the call is."""
        seats = Counter[str]()
        for need in self.atlas.agency.responses.get(response.upper(), ()):
            if need.primary and need.alarm == 1 and need.capability and need.hydrant_beyond_m is None:
                seats[need.capability] += need.count
        if not seats.total():
            raise BoxalarmError(f"There is no response {response[:40]} with a first alarm.")
        return seats


def _seat_groups(posts: Sequence[Post], seats: Counter[str]) -> Iterator[_SeatGroup]:
    """Yields the sets of an alarm's capabilities to check.

    An alarm is filled once every set has as many units as seats (Hall's theorem). Only sets that a quint or a shared
    crew ties together can add anything to what their members say alone.
    """
    import networkx as nx

    can_fill = {post.unit.id: {name for name in seats if meets(post.unit.capabilities, name)} for post in posts}
    capabilities_by_crew: dict[str, set[str]] = {}
    for post in posts:
        crew = post.unit.crew or f"unit {post.unit.id}"
        capabilities_by_crew.setdefault(crew, set()).update(can_fill[post.unit.id])
    ties = nx.Graph([pair for capabilities in capabilities_by_crew.values() for pair in combinations(capabilities, 2)])
    ties.add_nodes_from(seats)
    for size in range(1, len(seats) + 1):
        for wanted in combinations(seats, size):
            if nx.is_connected(ties.subgraph(wanted)):
                able = [post for post in posts if not can_fill[post.unit.id].isdisjoint(wanted)]
                yield _SeatGroup(capabilities=wanted, posts=able, seats=sum(seats[name] for name in wanted))
