"""From a position to a point along a road."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Bools, Floats, Ints, Lines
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


class _Feet(NamedTuple):
    """The point of each of some roads that is nearest to a position."""

    road: Ints
    away_m: Floats
    share: Floats
    run: Floats  # the way that the road runs there

    def where(self, kept: Bools) -> "_Feet":
        return _Feet(self.road[kept], self.away_m[kept], self.share[kept], self.run[kept])


def _feet(lines: Lines, roads: Ints, xy: Floats, scale: float | Floats) -> _Feet:
    """Finds the nearest point of each road. `xy` is one position, or one for each road."""
    # The nearest point of every straight segment of every road...
    counts = lines.starts[roads + 1] - lines.starts[roads] - 1
    firsts = np.cumsum(counts) - counts
    owner = np.repeat(np.arange(len(roads)), counts)
    vertex = np.arange(len(owner)) + (lines.starts[roads] - firsts)[owner]
    start = lines.xy[vertex]
    run = lines.xy[vertex + 1] - start
    offset = (xy if xy.ndim == 1 else xy[owner]) - start
    length = np.hypot(run[:, 0], run[:, 1])
    projected = np.einsum("ij,ij->i", run, offset) / np.maximum(length * length, 1e-18)
    part = np.minimum(1, np.maximum(0, projected))
    offset -= run * part[:, None]
    away = np.hypot(offset[:, 0], offset[:, 1])

    # ...and then the best segment of each road, and how far along the road its point is.
    best = np.lexsort((away, owner))[firsts]
    behind = np.cumsum(length) - length
    along = behind[best] - behind[firsts] + part[best] * length[best]
    whole = np.add.reduceat(length, firsts)
    is_end = (part[best] == 1) & (best == firsts + counts - 1)
    share = np.where(is_end, 1, np.minimum(1, along / np.maximum(whole, 1e-9)))
    return _Feet(road=roads, away_m=away[best] * scale, share=share, run=run[best])


class Snapper:
    """Puts positions on the roads. It never changes, so any thread may use it."""

    def __init__(self, graph: RoadGraph) -> None:
        self._graph = graph
        self._roads: dict[tuple[bool, bool], Bools] = {}  # by whether it is for leaving, and for a building
        for leaving, edges in ((True, graph.leads_out), (False, graph.leads_in)):
            either_way = edges[::2] | edges[1::2]
            self._roads[leaving, False] = either_way
            self._roads[leaving, True] = either_way & ~graph.freeway

    def _usable(self, *, leaving: bool, is_building: bool) -> Bools:
        return self._roads[leaving, is_building]

    def snap(self, spot: Spot, *, leaving: bool) -> Snap | None:
        """Snaps to a road that joins the network in the direction of travel. Returns None if none is in reach."""
        usable = self._usable(leaving=leaving, is_building=spot.is_building)
        edges = self._graph.leads_out if leaving else self._graph.leads_in
        feet = self._own_street(spot, usable) or self._nearest(spot, usable)
        if feet is None:
            return None
        if spot.heading_deg is not None:
            one_owner = np.zeros(len(feet.road), dtype=int)
            return self._facing(feet, one_owner, np.array([spot.heading_deg]), edges)[0]
        nearest_m = float(feet.away_m.min())
        fronts = feet.where(feet.away_m <= nearest_m + (_FRONTAGE_M if spot.is_building else _TIE_M))
        anchors = []
        for road, away_m, share in zip(
            fronts.road.tolist(), fronts.away_m.tolist(), fronts.share.tolist(), strict=True
        ):
            is_alongside = 0 < share < 1
            if away_m <= nearest_m + _TIE_M or is_alongside:
                anchors += [self._anchor(edge, share) for edge in (2 * road, 2 * road + 1) if edges[edge]]
        return Snap(tuple(anchors), nearest_m)

    def snap_moving(self, spots: Sequence[Spot]) -> list[Snap | None]:
        """Snaps a whole fleet that is on the road, as `snap` would, but far more quickly."""
        found = self._snap_those_near_roads(spots) if spots else {}
        return [found.get(number) or self.snap(spot, leaving=True) for number, spot in enumerate(spots)]

    def _snap_those_near_roads(self, spots: Sequence[Spot]) -> dict[int, Snap]:
        xy = np.array([(spot.x, spot.y) for spot in spots])
        headings = np.array([spot.heading_deg for spot in spots])
        scales = 1 / np.cosh(xy[:, 1] / plane.RADIUS_M)
        owner, roads = self._graph.grid.around_each(xy, _FIRST_REACH_M / scales.min())
        usable = self._usable(leaving=True, is_building=False)[roads]
        if not usable.any():
            return {}
        owner = owner[usable]
        feet = _feet(self._graph.lines, roads[usable], xy[owner], scales[owner])
        near = feet.away_m <= _FIRST_REACH_M
        return self._facing(feet.where(near), owner[near], headings, self._graph.leads_out)

    def _within(self, spot: Spot, usable: Bools, reach_m: float) -> _Feet | None:
        scale = plane.scale(spot.y)
        roads = self._graph.grid.around(spot.x, spot.y, reach_m / scale)
        roads = roads[usable[roads]]
        if not len(roads):
            return None
        feet = _feet(self._graph.lines, roads, np.array([spot.x, spot.y]), scale)
        near = feet.away_m <= reach_m
        return feet.where(near) if near.any() else None

    def _own_street(self, spot: Spot, usable: Bools) -> _Feet | None:
        for reach_m in (2 * _FIRST_REACH_M, _OWN_STREET_REACH_M):
            if spot.is_own_street and (feet := self._within(spot, usable, reach_m)):
                own = [spot.is_own_street(self._graph.names[name]) for name in self._graph.name[feet.road].tolist()]
                if any(own):
                    return feet.where(np.array(own))
        return None

    def _nearest(self, spot: Spot, usable: Bools) -> _Feet | None:
        reach_m = _FIRST_REACH_M
        while True:
            feet = self._within(spot, usable, min(reach_m, self._graph.max_snap_m))
            if feet or reach_m >= self._graph.max_snap_m:
                return feet
            reach_m *= 4

    def _anchor(self, edge: int, road_share: float, extra_ms: int = 0) -> Anchor:
        share = 1 - road_share if edge % 2 else road_share
        return Anchor(edge, share, round(share * int(self._graph.travel_ms[edge])), extra_ms)

    def _facing(self, feet: _Feet, owner: Ints, headings_deg: Floats, edges: Bools) -> dict[int, Snap]:
        """Returns, for each owner, the edge that is near and runs its way; and the one back, after a U-turn."""
        nearest_m = np.full(len(headings_deg), np.inf)
        np.minimum.at(nearest_m, owner, feet.away_m)
        road_deg = np.degrees(np.arctan2(*feet.run.T))
        off_deg = np.abs((road_deg - headings_deg[owner] + 180) % 360 - 180)
        # One row for each road, with a cost for each of its two edges.
        cost = feet.away_m[:, None] + np.column_stack([off_deg, 180 - off_deg]) * _METRES_PER_DEGREE_OFF
        cost[~edges.reshape(-1, 2)[feet.road]] = np.inf
        cost[feet.away_m > nearest_m[owner] + _HEADING_REACH_M] = np.inf
        order = np.lexsort((cost.ravel(), np.repeat(owner, 2)))
        is_owners_first = np.diff(owner[order // 2], prepend=-1) != 0
        best, backwards = np.divmod(order[is_owners_first], 2)
        columns = (owner[best], 2 * feet.road[best] + backwards, feet.share[best], feet.away_m[best])
        found = {}
        for number, edge, share, away_m in zip(*(column.tolist() for column in columns), strict=True):
            anchors = [self._anchor(edge, share)]
            way_back = edge ^ 1
            if edges[way_back]:
                anchors.append(self._anchor(way_back, share, self._graph.u_turn_ms))
            found[number] = Snap(tuple(anchors), away_m, is_moving=True)
        return found
