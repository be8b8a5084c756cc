"""Trying every reading of the typed text against the map."""

import re
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from boxalarm.address import parsing
from boxalarm.address.answers import Problem
from boxalarm.address.blocks import find_blocks, find_streets
from boxalarm.address.highways import Highways
from boxalarm.address.houses import find_houses
from boxalarm.address.intersections import find_intersections
from boxalarm.address.lookup import Hit, Lookup, StreetReading
from boxalarm.address.misses import near_misses
from boxalarm.address.names import Grade
from boxalarm.address.numbers import HouseNumber, split_number
from boxalarm.address.parsing import Reading
from boxalarm.address.places import find_places
from boxalarm.address.vocabulary import DIRECTIONS, standard
from boxalarm.base.wording import listing
from boxalarm.geometry.arrays import Floats

_ONE_GRADE = 100
_MOST_STREETS_NAMED = 4


class _Road(NamedTuple):
    """The readings of a road's name, and the letter of the direction of travel if one was given."""

    readings: list[StreetReading]
    direction: str


class _Leg(NamedTuple):
    """One of the two streets of an intersection: its segment, and what was typed for it."""

    segment: int
    costs: Floats
    direction: str


@dataclass
class Search:
    """One search. It gathers hits, and the reasons that a reading found nothing."""

    lookup: Lookup
    highways: Highways
    hits: list[Hit] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    doubt: Problem | None = None  # why the best hit is only offered

    def run(self, text: str) -> None:
        """Searches for folded text, and leaves what it finds in `hits`, `problems` and `doubt`."""
        text = parsing.spaced(text)
        self._read(text)
        if not self._is_named:
            self._address_within(text)
        if not self._is_named:
            self._junction_measured_from(text)

    @property
    def _is_named(self) -> bool:
        """Whether something other than a place has been found without guesswork."""
        return any(hit.cost < Grade.PREFIX and hit.kind != "place" for hit in self.hits)

    def _read(self, text: str) -> None:
        """Tries the text as a place, a marker, a block, a corner, a house and a street, until one settles it."""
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
        # These words, unlike & or /, may be a part of one street's name.
        if corners and " AND " not in text and " AT " not in text:
            return
        without_travel, _ = parsing.split_travel(text)
        number, rest = split_number(without_travel)
        if number and rest:
            self._house(number, rest)
            self._lettered_house(number, rest)
        if not (number and self.hits) and not self._is_named:
            self._street(text, explain=not number)

    def _address_within(self, text: str) -> None:
        """Offers, but never verifies, an address with other words around it, such as "rear of" or a cross street."""
        before_corner, _ = next(parsing.corners(text), (text, ""))
        inner = re.search(r"(?:^|[ ,])(?P<address>\d.*)", before_corner)
        if not inner or inner["address"] == text:
            return
        number, rest = split_number(inner["address"])
        if not number or not rest:
            return
        earlier_hits = len(self.hits)
        earlier_problems = list(self.problems)
        self._house(number, rest)
        kept = [hit for hit in self.hits[earlier_hits:] if hit.cost < Grade.PREFIX]
        self.hits[earlier_hits:] = [replace(hit, cost=Grade.PREFIX + hit.cost / 100) for hit in kept]
        self.problems = earlier_problems

    def _junction_measured_from(self, text: str) -> None:
        """Offers, but never verifies, the junction in a text such as "HWY 70 1 MI N OF ERLE RD"."""
        junction = parsing.without_offset(text)
        if not junction:
            return
        earlier_hits = len(self.hits)
        self._read(junction)
        self.hits[earlier_hits:] = [replace(hit, cost=max(hit.cost, Grade.PREFIX)) for hit in self.hits[earlier_hits:]]
        self.doubt = Problem(
            "estimated", "This is the junction itself. Click the map to place the call along the road."
        )

    def _unknown(self, text: str, what: str = "street") -> None:
        self.problems.append(Problem("no_such_street", f"No {what} is named {text}."))

    def _house(self, number: HouseNumber, rest: str) -> None:
        is_known = False
        for street in self.lookup.read_street(rest):
            best = street.best
            found = find_houses(self.lookup, number, street.reading, street.costs)
            self.hits += found
            if best < Grade.TWIN:
                is_known = True
            self._hold_to_one_street(number, street, found)
            # Far-fetched streets that have the number must not hide that the likely one lacks it.
            far_fetched = max(best + _ONE_GRADE, Grade.TWIN)
            if best < Grade.SOUND and not any(hit.cost < far_fetched for hit in found):
                misses, problem = near_misses(self.lookup, number, street.reading, street.costs)
                self.hits += misses
                if best < Grade.TWIN:
                    self.problems.append(problem)
        if not is_known:
            name, _, _ = rest.partition(",")
            self._unknown(name)

    def _lettered_house(self, number: HouseNumber, rest: str) -> None:
        """Tries "12 A MAIN ST" as 12A, if nothing else has been found."""
        letter, _, street = rest.partition(" ")
        is_letter = len(letter) == 1 and letter.isalpha() and letter not in DIRECTIONS
        if is_letter and street and not self._is_named:
            self._house(HouseNumber(number.value, letter), street)

    def _hold_to_one_street(self, number: HouseNumber, street: StreetReading, found: list[Hit]) -> None:
        """Where the words fit several streets, the number alone must not choose: it may be the part misheard."""
        named = np.flatnonzero(street.costs < Grade.PREFIX)
        sure = [hit for hit in found if hit.cost < Grade.PREFIX]
        if len(named) < 2 or len(sure) != 1 or sure[0].cost <= Grade.EXACT:
            return
        hit = sure[0]
        hit.cost = Grade.PREFIX
        others = np.where(street.costs < Grade.PREFIX, street.costs, np.inf)
        others[hit.street] = np.inf
        misses, _ = near_misses(self.lookup, number, street.reading, others)
        self.hits += misses
        names = listing([self.lookup.data.streets[each] for each in named], joint="or", most=_MOST_STREETS_NAMED)
        self.doubt = Problem("which_street", f"That could be {names}. Only one has the number: confirm the street.")

    def _block(self, start: int, rest: str) -> None:
        for street in self.lookup.read_street(rest):
            found = find_blocks(self.lookup, start, street.reading, street.costs)
            self.hits += found
            if street.best >= Grade.TWIN:
                self._unknown(rest)
            elif not any(hit.cost < Grade.PREFIX for hit in found):
                middle = start + 50
                misses, problem = near_misses(self.lookup, HouseNumber(middle), street.reading, street.costs)
                self.hits += [replace(miss, given_number=f"{start} BLOCK") for miss in misses]
                words = problem.message.replace(f"no {middle}", f"no {start} block")
                self.problems.append(Problem("out_of_range", words))

    def _street(self, text: str, *, explain: bool) -> None:
        name, _ = parsing.split_travel(text)
        best = np.inf
        for street in self.lookup.read_street(name):
            self.hits += find_streets(self.lookup, street.reading, street.costs)
            best = min(best, street.best)
        if explain and best >= Grade.TWIN and not any(hit.cost < Grade.TWIN for hit in self.hits):
            self._unknown(text, "street or place")

    def _road(self, text: str) -> _Road:
        name, direction = parsing.split_travel(text)
        if direction:
            return self._road_going(name, direction)
        readings = list(self.lookup.read_street(name))
        if not any(street.best < Grade.PREFIX and not street.reading.unknown for street in readings):
            # "I-80 E" is eastbound, where there is no street of that name.
            route, _, last = name.rpartition(" ")
            if route[-1:].isdigit() and last and standard(last) in ("N", "S", "E", "W"):
                return _Road(list(self.lookup.read_street(route)), direction=standard(last))
        return _Road(readings, direction="")

    def _road_going(self, name: str, direction: str) -> _Road:
        if name.isdigit():
            name = f"RTE {name}"
        # Some maps give each carriageway a name of its own.
        carriageway = f"{name} {DIRECTIONS[direction]}BOUND"
        readings = [street for street in self.lookup.read_street(carriageway) if not street.reading.unknown]
        if any(street.best < Grade.NEARBY for street in readings):
            return _Road(readings, direction="")
        return _Road(list(self.lookup.read_street(name)), direction)

    def _any_street(self) -> StreetReading:
        """Stands for a name that has not been typed yet, which every street begins with."""
        return StreetReading(Reading(()), np.full(len(self.lookup.data.streets), float(Grade.PREFIX)))

    def _marker(self, name: str, is_exit: bool, mark: str) -> None:
        road = self._road(name)
        for street in road.readings or [self._any_street()]:
            hits, problem = self.highways.find_marker(street.costs, is_exit, mark, road.direction)
            self.hits += hits
            if not hits and street.best < Grade.TWIN:
                things = "exits" if is_exit else "mile markers"
                lacking = Problem("out_of_range", f"The map has no {things} on {name or 'any road'}.")
                self.problems.append(problem or lacking)

    def _corner(self, first_name: str, second_name: str) -> None:
        first_road = self._road(first_name)
        second_road = self._road(second_name) if second_name else _Road([self._any_street()], direction="")
        for first, second in product(first_road.readings, second_road.readings):
            for hit in find_intersections(self.lookup, first.costs, second.costs):
                self.lookup.hold_to_tail(hit, first.reading)
                self.lookup.hold_to_tail(hit, second.reading)
                legs = [
                    _Leg(segment=hit.segment, costs=first.costs, direction=first_road.direction),
                    _Leg(segment=hit.other_segment, costs=second.costs, direction=second_road.direction),
                ]
                self.hits += self._oriented(hit, legs)
        for name, road in ((first_name, first_road), (second_name, second_road)):
            if not any(street.best < Grade.TWIN for street in road.readings):
                self._unknown(name)
                return
        if not any(hit.cost < Grade.TWIN and hit.kind == "intersection" for hit in self.hits):
            self.problems.append(Problem("no_intersection", f"{first_name} and {second_name} do not meet."))

    def _oriented(self, hit: Hit, legs: list[_Leg]) -> list[Hit]:
        """Puts the hit on a carriageway of the leg that was given a direction or, failing that, of a freeway."""
        segments = self.lookup.data.segments
        chosen = [leg for leg in legs if leg.direction]
        if not chosen and hit.cost < Grade.PREFIX:
            # On a freeway, the side matters: it may be miles to the next place to turn round.
            chosen = [leg for leg in legs if segments.freeway[leg.segment]]
        if not chosen:
            return [hit]
        leg = chosen[0]
        hit.street = int(segments.street[leg.segment])
        names = [hit.street, *self.lookup.other_names(hit.street).tolist()]
        names_here = [name for name in names if leg.segment in self.lookup.segments_of(name)]
        typed = min(names_here, key=lambda name: leg.costs[name])
        return self.highways.orient(hit, typed, leg.direction)
