"""Trying every reading of the typed text against the map."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from boxalarm.address import parsing
from boxalarm.address.answers import Problem
from boxalarm.address.blocks import find_blocks, find_streets
from boxalarm.address.highways import Highways
from boxalarm.address.houses import find_houses
from boxalarm.address.intersections import find_intersections
from boxalarm.address.lookup import Hit, Lookup
from boxalarm.address.misses import near_misses
from boxalarm.address.names import Grade
from boxalarm.address.numbers import HouseNumber, split_number
from boxalarm.address.parsing import Reading
from boxalarm.address.places import find_places
from boxalarm.address.vocabulary import DIRECTIONS, standard
from boxalarm.base.wording import listing
from boxalarm.geometry.arrays import Floats


@dataclass
class Search:
    """One search. It gathers hits, and the reasons that a reading found nothing."""

    lookup: Lookup
    highways: Highways
    hits: list[Hit] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    doubt: Problem | None = None  # why the best hit is only offered

    def run(self, text: str) -> None:
        text = parsing.spaced(text)
        self._read(text)
        self._within(text)
        if (near := parsing.without_offset(text)) and not self._is_named:
            before = len(self.hits)
            self._read(near)
            self.hits[before:] = [replace(hit, cost=max(hit.cost, Grade.PREFIX)) for hit in self.hits[before:]]
            self.doubt = Problem(
                "estimated", "This is the junction itself. Click the map to place the call along the road."
            )

    def _read(self, text: str) -> None:
        self.hits += find_places(self.lookup, text)
        if marker := parsing.split_marker(text):
            self._marker(*marker)
            if self.problems or any(hit.kind != "place" for hit in self.hits):
                return
        if block := parsing.split_block(text):
            self._block(*block)
            return
        corners = list(parsing.corners(text))
        for first, second in corners:
            self._corner(first, second)
        if corners and not any(word in text for word in (" AND ", " AT ")):
            return
        number, rest = split_number(parsing.split_travel(text)[0])
        if number and rest:
            self._house(number, rest)
            letter, _, street = rest.partition(" ")
            if len(letter) == 1 and letter.isalpha() and letter not in DIRECTIONS and street and not self._is_named:
                self._house(HouseNumber(number.value, letter), street)
        if not (number and self.hits) and not self._is_named:
            self._street(text, explain=not number)

    @property
    def _is_named(self) -> bool:
        return any(hit.cost < Grade.PREFIX and hit.kind != "place" for hit in self.hits)

    def _unknown(self, text: str, what: str = "street") -> None:
        self.problems.append(Problem("no_such_street", f"No {what} is named {text}."))

    def _house(self, number: HouseNumber, rest: str) -> None:
        is_known = False
        for reading, costs in self.lookup.read_street(rest):
            found = find_houses(self.lookup, number, reading, costs)
            self.hits += found
            is_known |= bool((costs < Grade.TWIN).any())
            self._hold_to_one_street(number, reading, costs, found)
            # Far-fetched streets that have the number must not hide that the likely one lacks it.
            best = costs.min(initial=np.inf)
            if best < Grade.SOUND and not any(hit.cost < max(best + 100, Grade.TWIN) for hit in found):
                misses, problem = near_misses(self.lookup, number, reading, costs)
                self.hits += misses
                self.problems += [problem] if best < Grade.TWIN else []
        if not is_known:
            self._unknown(rest.partition(",")[0])

    def _hold_to_one_street(self, number: HouseNumber, reading: Reading, costs: Floats, found: list[Hit]) -> None:
        """Where the words fit several streets, the number alone must not choose: it may be the part misheard."""
        named, sure = np.flatnonzero(costs < Grade.PREFIX), [hit for hit in found if hit.cost < Grade.PREFIX]
        if len(named) > 1 and len(sure) == 1 and sure[0].cost > Grade.EXACT:
            sure[0].cost = Grade.PREFIX
            others = np.where((costs < Grade.PREFIX) & (np.arange(len(costs)) != sure[0].street), costs, np.inf)
            self.hits += near_misses(self.lookup, number, reading, others)[0]
            names = listing([self.lookup.data.streets[street] for street in named], joint="or", most=4)
            self.doubt = Problem("which_street", f"That could be {names}. Only one has the number: confirm the street.")

    def _within(self, text: str) -> None:
        """An address with other words around it, such as "rear of" or a cross street. It is offered, not verified."""
        first = next((first for first, _ in parsing.corners(text)), text)
        before, inner = len(self.hits), re.search(r"(?:^|[ ,])(\d.*)", first)
        number, rest = split_number(inner[1]) if inner and inner[1] != text else (None, "")
        if number and rest and not self._is_named:
            problems = list(self.problems)
            self._house(number, rest)
            kept = [hit for hit in self.hits[before:] if hit.cost < Grade.PREFIX]
            self.hits[before:] = [replace(hit, cost=Grade.PREFIX + hit.cost / 100) for hit in kept]
            self.problems = problems

    def _block(self, start: int, rest: str) -> None:
        for reading, costs in self.lookup.read_street(rest):
            found = find_blocks(self.lookup, start, reading, costs)
            self.hits += found
            if costs.min(initial=np.inf) >= Grade.TWIN:
                self._unknown(rest)
            elif not any(hit.cost < Grade.PREFIX for hit in found):
                misses, problem = near_misses(self.lookup, HouseNumber(start + 50), reading, costs)
                self.hits += misses
                self.problems.append(
                    Problem("out_of_range", problem.message.replace(f"no {start + 50}", f"no {start} block"))
                )

    def _street(self, text: str, *, explain: bool) -> None:
        best = np.inf
        for reading, costs in self.lookup.read_street(parsing.split_travel(text)[0]):
            self.hits += find_streets(self.lookup, reading, costs)
            best = min(best, costs.min(initial=np.inf))
        if explain and best >= Grade.TWIN and not any(hit.cost < Grade.TWIN for hit in self.hits):
            self._unknown(text, "street or place")

    def _road(self, text: str) -> tuple[list[tuple[Reading, Floats]], str]:
        text, direction = parsing.split_travel(text)
        text = f"RTE {text}" if direction and text.isdigit() else text
        # Some maps give each carriageway a name of its own.
        bound = list(self.lookup.read_street(f"{text} {DIRECTIONS[direction]}BOUND")) if direction else []
        if any(not reading.unknown and costs.min(initial=np.inf) < Grade.NEARBY for reading, costs in bound):
            return [option for option in bound if not option[0].unknown], ""
        options = list(self.lookup.read_street(text))
        if not any(costs.min(initial=np.inf) < Grade.PREFIX and not reading.unknown for reading, costs in options):
            # "I-80 E" is eastbound, where there is no street of that name.
            road, _, last = text.rpartition(" ")
            if road[-1:].isdigit() and last and standard(last) in ("N", "S", "E", "W") and not direction:
                return list(self.lookup.read_street(road)), standard(last)
        return options, direction

    def _marker(self, road: str, is_exit: bool, mark: str) -> None:
        options, direction = self._road(road)
        any_road = [(Reading(()), np.full(len(self.lookup.data.streets), float(Grade.PREFIX)))]
        for _, costs in options or any_road:
            hits, problem = self.highways.find_marker(costs, is_exit, mark, direction)
            self.hits += hits
            if not hits and costs.min(initial=np.inf) < Grade.TWIN:
                lacking = f"The map has no {'exits' if is_exit else 'mile markers'} on {road or 'any road'}."
                self.problems.append(problem or Problem("out_of_range", lacking))

    def _corner(self, first: str, second: str) -> None:
        (ours, our_way), (theirs, their_way) = self._road(first), self._road(second)
        if not second:
            theirs = [(Reading(()), np.full(len(self.lookup.data.streets), float(Grade.PREFIX)))]
        for our_reading, our_costs in ours:
            for reading, costs in theirs:
                for hit in find_intersections(self.lookup, our_costs, costs):
                    self.lookup.hold_to_tail(hit, our_reading)
                    self.lookup.hold_to_tail(hit, reading)
                    self.hits += self._oriented(hit, (our_costs, our_way), (costs, their_way))
        for text, options in ((first, ours), (second, theirs)):
            if not any(costs.min(initial=np.inf) < Grade.TWIN for _, costs in options):
                self._unknown(text)
                return
        if not any(hit.cost < Grade.TWIN and hit.kind == "intersection" for hit in self.hits):
            self.problems.append(Problem("no_intersection", f"{first} and {second} do not meet."))

    def _oriented(self, hit: Hit, *sides: tuple[Floats, str]) -> list[Hit]:
        """On a freeway, the side matters: it may be miles to the next place to turn round."""
        lookup = self.lookup
        both = sorted(zip((hit.segment, hit.other_segment), sides, strict=True), key=lambda side: not side[1][1])
        for segment, (costs, direction) in both:
            if direction or (lookup.data.segments.freeway[segment] and hit.cost < Grade.PREFIX):
                street = int(lookup.data.segments.street[segment])
                pairs = lookup.data.same_street
                names = [street, *pairs[pairs[:, 0] == street, 1].tolist()]
                typed = min((n for n in names if segment in lookup.segments_of(n)), key=lambda name: costs[name])
                hit.street = street
                return self.highways.orient(hit, typed, direction)
        return [hit]
