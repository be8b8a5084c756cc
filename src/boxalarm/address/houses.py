"""Finding house numbers: on address points first, then along the ranges of centerlines."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.address.gazetteer import NUMBER_BITS, RIGHT
from boxalarm.address.lookup import MOST_HITS, Hit, Lookup, cheapest, one_per_place
from boxalarm.address.msag import validate
from boxalarm.address.names import Grade
from boxalarm.address.numbers import HouseNumber, holds, range_end_text
from boxalarm.address.parsing import Reading, unit_key
from boxalarm.address.vocabulary import DIRECTIONS
from boxalarm.base.wording import counted
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, spread

_SAME_ADDRESS_M = 150.0
_SAME_COMPLEX_M = 3 * _SAME_ADDRESS_M  # the units of one complex may spread wider than two doors of one building
_SAME_STREET_M = 3000.0
_SETBACK_M = 12.0
_LONG_SEGMENT_M = 800.0
_MOST_STREETS = 60
_LOOSE_NUMBER_COST = Grade.LATER_WORD + 10


class MatchedRanges(NamedTuple):
    """Rows of the gazetteer's ranges, each with its street's cost and its lowest and highest number."""

    rows: Ints
    costs: Floats
    low: Ints
    high: Ints


def find_houses(lookup: Lookup, number: HouseNumber, reading: Reading, costs: Floats) -> list[Hit]:
    """Returns the number wherever a matched street has it, held to the MSAG and to the words after the street."""
    points = one_per_place(_point_hits(lookup, number, reading.unit, costs), _SAME_ADDRESS_M)
    ranges = [hit for hit in _range_hits(lookup, number, costs, points) if not _is_outdone(hit, points)]
    hits = points + one_per_place(ranges, _SAME_ADDRESS_M)
    for hit in hits:
        hit.unit = hit.unit or reading.unit
        validate(lookup, hit, reading.community)
        lookup.hold_to_tail(hit, reading)
    return hits


def point_spans(lookup: Lookup, streets: Ints, low: int, high: int) -> tuple[Ints, Ints]:
    """Returns, for each street, where its points numbered from `low` to `high` begin and end."""
    keys = lookup.data.points.key
    street_keys = streets << NUMBER_BITS
    return np.searchsorted(keys, street_keys + low), np.searchsorted(keys, street_keys + high + 1)


def point_rows(lookup: Lookup, street: int, low: int = 0, high: int = (1 << NUMBER_BITS) - 1) -> range:
    """Returns the rows of one street's points: those numbered from `low` to `high`, or all of them."""
    starts, ends = point_spans(lookup, np.array([street]), low, high)
    return range(starts[0], ends[0])


def _with_other_names(lookup: Lookup, costs: Floats) -> Floats:
    """An address point carries one name of its street, and may be asked for by another: each gets the best cost."""
    name, other = lookup.data.same_street.T
    wider = costs.copy()
    np.minimum.at(wider, other, costs[name])
    return wider


def _cost_here(lookup: Lookup, hit: Hit, costs: Floats) -> float:
    """Returns the cost of the hit's best name. Another name counts only along the stretch that goes by it."""
    better = [name for name in lookup.other_names(hit.street).tolist() if costs[name] < costs[hit.street]]
    here = [name for name in better if hit.segment < 0 or hit.segment in lookup.segments_of(name)]
    return float(costs[[hit.street, *here]].min())


def _point_hits(lookup: Lookup, number: HouseNumber, unit: str, costs: Floats) -> list[Hit]:
    wider = _with_other_names(lookup, costs)
    streets = np.flatnonzero(np.isfinite(wider))
    starts, ends = point_spans(lookup, streets, number.value, number.value)
    has_number = ends > starts
    hits: list[Hit] = []
    for index in cheapest(np.where(has_number, wider[streets], np.inf), _MOST_STREETS):
        cost = wider[streets[index]]
        if len(hits) >= MOST_HITS and cost >= Grade.PREFIX:
            break
        for building in _buildings(lookup, range(starts[index], ends[index])):
            hit = _building_hit(lookup, building, unit, cost)
            if cost < costs[hit.street]:  # it was found by another name
                hit.cost = _cost_here(lookup, hit, costs)
            if hit.number != number:
                hit.cost = max(hit.cost + 1, Grade.LATER_WORD)
                hit.given_number = str(number) if number.extra else ""  # 12 for 12A may be a number half typed
            if np.isfinite(hit.cost):
                hits.append(hit)
    return hits


