import pytest

from tests.sketch import Sketch

BLOCK = """
a-1-b-2-c
|   |   |
d---e---f
"""
AROUND = {"ab": "", "adefc": "", "be": ""}


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ("", "bc", "cb"),
        ("oneway=yes", "bc", "cfeb"),
        ("oneway=-1", "befc", "cb"),
        ("junction=roundabout", "bc", "cfeb"),
        ("highway=motorway", "bc", "cfeb"),
        ("oneway=yes, oneway:emergency=no", "bc", "cb"),
        ("oneway=reversible", "befc", "cfeb"),
        ("access=no", "befc", "cfeb"),
        ("access=no, motor_vehicle=yes", "bc", "cb"),
        ("access=no, emergency=yes", "bc", "cb"),
        ("emergency=no", "befc", "cfeb"),
        ("highway=service", "bc", "cb"),
        ("highway=footway", "befc", "cfeb"),
        ("highway=construction", "befc", "cfeb"),
        ("maxheight=9'6\"", "befc", "cfeb"),
        ("maxheight=4.2", "bc", "cb"),
        ("maxheight=default", "bc", "cb"),
        ("maxweight=10 st", "befc", "cfeb"),
        ("maxweight=3.5, maxweight:emergency=none", "bc", "cb"),
        ("maxweight=40", "bc", "cb"),
    ],
)
def test_tags_open_and_close_a_road(tags, there, back):
    town = Sketch(BLOCK, AROUND | {"bc": tags})
    assert (town.passes("b", "c"), town.passes("c", "b")) == (there, back)


def test_the_vehicle_is_policy():
    assert Sketch(BLOCK, AROUND | {"bc": "maxheight=2.9"}, height_m=2.5).passes("b", "c") == "bc"


def test_wrong_way_driving_is_policy_but_never_on_a_freeway():
    assert Sketch(BLOCK, AROUND | {"bc": "oneway=yes"}, obey_one_ways=False).passes("c", "b") == "cb"
    assert Sketch(BLOCK, AROUND | {"bc": "highway=motorway"}, obey_one_ways=False).passes("c", "b") == "cfeb"


@pytest.mark.parametrize(("posted", "kmh"), [("50", 50), ("50 km/h", 50), ("25 mph", 40.23), ("none", 32)])
def test_posted_speeds(posted, kmh):
    route = Sketch("a-------------------b", {"ab": f"maxspeed={posted}"}, posted_speed_factor=1).route("a", "b")
    assert route.length_m == pytest.approx(1000, abs=1)
    assert route.travel_s == pytest.approx(3600 / kmh, rel=0.002)


def test_each_direction_has_its_own_speed():
    town = Sketch("a---b", {"ab": "maxspeed:forward=60, maxspeed:backward=30"})
    assert town.route("b", "a").travel_s == pytest.approx(2 * town.route("a", "b").travel_s, rel=0.01)


def test_a_private_road_is_used_when_it_is_the_only_way_and_avoided_when_it_saves_little():
    assert Sketch(BLOCK, {"ab": "", "bc": "access=private"}).passes("a", "c") == "abc"
    assert Sketch("a-b-----c\n  d-----e", {"ab": "", "bdec": "", "bc": "access=private"}).passes("a", "c") == "abdec"


@pytest.mark.parametrize(
    ("tags", "wait_s"),
    [
        ("highway=traffic_signals", 4),
        ("barrier=cattle_grid", 0),
        ("barrier=gate", 30),
        ("barrier=gate, locked=yes", 120),
        ("barrier=bollard, bollard=removable", 120),
        ("barrier=block, emergency=yes", 30),
    ],
)
def test_waits_at_a_node(tags, wait_s):
    free = Sketch("a-b-c", "abc").route("a", "c").travel_s
    assert Sketch("a-b-c", "abc", nodes={"b": tags}).route("a", "c").travel_s == pytest.approx(free + wait_s, abs=0.01)


@pytest.mark.parametrize(
    "tags", ["barrier=bollard", "barrier=gate, emergency=no", "barrier=height_restrictor, maxheight=2"]
)
def test_both_sides_of_a_wall_are_reached_but_not_through_it(tags):
    town = Sketch("a-1-x-2-c\n|       |\nd-------f", "axc adfc", nodes={"x": tags})
    assert town.passes("1", "2") == "adfc"


@pytest.mark.parametrize(("side", "left_s", "right_s"), [("right", 7, 4), ("left", 4, 7)])
def test_turns_cost_more_across_traffic(side, left_s, right_s):
    town = Sketch("  n\nw-x-e\n  s", "wxe nxs", drives_on=side)
    straight = town.route("s", "n").travel_s
    assert town.route("s", "w").travel_s - straight == pytest.approx(left_s, abs=0.1)
    assert town.route("s", "e").travel_s - straight == pytest.approx(right_s, abs=0.1)


CROSS = """
    n---g
    |   |
w-1-x-2-e
    |
    s
"""
ARMS = "wx xe nx xs ng ge"


