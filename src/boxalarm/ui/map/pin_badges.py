"""The sprites of calls, closures and the other pins, and of the labels of calls."""

from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QRectF

from boxalarm.ui.map import symbols
from boxalarm.ui.map.badge_parts import WHITE, BadgePainter, new_badge, text_px
from boxalarm.ui.map.badges import Counts, counts_px, paint_counts, paint_emergency_rings
from boxalarm.ui.map.call_glyphs import call_glyph
from boxalarm.ui.map.mark_colors import mark_colors
from boxalarm.ui.map.marks import CallKind, PinKind, PinMark
from boxalarm.ui.map.palette import Look, faded
from boxalarm.ui.map.sprites import Sprite, to_rect
from boxalarm.ui.map.text import Face

HEAD_RADIUS_PX = 12  # of the pin of the call in hand. The middle of its head is twice this above its tip
_URGENT_PRIORITY = 1  # a call of this priority, or a lower number, has a larger symbol
_PRIORITY = Face(9, bold=True)
_RING_PX = 7  # by which the rings of an emergency stand out from a symbol


class CallStyle(NamedTuple):
    """All that the look of a call's symbol and label depends on."""

    kind: CallKind | None = None
    priority: int | None = None
    is_in_hand: bool = False
    is_waiting: bool = False
    has_emergency: bool = False

    @classmethod
    def of(cls, pin: PinMark) -> "CallStyle":
        is_in_hand = pin.kind == "call"
        return cls(
            kind=pin.call_kind or (None if is_in_hand else "other"),
            priority=pin.priority,
            is_in_hand=is_in_hand,
            is_waiting=pin.is_waiting,
            has_emergency=bool(pin.emergency),
        )


class CallColors(NamedTuple):
    fill: str
    ink: str
    edge: str
    line: str  # around its label, and from there to the symbol


def call_colors(style: CallStyle, look: Look) -> CallColors:
    """A call that is being worked is hollow, so that it differs from a waiting one even without colour."""
    colors = mark_colors(look)
    theme = look.theme
    if style.has_emergency:
        return CallColors(
            fill=colors.emergency, ink=colors.on_emergency, edge=colors.on_emergency, line=colors.emergency
        )
    if style.is_waiting:
        return CallColors(fill=colors.waiting, ink=colors.on_waiting, edge=colors.on_waiting, line=colors.waiting_line)
    if style.is_in_hand:
        return CallColors(fill=colors.in_hand, ink=theme.on_color, edge=WHITE, line=colors.in_hand)
    return CallColors(fill=theme.panel, ink=theme.text, edge=theme.text, line=theme.street_text)


@lru_cache(maxsize=256)
def call_symbol(style: CallStyle, look: Look) -> Sprite:
    """Returns a disc with the picture of the call's kind and its priority, or for the call in hand, a pin."""
    colors = call_colors(style, look)
    is_urgent = style.priority is not None and style.priority <= _URGENT_PRIORITY
    if style.is_in_hand:
        radius: float = HEAD_RADIUS_PX
        middle = -2 * radius
        shape = symbols.teardrop(radius)
    else:
        radius = 10.5 if is_urgent or style.has_emergency else 8.5
        middle = 0
        shape = symbols.disc(radius)
    reach = radius + (_RING_PX if style.has_emergency else 2)
    tab = _priority_tab(style.priority, middle, radius, look)
    box = (-reach, min(middle - reach, tab.top() - 1), max(reach, tab.right() + 1), max(middle + reach, 6))
    with new_badge(look, box) as (sprite, painter):
        if style.has_emergency:
            paint_emergency_rings(painter, middle, reach, look)
        if style.is_in_hand:
            painter.fill(symbols.disc(6), faded(colors.fill, 0.4))
        painter.edged(shape, colors.fill, colors.edge)
        painter.fill(call_glyph(style.kind, radius * 0.68).translated(0, middle), colors.ink)
        if style.priority is not None:
            _paint_priority(painter, tab, style.priority, look, is_urgent=is_urgent)
    return sprite


