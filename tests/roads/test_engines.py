"""Both engines against networkx, on a search graph built here from the rules, with no automaton."""

import sys
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from boxalarm.geometry import plane
from boxalarm.gis.osm.extract import Extract, Member, Relation, Way
from boxalarm.gis.osm.road_layers import road_layers
from boxalarm.roads.snapping import Spot
from tests.sketch import Sketch, lat_lon, router_of

SIZE = 4
PAIRS = [(n, n + 1) for n in range(SIZE**2) if (n + 1) % SIZE] + [(n, n + SIZE) for n in range(SIZE**2 - SIZE)]


@st.composite
def towns(draw):
    rng = draw(st.randoms(use_true_random=False))
    extract = Extract()
    for node in range(SIZE**2):
        extract.lon_lat[node + 1] = lat_lon(node % SIZE * 200 + rng.randint(-60, 60), node // SIZE * 200)[::-1]
        if rng.random() < 0.15:
            extract.node_tags[node + 1] = {"barrier": rng.choice(["gate", "bollard"])}
    for way, (a, b) in enumerate(PAIRS, 1):
        if way == 1 or rng.random() < 0.9:
            oneway = rng.choice(["no", "no", "no", "yes", "-1"])
            extract.ways[way] = Way({"highway": rng.choice(["primary", "service"]), "oneway": oneway}, [a + 1, b + 1])
    for number in range(rng.randint(0, 14)):
        ways = [rng.choice(list(extract.ways))]
        nodes = list(extract.ways[ways[0]].nodes)[:: rng.choice([1, -1])]
        for _ in range(rng.randint(1, 3)):
            onward = [
                (w, n)
                for w, way in extract.ways.items()
                for n in way.nodes
                if nodes[-1] in way.nodes and n not in nodes
            ]
            if onward:
                way, node = rng.choice(onward)
                ways, nodes = [*ways, way], [*nodes, node]
        if len(ways) > 1:
            via = [Member("w", way, "via") for way in ways[1:-1]] or [Member("n", nodes[1], "via")]
            rule = rng.choice(["no_left_turn", "no_left_turn", "only_left_turn"])
            members = [Member("w", ways[0], "from"), *via, Member("w", ways[-1], "to")]
            extract.relations[number] = Relation({"type": "restriction", "restriction": rule}, members)
    return extract, [Spot(*plane.to_xy(*lat_lon(rng.randint(-50, 650), rng.randint(-50, 650)))) for _ in range(5)]


def oracle_s(extract, origin, destination):
    """A state is the last three edges driven, which is all that any restriction here can depend on."""
    free = router_of(extract, obey_turn_restrictions=False).graph
    turns = {}
    for tail, head, turn_ms in zip(free.tail.tolist(), free.head.tolist(), free.turn_ms.tolist(), strict=True):
        turns.setdefault(tail, []).append((head, turn_ms))
    rules = [
        (kind, tuple(2 * abs(road) - 2 + (road < 0) for road in map(int, roads.split())))
        for kind, roads in road_layers(extract)[0]["road_restrictions"].rows("kind", "roads")
    ]

    def allowed(past, onto):
        if any(kind == "no" and (*past, onto)[-len(walk) :] == walk for kind, walk in rules):
            return False
        for size in range(1, len(past) + 1):
            musts = {
                walk[size]
                for kind, walk in rules
                if kind == "only" and size < len(walk) and walk[:size] == past[-size:]
            }
            if musts and onto not in musts:
                return False
        return True

    graph, todo = nx.MultiDiGraph(), [(start.edge,) for start in origin.anchors]
    graph.add_node("end")
    for start in origin.anchors:
        graph.add_edge("start", (start.edge,), weight=free.travel_ms[start.edge] - start.at_ms)
    for start, end in product(origin.anchors, destination.anchors):
        if start.edge == end.edge and start.at_ms <= end.at_ms:
            graph.add_edge("start", "end", weight=end.at_ms - start.at_ms)
    for past in todo:
        for onto, turn_ms in turns.get(past[-1], ()):
            if allowed(past, onto):
                state = (*past, onto)[-3:]
                todo += [] if state in graph else [state]
                graph.add_edge(past, state, weight=turn_ms + free.travel_ms[onto])
                for end in destination.anchors:
                    if end.edge == onto:
                        graph.add_edge(past, "end", weight=turn_ms + end.at_ms)
    return nx.single_source_dijkstra_path_length(graph, "start").get("end", np.inf) / 1000


@settings(max_examples=80)
@given(towns())
def test_both_engines_equal_networkx(town):
    extract, (call, *units) = town
    router = router_of(extract, island_km=0)
    origins, destination = [router.origin(unit) for unit in units], router.destination(call)
    expected = [oracle_s(extract, origin, destination) for origin in origins]
    for is_fast in (False, True):
        if is_fast:
            router.speed_up(background=False)
            assert router.fast or not len(router.graph.tail)
        assert router.travel_s(router.origins(origins), destination).tolist() == expected
        routes = [router.route(origin, destination) for origin in origins]
        assert [route.travel_s if route else np.inf for route in routes] == expected
        for route in filter(None, routes):
            drawn_m = sum(plane.distance_m(*a, *b) for a, b in pairwise(route.xy.tolist()))
            assert drawn_m == pytest.approx(route.length_m, rel=0.01, abs=0.5)


@pytest.fixture
def block():
    return Sketch("a-1-2-b\n|     |\nd-----c", {"ab": "oneway=yes", "bcd": "", "da": ""})


def test_the_answer_is_the_same_before_while_and_after_the_background_engine_runs(block, monkeypatch):
    expected = block.route("2", "1").travel_s
    block.router.speed_up(background=True)
    try:
        assert block.route("2", "1").travel_s == expected
        assert block.router.fast.ready.wait(60)
        with monkeypatch.context() as patch:
            patch.setattr(block.router, "_plain_engine", None)
            assert block.route("2", "1").travel_s == expected
        (dead := block.router.fast).process.kill()
        assert block.route("2", "1").travel_s == expected
        assert not dead.ready.is_set()
    finally:
        block.router.close()


def test_a_background_engine_that_dies_is_started_again_with_the_closures_but_not_for_ever(block):
    router = block.router
    router.speed_up(background=True)
    try:
        router.limit_speeds(dict.fromkeys(range(len(router.graph.travel_ms)), 5))
        expected = block.route("2", "1").travel_s
        for _ in range(4):
            assert router.fast.ready.wait(60)
            assert block.route("2", "1").travel_s == expected
            router.fast.process.kill()
            assert block.route("2", "1").travel_s == expected
        assert router.fast.has_failed
    finally:
        router.close()


def test_routing_works_without_the_hierarchy_package_and_speeds_up_once_it_is_there(block, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "routingkit_cch", None)
        block.router = router_of(block.extract)
        block.router.speed_up(background=False)
        assert block.router.fast is None
        assert block.passes("2", "1") == "bcda"
    block.router.speed_up(background=False)
    assert block.router.fast
    assert block.passes("2", "1") == "bcda"


@settings(max_examples=40)
@given(
    towns(),
    st.lists(st.dictionaries(st.integers(0, 47), st.sampled_from([0, 0, 5]), max_size=6), min_size=1, max_size=3),
)
def test_both_engines_agree_as_roads_close_slow_and_open_again(town, changes):
    extract, (call, *units) = town
    plain, fast = router_of(extract, island_km=0), router_of(extract, island_km=0)
    fast.speed_up(background=False)
    origins, destination = [plain.origin(unit) for unit in units], plain.destination(call)
    usual = plain.travel_s(plain.origins(origins), destination)
    for speeds in (*changes, {}):
        speeds = {
            edge: kmh
            for edge, kmh in speeds.items()
            if edge < len(plain.graph.travel_ms) and plain.graph.travel_ms[edge] > 0
        }
        times = []
        for router in (plain, fast):
            router.limit_speeds(speeds)
            times.append(router.travel_s(router.origins(origins), destination).tolist())
            assert [
                route.travel_s if route else np.inf for route in (router.route(o, destination) for o in origins)
            ] == times[-1]
        assert times[0] == times[1]
        assert (usual <= times[0]).all()
    assert usual.tolist() == times[0]
