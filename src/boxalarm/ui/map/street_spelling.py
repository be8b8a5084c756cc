"""Tells which of the map's street names is one that the MSAG spells its own way."""

from functools import lru_cache

from boxalarm.address.names import StreetName, parse_street
from boxalarm.address.segment_names import other_names
from boxalarm.address.vocabulary import Vocabulary, standard

_VOCABULARY = Vocabulary()


@lru_cache(maxsize=8192)
def _names_in(text: str) -> tuple[StreetName, ...]:
    """Returns the standard parts of each name in the text, which may be a list of route numbers."""
    names = [parse_street(_VOCABULARY.words(name)) for name in other_names(text)]
    return tuple(name._replace(base=tuple(map(standard, name.base))) for name in names)


def is_same_street(one: str, other: str) -> bool:
    """Returns whether two names differ only in spelling.

    >>> is_same_street("N HAVENRIDGE DR", "North Havenridge Drive"), is_same_street("SR 20", "US 6;CA 20")
    (True, True)
    """
    return any(name in _names_in(other) for name in _names_in(one))


def may_be_same_street(one: str, other: str) -> bool:
    """Returns whether two names differ only in spelling, or in a direction or type that one of them leaves off.

    >>> may_be_same_street("N OAK ST", "Oak Street"), may_be_same_street("OAK ST", "Oak Court")
    (True, False)
    """
    return any(_agree(first, second) for first in _names_in(one) for second in _names_in(other))


def _agree(one: StreetName, other: StreetName) -> bool:
    parts = ((one.kind, other.kind), (one.before + one.after, other.before + other.after))
    return one.base == other.base and all(first == second or not (first and second) for first, second in parts)
