"""Cutting lines into the roads layer: one row for each stretch between junctions."""

from collections.abc import Sequence

import numpy as np

from boxalarm.geometry.arrays import Floats, Ints, Lines, spread
from boxalarm.geometry.layer import Layer
from boxalarm.gis.osm.tags import FACT_COLUMNS, RoadFacts
from boxalarm.roads import cch
from boxalarm.roads.graph import junctions


def cut_roads(lon_lat: Floats, node: Ints, line: Ints, *, stops: Ints, facts: Sequence[RoadFacts], way: Ints) -> Layer:
    """Returns the roads layer, with the lines cut where they share a node and at the nodes in `stops`.

    `lon_lat`, `node` and `line` have an entry for each vertex, in order along each line. `facts` and `way` have one
    for each line.
    """
    from pyproj import Geod

    differs_from_last = np.concatenate([[True], (node[1:] != node[:-1]) | (line[1:] != line[:-1])])
    lon_lat = lon_lat[differs_from_last]
    node = node[differs_from_last]
    line = line[differs_from_last]
    first, last = _end_vertices(node, line, stops)
    if not len(first):
        return Layer()

    # Two roads share the vertex at a cut, so their runs overlap. Each run is every other group between these bounds.
    bounds = np.column_stack([first, last + 1]).ravel()
    _, vertices = spread(bounds, np.arange(len(first)) * 2)
    vertex_counts = last + 1 - first
    lines = Lines(xy=lon_lat[vertices], starts=np.concatenate([[0], np.cumsum(vertex_counts)]))
    steps_m = Geod(ellps="WGS84").line_lengths(lon_lat[:, 0], lon_lat[:, 1])
    along_m = np.concatenate([[0], np.cumsum(steps_m)])
    described = Layer.from_rows(FACT_COLUMNS, facts).take(line[first])
    columns = {
        **described.columns,
        "way": way[line[first]],
        "from_node": node[first],
        "to_node": node[last],
        "length_m": np.round(along_m[last] - along_m[first], 3),
    }
    return Layer(columns, lines.shapes())


def _end_vertices(node: Ints, line: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Returns the first vertex of each road, and the last."""
    _, node_index, uses = np.unique(node, return_inverse=True, return_counts=True)
    is_shared = uses[node_index] > 1
    is_end = (np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)
    cuts = np.flatnonzero(is_end | is_shared | np.isin(node, stops))
    first = cuts[:-1]
    last = cuts[1:]
    on_one_line = line[first] == line[last]
    return first[on_one_line], last[on_one_line]


def with_ranks(roads: Layer) -> Layer:
    """Adds the contraction order. It depends on no profile, so it is worked out once and stored with the map."""
    if not cch.is_available():
        return roads
    nodes, ends = junctions(roads)
    from_junction, to_junction = ends.T
    lines = Lines.of(roads.geometry)
    lon_lat = np.zeros((len(nodes), 2))
    lon_lat[from_junction] = lines.xy[lines.starts[:-1]]
    lon_lat[to_junction] = lines.xy[lines.starts[1:] - 1]
    rank = cch.rank_junctions(ends, lon_lat)
    return Layer({**roads.columns, "from_rank": rank[from_junction], "to_rank": rank[to_junction]}, roads.shapes)
