"""How one call's row looks."""

from functools import lru_cache

from PySide6.QtCore import QRect
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from boxalarm.ui.shift.call_entries import CallListEntry, Chip
from boxalarm.ui.shift.cell_painter import UnitInks, unit_inks
from boxalarm.ui.shift.lettering import CENTRED, RIGHT_ALIGNED, paint_plate, sized, tinted, width_of, write
from boxalarm.ui.theme import colors

_PRIORITY_SCALE = 1.15
_CHIP_SCALE = 0.82
_HEADING_SCALE = 0.85
_MARGIN_PX = 6
_GAP_PX = 6
_CHIP_GAP_PX = 2
_CHIP_PAD_PX = 3
_LINE_PAD_PX = 3
_EDGE_PX = 3
_EMERGENCY_TINT = 0.2
_PRIORITY_FILLS = {0: "bad", 1: "bad", 2: "warn", 3: "muted"}  # lower priorities have only an outline


@lru_cache(maxsize=2000)
def chip_width_px(face: str, chip: Chip) -> int:
    status_px = width_of(f" {chip.status}", sized(face, _CHIP_SCALE)) if chip.status else 0
    return width_of(chip.name, sized(face, _CHIP_SCALE, bold=True)) + status_px + 2 * _CHIP_PAD_PX


def paint_chip(painter: QPainter, box: QRect, chip: Chip, face: str) -> None:
    inks = UnitInks(fill="", edge=colors().warn, name=colors().warn, rest="")
    if chip.stage:
        inks = unit_inks(chip.stage, has_emergency=chip.has_emergency, is_overdue=chip.is_overdue)
    paint_plate(painter, box, inks.fill, inks.edge)
    room = box.adjusted(_CHIP_PAD_PX, 0, -_CHIP_PAD_PX, 0)
    room.setLeft(room.left() + write(painter, room, chip.name, sized(face, _CHIP_SCALE, bold=True), inks.name))
    if chip.status:
        write(painter, room, f" {chip.status}", sized(face, _CHIP_SCALE), inks.rest)


