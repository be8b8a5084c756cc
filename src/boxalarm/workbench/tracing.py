"""What a drawing hand is helped with: snapping, and following the roads."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, Lines, Shapes
from boxalarm.geometry.box_index import Bounds, BoxIndex

XY = tuple[float, float]
_DETOUR = 1500.0  # how far from the straight line, on the plane, a road may be followed
_MOST_NEAR = 500  # shapes that one snap looks at
_MOST_ADDED = 500  # more new shapes than this are quicker to index afresh, with the rest


class Guides:
    """Shapes on the plane, found by their rows. Its answers never change, so any thread may use it."""

    def __init__(self, shapes: Shapes, index: BoxIndex | None = None, row_of: Ints | None = None) -> None:
        """To share an index, give it with the row of each of its numbers: -1 for a shape that is not among these."""
        self.shapes = shapes
        self._index = BoxIndex(shapely.bounds(shapes)) if index is None else index
        self._row_of = np.arange(len(shapes)) if row_of is None else row_of

    def within(self, bounds: Bounds) -> list[int]:
        """Returns, in order, the rows whose own bounds touch these."""
        numbers = self._index.touching(bounds)
        rows = self._row_of[numbers[numbers < len(self._row_of)]]  # the higher ones were added for a later edit
        found: list[int] = np.sort(rows[rows >= 0]).tolist()
        return found

    def _around(self, x: float, y: float, reach: float) -> list[int]:
        return self.within((x - reach, y - reach, x + reach, y + reach))

    def at(self, x: float, y: float, reach: float) -> int | None:
        """Returns the row under a click: the nearest in reach, and of those that tie, the first."""
        rows = self._around(x, y, reach)
        away = shapely.distance(self.shapes[rows], shapely.Point(x, y))
        if not rows or away.min() > reach:
            return None
        return rows[int(away.argmin())]

    def crossed(self, xy: Floats, preferred: Sequence[int] = ()) -> int | None:
        """Returns the polygon that a line is meant for: of the preferred, or else of all, the one with most of it."""
        if len(xy) < 2:
            return None
        line = shapely.linestrings(xy)
        rows = np.array(self.within(line.bounds), dtype=int)
        rows = rows[shapely.intersects(line, self.shapes[rows])]
        if not len(rows):
            return None
        inside = shapely.length(shapely.intersection(shapely.make_valid(self.shapes[rows]), line))
        is_preferred = np.isin(rows, preferred) & (inside > 0)
        worst_first = np.lexsort((inside, is_preferred))
        return int(rows[worst_first[-1]])

    def snap(self, x: float, y: float, reach: float) -> XY | None:
        """Returns the nearest vertex in reach, or else the nearest point of an edge in reach."""
        point = shapely.Point(x, y)
        shapes = self.shapes[self._around(x, y, reach)[:_MOST_NEAR]]
        is_polygon = shapely.get_dimensions(shapes) == 2
        edges = np.where(is_polygon, shapely.boundary(shapes), shapes)
        edges = edges[shapely.dwithin(edges, point, reach)]
        if not len(edges):
            return None
        vertex = _nearest(shapely.get_coordinates(edges), x, y)
        if _apart(vertex, (x, y)) <= reach:
            return vertex
        on_edges = shapely.get_point(shapely.shortest_line(edges, point), 0)
        return _nearest(shapely.get_coordinates(on_edges), x, y)

    def follow(self, start: XY, end: XY) -> Floats:
        """Returns the shortest way along the lines, whichever way their traffic runs."""
        import networkx as nx

        segments = self._segments_near(start, end)
        roads = nx.Graph()
        roads.add_weighted_edges_from((tuple(a), tuple(b), _apart(a, b)) for a, b in segments.tolist())
        shapes = shapely.linestrings(segments)
        first = _join(shapes, start)
        last = _join(shapes, end)
        for joint in (first, last):
            for corner in segments[joint.segment].tolist():
                roads.add_edge(joint.xy, tuple(corner), weight=_apart(joint.xy, corner))
        if first.segment == last.segment:
            roads.add_edge(last.xy, first.xy, weight=_apart(last.xy, first.xy))
        try:
            path = [start, *nx.shortest_path(roads, first.xy, last.xy, weight="weight"), end]
        except nx.NetworkXNoPath:
            raise BoxalarmError(
                "No road near here joins those two points. Turn off Follow roads for this part."
            ) from None
        return np.array([start, *(b for a, b in pairwise(path) if _apart(a, b) > 1e-6)])

    def _segments_near(self, start: XY, end: XY) -> Floats:
        """Returns the two ends of each straight piece of the lines that a way between these points might take."""
        corners = np.array([start, end])
        west, south = corners.min(axis=0) - _DETOUR
        east, north = corners.max(axis=0) + _DETOUR
        lines = Lines.of(self.shapes[self.within((west, south, east, north))])
        if not len(lines):
            raise BoxalarmError("There is no road there to follow.")
        is_segment = np.ones(len(lines.xy) - 1, dtype=bool)
        is_segment[lines.starts[1:-1] - 1] = False  # from the end of one line to the start of the next
        return np.stack([lines.xy[:-1], lines.xy[1:]], axis=1)[is_segment]


class LayerGuides:
    """Follows one layer through its edits, projecting and indexing only the shapes that each edit brings.

    The index only grows, so that the guides from before an edit stay right for as long as they are on the screen.
    """

    def __init__(self) -> None:
        self._seen: Shapes = np.empty(0, dtype=object)  # in longitude and latitude, by number in the index
        self._projected: Shapes = np.empty(0, dtype=object)
        self._index = BoxIndex()

    def of(self, shapes: Shapes) -> Guides:
        """Returns the guides for the layer's shapes as they are now, which are given in longitude and latitude."""
        numbers = _places_among(self._seen, shapes)
        new_rows = np.flatnonzero(numbers < 0)
        if len(new_rows) > _MOST_ADDED:
            self._start_again(shapes)
            numbers = np.arange(len(shapes))
        elif len(new_rows):
            numbers[new_rows] = self._add(shapes[new_rows])
        row_of = np.full(len(self._seen), -1)
        row_of[numbers] = np.arange(len(shapes))
        return Guides(self._projected[numbers], self._index, row_of)

    def _start_again(self, shapes: Shapes) -> None:
        self._seen = shapes.copy()
        self._projected = plane.project_shapes(shapes)
        self._index = BoxIndex(shapely.bounds(self._projected))

    def _add(self, shapes: Shapes) -> Ints:
        numbers = len(self._seen) + np.arange(len(shapes))
        projected = plane.project_shapes(shapes)
        for number, bounds in zip(numbers.tolist(), shapely.bounds(projected).tolist(), strict=True):
            self._index.add(number, bounds)
        self._seen = np.concatenate([self._seen, shapes])
        self._projected = np.concatenate([self._projected, projected])
        return numbers


def _places_among(known: Shapes, shapes: Shapes) -> Ints:
    """Returns where each shape stands among the known ones, or -1. An edit keeps the very objects that it leaves."""
    places = np.full(len(shapes), -1)
    known_ids = np.fromiter(map(id, known), np.uintp, len(known))
    ids = np.fromiter(map(id, shapes), np.uintp, len(shapes))
    _, rows, found = np.intersect1d(ids, known_ids, return_indices=True)
    places[rows] = found
    return places


class _Joint(NamedTuple):
    """Where a point joins the lines."""

    xy: XY
    segment: int


def _join(segments: Shapes, xy: XY) -> _Joint:
    point = shapely.Point(xy)
    nearest = int(shapely.distance(segments, point).argmin())
    x, y = shapely.shortest_line(segments[nearest], point).coords[0]
    return _Joint((x, y), nearest)


def _nearest(points: Floats, x: float, y: float) -> XY:
    found_x, found_y = points[np.hypot(*(points - (x, y)).T).argmin()].tolist()
    return found_x, found_y


def _apart(a: Sequence[float], b: Sequence[float]) -> float:
    return float(np.hypot(a[0] - b[0], a[1] - b[1]))
