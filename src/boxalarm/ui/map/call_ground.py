"""Finds, in the scene, the box and the streets that the call in hand names."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Ints, Shapes, distinct
from boxalarm.geometry.scene import Areas, Streets
from boxalarm.ui.map.index import SceneIndex, mended
from boxalarm.ui.map.marks import PinMark
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.street_spelling import is_same_street, may_be_same_street

_SEARCHES_M = (400, 2000, 8000)  # in the country, the next cross street can be miles off
_GATHERED_M = 1500  # of each street, to either side of its anchor
_OWN_REACH_M = 200
_CROSS_REACH_M = 120
_PAST_CROSS_STREET_M = 60
_JUNCTION_M = 12
_CARRIAGEWAY_SHARE = 0.25  # of a street's reach


class CallPlace(NamedTuple):
    """This is as much of a pin as the base map heeds, so that a change of its label redraws nothing."""

    x: float
    y: float
    box: str
    streets: tuple[str, ...]  # its own, which may be the empty text, and then its cross streets


@dataclass(frozen=True)
class CallStreet:
    name: str  # as the map spells it
    lines: shapely.Geometry
    anchor: shapely.Point  # on the call's street, the nearest point to the call; on a cross street, the junction
    reach: float  # how far from the anchor it counts as near the call, on the plane

    def within(self, reach: float) -> Shapes:
        """Returns the unbroken lines of the street that pass its anchor, up to a distance from it."""
        parts = shapely.get_parts(shapely.intersection(self.lines, self.anchor.buffer(reach)))
        lines = shapely.multilinestrings(parts[shapely.length(parts) > 0])
        merged = shapely.get_parts(shapely.line_merge(lines))
        # A second carriageway is close by. Anything further is a loop of the street that comes back within reach.
        near: Shapes = merged[shapely.dwithin(merged, self.anchor, self.reach * _CARRIAGEWAY_SHARE)]
        return near


@dataclass(frozen=True, eq=False)
class CallGround:
    box_name: str = ""
    box: shapely.Geometry | None = None
    streets: tuple[CallStreet, ...] = ()


class _NamedLines(NamedTuple):
    name: str
    lines: shapely.Geometry


def call_place(pins: Sequence[PinMark]) -> CallPlace | None:
    """Returns the place of the first pin that names a box or a street."""
    for pin in pins:
        if (pin.box or any(pin.streets)) and math.isfinite(pin.x) and math.isfinite(pin.y):
            return CallPlace(x=pin.x, y=pin.y, box=pin.box, streets=pin.streets)
    return None


def find_ground(index: SceneIndex, place: CallPlace, pause: Pause) -> CallGround:
    """Returns what the scene has of the place's box and streets."""
    box = _box_named(index.scene.boxes, place.box)
    return CallGround(box_name=place.box, box=box, streets=_StreetFinder(index, place, pause).streets())


def _box_named(boxes: Areas, name: str) -> shapely.Geometry | None:
    wanted = name.upper()
    rows = [row for row, other in enumerate(boxes.names) if wanted and other.upper() == wanted]
    shape = shapely.union_all(mended(boxes.shapes[rows]))
    return None if shape.is_empty else shape


class _StreetFinder:
    def __init__(self, index: SceneIndex, place: CallPlace, pause: Pause) -> None:
        self._index = index
        self._streets: Streets = index.scene.streets
        self._place = place
        self._point = shapely.Point(place.x, place.y)
        self._metre = 1 / plane.scale(place.y)  # on the plane
        self._pause = pause
        self._found_within: dict[float, Ints] = {}

    def streets(self) -> tuple[CallStreet, ...]:
        """Returns the call's street and then its cross streets, without those that the map lacks."""
        own_name, *cross_names = self._place.streets or ("",)
        own = self._lines_called(own_name)
        crossing = {}
        for name in cross_names or self._names_at_the_call():
            found = self._lines_called(name)
            if found and not (own and found.name == own.name):
                crossing[found.name] = self._cross_street(found, own)
        if own is None:
            return tuple(crossing.values())
        anchor = _nearest_point(own.lines, self._point)
        past_each = [anchor.distance(cross.anchor) + _PAST_CROSS_STREET_M * self._metre for cross in crossing.values()]
        reach = max([_OWN_REACH_M * self._metre, *past_each])
        return CallStreet(name=own.name, lines=own.lines, anchor=anchor, reach=reach), *crossing.values()

    def _cross_street(self, cross: _NamedLines, own: _NamedLines | None) -> CallStreet:
        junctions = shapely.intersection(cross.lines, own.lines) if own else shapely.Point()
        anchor = _nearest_point(cross.lines if junctions.is_empty else junctions, self._point)
        return CallStreet(name=cross.name, lines=cross.lines, anchor=anchor, reach=_CROSS_REACH_M * self._metre)

    def _names_at_the_call(self) -> list[str]:
        """Returns the streets that the call stands on. One at an intersection is given only the first of them."""
        nearby = self._stretches_within(_SEARCHES_M[0])
        is_at_call = shapely.dwithin(self._streets.lines.shapes(nearby), self._point, _JUNCTION_M * self._metre)
        return [self._name_of(stretch) for stretch in nearby[is_at_call].tolist()]

    def _lines_called(self, name: str) -> _NamedLines | None:
        """Returns the nearest street of that name, looking further each time that there is none."""
        if not name:
            return None
        streets = self._streets
        for radius_m in _SEARCHES_M:
            nearby = self._stretches_within(radius_m)
            text_ids = self._texts_meaning(name, nearby)
            if text_ids:
                around = self._stretches_within(radius_m + _GATHERED_M)
                stretches = around[np.isin(streets.name[around], text_ids) | np.isin(streets.ref[around], text_ids)]
                lines = streets.lines.shapes(stretches)
                nearest = int(stretches[np.argmin(shapely.distance(lines, self._point))])
                # A road that was matched by its number is given that name, which is the one that the call has.
                is_by_name = streets.name[nearest] in text_ids
                return _NamedLines(self._name_of(nearest) if is_by_name else name, shapely.multilinestrings(lines))
        return None

    def _texts_meaning(self, name: str, stretches: Ints) -> list[int]:
        """Returns which of these stretches' names and numbers are that street, or failing any, may be."""
        streets = self._streets
        text_ids = distinct(np.concatenate([streets.name[stretches], streets.ref[stretches]]))
        possible = []
        for text_id in text_ids.tolist():
            if may_be_same_street(name, streets.texts[text_id]):
                possible.append(text_id)
            self._pause()
        return [text_id for text_id in possible if is_same_street(name, streets.texts[text_id])] or possible

    def _name_of(self, stretch: int) -> str:
        streets = self._streets
        first_number = streets.texts[int(streets.ref[stretch])].split(";")[0]
        return streets.texts[int(streets.name[stretch])] or first_number

    def _stretches_within(self, radius_m: float) -> Ints:
        if radius_m not in self._found_within:
            reach = radius_m * self._metre
            box = (self._place.x - reach, self._place.y - reach, self._place.x + reach, self._place.y + reach)
            self._found_within[radius_m] = np.concatenate([roads.find(box) for roads in self._index.roads.values()])
            self._pause()
        return self._found_within[radius_m]


def _nearest_point(shape: shapely.Geometry, to: shapely.Point) -> shapely.Point:
    return shapely.get_point(shapely.shortest_line(shape, to), 0)
