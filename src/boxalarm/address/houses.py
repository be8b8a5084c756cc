"""Finding house numbers: on address points first, then along the ranges of centerlines."""

from dataclasses import replace

import numpy as np
import shapely

from boxalarm.address.gazetteer import NUMBER_BITS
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
_SAME_STREET_M = 3000.0
_SETBACK_M = 12.0
_LONG_SEGMENT_M = 800.0
_MOST_STREETS = 60


def find_houses(lookup: Lookup, number: HouseNumber, reading: Reading, costs: Floats) -> list[Hit]:
    points = one_per_place(_point_hits(lookup, number, reading.unit, costs), _SAME_ADDRESS_M)
    ranges = [hit for hit in _range_hits(lookup, number, costs, points) if not _is_outdone(hit, points)]
    hits = points + one_per_place(ranges, _SAME_ADDRESS_M)
    for hit in hits:
        hit.unit = hit.unit or reading.unit
        validate(lookup, hit, reading.community)
        lookup.hold_to_tail(hit, reading)
    return hits


def with_other_names(lookup: Lookup, costs: Floats) -> Floats:
    """An address point carries one name of its street, and may be asked for by another."""
    pairs = lookup.data.same_street
    wider = costs.copy()
    np.minimum.at(wider, pairs[:, 1], costs[pairs[:, 0]])
    return wider


def point_spans(lookup: Lookup, streets: Ints, low: int, high: int) -> tuple[Ints, Ints]:
    """For each street, where its points numbered from `low` to `high` begin and end."""
    keys = lookup.data.points.key
    return np.searchsorted(keys, (streets << NUMBER_BITS) + low), np.searchsorted(
        keys, (streets << NUMBER_BITS) + high + 1
    )


def _cost_here(lookup: Lookup, hit: Hit, costs: Floats) -> float:
    """Another name counts only along the stretch that goes by it."""
    pairs = lookup.data.same_street
    names = [name for name in pairs[pairs[:, 0] == hit.street, 1].tolist() if costs[name] < costs[hit.street]]
    here = [name for name in names if hit.segment < 0 or hit.segment in lookup.segments_of(name)]
    return float(costs[[hit.street, *here]].min())


def _point_hits(lookup: Lookup, number: HouseNumber, unit: str, costs: Floats) -> list[Hit]:
    points, texts = lookup.data.points, lookup.texts
    wider = with_other_names(lookup, costs)
    streets = np.flatnonzero(np.isfinite(wider))
    starts, ends = point_spans(lookup, streets, number.value, number.value)
    hits: list[Hit] = []
    for place in cheapest(np.where(ends > starts, wider[streets], np.inf), _MOST_STREETS):
        cost = wider[streets[place]]
        if len(hits) >= MOST_HITS and cost >= Grade.PREFIX:
            break
        for building in _buildings(lookup, range(starts[place], ends[place])):
            wanted = [row for row in building if unit and unit_key(texts[points.unit[row]]) == unit_key(unit)]
            hit = lookup.point_hit((wanted or building)[0], cost)
            hit.cost = _cost_here(lookup, hit, costs) if cost < costs[hit.street] else cost
            units = {points.unit[row] for row in building} - {0}
            if wanted:
                hit.place = texts[points.place[wanted[0]]] or hit.place
            elif units:
                missing = f"{unit} is not on file. " if unit else ""
                hit.notes.append(f"{missing}{counted(len(units), 'unit')} here: end with ? to list them.")
            if hit.number != number:
                hit.cost = max(hit.cost + 1, Grade.LATER_WORD)
            hits += [hit] if np.isfinite(hit.cost) else []
    return hits


def _buildings(lookup: Lookup, rows: range) -> list[list[int]]:
    """Points of one number on one street, grouped by suffix and by place. A point without a unit leads."""
    points = lookup.data.points
    groups: list[list[int]] = []
    extras, towns, xy = (
        column[rows.start : rows.stop].tolist() for column in (points.extra, points.community, points.xy)
    )
    for index in range(len(rows)):
        # The units of one complex may spread wider than two doors of one building.
        reach_m = _SAME_ADDRESS_M * (3 if points.unit[rows[index]] else 1)
        for group in groups:
            first = group[0] - rows.start
            is_same = extras[first] == extras[index] and towns[first] == towns[index]
            if is_same and plane.distance_m(*xy[first], *xy[index]) <= reach_m:
                group.append(rows[index])
                break
        else:
            groups.append([rows[index]])
    return groups


