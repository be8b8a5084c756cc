"""Changing polygons that tile the ground, so that they still do.

Each function takes a whole layer on the plane, and returns the polygons that changed, by row. A new one has the row
after the last, and one that is gone is None.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, Shapes

Changes = Mapping[int, shapely.Geometry | None]
_EXACT = 1e-6  # on the plane: the same point, but for rounding
_OVERSHOOT = 0.01  # on the plane: how far past a border a cutting line is carried
_SNAP = _OVERSHOOT / 10  # on the plane: a point this close to a vertex is that vertex
_GLUE_M = 0.5  # in a layer whose borders were digitised twice, vertices this close are one
_SHORT_BY = 0.1  # a line that ends within this share of a polygon's width from its border is meant to reach it
_SMALLEST_PART = 1  # an area on the plane
_ROUNDING_AREA = 1e-3  # on the plane
_SHARE_AN_EDGE = "****1****"  # the DE-9IM pattern for boundaries that meet in a line
_MUST_CROSS = "The line must cross the polygon from one side to another."

_Owners = dict[int, set[int]]  # the faces of each row


def _valid(shapes: Shapes) -> Shapes:
    """Returns the shapes with the invalid ones mended, and the others untouched."""
    mended = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    valid: Shapes = np.where(shapely.is_valid(shapes), shapes, mended)
    return valid


def _valid_row(shapes: Shapes, row: int) -> shapely.Geometry:
    return _valid(shapes[row : row + 1])[0]


def _faces(shapes: Shapes, cutter: shapely.Geometry) -> tuple[Shapes, _Owners]:
    """Cuts the polygons that a line or an outline meets into faces, along it and along every border.

    Returns the faces, and those of each polygon. All are cut in one go, so that neighbours get the same new vertices.
    """
    near = np.flatnonzero(shapely.dwithin(shapes, cutter, _EXACT))
    valid = _valid(shapes[near])
    cut = cutter.boundary if cutter.area else cutter
    lines = shapely.union_all([*shapely.boundary(valid), cut])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    inner_points = shapely.point_on_surface(faces)
    owners = {row: _inside(shape, inner_points) for row, shape in zip(near.tolist(), valid, strict=True)}
    return faces, owners


def _inside(shape: shapely.Geometry, points: Shapes) -> set[int]:
    return set(np.flatnonzero(shapely.contains(shape, points)).tolist())


def _rebuilt(shapes: Shapes, faces: Shapes, owners: _Owners) -> dict[int, shapely.Geometry | None]:
    """Joins each row's faces, and returns the polygons that are not as they were."""
    changes: dict[int, shapely.Geometry | None] = {}
    for row, own in owners.items():
        if not own:
            changes[row] = None
            continue
        shape = shapely.union_all(faces[sorted(own)])
        is_new = row == len(shapes)
        if is_new or not shapely.equals_exact(_as_multipolygon(shape), _as_multipolygon(shapes[row]), normalize=True):
            changes[row] = shape
    return changes


def _as_multipolygon(shape: shapely.Geometry) -> shapely.Geometry:
    return shapely.multipolygons(shapely.get_parts(shape))


def _snapped(shape: shapely.Geometry, shapes: Shapes) -> shapely.Geometry:
    """Returns the shape snapped to the vertices of the polygons that it meets."""
    borders = shapely.boundary(shapes[shapely.dwithin(shapes, shape, _OVERSHOOT)])
    if not len(borders):
        return shape
    return shapely.snap(shape, shapely.multipoints(shapely.get_coordinates(borders)), _SNAP)


def _past_border(
    target: shapely.Geometry, end: Sequence[float], before_end: Sequence[float]
) -> tuple[float, ...] | None:
    """Returns a point just past the border, for a line that ends on it or a little short of it; or else None."""
    tip = shapely.Point(end)
    border = target.boundary
    to_border = border.distance(tip)
    if target.distance(tip) > _OVERSHOOT or to_border > _SHORT_BY * target.area**0.5:
        return None
    on_border, _ = shapely.get_coordinates(shapely.shortest_line(border, tip))
    # An end that is on the border gives no direction to it, so the line goes on as it was going.
    heading = on_border - (end if to_border > _OVERSHOOT else before_end)
    return tuple(on_border + heading / np.hypot(*heading) * _OVERSHOOT)


