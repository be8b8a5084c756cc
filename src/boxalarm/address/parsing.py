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
# A number may follow these within a name.
_ROUTES = ("ROAD", "RD", "HIGHWAY", "HWY", "ROUTE", "RTE", "AVENUE", "AVE", "LOOP")
_MOST_COMMUNITY_WORDS = 5
_MOST_JOINTS = 3
_STATE_AND_ZIP = re.compile(r"(?:,| (?=[A-Z]{2} \d))? ?(?:\b(?P<state>[A-Z]{2}) ?)?(?:\b(?P<zip>\d{4,5})(?:-\d{4})?)?$")
_UNIT_ID = re.compile(r"[A-Z]{0,2}\d{1,5}[A-Z]{0,2}|[A-Z]")
_TRAVEL = re.compile(r"\b(?:(?P<letter>[NSEW])/?B|(?P<word>NORTH|SOUTH|EAST|WEST)[ -]?BOUND)\b")
_JOINT = re.compile(r"(?<![- ][13])/|/(?![234]\b)|&|\\|@| \+ | AND | AT ")
_BLOCK = re.compile(r"(?P<start>\d{1,7}) ?-? ?(?:BLOCK|BLK|BK)\b\.?(?: OF\b)?(?P<street>.*)")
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

    @property
    def is_understood(self) -> bool:
        """Whether all that followed the name is plainly a unit, a community, a state or a ZIP."""
        return not (self.unknown or self.needs_whole_name)


def unit_key(unit: str) -> str:
    """Returns a text that is equal for every way of writing one unit.

    >>> unit_key("APT 2-B"), unit_key("#02B")
    ('2B', '2B')
    """
    words = [word for word in re.findall(r"\w+", unit) if word not in _NUMBERED_UNITS]
    return "".join(word.lstrip("0") or "0" for word in words)


def readings(text: str, vocabulary: Vocabulary, communities: Mapping[str, object]) -> Iterator[Reading]:
    """Yields each way to divide folded text into a name and a tail, the longest name first."""
    name, _, rest = re.sub(r"#|\bNO\.? (?=\d+$)", " UNIT ", text).partition(",")
    words = vocabulary.words(name)
    tail = re.findall(r"[^\W_]+", rest)
    for size in range(len(words), 0, -1):
        reading = Reading(tuple(words[:size]))
        yield _with_tail(reading, words[size:] + tail, communities, after_comma=size == len(words))


def _with_tail(reading: Reading, tail: Sequence[str], communities: Mapping[str, object], after_comma: bool) -> Reading:
    """Reads the first thing in the tail, which takes up `size` words, and then the rest in the same way."""
    if not tail:
        return reading
    first = tail[0]
    second = tail[1] if len(tail) > 1 else ""
    community_words = _community_size(tail, communities)
    state_is_likely = reading.community or reading.zip or (after_comma and second)
    if community_words and not reading.community:
        size = community_words
        reading = replace(reading, community=key(tail[:size]))
    elif first in _NUMBERED_UNITS and second:
        size = _typed_unit_size(tail)
        unit_id = "".join(word for word in tail[1:size] if word != "UNIT")
        reading = _with_unit(reading, f"{_NUMBERED_UNITS[first]} {unit_id}")
    elif re.fullmatch(r"\d{5}", first):
        size = 2 if re.fullmatch(r"\d{4}", second) else 1  # ZIP+4
        reading = replace(reading, zip=first)
    elif state_is_likely and state_size(tail):
        size = state_size(tail)
    elif first in STATES and standard(first) not in (*STREET_TYPES, *DIRECTIONS):
        size = 1
        reading = replace(reading, needs_whole_name=not after_comma)
    elif _NUMBERED_UNITS.get(second) == "FL" and standard(first).isdigit():
        size = 2
        reading = _with_unit(reading, f"FL {standard(first)}")
    elif first in _BARE_UNITS or (_UNIT_ID.fullmatch(first) and first not in DIRECTIONS and not reading.unit):
        size = 1
        reading = replace(_with_unit(reading, first), needs_whole_name=not after_comma)
    else:
        return replace(reading, unknown=tuple(tail), needs_whole_name=not after_comma)
    return _with_tail(reading, tail[size:], communities, after_comma=True)


