"""Which units to move into vacated stations, and which to send home."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from boxalarm.base.wording import duration, listing, roughly
from boxalarm.dispatch.agency import Station
from boxalarm.dispatch.capability_names import written
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Bools, Floats
from boxalarm.planning.coverage import Coverage
from boxalarm.planning.moveup_problem import MoveUpProblem, solve
from boxalarm.planning.moveup_rules import MoveUpRules
from boxalarm.planning.situation import Post, Situation, at_station
from boxalarm.roads.snapping import Spot

_PERIODS_S = np.array([0.0, 900, 2400, 7200])  # where the periods ahead begin and end
_PERIOD_COUNT = len(_PERIODS_S) - 1
_CANDIDATES = 8  # for each vacancy, the nearest
_COST_A_MINUTE = 0.1  # of driving, in the unit of the policy's move_cost
_FILL_FIRST = 60.0  # what being on the policy's backfill_first list is worth, likewise
_LONG_ENOUGH_S = 600.0  # a shorter stay earns nothing for being on that list
_NEIGHBOURS = 20  # stations that a vacancy may be filled from
_SLOW_M_PER_S = 12.0  # as the crow flies
_SPARE_S = 300  # a search goes on this much longer than the furthest neighbour should take


@dataclass(frozen=True)
class Move:
    unit: str
    station: str
    travel_s: float = 0
    gap_s: float = 0  # how long the station should be without a unit of its own

    def __str__(self) -> str:
        return f"{self.unit} to {self.station}"


@dataclass(frozen=True)
class MoveUpPlan:
    """The moves that are advised for one capability, and the share of demand covered without and with them."""

    capability: str
    moves: Sequence[Move]
    home: Sequence[Move]
    covered_before: float
    covered_after: float
    vacated: Sequence[str]
    movable: int  # units that are free, and that no limit holds where they are

    @property
    def command(self) -> str:
        """Returns the plan as one command, so that all of it is done or none."""
        return " ".join(["moveup", *(f"{move.unit} {move.station}" for move in (*self.home, *self.moves))])

    @property
    def summary(self) -> str:
        steps = [*map(str, self.moves), *(f"{move.unit} home" for move in self.home)]
        if steps:
            return f"Move {listing(steps)}: {self.covered_before:.1%} covered becomes {self.covered_after:.1%}."
        if self.vacated and not self.movable:
            return f"No {written(self.capability)} can move up: each is busy, or must stay where it is."
        if self.vacated:
            stations = "stations" if len(self.vacated) > 1 else "station"
            return f"No move is worth making for {stations} {listing(self.vacated, most=6)}."
        return f"No station is without its {written(self.capability)}."

    def lines(self) -> list[str]:
        """Returns a line for each move, with how far it is and how long it should last."""
        return [f"{move}: {duration(move.travel_s)} away, for about {roughly(move.gap_s)}" for move in self.moves]


class _Option(NamedTuple):
    """A move that could be made, and the unit that would make it."""

    post: Post
    move: Move


def _period_shares(start_s: float, end_s: float) -> Floats:
    """Returns the share of each period that lies between the two times."""
    shares: Floats = np.diff(np.clip(_PERIODS_S, start_s, max(start_s, end_s))) / np.diff(_PERIODS_S)
    return shares


def _road_state(situation: Situation) -> object:
    """Returns a value that changes whenever drive times do, to keep cached answers apart by."""
    return situation.pace, situation.closures


class Planner:
    """Advises move-ups. Like its coverage, it is for one thread at a time."""

    def __init__(self, coverage: Coverage) -> None:
        self._coverage = coverage
        self._policy = coverage.atlas.policy
        self._stations = {station.id: station for station in coverage.atlas.agency.stations.values()}
        self._rules = MoveUpRules(coverage, self._stations)
        self._grounds = lru_cache(maxsize=8)(self._find_grounds)
        self._drives_s = lru_cache(maxsize=2000)(self._find_drives_s)
        self._origin = lru_cache(maxsize=2000)(coverage.router.origin)

    def plan(self, situation: Situation, capability: str) -> MoveUpPlan:
        """Returns the best moves, taking it that units on their way have arrived and relieved ones have gone home."""
        posts = {post.unit.id: post for post in situation.posts}
        relieved = [posts[name].unit for name in situation.relieved]
        home = [Move(unit.id, unit.station) for unit in relieved if capability in unit.capabilities]
        before = situation.arrived(self._stations)
        settled = self._moved(before, home)

        problem, options = self.problem(settled, capability)
        moves = [options[number] for number in solve(problem)] if problem else []
        after = self._moved(settled, moves)

        vacated = list(self.gaps(settled, capability))
        movable = [
            post
            for post in settled.free(capability)
            if any(self._rules.may_fill(post, station, settled) for station in vacated)
        ]
        return MoveUpPlan(
            capability=capability,
            moves=moves,
            home=home,
            covered_before=self._coverage.cover(before, capability).covered,
            covered_after=self._coverage.cover(after, capability).covered,
            vacated=vacated,
            movable=len(movable),
        )

    def _moved(self, situation: Situation, moves: Sequence[Move]) -> Situation:
        return situation.moved(
            {move.unit: self._stations[move.station] for move in moves if move.station in self._stations}
        )

    def _away(self, situation: Situation, capability: str) -> list[Post]:
        """Returns the units with the capability that are expected back at a station that is on the map."""
        return [
            post
            for post in situation.posts
            if post.back_in_s and capability in post.unit.capabilities and post.station in self._stations
        ]

    def gaps(self, situation: Situation, capability: str) -> dict[str, float]:
        """Returns the stations that usually have such a unit and have none now, each with the seconds until it does."""
        staffed = {post.station for post in situation.free(capability)}
        gaps: dict[str, float] = {}
        for post in self._away(situation, capability):
            if post.station not in staffed:
                gaps[post.station] = min(post.back_in_s, gaps.get(post.station, np.inf))
        return gaps

    def _find_drives_s(self, station: Station, starts: tuple[Spot, ...], road_state: object) -> dict[Spot, float]:
        """Returns the time to the station from those spots and from each station near it.

        `road_state` is only there for the cache.
        """
        router = self._coverage.router
        away_m = {
            at_station(other): plane.distance_m(other.x, other.y, station.x, station.y)
            for other in self._stations.values()
        }
        neighbours = sorted(away_m, key=lambda spot: away_m[spot])[:_NEIGHBOURS]
        furthest_m = away_m[neighbours[-1]]
        limit_s = min(self._policy.planning.max_move_s, _SPARE_S + furthest_m / _SLOW_M_PER_S)
        spots = [*neighbours, *starts]
        origins = router.origins([self._origin(spot) for spot in spots])
        times_s = router.travel_within_s(origins, router.destination(at_station(station)), limit_s)
        return dict(zip(spots, times_s.tolist(), strict=True))

    def _options(self, situation: Situation, capability: str) -> Iterator[_Option]:
        """Yields, for each vacated station, the nearest units that may fill it and would be there in time."""
        most_s = self._policy.planning.max_move_s
        near_m = _SLOW_M_PER_S * most_s / 2
        free = [(post, self._coverage.spot_of(post)) for post in situation.free(capability)]
        on_the_road = [spot for post, spot in free if post.is_movable and not spot.is_building]
        for name, gap_s in self.gaps(situation, capability).items():
            station = self._stations[name]
            near = [spot for spot in on_the_road if plane.distance_m(spot.x, spot.y, station.x, station.y) <= near_m]
            drives_s = self._drives_s(station, tuple(near), _road_state(situation))
            options = []
            for post, spot in free:
                travel_s = drives_s.get(spot, np.inf)
                if travel_s <= min(most_s, gap_s) and self._rules.may_fill(post, name, situation):
                    options.append(_Option(post, Move(post.unit.id, name, travel_s=travel_s, gap_s=gap_s)))
            options.sort(key=lambda option: option.move.travel_s)
            yield from options[:_CANDIDATES]

    def _find_grounds(self, sites: Sequence[Spot], capability: str, road_state: object) -> tuple[Bools, Floats]:
        """Returns which sites reach each ground that has any demand, and how much it has.

        Stretches that the same sites reach in time are one ground. `road_state` is only there for the cache.
        """
        target_s = self._policy.targets.travel_s
        weights = self._coverage.demand(capability).weights
        stretches_by_site = []
        for site in sites:
            reached = self._coverage.around(site, target_s)
            stretches_by_site.append(reached.stretch[reached.travel_s <= target_s])

        # Each site has a random key, and a stretch's signature mixes the keys of all the sites that reach it.
        keys = np.random.default_rng(0).integers(1, 2**63, len(sites), dtype=np.uint64)
        signatures = np.zeros(len(weights), dtype=np.uint64)
        for stretches, key in zip(stretches_by_site, keys, strict=True):
            signatures[stretches] ^= key
        _, ground_of_stretch = np.unique(signatures, return_inverse=True)

        reaches = np.zeros((ground_of_stretch.max() + 1, len(sites)), dtype=bool)
        for number, stretches in enumerate(stretches_by_site):
            reaches[ground_of_stretch[stretches], number] = True
        demand = np.bincount(ground_of_stretch, weights)
        return reaches[demand > 0], demand[demand > 0].astype(float)

    def problem(self, situation: Situation, capability: str) -> tuple[MoveUpProblem | None, list[Move]]:
        """Returns the problem to solve, or None if no move could be made, and the moves that it chooses among."""
        self._coverage.lay(situation)
        options = list(self._options(situation, capability))
        if not options:
            return None, []
        units_at = self._coverage.counts(situation.free(capability), situation.crews)
        sites = self._number_sites(units_at, options)
        reaches, weights = self._grounds(tuple(sites), capability, _road_state(situation))
        # Costs are in minutes of what an average station covers, so that they mean the same in a town and a metro.
        demand_by_station = (weights @ reaches)[: len(self._stations)]
        station_worth = max(float(demand_by_station.mean()), 1e-9)
        transfers = [(post, move.station) for post, move in options]
        problem = MoveUpProblem(
            reaches=reaches,
            weights=weights / station_worth,
            minutes=np.diff(_PERIODS_S) / 60,
            present=self._present(units_at, self._away(situation, capability), sites),
            effects=self._effects(options, sites),
            costs=np.array([self._cost(option.move) for option in options]),
            limits=list(self._rules.limits(situation, capability, transfers)),
            busy_share=self._policy.planning.busy_share,
        )
        return problem, [option.move for option in options]

    def _number_sites(self, units_at: Counter[Spot], options: Sequence[_Option]) -> dict[Spot, int]:
        """Numbers the spots where units are or may go. All stations come first, so that the grounds seldom change."""
        stations = [at_station(station) for station in self._stations.values()]
        starts = [self._coverage.spot_of(option.post) for option in options]
        distinct = dict.fromkeys([*stations, *units_at, *starts])
        return {spot: number for number, spot in enumerate(distinct)}

    def _present(self, units_at: Counter[Spot], away: Sequence[Post], sites: Mapping[Spot, int]) -> Floats:
        """Returns, by period and site, the units that are there if nothing is moved."""
        present = np.tile([float(units_at[spot]) for spot in sites], (_PERIOD_COUNT, 1))
        one_for_each_crew = {post.unit.crew or post.unit.id: post for post in away}
        for post in one_for_each_crew.values():
            quarters = sites[at_station(self._stations[post.station])]
            present[:, quarters] += _period_shares(post.back_in_s, np.inf)
        return present

    def _effects(self, options: Sequence[_Option], sites: Mapping[Spot, int]) -> Floats:
        """Returns, by option, period and site, the units that the move adds."""
        effects = np.zeros((len(options), _PERIOD_COUNT, len(sites)))
        for number, (post, move) in enumerate(options):
            start = sites[self._coverage.spot_of(post)]
            end = sites[at_station(self._stations[move.station])]
            # It still serves its own ground for the near half of each drive.
            effects[number, :, start] -= _period_shares(move.travel_s / 2, move.gap_s + move.travel_s / 2)
            effects[number, :, end] += _period_shares(move.travel_s, move.gap_s)
        return effects

    def _cost(self, move: Move) -> float:
        """Returns what a move costs, with its drive there and back, less a reward if the station is to fill first."""
        cost = self._policy.planning.move_cost + _COST_A_MINUTE * 2 * move.travel_s / 60
        fill_first = [name.upper() for name in self._policy.dispatch.backfill_first]
        if move.station.upper() in fill_first and move.gap_s - move.travel_s >= _LONG_ENOUGH_S:
            share_down_the_list = fill_first.index(move.station.upper()) / len(fill_first)
            cost -= _FILL_FIRST * (2 - share_down_the_list)
        return cost
