"""What a drawing hand is helped with: snapping, and following the roads."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.geometry.arrays import Floats, Lines, Shapes

XY = tuple[float, float]
_DETOUR = 1500.0  # how far from the straight line, on the plane, a road may be followed


class Guides:
    """Shapes on the plane. It never changes, so any thread may use it."""

    def __init__(self, shapes: Shapes) -> None:
        self.shapes = shapes
        self._edges = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
        self._tree = shapely.STRtree(shapes)

    def within(self, box: Sequence[float]) -> list[int]:
        return sorted(self._tree.query(shapely.box(*box)).tolist())

    def at(self, x: float, y: float, reach: float) -> int | None:
        """The row under a click."""
        found = self._tree.query_nearest(shapely.Point(x, y), max_distance=reach)
        return int(found.min()) if len(found) else None

    def crossed(self, xy: Floats, preferred: Sequence[int] = ()) -> int | None:
        """The polygon that a line is meant for: of the preferred ones or else of all, the one with most of it."""
        if len(xy) < 2 or not len(rows := self._tree.query(line := shapely.linestrings(xy), "intersects")):
            return None
        inside = shapely.length(shapely.intersection(shapely.make_valid(self.shapes[rows]), line))
        return int(rows[np.lexsort((inside, np.isin(rows, preferred) & (inside > 0)))[-1]])

    def snap(self, x: float, y: float, reach: float) -> XY | None:
        """To a vertex if one is in reach, or else to an edge."""
        point = shapely.Point(x, y)
        near = self._edges[self.within((x - reach, y - reach, x + reach, y + reach))[:500]]
        near = near[shapely.dwithin(near, point, reach)]
        if not len(near):
            return None
        xy = shapely.get_coordinates(near)
        if np.hypot(*(xy - (x, y)).T).min() > reach:
            xy = shapely.get_coordinates(shapely.shortest_line(near, point))[::2]
        found_x, found_y = xy[np.hypot(*(xy - (x, y)).T).argmin()].tolist()
        return found_x, found_y

    def follow(self, start: XY, end: XY) -> Floats:
        """The shortest way along the lines, whichever way their traffic runs."""
        import networkx as nx

        corners = np.array([start, end])
        lines = Lines.of(self.shapes[self.within((*corners.min(axis=0) - _DETOUR, *corners.max(axis=0) + _DETOUR))])
        if not len(lines):
            raise BoxalarmError("There is no road there to follow.")
        is_edge = np.ones(len(lines.xy) - 1, dtype=bool)
        is_edge[lines.starts[1:-1] - 1] = False
        edges = np.stack([lines.xy[:-1], lines.xy[1:]], axis=1)[is_edge]
        roads, ends = nx.Graph(), list[tuple[XY, int]]()
        roads.add_weighted_edges_from((tuple(a), tuple(b), _apart(a, b)) for a, b in edges.tolist())
        shapes = shapely.linestrings(edges)
        for point in shapely.points(corners):
            edge = int(shapely.distance(shapes, point).argmin())
            on_road = tuple(shapely.get_coordinates(shapely.shortest_line(shapes[edge], point))[0].tolist())
            beside = [*map(tuple, edges[edge].tolist()), *(other for other, its in ends if its == edge)]
            roads.add_weighted_edges_from((on_road, other, _apart(on_road, other)) for other in beside)
            ends.append((on_road, edge))
        try:
            path = [start, *nx.shortest_path(roads, ends[0][0], ends[1][0], weight="weight"), end]
        except nx.NetworkXNoPath:
            raise BoxalarmError(
                "No road near here joins those two points. Turn off Follow roads for this part."
            ) from None
        return np.array([start, *(b for a, b in pairwise(path) if _apart(a, b) > 1e-6)])


def _apart(a: Sequence[float], b: Sequence[float]) -> float:
    return float(np.hypot(a[0] - b[0], a[1] - b[1]))
