"""Roads coloured by a class that each stretch is given."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from boxalarm.geometry.arrays import Floats, Ints, Lines
from boxalarm.ui.map.index import within
from boxalarm.ui.map.paths import stroke
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.tiles import TILE_PX, Tile

_REACH = 300.0  # on the plane, from a stretch's middle to its ends
_MOST_STROKED = 12_000  # with more on one tile, each stretch is only a pixel or two long


@dataclass(frozen=True, eq=False)
class Wash:
    """A wash gives each stretch of road a class, and each class a colour and a width."""

    lines: Lines
    middles: Floats
    classes: Ints  # into `colors`; -1 for none
    colors: Sequence[str]
    widths: Sequence[float]  # relative. They differ, so that the classes can be told apart without colour

    def paint(self, painter: QPainter, tile: Tile, pause: Pause) -> None:
        near = within(self.middles, tile.box(margin_px=4 + _REACH / tile.step))
        near = near[self.classes[near] >= 0]
        if len(near) > _MOST_STROKED:
            self._paint_dots(painter, tile, near)
            return
        base_width_px = float(np.interp(tile.zoom, (10, 13, 17), (0.8, 1.3, 3.5)))
        for number in np.argsort(self.widths, kind="stable").tolist():  # the widest, which matters most, on top
            in_class = near[self.classes[near] == number]
            if len(in_class):
                lines = tile.project_lines(self.lines.take(in_class))
                stroke(painter, lines, self.colors[number], base_width_px * self.widths[number], pause)

    def _paint_dots(self, painter: QPainter, tile: Tile, near: Ints) -> None:
        """Colours one device pixel at the start of each stretch, and one at its middle."""
        ratio = tile.look.ratio
        starts = self.lines.xy[self.lines.starts[near]]
        dots = np.concatenate([starts, self.middles[near]])
        dot_classes = np.concatenate([self.classes[near], self.classes[near]])
        x, y = np.floor(tile.project(dots) * ratio).astype(int).T
        on_tile = (x >= 0) & (x < TILE_PX) & (y >= 0) & (y < TILE_PX)
        class_rgba = np.array([QColor(color).rgba() for color in self.colors])
        pixels = np.zeros((TILE_PX, TILE_PX), dtype=np.uint32)
        pixels[y[on_tile], x[on_tile]] = class_rgba[dot_classes[on_tile]]
        image = QImage(pixels.tobytes(), TILE_PX, TILE_PX, QImage.Format.Format_ARGB32)
        painter.drawImage(QRectF(0, 0, TILE_PX / ratio, TILE_PX / ratio), image)
