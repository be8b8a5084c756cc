"""Finding where two streets meet."""

import numpy as np
import shapely

from boxalarm.address.answers import Problem
from boxalarm.address.lookup import MOST_HITS, Hit, Lookup, cheapest
from boxalarm.address.names import Grade
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, spread

_ONE_JUNCTION_M = 110.0  # divided roads meet at up to four points
_ALMOST_M = 120.0
_MOST_ROWS = 300


def _segments(lookup: Lookup, costs: Floats, streets: Ints) -> tuple[Ints, Floats]:
    """The segments that go by those names, each with its name's cost."""
    segments = lookup.data.segments
    owner, member = spread(segments.named_starts, streets)
    return segments.named[member], costs[streets][owner]


def _costs_of(lookup: Lookup, wanted: Ints, costs: Floats) -> Floats:
    """The cost of each segment's best name."""
    found: Floats = costs[lookup.data.segments.street[wanted]]
    pairs = lookup.data.same_street
    pairs = pairs[costs[pairs[:, 0]] < costs[pairs[:, 1]]]
    pairs = pairs[np.isin(pairs[:, 1], lookup.data.segments.street[wanted])] if len(pairs) else pairs
    for alias in set(pairs[:, 0].tolist()):
        found = np.where(np.isin(wanted, lookup.segments_of(alias)), np.minimum(found, costs[alias]), found)
    return found


def find_intersections(lookup: Lookup, first: Floats, second: Floats) -> list[Hit]:
    crossings, segments = lookup.data.crossings, lookup.data.segments
    own, ours = _segments(lookup, first, np.flatnonzero(np.isfinite(first)))
    owner, rows = spread(crossings.starts, own)
    a, b = ours[owner], _costs_of(lookup, crossings.other[rows], second)
    costs = np.maximum(a, b) + np.minimum(a, b) / 100
    junctions: dict[frozenset[int], list[tuple[Hit, list[list[float]]]]] = {}
    hits: list[Hit] = []
    for index in cheapest(costs, _MOST_ROWS).tolist():
        segment, other = int(own[owner[index]]), int(crossings.other[rows[index]])
        xy = crossings.xy[rows[index]].tolist()
        known = junctions.setdefault(frozenset(segments.street[[segment, other]].tolist()), [])
        for hit, points in known:
            if plane.distance_m(hit.x, hit.y, *xy) <= _ONE_JUNCTION_M:
                if xy not in points:
                    points.append(xy)
                    hit.x, hit.y = (sum(axis) / len(points) for axis in zip(*points, strict=True))
                break
        else:
            if len(hits) >= MOST_HITS and costs[index] >= Grade.PREFIX:
                break
            hits.append(_hit(lookup, segment, other, xy[0], xy[1], float(costs[index])))
            known.append((hits[-1], [xy]))
    if not any(hit.cost < Grade.PREFIX for hit in hits):
        hits += _almost(
            lookup, own[ours < Grade.PREFIX], _segments(lookup, second, np.flatnonzero(second < Grade.PREFIX))[0]
        )
    return hits


def _hit(lookup: Lookup, segment: int, other: int, x: float, y: float, cost: float) -> Hit:
    segments, names = lookup.data.segments, lookup.data.streets
    street = int(segments.street[segment])
    hit = Hit(cost, "intersection", f"{names[street]} & {names[segments.street[other]]}", x, y, street, segment)
    hit.other_segment = other
    lookup.take_community(hit, side=0)
    if not hit.community:
        hit.community = lookup.texts[segments.community[other].max()]
    return hit


def _almost(lookup: Lookup, ours: Ints, theirs: Ints) -> list[Hit]:
    """Streets that meet only by way of a roundabout, a square or a bridge."""
    if not len(ours) or not len(theirs) or not len(theirs := theirs[~np.isin(theirs, ours)]):
        return []
    lines = lookup.data.segments.lines
    reach = _ALMOST_M / plane.scale(lines.xy[lines.starts[ours[0]], 1])
    tree = shapely.STRtree(lookup.lines.shapes(theirs))
    pairs, gaps = tree.query_nearest(lookup.lines.shapes(ours), max_distance=reach, return_distance=True)
    if not len(gaps):
        return []
    segment, other = int(ours[pairs[0, gaps.argmin()]]), int(theirs[pairs[1, gaps.argmin()]])
    x, y = shapely.get_coordinates(shapely.shortest_line(lookup.lines.shape(segment), lookup.lines.shape(other))).mean(
        axis=0
    )
    hit = _hit(lookup, segment, other, float(x), float(y), Grade.PREFIX - 1)
    hit.problem = Problem("no_intersection", f"{hit.label.replace(' & ', ' and ')} pass close here, but do not meet.")
    return [hit]
