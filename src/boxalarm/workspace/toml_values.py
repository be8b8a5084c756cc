"""Writing single TOML values, and changing arrays with their layout and comments kept. tomlkit is loaded on use."""

import re
from datetime import date, time
from typing import TYPE_CHECKING, Any

from boxalarm.workspace.toml_statements import outer_marks
from boxalarm.workspace.toml_tree import KeyPath

if TYPE_CHECKING:
    from tomlkit.items import Array

_WIDEST_ARRAY = 100


def written_keys(path: KeyPath) -> str:
    """
    >>> written_keys(("rules", 0, "when", "far west"))
    'rules.when."far west"'
    """
    keys = [part for part in path if isinstance(part, str)]
    return ".".join(key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else written_value(key) for key in keys)


def written_value(value: Any, *, may_wrap: bool = False) -> str:
    """Returns the value as the presets would write it. With `may_wrap`, a long array has a line for each entry.

    >>> written_value([{"after_s": 180, "do": ["repage"]}])
    '[{ after_s = 180, do = ["repage"] }]'
    """
    import tomlkit

    if isinstance(value, dict):
        return inline_table([f"{written_keys((key,))} = {written_value(held)}" for key, held in value.items()])
    if isinstance(value, list):
        entries = [written_value(entry) for entry in value]
        return _array_of(entries) if may_wrap else f"[{', '.join(entries)}]"
    if isinstance(value, date | time):
        return value.isoformat()
    # tomlkit writes the escape character as \e, which is TOML 1.1 and which the reader refuses.
    return re.sub(r"\\(.)", lambda found: r"\u001b" if found[1] == "e" else found[0], tomlkit.item(value).as_string())


def _array_of(entries: list[str]) -> str:
    line = f"[{', '.join(entries)}]"
    if len(entries) < 2 or len(line) <= _WIDEST_ARRAY:
        return line
    return "[\n" + "".join(f"    {entry},\n" for entry in entries) + "]"


def inline_table(pairs: list[str]) -> str:
    return f"{{ {', '.join(pairs)} }}" if pairs else "{}"


def pairs_in(table: str) -> list[str]:
    """Returns each `key = value` of an inline table, as it is written."""
    inside = table[1:-1]
    commas = [mark.start() for mark in outer_marks(inside)]
    spans = zip([-1, *commas], [*commas, len(inside)], strict=True)
    return [pair for comma, end in spans if (pair := inside[comma + 1 : end].strip())]


def _parsed(array: str) -> "Array":
    import tomlkit

    return tomlkit.array(array)


def entries_in(array: str) -> list[str]:
    """Returns each entry of an array, as it is written."""
    parsed = _parsed(array)
    return [parsed.item(index).as_string() for index in range(len(parsed))]


def with_entry(array: str, index: int, entry: str | None) -> str:
    """Returns the array with that entry replaced, or added at its end, or with None removed."""
    import tomlkit

    parsed = _parsed(array)
    if entry is None:
        del parsed[index]
    elif index < len(parsed):
        parsed[index] = tomlkit.value(entry)
    elif "\n" in array:
        parsed.append(tomlkit.value(entry))
    else:
        return _array_of([*entries_in(array), entry])
    return parsed.as_string()


def with_entries_swapped(array: str, index: int) -> str:
    """Returns the array with an entry and the next changed over. Each takes the comment that ends its own line."""
    first, second = entries_in(array)[index : index + 2]
    tail = r"(?:[ \t]*#[^\n]*)?"
    lines = rf"(?m)^([ \t]*){re.escape(first)},({tail})(\n(?:{tail}\n)*[ \t]*){re.escape(second)}(,?)({tail})$"
    found = list(re.finditer(lines, array))
    if len(found) != 1:
        return with_entry(with_entry(array, index, second), index + 1, first)
    indent, first_comment, between, comma, second_comment = found[0].groups()
    swapped = f"{indent}{second},{second_comment}{between}{first}{comma}{first_comment}"
    return array[: found[0].start()] + swapped + array[found[0].end() :]
