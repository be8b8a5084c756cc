"""The engine that needs no preparation."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.roads.engine import Offsets
from boxalarm.roads.graph import BLOCKED_MS, RoadGraph

_MOST_TARGETS = 512


class _Search(NamedTuple):
    targets: Offsets
    limit_ms: float
    times_ms: Floats  # from each state
    onward: Ints  # the next state on the way from each


class DijkstraEngine:
    """One search backwards from the targets, which then serves every source and every path to them."""

    def __init__(self, graph: RoadGraph) -> None:
        self._goal = len(graph.state_edge)
        order = np.argsort(graph.head, kind="stable")
        self._slot = np.empty(len(order), dtype=np.int32)  # where each arc has gone
        self._slot[order] = np.arange(len(order))
        # One extra state leads to all the targets. Its arcs are rewritten for each search.
        data = np.concatenate([graph.weight_ms[order], np.ones(_MOST_TARGETS)])
        tails = np.concatenate([graph.tail[order], np.zeros(_MOST_TARGETS, dtype=np.int32)])
        starts = np.concatenate([[0], np.cumsum(np.bincount(graph.head, minlength=self._goal)), [len(data)]])
        self._reverse = csr_array((data, tails, starts.astype(np.int32)), shape=(self._goal + 1,) * 2)
        self._last: _Search | None = None
        self.limit_ms = np.inf  # what is farther has no route

    def reweigh(self, weights_ms: Mapping[int, int]) -> None:
        weights = np.fromiter(weights_ms.values(), float)
        self._reverse.data[self._slot[list(weights_ms)]] = np.where(weights >= BLOCKED_MS, np.inf, weights)
        self._last = None

    def _search(self, targets: Offsets) -> _Search:
        last = self._last
        if last and last.targets == targets and last.limit_ms == self.limit_ms:
            return last
        arcs = self._reverse
        nearest = sorted(targets, key=lambda state: targets[state])[:_MOST_TARGETS]
        arcs.indices[-_MOST_TARGETS:] = np.resize(nearest, _MOST_TARGETS)
        # Each is 1 ms too long, since a weight of 0 is no arc.
        arcs.data[-_MOST_TARGETS:] = np.resize([targets[state] + 1 for state in nearest], _MOST_TARGETS)
        times, onward = dijkstra(arcs, indices=self._goal, return_predecessors=True, limit=self.limit_ms)
        self._last = _Search(targets=dict(targets), limit_ms=self.limit_ms, times_ms=times - 1, onward=onward)
        return self._last

    def times_ms(self, sources: Ints, targets: Offsets) -> Floats:
        return self._search(targets).times_ms[sources]

    def path(self, sources: Offsets, targets: Offsets) -> list[int]:
        search = self._search(targets)
        state = min(sources, key=lambda source: sources[source] + search.times_ms[source])
        states = []
        while np.isfinite(search.times_ms[state]) and state != self._goal:
            states.append(state)
            state = int(search.onward[state])
        return states
