"""Stretches of street: a hundred block, or a street with no number."""

import numpy as np

from boxalarm.address.answers import Problem
from boxalarm.address.houses import matched_ranges, point_rows, point_spans, range_hit
from boxalarm.address.lookup import MOST_HITS, Hit, Lookup, cheapest, one_per_place
from boxalarm.address.names import Grade
from boxalarm.address.parsing import Reading
from boxalarm.geometry.arrays import Floats, Ints

_SAME_BLOCK_M = 400.0
_SAME_STREET_M = 5000.0
_BLOCK = Problem("no_number", "A block, not an address. Ask for the house number or a cross street.")
_STREET = Problem("no_number", "A whole street. Add a house number or a cross street.")
_MOST_COSTS = 9  # how many different costs of street are tried for a block

# Where there is no line to go by, about so many address points are tried.
_POINTS_OF_A_BLOCK = 6
_POINTS_OF_A_STREET = 5


def find_blocks(lookup: Lookup, start: int, reading: Reading, costs: Floats) -> list[Hit]:
    """Returns the middle of the hundred block that `start` is in, on each matched street that has it."""
    given_number = str(start) if start % 100 else ""
    start -= start % 100
    last = start + 99
    hits = _blocks_by_ranges(lookup, start, last, costs)
    hits += _blocks_by_points(lookup, start, last, costs, found={hit.street for hit in hits})
    for hit in hits:
        hit.kind = "block"
        hit.label = f"{start} BLOCK {lookup.data.streets[hit.street]}"
        hit.number = None
        hit.given_number = given_number
        hit.place = ""
        hit.problem = _BLOCK
        hit.notes = []
        lookup.hold_to_tail(hit, reading)
    return one_per_place(hits, _SAME_BLOCK_M)


def _blocks_by_ranges(lookup: Lookup, start: int, last: int, costs: Floats) -> list[Hit]:
    ranges = matched_ranges(lookup, costs)
    in_block = (ranges.low <= last) & (ranges.high >= start)
    used_low = np.maximum(ranges.low, start)
    used_high = np.minimum(ranges.high, last)
    hits = []
    for cost in np.unique(ranges.costs[in_block])[:_MOST_COSTS]:
        chosen = in_block & (ranges.costs == cost)
        # The middle of the numbers in use, which on a short block is well below 50.
        middle = (used_low[chosen].min() + used_high[chosen].max()) // 2
        off_middle = np.maximum(used_low - middle, middle - used_high)
        for index in cheapest(np.where(chosen, off_middle, np.inf), MOST_HITS):
            value = int(np.clip(middle, ranges.low[index], ranges.high[index]))
            hits.append(range_hit(lookup, int(ranges.rows[index]), value, cost))
    return hits


def _blocks_by_points(lookup: Lookup, start: int, last: int, costs: Floats, *, found: set[int]) -> list[Hit]:
    """Returns some of the block's points, the middle one first, on each street that is not `found` already."""
    streets = cheapest(costs, MOST_HITS)
    firsts, ends = point_spans(lookup, streets, start, last)
    hits = []
    for street, first, end in zip(streets, firsts, ends, strict=True):
        if end > first and street not in found:
            middle = (first + end) / 2
            middle_first = sorted(range(first, end), key=lambda row: abs(row - middle))
            step = max(1, len(middle_first) // _POINTS_OF_A_BLOCK)
            hits += [lookup.point_hit(row, costs[street]) for row in middle_first[::step]]
    return hits


def find_streets(lookup: Lookup, reading: Reading, costs: Floats) -> list[Hit]:
    """Returns the middle of each matching street, once for each community that it runs through."""
    hits: list[Hit] = []
    for street in cheapest(costs, MOST_HITS).tolist():
        cost = float(costs[street])
        if len(hits) >= MOST_HITS and cost >= Grade.PREFIX:
            break
        segments = lookup.listed_segments_of(street)
        if len(segments):
            hits += _middles(lookup, street, segments, cost)
        else:
            hits += _street_by_points(lookup, street, cost)
    for hit in hits:
        hit.problem = _STREET
        lookup.hold_to_tail(hit, reading)
    return hits


def _street_by_points(lookup: Lookup, street: int, cost: float) -> list[Hit]:
    """Stands in for the middle of a street that is not drawn, with some of its address points."""
    name = lookup.data.streets[street]
    rows = point_rows(lookup, street)
    step = max(1, len(rows) // _POINTS_OF_A_STREET)
    hits = []
    for row in rows[::step]:
        point = lookup.point_hit(row, cost)
        hits.append(
            Hit(cost=cost, kind="street", label=name, x=point.x, y=point.y, street=street, community=point.community)
        )
    return one_per_place(hits, _SAME_STREET_M)


def _middles(lookup: Lookup, street: int, segments: Ints, cost: float) -> list[Hit]:
    communities = lookup.data.segments.community[segments].max(axis=1)  # of either side that has one
    hits = []
    for community in sorted(set(communities.tolist()))[:MOST_HITS]:
        segment = _middle_segment(lookup, segments[communities == community])
        line = lookup.lines.line(segment)
        # The middle vertex, or halfway between the middle two.
        x, y = ((line[len(line) // 2] + line[(len(line) - 1) // 2]) / 2).tolist()
        hits.append(
            Hit(
                cost=cost,
                kind="street",
                label=lookup.data.streets[street],
                x=x,
                y=y,
                street=street,
                segment=segment,
                community=lookup.texts[community],
            )
        )
    return hits


def _middle_segment(lookup: Lookup, segments: Ints) -> int:
    xy = lookup.first_xy(segments)
    off_middle = np.abs(xy - xy.mean(axis=0)).sum(axis=1)
    return int(segments[off_middle.argmin()])
