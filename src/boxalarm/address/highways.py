"""Mile markers, exits, and the carriageway that a direction of travel means."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.address.answers import Kind, Problem
from boxalarm.address.lookup import Hit, Lookup, cheapest, one_per_place
from boxalarm.address.names import Grade
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, Shapes

_BEARINGS = {"N": 0, "E": 90, "S": 180, "W": 270}
_OTHER_SIDE_M = 300.0
_TREND_M = 8000.0  # "northbound" is where the road goes over miles, whatever it does at one bend
_HEADING_STEP = 5  # in units of the plane, to each side of the place
_SAME_MARKER_M = 3000.0
_MOST_MILES_BETWEEN = 10
_MOST_NEAR_CHAINS = 8
_MOST_STREETS = 6

# Cosines of the angle between a road's trend and the direction that was given.
_RUNS_PARTLY = 0.25
_RUNS_FULLY = 0.7


class _Chains(NamedTuple):
    """A street joined into long lines: the one-way ones first, each in its direction."""

    shapes: Shapes
    one_way_count: int

    def is_one_way(self, chain: int) -> bool:
        return chain < self.one_way_count


class _Side(NamedTuple):
    """A hit on one carriageway, and the way that its traffic goes over miles."""

    hit: Hit
    trend_deg: float

    def alignment(self, bearing_deg: float) -> float:
        """Returns 1 for traffic that follows the bearing, 0 for traffic across it, and -1 for traffic against it."""
        return math.cos(math.radians(self.trend_deg - bearing_deg))

    def labelled(self) -> Hit:
        direction = "NESW"[round(self.trend_deg / 90) % 4]
        return replace(self.hit, label=f"{self.hit.label} {direction}B")


class Highways:
    """Finds markers and exits, and puts a hit on the right carriageway. It keeps each road that it has joined up."""

    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup
        self._chains: dict[int, _Chains] = {}

    def _chains_of(self, street: int) -> _Chains:
        if street not in self._chains:
            own = self._lookup.segments_of(street)
            oneway = self._lookup.data.segments.oneway[own]
            shapes = self._lookup.lines.shapes(own)
            forward = np.concatenate([shapes[oneway > 0], shapely.reverse(shapes[oneway < 0])])
            one_way = _merged(forward, directed=True)
            two_way = _merged(shapes[oneway == 0], directed=False)
            self._chains[street] = _Chains(shapes=np.concatenate([one_way, two_way]), one_way_count=len(one_way))
        return self._chains[street]

    def orient(self, hit: Hit, street: int, direction: str) -> list[Hit]:
        """Moves the hit onto the carriageway for that direction; with no direction, onto each of a divided road."""
        chains = self._chains_of(street)
        away_m = shapely.distance(chains.shapes, shapely.Point(hit.x, hit.y)) * plane.scale(hit.y)
        near = cheapest(np.where(away_m <= _OTHER_SIDE_M, away_m, np.inf), _MOST_NEAR_CHAINS).tolist()
        if not near:
            return [hit]
        if direction:
            return self._going(direction, street, _sides(hit, chains, near))
        if chains.is_one_way(near[0]):
            return [side.labelled() for side in _sides(hit, chains, near)]
        return [hit]

    def _going(self, direction: str, street: int, sides: list[_Side]) -> list[Hit]:
        """Returns the side that goes in that direction; or, if neither does, each with a problem that says so."""
        bearing = _BEARINGS[direction]
        best = max(sides, key=lambda side: side.alignment(bearing))
        if best.alignment(bearing) > _RUNS_PARTLY:
            hit = replace(best.hit, label=f"{best.hit.label} {direction}B")
            if best.alignment(bearing) <= _RUNS_FULLY:
                # A road that runs more nearly the other way is probably not signed so, and the caller may be wrong.
                words = f"The road runs only partly {direction}B here. Confirm the direction."
                hit.problem = Problem("wrong_direction", words)
            return [hit]
        words = f"{self._lookup.data.streets[street]} does not run {direction}B here. Ask which way they are heading."
        return [replace(side.labelled(), problem=Problem("wrong_direction", words)) for side in sides]

    def find_marker(self, costs: Floats, is_exit: bool, mark: str, direction: str) -> tuple[list[Hit], Problem | None]:
        """Returns the exit or mile on each matched road, and the reason for the best road that lacks it, if any."""
        markers = self._lookup.data.markers
        kind_fits = np.isnan(markers.mile) == is_exit
        has_markers = np.isin(np.arange(len(costs)), markers.street[kind_fits])
        hits: list[Hit] = []
        problem = None
        for street in cheapest(np.where(has_markers, costs, np.inf), _MOST_STREETS).tolist():
            rows = np.flatnonzero(kind_fits & (markers.street == street))
            if direction:
                stated = [self._lookup.texts[number] for number in markers.direction[rows]]
                rows = rows[[text in ("", direction) for text in stated]]
            if not len(rows):
                continue
            cost = float(costs[street])
            found = self._exits(rows, street, mark, cost) if is_exit else self._mile(rows, street, float(mark), cost)
            hits += self._one_for_each_side(found, street, direction)
            if not found and problem is None:
                problem = self._no_such_marker(rows, street, mark, is_exit=is_exit)
        return hits, problem

    def _one_for_each_side(self, found: list[Hit], street: int, direction: str) -> list[Hit]:
        """An exit has a ramp on each carriageway: each side takes its own, which is the one it moved least from."""
        moves = []
        for hit in found:
            for moved in self.orient(hit, street, direction):
                moves.append((moved.distance_m(hit), moved))
        moves.sort(key=lambda move: move[0])
        return one_per_place([moved for _, moved in moves], _SAME_MARKER_M)

    def _no_such_marker(self, rows: Ints, street: int, mark: str, *, is_exit: bool) -> Problem:
        name = self._lookup.data.streets[street]
        if is_exit:
            return Problem("out_of_range", f"{name} has no exit {mark}.")
        miles = self._lookup.data.markers.mile[rows]
        words = f"{name} has no mile {mark}. Its markers run from {miles.min():g} to {miles.max():g}."
        return Problem("out_of_range", words)

    def _hit(self, kind: Kind, street: int, sign: str, xy: Floats, cost: float) -> Hit:
        x, y = xy.tolist()
        label = f"{self._lookup.data.streets[street]} {sign}"
        segment = self._lookup.nearest_segment(street, x, y)
        hit = Hit(cost=cost, kind=kind, label=label, x=x, y=y, street=street, segment=segment)
        self._lookup.take_community(hit)
        return hit

    def _exits(self, rows: Ints, street: int, mark: str, cost: float) -> list[Hit]:
        """Returns the exits so numbered. Exit 12 is a partial match for 12A and 12B."""
        markers = self._lookup.data.markers
        hits = []
        for row in rows:
            for name in self._lookup.texts[markers.exit[row]].replace(" ", "").split(";"):
                if mark in (name, name.rstrip("ABCDEFNSW-")):
                    exit_cost = cost if name == mark else max(cost, Grade.PARTIAL)
                    hits.append(self._hit("exit", street, f"EXIT {name}", markers.xy[row], exit_cost))
        return hits

    def _mile(self, rows: Ints, street: int, mile: float, cost: float) -> list[Hit]:
        """Returns the mile's markers, or else where it falls between two. Miles may restart at a county line."""
        markers = self._lookup.data.markers
        miles = markers.mile[rows]
        xy = markers.xy[rows]
        sign = f"MM {mile:g}"
        hits = [self._hit("marker", street, sign, at, cost) for at in xy[miles == mile]]
        below = np.flatnonzero(miles < mile)
        above = np.flatnonzero(miles > mile)
        if hits or not len(below) or not len(above):
            return hits
        for low in below[miles[below] == miles[below].max()]:
            away = np.hypot(*(xy[above] - xy[low]).T)
            high = above[away.argmin()]
            ends = xy[[low, high]]
            chain = self._chain_past(street, ends)
            line = shapely.LineString(ends) if chain is None else chain
            share = (mile - miles[low]) / (miles[high] - miles[low])
            hit = self._hit("marker", street, sign, _between(line, ends, share), cost)
            if chain is None or miles[high] - miles[low] > _MOST_MILES_BETWEEN:
                hit.problem = Problem("estimated", f"Estimated between markers {miles[low]:g} and {miles[high]:g}.")
            hits.append(hit)
        return hits

    def _chain_past(self, street: int, ends: Floats) -> shapely.LineString | None:
        """Returns the line of the street that passes closest to both markers, if one passes close at all."""
        shapes = self._chains_of(street).shapes
        if not len(shapes):
            return None
        off_m = shapely.distance(shapes[:, None], shapely.points(ends)).max(axis=1) * plane.scale(ends[0, 1])
        return shapes[off_m.argmin()] if off_m.min() <= _OTHER_SIDE_M else None


