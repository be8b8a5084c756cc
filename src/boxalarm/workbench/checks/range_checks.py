"""Address ranges that overlap, run backwards or mix odd with even."""

from collections.abc import Iterator

import numpy as np
import shapely

from boxalarm.address.gazetteer import NUMBER_BITS
from boxalarm.address.numbers import BOTH
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Bools, Ints
from boxalarm.workbench.addresses import Addresses, sharing_numbers
from boxalarm.workbench.findings import Finding, groups, near

_SAME_PLACE_M = 150.0  # the geocoder takes two matches this close as one
_OTHER_TOWN_M = 5000.0
_COURT_NUMBERS = 40
_NEXT_BLOCK_NUMBERS = 1000  # a block whose numbers are further off than this belongs to another numbering
_SIDES = ("left", "right")


def check(addresses: Addresses) -> Iterator[Finding]:
    """Checks the ranges on the centerlines, if they have any."""
    if not len(addresses.ranges):
        return
    ranges = _Ranges(addresses)
    yield from ranges.overlaps()
    yield from ranges.backwards()
    yield from ranges.wrong_parities()


class _Ranges:
    """Each array has a row for each of `Addresses.ranges`, which is one side of a segment. A row of -1 is none."""

    def __init__(self, addresses: Addresses) -> None:
        self._addresses = addresses
        self._spans = addresses.ranges
        self._segments = addresses.gazetteer.segments
        stored = addresses.gazetteer.ranges
        self._segment = stored.segment[self._spans.source]
        self._side = stored.side[self._spans.source]
        self._first = stored.first[self._spans.source]
        self._last = stored.last[self._spans.source]
        self._shapes = self._segments.lines.shapes()[self._segment]
        self._row_at = np.full((len(self._segments.street), 2), -1)  # by segment and side
        self._row_at[self._segment, self._side] = np.arange(len(self._spans))
        self._opposite = self._row_at[self._segment, 1 - self._side]  # the row across the street

    def _label(self, row: int) -> str:
        return self._addresses.label(self._spans, row)

    def _finding(self, code: str, rows: list[int], message: str) -> Finding:
        shape = shapely.multilinestrings(self._shapes[rows])
        return Finding(
            layer="centerlines",
            code=code,
            severity="warning",
            message=message,
            subject=f"{self._label(rows[0])} {near(shape)}",
            shape=shape,
            search=self._addresses.street_name(self._spans, rows[0]),
        )

    def overlaps(self) -> Iterator[Finding]:
        spans = self._spans
        ours, theirs = sharing_numbers(spans, spans)
        metre = 1 / plane.scale(spans.xy[0, 1])
        away_m = shapely.distance(self._shapes[ours], self._shapes[theirs]) / metre
        is_elsewhere = away_m > _SAME_PLACE_M
        first_shared = np.maximum(spans.low[ours], spans.low[theirs])
        last_shared = np.minimum(spans.high[ours], spans.high[theirs])
        # Many agencies end one block and begin the next on the number at the corner.
        shares_several = last_shared > first_shared
        is_one_town = (away_m < _OTHER_TOWN_M) | ((spans.community[ours] > 0) & (spans.community[theirs] > 0))
        is_fault = (self._segment[ours] < self._segment[theirs]) & (shares_several | is_elsewhere) & is_one_town
        for pairs in groups(np.flatnonzero(is_fault), self._segment[ours], self._segment[theirs]):
            pair = pairs[0]
            one, other = int(ours[pair]), int(theirs[pair])
            text = f"{self._label(one)} overlaps {self._label(other)}"
            if is_elsewhere[pair]:
                text += ", which is somewhere else"
            yield self._finding("range_overlap", [one, other], f"{text}.")

    def backwards(self) -> Iterator[Finding]:
        slope = np.sign(self._last - self._first)  # 1 where the numbers rise along the line, and -1 where they fall
        is_opposed = (self._opposite >= 0) & (slope * slope[self._opposite] < 0)
        # Where the numbers rise, the block before should have lower ones and the block after higher ones.
        # Each of the two votes: 1 if it agrees with the slope, -1 if it does not, and 0 if it cannot say.
        votes = np.array([-self._step_to_next_block(end=0), self._step_to_next_block(end=1)]) * slope
        against = np.count_nonzero(votes < 0, axis=0)
        in_favour = np.count_nonzero(votes > 0, axis=0)
        is_backwards = (against > 0) & (in_favour == 0) & (is_opposed | (against > 1))
        for rows in groups(np.flatnonzero(is_backwards), self._segment):
            others = "the blocks on either side of it" if against[rows[0]] > 1 else "the other side and the next block"
            text = f"{self._label(rows[0])} is numbered against {others}."
            yield self._finding("range_reversed", rows.tolist(), text)

    def _step_to_next_block(self, end: int) -> Ints:
        """Returns 1 where the block beyond that end (0 is the start) has higher numbers, -1 for lower, or else 0."""
        low, high = self._spans.low, self._spans.high
        onward = self._segments.onward[self._segment, end]
        next_segment, next_end = np.divmod(onward, 2)
        # Two lines that meet head to head, or tail to tail, have their left and right swapped.
        next_side = np.where(next_end == end, 1 - self._side, self._side)
        next_row = np.where(onward >= 0, self._row_at[next_segment, next_side], -1)
        is_comparable = (next_row >= 0) & (np.abs(low[next_row] - low) < _NEXT_BLOCK_NUMBERS)
        step = np.select([low[next_row] > high, high[next_row] < low], [1, -1], default=0)
        return np.where(is_comparable, step, 0)

    def wrong_parities(self) -> Iterator[Finding]:
        faults = {
            "the {side} side runs from an odd number to an even one, or the reverse": self._mixes_odd_and_even(),
            "the {side} side's numbers are not of its stated parity": self._contradicts_its_parity(),
            "both sides have the same numbers": self._repeats_the_other_side(),
        }
        for fault, has_fault in faults.items():
            for row in np.flatnonzero(has_fault).tolist():
                text = fault.format(side=_SIDES[self._side[row]])
                yield self._finding("range_parity", [row], f"{self._label(row)}: {text}.")

    def _mixes_odd_and_even(self) -> Bools:
        parity = self._spans.parity
        is_mixed = (self._first % 2 != self._last % 2) & (parity == BOTH)
        opposite_is_unmixed = (self._opposite >= 0) & (parity[self._opposite] != BOTH)
        has_fault: Bools = is_mixed & opposite_is_unmixed & ~self._is_court()
        return has_fault

    def _is_court(self) -> Bools:
        """Says which ranges may be numbered straight round, as courts and circles are.

        Address points at both ends vouch for that. On a map without points, being a short dead end does.
        """
        spans = self._spans
        if len(self._addresses.points):
            end_keys = (spans.street << NUMBER_BITS) + np.array([self._first, self._last])
            return np.asarray(np.isin(end_keys, self._addresses.gazetteer.points.key).all(axis=0))
        stops_here = (self._segments.onward[self._segment] < 0).any(axis=1)
        return np.asarray((spans.high - spans.low <= _COURT_NUMBERS) & stops_here)

    def _contradicts_its_parity(self) -> Bools:
        parity = self._spans.parity
        has_fault: Bools = (parity != BOTH) & (self._first % 2 != parity) & (self._last % 2 != parity)
        return has_fault

    def _repeats_the_other_side(self) -> Bools:
        spans = self._spans
        opposite = self._opposite
        is_left_of_two = (opposite >= 0) & (self._side == 0)
        is_same_parity = (spans.parity == spans.parity[opposite]) & (spans.parity != BOTH)
        numbers_overlap = (spans.low < spans.high[opposite]) & (spans.low[opposite] < spans.high)
        has_fault: Bools = is_left_of_two & is_same_parity & numbers_overlap
        return has_fault
