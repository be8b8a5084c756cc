"""Which parts of the screen are taken, for placing labels and chips."""

from collections.abc import Iterable

from boxalarm.ui.map.sprites import Stamp
from boxalarm.ui.map.view import Box, View

_CELL_PX = 3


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

    def boxes_of(self, stamp: Stamp) -> list[Box]:
        return stamp.boxes(*self._view.to_screen(stamp.x, stamp.y))

    def _cells(self, box: Box, gap_px: float) -> tuple[int, int, int]:
        low, high = self._margin - gap_px, self._margin + gap_px
        left, top = max(0, int((box[0] + low) // _CELL_PX)), max(0, int((box[1] + low) // _CELL_PX))
        right = int(min(box[2] + high, self._view.width + 2 * self._margin) // _CELL_PX) + 1
        bottom = int((box[3] + high) // _CELL_PX) + 1
        return (top, bottom, ((1 << (right - left)) - 1) << left) if right > left and bottom > top else (0, 0, 0)
