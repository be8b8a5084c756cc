"""The grid of tiles, and a cache that fills gaps with scaled tiles from other zooms."""

import math
from collections import OrderedDict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QRegion

from boxalarm.geometry.arrays import Floats, Lines
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.paths import thinned
from boxalarm.ui.map.view import MIN_ZOOM, Extent, View, units_per_px

TILE_PX = 384  # device pixels, so that tiles are copied one to one at any scaling
_TILE_BYTES = TILE_PX * TILE_PX * 4
_MAX_STAND_IN_ZOOMS = 6
_BACKDROP_ZOOMS = 2  # how much further out than the view its backdrop is


@dataclass(frozen=True)
class TileSet:
    """A tile set holds all that decides how its tiles look."""

    edition: Hashable  # changes with what is drawn
    zoom: float
    look: Look
    layers: frozenset[str] = frozenset()

    @property
    def span(self) -> float:
        """Returns the side of one tile, in units of the plane."""
        return TILE_PX * units_per_px(self.zoom) / self.look.ratio

    def covering(self, view: View, margin_px: float = 0) -> list["Tile"]:
        """Returns the tiles that cover the view and a margin around it, from the centre outwards."""
        span = self.span

        def distance_from_centre(tile: Tile) -> float:
            return math.hypot(tile.column + 0.5 - view.x / span, tile.row + 0.5 + view.y / span)

        west, south, east, north = view.box(margin_px + 1)
        columns = range(math.floor(west / span), math.floor(east / span) + 1)
        rows = range(math.floor(-north / span), math.floor(-south / span) + 1)
        tiles = [Tile(self, column, row) for column in columns for row in rows]
        return sorted(tiles, key=distance_from_centre)

    def spare(self, view: View) -> list["Tile"]:
        """Returns the tiles in and around the view, then a coarse backdrop, so that a drag or zoom uncovers a map."""
        around = self.covering(view, margin_px=TILE_PX / self.look.ratio / 2)
        wide_view = replace(view, zoom=max(MIN_ZOOM, view.zoom - _BACKDROP_ZOOMS))
        backdrop = replace(self, zoom=wide_view.zoom).covering(wide_view)
        return [*around, *backdrop]


@dataclass(frozen=True)
class Tile:
    tile_set: TileSet
    column: int
    row: int  # counted southwards

    @property
    def zoom(self) -> float:
        return self.tile_set.zoom

    @property
    def look(self) -> Look:
        return self.tile_set.look

    @property
    def step(self) -> float:
        """Returns how many units of the plane a pixel spans."""
        return units_per_px(self.zoom)

    @property
    def rect(self) -> QRectF:
        """Returns the whole tile, in its own pixels."""
        side = TILE_PX / self.look.ratio
        return QRectF(0, 0, side, side)

    def box(self, margin_px: float = 0) -> Extent:
        """Returns the part of the plane that is on the tile or within a margin of it."""
        span = self.tile_set.span
        margin = margin_px * self.step
        west, north = self._top_left()
        return west - margin, north - span - margin, west + span + margin, north + margin

    def project(self, xy: Floats) -> Floats:
        """Returns the tile's pixels for these points of the plane."""
        step = self.step
        pixels: Floats = (xy - self._top_left()) / (step, -step)
        return pixels

    def project_lines(self, lines: Lines) -> Lines:
        """Returns the lines in the tile's pixels, without the vertices that are too close together to show."""
        return thinned(Lines(self.project(lines.xy), lines.starts), cell_px=2.0)

    @contextmanager
    def painting(self, background: str | None) -> Iterator[tuple[QImage, QPainter]]:
        """Yields a new image for the tile, transparent if it has no background, and a painter on it."""
        image_format = QImage.Format.Format_RGB32 if background else QImage.Format.Format_ARGB32_Premultiplied
        image = QImage(TILE_PX, TILE_PX, image_format)
        image.fill(QColor(background or "transparent"))
        with self.painter_on(image) as painter:
            yield image, painter

    @contextmanager
    def painter_on(self, image: QImage) -> Iterator[QPainter]:
        """Yields a painter that works in the tile's pixels, on an image of the tile."""
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(self.look.ratio, self.look.ratio)
            yield painter

    def _top_left(self) -> tuple[float, float]:
        span = self.tile_set.span
        return self.column * span, -self.row * span


