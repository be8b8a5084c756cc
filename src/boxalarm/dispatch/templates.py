"""Text with {fields} in it. A part in [brackets] is left out when a field inside it is empty."""

import re
from collections.abc import Mapping

FIELDS = (
    *("incident", "nature", "description", "response", "priority", "alarm", "tone", "time", "elapsed", "text"),
    *("address", "spoken_address", "location", "business", "community", "cross", "box", "district", "map_page"),
    *("units", "units_folded", "silent", "command", "staging", "hazards", "caller", "phone"),
    *("channel", "fireground", "staging_channel", "centre"),
)
_FIELD = re.compile(r"\{([^{}]*)\}")
_PART = re.compile(r"\[([^\[\]]*)\]|\{[^{}]*\}")
_ONES = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen"
_SMALL = f"{_ONES} seventeen eighteen nineteen".split()
_TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")


def check_template(template: str) -> str:
    for name in _FIELD.findall(template):
        if name.lower() not in FIELDS:
            raise ValueError(f"has no field {{{name}}}. The fields are {', '.join(FIELDS)}")
    if set(_PART.sub("", _FIELD.sub("", template))) & set("{}[]"):
        raise ValueError("has a bracket or brace without its partner")
    return template


def fill(template: str, values: Mapping[str, str]) -> str:
    """In one pass, so that brackets and braces in a value stay as they are.

    >>> fill("{units} go[ to {staging}][, {text}]", {"units": "E1", "text": "[sic] {units}"})
    'E1 go, [sic] {units}'
    """

    def part(found: re.Match[str]) -> str:
        text = found[0] if found[1] is None else found[1]
        if not all(values.get(name.lower()) for name in _FIELD.findall(text)):
            return ""
        return _FIELD.sub(lambda field: values[field[1].lower()], text)

    return " ".join(_PART.sub(part, template).split())


def _pair(number: int) -> str:
    tens, ones = divmod(number, 10)
    return _SMALL[number] if number < 20 else _TENS[tens - 2] + (f"-{_SMALL[ones]}" if ones else "")


def spoken_number(digits: str) -> str:
    """In pairs from the right, as it is read on the air.

    >>> [spoken_number(n) for n in ("12832", "1012", "540", "28", "305", "1200", "4000")]
    ['one twenty-eight thirty-two', 'ten twelve', 'five forty', 'twenty-eight', 'three oh five', 'twelve hundred', \
'four thousand']
    """
    if len(digits) in (4, 5) and digits.endswith("000"):
        return f"{_pair(int(digits[:-3]))} thousand"
    lead = 2 - len(digits) % 2
    words = [_pair(int(digits[:lead]))]
    for start in range(lead, len(digits), 2):
        pair = int(digits[start : start + 2])
        is_last = start + 2 == len(digits)
        words.append(_pair(pair) if pair > 9 else f"oh {_SMALL[pair]}" if pair else "hundred" if is_last else "oh oh")
    return " ".join(words)
