"""Boundaries and their dashes.

Qt's own dashes would restart in every tile, and two neighbours would fill in each other's gaps along the edge
they share. So each edge is kept once, and dashes are cut by distance along the whole outline.
"""

from dataclasses import dataclass

import numpy as np

from boxalarm.geometry.arrays import Bools, Floats, Ints, Lines, spread
from boxalarm.ui.map.paths import distances, points_at
from boxalarm.ui.map.view import Extent


@dataclass(frozen=True)
class Outline:
    """An outline is a set of lines cut into edges, each from one vertex to the next, of which none is repeated."""

    xy: Floats
    along: Floats  # for each vertex, its distance from the first
    edges: Ints  # the first vertex of each edge that is drawn
    bounds: Floats  # four rows in the order of a Box, a column for each edge
    run_ends: Floats  # for each edge, how far along its unbroken run of edges ends

    def _near(self, box: Extent) -> Ints:
        west, south, east, north = box
        low_x, low_y, high_x, high_y = self.bounds
        return np.flatnonzero((low_x <= east) & (high_x >= west) & (low_y <= north) & (high_y >= south))

    def solid(self, box: Extent) -> Lines:
        """Returns the edges that touch the box, with each unbroken run of them as one line."""
        edges = self.edges[self._near(box)]
        lasts = np.flatnonzero(_ends_a_run(edges))
        # A run has the first vertex of each of its edges, and one more to end the last.
        vertices = np.insert(edges, lasts + 1, edges[lasts] + 1)
        edges_so_far = lasts + 1
        runs_so_far = np.arange(len(lasts)) + 1
        return Lines(self.xy[vertices], np.concatenate([[0], edges_so_far + runs_so_far]))

    def dashes(self, box: Extent, length: float, period: float) -> Floats:
        """Returns the start, middle and end of every dash that starts in the box. A dash starts every `period`."""
        near = self._near(box)
        if not len(near):
            return np.empty((0, 3, 2))
        edges = self.edges[near]
        # Dashes are numbered along the whole outline, so a range of numbers starts on each edge.
        first_dash = np.ceil(self.along[edges] / period).astype(np.int64)
        stop_dash = np.ceil(self.along[edges + 1] / period).astype(np.int64)
        # With the limits interleaved, every second group is one of those ranges.
        limits = np.column_stack([first_dash, stop_dash]).ravel()
        edge_of_dash, dash_number = spread(limits, np.arange(len(edges)) * 2)
        at = dash_number[:, None] * period + (0, length / 2, length)
        run_end = self.run_ends[near][edge_of_dash, None]
        points = points_at(self.xy, self.along, np.minimum(at, run_end))
        west, south, east, north = box
        starts = points[:, 0]
        is_inside = ((starts >= (west, south)) & (starts <= (east, north))).all(axis=1)
        inside: Floats = points[is_inside]
        return inside


def outline_of(lines: Lines) -> Outline:
    xy = lines.xy
    edges = _distinct_edges(lines)
    along = distances(xy)
    lows = np.minimum(xy[edges], xy[edges + 1])
    highs = np.maximum(xy[edges], xy[edges + 1])
    bounds = np.ascontiguousarray(np.concatenate([lows.T, highs.T]))
    lasts = edges[_ends_a_run(edges)]
    last_of_own_run = lasts[np.searchsorted(lasts, edges)]
    return Outline(xy=xy, along=along, edges=edges, bounds=bounds, run_ends=along[last_of_own_run + 1])


def _distinct_edges(lines: Lines) -> Ints:
    """Returns the first vertex of each edge, in order, leaving out an edge that an earlier line also has."""
    xy = lines.xy
    last_vertices = lines.starts - 1
    edges = np.setdiff1d(np.arange(max(0, len(xy) - 1)), last_vertices, assume_unique=True)
    # An edge is known by the sum of its ends, which is the same from either side. One integer holds both x and y.
    sum_x, sum_y = np.round(xy[edges] + xy[edges + 1]).astype(np.int64).T
    _, first_seen = np.unique((sum_x << 32) + sum_y, return_index=True)
    distinct: Ints = edges[np.sort(first_seen)]
    return distinct


def _ends_a_run(edges: Ints) -> Bools:
    """Returns, for each edge, whether the next one does not start where it ends."""
    is_last: Bools = np.diff(edges, append=-1) != 1
    return is_last