def _buildings(lookup: Lookup, rows: range) -> list[list[int]]:
    """Groups the points of one number on one street by suffix and by place. A point without a unit leads."""
    points = lookup.data.points
    span = slice(rows.start, rows.stop)
    extras = points.extra[span].tolist()
    communities = points.community[span].tolist()
    xy = points.xy[span].tolist()
    buildings: list[list[int]] = []
    for index, row in enumerate(rows):
        reach_m = _SAME_COMPLEX_M if points.unit[row] else _SAME_ADDRESS_M
        for building in buildings:
            leader = building[0] - rows.start
            is_same = extras[leader] == extras[index] and communities[leader] == communities[index]
            if is_same and plane.distance_m(*xy[leader], *xy[index]) <= reach_m:
                building.append(row)
                break
        else:
            buildings.append([row])
    return buildings


def _building_hit(lookup: Lookup, building: list[int], unit: str, cost: float) -> Hit:
    """Returns the typed unit's own point if it has one; or else the building's, with a note of its units."""
    points = lookup.data.points
    for row in building:
        if unit and unit_key(lookup.texts[points.unit[row]]) == unit_key(unit):
            hit = lookup.point_hit(row, cost)
            hit.place = lookup.texts[points.place[row]] or hit.place
            return hit
    hit = lookup.point_hit(building[0], cost)
    if units := {points.unit[row] for row in building} - {0}:
        missing = f"{unit} is not on file. " if unit else ""
        hit.notes.append(f"{missing}{counted(len(units), 'unit')} here: end with ? to list them.")
    return hit


def units_at(lookup: Lookup, hit: Hit) -> list[Hit]:
    """Returns every unit and business at the hit's house number."""
    if hit.number is None or hit.kind not in ("point", "place"):
        return []
    points = lookup.data.points
    found = {}
    for row in point_rows(lookup, hit.street, hit.number.value, hit.number.value):
        x, y = points.xy[row].tolist()
        number = HouseNumber(hit.number.value, lookup.texts[points.extra[row]])
        unit = lookup.texts[points.unit[row]]
        place = lookup.texts[points.place[row]]
        if (unit or place or number != hit.number) and plane.distance_m(x, y, hit.x, hit.y) <= _SAME_COMPLEX_M:
            label = f"{number} {lookup.data.streets[hit.street]}"
            order = (number.extra, len(unit), unit, place)  # by length first, so that 2 comes before 10
            found[order] = replace(
                hit, kind="point", label=label, x=x, y=y, number=number, unit=unit, place=place, notes=[]
            )
    return [found[order] for order in sorted(found)]


def matched_ranges(lookup: Lookup, costs: Floats) -> MatchedRanges:
    """Returns the ranges of every street that has a finite cost."""
    ranges = lookup.data.ranges
    streets = np.flatnonzero(np.isfinite(costs))
    owner, rows = spread(ranges.starts, streets)
    first = ranges.first[rows]
    last = ranges.last[rows]
    return MatchedRanges(
        rows=rows, costs=costs[streets][owner], low=np.minimum(first, last), high=np.maximum(first, last)
    )


