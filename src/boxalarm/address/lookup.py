"""The gazetteer with its indexes, and the small questions that every kind of search asks of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from rapidfuzz.distance import OSA

from boxalarm.address.answers import Kind, Problem
from boxalarm.address.gazetteer import LEFT, NUMBER_BITS, RIGHT, Gazetteer
from boxalarm.address.names import Grade
from boxalarm.address.numbers import HouseNumber
from boxalarm.address.parsing import Reading, readings
from boxalarm.address.vocabulary import STREET_TYPES, Vocabulary, key, standard
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints

MOST_HITS = 12
_OWN_STREET_M = 1500.0
_MOST_HOPS = 30
_ABOVE_EVERY_NUMBER = 1 << 40

# Of a street with many segments, only those that start nearest are measured.
_MANY_SEGMENTS = 40
_MEASURED_SEGMENTS = 30

# The ends of a segment, as `Segments.onward` counts them.
_START = 0
_END = 1


@dataclass
class Hit:
    """A match, before the cost of finding out what lies around it has been spent."""

    cost: float
    kind: Kind
    label: str
    x: float
    y: float
    street: int = -1
    segment: int = -1
    number: HouseNumber | None = None
    given_number: str = ""  # what was typed, where `number` or the block only stands in for it
    community: str = ""
    zip: str = ""
    esn: str = ""
    unit: str = ""
    place: str = ""
    other_segment: int = -1  # of an intersection
    heading_deg: float | None = None
    problem: Problem | None = None
    notes: list[str] = field(default_factory=list)

    def distance_m(self, other: "Hit") -> float:
        return plane.distance_m(self.x, self.y, other.x, other.y)


class StreetReading(NamedTuple):
    """One reading of typed text as a street, with the cost of every street by that reading."""

    reading: Reading
    costs: Floats

    @property
    def best(self) -> float:
        """The lowest cost, which is infinite if no street matches."""
        return float(self.costs.min(initial=np.inf))


class Lookup:
    """A gazetteer, with the vocabulary by which typed text is compared to it."""

    def __init__(self, gazetteer: Gazetteer, vocabulary: Vocabulary) -> None:
        self.data = gazetteer
        self.vocabulary = vocabulary
        self.texts = gazetteer.texts
        self.lines = gazetteer.segments.lines
        names = [self.texts[number] for number in gazetteer.communities]
        self.community_keys = {name: key(vocabulary.words(name)) for name in names}
        self.communities = {spelling: name for name, spelling in self.community_keys.items()}

    @cached_property
    def spans(self) -> tuple[Ints, Ints]:
        """The lowest and highest number in each street's ranges."""
        ranges = self.data.ranges
        count = len(self.data.streets)
        street = np.repeat(np.arange(count), np.diff(ranges.starts))
        low = np.full(count, _ABOVE_EVERY_NUMBER)
        high = np.full(count, -1)
        np.minimum.at(low, street, np.minimum(ranges.first, ranges.last))
        np.maximum.at(high, street, np.maximum(ranges.first, ranges.last))
        return low, high

    def read_street(self, text: str) -> Iterator[StreetReading]:
        """Yields the readings of the text that are worth a search."""
        every = list(readings(text, self.vocabulary, self.communities))
        named = self._naming_a_street(every)
        chosen = [reading for reading in named if not reading.unknown]
        if not chosen:
            understood = [reading for reading in every if reading.is_understood]
            # The shortest name whose tail is understood, the longest of all, and the longest that is a street's.
            chosen = list(dict.fromkeys([*understood[-1:], *every[:1], *named[:1]]))
        for reading in chosen:
            costs = self.data.street_index.costs(reading.words)
            if reading not in named:
                costs = np.maximum(costs, Grade.PREFIX)
            yield StreetReading(reading, costs)

    def _naming_a_street(self, longest_first: list[Reading]) -> list[Reading]:
        """Returns the readings that name a street without guesswork, as far as the first that is a whole name."""
        named = []
        for reading in longest_first:
            best = min(self.data.street_index.named(reading.words).values(), default=np.inf)
            limit = Grade.PARTIAL if reading.needs_whole_name else Grade.PREFIX
            tail_is_type = len(reading.unknown) == 1 and standard(reading.unknown[0]) in STREET_TYPES
            if best < limit and not tail_is_type:
                named.append(reading)
                if best < Grade.PARTIAL:
                    break
        return named

    def hold_to_tail(self, hit: Hit, reading: Reading) -> None:
        """Marks down a hit that is not where the words after the street say."""
        community = self.community_keys.get(hit.community, "")
        if reading.community and community and community != reading.community:
            _mark_elsewhere(hit, f"{hit.label} is in {hit.community}, not {self.communities[reading.community]}.")
        elif reading.zip and hit.zip and hit.zip[:5] != reading.zip:
            _mark_elsewhere(hit, f"{hit.label} is in ZIP {hit.zip}, not {reading.zip}.")
        elif reading.unknown:
            typed = " ".join(reading.unknown)
            is_close = hit.community.startswith(typed) or (len(typed) > 3 and OSA.distance(typed, hit.community) <= 2)
            if is_close:
                hit.cost += Grade.PREFIX
            elif self.communities:
                _mark_elsewhere(hit, f"{typed} is not a community, unit or ZIP on this map.")
            else:
                _mark_elsewhere(hit, f"{typed} cannot be checked: the map has no communities.")

    def other_names(self, street: int) -> Ints:
        """Returns the streets that are another name of this one, along some part of it."""
        name, other = self.data.same_street.T
        found: Ints = other[name == street]
        return found

    def segments_of(self, street: int) -> Ints:
        """Returns the segments that go by the street, as their name or as an alias."""
        segments = self.data.segments
        return segments.named[segments.named_starts[street] : segments.named_starts[street + 1]]

    def listed_segments_of(self, street: int) -> Ints:
        """Returns the street's segments, less those that are there only to tell carriageways apart."""
        own = self.segments_of(street)
        return own[self.data.segments.listed[own]]

    def first_xy(self, segments: Ints | int) -> Floats:
        """Returns where each segment starts."""
        return self.lines.xy[self.lines.starts[segments]]

    def nearest_segment(self, street: int, x: float, y: float) -> int:
        """Returns the street's nearest segment, or -1 if it is not drawn nearby."""
        own = self.listed_segments_of(street)
        if not len(own):
            return -1
        if len(own) > _MANY_SEGMENTS:
            roughly_away = np.abs(self.first_xy(own) - (x, y)).sum(axis=1)
            own = own[np.argpartition(roughly_away, _MEASURED_SEGMENTS)[:_MEASURED_SEGMENTS]]
        away = shapely.distance(self.lines.shapes(own), shapely.Point(x, y))
        return int(own[away.argmin()]) if away.min() * plane.scale(y) <= _OWN_STREET_M else -1

    def side_of(self, segment: int, x: float, y: float) -> int:
        """Returns LEFT or RIGHT, for the side of the segment that the position is on."""
        xy = self.lines.line(segment)
        step = np.diff(xy, axis=0)
        offset = (x, y) - xy[:-1]
        # How far along each straight step its nearest point lies.
        share = np.clip((step * offset).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-9), 0, 1)
        gap = offset - step * share[:, None]
        nearest = int(np.hypot(*gap.T).argmin())
        cross_product = step[nearest, 0] * offset[nearest, 1] - step[nearest, 1] * offset[nearest, 0]
        return RIGHT if cross_product < 0 else LEFT

    def take_community(self, hit: Hit, side: int | None = None) -> None:
        """Fills in the community, ZIP and ESN that the hit lacks, from its side of its segment."""
        if hit.segment < 0 or (hit.community and hit.esn and hit.zip):
            return
        segments = self.data.segments
        communities = segments.community[hit.segment].tolist()
        esns = segments.esn[hit.segment].tolist()
        zips = segments.zip[hit.segment].tolist()
        if side is None:
            sides_agree = all(left == right for left, right in (communities, esns, zips))
            side = LEFT if sides_agree else self.side_of(hit.segment, hit.x, hit.y)
        other_side = RIGHT if side == LEFT else LEFT
        hit.community = hit.community or self.texts[communities[side] or communities[other_side]]
        hit.zip = hit.zip or self.texts[zips[side]]
        hit.esn = hit.esn or self.texts[esns[side] or esns[other_side]]

    def point_hit(self, index: int, cost: float) -> Hit:
        """Returns an address point as a hit on its building, without its unit or a business in that unit."""
        points = self.data.points
        street, value = divmod(int(points.key[index]), 1 << NUMBER_BITS)
        number = HouseNumber(value, self.texts[points.extra[index]])
        x, y = points.xy[index].tolist()
        hit = Hit(
            cost=cost,
            kind="point",
            label=f"{number} {self.data.streets[street]}",
            x=x,
            y=y,
            street=street,
            segment=self.nearest_segment(street, x, y),
            number=number,
            community=self.texts[points.community[index]],
            zip=self.texts[points.zip[index]],
            esn=self.texts[points.esn[index]],
            place="" if points.unit[index] else self.texts[points.place[index]],
        )
        self.take_community(hit)
        return hit

    def cross_streets(self, hit: Hit) -> tuple[str, ...]:
        """Returns the first street met in each direction."""
        if hit.segment < 0:
            return ()
        along = float(shapely.line_locate_point(self.lines.shape(hit.segment), shapely.Point(hit.x, hit.y)))
        found = [self._next_crossing(hit.segment, along, toward) for toward in (_START, _END)]
        return tuple(dict.fromkeys(self.data.streets[street] for street in found if street >= 0))

    def _next_crossing(self, segment: int, along: float, toward: int) -> int:
        """Follows the street toward one end of the segment, and on. Returns the first street met, or -1."""
        for _ in range(_MOST_HOPS):
            if streets := self._next_junction(segment, along, toward):
                # A street that runs through the junction is met twice, and is a better landmark than one that ends.
                return max(streets, key=streets.count)
            onward = int(self.data.segments.onward[segment, toward])
            if onward < 0:
                break
            segment, entered_at = divmod(onward, 2)
            if entered_at == _START:
                toward = _END
                along = -1
            else:
                toward = _START
                along = np.inf
        return -1

    def _next_junction(self, segment: int, along: float, toward: int) -> list[int]:
        """Returns the streets at the first junction toward one end of this segment, if there is one."""
        crossings = self.data.crossings
        rows = slice(crossings.starts[segment], crossings.starts[segment + 1])
        distances = crossings.along[rows].tolist()
        streets = self.data.segments.street[crossings.other[rows]].tolist()
        if toward == _END:
            junction = min((at for at in distances if at > along), default=None)
        else:
            junction = max((at for at in distances if at <= along), default=None)
        return [street for at, street in zip(distances, streets, strict=True) if at == junction]


def _mark_elsewhere(hit: Hit, why: str) -> None:
    hit.cost += Grade.TWIN
    hit.problem = Problem("wrong_community", why)


def cheapest(costs: Floats, most: int) -> Ints:
    """Returns the places of the lowest finite costs, in order."""
    found = np.flatnonzero(np.isfinite(costs))
    if len(found) > 4 * most:  # then it is quicker to drop the dear ones than to sort them
        limit = np.partition(costs[found], most)[most]
        found = found[costs[found] <= limit]
    return found[np.argsort(costs[found], kind="stable")[:most]]


def one_per_place(hits: list[Hit], reach_m: float) -> list[Hit]:
    """Keeps the first of any hits that have the same label and lie close together."""
    by_label: dict[str, list[Hit]] = {}
    kept = []
    for hit in hits:
        namesakes = by_label.setdefault(hit.label, [])
        if all(hit.distance_m(other) > reach_m for other in namesakes):
            namesakes.append(hit)
            kept.append(hit)
    return kept
