"""Lays out stations, pins, units and route labels so that none covers another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from PySide6.QtGui import QColor

from boxalarm.geometry.arrays import Floats
from boxalarm.geometry.scene import Spots
from boxalarm.ui.map import badges
from boxalarm.ui.map.badge_parts import badge_scale
from boxalarm.ui.map.emergency_layout import EmergencyLayout
from boxalarm.ui.map.mark_colors import route_color
from boxalarm.ui.map.mark_placer import NO_SYMBOL, MarkPlacer
from boxalarm.ui.map.marks import PinMark, RouteMark, UnitMark
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.pin_layout import PinLayout, PlacedPin
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.routes import TRAIL_STRIDE_PX, Traces, trails
from boxalarm.ui.map.sprites import Stamp, Stamps
from boxalarm.ui.map.stacks import Stack, gather, room_per_unit_px2
from boxalarm.ui.map.text import shortened
from boxalarm.ui.map.unit_groups import UnitGroups, group_units
from boxalarm.ui.map.unit_layout import UnitLayout
from boxalarm.ui.map.view import Extent, View, box_contains

_COUNTY_ZOOM = 10.0
_NAMED_UNIT_ZOOM = 11.0
_NAMED_STATION_ZOOM = 12.0
_SCENE_ZOOM = 12.5  # farther out, only the call in hand lists more than a few units
_ROOMY_ZOOM = 13.5  # from here in, even a full station lists its units

# With less room than this for each unit, stacks become counts; with less again, whole neighbourhoods do.
_COLLAPSED_PX2 = 5000
_PACKED_PX2 = 4000
_MANY_UNITS = 120
_FEW_ON_SCENE = 4
# How near a unit must be to join a stack, its call's label, or a neighbourhood's count.
_TOGETHER_PX = 14
_SCENE_PX = 40
_CROWD_PX = 52

_SHORTEST_NAMED_ROUTE_PX = 60
# How far along a route its label is tried. Routes converge on the call, so a label is least ambiguous early on.
_ROUTE_LABEL_SHARES = (0.35, 0.25, 0.45, 0.18, 0.55, 0.65, 0.1, 0.75, 0.85)
_ROUTE_GAPS_PX = (14, 30, 50, 75)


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
    collapsed: bool  # a stack or a scene shows a count in place of its units' names
    packed: bool  # all but the recommended units are counted by neighbourhood


def lay_out_overlay(settings: OverlaySettings, pause: Pause) -> Stamps:
    """Returns the stamps of the marks, in drawing order."""
    return _Overlay(settings, pause).lay_out()


def _density(units: Sequence[UnitMark], view: View, scale: float) -> _Density:
    room_px2 = room_per_unit_px2(units, view) / scale**2 if view.zoom < _ROOMY_ZOOM else math.inf
    many = _MANY_UNITS if view.zoom >= _COUNTY_ZOOM else _MANY_UNITS / 2
    return _Density(
        collapsed=room_px2 < _COLLAPSED_PX2 or view.zoom < _NAMED_UNIT_ZOOM,
        packed=room_px2 < _PACKED_PX2 and len(units) > many,
    )


class _Overlay:
    """Symbols stay on their spots. Names are then placed in order of importance, as the first get the best places."""

    def __init__(self, settings: OverlaySettings, pause: Pause) -> None:
        self._settings = settings
        self._pause = pause
        self._zoom = settings.view.zoom
        scale = badge_scale(settings.look)
        self._step = settings.view.step * scale  # how much of the plane a badge's pixel spans
        self._density = _density(settings.units, settings.view, scale)
        self._trails = trails(settings.traces, settings.view)
        self._placer = MarkPlacer(settings.view, settings.reserved, self._trails, pause)
        self._pin_layout = PinLayout(self._placer, settings.look)
        self._unit_layout = UnitLayout(self._placer, settings.look, settings.traces.routes)

    def lay_out(self) -> Stamps:
        layout = self._unit_layout
        is_packed = self._density.packed
        units = [unit for unit in self._settings.units if not unit.emergency and self._placer.is_near(unit.x, unit.y)]
        crowded = []
        if is_packed:
            crowded = [unit for unit in units if not unit.is_recommended]
            units = [unit for unit in units if unit.is_recommended]

        stations = layout.plan_stations(self._settings.stations, small=is_packed or self._zoom < _COUNTY_ZOOM)
        pins = self._pin_layout.place(self._settings.pins)
        groups = group_units(units, stations, self._settings.pins, _SCENE_PX * self._step)
        stacks = [Stack(station.x, station.y, leaving, station) for station, leaving in groups.leaving.items()]
        stacks += gather(groups.elsewhere, _TOGETHER_PX * self._step, self._pause)
        positions = [stamp for stack in stacks for stamp in layout.place_positions(stack)]

        red_calls = [each.symbol for each in pins if each.pin.emergency]
        emergencies = EmergencyLayout(self._placer, self._settings.look, red_calls)
        emergencies.place(self._settings.units, self._settings.pins)
        self._name_calls_and_recommended(pins, stacks, groups)
        station_stamps = []
        for station in stations:
            idle = groups.idle_in.get(station, ())
            station_stamps += layout.place_station(station, idle, is_placed=station in groups.leaving)
        # What had to give way to those names now keeps the rest off.
        self._placer.take_avoided()
        self._name_the_rest(pins, stacks)
        for crowd in gather(crowded, _CROWD_PX * self._step, self._pause):
            positions += layout.place_crowd(crowd)
        if self._zoom >= _ROOMY_ZOOM:
            for station, idle in groups.idle_in.items():
                layout.name_idle(station, idle)
        if self._zoom >= _NAMED_STATION_ZOOM and not is_packed:
            for station in stations:
                layout.name_station(station)

        calm_pins = [each.symbol for each in reversed(pins) if not each.pin.emergency]
        names = reversed(self._placer.names)
        return Stamps([*station_stamps, *positions, *calm_pins, *emergencies.symbols, *reversed(red_calls), *names])

    def _name_calls_and_recommended(
        self, pins: Sequence[PlacedPin], stacks: Sequence[Stack], groups: UnitGroups
    ) -> None:
        collapsed, packed = self._density

        def name_call(call: PlacedPin) -> None:
            on_scene = groups.at_scene.get(call.pin.incident, ())
            is_worth_room = len(on_scene) <= _FEW_ON_SCENE or call.pin.kind == "call" or self._zoom >= _SCENE_ZOOM
            self._pin_layout.name_call(call, on_scene, with_chips=is_worth_room and not collapsed)

        for call in pins:
            if call.is_call and call.is_foremost:
                name_call(call)
        for stack in stacks:
            if stack.recommended:
                self._unit_layout.name_units(stack, collapsed=collapsed)
        for call in pins:
            # Among hundreds of units, a call that has its own is left to its symbol.
            if call.is_call and not call.is_foremost and (call.pin.is_waiting or not packed):
                name_call(call)

    def _name_the_rest(self, pins: Sequence[PlacedPin], stacks: Sequence[Stack]) -> None:
        collapsed, packed = self._density
        in_view = self._settings.view.box()
        # The chip of a unit that is in sight already bears its route's label.
        labelled = {unit.unit for stack in stacks if box_contains(in_view, stack.x, stack.y) for unit in stack.units}
        for route, trail in zip(self._settings.traces.routes, self._trails, strict=True):
            is_long = len(trail) * TRAIL_STRIDE_PX >= _SHORTEST_NAMED_ROUTE_PX
            if route.label and is_long and route.unit not in labelled:
                self._name_route(route, trail)
        for each in pins:
            if not each.is_call and (each.pin.kind == "fix" or not packed):
                self._pin_layout.name_other(each)
        for stack in stacks:
            if not stack.recommended:
                self._unit_layout.name_units(stack, collapsed=collapsed)

    def _name_route(self, route: RouteMark, trail: Floats) -> None:
        """Places the label on the route where there is room, or else beside it."""
        look = self._settings.look
        color = route_color(route.color_index, look.dark).name()
        text = shortened(route.label, 24)
        sprite = badges.tag(text, look, fill=look.theme.panel, ink=look.theme.text, edge=color, size_px=11)
        tries = []
        for share in _ROUTE_LABEL_SHARES:
            px, py = trail[int(share * len(trail))].tolist()
            x, y = self._settings.view.to_plane(px, py)
            tries.append(Stamp(x, y, sprite, text=route.label, kind="route"))
        for name in tries:
            if self._placer.fits(name):
                self._placer.put(name)
                return
        self._placer.put_beside(replace(tries[0], leader=QColor(color)), NO_SYMBOL, gaps_px=_ROUTE_GAPS_PX)