@pytest.mark.parametrize(
    ("turn", "expected"),
    [
        (("no_straight_on", "wx", "x", "xe"), "wxnge"),
        (("only_left_turn", "wx", "x", "nx"), "wxnge"),
        (("no_straight_on, except=emergency", "wx", "x", "xe"), "wxe"),
        (("no_straight_on, except=bicycle", "wx", "x", "xe"), "wxnge"),
        (("no_right_turn_on_red", "wx", "x", "xe"), "wxe"),
        (("no_straight_on", "xe", "x", "wx"), "wxe"),
        (("no_straight_on", "wx", "g", "xe"), "wxe"),
    ],
)
def test_restrictions_at_a_node(turn, expected):
    assert Sketch(CROSS, ARMS, turns=[turn]).passes("w", "e") == expected


def test_restrictions_can_be_switched_off():
    town = Sketch(CROSS, ARMS, turns=[("no_straight_on", "wx", "x", "xe")], obey_turn_restrictions=False)
    assert town.passes("w", "e") == "wxe"


DIVIDED = """
    n
a---b---c
    m   |
d---e---f
"""
HALVES = {"ab": "oneway=yes", "bcfe": "oneway=yes", "ed": "oneway=yes", "da": "", "nb": ""}


@pytest.mark.parametrize("link", [["bme"], ["bm", "me"], ["me", "bm"]])
def test_a_restriction_through_ways_binds_only_those_who_came_from_its_start(link):
    town = Sketch(
        DIVIDED.replace("a---b", "a-1-b").replace("d---e", "d-2-e"),
        HALVES | dict.fromkeys(link, ""),
        turns=[("no_u_turn", "ab", *link, "ed")],
    )
    assert town.passes("1", "2") == "bcfe"
    assert town.passes("n", "2") == "nbme"
    assert town.passes("1", "m") == "bm"


def test_an_only_restriction_through_a_way_leaves_no_other_exit():
    drawing = "a-1-b---c-2-d\n    |   |   |\n    3   4   |\n    e---f---g"
    ways = {"ab": "oneway=yes", "bc": "", "cd": "", "be": "", "cf": "", "efgd": "", "ea": ""}
    town = Sketch(drawing, ways, turns=[("only_straight_on", "ab", "bc", "cd")], u_turn_s=600)
    assert town.passes("1", "3").startswith("bcd")
    assert town.passes("1", "4").startswith("bcd")
    assert town.passes("b", "4") == "bc"


def test_snaps_along_the_road_not_to_its_junction():
    assert Sketch("a--1---2-----------b", "ab").route("1", "2").length_m == pytest.approx(200, abs=1)


def test_a_unit_just_past_the_call_on_a_one_way_goes_round_the_block():
    town = Sketch("a-1-2-b\n|     |\nd-----c", {"abcda": "oneway=yes"})
    assert town.route("1", "2").length_m == pytest.approx(100, abs=1)
    assert town.route("2", "1").length_m == pytest.approx(900, abs=2)


def test_never_snaps_onto_an_island():
    town = Sketch("a-------------------b\n\n      x1y", "ab xy")
    assert town.router.destination(town.spot("1")).off_road_m == pytest.approx(200, abs=2)
    assert town.route("a", "1").length_m == pytest.approx(350, abs=2)


def test_a_large_separate_network_is_no_island():
    town = Sketch("a-------------------b\n\n      x-1-------y", "ab xy", island_km=0.4)
    assert town.route("a", "1") is None
    assert town.passes("x", "y") == "xy"


def test_nothing_is_snapped_from_far_away():
    town = Sketch("a---b\n\n\n\n1", "ab", max_snap_m=300)
    assert town.router.destination(town.spot("1")) is None


BEHIND = """
f-------------g
|     1       |
|             |
a-------------b
|             |
c-------------d
"""


def test_an_address_snaps_to_its_own_street_and_a_crash_to_the_freeway():
    town = Sketch(BEHIND, {"fg": "highway=motorway", "ab": "name=Elm", "cd": "name=Oak", "caf": "", "gbd": ""})

    def off_road_m(**known):
        return round(town.router.destination(town.spot("1", **known)).off_road_m, -1)

    assert off_road_m() == 100
    assert off_road_m(is_building=True, is_own_street=lambda name: name == "Elm") == 200
    assert off_road_m(is_building=True) == 200


def test_a_moving_unit_starts_the_way_that_it_faces():
    town = Sketch("a---1---b", "ab")
    ahead, behind = (town.route(town.spot("1", heading_deg=heading), "b").travel_s for heading in (80, 260))
    assert behind - ahead == pytest.approx(30)


def test_f20_the_quick_way_is_an_emergency_crossover():
    drawing = (
        "a-1-b-----------------------------------------------c\nd-2-e-----------------------------------------------f"
    )
    ways = {"abc": "highway=motorway", "fed": "highway=motorway", "cf": "", "da": ""}
    crossover = {"be": "highway=service, service=emergency_access, access=no"}
    assert Sketch(drawing, ways).passes("1", "2") == "bcfe"
    assert Sketch(drawing, ways | crossover).passes("1", "2") == "be"
