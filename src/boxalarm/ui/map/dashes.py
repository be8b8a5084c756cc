"""Boundaries and their dashes.

Qt's own dashes would restart in every tile, and two neighbours would fill in each other's gaps along the edge
they share. So each edge is kept once, and dashes are cut by distance along the whole outline.
"""

from dataclasses import dataclass

import numpy as np

from boxalarm.geometry.arrays import Floats, Ints, Lines, spread
from boxalarm.ui.map.paths import distances, points_at
from boxalarm.ui.map.view import Box


@dataclass(frozen=True)
class Outline:
    xy: Floats
    along: Floats  # for each vertex
    edges: Ints  # the first vertex of each edge that is drawn
    bounds: Floats  # four rows, a column for each edge
    run_ends: Floats  # for each edge, how far along its unbroken run of edges ends

    def _near(self, box: Box) -> Ints:
        low_x, low_y, high_x, high_y = self.bounds
        return np.flatnonzero((low_x <= box[2]) & (high_x >= box[0]) & (low_y <= box[3]) & (high_y >= box[1]))

    def solid(self, box: Box) -> Lines:
        edges = self.edges[self._near(box)]
        lasts = np.flatnonzero(np.diff(edges, append=-1) != 1)
        vertices = np.insert(edges, lasts + 1, edges[lasts] + 1)
        return Lines(self.xy[vertices], np.concatenate([[0], lasts + 2 + np.arange(len(lasts))]))

    def dashes(self, box: Box, length: float, period: float) -> Floats:
        """The start, middle and end of every dash that starts in the box."""
        near = self._near(box)
        if not len(near):
            return np.empty((0, 3, 2))
        edges = self.edges[near]
        first, stop = (np.ceil(self.along[ends] / period).astype(np.int64) for ends in (edges, edges + 1))
        owner, number = spread(np.column_stack([first, stop]).ravel(), np.arange(len(edges)) * 2)
        at = np.minimum(number[:, None] * period + (0, length / 2, length), self.run_ends[near][owner, None])
        points = points_at(self.xy, self.along, at)
        inside: Floats = points[((points[:, 0] >= box[:2]) & (points[:, 0] <= box[2:])).all(axis=1)]
        return inside


def outline_of(lines: Lines) -> Outline:
    xy = lines.xy
    edges = np.setdiff1d(np.arange(max(0, len(xy) - 1)), lines.starts - 1, assume_unique=True)
    # An edge is known by its midpoint, which is the same from either side.
    middles = np.round(xy[edges] + xy[edges + 1]).astype(np.int64)
    edges = edges[np.sort(np.unique((middles[:, 0] << 32) + middles[:, 1], return_index=True)[1])]
    along = distances(xy)
    lasts = edges[np.diff(edges, append=-1) != 1]
    bounds = np.concatenate([np.minimum(xy[edges], xy[edges + 1]).T, np.maximum(xy[edges], xy[edges + 1]).T])
    return Outline(xy, along, edges, np.ascontiguousarray(bounds), along[lasts[np.searchsorted(lasts, edges)] + 1])
