"""How soon the units that are free could reach each road, and how much of the demand that covers."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations
from typing import Literal

import numpy as np

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted
from boxalarm.centre.closures import Closures
from boxalarm.dispatch.events import Event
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
# A stretch's tally holds, in ten bits for each band, how many units reach it that soon.
_BITS, _MOST_TALLIES = 10, 20
_ONE_FROM = np.array([sum(1 << _BITS * later for later in range(band, 3)) for band in range(4)], dtype=np.int32)
_SAME_SPOT_M = 150.0  # a unit on the road is searched from again once it has gone this far


@dataclass(frozen=True)
class Demand:
    weights: Floats  # by stretch; they add up to 1
    source: str


@dataclass(frozen=True, eq=False)
class Cover:
    bands: Ints  # by stretch: 0 within the target, and len(BANDS) beyond the last
    target_s: float
    covered: float
    demand: str


class Coverage:
    """Use it from one thread at a time. It has a router of its own, so it never touches live routing."""

    def __init__(self, atlas: Atlas, calls: Sequence[Event] = ()) -> None:
        self.atlas, self.stretches, self._calls = atlas, atlas.stretches, [c for c in calls if c.kind == "opened"]
        self.router = atlas.roads().fork()
        self._closures = Closures(self.router)
        self._laid: tuple[Closure, ...] = ()
        self._reach = Reach(self.router, self.stretches)
        self._around = lru_cache(maxsize=800)(self._search)
        self._tallies: dict[object, tuple[Counter[Spot], Ints]] = {}
        self._last_spots: dict[str, Spot] = {}
        self.demand = cache(self._demand)

    def _demand(self, capability: str) -> Demand:
        """Past calls that needed it, where there are enough; else addresses; else the length of road."""
        cut, records = self.stretches, (call.data["record"] for call in self._calls)
        xy = [
            (r["place"]["x"], r["place"]["y"])
            for r in records
            if any(capability in ("", n["capability"]) for n in r["needs"])
        ]
        # A few buildings that somebody happened to map say nothing of where people live.
        has_addresses = self.atlas.release.count("addresses") or cut.addresses.sum() >= len(cut) / 4
        weights, source = cut.length_m, "road length"
        if len(xy) >= self.atlas.policy.planning.min_calls:
            served = stretches_at(cut, self.router.graph, np.array(xy))
            weights, source = (
                np.bincount(served[served >= 0], minlength=len(cut)).astype(float),
                f"the last year's {counted(len(xy), 'call')}",
            )
        elif has_addresses and cut.addresses.any():
            weights, source = cut.addresses, "addresses"
        return Demand(weights / max(weights.sum(), 1e-9), source)

    def lay(self, situation: Situation) -> None:
        if (situation.closures, situation.pace) != (self._laid, self.router.pace):
            self._tallies, self.router.pace = {}, situation.pace
        if situation.closures != self._laid:
            self._closures.lay(situation.closures)
            self._laid, self._reach = situation.closures, Reach(self.router, self.stretches)
            self._around.cache_clear()

    def _search(self, spot: Spot, limit_s: float, pace: float) -> Reached:
        origin = self.router.origin(spot)
        delay_s = self.router.delay_s(origin)
        stretch, travel_s = self._reach.around(origin, max(0.0, limit_s - delay_s) / pace)
        return Reached(stretch, (delay_s + pace * travel_s).astype(np.float32))

    def around(self, spot: Spot, target_s: float) -> Reached:
        return self._around(spot, target_s * BANDS[-1], self.router.pace)

    def spot_of(self, post: Post) -> Spot:
        spot, last = post.spot, self._last_spots.get(post.unit.id, post.spot)
        is_near = (
            not (spot.is_building or last.is_building)
            and plane.distance_m(spot.x, spot.y, last.x, last.y) < _SAME_SPOT_M
        )
        self._last_spots[post.unit.id] = last if is_near else spot
        return self._last_spots[post.unit.id]

    def counts(self, posts: Sequence[Post], crews: Mapping[str, int]) -> Counter[Spot]:
        """How many could leave from each spot. Cross-staffed units count no higher than their crews."""
        left, found = dict(crews), Counter[Spot]()
        for post in posts:
            if crew := post.unit.crew:
                left[crew] = left.get(crew, 1) - 1
            if not crew or left[crew] >= 0:
                found[self.spot_of(post)] += 1
        return found

    def _bands(self, kind: object, counts: Counter[Spot], needed: int, target_s: float) -> Ints:
        """When `needed` units can be there. The tallies are kept, so a change of status costs only its own unit's."""
        if (key := (kind, target_s)) not in self._tallies:
            self._tallies[key] = Counter(), np.zeros(len(self.stretches), dtype=np.int32)
        before, tally = self._tallies.pop(key)
        for spot in before.keys() | counts.keys():
            if change := counts[spot] - before[spot]:
                stretch, travel_s = self.around(spot, target_s)
                tally[stretch] += change * _ONE_FROM[np.searchsorted(np.multiply(BANDS, target_s), travel_s)]
        self._tallies = dict([*self._tallies.items()][-_MOST_TALLIES:]) | {key: (counts, tally)}
        late: Ints = sum(
            (tally >> (_BITS * band) & (1 << _BITS) - 1 < needed).view(np.int8) for band in range(len(BANDS))
        )  # type: ignore[assignment]
        return late

    def cover(self, situation: Situation, capability: str, depth: Depth = "first") -> Cover:
        """For a full alarm, `capability` names a response."""
        self.lay(situation)
        targets, crews = self.atlas.policy.targets, situation.crews
        if depth == "alarm":
            target_s, demand = targets.full_alarm_s, self.demand("")
            groups = _groups([post for post in situation.posts if not post.back_in_s], self.seats(capability))
            each = [
                self._bands(wanted, self.counts(posts, crews), needed, target_s) for wanted, posts, needed in groups
            ]
            bands = np.max(each, axis=0)
        else:
            target_s, demand = targets.travel_s if depth == "first" else targets.second_unit_s, self.demand(capability)
            bands = self._bands(
                capability, self.counts(situation.free(capability), crews), 1 + (depth == "second"), target_s
            )
        return Cover(bands, target_s, float(demand.weights[bands == 0].sum()), demand.source)

    def seats(self, response: str) -> Counter[str]:
        seats = Counter[str]()
        for need in self.atlas.agency.responses.get(response.upper(), ()):
            if need.primary and need.alarm == 1 and need.capability and need.hydrant_beyond_m is None:
                seats[need.capability] += need.count
        if not seats.total():
            raise BoxalarmError(f"There is no response {response[:40]} with a first alarm.")
        return seats


def _groups(posts: Sequence[Post], seats: Counter[str]) -> Iterator[tuple[object, list[Post], int]]:
    """An alarm is filled once every set of its capabilities has as many units as seats (Hall's theorem).

    Only sets that a quint or a shared crew ties together can add anything to what their members say alone.
    """
    import networkx as nx

    can: dict[str, set[str]] = {}
    for post in posts:
        can.setdefault(post.unit.crew or f"unit {post.unit.id}", set()).update(post.unit.capabilities & seats.keys())
    ties = nx.Graph([pair for each in can.values() for pair in combinations(each, 2)])
    ties.add_nodes_from(seats)
    for size in range(1, len(seats) + 1):
        for wanted in combinations(seats, size):
            if nx.is_connected(ties.subgraph(wanted)):
                able = [post for post in posts if not post.unit.capabilities.isdisjoint(wanted)]
                yield wanted, able, sum(seats[name] for name in wanted)
