"""Finding a nature by its code, its words or the agency's synonyms."""

import re
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from boxalarm.dispatch.agency import Nature


class _Fit(IntEnum):
    """How well typed text fits a nature, the best first."""

    CODE = 0
    PHRASE = 1  # its description or a synonym, in full
    START_OF_CODE = 2
    WORDS = 3  # each typed word begins one of its own, in any order
    INSIDE = 4


class NatureMatches(NamedTuple):
    natures: tuple[Nature, ...]  # the best first
    is_plain: bool  # the first is no guess

    @property
    def plain(self) -> Nature | None:
        return self.natures[0] if self.is_plain else None


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", text.upper())


def _fit(nature: Nature, typed: str) -> _Fit | None:
    code = nature.code.upper()
    typed_words = _words(typed)
    phrases = [_words(phrase) for phrase in (nature.description, *nature.synonyms)]
    if code == typed:
        return _Fit.CODE
    if typed_words and typed_words in phrases:
        return _Fit.PHRASE
    if code.startswith(typed):
        return _Fit.START_OF_CODE
    own_words = [code, *(word for phrase in phrases for word in phrase)]
    if typed_words and all(any(own.startswith(word) for own in own_words) for word in typed_words):
        return _Fit.WORDS
    return _Fit.INSIDE if typed in nature.description.upper() else None


def find_natures(natures: Iterable[Nature], text: str) -> NatureMatches:
    """Returns the natures that the text may mean: all of them, if it is empty."""
    typed = text.strip().upper()
    fits = {nature: fit for nature in natures if (fit := _fit(nature, typed)) is not None}
    # Codes are in the order of the alphabet. The rest keep the agency's own, which has the usual ones first.
    found = tuple(sorted(fits, key=lambda each: (fits[each], each.code if fits[each] == _Fit.START_OF_CODE else "")))
    if not typed or not found:
        return NatureMatches(found, is_plain=False)
    best = fits[found[0]]
    is_named_in_full = best <= _Fit.PHRASE and list(fits.values()).count(best) == 1
    return NatureMatches(found, is_plain=is_named_in_full or len(found) == 1)
