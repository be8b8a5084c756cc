"""Which units to move into vacated stations, and which to send home."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from boxalarm.base.wording import duration, listing, roughly
from boxalarm.dispatch.agency import Station
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Bools, Floats
from boxalarm.planning.coverage import Coverage
from boxalarm.planning.moveup_problem import MoveUpProblem, solve
from boxalarm.planning.situation import Post, Situation, at_station
from boxalarm.roads.snapping import Spot

_PERIODS_S = np.array([0.0, 900, 2400, 7200])
_CANDIDATES = 8  # for each vacancy, the nearest
_COST_A_MINUTE = 0.1  # of driving, in the unit of the policy's move_cost
_FILL_FIRST = 60.0  # what being listed is worth, likewise
_LONG_ENOUGH_S = 600.0
_NEIGHBOURS = 20  # stations that a vacancy may be filled from
_SLOW_MS = 12.0  # as the crow flies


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
    capability: str
    moves: Sequence[Move]
    home: Sequence[Move]
    covered_before: float
    covered_after: float
    vacated: Sequence[str]
    movable: int  # units that are free, and that no limit holds where they are

    @property
    def command(self) -> str:
        """For the command line. All of it is done, or none."""
        return " ".join(["moveup", *(f"{move.unit} {move.station}" for move in (*self.home, *self.moves))])

    @property
    def summary(self) -> str:
        steps = [*map(str, self.moves), *(f"{move.unit} home" for move in self.home)]
        if steps:
            return f"Move {listing(steps)}: {self.covered_before:.1%} covered becomes {self.covered_after:.1%}."
        if self.vacated and not self.movable:
            return f"No {self.capability} can move up: each is busy, or must stay where it is."
        if self.vacated:
            return (
                f"No move is worth making for station{'s' * (len(self.vacated) > 1)} {listing(self.vacated, most=6)}."
            )
        return f"No station is without its {self.capability}."

    def lines(self) -> list[str]:
        return [f"{move}: {duration(move.travel_s)} away, for about {roughly(move.gap_s)}" for move in self.moves]


def _share(start_s: float, end_s: float) -> Floats:
    """Of each period."""
    shares: Floats = np.diff(np.clip(_PERIODS_S, start_s, max(start_s, end_s))) / np.diff(_PERIODS_S)
    return shares


class Planner:
    def __init__(self, coverage: Coverage) -> None:
        self._coverage, self._agency, self._policy = coverage, coverage.atlas.agency, coverage.atlas.policy
        self._stations = {station.id: station for station in self._agency.stations.values()}
        xy, territory = np.array([(s.x, s.y) for s in self._stations.values()]).reshape(-1, 2), coverage.atlas.territory
        self._agencies, self._areas = (
            {name: area.upper() for name, area in zip(self._stations, territory.names(kind, xy), strict=True)}
            for kind in ("jurisdiction", "service area")
        )
        self._grounds = lru_cache(maxsize=8)(self._find_grounds)
        self._drives_s, self._origin = (
            lru_cache(maxsize=2000)(self._drive),
            lru_cache(maxsize=2000)(coverage.router.origin),
        )

    def plan(self, situation: Situation, capability: str) -> MoveUpPlan:
        posts = {post.unit.id: post for post in situation.posts}
        home = [
            Move(name, posts[name].unit.station)
            for name in situation.relieved
            if capability in posts[name].unit.capabilities
        ]
        before = self._moved(situation, [Move(p.unit.id, p.station) for p in situation.posts if p.is_bound])
        settled = self._moved(before, home)
        problem, options = self.problem(settled, capability)
        moves = [options[number] for number in solve(problem)] if problem else []
        covered = (self._coverage.cover(each, capability).covered for each in (before, self._moved(settled, moves)))
        vacated = list(self.gaps(settled, capability))
        movable = sum(any(self._may_fill(post, to, settled) for to in vacated) for post in settled.free(capability))
        return MoveUpPlan(capability, moves, home, next(covered), next(covered), vacated, movable)

    def _moved(self, situation: Situation, moves: Sequence[Move]) -> Situation:
        return situation.moved(
            {move.unit: self._stations[move.station] for move in moves if move.station in self._stations}
        )

    def gaps(self, situation: Situation, capability: str) -> dict[str, float]:
        """The stations that usually have one and have none now, and for how long."""
        able = [post for post in situation.posts if capability in post.unit.capabilities]
        manned, gaps = {post.station for post in able if not post.back_in_s}, dict[str, float]()
        for post in (
            post for post in able if post.back_in_s and post.station not in manned and post.station in self._stations
        ):
            gaps[post.station] = min(post.back_in_s, gaps.get(post.station, np.inf))
        return gaps

    def _drive(self, station: Station, starts: tuple[Spot, ...], laid: object) -> dict[Spot, float]:
        """From those spots and from every station nearby. `laid` only says when an answer no longer holds."""
        router, most_s = self._coverage.router, self._policy.planning.max_move_s
        away = {at_station(s): plane.distance_m(s.x, s.y, station.x, station.y) for s in self._stations.values()}
        near = sorted(away, key=away.__getitem__)[:_NEIGHBOURS]
        limit_s = min(most_s, 300 + away[near[-1]] / _SLOW_MS)
        origins = router.origins([self._origin(spot) for spot in (*near, *starts)])
        times_s = router.travel_within_s(origins, router.destination(at_station(station)), limit_s)
        return dict(zip((*near, *starts), times_s.tolist(), strict=True))

    def _may_fill(self, post: Post, station: str, situation: Situation) -> bool:
        unit, settings = post.unit, self._policy.planning
        allowed = next((names for name, names in settings.filled_from.items() if name.upper() == station.upper()), None)
        mates = (p for p in situation.posts if p.unit.crew == unit.crew and p is not post and not p.back_in_s)
        return (
            post.is_movable
            and not {unit.id.lower(), unit.station.lower()} & set(settings.never_move)
            and (allowed is None or bool({unit.id.lower(), unit.station.lower()} & set(allowed)))
            and not (unit.serves and self._areas[station] and self._areas[station] not in unit.serves)
            # The last crew of cross-staffed units would leave the others with nobody.
            and not (unit.crew and situation.crews.get(unit.crew, 1) <= 1 and any(mates))
        )

    def _options(self, situation: Situation, capability: str) -> Iterator[tuple[Post, Move]]:
        most_s = self._policy.planning.max_move_s
        free = [(post, self._coverage.spot_of(post)) for post in situation.free(capability)]
        on_the_road = [spot for post, spot in free if post.is_movable and not spot.is_building]
        for name, gap_s in self.gaps(situation, capability).items():
            station = self._stations[name]
            near = (s for s in on_the_road if plane.distance_m(s.x, s.y, station.x, station.y) <= _SLOW_MS * most_s / 2)
            drives = self._drives_s(station, tuple(near), (situation.pace, situation.closures))
            able = [
                (post, Move(post.unit.id, name, drives[spot], gap_s))
                for post, spot in free
                if drives.get(spot, np.inf) <= min(most_s, gap_s) and self._may_fill(post, name, situation)
            ]
            yield from sorted(able, key=lambda pair: pair[1].travel_s)[:_CANDIDATES]

    def _find_grounds(self, sites: Sequence[Spot], capability: str, laid: object) -> tuple[Bools, Floats]:
        """Stretches that the same sites reach in time are one ground."""
        target_s, weights = self._policy.targets.travel_s, self._coverage.demand(capability).weights
        within = [
            stretch[travel_s <= target_s] for stretch, travel_s in (self._coverage.around(s, target_s) for s in sites)
        ]
        marks = np.zeros(len(weights), dtype=np.uint64)
        for stretches, mark in zip(
            within, np.random.default_rng(0).integers(1, 2**63, len(sites), dtype=np.uint64), strict=True
        ):
            marks[stretches] ^= mark
        _, ground = np.unique(marks, return_inverse=True)
        reaches, totals = np.zeros((ground.max() + 1, len(sites)), dtype=bool), np.bincount(ground, weights)
        for number, stretches in enumerate(within):
            reaches[ground[stretches], number] = True
        return reaches[totals > 0], totals[totals > 0].astype(float)

    def problem(self, situation: Situation, capability: str) -> tuple[MoveUpProblem | None, list[Move]]:
        self._coverage.lay(situation)
        settings, options = self._policy.planning, list(self._options(situation, capability))
        if not options:
            return None, []
        here = self._coverage.counts(situation.free(capability), situation.crews)
        away = [
            p
            for p in situation.posts
            if p.back_in_s and capability in p.unit.capabilities and p.station in self._stations
        ]
        stations = map(at_station, self._stations.values())  # always all, so that the grounds seldom change
        spots = [*stations, *here, *(self._coverage.spot_of(post) for post, _ in options)]
        sites = {spot: number for number, spot in enumerate(dict.fromkeys(spots))}
        present = np.tile([float(here[spot]) for spot in sites], (len(_PERIODS_S) - 1, 1))
        for post in {post.unit.crew or post.unit.id: post for post in away}.values():
            present[:, sites[at_station(self._stations[post.station])]] += _share(post.back_in_s, np.inf)
        reaches, weights = self._grounds(tuple(sites), capability, (situation.pace, situation.closures))
        # Costs are in minutes of what an average station covers, so that they mean the same in a town and a metro.
        unit_worth = max(float((weights @ reaches)[: len(self._stations)].mean()), 1e-9)
        first = [name.upper() for name in self._policy.dispatch.backfill_first]
        effects, costs = np.zeros((len(options), *present.shape)), np.zeros(len(options))
        for number, (post, move) in enumerate(options):
            start, end = sites[self._coverage.spot_of(post)], sites[at_station(self._stations[move.station])]
            # It still serves its own ground for the near half of each drive.
            effects[number, :, start] -= _share(move.travel_s / 2, move.gap_s + move.travel_s / 2)
            effects[number, :, end] += _share(move.travel_s, move.gap_s)
            costs[number] = settings.move_cost + _COST_A_MINUTE * 2 * move.travel_s / 60
            if move.station.upper() in first and move.gap_s - move.travel_s >= _LONG_ENOUGH_S:
                costs[number] -= _FILL_FIRST * (2 - first.index(move.station.upper()) / len(first))
        limits = list(self._limits(situation, capability, options))
        problem = MoveUpProblem(
            reaches,
            weights / unit_worth,
            np.diff(_PERIODS_S) / 60,
            present,
            effects,
            costs,
            limits,
            settings.busy_share,
        )
        return problem, [move for _, move in options]

    def _limits(
        self, situation: Situation, capability: str, options: Sequence[tuple[Post, Move]]
    ) -> Iterator[tuple[list[int], int]]:
        settings, sets = self._policy.planning, defaultdict[tuple[str, str], list[int]](list)
        for number, (post, move) in enumerate(options):
            lender = self._agencies.get(post.station, "")
            names = {"unit": move.unit, "to": move.station, "from": post.station, "crew": post.unit.crew}
            names["agency"] = lender * (lender != self._agencies[move.station])
            for kind, name in names.items():
                sets[kind, name].append(number)
        keep = dict.fromkeys(map(str.upper, self._policy.dispatch.backfill_first), 1) | {
            k.upper(): v for k, v in settings.keep.items()
        }
        lend = {name.upper(): most for name, most in settings.lend.items()}
        yield list(range(len(options))), settings.max_moves
        for (kind, name), moves in sets.items():
            if kind in ("unit", "to"):
                yield moves, 1
            elif kind == "from":
                there = self._coverage.counts(
                    [p for p in situation.free(capability) if p.station == name], situation.crews
                ).total()
                yield moves, max(0, there - keep.get(name.upper(), keep.get("*", 0)))
            elif kind == "crew" and name:
                mates = sum(post.unit.crew == name and not post.back_in_s for post in situation.posts)
                yield moves, situation.crews.get(name, 1) - (mates > situation.crews.get(name, 1))
            elif kind == "agency" and name in lend:
                lent = sum(
                    self._agencies.get(p.unit.station) == name != self._agencies.get(p.station) for p in situation.posts
                )
                yield moves, max(0, lend[name] - lent)
