"""House numbers, and the ranges that hold them."""

import re
from typing import NamedTuple

import numpy as np

from boxalarm.geometry.arrays import Bools, Ints

MAX_NUMBER = 9_999_999
EVEN, ODD, BOTH = 0, 1, 2
PARITIES = {"E": EVEN, "O": ODD, "B": BOTH}

# A range such as 97-01 to 97-99 is stored as one integer, above every plain number.
_HYPHENATED = 100_000_000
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
            return f"{self.extra[:-1]}{self.value}"
        joint = " " if "/" in self.extra else "-" if self.extra[:1].isdigit() else ""
        return f"{self.value}{joint}{self.extra}"

    @property
    def range_values(self) -> tuple[int, ...]:
        """What to look for in a range, the most exact first."""
        if self.extra.isdigit() and self.value < 100_000:
            return _HYPHENATED + self.value * 10_000 + int(self.extra), self.value
        return (self.value,)


def split_number(folded: str) -> tuple[HouseNumber | None, str]:
    """
    >>> [(str(n), rest) for n, rest in map(split_number, ["12 1/2 MAIN", "12-A MAIN", "97-14 ELM AVE", "3RD ST"])]
    [('12 1/2', 'MAIN'), ('12A', 'MAIN'), ('97-14', 'ELM AVE'), ('None', '3RD ST')]
    """
    found = _NUMBER.match(folded)
    if not found:
        return None, folded
    extra = (
        (found["part"] or "").replace("-", "") or found["letter"] or found["second"] or ("1/2" if found["half"] else "")
    )
    if found["grid"]:
        extra = found["grid"].replace(" ", "") + "*"
    return HouseNumber(int(found["value"]), extra), folded[found.end() :].strip(" ,-")


def range_end_text(value: int) -> str:
    if value < _HYPHENATED:
        return str(value)
    first, second = divmod(value - _HYPHENATED, 10_000)
    return f"{first}-{second:02}"


def holds(low: Ints, high: Ints, parity: Ints, value: int) -> Bools:
    return np.asarray((low <= value) & (value <= high) & ((parity == BOTH) | (parity == value % 2)))


def describe_ranges(ranges: list[tuple[int, int]], *, near: int, most: int = 5) -> list[str]:
    """Joined where they all but touch; when there are many, those nearest to a number.

    >>> describe_ranges([(1, 99), (2, 98), (100, 199), (500, 500)], near=0)
    ['1–199', '500']
    """
    joined: list[list[int]] = []
    for low, high in sorted(ranges):
        if joined and low <= joined[-1][1] + 30 and not joined[-1][1] < near < low:
            joined[-1][1] = max(joined[-1][1], high)
        else:
            joined.append([low, high])
    nearest = sorted(sorted(joined, key=lambda span: max(span[0] - near, near - span[1]))[:most])
    return ["–".join(dict.fromkeys(map(range_end_text, span))) for span in nearest]
