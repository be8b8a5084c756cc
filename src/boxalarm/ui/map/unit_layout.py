"""Places the symbols and names of stations and units."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from PySide6.QtGui import QColor

from boxalarm.geometry.scene import Spots
from boxalarm.ui.map import badges
from boxalarm.ui.map.index import within
from boxalarm.ui.map.mark_colors import route_color
from boxalarm.ui.map.mark_placer import MARGIN_PX, NO_SYMBOL, MarkPlacer
from boxalarm.ui.map.marks import RouteMark, UnitMark
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.sprites import Sprite, Stamp
from boxalarm.ui.map.stacks import Stack, block, count_statuses, describe
from boxalarm.ui.map.text import Face, level_text, shortened

_MOST_POINTERS = 3  # in one stack
_LONGEST_STATION_NAME = 24
_COUNT_OVERLAP_PX = 2  # of a station's count with the station


class UnitLayout:
    """The `place_` methods return symbols, which stay on their spots. The `name_` methods give names to the placer."""

    def __init__(self, placer: MarkPlacer, look: Look, routes: Sequence[RouteMark]) -> None:
        self._placer = placer
        self._look = look
        self._route_labels = {route.unit: route.label for route in routes if route.label}

    def plan_stations(self, spots: Spots, *, small: bool) -> list[Stamp]:
        """Returns the stations as they are shown where there is room. Until they are placed, labels may cover them."""
        stamps = []
        for number in within(spots.xy, self._placer.view.box(MARGIN_PX)).tolist():
            name = spots.names[number]
            x, y = spots.xy[number].tolist()
            name_fits = len(name) <= badges.SHORT_NAME and not small
            sprite = badges.station(name if name_fits else "", self._look, small=small)
            stamp = Stamp(x, y, sprite, text=name, kind="station")
            if not small and self._placer.covers_avoided(stamp):
                stamp = replace(stamp, sprite=badges.station("", self._look, small=True))
            self._placer.avoid(stamp)
            stamps.append(stamp)
        return stamps

    def place_station(self, station: Stamp, idle: Sequence[UnitMark], *, is_placed: bool) -> list[Stamp]:
        """Returns a station, and the count of the units in it. If something is in its way, it is small.

        One that `is_placed` has taken its room already, as the symbol of the units that are turning out.
        """
        small = badges.station("", self._look, small=True)
        stamp = station
        if idle:
            stamp = replace(station, text=f"{station.text}\n{describe(idle)}")
        is_clear = is_placed or station.sprite is small or self._placer.is_free(replace(station, sprite=small))
        if not is_clear:
            stamp = replace(stamp, sprite=small)
        count = self._count(stamp, idle) if idle and is_clear else None
        if count is None:
            return [stamp]
        self._placer.take(count)
        return [stamp, count]

    def _count(self, station: Stamp, idle: Sequence[UnitMark]) -> Stamp | None:
        """Returns how many of a station's units are available, on whichever side of it has room."""
        sprite = badges.at_home(sum(unit.status == "available" for unit in idle), self._look)
        left, _, right, _ = station.sprite.box
        width, _ = sprite.size
        for dx in (right - _COUNT_OVERLAP_PX, left + _COUNT_OVERLAP_PX - width):
            count = replace(station, sprite=sprite, dx=dx, kind="units")
            # Only its outer half is tried, since the inner one touches the station.
            if self._placer.is_free(replace(count, dx=dx + math.copysign(width / 2, dx))):
                return count
        return None

    def place_positions(self, stack: Stack) -> list[Stamp]:
        """Shows a pointer for each moving unit, or else one symbol for the stack. A station stands for those in it."""
        if stack.station:
            self._placer.take(stack.station)
            return []
        moving = [unit for unit in stack.units if _rounded_heading(unit) is not None]
        tooltip = describe(stack.units)
        stamps = []
        for unit in moving[:_MOST_POINTERS] or stack.units[:1]:
            stamp = Stamp(unit.x, unit.y, self._position(unit), text=tooltip, kind="position")
            if unit.is_recommended:
                self._placer.take(stamp)
            else:
                self._placer.avoid(stamp)
            stamps.append(stamp)
        return stamps

    def _position(self, unit: UnitMark) -> Sprite:
        return badges.position(unit.status, _rounded_heading(unit), unit.color_index, self._look)

    def place_crowd(self, stack: Stack) -> list[Stamp]:
        """Shows a count in the middle of a neighbourhood's units. If that is taken, it goes nearby, as a name."""
        if len(stack.units) == 1:
            return self.place_positions(stack)
        available = sum(unit.status == "available" for unit in stack.units)
        x = fmean(unit.x for unit in stack.units)
        y = fmean(unit.y for unit in stack.units)
        sprite = badges.crowd(available, len(stack.units), self._look)
        stamp = Stamp(x, y, sprite, text=describe(stack.units), kind="units")
        if not self._placer.is_free(stamp):
            is_placed = self._placer.put_beside(stamp, NO_SYMBOL)
            if is_placed:
                return []
        self._placer.take(stamp)
        return [stamp]

    def name_units(self, stack: Stack, *, collapsed: bool) -> None:
        """Places the fullest form of the stack's names that fits. Those of recommended units are always placed."""
        recommended = stack.recommended
        if recommended:
            leader = route_color(recommended[0].color_index or 0, self._look.dark)
        else:
            leader = QColor(self._look.theme.faint_text)
        symbol = stack.station.sprite.box if stack.station else self._position(stack.units[0]).box
        forms = self._name_forms(stack, collapsed=collapsed)
        tooltip = describe(stack.units)
        for form in forms:
            name = Stamp(stack.x, stack.y, block(form, self._look), text=tooltip, kind="units", leader=leader)
            # Units in a station have no symbol of their own, so nothing else would show them.
            insist = form is forms[-1] and bool(recommended or stack.station)
            if self._placer.put_beside(name, symbol, insist=insist):
                return

    def _name_forms(self, stack: Stack, *, collapsed: bool) -> list[tuple[Sprite, ...]]:
        """Returns the ways to name a stack, the fullest first: a chip for each unit, or a count of the unrecommended.

        The chip of a unit that has a route bears the route's label, which has its time.
        """
        chips = tuple(
            badges.chip(self._route_labels.get(unit.unit, unit.unit), unit.status, unit.color_index, self._look)
            for unit in stack.units
        )
        others = [unit for unit in stack.units if unit.color_index is None]
        if len(others) <= 1:
            return [chips]
        counted = (*chips[: -len(others)], badges.tally(count_statuses(others), self._look))
        return [counted] if collapsed else [chips, counted]

    def name_idle(self, station: Stamp, idle: Sequence[UnitMark]) -> None:
        """Names the units in a station, if there is room just beside it."""
        chips = tuple(badges.chip(unit.unit, unit.status, None, self._look) for unit in idle)
        name = replace(station, sprite=block(chips, self._look), text=describe(idle), kind="units")
        self._placer.put_beside(name, station.sprite.box, gaps_px=(0,))

    def name_station(self, station: Stamp) -> None:
        """Places a name that is too long to go inside its station's symbol."""
        if len(station.text) > badges.SHORT_NAME:
            text = shortened(station.text, _LONGEST_STATION_NAME)
            sprite = level_text(text, Face(11), self._look, self._look.theme.station)
            self._placer.put_beside(replace(station, sprite=sprite, kind="tag"), station.sprite.box, gaps_px=(0,))


def _rounded_heading(unit: UnitMark) -> int | None:
    """Returns the heading to the nearest ten degrees, so that few sprites serve, or None if there is no usable one."""
    if unit.heading_deg is None or not math.isfinite(unit.heading_deg):
        return None
    return round(unit.heading_deg / 10) * 10 % 360
