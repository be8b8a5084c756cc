"""A table of image tiles at several zoom levels, and which of them to draw for a view."""

import itertools
import math
import sqlite3
from dataclasses import dataclass
from typing import NamedTuple

Bounds = tuple[float, float, float, float]
"""West, south, east and north, on the plane."""

_MOST_ENLARGED = math.sqrt(2)  # past this, the next finer level is nearer to the scale
_MOST_SHRUNK = 4.5  # past this, a screen takes twenty times its usual number of tiles
_FEW_TILES = 64  # a level with no more than this is drawn however small
_MOST_TILES = 1024
_HAIR = 1e-6  # of a tile: an extent that ends on a tile's edge does not reach the next


class TileImage(NamedTuple):
    extent: Bounds
    image: bytes  # PNG, JPEG or WebP


def overlap(one: Bounds, other: Bounds) -> Bounds | None:
    """Returns the part that two extents share, if they share any."""
    west, south = map(max, one[:2], other[:2])
    east, north = map(min, one[2:], other[2:])
    return (west, south, east, north) if west < east and south < north else None


def _cells(one_end: float, other_end: float) -> range:
    low, high = sorted((one_end, other_end))
    first = math.floor(low + _HAIR)
    return range(first, max(first + 1, math.ceil(high - _HAIR)))


@dataclass(frozen=True)
class ZoomLevel:
    """A grid of tiles. Column 0 and row 0 meet at its origin."""

    zoom: int
    origin_x: float
    origin_y: float
    column_step: float
    row_step: float  # negative where rows are counted from the north
    units_per_px: float

    def cells(self, extent: Bounds) -> tuple[range, range]:
        """Returns the columns and the rows that the extent touches."""
        west, south, east, north = extent
        columns = _cells((west - self.origin_x) / self.column_step, (east - self.origin_x) / self.column_step)
        rows = _cells((south - self.origin_y) / self.row_step, (north - self.origin_y) / self.row_step)
        return columns, rows

    def count_cells(self, extent: Bounds) -> int:
        columns, rows = self.cells(extent)
        return len(columns) * len(rows)

    def extent_of(self, column: int, row: int) -> Bounds:
        west = self.origin_x + column * self.column_step
        south, north = sorted(self.origin_y + edge * self.row_step for edge in (row, row + 1))
        return west, south, west + self.column_step, north


@dataclass(frozen=True)
class Pyramid:
    table: str  # quoted for SQL
    levels: list[ZoomLevel]  # those that have tiles, the coarsest first
    bounds: Bounds
    credit: str

    def count(self, database: sqlite3.Connection) -> int:
        (count,) = database.execute(f"SELECT count(*) FROM {self.table}").fetchone()
        return int(count)

    def tiles(self, database: sqlite3.Connection, extent: Bounds, units_per_px: float) -> list[TileImage]:
        """Returns the best level's tiles, after any coarser ones that fill its gaps."""
        wanted = overlap(extent, self.bounds)
        if wanted is None:
            return []
        tiles: list[TileImage] = []
        gaps = [wanted]
        for level in self._levels_for(wanted, units_per_px):
            cells = {cell for gap in gaps for cell in itertools.product(*level.cells(gap))}
            images = self._images(database, level, wanted)
            tiles = [TileImage(level.extent_of(*cell), images[cell]) for cell in sorted(cells & images.keys())] + tiles
            empty = (overlap(level.extent_of(*cell), wanted) for cell in cells - images.keys())
            gaps = [gap for gap in empty if gap]
            if not gaps:
                break
        return tiles

    def _levels_for(self, extent: Bounds, units_per_px: float) -> list[ZoomLevel]:
        """Returns the level that suits the scale, and then each coarser one, less any that has too many tiles."""
        levels = []
        for level in self.levels:
            is_too_fine = level.units_per_px * _MOST_SHRUNK < units_per_px
            if level.count_cells(extent) > _MOST_TILES or (is_too_fine and level.count_cells(self.bounds) > _FEW_TILES):
                break
            levels.append(level)
            if level.units_per_px <= units_per_px * _MOST_ENLARGED:
                break
        return levels[::-1]

    def _images(self, database: sqlite3.Connection, level: ZoomLevel, extent: Bounds) -> dict[tuple[int, int], bytes]:
        columns, rows = level.cells(extent)
        query = (
            f"SELECT tile_row, tile_data FROM {self.table} "
            "WHERE zoom_level = ? AND tile_column = ? AND tile_row BETWEEN ? AND ?"
        )
        # A column at a time, since the index could not otherwise narrow the rows.
        return {
            (column, row): image
            for column in columns
            for row, image in database.execute(query, (level.zoom, column, rows[0], rows[-1]))
            if isinstance(image, bytes)
        }
