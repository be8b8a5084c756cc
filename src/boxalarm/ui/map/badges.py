"""The sprites of units, stations and route shields."""

from functools import lru_cache

from PySide6.QtCore import QRectF

from boxalarm.ui.map import symbols
from boxalarm.ui.map.badge_parts import BadgePainter, new_badge, text_px
from boxalarm.ui.map.mark_colors import mark_colors, route_color
from boxalarm.ui.map.marks import Status
from boxalarm.ui.map.palette import Look, faded
from boxalarm.ui.map.sprites import Sprite, to_rect
from boxalarm.ui.map.text import Face, shortened

SHORT_NAME = 3  # a station's name of up to this many characters goes inside its symbol
_SMALL = Face(10, bold=True)
_CHIP = Face(11, bold=True)
_STRONG = Face(12, bold=True)
_LOUD = Face(13, bold=True)
_LONGEST_UNIT_NAME = 14
_LONGEST_NAME_AND_TIME = 24
_LONGEST_EMERGENCY = 16
_STILL_REACH_PX = 7  # from a unit's position to the edge of its symbol
_MOVING_REACH_PX = 10
_BEACON_REACH_PX = 16

Counts = tuple[tuple[Status, int], ...]  # how many units have each status


def unit_color(status: Status, color_index: int | None, look: Look) -> str:
    """Returns the colour of a recommended unit's route, or for any other unit, that of its status."""
    if color_index is None:
        return look.theme.statuses[status]
    return route_color(color_index, look.dark).name()


@lru_cache(maxsize=768)
def chip(unit: str, status: Status, color_index: int | None, look: Look) -> Sprite:
    """Returns a unit's name beside the shape of its status. A recommended unit's is larger and filled with colour."""
    theme = look.theme
    if color_index is None:
        face = _CHIP
        height = 18
        fill = theme.panel
        edge = theme.border
        glyph_color = unit_color(status, color_index, look)
        ink = theme.faint_text if status == "out" else theme.text
    else:
        face = _STRONG
        height = 20
        fill = unit_color(status, color_index, look)
        edge = glyph_color = ink = theme.on_color
    text = shortened(unit, _LONGEST_UNIT_NAME if color_index is None else _LONGEST_NAME_AND_TIME)
    box = (0, 0, text_px(text, face, look) + 23, height)
    with new_badge(look, box) as (sprite, painter):
        painter.edged(symbols.rounded(to_rect(box, inset_px=1), radius=3.5), fill, edge, edge_px=1)
        painter.fill(symbols.status_shape(status, radius=4.2).translated(9.5, height / 2), glyph_color)
        painter.write(17, height / 2, text, face, ink)
    return sprite


@lru_cache(maxsize=32)
def emergency_chip(unit: str, emergency: str, look: Look) -> Sprite:
    """Returns the name of a unit that is in trouble, after what its emergency is called."""
    colors = mark_colors(look)
    text = f"{shortened(emergency, _LONGEST_EMERGENCY)}  {shortened(unit, _LONGEST_UNIT_NAME)}"
    box = (0, 0, text_px(text, _LOUD, look) + 18, 24)
    with new_badge(look, box) as (sprite, painter):
        body = symbols.rounded(to_rect(box, inset_px=1.5), radius=3.5)
        painter.edged(body, colors.emergency, colors.on_emergency)
        painter.write(9, 12, text, _LOUD, colors.on_emergency)
    return sprite


def counts_px(counts: Counts, look: Look) -> int:
    """Returns the width that `paint_counts` takes."""
    return sum(text_px(str(count), _SMALL, look) + 14 for _, count in counts)


def paint_counts(painter: BadgePainter, left: float, middle: float, counts: Counts, look: Look) -> None:
    """Draws the shape of each status, and after it how many units have that status."""
    for status, count in counts:
        glyph = symbols.status_shape(status, radius=3.6).translated(left + 4.5, middle)
        painter.fill(glyph, look.theme.statuses[status])
        painter.write(left + 10.5, middle, str(count), _SMALL, look.theme.text)
        left += text_px(str(count), _SMALL, look) + 14


@lru_cache(maxsize=512)
def tally(counts: Counts, look: Look) -> Sprite:
    """Returns a badge that says how many units of each status stand together."""
    box = (0, 0, counts_px(counts, look) + 6, 16)
    with new_badge(look, box) as (sprite, painter):
        body = symbols.rounded(to_rect(box, inset_px=1), radius=7)
        painter.edged(body, look.theme.panel, look.theme.border, edge_px=1)
        paint_counts(painter, 4, 8, counts, look)
    return sprite


