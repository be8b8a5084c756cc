"""The grid of units: one widget paints every cell."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QFocusEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QToolTip

from boxalarm.ui.parts import tooltip
from boxalarm.ui.shift.arrangement import Arrangement, arrange
from boxalarm.ui.shift.cell_painter import CellPainter, ClockPlace, cell_needs
from boxalarm.ui.shift.unit_cells import StationCells, UnitCell
from boxalarm.ui.theme import colors

_MARGIN_PX = 2
_HINT_MARGIN_PX = 8
_LEAST_SIZE = QSize(120, 60)
_LOOK_CHANGES = (QEvent.Type.FontChange, QEvent.Type.PaletteChange, QEvent.Type.StyleChange)


class UnitGrid(QAbstractScrollArea):
    """Cells are painted onto a picture, again only when they change. Each second only the clocks are written."""

    moved = Signal()  # another unit is selected
    chosen = Signal(str)  # a unit, by Enter or a double click
    typed = Signal(str)  # a letter or digit of a call sign
    menu_wanted = Signal(QPoint)  # for the selected unit, at that place on the screen

    def __init__(self, describe: Callable[[UnitCell], str]) -> None:
        """`describe` gives a cell's tooltip."""
        super().__init__()
        self.hint = ""  # shown while there are no cells
        self.cells: Sequence[UnitCell] = ()
        self.arrangement = Arrangement()
        self._describe = describe
        self._sizes: dict[str, int] = {}  # by station
        self._now = 0.0
        self._selected = ""
        self._picture: QPixmap | None = None
        self._painted: dict[int, UnitCell] = {}  # these two by index, of the cells on the picture
        self._clocks: dict[int, ClockPlace | None] = {}
        self.setAccessibleName("Units")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumSize(_LEAST_SIZE)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    # What it shows

    def show_stations(self, stations: Sequence[StationCells], now: float) -> None:
        sizes = {each.station: len(each.cells) for each in stations}
        self.cells = [cell for each in stations for cell in each.cells]
        self._now = now
        if list(sizes.items()) != list(self._sizes.items()):
            self._sizes = sizes
            self._arrange()
        if self._selected and self.current is None:
            self.select("")
        self.viewport().update()

    def _index_of(self, unit: str) -> int | None:
        return next((index for index, cell in enumerate(self.cells) if cell.row.unit == unit), None)

    @property
    def current(self) -> UnitCell | None:
        """The cell that is selected."""
        index = self._index_of(self._selected) if self._selected else None
        return None if index is None else self.cells[index]

    def select(self, unit: str) -> None:
        """Selects the unit with that id and scrolls to it, or selects nothing if it is not shown."""
        self._selected = "" if self._index_of(unit) is None else unit
        self.scroll_to(unit)
        self.viewport().update()
        self.moved.emit()

    def box_of(self, unit: str) -> QRect:
        """Returns where the unit's cell is in the viewport. It is empty for a unit that is not shown."""
        index = self._index_of(unit)
        if index is None or not self.arrangement.cells:
            return QRect()
        return QRect(*self.arrangement.cells[index]).translated(self._origin)

    def scroll_to(self, unit: str) -> None:
        box = self.box_of(unit)
        bar = self.verticalScrollBar()
        if box.top() < 0:
            bar.setValue(bar.value() + box.top())
        elif box.bottom() > self.viewport().height():
            bar.setValue(bar.value() + box.bottom() - self.viewport().height() + _MARGIN_PX)

    # Laying out and painting

    @property
    def _origin(self) -> QPoint:
        return QPoint(0, _MARGIN_PX - self.verticalScrollBar().value())

    def _arrange(self) -> None:
        needs = cell_needs(self.font().toString(), (cell.row.unit for cell in self.cells), self._sizes)
        sizes = list(self._sizes.values())
        room = self.maximumViewportSize() - QSize(_MARGIN_PX, 2 * _MARGIN_PX)
        bar = self.verticalScrollBar()
        self.arrangement = arrange(sizes, room.width(), room.height(), needs)
        if self.arrangement.height_px > room.height():
            self.arrangement = arrange(sizes, room.width() - bar.sizeHint().width(), room.height(), needs)
        self._picture = None
        bar.setPageStep(room.height())
        bar.setSingleStep(round(needs.height_px))
        bar.setRange(0, max(0, self.arrangement.height_px - room.height()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()
        for cell in self.cells:
            if cell.emergency:
                self.scroll_to(cell.row.unit)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in _LOOK_CHANGES:
            self._arrange()
        super().changeEvent(event)

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self._picture = None
        self.viewport().update()

    def _blank_picture(self, cell_painter: CellPainter) -> QPixmap:
        """Returns a picture with only the stations' labels on it."""
        ratio = self.devicePixelRatioF()
        picture = QPixmap(self.viewport().size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(QColor(colors().panel))
        self._painted = {}
        self._clocks = {}
        with QPainter(picture) as painter:
            painter.translate(self._origin)
            for station, box in zip(self._sizes, self.arrangement.labels, strict=False):
                cell_painter.paint_label(painter, QRect(*box), station)
        return picture

    def _fresh_picture(self, cell_painter: CellPainter) -> QPixmap:
        if self._picture is None or self._picture.devicePixelRatio() != self.devicePixelRatioF():
            self._picture = self._blank_picture(cell_painter)
        origin = self._origin
        top_px = -origin.y()
        bottom_px = top_px + self.viewport().height()
        with QPainter(self._picture) as painter:
            for index, (cell, box) in enumerate(zip(self.cells, self.arrangement.cells, strict=False)):
                if box.y + box.height <= top_px or bottom_px <= box.y:
                    continue
                is_eta_unseen = cell.eta_s is not None and not cell_painter.has_third_line(box.height)
                seen = cell._replace(eta_s=None) if is_eta_unseen else cell  # an ETA changes every second
                if self._painted.get(index) != seen:
                    self._painted[index] = seen
                    self._clocks[index] = cell_painter.paint(painter, QRect(*box).translated(origin), cell)
        return self._picture

    def paintEvent(self, event: QPaintEvent) -> None:
        palette = colors()
        cell_painter = CellPainter(self.font().toString(), self.arrangement.scale)
        picture = self._fresh_picture(cell_painter)
        with QPainter(self.viewport()) as painter:
            painter.drawPixmap(0, 0, picture)
            cell_painter.write_clocks(painter, filter(None, self._clocks.values()), self._now)
            if self._selected:
                painter.setPen(QPen(QColor(palette.text if self.hasFocus() else palette.muted), 2))
                painter.drawRect(self.box_of(self._selected).adjusted(1, 1, -1, 0))
            if not self.cells:
                painter.setFont(self.font())
                painter.setPen(QColor(palette.muted))
                room = self.viewport().rect().adjusted(_HINT_MARGIN_PX, _HINT_MARGIN_PX, -_HINT_MARGIN_PX, 0)
                painter.drawText(room, Qt.TextFlag.TextWordWrap, self.hint)

    # Keys and the mouse

    def focusInEvent(self, event: QFocusEvent) -> None:
        if not self._selected and self.cells and event.reason() != Qt.FocusReason.MouseFocusReason:
            self.select(self.cells[0].row.unit)
        super().focusInEvent(event)

    def _reached_by(self, key: int) -> int | None:
        """Returns the index of the cell that the key moves to, or None if it is not a key that moves."""
        if not self.arrangement.cells:
            return None
        index = self._index_of(self._selected) or 0
        match key:
            case Qt.Key.Key_Left | Qt.Key.Key_Right:
                return self.arrangement.beside(index, 1 if key == Qt.Key.Key_Right else -1)
            case Qt.Key.Key_Up | Qt.Key.Key_Down:
                return self.arrangement.above_or_below(index, 1 if key == Qt.Key.Key_Down else -1)
            case Qt.Key.Key_Home:
                return 0
            case Qt.Key.Key_End:
                return len(self.cells) - 1
        return None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        reached = self._reached_by(event.key())
        is_plain = not event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier)
        if reached is not None:
            self.select(self.cells[reached].row.unit)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.choose()
        elif event.text() and event.text().isprintable() and is_plain:
            self.typed.emit(event.text())
        else:
            super().keyPressEvent(event)

    def choose(self) -> None:
        if self._selected:
            self.chosen.emit(self._selected)

    def _cell_at(self, point: QPoint) -> UnitCell | None:
        on_grid = point - self._origin
        index = self.arrangement.cell_at(on_grid.x(), on_grid.y())
        return None if index is None else self.cells[index]

    def _select_at(self, point: QPoint) -> None:
        cell = self._cell_at(point)
        self.select(cell.row.unit if cell else "")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._select_at(event.position().toPoint())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._select_at(event.position().toPoint())
        self.choose()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        at = event.globalPos()
        if event.reason() == QContextMenuEvent.Reason.Mouse:
            self._select_at(event.pos())
        else:
            at = self.viewport().mapToGlobal(self.box_of(self._selected).center())
        if self._selected:
            self.menu_wanted.emit(at)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            cell = self._cell_at(event.pos())
            QToolTip.showText(event.globalPos(), tooltip(self._describe(cell)) if cell else "", self)
            return True
        return super().viewportEvent(event)
