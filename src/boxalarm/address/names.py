"""Matching typed words to the names of streets and places."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import product
from typing import NamedTuple, Self

import jellyfish
import numpy as np

from boxalarm.address.lexicon import ITEM, MARK, Lexicon, Spellings
from boxalarm.address.vocabulary import (
    DIRECTIONS,
    ROUTE_SYSTEMS,
    STREET_TYPES,
    Vocabulary,
    full_word,
    key,
    plain_words,
    standard,
)
from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.geometry.layer import Column


class Grade(IntEnum):
    """How well a name matched. A cost is a grade plus a little that orders matches within it."""

    EXACT = 0
    PARTIAL = 100  # a direction or the street type was left off
    PREFIX = 200  # the name begins so
    LATER_WORD = 250
    TWIN = 300  # the same name with another direction or type
    NEARBY = 350  # the street is right and the number is not
    SPELLING = 400
    SOUND = 500


# What is added to a grade, to order the matches within it.
_LONGEST_COUNTED = 40  # a name's length is added, up to this
_TYPE_LEFT_OFF_COST = 50.0
_OTHER_ROUTE_SYSTEM_COST = 20
_OTHER_PART_COST = 8  # for another street type, and again for another direction
_EDIT_COST = 20
_OTHER_FIRST_LETTER_COST = 1
_OTHER_BASE_COST = 15
_MISSPELLED_START_COST = 70

# The marks of `StreetIndex.keys`. A mark above these is the number of parts that were left off.
_WHOLE_LETTER = -2  # the whole name of a street such as E St, which has the same key as East St
_WHOLE = -1
_ONLY_TYPE_LEFT_OFF = 0

_SHORTEST_GUESSED_BASE = 3
_SHORTEST_GUESSED_START = 5


class StreetName(NamedTuple):
    """The parts of a street's name. All but the base are in their standard spelling, and may be empty."""

    before: str  # a direction
    base: tuple[str, ...]  # as spelled
    kind: str  # the street type
    after: str  # a direction


def parse_street(words: Sequence[str]) -> StreetName:
    """Divides a name into its parts, always leaving a word for the base.

    >>> parse_street(["N", "NORTH", "ST"]), parse_street(["WEST", "STREET"]).base
    (StreetName(before='N', base=('NORTH',), kind='ST', after=''), ('WEST',))
    """
    base = list(words)
    before = kind = after = ""
    if len(base) > 1 and standard(base[-1]) in DIRECTIONS:
        after = standard(base.pop())
    if len(base) > 1 and standard(base[-1]) in STREET_TYPES:
        kind = standard(base.pop())
    if len(base) > 1 and standard(base[0]) in DIRECTIONS:
        before = standard(base.pop(0))
    return StreetName(before=before, base=tuple(base), kind=kind, after=after)


def _is_lettered(words: Sequence[str]) -> bool:
    """Returns whether the base is spelled like the abbreviation of a direction, as in E St."""
    base = parse_street(words).base
    return len(base) == 1 and base[0] in DIRECTIONS


def identity(words: Sequence[str]) -> str:
    """Returns a text that is equal for every spelling of one street. E St and East St stay apart."""
    return f"{key(words)}!" if _is_lettered(words) else key(words)


def _whole_mark(words: Sequence[str]) -> int:
    return _WHOLE_LETTER if _is_lettered(words) else _WHOLE


def _shorter_keys(name: StreetName) -> Iterator[tuple[str, int]]:
    """Yields the name with parts left off, each with its mark."""
    whole_base = key(name.base)
    bases = {whole_base, re.sub(r"^THE | JR$", "", whole_base)}
    if len(name.base) > 1 and name.base[0] in ROUTE_SYSTEMS and name.base[1][0].isdigit():
        bases.add(f"RTE {key(name.base[1:])}")
    for before, base, kind, after in product({name.before, ""}, bases, {name.kind, ""}, {name.after, ""}):
        left_off = [before != name.before, base != whole_base, kind != name.kind, after != name.after].count(True)
        if not left_off:
            continue
        shorter = " ".join(part for part in (before, base, kind, after) if part)
        if left_off == 1 and kind != name.kind:
            yield shorter, _ONLY_TYPE_LEFT_OFF
        else:
            yield shorter, left_off


def _without_zeros(word: str) -> str:
    return word.lstrip("0") or word


