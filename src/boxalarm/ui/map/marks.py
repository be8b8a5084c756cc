"""What the console asks the map to show over the base."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from boxalarm.geometry.arrays import Floats

Status = Literal["available", "assigned", "enroute", "onscene", "transport", "out"]
PinKind = Literal["call", "candidate", "incident", "fix", "hydrant"]

STATUS_TITLES: Mapping[Status, str] = {
    "available": "Available",
    "assigned": "Assigned",
    "enroute": "En route",
    "onscene": "On scene",
    "transport": "Transporting",
    "out": "Out of service",
}


@dataclass(frozen=True)
class UnitMark:
    unit: str
    x: float
    y: float
    status: Status
    heading_deg: float | None = None  # set when the unit is moving
    color_index: int | None = None  # set when recommended for the current call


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
