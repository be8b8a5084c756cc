"""Latitude and longitude, as phones, radios and people give them."""

import re
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError

_NUMBER = r"\d{1,3}(?:\.\d+)?"
# Its three groups are degrees, minutes and seconds.
_ANGLE = rf"([-+]?{_NUMBER})(?:[ :°D-]+({_NUMBER})(?:[ :'M-]+({_NUMBER}))?)?[ °'\"]*"
_GAP = r"[ ,;/]*"
_LETTERS_AFTER = re.compile(rf"{_ANGLE}([NSEW]){_GAP}{_ANGLE}([NSEW])")
_LETTERS_BEFORE = re.compile(rf"([NSEW]) ?{_ANGLE}{_GAP}([NSEW]) ?{_ANGLE}")
_SIGNED = re.compile(_ANGLE)
_PLAIN_MARKS = str.maketrans({"′": "'", "’": "'", "″": '"', "”": '"', "º": "°", "˚": "°", "−": "-", "–": "-"})
_LABELS = r"LAT(?:ITUDE)?[:=]?|LO?NG?(?:ITUDE)?[:=]?|^\s*(?:GEO|LL):?|[()]"


class _Lettered(NamedTuple):
    """One coordinate as it was written, with N, S, E or W."""

    letter: str
    degrees: str
    minutes: str | None
    seconds: str | None

    @property
    def is_latitude(self) -> bool:
        return self.letter in "NS"

    @property
    def is_precise(self) -> bool:
        return "." in self.degrees or bool(self.minutes)

    def angle(self) -> float:
        size = abs(_degrees(self.degrees, self.minutes, self.seconds))
        return -size if self.letter in "SW" else size


def _degrees(degrees: str, minutes: str | None, seconds: str | None) -> float:
    if float(minutes or 0) >= 60 or float(seconds or 0) >= 60:
        raise BoxalarmError("Minutes and seconds of a coordinate must be under 60.")
    size = abs(float(degrees)) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if degrees.startswith("-") else size


def _tidy(text: str) -> str:
    text = text.upper().translate(_PLAIN_MARKS)
    return " ".join(re.sub(_LABELS, " ", text).split())


def parse_angle(text: str) -> float | None:
    """Returns one coordinate, written in degrees or in degrees, minutes and seconds. None if it is not one."""
    found = re.fullmatch(rf"([NSEW]?) ?{_ANGLE}([NSEW]?)", _tidy(text))
    if not found:
        return None
    letter_before, degrees, minutes, seconds, letter_after = found.groups()
    angle = _degrees(degrees, minutes, seconds)
    return -abs(angle) if letter_before + letter_after in ("S", "W") else angle


def parse_coordinates(text: str) -> tuple[float, float] | None:
    """Returns latitude and longitude, taken in that order unless letters say otherwise. Ranges are not checked.

    >>> parse_coordinates("42.5,-71.25"), parse_coordinates("71°15'W 42°30'00\\"N"), parse_coordinates("12 14")
    ((42.5, -71.25), (42.5, -71.25), None)
    """
    text = _tidy(text)
    if not re.fullmatch(r"[-+\d .,;/:°'\"NSEWDM]+", text):
        return None
    lettered = _lettered_pair(text)
    if not lettered:
        return _signed_pair(text)
    first, second = lettered
    first_angle, second_angle = first.angle(), second.angle()
    # "3 N 5 E" is a street corner in a town laid out by number.
    is_precise = first.is_precise or second.is_precise or "°" in text
    if not is_precise or first.is_latitude == second.is_latitude:
        return None
    return (first_angle, second_angle) if first.is_latitude else (second_angle, first_angle)


def _lettered_pair(text: str) -> tuple[_Lettered, _Lettered] | None:
    if found := _LETTERS_AFTER.fullmatch(text):
        return _Lettered(found[4], *found.group(1, 2, 3)), _Lettered(found[8], *found.group(5, 6, 7))
    if found := _LETTERS_BEFORE.fullmatch(text):
        return _Lettered(found[1], *found.group(2, 3, 4)), _Lettered(found[5], *found.group(6, 7, 8))
    return None


def _signed_pair(text: str) -> tuple[float, float] | None:
    halves = _halves(text)
    if len(halves) != 2:
        return None
    lat = _SIGNED.fullmatch(halves[0])
    lon = _SIGNED.fullmatch(halves[1])
    if lat is None or lon is None:
        return None
    return _degrees(*lat.groups()), _degrees(*lon.groups())


def _halves(text: str) -> list[str]:
    """Divides text that has no letters into its coordinates. There are two only if it may be a position."""
    has_decimal_commas = re.fullmatch(r"[-+]?\d+,\d+[;, ]+[-+]?\d+,\d+", text) and re.search("[; ]", text)
    if has_decimal_commas:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    # A phone system may run the two together, as in +42.375463-071.151200.
    parts = [part.strip() for part in re.split(r"[,;]|(?<=\.\d{6})(?=[-+])", text)]
    if len(parts) > 1:
        return parts
    words = text.replace("/", " ").split()
    if len(words) % 2 or not re.search("[.°]", text):
        return []
    middle = len(words) // 2
    return [" ".join(words[:middle]), " ".join(words[middle:])]
