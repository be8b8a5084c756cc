"""What lies around a position: the nearest address, intersection and hydrants, and any boundary."""

from dataclasses import dataclass

import numpy as np
import shapely

from boxalarm.address.houses import range_hit
from boxalarm.address.lookup import Hit, Lookup
from boxalarm.address.msag import validate
from boxalarm.address.numbers import BOTH
from boxalarm.address.territory import Territory
from boxalarm.base.wording import distance
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats
from boxalarm.geometry.grid import Grid

_REACH_M = 5000.0
_POINT_WINS_M = 100.0


@dataclass(frozen=True)
class Landmark:
    """Something nearby. The direction is the way to go from the position to reach it."""

    label: str
    x: float
    y: float
    distance_m: float
    direction: str

    def where(self, *, metric: bool) -> str:
        return f"{distance(self.distance_m, metric=metric)} {self.direction}"


@dataclass(frozen=True)
class Surroundings:
    address: Landmark | None
    intersection: Landmark | None
    hydrants: tuple[Landmark, ...]
    out_of_area: bool
    notes: tuple[str, ...]

    def lines(self, kind: str, has_number: bool, *, metric: bool) -> list[str]:
        """What is worth saying about a place of that kind."""
        near = [] if has_number else [("Nearest address", self.address), ("Nearest intersection", self.intersection)]
        near = near[:1] if kind == "intersection" else near
        lines = [f"{title}: {mark.label}, {mark.where(metric=metric)}" for title, mark in near if mark]
        hydrants = [mark.where(metric=metric) + f" ({mark.label})" * bool(mark.label) for mark in self.hydrants[:2]]
        return lines + ([f"Hydrants: {', '.join(hydrants)}"] if hydrants else [])


def _landmark(label: str, at: Floats | tuple[float, float], x: float, y: float) -> Landmark:
    to_x, to_y = float(at[0]), float(at[1])
    direction = plane.compass(plane.bearing_deg(to_x - x, to_y - y))
    return Landmark(label, to_x, to_y, plane.distance_m(x, y, to_x, to_y), direction)


def _nearest(grid: Grid, xy: Floats, x: float, y: float, count: int = 1) -> list[int]:
    return grid.nearest(xy, x, y, _REACH_M / plane.scale(y), count)


class ReverseGeocoder:
    def __init__(self, lookup: Lookup, territory: Territory) -> None:
        self._lookup, self._territory = lookup, territory
        self._grids, self._hydrants = lookup.data.grids, lookup.data.hydrants

    def address(self, x: float, y: float, *, ranges: bool = True) -> Hit | None:
        here = Hit(0, "coordinates", "", x, y)
        options = [
            self._lookup.point_hit(index, 0)
            for index in _nearest(self._grids.points, self._lookup.data.points.xy, x, y)
        ]
        if ranges and (not options or options[0].distance_m(here) > _POINT_WINS_M):
            options += self._along_ranges(x, y)
        # A real door is a better landmark than an estimated one, unless it is much farther.
        best = min(options, key=lambda hit: hit.distance_m(here) * (1 if hit.kind == "point" else 3), default=None)
        if best:
            validate(self._lookup, best)
        return best

    def _along_ranges(self, x: float, y: float) -> list[Hit]:
        lookup, ranges, point = self._lookup, self._lookup.data.ranges, shapely.Point(x, y)
        for reach_m in (100, 700, _REACH_M) if len(ranges.segment) else ():
            near = self._grids.segments.around(x, y, reach := reach_m / plane.scale(y))
            near = near[lookup.data.segments.listed[near] & shapely.dwithin(lookup.lines.shapes(near), point, reach)]
            rows = np.flatnonzero(np.isin(ranges.segment, near))
            if not len(rows):
                continue
            segment = ranges.segment[rows][shapely.distance(lookup.lines.shapes(ranges.segment[rows]), point).argmin()]
            rows = rows[ranges.segment[rows] == segment]
            row = int(rows[np.argmax(ranges.side[rows] == lookup.side_of(segment, x, y))])
            first, last, parity = (int(column[row]) for column in (ranges.first, ranges.last, ranges.parity))
            numbers = range(min(first, last), max(first, last) + 1)
            numbers = (numbers if parity == BOTH else numbers[(parity - numbers.start) % 2 :: 2]) or numbers
            share = shapely.line_locate_point(lookup.lines.shape(segment), point, normalized=True)
            place = min(int(np.nan_to_num(share) * len(numbers)), len(numbers) - 1)
            return [range_hit(lookup, row, numbers[place if first <= last else -1 - place], 0)]
        return []

    def intersection(self, x: float, y: float) -> Landmark | None:
        data = self._lookup.data
        for row in _nearest(self._grids.crossings, data.crossings.xy, x, y):
            own = int(np.searchsorted(data.crossings.starts, row, side="right")) - 1
            names = sorted(data.streets[data.segments.street[segment]] for segment in (own, data.crossings.other[row]))
            return _landmark(" & ".join(names), data.crossings.xy[row], x, y)
        return None

    def hydrants(self, x: float, y: float, count: int) -> tuple[Landmark, ...]:
        found = _nearest(self._grids.hydrants, self._hydrants.xy, x, y, count)
        return tuple(_landmark(self._hydrants.names[index], self._hydrants.xy[index], x, y) for index in found)

    def around(self, x: float, y: float, *, boundary_m: float, metric: bool) -> Surroundings:
        address, is_outside = self.address(x, y), self._territory.is_outside(x, y)
        near = self._territory.neighbours(x, y, boundary_m)
        named = [f"{kind} {name} ({distance(m, metric=metric)})" for kind, name, m in near if name]
        notes = [f"Close to the boundary with {', '.join(named)}."] if named else []
        if edges := [m for kind, name, m in near if not name and kind in ("box", "station area", "jurisdiction")]:
            notes.append(f"Close to the edge of the response area ({distance(min(edges), metric=metric)}).")
        return Surroundings(
            address=_landmark(address.label, (address.x, address.y), x, y) if address else None,
            intersection=self.intersection(x, y),
            hydrants=self.hydrants(x, y, 3),
            out_of_area=is_outside,
            notes=tuple(notes),
        )