def _with_unit(reading: Reading, unit: str) -> Reading:
    return replace(reading, unit=f"{reading.unit} {unit}".strip())


def _community_size(tail: Sequence[str], communities: Mapping[str, object]) -> int:
    """Returns how many of the first words name a community."""
    for size in range(min(len(tail), _MOST_COMMUNITY_WORDS), 0, -1):
        if key(tail[:size]) in communities:
            return size
    return 0


def _typed_unit_size(tail: Sequence[str]) -> int:
    """Returns how many words make the unit, in a tail that begins with a word such as APT."""
    size = 2
    if tail[1] == "UNIT" and len(tail) > 2:  # typed as "APT #2"
        size += 1
    if len(tail) > size and len(tail[size]) < 4 and _UNIT_ID.fullmatch(tail[size]):  # typed as "APT 2-B"
        size += 1
    return size


class WholeAddress(NamedTuple):
    """The parts of an address that was written in one piece. Any may be empty."""

    number: str
    street: str
    unit: str
    community: str
    zip: str


def split_address(text: str) -> WholeAddress:
    """Divides an address that a file keeps in one column, where there is no map yet to say which words are which.

    >>> tuple(split_address("12 A Main St Apt 2B, Alton, MA 02138"))
    ('12A', 'MAIN ST', 'APT 2B', 'ALTON', '02138')
    >>> tuple(split_address("7 Old Pier Rd Rear Alton MA 2138"))
    ('7', 'OLD PIER RD', 'REAR', 'ALTON', '02138')
    """
    text = spaced(fold(text))
    text = re.sub(r"^(?P<number>\d+) (?P<letter>[A-D]) (?=(?P<next>\w{3,}) \w)", _joined_letter, text)
    text = re.sub(r",? (?:USA|UNITED STATES)$", "", text)
    number, text = split_number(text)
    ending = _split_ending(text)
    if ending:
        text, zip_code = ending
    else:
        zip_code = ""
    words, *later_parts = [part.replace("#", " # ").split() for part in text.split(",")]
    # Where a state or ZIP follows with no comma before it, a community is likely to have run on from the street.
    size = _street_size(words, may_run_on=ending is not None and not later_parts)
    unit, community = _unit_and_community([words[size:], *later_parts])
    return WholeAddress(
        number=str(number or ""), street=" ".join(words[:size]), unit=unit, community=community, zip=zip_code
    )


def _joined_letter(found: re.Match[str]) -> str:
    """Joins the letter to the number in "12 A Main St", but not in "12 C Street NW"."""
    if standard(found["next"]) in _COMMON_TYPES:
        return found.group()
    return f"{found['number']}{found['letter']} "


def _split_ending(text: str) -> tuple[str, str] | None:
    """Returns what comes before a closing state or ZIP, and the ZIP if there is one. None if there is neither."""
    found = _STATE_AND_ZIP.search(text)
    if not found:
        return None
    code = found["zip"] or ""
    # "FM 1488" and "ELM CT" end as a ZIP and a state would.
    if found["state"] in STATES and (code or "," in text):
        start = found.start("state")
    elif len(code) == 5 and "," in text:
        start = found.start("zip")
    else:
        return None
    return text[:start].rstrip(", "), code.zfill(5) if code else ""


def _street_size(words: Sequence[str], *, may_run_on: bool) -> int:
    """Returns how many of the first words are the street. With `may_run_on`, it ends at its street type."""
    type_places = [place for place in range(1, len(words)) if _is_street_type(words[place])]
    for place in range(1, len(words)):
        follows_type = place - 1 in type_places and words[place - 1] not in _ROUTES
        if _written_unit_size(words[place:], may_be_bare=follows_type):
            return place
    if not (may_run_on and type_places):
        return len(words)
    common = [place for place in type_places if standard(words[place]) in _COMMON_TYPES]
    type_place = common[0] if common else type_places[-1]
    size = type_place + 1
    if size + 1 < len(words) and words[size] in DIRECTIONS:
        size += 1
    return size


def _is_street_type(word: str) -> bool:
    bare = word.rstrip(".")
    return bare != "" and standard(bare) in STREET_TYPES


