"""Indexes of text, in forms that load from a cache without being built again."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from boxalarm.geometry.arrays import Ints, group_starts

# The columns of a lexicon's rows.
ITEM = 0
MARK = 1

_LONGEST_START = 16
_MASK_BITS = 31
_MOST_SPELLINGS = 100


@dataclass(frozen=True, eq=False)
class Lexicon:
    """Sorted keys, each with rows of two integers: an item that has the key, and a mark that says how it has it."""

    keys: list[str]
    starts: Ints
    rows: Ints

    @classmethod
    def of(cls, entries: Iterable[tuple[str, int, int]]) -> Self:
        """Takes entries of a key, an item and a mark, in any order and with repeats."""
        ordered = sorted(set(entries))
        places: dict[str, int] = {}
        owner = np.array([places.setdefault(key, len(places)) for key, _, _ in ordered], dtype=np.int64)
        rows = np.array([(item, mark) for _, item, mark in ordered], dtype=np.int32).reshape(-1, 2)
        return cls(keys=list(places), starts=group_starts(owner, len(places)), rows=rows)

    @classmethod
    def unmarked(cls, entries: Iterable[tuple[str, int]]) -> Self:
        """Takes entries of a key and an item."""
        return cls.of((key, item, 0) for key, item in entries)

    def find(self, key: str, *, prefix: bool = False) -> Ints:
        """Returns the rows of the key or, with `prefix`, of every key that begins so."""
        just_past = key + ("\uffff" if prefix else "\0")
        first = bisect_left(self.keys, key)
        end = bisect_left(self.keys, just_past, first)
        return self.rows[self.starts[first] : self.starts[end]]

    def rows_at(self, place: int) -> Ints:
        """Returns the rows of `keys[place]`."""
        return self.rows[self.starts[place] : self.starts[place + 1]]


@dataclass(frozen=True, eq=False)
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
        masks = []
        for size in range(1, _LONGEST_START + 1):
            masks.append([_mask(text[:size]) for text in texts])
        masks.append([_mask(text) for text in texts])
        return cls(
            texts=list(texts),
            length=np.array([len(text) for text in texts], dtype=np.int16),
            masks=np.array(masks, dtype=np.int32),
        )

    def within(self, typed: str, edits: int, *, start_only: bool = False) -> list[tuple[int, int]]:
        """Returns each near text's place and number of edits. With `start_only`, texts are cut to the typed length."""
        if start_only:
            if len(typed) > _LONGEST_START:
                return []
            places = _with_like_letters(self.masks[len(typed) - 1], typed, edits).tolist()
            choices = [self.texts[place][: len(typed)] for place in places]
        else:
            near = _with_like_letters(self.masks[-1], typed, edits)
            places = near[np.abs(self.length[near] - len(typed)) <= edits].tolist()
            choices = [self.texts[place] for place in places]
        # Not at the top, since every command loads this module and few of them search.
        from rapidfuzz import process
        from rapidfuzz.distance import OSA

        found = process.extract(typed, choices, scorer=OSA.distance, score_cutoff=edits, limit=_MOST_SPELLINGS)
        return [(places[index], int(distance)) for _, distance, index in found]


def _with_like_letters(masks: Ints, typed: str, edits: int) -> Ints:
    """Returns the places of the masks that neither add nor lack more than `edits` of the typed letters."""
    mask = _mask(typed)
    near = np.flatnonzero(np.bitwise_count(masks ^ mask) <= 2 * edits)
    added = np.bitwise_count(masks[near] & ~mask)
    lacking = np.bitwise_count(~masks[near] & mask)
    places: Ints = near[(added <= edits) & (lacking <= edits)]
    return places


def _mask(text: str) -> int:
    return sum({1 << (ord(character) % _MASK_BITS) for character in text})
