"""Drive times and routes between snapped points."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import shapely
from shapely.ops import substring

from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.roads.background import BackgroundEngine
from boxalarm.roads.cch import Arcs, CchEngine, is_available
from boxalarm.roads.dijkstra import DijkstraEngine
from boxalarm.roads.engine import Engine, EngineError
from boxalarm.roads.graph import BLOCKED_MS, RoadGraph
from boxalarm.roads.snapping import Anchor, Snap, Snapper, Spot

T = TypeVar("T")
Leg = tuple[int, float, float]  # an edge, and the shares of it at which the route joins and leaves
_MOST_RESTARTS = 3
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Route:
    travel_s: float
    length_m: float
    xy: Floats
    legs: tuple[Leg, ...]

    @property
    def roads(self) -> list[int]:
        return [edge // 2 for edge, start, end in self.legs if end > start]


@dataclass(frozen=True)
class Origins:
    """Many starting points, laid out once so that each call ranks them all without a loop."""

    delay_s: Floats  # one for each
    states: Ints  # distinct
    owner: Ints  # the rest have one entry for each anchor
    slot: Ints  # its place in `states`
    edge: Ints
    at_ms: Ints
    extra_ms: Ints
    to_end_ms: Ints


class Router:
    """Answers with scipy until `speed_up` has a hierarchy ready. Use it from one thread at a time."""

    def __init__(self, graph: RoadGraph, start_s: float = 0, snapper: Snapper | None = None) -> None:
        self.graph, self._start_s = graph, start_s
        self.snapper = snapper or Snapper(graph)
        self.pace = 1.0  # what the time of day multiplies the graph's times by
        self.fast: Engine | None = None
        self._restarts = 0
        self._limited: dict[int, int] = {}  # the arcs that closures and slow zones have changed
        # For the part of an edge at either end of a route. Like the weights, it takes no memory until it differs.
        self.slowed: Floats = np.broadcast_to(1.0, len(graph.travel_ms))
        self.weights_ms = graph.weight_ms

    def fork(self) -> "Router":
        """One with closures of its own, for another thread or for a what-if."""
        return Router(self.graph, self._start_s, self.snapper)

    def delay_s(self, origin: Snap | None) -> float:
        return 0.0 if origin and origin.is_moving else self._start_s

    @cached_property
    def _plain(self) -> DijkstraEngine:
        engine = DijkstraEngine(self.graph)
        engine.reweigh(self._limited)
        return engine

    def limit_speeds(self, speeds_kmh: Mapping[int, float]) -> None:
        """By edge, in place of any limits before; 0 closes it.

        No route runs through a closed edge, but one may begin or end on it: a crash is why it was closed.
        """
        graph, limited = self.graph, {}
        self.slowed, self.weights_ms = np.ones(len(graph.travel_ms)), self.weights_ms.copy()
        for edge, speed_kmh in speeds_kmh.items():
            usual_ms = int(graph.travel_ms[edge])
            slow_ms = max(usual_ms, round(graph.length_m[edge // 2] * 3600 / speed_kmh)) if speed_kmh else usual_ms
            self.slowed[edge] = slow_ms / usual_ms
            for arc in range(graph.onto_starts[edge], graph.onto_starts[edge + 1]):
                limited[arc] = int(graph.turn_ms[arc]) + slow_ms if speed_kmh else BLOCKED_MS
        usual = {arc: int(graph.weight_ms[arc]) for arc in self._limited}
        changes = {arc: ms for arc, ms in (usual | limited).items() if ms != self.weights_ms[arc]}
        self._limited, self.weights_ms[list(changes)] = limited, list(changes.values())
        for engine in (self.fast, self.__dict__.get("_plain")):
            if engine and changes:
                engine.reweigh(changes)

    def _part_ms(self, edge: int, usual_ms: int) -> int:
        return round(usual_ms * float(self.slowed[edge]))

    def speed_up(self, *, background: bool) -> None:
        if self.fast is None and len(self.graph.tail) and is_available():
            self.fast = (BackgroundEngine if background else CchEngine)(
                replace(Arcs.of(self.graph), weight_ms=self.weights_ms)
            )

    @property
    def is_loading(self) -> bool:
        return isinstance(self.fast, BackgroundEngine) and self.fast.is_loading

    def close(self) -> None:
        if isinstance(self.fast, BackgroundEngine):
            self.fast.close()
        self.fast = None

    def _ask(self, question: Callable[[Engine], T]) -> T:
        if self.fast is not None:
            try:
                answer = question(self.fast)
                self.__dict__.pop("_plain", None)  # it is large, and is made again if ever it is needed
                return answer
            except EngineError as error:
                log.debug("%s", error)
            if isinstance(self.fast, BackgroundEngine) and self.fast.has_failed and self._restarts < _MOST_RESTARTS:
                self.fast, self._restarts = None, self._restarts + 1
                self.speed_up(background=True)
        return question(self._plain)

    def origin(self, spot: Spot) -> Snap | None:
        return self.snapper.snap(spot, leaving=True)

    def destination(self, spot: Spot) -> Snap | None:
        return self.snapper.snap(spot, leaving=False)

    def origins(self, snaps: Sequence[Snap | None]) -> Origins:
        rows = [(i, a.edge, a.at_ms, a.extra_ms) for i, snap in enumerate(snaps) if snap for a in snap.anchors]
        owner, edge, at_ms, extra_ms = np.array(rows, dtype=np.int64).reshape(-1, 4).T
        states, slot = np.unique(edge, return_inverse=True)
        to_end_ms = self.graph.travel_ms[edge] - at_ms
        return Origins(
            np.array([self.delay_s(snap) for snap in snaps]), states, owner, slot, edge, at_ms, extra_ms, to_end_ms
        )

    def _approaches(self, destination: Snap) -> dict[int, tuple[int, Anchor]]:
        """The states one turn before the destination.

        Ending there, and not on its own edge, is what sends a unit that is just past the call round the block.
        """
        graph = self.graph
        found: dict[int, tuple[int, Anchor]] = {}
        for anchor in destination.anchors:
            part_ms = self._part_ms(anchor.edge, anchor.at_ms)
            arcs = slice(graph.onto_starts[anchor.edge], graph.onto_starts[anchor.edge + 1])
            for state, turn_ms in zip(graph.tail[arcs].tolist(), graph.turn_ms[arcs].tolist(), strict=True):
                if state not in found or turn_ms + part_ms < found[state][0]:
                    found[state] = turn_ms + part_ms, anchor
        return found

    def get_ready(self, origins: Origins) -> None:
        """Most of the cost of a ranking is in taking on new origins, and that can be done beforehand."""
        if self.fast and len(origins.states):
            with suppress(EngineError):
                self.fast.times_ms(origins.states, {})

    def travel_s(self, origins: Origins, destination: Snap | None) -> Floats:
        """From every origin; infinite where there is no route."""
        times_ms: Floats = np.full(len(origins.delay_s), np.inf)
        if destination is None or not len(origins.states):
            return times_ms
        targets = {state: cost for state, (cost, _) in self._approaches(destination).items()}
        if targets:
            onward = self._ask(lambda engine: engine.times_ms(origins.states, targets))
            to_end_ms = np.rint(origins.to_end_ms * self.slowed[origins.edge]) + origins.extra_ms
            np.minimum.at(times_ms, origins.owner, to_end_ms + onward[origins.slot])
        for anchor in destination.anchors:
            for index in np.flatnonzero(origins.edge == anchor.edge):
                if (ahead_ms := anchor.at_ms - origins.at_ms[index]) >= 0:
                    owner = origins.owner[index]
                    times_ms[owner] = min(
                        times_ms[owner], self._part_ms(anchor.edge, ahead_ms) + origins.extra_ms[index]
                    )
        return origins.delay_s + self.pace * times_ms / 1000

    def travel_within_s(self, origins: Origins, destination: Snap | None, limit_s: float) -> Floats:
        """For a fork, which has no hierarchy: the search goes no farther than is asked."""
        self._plain.limit_ms = 1000 * limit_s / self.pace
        try:
            return self.travel_s(origins, destination)
        finally:
            self._plain.limit_ms = np.inf

    def route(self, origin: Snap | None, destination: Snap | None) -> Route | None:
        if origin is None or destination is None:
            return None
        options: list[tuple[int, list[Leg]]] = [
            (
                start.extra_ms + self._part_ms(start.edge, end.at_ms - start.at_ms),
                [(start.edge, start.share, max(start.share, end.share))],
            )
            for start in origin.anchors
            for end in destination.anchors
            if start.edge == end.edge and start.at_ms <= end.at_ms
        ]
        graph, approaches = self.graph, self._approaches(destination)
        starts = {anchor.edge: anchor for anchor in origin.anchors}
        sources = {
            edge: self._part_ms(edge, int(graph.travel_ms[edge]) - a.at_ms) + a.extra_ms for edge, a in starts.items()
        }
        targets = {state: cost for state, (cost, _) in approaches.items()}
        if targets and (states := self._ask(lambda engine: engine.path(sources, targets))):
            edges = graph.state_edge[states].tolist()
            last_ms, end = approaches[states[-1]]
            total_ms = sources[states[0]] + last_ms
            for before, edge in zip(states, edges[1:], strict=False):
                arcs = slice(graph.onto_starts[edge], graph.onto_starts[edge + 1])
                total_ms += int(self.weights_ms[arcs][graph.tail[arcs].tolist().index(before)])
            middle = [(edge, 0.0, 1.0) for edge in edges[1:]]
            options.append((total_ms, [(edges[0], starts[edges[0]].share, 1.0), *middle, (end.edge, 0.0, end.share)]))
        if not options:
            return None
        total_ms, legs = min(options)
        return Route(
            travel_s=self.delay_s(origin) + self.pace * total_ms / 1000,
            length_m=float(sum(graph.length_m[edge // 2] * (end - start) for edge, start, end in legs)),
            xy=np.concatenate([self._trace(leg) for leg in legs]),
            legs=tuple(legs),
        )

    def _trace(self, leg: Leg) -> Floats:
        edge, start, end = leg
        xy = self.graph.lines.line(edge // 2)[:: -1 if edge % 2 else 1]
        if (start, end) == (0, 1) or not self.graph.length_m[edge // 2]:
            return xy
        part: Floats = shapely.get_coordinates(substring(shapely.LineString(xy), start, end, normalized=True))
        return part
