"""Sorts units by how they are shown: in a station, at a scene, or out on their own."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from boxalarm.ui.map.marks import PinMark, UnitMark
from boxalarm.ui.map.sprites import Stamp
from boxalarm.ui.map.stacks import importance

# On the plane, and not on screen, so that a unit a mile off is not said to be at home when the map is far out.
_STATION_YARD = 150
_IDLE = ("available", "out")


@dataclass
class UnitGroups:
    idle_in: defaultdict[Stamp, list[UnitMark]] = field(default_factory=lambda: defaultdict(list))  # by station
    leaving: defaultdict[Stamp, list[UnitMark]] = field(default_factory=lambda: defaultdict(list))  # by station
    at_scene: defaultdict[str, list[UnitMark]] = field(default_factory=lambda: defaultdict(list))  # by call's number
    elsewhere: list[UnitMark] = field(default_factory=list)


def group_units(
    units: Sequence[UnitMark], stations: Sequence[Stamp], pins: Sequence[PinMark], scene_reach: float
) -> UnitGroups:
    """Returns each unit in one group. One that has arrived is at its scene if within `scene_reach` of the pin."""
    groups = UnitGroups()
    calls = {pin.incident: pin for pin in pins if pin.incident}
    ordered = sorted(units, key=importance)
    for unit, station in zip(ordered, _stations_of(ordered, stations), strict=True):
        call = calls.get(unit.incident) if unit.status == "onscene" and not unit.is_recommended else None
        if call and math.hypot(call.x - unit.x, call.y - unit.y) <= scene_reach:
            groups.at_scene[call.incident].append(unit)
        elif station and unit.status in _IDLE and not unit.is_recommended:
            groups.idle_in[station].append(unit)
        elif station and unit.heading_deg is None:
            groups.leaving[station].append(unit)
        else:
            groups.elsewhere.append(unit)
    return groups


def _stations_of(units: Sequence[UnitMark], stations: Sequence[Stamp]) -> list[Stamp | None]:
    """Returns, for each unit, the station whose yard it is in."""
    if not units or not stations:
        return [None] * len(units)
    # As complex numbers, so that one subtraction gives every distance.
    unit_places = np.array([complex(unit.x, unit.y) for unit in units])
    station_places = np.array([complex(station.x, station.y) for station in stations])
    distances = np.abs(unit_places[:, None] - station_places)
    nearest = distances.argmin(axis=1).tolist()
    is_inside = (distances.min(axis=1) <= _STATION_YARD).tolist()
    return [stations[number] if inside else None for number, inside in zip(nearest, is_inside, strict=True)]