def _range_hits(lookup: Lookup, number: HouseNumber, costs: Floats, points: list[Hit]) -> list[Hit]:
    worst = max(hit.cost for hit in points) if len(points) >= MOST_HITS else np.inf
    lowest, highest = lookup.spans
    most_exact = number.range_values[0]
    worth_trying = (lowest <= most_exact) & (highest >= number.value) & (costs <= worst)
    ranges = matched_ranges(lookup, np.where(worth_trying, costs, np.inf))
    # Of two ranges that hold the number, the narrower was drawn with more care. Width adds under a half to a cost.
    width = ranges.high - ranges.low
    ranks = ranges.costs + width / (width + 1e4) / 2
    hits = []
    for value in number.range_values:
        fits = holds(ranges.low, ranges.high, lookup.data.ranges.parity[ranges.rows], value)
        for index in cheapest(np.where(fits, ranks, np.inf), MOST_HITS):
            row = int(ranges.rows[index])
            hit = _unplaced(lookup, row, number, float(ranges.costs[index]))
            if _is_outdone(hit, points):
                continue
            _place_along(lookup, hit, row, value)
            # The range holds only a part of what was typed: the 97 of 97-14, or the 12 of 12N.
            if value != most_exact or number.extra in DIRECTIONS:
                hit.cost = max(hit.cost, _LOOSE_NUMBER_COST)
            hits.append(hit)
    return hits


def _unplaced(lookup: Lookup, row: int, number: HouseNumber, cost: float) -> Hit:
    """Returns a hit at the start of the range's segment, which is cheap to make and enough to judge it by."""
    ranges = lookup.data.ranges
    segment = int(ranges.segment[row])
    street = int(lookup.data.segments.street[segment])
    x, y = lookup.first_xy(segment).tolist()
    label = f"{number} {lookup.data.streets[street]}"
    hit = Hit(cost=cost, kind="range", label=label, x=x, y=y, street=street, segment=segment, number=number)
    lookup.take_community(hit, int(ranges.side[row]))
    return hit


def _place_along(lookup: Lookup, hit: Hit, row: int, value: float) -> None:
    """Moves the hit to where the number falls along its range, set back from the street on the range's side."""
    ranges = lookup.data.ranges
    first = int(ranges.first[row])
    last = int(ranges.last[row])
    # Each number owns a stretch of the frontage and stands in the middle of it, so none is on the corner.
    share = (abs(value - first) + 1) / (abs(last - first) + 2)
    shape = lookup.lines.shape(hit.segment)
    length = shape.length
    along = share * length
    points = shapely.line_interpolate_point(shape, [max(0.0, along - 1), along, along + 1])
    behind, here, ahead = shapely.get_coordinates(points)
    dx, dy = (ahead - behind).tolist()
    leftward = _SETBACK_M / plane.scale(hit.y) / max(float(np.hypot(dx, dy)), 1e-9)
    if ranges.side[row] == RIGHT:
        leftward = -leftward
    x, y = here.tolist()
    hit.x = x - dy * leftward
    hit.y = y + dx * leftward
    if length * plane.scale(hit.y) > _LONG_SEGMENT_M:
        hit.notes.append("Placed by its number along a long stretch of road: the door may be well to either side.")


def range_hit(lookup: Lookup, row: int, value: int, cost: float) -> Hit:
    """Returns a hit for one number of one row of the gazetteer's ranges."""
    hit = _unplaced(lookup, row, HouseNumber(value), cost)
    hit.label = f"{range_end_text(value)} {lookup.data.streets[hit.street]}"
    _place_along(lookup, hit, row, value)
    return hit


def _is_outdone(hit: Hit, points: list[Hit]) -> bool:
    """A point wins over a range on the same street. A street of the same name in another town is another street."""
    # A range cannot vouch for 12B where the points know 12 and 12A; but it can for 12 where they know only 12A.
    extra = hit.number.extra if hit.number else ""
    has_letter = extra != "" and not extra[0].isdigit()
    for point in points:
        is_same_number = has_letter or point.number == hit.number
        is_same_street = point.street == hit.street or point.segment == hit.segment
        if not (is_same_number and is_same_street):
            continue
        if hit.community and point.community:
            return hit.community == point.community or hit.distance_m(point) < _SAME_COMPLEX_M
        if hit.distance_m(point) < _SAME_STREET_M:
            return True
    return False
