"""The sprites of units, stations, pins and route shields."""

from collections.abc import Mapping
from functools import lru_cache

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPainterPath

from boxalarm.ui.map import symbols
from boxalarm.ui.map.marks import PinKind, Status
from boxalarm.ui.map.palette import Look, faded, route_color
from boxalarm.ui.map.paths import pen
from boxalarm.ui.map.sprites import Sprite, new_sprite, to_rect
from boxalarm.ui.map.text import Face, shortened, width_px, write
from boxalarm.ui.map.view import Extent

SHORT_NAME = 3  # a station's name of up to this many characters goes inside its symbol
WHITE = "#ffffff"
STILL_REACH_PX = 7  # from a unit's position to the edge of its symbol
MOVING_REACH_PX = 10
_LONGEST_UNIT_NAME = 14
_CHIP = Face(11, bold=True)
_STRONG = Face(12, bold=True)
_SMALL = Face(10, bold=True)
_PIN_BOXES: Mapping[PinKind, Extent] = {
    "call": (-14, -39, 14, 8),
    "candidate": (-11, -29, 11, 2),
    "incident": (-11, -11, 11, 11),
    "fix": (-11, -11, 11, 11),
    "hydrant": (-11, -11, 11, 11),
}


def _paint(painter: QPainter, shape: QPainterPath, fill: str, edge: str, edge_px: float = 1.5) -> None:
    # The fill covers the inner half of the stroke.
    painter.strokePath(shape, pen(edge, 2 * edge_px))
    painter.fillPath(shape, QColor(fill))


def _write_centred(painter: QPainter, y: float, text: str, face: Face, look: Look, color: str) -> None:
    write(painter, -width_px(text, face, look) / 2, y, text, face, look, color)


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
        height = 22
        fill = unit_color(status, color_index, look)
        edge = glyph_color = ink = theme.on_color
    text = shortened(unit, _LONGEST_UNIT_NAME)
    box = (0, 0, round(width_px(text, face, look)) + 23, height)
    with new_sprite(look, box) as (sprite, painter):
        body = symbols.rounded(to_rect(box, inset_px=1), radius=3.5)
        _paint(painter, body, fill, edge, edge_px=1)
        glyph = symbols.status_shape(status, radius=4.2).translated(9.5, height / 2)
        painter.fillPath(glyph, QColor(glyph_color))
        write(painter, 17, height / 2, text, face, look, ink)
    return sprite


@lru_cache(maxsize=512)
def tally(counts: tuple[tuple[Status, int], ...], look: Look) -> Sprite:
    """Returns a badge that says how many units of each status stand together."""
    theme = look.theme
    widths = [round(width_px(str(count), _SMALL, look)) + 14 for _, count in counts]
    height = 16
    box = (0, 0, sum(widths) + 6, height)
    with new_sprite(look, box) as (sprite, painter):
        body = symbols.rounded(to_rect(box, inset_px=1), radius=7)
        _paint(painter, body, theme.panel, theme.border, edge_px=1)
        left = 4
        for (status, count), width in zip(counts, widths, strict=True):
            glyph = symbols.status_shape(status, radius=3.6).translated(left + 4.5, height / 2)
            painter.fillPath(glyph, QColor(theme.statuses[status]))
            write(painter, left + 10.5, height / 2, str(count), _SMALL, look, theme.text)
            left += width
    return sprite


@lru_cache(maxsize=512)
def crowd(available: int, total: int, look: Look) -> Sprite:
    """Returns a badge that says how many of a neighbourhood's units are available."""
    theme = look.theme
    text = f"{available}/{total}"
    half_width = round(width_px(text, _SMALL, look) / 2) + 10
    with new_sprite(look, (-half_width, -8, half_width, 8)) as (sprite, painter):
        body = symbols.rounded(to_rect(sprite.box, inset_px=1), radius=7)
        _paint(painter, body, theme.panel, theme.border, edge_px=1)
        glyph = symbols.status_shape("available", radius=3.6).translated(8 - half_width, 0)
        painter.fillPath(glyph, QColor(theme.statuses["available" if available else "out"]))
        write(painter, 14 - half_width, 0, text, _SMALL, look, theme.text)
    return sprite


