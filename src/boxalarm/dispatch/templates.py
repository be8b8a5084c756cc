"""Text with {fields} in it. A part in [brackets] is left out when a field inside it is empty."""

import re
from collections.abc import Mapping
from typing import NamedTuple


class TextField(NamedTuple):
    meaning: str
    example: str  # for a preview


FIELDS = {
    "incident": TextField("The call's number", "214"),
    "nature": TextField("Its nature's code", "HOUSE"),
    "description": TextField("Its nature in words", "House fire"),
    "response": TextField("The response that it gets", "BOX"),
    "priority": TextField("Its priority", "1"),
    "alarm": TextField("The alarm, from the second on, or the title of the response", "2nd alarm"),
    "mode": TextField("The response mode, if one was set", "Emergency"),
    "tone": TextField("1 for a fire, 2 for a medical call", "1"),
    "narrative": TextField("What callers have said", "smoke from the upstairs windows"),
    "hazards": TextField("The hazards at the address", "Oxygen in use"),
    "caller": TextField("Who called", "a neighbour"),
    "phone": TextField("The call-back number", "555 0100"),
    "command": TextField("The name of command", "Alder Command"),
    "assisting": TextField("The command, or the outside department, that units go to assist", "Alder Command"),
    "address": TextField("The address", "1268 ALDER ST APT 4"),
    "spoken_address": TextField(
        "The address, with its numbers as they are said", "twelve sixty-eight ALDER ST APT four"
    ),
    "location": TextField("The address, and what was typed if that differs", "1268 ALDER ST APT 4"),
    "apartment": TextField("The apartment or suite alone", "APT 4"),
    "business": TextField("The name of the place", "Alder Court"),
    "community": TextField("The town", "ASHBY"),
    "town": TextField("The town, only where another has a street of the same name", "ASHBY"),
    "correction": TextField("That the address is a correction, once it has been changed", "Corrected address"),
    "old_address": TextField("The address before that, for units that were given it", "1268 ALDER CT"),
    "cross": TextField("The cross streets", "MAIN ST and GOSHEN RD"),
    "coordinates": TextField("Latitude and longitude", "40.00108,-74.99765"),
    "lat": TextField("The latitude", "40.00108"),
    "lon": TextField("The longitude", "-74.99765"),
    "box": TextField("The box", "0101"),
    "district": TextField("The reporting district", "A"),
    "map_page": TextField("The map page, from the run card", "14C"),
    "staging": TextField("The Level II staging area", "Ashby High School"),
    "units": TextField("The units being told", "E1, L1, E2"),
    "units_folded": TextField("The same, with a toned station named for its own units", "Station 1 and E2"),
    "silent": TextField("The units that have not answered", "E4"),
    "respond_for": TextField("The units that those being told go in place of", "E4"),
    "channel": TextField("The response channel", "FD5"),
    "fireground": TextField("The fireground channel", "FG10"),
    "staging_channel": TextField("The staging channel", "13"),
    "mayday_channel": TextField("The channel that is kept for a Mayday", "FG11"),
    "centre": TextField("The dispatch centre for the area", "Alarm South"),
    "time": TextField("The time of day", "14:32"),
    "elapsed": TextField("Minutes since the first arrival", "10"),
    "text": TextField("What was typed with the command", "patient is in the garage"),
}
_ADDRESS_FIELDS = ("address", "spoken_address", "location")
# A text that has one of each of these tells crews where they are going, and for what.
_SIGNS_OF_A_DISPATCH = (("units", "units_folded"), ("nature", "description"), _ADDRESS_FIELDS)
_FIELD = re.compile(r"\{(?P<name>[^{}]*)\}")
_PART = re.compile(r"\[(?P<optional>[^\[\]]*)\]|\{[^{}]*\}")  # a part in brackets, or a field outside any
_UNDER_TWENTY = (
    "zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine",
    "ten", "eleven", "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen",
)  # fmt: skip
_TENS = {2: "twenty", 3: "thirty", 4: "forty", 5: "fifty", 6: "sixty", 7: "seventy", 8: "eighty", 9: "ninety"}


