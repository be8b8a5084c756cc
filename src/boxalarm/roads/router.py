"""Drive times and routes between snapped points."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np
import shapely
from shapely.ops import substring

from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.roads.background import BackgroundEngine
from boxalarm.roads.cch import Arcs, CchEngine, is_available
from boxalarm.roads.engine import Engine, EngineError
from boxalarm.roads.graph import BLOCKED_MS, RoadGraph
from boxalarm.roads.snapping import Anchor, Snap, Snapper, Spot

if TYPE_CHECKING:
    from boxalarm.roads.dijkstra import DijkstraEngine

T = TypeVar("T")
_MOST_RESTARTS = 3
_SMALL_MAP_ARCS = 150_000  # up to here, the hierarchy is built in less time than scipy takes to import
log = logging.getLogger(__name__)


class Leg(NamedTuple):
    """An edge, and the shares of it at which a route joins and leaves it."""

    edge: int
    start: float
    end: float


class _Approach(NamedTuple):
    """The last turn before a destination, and the part of the edge after it."""

    cost_ms: int
    anchor: Anchor


class _Way(NamedTuple):
    total_ms: int
    legs: list[Leg]


@dataclass(frozen=True)
class Route:
    """A way from one point to another, with its line on the plane."""

    travel_s: float
    length_m: float
    xy: Floats
    legs: tuple[Leg, ...]

    @property
    def roads(self) -> list[int]:
        return [leg.edge // 2 for leg in self.legs if leg.end > leg.start]


@dataclass(frozen=True, eq=False)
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

    def __init__(
        self, graph: RoadGraph, start_s: float = 0, snapper: Snapper | None = None, *, is_short_lived: bool = False
    ) -> None:
        """One that is short-lived answers a single command, with whichever engine is quicker to start."""
        self._starts_with_hierarchy = (
            is_short_lived and len(graph.tail) <= _SMALL_MAP_ARCS and graph.junction_rank.any()
        )
        self.graph = graph
        self._start_s = start_s
        self.snapper = snapper or Snapper(graph)
        self.pace = 1.0  # what the time of day multiplies the graph's times by
        self.fast: Engine | None = None
        self._plain: DijkstraEngine | None = None
        self._restarts = 0
        self._limited: dict[int, int] = {}  # the arcs that closures and slow zones have changed
        # For the part of an edge at either end of a route. Like the weights, it takes no memory until it differs.
        self.slowed: Floats = np.broadcast_to(1.0, len(graph.travel_ms))
        self.weights_ms = graph.weight_ms

    def fork(self) -> "Router":
        """Returns a router with closures of its own, for another thread or for a what-if."""
        return Router(self.graph, self._start_s, self.snapper)

    def delay_s(self, origin: Snap | None) -> float:
        """Returns the time that it takes to get going, which a unit on the move does not need."""
        return 0.0 if origin and origin.is_moving else self._start_s

    def _plain_engine(self) -> "DijkstraEngine":
        if self._plain is None:
            from boxalarm.roads.dijkstra import DijkstraEngine  # with scipy, which is slow to import

            self._plain = DijkstraEngine(self.graph)
            self._plain.reweigh(self._limited)
        return self._plain

    def limit_speeds(self, speeds_kmh: Mapping[int, float]) -> None:
        """Limits the speed on these edges, in place of any limits before. A speed of 0 closes the edge.

        No route runs through a closed edge, but one may begin or end on it: a crash is why it was closed.
        """
        graph = self.graph
        limited = {}
        self.slowed = np.ones(len(graph.travel_ms))
        for edge, speed_kmh in speeds_kmh.items():
            usual_ms = int(graph.travel_ms[edge])
            slow_ms = max(usual_ms, round(graph.length_m[edge // 2] * 3600 / speed_kmh)) if speed_kmh else usual_ms
            self.slowed[edge] = slow_ms / usual_ms
            for arc in range(graph.onto_starts[edge], graph.onto_starts[edge + 1]):
                limited[arc] = int(graph.turn_ms[arc]) + slow_ms if speed_kmh else BLOCKED_MS
        usual = {arc: int(graph.weight_ms[arc]) for arc in self._limited}
        changes = {arc: ms for arc, ms in (usual | limited).items() if ms != self.weights_ms[arc]}
        self._limited = limited
        self.weights_ms = self.weights_ms.copy()
        self.weights_ms[list(changes)] = list(changes.values())
        for engine in (self.fast, self._plain):
            if engine and changes:
                engine.reweigh(changes)

    def _part_ms(self, edge: int, usual_ms: int) -> int:
        return round(usual_ms * float(self.slowed[edge]))

    def speed_up(self, *, background: bool) -> None:
        """Builds the hierarchy: in a process of its own while questions go on being answered, or else here and now."""
        if self.fast is None and len(self.graph.tail) and is_available():
            arcs = replace(Arcs.of(self.graph), weight_ms=self.weights_ms)
            self.fast = (
                BackgroundEngine(arcs) if background else CchEngine(arcs, prunes=not self._starts_with_hierarchy)
            )

    @property
    def is_loading(self) -> bool:
        return isinstance(self.fast, BackgroundEngine) and self.fast.is_loading

    @property
    def is_quick(self) -> bool:
        """Whether a route is found in a moment. On a large map without its hierarchy, each takes tenths of a second."""
        return len(self.graph.tail) <= _SMALL_MAP_ARCS or (self.fast is not None and not self.is_loading)

    def close(self) -> None:
        if isinstance(self.fast, BackgroundEngine):
            self.fast.close()
        self.fast = None

    def _ask(self, question: Callable[[Engine], T]) -> T:
        if self._starts_with_hierarchy:
            self.speed_up(background=False)
        if self.fast is not None:
            try:
                answer = question(self.fast)
                self._plain = None  # it is large, and is made again if ever it is needed
                return answer
            except EngineError as error:
                log.debug("%s", error)
            if isinstance(self.fast, BackgroundEngine) and self.fast.has_failed and self._restarts < _MOST_RESTARTS:
                self.fast = None
                self._restarts += 1
                self.speed_up(background=True)
        return question(self._plain_engine())

    def origin(self, spot: Spot) -> Snap | None:
        return self.snapper.snap(spot, leaving=True)

    def destination(self, spot: Spot) -> Snap | None:
        return self.snapper.snap(spot, leaving=False)

    def origins(self, snaps: Sequence[Snap | None]) -> Origins:
        rows = []
        for number, snap in enumerate(snaps):
            if snap:
                rows += [(number, anchor.edge, anchor.at_ms, anchor.extra_ms) for anchor in snap.anchors]
        owner, edge, at_ms, extra_ms = np.array(rows, dtype=np.int64).reshape(-1, 4).T
        states, slot = np.unique(edge, return_inverse=True)
        return Origins(
            delay_s=np.array([self.delay_s(snap) for snap in snaps]),
            states=states,
            owner=owner,
            slot=slot,
            edge=edge,
            at_ms=at_ms,
            extra_ms=extra_ms,
            to_end_ms=self.graph.travel_ms[edge] - at_ms,
        )

    def _arcs_onto(self, edge: int) -> slice:
        return slice(self.graph.onto_starts[edge], self.graph.onto_starts[edge + 1])

    def _approaches(self, destination: Snap) -> dict[int, _Approach]:
        """Returns the states one turn before the destination, each with its best way in.

        Ending there, and not on its own edge, is what sends a unit that is just past the call round the block.
        """
        graph = self.graph
        found: dict[int, _Approach] = {}
        for anchor in destination.anchors:
            part_ms = self._part_ms(anchor.edge, anchor.at_ms)
            arcs = self._arcs_onto(anchor.edge)
            for state, turn_ms in zip(graph.tail[arcs].tolist(), graph.turn_ms[arcs].tolist(), strict=True):
                if state not in found or turn_ms + part_ms < found[state].cost_ms:
                    found[state] = _Approach(turn_ms + part_ms, anchor)
        return found

    def get_ready(self, origins: Origins) -> None:
        """Takes on new origins beforehand, which is most of the cost of a ranking."""
        if self.fast and len(origins.states):
            with suppress(EngineError):
                self.fast.times_ms(origins.states, {})

    def travel_s(self, origins: Origins, destination: Snap | None) -> Floats:
        """Returns the time from every origin; infinite where there is no route."""
        times_ms: Floats = np.full(len(origins.delay_s), np.inf)
        if destination is None or not len(origins.states):
            return times_ms
        targets = {state: approach.cost_ms for state, approach in self._approaches(destination).items()}
        if targets:
            onward = self._ask(lambda engine: engine.times_ms(origins.states, targets))
            to_end_ms = np.rint(origins.to_end_ms * self.slowed[origins.edge]) + origins.extra_ms
            np.minimum.at(times_ms, origins.owner, to_end_ms + onward[origins.slot])
        # An origin on the destination's own edge, and short of it, makes no turn at all.
        for anchor in destination.anchors:
            for index in np.flatnonzero(origins.edge == anchor.edge):
                ahead_ms = anchor.at_ms - origins.at_ms[index]
                if ahead_ms >= 0:
                    owner = origins.owner[index]
                    direct_ms = self._part_ms(anchor.edge, ahead_ms) + origins.extra_ms[index]
                    times_ms[owner] = min(times_ms[owner], direct_ms)
        return origins.delay_s + self.pace * times_ms / 1000

    def travel_within_s(self, origins: Origins, destination: Snap | None, limit_s: float) -> Floats:
        """Does `travel_s` for a fork, which has no hierarchy, searching no farther than the limit."""
        engine = self._plain_engine()
        engine.limit_ms = 1000 * limit_s / self.pace
        try:
            return self.travel_s(origins, destination)
        finally:
            engine.limit_ms = np.inf

    def route(self, origin: Snap | None, destination: Snap | None) -> Route | None:
        if origin is None or destination is None:
            return None
        ways = self._ways_along_one_edge(origin, destination)
        if with_turns := self._way_with_turns(origin, destination):
            ways.append(with_turns)
        if not ways:
            return None
        best = min(ways)
        return Route(
            travel_s=self.delay_s(origin) + self.pace * best.total_ms / 1000,
            length_m=float(sum(self.graph.length_m[leg.edge // 2] * (leg.end - leg.start) for leg in best.legs)),
            xy=np.concatenate([self._trace(leg) for leg in best.legs]),
            legs=tuple(best.legs),
        )

    def _ways_along_one_edge(self, origin: Snap, destination: Snap) -> list[_Way]:
        ways = []
        for start in origin.anchors:
            for end in destination.anchors:
                if start.edge == end.edge and start.at_ms <= end.at_ms:
                    total_ms = start.extra_ms + self._part_ms(start.edge, end.at_ms - start.at_ms)
                    ways.append(_Way(total_ms, [Leg(start.edge, start.share, max(start.share, end.share))]))
        return ways

    def _way_with_turns(self, origin: Snap, destination: Snap) -> _Way | None:
        graph = self.graph
        starts = {anchor.edge: anchor for anchor in origin.anchors}
        sources = {
            edge: self._part_ms(edge, int(graph.travel_ms[edge]) - anchor.at_ms) + anchor.extra_ms
            for edge, anchor in starts.items()
        }
        approaches = self._approaches(destination)
        targets = {state: approach.cost_ms for state, approach in approaches.items()}
        states = self._ask(lambda engine: engine.path(sources, targets)) if targets else []
        if not states:
            return None
        first_edge, *later_edges = graph.state_edge[states].tolist()
        last = approaches[states[-1]]
        total_ms = sources[states[0]] + last.cost_ms
        for before, edge in zip(states, later_edges, strict=False):
            arcs = self._arcs_onto(edge)
            total_ms += int(self.weights_ms[arcs][graph.tail[arcs].tolist().index(before)])
        legs = [
            Leg(first_edge, starts[first_edge].share, 1.0),
            *(Leg(edge, 0.0, 1.0) for edge in later_edges),
            Leg(last.anchor.edge, 0.0, last.anchor.share),
        ]
        return _Way(total_ms, legs)

    def _trace(self, leg: Leg) -> Floats:
        road, is_backwards = divmod(leg.edge, 2)
        xy = self.graph.lines.line(road)
        if is_backwards:
            xy = xy[::-1]
        if (leg.start, leg.end) == (0, 1) or not self.graph.length_m[road]:
            return xy
        part = substring(shapely.LineString(xy), leg.start, leg.end, normalized=True)
        traced: Floats = shapely.get_coordinates(part)
        return traced
