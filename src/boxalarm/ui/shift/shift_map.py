"""Closures on the map: showing them, and clicking or drawing new ones."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QMenu

from boxalarm.centre.board import ClosureRow
from boxalarm.geometry import plane
from boxalarm.ui.map import MapCanvas
from boxalarm.ui.shift.actions import Actions
from boxalarm.ui.theme import colors

_HINT = "Click each corner of the area, then press Enter or right-click. Esc cancels."


def _text(points: Sequence[tuple[float, float]]) -> str:
    return " ".join("{:.6f},{:.6f}".format(*plane.to_lat_lon(x, y)) for x, y in points)


class ShiftMap(MapCanvas):
    placed = Signal(float, float)  # a click that was not a corner
    hinted = Signal(str)

    def __init__(self, actions: Actions) -> None:
        super().__init__()
        self._actions, self.menu = actions, QMenu(self)
        self.closures: Sequence[ClosureRow] = ()
        self.corners: list[tuple[float, float]] | None = None
        self.clicked.connect(self._click)
        self.context_requested.connect(self._offer)

    def show_closures(self, closures: Sequence[ClosureRow]) -> None:
        if [(row.closure, row.is_in_force) for row in closures] != [
            (row.closure, row.is_in_force) for row in self.closures
        ]:
            self.closures = closures
            self.update()

    def _click(self, x: float, y: float) -> None:
        if self.corners is None:
            self.placed.emit(x, y)
        else:
            self._draw([*self.corners, (x, y)])

    def _draw(self, corners: list[tuple[float, float]] | None) -> None:
        self.corners = corners
        self.hinted.emit("" if corners is None else _HINT)
        self.setFocus()
        self.update()

    def _finish(self) -> None:
        corners = self.corners or []
        self._draw(None)
        if len(corners) > 2:
            self._actions.start("closure", {"WHERE": _text(corners)})

    def _offer(self, x: float, y: float, at: QPoint) -> None:
        if self.corners is not None:
            self._finish()
            return
        self.menu.clear()
        self.menu.addAction(
            "Close or slow this road…", lambda: self._actions.start("closure", {"WHERE": _text([(x, y)])})
        )
        self.menu.addAction("Draw an area to close or slow", lambda: self._draw([(x, y)]))
        for row in self.closures[:20]:
            title = f"Lift closure {row.closure.id}: {row.closure.label}".replace("&", "&&")
            self.menu.addAction(title, partial(self._actions.start, "lift", {"CLOSURE": str(row.closure.id)}))
        self.menu.popup(at)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if self.corners is None or key not in (
            Qt.Key.Key_Escape,
            Qt.Key.Key_Return,
            Qt.Key.Key_Enter,
            Qt.Key.Key_Space,
        ):
            super().keyPressEvent(event)
        elif key == Qt.Key.Key_Space:
            self._click(*self.to_plane(QPointF(self.rect().center())))
        elif key == Qt.Key.Key_Escape:
            self._draw(None)
        else:
            self._finish()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for row in self.closures:
                color = (
                    colors().muted if not row.is_in_force else colors().warn if row.closure.speed_kmh else colors().bad
                )
                self._trace(painter, row.outline, color, 2 if len(row.closure.points) > 1 else 5)
            self._trace(painter, [[*self.corners, self.corners[0]]] if self.corners else [], colors().accent, 2)

    def _trace(self, painter: QPainter, lines: Sequence[Sequence[tuple[float, float]]], color: str, width: int) -> None:
        pen = QPen(QColor(color), width, Qt.PenStyle.DotLine, Qt.PenCapStyle.FlatCap)
        painter.setPen(pen)
        for line in lines:
            painter.drawPolyline([self.to_screen(x, y) for x, y in line])
