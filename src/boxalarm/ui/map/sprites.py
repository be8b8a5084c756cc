"""Small pictures, made once off the GUI thread and copied to the screen in every frame."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.view import Box, View


@dataclass(frozen=True, eq=False)
class Sprite:
    image: QImage  # in device pixels
    box: Box  # in pixels about its origin

    @property
    def size(self) -> tuple[float, float]:
        return self.box[2] - self.box[0], self.box[3] - self.box[1]


@contextmanager
def new_sprite(look: Look, box: Box) -> Iterator[tuple[Sprite, QPainter]]:
    ratio = look.ratio
    left, top = math.floor(box[0] * ratio), math.floor(box[1] * ratio)
    width, height = math.ceil(box[2] * ratio) - left, math.ceil(box[3] * ratio) - top
    image = QImage(max(1, width), max(1, height), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.translate(-left, -top)
        painter.scale(ratio, ratio)
        yield Sprite(image, (left / ratio, top / ratio, (left + width) / ratio, (top + height) / ratio)), painter


def with_halo(sprite: Sprite, look: Look, color: str) -> Sprite:
    """Smearing the picture is several times quicker than stroking the outlines of its letters."""
    image = QImage(sprite.image.size(), sprite.image.format())
    image.fill(0)
    far, near = round(1.4 * look.ratio), round(look.ratio)
    with QPainter(image) as painter:
        for dx, dy in ((far, 0), (0, far), (near, near), (near, -near)):
            painter.drawImage(dx, dy, sprite.image)
            painter.drawImage(-dx, -dy, sprite.image)
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
        painter.fillRect(image.rect(), QColor(color))
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)
        painter.drawImage(0, 0, sprite.image)
    return Sprite(image, sprite.box)


@dataclass(frozen=True, eq=False)
class Stamp:
    """A sprite tied to a place on the plane."""

    x: float
    y: float
    sprite: Sprite
    dx: float = 0
    dy: float = 0
    text: str = ""  # what it says, or for a mark, its tooltip
    kind: str = ""
    key: str = ""
    cover: tuple[Box, ...] = ()  # about its place; for slanted text, which fills little of its sprite
    leader: QColor | None = None  # a line back to its place

    def boxes(self, px: float, py: float) -> list[Box]:
        """What it covers when its place is at this pixel."""
        px, py = px + self.dx, py + self.dy
        return [(px + a, py + b, px + c, py + d) for a, b, c, d in self.cover or (self.sprite.box,)]


class Stamps:
    """A finished layout, in drawing order."""

    def __init__(self, stamps: Sequence[Stamp] = ()) -> None:
        self.all = tuple(stamps)
        self._images = [stamp.sprite.image for stamp in stamps]
        self._xy = np.array([(stamp.x, stamp.y) for stamp in stamps]).reshape(-1, 2)
        shifts = np.array([(stamp.dx, stamp.dy) * 2 for stamp in stamps]).reshape(-1, 4)
        self._boxes = np.array([stamp.sprite.box for stamp in stamps]).reshape(-1, 4) + shifts
        self._led = [(stamp, stamp.leader) for stamp in stamps if stamp.leader]

    def draw(self, painter: QPainter, view: View, ratio: float) -> None:
        """The painter works in device pixels."""
        boxes = self._boxes + np.tile(view.project(self._xy), 2)
        seen = np.flatnonzero((boxes[:, 2:] > 0).all(axis=1) & (boxes[:, :2] < (view.width, view.height)).all(axis=1))
        # Rounding the origin and the offsets apart, as tiles do, stops labels trembling against the roads in a drag.
        origin = np.array(view.to_screen(0, 0)) * ratio
        corners = (np.round(boxes[seen, :2] * ratio - origin + 0.01) + np.round(origin)).astype(np.int64)
        for number, (x, y) in zip(seen.tolist(), corners.tolist(), strict=True):
            painter.drawImage(x, y, self._images[number])

    def leaders(self, view: View) -> Iterator[tuple[QPointF, QPointF, QColor]]:
        for stamp, color in self._led:
            x, y = view.to_screen(stamp.x, stamp.y)
            left, top, right, bottom = stamp.boxes(x, y)[0]
            yield QPointF(x, y), QPointF(min(max(x, left + 4), right - 4), min(max(y, top + 4), bottom - 4)), color

    def at(self, view: View, point: QPointF) -> list[Stamp]:
        """The topmost first."""
        boxes, xy = self._boxes + np.tile(view.project(self._xy), 2), (point.x(), point.y())
        hits = np.flatnonzero((boxes[:, :2] <= xy).all(axis=1) & (boxes[:, 2:] >= xy).all(axis=1))
        return [self.all[number] for number in hits[::-1].tolist()]


def to_rect(box: Box, inset_px: float = 0) -> QRectF:
    return QRectF(QPointF(box[0] + inset_px, box[1] + inset_px), QPointF(box[2] - inset_px, box[3] - inset_px))
