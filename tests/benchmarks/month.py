"""A busy month of the same calls under three move-up policies, for engines.

python -m tests.benchmarks.month COUNTY [SEEDS] [CALLS_A_DAY]

Calls come at random addresses, in the mix of natures of the demo's drill, more by day than by night. Each takes the
closest free engines that its response asks for, for a log-normal time. A call is late if its first engine drives more
than the travel target. No policy knows how long a call will last: each sees what a console would.
"""

import heapq
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import stats

from boxalarm.centre.service import Centre
from boxalarm.demo.apparatus import NATURES
from boxalarm.demo.shift_files import WEIGHTS
from boxalarm.planning.coverage import Coverage
from boxalarm.planning.moveups import Planner
from boxalarm.planning.situation import Post, Situation, at_station, expected_s

DAYS, DAY_S = 30, 86_400
POLICIES = ("no move-ups", "nearest free unit", "our advice")
LONG_GAP_S = 1800  # the nearest unit is moved only for this long a gap, as centres do


def calls_of(centre, seed, per_day):
    """When, the stretch, the engines wanted, the time that a console would expect, and the real time."""
    rng, agency, weights = np.random.default_rng(seed), centre.atlas.agency, centre.atlas.stretches.addresses
    times = np.sort(rng.uniform(0, DAYS * DAY_S, rng.poisson(DAYS * per_day * 1.5)))
    times = times[rng.uniform(0, 1.5, len(times)) < 1 - 0.5 * np.cos(2 * np.pi * (times / DAY_S - 4 / 24))]
    odds = np.array([WEIGHTS[nature[4]] for nature in NATURES], dtype=float)
    natures, places = (
        rng.choice(len(odds), len(times), p=odds / odds.sum()),
        rng.choice(len(weights), len(times), p=weights / weights.sum()),
    )
    for at, nature, place in zip(times, natures, places, strict=True):
        needs = [need for need in agency.responses[NATURES[nature][2]] if need.primary and need.alarm == 1]
        usual_s = expected_s(centre.policy.planning, NATURES[nature][4], sum(need.count for need in needs), 1)
        if engines := sum(need.count for need in needs if need.capability == "engine"):
            yield at, place, engines, usual_s, usual_s * rng.lognormal(-0.18, 0.6)


class Month:
    def __init__(self, centre, policy):
        self.policy, self.target_s, self.coverage = policy, centre.policy.targets.travel_s, Coverage(centre.atlas)
        self.planner, agency = Planner(self.coverage), centre.atlas.agency
        self.engines = [unit for unit in agency.units.values() if "engine" in unit.capabilities]
        self.mates = [unit for unit in agency.units.values() if unit.crew and unit not in self.engines]
        self.stations, self.seconds = {station.id: station for station in agency.stations.values()}, {}
        for name, station in self.stations.items():
            stretch, travel_s = self.coverage.around(at_station(station), 3600)
            self.seconds[name] = np.full(len(centre.atlas.stretches), 7200.0)
            self.seconds[name][stretch] = travel_s
        spots = {name: at_station(station) for name, station in self.stations.items()}
        router = self.coverage.router
        self.between = {
            (a, b): router.route(router.origin(spots[a]), router.destination(spots[b])).travel_s
            for b in spots
            for a in spots
        }
        self.trips = {unit.id: (unit.station, unit.station, 0, 0) for unit in self.engines}  # from, to, left, due
        self.busy, self.counts = {}, Counter()  # when each is expected back

    def travel_s(self, unit, place, now):
        """On its way between stations, it goes on or turns back, whichever is sooner."""
        start, end, left, due = self.trips[unit.id]
        return min(
            self.seconds[end][place] + max(0, due - now),
            self.seconds[start][place] + now - left if now < due else np.inf,
        )

    def move(self, unit, station, now):
        start = self.trips[unit][1]
        self.trips[unit] = start, station, now, now + self.between[start, station]

    def situation(self, now):
        posts = [Post(unit, unit.station, at_station(self.stations[unit.station])) for unit in self.mates]
        for unit in self.engines:
            _, station, _, due = self.trips[unit.id]
            back_in_s = max(600, self.busy[unit.id] - now) if unit.id in self.busy else 0
            posts.append(
                Post(
                    unit,
                    station,
                    at_station(self.stations[station]),
                    back_in_s,
                    is_movable=station == unit.station and now >= due,
                )
            )
        return Situation(tuple(posts))

    def review(self, now):
        situation = self.situation(now)
        if self.policy == "our advice":
            moves = [(move.unit, move.station) for move in self.planner.plan(situation, "engine").moves]
        else:
            moves, free = [], [p for p in situation.free("engine") if p.is_movable and not p.unit.crew]
            for station, gap_s in self.planner.gaps(situation, "engine").items():
                if gap_s > LONG_GAP_S and free:
                    free.remove(post := min(free, key=lambda p: self.between[p.station, station]))
                    moves.append((post.unit.id, station))
        for unit, station in moves:
            self.move(unit, station, now)
        self.counts["moves"] += len(moves)

    def run(self, calls):
        homes, returns = {unit.id: unit.station for unit in self.engines}, []
        for now, place, wanted, usual_s, real_s in calls:
            while returns and returns[0][0] <= now:
                then, unit = heapq.heappop(returns)
                del self.busy[unit]
                for guest in (other for other, trip in self.trips.items() if trip[1] == homes[unit] != homes[other]):
                    self.move(guest, homes[guest], then)
            drives = sorted(
                (self.travel_s(unit, place, now), unit.id) for unit in self.engines if unit.id not in self.busy
            )
            self.counts.update(calls=1, late=int(not drives or drives[0][0] > self.target_s))
            self.counts["beyond"] += min(self.seconds[home][place] for home in homes.values()) > self.target_s
            for _, unit in drives[:wanted]:
                self.busy[unit], self.trips[unit] = now + usual_s, (homes[unit], homes[unit], now, now)
                heapq.heappush(returns, (now + real_s, unit))
            if self.policy != "no move-ups":
                self.review(now)
        return self.counts


def one(job):
    folder, seed, per_day = job
    with Centre(Path(folder)) as centre:
        calls = list(calls_of(centre, seed, per_day))
        return [Month(centre, policy).run(calls) for policy in POLICIES]


def interval(values):
    return f"{np.mean(values):.2f} ± {stats.sem(values) * stats.t.ppf(0.975, len(values) - 1):.2f}"


def main(folder, seeds=6, per_day=100):
    with ProcessPoolExecutor(2) as pool:
        months = list(pool.map(one, [(folder, seed, int(per_day)) for seed in range(int(seeds))]))
    late, moves = (
        np.array([[counts[name] / DAYS for counts in month] for month in months]) for name in ("late", "moves")
    )
    print(f"{interval([month[0]['calls'] / DAYS for month in months])} calls a day need an engine; 95% intervals")
    print(f"{interval([month[0]['beyond'] / DAYS for month in months])} a day are beyond the target from every station")
    for number, policy in enumerate(POLICIES):
        fewer = interval(100 * (1 - late[:, number] / late[:, 0]))
        print(f"{policy}: {interval(late[:, number])} late a day ({fewer}% fewer), {interval(moves[:, number])} moves")


if __name__ == "__main__":
    main(*sys.argv[1:])
