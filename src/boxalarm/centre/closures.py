"""Laying closures on the road graph. They are kept as places, so they hold on the next map too."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import shapely

from boxalarm.dispatch.state import Closure
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Bools, Floats, Ints
from boxalarm.roads.router import Router

_CLICK_M = 60.0
_OTHER_CARRIAGEWAY_M = 45.0
_LEAST_ALIGNMENT = 0.3  # the cosine of the widest angle at which an edge still runs a closure's way

Points = tuple[tuple[float, float], ...]


class Closures:
    """Finds the edges that closures cover, and keeps the router's speeds in step with them."""

    def __init__(self, router: Router) -> None:
        self._router = router
        self._graph = router.graph
        self._laid: tuple[Closure, ...] = ()
        self._edges = cache(self._find_edges)

    def edges(self, closure: Closure) -> Ints:
        """Returns the edges that it covers, of those that could otherwise be driven."""
        return self._edges(closure.points, closure.heading_deg)

    def road_lines(self, closure: Closure) -> list[Sequence[tuple[float, float]]]:
        return [self._graph.lines.line(road).tolist() for road in set(self.edges(closure) // 2)]

    def lay(self, active: tuple[Closure, ...]) -> None:
        """Makes these the closures that routes obey. Where two cover one edge, the slower counts."""
        if active == self._laid:
            return
        speeds: dict[int, float] = {}
        for closure in sorted(active, key=lambda closure: -closure.speed_kmh):
            speeds |= dict.fromkeys(self.edges(closure).tolist(), closure.speed_kmh)
        self._router.limit_speeds(speeds)
        self._laid = active

    def _find_edges(self, points: Points, heading_deg: float | None) -> Ints:
        roads = self._roads_in(points) if len(points) > 1 else self._roads_at(*points[0])
        edges = np.column_stack([2 * roads, 2 * roads + 1]).ravel()
        if heading_deg is not None:
            dx, dy = self._runs(roads).T
            alignment = np.cos(np.arctan2(dx, dy) - np.radians(heading_deg))
            edges = edges[np.column_stack([alignment, -alignment]).ravel() > _LEAST_ALIGNMENT]
        found: Ints = edges[self._graph.travel_ms[edges] > 0]
        return found

    def _runs(self, roads: Ints) -> Floats:
        """Returns the vector from each road's first junction to its last."""
        first, last = self._graph.ends[roads].T
        runs: Floats = self._graph.junction_xy[last] - self._graph.junction_xy[first]
        return runs

    def _open_ways(self, roads: Ints) -> Bools:
        """Returns, for each road, whether it may be driven along its line and against it."""
        return self._graph.travel_ms.reshape(-1, 2)[roads] > 0

    def _roads_in(self, corners: Points) -> Ints:
        area = shapely.make_valid(shapely.Polygon(corners))
        roads = self._graph.grid.within(*area.bounds)
        found: Ints = roads[shapely.intersects(area, self._graph.lines.shapes(roads))]
        return found

    def _roads_at(self, x: float, y: float) -> Ints:
        scale = plane.scale(y)
        roads = self._graph.grid.around(x, y, _CLICK_M / scale)
        roads = roads[self._open_ways(roads).any(axis=1)]
        away_m = shapely.distance(self._graph.lines.shapes(roads), shapely.Point(x, y)) * scale
        order = np.argsort(away_m)
        order = order[away_m[order] <= _CLICK_M]
        return self._with_other_carriageway(roads[order], away_m[order])

    def _with_other_carriageway(self, roads: Ints, away_m: Floats) -> Ints:
        """Returns the nearest road; and if it is one-way, the nearest of its name that runs against it."""
        graph = self._graph
        open_ways = self._open_ways(roads)
        is_one_way = open_ways.sum(axis=1) < 2
        if not len(roads) or not is_one_way[0]:
            return roads[:1]
        nearest = roads[0]
        runs = self._runs(roads)
        traffic = np.where(open_ways[:, :1], runs, -runs)
        is_twin = (
            is_one_way
            & (traffic @ traffic[0] < 0)
            & (graph.name[roads] == graph.name[nearest])
            & (graph.freeway[roads] == graph.freeway[nearest])
            & (away_m <= _OTHER_CARRIAGEWAY_M)
        )
        return np.concatenate([roads[:1], roads[is_twin][:1]])
