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
        """A fact about each street, spread to its stretches."""
        return np.array(of_streets)[self.street]

    def degrees(self) -> Ints:
        return np.bincount(self.ends.ravel())


def number_nodes(xy: Floats) -> tuple[Ints, Ints]:
    """The node of each vertex, and one vertex of each node. Vertices that agree to a centimetre are one node."""
    # The odd offset keeps round coordinates away from the edge between two centimetres.
    x_cm, y_cm = np.floor(xy * 100 + 0.371).astype(np.int64).T
    _, vertex, node = np.unique((x_cm << 32) + y_cm, return_index=True, return_inverse=True)
    return node, vertex


def build_network(streets: list[Street]) -> Network:
    xy = np.concatenate([street.xy for street in streets])
    blocks = np.concatenate([street.blocks for street in streets])
    owner = np.repeat(np.arange(len(streets)), [len(street.xy) for street in streets])
    node, _ = number_nodes(xy)
    tips = (np.diff(owner, prepend=-1) != 0) | (np.diff(owner, append=-1) != 0)
    cuts = np.flatnonzero(tips | (np.bincount(node)[node] > 1))
    spans = np.column_stack([cuts[:-1], cuts[1:]])[owner[cuts[:-1]] == owner[cuts[1:]]]
    spans = spans[_drivable(streets, owner[spans[:, 0]], node[spans])]

    limits = np.add(spans, (0, 1)).ravel()
    _, vertices = spread(limits, np.arange(0, len(limits), 2))
    lines = Lines(xy[vertices], np.concatenate([[0], np.cumsum(spans[:, 1] - spans[:, 0] + 1)]))
    return Network(streets, owner[spans[:, 0]], lines, lines.shapes(), node[spans], blocks[spans])


def _drivable(streets: list[Street], street: Ints, ends: Ints) -> Bools:
    oneway = np.array([each.tag("oneway") for each in streets])[street]
    arcs = np.concatenate([ends[oneway != "-1"], ends[oneway != "yes"][:, ::-1]])
    size = int(ends.max()) + 1
    _, part = connected_components(coo_array((np.ones(len(arcs)), arcs.T), shape=(size, size)), connection="strong")
    # The freeway's ends and their ramps lead out of the county, so they are kept although there is no way back.
    freeway = np.array([each.highway.startswith("motorway") for each in streets])[street]
    drivable: Bools = freeway | (part[ends] == np.bincount(part).argmax()).all(axis=1)
    return drivable
