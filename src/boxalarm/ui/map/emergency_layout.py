"""Shows who is in trouble: where they are, or if that is out of sight, which way."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtGui import QColor

from boxalarm.ui.map import badges
from boxalarm.ui.map.badge_parts import badge_scale
from boxalarm.ui.map.mark_colors import mark_colors
from boxalarm.ui.map.mark_placer import MarkPlacer
from boxalarm.ui.map.marks import PinMark, UnitMark
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.sprites import Stamp
from boxalarm.ui.map.stacks import describe
from boxalarm.ui.map.view import box_contains

_TOGETHER_PX = 14  # a red symbol this near stands for a unit too
_ARROW_INSETS_PX = (14, 30, 46, 62)  # from the edge of the map. The later ones clear its buttons


class _Trouble(NamedTuple):
    x: float
    y: float
    who: str
    emergency: str
    tooltip: str


class EmergencyLayout:
    """Its names are placed before all others. `symbols` are the beacons and arrows that it has added."""

    def __init__(self, placer: MarkPlacer, look: Look, red_calls: Sequence[Stamp]) -> None:
        """`red_calls` are the symbols of the calls that have an emergency."""
        self._placer = placer
        self._look = look
        self._in_view = placer.view.box()
        self._red_calls = [symbol for symbol in red_calls if box_contains(self._in_view, symbol.x, symbol.y)]
        self.symbols: list[Stamp] = []

    def place(self, units: Sequence[UnitMark], pins: Sequence[PinMark]) -> None:
        """Marks each unit that is in trouble, and each such call that is out of sight with no unit to stand for it."""
        in_trouble = [unit for unit in units if unit.emergency and math.isfinite(unit.x + unit.y)]
        troubles = [_Trouble(unit.x, unit.y, unit.unit, unit.emergency, describe([unit])) for unit in in_trouble]
        their_calls = {unit.incident for unit in in_trouble}
        for pin in pins:
            if pin.emergency and pin.incident not in their_calls and not box_contains(self._in_view, pin.x, pin.y):
                troubles.append(_Trouble(pin.x, pin.y, f"#{pin.incident}", pin.emergency, pin.detail))
        # All the symbols go first, so that no name lies where one of them must be.
        symbols = [self._symbol_at(trouble.x, trouble.y, trouble.tooltip) for trouble in troubles]
        leader = QColor(mark_colors(self._look).emergency)
        for trouble, symbol in zip(troubles, symbols, strict=True):
            chip = badges.emergency_chip(trouble.who, trouble.emergency, self._look)
            (around,) = symbol.boxes(0, 0)
            name = replace(symbol, sprite=chip, text=trouble.tooltip, kind="emergency", leader=leader)
            self._placer.put_beside(name, around, insist=True)

    def _symbol_at(self, x: float, y: float, tooltip: str) -> Stamp:
        """Returns the red symbol for a place, and adds it unless there is one there already."""
        if box_contains(self._in_view, x, y):
            choices = [Stamp(x, y, badges.beacon(self._look), text=tooltip, kind="position")]
        else:
            choices = [self._arrow_to(x, y, tooltip, inset_px) for inset_px in _ARROW_INSETS_PX]
        chosen = choices[0]
        for choice in choices:
            if standing := self._symbol_near(choice):
                return standing
            if self._placer.is_free(choice):
                chosen = choice
                break
        self._placer.take(chosen)
        self.symbols.append(chosen)
        return chosen

    def _symbol_near(self, wanted: Stamp) -> Stamp | None:
        """Returns a red symbol of the same meaning that is already where this one would go."""
        reach = _TOGETHER_PX * badge_scale(self._look) * self._placer.view.step
        is_beacon = wanted.sprite is badges.beacon(self._look)
        alike = [symbol for symbol in self.symbols if symbol.sprite is wanted.sprite]
        for symbol in [*self._red_calls, *alike] if is_beacon else alike:
            if math.hypot(symbol.x - wanted.x, symbol.y - wanted.y) <= reach:
                return symbol
        return None

    def _arrow_to(self, x: float, y: float, tooltip: str, inset_px: float) -> Stamp:
        """Returns an arrow near the edge of the map, on the line from its middle to a place beyond."""
        view = self._placer.view
        _, _, east, north = view.box(-inset_px * badge_scale(self._look))
        dx = x - view.x
        dy = y - view.y
        times_too_far = max(abs(dx) / (east - view.x), abs(dy) / (north - view.y))
        heading_deg = round(math.degrees(math.atan2(dx, dy)), -1)
        sprite = badges.emergency_arrow(heading_deg, self._look)
        return Stamp(view.x + dx / times_too_far, view.y + dy / times_too_far, sprite, text=tooltip, kind="position")
