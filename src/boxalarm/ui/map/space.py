"""Which parts of the screen are taken, for placing labels and chips."""

from collections.abc import Iterable, Iterator, Sequence
from math import floor
from typing import NamedTuple

from boxalarm.geometry.arrays import Floats
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.sprites import Stamp
from boxalarm.ui.map.view import Extent, View

_CELL_PX = 3
_CLEAR_PX = _CELL_PX + 0.1  # any nearer, and neighbours could share a cell
_SCREEN_EDGE_PX = 2


class Space:
    """Records which cells of a grid over the screen are taken. All boxes are in pixels.

    A row of cells is the bits of one integer, which makes a test a few machine words long.
    """

    def __init__(self, view: View, margin_px: int = 0) -> None:
        self._view = view
        self._margin = margin_px
        self._width = view.width + 2 * margin_px
        self._step = view.step
        row_count = (view.height + 2 * margin_px) // _CELL_PX + 1
        self._rows = [0] * row_count

    def on_screen(self, box: Extent) -> bool:
        """Returns whether the whole box is on screen, and a little clear of its edges."""
        left, top, right, bottom = box
        return (
            left >= _SCREEN_EDGE_PX
            and top >= _SCREEN_EDGE_PX
            and right <= self._view.width - _SCREEN_EDGE_PX
            and bottom <= self._view.height - _SCREEN_EDGE_PX
        )

    def off_screen(self, box: Extent) -> bool:
        """Returns whether none of the box is on screen."""
        left, top, right, bottom = box
        return right <= 0 or bottom <= 0 or left >= self._view.width or top >= self._view.height

    def is_free(self, box: Extent) -> bool:
        rows, columns = self._cells(box, 0)
        # `any` with a generator is slower, and every label asks this many times.
        for taken in self._rows[rows]:  # noqa: SIM110
            if taken & columns:
                return False
        return True

    def all_free(self, boxes: Iterable[Extent]) -> bool:
        return all(map(self.is_free, boxes))

    def fits(self, boxes: Iterable[Extent]) -> bool:
        """Returns whether every box is both on screen and free."""
        return all(self.on_screen(box) and self.is_free(box) for box in boxes)

    def take(self, boxes: Iterable[Extent], gap_px: float = 0) -> None:
        """Marks the boxes, and a gap around each, as taken."""
        for box in boxes:
            rows, columns = self._cells(box, gap_px)
            self._rows[rows] = [taken | columns for taken in self._rows[rows]]

    def take_all(self, other: "Space") -> None:
        """Marks as taken all that is taken in another space of the same size."""
        self._rows = [own | theirs for own, theirs in zip(self._rows, other._rows, strict=True)]

    def take_points(self, xy: Floats, reach_px: float, pause: Pause) -> None:
        """Marks a square around each of these pixels as taken."""
        for x, y in xy.tolist():
            self.take([(x, y, x, y)], reach_px)
            pause()

    def take_stamps(self, stamps: Iterable[Stamp], pause: Pause) -> None:
        for stamp in stamps:
            self.take(self.boxes_of(stamp))
            pause()

    def boxes_of(self, stamp: Stamp) -> list[Extent]:
        """Returns the pixels that the stamp covers in this view."""
        view = self._view
        # `View.to_screen` would work out the step again for every stamp.
        px = view.width / 2 + (stamp.x - view.x) / self._step
        py = view.height / 2 - (stamp.y - view.y) / self._step
        return stamp.boxes(px, py)

    def _cells(self, box: Extent, gap_px: float) -> tuple[slice, int]:
        """Returns the rows that the box and a gap around it touch, and an integer with a bit set for each column."""
        left, top, right, bottom = box
        # The grid begins a margin above and to the left of the screen.
        start_shift = self._margin - gap_px
        end_shift = self._margin + gap_px
        # Conditions are quicker than `max` and `min`, and every name is tried in many places.
        first_column = int(left + start_shift) // _CELL_PX if left + start_shift > 0 else 0
        first_row = int(top + start_shift) // _CELL_PX if top + start_shift > 0 else 0
        stop_column = floor(right + end_shift if right + end_shift < self._width else self._width) // _CELL_PX + 1
        stop_row = floor(bottom + end_shift) // _CELL_PX + 1
        if stop_column <= first_column or stop_row <= first_row:
            return slice(0, 0), 0
        return slice(first_row, stop_row), (1 << stop_column) - (1 << first_column)


class NameCorner(NamedTuple):
    """This is where the top left corner of a name could go, in pixels about the place that it names."""

    x: float
    y: float
    gap_px: float  # from the symbol. A diagonal counts as a pixel more


def beside(symbol: Extent, size: tuple[float, float], gaps_px: Sequence[float]) -> Iterator[NameCorner]:
    """Yields eight places around a symbol for a name of this size, at each gap in turn, the tidiest first."""
    symbol_left, symbol_top, symbol_right, symbol_bottom = symbol
    width, height = size
    centred = (symbol_left + symbol_right - width) / 2
    level = (symbol_top + symbol_bottom - height) / 2
    for gap in gaps_px:
        right = symbol_right + gap + _CLEAR_PX
        left = symbol_left - gap - width - _CLEAR_PX
        below = symbol_bottom + gap + _CLEAR_PX
        above = symbol_top - gap - height - _CLEAR_PX
        for x, y in ((right, level), (left, level), (centred, below), (centred, above)):
            yield NameCorner(x, y, gap)
        for x, y in ((right, above), (right, below), (left, above), (left, below)):
            yield NameCorner(x, y, gap + 1)