def _unit_and_community(parts: Sequence[Sequence[str]]) -> tuple[str, str]:
    """Takes the units from the start of each part. The first thing that is left over is the community."""
    unit_words = []
    community = ""
    for part in parts:
        rest = part
        while size := _written_unit_size(rest, may_be_bare=True):
            unit_words += [word for word in rest[:size] if word != "#"]
            rest = rest[size:]
        if not community:
            community = " ".join(rest)
    return " ".join(unit_words), community


def _written_unit_size(words: Sequence[str], *, may_be_bare: bool) -> int:
    """Returns how many of the first words are a unit: two for "APT 2", one for a bare "REAR" or "2B", or none."""
    if not words:
        return 0
    first = words[0]
    is_numbered = len(words) > 1 and first.rstrip(".") in (*_NUMBERED_UNITS, "#")
    if is_numbered and _UNIT_ID.fullmatch(words[1].replace("-", "")):
        return 2
    if may_be_bare and (first in _BARE_UNITS or re.fullmatch(r"\d{1,4}[A-Z]?", first)):
        return 1
    return 0


def spaced(text: str) -> str:
    """Puts in the spaces that were left out around a leading number, and takes out those around its hyphen.

    >>> spaced("491BROADWAY"), spaced("SB70 AT ELM"), spaced("10 - 12 ELM ST"), spaced("21ST ST")
    ('491 BROADWAY', 'SB 70 AT ELM', '10-12 ELM ST', '21ST ST')
    """
    text = re.sub(r"^(\d+) ?- ?(?=\d+ )", r"\1-", text)
    return re.sub(r"^(\d+)(?=[A-Z]{3})|\b([NSEW]B)(?=I?\d)", r"\1\2 ", text)


def without_offset(text: str) -> str:
    """Returns the junction that the text measures from, or nothing if it measures from none.

    >>> without_offset("HWY 70 1 MI N OF ERLE RD")
    'HWY 70 & ERLE RD'
    """
    found = re.search(r" (?:JUST |[\d./]+ ?(?:MI|MILES?|FT|KM) )?(?:[NSEW]|NORTH|SOUTH|EAST|WEST) OF | NEAR ", text)
    return f"{text[: found.start()]} & {text[found.end() :]}" if found else ""


def split_travel(text: str) -> tuple[str, str]:
    """Returns the text without its direction of travel, and that direction's letter if it has one.

    >>> split_travel("SB I5"), split_travel("I 80 EASTBOUND")
    (('I5', 'S'), ('I 80', 'E'))
    """
    found = _TRAVEL.search(text)
    if not found:
        return text, ""
    words = text[: found.start()].split() + text[found.end() :].split()
    return " ".join(words), found["letter"] or standard(found["word"])


def corners(text: str) -> Iterator[tuple[str, str]]:
    """Yields each way to read the text as two streets. The second may be empty so far."""
    text = re.sub(r"^(?:CORNER|INTERSECTION) OF ", "", text)
    text = re.sub(r"\b([NSEW])/B\b", r"\1B", text)  # the stroke in N/B joins no streets
    for joint in list(_JOINT.finditer(text))[:_MOST_JOINTS]:
        if first := text[: joint.start()].strip():
            yield first, text[joint.end() :].strip()


def split_block(text: str) -> tuple[int, str] | None:
    """Returns the number and the street of a text such as "100 BLOCK OF MAIN ST"."""
    found = _BLOCK.fullmatch(text)
    return (int(found["start"]), found["street"].strip()) if found else None


def split_marker(text: str) -> tuple[str, bool, str] | None:
    """Returns the road, whether it is an exit, and the number, if the text names a mile marker or an exit.

    >>> split_marker("I-80 MM 123.5"), split_marker("EXIT 12 A ON I 5"), split_marker("8 MILE RD")
    (('I-80', False, '123.5'), ('I 5', True, '12A'), None)
    """
    found = _MARKER.fullmatch(text)
    if not found:
        return None
    is_exit = bool(found["exit"])
    mark = found["mark"].replace(" ", "")
    if not is_exit and not mark[-1].isdigit():
        return None
    road = f"{found['before']} {found['after'] or ''}".strip()
    return road, is_exit, mark
