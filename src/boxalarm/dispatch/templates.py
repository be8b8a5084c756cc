"""Text with {fields} in it. A part in [brackets] is left out when a field inside it is empty."""

import re
from collections.abc import Mapping

FIELDS = (
    "incident", "nature", "description", "response", "priority", "alarm", "tone", "time", "elapsed", "text",
    "address", "spoken_address", "location", "business", "community", "cross", "box", "district", "map_page",
    "units", "units_folded", "silent", "command", "staging", "hazards", "caller", "phone",
    "channel", "fireground", "staging_channel", "centre",
)  # fmt: skip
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


def fill(template: str, values: Mapping[str, str]) -> str:
    """Fills in the fields in one pass, so that brackets and braces in a value stay as they are.

    >>> fill("{units} go[ to {staging}][, {text}]", {"units": "E1", "text": "[sic] {units}"})
    'E1 go, [sic] {units}'
    """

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
