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
_MAX_SECONDS = 3600
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_ANY_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?")  # with no marks between thousands
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?[eE]\+0?\d")  # 1.01E+02
_ZERO_DECIMALS = re.compile(r"^(\d+)[.,]00?$|^(\d+)\.0+$")  # 101.0 and 101,00, but not 101,000
_THOUSANDS_GAP = re.compile(r"(?<=\d)[ '’](?=\d{3})")  # in 1 234 and 1'234
_ACCOUNTING_MINUS = re.compile(r"^\((.*)\)$|^(.*)-$")  # (71.5) and 71.5-
_THOUSANDS_MARK = re.compile(r"[.,](?=\d{3}(?![\deE]))")
_MINUTES_AND_SECONDS = re.compile(r"(?:0?0:)?(?P<minutes>\d\d?):(?P<seconds>[0-5]\d)")
_SECONDS_EXTRAS = re.compile(r"(?i) ?s(ec(ond)?s?)?$|(?<=^\d)[.,](?=\d{3}\b)")  # the unit, and the mark in 1,200
_WORD = re.compile(r"[^\s,;|]*[^\s,;|.]")  # without a full stop at its end
Reader = Callable[[str], object]


def text(cell: str) -> str:
    """Returns the cell as it is, unless it is too long."""
    if len(cell) > MAX_TEXT_LENGTH:
        raise ValueError(f"at most {MAX_TEXT_LENGTH} characters")
    return cell


def code(cell: str) -> str:
    """Returns an id. Leading zeros stay; the decimals that a spreadsheet adds do not.

    >>> code("101.0"), code("0101"), code("1.5"), code("1.01E+02")
    ('101', '0101', '1.5', '101')
    """
    if cell.isdigit():
        cell = unicodedata.normalize("NFKC", cell)
    if _SCIENTIFIC.fullmatch(cell):
        value = float(cell.replace(",", "."))
        if value.is_integer():
            return str(int(value))
    return _ZERO_DECIMALS.sub(r"\1\2", text(cell))


def community(cell: str) -> str:
    """Returns the community's name, which is empty for "unincorporated"."""
    return "" if cell.lower() == "unincorporated" else text(cell)


def _standard_word(cell: str) -> str:
    word = fold(cell).rstrip(".")
    return standard(word or "?")  # `standard` needs a word, and this one is in no list


def is_direction(cell: str) -> bool:
    return _standard_word(cell) in DIRECTIONS


def is_street_type(cell: str) -> bool:
    return _standard_word(cell) in STREET_TYPES


def zip_code(cell: str) -> str:
    """Returns the ZIP code with the zero that New England's begin with, which a spreadsheet drops."""
    cell = code(cell)
    return cell.zfill(5) if cell.isdigit() and len(cell) == 4 else cell


def number(cell: str) -> float:
    """Returns a number written in any country's way, or NaN for an empty cell.

    >>> number("-71,5"), number("2,345,678.9"), number("2.345.678,9"), number("1 234,5"), number("")
    (-71.5, 2345678.9, 2345678.9, 1234.5, nan)
    """
    if not cell:
        return math.nan
    if _PLAIN.fullmatch(cell):
        return float(cell)
    plain = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    plain = _THOUSANDS_GAP.sub("", plain)
    plain = _ACCOUNTING_MINUS.sub(r"-\1\2", plain)
    plain = _without_thousands_marks(plain)
    if not _ANY_NUMBER.fullmatch(plain):
        raise ValueError("a number")
    return float(plain.replace(",", "."))


def _without_thousands_marks(written: str) -> str:
    """Takes a lone point or comma for the decimal mark. Of several, the first is the kind that separates thousands."""
    marks = re.findall("[.,]", written)
    if len(marks) < 2:
        return written
    thousands_mark = marks[0]
    last_mark = marks[-1]
    pattern = rf"[-+]?\d{{1,3}}(\{thousands_mark}\d{{2,3}})+"
    if last_mark != thousands_mark:
        pattern += rf"\{last_mark}\d*"
    if not re.fullmatch(pattern, written):
        raise ValueError("a number")
    return written.replace(thousands_mark, "")


