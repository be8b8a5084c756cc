"""The list that candidates, units, incidents and alerts are all shown in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontMetrics, QKeyEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from boxalarm.ui.parts import tooltip
from boxalarm.ui.theme import Colors, colors

Index = QModelIndex | QPersistentModelIndex
_PAD_PX = 4  # above and below a row
_GAP_PX = 8  # between the parts of a row
_CHIP_RADIUS_PX = 3
_WIDEST_CHIP_LINES = 6.5  # in heights of a line, so that it grows with the text
_CHIP_MARGINS_PX = 10
_BOLD_WIDENING = 1.15  # a tag is measured in the plain font, and drawn in bold
_MEASURED_TAGS = 8  # the widest tag is looked for among this many of the longest
_SMALL_FONT_SCALE = 0.92
_TALLEST_DETAIL_PX = 1000
_NO_ROW = -1
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_WRAP = Qt.TextFlag.TextWordWrap


@dataclass(frozen=True)
class Entry:
    """One row of a list."""

    title: str
    detail: str = ""  # below the title, wrapped
    aside: str = ""  # at the right
    tag: str = ""  # in a chip at the left
    color: str = ""  # of the chip; it is an outline without one
    tone: str = "text"  # of the title: the name of one of the theme's colours
    key: str = ""  # what the row stands for, such as a unit's id
    is_heading: bool = False
    is_detail_main: bool = False  # the detail is what must be read, and needs no title


class _Fonts(NamedTuple):
    bold: QFont
    small: QFont


class _Measures(NamedTuple):
    """What the size of every row depends on. It is taken once for a layout, rather than for each row."""

    font: str = ""  # as `QFont.toString` describes it
    line_px: int = 0
    room_px: int = 0  # the width that is left beside a scroll bar, whether or not there is one


def _identity(entry: Entry) -> object:
    """Returns what makes it the same row. A clock that ticks does not change it."""
    return entry.key, entry.tag, entry.is_heading


@lru_cache(maxsize=8)
def _fonts(description: str) -> _Fonts:
    bold = QFont()
    bold.fromString(description)
    bold.setWeight(QFont.Weight.DemiBold)
    small = QFont()
    small.fromString(description)
    small.setPointSizeF(small.pointSizeF() * _SMALL_FONT_SCALE)
    return _Fonts(bold, small)


@lru_cache(maxsize=4000)
def _detail_height_px(font: str, width_px: int, detail: str) -> int:
    room = QRect(0, 0, width_px, _TALLEST_DETAIL_PX)
    return QFontMetrics(_fonts(font).small).boundingRect(room, _WRAP, detail).height()


def _detail_color(entry: Entry, palette: Colors) -> str:
    if not entry.is_detail_main:
        return palette.muted
    return palette.text if entry.title else palette.named(entry.tone)


def _write_line(painter: QPainter, box: QRect, text: str, flags: Qt.AlignmentFlag) -> None:
    """Writes as much of the text as fits, and then an ellipsis."""
    if text:
        fitted = painter.fontMetrics().elidedText(text.replace("\n", " "), Qt.TextElideMode.ElideRight, box.width())
        painter.drawText(box, flags, fitted)


class _Model(QAbstractListModel):
    def __init__(self) -> None:
        super().__init__()
        self.entries: Sequence[Entry] = ()

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(self.entries)

    def flags(self, index: Index) -> Qt.ItemFlag:
        if index.isValid() and self.entries[index.row()].is_heading:
            return Qt.ItemFlag.NoItemFlags
        return Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        entry = self.entries[index.row()]
        text = "  ".join(filter(None, (entry.tag, entry.title, entry.aside, entry.detail)))
        return text if role == Qt.ItemDataRole.DisplayRole else tooltip(text)


class _Delegate(QStyledItemDelegate):
    """Leaves each row to its list, and keeps what is painted inside the row."""

    def __init__(self, view: "EntryList") -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(self._view.measures.room_px, self._view.height_of(self._view.entries[index.row()]))

    def paint(self, painter: QPainter, option: Any, index: Index) -> None:
        painter.save()
        painter.setClipRect(option.rect, Qt.ClipOperation.IntersectClip)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        is_selected = bool(option.state & QStyle.StateFlag.State_Selected)
        self._view.paint_row(painter, option.rect, self._view.entries[index.row()], is_selected=is_selected)
        painter.restore()


class _PlainRows:
    """Measures and paints the usual row: a chip, a title with its aside, and a detail below."""

    def __init__(self, view: "EntryList") -> None:
        self._view = view

    def _indent_px(self, entry: Entry) -> int:
        return _GAP_PX + self._view.tag_width + _GAP_PX if entry.tag else _GAP_PX

    def _detail_width_px(self, entry: Entry) -> int:
        """Measuring and painting both wrap at this width, so they break the lines alike."""
        return max(1, self._view.measures.room_px - self._indent_px(entry) - _GAP_PX)

    def height_px(self, entry: Entry) -> int:
        measures = self._view.measures
        text_px = measures.line_px
        if entry.detail:
            detail_px = _detail_height_px(measures.font, self._detail_width_px(entry), entry.detail)
            text_px = text_px + detail_px if entry.title or entry.aside else max(text_px, detail_px)
        return text_px + 2 * _PAD_PX

    def paint(self, painter: QPainter, box: QRect, entry: Entry) -> None:
        palette = colors()
        fonts = _fonts(self._view.measures.font)
        line = box.adjusted(self._indent_px(entry), _PAD_PX, -_GAP_PX, 0)
        line.setHeight(self._view.measures.line_px)

        if entry.tag:
            chip = QRect(box.left() + _GAP_PX, line.top() - 1, self._view.tag_width, line.height() + 2)
            painter.setFont(fonts.bold)
            self._paint_chip(painter, chip, entry, palette)

        painter.setPen(QColor(palette.muted if entry.is_heading else palette.named(entry.tone)))
        self._paint_first_line(painter, line, entry, fonts)

        if not entry.detail:
            return
        painter.setFont(fonts.small)
        painter.setPen(QColor(_detail_color(entry, palette)))
        top = line.bottom() + 1 if entry.title or entry.aside else line.top() + 1
        painter.drawText(QRect(line.left(), top, self._detail_width_px(entry), box.height()), _WRAP, entry.detail)

    def _paint_chip(self, painter: QPainter, chip: QRect, entry: Entry, palette: Colors) -> None:
        painter.setPen(QColor(entry.color or palette.border))
        painter.setBrush(QColor(entry.color) if entry.color else Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(chip, _CHIP_RADIUS_PX, _CHIP_RADIUS_PX)
        painter.setPen(QColor(palette.on_accent if entry.color else palette.text))
        _write_line(painter, chip, entry.tag, Qt.AlignmentFlag.AlignCenter)

    def _paint_first_line(self, painter: QPainter, line: QRect, entry: Entry, fonts: _Fonts) -> None:
        """Writes the aside in up to half of the line, and the title in what is left."""
        painter.setFont(fonts.bold if entry.color and entry.detail else self._view.font())
        aside_px = 0
        if entry.aside:
            aside_px = min(painter.fontMetrics().horizontalAdvance(entry.aside) + _GAP_PX, line.width() // 2)
        _write_line(painter, line.adjusted(line.width() - aside_px, 0, 0, 0), entry.aside, Qt.AlignmentFlag.AlignRight)
        painter.setFont(self._title_font(entry, fonts))
        _write_line(painter, line.adjusted(0, 0, -aside_px, 0), entry.title, _LEFT)

    def _title_font(self, entry: Entry, fonts: _Fonts) -> QFont:
        if entry.is_heading:
            return fonts.small
        if entry.detail and entry.tone != "muted":
            return fonts.bold
        return self._view.font()


class EntryList(QListView):
    """Shows entries, or its `hint` while it has none. Another look overrides `height_of` and `paint_row`."""

    chosen = Signal(int)  # a row, by Enter, Space or a double click
    moved = Signal()  # another row is selected

    def __init__(self, name: str, hint: str = "") -> None:
        super().__init__()
        self.hint = hint
        self.tag_width = 0
        self.measures = _Measures()
        self._model = _Model()
        self._plain_rows = _PlainRows(self)
        self.setAccessibleName(name)
        self.setModel(self._model)
        self.setItemDelegate(_Delegate(self))
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(40)
        self.doubleClicked.connect(lambda index: self.chosen.emit(index.row()))
        self.selectionModel().currentChanged.connect(lambda *_: self.moved.emit())

    @property
    def entries(self) -> Sequence[Entry]:
        return self._model.entries

    @property
    def current_row(self) -> int:
        """The row that is selected, or -1."""
        return self.currentIndex().row()

    @property
    def current(self) -> Entry | None:
        """The entry that is selected."""
        return self.entries[self.current_row] if self.currentIndex().isValid() else None

    @property
    def current_key(self) -> str:
        """The key of the entry that is selected. It is empty if none is."""
        return self.current.key if self.current else ""

    def height_of(self, entry: Entry) -> int:
        """Returns the height in pixels that the entry's row needs, by the list's `measures`."""
        return self._plain_rows.height_px(entry)

    def paint_row(self, painter: QPainter, box: QRect, entry: Entry, *, is_selected: bool) -> None:
        if is_selected:
            painter.fillRect(box, QColor(colors().selection))
        self._plain_rows.paint(painter, box, entry)

    def _fits_layout(self, entries: Sequence[Entry]) -> bool:
        """Says whether these are the rows that are laid out, each still of the same height."""
        if len(entries) != len(self.entries):
            return False
        changed = ((new, old) for new, old in zip(entries, self.entries, strict=True) if new != old)
        return all(
            _identity(new) == _identity(old) and self.height_of(new) == self.height_of(old) for new, old in changed
        )

    def show_entries(self, entries: Sequence[Entry]) -> None:
        """Replaces the entries. The selection stays on the same key, and the list where it was scrolled to."""
        if self._fits_layout(entries):
            self._model.entries = entries
            self.viewport().update()
            return
        key = self.current_key
        scrolled_px = self.verticalScrollBar().value()
        self._model.beginResetModel()
        self._model.entries = entries
        self._model.endResetModel()
        self.blockSignals(True)
        self.select(self._row_of(key) if key else _NO_ROW)
        self.blockSignals(False)
        if scrolled_px and any(entry.key for entry in entries):
            self.doItemsLayout()
            self.verticalScrollBar().setValue(scrolled_px)

    def _chip_width_px(self) -> int:
        longest = sorted({entry.tag for entry in self.entries}, key=len)[-_MEASURED_TAGS:]
        metrics = self.fontMetrics()
        widest = max(longest, key=metrics.horizontalAdvance, default="")
        needed_px = metrics.horizontalAdvance(widest) * _BOLD_WIDENING + _CHIP_MARGINS_PX
        return round(min(needed_px, _WIDEST_CHIP_LINES * metrics.height()))

    def _row_of(self, key: str) -> int:
        return next((row for row, entry in enumerate(self.entries) if entry.key == key), _NO_ROW)

    def select(self, row: int) -> None:
        """Selects that row, or nothing if there is no such row."""
        self.setCurrentIndex(self._model.index(row))

    def select_nothing(self) -> None:
        self.select(_NO_ROW)

    def select_key(self, key: str) -> None:
        """Selects the entry with that key, or nothing if none has it."""
        self.select(self._row_of(key))

    def select_first_with_key(self) -> None:
        """Selects the first entry that stands for something, passing over headings and notes."""
        self.select(next((row for row, entry in enumerate(self.entries) if entry.key), _NO_ROW))

    def step(self, by: int) -> None:
        """Moves the selection down by that many rows, and stops at either end."""
        last_row = len(self.entries) - 1
        self.select(max(0, min(last_row, self.current_row + by)))

    def _room_px(self) -> int:
        """Room is kept for a scroll bar that is not there yet, since these very rows may bring it out."""
        return self.maximumViewportSize().width() - self.verticalScrollBar().sizeHint().width()

    def doItemsLayout(self) -> None:
        self.measures = _Measures(
            font=self.font().toString(),
            line_px=self.fontMetrics().height(),
            room_px=self._room_px(),
        )
        self.tag_width = self._chip_width_px()
        super().doItemsLayout()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Qt lays a list out again only for a new height, and late. It is the width that wraps the rows."""
        if self._room_px() != self.measures.room_px:
            self.scheduleDelayedItemsLayout()
        super().resizeEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space) and self.current:
            self.chosen.emit(self.current_row)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.entries:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(colors().muted))
                painter.drawText(self.viewport().rect().adjusted(_GAP_PX, _GAP_PX, -_GAP_PX, 0), _WRAP, self.hint)
