from itertools import permutations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from boxalarm.dispatch.agency import Requirement, Unit
from boxalarm.dispatch.ranking import Contender, Ranking
from boxalarm.dispatch.recommendation import Recommendation
from boxalarm.dispatch.selection import LineUp, Rules

ENGINE, LADDER, TANKER = Requirement("engine"), Requirement("ladder"), Requirement("tanker")


def fleet(*units, crews=""):
    """Each a minute and a kilometre farther than the one before."""
    made = [Unit(id_, "1", frozenset(can), "vol" * (id_ in crews.split())) for id_, *can in map(str.split, units)]
    return [Contender(unit, 60.0 * n, 0, 1000.0 * n, False) for n, unit in enumerate(made, 1)]


def reasons(found):
    return {row.unit: row.reason for row in found.ranking}


def test_a_quint_becomes_the_ladder_when_an_engine_comes_next():
    found = Recommendation(fleet("Q1 engine ladder", "E2 engine", "L3 ladder"), [ENGINE, LADDER])
    assert {row.unit: row.role for row in found.ranking} == {"Q1": "ladder", "E2": "engine", "L3": ""}


def test_every_unit_has_a_reason():
    needs = [ENGINE, Requirement("als", primary=False), Requirement("hazmat")]
    found = Recommendation(fleet("E1 engine", "A1 ambulance", "E2 engine", "M3 ambulance als", "E4 engine"), needs)
    assert reasons(found) == {
        "E1": "Closest engine",
        "A1": "No ambulance needed",
        "E2": "Next engine due",
        "M3": "Brings ALS",
        "E4": "4:00 behind E1",
    }
    assert [(short.capability, short.reason) for short in found.unfilled] == [("hazmat", "No hazmat available")]


def test_one_unit_fills_several_secondary_requirements_but_each_once():
    needs = [Requirement("jaws", 2, primary=False), Requirement("als", primary=False)]
    found = Recommendation(fleet("R1 jaws als", "M2 als"), needs)
    assert found.units == ("R1",)
    assert [short.reason for short in found.unfilled] == ["No other jaws available besides R1"]


def test_f12_the_station_that_the_run_card_skips_is_shown_with_why():
    card = Rules(LineUp("the card for box 0101", {"engine": ["E5", "E2"]}))
    found = Recommendation(fleet("E1 engine", "E2 engine", "E5 engine"), [ENGINE], card)
    assert found.units == ("E5",)
    assert [row.unit for row in found.ranking if row.passed_over] == ["E1", "E2"]
    assert reasons(found) == {
        "E1": "2:00 closer than E5, but not on the card for box 0101",
        "E2": "1:00 closer than E5, but due after it on box 0101",
        "E5": "1st due on box 0101",
    }


def test_a_card_gives_way_to_a_unit_that_is_sooner_by_the_margin():
    units = fleet("E1 engine", "E2 engine", "E5 engine")
    assert Recommendation(units, [ENGINE], Rules(LineUp("the card", {"engine": ["E5"]}, 121))).units == ("E5",)
    found = Recommendation(units, [ENGINE], Rules(LineUp("the card", {"engine": ["E5"]}, 120)))
    assert reasons(found)["E1"] == "2:00 sooner than E5, which is next due on the card"


def test_a_unit_past_a_limit_is_not_sent_and_the_shortfall_says_so():
    found = Recommendation(fleet("E1 engine", "L2 ladder"), [ENGINE, Requirement("ladder", max_s=90)])
    assert found.units == ("E1",)
    assert found.unfilled[0].reason == "No ladder: L2 is beyond the 1:30 limit"


def test_a_named_unit_is_sent_however_far():
    found = Recommendation(fleet("E1 engine", "E2 engine", "E9 engine"), [ENGINE, Requirement("", unit="e9")])
    assert found.units == ("E1", "E9")


def test_one_crew_takes_one_unit():
    found = Recommendation(fleet("E1 engine", "T1 tanker", "T2 tanker", crews="E1 T1"), [ENGINE, TANKER])
    assert found.units == ("E1", "T2")
    assert reasons(found)["T1"] == "Shares a crew with E1"


