"""House numbers, and the ranges that hold them."""

import re
from typing import NamedTuple

import numpy as np

from boxalarm.geometry.arrays import Bools, Ints

MAX_NUMBER = 9_999_999

# Parities. The first two are what is left of a number when it is halved.
EVEN = 0
ODD = 1
BOTH = 2
PARITIES = {"E": EVEN, "O": ODD, "B": BOTH}

# A range such as 97-01 to 97-99 is stored as one integer, above every plain number.
HYPHENATED = 100_000_000
_BEFORE_HYPHEN_LIMIT = 100_000
_AFTER_HYPHEN_LIMIT = 10_000

_JOINED_GAP = 30  # ranges that are no more numbers apart than this are described as one
_NUMBER = re.compile(
    r"(?P<grid>[NSEW]\d{1,4} ?[NSEW](?=\d)|[NSEW](?=\d{3}))?(?P<value>\d{1,7})"
    r"(?:[ -]+(?P<part>[13]/[234](?:-?[A-Z])?)|-?(?!ST|ND|RD|TH)(?P<letter>[A-Z]{1,2}\d?)"
    r"|-(?P<second>\d{1,4}[A-Z]?)|\.(?P<half>5))?"
    r"(?![\w/])"
)


class HouseNumber(NamedTuple):
    value: int
    extra: str = ""  # a letter, a fraction, what follows a hyphen, or a grid prefix followed by *

    def __str__(self) -> str:
        if self.extra.endswith("*"):
            return f"{self.extra.removesuffix('*')}{self.value}"
        if "/" in self.extra:
            return f"{self.value} {self.extra}"
        if self.extra[:1].isdigit():
            return f"{self.value}-{self.extra}"
        return f"{self.value}{self.extra}"

    @property
    def range_values(self) -> tuple[int, ...]:
        """What to look for in a range, the most exact first."""
        if self.extra.isdigit() and self.value < _BEFORE_HYPHEN_LIMIT:
            return HYPHENATED + self.value * _AFTER_HYPHEN_LIMIT + int(self.extra), self.value
        return (self.value,)


def split_number(folded: str) -> tuple[HouseNumber | None, str]:
    """Returns the house number that the text begins with, if any, and the rest of the text.

    >>> [(str(n), rest) for n, rest in map(split_number, ["12 1/2 MAIN", "12-A MAIN", "97-14 ELM AVE", "3RD ST"])]
    [('12 1/2', 'MAIN'), ('12A', 'MAIN'), ('97-14', 'ELM AVE'), ('None', '3RD ST')]
    """
    found = _NUMBER.match(folded)
    if not found:
        return None, folded
    return HouseNumber(int(found["value"]), _extra(found)), folded[found.end() :].strip(" ,-")


def _extra(found: re.Match[str]) -> str:
    if found["grid"]:
        return found["grid"].replace(" ", "") + "*"
    if found["part"]:
        return found["part"].replace("-", "")
    if found["half"]:
        return "1/2"
    return found["letter"] or found["second"] or ""


def range_end_text(value: int) -> str:
    """Returns a number of a range as people write it, with its hyphen if it has one."""
    if value < HYPHENATED:
        return str(value)
    first, second = divmod(value - HYPHENATED, _AFTER_HYPHEN_LIMIT)
    return f"{first}-{second:02}"


def holds(low: Ints, high: Ints, parity: Ints, value: int) -> Bools:
    """Returns, for each range, whether the number is between its ends and of its parity."""
    return np.asarray((low <= value) & (value <= high) & ((parity == BOTH) | (parity == value % 2)))


class _Span(NamedTuple):
    low: int
    high: int

    def __str__(self) -> str:
        if self.low == self.high:
            return range_end_text(self.low)
        return f"{range_end_text(self.low)}–{range_end_text(self.high)}"


def describe_ranges(ranges: list[tuple[int, int]], *, near: int, most: int = 5) -> list[str]:
    """Returns the ranges as text, joined where they all but touch; when there are many, those nearest to a number.

    >>> describe_ranges([(1, 99), (2, 98), (100, 199), (500, 500)], near=0)
    ['1–199', '500']
    """
    joined: list[_Span] = []
    for low, high in sorted(ranges):
        last = joined[-1] if joined else None
        # The gap that the number falls in is kept, however small.
        if last and low <= last.high + _JOINED_GAP and not last.high < near < low:
            joined[-1] = _Span(last.low, max(last.high, high))
        else:
            joined.append(_Span(low, high))
    nearest_first = sorted(joined, key=lambda span: max(span.low - near, near - span.high))
    return [str(span) for span in sorted(nearest_first[:most])]
