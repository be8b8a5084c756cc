"""What a shortest-path engine must answer, and the one that needs no preparation."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from boxalarm.arrays import Floats, Ints
from boxalarm.roads.graph import RoadGraph

Offsets = Mapping[int, int]
"""States, each with milliseconds to add when a path begins or ends there."""


class EngineError(Exception):
    """An engine cannot answer. Another one can."""


class Engine(Protocol):
    def times_ms(self, sources: Ints, targets: Offsets) -> Floats:
        """From each source to the best of the targets; infinite where there is no route."""

    def path(self, sources: Offsets, targets: Offsets) -> list[int]:
        """The states of the fastest path, both ends included; empty where there is none."""


class DijkstraEngine:
    """One search backwards from the targets, which then serves every source and every path to them."""

    def __init__(self, graph: RoadGraph) -> None:
        self._goal = len(graph.state_edge)
        shape = (self._goal, self._goal)
        self._reverse = csr_array((graph.weight_ms.astype(float), (graph.head, graph.tail)), shape=shape)
        self._last: tuple[Offsets, Floats, Ints] | None = None

    def _search(self, targets: Offsets) -> tuple[Floats, Ints]:
        if self._last is None or self._last[0] != targets:
            arcs = self._reverse
            # One extra state leads to all the targets. Its arcs are 1 ms too long, since a weight of 0 is no arc.
            data = np.concatenate([arcs.data, np.fromiter(targets.values(), float) + 1])
            indices = np.concatenate([arcs.indices, np.fromiter(targets, np.int32)])
            indptr = np.append(arcs.indptr, np.int32(len(data)))
            with_goal = csr_array((data, indices, indptr), shape=(self._goal + 1, self._goal + 1))
            times, onward = dijkstra(with_goal, indices=self._goal, return_predecessors=True)
            self._last = dict(targets), times - 1, onward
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
