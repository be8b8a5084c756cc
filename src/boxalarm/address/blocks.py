"""Stretches of street: a hundred block, or a street with no number."""

import numpy as np

from boxalarm.address.answers import Problem
from boxalarm.address.gazetteer import NUMBER_BITS
from boxalarm.address.houses import point_spans, range_hit, range_rows
from boxalarm.address.lookup import MOST_HITS, Hit, Lookup, cheapest, one_per_place
from boxalarm.address.names import Grade
from boxalarm.address.parsing import Reading
from boxalarm.geometry.arrays import Floats

_SAME_BLOCK_M = 400.0
_SAME_STREET_M = 5000.0
_BLOCK = Problem("no_number", "A block, not an address. Ask for the house number or a cross street.")
_STREET = Problem("no_number", "A whole street. Add a house number or a cross street.")


def find_blocks(lookup: Lookup, start: int, reading: Reading, costs: Floats) -> list[Hit]:
    start -= start % 100
    rows, row_costs, low, high = range_rows(lookup, costs)
    inside = np.where((low <= start + 99) & (high >= start), row_costs, np.inf)
    # The middle of the numbers in use, which on a short block is well below 50.
    used_low, used_high = np.maximum(low, start), np.minimum(high, start + 99)
    middle = {
        cost: (used_low[inside == cost].min() + used_high[inside == cost].max()) // 2 for cost in np.unique(inside)[:9]
    }
    hits = []
    for cost, value in middle.items():
        off_middle = np.where(inside == cost, np.maximum(used_low - value, value - used_high), np.inf)
        for index in cheapest(off_middle, MOST_HITS) if np.isfinite(cost) else ():
            hits.append(range_hit(lookup, int(rows[index]), int(np.clip(value, low[index], high[index])), cost))
    ranged = {hit.street for hit in hits}
    streets = cheapest(costs, MOST_HITS)
    for street, first, end in zip(streets, *point_spans(lookup, streets, start, start + 99), strict=True):
        if end > first and street not in ranged:
            around_middle = sorted(range(first, end), key=lambda row: abs(2 * row - first - end))
            hits += [lookup.point_hit(row, costs[street]) for row in around_middle[:: max(1, (end - first) // 6)]]
    for hit in hits:
        hit.kind, hit.number, hit.place, hit.problem, hit.notes = "block", None, "", _BLOCK, []
        hit.label = f"{start} BLOCK {lookup.data.streets[hit.street]}"
        lookup.hold_to_tail(hit, reading)
    return one_per_place(hits, _SAME_BLOCK_M)


def find_streets(lookup: Lookup, reading: Reading, costs: Floats) -> list[Hit]:
    """The middle of each matching street, once for each community that it runs through."""
    hits: list[Hit] = []
    for street in cheapest(costs, MOST_HITS).tolist():
        if len(hits) >= MOST_HITS and costs[street] >= Grade.PREFIX:
            break
        hits += _middles(lookup, street, float(costs[street]))
    for hit in hits:
        hit.problem = _STREET
        lookup.hold_to_tail(hit, reading)
    return hits


def _middles(lookup: Lookup, street: int, cost: float) -> list[Hit]:
    segments, name = lookup.data.segments, lookup.data.streets[street]
    own = lookup.segments_of(street)
    own = own[segments.listed[own]]
    if not len(own):
        (first,), (end,) = point_spans(lookup, np.array([street]), 0, (1 << NUMBER_BITS) - 1)
        points = [lookup.point_hit(row, cost) for row in range(first, end, max(1, (end - first) // 5))]
        return one_per_place(
            [Hit(cost, "street", name, p.x, p.y, street, community=p.community) for p in points], _SAME_STREET_M
        )
    hits = []
    town = segments.community[own].max(axis=1)
    for number in sorted(set(town.tolist()))[:MOST_HITS]:
        part = own[town == number]
        xy = segments.lines.xy[segments.lines.starts[part]]
        segment = int(part[np.abs(xy - xy.mean(axis=0)).sum(axis=1).argmin()])
        line = segments.lines.line(segment)
        x, y = ((line[len(line) // 2] + line[(len(line) - 1) // 2]) / 2).tolist()
        hits.append(Hit(cost, "street", name, x, y, street, segment, community=lookup.texts[number]))
    return hits
