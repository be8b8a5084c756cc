"""The alerts as compact rows. The selected one is shown whole."""

from dataclasses import dataclass

from PySide6.QtCore import QRect
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter

from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.shift.lettering import CENTRED, RIGHT_ALIGNED, paint_plate, sized, width_of, wrapped, write
from boxalarm.ui.theme import colors

_TEXT_SCALE = 0.92
_SMALL_SCALE = 0.82
_PAD_PX = 3
_GAP_PX = 5


@dataclass(frozen=True)
class AlertEntry(Entry):
    """Its tag is its number, and its aside its time, and its colour the name of one of the theme's.

    Its title is only for a tooltip and a screen reader.
    """

    text: str = ""  # the detail, after its call's number
    keys: str = ""  # that answer it
    most_lines: int | None = None  # while it is not selected
    is_emergency: bool = False


class AlertList(EntryList):
    def __init__(self) -> None:
        super().__init__("Alerts", "No alerts.")
        self.moved.connect(self._show_selected_whole)

    def _show_selected_whole(self) -> None:
        self.doItemsLayout()
        self.scrollTo(self.currentIndex())

    def _font(self, scale: float, *, bold: bool = False) -> QFont:
        return sized(self.font().toString(), scale, bold=bold)

    @property
    def _line_px(self) -> int:
        return QFontMetrics(self._font(_TEXT_SCALE)).height()

    @property
    def _chip_px(self) -> int:
        return self.tag_width - _PAD_PX

    def _aside_px(self, entry: AlertEntry) -> int:
        if entry.keys:
            return width_of(entry.keys, self._font(_SMALL_SCALE, bold=True)) + 2 * _PAD_PX
        return width_of("00:00", self._font(_SMALL_SCALE))

    def _text_px(self, entry: AlertEntry) -> int:
        return max(self._line_px, self.measures.room_px - self._chip_px - self._aside_px(entry) - 2 * _GAP_PX)

    def lines_of(self, entry: AlertEntry) -> tuple[str, ...]:
        most_lines = None if entry.key == self.current_key else entry.most_lines
        return wrapped(entry.text, self._font(_TEXT_SCALE).toString(), self._text_px(entry), most_lines)

    def height_of(self, entry: Entry) -> int:
        lines = len(self.lines_of(entry)) if isinstance(entry, AlertEntry) else 1
        return lines * self._line_px + 2 * _PAD_PX + 1

    def paint_row(self, painter: QPainter, box: QRect, entry: Entry, *, is_selected: bool) -> None:
        if not isinstance(entry, AlertEntry):
            return
        palette = colors()
        if is_selected:
            painter.fillRect(box, QColor(palette.selection))
        painter.fillRect(box.left(), box.bottom(), box.width(), 1, QColor(palette.raised))
        line = QRect(box.left() + _PAD_PX, box.top() + _PAD_PX, box.width() - 2 * _PAD_PX, self._line_px)

        chip = QRect(line.left(), line.top(), self._chip_px, line.height())
        fill = palette.named(entry.color) if entry.color else ""
        paint_plate(painter, chip, fill, "" if fill else palette.border)
        ink = palette.on_emergency if entry.is_emergency else palette.on_accent
        write(painter, chip, entry.tag, self._font(_SMALL_SCALE, bold=True), ink if fill else palette.muted, CENTRED)

        aside = line.adjusted(line.width() - self._aside_px(entry), 0, 0, 0)
        if entry.keys:
            paint_plate(painter, aside, edge=palette.accent)
            write(painter, aside, entry.keys, self._font(_SMALL_SCALE, bold=True), palette.accent, CENTRED)
        else:
            write(painter, aside, entry.aside, self._font(_SMALL_SCALE), palette.muted, RIGHT_ALIGNED)

        line = QRect(chip.right() + _GAP_PX, line.top(), self._text_px(entry), line.height())
        for text in self.lines_of(entry):
            write(painter, line, text, self._font(_TEXT_SCALE), palette.named(entry.tone))
            line.translate(0, self._line_px)
