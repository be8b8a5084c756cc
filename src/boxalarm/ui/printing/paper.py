"""Writing down the pages of a PDF. Sizes are in points, and text is never markup."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QMarginsF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QPageSize, QPainter, QPdfWriter

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import replacing
from boxalarm.ui.qt import application

_MARGIN = 40
_WRAP = Qt.TextFlag.TextWordWrap
INK, FAINT, RULE = "#1d242e", "#556070", "#d5dae1"


class Paper:
    def __init__(self, writer: QPdfWriter, painter: QPainter, footer: str) -> None:
        self._writer, self.painter, self._footer = writer, painter, footer
        self.width, self._bottom = writer.width() - 2.0 * _MARGIN, writer.height() - _MARGIN - 14.0
        self._y, self._pages = 0.0, 0

    def _font(self, size: float, *, bold: bool = False, color: str = INK) -> None:
        font = QFont(self.painter.font())
        font.setPointSizeF(size)
        font.setBold(bold)
        self.painter.setFont(font)
        self.painter.setPen(QColor(color))

    def new_page(self) -> None:
        if self._pages:
            self._writer.newPage()
        self._y, self._pages = _MARGIN, self._pages + 1
        self._font(7, color=FAINT)
        line = QRectF(_MARGIN, self._bottom + 8, self.width, 12)
        self.painter.drawText(line, Qt.AlignmentFlag.AlignLeft, self._footer)
        self.painter.drawText(line, Qt.AlignmentFlag.AlignRight, str(self._pages))

    @property
    def room(self) -> float:
        return self._bottom - self._y

    def take(self, height: float, gap: float = 6) -> QRectF:
        """The next strip of the page, or of a new one."""
        if not self._pages or height > self.room:
            self.new_page()
        self._y += height + gap
        return QRectF(_MARGIN, self._y - height - gap, self.width, height)

    def _height(self, text: str, width: float) -> float:
        return self.painter.boundingRect(QRectF(0, 0, width, 1e4), _WRAP, text).height()

    def write(self, text: str, size: float = 9, *, bold: bool = False, color: str = INK) -> None:
        self._font(size, bold=bold)
        strip = self.take(self._height(text, self.width), 4)
        self._font(size, bold=bold, color=color)
        self.painter.drawText(strip, _WRAP, text)

    def table(self, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """The headings stand again on each page."""
        self._font(8, bold=True)
        advance = self.painter.fontMetrics().horizontalAdvance
        wanted = [
            min(300, max(advance(cell) for cell in column)) + 10.0 for column in zip(headings, *rows[:300], strict=True)
        ]
        widths, cap = wanted, max(wanted)
        while sum(widths) > self.width:  # the widest columns wrap first
            widths = [min(width, cap := cap * 0.995) for width in wanted]
        widths = [width * self.width / sum(widths) for width in widths]
        for number, cells in enumerate(rows):
            self._font(8)
            height = max(self._height(cell, width - 6) for cell, width in zip(cells, widths, strict=True)) + 4
            if is_full := height + 30 * (not number) > self.room:
                self.new_page()
            if is_full or not number:
                self._row(headings, widths, 14, is_heading=True)
            self._row(cells, widths, height)
        self._y += 10

    def _row(self, cells: Sequence[str], widths: Sequence[float], height: float, *, is_heading: bool = False) -> None:
        strip, left = self.take(height, 0), float(_MARGIN)
        self.painter.fillRect(
            QRectF(strip.left(), strip.bottom() - 0.5, strip.width(), 0.5), QColor(INK if is_heading else RULE)
        )
        self._font(8, bold=is_heading)
        for cell, width in zip(cells, widths, strict=True):
            self.painter.drawText(QRectF(left, strip.top() + 2, width - 6, height), _WRAP, cell)
            left += width


@contextmanager
def pdf(path: Path, footer: str, *, metric: bool) -> Iterator[Paper]:
    if QGuiApplication.instance() is None:  # fonts need one
        application(needs_screen=False)
    with replacing(path) as scratch:
        writer = QPdfWriter(str(scratch))
        writer.setPageSize(QPageSize.PageSizeId.A4 if metric else QPageSize.PageSizeId.Letter)
        writer.setPageMargins(QMarginsF())
        writer.setResolution(72)
        writer.setCreator("Boxalarm")
        if not (painter := QPainter()).begin(writer):
            raise BoxalarmError(f"{path} cannot be written. Check that its folder exists.")
        try:
            yield Paper(writer, painter, footer)
        finally:
            painter.end()
