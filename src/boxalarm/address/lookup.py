"""The gazetteer with its indexes, and the small questions that every kind of search asks of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely
from rapidfuzz.distance import OSA

from boxalarm.address.answers import Kind, Problem
from boxalarm.address.gazetteer import NUMBER_BITS, Gazetteer
from boxalarm.address.names import Grade
from boxalarm.address.numbers import HouseNumber
from boxalarm.address.parsing import Reading, readings
from boxalarm.address.vocabulary import STREET_TYPES, Vocabulary, key, standard
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints

MOST_HITS = 12
_OWN_STREET_M = 1500.0
_MOST_HOPS = 30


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


class Lookup:
    def __init__(self, gazetteer: Gazetteer, vocabulary: Vocabulary) -> None:
        self.data, self.vocabulary, self.texts = gazetteer, vocabulary, gazetteer.texts
        self.streets, self.places = gazetteer.street_index, gazetteer.place_index
        self.lines = gazetteer.segments.lines
        names = [self.texts[number] for number in gazetteer.communities]
        self.community_keys = {name: key(vocabulary.words(name)) for name in names}
        self.communities = {spelling: name for name, spelling in self.community_keys.items()}

    @cached_property
    def spans(self) -> tuple[Ints, Ints]:
        """The lowest and highest number in each street's ranges."""
        ranges, count = self.data.ranges, len(self.data.streets)
        street, low, high = (
            np.repeat(np.arange(count), np.diff(ranges.starts)),
            np.full(count, 1 << 40),
            np.full(count, -1),
        )
        np.minimum.at(low, street, np.minimum(ranges.first, ranges.last))
        np.maximum.at(high, street, np.maximum(ranges.first, ranges.last))
        return low, high

    def read_street(self, text: str) -> Iterator[tuple[Reading, Floats]]:
        """The readings of the text that are worth a search, each with the cost of every street."""
        every = list(readings(text, self.vocabulary, self.communities))
        named, understood = [], [reading for reading in every if not (reading.unknown or reading.needs_whole_name)]
        for reading in every:
            best = min(self.streets.named(reading.words).values(), default=np.inf)
            is_type = len(reading.unknown) == 1 and standard(reading.unknown[0]) in STREET_TYPES
            if best < (Grade.PARTIAL if reading.needs_whole_name else Grade.PREFIX) and not is_type:
                named.append(reading)
                if best < Grade.PARTIAL:
                    break
        chosen = [reading for reading in named if not reading.unknown]
        for reading in chosen or dict.fromkeys([*understood[-1:], *every[:1], *named[:1]]):
            costs = self.streets.costs(reading.words)
            yield reading, np.maximum(costs, Grade.PREFIX) if reading not in named else costs

    def hold_to_tail(self, hit: Hit, reading: Reading) -> None:
        """Marks down a hit that is not where the words after the street say."""
        theirs = self.community_keys.get(hit.community, "")
        if reading.community and theirs and theirs != reading.community:
            where = f"{hit.label} is in {hit.community}, not {self.communities[reading.community]}."
            hit.cost, hit.problem = hit.cost + Grade.TWIN, Problem("wrong_community", where)
        elif reading.zip and hit.zip and hit.zip[:5] != reading.zip:
            where = f"{hit.label} is in ZIP {hit.zip}, not {reading.zip}."
            hit.cost, hit.problem = hit.cost + Grade.TWIN, Problem("wrong_community", where)
        elif reading.unknown:
            typed = " ".join(reading.unknown)
            is_close = hit.community.startswith(typed) or (len(typed) > 3 and OSA.distance(typed, hit.community) <= 2)
            hit.cost += Grade.PREFIX if is_close else Grade.TWIN
            if not is_close:
                why = (
                    "is not a community, unit or ZIP on this map"
                    if self.communities
                    else "cannot be checked: the map has no communities"
                )
                hit.problem = Problem("wrong_community", f"{typed} {why}.")

    def segments_of(self, street: int) -> Ints:
        segments = self.data.segments
        return segments.named[segments.named_starts[street] : segments.named_starts[street + 1]]

    def nearest_segment(self, street: int, x: float, y: float) -> int:
        """Of that street; -1 if it is not drawn nearby."""
        own = self.segments_of(street)
        own = own[self.data.segments.listed[own]]
        if len(own) > 40:
            lines = self.data.segments.lines
            own = own[np.argpartition(np.abs(lines.xy[lines.starts[own]] - (x, y)).sum(axis=1), 30)[:30]]
        away = shapely.distance(self.lines.shapes(own), shapely.Point(x, y))
        return int(own[away.argmin()]) if len(own) and away.min() * plane.scale(y) <= _OWN_STREET_M else -1

    def side_of(self, segment: int, x: float, y: float) -> int:
        """0 for left, 1 for right."""
        xy = self.data.segments.lines.line(segment)
        step, offset = np.diff(xy, axis=0), (x, y) - xy[:-1]
        share = np.clip((step * offset).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-9), 0, 1)
        nearest = int(np.hypot(*(offset - step * share[:, None]).T).argmin())
        return int(step[nearest, 0] * offset[nearest, 1] - step[nearest, 1] * offset[nearest, 0] < 0)

    def take_community(self, hit: Hit, side: int | None = None) -> None:
        """Fills in what the hit lacks from its side of its segment."""
        segments = self.data.segments
        if hit.segment < 0 or (hit.community and hit.esn and hit.zip):
            return
        communities, esns = segments.community[hit.segment].tolist(), segments.esn[hit.segment].tolist()
        zips = segments.zip[hit.segment].tolist()
        if side is None:
            is_same = communities[0] == communities[1] and esns[0] == esns[1] and zips[0] == zips[1]
            side = 0 if is_same else self.side_of(hit.segment, hit.x, hit.y)
        hit.community = hit.community or self.texts[communities[side] or communities[1 - side]]
        hit.zip = hit.zip or self.texts[zips[side]]
        hit.esn = hit.esn or self.texts[esns[side] or esns[1 - side]]

    def point_hit(self, index: int, cost: float) -> Hit:
        points, texts = self.data.points, self.texts
        street, value = divmod(int(points.key[index]), 1 << NUMBER_BITS)
        number = HouseNumber(value, texts[points.extra[index]])
        x, y = points.xy[index].tolist()
        hit = Hit(cost, "point", f"{number} {self.data.streets[street]}", x, y, street, number=number)
        hit.community, hit.zip, hit.esn = (
            texts[column[index]] for column in (points.community, points.zip, points.esn)
        )
        hit.place = "" if points.unit[index] else texts[points.place[index]]
        hit.segment = self.nearest_segment(street, x, y)
        self.take_community(hit)
        return hit

    def cross_streets(self, hit: Hit) -> tuple[str, ...]:
        """The first street met in each direction."""
        if hit.segment < 0:
            return ()
        along = float(shapely.line_locate_point(self.lines.shape(hit.segment), shapely.Point(hit.x, hit.y)))
        found = (self._next_crossing(hit.segment, along, end) for end in (0, 1))
        return tuple(dict.fromkeys(self.data.streets[street] for street in found if street >= 0))

    def _next_crossing(self, segment: int, along: float, end: int) -> int:
        crossings, segments = self.data.crossings, self.data.segments
        for _ in range(_MOST_HOPS):
            rows = slice(crossings.starts[segment], crossings.starts[segment + 1])
            met = zip(crossings.along[rows].tolist(), segments.street[crossings.other[rows]].tolist(), strict=True)
            if ahead := [(at, street) for at, street in met if (at > along if end else at <= along)]:
                # A street that runs through the junction is met twice, and is a better landmark than one that ends.
                there = [street for at, street in ahead if at == ahead[0 if end else -1][0]]
                return int(max(there, key=there.count))
            if (onward := int(segments.onward[segment, end])) < 0:
                break
            segment, end = onward // 2, 1 - onward % 2
            along = -1 if end else np.inf
        return -1


def cheapest(costs: Floats, most: int) -> Ints:
    """The places of the lowest finite costs, in order."""
    found = np.flatnonzero(np.isfinite(costs))
    if len(found) > 4 * most:
        found = found[costs[found] <= np.partition(costs[found], most)[most]]
    return found[np.argsort(costs[found], kind="stable")[:most]]


def one_per_place(hits: list[Hit], reach_m: float) -> list[Hit]:
    """Keeps the first of any hits that have the same label and lie close together."""
    kept: dict[str, list[Hit]] = {}
    result = []
    for hit in hits:
        others = kept.setdefault(hit.label, [])
        if all(hit.distance_m(other) > reach_m for other in others):
            others.append(hit)
            result.append(hit)
    return result
