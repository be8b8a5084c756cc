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
_FOOTER_HEIGHT = 14.0
_TABLE_TEXT_SIZE = 8
_HEADING_HEIGHT = 14
_ROOM_TO_START_TABLE = 30  # besides its first row
_WIDEST_CELL = 300
_CELL_GAP = 6
_MOST_ROWS_MEASURED = 300
_WRAP = Qt.TextFlag.TextWordWrap
INK = "#1d242e"
FAINT = "#556070"
RULE = "#d5dae1"


class Paper:
    """Fills pages from the top down, and starts a new one, with its footer, when one is full."""

    def __init__(self, writer: QPdfWriter, painter: QPainter, footer: str) -> None:
        self.painter = painter
        self.width = writer.width() - 2.0 * _MARGIN
        self._writer = writer
        self._footer = footer
        self._bottom = writer.height() - _MARGIN - _FOOTER_HEIGHT
        self._y = 0.0
        self._pages = 0

    def _set_text(self, size: float, *, bold: bool = False, color: str = INK) -> None:
        font = QFont(self.painter.font())
        font.setPointSizeF(size)
        font.setBold(bold)
        self.painter.setFont(font)
        self.painter.setPen(QColor(color))

    def new_page(self) -> None:
        if self._pages:
            self._writer.newPage()
        self._y = _MARGIN
        self._pages += 1
        self._set_text(7, color=FAINT)
        line = QRectF(_MARGIN, self._bottom + 8, self.width, 12)
        self.painter.drawText(line, Qt.AlignmentFlag.AlignLeft, self._footer)
        self.painter.drawText(line, Qt.AlignmentFlag.AlignRight, str(self._pages))

    @property
    def room(self) -> float:
        """Returns the height that is left on this page."""
        return self._bottom - self._y

    def take(self, height: float, gap: float = 6) -> QRectF:
        """Returns the next strip of the page, or of a new one if it would not fit, and leaves a gap under it."""
        if not self._pages or height > self.room:
            self.new_page()
        self._y += height + gap
        return QRectF(_MARGIN, self._y - height - gap, self.width, height)

    def _text_height(self, text: str, width: float) -> float:
        return self.painter.boundingRect(QRectF(0, 0, width, 1e4), _WRAP, text).height()

    def write(self, text: str, size: float = 9, *, bold: bool = False, color: str = INK) -> None:
        """Writes a paragraph, wrapped to the width of the page."""
        self._set_text(size, bold=bold)
        strip = self.take(self._text_height(text, self.width), gap=4)
        self._set_text(size, bold=bold, color=color)  # again, since a new page's footer changes the font
        self.painter.drawText(strip, _WRAP, text)

    def table(self, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """Writes a table as wide as the page, with the headings again on each new page."""
        widths = self._column_widths(headings, rows)
        for number, cells in enumerate(rows):
            is_first = number == 0
            height = self._row_height(cells, widths)
            needed = height + _ROOM_TO_START_TABLE if is_first else height
            is_page_full = needed > self.room
            if is_page_full:
                self.new_page()
            if is_page_full or is_first:
                self._row(headings, widths, _HEADING_HEIGHT, is_heading=True)
            self._row(cells, widths, height)
        self._y += 10

    def _column_widths(self, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[float]:
        """Returns widths that fill the page. If the text is wider than the page, the widest columns wrap first."""
        self._set_text(_TABLE_TEXT_SIZE, bold=True)
        text_width = self.painter.fontMetrics().horizontalAdvance
        wanted = []
        for column in zip(headings, *rows[:_MOST_ROWS_MEASURED], strict=True):
            widest = max(text_width(cell) for cell in column)
            wanted.append(min(_WIDEST_CELL, widest) + 10.0)
        widths = wanted
        limit = max(wanted)
        while sum(widths) > self.width:
            widths = []
            for width in wanted:
                limit *= 0.995
                widths.append(min(width, limit))
        total = sum(widths)
        return [width * self.width / total for width in widths]

    def _row_height(self, cells: Sequence[str], widths: Sequence[float]) -> float:
        self._set_text(_TABLE_TEXT_SIZE)
        tallest = max(self._text_height(cell, width - _CELL_GAP) for cell, width in zip(cells, widths, strict=True))
        return tallest + 4

    def _row(self, cells: Sequence[str], widths: Sequence[float], height: float, *, is_heading: bool = False) -> None:
        strip = self.take(height, gap=0)
        rule = QRectF(strip.left(), strip.bottom() - 0.5, strip.width(), 0.5)
        self.painter.fillRect(rule, QColor(INK if is_heading else RULE))
        self._set_text(_TABLE_TEXT_SIZE, bold=is_heading)
        left = strip.left()
        for cell, width in zip(cells, widths, strict=True):
            self.painter.drawText(QRectF(left, strip.top() + 2, width - _CELL_GAP, height), _WRAP, cell)
            left += width


@contextmanager
def pdf(path: Path, footer: str, *, metric: bool) -> Iterator[Paper]:
    """Yields A4 paper, or Letter if not `metric`. The file at `path` is replaced only if the block succeeds."""
    if QGuiApplication.instance() is None:  # fonts need one
        application(needs_screen=False)
    with replacing(path) as scratch:
        writer = QPdfWriter(str(scratch))
        writer.setPageSize(QPageSize.PageSizeId.A4 if metric else QPageSize.PageSizeId.Letter)
        writer.setPageMargins(QMarginsF())
        writer.setResolution(72)  # a unit is then a point
        writer.setCreator("Boxalarm")
        painter = QPainter()
        if not painter.begin(writer):
            raise BoxalarmError(f"{path} cannot be written. Check that its folder exists.")
        try:
            yield Paper(writer, painter, footer)
        finally:
            painter.end()
