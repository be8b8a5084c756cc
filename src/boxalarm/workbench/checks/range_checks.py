"""Address ranges that overlap, run backwards or mix odd with even."""

from collections.abc import Iterator

import numpy as np
import shapely

from boxalarm.address.gazetteer import NUMBER_BITS
from boxalarm.address.numbers import BOTH
from boxalarm.geometry import plane
from boxalarm.workbench.addresses import Addresses, sharing_numbers
from boxalarm.workbench.findings import Finding, groups, near

_SAME_PLACE_M = 150.0  # the geocoder takes two matches this close as one
_OTHER_TOWN_M = 5000.0
_COURT_NUMBERS = 40
_SIDES = ("left", "right")


def check(addresses: Addresses) -> Iterator[Finding]:
    if not len(spans := addresses.ranges):
        return
    data, metre = addresses.data, 1 / plane.scale(spans.xy[0, 1])
    segment, side, first, last = (
        getattr(data.ranges, name)[spans.source] for name in ("segment", "side", "first", "last")
    )
    shapes = data.segments.lines.shapes()[segment]

    def finding(code: str, rows: list[int], text: str) -> Finding:
        shape, street = shapely.multilinestrings(shapes[rows]), data.streets[spans.street[rows[0]]]
        subject = f"{addresses.label(spans, rows[0])} {near(shape)}"
        return Finding("centerlines", code, "warning", text, subject, shape, search=street)

    a, b = sharing_numbers(spans, spans)
    away_m = shapely.distance(shapes[a], shapes[b]) / metre
    shared = np.minimum(spans.high[a], spans.high[b]) - np.maximum(spans.low[a], spans.low[b])
    # Many agencies end one block and begin the next on the number at the corner.
    real = (segment[a] < segment[b]) & ((shared > 0) | (away_m > _SAME_PLACE_M))
    real &= (away_m < _OTHER_TOWN_M) | ((spans.community[a] > 0) & (spans.community[b] > 0))
    for pairs in groups(np.flatnonzero(real), segment[a], segment[b]):
        ours, theirs, is_far = int(a[pairs[0]]), int(b[pairs[0]]), away_m[pairs[0]] > _SAME_PLACE_M
        text = f"{addresses.label(spans, ours)} overlaps {addresses.label(spans, theirs)}"
        yield finding(
            "range_overlap",
            [ours, theirs],
            text + ", which is somewhere else" * bool(is_far) + ".",
        )

    at = np.full((len(data.segments.street), 2), -1)
    at[segment, side] = np.arange(len(spans))
    other, slope = at[segment, 1 - side], np.sign(last - first)
    is_opposed = (other >= 0) & (slope * slope[other] < 0)
    # The block before should end on the number that this one begins after, and the block after begin beyond its end.
    against, along = np.zeros(len(spans), dtype=int), np.zeros(len(spans), dtype=int)
    for end in (0, 1):
        onward = data.segments.onward[segment, end]
        beside = np.where(onward >= 0, at[onward // 2, np.where(onward % 2 == end, 1 - side, side)], -1)
        step = (spans.low[beside] > spans.high).astype(int) - (spans.high[beside] < spans.low)
        vote = step * (2 * end - 1) * slope * (beside >= 0) * (np.abs(spans.low[beside] - spans.low) < 1000)
        against, along = against + (vote < 0), along + (vote > 0)
    for rows in groups(np.flatnonzero((against > 0) & (along == 0) & (is_opposed | (against > 1))), segment):
        others = "the blocks on either side of it" if against[rows[0]] > 1 else "the other side and the next block"
        text = f"{addresses.label(spans, rows[0])} is numbered against {others}."
        yield finding("range_reversed", rows.tolist(), text)

    mixed = (first % 2 != last % 2) & (spans.parity == BOTH) & (other >= 0) & (spans.parity[other] != BOTH)
    # Courts and circles are numbered straight round. Points at both ends vouch for that; without points, being short.
    if len(addresses.points):
        keys = (spans.street << NUMBER_BITS) + np.array([first, last])
        mixed &= ~np.isin(keys, data.points.key).all(axis=0)
    else:
        mixed &= (spans.high - spans.low > _COURT_NUMBERS) | (data.segments.onward[segment] >= 0).all(axis=1)
    contrary = (spans.parity != BOTH) & (first % 2 != spans.parity) & (last % 2 != spans.parity)
    is_alike = (other >= 0) & (side == 0) & (spans.parity == spans.parity[other]) & (spans.parity != BOTH)
    is_alike &= (spans.low < spans.high[other]) & (spans.low[other] < spans.high)
    for faults, fault in (
        (mixed, "the {} side runs from an odd number to an even one, or the reverse"),
        (contrary, "the {} side's numbers are not of its stated parity"),
        (is_alike, "both sides have the same numbers"),
    ):
        for row in np.flatnonzero(faults).tolist():
            yield finding("range_parity", [row], f"{addresses.label(spans, row)}: {fault.format(_SIDES[side[row]])}.")
