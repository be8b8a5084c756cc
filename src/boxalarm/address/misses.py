"""When the street is known and the number is not on it: why, and the nearest number that is."""

import numpy as np

from boxalarm.address.answers import Problem
from boxalarm.address.gazetteer import NUMBER_BITS
from boxalarm.address.houses import point_spans, range_hit, range_rows
from boxalarm.address.lookup import Hit, Lookup, cheapest
from boxalarm.address.msag import validate
from boxalarm.address.names import Grade
from boxalarm.address.numbers import HouseNumber, describe_ranges
from boxalarm.address.parsing import Reading
from boxalarm.base.wording import listing
from boxalarm.geometry.arrays import Floats, Ints


def near_misses(lookup: Lookup, number: HouseNumber, reading: Reading, costs: Floats) -> tuple[list[Hit], Problem]:
    """For the best-matched streets. The problem is that of the best one."""
    streets = cheapest(np.where(costs < max(costs.min() + 1, Grade.PREFIX), costs, np.inf), 4).tolist()
    found = [_miss(lookup, number, reading, street, costs) for street in streets]
    return [hit for hit, _ in found if hit], found[0][1]


def _numbering(lookup: Lookup, street: int, community: str) -> tuple[Ints, Ints, Ints, Ints]:
    """The street's points, and its ranges with their ends; only those in the community, if any are."""
    data = lookup.data
    rows, _, low, high = range_rows(lookup, np.where(np.arange(len(data.streets)) == street, 0.0, np.inf))
    (start,), (end,) = point_spans(lookup, np.array([street]), 0, (1 << NUMBER_BITS) - 1)
    points = np.arange(start, end)
    if community:
        towns = [n for n in data.communities.tolist() if lookup.community_keys[lookup.texts[n]] == community]
        local_points = np.isin(data.points.community[points], towns)
        local = np.isin(data.segments.community[data.ranges.segment[rows], data.ranges.side[rows]], towns)
        if local.any() or local_points.any():
            return points[local_points], rows[local], low[local], high[local]
    return points, rows, low, high


def _miss(
    lookup: Lookup, number: HouseNumber, reading: Reading, street: int, costs: Floats
) -> tuple[Hit | None, Problem]:
    points, rows, low, high = _numbering(lookup, street, reading.community)
    numbers = lookup.data.points.key[points] - (street << NUMBER_BITS)
    name, value = lookup.data.streets[street], number.range_values[0] if np.any(low > 1e8) else number.value
    cost = max(costs[street], Grade.NEARBY) + costs[street] / 100
    if len(points):
        hit = lookup.point_hit(int(points[(np.abs(numbers - value) + (numbers - value) % 2 * 4).argmin()]), cost)
    elif len(rows):
        best = int(np.maximum(low - value, value - high).argmin())
        nearest = int(np.clip(value, low[best], high[best]))
        hit = range_hit(lookup, int(rows[best]), nearest - (nearest - int(low[best])) % 2, cost)
    elif len(lookup.segments_of(street)):
        return None, Problem("out_of_range", f"The map has no house numbers on {name}.")
    else:
        return None, Problem(
            "not_on_map", f"{name} is in the MSAG but not on the map. Click the map to place the call."
        )
    validate(lookup, hit)
    hit.notes.append(f"The nearest number to {number} on this street.")

    spans = list(zip(low.tolist(), high.tolist(), strict=True))
    if around := [span for span in spans if span[0] <= value <= span[1]]:
        side = "even" if value % 2 else "odd"
        words = f"{name} has only {side} numbers in {describe_ranges(around, near=value)[0]}."
        return hit, Problem("wrong_parity", words)
    valid = listing(describe_ranges(spans + [(n, n) for n in np.unique(numbers).tolist()], near=value))
    return hit, Problem("out_of_range", f"There is no {number} on {name}. Its numbers are {valid}.")
