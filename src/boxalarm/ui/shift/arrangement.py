"""Where the unit board's cells go, so that they fill the room that there is. It knows nothing of Qt.

Each station has a row of cells after its label, or several rows if it has many units. The stations run down one pane,
and on down the next.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

SMALLEST_SCALE = 0.68  # of the text. Cells that would have to be smaller are scrolled instead
LARGEST_SCALE = 1.8
_SCROLLED_SCALE = 0.8
_MOST_STRETCH = 1.9  # how much wider or taller than its text needs that a cell may be
_MOST_ACROSS = 12
_THREE_LINES = 1.5  # the height of a cell with a third line, against one with two
_SMALLEST_WITH_THREE_LINES = 1.15
_STATION_GAP_PX = 1  # more than between the rows of one station


class Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def holds(self, x: float, y: float) -> bool:
        return self.x <= x < self.x + self.width and self.y <= y < self.y + self.height


class CellNeeds(NamedTuple):
    """The room that the text takes at a scale of 1."""

    width_px: float
    height_px: float
    label_px: float  # the width of a station's label


@dataclass(frozen=True)
class Arrangement:
    cells: Sequence[Box] = ()  # station by station
    labels: Sequence[Box] = ()  # one for each station
    scale: float = 1.0  # of the text
    height_px: int = 0

    def cell_at(self, x: float, y: float) -> int | None:
        return next((index for index, box in enumerate(self.cells) if box.holds(x, y)), None)

    def above_or_below(self, index: int, way: int) -> int:
        """Returns the nearest cell in the row above (-1) or below (1). Past the end of a pane comes the next."""
        start = self.cells[index]
        order = range(index + way, len(self.cells) if way > 0 else -1, way)
        beyond = [other for other in order if self.cells[other].y != start.y]
        if not beyond:
            return index
        first = self.cells[beyond[0]]
        next_row = []
        for other in beyond:
            if self.cells[other].y != first.y:
                break
            next_row.append(other)
        return min(next_row, key=lambda other: abs(self.cells[other].x - start.x))

    def beside(self, index: int, way: int) -> int:
        """Returns the cell to the left (-1) or right (1), across panes too. At the edge it goes on in reading order."""
        start = self.cells[index]
        middle_px = start.y + start.height / 2
        level = [
            other
            for other, box in enumerate(self.cells)
            if box.y <= middle_px < box.y + box.height and (box.x - start.x) * way > 0
        ]
        in_order = max(0, min(len(self.cells) - 1, index + way))
        return min(level, key=lambda other: abs(self.cells[other].x - start.x), default=in_order)


class _Plan(NamedTuple):
    panes: int
    across: int  # cells in a row
    rows: int  # in the longest pane
    scale: float


def _pane_starts(station_rows: Sequence[int], most_rows: int) -> list[int]:
    """Returns the index of the first station in each pane. No station is split between two."""
    starts = [0]
    used = 0
    for index, rows in enumerate(station_rows):
        if used and used + rows > most_rows:
            starts.append(index)
            used = 0
        used += rows
    return starts


def _fewest_rows(station_rows: Sequence[int], panes: int) -> int:
    rows = max(*station_rows, ceil(sum(station_rows) / panes))
    while len(_pane_starts(station_rows, rows)) > panes:
        rows += 1
    return rows


def _plans(sizes: Sequence[int], width_px: int, needs: CellNeeds) -> Iterator[_Plan]:
    """Yields each shape that the width allows, with the scale that the width allows it."""
    for across in range(min(max(sizes), _MOST_ACROSS), 0, -1):
        station_rows = [ceil(size / across) for size in sizes]
        for panes in range(1, len(sizes) + 1):
            scale = width_px / panes / (needs.label_px + across * needs.width_px)
            if scale < SMALLEST_SCALE and (panes, across) != (1, 1):
                break
            yield _Plan(panes, across, _fewest_rows(station_rows, panes), min(scale, LARGEST_SCALE))


def _best_plan(sizes: Sequence[int], width_px: int, height_px: int, needs: CellNeeds) -> tuple[_Plan, float]:
    """Returns the plan with the largest text that shows every cell, or else the shortest; and a row's height."""
    plans = list(_plans(sizes, width_px, needs))
    fitted = [plan._replace(scale=min(plan.scale, height_px / plan.rows / needs.height_px)) for plan in plans]

    def merit(plan: _Plan) -> float:
        """A station is easiest to read on one row, which is worth somewhat smaller text."""
        split_share = sum(size > plan.across for size in sizes) / len(sizes)
        return plan.scale * (1 - split_share / 4)

    if whole := [plan for plan in fitted if plan.scale >= SMALLEST_SCALE]:
        best = max(whole, key=merit)
        return best, min(height_px / best.rows, needs.height_px * best.scale * _MOST_STRETCH)
    # Few rows to scroll through are worth somewhat smaller text, too.
    best = min(plans, key=lambda plan: plan.rows / min(plan.scale, _SCROLLED_SCALE) ** 3)
    scale = max(SMALLEST_SCALE, min(best.scale, _SCROLLED_SCALE))
    return best._replace(scale=scale), needs.height_px * scale + _STATION_GAP_PX


def _text_scale(plan: _Plan, row_px: float, needs: CellNeeds) -> float:
    """Once the text is large, a third line is of more use than larger text still."""
    with_three_lines = row_px / (needs.height_px * _THREE_LINES)
    return min(plan.scale, with_three_lines) if with_three_lines >= _SMALLEST_WITH_THREE_LINES else plan.scale


def arrange(sizes: Sequence[int], width_px: int, height_px: int, needs: CellNeeds) -> Arrangement:
    """Lays out stations with that many units each. It overruns `height_px` only if the text would be too small."""
    if not sizes or width_px <= 0 or height_px <= 0:
        return Arrangement()
    plan, row_px = _best_plan(sizes, width_px, height_px, needs)
    pane_px = width_px / plan.panes
    label_px = round(needs.label_px * plan.scale)
    cell_px = int(min((pane_px - label_px) / plan.across, needs.width_px * plan.scale * _MOST_STRETCH))
    station_rows = [ceil(size / plan.across) for size in sizes]
    starts = _pane_starts(station_rows, plan.rows)
    cells = []
    labels = []
    left_px = 0
    row = 0
    for index, size in enumerate(sizes):
        if index in starts:
            left_px = round(starts.index(index) * pane_px)
            row = 0
        tops = [int((row + step) * row_px) for step in range(station_rows[index] + 1)]
        tops[-1] -= _STATION_GAP_PX
        labels.append(Box(left_px, tops[0], label_px, tops[-1] - tops[0]))
        for place in range(size):
            line, column = divmod(place, plan.across)
            cells.append(Box(left_px + label_px + column * cell_px, tops[line], cell_px, tops[line + 1] - tops[line]))
        row += station_rows[index]
    return Arrangement(cells, labels, _text_scale(plan, row_px, needs), int(plan.rows * row_px))
