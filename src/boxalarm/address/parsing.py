"""The ways that typed text can be read. Which one is meant is for the map to say."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from boxalarm.address.numbers import split_number
from boxalarm.address.vocabulary import DIRECTIONS, STATES, STREET_TYPES, Vocabulary, fold, key, standard, state_size

_NUMBERED_UNITS = {
    **dict.fromkeys(("APT", "APARTMENT"), "APT"),
    **dict.fromkeys(("BLDG", "BUILDING"), "BLDG"),
    **dict.fromkeys(("STE", "SUITE"), "STE"),
    **dict.fromkeys(("FL", "FLR", "FLOOR"), "FL"),
    **dict.fromkeys(("RM", "ROOM"), "RM"),
    **dict.fromkeys(("SPC", "SPACE"), "SPC"),
    **dict.fromkeys(("TRLR", "TRAILER"), "TRLR"),
    **dict.fromkeys(("DEPT", "DEPARTMENT"), "DEPT"),
    **dict.fromkeys(("HNGR", "HANGAR"), "HNGR"),
    **{word: word for word in ("UNIT", "LOT", "PIER", "SLIP", "STOP", "KEY")},
}
_BARE_UNITS = {"BSMT", "BASEMENT", "FRNT", "FRONT", "LBBY", "LOBBY", "LOWR", "LOWER", "OFC", "OFFICE", "PH"}
_BARE_UNITS |= {"PENTHOUSE", "REAR", "SIDE", "UPPR", "UPPER"}
_COMMON_TYPES = ("ST", "AVE", "RD", "DR", "BLVD", "LN", "CT", "PL", "TER", "CIR", "PKWY", "TRL", "WAY")
_ROUTES = (
    "ROAD",
    "RD",
    "HIGHWAY",
    "HWY",
    "ROUTE",
    "RTE",
    "AVENUE",
    "AVE",
    "LOOP",
)  # which a number may follow in a name
_UNIT_ID = re.compile(r"[A-Z]{0,2}\d{1,5}[A-Z]{0,2}|[A-Z]")
_TRAVEL = re.compile(r"\b(?:([NSEW])/?B|(NORTH|SOUTH|EAST|WEST)[ -]?BOUND)\b")
_JOINT = re.compile(r"(?<![- ][13])/|/(?![234]\b)|&|\\|@| \+ | AND | AT ")
_BLOCK = re.compile(r"(\d{1,7}) ?-? ?(?:BLOCK|BLK|BK)\b\.?(?: OF\b)?(.*)")
_MARK = r"(?:(?P<exit>EXIT|EX)|MM|MP|KM|MILE ?(?:MARKER|POST)?)\.? ?#?(?P<mark>\d{1,4}(?:\.\d+)?(?: ?[A-D]\b)?)"
_MARKER = re.compile(rf"(?P<before>.*?)(?:[ ,/@&]+|^)(?:AT )?{_MARK}(?:[ ,/@]+(?:ON )?(?P<after>.*))?")


@dataclass(frozen=True)
class Reading:
    """A name, and what followed it."""

    words: tuple[str, ...]
    unit: str = ""
    community: str = ""  # a key
    zip: str = ""
    unknown: tuple[str, ...] = ()
    needs_whole_name: bool = False  # what followed could as well be more of the name


def unit_key(unit: str) -> str:
    """
    >>> unit_key("APT 2-B"), unit_key("#02B")
    ('2B', '2B')
    """
    return "".join(word.lstrip("0") or "0" for word in re.findall(r"\w+", unit) if word not in _NUMBERED_UNITS)


def readings(text: str, vocabulary: Vocabulary, communities: Mapping[str, object]) -> Iterator[Reading]:
    """Each way to divide folded text into a name and a tail, the longest name first."""
    name, _, rest = re.sub(r"#|\bNO\.? (?=\d+$)", " UNIT ", text).partition(",")
    words, tail = vocabulary.words(name), re.findall(r"[^\W_]+", rest)
    for size in range(len(words), 0, -1):
        reading = Reading(tuple(words[:size]))
        yield _with_tail(reading, words[size:] + tail, communities, after_comma=size == len(words))


def _with_tail(reading: Reading, tail: Sequence[str], communities: Mapping[str, object], after_comma: bool) -> Reading:
    if not tail:
        return reading
    first = tail[0]
    town = next((size for size in range(min(len(tail), 5), 0, -1) if key(tail[:size]) in communities), 0)
    size = 1
    if town and not reading.community:
        size, reading = town, replace(reading, community=key(tail[:town]))
    elif first in _NUMBERED_UNITS and len(tail) > 1:
        size = 2 + (tail[1] == "UNIT" and len(tail) > 2)
        size += len(tail) > size and len(tail[size]) < 4 and bool(_UNIT_ID.fullmatch(tail[size]))
        unit = f"{_NUMBERED_UNITS[first]} {''.join(word for word in tail[1:size] if word != 'UNIT')}"
        reading = replace(reading, unit=f"{reading.unit} {unit}".strip())
    elif re.fullmatch(r"\d{5}", first):
        size += len(tail) > 1 and bool(re.fullmatch(r"\d{4}", tail[1]))
        reading = replace(reading, zip=first)
    elif (state := state_size(tail)) and (reading.community or reading.zip or (after_comma and len(tail) > 1)):
        size = state
    elif first in STATES and standard(first) not in (*STREET_TYPES, *DIRECTIONS):
        reading = replace(reading, needs_whole_name=not after_comma)
    elif len(tail) > 1 and _NUMBERED_UNITS.get(tail[1]) == "FL" and standard(first).isdigit():
        size, reading = 2, replace(reading, unit=f"{reading.unit} FL {standard(first)}".strip())
    elif first in _BARE_UNITS or (_UNIT_ID.fullmatch(first) and first not in DIRECTIONS and not reading.unit):
        reading = replace(reading, unit=f"{reading.unit} {first}".strip(), needs_whole_name=not after_comma)
    else:
        return replace(reading, unknown=tuple(tail), needs_whole_name=not after_comma)
    return _with_tail(reading, tail[size:], communities, after_comma=True)


class WholeAddress(NamedTuple):
    number: str
    street: str
    unit: str
    community: str
    zip: str


def split_address(text: str) -> WholeAddress:
    """For a file that keeps an address in one column, where there is no map yet to say which words are which.

    >>> tuple(split_address("12 A Main St Apt 2B, Alton, MA 02138"))
    ('12A', 'MAIN ST', 'APT 2B', 'ALTON', '02138')
    >>> tuple(split_address("7 Old Pier Rd Rear Alton MA 2138"))
    ('7', 'OLD PIER RD', 'REAR', 'ALTON', '02138')
    """
    text = re.sub(r"^(\d+) ([A-D]) (?=(\w{3,}) \w)", _joined_letter, spaced(fold(text)))
    number, text = split_number(re.sub(r",? (?:USA|UNITED STATES)$", "", text))
    ending = re.search(r"(?:,| (?=[A-Z]{2} \d))? ?(?:\b([A-Z]{2}) ?)?(?:\b(\d{4,5})(?:-\d{4})?)?$", text)
    state, code = (ending[1], ending[2] or "") if ending else (None, "")
    # "FM 1488" and "ELM CT" end as a ZIP and a state would.
    has_ending = bool(ending and ((state in STATES and (code or "," in text)) or (len(code) == 5 and "," in text)))
    if ending and has_ending:
        text = text[: ending.start(1 if state in STATES else 2)].rstrip(", ")
    street, *others = [part.strip() for part in text.split(",")]
    words = street.replace("#", " # ").split()
    kinds = [i for i, word in enumerate(words) if i and standard(word.rstrip(".") or ".") in STREET_TYPES]
    end = next(
        (i for i in range(1, len(words)) if _unit_size(words[i:], i - 1 in kinds and words[i - 1] not in _ROUTES)),
        len(words),
    )
    if has_ending and not others and kinds and end == len(words):
        end = next((i for i in kinds if standard(words[i]) in _COMMON_TYPES), kinds[-1]) + 1
        end += end + 1 < len(words) and words[end] in DIRECTIONS
    units, towns = list[str](), list[str]()
    for part in (words[end:], *(other.replace("#", " # ").split() for other in others)):
        while size := _unit_size(part, True):
            units, part = [*units, *(word for word in part[:size] if word != "#")], part[size:]
        towns += [" ".join(part)] * bool(part)
    zip_code = code.zfill(5) if has_ending and code else ""
    return WholeAddress(str(number or ""), " ".join(words[:end]), " ".join(units), next(iter(towns), ""), zip_code)


def _joined_letter(found: re.Match[str]) -> str:
    """Not in "12 C Street NW"."""
    return found[0] if standard(found[3]) in _COMMON_TYPES else f"{found[1]}{found[2]} "


def _unit_size(words: Sequence[str], may_be_bare: bool) -> int:
    if (
        len(words) > 1
        and words[0].rstrip(".") in (*_NUMBERED_UNITS, "#")
        and _UNIT_ID.fullmatch(words[1].replace("-", ""))
    ):
        return 2
    return int(
        may_be_bare and bool(words) and (words[0] in _BARE_UNITS or bool(re.fullmatch(r"\d{1,4}[A-Z]?", words[0])))
    )


def spaced(text: str) -> str:
    """
    >>> spaced("491BROADWAY"), spaced("SB70 AT ELM"), spaced("10 - 12 ELM ST"), spaced("21ST ST")
    ('491 BROADWAY', 'SB 70 AT ELM', '10-12 ELM ST', '21ST ST')
    """
    text = re.sub(r"^(\d+) ?- ?(?=\d+ )", r"\1-", text)
    return re.sub(r"^(\d+)(?=[A-Z]{3})|\b([NSEW]B)(?=I?\d)", r"\1\2 ", text)


def without_offset(text: str) -> str:
    """
    >>> without_offset("HWY 70 1 MI N OF ERLE RD")
    'HWY 70 & ERLE RD'
    """
    found = re.search(r" (?:JUST |[\d./]+ ?(?:MI|MILES?|FT|KM) )?(?:[NSEW]|NORTH|SOUTH|EAST|WEST) OF | NEAR ", text)
    return f"{text[: found.start()]} & {text[found.end() :]}" if found else ""


def split_travel(text: str) -> tuple[str, str]:
    """
    >>> split_travel("SB I5"), split_travel("I 80 EASTBOUND")
    (('I5', 'S'), ('I 80', 'E'))
    """
    found = _TRAVEL.search(text)
    if not found:
        return text, ""
    return " ".join(f"{text[: found.start()]} {text[found.end() :]}".split()), (found[1] or found[2])[0]


def corners(text: str) -> Iterator[tuple[str, str]]:
    """Each way to read the text as two streets. The second may be empty so far."""
    text = re.sub(r"\b([NSEW])/B\b", r"\1B", re.sub(r"^(?:CORNER|INTERSECTION) OF ", "", text))
    for joint in list(_JOINT.finditer(text))[:3]:
        if first := text[: joint.start()].strip():
            yield first, text[joint.end() :].strip()


def split_block(text: str) -> tuple[int, str] | None:
    found = _BLOCK.fullmatch(text)
    return (int(found[1]), found[2].strip()) if found else None


def split_marker(text: str) -> tuple[str, bool, str] | None:
    """The road, whether it is an exit, and the number.

    >>> split_marker("I-80 MM 123.5"), split_marker("EXIT 12 A ON I 5"), split_marker("8 MILE RD")
    (('I-80', False, '123.5'), ('I 5', True, '12A'), None)
    """
    found = _MARKER.fullmatch(text)
    if not found or not (found["exit"] or found["mark"][-1].isdigit()):
        return None
    return f"{found['before']} {found['after'] or ''}".strip(), bool(found["exit"]), found["mark"].replace(" ", "")
