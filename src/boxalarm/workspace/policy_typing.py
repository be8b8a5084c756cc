"""From what a person types to the value of a setting, and back.

What cannot be read is kept as it was typed, for the policy's own check to refuse.
"""

import re
import tomllib
from contextlib import suppress
from datetime import time
from typing import Any

from boxalarm.base.wording import duration
from boxalarm.workspace.policy_shapes import SettingShape
from boxalarm.workspace.toml_values import written_value


def toml_or_text(typed: str) -> Any:
    """
    >>> toml_or_text("[1, 2]"), toml_or_text("Fire 1")
    ([1, 2], 'Fire 1')
    """
    with suppress(ValueError, RecursionError):
        tree = tomllib.loads(f"value = {typed}")
        if len(tree) == 1:
            return tree["value"]
    return typed


def is_seconds(shape: SettingShape) -> bool:
    return shape.kind == "number" and shape.name.endswith("_s")


def _number(typed: str, shape: SettingShape) -> int | float | str:
    if is_seconds(shape) and re.fullmatch(r"[0-9]{1,6}(:[0-5][0-9]){1,2}", typed):
        return sum(int(part) * 60**place for place, part in enumerate(reversed(typed.split(":"))))
    if re.fullmatch(r"-?[0-9]{1,15}", typed):
        return int(typed)
    if re.fullmatch(r"-?[0-9]{0,15}\.[0-9]{0,15}", typed) and typed.strip("-."):
        return float(typed)
    return typed


def _time_of_day(typed: str) -> time | str:
    found = re.fullmatch(r"([01]?[0-9]|2[0-3]):?([0-5][0-9])(?::([0-5][0-9]))?", typed)
    return time(int(found[1]), int(found[2]), int(found[3] or 0)) if found else typed


def _parts(typed: str, between: str) -> list[str]:
    return [part.strip() for part in typed.split(between) if part.strip()]


def _pairs(typed: str) -> dict[str, str] | str:
    pairs = [line.partition("=") for line in _parts(typed, "\n")]
    if not all(key.strip() and value.strip() for key, _, value in pairs):
        return typed
    return {key.strip(): value.strip() for key, _, value in pairs}


def has_pairs(shape: SettingShape) -> bool:
    """Says whether it is a table of texts, which is typed with one `name = text` on each line."""
    return shape.kind == "named" and shape.entry is not None and shape.entry.kind == "text"


def value_typed(shape: SettingShape, typed: str) -> Any:
    """Returns the value that was typed for a setting; None if it is to have its default."""
    typed = typed.strip()
    if shape.kind == "text":
        return typed
    if shape.kind in ("words", "lines"):
        return _parts(typed, "," if shape.kind == "words" else "\n")
    if has_pairs(shape):
        return _pairs(typed)
    if not typed:
        return None
    if shape.kind == "number":
        return _number(typed, shape)
    if shape.kind == "time":
        return _time_of_day(typed)
    if shape.kind == "choice":
        return typed
    return toml_or_text(typed)


def as_typed(shape: SettingShape, value: Any) -> str:
    """Returns what a person would type for the value."""
    if value is None:
        return ""
    if shape.kind in ("words", "lines"):
        entries = [" ".join(str(entry).split()) for entry in (value if isinstance(value, list) else [value])]
        return (", " if shape.kind == "words" else "\n").join(entries)
    if has_pairs(shape) and isinstance(value, dict):
        return "\n".join(f"{key} = {held}" for key, held in value.items())
    if is_seconds(shape) and isinstance(value, int) and value >= 0:
        return duration(value)
    if isinstance(value, time):
        return value.isoformat("seconds" if value.second else "minutes")
    return written_value(value) if isinstance(value, dict | list | bool) else str(value)
