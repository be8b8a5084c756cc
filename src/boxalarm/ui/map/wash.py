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
from boxalarm.ui.map.view import units_per_px

_REACH = 300.0  # on the plane, from a stretch's middle to its ends
_MOST_STROKED = 12_000


@dataclass(frozen=True, eq=False)
class Wash:
    lines: Lines
    middles: Floats
    classes: Ints  # into `colors`; -1 for none
    colors: Sequence[str]
    widths: Sequence[float]  # relative. They differ, so that the classes can be told apart without colour

    def paint(self, painter: QPainter, tile: Tile, pause: Pause) -> None:
        near = within(self.middles, tile.box(4 + _REACH / units_per_px(tile.sheet.zoom)))
        near = near[self.classes[near] >= 0]
        if len(near) > _MOST_STROKED:
            self._dot(painter, tile, near)
            return
        scale = float(np.interp(tile.sheet.zoom, (10, 13, 17), (0.8, 1.3, 3.5)))
        for number in reversed(range(len(self.colors))):
            if len(own := near[self.classes[near] == number]):
                stroke(
                    painter,
                    tile.project_lines(self.lines.take(own)),
                    self.colors[number],
                    scale * self.widths[number],
                    pause,
                )

    def _dot(self, painter: QPainter, tile: Tile, near: Ints) -> None:
        """So many are each a pixel or two long."""
        ratio, ends = tile.sheet.look.ratio, self.lines.xy[self.lines.starts[near]]
        x, y = np.floor(tile.project(np.concatenate([ends, self.middles[near]])) * ratio).astype(int).T
        seen = (x >= 0) & (x < TILE_PX) & (y >= 0) & (y < TILE_PX)
        pixels = np.zeros((TILE_PX, TILE_PX), dtype=np.uint32)
        pixels[y[seen], x[seen]] = np.array([QColor(color).rgba() for color in self.colors])[
            np.tile(self.classes[near], 2)[seen]
        ]
        image = QImage(pixels.tobytes(), TILE_PX, TILE_PX, QImage.Format.Format_ARGB32)
        painter.drawImage(QRectF(0, 0, TILE_PX / ratio, TILE_PX / ratio), image)
