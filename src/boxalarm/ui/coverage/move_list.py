"""The list in the Coverage panel: the advice's moves, each with a tick, or else the changes of a what-if."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QPen

from boxalarm.base.wording import duration, roughly
from boxalarm.dispatch.capability_names import sentence
from boxalarm.planning.moveups import Move
from boxalarm.planning.orders import MoveOrder
from boxalarm.planning.what_if import Supposal
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.theme import colors

_TICK = ((0.22, 0.52), (0.42, 0.72), (0.78, 0.28))  # as shares of its box
_BOX_SHARE = 0.85  # of the height of a line
_MARGIN_PX = 6


class MoveList(EntryList):
    switched = Signal(str)  # the unit whose move is to be ticked or unticked
    dropped = Signal(str)  # the key of a supposal that is to be taken out of the what-if

    def __init__(self) -> None:
        super().__init__("Move-ups")
        self._is_ticked: dict[str, bool] = {}  # by unit; empty unless the advice is listed
        self.chosen.connect(self._switch)

    def show_advice(self, moves: Mapping[MoveOrder, Move], ticked: Sequence[MoveOrder]) -> None:
        self._is_ticked = {order.unit: order in ticked for order in moves}
        self.show_entries([_advised_entry(order, move, is_ticked=order in ticked) for order, move in moves.items()])

    def show_supposals(self, supposals: Sequence[Supposal]) -> None:
        self._is_ticked = {}
        self.show_entries(
            [
                Entry(each.words, each.remark, tag=each.unit, tone="text" if each.order else "warn", key=each.key)
                for each in supposals
            ]
        )

    def _switch(self, row: int) -> None:
        if self.entries[row].key in self._is_ticked:
            self.switched.emit(self.entries[row].key)

    def _tick_column_px(self) -> int:
        return self.measures.line_px + _MARGIN_PX

    def paint_row(self, painter: QPainter, box: QRect, entry: Entry, *, is_selected: bool) -> None:
        if entry.key in self._is_ticked:
            if is_selected:
                painter.fillRect(box, QColor(colors().selection))
            side = _BOX_SHARE * self.measures.line_px
            square = QRectF(box.left() + _MARGIN_PX, box.top() + _MARGIN_PX, side, side)
            _paint_tick(painter, square, is_ticked=self._is_ticked[entry.key])
            box = box.adjusted(self._tick_column_px(), 0, 0, 0)
        super().paint_row(painter, box, entry, is_selected=is_selected)

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Qt would make the first row current without showing it, and Space would then tick an unmarked row."""
        if self.current is None:
            self.select_first_with_key()
        super().focusInEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_delete = event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)
        if is_delete and self.current_key and not self._is_ticked:
            self.dropped.emit(self.current_key)
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        index = self.indexAt(event.position().toPoint())
        is_on_tick = event.position().x() < self._tick_column_px() + _MARGIN_PX
        if index.isValid() and is_on_tick and event.button() == Qt.MouseButton.LeftButton:
            self._switch(index.row())


def _advised_entry(order: MoveOrder, move: Move, *, is_ticked: bool) -> Entry:
    detail = "Its host is back" if order.is_home else f"For about {roughly(move.gap_s)}"
    return Entry(
        title=sentence(order.where),
        detail=detail if is_ticked else "Left out",
        aside="" if order.is_home else duration(move.travel_s),
        tag=order.unit,
        tone="text" if is_ticked else "muted",
        key=order.unit,
    )


def _paint_tick(painter: QPainter, square: QRectF, *, is_ticked: bool) -> None:
    palette = colors()
    painter.setPen(QColor(palette.accent if is_ticked else palette.muted))
    painter.setBrush(QColor(palette.accent if is_ticked else palette.field))
    painter.drawRoundedRect(square, 3, 3)
    if is_ticked:
        painter.setPen(QPen(QColor(palette.on_accent), square.width() / 7))
        painter.drawPolyline([square.topLeft() + QPointF(x, y) * square.width() for x, y in _TICK])
