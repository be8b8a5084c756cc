"""Mile markers, exits, and the carriageway that a direction of travel means."""

import math
from dataclasses import replace

import numpy as np
import shapely

from boxalarm.address.answers import Problem
from boxalarm.address.lookup import Hit, Lookup, cheapest, one_per_place
from boxalarm.address.names import Grade
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, Shapes

_BEARINGS = {"N": 0, "E": 90, "S": 180, "W": 270}
_OTHER_SIDE_M = 300.0
_TREND_M = 8000.0  # "northbound" is where the road goes over miles, whatever it does at one bend
_SAME_MARKER_M = 1000.0
_MOST_MILES_BETWEEN = 10


class Highways:
    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup
        self._chains: dict[int, tuple[Shapes, int]] = {}

    def _carriageways(self, street: int) -> tuple[Shapes, int]:
        """The street joined into long lines, one-way ones first and in their direction; and how many those are."""
        if street not in self._chains:
            own = self._lookup.segments_of(street)
            oneway, shapes = self._lookup.data.segments.oneway[own], self._lookup.lines.shapes(own)
            directed = np.concatenate([shapes[oneway > 0], shapely.reverse(shapes[oneway < 0])])
            parts = [
                shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(lines)), directed=is_directed))
                for lines, is_directed in ((directed, True), (shapes[oneway == 0], False))
            ]
            self._chains[street] = np.concatenate(parts), len(parts[0])
        return self._chains[street]

    def orient(self, hit: Hit, street: int, direction: str) -> list[Hit]:
        """The hit moved onto the carriageway for that direction; with no direction, onto each of a divided road."""
        chains, directed = self._carriageways(street)
        point, scale = shapely.Point(hit.x, hit.y), plane.scale(hit.y)
        away_m = shapely.distance(chains, point) * scale
        near = cheapest(np.where(away_m <= _OTHER_SIDE_M, away_m, np.inf), 8).tolist()
        options = []
        for chain in [index for index in near if index < directed] or near[:1]:
            along = shapely.line_locate_point(chains[chain], point)
            at = np.maximum(along + np.array([-_TREND_M / scale, -5, 0, 5, _TREND_M / scale]), 0)
            xy = shapely.get_coordinates(shapely.line_interpolate_point(chains[chain], at))
            for path in (xy,) if chain < directed else (xy, xy[::-1]):
                heading, trend = (plane.bearing_deg(*(path[-1 - step] - path[step])) for step in (1, 0))
                side = replace(hit, x=float(path[2, 0]), y=float(path[2, 1]), heading_deg=heading, notes=[*hit.notes])
                options.append((trend, side))
        sides = options[:1] + [o for o in options if math.cos(math.radians(o[0] - options[0][0])) < 0][:1]
        if not sides or (not direction and near[0] >= directed):
            return [hit]
        if direction:
            fits = [(math.cos(math.radians(trend - _BEARINGS[direction])), side) for trend, side in sides]
            fit, going = max(fits, key=lambda pair: pair[0])
            if fit > 0.25:
                # A road that runs more nearly the other way is probably not signed so, and the caller may be wrong.
                slant = Problem(
                    "wrong_direction", f"The road runs only partly {direction}B here. Confirm the direction."
                )
                return [
                    replace(going, label=f"{hit.label} {direction}B", problem=going.problem if fit > 0.7 else slant)
                ]
            words = (
                f"{self._lookup.data.streets[street]} does not run {direction}B here. Ask which way they are heading."
            )
            sides = [(trend, replace(side, problem=Problem("wrong_direction", words))) for trend, side in sides]
        return [replace(side, label=f"{hit.label} {'NESW'[round(trend / 90) % 4]}B") for trend, side in sides]

    def find_marker(self, costs: Floats, is_exit: bool, mark: str, direction: str) -> tuple[list[Hit], Problem | None]:
        markers, names = self._lookup.data.markers, self._lookup.data.streets
        kind_fits = np.isnan(markers.mile) == is_exit
        marked = np.isin(np.arange(len(costs)), markers.street[kind_fits])
        hits: list[Hit] = []
        problem = None
        for street in cheapest(np.where(marked, costs, np.inf), 6).tolist():
            rows = np.flatnonzero(kind_fits & (markers.street == street))
            stated = [self._lookup.texts[number] for number in markers.direction[rows]]
            rows = rows[[not direction or text in ("", direction) for text in stated]]
            if not len(rows):
                continue
            cost = float(costs[street])
            found = self._exits(rows, street, mark, cost) if is_exit else self._mile(rows, street, float(mark), cost)
            sides = [(side.distance_m(hit), side) for hit in found for side in self.orient(hit, street, direction)]
            # An exit has a ramp on each carriageway: each side takes its own, which is the one it moved least from.
            hits += one_per_place([side for _, side in sorted(sides, key=lambda pair: pair[0])], _SAME_MARKER_M * 3)
            if not found and problem is None:
                known = markers.mile[rows]
                there = "" if is_exit else f" Its markers run from {known.min():g} to {known.max():g}."
                problem = Problem(
                    "out_of_range", f"{names[street]} has no {'exit' if is_exit else 'mile'} {mark}.{there}"
                )
        return hits, problem

    def _hit(self, street: int, cost: float, is_exit: bool, mark: str, xy: Floats) -> Hit:
        x, y = xy.tolist()
        label = f"{self._lookup.data.streets[street]} {'EXIT' if is_exit else 'MM'} {mark}"
        hit = Hit(
            cost, "exit" if is_exit else "marker", label, x, y, street, self._lookup.nearest_segment(street, x, y)
        )
        self._lookup.take_community(hit)
        return hit

    def _exits(self, rows: Ints, street: int, mark: str, cost: float) -> list[Hit]:
        markers = self._lookup.data.markers
        hits = []
        for row in rows:
            for name in self._lookup.texts[markers.exit[row]].replace(" ", "").split(";"):
                if mark in (name, name.rstrip("ABCDEFNSW-")):
                    rank = cost if name == mark else max(cost, Grade.PARTIAL)
                    hits.append(self._hit(street, rank, True, name, markers.xy[row]))
        return hits

    def _mile(self, rows: Ints, street: int, mile: float, cost: float) -> list[Hit]:
        """At a marker, or measured along the road between the two around it. Miles may restart at a county line."""
        markers = self._lookup.data.markers
        miles, xy = markers.mile[rows], markers.xy[rows]
        hits = [self._hit(street, cost, False, f"{mile:g}", at) for at in xy[miles == mile]]
        below, above = np.flatnonzero(miles < mile), np.flatnonzero(miles > mile)
        if hits or not len(below) or not len(above):
            return hits
        for low in below[miles[below] == miles[below].max()]:
            high = above[np.hypot(*(xy[above] - xy[low]).T).argmin()]
            share = (mile - miles[low]) / (miles[high] - miles[low])
            chains, _ = self._carriageways(street)
            ends = shapely.points(xy[[low, high]])
            off_m = shapely.distance(chains[:, None], ends).max(axis=1, initial=0) * plane.scale(xy[low, 1])
            follows = len(chains) and off_m.min() <= _OTHER_SIDE_M
            line = chains[off_m.argmin()] if follows else shapely.LineString(xy[[low, high]])
            start, end = shapely.line_locate_point(line, ends)
            at = shapely.get_coordinates(shapely.line_interpolate_point(line, start + (end - start) * share))[0]
            hits.append(self._hit(street, cost, False, f"{mile:g}", at))
            if not follows or miles[high] - miles[low] > _MOST_MILES_BETWEEN:
                between = f"Estimated between markers {miles[low]:g} and {miles[high]:g}."
                hits[-1].problem = Problem("estimated", between)
        return hits
