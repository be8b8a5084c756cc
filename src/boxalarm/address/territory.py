"""Which box, station area and reporting district a position lies in."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats
from boxalarm.geometry.scene import Areas

KINDS = ("box", "station area", "district")
_SLACK_M = 30.0  # a street on the county line, or in a sliver between two boxes, still belongs to the nearest
_UNDRAWN_SLACK_M = 1000.0
_MOST_NEIGHBOURS = 2


class NearBorder(NamedTuple):
    """The border of a polygon, close to some position."""

    kind: str
    name: str  # empty for the edge of the whole layer
    distance_m: float


class Territory:
    """The agency's polygons of each kind, indexed by position."""

    def __init__(self, layers: Mapping[str, Areas], mapped: Floats) -> None:
        """`layers` has at least KINDS. With no polygons, the territory is the spread of the `mapped` points."""
        self._layers = layers
        self._trees = {kind: shapely.STRtree(areas.shapes) for kind, areas in layers.items() if len(areas.shapes)}
        for kind in self._trees:
            shapely.prepare(layers[kind].shapes)
        self._bounds = shapely.box(*mapped.min(axis=0), *mapped.max(axis=0)) if len(mapped) else None

    def names(self, kind: str, xy: Floats) -> list[str]:
        """Returns the name of each position's polygon of that kind; empty well outside every one."""
        found = [""] * len(xy)
        if kind not in self._trees or not len(xy):
            return found
        areas = self._layers[kind]
        tree = self._trees[kind]
        points = shapely.points(xy)
        point, area = tree.query(points)
        inside = shapely.intersects_xy(areas.shapes[area], *xy[point].T)
        pairs = zip(point[inside].tolist(), area[inside].tolist(), strict=True)
        # In reverse, so that where polygons overlap the first is written last, and wins.
        for index, number in sorted(pairs, reverse=True):
            found[index] = areas.names[number]
        for index, name in enumerate(found):
            if not name:
                near = tree.query_nearest(points[index], max_distance=_SLACK_M / plane.scale(xy[index, 1]))
                found[index] = areas.names[near[0]] if len(near) else ""
        return found

    def is_outside(self, x: float, y: float, slack_m: float = _SLACK_M) -> bool:
        """Returns whether the position is more than `slack_m` beyond the agency's ground.

        Where jurisdictions are drawn, they say; boxes often run on into the neighbours' ground.
        """
        point = shapely.Point(x, y)
        scale = plane.scale(y)
        kinds = ["jurisdiction"] if "jurisdiction" in self._trees else [kind for kind in KINDS if kind in self._trees]
        if kinds:
            return not any(len(self._trees[kind].query(point, "dwithin", slack_m / scale)) for kind in kinds)
        return self._bounds is not None and self._bounds.distance(point) * scale > _UNDRAWN_SLACK_M

    def neighbours(self, x: float, y: float, within_m: float) -> list[NearBorder]:
        """Returns, of each kind, the nearest other polygons within reach; or else the edge of the position's own."""
        found = []
        for kind in self._trees:
            (own,) = self.names(kind, np.array([[x, y]]))
            borders = self._borders(kind, x, y, within_m)
            if others := [border for border in borders if border.name != own]:
                found += others[:_MOST_NEIGHBOURS]
            elif borders:
                found.append(NearBorder(kind=kind, name="", distance_m=borders[0].distance_m))
        return found

    def _borders(self, kind: str, x: float, y: float, within_m: float) -> list[NearBorder]:
        """Returns the borders of that kind within reach, the nearest first."""
        areas = self._layers[kind]
        point = shapely.Point(x, y)
        scale = plane.scale(y)
        near = self._trees[kind].query(point, predicate="dwithin", distance=within_m / scale)
        away_m = shapely.distance(shapely.boundary(areas.shapes[near]), point) * scale
        borders = [
            NearBorder(kind=kind, name=areas.names[area], distance_m=float(metres))
            for area, metres in zip(near, away_m, strict=True)
            if metres <= within_m
        ]
        return sorted(borders, key=lambda border: (border.distance_m, border.name))
