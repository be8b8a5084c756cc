"""Things that are filed under an address: hazards, and run cards for one building."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from typing import Generic, TypeVar

from boxalarm.address.answers import Answer, Candidate
from boxalarm.address.numbers import split_number
from boxalarm.address.vocabulary import fold
from boxalarm.dispatch.state import Place
from boxalarm.geometry import plane

T = TypeVar("T")
_SAME_SITE_M = 150.0
_PIN_ON_SITE_M = 40.0


class Premises(Generic[T]):
    """An entry's address is geocoded when a call comes in at its number, so any spelling of it that verifies works."""

    def __init__(self, entries: Iterable[tuple[str, T]], geocode: Callable[[str], Answer]) -> None:
        self._by_number: dict[str, list[tuple[str, T]]] = defaultdict(list)
        for address, entry in entries:
            self._by_number[str(split_number(fold(address))[0] or "")].append((address, entry))
        # An ambiguous address counts for every place that it could be: a warning too many is the lesser harm.
        self._places = cache(
            lambda text: [c for c in geocode(text[:200]).candidates if c.match in ("exact", "partial")]
        )

    def at(self, place: Place) -> list[T]:
        number = place.number or str(split_number(place.near)[0] or "")
        filed = [*self._by_number.get(number, ()), *(self._by_number.get("", ()) if number else ())]
        return [entry for address, entry in filed if any(_is_same(found, place) for found in self._places(address))]


def _is_same(found: Candidate, place: Place) -> bool:
    away_m = plane.distance_m(found.x, found.y, place.x, place.y)
    if found.number and place.number:
        return (found.number, found.street) == (place.number, place.street) and away_m <= _SAME_SITE_M * 3
    return away_m <= _PIN_ON_SITE_M
