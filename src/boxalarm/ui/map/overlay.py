"""Lays out stations, pins, units and route labels so that none covers another."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

from PySide6.QtGui import QColor

from boxalarm.geometry.arrays import Floats
from boxalarm.geometry.scene import Spots
from boxalarm.ui.map import badges
from boxalarm.ui.map.index import within
from boxalarm.ui.map.mark_placer import MARGIN_PX, NEAR_GAPS_PX, MarkPlacer
from boxalarm.ui.map.marks import STATUS_TITLES, PinMark, RouteMark, UnitMark
from boxalarm.ui.map.palette import Look, route_color
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.routes import TRAIL_STRIDE_PX, Traces, trails
from boxalarm.ui.map.sprites import Sprite, Stamp, Stamps
from boxalarm.ui.map.stacks import Stack, block, gather, room_per_unit_px2
from boxalarm.ui.map.text import Face, level_text, shortened
from boxalarm.ui.map.view import Extent, View, box_contains

_COUNTY_ZOOM = 10.0
_NAMED_UNIT_ZOOM = 11.0
_NAMED_STATION_ZOOM = 12.0
_ROOMY_ZOOM = 13.5  # from here in, even a full station lists its units
_NAMED_HYDRANT_ZOOM = 14.0

# With less room than this for each unit, stacks become counts; with less again, whole neighbourhoods do.
_COLLAPSED_PX2 = 5000
_PACKED_PX2 = 4000
_MANY_UNITS = 120
_CROWD_PX = 52

_MOST_POINTERS = 3  # in one stack
_MOST_DESCRIBED = 20
_SHORTEST_NAMED_ROUTE_PX = 60
# How far along a route its label is tried. Routes converge on the call, so a label is least ambiguous early on.
_ROUTE_LABEL_SHARES = (0.35, 0.25, 0.45, 0.18, 0.55, 0.65, 0.1, 0.75, 0.85)
_ROUTE_GAPS_PX = (14, 30, 50, 75)
_QUARTERS_GAPS_PX = (0, 14, 30, 50)
_NO_SYMBOL: Extent = (0, 0, 0, 0)
_PIN_ORDER = ("hydrant", "incident", "candidate", "fix", "call")  # later kinds are drawn on top


@dataclass(frozen=True)
class OverlaySettings:
    view: View
    look: Look
    stations: Spots
    units: tuple[UnitMark, ...]
    pins: tuple[PinMark, ...]
    traces: Traces
    reserved: tuple[Extent, ...]


class _Density(NamedTuple):
    collapsed: bool  # a stack shows a count in place of its units' names
    packed: bool  # all but the recommended units are counted by neighbourhood


def lay_out_overlay(settings: OverlaySettings, pause: Pause) -> Stamps:
    """Returns the stamps of the marks. They are placed in order of importance, since the first get the best places."""
    view = settings.view
    layout = _OverlayLayout(settings, pause)
    density = _density(settings.units, view)
    units = [unit for unit in settings.units if layout.is_near(unit.x, unit.y)]
    crowded = []
    if density.packed:
        crowded = [unit for unit in units if unit.color_index is None]
        units = [unit for unit in units if unit.color_index is not None]

    stations = layout.place_stations(small=density.packed or view.zoom < _COUNTY_ZOOM)
    pins = layout.place_pins()
    stacks = gather(units, view, stations, pause)
    positions = []
    for stack in stacks:
        positions += layout.place_positions(stack)

    for pin, stamp in pins:
        if pin.kind == "call":
            layout.name_pin(pin, stamp)
    for stack in stacks:
        if stack.recommended:
            layout.name_units(stack, collapsed=density.collapsed)
    layout.name_routes()
    for pin, stamp in reversed(pins):
        if pin.kind != "call" and not (density.packed and pin.kind == "incident"):
            layout.name_pin(pin, stamp)
    for stack in stacks:
        if not stack.recommended:
            layout.name_units(stack, collapsed=density.collapsed)
    if density.packed:
        for stack in gather(crowded, view, stations=(), pause=pause, together_px=_CROWD_PX):
            positions += layout.place_crowd(stack)
    elif view.zoom >= _NAMED_STATION_ZOOM:
        layout.name_stations(stations)

    pin_stamps = [stamp for _, stamp in pins]
    return Stamps([*stations, *positions, *reversed(layout.placer.names), *pin_stamps])


def _density(units: Sequence[UnitMark], view: View) -> _Density:
    room_px2 = room_per_unit_px2(units, view) if view.zoom < _ROOMY_ZOOM else math.inf
    many = _MANY_UNITS if view.zoom >= _COUNTY_ZOOM else _MANY_UNITS / 4
    return _Density(
        collapsed=room_px2 < _COLLAPSED_PX2 or view.zoom < _NAMED_UNIT_ZOOM,
        packed=room_px2 < _PACKED_PX2 and len(units) > many,
    )


class _OverlayLayout:
    """The `place_` methods return symbols, which stay on their spots. The `name_` methods give names to the placer."""

    def __init__(self, settings: OverlaySettings, pause: Pause) -> None:
        self._settings = settings
        self._view = settings.view
        self._look = settings.look
        self._theme = settings.look.theme
        self._near_box = settings.view.box(MARGIN_PX)
        self._trails = trails(settings.traces, settings.view)
        self.placer = MarkPlacer(settings.view, settings.reserved, self._trails, pause)

    def is_near(self, x: float, y: float) -> bool:
        """Returns whether a place is in view or within the margin that is laid out around it."""
        return box_contains(self._near_box, x, y)

    def place_stations(self, *, small: bool) -> list[Stamp]:
        spots = self._settings.stations
        stamps = []
        for number in within(spots.xy, self._near_box).tolist():
            name = spots.names[number]
            x, y = spots.xy[number].tolist()
            name_fits = len(name) <= badges.SHORT_NAME and not small
            sprite = badges.station(name if name_fits else "", self._look, small=small)
            stamp = Stamp(x, y, sprite, text=name, kind="station")
            if not self.placer.is_free(stamp):
                stamp = replace(stamp, sprite=badges.station("", self._look, small=True))
            self.placer.take(stamp)
            stamps.append(stamp)
        return stamps

    def place_pins(self) -> list[tuple[PinMark, Stamp]]:
        placed = []
        candidate_count = 0
        for pin in sorted(self._settings.pins, key=lambda pin: _PIN_ORDER.index(pin.kind)):
            number = ""
            if pin.kind == "candidate":
                candidate_count += 1
                label_fits = 0 < len(pin.label) <= 2
                number = pin.label if label_fits else str(candidate_count)
            if self.is_near(pin.x, pin.y):
                sprite = badges.pin(pin.kind, number, self._look)
                stamp = Stamp(pin.x, pin.y, sprite, text=pin.label, kind="pin", key=pin.key)
                self.placer.take(stamp)
                placed.append((pin, stamp))
        return placed

    def place_positions(self, stack: Stack) -> list[Stamp]:
        """Shows a pointer for each moving unit, or else one symbol for the stack. A station stands for those in it."""
        moving = [unit for unit in stack.units if _rounded_heading(unit) is not None]
        if moving:
            shown = moving[:_MOST_POINTERS]
        elif stack.station:
            shown = []
        else:
            shown = stack.units[:1]
        stamps = []
        for unit in shown:
            sprite = badges.position(unit.status, _rounded_heading(unit), unit.color_index, self._look)
            stamp = Stamp(unit.x, unit.y, sprite, text=_describe(stack.units), kind="position")
            self.placer.take(stamp)
            stamps.append(stamp)
        return stamps

    def place_crowd(self, stack: Stack) -> list[Stamp]:
        """Shows a count in the middle of a neighbourhood's units. If that is taken, it goes nearby, as a name."""
        if len(stack.units) == 1:
            return self.place_positions(stack)
        available = sum(unit.status == "available" for unit in stack.units)
        x = fmean(unit.x for unit in stack.units)
        y = fmean(unit.y for unit in stack.units)
        sprite = badges.crowd(available, len(stack.units), self._look)
        stamp = Stamp(x, y, sprite, text=_describe(stack.units), kind="units")
        if not self.placer.is_free(stamp):
            is_placed = self.placer.put_beside(stamp, _NO_SYMBOL)
            if is_placed:
                return []
        self.placer.take(stamp)
        return [stamp]

    def name_pin(self, pin: PinMark, stamp: Stamp) -> None:
        theme = self._theme
        is_call = pin.kind == "call"
        text = shortened(pin.label, 40 if is_call else 24)
        if not text or pin.kind == "candidate":
            return
        if pin.kind == "hydrant" and self._view.zoom < _NAMED_HYDRANT_ZOOM:
            return
        if is_call:
            color = theme.call
            fill = QColor(color).darker(125 if self._look.dark else 100).name()
            sprite = badges.tag(text, self._look, fill=fill, ink=badges.WHITE, edge=badges.WHITE, size_px=13)
        else:
            color = {"incident": theme.incident, "hydrant": theme.hydrant}.get(pin.kind, theme.focus)
            sprite = badges.tag(text, self._look, fill=theme.panel, ink=theme.text, edge=color, size_px=10)
        name = replace(stamp, sprite=sprite, kind="tag", leader=QColor(color))
        self.placer.put_beside(name, stamp.sprite.box, insist=is_call)

    def name_units(self, stack: Stack, *, collapsed: bool) -> None:
        """Places the fullest form of the stack's names that fits. Those of recommended units are always placed."""
        if stack.recommended:
            leader = route_color(stack.recommended[0].color_index or 0, self._look.dark)
        else:
            leader = QColor(self._theme.faint_text)
        symbol = _symbol_box(stack)
        forms = _name_forms(stack, self._look, collapsed=collapsed)
        for form in forms:
            sprite = block(form, self._look)
            name = Stamp(stack.x, stack.y, sprite, text=_describe(stack.units), kind="units", leader=leader)
            is_last = form is forms[-1]
            # Units in quarters have no symbol of their own, so their count is worth a longer search.
            gaps_px = _QUARTERS_GAPS_PX if is_last and stack.station else NEAR_GAPS_PX
            if self.placer.put_beside(name, symbol, insist=is_last and bool(stack.recommended), gaps_px=gaps_px):
                return

    def name_routes(self) -> None:
        for route, trail in zip(self._settings.traces.routes, self._trails, strict=True):
            if route.label and len(trail) * TRAIL_STRIDE_PX >= _SHORTEST_NAMED_ROUTE_PX:
                self._name_route(route, trail)

    def _name_route(self, route: RouteMark, trail: Floats) -> None:
        """Places the label on the route where there is room, or else beside it."""
        color = route_color(route.color_index, self._look.dark).name()
        text = shortened(route.label, 24)
        sprite = badges.tag(text, self._look, fill=self._theme.panel, ink=color, edge=color, size_px=11)
        tries = []
        for share in _ROUTE_LABEL_SHARES:
            px, py = trail[int(share * len(trail))].tolist()
            x, y = self._view.to_plane(px, py)
            tries.append(Stamp(x, y, sprite, text=route.label, kind="route"))
        for name in tries:
            if self.placer.fits(name):
                self.placer.put(name)
                return
        self.placer.put_beside(replace(tries[0], leader=QColor(color)), _NO_SYMBOL, gaps_px=_ROUTE_GAPS_PX)

    def name_stations(self, stations: Sequence[Stamp]) -> None:
        """Places the names that are too long to go inside their stations' symbols."""
        for stamp in stations:
            if len(stamp.text) > badges.SHORT_NAME:
                sprite = level_text(shortened(stamp.text, 24), Face(11), self._look, self._theme.station)
                self.placer.put_beside(replace(stamp, sprite=sprite, kind="tag"), stamp.sprite.box, gaps_px=(0,))


