"""How one unit's cell looks."""

from collections.abc import Iterable
from typing import NamedTuple

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from boxalarm.base.wording import duration
from boxalarm.ui.shift.arrangement import CellNeeds
from boxalarm.ui.shift.lettering import (
    CENTRED,
    RIGHT_ALIGNED,
    paint_plate,
    sized,
    tinted,
    width_of,
    write,
    write_squeezed,
)
from boxalarm.ui.shift.unit_cells import UnitCell, short_clock
from boxalarm.ui.theme import colors, is_dark, status_color

OVERDUE_MARK = "!!"
_SMALL = 0.9  # all but the call sign
_PAD_EMS = 0.2  # inside a cell, in heights of a line
_LONGEST_NAME = "MEDIC 000"  # longer names and labels are squeezed
_LONGEST_LABEL = "Station 00"
_DARK_TINT = 0.3
_LIGHT_TINT = 0.2
_CLOCK_FLAGS = RIGHT_ALIGNED.value | Qt.TextFlag.TextDontClip.value


class UnitInks(NamedTuple):
    fill: str
    edge: str
    name: str
    rest: str


def unit_inks(stage: str, *, has_emergency: bool, is_overdue: bool, is_at_rest: bool = False) -> UnitInks:
    """An emergency and an overdue unit are solid, a busy unit is tinted, and one at rest is quiet."""
    palette = colors()
    if has_emergency:
        return UnitInks(palette.emergency, palette.text, palette.on_emergency, palette.on_emergency)
    if is_overdue:
        return UnitInks(palette.warn, "", palette.on_accent, palette.on_accent)
    if is_at_rest:
        return UnitInks(palette.raised, "", status_color(stage), palette.muted)
    if stage == "out":
        return UnitInks("", palette.border, palette.muted, palette.muted)
    fill = tinted(palette.panel, status_color(stage), _DARK_TINT if is_dark() else _LIGHT_TINT)
    return UnitInks(fill, tinted(fill, status_color(stage), 0.5), palette.text, palette.text)


def cell_needs(face: str, names: Iterable[str], labels: Iterable[str]) -> CellNeeds:
    """Returns the room that two lines take in that font: a name and a call, over a status and a clock."""
    bold = sized(face, bold=True)
    small = sized(face, _SMALL)
    line_px = QFontMetrics(bold).height()
    name_px = min(width_of(max(names, key=len, default=""), bold), width_of(_LONGEST_NAME, bold))
    text_px = max(name_px + width_of("#00", small), width_of("OS 00:00", small))
    label_px = min(width_of("0" * max(map(len, labels), default=0), bold), width_of(_LONGEST_LABEL, bold))
    return CellNeeds(
        width_px=text_px + 3 * _PAD_EMS * line_px, height_px=2.1 * line_px, label_px=label_px + line_px / 3
    )


class ClockPlace(NamedTuple):
    """Where a cell's clock goes. It is written anew each second, over the rest."""

    box: QRect
    ink: QColor
    since: float


class CellPainter:
    """Paints cells in one font at one scale."""

    def __init__(self, face: str, scale: float) -> None:
        scale = round(scale, 2)
        self._bold = sized(face, scale, bold=True)
        self._small = sized(face, scale * _SMALL)
        self._small_bold = sized(face, scale * _SMALL, bold=True)
        self._line_px = QFontMetrics(self._bold).height()
        self._pad_px = max(2, round(_PAD_EMS * self._line_px))
        self._clock_px = width_of("00:00", self._small)

    def paint_label(self, painter: QPainter, box: QRect, station: str) -> None:
        spare_px = box.width() - width_of(station, self._bold)
        if spare_px >= 0:
            write(painter, box, station, self._bold, colors().muted, CENTRED)
        else:
            write_squeezed(painter, box.adjusted(2, 0, -2, 0), station, self._bold, colors().muted)

    def paint(self, painter: QPainter, box: QRect, cell: UnitCell) -> ClockPlace | None:
        """Paints all but the clock, and returns where that goes if the cell has one."""
        row = cell.row
        inks = unit_inks(
            row.stage, has_emergency=bool(cell.emergency), is_overdue=cell.is_overdue, is_at_rest=cell.is_at_rest
        )
        painter.fillRect(box, QColor(colors().panel))
        plate = box.adjusted(1, 1, -1, 0)
        paint_plate(painter, plate, inks.fill, inks.edge)
        first, second, *third = self._lines(plate)

        name = f"{row.unit}{OVERDUE_MARK}" if cell.is_overdue else row.unit
        if row.incident:
            self._write_call(painter, first, f"#{row.incident}", name, inks.rest)
        write_squeezed(painter, first, name, self._bold, inks.name)
        if third:
            write(painter, third[0], self._note(cell), self._small, inks.rest)
        if cell.emergency:
            write_squeezed(painter, second, cell.emergency, self._small_bold, inks.rest)
            return None
        code_font = self._small if cell.is_at_rest else self._small_bold
        code_box = second.adjusted(0, 0, -self._clock_px if cell.since else 0, 0)
        write_squeezed(painter, code_box, cell.code, code_font, inks.rest)
        return ClockPlace(second, QColor(inks.rest), cell.since) if cell.since else None

    def _write_call(self, painter: QPainter, line: QRect, call: str, name: str, ink: str) -> None:
        """Writes it at the right, and takes its room off the line. Both are squeezed alike if they do not fit."""
        call_px = width_of(call, self._small)
        both_px = call_px + width_of(name, self._bold) + 1
        if both_px > line.width():
            call_px = max(round(call_px * line.width() / both_px), round(call_px * 0.75))
        write_squeezed(painter, line.adjusted(line.width() - call_px, 0, 0, 0), call, self._small, ink)
        line.setRight(line.right() - call_px - 1)

    def has_third_line(self, cell_px: int) -> bool:
        return cell_px - 1 >= 2.9 * self._line_px

    def _lines(self, plate: QRect) -> list[QRect]:
        """Returns two lines, or three in a cell that is tall enough."""
        count = 3 if self.has_third_line(plate.height() + 1) else 2
        step_px = min(self._line_px, (plate.height() - 1) // count)
        top_px = plate.top() + (plate.height() - count * step_px) // 2
        width_px = plate.width() - 2 * self._pad_px
        return [QRect(plate.left() + self._pad_px, top_px + line * step_px, width_px, step_px) for line in range(count)]

    def _note(self, cell: UnitCell) -> str:
        if cell.emergency:
            return cell.row.title
        if cell.eta_s is not None:
            return f"ETA {duration(cell.eta_s)}"
        status = "" if cell.is_at_rest else cell.row.title
        return cell.row.detail or cell.gps.replace("position estimated", "estimated") or status

    def write_clocks(self, painter: QPainter, places: Iterable[ClockPlace], now: float) -> None:
        painter.setFont(self._small)
        for box, ink, since in places:
            painter.setPen(ink)
            painter.drawText(box, _CLOCK_FLAGS, short_clock(now - since))
