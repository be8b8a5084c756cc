"""Matching typed words to the names of streets and places."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import product
from typing import NamedTuple

import jellyfish
import numpy as np
from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from boxalarm.address.words import DIRECTIONS, ROUTE_SYSTEMS, STREET_TYPES, Vocabulary, full_word, key, standard
from boxalarm.arrays import Floats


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


class WordIndex:
    """Finds the names in which every typed word begins some word."""

    def __init__(self, names: Sequence[Sequence[str]]) -> None:
        entries = set()
        for index, words in enumerate(names):
            first = int(len(words) > 2 and standard(words[0]) in DIRECTIONS)
            for position, word in enumerate(words):
                short = standard(word)
                entries |= {
                    (form, index, position == first or not position) for form in (word, short, full_word(short))
                }
        ordered = sorted(entries)
        self._words = [entry[0] for entry in ordered]
        self._name = np.array([entry[1] for entry in ordered], dtype=np.int64)
        self._leads = np.array([entry[2] for entry in ordered], dtype=bool)
        self._length = np.array([min(len(" ".join(words)), 40) for words in names], dtype=float)

    def _span(self, start: str, end: str) -> slice:
        return slice(bisect_left(self._words, start), bisect_left(self._words, end))

    def costs(self, words: Sequence[str], *, whole: bool = False) -> Floats:
        has_all = np.ones(len(self._length), dtype=bool)
        leads = np.zeros(len(self._length), dtype=bool)
        for position, word in enumerate(words):
            has = np.zeros(len(self._length), dtype=bool)
            short = standard(word)
            for span in (self._span(word, word + (" " if whole else "\uffff")), self._span(short, short + " ")):
                has[self._name[span]] = True
                if not position:
                    leads[self._name[span][self._leads[span]]] = True
            has_all &= has
        return np.where(has_all, np.where(leads, Grade.PREFIX, Grade.LATER_WORD) + self._length, np.inf)


def _sounds(letters: str) -> set[str]:
    return {f"m{jellyfish.metaphone(letters)}", f"n{jellyfish.nysiis(letters)}"} if letters.isalpha() else set()


class StreetIndex:
    def __init__(self, streets: Sequence[str], vocabulary: Vocabulary) -> None:
        spelled = [vocabulary.words(street) for street in streets]
        self.names = [parse_street(words) for words in spelled]
        self._whole: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self._shorter: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self._by_base: dict[str, list[int]] = defaultdict(list)
        for index, (words, name) in enumerate(zip(spelled, self.names, strict=True)):
            self._whole[key(words)].append((index, identity(words)))
            for shorter, cost in _shorter_keys(name):
                self._shorter[shorter].append((index, cost))
            self._by_base[key(name.base)].append(index)
        # The prefix index reads names as the map spells them too, so that "MARTIN LU" finds MLK.
        self._prefixes = WordIndex(
            [
                words + [w for w in street.split() if w not in words]
                for words, street in zip(spelled, streets, strict=True)
            ]
        )
        self._letters = ["".join(name.base) for name in self.names]
        self._starts: dict[int, list[str]] = {}
        self._by_sound: dict[str, list[int]] = defaultdict(list)
        for index, letters in enumerate(self._letters):
            for sound in _sounds(letters):
                self._by_sound[sound].append(index)

    def named(self, words: Sequence[str]) -> dict[int, float]:
        """The streets that these words name without guesswork."""
        typed = key(words)
        found: dict[int, float] = {}
        exact = self._whole.get(typed, [])
        for index, cost in self._shorter.get(typed, ()):
            # "Broadway" is all of one name and, to a caller, all of Broadway Terrace too: neither wins.
            found[index] = Grade.EXACT + 50 if exact and not cost else Grade.PARTIAL + cost
        for index, spelling in exact:
            found[index] = Grade.EXACT if spelling == identity(words) else Grade.PARTIAL
        return found

    def costs(self, words: Sequence[str]) -> Floats:
        """For every street; infinite where it does not match."""
        costs = self._prefixes.costs(words)
        typed = parse_street(words)

        def offer(streets: Sequence[int], cost: float) -> None:
            for street in streets:
                name = self.names[street]
                differs = int(typed.kind not in ("", name.kind))
                differs += typed.before + typed.after not in ("", name.before + name.after)
                costs[street] = min(costs[street], cost + 8 * differs)

        offer(self._by_base.get(key(typed.base), ()), Grade.TWIN)
        # The last word may be a street type, or the end of a name that looks like one.
        for letters in {"".join(typed.base), "".join(words[bool(typed.before) :]), "".join(words[:-1])}:
            if len(letters) < 3 or not letters.isalpha():
                continue
            extra = 0 if letters == "".join(typed.base) else 15
            allowed = 1 if len(letters) < 6 else 2 if len(letters) < 11 else 3
            for _, edits, street in _within(letters, self._letters, allowed):
                offer([street], Grade.SPELLING + 20 * edits + extra + (letters[0] != self._letters[street][0]))
            for sound in _sounds(letters):
                offer(self._by_sound.get(sound, ()), Grade.SOUND + extra)
        if len(words) == 1 and 5 <= len(words[0]) <= 16:
            size = len(words[0])
            if size not in self._starts:
                self._starts[size] = [letters[:size] for letters in self._letters]
            offer([street for _, _, street in _within(words[0], self._starts[size], 1)], Grade.SPELLING + 70)
        for street, cost in self.named(words).items():
            costs[street] = cost
        return costs


def _within(letters: str, choices: Sequence[str], edits: int) -> list[tuple[str, int, int]]:
    return process.extract(letters, choices, scorer=OSA.distance, score_cutoff=edits, limit=200)


class PlaceIndex:
    def __init__(self, places: Sequence[str], vocabulary: Vocabulary) -> None:
        spelled = [_place_words(vocabulary.words(place)) for place in places]
        self._spelled = [" ".join(words) for words in spelled]
        self._whole: dict[str, list[int]] = defaultdict(list)
        for index, words in enumerate(spelled):
            self._whole[key(words)].append(index)
        self._prefixes = WordIndex(spelled)

    def costs(self, words: Sequence[str]) -> Floats:
        words = _place_words(words)
        costs = self._prefixes.costs(words)
        whole_words = self._prefixes.costs(words, whole=True)
        costs[np.isfinite(whole_words)] = Grade.PARTIAL + whole_words[np.isfinite(whole_words)] / 10
        typed = " ".join(words)
        if len(typed) >= 5 and not np.isfinite(costs).any():
            for _, score, index in process.extract(typed, self._spelled, scorer=fuzz.ratio, score_cutoff=80, limit=10):
                costs[index] = Grade.SPELLING + 100 - score
        costs[self._whole.get(key(words), [])] = Grade.EXACT
        return costs


def _place_words(words: Sequence[str]) -> list[str]:
    return [word for word in words if word not in ("THE", "AND")] or list(words)
