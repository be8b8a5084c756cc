from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely


def test_every_road_but_the_ends_of_the_freeway_can_be_reached_and_left(extract):
    graph = nx.DiGraph()
    for way in extract.roads:
        graph.add_edges_from(pairwise(way.nodes))
        if way.tags.get("oneway") != "yes":
            graph.add_edges_from(pairwise(way.nodes[::-1]))
    connected = max(nx.strongly_connected_components(graph), key=len)
    outside = Counter(way.tags["highway"] for way in extract.roads if not connected.issuperset(way.nodes))
    assert outside == {"motorway": 4, "motorway_link": 4}
    assert nx.is_weakly_connected(graph)
    assert 3000 <= sum(degree >= 3 for _, degree in graph.to_undirected(as_view=True).degree) <= 5000


def test_only_a_few_bridges_cross_the_water(extract):
    water = shapely.union_all([shapely.Polygon(way.line) for way in extract.tagged("natural", "water")])
    shapely.prepare(water)
    wet = [way for way in extract.roads if water.intersects(way.line)]
    assert all(way.tags.get("bridge") == "yes" and way.tags["layer"] == "1" for way in wet)
    assert sum("maxweight" in way.tags for way in wet) == 1
    assert 4 <= len(wet) <= 7


def test_roads_and_rails_on_one_level_touch_only_at_shared_nodes(extract):
    ways = extract.roads + extract.tagged("railway", "rail")
    lines = np.array([way.line for way in ways])
    assert shapely.is_simple(lines).all()
    first, second = shapely.STRtree(lines).query(lines, "intersects")
    first, second = first[first < second], second[first < second]
    contacts = shapely.get_num_coordinates(shapely.intersection(lines[first], lines[second]))
    for i, j, count in zip(first, second, contacts, strict=True):
        if ways[i].tags.get("layer") == ways[j].tags.get("layer"):
            assert count == len(set(ways[i].nodes) & set(ways[j].nodes)), (ways[i].tags, ways[j].tags)


def test_the_freeway_is_entered_only_by_ramps_and_crossovers(extract):
    freeway = {node for way in extract.tagged("highway", "motorway") for node in way.nodes}
    touching = {way.tags["highway"] for way in extract.roads if freeway.intersection(way.nodes)}
    assert touching == {"motorway", "motorway_link", "service"}
    ramps = shapely.union_all([way.line for way in extract.tagged("highway", "motorway_link")])
    crossovers = extract.tagged("service", "emergency_access")
    assert crossovers
    assert all(freeway.issuperset(way.nodes) and way.line.distance(ramps) > 1000 for way in crossovers)


def test_each_exit_and_mile_is_marked_on_both_carriageways(extract):
    freeway = {node for way in extract.tagged("highway", "motorway") for node in way.nodes}
    signs = [tags for node, tags in extract.node_tags.items() if node in freeway]
    exits = Counter(tags["ref"] for tags in signs if tags["highway"] == "motorway_junction")
    miles = Counter(int(tags["distance"]) for tags in signs if tags["highway"] == "milestone")
    assert set(exits.values()) == set(miles.values()) == {2}
    assert sorted(miles) == list(range(min(miles), max(miles) + 1))
    assert len(extract.tagged("highway", "motorway_link")) == 4 * len(exits)


def test_restrictions_name_ways_that_join_end_to_end(extract):
    kinds = set()
    for tags, members in extract.relations:
        tips = [{ref} if kind == "n" else {extract.ways[ref].nodes[i] for i in (0, -1)} for kind, ref in members]
        assert all(len(before & after) == 1 for before, after in pairwise(tips))
        assert len(set(members)) == 3
        kinds.add((tags["restriction"].split("_")[0], members[1][0]))
    assert kinds == {("no", "n"), ("no", "w"), ("only", "n"), ("only", "w")}


def test_the_low_underpass_is_under_a_railway_bridge(extract):
    (underpass,) = extract.tagged("maxheight", "9'6\"")
    (above,) = [way for way in extract.tagged("railway", "rail") if way.line.intersects(underpass.line)]
    assert above.tags["bridge"] == "yes"


def test_the_roundabout_runs_anticlockwise_with_four_arms(extract):
    (ring,) = extract.tagged("junction", "roundabout")
    assert shapely.is_ccw(ring.line)
    assert sum(way is not ring and not set(ring.nodes).isdisjoint(way.nodes) for way in extract.roads) == 4


def test_the_gate_stands_on_a_private_road(extract):
    (gate,) = [node for node, tags in extract.node_tags.items() if tags.get("barrier") == "gate"]
    assert [way.tags.get("access") for way in extract.roads if gate in way.nodes] == ["private"]
