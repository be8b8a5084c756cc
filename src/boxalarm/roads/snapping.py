"""From a position to a point along a road."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm import plane
from boxalarm.arrays import Bools, Floats, Ints
from boxalarm.roads.graph import RoadGraph

_FIRST_REACH_M = 40.0
_OWN_STREET_REACH_M = 300.0
_HEADING_REACH_M = 30.0
_METRES_PER_DEGREE_OFF = 0.35  # a road at right angles must be about 30 m nearer to win
_TIE_M = 0.05
_FRONTAGE_M = 15.0  # a building is served from either half of a divided street, and a station on a corner from both


@dataclass(frozen=True)
class Spot:
    """A position on the plane, and what is known about the road that it belongs to."""

    x: float
    y: float
    is_building: bool = False
    heading_deg: float | None = None
    is_own_street: Callable[[str], bool] | None = None


class Anchor(NamedTuple):
    edge: int
    share: float  # how much of the edge lies before the point
    at_ms: int  # the time to drive that much of it
    extra_ms: int = 0  # the time to turn round first


@dataclass(frozen=True)
class Snap:
    """A point on the road. It has an anchor for each direction, and at a junction for each road."""

    anchors: tuple[Anchor, ...]
    off_road_m: float
    is_moving: bool = False


class Snapper:
    def __init__(self, graph: RoadGraph) -> None:
        self._graph = graph
        self.shapes = graph.lines.shapes()
        self.tree = shapely.STRtree(self.shapes)
        self._roads = {
            (leaving, building): edges.reshape(-1, 2).any(axis=1) & ~(graph.freeway & building)
            for leaving, edges in ((True, graph.leads_out), (False, graph.leads_in))
            for building in (True, False)
        }

    def snap(self, spot: Spot, *, leaving: bool) -> Snap | None:
        """Only onto roads that join the network in the direction of travel. None if there is none in reach."""
        usable = self._roads[leaving, spot.is_building]
        edges = self._graph.leads_out if leaving else self._graph.leads_in
        point = shapely.Point(spot.x, spot.y)
        roads, away_m = self._own_street(spot, point, usable) or self._nearest(spot, point, usable)
        if not len(roads):
            return None
        if spot.heading_deg is not None:
            near = away_m <= away_m.min() + _HEADING_REACH_M
            return self._facing(point, spot.heading_deg, roads[near], away_m[near], edges)
        nearest_m = float(away_m.min())
        anchors = []
        fronts = away_m <= nearest_m + (_FRONTAGE_M if spot.is_building else _TIE_M)
        for road, road_m in zip(roads[fronts].tolist(), away_m[fronts].tolist(), strict=True):
            share = self._share(road, point)
            if road_m <= nearest_m + _TIE_M or 0 < share < 1:
                anchors += [self._anchor(edge, share) for edge in (2 * road, 2 * road + 1) if edges[edge]]
        return Snap(tuple(anchors), nearest_m)

    def _within(self, spot: Spot, point: shapely.Point, usable: Bools, reach_m: float) -> tuple[Ints, Floats]:
        scale = plane.scale(spot.y)
        reach = reach_m / scale
        roads = self.tree.query(shapely.box(spot.x - reach, spot.y - reach, spot.x + reach, spot.y + reach))
        roads = roads[usable[roads]]
        away_m = shapely.distance(self.shapes[roads], point) * scale
        return roads[away_m <= reach_m], away_m[away_m <= reach_m]

    def _own_street(self, spot: Spot, point: shapely.Point, usable: Bools) -> tuple[Ints, Floats] | None:
        if spot.is_own_street is None:
            return None
        for reach_m in (2 * _FIRST_REACH_M, _OWN_STREET_REACH_M):
            roads, away_m = self._within(spot, point, usable, reach_m)
            own = np.array([spot.is_own_street(self._graph.names[name]) for name in self._graph.name[roads]], bool)
            if own.any():
                return roads[own], away_m[own]
        return None

    def _nearest(self, spot: Spot, point: shapely.Point, usable: Bools) -> tuple[Ints, Floats]:
        reach_m = _FIRST_REACH_M
        while True:
            roads, away_m = self._within(spot, point, usable, min(reach_m, self._graph.max_snap_m))
            if len(roads) or reach_m >= self._graph.max_snap_m:
                return roads, away_m
            reach_m *= 4

    def _share(self, road: int, point: shapely.Point) -> float:
        share = float(shapely.line_locate_point(self.shapes[road], point, normalized=True))
        return share if share >= 0 else 0.0  # a road of no length gives NaN

    def _anchor(self, edge: int, road_share: float, extra_ms: int = 0) -> Anchor:
        share = 1 - road_share if edge % 2 else road_share
        return Anchor(edge, share, round(share * int(self._graph.travel_ms[edge])), extra_ms)

    def _facing(self, point: shapely.Point, heading_deg: float, roads: Ints, away_m: Floats, edges: Bools) -> Snap:
        shapes = self.shapes[roads]
        along = shapely.line_locate_point(shapes, point)
        behind = shapely.get_coordinates(shapely.line_interpolate_point(shapes, np.maximum(along - 3, 0)))
        dx, dy = (shapely.get_coordinates(shapely.line_interpolate_point(shapes, along + 3)) - behind).T
        off_deg = np.abs((np.degrees(np.arctan2(dx, dy)) - heading_deg + 180) % 360 - 180)
        cost = away_m[:, None] + np.column_stack([off_deg, 180 - off_deg]) * _METRES_PER_DEGREE_OFF
        cost[~edges.reshape(-1, 2)[roads]] = np.inf
        best, backwards = divmod(int(cost.argmin()), 2)
        edge, share = 2 * int(roads[best]) + backwards, self._share(roads[best], point)
        anchors = [self._anchor(edge, share)]
        if edges[edge ^ 1]:
            anchors.append(self._anchor(edge ^ 1, share, self._graph.u_turn_ms))
        return Snap(tuple(anchors), float(away_m[best]), is_moving=True)