def _carried_through(line: shapely.LineString, target: shapely.Geometry) -> shapely.LineString:
    points = list(line.coords)
    if first := _past_border(target, end=points[0], before_end=points[1]):
        points.insert(0, first)
    if last := _past_border(target, end=points[-1], before_end=points[-2]):
        points.append(last)
    return shapely.LineString(points)


def _other_side(faces: Shapes, own: set[int]) -> set[int]:
    """Returns those of a polygon's faces that lie across the cut from the largest, in each of its separate parts."""
    import networkx as nx

    largest_first = sorted(own, key=lambda face: -shapely.area(faces[face]))
    neighbours: nx.Graph = nx.empty_graph(largest_first)
    for one, other in combinations(sorted(own), 2):
        if faces[one].relate_pattern(faces[other], _SHARE_AN_EDGE):
            neighbours.add_edge(one, other)
    across: set[int] = set()
    for part in nx.connected_components(neighbours):
        largest = next(face for face in largest_first if face in part)
        crossings = nx.single_source_shortest_path_length(neighbours, largest)
        across |= {face for face, count in crossings.items() if count % 2 == 1}
    return across


def split(shapes: Shapes, row: int, xy: Floats) -> Changes:
    """Cuts a polygon along the line. The larger side stays in the row, and the other is a new polygon."""
    line = shapely.remove_repeated_points(shapely.linestrings(xy))
    target = _valid_row(shapes, row)
    if not line.length or not line.intersects(target):
        raise BoxalarmError(_MUST_CROSS)
    line = _snapped(_carried_through(line, target), shapes)
    faces, owners = _faces(shapes, line)
    split_off = _other_side(faces, owners[row])
    if shapely.area(faces[sorted(split_off)]).sum() < _SMALLEST_PART:
        raise BoxalarmError(_MUST_CROSS)
    # Beyond the polygon the line cuts nothing. It has only left vertices, which both neighbours of a border share.
    owners[row] -= split_off
    owners[len(shapes)] = split_off
    return _rebuilt(shapes, faces, owners)


def outline(corners: Floats) -> shapely.Polygon:
    """Returns the polygon that somebody has drawn, or refuses one that makes no sense."""
    if len(corners) < 3:
        raise BoxalarmError("A polygon needs three corners.")
    drawn = shapely.Polygon(corners)
    _check_ground(drawn)
    return drawn


def _check_ground(ground: shapely.Geometry) -> None:
    if not ground.is_valid or not ground.area:
        raise BoxalarmError("That outline crosses itself, or encloses nothing. Draw it again.")


def give(shapes: Shapes, row: int, ground: shapely.Geometry) -> Changes:
    """Makes the ground part of that row, or of a new one, and takes it from whoever had it."""
    _check_ground(ground)
    ground = shapely.make_valid(_snapped(ground, shapes), method="structure", keep_collapsed=False)
    faces, before = _faces(shapes, ground)
    given = _inside(ground, shapely.point_on_surface(faces))
    after = {owner: own - given for owner, own in before.items()}
    after[row] = before.get(row, set()) | given
    changes = _rebuilt(shapes, faces, after)
    # A polygon that does not touch the ground was not cut into faces, so what it had is put back.
    if row < len(shapes) and row not in before:
        changes[row] = shapely.union(_valid_row(shapes, row), changes[row])
    return changes


def merge(shapes: Shapes, rows: Sequence[int]) -> Changes:
    """Joins the polygons of those rows into the first."""
    kept, *others = rows
    changes = dict.fromkeys(others)
    changes[kept] = shapely.union_all(_valid(shapes[list(rows)]))
    return changes


