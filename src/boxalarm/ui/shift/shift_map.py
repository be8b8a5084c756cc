"""Closures on the map: showing them, and clicking or drawing new ones."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QMenu

from boxalarm.centre.board import ClosureRow
from boxalarm.geometry import plane
from boxalarm.ui.map import MapCanvas
from boxalarm.ui.parts import menu_text
from boxalarm.ui.shift.actions import Actions
from boxalarm.ui.theme import colors

_HINT = "Click each corner of the area, then press Enter or right-click. Esc cancels."
_DRAWING_KEYS = (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space)
_FEWEST_CORNERS = 3
_MOST_CLOSURES_IN_MENU = 20
_AREA_PEN_PX = 2
_ROAD_PEN_PX = 5


def _lat_lon_text(x: float, y: float) -> str:
    lat, lon = plane.to_lat_lon(x, y)
    return f"{lat:.6f},{lon:.6f}"


def _states(closures: Sequence[ClosureRow]) -> list[object]:
    """Returns what tells whether the closures have changed, without comparing their outlines."""
    return [(row.closure, row.is_in_force) for row in closures]


def _closure_color(row: ClosureRow) -> str:
    if not row.is_in_force:
        return colors().muted
    return colors().warn if row.closure.speed_kmh else colors().bad


class ShiftMap(MapCanvas):
    """The map of the Dispatch view."""

    placed = Signal(float, float)  # a click that was not a corner
    call_moved = Signal(float, float)  # the call being taken is put there on purpose: by its pin, or the menu
    hinted = Signal(str)  # how to go on drawing; empty when the drawing is over

    def __init__(self, actions: Actions) -> None:
        super().__init__()
        self._actions = actions
        self.menu = QMenu(self)
        self.closures: Sequence[ClosureRow] = ()
        self.corners: list[tuple[float, float]] | None = None  # of the area being drawn, if one is
        self.clicked.connect(self._click)
        self.context_requested.connect(self._show_menu)

    def show_closures(self, closures: Sequence[ClosureRow]) -> None:
        if _states(closures) != _states(self.closures):
            self.closures = closures
            self.update()

    def _click(self, x: float, y: float) -> None:
        if self.corners is None:
            self.placed.emit(x, y)
        else:
            self._set_corners([*self.corners, (x, y)])

    def _set_corners(self, corners: list[tuple[float, float]] | None) -> None:
        self.corners = corners
        self.hinted.emit("" if corners is None else _HINT)
        self.setFocus()
        self.update()

    def _finish_area(self) -> None:
        corners = self.corners or []
        self._set_corners(None)
        if len(corners) >= _FEWEST_CORNERS:
            self._start_closure(corners)

    def _start_closure(self, points: Sequence[tuple[float, float]]) -> None:
        where = " ".join(_lat_lon_text(x, y) for x, y in points)
        self._actions.start("closure", {"WHERE": where})

    def _show_menu(self, x: float, y: float, at: QPoint) -> None:
        if self.corners is not None:
            self._finish_area()
            return
        self.menu.clear()
        self.menu.addAction("Close or slow this road…", lambda: self._start_closure([(x, y)]))
        self.menu.addAction("Draw an area to close or slow", lambda: self._set_corners([(x, y)]))
        for row in self.closures[:_MOST_CLOSURES_IN_MENU]:
            title = menu_text(f"Lift closure {row.closure.id}: {row.closure.label}")
            self.menu.addAction(title, partial(self._actions.start, "lift", {"CLOSURE": str(row.closure.id)}))
        self.menu.popup(at)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if self.corners is None or key not in _DRAWING_KEYS:
            super().keyPressEvent(event)
        elif key == Qt.Key.Key_Space:
            x, y = self.to_plane(QPointF(self.rect().center()))
            self._click(x, y)
        elif key == Qt.Key.Key_Escape:
            self._set_corners(None)
        else:
            self._finish_area()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for row in self.closures:
                is_area = len(row.closure.points) > 1
                self._trace(painter, row.outline, _closure_color(row), _AREA_PEN_PX if is_area else _ROAD_PEN_PX)
            if self.corners:
                ring = [*self.corners, self.corners[0]]
                self._trace(painter, [ring], colors().accent, _AREA_PEN_PX)

    def _trace(self, painter: QPainter, lines: Sequence[Sequence[tuple[float, float]]], color: str, width: int) -> None:
        pen = QPen(QColor(color), width, Qt.PenStyle.DotLine, Qt.PenCapStyle.FlatCap)
        painter.setPen(pen)
        for line in lines:
            painter.drawPolyline([self.to_screen(x, y) for x, y in line])
