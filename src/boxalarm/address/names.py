"""Matching typed words to the names of streets and places."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import product
from typing import NamedTuple, Self

import jellyfish
import numpy as np

from boxalarm.address.lexicon import Lexicon, Spellings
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


class StreetName(NamedTuple):
    before: str
    base: tuple[str, ...]  # as spelled
    kind: str
    after: str


def parse_street(words: Sequence[str]) -> StreetName:
    """
    >>> parse_street(["N", "NORTH", "ST"]), parse_street(["WEST", "STREET"]).base
    (StreetName(before='N', base=('NORTH',), kind='ST', after=''), ('WEST',))
    """
    base = list(words)
    after = standard(base.pop()) if len(base) > 1 and standard(base[-1]) in DIRECTIONS else ""
    kind = standard(base.pop()) if len(base) > 1 and standard(base[-1]) in STREET_TYPES else ""
    before = standard(base.pop(0)) if len(base) > 1 and standard(base[0]) in DIRECTIONS else ""
    return StreetName(before, tuple(base), kind, after)


def identity(words: Sequence[str]) -> str:
    """Equal for every spelling of one street. E St and East St stay apart."""
    base = parse_street(words).base
    return key(words) + ("!" if len(base) == 1 and base[0] in DIRECTIONS else "")


def _shorter_keys(name: StreetName) -> Iterator[tuple[str, int]]:
    """The name with parts left off, each with its cost."""
    base = key(name.base)
    bases = {base, re.sub(r"^THE | JR$", "", base)}
    if len(name.base) > 1 and name.base[0] in ROUTE_SYSTEMS and name.base[1][0].isdigit():
        bases.add(f"RTE {key(name.base[1:])}")
    for parts in product({name.before, ""}, bases, {name.kind, ""}, {name.after, ""}):
        dropped = [part != whole for part, whole in zip(parts, (name.before, base, name.kind, name.after), strict=True)]
        if any(dropped):
            yield " ".join(filter(None, parts)), 0 if dropped == [False, False, True, False] else sum(dropped)


@dataclass(frozen=True)
class WordIndex:
    """Finds the names in which every typed word begins some word."""

    words: Lexicon  # to a name, and whether the word leads it
    length: Floats

    @classmethod
    def of(cls, names: Sequence[Sequence[str]]) -> Self:
        entries = []
        for index, words in enumerate(names):
            first = int(len(words) > 2 and standard(words[0]) in DIRECTIONS)
            for position, word in enumerate(words):
                short = standard(word)
                entries += [
                    (form, index, int(position <= first))
                    for form in {word.lstrip("0") or word, short, full_word(short)}
                ]
        return cls(Lexicon.of(entries), np.array([min(len(" ".join(words)), 40) for words in names], dtype=float))

    def costs(self, words: Sequence[str], *, whole: bool = False) -> Floats:
        costs = np.full(len(self.length), np.inf)
        found = [
            np.concatenate([self.words.find(w.lstrip("0") or w, prefix=not whole), self.words.find(standard(w))])
            for w in words
        ]
        # A letter or two begins every street type too, which helps nobody.
        rows = found[0] if len(words[0]) > 2 else found[0][found[0][:, 1] > 0]
        for other in found[1:]:
            has = np.zeros(len(costs), dtype=bool)
            has[other[:, 0]] = True
            rows = rows[has[rows[:, 0]]]
        for names, grade in ((rows[:, 0], Grade.LATER_WORD), (rows[rows[:, 1] > 0, 0], Grade.PREFIX)):
            costs[names] = grade + self.length[names]
        return costs


def _sounds(letters: str) -> set[str]:
    return {f"m{jellyfish.metaphone(letters)}", f"n{jellyfish.nysiis(letters)}"} if letters.isalpha() else set()


_WHOLE, _WHOLE_LETTER = -1, -2


@dataclass(frozen=True)
class StreetIndex:
    keys: Lexicon  # to a street, and the number of parts left off or one of the _WHOLE marks
    bases: Lexicon  # these three to a street
    sounds: Lexicon
    by_letters: Lexicon
    spellings: Spellings  # the keys of `by_letters`
    prefixes: WordIndex
    kind: Column
    direction: Column

    @classmethod
    def of(cls, streets: Sequence[str], vocabulary: Vocabulary) -> Self:
        spelled = [vocabulary.words(street) for street in streets]
        names = [parse_street(words) for words in spelled]
        keys = [(key(words), index, _whole_mark(words)) for index, words in enumerate(spelled)]
        keys += [(shorter, index, cost) for index, name in enumerate(names) for shorter, cost in _shorter_keys(name)]
        as_mapped = [parse_street(plain_words(street)) for street in streets]
        by_letters = Lexicon.of(
            ("".join(n.base), index, 0) for each in (names, as_mapped) for index, n in enumerate(each)
        )
        # Prefixes are matched to names as the map spells them too, so that "MARTIN LU" finds MLK.
        both = [
            words + [w for w in street.split() if w not in words]
            for words, street in zip(spelled, streets, strict=True)
        ]
        return cls(
            keys=Lexicon.of(keys),
            bases=Lexicon.of((key(name.base), index, 0) for index, name in enumerate(names)),
            sounds=Lexicon.of(
                (sound, index, 0) for index, name in enumerate(names) for sound in _sounds("".join(name.base))
            ),
            by_letters=by_letters,
            spellings=Spellings.of(by_letters.keys),
            prefixes=WordIndex.of(both),
            kind=np.array([name.kind for name in names], dtype=str),
            direction=np.array([name.before + name.after for name in names], dtype=str),
        )

    def named(self, words: Sequence[str]) -> dict[int, float]:
        """The streets that these words name without guesswork."""
        rows = self.keys.find(key(words)).tolist()
        whole = {street: Grade.EXACT + 0.0 for street, mark in rows if mark == _whole_mark(words)}
        if not whole:
            return {street: Grade.PARTIAL + float(max(0, mark)) for street, mark in rows}
        # "Broadway" is all of one name and, to a caller, all of Broadway Terrace too: neither wins.
        return {street: Grade.EXACT + 50.0 for street, mark in rows if not mark} | whole

    def costs(self, words: Sequence[str]) -> Floats:
        """For every street; infinite where it does not match."""
        costs, typed = self.prefixes.costs(words), parse_street(words)
        offers = [(self.bases.find(key(typed.base)), float(Grade.TWIN)), *self._guesses(words, typed)]
        if words[0] in ROUTE_SYSTEMS:
            offers.append((self.keys.find(key(["RTE", *words[1:]])), Grade.TWIN + 20))
        streets = np.concatenate([rows[:, 0] for rows, _ in offers])
        offered = np.repeat([cost for _, cost in offers], [len(rows) for rows, _ in offers])
        for ours, theirs in ((typed.kind, self.kind), (typed.before + typed.after, self.direction)):
            offered += 8 * (theirs[streets] != ours) if ours else 0
        np.minimum.at(costs, streets, offered)
        if named := self.named(words):
            longer = self.keys.find(key(words))[:, 0]
            costs[longer] = Grade.TWIN
            costs[list(named)] = list(named.values())
        return costs

    def _guesses(self, words: Sequence[str], typed: StreetName) -> Iterator[tuple[Ints, float]]:
        base, lexicon = "".join(typed.base), self.by_letters
        # The last word may be a street type, the start of one, or the end of a name that looks like one.
        for letters in {base, "".join(words[bool(typed.before) :]), "".join(words[bool(typed.before) : -1])}:
            if len(letters) < 3 or not letters.isalpha():
                continue
            extra = 0 if letters == base else 15
            for place, edits in self.spellings.within(
                letters, 1 if len(letters) < 6 else 2 if len(letters) < 13 else 3
            ):
                rows = lexicon.rows[lexicon.starts[place] : lexicon.starts[place + 1]]
                yield rows, Grade.SPELLING + 20 * edits + extra + (letters[0] != lexicon.keys[place][0])
            yield from ((self.sounds.find(sound), Grade.SOUND + extra) for sound in _sounds(letters))
        if len(words) == 1 and len(words[0]) >= 5:
            for place, _ in self.spellings.within(words[0], 1, start_only=True):
                yield lexicon.rows[lexicon.starts[place] : lexicon.starts[place + 1]], Grade.SPELLING + 70


def _whole_mark(words: Sequence[str]) -> int:
    return _WHOLE_LETTER if identity(words).endswith("!") else _WHOLE


@dataclass(frozen=True)
class PlaceIndex:
    keys: Lexicon
    spellings: Spellings
    prefixes: WordIndex

    @classmethod
    def of(cls, places: Sequence[str], vocabulary: Vocabulary) -> Self:
        spelled = [_place_words(vocabulary.words(place)) for place in places]
        keys = Lexicon.of((key(words), index, 0) for index, words in enumerate(spelled))
        return cls(keys, Spellings.of([" ".join(words) for words in spelled]), WordIndex.of(spelled))

    def costs(self, words: Sequence[str]) -> Floats:
        words = _place_words(words)
        costs, typed = self.prefixes.costs(words), " ".join(words)
        if np.isfinite(costs).any():
            whole_words = self.prefixes.costs(words, whole=True)
            costs = np.minimum(costs, Grade.PARTIAL + whole_words / 10)
        elif len(typed) >= 5:
            near = self.spellings.within(typed, min(3, len(typed) // 5))
            for place, edits in near or self.spellings.within(typed, 1 + len(typed) // 12, start_only=True):
                costs[place] = Grade.SPELLING + 20 * edits
        costs[self.keys.find(key(words))[:, 0]] = Grade.EXACT
        return costs


def _place_words(words: Sequence[str]) -> list[str]:
    return [word for word in words if word not in ("THE", "AND")] or list(words)
