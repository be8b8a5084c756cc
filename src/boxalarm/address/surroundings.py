"""What lies around a position: the nearest address, intersection and hydrants, and any boundary."""

from dataclasses import replace

import numpy as np
import shapely

from boxalarm.address.answers import Landmark, Surroundings
from boxalarm.address.houses import range_hit
from boxalarm.address.lookup import Hit, Lookup
from boxalarm.address.msag import validate
from boxalarm.address.numbers import BOTH
from boxalarm.address.territory import NearBorder, Territory
from boxalarm.base.wording import distance
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.geometry.grid import Grid

_REACH_M = 5000.0
_WIDENING_REACHES_M = (100, 700, _REACH_M)
_POINT_WINS_M = 100.0
_HYDRANTS_FOUND = 3
_RESPONSE_AREA_KINDS = ("box", "station area", "jurisdiction")


def _landmark(label: str, at: Floats | tuple[float, float], x: float, y: float) -> Landmark:
    """Returns the thing that is `at` a point, as seen from x and y."""
    to_x, to_y = map(float, at)
    return Landmark(
        label=label,
        x=to_x,
        y=to_y,
        distance_m=plane.distance_m(x, y, to_x, to_y),
        direction=plane.compass(plane.bearing_deg(to_x - x, to_y - y)),
    )


def _nearest(grid: Grid, xy: Floats, x: float, y: float, count: int = 1) -> list[int]:
    return grid.nearest(xy, x, y, _REACH_M / plane.scale(y), count)


def _weighed_distance_m(hit: Hit, x: float, y: float) -> float:
    """A real door is a better landmark than an estimated one, unless it is much farther."""
    away_m = plane.distance_m(hit.x, hit.y, x, y)
    return away_m if hit.kind == "point" else 3 * away_m


def _numbers_between(first: int, last: int, parity: int) -> range:
    """Returns a range's numbers from its first end to its last; all of them, if none is of its parity."""
    low, high = sorted((first, last))
    numbers = range(low, high + 1)
    if parity != BOTH:
        lowest_of_parity = low if low % 2 == parity else low + 1
        numbers = range(lowest_of_parity, high + 1, 2) or numbers
    return numbers if first <= last else numbers[::-1]


class ReverseGeocoder:
    """Finds what is near a position."""

    def __init__(self, lookup: Lookup, territory: Territory) -> None:
        self._lookup = lookup
        self._territory = territory
        self._grids = lookup.data.grids
        self._hydrants = lookup.data.hydrants

    def address(self, x: float, y: float, *, ranges: bool = True) -> Hit | None:
        """Returns the nearest address. With `ranges` off, it looks only at address points, which is quicker."""
        nearest_point = _nearest(self._grids.points, self._lookup.data.points.xy, x, y)
        options = [self._lookup.point_hit(index, cost=0) for index in nearest_point]
        point_wins = any(_weighed_distance_m(hit, x, y) <= _POINT_WINS_M for hit in options)
        if ranges and not point_wins:
            options += self._along_ranges(x, y)
        best = min(options, key=lambda hit: _weighed_distance_m(hit, x, y), default=None)
        if best:
            validate(self._lookup, best)
        return best

    def _along_ranges(self, x: float, y: float) -> list[Hit]:
        """Returns the number that the position would have on the nearest numbered segment, if one is in reach."""
        lookup = self._lookup
        ranges = lookup.data.ranges
        if not len(ranges.segment):
            return []
        rows = self._ranges_near(x, y)
        if not len(rows):
            return []
        point = shapely.Point(x, y)
        segments = ranges.segment[rows]
        segment = segments[shapely.distance(lookup.lines.shapes(segments), point).argmin()]
        rows = rows[segments == segment]
        on_this_side = rows[ranges.side[rows] == lookup.side_of(segment, x, y)]
        row = int(on_this_side[0] if len(on_this_side) else rows[0])
        numbers = _numbers_between(int(ranges.first[row]), int(ranges.last[row]), int(ranges.parity[row]))
        share = np.nan_to_num(shapely.line_locate_point(lookup.lines.shape(segment), point, normalized=True))
        place = min(int(share * len(numbers)), len(numbers) - 1)
        return [range_hit(lookup, row, numbers[place], cost=0)]

    def _ranges_near(self, x: float, y: float) -> Ints:
        """Returns the rows of the ranges within the least reach that has any."""
        data = self._lookup.data
        point = shapely.Point(x, y)
        for reach_m in _WIDENING_REACHES_M:
            reach = reach_m / plane.scale(y)
            near = self._grids.segments.around(x, y, reach)
            near = near[data.segments.listed[near] & shapely.dwithin(self._lookup.lines.shapes(near), point, reach)]
            rows = np.flatnonzero(np.isin(data.ranges.segment, near))
            if len(rows):
                break
        return rows

    def intersection(self, x: float, y: float) -> Landmark | None:
        """Returns the nearest intersection, if one is in reach."""
        data = self._lookup.data
        found = _nearest(self._grids.crossings, data.crossings.xy, x, y)
        if not found:
            return None
        row = found[0]
        own = int(np.searchsorted(data.crossings.starts, row, side="right")) - 1
        other = data.crossings.other[row]
        names = sorted(data.streets[data.segments.street[segment]] for segment in (own, other))
        return _landmark(" & ".join(names), data.crossings.xy[row], x, y)

    def hydrants(self, x: float, y: float, count: int) -> tuple[Landmark, ...]:
        """Returns up to `count` hydrants, the nearest first."""
        found = _nearest(self._grids.hydrants, self._hydrants.xy, x, y, count)
        return tuple(self._hydrant(index, x, y) for index in found)

    def _hydrant(self, index: int, x: float, y: float) -> Landmark:
        hydrant = _landmark(self._hydrants.names[index], self._hydrants.xy[index], x, y)
        flow_gpm = float(self._lookup.data.hydrant_flows_gpm[index])
        return hydrant if np.isnan(flow_gpm) else replace(hydrant, flow_gpm=flow_gpm)

    def around(self, x: float, y: float, *, boundary_m: float, metric: bool) -> Surroundings:
        """Returns all that is near the position, with a note of each boundary within `boundary_m`."""
        address = self.address(x, y)
        return Surroundings(
            address=_landmark(address.label, (address.x, address.y), x, y) if address else None,
            intersection=self.intersection(x, y),
            hydrants=self.hydrants(x, y, _HYDRANTS_FOUND),
            out_of_area=self._territory.is_outside(x, y),
            notes=_boundary_notes(self._territory.neighbours(x, y, boundary_m), metric=metric),
        )


def _boundary_notes(borders: list[NearBorder], *, metric: bool) -> tuple[str, ...]:
    neighbours = []
    edges_m = []
    for border in borders:
        if border.name:
            neighbours.append(f"{border.kind} {border.name} ({distance(border.distance_m, metric=metric)})")
        elif border.kind in _RESPONSE_AREA_KINDS:
            edges_m.append(border.distance_m)
    notes = []
    if neighbours:
        notes.append(f"Close to the boundary with {', '.join(neighbours)}.")
    if edges_m:
        notes.append(f"Close to the edge of the response area ({distance(min(edges_m), metric=metric)}).")
    return tuple(notes)
