"""A spatial index in plain arrays, so that it is stored with the map and costs nothing to load."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from boxalarm.geometry.arrays import Floats, Ints, Lines, group_starts, spread

_IN_A_CELL = 2  # on average, over the whole extent


@dataclass(frozen=True)
class Grid:
    """Each item is listed in every cell that its bounding box touches."""

    corner: Floats
    size: float
    columns: int
    starts: Ints  # by cell, row after row
    items: Ints

    @classmethod
    def of_boxes(cls, low: Floats, high: Floats) -> Self:
        corner, far = (low.min(axis=0), high.max(axis=0)) if len(low) else (np.zeros(2), np.zeros(2))
        width, height = (far - corner + 1).tolist()
        size = max(40.0, (width * height * _IN_A_CELL / max(1, len(low))) ** 0.5, max(width, height) / 4000)
        columns, rows = int(width // size) + 1, int(height // size) + 1
        first, last = (((edge - corner) // size).astype(np.int64) for edge in (low, high))
        across, counts = last[:, 0] - first[:, 0] + 1, (last - first + 1).prod(axis=1)
        item = np.repeat(np.arange(len(low)), counts)
        row, column = np.divmod(np.arange(len(item)) - (np.cumsum(counts) - counts)[item], across[item])
        cell = (first[item, 1] + row) * columns + first[item, 0] + column
        order = np.argsort(cell, kind="stable")
        return cls(
            corner,
            size,
            columns,
            group_starts(cell[order], columns * rows).astype(np.int32),
            item[order].astype(np.int32),
        )

    @classmethod
    def of_points(cls, xy: Floats) -> Self:
        return cls.of_boxes(xy, xy)

    @classmethod
    def of_lines(cls, lines: Lines) -> Self:
        if not len(lines):
            return cls.of_points(np.empty((0, 2)))
        return cls.of_boxes(*(end.reduceat(lines.xy, lines.starts[:-1]) for end in (np.minimum, np.maximum)))

    def within(self, west: float, south: float, east: float, north: float) -> Ints:
        """In order. All that touch the box, and some that are only near it."""
        (x, y), size, rows = self.corner.tolist(), self.size, (len(self.starts) - 1) // self.columns
        first, last = max(0, int((west - x) // size)), min(self.columns - 1, int((east - x) // size))
        cells = range(max(0, int((south - y) // size)), min(rows, int((north - y) // size) + 1) if first <= last else 0)
        runs = [
            self.items[self.starts[r * self.columns + first] : self.starts[r * self.columns + last + 1]] for r in cells
        ]
        return np.unique(np.concatenate(runs)).astype(np.int64) if runs else np.empty(0, dtype=np.int64)

    def around(self, x: float, y: float, reach: float) -> Ints:
        return self.within(x - reach, y - reach, x + reach, y + reach)

    def around_each(self, xy: Floats, reach: float) -> tuple[Ints, Ints]:
        """Pairs of a position and an item, in order."""
        most = (self.columns - 1, (len(self.starts) - 1) // self.columns - 1)
        first, last = (
            np.clip((xy + step - self.corner) // self.size, 0, most).astype(np.int64) for step in (-reach, reach)
        )
        owner, row = spread(np.column_stack([first[:, 1], last[:, 1] + 1]).ravel(), np.arange(len(xy)) * 2)
        runs = self.starts[np.column_stack([first[owner, 0], last[owner, 0] + 1]) + (row * self.columns)[:, None]]
        run, place = spread(runs.ravel(), np.arange(len(owner)) * 2)
        return np.divmod(np.unique((owner[run] << 32) + self.items[place]), 1 << 32)

    def nearest(self, xy: Floats, x: float, y: float, most: float, count: int = 1) -> list[int]:
        """Of the points that it was made of, within `most`; the nearest first."""
        reach = self.size / 2
        while True:
            found = self.around(x, y, reach := min(reach, most))
            away = np.hypot(*(xy[found] - (x, y)).T)
            if (away <= reach).sum() >= count or reach >= most:
                return found[away <= reach][np.argsort(away[away <= reach], kind="stable")[:count]].tolist()  # type: ignore[no-any-return]
            reach *= 3
