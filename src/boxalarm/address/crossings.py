"""Finding where streets meet, once for each map."""

from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.address.gazetteer import Crossings
from boxalarm.geometry.arrays import Bools, Floats, Ints, Lines, Shapes, group_starts, only

_REACH = 4.0  # centerlines are often drawn a little short of, or past, the street that they join
_NODED_REACH = 0.01


class _Meetings(NamedTuple):
    """Pairs of lines, and the point where each pair meets."""

    first: Ints
    second: Ints
    xy: Floats


def line_ends(lines: Lines) -> Floats:
    """Returns the first and last point of each line, in turn."""
    ends: Floats = lines.xy[np.column_stack([lines.starts[:-1], lines.starts[1:] - 1]).ravel()]
    return ends


def continuations(lines: Lines, street: Ints) -> Ints:
    """Returns, for each of the `line_ends`, the end at which the same street goes on; -1 where it stops."""
    x, y = np.rint(line_ends(lines)).T
    streets = np.repeat(street, 2)
    # Sorted so, the ends of one street at one point are neighbours.
    order = np.lexsort((y, x, streets))
    end = order[:-1]
    following = order[1:]
    meet = (streets[end] == streets[following]) & (x[end] == x[following]) & (y[end] == y[following])
    onward = np.full(len(streets), -1)
    onward[end[meet]] = following[meet]
    onward[following[meet]] = end[meet]
    return onward


def find_crossings(lines: Lines, street: Ints, *, listed: Bools, noded: Bools, freeway: Bools) -> Crossings:
    """Returns where each listed line meets one of another street.

    `noded` lines share a point wherever they really join, so one that only passes over another is a bridge. A bridge
    over a freeway counts all the same: it is how callers say where on the freeway they are.
    """
    shapes = lines.shapes()
    tree = shapely.STRtree(only(shapes, listed))
    joins = _joins(tree, line_ends(lines), street, listed=listed, noded=noded)
    passes = _passes(tree, joins, street, noded=noded, freeway=freeway)
    return _along_each_line(shapes, joins, passes)


def _joins(tree: shapely.STRtree, ends: Floats, street: Ints, *, listed: Bools, noded: Bools) -> _Meetings:
    """Returns where one line ends on another."""
    end, other = tree.query(shapely.box(*(ends - _REACH).T, *(ends + _REACH).T))
    wanted = listed[end // 2] & (street[end // 2] != street[other])
    end = end[wanted]
    other = other[wanted]
    own = end // 2
    gap = shapely.distance(shapely.points(ends)[end], tree.geometries[other])
    touch = gap <= np.where(noded[own] & noded[other], _NODED_REACH, _REACH)
    return _Meetings(first=own[touch], second=other[touch], xy=ends[end[touch]])


def _passes(tree: shapely.STRtree, joins: _Meetings, street: Ints, *, noded: Bools, freeway: Bools) -> _Meetings:
    """Returns where one line runs across another that it does not join."""
    shapes = tree.geometries
    pairs = tree.query(shapes)
    first, second = pairs
    may_meet = ~(noded[first] & noded[second]) | (freeway[first] != freeway[second])
    pairs = pairs[:, (first < second) & (street[first] != street[second]) & may_meet]

    first, second = pairs
    joined = _pair_numbers(joins.first, joins.second, len(shapes))
    pairs = pairs[:, ~np.isin(_pair_numbers(first, second, len(shapes)), joined)]

    first, second = pairs
    first, second = pairs[:, shapely.crosses(shapes[first], shapes[second])]
    xy, pair = shapely.get_coordinates(shapely.intersection(shapes[first], shapes[second]), return_index=True)
    return _Meetings(first=first[pair], second=second[pair], xy=xy)


def _pair_numbers(first: Ints, second: Ints, count: int) -> Ints:
    """Returns one number for each pair of lines, which is the same in either order."""
    numbers: Ints = np.minimum(first, second) * count + np.maximum(first, second)
    return numbers


def _along_each_line(shapes: Shapes, joins: _Meetings, passes: _Meetings) -> Crossings:
    """Lists each meeting once under each of its two lines."""
    own = np.concatenate([joins.first, joins.second, passes.first, passes.second])
    other = np.concatenate([joins.second, joins.first, passes.second, passes.first])
    xy = np.concatenate([joins.xy, joins.xy, passes.xy, passes.xy])
    along = np.round(shapely.line_locate_point(shapes[own], shapely.points(xy)))
    order = np.lexsort((other, along, own))
    repeated = np.zeros(len(order), dtype=bool)
    repeated[1:] = (np.diff(own[order]) == 0) & (np.diff(along[order]) == 0) & (np.diff(other[order]) == 0)
    order = order[~repeated]
    return Crossings(
        starts=group_starts(own[order], len(shapes)),
        along=along[order],
        other=other[order].astype(np.int32),
        xy=xy[order],
    )
