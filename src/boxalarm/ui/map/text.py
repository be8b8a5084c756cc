"""Text as sprites. It is always drawn as plain text, on one line."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QTransform

from boxalarm.geometry.arrays import Floats
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.paths import pen, polyline
from boxalarm.ui.map.sprites import Sprite, new_sprite, with_halo


@dataclass(frozen=True)
class Face:
    size_px: int
    bold: bool = False
    italic: bool = False

    def font(self, look: Look) -> QFont:
        # Made afresh each time, since a QFont is bound to the thread that first draws with it.
        font = QFont(look.family)
        font.setPixelSize(self.size_px)
        font.setBold(self.bold)
        font.setItalic(self.italic)
        font.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
        font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
        return font

    @property
    def baseline_px(self) -> float:
        """How far below the middle of the line the baseline is."""
        return round(self.size_px * 0.36)


def shortened(text: str, limit: int = 36) -> str:
    """
    >>> shortened("Fire  Company\\n2"), shortened("Fire Headquarters", 10)
    ('Fire Company 2', 'Fire Head…')
    """
    text = " ".join(text.split())
    return text if len(text) <= limit else text[: limit - 1].rstrip() + "…"


@lru_cache(maxsize=4096)
def width_px(text: str, face: Face, look: Look) -> float:
    return QFontMetricsF(face.font(look)).horizontalAdvance(text)


def write(painter: QPainter, left: float, middle: float, text: str, face: Face, look: Look, color: str) -> None:
    painter.setFont(face.font(look))
    painter.setPen(QColor(color))
    painter.drawText(QPointF(left, middle + face.baseline_px), text)


def text_box(text: str, face: Face, look: Look) -> tuple[float, float, float, float]:
    dx, dy = width_px(text, face, look) / 2 + 2, face.size_px * 0.62 + 1
    return -dx, -dy, dx, dy


@lru_cache(maxsize=768)
def level_text(text: str, face: Face, look: Look, color: str) -> Sprite:
    box = text_box(text, face, look)
    with new_sprite(look, box) as (sprite, painter):
        write(painter, box[0] + 2, 0, text, face, look, color)
    return with_halo(sprite, look, look.theme.land)


def slanted_text(runs: list[str], centres: Floats, angles_deg: Floats, face: Face, look: Look, color: str) -> Sprite:
    """Each run centred and turned on its own: one for a straight label, one per letter for a curved one."""
    font, outline, spine = face.font(look), QPainterPath(), QPainterPath()
    for run, (x, y), angle in zip(runs, centres.tolist(), np.asarray(angles_deg).tolist(), strict=True):
        letters, half = QPainterPath(), width_px(run, face, look) / 2
        letters.addText(-half, face.baseline_px, font, run)
        turn = QTransform().translate(x, y).rotate(angle)
        outline.addPath(turn.map(letters))
        if " " in run:
            spine.addPath(turn.map(polyline([(-half, 0), (half, 0)])))
        outline.setFillRule(letters.fillRule())
    rect = outline.controlPointRect().adjusted(-2, -2, 2, 2)
    with new_sprite(look, (rect.left(), rect.top(), rect.right(), rect.bottom())) as (sprite, painter):
        painter.fillPath(outline, QColor(color))
    sprite = with_halo(sprite, look, look.theme.land)
    # Boundaries often run down a street, and would show between its words like hyphens.
    with QPainter(sprite.image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_DestinationOver)
        painter.scale(look.ratio, look.ratio)
        painter.translate(-sprite.box[0], -sprite.box[1])
        painter.strokePath(spine, pen(look.theme.land, 5, flat=True))
    return sprite
