"""The list that candidates, units, incidents and alerts are all shown in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontMetrics, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from boxalarm.ui.parts import tooltip
from boxalarm.ui.theme import colors

Index = QModelIndex | QPersistentModelIndex
_PAD, _GAP = 4, 8
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_WRAP = Qt.TextFlag.TextWordWrap


@dataclass(frozen=True)
class Entry:
    title: str
    detail: str = ""  # below the title, wrapped
    aside: str = ""  # at the right
    tag: str = ""  # in a chip at the left
    color: str = ""  # of the chip; it is an outline without one
    tone: str = "text"  # of the title: the name of one of the theme's colours
    key: str = ""
    is_heading: bool = False
    is_detail_main: bool = False  # the detail is what must be read, and needs no title


def _shape(entry: Entry) -> object:
    """What the layout depends on. A clock that ticks does not change it."""
    return entry.key, entry.tag, len(entry.detail), bool(entry.title)


@lru_cache(maxsize=8)
def _fonts(description: str) -> tuple[QFont, QFont]:
    bold, small = QFont(), QFont()
    for font in (bold, small):
        font.fromString(description)
    bold.setWeight(QFont.Weight.DemiBold)
    small.setPointSizeF(small.pointSizeF() * 0.92)
    return bold, small


@lru_cache(maxsize=4000)
def _wrapped_px(font: str, width: int, text: str) -> int:
    return QFontMetrics(_fonts(font)[1]).boundingRect(QRect(0, 0, width, 1000), _WRAP, text).height()


class _Model(QAbstractListModel):
    def __init__(self) -> None:
        super().__init__()
        self.entries: Sequence[Entry] = ()

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(self.entries)

    def flags(self, index: Index) -> Qt.ItemFlag:
        is_heading = index.isValid() and self.entries[index.row()].is_heading
        return Qt.ItemFlag.NoItemFlags if is_heading else Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        entry = self.entries[index.row()]
        text = "  ".join(filter(None, (entry.tag, entry.title, entry.aside, entry.detail)))
        return text if role == Qt.ItemDataRole.DisplayRole else tooltip(text)


class _Painter(QStyledItemDelegate):
    def __init__(self, view: "EntryList") -> None:
        super().__init__(view)
        self._view = view

    def _fonts(self) -> tuple[QFont, QFont]:
        return _fonts(self._view.font().toString())

    def _indent(self, entry: Entry) -> int:
        return _GAP + (self._view.tag_width + _GAP if entry.tag else 0)

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        entry, (font, line_px, width, room_px) = self._view.entries[index.row()], self._view.measures
        height = line_px + 2 * _PAD
        if entry.detail:
            wrapped = _wrapped_px(font, room_px - self._indent(entry) - _GAP, entry.detail)
            height = height + wrapped if entry.title else max(height, wrapped + 2 * _PAD)
        return QSize(width, height)

    def paint(self, painter: QPainter, option: Any, index: Index) -> None:
        entry, palette, (bold, small) = self._view.entries[index.row()], colors(), self._fonts()
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, QColor(palette.selection))
        line = option.rect.adjusted(self._indent(entry), _PAD, -_GAP, 0)
        line.setHeight(self._view.fontMetrics().height())
        painter.setFont(bold)
        if entry.tag:
            chip = QRect(option.rect.left() + _GAP, line.top() - 1, self._view.tag_width, line.height() + 2)
            painter.setPen(QColor(entry.color or palette.border))
            painter.setBrush(QColor(entry.color) if entry.color else Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(chip, 3, 3)
            painter.setPen(QColor(palette.on_accent if entry.color else palette.text))
            self._write(painter, chip, entry.tag, Qt.AlignmentFlag.AlignCenter)
        painter.setPen(QColor(palette.muted if entry.is_heading else getattr(palette, entry.tone)))
        painter.setFont(bold if entry.color and entry.detail else self._view.font())
        aside = (
            min(painter.fontMetrics().horizontalAdvance(entry.aside) + _GAP, line.width() // 2) if entry.aside else 0
        )
        self._write(painter, line.adjusted(line.width() - aside, 0, 0, 0), entry.aside, Qt.AlignmentFlag.AlignRight)
        painter.setFont(
            small if entry.is_heading else bold if entry.detail and entry.tone != "muted" else self._view.font()
        )
        self._write(painter, line.adjusted(0, 0, -aside, 0), entry.title, _LEFT)
        painter.setFont(small)
        painter.setPen(
            QColor(getattr(palette, "muted" if not entry.is_detail_main else "text" if entry.title else entry.tone))
        )
        top = line.bottom() + 1 if entry.title else line.top() + 1
        painter.drawText(QRect(line.left(), top, line.width(), option.rect.height()), _WRAP, entry.detail)
        painter.restore()

    @staticmethod
    def _write(painter: QPainter, box: QRect, text: str, flags: Qt.AlignmentFlag) -> None:
        painter.drawText(box, flags, painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, box.width()))


class EntryList(QListView):
    chosen = Signal(int)  # by Enter or a double click
    moved = Signal()

    def __init__(self, name: str, hint: str = "") -> None:
        super().__init__()
        self.hint, self.tag_width = hint, 0
        self.measures = "", 0, 0, 0  # taken once for a layout, rather than for each of its rows
        self._model = _Model()
        self.setAccessibleName(name)
        self.setModel(self._model)
        self.setItemDelegate(_Painter(self))
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(40)
        self.doubleClicked.connect(lambda index: self.chosen.emit(index.row()))
        self.selectionModel().currentChanged.connect(lambda *_: self.moved.emit())

    @property
    def entries(self) -> Sequence[Entry]:
        return self._model.entries

    def doItemsLayout(self) -> None:
        bar, width = self.verticalScrollBar(), self.viewport().width()
        room_px = width - (0 if bar.isVisible() else bar.sizeHint().width())  # these very rows may bring it out
        self.measures = self.font().toString(), self.fontMetrics().height(), width, room_px
        super().doItemsLayout()

    @property
    def current(self) -> Entry | None:
        return self.entries[self.currentIndex().row()] if self.currentIndex().isValid() else None

    def show_entries(self, entries: Sequence[Entry]) -> None:
        """The selection stays on the entry with the same key, and the list where it was scrolled to."""
        if list(map(_shape, entries)) == list(map(_shape, self.entries)):
            self._model.entries = entries
            self.viewport().update()
            return
        key, scrolled = self.current and self.current.key, self.verticalScrollBar().value()
        widest = max(
            sorted({entry.tag for entry in entries}, key=len)[-8:], key=self.fontMetrics().horizontalAdvance, default=""
        )
        self.tag_width = min(110, round(self.fontMetrics().horizontalAdvance(widest) * 1.15) + 10)
        self._model.beginResetModel()
        self._model.entries = entries
        self._model.endResetModel()
        self.blockSignals(True)
        self.select(next((place for place, entry in enumerate(entries) if key and entry.key == key), -1))
        self.blockSignals(False)
        if scrolled and any(entry.key for entry in entries):
            self.doItemsLayout()
            self.verticalScrollBar().setValue(scrolled)

    def select(self, place: int) -> None:
        self.setCurrentIndex(self._model.index(place))

    def select_key(self, key: str) -> None:
        self.select(next((place for place, entry in enumerate(self.entries) if entry.key == key), -1))

    def step(self, by: int) -> None:
        self.select(max(0, min(len(self.entries) - 1, self.currentIndex().row() + by)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space) and self.current:
            self.chosen.emit(self.currentIndex().row())
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.entries:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(colors().muted))
                painter.drawText(self.viewport().rect().adjusted(_GAP, _GAP, -_GAP, 0), _WRAP, self.hint)