def _priority_tab(priority: int | None, middle: float, radius: float, look: Look) -> QRectF:
    """Returns where the priority goes: on the shoulder of a symbol, clear of its picture."""
    if priority is None:
        return QRectF()
    width = text_px(f"P{priority}", _PRIORITY, look) + 3
    return QRectF(round(radius * 0.3), round(middle - radius * 0.7) - 9, width, 9)


def _paint_priority(painter: BadgePainter, tab: QRectF, priority: int, look: Look, *, is_urgent: bool) -> None:
    theme = look.theme
    fill = theme.text if is_urgent else theme.panel
    ink = theme.on_color if is_urgent else theme.text
    painter.edged(symbols.rounded(tab, radius=2), fill, theme.on_color if is_urgent else theme.border, edge_px=1)
    painter.write_centred(tab.center().x(), tab.center().y() + 0.4, f"P{priority}", _PRIORITY, ink)


@lru_cache(maxsize=512)
def call_label(incident: str, text: str, on_scene: Counts, style: CallStyle, look: Look) -> Sprite:
    """Returns a label with a compartment for each of the call's number, the text and the count of its units.

    Any of the three may be empty.
    """
    theme = look.theme
    colors = call_colors(style, look)
    number_fill = theme.border if colors.fill == theme.panel else colors.fill
    face = Face(13 if style.is_in_hand else 10, bold=True)
    height = 24 if style.is_in_hand else 17
    padding = 7 if style.is_in_hand else 4
    number = f"#{incident}" if incident else ""
    number_px = text_px(number, face, look) + 2 * padding if number else 0
    words_px = text_px(text, face, look) + 2 * padding if text else 0
    count_px = counts_px(on_scene, look) + 4 if on_scene else 0
    box = (0, 0, number_px + words_px + count_px + 2, height)
    with new_badge(look, box) as (sprite, painter):
        body = symbols.rounded(to_rect(box, inset_px=1), radius=3)
        painter.edged(body, theme.panel, colors.line, edge_px=1)
        if number:
            painter.fill(body.intersected(symbols.rounded(QRectF(0, 0, number_px + 1, height), radius=0)), number_fill)
            painter.write(1 + padding, height / 2, number, face, colors.ink)
        painter.write(1 + number_px + padding, height / 2, text, face, theme.text)
        counts_left = 1 + number_px + words_px
        if on_scene and text:
            painter.fill(symbols.rounded(QRectF(counts_left, 1, 1, height - 2), radius=0), theme.border)
        paint_counts(painter, counts_left + 3, height / 2, on_scene, look)
    return sprite


@lru_cache(maxsize=64)
def candidate(number: str, look: Look) -> Sprite:
    """Returns a square flag with the number that chooses it. No call's symbol is square."""
    theme = look.theme
    with new_badge(look, (-11, -27, 11, 2)) as (sprite, painter):
        painter.edged(symbols.flag(9), theme.text, theme.on_color)
        painter.write_centred(0, -16, number, Face(12, bold=True), theme.on_color)
    return sprite


@lru_cache(maxsize=32)
def plain_symbol(kind: PinKind, look: Look) -> Sprite:
    """Returns the symbol of a closure, a phone's position or a hydrant."""
    theme = look.theme
    colors = mark_colors(look)
    with new_badge(look, (-11, -11, 11, 11)) as (sprite, painter):
        match kind:
            case "closed":
                board = symbols.rounded(QRectF(-9.5, -6, 19, 9), radius=1)
                for leg_x in (-6.5, 4.5):
                    painter.edged(symbols.rounded(QRectF(leg_x, 0, 2, 8), radius=0), colors.closed, theme.land, 1)
                painter.edged(board, colors.closed, theme.land)
                painter.fill(symbols.stripes(QRectF(-8.5, -5, 17, 7), count=3), theme.on_color)
            case "slow":
                painter.edged(symbols.give_way(7), theme.panel, colors.slow, edge_px=2.4)
            case "fix":
                painter.fill(symbols.cross(10.5, arm=0.09), theme.focus)
                painter.edged(symbols.disc(4.5), theme.focus, WHITE)
            case "hydrant":
                painter.edged(symbols.disc(7), theme.text, theme.on_color)  # in no colour of a class of flow
                painter.fill(symbols.hydrant(5), theme.on_color)
    return sprite