@dataclass(frozen=True, eq=False)
class WordIndex:
    """Finds the names in which every typed word begins some word."""

    words: Lexicon  # to a name, marked 1 where the word leads it
    length: Floats

    @classmethod
    def of(cls, names: Sequence[Sequence[str]]) -> Self:
        entries = []
        for index, words in enumerate(names):
            # Both N and MAIN lead N MAIN ST.
            leading = 2 if len(words) > 2 and standard(words[0]) in DIRECTIONS else 1
            for position, word in enumerate(words):
                short = standard(word)
                leads = int(position < leading)
                for form in {_without_zeros(word), short, full_word(short)}:
                    entries.append((form, index, leads))
        lengths = [min(len(" ".join(words)), _LONGEST_COUNTED) for words in names]
        return cls(words=Lexicon.of(entries), length=np.array(lengths, dtype=float))

    def costs(self, words: Sequence[str], *, whole: bool = False) -> Floats:
        """Returns the cost of every name, infinite where it does not match. With `whole`, only whole words match."""
        costs = np.full(len(self.length), np.inf)
        first, *others = words
        rows = self._rows(first, whole=whole)
        if len(first) <= 2:
            # A letter or two begins every street type too, which helps nobody.
            rows = rows[rows[:, MARK] > 0]
        for word in others:
            has_word = np.zeros(len(costs), dtype=bool)
            has_word[self._rows(word, whole=whole)[:, ITEM]] = True
            rows = rows[has_word[rows[:, ITEM]]]
        matched = rows[:, ITEM]
        costs[matched] = Grade.LATER_WORD + self.length[matched]
        led = matched[rows[:, MARK] > 0]
        costs[led] = Grade.PREFIX + self.length[led]
        return costs

    def _rows(self, word: str, *, whole: bool) -> Ints:
        as_typed = self.words.find(_without_zeros(word), prefix=not whole)
        return np.concatenate([as_typed, self.words.find(standard(word))])


def _sounds(letters: str) -> set[str]:
    """Returns a code for how the letters sound by each of two rules, led by the rule's initial."""
    if not letters.isalpha():
        return set()
    return {f"m{jellyfish.metaphone(letters)}", f"n{jellyfish.nysiis(letters)}"}


def _most_edits(letters: str) -> int:
    if len(letters) < 6:
        return 1
    if len(letters) < 13:
        return 2
    return 3


