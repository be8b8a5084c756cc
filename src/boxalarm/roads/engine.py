"""What a shortest-path engine must answer, and the one that needs no preparation."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from boxalarm.arrays import Floats, Ints
from boxalarm.roads.graph import BLOCKED_MS, RoadGraph

Offsets = Mapping[int, int]
"""States, each with milliseconds to add when a path begins or ends there."""


class EngineError(Exception):
    """An engine cannot answer. Another one can."""


class Engine(Protocol):
    def times_ms(self, sources: Ints, targets: Offsets) -> Floats:
        """From each source to the best of the targets; infinite where there is no route."""

    def path(self, sources: Offsets, targets: Offsets) -> list[int]:
        """The states of the fastest path, both ends included; empty where there is none."""

    def reweigh(self, weights_ms: Mapping[int, int]) -> None:
        """By arc."""


class DijkstraEngine:
    """One search backwards from the targets, which then serves every source and every path to them."""

    def __init__(self, graph: RoadGraph) -> None:
        self._goal = len(graph.state_edge)
        shape = (self._goal, self._goal)
        self._reverse = csr_array((np.arange(1.0, len(graph.tail) + 1), (graph.head, graph.tail)), shape=shape)
        self._slot = np.argsort(self._reverse.data)  # where each arc has gone
        self._reverse.data[self._slot] = graph.weight_ms
        self._last: tuple[object, Floats, Ints] | None = None
        self.limit_ms = np.inf  # what is farther has no route

    def reweigh(self, weights_ms: Mapping[int, int]) -> None:
        weights = np.fromiter(weights_ms.values(), float)
        self._reverse.data[self._slot[list(weights_ms)]] = np.where(weights >= BLOCKED_MS, np.inf, weights)
        self._last = None

    def _search(self, targets: Offsets) -> tuple[Floats, Ints]:
        if self._last is None or self._last[0] != (targets, self.limit_ms):
            arcs = self._reverse
            # One extra state leads to all the targets. Its arcs are 1 ms too long, since a weight of 0 is no arc.
            data = np.concatenate([arcs.data, np.fromiter(targets.values(), float) + 1])
            indices = np.concatenate([arcs.indices, np.fromiter(targets, np.int32)])
            indptr = np.append(arcs.indptr, np.int32(len(data)))
            with_goal = csr_array((data, indices, indptr), shape=(self._goal + 1, self._goal + 1))
            times, onward = dijkstra(with_goal, indices=self._goal, return_predecessors=True, limit=self.limit_ms)
            self._last = (dict(targets), self.limit_ms), times - 1, onward
        return self._last[1], self._last[2]

    def times_ms(self, sources: Ints, targets: Offsets) -> Floats:
        return self._search(targets)[0][sources]

    def path(self, sources: Offsets, targets: Offsets) -> list[int]:
        times, onward = self._search(targets)
        state = min(sources, key=lambda source: sources[source] + times[source])
        states = []
        while np.isfinite(times[state]) and state != self._goal:
            states.append(state)
            state = int(onward[state])
        return states
