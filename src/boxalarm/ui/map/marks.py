"""What the console asks the map to show over the base."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from boxalarm.geometry.arrays import Floats

Status = Literal["available", "assigned", "enroute", "onscene", "transport", "out"]
# A "call" is the one in hand: being taken, or selected. An "incident" is any other open call.
PinKind = Literal["call", "candidate", "incident", "fix", "hydrant", "closed", "slow"]
CallKind = Literal["fire", "medical", "rescue", "traffic", "hazard", "service", "other"]

STATUS_TITLES: Mapping[Status, str] = {
    "available": "Available",
    "assigned": "Assigned",
    "enroute": "En route",
    "onscene": "On scene",
    "transport": "Transporting",
    "out": "Out of service",
}
CALL_KIND_TITLES: Mapping[CallKind, str] = {
    "fire": "Fire",
    "medical": "Medical",
    "rescue": "Rescue",
    "traffic": "Traffic",
    "hazard": "Hazard",
    "service": "Service",
    "other": "Other call",
}
_CATEGORY_WORDS: Mapping[CallKind, tuple[str, ...]] = {
    "fire": ("fire", "structure", "wildland", "brush"),
    "medical": ("medical", "ems", "als", "bls"),
    "rescue": ("rescue", "extrication", "water"),
    "traffic": ("traffic", "crash", "collision", "mva", "mvc"),
    "hazard": ("hazard", "hazmat", "gas"),
    "service": ("service", "assist"),
}
_KIND_BY_WORD = {word: kind for kind, words in _CATEGORY_WORDS.items() for word in words}


def call_kind(category: str) -> CallKind:
    """Returns the kind that the first known word of a nature's category stands for.

    >>> call_kind("hazmat"), call_kind("county EMS fire"), call_kind("police"), call_kind("")
    ('hazard', 'medical', 'other', 'other')
    """
    for word in category.lower().split():
        if word in _KIND_BY_WORD:
            return _KIND_BY_WORD[word]
    return "other"


class UnitMark(NamedTuple):
    """It is a named tuple because hundreds are made each second, and a frozen dataclass takes five times as long."""

    unit: str
    x: float
    y: float
    status: Status
    heading_deg: float | None = None  # set when the unit is moving
    color_index: int | None = None  # set when it is recommended for the call in hand, or on its way there
    incident: str = ""  # the number of the call that it is on
    emergency: str = ""  # what its emergency is called, such as MAYDAY

    @property
    def is_recommended(self) -> bool:
        """Whether it has a route's colour. Such a unit is always named, and never folded into a station or a count."""
        return self.color_index is not None


@dataclass(frozen=True)
class RouteMark:
    unit: str
    xy: Floats
    color_index: int
    label: str = ""


@dataclass(frozen=True)
class PinMark:
    x: float
    y: float
    label: str
    kind: PinKind
    radius_m: float = 0  # of a circle drawn around the pin
    key: str = ""  # reported by `pin_clicked`; a pin without one is not clickable
    box: str = ""  # of the call in hand, which the base map outlines and tints
    streets: tuple[str, ...] = ()  # its street and cross streets, as the MSAG has them, which the base map names
    incident: str = ""  # the number of an open call
    call_kind: CallKind | None = None  # None while the nature is not known
    priority: int | None = None
    is_waiting: bool = False
    emergency: str = ""  # what the call's emergency is called, such as MAYDAY
    detail: str = ""  # more for its tooltip
