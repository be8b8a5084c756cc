"""Drive times from one place to every road around it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from boxalarm.geometry.arrays import Floats, Ints, spread
from boxalarm.roads.graph import BLOCKED_MS
from boxalarm.roads.router import Router
from boxalarm.roads.snapping import Snap
from boxalarm.roads.stretches import Stretches

_MOST_ANCHORS = 64


class Reached(NamedTuple):
    stretch: Ints
    travel_s: Floats


class Reach:
    """Searches under the closures that the router had when this was made. It shares nothing with it that changes."""

    def __init__(self, router: Router, stretches: Stretches) -> None:
        graph = self._graph = router.graph
        self._stretches = stretches
        order = np.argsort(graph.tail, kind="stable")
        weights_ms = router.weights_ms[order]
        self._turn_ms = graph.turn_ms[order]
        self._travel_ms = graph.travel_ms * router.slowed
        # One more state leads to wherever a search starts. Its arcs are rewritten for each.
        self._source = len(graph.state_edge)
        data = np.concatenate([np.where(weights_ms >= BLOCKED_MS, np.inf, weights_ms), np.ones(_MOST_ANCHORS)])
        heads = np.concatenate([graph.head[order], np.zeros(_MOST_ANCHORS, dtype=np.int32)])
        rows = np.append(np.searchsorted(graph.tail[order], np.arange(self._source + 1)), len(data)).astype(np.int32)
        self._arcs = csr_array((data, heads, rows), shape=(self._source + 1,) * 2)

    def around(self, origin: Snap | None, limit_s: float = np.inf) -> Reached:
        """Returns the stretches within the limit, at the graph's own times: no start-up delay or time of day."""
        if origin is None or not origin.anchors:
            return Reached(np.empty(0, dtype=np.int32), np.empty(0))
        anchors = origin.anchors[:_MOST_ANCHORS]
        own = np.array([anchor.edge for anchor in anchors])
        own_share = np.array([anchor.share for anchor in anchors])
        # A trip that begins part of the way along an edge entered it, in effect, before the clock started.
        own_entry_ms = np.array([anchor.extra_ms for anchor in anchors]) - own_share * self._travel_ms[own]
        all_entries_ms = self._entry_times_ms(own, own_entry_ms + self._travel_ms[own], limit_s)
        entered = np.flatnonzero(all_entries_ms < np.inf)
        edge = np.concatenate([entered, own])
        entry_ms = np.concatenate([all_entries_ms[entered], own_entry_ms])
        joined_at = np.concatenate([np.zeros(len(entered)), own_share])

        cut = self._stretches
        owner, stretch = spread(cut.starts, edge // 2)
        is_backwards = edge[owner] % 2 == 1
        share = np.where(is_backwards, 1 - cut.share[stretch], cut.share[stretch])
        times_ms = entry_ms[owner] + share * self._travel_ms[edge[owner]]
        is_ahead = share >= joined_at[owner]
        best = np.full(len(cut), np.inf)
        np.minimum.at(best, stretch[is_ahead], times_ms[is_ahead] / 1000)
        reached = np.flatnonzero((best < np.inf) & (best <= limit_s))
        return Reached(reached.astype(np.int32), best[reached])

    def _entry_times_ms(self, first_edges: Ints, to_end_ms: Floats, limit_s: float) -> Floats:
        """Returns when each edge is entered. That is what counts: its far end may be beyond the limit, or closed."""
        arcs = self._arcs
        arcs.indices[-_MOST_ANCHORS:] = np.resize(first_edges, _MOST_ANCHORS)
        arcs.data[-_MOST_ANCHORS:] = np.resize(to_end_ms + 1, _MOST_ANCHORS)  # a weight of 0 is no arc
        at_end_ms = dijkstra(arcs, indices=self._source, limit=limit_s * 1000)[: self._source]
        states = np.flatnonzero(at_end_ms < np.inf)
        owner, arc = spread(arcs.indptr, states)
        onto = self._graph.state_edge[arcs.indices[arc]]
        entry_ms = np.full(len(self._travel_ms), np.inf)
        np.minimum.at(entry_ms, onto, at_end_ms[states][owner] - 1 + self._turn_ms[arc])
        return entry_ms
