"""Streets cut into stretches between junctions, less any that cannot be both reached and left."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from boxalarm.demo.drawn_street import Street
from boxalarm.geometry.arrays import Bools, Floats, Ints, Lines, Shapes, spread


@dataclass(frozen=True, eq=False)
class Network:
    """Every array has one entry for each stretch. The stretches of a street are consecutive and in order."""

    streets: list[Street]
    street: Ints
    lines: Lines
    shapes: Shapes
    ends: Ints
    """The nodes at its start and its end."""
    blocks: Floats
    """The house numbers at its start and its end, in hundreds."""

    def where(self, of_streets: list[bool]) -> Bools:
        """Takes a fact about each street, and returns it for each stretch."""
        return np.array(of_streets)[self.street]

    def degrees(self) -> Ints:
        """Returns how many stretches meet at each node."""
        return np.bincount(self.ends.ravel())


def number_nodes(xy: Floats) -> tuple[Ints, Ints]:
    """Returns the node of each vertex, and each node's first vertex. Vertices that agree to a centimetre are one."""
    # The odd offset keeps round coordinates away from the edge between two centimetres.
    x_cm, y_cm = np.floor(xy * 100 + 0.371).astype(np.int64).T
    keys = (x_cm << 32) + y_cm
    _, first_vertex, node = np.unique(keys, return_index=True, return_inverse=True)
    return node, first_vertex


def build_network(streets: list[Street]) -> Network:
    xy = np.concatenate([street.xy for street in streets])
    blocks = np.concatenate([street.blocks for street in streets])
    street_of_vertex = np.repeat(np.arange(len(streets)), [len(street.xy) for street in streets])
    node, _ = number_nodes(xy)
    spans = _cut_at_junctions(street_of_vertex, node)
    spans = spans[_drivable(streets, street_of_vertex[spans[:, 0]], node[spans])]

    first, last = spans.T
    # These bounds mark off the stretches and the gaps between them in turn, so every other group is a stretch.
    bounds = np.column_stack([first, last + 1]).ravel()
    _, vertices = spread(bounds, np.arange(0, len(bounds), 2))
    lines = Lines(xy[vertices], np.concatenate([[0], np.cumsum(last - first + 1)]))
    return Network(
        streets=streets,
        street=street_of_vertex[first],
        lines=lines,
        shapes=lines.shapes(),
        ends=node[spans],
        blocks=blocks[spans],
    )


def _cut_at_junctions(street_of_vertex: Ints, node: Ints) -> Ints:
    """Returns the first and last vertex of each stretch."""
    begins_street = np.diff(street_of_vertex, prepend=-1) != 0
    ends_street = np.diff(street_of_vertex, append=-1) != 0
    is_junction = np.bincount(node)[node] > 1
    cuts = np.flatnonzero(begins_street | ends_street | is_junction)
    first, last = cuts[:-1], cuts[1:]
    is_one_street = street_of_vertex[first] == street_of_vertex[last]
    spans: Ints = np.column_stack([first, last])[is_one_street]
    return spans


def _drivable(streets: list[Street], street: Ints, ends: Ints) -> Bools:
    """Returns which stretches are in the largest part of the network in which every node can reach every other."""
    oneway = np.array([each.tag("oneway") for each in streets])[street]
    forward = ends[oneway != "-1"]
    backward = ends[oneway != "yes"][:, ::-1]
    arcs = np.concatenate([forward, backward])
    size = int(ends.max()) + 1
    graph = coo_array((np.ones(len(arcs)), arcs.T), shape=(size, size))
    _, part_of_node = connected_components(graph, connection="strong")
    largest = np.bincount(part_of_node).argmax()
    # The freeway's ends and their ramps lead out of the county, so they are kept although there is no way back.
    is_freeway = np.array([each.highway.startswith("motorway") for each in streets])[street]
    is_drivable: Bools = is_freeway | (part_of_node[ends] == largest).all(axis=1)
    return is_drivable
