"""The road map as an OpenStreetMap extract."""

from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium
from osmium.osm.mutable import Node, Relation, Way

from boxalarm.demo.drawn_street import Street, Tags
from boxalarm.demo.earth import to_lon_lat
from boxalarm.demo.road_map import RoadMap
from boxalarm.demo.street_network import number_nodes
from boxalarm.demo.traffic_controls import TurnSign
from boxalarm.geometry.arrays import Floats, Ints


class _Nodes(NamedTuple):
    """The file's nodes, and the id of the node at each point of the road map."""

    xy: Floats  # in the order of their ids, which begin at 1
    road_ids: Ints
    marker_ids: Ints
    junction_ids: Ints  # by restriction
    scenery_ids: list[Ints]  # by feature


def write_osm(roads: RoadMap, path: Path) -> None:
    nodes = _nodes(roads)
    node_tags = {id_: marker.tags for id_, marker in zip(nodes.marker_ids.tolist(), roads.markers, strict=True)}
    way_of_stretch = _join_stretches(roads)
    ways = _road_ways(roads, way_of_stretch, nodes.road_ids)
    ways += [(ids.tolist(), feature.tags) for ids, feature in zip(nodes.scenery_ids, roads.scenery, strict=True)]

    header = osmium.io.Header()
    header.set("generator", "boxalarm")
    header.set("sorting", "Type_then_ID")
    file = osmium.io.File(path.name, "pbf,add_metadata=false")
    # From inside its folder, since on Windows osmium cannot open a path with accents.
    with chdir(path.parent), osmium.SimpleWriter(file, header=header, overwrite=True) as writer:
        for id_, (lon, lat) in enumerate(to_lon_lat(nodes.xy).tolist(), start=1):
            writer.add_node(Node(id=id_, location=(lon, lat), tags=node_tags.get(id_)))
        for id_, (node_ids, tags) in enumerate(ways, start=1):
            writer.add_way(Way(id=id_, nodes=node_ids, tags=tags))
        for index, restriction in enumerate(roads.restrictions):
            members = _members(restriction, way_of_stretch, int(nodes.junction_ids[index]))
            tags = (("type", "restriction"), ("restriction", restriction.kind))
            writer.add_relation(Relation(id=index + 1, members=members, tags=tags))


def _nodes(roads: RoadMap) -> _Nodes:
    parts = [
        roads.network.lines.xy,
        np.array([marker.xy for marker in roads.markers]),
        np.array([restriction.junction for restriction in roads.restrictions]),
        *(feature.xy for feature in roads.scenery),
    ]
    xy = np.concatenate(parts)
    node_of_vertex, first_vertex = number_nodes(xy)
    # Ids in order of first use keep neighbours together, which the file's delta coding needs.
    id_of_node = np.argsort(np.argsort(first_vertex)) + 1
    part_ends = np.cumsum([len(part) for part in parts])
    road_ids, marker_ids, junction_ids, *scenery_ids = np.split(id_of_node[node_of_vertex], part_ends[:-1])
    return _Nodes(
        xy=xy[np.sort(first_vertex)],
        road_ids=road_ids,
        marker_ids=marker_ids,
        junction_ids=junction_ids,
        scenery_ids=scenery_ids,
    )


def _members(restriction: TurnSign, way_of_stretch: Ints, junction_id: int) -> list[tuple[str, int, str]]:
    """Returns the members of a restriction's relation, each as its type (way or node), its id and its role."""
    way_ids = way_of_stretch[list(restriction.stretches)] + 1
    from_id, *via_ids, to_id = way_ids.tolist()
    via = [("w", way_id, "via") for way_id in via_ids] if via_ids else [("n", junction_id, "via")]
    return [("w", from_id, "from"), *via, ("w", to_id, "to")]


def _join_stretches(roads: RoadMap) -> Ints:
    """Returns the way of each stretch. A way runs through junctions, except where a restriction names it."""
    network = roads.network
    start_node, end_node = network.ends.T
    begins_way = np.ones(len(network.street) + 1, dtype=bool)
    begins_way[1:-1] = (np.diff(network.street) != 0) | (start_node[1:] != end_node[:-1])
    for restriction in roads.restrictions:
        for stretch in restriction.stretches:
            begins_way[stretch] = True
            begins_way[stretch + 1] = True
    ways: Ints = np.cumsum(begins_way[:-1]) - 1
    return ways


def _road_ways(roads: RoadMap, way_of_stretch: Ints, road_ids: Ints) -> list[tuple[list[int], Tags]]:
    """Returns the node ids and the tags of each way. A one-way street's ids are in the order that it is driven."""
    network = roads.network
    first_stretches = np.flatnonzero(np.diff(way_of_stretch, prepend=-1))
    ids_by_way = np.split(road_ids, network.lines.starts[first_stretches[1:]])
    ways = []
    for stretch, ids in zip(first_stretches, ids_by_way, strict=True):
        street = network.streets[network.street[stretch]]
        is_repeat = np.diff(ids, prepend=0) == 0  # where two stretches meet, both have the node
        node_ids = ids[~is_repeat].tolist()
        if street.tag("oneway") == "-1":
            node_ids.reverse()
        ways.append((node_ids, _tags(street)))
    return ways


def _tags(street: Street) -> Tags:
    tags = {"highway": street.highway, "maxspeed": f"{street.speed_mph} mph", **dict(street.tags)}
    if "oneway" in tags:
        tags["oneway"] = "yes"
    if street.name.base and street.highway != "motorway":
        tags["name"] = street.name.spelled_out
    return tuple(tags.items())
