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
    """`xy` is one position, or one for each road."""
    counts = lines.starts[roads + 1] - lines.starts[roads] - 1
    firsts = np.cumsum(counts) - counts
    owner = np.repeat(np.arange(len(roads)), counts)
    vertex = np.arange(len(owner)) + (lines.starts[roads] - firsts)[owner]
    start = lines.xy[vertex]
    run, offset = lines.xy[vertex + 1] - start, (xy if xy.ndim == 1 else xy[owner]) - start
    length = np.hypot(run[:, 0], run[:, 1])
    part = np.minimum(1, np.maximum(0, np.einsum("ij,ij->i", run, offset) / np.maximum(length * length, 1e-18)))
    offset -= run * part[:, None]
    away = np.hypot(offset[:, 0], offset[:, 1])
    best, behind = np.lexsort((away, owner))[firsts], np.cumsum(length) - length
    before, whole = behind[best] - behind[firsts], np.add.reduceat(length, firsts)
    is_end = (part[best] == 1) & (best == firsts + counts - 1)
    share = np.where(is_end, 1, np.minimum(1, (before + part[best] * length[best]) / np.maximum(whole, 1e-9)))
    return _Feet(roads, away[best] * scale, share, run[best])


class Snapper:
    """It never changes, so any thread may use it."""

    def __init__(self, graph: RoadGraph) -> None:
        self._graph = graph
        self._roads = {
            (leaving, building): (edges[::2] | edges[1::2]) & ~(graph.freeway & building)
            for leaving, edges in ((True, graph.leads_out), (False, graph.leads_in))
            for building in (True, False)
        }

    def snap(self, spot: Spot, *, leaving: bool) -> Snap | None:
        """Only onto roads that join the network in the direction of travel. None if there is none in reach."""
        usable = self._roads[leaving, spot.is_building]
        edges = self._graph.leads_out if leaving else self._graph.leads_in
        if (feet := self._own_street(spot, usable) or self._nearest(spot, usable)) is None:
            return None
        if spot.heading_deg is not None:
            return self._facing(feet, np.zeros(len(feet.road), dtype=int), np.array([spot.heading_deg]), edges)[0]
        nearest_m, anchors = float(feet.away_m.min()), []
        fronts = feet.where(feet.away_m <= nearest_m + (_FRONTAGE_M if spot.is_building else _TIE_M))
        for road, road_m, share in zip(
            fronts.road.tolist(), fronts.away_m.tolist(), fronts.share.tolist(), strict=True
        ):
            if road_m <= nearest_m + _TIE_M or 0 < share < 1:
                anchors += [self._anchor(edge, share) for edge in (2 * road, 2 * road + 1) if edges[edge]]
        return Snap(tuple(anchors), nearest_m)

    def snap_moving(self, spots: Sequence[Spot]) -> list[Snap | None]:
        """As `snap` would, for a whole fleet that is on the road."""
        found: dict[int, Snap] = {}
        if spots:
            xy, headings = (
                np.array([(spot.x, spot.y) for spot in spots]),
                np.array([spot.heading_deg for spot in spots]),
            )
            scales = 1 / np.cosh(xy[:, 1] / plane.RADIUS_M)
            owner, roads = self._graph.grid.around_each(xy, _FIRST_REACH_M / scales.min())
            owner, roads = owner[usable := self._roads[True, False][roads]], roads[usable]
            if len(roads):
                feet = _feet(self._graph.lines, roads, xy[owner], scales[owner])
                near = feet.away_m <= _FIRST_REACH_M
                found = self._facing(feet.where(near), owner[near], headings, self._graph.leads_out)
        return [found.get(number) or self.snap(spot, leaving=True) for number, spot in enumerate(spots)]

    def _within(self, spot: Spot, usable: Bools, reach_m: float) -> _Feet | None:
        scale = plane.scale(spot.y)
        roads = self._graph.grid.around(spot.x, spot.y, reach_m / scale)
        if len(roads := roads[usable[roads]]):
            feet = _feet(self._graph.lines, roads, np.array([spot.x, spot.y]), scale)
            if (near := feet.away_m <= reach_m).any():
                return feet.where(near)
        return None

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
        """For each owner, the edge that is near and runs its way; and the one back, after a U-turn."""
        nearest_m = np.full(len(headings_deg), np.inf)
        np.minimum.at(nearest_m, owner, feet.away_m)
        off_deg = np.abs((np.degrees(np.arctan2(*feet.run.T)) - headings_deg[owner] + 180) % 360 - 180)
        cost = feet.away_m[:, None] + np.column_stack([off_deg, 180 - off_deg]) * _METRES_PER_DEGREE_OFF
        cost[~edges.reshape(-1, 2)[feet.road] | (feet.away_m > nearest_m[owner] + _HEADING_REACH_M)[:, None]] = np.inf
        order = np.lexsort((cost.ravel(), np.repeat(owner, 2)))
        best, backwards = np.divmod(order[np.flatnonzero(np.diff(owner[order // 2], prepend=-1))], 2)
        found, columns = {}, (owner[best], 2 * feet.road[best] + backwards, feet.share[best], feet.away_m[best])
        for number, edge, share, away_m in zip(*(column.tolist() for column in columns), strict=True):
            back = (self._anchor(edge ^ 1, share, self._graph.u_turn_ms),) if edges[edge ^ 1] else ()
            found[number] = Snap((self._anchor(edge, share), *back), away_m, is_moving=True)
        return found
