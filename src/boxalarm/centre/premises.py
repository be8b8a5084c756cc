"""Finding what is filed under a place: hazards by address, and run cards by address or by area."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Generic, TypeVar

from boxalarm.address.answers import Answer, Candidate
from boxalarm.address.numbers import split_number
from boxalarm.address.vocabulary import fold
from boxalarm.base.location_length import MAX_LOCATION_LENGTH
from boxalarm.dispatch.agency import CardRow
from boxalarm.dispatch.state import Place
from boxalarm.geometry import plane

T = TypeVar("T")
_SAME_ADDRESS_M = 450.0  # farther apart than this, one number and street is in two towns
_PIN_ON_SITE_M = 40.0


class Premises(Generic[T]):
    """An entry's address is geocoded when a call comes in at its number, so any spelling of it that verifies works."""

    def __init__(self, entries: Iterable[tuple[str, T]], geocode: Callable[[str], Answer]) -> None:
        self._geocode = geocode
        self._places = cache(self._find_places)
        self._by_number: dict[str, list[tuple[str, T]]] = defaultdict(list)
        for address, entry in entries:
            self._by_number[_number_of(fold(address))].append((address, entry))

    def _find_places(self, address: str) -> list[Candidate]:
        """An ambiguous address counts for every place that it could be: a warning too many is the lesser harm."""
        candidates = self._geocode(address[:MAX_LOCATION_LENGTH]).candidates
        return [candidate for candidate in candidates if candidate.match in ("exact", "partial")]

    def at(self, place: Place) -> list[T]:
        number = place.number or _number_of(place.near)
        filed = list(self._by_number.get(number, ()))
        if number:
            filed += self._by_number.get("", ())  # filed under a name, such as a school's
        return [entry for address, entry in filed if any(_is_same(found, place) for found in self._places(address))]


class CardIndex:
    """The rows of the run cards, by the address or the area that each is for."""

    def __init__(self, rows: Sequence[CardRow], geocode: Callable[[str], Answer]) -> None:
        self._by_address = Premises(((row.address, row) for row in rows if row.address), geocode)
        self._by_area: dict[tuple[str, str], list[CardRow]] = defaultdict(list)
        for row in rows:
            if not row.address:
                self._by_area[_area_of(row)].append(row)

    def at(self, place: Place) -> list[CardRow]:
        """Returns the rows that apply, the widest first. Without a jurisdictions layer, a community serves as one."""
        areas = (
            ("everywhere", ""),
            ("jurisdiction", place.jurisdiction or place.community),
            ("district", place.district),
            ("box", place.box),
        )
        rows = [row for kind, name in areas for row in self._by_area.get((kind, name.upper()), ())]
        return rows + self._by_address.at(place)

    def of_box(self, box: str) -> Sequence[CardRow]:
        return self._by_area.get(("box", box.upper()), ())


def _area_of(row: CardRow) -> tuple[str, str]:
    """Returns the kind and the name of the smallest area that the row names."""
    for kind, name in (("box", row.box), ("district", row.district), ("jurisdiction", row.jurisdiction)):
        if name:
            return kind, name.upper()
    return "everywhere", ""


def _number_of(address: str) -> str:
    number, _ = split_number(address)
    return str(number or "")


def _is_same(found: Candidate, place: Place) -> bool:
    away_m = plane.distance_m(found.x, found.y, place.x, place.y)
    if found.number and place.number:
        return (found.number, found.street) == (place.number, place.street) and away_m <= _SAME_ADDRESS_M
    return away_m <= _PIN_ON_SITE_M
