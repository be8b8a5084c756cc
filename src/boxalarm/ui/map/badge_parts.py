"""What badges are made of. A badge is laid out at the usual text size, and the whole of it grows with the user's."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from PySide6.QtGui import QColor, QPainter, QPainterPath

from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.paths import pen
from boxalarm.ui.map.sprites import Sprite, new_sprite
from boxalarm.ui.map.text import Face, width_px, write
from boxalarm.ui.map.view import Extent

WHITE = "#ffffff"
_LEAST_SCALE = 0.9  # any smaller, and a badge's digits could not be read


def badge_scale(look: Look) -> float:
    """Returns how many times its usual size a badge is drawn."""
    return max(_LEAST_SCALE, look.text_scale)


def text_px(text: str, face: Face, look: Look) -> int:
    """Returns the width of the text on a badge, before the badge is scaled."""
    return round(width_px(text, face, replace(look, text_scale=1)))


class BadgePainter:
    """Draws on a badge, in the pixels that it has at the usual text size."""

    def __init__(self, painter: QPainter, look: Look) -> None:
        self._painter = painter
        self._look = replace(look, text_scale=1)

    def fill(self, shape: QPainterPath, color: str | QColor) -> None:
        self._painter.fillPath(shape, QColor(color))

    def outline(self, shape: QPainterPath, color: str | QColor, width_px: float) -> None:
        self._painter.strokePath(shape, pen(color, width_px))

    def edged(self, shape: QPainterPath, fill: str, edge: str, edge_px: float = 1.5) -> None:
        """Fills the shape, and draws an edge outside it."""
        # The fill covers the inner half of the stroke.
        self.outline(shape, edge, 2 * edge_px)
        self.fill(shape, fill)

    def write(self, left: float, middle: float, text: str, face: Face, color: str) -> None:
        write(self._painter, left, middle, text, face, self._look, color)

    def write_centred(self, x: float, middle: float, text: str, face: Face, color: str) -> None:
        self.write(x - width_px(text, face, self._look) / 2, middle, text, face, color)


@contextmanager
def new_badge(look: Look, box: Extent) -> Iterator[tuple[Sprite, BadgePainter]]:
    """Yields a clear sprite as large as `box` at the user's text size, and a painter that works in `box`."""
    scale = badge_scale(look)
    left, top, right, bottom = box
    with new_sprite(look, (left * scale, top * scale, right * scale, bottom * scale)) as (sprite, painter):
        painter.scale(scale, scale)
        yield sprite, BadgePainter(painter, look)
