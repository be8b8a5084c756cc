"""Finding where streets meet, once for each map."""

import numpy as np
import shapely

from boxalarm.address.gazetteer import Crossings
from boxalarm.geometry.arrays import Bools, Floats, Ints, Lines, group_starts, only

_REACH = 4.0  # centerlines are often drawn a little short of, or past, the street that they join


def line_ends(lines: Lines) -> Floats:
    """The first and last point of each line, in turn."""
    ends: Floats = lines.xy[np.column_stack([lines.starts[:-1], lines.starts[1:] - 1]).ravel()]
    return ends


def continuations(lines: Lines, street: Ints) -> Ints:
    x, y = np.rint(line_ends(lines)).T
    streets = np.repeat(street, 2)
    order = np.lexsort((y, x, streets))
    a, b = order[:-1], order[1:]
    meet = (streets[a] == streets[b]) & (x[a] == x[b]) & (y[a] == y[b])
    onward = np.full(len(streets), -1)
    onward[a[meet]], onward[b[meet]] = b[meet], a[meet]
    return onward


def find_crossings(lines: Lines, street: Ints, *, listed: Bools, noded: Bools, freeway: Bools) -> Crossings:
    """`noded` lines share a point wherever they really join, so one that only passes over another is a bridge.

    A bridge over a freeway counts all the same: it is how callers say where on the freeway they are.
    """
    shapes = lines.shapes()
    usable = only(shapes, listed)
    tree = shapely.STRtree(usable)
    ends = line_ends(lines)
    end, other = tree.query(shapely.box(*(ends - _REACH).T, *(ends + _REACH).T))
    apart = listed[end // 2] & (street[end // 2] != street[other])
    end, other = end[apart], other[apart]
    gap = shapely.distance(shapely.points(ends)[end], shapes[other])
    touch = gap <= np.where(noded[end // 2] & noded[other], 0.01, _REACH)
    own, other, xy = end[touch] // 2, other[touch], ends[end[touch]]

    a, b = tree.query(usable)
    maybe = (a < b) & (street[a] != street[b]) & (~(noded[a] & noded[b]) | (freeway[a] != freeway[b]))
    a, b = a[maybe], b[maybe]
    new = ~np.isin(a * len(shapes) + b, np.minimum(own, other) * len(shapes) + np.maximum(own, other))
    a, b = a[new], b[new]
    cross = shapely.crosses(shapes[a], shapes[b])
    over, pair = shapely.get_coordinates(shapely.intersection(shapes[a[cross]], shapes[b[cross]]), return_index=True)
    a, b = a[cross][pair], b[cross][pair]

    own, other = np.concatenate([own, other, a, b]), np.concatenate([other, own, b, a])
    xy = np.concatenate([xy, xy, over, over])
    along = np.round(shapely.line_locate_point(shapes[own], shapely.points(xy)))
    order = np.lexsort((other, along, own))
    repeated = np.zeros(len(order), dtype=bool)
    repeated[1:] = (np.diff(own[order]) == 0) & (np.diff(along[order]) == 0) & (np.diff(other[order]) == 0)
    order = order[~repeated]
    return Crossings(group_starts(own[order], len(shapes)), along[order], other[order].astype(np.int32), xy[order])
