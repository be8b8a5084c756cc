"""Places the symbols and labels of calls, closures and the other pins."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtGui import QColor

from boxalarm.ui.map import badges, pin_badges
from boxalarm.ui.map.badge_parts import badge_scale
from boxalarm.ui.map.mark_colors import mark_colors
from boxalarm.ui.map.mark_placer import NEAR_GAPS_PX, WIDER_GAPS_PX, MarkPlacer
from boxalarm.ui.map.marks import PinMark, UnitMark
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.pin_badges import CallStyle
from boxalarm.ui.map.sprites import Sprite, Stamp
from boxalarm.ui.map.stacks import block, count_statuses, describe
from boxalarm.ui.map.text import shortened

_NAMED_HYDRANT_ZOOM = 14.0
_LONGEST_ADDRESS = 40
_LONGEST_NATURE = 14
_LONGEST_LABEL = 24
# Two symbols that are nearer than this hide each other too much to be read. Rings need more room.
_APART_PX = 17
_APART_FROM_RINGS_PX = 23
_MOST_NUDGES = 3
_PIN_ORDER = ("call", "fix", "candidate", "incident", "closed", "slow", "hydrant")  # the first is drawn on top


class PlacedPin(NamedTuple):
    pin: PinMark
    symbol: Stamp

    @property
    def is_call(self) -> bool:
        return self.pin.kind in ("call", "incident")

    @property
    def is_foremost(self) -> bool:
        """Whether it is the call in hand or has an emergency, and so is always labelled."""
        return self.pin.kind == "call" or bool(self.pin.emergency)


class _Disc(NamedTuple):
    """The pixels around a symbol in which the middle of no other may lie."""

    x: float
    y: float
    radius: float


def _urgency(pin: PinMark) -> tuple[bool, int, float, bool]:
    """Sorts emergencies first and then the call in hand. Other calls go by priority, and the waiting ones first."""
    priority = math.inf if pin.priority is None else pin.priority
    return not pin.emergency, _PIN_ORDER.index(pin.kind), priority, not pin.is_waiting


def _tooltip(pin: PinMark) -> str:
    title = f"#{pin.incident}" if pin.incident else pin.label
    return "\n".join(filter(None, [pin.emergency, title, pin.detail]))


class PinLayout:
    def __init__(self, placer: MarkPlacer, look: Look) -> None:
        self._placer = placer
        self._look = look
        self._discs: list[_Disc] = []

    def place(self, pins: Sequence[PinMark]) -> list[PlacedPin]:
        """Returns the symbols of the pins that are in or near the view, the most urgent first."""
        placed = []
        candidate_count = 0
        for pin in sorted(pins, key=_urgency):
            if pin.kind == "candidate":
                candidate_count += 1
            if self._placer.is_near(pin.x, pin.y):
                sprite = self._symbol(pin, candidate_count)
                symbol = Stamp(pin.x, pin.y, sprite, text=_tooltip(pin), kind="pin", key=pin.key)
                if pin.kind in ("incident", "candidate"):
                    symbol = self._nudged(symbol, has_rings=bool(pin.emergency))
                self._placer.take(symbol)
                placed.append(PlacedPin(pin, symbol))
        return placed

    def _symbol(self, pin: PinMark, candidate_count: int) -> Sprite:
        if pin.kind in ("call", "incident"):
            return pin_badges.call_symbol(CallStyle.of(pin), self._look)
        if pin.kind == "candidate":
            label_fits = 0 < len(pin.label) <= 2
            return pin_badges.candidate(pin.label if label_fits else str(candidate_count), self._look)
        return pin_badges.plain_symbol(pin.kind, self._look)

    def _nudged(self, symbol: Stamp, *, has_rings: bool) -> Stamp:
        """Moves a symbol just out from under those placed before it, as when two calls are at one address."""
        true_x, true_y = self._placer.view.to_screen(symbol.x, symbol.y)
        x, y = true_x, true_y
        for _ in range(_MOST_NUDGES):
            over = self._disc_at(x, y)
            if over is None:
                break
            # Straight away from the other, or if they coincide, to the left, which is clear of its priority.
            angle = math.pi if (x, y) == (over.x, over.y) else math.atan2(y - over.y, x - over.x)
            x = over.x + over.radius * math.cos(angle)
            y = over.y + over.radius * math.sin(angle)
        radius = _APART_FROM_RINGS_PX if has_rings else _APART_PX
        self._discs.append(_Disc(x, y, radius * badge_scale(self._look)))
        if (x, y) == (true_x, true_y):
            return symbol
        return replace(symbol, dx=x - true_x, dy=y - true_y, leader=QColor(self._look.theme.text))

    def _disc_at(self, x: float, y: float) -> _Disc | None:
        for disc in self._discs:
            if abs(x - disc.x) < disc.radius and math.hypot(x - disc.x, y - disc.y) < disc.radius - 1:
                return disc
        return None

    def name_call(self, call: PlacedPin, on_scene: Sequence[UnitMark], *, with_chips: bool) -> None:
        """Places the fullest label that fits: with a chip for each unit on scene, their count, or only a number."""
        pin, symbol = call
        must_be_named = call.is_foremost
        forms = self._call_label_forms(pin, on_scene, with_chips=with_chips)
        tooltip = "\n".join(filter(None, [symbol.text, describe(on_scene)]))
        leader = QColor(pin_badges.call_colors(CallStyle.of(pin), self._look).line)
        (around,) = symbol.boxes(0, 0)
        for form in forms:
            name = replace(symbol, sprite=form, text=tooltip, kind="tag", leader=leader)
            is_last = form is forms[-1]
            gaps_px = WIDER_GAPS_PX if must_be_named or is_last else NEAR_GAPS_PX
            if self._placer.put_beside(name, around, insist=is_last and must_be_named, gaps_px=gaps_px):
                return

    def _call_label_forms(self, pin: PinMark, on_scene: Sequence[UnitMark], *, with_chips: bool) -> list[Sprite]:
        look = self._look
        style = CallStyle.of(pin)
        text = shortened(pin.label, _LONGEST_ADDRESS if style.is_in_hand else _LONGEST_NATURE)
        counts = count_statuses(on_scene)
        forms = []
        if on_scene and with_chips:
            chips = tuple(badges.chip(unit.unit, unit.status, None, look) for unit in on_scene)
            forms.append(block(chips, look, heading=pin_badges.call_label(pin.incident, text, (), style, look)))
        if text:
            forms.append(pin_badges.call_label(pin.incident, text, counts, style, look))
        if pin.incident and not style.is_in_hand:
            forms.append(pin_badges.call_label(pin.incident, "", counts, style, look))
        return forms

    def name_other(self, placed: PlacedPin) -> None:
        """Places the label of a closure, a phone's position or a hydrant, if there is room."""
        pin, symbol = placed
        theme = self._look.theme
        text = shortened(pin.label, _LONGEST_LABEL)
        if not text or pin.kind == "candidate":
            return
        if pin.kind == "hydrant" and self._placer.view.zoom < _NAMED_HYDRANT_ZOOM:
            return
        colors = mark_colors(self._look)
        color = {"closed": colors.closed, "slow": colors.slow, "hydrant": theme.hydrant}.get(pin.kind, theme.focus)
        sprite = badges.tag(text, self._look, fill=theme.panel, ink=theme.text, edge=color, size_px=10)
        self._placer.put_beside(replace(symbol, sprite=sprite, kind="tag", leader=QColor(color)), symbol.sprite.box)
