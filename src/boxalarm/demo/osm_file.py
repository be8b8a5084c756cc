"""The road map as an OpenStreetMap extract."""

from contextlib import chdir
from pathlib import Path

import numpy as np
import osmium
from osmium.osm.mutable import Node, Relation, Way

from boxalarm.demo.drawn_street import Street, Tags
from boxalarm.demo.earth import to_lon_lat
from boxalarm.demo.road_map import RoadMap
from boxalarm.demo.street_network import number_nodes
from boxalarm.geometry.arrays import Ints


def write_osm(roads: RoadMap, path: Path) -> None:
    way_of_stretch = _join_stretches(roads)
    parts = [
        roads.network.lines.xy,
        np.array([marker.xy for marker in roads.markers]),
        np.array([restriction.junction for restriction in roads.restrictions]),
        *(outline.xy for outline in roads.scenery),
    ]
    xy = np.concatenate(parts)
    node, vertex = number_nodes(xy)
    # Ids in order of first use keep neighbours together, which the file's delta coding needs.
    ids = np.argsort(np.argsort(vertex))[node] + 1
    road_ids, marker_ids, junction_ids, *scenery_ids = np.split(ids, np.cumsum([len(part) for part in parts])[:-1])
    node_tags = {id_: marker.tags for id_, marker in zip(marker_ids.tolist(), roads.markers, strict=True)}

    ways = _road_ways(roads, way_of_stretch, road_ids)
    ways += [(nodes.tolist(), outline.tags) for nodes, outline in zip(scenery_ids, roads.scenery, strict=True)]
    header = osmium.io.Header()
    header.set("generator", "boxalarm")
    header.set("sorting", "Type_then_ID")
    file = osmium.io.File(path.name, "pbf,add_metadata=false")
    # From inside its folder, since on Windows osmium cannot open a path with accents.
    with chdir(path.parent), osmium.SimpleWriter(file, header=header, overwrite=True) as writer:
        for id_, (lon, lat) in enumerate(to_lon_lat(xy[np.sort(vertex)]).tolist(), start=1):
            writer.add_node(Node(id=id_, location=(lon, lat), tags=node_tags.get(id_)))
        for id_, (nodes, tags) in enumerate(ways, start=1):
            writer.add_way(Way(id=id_, nodes=nodes, tags=tags))
        for index, restriction in enumerate(roads.restrictions):
            start, *via, end = (way_of_stretch[list(restriction.stretches)] + 1).tolist()
            through = [("w", way, "via") for way in via] or [("n", int(junction_ids[index]), "via")]
            tags = (("type", "restriction"), ("restriction", restriction.kind))
            members = [("w", start, "from"), *through, ("w", end, "to")]
            writer.add_relation(Relation(id=index + 1, members=members, tags=tags))


def _join_stretches(roads: RoadMap) -> Ints:
    """The way that each stretch is part of. A way runs through junctions, except where a restriction names it."""
    network = roads.network
    begins = np.ones(len(network.street) + 1, dtype=bool)
    begins[1:-1] = (np.diff(network.street) != 0) | (network.ends[1:, 0] != network.ends[:-1, 1])
    for restriction in roads.restrictions:
        for stretch in restriction.stretches:
            begins[stretch : stretch + 2] = True
    ways: Ints = np.cumsum(begins[:-1]) - 1
    return ways


def _road_ways(roads: RoadMap, way_of_stretch: Ints, ids: Ints) -> list[tuple[list[int], Tags]]:
    network = roads.network
    firsts = np.flatnonzero(np.diff(way_of_stretch, prepend=-1))
    ways = []
    for first, nodes in zip(firsts, np.split(ids, network.lines.starts[firsts[1:]]), strict=True):
        street = network.streets[network.street[first]]
        step = -1 if street.tag("oneway") == "-1" else 1
        ways.append((nodes[np.diff(nodes, prepend=0) != 0][::step].tolist(), _tags(street)))
    return ways


def _tags(street: Street) -> Tags:
    tags = {"highway": street.highway, "maxspeed": f"{street.speed_mph} mph", **dict(street.tags)}
    if "oneway" in tags:
        tags["oneway"] = "yes"
    if street.name.base and street.highway != "motorway":
        tags["name"] = street.name.spelled_out
    return tuple(tags.items())
