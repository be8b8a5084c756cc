from boxalarm.centre.board import UnitRow
from boxalarm.ui.route_colors import RouteColors


def rows(stage="enroute", **units_by_call):
    return [
        UnitRow(unit, "1", stage, stage, stage, since=0, incident=call, detail="", can_send=False)
        for call, units in units_by_call.items()
        for unit in units.split()
    ]


def test_colours_last_through_another_call_and_a_second_alarm():
    colors = RouteColors()
    first = colors.of(["E1", "E2", "L1"])
    colors.follow(rows(fire="E1 E2 L1"))
    colors.of([])
    colors.of(["E5", "M1"])
    colors.of(["M1", "E5", "E2"])
    colors.of([])
    second = colors.of(["E5", "M1", "L2"], beside=["E1", "E2", "L1"])
    colors.follow(rows(fire="M1 L2 L1 E5 E2 E1"))
    assert colors.on_the_way("fire") == first | second
    assert len(set((first | second).values())) == 6


def test_a_unit_sent_by_command_takes_nobodys_colour():
    colors = RouteColors()
    colors.of(["A9"])
    first = colors.of(["E1", "E2"])
    colors.follow(rows(fire="E1 E2"))
    colors.of([])
    colors.follow(rows(fire="A9 A8 E1 E2"))
    assert first.items() < colors.on_the_way("fire").items()
    assert sorted(colors.on_the_way("fire").values()) == [0, 1, 2, 3]


def test_offering_a_unit_to_another_call_leaves_its_colour_on_the_first():
    colors = RouteColors()
    first = colors.of(["E1"])
    colors.follow(rows(fire="E1"))
    colors.of([])
    colors.of(["M1"])
    assert colors.of(["M1", "E1"]) == {"M1": 0, "E1": 1}
    colors.follow(rows(fire="E1"))
    assert colors.on_the_way("fire") == first


def test_a_unit_taken_off_and_put_back_has_its_colour_and_moves_no_other():
    colors = RouteColors()
    before = colors.of(["E1", "E2", "L1"])
    colors.of(["E2", "L1"])
    swapped = colors.of(["E2", "L1", "E4"])
    assert colors.of(["E1", "E2", "L1", "E4"]) == before | swapped


def test_more_than_eight_units_differ_and_arrivals_free_their_colours():
    colors = RouteColors()
    units = [f"E{n}" for n in range(11)]
    offered = colors.of(units)
    assert list(offered.values()) == list(range(11))
    colors.follow(rows(fire=" ".join(units)))
    assert colors.on_the_way("fire") == offered
    colors.follow(rows("onscene", fire="E0") + rows(fire="E1 E10 L1"))
    assert colors.on_the_way("fire") == {"E1": 1, "E10": 10, "L1": 0}
    colors.of([])
    assert colors.of(["E9"]) == {"E9": 0}