def _rounded_heading(unit: UnitMark) -> int | None:
    """Returns the heading to the nearest ten degrees, so that few sprites serve, or None if there is no usable one."""
    if unit.heading_deg is None or not math.isfinite(unit.heading_deg):
        return None
    return round(unit.heading_deg / 10) * 10 % 360


def _symbol_box(stack: Stack) -> Extent:
    if stack.station:
        return stack.station.sprite.box
    is_still = all(unit.heading_deg is None for unit in stack.units)
    reach = badges.STILL_REACH_PX if is_still else badges.MOVING_REACH_PX
    return -reach, -reach, reach, reach


def _name_forms(stack: Stack, look: Look, *, collapsed: bool) -> list[tuple[Sprite, ...]]:
    """Returns the ways to name a stack, the fullest first: a chip for each unit, or a count of the unrecommended."""
    chips = tuple(badges.chip(unit.unit, unit.status, unit.color_index, look) for unit in stack.units)
    counts = Counter(unit.status for unit in stack.units if unit.color_index is None)
    is_lone_unit = len(chips) == 1 and not stack.station
    if not counts or is_lone_unit:
        return [chips]
    tally = badges.tally(tuple((status, counts[status]) for status in STATUS_TITLES if counts[status]), look)
    recommended_chips = chips[: len(stack.recommended)]
    counted = (*recommended_chips, tally)
    return [counted] if collapsed else [chips, counted]


def _describe(units: Sequence[UnitMark]) -> str:
    """Returns the tooltip for these units."""
    lines = [f"{unit.unit}: {STATUS_TITLES[unit.status].lower()}" for unit in units[:_MOST_DESCRIBED]]
    if len(units) > _MOST_DESCRIBED:
        lines.append(f"and {len(units) - _MOST_DESCRIBED} more")
    return "\n".join(lines)
