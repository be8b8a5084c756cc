"""The types of unit that an agency counts, and how many of each are free. It knows nothing of Qt."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from boxalarm.centre.board import UnitRow
from boxalarm.dispatch.agency import Agency

_LONGEST_INITIALS = 3  # a capability as short as ALS or RIT is taken to be initials
_LONGER_INITIALS = ("arff", "usar", "micu")
_WITHOUT_PLURAL = ("s", "sh", "hazmat", "rehab")  # endings
ALWAYS_COUNTED = 3  # this many types keep their place in the header, whatever else has run out


class FreeCount(NamedTuple):
    title: str
    free: int
    total: int

    @property
    def text(self) -> str:
        return f"{self.title} {self.free}/{self.total}"


def type_title(capability: str) -> str:
    """
    >>> [type_title(word) for word in ("engine", "als", "brush", "jaws", "rescue-engine")]
    ['Engines', 'ALS', 'Brush', 'Jaws', 'Rescue-engines']
    """
    if len(capability) <= _LONGEST_INITIALS or capability in _LONGER_INITIALS:
        return capability.upper()
    if capability.endswith(_WITHOUT_PLURAL):
        return capability.capitalize()
    return f"{capability.capitalize()}s"


def unit_types(agency: Agency) -> dict[str, frozenset[str]]:
    """Returns the ids of the vehicles with each capability. Those that the responses ask for most come first."""
    asked: Counter[str] = Counter()
    for needs in agency.responses.values():
        for need in needs:
            asked.update(dict.fromkeys(need.words, need.count))
    vehicles: dict[str, set[str]] = {}
    for unit in agency.units.values():
        if not unit.is_station:
            for capability in unit.capabilities:
                vehicles.setdefault(capability, set()).add(unit.id)
    in_order = sorted(vehicles, key=lambda capability: (-asked[capability], -len(vehicles[capability]), capability))
    return {capability: frozenset(vehicles[capability]) for capability in in_order}


def free_counts(types: dict[str, frozenset[str]], units: Sequence[UnitRow]) -> list[FreeCount]:
    """Counts the units that can be sent. One with several capabilities counts under each."""
    free = {row.unit for row in units if row.can_send}
    return [FreeCount(type_title(capability), len(ids & free), len(ids)) for capability, ids in types.items()]


def most_telling(counts: Sequence[FreeCount]) -> list[FreeCount]:
    """Returns the counts in the order that they deserve room: the main types, those that have run out, the rest.

    The only unit of its type goes out on many an ordinary call, so that does not move it up.
    """
    others = sorted(counts[ALWAYS_COUNTED:], key=lambda count: count.free > 0 or count.total == 1)
    return [*counts[:ALWAYS_COUNTED], *others]