@lru_cache(maxsize=2048)
def position(status: Status, heading_deg: int | None, color_index: int | None, look: Look) -> Sprite:
    """Returns the symbol for where a unit is: an arrowhead if it has a heading, or else the shape of its status."""
    if heading_deg is None:
        reach = STILL_REACH_PX
        shape = symbols.status_shape(status, radius=4.6)
    else:
        reach = MOVING_REACH_PX
        shape = symbols.pointer(8, heading_deg)
    with new_sprite(look, (-reach, -reach, reach, reach)) as (sprite, painter):
        _paint(painter, shape, unit_color(status, color_index, look), look.theme.on_color)
    return sprite


@lru_cache(maxsize=256)
def tag(text: str, look: Look, *, fill: str, ink: str, edge: str, size_px: int) -> Sprite:
    """Returns bold text in a rounded box, centred on the sprite's origin."""
    face = Face(size_px, bold=True)
    padding = 5 if size_px > 10 else 3
    half_width = round(width_px(text, face, look) / 2) + size_px // 2 + 1
    half_height = size_px // 2 + padding
    with new_sprite(look, (-half_width, -half_height, half_width, half_height)) as (sprite, painter):
        body = symbols.rounded(to_rect(sprite.box, inset_px=1.2), radius=3.5)
        _paint(painter, body, fill, edge, edge_px=1.2)
        _write_centred(painter, 0, text, face, look, ink)
    return sprite


@lru_cache(maxsize=512)
def station(number: str, look: Look, *, small: bool) -> Sprite:
    """Returns a firehouse with the number on it, or with a bay door if the number is empty."""
    theme = look.theme
    half_height = 5 if small else 8
    half_width = max(half_height, width_px(number, _SMALL, look) / 2 + 2.5)
    box = (-half_width - 2, -half_height * 1.2 - 2, half_width + 2, half_height + 2)
    with new_sprite(look, box) as (sprite, painter):
        _paint(painter, symbols.firehouse(half_width, half_height), theme.station, theme.land)
        if number:
            _write_centred(painter, 1.5, number, _SMALL, look, theme.on_color)
        else:
            door = QRectF(-half_width * 0.45, 0, half_width * 0.9, half_height * 0.75)
            painter.fillRect(door, QColor(theme.land))
    return sprite


@lru_cache(maxsize=256)
def pin(kind: PinKind, number: str, look: Look) -> Sprite:
    """Returns the symbol for a kind of pin. Only a candidate shows its number."""
    theme = look.theme
    with new_sprite(look, _PIN_BOXES[kind]) as (sprite, painter):
        match kind:
            case "call":
                painter.fillPath(symbols.disc(8), faded(theme.call, 0.35))
                _paint(painter, symbols.teardrop(12), theme.call, WHITE, edge_px=1.8)
                painter.fillPath(symbols.disc(4.5).translated(0, -24), QColor(WHITE))
            case "candidate":
                _paint(painter, symbols.teardrop(9), theme.focus, theme.on_color)
                _write_centred(painter, -18, number, _SMALL, look, theme.on_color)
            case "incident":
                _paint(painter, symbols.diamond(9.5), theme.incident, theme.on_color)
                # An exclamation mark.
                painter.fillRect(QRectF(-1, -5, 2, 6), QColor(theme.on_color))
                painter.fillRect(QRectF(-1, 2.5, 2, 2), QColor(theme.on_color))
            case "fix":
                painter.fillPath(symbols.cross(10.5, arm=0.09), QColor(theme.focus))
                _paint(painter, symbols.disc(4.5), theme.focus, WHITE)
            case "hydrant":
                _paint(painter, symbols.disc(9), theme.hydrant, theme.on_color)
                painter.fillPath(symbols.hydrant(6), QColor(WHITE))
    return sprite