def units_at(lookup: Lookup, hit: Hit) -> list[Hit]:
    """Every unit and business at the hit's house number."""
    if hit.number is None or hit.kind not in ("point", "place"):
        return []
    points, texts = lookup.data.points, lookup.texts
    (start,), (end,) = point_spans(lookup, np.array([hit.street]), hit.number.value, hit.number.value)
    found = {}
    for row in range(start, end):
        x, y = points.xy[row].tolist()
        number = HouseNumber(hit.number.value, texts[points.extra[row]])
        unit, place = texts[points.unit[row]], texts[points.place[row]]
        if (unit or place or number != hit.number) and plane.distance_m(x, y, hit.x, hit.y) <= 3 * _SAME_ADDRESS_M:
            label = f"{number} {lookup.data.streets[hit.street]}"
            order = (number.extra, len(unit), unit, place)
            found[order] = replace(
                hit, kind="point", label=label, x=x, y=y, number=number, unit=unit, place=place, notes=[]
            )
    return [found[order] for order in sorted(found)]


def range_rows(lookup: Lookup, costs: Floats) -> tuple[Ints, Floats, Ints, Ints]:
    """The ranges of the matched streets: their rows, costs, and lowest and highest numbers."""
    ranges = lookup.data.ranges
    streets = np.flatnonzero(np.isfinite(costs))
    owner, rows = spread(ranges.starts, streets)
    first, last = ranges.first[rows], ranges.last[rows]
    return rows, costs[streets][owner], np.minimum(first, last), np.maximum(first, last)


def _range_hits(lookup: Lookup, number: HouseNumber, costs: Floats, points: list[Hit]) -> list[Hit]:
    worst = max(hit.cost for hit in points) if len(points) >= MOST_HITS else np.inf
    lowest, highest = lookup.spans
    reaches = (lowest <= number.range_values[0]) & (highest >= number.value) & (costs <= worst)
    rows, row_costs, low, high = range_rows(lookup, np.where(reaches, costs, np.inf))
    hits = []
    for attempt, value in enumerate(number.range_values):
        fits = holds(low, high, lookup.data.ranges.parity[rows], value)
        # Of two ranges that hold the number, the narrower was drawn with more care.
        for index in cheapest(np.where(fits, row_costs + (high - low) / (high - low + 1e4) / 2, np.inf), MOST_HITS):
            hit = _unplaced(lookup, int(rows[index]), number, float(row_costs[index]))
            if not _is_outdone(hit, points):
                _place_along(lookup, hit, int(rows[index]), value)
                hit.cost = max(hit.cost, Grade.LATER_WORD + 10) if attempt or number.extra in DIRECTIONS else hit.cost
                hits.append(hit)
    return hits


def _unplaced(lookup: Lookup, row: int, number: HouseNumber, cost: float) -> Hit:
    ranges, segments = lookup.data.ranges, lookup.data.segments
    segment = int(ranges.segment[row])
    street = int(segments.street[segment])
    x, y = segments.lines.xy[segments.lines.starts[segment]].tolist()
    hit = Hit(cost, "range", f"{number} {lookup.data.streets[street]}", x, y, street, segment, number)
    lookup.take_community(hit, int(ranges.side[row]))
    return hit


def _place_along(lookup: Lookup, hit: Hit, row: int, value: float) -> None:
    ranges = lookup.data.ranges
    first, last = int(ranges.first[row]), int(ranges.last[row])
    # Each number owns a stretch of the frontage and stands in the middle of it, so none is on the corner.
    share = (abs(value - first) + 1) / (abs(last - first) + 2)
    shape = lookup.lines.shape(hit.segment)
    length = shape.length
    at = [max(0.0, share * length - 1), share * length, share * length + 1]
    behind, here, ahead = shapely.get_coordinates(shapely.line_interpolate_point(shape, at))
    dx, dy = (ahead - behind).tolist()
    setback = _SETBACK_M / plane.scale(hit.y) / max(float(np.hypot(dx, dy)), 1e-9) * (-1 if ranges.side[row] else 1)
    hit.x, hit.y = float(here[0] - dy * setback), float(here[1] + dx * setback)
    if length * plane.scale(hit.y) > _LONG_SEGMENT_M:
        hit.notes.append("Placed by its number along a long stretch of road: the door may be well to either side.")


def range_hit(lookup: Lookup, row: int, value: int, cost: float) -> Hit:
    hit = _unplaced(lookup, row, HouseNumber(value), cost)
    hit.label = f"{range_end_text(value)} {lookup.data.streets[hit.street]}"
    _place_along(lookup, hit, row, value)
    return hit


def _is_outdone(hit: Hit, points: list[Hit]) -> bool:
    """A point wins over a range on the same street. A street of the same name in another town is another street."""
    for point in points:
        # A range cannot vouch for 12B where the points know 12 and 12A; but it can for 12 where they know only 12A.
        is_same = point.number == hit.number or bool(
            hit.number and hit.number.extra and not hit.number.extra[0].isdigit()
        )
        if is_same and (point.street == hit.street or point.segment == hit.segment):
            if hit.community and point.community and hit.community != point.community:
                return hit.distance_m(point) < 3 * _SAME_ADDRESS_M
            if (hit.community and point.community) or hit.distance_m(point) < _SAME_STREET_M:
                return True
    return False
