"""Numbering the streets and short texts of a gazetteer, while it is built."""

import re
from collections.abc import Sequence

import numpy as np

from boxalarm.address.names import identity, parse_street
from boxalarm.address.vocabulary import Vocabulary, fold, standard
from boxalarm.geometry.arrays import Ints
from boxalarm.geometry.layer import Column, factorize

_ALWAYS_SHORT = {"ST", "AVE", "RD", "DR", "BLVD", "LN", "CT", "PL", "TER", "CIR", "PKWY", "TRL"}


class NamePools:
    """Gives each street and each short text one number, in the order in which they are first seen."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.streets: list[str] = []
        self.texts: dict[str, int] = {"": 0}
        self._by_identity: dict[str, int] = {}

    def street(self, name: str) -> int:
        """Returns the street's number, or -1 for a name with no words. Its first spelling becomes its label."""
        words = self.vocabulary.words(name)
        if not words:
            return -1
        number = self._by_identity.setdefault(identity(words), len(self.streets))
        if number == len(self.streets):
            self.streets.append(_label(name, words))
        return number

    def street_words(self, street: int) -> list[str]:
        """Returns the words of the street's label."""
        return self.vocabulary.words(self.streets[street])

    def street_column(self, names: Column) -> Ints:
        """Returns the number of each name's street."""
        distinct, codes = factorize(names)
        return np.array([self.street(name) for name in distinct], dtype=np.int64)[codes]

    def text_column(self, values: Column, *, upper: bool = True) -> Ints:
        """Returns the number of each text, which is put in upper case unless `upper` is off."""
        distinct, codes = factorize(values)
        if upper:
            distinct = [text.upper() for text in distinct]
        numbers = [self.texts.setdefault(text, len(self.texts)) for text in distinct]
        return np.array(numbers, dtype=np.int32)[codes]


def _label(name: str, words: Sequence[str]) -> str:
    """Returns the name as it is shown: folded, without leading zeros, and with a common street type abbreviated."""
    shown = [re.sub(r"^0+(?=\d)", "", word) for word in fold(name).replace(".", " ").split()]
    kind = parse_street(words).kind
    if kind in _ALWAYS_SHORT:
        # The type is the last word, or the one before a closing direction. It is never the first.
        for place in (len(shown) - 1, len(shown) - 2):
            if place > 0 and standard(shown[place]) == kind:
                shown[place] = kind
                break
    return " ".join(shown)
