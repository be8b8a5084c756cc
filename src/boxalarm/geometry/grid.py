"""A spatial index in plain arrays, so that it is stored with the map and costs nothing to load."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from boxalarm.geometry.arrays import Floats, Ints, Lines, distinct, group_starts, spread

_IN_A_CELL = 2  # on average, over the whole extent
_SMALLEST_CELL = 40.0
_MOST_CELLS_ACROSS = 4000


@dataclass(frozen=True, eq=False)
class Grid:
    """Each item is listed in every cell that its bounding box touches."""

    corner: Floats
    size: float
    columns: int
    starts: Ints  # by cell, row after row
    items: Ints

    @classmethod
    def of_boxes(cls, low: Floats, high: Floats) -> Self:
        """Indexes boxes, given as their south-west corners and their north-east ones."""
        corner = low.min(axis=0) if len(low) else np.zeros(2)
        far_corner = high.max(axis=0) if len(low) else np.zeros(2)
        width, height = (far_corner - corner + 1).tolist()
        cell_area = width * height * _IN_A_CELL / max(1, len(low))
        size = max(_SMALLEST_CELL, cell_area**0.5, max(width, height) / _MOST_CELLS_ACROSS)
        columns = int(width // size) + 1
        rows = int(height // size) + 1

        # The block of cells that each box touches, and then each cell of each block.
        first = ((low - corner) // size).astype(np.int64)
        last = ((high - corner) // size).astype(np.int64)
        across, down = (last - first + 1).T
        counts = across * down
        item = np.repeat(np.arange(len(low)), counts)
        place_in_block = np.arange(len(item)) - (np.cumsum(counts) - counts)[item]
        row, column = np.divmod(place_in_block, across[item])
        cell = (first[item, 1] + row) * columns + first[item, 0] + column
        order = np.argsort(cell, kind="stable")
        return cls(
            corner=corner,
            size=size,
            columns=columns,
            starts=group_starts(cell[order], columns * rows).astype(np.int32),
            items=item[order].astype(np.int32),
        )

    @classmethod
    def of_points(cls, xy: Floats) -> Self:
        return cls.of_boxes(xy, xy)

    @classmethod
    def of_lines(cls, lines: Lines) -> Self:
        if not len(lines):
            return cls.of_points(np.empty((0, 2)))
        firsts = lines.starts[:-1]
        return cls.of_boxes(np.minimum.reduceat(lines.xy, firsts), np.maximum.reduceat(lines.xy, firsts))

    @property
    def rows(self) -> int:
        return (len(self.starts) - 1) // self.columns

    def within(self, west: float, south: float, east: float, north: float) -> Ints:
        """Returns, in order, all the items that touch the box, and some that are only near it."""
        x, y = self.corner.tolist()
        first_column = max(0, int((west - x) // self.size))
        last_column = min(self.columns - 1, int((east - x) // self.size))
        first_row = max(0, int((south - y) // self.size))
        last_row = min(self.rows - 1, int((north - y) // self.size))
        if first_column > last_column or first_row > last_row:
            return np.empty(0, dtype=np.int64)
        runs = []
        for row in range(first_row, last_row + 1):
            left = row * self.columns
            runs.append(self.items[self.starts[left + first_column] : self.starts[left + last_column + 1]])
        return distinct(np.concatenate(runs)).astype(np.int64)

    def around(self, x: float, y: float, reach: float) -> Ints:
        return self.within(x - reach, y - reach, x + reach, y + reach)

    def around_each(self, xy: Floats, reach: float) -> tuple[Ints, Ints]:
        """Does `around` for many positions. Returns pairs, in order, of a position's index and an item near it."""
        first_column, first_row = self._cells(xy - reach).T
        last_column, last_row = self._cells(xy + reach).T
        position, row = _ranges(first_row, last_row + 1)
        left = row * self.columns
        run, place = _ranges(self.starts[left + first_column[position]], self.starts[left + last_column[position] + 1])
        pairs = (position[run] << 32) + self.items[place]  # as one number, so that repeats can be dropped
        return np.divmod(distinct(pairs), 1 << 32)

    def _cells(self, xy: Floats) -> Ints:
        """Returns the column and row of each position, or of the nearest cell to it."""
        cells: Ints = np.clip((xy - self.corner) // self.size, 0, (self.columns - 1, self.rows - 1)).astype(np.int64)
        return cells

    def nearest(self, xy: Floats, x: float, y: float, most: float, count: int = 1) -> list[int]:
        """Returns up to `count` of the points `xy`, which this grid was made of, within `most`; the nearest first."""
        reach = min(self.size / 2, most)
        while True:
            found = self.around(x, y, reach)
            away = np.hypot(*(xy[found] - (x, y)).T)
            is_near = away <= reach
            if is_near.sum() >= count or reach >= most:
                order = np.argsort(away[is_near], kind="stable")
                nearest: list[int] = found[is_near][order[:count]].tolist()
                return nearest
            reach = min(3 * reach, most)


def _ranges(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Returns, for every whole number in each range, which range it is in and the number itself."""
    return spread(np.column_stack([starts, ends]).ravel(), 2 * np.arange(len(starts)))