def test_units_without_a_route_come_last_and_are_flagged():
    units = [contender.unit for contender in fleet("E1 engine", "E2 engine")]
    ranked = Ranking(units, np.array([60.0, 60]), np.array([np.inf, 500]), np.array([100.0, 4000]))
    rows = Recommendation(ranked, [Requirement("engine", 2)]).ranking
    assert [(row.unit, row.seconds, row.estimated) for row in rows] == [("E2", 560, False), ("E1", 560, True)]
    assert "estimate" in rows[1].reason


def test_the_next_due_follows_the_card_and_has_a_crew():
    units = fleet("E1 engine", "T1 tanker", "E2 engine", "E3 engine", "E4 engine", crews="E1 E4")
    assert Recommendation(units, [ENGINE, TANKER]).next_due == {"E2": "engine"}
    card = Rules(LineUp("the card", {"engine": ["E1", "E4", "E3", "E2"]}))
    found = Recommendation(units, [ENGINE], card)
    assert found.next_due == {"E3": "engine"}
    assert (reasons(found)["E2"], reasons(found)["E3"]) == ("2:00 behind E1", "Next engine due")


def test_capabilities_are_written_as_people_write_them_and_roles_stay_as_the_table_has_them():
    needs = [Requirement("ambulance+als", 2), Requirement("engine|rescue-engine"), Requirement("rit")]
    needs += [Requirement("jaws", primary=False), Requirement("qrs", primary=False)]
    found = Recommendation(fleet("M1 ambulance als", "RE2 rescue-engine jaws qrs", "M3 ambulance als"), needs)
    assert [(row.role, row.reason) for row in found.ranking] == [
        ("ambulance with als", "Closest ALS ambulance"),
        ("rescue-engine", "Closest rescue engine, with jaws and QRS"),
        ("ambulance with als", "2nd due ALS ambulance"),
    ]
    assert [(short.capability, short.reason) for short in found.unfilled] == [("rit", "No RIT available")]


def test_a_unit_like_the_one_that_a_card_names_is_of_use_and_a_boat_is_not():
    units = fleet("E1 engine", "BT1 boat", "E9 engine")
    found = Recommendation(units, [Requirement("", unit="E9")])
    assert [found.use_for(each.unit) for each in units] == ["engine", "", "engine"]
    assert reasons(found) == {"E1": "Not named for this call", "BT1": "No boat needed", "E9": "Asked for by name"}


def test_a_shortfall_counts_the_units_that_are_on_the_call_already():
    (sent,) = fleet("E1 engine")
    found = Recommendation([], [Requirement("engine", 2)], sent=[sent.unit])
    assert [short.reason for short in found.unfilled] == ["No other engine available"]


KINDS = st.sampled_from("abcd")


def most_seats(units, seats):
    """By trying every way to hand the seats out."""
    padded = [*units, *[frozenset()] * (len(seats) - len(units))]
    return max(
        sum(seat in unit for seat, unit in zip(seats, order, strict=True)) for order in permutations(padded, len(seats))
    )


@settings(max_examples=300)
@given(st.lists(st.frozensets(KINDS, min_size=1), max_size=7), st.lists(KINDS, max_size=4), st.lists(KINDS, max_size=3))
def test_selection_equals_brute_force(units, seats, extras):
    needs = [Requirement(kind) for kind in seats] + [Requirement(kind, primary=False) for kind in extras]
    found = Recommendation(fleet(*(f"U{n} {' '.join(can)}" for n, can in enumerate(units))), needs)
    taken, ids, left = [], [], list(extras)
    for number, can in enumerate(units):
        if most_seats([*taken, can], seats) > most_seats(taken, seats) or can & set(left):
            taken.append(can)
            ids.append(f"U{number}")
            for kind in can & set(left):
                left.remove(kind)
    assert list(found.units) == ids
    assert len(found.unfilled) == len(seats) - most_seats(units, seats) + len(left)
    assert all(row.reason and bool(row.role) == (row.unit in ids) for row in found.ranking)


def test_the_leading_rows_leave_out_only_units_with_nothing_to_explain():
    units = fleet("E1 engine", "E2 engine", "A3 ambulance", "E4 engine", "E5 engine", "E6 engine", "E7 engine")
    found = Recommendation(units, [ENGINE], Rules(line_up=LineUp("the card", {"engine": ["E4", "E7"]})))
    assert list(found.leading) == ["E1", "E2", "A3", "E4", "E7"]
    assert [row.unit for row in found.ranking if row.passed_over] == ["E1", "E2"]
    assert all(found.leading.get(row.unit, row) == row for row in found.ranking)
