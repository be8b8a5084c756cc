"""One call, as two seats have each changed it."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Any

from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.needs import raised
from boxalarm.dispatch.state import Incident, Task

Part = tuple[str, ...]  # fields that make sense only together
WHERE: Part = ("place", "hazards")
WHAT: Part = ("nature", "description", "category")
_APARTMENT: Part = ("apartment",)
_PARTS = (
    WHERE,
    _APARTMENT,
    WHAT,
    *((field.name,) for field in fields(Incident) if field.name not in ("id", "uid", *WHERE, *WHAT)),
)
_FIRST_TIMES = ("received", "verified", "dispatched", "responding", "arrived")  # marks; of any other, the last counts


def part_of(call: Incident, part: Part) -> tuple[Any, ...]:
    """One seat may learn the apartment while another corrects the address, so they are parts of their own."""
    if part == _APARTMENT:
        return (call.place.apartment,)
    if part == WHERE:
        return replace(call.place, apartment=""), call.hazards
    return tuple(getattr(call, name) for name in part)


def blended(
    before: Incident, ours: Incident, theirs: Incident, units: Mapping[str, Unit], is_later: Callable[[Part], bool]
) -> Incident:
    """Returns their call with our change from `before` to `ours`.

    Where both changed one part, lists are joined, and the greater need stands. Otherwise ours does if it `is_later`.
    """
    values = {"apartment": theirs.place.apartment}
    for part in _PARTS:
        old, new, other = (part_of(call, part) for call in (before, ours, theirs))
        if new in (old, other):
            continue
        if other != old and (joined := _joined(part[0], old[0], new[0], other[0], units)) is not None:
            values[part[0]] = joined
        elif other == old or is_later(part):
            values |= dict(zip(part, new, strict=True))
    apartment = values.pop("apartment")
    call = replace(theirs, **values)  # type: ignore[arg-type]
    return replace(call, place=replace(call.place, apartment=apartment))


def _joined(name: str, old: Any, new: Any, other: Any, units: Mapping[str, Unit]) -> Any:
    """Returns a value of that field which holds both changes, or None if it takes only one."""
    match name:
        case "needs" | "asked":
            return raised(other, new, units)
        case "alarm":
            return max(new, other)
        case "narrative" | "stopped" | "followed" | "ended":
            kept = [item for item in other if item in new or item not in old]
            return (*kept, *(item for item in new if item not in old and item not in kept))
        case "tasks":
            done_at = {task.text: task.done_at for task in (*new, *other) if task.done_at}
            return tuple(Task(text, done_at.get(text)) for text in dict.fromkeys(task.text for task in (*other, *new)))
        case "marks":
            return _by_key(old, new, other, lambda key: min if key in _FIRST_TIMES else max)
        case "fired" | "requested":
            return _by_key(old, new, other, lambda _: max)
        case "channels" | "warnings":  # crews are on their channel already
            return _by_key(old, new, other, lambda _: lambda _ours, theirs: theirs)
    return None


def _by_key(
    old: Mapping[str, Any], new: Mapping[str, Any], other: Mapping[str, Any], chooser: Callable[[str], Any]
) -> dict[str, Any]:
    joined = dict(other)
    for key in {**old, **new}:
        if new.get(key) == old.get(key):
            continue
        if key not in new:
            if other.get(key) == old[key]:
                del joined[key]
        elif key in other and other[key] != old.get(key):
            joined[key] = chooser(key)(new[key], other[key])
        else:
            joined[key] = new[key]
    return joined