def coordinate(cell: str) -> float:
    """Returns a number in any CRS's units, or the degrees of an angle that has minutes or a compass letter."""
    try:
        value = number(cell)
    except ValueError:
        return _angle(cell)
    # No angle is that large, so the comma of 760,000 separates thousands.
    if abs(value) > 360 and re.fullmatch(r"-?\d{3},\d{3}", cell):
        return value * 1000
    return value


def _angle(cell: str) -> float:
    try:
        angle = parse_angle(cell.replace(",", "."))
    except BoxalarmError:
        angle = None
    if angle is None:
        raise ValueError("a coordinate, such as 42.3751") from None
    return angle


def amount(most: float) -> Reader:
    """Returns a reader of numbers from 0 to `most`. An empty cell is NaN."""

    def read(cell: str) -> float:
        value = number(cell)
        if value < 0 or value > most:
            raise ValueError(f"a number from 0 to {most:,g}")
        return value

    return read


def seconds(cell: str) -> float:
    """Returns a time in seconds, or NaN for an empty cell.

    >>> seconds("1:30"), seconds("90 s"), seconds("1,200"), seconds("00:01:30")
    (90.0, 90.0, 1200.0, 90.0)
    """
    if clock := _MINUTES_AND_SECONDS.fullmatch(cell):
        return float(clock["minutes"]) * 60 + float(clock["seconds"])
    expected = f"seconds, from 0 to {_MAX_SECONDS:,}"
    try:
        value = number(_SECONDS_EXTRAS.sub("", cell) or cell)  # a unit alone must not pass for an empty cell
    except ValueError:
        raise ValueError(expected) from None
    if value < 0 or value > _MAX_SECONDS:
        raise ValueError(expected)
    return value


def whole(least: int, most: int, default: int) -> Callable[[str], int]:
    """Returns a reader of whole numbers from `least` to `most`. An empty cell is `default`."""

    def read(cell: str) -> int:
        if not cell:
            return default
        if most >= 1000:
            # In a whole number, a mark before three digits can only separate thousands.
            cell = _THOUSANDS_MARK.sub("", cell)
        try:
            value = number(cell)
        except ValueError:
            value = math.nan
        if not (value.is_integer() and least <= value <= most):
            raise ValueError(f"a whole number from {max(least, 0)} to {most:,}")
        return int(value)

    return read


_plain_end = whole(-9999, MAX_NUMBER, default=0)


def range_end(cell: str) -> int:
    """Returns one end of an address range, or 0 for none, which files write as blank, 0 or -1."""
    try:
        return max(0, _plain_end(cell))
    except ValueError:
        found, rest = split_number(fold(cell))
        if found is None or rest:
            raise ValueError("a house number") from None
        return found.range_values[0]


def length(most: int) -> Reader:
    """Returns a reader of whole feet or metres, so that 1,000 is a thousand. An empty cell is NaN."""
    read_whole = whole(0, most, default=0)

    def read(cell: str) -> float:
        return float(read_whole(cell)) if cell else math.nan

    return read


def choice(meanings: Mapping[object, str]) -> Reader:
    """Returns a reader of one of several values, given each with the words that mean it. An empty cell is the first."""
    known = {word: value for value, words in meanings.items() for word in words.split()}
    default = next(iter(meanings))

    def read(cell: str) -> object:
        if not cell:
            return default
        word = code(unicodedata.normalize("NFKC", cell)).lower().rstrip(".")
        if word not in known:
            usual_words = [words.split()[0] for words in meanings.values() if words]
            raise ValueError(listing(usual_words, joint="or"))
        return known[word]

    return read


def words(cell: str) -> str:
    """Returns the cell's words in lower case, each once, with spaces between.

    >>> words("Engine, ALS;engine")
    'engine als'
    """
    found = _WORD.findall(unicodedata.normalize("NFKC", text(cell)).lower())
    return " ".join(dict.fromkeys(found))


def phrases(cell: str) -> str:
    """Returns the cell's phrases, each once, with a comma and a space between.

    >>> phrases("heart attack;CPR | cpr, n/v,")
    'heart attack, CPR, n/v'
    """
    found: dict[str, str] = {}
    for part in re.split("[,;|]", unicodedata.normalize("NFKC", cell)):
        if phrase := part.strip():
            found.setdefault(phrase.casefold(), phrase)
    return text(", ".join(found.values()))
