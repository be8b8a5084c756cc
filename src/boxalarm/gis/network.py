"""Cutting lines into the roads layer: one row for each stretch between junctions."""

from collections.abc import Sequence

import numpy as np

from boxalarm.geometry.arrays import Floats, Ints, Lines, spread
from boxalarm.geometry.layer import Layer
from boxalarm.gis.osm.tags import RoadFacts
from boxalarm.roads import cch
from boxalarm.roads.graph import junctions


def cut_roads(lon_lat: Floats, node: Ints, line: Ints, *, stops: Ints, facts: Sequence[RoadFacts], way: Ints) -> Layer:
    """Takes one row for each vertex, in order along each line. Cuts where lines share a node, and at `stops`."""
    from pyproj import Geod

    distinct = np.concatenate([[True], (node[1:] != node[:-1]) | (line[1:] != line[:-1])])
    lon_lat, node, line = lon_lat[distinct], node[distinct], line[distinct]
    _, place, uses = np.unique(node, return_inverse=True, return_counts=True)
    is_end = (np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)
    cuts = np.flatnonzero(is_end | (uses[place] > 1) | np.isin(node, stops))
    within = line[cuts[:-1]] == line[cuts[1:]]
    first, last = cuts[:-1][within], cuts[1:][within]
    if not len(first):
        return Layer()

    _, vertices = spread(np.column_stack([first, last + 1]).ravel(), np.arange(len(first)) * 2)
    lines = Lines(lon_lat[vertices], np.concatenate([[0], np.cumsum(last + 1 - first)]))
    along_m = np.concatenate([[0], np.cumsum(Geod(ellps="WGS84").line_lengths(lon_lat[:, 0], lon_lat[:, 1]))])
    described = Layer.from_rows(["class", *RoadFacts._fields[1:]], facts).take(line[first])
    columns = {
        **described.columns,
        "way": way[line[first]],
        "from_node": node[first],
        "to_node": node[last],
        "length_m": np.round(along_m[last] - along_m[first], 3),
    }
    return Layer(columns, lines.shapes())


def with_ranks(roads: Layer) -> Layer:
    """Adds the contraction order. It depends on no profile, so it is worked out once and stored with the map."""
    if not cch.is_available():
        return roads
    nodes, ends = junctions(roads)
    lines = Lines.of(roads.geometry)
    lon_lat = np.zeros((len(nodes), 2))
    lon_lat[ends[:, 0]] = lines.xy[lines.starts[:-1]]
    lon_lat[ends[:, 1]] = lines.xy[lines.starts[1:] - 1]
    rank = cch.rank_junctions(ends, lon_lat)
    return Layer({**roads.columns, "from_rank": rank[ends[:, 0]], "to_rank": rank[ends[:, 1]]}, roads.shapes)
