"""Finding where two streets meet."""

from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.address.answers import Problem
from boxalarm.address.gazetteer import LEFT
from boxalarm.address.lookup import MOST_HITS, Hit, Lookup, cheapest
from boxalarm.address.names import Grade
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, spread

_ONE_JUNCTION_M = 110.0  # divided roads meet at up to four points
_ALMOST_M = 120.0
_MOST_ROWS = 300


class _Junction(NamedTuple):
    """A hit that stands in the middle of the points at which its two streets meet."""

    hit: Hit
    points: list[tuple[float, float]]

    def reaches(self, x: float, y: float) -> bool:
        return plane.distance_m(self.hit.x, self.hit.y, x, y) <= _ONE_JUNCTION_M

    def add(self, x: float, y: float) -> None:
        if (x, y) not in self.points:
            self.points.append((x, y))
            xs, ys = zip(*self.points, strict=True)
            self.hit.x = sum(xs) / len(xs)
            self.hit.y = sum(ys) / len(ys)


def find_intersections(lookup: Lookup, first: Floats, second: Floats) -> list[Hit]:
    """Returns where two streets meet, given the cost of every street as the first and as the second."""
    ours, our_costs = _segments(lookup, first, np.flatnonzero(np.isfinite(first)))
    hits = _junctions(lookup, ours, our_costs, second)
    if not any(hit.cost < Grade.PREFIX for hit in hits):
        theirs, _ = _segments(lookup, second, np.flatnonzero(second < Grade.PREFIX))
        hits += _almost(lookup, ours[our_costs < Grade.PREFIX], theirs)
    return hits


def _segments(lookup: Lookup, costs: Floats, streets: Ints) -> tuple[Ints, Floats]:
    """Returns the segments that go by those names, each with its name's cost."""
    segments = lookup.data.segments
    owner, member = spread(segments.named_starts, streets)
    return segments.named[member], costs[streets][owner]


def _costs_of(lookup: Lookup, segments: Ints, costs: Floats) -> Floats:
    """Returns the cost of each segment's best name."""
    streets = lookup.data.segments.street[segments]
    found: Floats = costs[streets]
    aliases, names = lookup.data.same_street.T
    is_better = costs[aliases] < costs[names]
    if not is_better.any():
        return found
    is_here = np.isin(names[is_better], streets)
    for alias in set(aliases[is_better][is_here].tolist()):
        goes_by_alias = np.isin(segments, lookup.segments_of(alias))
        found = np.where(goes_by_alias, np.minimum(found, costs[alias]), found)
    return found


def _junctions(lookup: Lookup, ours: Ints, our_costs: Floats, second: Floats) -> list[Hit]:
    """Returns the junctions of our segments with the streets that match as the second, the best first."""
    crossings = lookup.data.crossings
    owner, rows = spread(crossings.starts, ours)
    first_costs = our_costs[owner]
    second_costs = _costs_of(lookup, crossings.other[rows], second)
    # The worse match of the two gives the grade, and the better one breaks ties.
    costs = np.maximum(first_costs, second_costs) + np.minimum(first_costs, second_costs) / 100
    by_streets: dict[frozenset[int], list[_Junction]] = {}
    hits: list[Hit] = []
    for index in cheapest(costs, _MOST_ROWS).tolist():
        segment = int(ours[owner[index]])
        other = int(crossings.other[rows[index]])
        x, y = crossings.xy[rows[index]].tolist()
        streets = frozenset(lookup.data.segments.street[[segment, other]].tolist())
        known = by_streets.setdefault(streets, [])
        junction = next((each for each in known if each.reaches(x, y)), None)
        if junction:
            junction.add(x, y)
        elif len(hits) >= MOST_HITS and costs[index] >= Grade.PREFIX:
            break
        else:
            hit = _hit(lookup, segment, other, x=x, y=y, cost=float(costs[index]))
            hits.append(hit)
            known.append(_Junction(hit, [(x, y)]))
    return hits


def _hit(lookup: Lookup, segment: int, other: int, *, x: float, y: float, cost: float) -> Hit:
    segments = lookup.data.segments
    names = lookup.data.streets
    street = int(segments.street[segment])
    label = f"{names[street]} & {names[segments.street[other]]}"
    hit = Hit(
        cost=cost, kind="intersection", label=label, x=x, y=y, street=street, segment=segment, other_segment=other
    )
    lookup.take_community(hit, side=LEFT)
    if not hit.community:
        hit.community = lookup.texts[segments.community[other].max()]  # of either side that has one
    return hit


def _almost(lookup: Lookup, ours: Ints, theirs: Ints) -> list[Hit]:
    """Returns the closest approach of streets that meet only by way of a roundabout, a square or a bridge."""
    if not len(ours):
        return []
    theirs = theirs[~np.isin(theirs, ours)]
    if not len(theirs):
        return []
    lines = lookup.lines
    _, northing = lookup.first_xy(ours[0])
    reach = _ALMOST_M / plane.scale(northing)
    tree = shapely.STRtree(lines.shapes(theirs))
    pairs, gaps = tree.query_nearest(lines.shapes(ours), max_distance=reach, return_distance=True)
    if not len(gaps):
        return []
    our_index, their_index = pairs[:, gaps.argmin()]
    segment = int(ours[our_index])
    other = int(theirs[their_index])
    gap = shapely.shortest_line(lines.shape(segment), lines.shape(other))
    x, y = shapely.get_coordinates(gap).mean(axis=0).tolist()
    hit = _hit(lookup, segment, other, x=x, y=y, cost=Grade.PREFIX - 1)
    hit.problem = Problem("no_intersection", f"{hit.label.replace(' & ', ' and ')} pass close here, but do not meet.")
    return [hit]
