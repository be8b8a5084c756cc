"""Text as sprites. It is always drawn as plain text, on one line."""

from dataclasses import dataclass
from functools import lru_cache

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QTransform

from boxalarm.geometry.arrays import Floats
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.paths import pen, polyline
from boxalarm.ui.map.sprites import Sprite, new_sprite, to_rect, with_halo
from boxalarm.ui.map.view import Extent

_HALO_ROOM_PX = 2
_SMALLEST_PX = 9


@dataclass(frozen=True)
class Face:
    """A face is the size and style of some text. The font's family and the user's text size come from the look."""

    size_px: int  # at the usual text size
    bold: bool = False
    italic: bool = False

    def drawn_px(self, look: Look) -> int:
        """Returns the size at which it is drawn, which follows the user's text size."""
        return max(_SMALLEST_PX, round(self.size_px * look.text_scale))

    def font(self, look: Look) -> QFont:
        # Made afresh each time, since a QFont is bound to the thread that first draws with it.
        font = QFont(look.family)
        font.setPixelSize(self.drawn_px(look))
        font.setBold(self.bold)
        font.setItalic(self.italic)
        font.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
        font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
        return font

    def baseline_px(self, look: Look) -> float:
        """Returns how far below the middle of the line the baseline is."""
        return round(self.drawn_px(look) * 0.36)


def shortened(text: str, limit: int = 36) -> str:
    """Returns the text on one line, cut to `limit` characters.

    >>> shortened("Fire  Company\\n2"), shortened("Fire Headquarters", 10)
    ('Fire Company 2', 'Fire Head…')
    """
    text = " ".join(text.split())
    return text if len(text) <= limit else text[: limit - 1].rstrip() + "…"


@lru_cache(maxsize=4096)
def width_px(text: str, face: Face, look: Look) -> float:
    return QFontMetricsF(face.font(look)).horizontalAdvance(text)


def write(painter: QPainter, left: float, middle: float, text: str, face: Face, look: Look, color: str) -> None:
    """Draws the text from the x of `left`, with the middle of its line at the y of `middle`."""
    painter.setFont(face.font(look))
    painter.setPen(QColor(color))
    painter.drawText(QPointF(left, middle + face.baseline_px(look)), text)


def text_box(text: str, face: Face, look: Look) -> Extent:
    """Returns the box that the text and its halo fill, about their centre."""
    dx = width_px(text, face, look) / 2 + _HALO_ROOM_PX
    dy = face.drawn_px(look) * 0.62 + 1
    return -dx, -dy, dx, dy


@lru_cache(maxsize=768)
def level_text(text: str, face: Face, look: Look, color: str) -> Sprite:
    """Returns horizontal text with a halo, centred on the sprite's origin."""
    box = text_box(text, face, look)
    left, _, _, _ = box
    with new_sprite(look, box) as (sprite, painter):
        write(painter, left + _HALO_ROOM_PX, 0, text, face, look, color)
    return with_halo(sprite, look, look.theme.land)


@lru_cache(maxsize=32)
def plated_text(text: str, face: Face, look: Look, color: str) -> Sprite:
    """Returns horizontal text on a plain plate, centred on the sprite's origin."""
    left, top, right, bottom = text_box(text, face, look)
    with new_sprite(look, (left - 2, top - 1, right + 2, bottom + 1)) as (sprite, painter):
        plate = QPainterPath()
        plate.addRoundedRect(to_rect(sprite.box), 3, 3)
        painter.fillPath(plate, QColor(look.theme.land))
        write(painter, left + _HALO_ROOM_PX, 0, text, face, look, color)
    return sprite


def slanted_text(parts: list[str], centres: Floats, angles_deg: Floats, face: Face, look: Look, color: str) -> Sprite:
    """Returns text with a halo, of which each part is centred and turned on its own.

    A straight label is one part. A curved one has a part for each letter.
    """
    font = face.font(look)
    outline = QPainterPath()
    midline = QPainterPath()  # of the parts that hold a space
    for part, (x, y), angle in zip(parts, centres.tolist(), angles_deg.tolist(), strict=True):
        half_width = width_px(part, face, look) / 2
        letters = QPainterPath()
        letters.addText(-half_width, face.baseline_px(look), font, part)
        into_place = QTransform().translate(x, y).rotate(angle)
        outline.addPath(into_place.map(letters))
        outline.setFillRule(letters.fillRule())
        if " " in part:
            midline.addPath(into_place.map(polyline([(-half_width, 0), (half_width, 0)])))
    rect = outline.controlPointRect().adjusted(-_HALO_ROOM_PX, -_HALO_ROOM_PX, _HALO_ROOM_PX, _HALO_ROOM_PX)
    with new_sprite(look, (rect.left(), rect.top(), rect.right(), rect.bottom())) as (sprite, painter):
        painter.fillPath(outline, QColor(color))
    sprite = with_halo(sprite, look, look.theme.land)
    _cover_spaces(sprite, midline, look)
    return sprite


def _cover_spaces(sprite: Sprite, midline: QPainterPath, look: Look) -> None:
    # Boundaries often run down a street, and would show between its words like hyphens.
    left, top, _, _ = sprite.box
    with QPainter(sprite.image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_DestinationOver)
        painter.scale(look.ratio, look.ratio)
        painter.translate(-left, -top)
        painter.strokePath(midline, pen(look.theme.land, 5, flat=True))