@lru_cache(maxsize=512)
def crowd(available: int, total: int, look: Look) -> Sprite:
    """Returns a badge that says how many of a neighbourhood's units are available."""
    theme = look.theme
    text = f"{available}/{total}"
    half_width = text_px(text, _SMALL, look) // 2 + 10
    box = (-half_width, -8, half_width, 8)
    with new_badge(look, box) as (sprite, painter):
        painter.edged(symbols.rounded(to_rect(box, inset_px=1), radius=7), theme.panel, theme.border, edge_px=1)
        glyph = symbols.status_shape("available", radius=3.6).translated(8 - half_width, 0)
        painter.fill(glyph, theme.statuses["available" if available else "out"])
        painter.write(14 - half_width, 0, text, _SMALL, theme.text)
    return sprite


@lru_cache(maxsize=2048)
def position(status: Status, heading_deg: int | None, color_index: int | None, look: Look) -> Sprite:
    """Returns the symbol for where a unit is: an arrowhead if it has a heading, or else the shape of its status."""
    if heading_deg is None:
        reach = _STILL_REACH_PX
        shape = symbols.status_shape(status, radius=4.6)
    else:
        reach = _MOVING_REACH_PX
        shape = symbols.pointer(8, heading_deg)
    with new_badge(look, (-reach, -reach, reach, reach)) as (sprite, painter):
        painter.edged(shape, unit_color(status, color_index, look), look.theme.on_color)
    return sprite


def paint_emergency_rings(painter: BadgePainter, y: float, radius: float, look: Look) -> None:
    """Draws the red glow and ring that go round whatever has an emergency. They reach to `radius`."""
    ring = symbols.disc(radius - 1).translated(0, y)
    painter.fill(ring, faded(mark_colors(look).emergency, 0.35))
    painter.outline(ring, mark_colors(look).emergency, 2)


@lru_cache(maxsize=8)
def beacon(look: Look) -> Sprite:
    """Returns the symbol for where a unit in an emergency is."""
    colors = mark_colors(look)
    reach = _BEACON_REACH_PX
    with new_badge(look, (-reach, -reach, reach, reach)) as (sprite, painter):
        paint_emergency_rings(painter, 0, reach, look)
        painter.edged(symbols.disc(7), colors.emergency, colors.on_emergency, edge_px=2)
    return sprite


@lru_cache(maxsize=64)
def emergency_arrow(heading_deg: float, look: Look) -> Sprite:
    """Returns the symbol that points to an emergency out of sight."""
    colors = mark_colors(look)
    with new_badge(look, (-13, -13, 13, 13)) as (sprite, painter):
        painter.edged(symbols.pointer(10.5, heading_deg), colors.emergency, colors.on_emergency)
    return sprite


@lru_cache(maxsize=256)
def tag(text: str, look: Look, *, fill: str, ink: str, edge: str, size_px: int) -> Sprite:
    """Returns bold text in a rounded box, centred on the sprite's origin."""
    face = Face(size_px, bold=True)
    padding = 5 if size_px > 10 else 3
    half_width = text_px(text, face, look) // 2 + size_px // 2 + 1
    half_height = size_px // 2 + padding
    box = (-half_width, -half_height, half_width, half_height)
    with new_badge(look, box) as (sprite, painter):
        painter.edged(symbols.rounded(to_rect(box, inset_px=1.2), radius=3.5), fill, edge, edge_px=1.2)
        painter.write_centred(0, 0, text, face, ink)
    return sprite


def _station_half_size(number: str, look: Look, *, small: bool) -> tuple[float, float]:
    half_height = 5 if small else 7.5
    return max(half_height, text_px(number, _SMALL, look) / 2 + 2), half_height


@lru_cache(maxsize=512)
def station(number: str, look: Look, *, small: bool) -> Sprite:
    """Returns a firehouse with the number on it, or with a bay door if the number is empty."""
    theme = look.theme
    half_width, half_height = _station_half_size(number, look, small=small)
    box = (-half_width - 1, -half_height * 1.2 - 2, half_width + 1, half_height + 1)
    with new_badge(look, box) as (sprite, painter):
        # It is hollow, so that it is quieter than the calls and the working units.
        painter.edged(symbols.firehouse(half_width, half_height), theme.panel, theme.faint_text, edge_px=1)
        if number:
            painter.write_centred(0, 1, number, _SMALL, theme.station)
        else:
            door = QRectF(-half_width * 0.45, 0, half_width * 0.9, half_height)
            painter.fill(symbols.rounded(door, radius=0), theme.faint_text)
    return sprite


@lru_cache(maxsize=128)
def at_home(available: int, look: Look) -> Sprite:
    """Returns the count that a station wears: how many of the units in it are available. Its left is the origin."""
    theme = look.theme
    text = str(available)
    width = max(13, text_px(text, _SMALL, look) + 6)
    box = (0, -6.5, width, 6.5)
    color = theme.statuses["available" if available else "out"]
    with new_badge(look, box) as (sprite, painter):
        painter.edged(symbols.rounded(to_rect(box, inset_px=1), radius=5.5), theme.panel, color, edge_px=1)
        painter.write_centred(width / 2, -0.3, text, _SMALL, color)
    return sprite