class TileCache:
    """Keeps the images of tiles, and drops first those least recently wanted. An image of None is a blank tile."""

    def __init__(self, budget_bytes: int) -> None:
        self._budget_tiles = budget_bytes // _TILE_BYTES
        self._wanted_count = 0
        self._oldest_first: OrderedDict[Tile, None] = OrderedDict()
        self._images: dict[TileSet, dict[tuple[int, int], QImage | None]] = {}

    def __len__(self) -> int:
        return len(self._oldest_first)

    def __contains__(self, tile: Tile) -> bool:
        return tile in self._oldest_first

    def missing(self, wanted: list[Tile]) -> list[Tile]:
        """Returns the wanted tiles that it lacks, and counts the others as recently wanted.

        It makes room for them all, even over budget: on a wall display they would evict each other for ever.
        """
        self._wanted_count = len(wanted)
        absent = []
        for tile in wanted:
            try:
                self._oldest_first.move_to_end(tile)
            except KeyError:
                absent.append(tile)
        return absent

    def put(self, tile: Tile, image: QImage | None) -> None:
        self._oldest_first[tile] = None
        images = self._images.setdefault(tile.tile_set, {})
        images[tile.column, tile.row] = image
        while len(self) > max(self._budget_tiles, self._wanted_count):
            self._drop(next(iter(self._oldest_first)))

    def keep_only(self, tile_set: TileSet | None) -> None:
        """Forgets all but this set's tiles at any zoom, since other editions and themes must not become stand-ins."""
        stale = {other for other in self._images if tile_set is None or not _same_but_for_zoom(other, tile_set)}
        if not stale:
            return
        for tile in list(self._oldest_first):
            if tile.tile_set in stale:
                self._drop(tile)

    def draw(self, painter: QPainter, view: View, tile_set: TileSet, background: str | None) -> None:
        """Covers the view with the best tiles that it has, using a painter that works in device pixels."""

        def preference(other: TileSet) -> tuple[bool, float]:
            is_stale = not _same_but_for_zoom(other, tile_set)
            return is_stale, abs(other.zoom - view.zoom)

        ratio = tile_set.look.ratio
        bare = QRegion(0, 0, math.ceil(view.width * ratio) + 1, math.ceil(view.height * ratio) + 1)
        newest_first = reversed(self._images)
        for other in sorted(newest_first, key=preference):
            if bare.isEmpty():
                break
            if abs(other.zoom - view.zoom) <= _MAX_STAND_IN_ZOOMS:
                bare = self._draw_set(painter, view, other, ratio, bare, background)
        if background and not bare.isEmpty():
            painter.setClipRegion(bare)
            painter.fillRect(bare.boundingRect(), QColor(background))
        painter.setClipping(False)

    def _draw_set(
        self, painter: QPainter, view: View, tile_set: TileSet, ratio: float, bare: QRegion, background: str | None
    ) -> QRegion:
        """Draws one set's tiles where the screen is bare, and returns what is still bare."""
        size = tile_set.span / view.step * ratio
        origin_x, origin_y = view.to_screen(0, 0)
        origin_x *= ratio
        origin_y *= ratio
        is_scaled = abs(size - TILE_PX) > 1e-6
        if not is_scaled:
            size = TILE_PX
            origin_x = round(origin_x)
            origin_y = round(origin_y)
        painter.setClipRegion(bare)
        # A tile can show only if its top left corner is within these limits.
        bounds = bare.boundingRect()
        low_x = bounds.left() - size
        low_y = bounds.top() - size
        high_x = bounds.right() + 1
        high_y = bounds.bottom() + 1
        for (column, row), image in self._images[tile_set].items():
            x = origin_x + column * size
            y = origin_y + row * size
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
        return bare

    def _drop(self, tile: Tile) -> None:
        del self._oldest_first[tile]
        images = self._images[tile.tile_set]
        del images[tile.column, tile.row]
        if not images:
            del self._images[tile.tile_set]


def _same_but_for_zoom(one: TileSet, other: TileSet) -> bool:
    return (one.edition, one.look, one.layers) == (other.edition, other.look, other.layers)
