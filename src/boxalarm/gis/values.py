"""From the text of a cell to a value. Each reader raises ValueError with what it expected."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping

from boxalarm.address.coordinates import parse_angle
from boxalarm.address.numbers import MAX_NUMBER, split_number
from boxalarm.address.vocabulary import DIRECTIONS, STREET_TYPES, fold, standard
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing

MAX_TEXT_LENGTH = 500
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
Reader = Callable[[str], object]


def text(cell: str) -> str:
    if len(cell) > MAX_TEXT_LENGTH:
        raise ValueError(f"at most {MAX_TEXT_LENGTH} characters")
    return cell


def code(cell: str) -> str:
    """An id. Leading zeros stay; the decimals that a spreadsheet adds do not.

    >>> code("101.0"), code("0101"), code("1.5"), code("1.01E+02")
    ('101', '0101', '1.5', '101')
    """
    cell = unicodedata.normalize("NFKC", cell) if cell.isdigit() else cell
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+0?\d", cell) and (value := float(cell.replace(",", "."))).is_integer():
        return str(int(value))
    return re.sub(r"^(\d+)[.,]00?$|^(\d+)\.0+$", r"\1\2", text(cell))


def community(cell: str) -> str:
    return "" if cell.lower() == "unincorporated" else text(cell)


def is_direction(cell: str) -> bool:
    return standard(fold(cell).rstrip(".") or "?") in DIRECTIONS


def is_street_type(cell: str) -> bool:
    return standard(fold(cell).rstrip(".") or "?") in STREET_TYPES


def zip_code(cell: str) -> str:
    """A spreadsheet drops the zeros that New England's begin with."""
    cell = code(cell)
    return cell.zfill(5) if cell.isdigit() and len(cell) == 4 else cell


def number(cell: str) -> float:
    """
    >>> number("-71,5"), number("2,345,678.9"), number("2.345.678,9"), number("1 234,5"), number("")
    (-71.5, 2345678.9, 2345678.9, 1234.5, nan)
    """
    if not cell:
        return math.nan
    if _PLAIN.fullmatch(cell):
        return float(cell)
    cell = unicodedata.normalize("NFKC", cell)
    plain = re.sub(r"(?<=\d)[ '’](?=\d{3})", "", cell.replace("−", "-").replace("–", "-"))
    plain = re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", plain)
    marks = re.findall("[.,]", plain)
    if len(marks) > 1:
        decimal = marks[-1] if marks[0] != marks[-1] else ""
        if not re.fullmatch(rf"[-+]?\d{{1,3}}(\{marks[0]}\d{{2,3}})+" + (rf"\{decimal}\d*" if decimal else ""), plain):
            raise ValueError("a number")
        plain = plain.replace(marks[0], "")
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?", plain):
        raise ValueError("a number")
    return float(plain.replace(",", "."))


def coordinate(cell: str) -> float:
    try:
        value = number(cell)
        # No angle is that large, so the comma of 760,000 separates thousands.
        return value * 1000 if abs(value) > 360 and re.fullmatch(r"-?\d{3},\d{3}", cell) else value
    except ValueError:
        try:
            angle = parse_angle(cell.replace(",", "."))
        except BoxalarmError:
            angle = None
        if angle is None:
            raise ValueError("a coordinate, such as 42.3751") from None
        return angle


def amount(most: float) -> Reader:
    def read(cell: str) -> float:
        if (value := number(cell)) < 0 or value > most:
            raise ValueError(f"a number from 0 to {most:,g}")
        return value

    return read


def seconds(cell: str) -> float:
    """
    >>> seconds("1:30"), seconds("90 s"), seconds("1,200"), seconds("00:01:30")
    (90.0, 90.0, 1200.0, 90.0)
    """
    if clock := re.fullmatch(r"(?:0?0:)?(\d\d?):([0-5]\d)", cell):
        return float(clock[1]) * 60 + float(clock[2])
    try:
        value = number(re.sub(r"(?i) ?s(ec(ond)?s?)?$|(?<=^\d)[.,](?=\d{3}\b)", "", cell) or cell)
    except ValueError:
        value = -1
    if value < 0 or value > 3600:
        raise ValueError("seconds, from 0 to 3,600")
    return value


def whole(least: int, most: int, default: int) -> Callable[[str], int]:
    def read(cell: str) -> int:
        if not cell:
            return default
        try:
            # In a whole number, a mark before three digits can only separate thousands.
            value = number(re.sub(r"[.,](?=\d{3}(?![\deE]))", "", cell) if most > 999 else cell)
        except ValueError:
            value = math.nan
        if not (value.is_integer() and least <= value <= most):
            raise ValueError(f"a whole number from {max(least, 0)} to {most:,}")
        return int(value)

    return read


_plain_end = whole(-9999, MAX_NUMBER, 0)


def range_end(cell: str) -> int:
    """0 for none, which files write as blank, 0 or -1."""
    try:
        return max(0, _plain_end(cell))
    except ValueError:
        found, rest = split_number(fold(cell))
        if found is None or rest:
            raise ValueError("a house number") from None
        return found.range_values[0]


def length(most: int) -> Reader:
    """In whole feet or metres, so that 1,000 is a thousand."""
    read = whole(0, most, 0)
    return lambda cell: float(read(cell)) if cell else math.nan


def choice(meanings: Mapping[object, str]) -> Reader:
    """Takes each value with the words that mean it. An empty cell means the first."""
    known = {word: value for value, words in meanings.items() for word in words.split()}

    def read(cell: str) -> object:
        word = code(unicodedata.normalize("NFKC", cell)).lower().rstrip(".")
        if cell and word not in known:
            raise ValueError(listing([words.split()[0] for words in meanings.values() if words], joint="or"))
        return known[word] if cell else next(iter(meanings))

    return read


def words(cell: str) -> str:
    """
    >>> words("Engine, ALS;engine")
    'engine als'
    """
    return " ".join(dict.fromkeys(re.findall(r"[^\s,;|]*[^\s,;|.]", unicodedata.normalize("NFKC", text(cell)).lower())))