@dataclass(frozen=True, eq=False)
class StreetIndex:
    """Finds streets by their names: whole, in part, misspelled or misheard."""

    keys: Lexicon  # to a street, marked by how much of its name the key is
    bases: Lexicon  # these three to a street
    sounds: Lexicon
    by_letters: Lexicon
    spellings: Spellings  # the keys of `by_letters`
    prefixes: WordIndex
    kind: Column
    direction: Column

    @classmethod
    def of(cls, streets: Sequence[str], vocabulary: Vocabulary) -> Self:
        names = []
        keys = []
        sounds = []
        letters = []
        prefix_words = []
        for index, street in enumerate(streets):
            words = vocabulary.words(street)
            name = parse_street(words)
            names.append(name)
            keys.append((key(words), index, _whole_mark(words)))
            keys += [(shorter, index, mark) for shorter, mark in _shorter_keys(name)]
            sounds += [(sound, index) for sound in _sounds("".join(name.base))]
            as_mapped = parse_street(plain_words(street))
            letters += [("".join(name.base), index), ("".join(as_mapped.base), index)]
            # Prefixes are matched to names as the map spells them too, so that "MARTIN LU" finds MLK.
            prefix_words.append(words + [word for word in street.split() if word not in words])
        by_letters = Lexicon.unmarked(letters)
        return cls(
            keys=Lexicon.of(keys),
            bases=Lexicon.unmarked((key(name.base), index) for index, name in enumerate(names)),
            sounds=Lexicon.unmarked(sounds),
            by_letters=by_letters,
            spellings=Spellings.of(by_letters.keys),
            prefixes=WordIndex.of(prefix_words),
            kind=np.array([name.kind for name in names], dtype=str),
            direction=np.array([name.before + name.after for name in names], dtype=str),
        )

    def named(self, words: Sequence[str]) -> dict[int, float]:
        """Returns the streets that these words name without guesswork, each with its cost."""
        rows = self.keys.find(key(words)).tolist()
        whole = {street: float(Grade.EXACT) for street, mark in rows if mark == _whole_mark(words)}
        if not whole:
            return {street: Grade.PARTIAL + float(max(0, mark)) for street, mark in rows}
        # "Broadway" is all of one name and, to a caller, all of Broadway Terrace too: neither wins.
        with_type = {street: Grade.EXACT + _TYPE_LEFT_OFF_COST for street, mark in rows if mark == _ONLY_TYPE_LEFT_OFF}
        return with_type | whole

    def costs(self, words: Sequence[str]) -> Floats:
        """Returns the cost of every street, infinite where it does not match."""
        costs = self.prefixes.costs(words)
        typed = parse_street(words)
        offers = [*self._twins(words, typed), *self._guesses(words, typed)]
        streets = np.concatenate([rows[:, ITEM] for rows, _ in offers])
        offered = np.repeat([cost for _, cost in offers], [len(rows) for rows, _ in offers])
        if typed.kind:
            offered[self.kind[streets] != typed.kind] += _OTHER_PART_COST
        if direction := typed.before + typed.after:
            offered[self.direction[streets] != direction] += _OTHER_PART_COST
        np.minimum.at(costs, streets, offered)
        if named := self.named(words):
            longer = self.keys.find(key(words))[:, ITEM]
            costs[longer] = Grade.TWIN
            costs[list(named)] = list(named.values())
        return costs

    def _twins(self, words: Sequence[str], typed: StreetName) -> Iterator[tuple[Ints, float]]:
        """Yields the rows of streets with the same base or route number, with their cost."""
        yield self.bases.find(key(typed.base)), float(Grade.TWIN)
        if words[0] in ROUTE_SYSTEMS:
            yield self.keys.find(key(["RTE", *words[1:]])), Grade.TWIN + _OTHER_ROUTE_SYSTEM_COST

    def _guesses(self, words: Sequence[str], typed: StreetName) -> Iterator[tuple[Ints, float]]:
        """Yields the rows of streets that are spelled or sound nearly so, with their cost."""
        base = "".join(typed.base)
        after_direction = words[1:] if typed.before else words
        # The last word may be a street type, the start of one, or the end of a name that looks like one.
        for letters in {base, "".join(after_direction), "".join(after_direction[:-1])}:
            if len(letters) < _SHORTEST_GUESSED_BASE or not letters.isalpha():
                continue
            extra = 0 if letters == base else _OTHER_BASE_COST
            for place, edits in self.spellings.within(letters, _most_edits(letters)):
                cost = Grade.SPELLING + _EDIT_COST * edits + extra
                if letters[0] != self.by_letters.keys[place][0]:
                    cost += _OTHER_FIRST_LETTER_COST
                yield self.by_letters.rows_at(place), cost
            for sound in _sounds(letters):
                yield self.sounds.find(sound), Grade.SOUND + extra
        if len(words) == 1 and len(words[0]) >= _SHORTEST_GUESSED_START:
            for place, _ in self.spellings.within(words[0], edits=1, start_only=True):
                yield self.by_letters.rows_at(place), Grade.SPELLING + _MISSPELLED_START_COST


@dataclass(frozen=True, eq=False)
class PlaceIndex:
    """Finds places by their names: whole, in part or misspelled."""

    keys: Lexicon
    spellings: Spellings
    prefixes: WordIndex

    @classmethod
    def of(cls, places: Sequence[str], vocabulary: Vocabulary) -> Self:
        spelled = [_place_words(vocabulary.words(place)) for place in places]
        return cls(
            keys=Lexicon.unmarked((key(words), index) for index, words in enumerate(spelled)),
            spellings=Spellings.of([" ".join(words) for words in spelled]),
            prefixes=WordIndex.of(spelled),
        )

    def costs(self, words: Sequence[str]) -> Floats:
        """Returns the cost of every place, infinite where it does not match."""
        words = _place_words(words)
        costs = self.prefixes.costs(words)
        if np.isfinite(costs).any():
            whole_words = self.prefixes.costs(words, whole=True)
            costs = np.minimum(costs, Grade.PARTIAL + whole_words / 10)
        else:
            for place, edits in self._spelled_nearly(" ".join(words)):
                costs[place] = Grade.SPELLING + _EDIT_COST * edits
        costs[self.keys.find(key(words))[:, ITEM]] = Grade.EXACT
        return costs

    def _spelled_nearly(self, typed: str) -> list[tuple[int, int]]:
        """Returns the places spelled nearly so or, failing those, that begin nearly so; each with its edits."""
        if len(typed) < _SHORTEST_GUESSED_START:
            return []
        whole_names = self.spellings.within(typed, edits=min(3, len(typed) // 5))
        return whole_names or self.spellings.within(typed, edits=1 + len(typed) // 12, start_only=True)


def _place_words(words: Sequence[str]) -> list[str]:
    """Returns the words without THE and AND, unless there are no others."""
    return [word for word in words if word not in ("THE", "AND")] or list(words)
