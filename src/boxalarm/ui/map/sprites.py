"""Small pictures, made once off the GUI thread and copied to the screen in every frame."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from boxalarm.geometry.arrays import Floats
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.view import Extent, View

_LEADER_INSET_PX = 4  # a leader ends under its sprite, so that no gap shows at a rounded corner


@dataclass(frozen=True, eq=False)
class Sprite:
    image: QImage  # in device pixels
    box: Extent  # in pixels about its origin

    @property
    def size(self) -> tuple[float, float]:
        left, top, right, bottom = self.box
        return right - left, bottom - top


@contextmanager
def new_sprite(look: Look, box: Extent) -> Iterator[tuple[Sprite, QPainter]]:
    """Yields a clear sprite, rounded out to whole device pixels, and a painter that works in the pixels of `box`."""
    ratio = look.ratio
    box_left, box_top, box_right, box_bottom = box
    left = math.floor(box_left * ratio)
    top = math.floor(box_top * ratio)
    right = math.ceil(box_right * ratio)
    bottom = math.ceil(box_bottom * ratio)
    image = QImage(max(1, right - left), max(1, bottom - top), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.translate(-left, -top)
        painter.scale(ratio, ratio)
        yield Sprite(image, (left / ratio, top / ratio, right / ratio, bottom / ratio)), painter


def with_halo(sprite: Sprite, look: Look, color: str) -> Sprite:
    """Returns a copy of the sprite with a rim of this colour around what it shows."""
    # Smearing the picture is several times quicker than stroking the outlines of its letters.
    image = QImage(sprite.image.size(), sprite.image.format())
    image.fill(0)
    straight = round(1.4 * look.ratio)
    diagonal = round(look.ratio)
    with QPainter(image) as painter:
        for dx, dy in ((straight, 0), (0, straight), (diagonal, diagonal), (diagonal, -diagonal)):
            painter.drawImage(dx, dy, sprite.image)
            painter.drawImage(-dx, -dy, sprite.image)
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
        painter.fillRect(image.rect(), QColor(color))
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)
        painter.drawImage(0, 0, sprite.image)
    return Sprite(image, sprite.box)


@dataclass(frozen=True, eq=False)
class Stamp:
    """A stamp is a sprite tied to a place on the plane."""

    x: float
    y: float
    sprite: Sprite
    dx: float = 0  # in pixels, from its place to the sprite's origin
    dy: float = 0
    text: str = ""  # what it says, or for a mark, its tooltip
    kind: str = ""
    key: str = ""  # of the pin that it shows
    cover: tuple[Extent, ...] = ()  # about its place; for slanted text, which fills little of its sprite
    leader: QColor | None = None  # the colour of a line back to its place

    def boxes(self, px: float, py: float) -> list[Extent]:
        """Returns what it covers when its place is at this pixel."""
        x = px + self.dx
        y = py + self.dy
        if self.cover:
            return [(x + left, y + top, x + right, y + bottom) for left, top, right, bottom in self.cover]
        left, top, right, bottom = self.sprite.box
        return [(x + left, y + top, x + right, y + bottom)]


class Stamps:
    """These are the stamps of a finished layout, in drawing order."""

    def __init__(self, stamps: Sequence[Stamp] = ()) -> None:
        self.all = tuple(stamps)
        self._images = [stamp.sprite.image for stamp in stamps]
        self._xy = np.array([(stamp.x, stamp.y) for stamp in stamps]).reshape(-1, 2)
        shifts = np.array([(stamp.dx, stamp.dy, stamp.dx, stamp.dy) for stamp in stamps]).reshape(-1, 4)
        self._boxes = np.array([stamp.sprite.box for stamp in stamps]).reshape(-1, 4) + shifts
        self._with_leaders = [(stamp, stamp.leader) for stamp in stamps if stamp.leader]

    def draw(self, painter: QPainter, view: View, ratio: float) -> None:
        """Draws the stamps that are on screen, with a painter that works in device pixels."""
        top_left, bottom_right = self._corners(view)
        is_seen = (bottom_right > 0).all(axis=1) & (top_left < (view.width, view.height)).all(axis=1)
        seen = np.flatnonzero(is_seen)
        # Rounding the origin and the offsets apart, as tiles do, stops labels trembling against the roads in a drag.
        origin = np.array(view.to_screen(0, 0)) * ratio
        offsets = np.round(top_left[seen] * ratio - origin + 0.01)
        pixels = (offsets + np.round(origin)).astype(np.int64)
        for number, (x, y) in zip(seen.tolist(), pixels.tolist(), strict=True):
            painter.drawImage(x, y, self._images[number])

    def leaders(self, view: View) -> Iterator[tuple[QPointF, QPointF, QColor]]:
        """Yields the start, end and colour of each line from a place to a sprite that stands apart from it."""
        for stamp, color in self._with_leaders:
            x, y = view.to_screen(stamp.x, stamp.y)
            left, top, right, bottom = stamp.boxes(x, y)[0]
            end_x = min(max(x, left + _LEADER_INSET_PX), right - _LEADER_INSET_PX)
            end_y = min(max(y, top + _LEADER_INSET_PX), bottom - _LEADER_INSET_PX)
            yield QPointF(x, y), QPointF(end_x, end_y), color

    def at(self, view: View, point: QPointF) -> list[Stamp]:
        """Returns the stamps under a pixel, the topmost first."""
        top_left, bottom_right = self._corners(view)
        xy = (point.x(), point.y())
        hits = np.flatnonzero((top_left <= xy).all(axis=1) & (bottom_right >= xy).all(axis=1))
        return [self.all[number] for number in reversed(hits.tolist())]

    def _corners(self, view: View) -> tuple[Floats, Floats]:
        """Returns the top left and the bottom right pixel of every sprite."""
        places = view.project(self._xy)
        return self._boxes[:, :2] + places, self._boxes[:, 2:] + places


def to_rect(box: Extent, inset_px: float = 0) -> QRectF:
    left, top, right, bottom = box
    return QRectF(QPointF(left + inset_px, top + inset_px), QPointF(right - inset_px, bottom - inset_px))
