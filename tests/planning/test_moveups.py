from itertools import combinations
from random import Random

import numpy as np
import pytest

from boxalarm.planning.moveup_problem import MoveUpProblem, solve
from boxalarm.planning.moveups import Planner
from boxalarm.planning.situation import situation_of
from tests import ashby

FIRE = "new BUILDING 21 N Havenridge Dr; send=E1 E3 E5 L1 L3"


def brute_force(problem, most):
    plans = (plan for size in range(most + 1) for plan in combinations(range(len(problem.costs)), size))
    return max(
        problem.worth(p) for p in plans if all(len(set(p) & set(moves)) <= limit for moves, limit in problem.limits)
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_plan_is_the_best_of_all_plans_for_a_small_problem(seed):
    rng = np.random.default_rng(seed)
    pairs = [(start, end) for start in range(4) for end in range(4, 7)]
    effects = np.zeros((len(pairs), 2, 7))
    for number, (start, end) in enumerate(pairs):
        effects[number, :, start], effects[number, :, end] = -rng.random(2), rng.random(2)
    limits = [([n for n, pair in enumerate(pairs) if site in pair], 1) for site in range(7)]
    present = np.tile([*rng.integers(1, 3, 4), 0, 0, 0], (2, 1)).astype(float)
    problem = MoveUpProblem(
        rng.random((25, 7)) < 0.3,
        rng.random(25),
        np.array([15, 25]),
        present,
        effects,
        20 * rng.random(12),
        limits,
        0.2,
    )
    assert problem.worth(solve(problem)) == pytest.approx(brute_force(problem, 3))


@pytest.mark.parametrize("seed", range(4))
def test_the_plan_is_the_best_of_all_plans_in_the_county(shift, county_folder, seed):
    county, rng = shift(county_folder, "[planning]\nmax_moves = 3"), Random(seed)
    for unit in rng.sample(["E1", "E2", "E3", "Q4", "E5", "E6", "E7"], 3):
        county.do(f"oos {unit} pump; for={rng.randint(30, 180)}m")
    problem, options = Planner(county.coverage()).problem(situation_of(county.centre), "engine")
    assert len(options) > 6
    assert problem.worth(solve(problem)) == pytest.approx(brute_force(problem, 3))


def test_a_plan_gives_what_it_promises_and_later_sends_its_units_home(shift, county_folder):
    county = shift(county_folder).do(FIRE)
    plan = county.plan()
    assert plan.covered_before == pytest.approx(county.cover("engine").covered)
    assert plan.covered_after > plan.covered_before + 0.05
    county.do(plan.command)
    moved = [move.unit for move in plan.moves]
    assert not {move.unit for move in county.plan().moves} & set(moved)
    county.do(600, f"quarters {' '.join(moved)}")
    assert county.cover("engine").covered == pytest.approx(plan.covered_after)
    assert not county.plan().home
    county.do(3000, "close 1 Completed", 1, 1)
    assert sorted(move.unit for move in county.plan().home) == sorted(moved)
    assert sum("can go home" in alert.text for alert in county.centre.state.alerts.values()) == len(moved)


def test_a_unit_in_an_emergency_is_not_advised_to_move(shift, county_folder):
    county = shift(county_folder).do(FIRE)
    first = county.plan().moves[0].unit
    assert first not in [move.unit for move in county.do(f"emergency {first}").plan().moves]


def test_no_move_is_worth_making_for_a_short_gap(shift, county_folder):
    plan = shift(county_folder).do("oos E1 fuel; for=10m").plan()
    assert (plan.moves, plan.summary) == ([], "No move is worth making for station 1.")
    assert shift(county_folder).do("oos E1 pump; for=3h").plan().moves


def test_the_agency_s_limits_hold(shift, county_folder):
    def moves(policy):
        return {move.unit: move.station for move in shift(county_folder, policy).do(FIRE).plan().moves}

    usual = moves("")
    first, home = next(iter(usual)), next(iter(usual))[1:]
    assert len(usual) > 1
    assert len(moves("[planning]\nmax_moves = 1")) == 1
    assert first not in moves(f'[planning]\nnever_move = "{first}"')
    assert first not in moves(f'[planning]\nkeep = {{ "{home}" = 1 }}')
    assert moves('[planning]\nkeep = { "*" = 1 }') == moves("[planning]\nmax_move_s = 60") == {}
    assert moves('[planning]\nfilled_from = { 1 = "E7", 3 = [], 5 = [] }') == {"E7": "1"}


def test_a_station_on_the_back_fill_list_is_prompted_and_filled_first(shift, county_folder):
    county = shift(county_folder, '[dispatch]\nbackfill_first = ["8"]\n[planning]\nmax_moves = 1').do(
        FIRE, "oos E8 pump"
    )
    assert [move.station for move in county.plan().moves] == ["8"]
    others = [unit.id for unit in county.centre.atlas.agency.units.values() if unit.station == "8"]
    county.do(f"oos {' '.join(others)} pump", 1, 1)
    assert [(a.topic, a.text) for a in county.centre.state.alerts.values() if a.topic] == [
        ("move-ups", "Review move-ups: station 8 is empty, and is one to fill first.")
    ]


@pytest.mark.parametrize(
    ("units", "policy", "expected"),
    [
        ("E3,3,engine,,\nT3,3,tanker,,", "", ["E3"]),
        ("E3,3,engine,vol,1\nT3,3,tanker,vol,1", "", []),
        ("E3,3,engine,vol,2\nT3,3,tanker,vol,2", "", ["E3"]),
        ("E3,3,engine,,", "[planning]\nlend = { Berwick = 0 }", []),
    ],
)
def test_a_shared_crew_and_a_neighbour_s_limit_keep_a_unit_at_home(shift, tmp_path_factory, units, policy, expected):
    folder = tmp_path_factory.mktemp("town")
    ashby.write_table(folder / "units.csv", f"unit,station,capabilities,crew,crews\nE1,1,engine,,\n{units}")
    towns = {"Ashby": (-100, 5000), "Berwick": (5000, 6600)}
    ashby.write_geojson(
        folder / "jurisdictions.geojson", [({"name": n}, "Polygon", ashby.strip(*s)) for n, s in towns.items()]
    )
    assert [move.unit for move in shift(ashby.build(folder), policy).do("oos E1 pump").plan().moves] == expected
