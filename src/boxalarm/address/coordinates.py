"""Latitude and longitude, as phones, radios and people give them."""

import re

from boxalarm.base.errors import BoxalarmError

_NUMBER = r"\d{1,3}(?:\.\d+)?"
_ANGLE = rf"([-+]?{_NUMBER})(?:[ :°D-]+({_NUMBER})(?:[ :'M-]+({_NUMBER}))?)?[ °'\"]*"
_GAP = r"[ ,;/]*"
_LETTERS_AFTER = re.compile(rf"{_ANGLE}([NSEW]){_GAP}{_ANGLE}([NSEW])")
_LETTERS_BEFORE = re.compile(rf"([NSEW]) ?{_ANGLE}{_GAP}([NSEW]) ?{_ANGLE}")
_SIGNED = re.compile(_ANGLE)


def _degrees(degrees: str, minutes: str | None, seconds: str | None) -> float:
    if float(minutes or 0) >= 60 or float(seconds or 0) >= 60:
        raise BoxalarmError("Minutes and seconds of a coordinate must be under 60.")
    size = abs(float(degrees)) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if degrees.startswith("-") else size


def _tidy(text: str) -> str:
    marks = {"′": "'", "’": "'", "″": '"', "”": '"', "º": "°", "˚": "°", "−": "-", "–": "-"}
    text = text.upper().translate(str.maketrans(marks))
    return " ".join(re.sub(r"LAT(?:ITUDE)?[:=]?|LO?NG?(?:ITUDE)?[:=]?|^\s*(?:GEO|LL):?|[()]", " ", text).split())


def parse_angle(text: str) -> float | None:
    """One coordinate, in degrees or in degrees, minutes and seconds."""
    found = re.fullmatch(rf"([NSEW]?) ?{_ANGLE}([NSEW]?)", _tidy(text))
    if not found:
        return None
    angle = _degrees(*found.groups()[1:4])
    return -abs(angle) if found[1] + found[5] in ("S", "W") else angle


def parse_coordinates(text: str) -> tuple[float, float] | None:
    """The two numbers in the order meant: latitude first, unless letters say otherwise. Ranges are not checked.

    >>> parse_coordinates("42.5,-71.25"), parse_coordinates("71°15'W 42°30'00\\"N"), parse_coordinates("12 14")
    ((42.5, -71.25), (42.5, -71.25), None)
    """
    text = _tidy(text)
    if not re.fullmatch(r"[-+\d .,;/:°'\"NSEWDM]+", text):
        return None
    if found := _LETTERS_AFTER.fullmatch(text):
        halves = [(found[4], found.groups()[:3]), (found[8], found.groups()[4:7])]
    elif found := _LETTERS_BEFORE.fullmatch(text):
        halves = [(found[1], found.groups()[1:4]), (found[5], found.groups()[5:])]
    else:
        return _signed_pair(text)
    angles = {letter in "NS": abs(_degrees(*parts)) * (-1 if letter in "SW" else 1) for letter, parts in halves}
    # "3 N 5 E" is a street corner in a town laid out by number.
    is_precise = any("." in parts[0] or parts[1] for _, parts in halves) or "°" in text
    return (angles[True], angles[False]) if len(angles) == 2 and is_precise else None


def _signed_pair(text: str) -> tuple[float, float] | None:
    if re.fullmatch(r"[-+]?\d+,\d+[;, ]+[-+]?\d+,\d+", text):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text) if re.search("[; ]", text) else text
    halves = [half.strip() for half in re.split(r"[,;]|(?<=\.\d{6})(?=[-+])", text)]
    if len(halves) == 1:
        words = text.replace("/", " ").split()
        if len(words) % 2 or not re.search("[.°]", text):
            return None
        halves = [" ".join(words[: len(words) // 2]), " ".join(words[len(words) // 2 :])]
    found = [_SIGNED.fullmatch(half) for half in halves]
    if len(found) != 2 or found[0] is None or found[1] is None:
        return None
    return _degrees(*found[0].groups()), _degrees(*found[1].groups())
