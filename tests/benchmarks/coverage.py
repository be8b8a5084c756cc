"""From a status change to fresh coverage, and to a plan.

python -m tests.benchmarks.coverage METRO
"""

import random
import sys
from pathlib import Path

import numpy as np

from boxalarm.centre.service import Centre
from boxalarm.geometry import plane
from boxalarm.journal.local_journal import Journal
from boxalarm.planning.coverage import Coverage
from boxalarm.planning.moveups import Planner
from boxalarm.planning.situation import situation_of
from boxalarm.store.sqlite import SqliteLog
from tests.benchmarks.timing import times_ms


def main(folder):
    centre, rng = Centre(Path(folder), journal=Journal(SqliteLog())), random.Random(1)
    centre.speed_up(background=False)
    coverage, doors = Coverage(centre.atlas), centre.atlas.gazetteer.points.xy
    planner, found = Planner(coverage), {}
    works = {
        "first engine": lambda _: coverage.cover(situation_of(centre), "engine"),
        "second engine": lambda _: coverage.cover(situation_of(centre), "engine", "second"),
        "full alarm": lambda _: coverage.cover(situation_of(centre), "BOX", "alarm"),
        "plan": lambda _: planner.plan(situation_of(centre), "engine"),
    }
    cold = {title: times_ms(work, [0])[0] for title, work in works.items()}
    for number in range(1, 81):
        nature = "BUILDING" if number % 10 == 1 else rng.choice(["CAR", "CHEST", "FALL"])
        centre.do("new {} {:.6f},{:.6f}; send=yes".format(nature, *plane.to_lat_lon(*doors[rng.randrange(len(doors))])))
        if number > 50:
            centre.do(f"close {number - 50} Completed")
        for title, work in works.items():
            found.setdefault(title, []).append(times_ms(work, [0])[0])
    for title, each in found.items():
        print(
            f"{title}: median {np.median(each):.0f} ms, slowest {max(each):.0f} ms; the first time {cold[title]:.0f} ms"
        )


if __name__ == "__main__":
    main(sys.argv[1])