def move_vertex(shapes: Shapes, start: Sequence[float], end: Sequence[float]) -> Changes:
    """Moves a vertex in every polygon that has it.

    A move from along an edge makes a new vertex, and a move onto the next vertex deletes one.
    """
    point = shapely.Point(start)
    glue = _GLUE_M / plane.scale(point.y)
    rows = np.flatnonzero(shapely.dwithin(shapes, point, glue))
    reach = _SNAP if len(rows) and shapely.coverage_is_valid(shapes[rows]) else glue
    rows = rows[shapely.dwithin(shapely.boundary(shapes[rows]), point, reach)]
    if not len(rows):
        raise BoxalarmError("There is no border there to move.")
    (goal,) = shapely.get_coordinates(_snapped(shapely.Point(end), shapes))
    after = shapes.copy()
    for row in rows:
        after[row] = _with_rings(shapes[row], lambda ring: _moved(ring, point, goal, reach))
    if not shapely.is_valid(after[rows]).all():
        raise BoxalarmError("That would make a border cross itself.")
    if _tiles_worse(shapes, after, rows, glue):
        raise BoxalarmError("That would carry the border over another one. Draw the new outline instead.")
    return {int(row): after[row] for row in rows}


def _tiles_worse(before: Shapes, after: Shapes, moved: Ints, glue: float) -> bool:
    """Says whether the polygons around the moved rows overlap more than they did, or no longer fit together."""
    extent = shapely.envelope(shapely.geometrycollections([*after[moved], *before[moved]]))
    near = np.flatnonzero(shapely.intersects(before, extent))
    new_overlap = _overlap(after[near]) - _overlap(_valid(before[near]))
    if shapely.coverage_is_valid(before[near]):
        return new_overlap > _ROUNDING_AREA or not shapely.coverage_is_valid(after[near])
    # Borders that were digitised twice may overlap by a thin strip along the part that moved.
    swept_outline = shapely.length(shapely.symmetric_difference(_valid(before[moved]), after[moved])).max()
    return bool(new_overlap > glue * swept_outline / 4)


def _overlap(shapes: Shapes) -> float:
    return float(shapely.area(shapes).sum() - shapely.union_all(_valid(shapes)).area)


def _with_rings(shape: shapely.Geometry, change: Callable[[Floats], Floats]) -> shapely.Geometry:
    """Returns the shape with each ring changed. `change` is given a ring without the vertex that closes it."""
    parts = []
    for part in shapely.get_parts(shape):
        shell, *holes = [change(shapely.get_coordinates(ring)[:-1]) for ring in shapely.get_rings(part)]
        parts.append(shapely.Polygon(shell, holes))
    return shapely.MultiPolygon(parts)


def _moved(ring: Floats, point: shapely.Point, goal: Floats, reach: float) -> Floats:
    """Returns the ring with its vertices at the point moved to the goal, or with a new one if only an edge is there."""
    to_vertices = np.hypot(*(ring - (point.x, point.y)).T)
    if to_vertices.min() > reach:
        edges = shapely.linestrings(np.stack([ring, np.roll(ring, -1, axis=0)], axis=1))
        to_edges = shapely.distance(edges, point)
        if to_edges.min() > reach:
            return ring
        return np.insert(ring, int(to_edges.argmin()) + 1, goal, axis=0)
    ring[to_vertices <= reach] = goal
    differs_from_previous = (ring != np.roll(ring, 1, axis=0)).any(axis=1)
    kept: Floats = ring[differs_from_previous]
    if len(kept) < 3:
        raise BoxalarmError("A polygon needs three corners. Merge it or delete it instead.")
    return kept


def in_lon_lat(changes: Changes, stored: Shapes) -> Changes:
    """Returns the changes in longitude and latitude.

    A vertex that did not move gets back the very numbers that it had, so that untouched neighbours still match.
    """
    stored_lon_lat = shapely.get_coordinates(stored)
    stored_xy = plane.project(stored_lon_lat)
    # A layer of buildings has millions of vertices, and only these few can be wanted.
    is_kept = np.isin(stored_xy[:, 0], shapely.get_coordinates(list(changes.values()))[:, 0])
    stored_at = dict(zip(map(tuple, stored_xy[is_kept].tolist()), stored_lon_lat[is_kept].tolist(), strict=True))

    def unproject(xy: Floats) -> Floats:
        pairs = zip(xy.tolist(), plane.unproject(xy).tolist(), strict=True)
        return np.array([stored_at.get(tuple(vertex), computed) for vertex, computed in pairs], dtype=np.float64)

    return {row: None if shape is None else shapely.transform(shape, unproject) for row, shape in changes.items()}
