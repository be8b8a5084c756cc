"""Lays out stations, pins, units and route labels so that none covers another."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from PySide6.QtGui import QColor

from boxalarm.geometry.scene import Spots
from boxalarm.ui.map import badges
from boxalarm.ui.map.index import within
from boxalarm.ui.map.marks import STATUS_TITLES, PinMark, UnitMark
from boxalarm.ui.map.palette import Look, route_color
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.routes import TRAIL_STRIDE_PX, Traces, trails
from boxalarm.ui.map.space import Space, beside
from boxalarm.ui.map.sprites import Stamp, Stamps
from boxalarm.ui.map.stacks import Stack, block, gather, room_per_unit_px2
from boxalarm.ui.map.text import Face, level_text, shortened
from boxalarm.ui.map.view import Box, View

_MARGIN_PX = 240  # laid out beyond the edges, ready for a drag
_COUNTY_ZOOM = 10.0
_NAMED_ZOOM = 11.0
_NAMED_HYDRANT_ZOOM = 14.0
_SHORTEST_NAMED_ROUTE_PX = 60
# With less room than this for each unit, stacks become counts; with less again, whole neighbourhoods do.
_CROWDED_PX2, _PACKED_PX2 = 5000, 4000
_MANY_UNITS = 120
_ROOMY_ZOOM = 13.5  # from here in, even a full station lists its units
_CROWD_PX = 52
_NEAR, _FAR = (0, 14), (0, 14, 30, 50, 75, 105, 140)
_PIN_ORDER = ("hydrant", "incident", "candidate", "fix", "call")


@dataclass(frozen=True)
class OverlaySettings:
    view: View
    look: Look
    stations: Spots
    units: tuple[UnitMark, ...]
    pins: tuple[PinMark, ...]
    traces: Traces
    reserved: tuple[Box, ...]


def lay_out_overlay(settings: OverlaySettings, pause: Pause) -> Stamps:
    """In order of importance, since what comes first gets the best place."""
    layout, view = _Layout(settings, pause), settings.view
    units = [unit for unit in settings.units if layout.near(unit.x, unit.y)]
    room_px2 = room_per_unit_px2(settings.units, view) if view.zoom < _ROOMY_ZOOM else math.inf
    packed = room_px2 < _PACKED_PX2 and len(settings.units) > (
        _MANY_UNITS if view.zoom >= _COUNTY_ZOOM else _MANY_UNITS / 4
    )
    collapse = room_px2 < _CROWDED_PX2 or view.zoom < _NAMED_ZOOM
    stations, pins = layout.stations(small=packed or view.zoom < _COUNTY_ZOOM), layout.pins()
    stacks = gather([u for u in units if not packed or u.color_index is not None], view, stations, pause)
    positions = [stamp for stack in stacks for stamp in layout.positions(stack)]
    for pin, stamp in pins:
        if pin.kind == "call":
            layout.name_pin(pin, stamp)
    for stack in stacks:
        if stack.recommended:
            layout.name_units(stack, collapse=collapse)
    layout.name_routes()
    for pin, stamp in reversed(pins):
        if pin.kind != "call" and not (packed and pin.kind == "incident"):
            layout.name_pin(pin, stamp)
    for stack in stacks:
        if not stack.recommended:
            layout.name_units(stack, collapse=collapse)
    if packed:
        for stack in gather([u for u in units if u.color_index is None], view, (), pause, _CROWD_PX):
            positions += layout.crowd(stack)
    elif view.zoom >= _NAMED_ZOOM + 1:
        layout.name_stations(stations)
    return Stamps([*stations, *positions, *reversed(layout.names), *(stamp for _, stamp in pins)])


class _Layout:
    def __init__(self, settings: OverlaySettings, pause: Pause) -> None:
        self.names: list[Stamp] = []
        self._settings, self._pause = settings, pause
        self._view, self._look, self._theme = settings.view, settings.look, settings.look.theme
        self._reach, self._screen = self._view.box(_MARGIN_PX), self._view.box()
        self._space = Space(self._view, _MARGIN_PX)
        self._space.take(settings.reserved)
        self._roads = Space(self._view, _MARGIN_PX)  # where routes run: covered only for want of a better place
        self._trails = trails(settings.traces, self._view)
        for xy in self._trails:
            self._roads.take_points(xy, 1, pause)

    def near(self, x: float, y: float) -> bool:
        return self._reach[0] <= x <= self._reach[2] and self._reach[1] <= y <= self._reach[3]

    def seen(self, x: float, y: float) -> bool:
        return self._screen[0] <= x <= self._screen[2] and self._screen[1] <= y <= self._screen[3]

    def stations(self, *, small: bool) -> list[Stamp]:
        spots = self._settings.stations
        stamps = []
        for number in within(spots.xy, self._reach).tolist():
            name, (x, y) = spots.names[number], spots.xy[number].tolist()
            sprite = badges.station(name if len(name) <= badges.SHORT_NAME and not small else "", small, self._look)
            if not self._space.is_free(Stamp(x, y, sprite).boxes(*self._view.to_screen(x, y))[0]):
                sprite = badges.station("", True, self._look)
            stamps.append(self._fix(Stamp(x, y, sprite, text=name, kind="station")))
        return stamps

    def pins(self) -> list[tuple[PinMark, Stamp]]:
        placed, count = [], 0
        for pin in sorted(self._settings.pins, key=lambda pin: _PIN_ORDER.index(pin.kind)):
            number = ""
            if pin.kind == "candidate":
                count += 1
                number = pin.label if 0 < len(pin.label) <= 2 else str(count)
            if self.near(pin.x, pin.y):
                sprite = badges.pin(pin.kind, number, self._look)
                placed.append((pin, self._fix(Stamp(pin.x, pin.y, sprite, text=pin.label, kind="pin", key=pin.key))))
        return placed

    def positions(self, stack: Stack) -> Iterator[Stamp]:
        """A station's symbol stands for the units in it, unless they are rolling."""
        rolling = [unit for unit in stack.units if unit.heading_deg is not None and math.isfinite(unit.heading_deg)]
        for unit in rolling[:3] or (() if stack.station else stack.units[:1]):
            heading = round((unit.heading_deg or 0) / 10) * 10 % 360 if rolling else None
            sprite = badges.position(unit.status, heading, unit.color_index, self._look)
            yield self._fix(Stamp(unit.x, unit.y, sprite, text=_describe(stack.units), kind="position"))

    def crowd(self, stack: Stack) -> list[Stamp]:
        if len(stack.units) == 1:
            return list(self.positions(stack))
        available = sum(unit.status == "available" for unit in stack.units)
        x, y = fmean(unit.x for unit in stack.units), fmean(unit.y for unit in stack.units)
        sprite = badges.crowd(available, len(stack.units), self._look)
        stamp = Stamp(x, y, sprite, text=_describe(stack.units), kind="units")
        clear = self._space.is_free(self._space.boxes_of(stamp)[0])
        return [self._fix(stamp)] if clear or not self._place(stamp, (0, 0, 0, 0)) else []

    def name_pin(self, pin: PinMark, stamp: Stamp) -> None:
        theme, text = self._theme, shortened(pin.label, 40 if pin.kind == "call" else 24)
        if not text or pin.kind == "candidate" or (pin.kind == "hydrant" and self._view.zoom < _NAMED_HYDRANT_ZOOM):
            return
        if pin.kind == "call":
            fill = QColor(theme.call).darker(125 if self._look.dark else 100).name()
            sprite, color = badges.tag(text, fill, "#ffffff", "#ffffff", 13, self._look), theme.call
        else:
            color = {"incident": theme.incident, "hydrant": theme.hydrant}.get(pin.kind, theme.focus)
            sprite = badges.tag(text, theme.panel, theme.text, color, 10, self._look)
        name = replace(stamp, sprite=sprite, kind="tag", leader=QColor(color))
        self._place(name, stamp.sprite.box, insist=pin.kind == "call")

    def name_units(self, stack: Stack, *, collapse: bool) -> None:
        reach = 7 if all(unit.heading_deg is None for unit in stack.units) else 10
        look, core = self._look, stack.station.sprite.box if stack.station else (-reach, -reach, reach, reach)
        color = QColor(self._theme.faint_text)
        if stack.recommended:
            color = route_color(stack.recommended[0].color_index or 0, look.dark)
        chips = [badges.chip(unit.unit, unit.status, unit.color_index, look) for unit in stack.units]
        choices = [] if collapse and len(chips) > 1 else [tuple(chips)]
        counts = Counter(unit.status for unit in stack.units if unit.color_index is None)
        if counts and (stack.station or len(chips) > 1):
            tally = badges.tally(tuple((status, counts[status]) for status in STATUS_TITLES if counts[status]), look)
            choices.append((*chips[: len(stack.recommended)], tally))
        choices = choices or [tuple(chips)]
        if collapse and stack.station and not stack.recommended:
            choices = choices[-1:]
        for sprites in choices:
            name = Stamp(stack.x, stack.y, block(sprites, look), 0, 0, _describe(stack.units), "units", leader=color)
            last = sprites is choices[-1]
            # Units in quarters have no symbol of their own, so their count is worth a longer search.
            gaps = _FAR[:4] if last and stack.station else _NEAR
            if self._place(name, core, insist=last and bool(stack.recommended), gaps=gaps):
                return

    def name_routes(self) -> None:
        for route, xy in zip(self._settings.traces.routes, self._trails, strict=True):
            if not route.label or len(xy) * TRAIL_STRIDE_PX < _SHORTEST_NAMED_ROUTE_PX:
                continue
            color = route_color(route.color_index, self._look.dark).name()
            sprite = badges.tag(shortened(route.label, 24), self._theme.panel, color, color, 11, self._look)
            # Routes converge on the call, so a label is least ambiguous early on.
            shares = (0.35, 0.25, 0.45, 0.18, 0.55, 0.65, 0.1, 0.75, 0.85)
            places = [self._view.to_plane(*xy[int(share * len(xy))].tolist()) for share in shares]
            stamps = [Stamp(x, y, sprite, text=route.label, kind="route") for x, y in places]
            if clear := next((stamp for stamp in stamps if self._space.fits(self._space.boxes_of(stamp))), None):
                self.names.append(self._fix(clear))
            else:
                self._place(replace(stamps[0], leader=QColor(color)), (0, 0, 0, 0), gaps=_FAR[1:5])

    def name_stations(self, stations: Sequence[Stamp]) -> None:
        for stamp in stations:
            if len(stamp.text) > badges.SHORT_NAME:
                sprite = level_text(shortened(stamp.text, 24), Face(11), self._look, self._theme.station)
                self._place(replace(stamp, sprite=sprite, kind="tag"), stamp.sprite.box, gaps=(0,))

    def _fix(self, stamp: Stamp) -> Stamp:
        self._space.take(self._space.boxes_of(stamp))
        self._pause()
        return stamp

    def _place(self, stamp: Stamp, core: Box, *, insist: bool = False, gaps: Sequence[float] = _NEAR) -> bool:
        sprite = stamp.sprite
        (px, py), (width, height) = self._view.to_screen(stamp.x, stamp.y), sprite.size
        seen = self.seen(stamp.x, stamp.y)
        best: tuple[float, float, float] | None = None
        for x, y, gap in beside(core, sprite.size, _FAR if insist else gaps):
            if best and gap > best[2] + 1:
                break
            box = (px + x, py + y, px + x + width, py + y + height)
            if (not seen or self._space.on_screen(box)) and self._space.is_free(box):
                if self._roads.is_free(box):
                    best = x, y, gap
                    break
                best = best or (x, y, gap)
        self._pause()
        if best is None and not insist:
            return False
        x, y, gap = best or next(beside(core, sprite.size, _NEAR))
        leader = stamp.leader if gap else None
        self.names.append(self._fix(replace(stamp, dx=x - sprite.box[0], dy=y - sprite.box[1], leader=leader)))
        return True


def _describe(units: Sequence[UnitMark]) -> str:
    lines = [f"{unit.unit}: {STATUS_TITLES[unit.status].lower()}" for unit in units[:20]]
    return "\n".join([*lines, f"and {len(units) - 20} more"] if len(units) > 20 else lines)
