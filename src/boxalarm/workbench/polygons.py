"""Changing polygons that tile the ground, so that they still do.

Each function takes a whole layer on the plane, and returns the polygons that changed, by row. A new one has the row
after the last, and one that is gone is None.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Shapes

Changes = Mapping[int, shapely.Geometry | None]
_EXACT = 1e-6  # on the plane: the same point, but for rounding
_OVERSHOOT = 0.01
_GLUE_M = 0.5  # in a layer whose borders were digitised twice, vertices this close are one


def _sound(shapes: Shapes) -> Shapes:
    mended: Shapes = np.where(
        shapely.is_valid(shapes), shapes, shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    )
    return mended


def _faces(shapes: Shapes, line: shapely.Geometry) -> tuple[Shapes, dict[int, set[int]]]:
    """The ground around the line, cut by it and by every border; and the faces of each polygon that it meets.

    All are cut in one go, so that neighbours get the same new vertices.
    """
    near = np.flatnonzero(shapely.dwithin(shapes, line, _EXACT))
    sound = _sound(shapes[near])
    lines = [*shapely.boundary(sound), line.boundary if line.area else line]
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines))))
    inner = shapely.point_on_surface(faces)
    owned = (np.flatnonzero(shapely.contains(shape, inner)).tolist() for shape in sound)
    return faces, dict(zip(near.tolist(), map(set, owned), strict=True))


def _rebuilt(shapes: Shapes, faces: Shapes, owned: Mapping[int, set[int]]) -> Changes:
    made = {row: shapely.union_all(faces[sorted(own)]) if own else None for row, own in owned.items()}
    return {
        row: shape
        for row, shape in made.items()
        if shape is None or row == len(shapes) or not shapely.equals_exact(*_parts(shape, shapes[row]), normalize=True)
    }


def _parts(*shapes: shapely.Geometry) -> list[shapely.Geometry]:
    return [shapely.multipolygons(shapely.get_parts(shape)) for shape in shapes]


def _snapped(shape: shapely.Geometry, shapes: Shapes) -> shapely.Geometry:
    borders = shapely.boundary(shapes[shapely.dwithin(shapes, shape, _OVERSHOOT)])
    return (
        shapely.snap(shape, shapely.multipoints(shapely.get_coordinates(borders)), _OVERSHOOT / 10)
        if len(borders)
        else shape
    )


def _through(line: shapely.LineString, target: shapely.Geometry) -> shapely.LineString:
    """An end that stops a little short of the border, or on it, is carried just past."""
    points, border = list(line.coords), target.boundary
    for end, before in ((0, 1), (-1, -2)):
        tip = shapely.Point(points[end])
        if target.distance(tip) <= _OVERSHOOT and border.distance(tip) <= 0.1 * target.area**0.5:
            on_border = shapely.get_coordinates(shapely.shortest_line(border, tip))[0]
            run = on_border - points[end if border.distance(tip) > _OVERSHOOT else before]
            beyond = tuple(on_border + run / np.hypot(*run) * _OVERSHOOT)
            points = [beyond, *points] if end == 0 else [*points, beyond]
    return shapely.LineString(points)


def split(shapes: Shapes, row: int, xy: Floats) -> Changes:
    """The larger side stays in the row."""
    import networkx as nx

    line, target = shapely.remove_repeated_points(shapely.linestrings(xy)), _sound(shapes[row : row + 1])[0]
    refusal = BoxalarmError("The line must cross the polygon from one side to another.")
    if not line.length or not line.intersects(target):
        raise refusal
    line = _snapped(_through(line, target), shapes)
    faces, owned = _faces(shapes, line)
    own = sorted(owned[row], key=lambda face: -shapely.area(faces[face]))
    sides: nx.Graph = nx.empty_graph(own)
    sides.add_edges_from((a, b) for a in own for b in own if a < b and faces[a].relate_pattern(faces[b], "****1****"))
    other: set[int] = set()
    for pieces in nx.connected_components(sides):
        steps = nx.single_source_shortest_path_length(sides, next(face for face in own if face in pieces))
        other |= {face for face, count in steps.items() if count % 2}
    if shapely.area(faces[sorted(other)]).sum() < 1:
        raise refusal
    # Beyond the polygon the line cuts nothing. It has only left vertices, which both neighbours of a border share.
    return _rebuilt(shapes, faces, owned | {row: owned[row] - other, len(shapes): other})


def give(shapes: Shapes, row: int, ground: shapely.Geometry) -> Changes:
    """The ground becomes part of that row, or of a new one, and is taken from whoever had it."""
    if not ground.is_valid or not ground.area:
        raise BoxalarmError("That outline crosses itself, or encloses nothing. Draw it again.")
    ground = shapely.make_valid(_snapped(ground, shapes), method="structure", keep_collapsed=False)
    faces, owned = _faces(shapes, ground)
    inside = set(np.flatnonzero(shapely.contains(ground, shapely.point_on_surface(faces))).tolist())
    changes = dict(
        _rebuilt(shapes, faces, {r: own - inside for r, own in owned.items()} | {row: owned.get(row, set()) | inside})
    )
    if row < len(shapes) and row not in owned:
        changes[row] = shapely.union(_sound(shapes[row : row + 1])[0], changes[row])
    return changes


def merge(shapes: Shapes, rows: Sequence[int]) -> Changes:
    """Into the first."""
    return dict.fromkeys(rows[1:]) | {rows[0]: shapely.union_all(_sound(shapes[list(rows)]))}


def move_vertex(shapes: Shapes, start: Sequence[float], end: Sequence[float]) -> Changes:
    """In every polygon that has it. From along an edge it makes a new vertex; onto the next vertex it deletes one."""
    point, glue = shapely.Point(start), _GLUE_M / plane.scale(start[1])
    rows = np.flatnonzero(shapely.dwithin(shapes, point, glue))
    reach = _OVERSHOOT / 10 if len(rows) and shapely.coverage_is_valid(shapes[rows]) else glue
    rows = rows[shapely.dwithin(shapely.boundary(shapes[rows]), point, reach)]
    if not len(rows):
        raise BoxalarmError("There is no border there to move.")
    goal = shapely.get_coordinates(_snapped(shapely.Point(end), shapes))[0]
    after = shapes.copy()
    for row in rows:
        after[row] = _with_rings(shapes[row], lambda ring: _moved(ring, point, goal, reach))
    if not shapely.is_valid(after[rows]).all():
        raise BoxalarmError("That would make a border cross itself.")
    near = np.flatnonzero(
        shapely.intersects(shapes, shapely.envelope(shapely.geometrycollections([*after[rows], *shapes[rows]])))
    )
    was_clean = shapely.coverage_is_valid(shapes[near])
    swept = shapely.length(shapely.symmetric_difference(_sound(shapes[rows]), after[rows])).max()
    is_worse = _overlap(after[near]) - _overlap(_sound(shapes[near])) > (1e-3 if was_clean else glue * swept / 4)
    if is_worse or (was_clean and not shapely.coverage_is_valid(after[near])):
        raise BoxalarmError("That would carry the border over another one. Draw the new outline instead.")
    return {int(row): after[row] for row in rows}


def _overlap(shapes: Shapes) -> float:
    return float(shapely.area(shapes).sum() - shapely.union_all(_sound(shapes)).area)


def _with_rings(shape: shapely.Geometry, change: Callable[[Floats], Floats]) -> shapely.Geometry:
    rings = (
        [change(shapely.get_coordinates(ring)[:-1]) for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(shape)
    )
    return shapely.MultiPolygon([shapely.Polygon(shell, holes) for shell, *holes in rings])


def _moved(ring: Floats, point: shapely.Point, goal: Floats, reach: float) -> Floats:
    away = np.hypot(*(ring - (point.x, point.y)).T)
    if away.min() > reach:
        edges = shapely.distance(shapely.linestrings(np.stack([ring, np.roll(ring, -1, axis=0)], axis=1)), point)
        return ring if edges.min() > reach else np.insert(ring, int(edges.argmin()) + 1, goal, axis=0)
    ring[away <= reach] = goal
    kept: Floats = ring[(ring != np.roll(ring, 1, axis=0)).any(axis=1)]
    if len(kept) < 3:
        raise BoxalarmError("A polygon needs three corners. Merge it or delete it instead.")
    return kept


def in_lon_lat(changes: Changes, stored: Shapes) -> Changes:
    """A vertex that did not move gets back the very numbers that it had, so that untouched neighbours still match."""
    lon_lat = shapely.get_coordinates(stored)
    known = dict(zip(map(tuple, plane.project(lon_lat).tolist()), lon_lat.tolist(), strict=True))

    def back(xy: Floats) -> Floats:
        pairs = zip(xy.tolist(), plane.unproject(xy).tolist(), strict=True)
        return np.array([known.get(tuple(at), new) for at, new in pairs], dtype=np.float64)

    return {row: None if shape is None else shapely.transform(shape, back) for row, shape in changes.items()}
