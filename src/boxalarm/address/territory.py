"""Which box, station area and reporting district a position lies in."""

from collections.abc import Mapping

import numpy as np
import shapely

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats
from boxalarm.geometry.scene import Areas

KINDS = ("box", "station area", "district")
_SLACK_M = 30.0  # a street on the county line, or in a sliver between two boxes, still belongs to the nearest
_UNDRAWN_SLACK_M = 1000.0


class Territory:
    def __init__(self, layers: Mapping[str, Areas], mapped: Floats) -> None:
        """`layers` has at least KINDS. With no polygons, the territory is the spread of the `mapped` points."""
        self._layers = layers
        self._trees = {kind: shapely.STRtree(areas.shapes) for kind, areas in layers.items() if len(areas.shapes)}
        for kind in self._trees:
            shapely.prepare(layers[kind].shapes)
        self._bounds = shapely.box(*mapped.min(axis=0), *mapped.max(axis=0)) if len(mapped) else None

    def names(self, kind: str, xy: Floats) -> list[str]:
        """For each position; empty outside every polygon."""
        found = [""] * len(xy)
        if kind not in self._trees or not len(xy):
            return found
        areas, tree, points = self._layers[kind], self._trees[kind], shapely.points(xy)
        point, area = tree.query(points)
        inside = shapely.intersects_xy(areas.shapes[area], *xy[point].T)
        for index, number in sorted(zip(point[inside].tolist(), area[inside].tolist(), strict=True), reverse=True):
            found[index] = areas.names[number]
        for index in (index for index, name in enumerate(found) if not name):
            near = tree.query_nearest(points[index], max_distance=_SLACK_M / plane.scale(xy[index, 1]))
            found[index] = areas.names[near[0]] if len(near) else ""
        return found

    def is_outside(self, x: float, y: float, slack_m: float = _SLACK_M) -> bool:
        """Where jurisdictions are drawn, they say; boxes often run on into the neighbours' ground."""
        point, scale = shapely.Point(x, y), plane.scale(y)
        kinds = ["jurisdiction"] if "jurisdiction" in self._trees else [kind for kind in KINDS if kind in self._trees]
        if kinds:
            return not any(len(self._trees[kind].query(point, "dwithin", slack_m / scale)) for kind in kinds)
        return self._bounds is not None and self._bounds.distance(point) * scale > _UNDRAWN_SLACK_M

    def neighbours(self, x: float, y: float, within_m: float) -> list[tuple[str, str, float]]:
        """The other polygons within reach: kind, name and metres. The edge of a whole layer has no name."""
        found: list[tuple[str, str, float]] = []
        point, scale = shapely.Point(x, y), plane.scale(y)
        for kind, tree in self._trees.items():
            areas, own = self._layers[kind], self.names(kind, np.array([[x, y]]))[0]
            near = tree.query(point, predicate="dwithin", distance=within_m / scale)
            away_m = shapely.distance(shapely.boundary(areas.shapes[near]), point) * scale
            borders = sorted((float(m), areas.names[n]) for m, n in zip(away_m, near, strict=True) if m <= within_m)
            others = [(kind, name, metres) for metres, name in borders if name != own]
            found += others[:2] or [(kind, "", metres) for metres, _ in borders[:1]]
        return found
