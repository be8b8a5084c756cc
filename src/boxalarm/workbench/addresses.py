"""All of a map's addresses at once: where they are, and what the MSAG says of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from boxalarm.address.gazetteer import NUMBER_BITS
from boxalarm.address.numbers import BOTH, HouseNumber, range_end_text
from boxalarm.address.vocabulary import key
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Bools, Floats, Ints, Shapes, group_starts, spread
from boxalarm.workspace.atlas import Atlas

_SETBACK_M = 12.0  # how far to the side of its centerline a range is placed
_MOST_DIGITS_AFTER_HYPHEN = 4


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


def _overlapping(ours: Spans, theirs: Spans) -> tuple[Ints, Ints]:
    """Returns the pairs of rows that may overlap on one street. Every pair that does is among them."""
    order = np.lexsort((theirs.low, theirs.street))
    our_street = ours.street << NUMBER_BITS
    their_street = theirs.street[order] << NUMBER_BITS
    # The running highest number says where, on a street, the runs that could reach a number begin.
    highest_so_far = np.maximum.accumulate(their_street + theirs.high[order])
    begins = np.searchsorted(highest_so_far, our_street + ours.low)
    ends = np.searchsorted(their_street + theirs.low[order], our_street + ours.high, side="right")
    # With each begin followed by its end, every second group holds the candidates for one of our rows.
    bounds = np.column_stack([begins, np.maximum(begins, ends)]).ravel()
    our_rows, places = spread(bounds, np.arange(len(ours)) * 2)
    return our_rows, order[places]


def sharing_numbers(ours: Spans, theirs: Spans) -> tuple[Ints, Ints]:
    """Returns our row and their row for each pair with a house number in common, on one street in one community."""
    our_rows, their_rows = _overlapping(ours, theirs)
    our_parity = ours.parity[our_rows]
    their_parity = theirs.parity[their_rows]
    parities_agree = (our_parity == their_parity) | (our_parity == BOTH) | (their_parity == BOTH)

    low = np.maximum(ours.low[our_rows], theirs.low[their_rows])
    high = np.minimum(ours.high[our_rows], theirs.high[their_rows])
    parity = np.where(our_parity == BOTH, their_parity, our_parity)
    first_shared = np.where(parity == BOTH, low, low + (low + parity) % 2)

    our_town = ours.community[our_rows]
    their_town = theirs.community[their_rows]
    towns_agree = (our_town == their_town) | (our_town == 0) | (their_town == 0)

    is_shared = parities_agree & (first_shared <= high) & towns_agree
    return our_rows[is_shared], their_rows[is_shared]


def _street_of_each_row(starts: Ints) -> Ints:
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _along(lines: Shapes, share: float) -> Floats:
    xy: Floats = shapely.get_coordinates(shapely.line_interpolate_point(lines, share, normalized=True))
    return xy


def _beside_middle(lines: Shapes, side: Ints) -> Floats:
    """Returns a point set back from the middle of each line, on its left (side 0) or its right (side 1)."""
    middle = _along(lines, 0.5)
    step = _along(lines, 0.51) - middle
    forward = step / np.maximum(np.hypot(*step.T), 1e-9)[:, None]
    leftward = np.column_stack([-forward[:, 1], forward[:, 0]])
    outward = np.where((side == 0)[:, None], leftward, -leftward)
    northing = middle[0, 1] if len(lines) else 0
    xy: Floats = middle + outward * _SETBACK_M / plane.scale(northing)
    return xy


class Addresses:
    """A map's address points, centerline ranges and MSAG rows, each as `Spans` that can be matched with the others."""

    def __init__(self, atlas: Atlas) -> None:
        self.gazetteer = atlas.gazetteer
        texts = self.gazetteer.texts
        first_spellings: dict[str, int] = {"": 0}
        self._town = np.zeros(len(texts), dtype=np.int64)
        for community in self.gazetteer.communities.tolist():
            town_key = key(atlas.vocabulary.words(texts[community]))
            self._town[community] = first_spellings.setdefault(town_key, community)
        self._unpadded = np.array([text.lstrip("0") for text in texts], dtype=object)

    @cached_property
    def points(self) -> Spans:
        points = self.gazetteer.points
        street, number = np.divmod(points.key, 1 << NUMBER_BITS)
        return Spans(
            street=street,
            low=number,
            high=number,
            parity=number % 2,
            community=self._town[points.community],
            esn=points.esn,
            xy=points.xy,
            source=np.arange(len(number)),
        )

    @cached_property
    def ranges(self) -> Spans:
        """Returns each side of each centerline once, under its own name, placed beside its middle."""
        ranges = self.gazetteer.ranges
        segments = self.gazetteer.segments
        rows = np.flatnonzero(_street_of_each_row(ranges.starts) == segments.street[ranges.segment])
        segment = ranges.segment[rows]
        side = ranges.side[rows]
        return Spans(
            street=segments.street[segment],
            low=np.minimum(ranges.first[rows], ranges.last[rows]),
            high=np.maximum(ranges.first[rows], ranges.last[rows]),
            parity=ranges.parity[rows],
            community=self._town[segments.community[segment, side]],
            esn=segments.esn[segment, side],
            xy=_beside_middle(segments.lines.shapes()[segment], side),
            source=rows,
        )

    @cached_property
    def msag(self) -> Spans:
        """Returns the MSAG's rows. They have no position, so `xy` is NaN."""
        msag = self.gazetteer.msag
        return Spans(
            street=_street_of_each_row(msag.starts),
            low=msag.low,
            high=msag.high,
            parity=msag.parity,
            community=self._town[msag.community],
            esn=msag.esn,
            xy=np.full((len(msag.low), 2), np.nan),
            source=np.arange(len(msag.low)),
        )

    @property
    def known(self) -> Spans:
        """Returns the points, or the ranges on a map that has no points."""
        return self.points if len(self.points) else self.ranges

    def matches(self, ours: Spans, theirs: Spans) -> tuple[Ints, Ints]:
        """Returns what `sharing_numbers` does, also trying a street's other names, and 97-14 read as one number."""
        rows, street = self._under_every_name(ours)
        low = ours.low[rows]
        high = ours.high[rows]
        parity = ours.parity[rows]
        if ours is self.points:
            hyphenated = np.flatnonzero(self._is_hyphenated(rows))
            whole = np.array([self._whole_number(point) for point in rows[hyphenated].tolist()], dtype=np.int64)
            rows = np.append(rows, rows[hyphenated])
            street = np.append(street, street[hyphenated])
            low = np.append(low, whole)
            high = np.append(high, whole)
            parity = np.append(parity, whole % 2)
        readings = Spans(
            street=street,
            low=low,
            high=high,
            parity=parity,
            community=ours.community[rows],
            esn=ours.esn[rows],
            xy=ours.xy[rows],
            source=rows,
        )
        reading_rows, their_rows = sharing_numbers(readings, theirs)
        return rows[reading_rows], their_rows

    def _under_every_name(self, spans: Spans) -> tuple[Ints, Ints]:
        """Returns rows and streets: every row under its own street, and then again under each other name of it."""
        names, other_names = self.gazetteer.same_street.T
        aliased_rows, pairs = spread(group_starts(names, len(self.gazetteer.streets)), spans.street)
        rows = np.concatenate([np.arange(len(spans)), aliased_rows])
        streets = np.concatenate([spans.street, other_names[pairs]])
        return rows, streets

    def _is_hyphenated(self, points: Ints) -> Bools:
        texts = self.gazetteer.texts
        is_second_part = np.array([text.isdigit() and len(text) <= _MOST_DIGITS_AFTER_HYPHEN for text in texts])
        return is_second_part[self.gazetteer.points.extra[points]]

    def _house_number(self, point: int) -> HouseNumber:
        extra = self.gazetteer.texts[self.gazetteer.points.extra[point]]
        return HouseNumber(int(self.points.low[point]), extra)

    def _whole_number(self, point: int) -> int:
        """Returns the one number that stands for a hyphenated house number in a range."""
        return self._house_number(point).range_values[0]

    def matched(self, ours: Spans, theirs: Spans) -> Bools:
        """Says for each of our rows whether it matches any of theirs."""
        our_rows, _ = self.matches(ours, theirs)
        return np.bincount(our_rows, minlength=len(ours)) > 0

    def is_same_esn(self, ours: Ints, theirs: Ints) -> Bools:
        """Compares ESNs one by one, whatever their leading zeros."""
        is_same: Bools = self._unpadded[ours] == self._unpadded[theirs]
        return is_same

    def esn_of(self, spans: Spans) -> Ints:
        """Returns each row's ESN as a call would get it: the MSAG's, or else the map's own."""
        rows, msag_rows = self.matches(spans, self.msag)
        msag_esn = self.msag.esn[msag_rows]
        is_given = msag_esn > 0
        esn = spans.esn.copy()
        # The last value written stays, so writing backwards keeps a row's first match.
        esn[rows[is_given][::-1]] = msag_esn[is_given][::-1]
        # A match that agrees with the map is better still.
        agrees = is_given & self.is_same_esn(msag_esn, spans.esn[rows])
        esn[rows[agrees]] = msag_esn[agrees]
        return esn

    def street_name(self, spans: Spans, row: int) -> str:
        return self.gazetteer.streets[int(spans.street[row])]

    def label(self, spans: Spans, row: int) -> str:
        """Returns the row as a person would write it, such as "12 MAIN ST #4, ASHBY" or "101–199 MAIN ST"."""
        street = self.street_name(spans, row)
        if spans is self.points:
            unit = self.gazetteer.texts[self.gazetteer.points.unit[row]]
            label = f"{self._house_number(row)} {street}"
            if unit:
                label += f" #{unit}"
        else:
            low = range_end_text(int(spans.low[row]))
            high = range_end_text(int(spans.high[row]))
            label = f"{low} {street}" if low == high else f"{low}–{high} {street}"
        town = self.gazetteer.texts[spans.community[row]]
        return f"{label}, {town}" if town else label
