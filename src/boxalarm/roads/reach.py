"""Drive times from one place to every road around it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, Lines, spread
from boxalarm.roads.graph import BLOCKED_MS, RoadGraph
from boxalarm.roads.router import Router
from boxalarm.roads.snapping import Snap

_STRETCH_M = 200.0
_MOST_ANCHORS = 64


@dataclass(frozen=True)
class Stretches:
    """The roads that can be driven, cut short enough for one time to stand for each piece."""

    starts: Ints  # the stretches of road `r` are `starts[r]:starts[r + 1]`
    road: Ints
    share: Floats  # how far along its road the middle is
    length_m: Floats
    xy: Floats
    addresses: Floats  # how many are served from it

    def __len__(self) -> int:
        return len(self.road)


def cut_stretches(graph: RoadGraph, addresses: Floats) -> Stretches:
    counts = np.maximum(1, np.ceil(graph.length_m / _STRETCH_M)).astype(int) * graph.leads_in.reshape(-1, 2).any(axis=1)
    starts = np.concatenate([[0], np.cumsum(counts)])
    road = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(road)) - starts[road] + 0.5) / counts[road]
    shapes = graph.lines.shapes()
    xy = shapely.get_coordinates(shapely.line_interpolate_point(shapes[road], share, normalized=True))
    cut = Stretches(starts, road, share, graph.length_m[road] / counts[road], xy, np.zeros(len(road)))
    served = stretches_at(cut, graph, addresses)
    cut.addresses[:] = np.bincount(served[served >= 0], minlength=len(road))
    return cut


def stretches_at(stretches: Stretches, graph: RoadGraph, xy: Floats) -> Ints:
    """The stretch that serves each building; -1 where no road is in reach."""
    found = np.full(len(xy), -1)
    counts = np.diff(stretches.starts)
    roads = np.flatnonzero((counts > 0) & ~graph.freeway)
    if len(xy) and len(roads):
        shapes, points = graph.lines.shapes()[roads], shapely.points(xy)
        point, near = shapely.STRtree(shapes).query_nearest(points, all_matches=False)
        kept = shapely.distance(points[point], shapes[near]) * plane.scale(xy[0, 1]) <= graph.max_snap_m
        point, near = point[kept], near[kept]
        share = np.nan_to_num(shapely.line_locate_point(shapes[near], points[point], normalized=True))
        found[point] = stretches.starts[roads[near]] + (share * 0.999999 * counts[roads[near]]).astype(int)
    return found


class Reached(NamedTuple):
    stretch: Ints
    travel_s: Floats


class Reach:
    """Under the closures that the router had when this was made. It shares nothing with it that changes."""

    def __init__(self, router: Router, stretches: Stretches) -> None:
        graph = self._graph = router.graph
        self._stretches, self._source = stretches, len(graph.state_edge)
        order = np.argsort(graph.tail, kind="stable")
        weights_ms = router.weights_ms[order]
        self._turn_ms, self._travel_ms = graph.turn_ms[order], graph.travel_ms * router.slowed
        # One more state leads to wherever a search starts. Its arcs are rewritten for each.
        data = np.concatenate([np.where(weights_ms >= BLOCKED_MS, np.inf, weights_ms), np.ones(_MOST_ANCHORS)])
        heads = np.concatenate([graph.head[order], np.zeros(_MOST_ANCHORS, dtype=np.int32)])
        rows = np.append(np.searchsorted(graph.tail[order], np.arange(self._source + 1)), len(data)).astype(np.int32)
        self._arcs = csr_array((data, heads, rows), shape=(self._source + 1,) * 2)

    def around(self, origin: Snap | None, limit_s: float = np.inf) -> Reached:
        """The graph's own times, with no start-up delay or time of day in them."""
        if origin is None or not origin.anchors:
            return Reached(np.empty(0, dtype=np.int32), np.empty(0))
        arcs, graph, cut, anchors = self._arcs, self._graph, self._stretches, origin.anchors[:_MOST_ANCHORS]
        own = np.array([anchor.edge for anchor in anchors])
        own_share = np.array([anchor.share for anchor in anchors])
        own_entry = np.array([anchor.extra_ms for anchor in anchors]) - own_share * self._travel_ms[own]
        arcs.indices[-_MOST_ANCHORS:] = np.resize(own, _MOST_ANCHORS)
        arcs.data[-_MOST_ANCHORS:] = np.resize(own_entry + self._travel_ms[own] + 1, _MOST_ANCHORS)
        at_end = dijkstra(arcs, indices=self._source, limit=limit_s * 1000)[:-1]
        states = np.flatnonzero(at_end < np.inf)
        owner, arc = spread(arcs.indptr, states)
        # An edge counts from when it is entered, since its far end may be beyond the limit, or closed.
        entry = np.full(len(graph.travel_ms), np.inf)
        np.minimum.at(entry, graph.state_edge[arcs.indices[arc]], at_end[states][owner] - 1 + self._turn_ms[arc])
        edges = np.flatnonzero(entry < np.inf)
        edge, entry_ms = np.concatenate([edges, own]), np.concatenate([entry[edges], own_entry])
        owner, stretch = spread(cut.starts, edge // 2)
        share = np.abs(edge[owner] % 2 - cut.share[stretch])
        times_ms = entry_ms[owner] + share * self._travel_ms[edge[owner]]
        is_ahead = share >= np.concatenate([np.zeros(len(edges)), own_share])[owner]
        best = np.full(len(cut), np.inf)
        np.minimum.at(best, stretch[is_ahead], times_ms[is_ahead] / 1000)
        reached = np.flatnonzero((best < np.inf) & (best <= limit_s))
        return Reached(reached.astype(np.int32), best[reached])


def stretch_lines(stretches: Stretches, graph: RoadGraph) -> Lines:
    lines = graph.lines
    steps = np.hypot(*np.diff(lines.xy, axis=0).T)
    steps[lines.starts[1:-1] - 1] = 1  # from one road to the next: any step that keeps the distances rising
    along = np.concatenate([[0], np.cumsum(steps)])
    first, last = along[lines.starts[stretches.road]], along[lines.starts[stretches.road + 1] - 1]
    half = 0.5 / np.diff(stretches.starts)[stretches.road]
    start, end = (first + (last - first) * (stretches.share + side * half) for side in (-1, 1))
    low, high = np.searchsorted(along, start + 1e-6), np.searchsorted(along, end - 1e-6)
    starts = np.concatenate([[0], np.cumsum(np.maximum(0, high - low) + 2)])
    owner = np.repeat(np.arange(len(stretches)), np.diff(starts))
    at = along[np.clip(np.arange(starts[-1]) - starts[owner] + low[owner] - 1, 0, len(along) - 1)]
    at[starts[:-1]], at[starts[1:] - 1] = start, end
    return Lines(np.column_stack([np.interp(at, along, lines.xy[:, axis]) for axis in (0, 1)]), starts)
