"""When the street is known and the number is not on it: why, and the nearest number that is."""

from typing import NamedTuple

import numpy as np

from boxalarm.address.answers import Problem
from boxalarm.address.gazetteer import NUMBER_BITS
from boxalarm.address.houses import matched_ranges, point_rows, range_hit
from boxalarm.address.lookup import Hit, Lookup, cheapest
from boxalarm.address.msag import validate
from boxalarm.address.names import Grade
from boxalarm.address.numbers import HYPHENATED, HouseNumber, describe_ranges
from boxalarm.address.parsing import Reading
from boxalarm.base.wording import listing
from boxalarm.geometry.arrays import Floats, Ints

_MOST_STREETS = 4
_ACROSS_THE_STREET = 4  # a number of the other parity counts as so much farther off


class _Numbering(NamedTuple):
    """The numbers that one street has."""

    point_rows: Ints
    point_numbers: Ints
    range_rows: Ints
    low: Ints
    high: Ints


def near_misses(lookup: Lookup, number: HouseNumber, reading: Reading, costs: Floats) -> tuple[list[Hit], Problem]:
    """Returns the nearest number on each of the best-matched streets, and why the very best lacks the one typed."""
    limit = max(costs.min() + 1, Grade.PREFIX)
    hits = []
    problems = []
    for street in cheapest(np.where(costs < limit, costs, np.inf), _MOST_STREETS).tolist():
        hit, problem = _miss(lookup, number, street, reading.community, costs[street])
        if hit:
            hit.given_number = str(number)
            hit.unit = reading.unit
            hits.append(hit)
        problems.append(problem)
    return hits, problems[0]


def _numbering(lookup: Lookup, street: int, community: str) -> _Numbering:
    """Returns the street's points and ranges; only those in the community, if any are."""
    data = lookup.data
    only_this_street = np.full(len(data.streets), np.inf)
    only_this_street[street] = 0
    rows, _, low, high = matched_ranges(lookup, only_this_street)
    span = point_rows(lookup, street)
    points = np.arange(span.start, span.stop)
    if community:
        spellings = [
            text for text in data.communities.tolist() if lookup.community_keys[lookup.texts[text]] == community
        ]
        is_local_point = np.isin(data.points.community[points], spellings)
        is_local_range = np.isin(data.segments.community[data.ranges.segment[rows], data.ranges.side[rows]], spellings)
        if is_local_range.any() or is_local_point.any():
            points = points[is_local_point]
            rows = rows[is_local_range]
            low = low[is_local_range]
            high = high[is_local_range]
    numbers = data.points.key[points] - (street << NUMBER_BITS)
    return _Numbering(point_rows=points, point_numbers=numbers, range_rows=rows, low=low, high=high)


def _miss(
    lookup: Lookup, number: HouseNumber, street: int, community: str, street_cost: float
) -> tuple[Hit | None, Problem]:
    name = lookup.data.streets[street]
    numbering = _numbering(lookup, street, community)
    is_hyphenated = np.any(numbering.low > HYPHENATED)
    value = number.range_values[0] if is_hyphenated else number.value
    hit = _nearest_number(lookup, numbering, value, cost=max(street_cost, Grade.NEARBY) + street_cost / 100)
    if hit:
        validate(lookup, hit)
        hit.notes.append(f"The nearest number to {number} on this street.")
        return hit, _why_missing(numbering, name, number, value)
    if len(lookup.segments_of(street)):
        return None, Problem("out_of_range", f"The map has no house numbers on {name}.")
    return None, Problem("not_on_map", f"{name} is in the MSAG but not on the map. Click the map to place the call.")


def _nearest_number(lookup: Lookup, numbering: _Numbering, value: int, *, cost: float) -> Hit | None:
    if len(numbering.point_rows):
        difference = numbering.point_numbers - value
        away = np.abs(difference) + np.where(difference % 2 == 1, _ACROSS_THE_STREET, 0)
        return lookup.point_hit(int(numbering.point_rows[away.argmin()]), cost)
    if len(numbering.range_rows):
        best = int(np.maximum(numbering.low - value, value - numbering.high).argmin())
        low = int(numbering.low[best])
        nearest = int(np.clip(value, low, numbering.high[best]))
        if nearest % 2 != low % 2:
            nearest -= 1
        return range_hit(lookup, int(numbering.range_rows[best]), nearest, cost)
    return None


def _why_missing(numbering: _Numbering, street_name: str, number: HouseNumber, value: int) -> Problem:
    spans = list(zip(numbering.low.tolist(), numbering.high.tolist(), strict=True))
    if around := [(low, high) for low, high in spans if low <= value <= high]:
        other_parity = "even" if value % 2 else "odd"
        stretch = describe_ranges(around, near=value)[0]
        return Problem("wrong_parity", f"{street_name} has only {other_parity} numbers in {stretch}.")
    spans += [(each, each) for each in np.unique(numbering.point_numbers).tolist()]
    valid = listing(describe_ranges(spans, near=value))
    return Problem("out_of_range", f"There is no {number} on {street_name}. Its numbers are {valid}.")
