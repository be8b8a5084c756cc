"""Indexes of text, in forms that load from a cache without being built again."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from boxalarm.geometry.arrays import Ints, group_starts

_LONGEST_START = 16


@dataclass(frozen=True)
class Lexicon:
    """Sorted keys, each with rows of two integers."""

    keys: list[str]
    starts: Ints
    rows: Ints

    @classmethod
    def of(cls, entries: Iterable[tuple[str, int, int]]) -> Self:
        ordered = sorted(set(entries))
        places: dict[str, int] = {}
        owner = np.array([places.setdefault(entry[0], len(places)) for entry in ordered], dtype=np.int64)
        rows = np.array([entry[1:] for entry in ordered], dtype=np.int32).reshape(-1, 2)
        return cls(list(places), group_starts(owner, len(places)), rows)

    def find(self, key: str, *, prefix: bool = False) -> Ints:
        first = bisect_left(self.keys, key)
        end = bisect_left(self.keys, key + ("\uffff" if prefix else "\0"), first)
        return self.rows[self.starts[first] : self.starts[end]]


@dataclass(frozen=True)
class Spellings:
    """Finds texts within a few edits of one typed.

    An edit adds at most one letter and removes at most one, so comparing sets of letters as bit masks rules out all
    but a few texts before any is aligned.
    """

    texts: list[str]
    length: Ints
    masks: Ints  # row `n`: the letters among the first `n + 1`; the last row, those of the whole text

    @classmethod
    def of(cls, texts: Sequence[str]) -> Self:
        sizes = [*range(1, _LONGEST_START + 1), None]
        masks = np.array([[_mask(text[:size]) for text in texts] for size in sizes], dtype=np.int32)
        return cls(list(texts), np.array([len(text) for text in texts], dtype=np.int16), masks)

    def within(self, typed: str, edits: int, *, start_only: bool = False) -> list[tuple[int, int]]:
        """Each text's place and its number of edits. With `start_only`, texts are cut to the typed length."""
        if start_only and len(typed) > _LONGEST_START:
            return []
        masks, mask = self.masks[len(typed) - 1 if start_only else -1], _mask(typed)
        near = np.flatnonzero(np.bitwise_count(masks ^ mask) <= 2 * edits)
        near = near[(np.bitwise_count(masks[near] & ~mask) <= edits) & (np.bitwise_count(~masks[near] & mask) <= edits)]
        places = (near if start_only else near[np.abs(self.length[near] - len(typed)) <= edits]).tolist()
        choices = [self.texts[place][: len(typed) if start_only else None] for place in places]
        found = process.extract(typed, choices, scorer=OSA.distance, score_cutoff=edits, limit=100)
        return [(places[index], int(distance)) for _, distance, index in found]


def _mask(text: str) -> int:
    return sum({1 << (ord(character) % 31) for character in text})