def check_template(template: str) -> str:
    """Returns the template as it is, or raises ValueError if it could not be filled."""
    for name in _FIELD.findall(template):
        if name.lower() not in FIELDS:
            raise ValueError(f"has no field {{{name}}}. The fields are {', '.join(FIELDS)}")
    fixed_text = _PART.sub("", _FIELD.sub("", template))
    if any(bracket in fixed_text for bracket in "{}[]"):
        raise ValueError("has a bracket or brace without its partner")
    return template


def _fields_of(template: str) -> set[str]:
    """Returns the names of the fields that the template uses."""
    return {name.lower() for name in _FIELD.findall(template)}


def _with_town(template: str, values: Mapping[str, str]) -> Mapping[str, str]:
    """Where the street has a twin, the address brings its town along, unless the template has a place for that."""
    town = values.get("town")
    if not town or not _fields_of(template).isdisjoint(("town", "community")):
        return values
    return {**values, **{name: f"{values[name]}, {town}" for name in _ADDRESS_FIELDS if values.get(name)}}


def _with_correction(template: str, values: Mapping[str, str]) -> str:
    """A text for crews that has no place to say that the address was corrected says so at its end."""
    if not values.get("correction"):
        return template
    fields = _fields_of(template)
    if "correction" in fields or any(fields.isdisjoint(names) for names in _SIGNS_OF_A_DISPATCH):
        return template
    return template + " ({correction}[, changed from {old_address}])"


def fill(template: str, values: Mapping[str, str]) -> str:
    """Fills in the fields in one pass, so that brackets and braces in a value stay as they are.

    >>> fill("{units} go[ to {staging}][, {text}]", {"units": "E1", "text": "[sic] {units}"})
    'E1 go, [sic] {units}'
    >>> fill("Respond to {address}.", {"address": "12 MAIN ST", "town": "ASHBY"})
    'Respond to 12 MAIN ST, ASHBY.'
    """
    values = _with_town(template, values)
    template = _with_correction(template, values)

    def filled(found: re.Match[str]) -> str:
        text = found.group() if found["optional"] is None else found["optional"]
        if not all(values.get(name.lower()) for name in _FIELD.findall(text)):
            return ""
        return _FIELD.sub(lambda field: values[field["name"].lower()], text)

    return " ".join(_PART.sub(filled, template).split())


def _under_hundred(number: int) -> str:
    if number < 20:
        return _UNDER_TWENTY[number]
    tens, ones = divmod(number, 10)
    return f"{_TENS[tens]}-{_UNDER_TWENTY[ones]}" if ones else _TENS[tens]


def _spoken_pair(pair: int, *, is_last: bool) -> str:
    if pair == 0:
        return "hundred" if is_last else "oh oh"
    if pair < 10:
        return f"oh {_UNDER_TWENTY[pair]}"
    return _under_hundred(pair)


def spoken_number(digits: str) -> str:
    """Returns the number as it is read on the air, in pairs from the right.

    >>> [spoken_number(n) for n in ("12832", "1012", "540", "28", "305", "1200", "4000")]
    ['one twenty-eight thirty-two', 'ten twelve', 'five forty', 'twenty-eight', 'three oh five', 'twelve hundred', \
'four thousand']
    """
    if len(digits) in (4, 5) and digits.endswith("000"):
        thousands = int(digits.removesuffix("000"))
        return f"{_under_hundred(thousands)} thousand"
    lead_length = 1 if len(digits) % 2 else 2
    words = [_under_hundred(int(digits[:lead_length]))]
    for start in range(lead_length, len(digits), 2):
        end = start + 2
        words.append(_spoken_pair(int(digits[start:end]), is_last=end == len(digits)))
    return " ".join(words)
