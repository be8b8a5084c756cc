"""Laying closures on the road graph. They are kept as places, so they hold on the next map too."""

from functools import cache

import numpy as np
import shapely

from boxalarm.dispatch.state import Closure
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.roads.router import Router

_CLICK_M = 60.0
_OTHER_CARRIAGEWAY_M = 45.0


class Closures:
    def __init__(self, router: Router) -> None:
        self._router, self._laid = router, tuple[Closure, ...]()
        self.edges = cache(self._edges)

    def _edges(self, points: tuple[tuple[float, float], ...], heading_deg: float | None) -> Ints:
        graph, scale = self._router.graph, plane.scale(points[0][1])
        is_open = graph.travel_ms > 0
        if len(points) > 1:
            area = shapely.make_valid(shapely.Polygon(points))
            roads = graph.grid.within(*area.bounds)
            roads = roads[shapely.intersects(area, graph.lines.shapes(roads))]
        else:
            roads = graph.grid.around(*points[0], _CLICK_M / scale)
            roads = roads[is_open.reshape(-1, 2)[roads].any(axis=1)]
            away_m = shapely.distance(graph.lines.shapes(roads), shapely.Point(points[0])) * scale
            order = np.argsort(away_m)[: (away_m <= _CLICK_M).sum()]
            roads = self._with_other_carriageway(roads[order], away_m[order])
        edges = np.column_stack([2 * roads, 2 * roads + 1]).ravel()
        if heading_deg is not None:
            dx, dy = (graph.junction_xy[graph.ends[roads, 1]] - graph.junction_xy[graph.ends[roads, 0]]).T
            along = np.cos(np.arctan2(dx, dy) - np.radians(heading_deg))
            edges = edges[np.column_stack([along, -along]).ravel() > 0.3]
        found: Ints = edges[is_open[edges]]
        return found

    def _with_other_carriageway(self, roads: Ints, away_m: Floats) -> Ints:
        """The nearest road; and if it is one-way, the nearest of its name that runs against it."""
        graph = self._router.graph
        lanes = (graph.travel_ms > 0).reshape(-1, 2)[roads]
        if not len(roads) or lanes[0].all():
            return roads[:1]
        run = (graph.junction_xy[graph.ends[roads, 1]] - graph.junction_xy[graph.ends[roads, 0]]) * np.where(
            lanes[:, :1], 1, -1
        )
        is_twin = ~lanes.all(axis=1) & (run @ run[0] < 0) & (graph.name[roads] == graph.name[roads[0]])
        is_twin &= away_m <= _OTHER_CARRIAGEWAY_M
        return np.concatenate([roads[:1], roads[is_twin & (graph.freeway[roads] == graph.freeway[roads[0]])][:1]])

    def lay(self, active: tuple[Closure, ...]) -> None:
        if active != self._laid:
            speeds: dict[int, float] = {}
            for closure in sorted(active, key=lambda closure: -closure.speed_kmh):
                speeds |= dict.fromkeys(self.edges(closure.points, closure.heading_deg).tolist(), closure.speed_kmh)
            self._router.limit_speeds(speeds)
            self._laid = active