def _merged(lines: Shapes, *, directed: bool) -> Shapes:
    parts: Shapes = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(lines)), directed=directed))
    return parts


def _sides(hit: Hit, chains: _Chains, near: list[int]) -> list[_Side]:
    """Returns the hit on the nearest carriageway and, if there is one, on the nearest that goes the other way."""
    one_way = [chain for chain in near if chains.is_one_way(chain)]
    if one_way:
        paths = [_path_through(chains.shapes[chain], hit) for chain in one_way]
    else:
        path = _path_through(chains.shapes[near[0]], hit)
        paths = [path, path[::-1]]
    nearest, *others = [_side(hit, path) for path in paths]
    opposite = [side for side in others if side.alignment(nearest.trend_deg) < 0]
    return [nearest, *opposite[:1]]


def _path_through(line: shapely.LineString, hit: Hit) -> Floats:
    """Returns five points of the line: far behind the hit, just behind, beside it, just ahead and far ahead."""
    along = shapely.line_locate_point(line, shapely.Point(hit.x, hit.y))
    far = _TREND_M / plane.scale(hit.y)
    distances = np.maximum(along + np.array([-far, -_HEADING_STEP, 0, _HEADING_STEP, far]), 0)
    path: Floats = shapely.get_coordinates(shapely.line_interpolate_point(line, distances))
    return path


def _side(hit: Hit, path: Floats) -> _Side:
    far_behind, behind, here, ahead, far_ahead = path
    x, y = here.tolist()
    moved = replace(hit, x=x, y=y, heading_deg=plane.bearing_deg(*(ahead - behind)), notes=list(hit.notes))
    return _Side(hit=moved, trend_deg=plane.bearing_deg(*(far_ahead - far_behind)))


def _between(line: shapely.LineString, ends: Floats, share: float) -> Floats:
    """Returns the point that is that share of the way along the line, from beside one end to beside the other."""
    start, end = shapely.line_locate_point(line, shapely.points(ends))
    xy: Floats = shapely.get_coordinates(shapely.line_interpolate_point(line, start + (end - start) * share))[0]
    return xy
