"""Customizable contraction hierarchies. The only module that touches routingkit-cch."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.roads.engine import EngineError, Offsets

if TYPE_CHECKING:  # the router's own process imports this module, and is smaller without the graph's libraries
    from boxalarm.roads.graph import RoadGraph


def _library() -> Any:
    try:
        return importlib.import_module("routingkit_cch")
    except ImportError as error:
        raise EngineError(f"routingkit-cch cannot be loaded: {error}") from error


def is_available() -> bool:
    try:
        _library()
    except EngineError:
        return False
    return True


def rank_junctions(ends: Ints, xy: Floats) -> Ints:
    """Returns each junction's place in the order of contraction, by nested dissection.

    Ranking each edge by the junction that it reaches gives queries as fast as dissecting the turn graph itself,
    in a fifth of the time, and holds for any profile.
    """
    tail, head = ends.T.tolist()
    x, y = (xy - xy.mean(axis=0)).T.tolist()
    return np.argsort(_library().compute_order_inertial(len(xy), tail, head, y, x))


@dataclass(frozen=True, eq=False)
class Arcs:
    """The part of a graph that the hierarchy is built from, small enough to hand to another process."""

    tail: Ints
    head: Ints
    weight_ms: Ints
    junction: Ints  # for each state
    junction_rank: Ints
    junction_xy: Floats
    ends: Ints

    @classmethod
    def of(cls, graph: "RoadGraph") -> Self:
        junction = graph.ends[:, ::-1].ravel()[graph.state_edge]
        return cls(
            tail=graph.tail,
            head=graph.head,
            weight_ms=graph.weight_ms,
            junction=junction,
            junction_rank=graph.junction_rank,
            junction_xy=graph.junction_xy,
            ends=graph.ends,
        )


class CchEngine:
    """Must be made, used and dropped on one thread, and holds the GIL while it works."""

    def __init__(self, arcs: Arcs, *, prunes: bool = True) -> None:
        """Pruning drops the shortcuts that no turn can use. It halves the time of a query, and doubles the build's."""
        self._library = _library()
        rank = arcs.junction_rank if arcs.junction_rank.any() else rank_junctions(arcs.ends, arcs.junction_xy)
        order = np.argsort(rank[arcs.junction], kind="stable")
        # A memoryview is a sequence of integers too, without millions of Python objects that would stay in memory.
        self._hierarchy = self._library.CCH(order.data, arcs.tail.data, arcs.head.data, prunes)
        self._metric = self._library.CCHMetric(self._hierarchy, arcs.weight_ms.data)
        self._one: Any = self._library.CCHQuery(self._metric)
        self._many: Any = None
        self._updater: Any = None
        self._pinned = b""

    def reweigh(self, weights_ms: Mapping[int, int]) -> None:
        self._one = self._many = None  # the metric cannot change while a query borrows it
        self._updater = self._updater or self._library.CCHMetricPartialUpdater(self._hierarchy)
        self._updater.apply(self._metric, dict(weights_ms))
        self._one = self._library.CCHQuery(self._metric)

    def times_ms(self, sources: Ints, targets: Offsets) -> Floats:
        if self._many is None:
            self._many = self._library.CCHManyToOne(self._metric, sources.tolist())
        elif self._pinned != sources.tobytes():
            self._many.repin_sources(sources.tolist())
        self._pinned = sources.tobytes()
        if not targets:
            return np.full(len(sources), np.inf)
        times = np.array(self._many.distances_to_multi(list(targets.items())), dtype=float)
        times[np.isnan(times)] = np.inf
        return times

    def path(self, sources: Offsets, targets: Offsets) -> list[int]:
        found = self._one.run_multi(list(sources.items()), list(targets.items()))
        return [] if found.distance is None else list(found.node_path)
