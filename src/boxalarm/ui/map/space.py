"""Which parts of the screen are taken, for placing labels and chips."""

from collections.abc import Iterable, Iterator, Sequence

from boxalarm.geometry.arrays import Floats
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.sprites import Stamp
from boxalarm.ui.map.view import Box, View

_CELL_PX = 3
_CLEAR_PX = _CELL_PX + 0.1  # any nearer, and neighbours could share a cell


class Space:
    """A row of cells is the bits of one integer, which makes a test a few machine words long."""

    def __init__(self, view: View, margin_px: int = 0) -> None:
        self._view = view
        self._margin = margin_px
        self._rows = [0] * ((view.height + 2 * margin_px) // _CELL_PX + 1)

    def on_screen(self, box: Box) -> bool:
        return box[0] >= 2 and box[1] >= 2 and box[2] <= self._view.width - 2 and box[3] <= self._view.height - 2

    def is_free(self, box: Box) -> bool:
        top, bottom, bits = self._cells(box, 0)
        return not any(map(bits.__and__, self._rows[top:bottom]))

    def fits(self, boxes: Iterable[Box]) -> bool:
        return all(self.on_screen(box) and self.is_free(box) for box in boxes)

    def take(self, boxes: Iterable[Box], gap_px: float = 0) -> None:
        for box in boxes:
            top, bottom, bits = self._cells(box, gap_px)
            self._rows[top:bottom] = map(bits.__or__, self._rows[top:bottom])

    def take_points(self, xy: Floats, reach_px: float, pause: Pause) -> None:
        for x, y in xy.tolist():
            self.take([(x, y, x, y)], reach_px)
            pause()

    def boxes_of(self, stamp: Stamp) -> list[Box]:
        return stamp.boxes(*self._view.to_screen(stamp.x, stamp.y))

    def _cells(self, box: Box, gap_px: float) -> tuple[int, int, int]:
        low, high = self._margin - gap_px, self._margin + gap_px
        left, top = max(0, int((box[0] + low) // _CELL_PX)), max(0, int((box[1] + low) // _CELL_PX))
        right = int(min(box[2] + high, self._view.width + 2 * self._margin) // _CELL_PX) + 1
        bottom = int((box[3] + high) // _CELL_PX) + 1
        return (top, bottom, ((1 << (right - left)) - 1) << left) if right > left and bottom > top else (0, 0, 0)


def beside(core: Box, size: tuple[float, float], gaps: Sequence[float]) -> Iterator[tuple[float, float, float]]:
    """Top left corners for something beside `core`, with how far off each is; the tidiest first."""
    width, height = size
    across, level = (core[0] + core[2] - width) / 2, (core[1] + core[3] - height) / 2
    for gap in gaps:
        right, left = core[2] + gap + _CLEAR_PX, core[0] - gap - width - _CLEAR_PX
        below, above = core[3] + gap + _CLEAR_PX, core[1] - gap - height - _CLEAR_PX
        for x, y in ((right, level), (left, level), (across, below), (across, above)):
            yield x, y, gap
        for x, y in ((right, above), (right, below), (left, above), (left, below)):
            yield x, y, gap + 1