class CallRowPainter:
    """A line with the priority, nature, address, number and age; under it the units, on as many lines as need be."""

    def __init__(self, face: str, room_px: int) -> None:
        self._face = face
        self._room_px = room_px
        self._priority_font = sized(face, _PRIORITY_SCALE, bold=True)
        self._priority_px = width_of("P4", self._priority_font) + 2 * _GAP_PX
        self._chip_px = QFontMetrics(sized(face, _CHIP_SCALE)).height() + 2
        self.line_px = QFontMetrics(sized(face)).height() + 2 * _LINE_PAD_PX
        self._heading_px = QFontMetrics(sized(face, _HEADING_SCALE)).height() + _LINE_PAD_PX

    def _chip_boxes(self, entry: CallListEntry) -> list[QRect]:
        """Returns where each chip goes, from the left of the row and the bottom of its first line."""
        start_px = _MARGIN_PX + self._priority_px + _GAP_PX
        boxes = []
        left_px = start_px
        top_px = 0
        for chip in entry.chips:
            width_px = min(chip_width_px(self._face, chip), self._room_px - start_px)
            if left_px + width_px > self._room_px:
                left_px = start_px
                top_px += self._chip_px + _CHIP_GAP_PX
            boxes.append(QRect(left_px, top_px, width_px, self._chip_px))
            left_px += width_px + _CHIP_GAP_PX
        return boxes

    def heading_px(self, entry: CallListEntry) -> int:
        return self._heading_px if entry.heading else 0

    def height_px(self, entry: CallListEntry) -> int:
        chips_px = self._chip_boxes(entry)[-1].bottom() + 1 + _LINE_PAD_PX if entry.chips else 0
        return self.heading_px(entry) + self.line_px + chips_px

    def paint(self, painter: QPainter, box: QRect, entry: CallListEntry, clock_px: int, *, is_selected: bool) -> None:
        """Paints all but the clock, and leaves that much room for it."""
        if entry.heading:
            self._paint_heading(painter, QRect(box.left(), box.top(), box.width(), self._heading_px), entry)
            box = box.adjusted(0, self._heading_px, 0, 0)
        self.paint_first_line(painter, box, entry, clock_px, is_selected=is_selected)
        for chip, place in zip(entry.chips, self._chip_boxes(entry), strict=True):
            paint_chip(painter, place.translated(box.left(), box.top() + self.line_px), chip, self._face)

    def _paint_heading(self, painter: QPainter, box: QRect, entry: CallListEntry) -> None:
        palette = colors()
        painter.fillRect(box, QColor(palette.window))
        ink = palette.bad if entry.group == "Waiting" else palette.muted
        font = sized(self._face, _HEADING_SCALE, bold=True)
        write(painter, box.adjusted(_MARGIN_PX, 0, 0, 0), entry.heading, font, ink)

    def _paint_ground(self, painter: QPainter, box: QRect, entry: CallListEntry, *, is_selected: bool) -> None:
        palette = colors()
        if is_selected:
            painter.fillRect(box, QColor(palette.selection))
        elif entry.emergency:
            painter.fillRect(box, QColor(tinted(palette.panel, palette.emergency, _EMERGENCY_TINT)))
        painter.fillRect(box.left(), box.bottom(), box.width(), 1, QColor(palette.raised))
        if entry.emergency or is_selected:
            edge = palette.emergency if entry.emergency else palette.accent
            painter.fillRect(box.left(), box.top(), _EDGE_PX, box.height(), QColor(edge))

    def paint_first_line(
        self, painter: QPainter, box: QRect, entry: CallListEntry, clock_px: int, *, is_selected: bool
    ) -> None:
        """The call's number is at the far end of the line from the priority, and apart from the house number."""
        palette = colors()
        plain = sized(self._face)
        bold = sized(self._face, bold=True)
        ink = palette.muted if entry.group == "Booked" else palette.text
        self._paint_ground(painter, box, entry, is_selected=is_selected)
        line = QRect(box.left() + _MARGIN_PX, box.top(), box.width() - 2 * _MARGIN_PX, self.line_px - 1)
        self._paint_priority(painter, QRect(line.left(), line.top() + 1, self._priority_px, line.height() - 2), entry)
        line.setLeft(line.left() + self._priority_px + _GAP_PX)

        line.setRight(line.right() - clock_px - _GAP_PX)
        number_px = write(painter, line, f"#{entry.key}", plain, palette.muted, RIGHT_ALIGNED)
        line.setRight(line.right() - number_px - _GAP_PX)

        if entry.emergency:
            font = sized(self._face, _HEADING_SCALE, bold=True)
            plate_px = min(width_of(entry.emergency, font) + _GAP_PX, line.width())
            plate = QRect(line.left(), line.top() + 2, plate_px, line.height() - 4)
            paint_plate(painter, plate, palette.emergency)
            write(painter, plate, entry.emergency, font, palette.on_emergency, CENTRED)
            line.setLeft(plate.right() + _GAP_PX)
        has_room = width_of(entry.nature, bold) + _GAP_PX + width_of(entry.address, plain) <= line.width()
        if has_room or not entry.emergency:  # in an emergency, where it is matters more
            line.setLeft(line.left() + write(painter, line, entry.nature, bold, ink) + _GAP_PX)
        write(painter, line, entry.address, plain, ink)

    def clock_px(self, clock: str) -> int:
        return width_of(max("00:00", clock, key=len), sized(self._face, bold=True, is_clock=True))

    def write_clock(self, painter: QPainter, box: QRect, entry: CallListEntry, clock: str) -> None:
        """Writes it at the right of the line that is at the top of the box."""
        line = QRect(box.left(), box.top(), box.width() - _MARGIN_PX, self.line_px - 1)
        painter.setFont(sized(self._face, bold=entry.group == "Waiting", is_clock=True))
        painter.setPen(colors().muted if entry.group == "Booked" else colors().text)
        painter.drawText(line, RIGHT_ALIGNED, clock)

    def _paint_priority(self, painter: QPainter, box: QRect, entry: CallListEntry) -> None:
        palette = colors()
        fill = _PRIORITY_FILLS.get(entry.priority)
        paint_plate(painter, box, palette.named(fill) if fill else "", "" if fill else palette.muted)
        write(painter, box, entry.tag, self._priority_font, palette.on_accent if fill else palette.text, CENTRED)


@lru_cache(maxsize=4)
def row_painter(face: str, room_px: int) -> CallRowPainter:
    """Returns the painter for that font and width. It is kept, since making one measures the font."""
    return CallRowPainter(face, room_px)
