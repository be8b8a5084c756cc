"""The ways that typed text can be read. Which one is meant is for the map to say."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from boxalarm.address.words import DIRECTIONS, STATES, Vocabulary, key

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
_UNIT_ID = re.compile(r"[A-Z]{0,2}\d{1,5}[A-Z]{0,2}|[A-Z]")
_TRAVEL = re.compile(r"\b(?:([NSEW])/?B|(NORTH|SOUTH|EAST|WEST)[ -]?BOUND)\b")
_JOINT = re.compile(r"(?<! 1)/|/(?!2\b)|&|\\|@| \+ | AND | AT ")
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
    elif (first in STATES or first == "USA") and (reading.community or reading.zip or (after_comma and len(tail) > 1)):
        pass
    elif first in _BARE_UNITS or (_UNIT_ID.fullmatch(first) and first not in DIRECTIONS and not reading.unit):
        reading = replace(reading, unit=f"{reading.unit} {first}".strip(), needs_whole_name=not after_comma)
    else:
        return replace(reading, unknown=tuple(tail), needs_whole_name=not after_comma)
    return _with_tail(reading, tail[size:], communities, after_comma=True)


def split_unit(folded_street: str) -> tuple[str, str]:
    """For an address kept in one column.

    >>> split_unit("MAIN ST APT 2B"), split_unit("MAIN ST #4"), split_unit("OLD PIER RD")
    (('MAIN ST', 'APT 2B'), ('MAIN ST', '4'), ('OLD PIER RD', ''))
    """
    found = re.search(rf"[ ,]+(?:# ?|(?=(?:{'|'.join(_NUMBERED_UNITS)})\.? ))(.*(?:\d.*|\b[A-Z]))$", folded_street)
    return (folded_street[: found.start()], found[1]) if found else (folded_street, "")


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
