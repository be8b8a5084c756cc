"""The grid of tiles, and a cache that fills gaps with scaled tiles from other zooms."""

import math
from collections import OrderedDict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from PySide6.QtCore import QRect
from PySide6.QtGui import QColor, QImage, QPainter, QRegion

from boxalarm.geometry.arrays import Floats, Lines
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.paths import thinned
from boxalarm.ui.map.view import Box, View, units_per_px

TILE_PX = 384  # device pixels, so that tiles are copied one to one at any scaling
_TILE_BYTES = TILE_PX * TILE_PX * 4
_MAX_STAND_IN_ZOOMS = 6


@dataclass(frozen=True)
class TileSet:
    """All that decides how a set of tiles looks."""

    edition: Hashable  # changes with what is drawn
    zoom: float
    look: Look
    layers: frozenset[str] = frozenset()

    @property
    def span(self) -> float:
        return TILE_PX * units_per_px(self.zoom) / self.look.ratio

    def covering(self, view: View, margin_px: float = 0) -> list["Tile"]:
        """From the centre outwards."""
        span = self.span
        west, south, east, north = (edge / span for edge in view.box(margin_px + 1))
        tiles = [
            Tile(self, column, row)
            for column in range(math.floor(west), math.floor(east) + 1)
            for row in range(math.floor(-north), math.floor(-south) + 1)
        ]
        return sorted(tiles, key=lambda t: math.hypot(t.column + 0.5 - view.x / span, t.row + 0.5 + view.y / span))


@dataclass(frozen=True)
class Tile:
    sheet: TileSet
    column: int
    row: int  # counted southwards

    def box(self, margin_px: float = 0) -> Box:
        span, margin = self.sheet.span, margin_px * units_per_px(self.sheet.zoom)
        x, y = self.column * span, -self.row * span
        return x - margin, y - span - margin, x + span + margin, y + margin

    def project(self, xy: Floats) -> Floats:
        span, step = self.sheet.span, units_per_px(self.sheet.zoom)
        pixels: Floats = (xy - (self.column * span, -self.row * span)) / (step, -step)
        return pixels

    def project_lines(self, lines: Lines) -> Lines:
        return thinned(Lines(self.project(lines.xy), lines.starts), 2.0)

    @contextmanager
    def painting(self, background: str | None) -> Iterator[tuple[QImage, QPainter]]:
        form = QImage.Format.Format_RGB32 if background else QImage.Format.Format_ARGB32_Premultiplied
        image = QImage(TILE_PX, TILE_PX, form)
        image.fill(QColor(background or "transparent"))
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(self.sheet.look.ratio, self.sheet.look.ratio)
            yield image, painter


class TileCache:
    """The least recently drawn tiles go first. A tile of None is known to be blank."""

    def __init__(self, budget_bytes: int) -> None:
        self._budget = budget_bytes // _TILE_BYTES
        self._floor = 0
        self._order: OrderedDict[Tile, None] = OrderedDict()
        self._sheets: dict[TileSet, dict[tuple[int, int], QImage | None]] = {}

    def __len__(self) -> int:
        return len(self._order)

    def __contains__(self, tile: Tile) -> bool:
        return tile in self._order

    def missing(self, wanted: list[Tile]) -> list[Tile]:
        """Also keeps the others, even over budget: on a wall display they would evict each other for ever."""
        self._floor = len(wanted)
        absent = []
        for tile in wanted:
            try:
                self._order.move_to_end(tile)
            except KeyError:
                absent.append(tile)
        return absent

    def put(self, tile: Tile, image: QImage | None) -> None:
        self._order[tile] = None
        self._sheets.setdefault(tile.sheet, {})[tile.column, tile.row] = image
        while len(self._order) > max(self._budget, self._floor):
            self._drop(next(iter(self._order)))

    def keep_only(self, sheet: TileSet | None) -> None:
        """Forget other editions and themes, which must not come back as stand-ins."""
        stale = {other for other in self._sheets if sheet is None or not _alike(other, sheet)}
        for tile in [tile for tile in self._order if tile.sheet in stale] if stale else ():
            self._drop(tile)

    def draw(self, painter: QPainter, view: View, sheet: TileSet, background: str | None) -> None:
        """The painter works in device pixels."""
        ratio = sheet.look.ratio
        bare = QRegion(0, 0, math.ceil(view.width * ratio) + 1, math.ceil(view.height * ratio) + 1)
        newest_first = reversed(self._sheets)
        for other in sorted(newest_first, key=lambda s: (not _alike(s, sheet), abs(s.zoom - view.zoom))):
            if bare.isEmpty():
                break
            if abs(other.zoom - view.zoom) > _MAX_STAND_IN_ZOOMS:
                continue
            size = other.span / view.step * ratio
            left, top = (origin * ratio for origin in view.to_screen(0, 0))
            scaled = abs(size - TILE_PX) > 1e-6
            if not scaled:
                size, left, top = TILE_PX, round(left), round(top)
            painter.setClipRegion(bare)
            need = bare.boundingRect()
            low_x, low_y, high_x, high_y = need.left() - size, need.top() - size, need.right() + 1, need.bottom() + 1
            for (column, row), image in self._sheets[other].items():
                x, y = left + column * size, top + row * size
                if not (low_x < x < high_x and low_y < y < high_y):
                    continue
                place = QRect(round(x), round(y), round(x + size) - round(x), round(y + size) - round(y))
                if not bare.intersects(place):
                    continue
                if image is not None:
                    painter.drawImage(place, image)
                elif background:
                    painter.fillRect(place, QColor(background))
                bare = bare.subtracted(QRegion(place))
        if background and not bare.isEmpty():
            painter.setClipRegion(bare)
            painter.fillRect(bare.boundingRect(), QColor(background))
        painter.setClipping(False)

    def _drop(self, tile: Tile) -> None:
        del self._order[tile], self._sheets[tile.sheet][tile.column, tile.row]
        if not self._sheets[tile.sheet]:
            del self._sheets[tile.sheet]


def _alike(one: TileSet, other: TileSet) -> bool:
    return (one.edition, one.look, one.layers) == (other.edition, other.look, other.layers)
