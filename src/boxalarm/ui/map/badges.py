"""The sprites of units, stations, pins and route shields."""

from functools import lru_cache

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPainterPath

from boxalarm.ui.map import symbols
from boxalarm.ui.map.marks import PinKind, Status
from boxalarm.ui.map.palette import Look, faded, route_color
from boxalarm.ui.map.paths import pen
from boxalarm.ui.map.sprites import Sprite, new_sprite, to_rect
from boxalarm.ui.map.text import Face, shortened, width_px, write

SHORT_NAME = 3  # a name this long goes inside its symbol
_CHIP = Face(11, bold=True)
_STRONG = Face(12, bold=True)
_SMALL = Face(10, bold=True)


def _paint(painter: QPainter, shape: QPainterPath, fill: str, edge: str, edge_px: float = 1.5) -> None:
    painter.strokePath(shape, pen(edge, 2 * edge_px))
    painter.fillPath(shape, QColor(fill))


def _centred(painter: QPainter, y: float, text: str, face: Face, look: Look, color: str) -> None:
    write(painter, -width_px(text, face, look) / 2, y, text, face, look, color)


def unit_color(status: Status, color_index: int | None, look: Look) -> str:
    return look.theme.statuses[status] if color_index is None else route_color(color_index, look.dark).name()


@lru_cache(maxsize=768)
def chip(unit: str, status: Status, color_index: int | None, look: Look) -> Sprite:
    theme, color, text = look.theme, unit_color(status, color_index, look), shortened(unit, 14)
    plain = color_index is None
    face, height = (_CHIP, 18) if plain else (_STRONG, 22)
    box = (0, 0, round(width_px(text, face, look)) + 23, height)
    with new_sprite(look, box) as (sprite, painter):
        body = symbols.rounded(to_rect(box, 1), 3.5)
        _paint(painter, body, theme.panel if plain else color, theme.border if plain else theme.on_color, 1)
        glyph = symbols.status_shape(status, 4.2).translated(9.5, height / 2)
        painter.fillPath(glyph, QColor(color if plain else theme.on_color))
        ink = theme.on_color if not plain else theme.faint_text if status == "out" else theme.text
        write(painter, 17, height / 2, text, face, look, ink)
    return sprite


@lru_cache(maxsize=512)
def tally(counts: tuple[tuple[Status, int], ...], look: Look) -> Sprite:
    """How many units of each status stand together."""
    widths = [round(width_px(str(count), _SMALL, look)) + 14 for _, count in counts]
    box = (0, 0, sum(widths) + 6, 16)
    with new_sprite(look, box) as (sprite, painter):
        _paint(painter, symbols.rounded(to_rect(box, 1), 7), look.theme.panel, look.theme.border, 1)
        left = 4
        for (status, count), width in zip(counts, widths, strict=True):
            glyph = symbols.status_shape(status, 3.6).translated(left + 4.5, 8)
            painter.fillPath(glyph, QColor(look.theme.statuses[status]))
            write(painter, left + 10.5, 8, str(count), _SMALL, look, look.theme.text)
            left += width
    return sprite


@lru_cache(maxsize=512)
def crowd(available: int, total: int, look: Look) -> Sprite:
    """How many of a neighbourhood's units are available."""
    theme, text = look.theme, f"{available}/{total}"
    half = round(width_px(text, _SMALL, look) / 2) + 10
    with new_sprite(look, (-half, -8, half, 8)) as (sprite, painter):
        _paint(painter, symbols.rounded(to_rect(sprite.box, 1), 7), theme.panel, theme.border, 1)
        color = theme.statuses["available" if available else "out"]
        painter.fillPath(symbols.status_shape("available", 3.6).translated(8 - half, 0), QColor(color))
        write(painter, 14 - half, 0, text, _SMALL, look, theme.text)
    return sprite


@lru_cache(maxsize=2048)
def position(status: Status, heading_deg: int | None, color_index: int | None, look: Look) -> Sprite:
    color = unit_color(status, color_index, look)
    reach = 7 if heading_deg is None else 10
    with new_sprite(look, (-reach, -reach, reach, reach)) as (sprite, painter):
        shape = symbols.status_shape(status, 4.6) if heading_deg is None else symbols.pointer(8, heading_deg)
        _paint(painter, shape, color, look.theme.on_color)
    return sprite


@lru_cache(maxsize=256)
def tag(text: str, fill: str, ink: str, edge: str, size_px: int, look: Look) -> Sprite:
    face = Face(size_px, bold=True)
    dx, dy = round(width_px(text, face, look) / 2) + size_px // 2 + 1, size_px // 2 + (5 if size_px > 10 else 3)
    with new_sprite(look, (-dx, -dy, dx, dy)) as (sprite, painter):
        _paint(painter, symbols.rounded(to_rect(sprite.box, 1.2), 3.5), fill, edge, 1.2)
        _centred(painter, 0, text, face, look, ink)
    return sprite


@lru_cache(maxsize=512)
def station(number: str, small: bool, look: Look) -> Sprite:
    """Without a number it has a bay door."""
    theme = look.theme
    half_height = 5 if small else 8
    half_width = max(half_height, width_px(number, _SMALL, look) / 2 + 2.5)
    with new_sprite(look, (-half_width - 2, -half_height * 1.2 - 2, half_width + 2, half_height + 2)) as (sprite, p):
        _paint(p, symbols.firehouse(half_width, half_height), theme.station, theme.land)
        if number:
            _centred(p, 1.5, number, _SMALL, look, theme.on_color)
        else:
            p.fillRect(QRectF(-half_width * 0.45, 0, half_width * 0.9, half_height * 0.75), QColor(theme.land))
    return sprite


@lru_cache(maxsize=256)
def pin(kind: PinKind, number: str, look: Look) -> Sprite:
    theme = look.theme
    box = {"call": (-14, -39, 14, 8), "candidate": (-11, -29, 11, 2)}.get(kind, (-11, -11, 11, 11))
    with new_sprite(look, box) as (sprite, painter):
        match kind:
            case "call":
                painter.fillPath(symbols.disc(8), faded(theme.call, 0.35))
                _paint(painter, symbols.teardrop(12), theme.call, "#ffffff", 1.8)
                painter.fillPath(symbols.disc(4.5).translated(0, -24), QColor("#ffffff"))
            case "candidate":
                _paint(painter, symbols.teardrop(9), theme.focus, theme.on_color)
                _centred(painter, -18, number, _SMALL, look, theme.on_color)
            case "incident":
                _paint(painter, symbols.diamond(9.5), theme.incident, theme.on_color)
                painter.fillRect(QRectF(-1, -5, 2, 6), QColor(theme.on_color))
                painter.fillRect(QRectF(-1, 2.5, 2, 2), QColor(theme.on_color))
            case "fix":
                painter.fillPath(symbols.cross(10.5, 0.09), QColor(theme.focus))
                _paint(painter, symbols.disc(4.5), theme.focus, "#ffffff")
            case "hydrant":
                _paint(painter, symbols.disc(9), theme.hydrant, theme.on_color)
                painter.fillPath(symbols.hydrant(6), QColor("#ffffff"))
    return sprite
