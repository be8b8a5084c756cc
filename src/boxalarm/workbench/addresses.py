"""All of a map's addresses at once: where they are, and what the MSAG says of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from boxalarm.address.gazetteer import NUMBER_BITS
from boxalarm.address.numbers import BOTH, HouseNumber, range_end_text
from boxalarm.address.vocabulary import key
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Bools, Floats, Ints, spread
from boxalarm.workspace.atlas import Atlas

_SETBACK_M = 12.0


@dataclass(frozen=True)
class Spans:
    """Runs of house numbers. An address point is a run of one."""

    street: Ints
    low: Ints
    high: Ints
    parity: Ints
    community: Ints  # equal for every spelling; 0 for none
    esn: Ints  # into the gazetteer's texts
    xy: Floats
    source: Ints  # the point, the range or the MSAG row

    def __len__(self) -> int:
        return len(self.street)


def sharing_numbers(ours: Spans, theirs: Spans) -> tuple[Ints, Ints]:
    """Every pair that has a house number in common, on one street in one community."""
    order = np.lexsort((theirs.low, theirs.street))
    street = theirs.street[order] << NUMBER_BITS
    # The running highest number says where, on a street, the runs that could reach a number begin.
    begins = np.searchsorted(
        np.maximum.accumulate(street + theirs.high[order]), (ours.street << NUMBER_BITS) + ours.low
    )
    ends = np.searchsorted(street + theirs.low[order], (ours.street << NUMBER_BITS) + ours.high, side="right")
    a, place = spread(np.column_stack([begins, np.maximum(begins, ends)]).ravel(), np.arange(len(ours)) * 2)
    b = order[place]
    low, high = np.maximum(ours.low[a], theirs.low[b]), np.minimum(ours.high[a], theirs.high[b])
    parity = np.minimum(ours.parity[a], theirs.parity[b])
    agree = (ours.parity[a] == theirs.parity[b]) | (np.maximum(ours.parity[a], theirs.parity[b]) == BOTH)
    agree &= low + (parity != BOTH) * ((low + parity) % 2) <= high
    agree &= (ours.community[a] == theirs.community[b]) | (ours.community[a] == 0) | (theirs.community[b] == 0)
    return a[agree], b[agree]


class Addresses:
    def __init__(self, atlas: Atlas) -> None:
        self.data = data = atlas.gazetteer
        keys: dict[str, int] = {"": 0}
        self._town = np.zeros(len(data.texts), dtype=np.int64)
        for number in data.communities.tolist():
            self._town[number] = keys.setdefault(key(atlas.vocabulary.words(data.texts[number])), number)
        self.esns = np.array([text.lstrip("0") for text in data.texts], dtype=object)  # for comparing

    def _streets(self, starts: Ints) -> Ints:
        return np.repeat(np.arange(len(starts) - 1), np.diff(starts))

    @cached_property
    def points(self) -> Spans:
        points = self.data.points
        street, value = np.divmod(points.key, 1 << NUMBER_BITS)
        rows = np.arange(len(value))
        return Spans(street, value, value, value % 2, self._town[points.community], points.esn, points.xy, rows)

    @cached_property
    def ranges(self) -> Spans:
        """Each side of each centerline once, under its own name, placed beside its middle."""
        ranges, segments = self.data.ranges, self.data.segments
        rows = np.flatnonzero(self._streets(ranges.starts) == segments.street[ranges.segment])
        segment, side, ends = ranges.segment[rows], ranges.side[rows], (ranges.first[rows], ranges.last[rows])
        shapes = segments.lines.shapes()[segment]
        here, ahead = (
            shapely.get_coordinates(shapely.line_interpolate_point(shapes, s, normalized=True)) for s in (0.5, 0.51)
        )
        run = (ahead - here) / np.maximum(np.hypot(*(ahead - here).T), 1e-9)[:, None]
        xy = here + run[:, ::-1] * (-1, 1) * (1 - 2 * side)[:, None] * _SETBACK_M / plane.scale(
            here[0, 1] if len(rows) else 0
        )
        town, esn = self._town[segments.community[segment, side]], segments.esn[segment, side]
        return Spans(
            segments.street[segment], np.minimum(*ends), np.maximum(*ends), ranges.parity[rows], town, esn, xy, rows
        )

    @cached_property
    def msag(self) -> Spans:
        msag = self.data.msag
        rows, nowhere = np.arange(len(msag.low)), np.full((len(msag.low), 2), np.nan)
        return Spans(
            self._streets(msag.starts),
            msag.low,
            msag.high,
            msag.parity,
            self._town[msag.community],
            msag.esn,
            nowhere,
            rows,
        )

    @property
    def known(self) -> Spans:
        """The points; or, on a map with none, the ranges."""
        return self.points if len(self.points) else self.ranges

    def matches(self, ours: Spans, theirs: Spans) -> tuple[Ints, Ints]:
        """As `sharing_numbers`, and also under a street's other names and with 97-14 read as one number."""
        pairs = self.data.same_street
        owner, alias = spread(np.searchsorted(pairs[:, 0], np.arange(len(self.data.streets) + 1)), ours.street)
        rows, street = np.concatenate([np.arange(len(ours)), owner]), np.concatenate([ours.street, pairs[alias, 1]])
        low, high, parity = ours.low[rows], ours.high[rows], ours.parity[rows]
        if ours is self.points:
            is_pair = np.array([text.isdigit() and len(text) < 5 for text in self.data.texts])
            more = np.flatnonzero(is_pair[self.data.points.extra[rows]])
            whole = np.array([self._number(row).range_values[0] for row in rows[more].tolist()], dtype=np.int64)
            rows, street = np.append(rows, rows[more]), np.append(street, street[more])
            low, high, parity = np.append(low, whole), np.append(high, whole), np.append(parity, whole % 2)
        a, b = sharing_numbers(Spans(street, low, high, parity, ours.community[rows], rows, ours.xy, rows), theirs)
        return rows[a], b

    def matched(self, ours: Spans, theirs: Spans) -> Bools:
        return np.bincount(self.matches(ours, theirs)[0], minlength=len(ours)) > 0

    def esn_of(self, spans: Spans) -> Ints:
        """As a call would get it: the MSAG's, or else the map's own."""
        a, b = self.matches(spans, self.msag)
        esn, given = spans.esn.copy(), self.msag.esn[b] > 0
        esn[a[given][::-1]] = self.msag.esn[b[given]][::-1]
        same = given & (self.esns[self.msag.esn[b]] == self.esns[spans.esn[a]])
        esn[a[same]] = self.msag.esn[b[same]]
        return esn

    def _number(self, point: int) -> HouseNumber:
        return HouseNumber(int(self.points.low[point]), self.data.texts[self.data.points.extra[point]])

    def label(self, spans: Spans, row: int) -> str:
        if spans is self.points:
            unit = self.data.texts[self.data.points.unit[row]]
            numbers, tail = str(self._number(row)), f" #{unit}" * bool(unit)
        else:
            numbers, tail = (
                "–".join(dict.fromkeys(range_end_text(int(end[row])) for end in (spans.low, spans.high))),
                "",
            )
        town = self.data.texts[spans.community[row]]
        return f"{numbers} {self.data.streets[spans.street[row]]}{tail}" + f", {town}" * bool(town)
