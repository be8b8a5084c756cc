"""The Dispatch map: placing and moving calls, and showing, clicking or drawing closures."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QDialog, QMenu, QWidget

from boxalarm.centre.board import ClosureRow
from boxalarm.geometry import plane
from boxalarm.ui.map import MapCanvas, PinMark
from boxalarm.ui.map.mark_colors import mark_colors
from boxalarm.ui.map.palette import Look
from boxalarm.ui.parts import menu_text
from boxalarm.ui.shift.actions import Actions
from boxalarm.ui.shift.pin_drag import PinDrag, draw_ghost, is_on_pin
from boxalarm.ui.theme import colors

_HINT = "Click each corner of the area, then press Enter or right-click. Esc cancels."
_DRAG_HINT = "Drop the pin where the call is. Esc cancels."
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


def _is_same_call(one: PinMark, other: PinMark | None) -> bool:
    return other is not None and (one.incident, one.x, one.y) == (other.incident, other.x, other.y)


def _is_escape(event: QEvent) -> bool:
    return isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape


def _closure_color(row: ClosureRow, look: Look) -> str:
    if not row.is_in_force:
        return colors().muted
    return mark_colors(look).slow if row.closure.speed_kmh else mark_colors(look).closed


class Movable(NamedTuple):
    """The calls that the map's menu offers to put somewhere."""

    is_new_call: bool = True  # the form is for a new call, and not for more units on an open one
    is_new_call_placed: bool = False
    incident: str = ""  # the open call that is in the form, or else selected
    is_incident_placed: bool = False


class _Proposal(NamedTuple):
    """Where an open call will go if the form that is open for it is confirmed."""

    pin: PinMark
    target: tuple[float, float]


class ShiftMap(MapCanvas):
    """The map of the Dispatch view."""

    placed = Signal(float, float)  # a click that was not a corner
    call_moved = Signal(float, float)  # the call being taken is put there on purpose: by its pin, or the menu
    hinted = Signal(str)  # how to go on drawing or dragging; empty when that is over

    _drag: PinDrag | None = None  # a default, since Qt sends events before `__init__` is through

    def __init__(self, actions: Actions) -> None:
        super().__init__()
        self._actions = actions
        self.menu = QMenu(self)
        self.closures: Sequence[ClosureRow] = ()
        self.corners: list[tuple[float, float]] | None = None  # of the area being drawn, if one is
        self.movable = Movable()
        self._typing_in: QWidget | None = None  # what had the keyboard when a pin was taken hold of
        self._proposal: _Proposal | None = None
        self._locate_form: QDialog | None = None
        self.setMouseTracking(True)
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

    def _pin_at(self, point: QPointF) -> str:
        return super()._pin_at(point) if self.corners is None else ""

    # Moving a call

    @property
    def _pin_in_hand(self) -> PinMark | None:
        return next((pin for pin in self.pins if pin.kind == "call"), None)

    def _pin_to_drag(self, point: QPointF) -> PinMark | None:
        pin = self._pin_in_hand
        return pin if pin and self.corners is None and is_on_pin(pin, point, self.view, self._look()) else None

    def set_pins(self, pins: Sequence[PinMark]) -> None:
        super().set_pins(pins)
        # A drag that began on one call must not end on another.
        if self._drag and not _is_same_call(self._drag.pin, self._pin_in_hand):
            self._end_drag()

    def _end_drag(self) -> None:
        if self._drag and self._drag.target:
            self.hinted.emit("")
        self._drag = None
        if self._typing_in and self.hasFocus():
            self._typing_in.setFocus()
        self.unsetCursor()
        self.update()

    def _move_incident(self, incident: str, x: float, y: float) -> None:
        """Opens the form of `locate`, since crews are paged again when an open call moves."""
        if self._locate_form:
            self._locate_form.reject()
        self._locate_form = self._actions.start("locate", {"INCIDENT": incident, "LOCATION": _lat_lon_text(x, y)})
        if self._locate_form is None:
            return
        self._locate_form.finished.connect(self._drop_proposal)
        pin = self._pin_in_hand
        if pin and pin.incident == incident:
            self._proposal = _Proposal(pin, (x, y))
            self.update()

    def _drop_proposal(self) -> None:
        self._locate_form = None
        self._proposal = None
        self.update()

    def _add_move_items(self, x: float, y: float) -> None:
        movable = self.movable
        if movable.is_new_call:
            verb = "Move" if movable.is_new_call_placed else "Place"
            self.menu.addAction(f"{verb} the call here", lambda: self.call_moved.emit(x, y))
        if movable.incident:
            verb = "Move" if movable.is_incident_placed else "Place"
            title = menu_text(f"{verb} #{movable.incident} here…")
            self.menu.addAction(title, lambda: self._move_incident(movable.incident, x, y))
        self.menu.addSeparator()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if self._drag:
            return
        if event.button() == Qt.MouseButton.LeftButton and (pin := self._pin_to_drag(point)):
            self._drag = PinDrag(pin, pressed_at=point, to_tip=self.to_screen(pin.x, pin.y) - point)
            self._typing_in = self.window().focusWidget()
            self.setFocus()  # for Esc
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag:
            was_moved = self._drag.target is not None
            self._drag.follow(event.position(), self.view)
            if was_moved != (self._drag.target is not None):
                self.hinted.emit("" if was_moved else _DRAG_HINT)
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            self.update()
        elif event.buttons():
            super().mouseMoveEvent(event)
        elif self._pin_to_drag(event.position()):
            self.setCursor(Qt.CursorShape.OpenHandCursor)
        else:
            self.unsetCursor()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag = self._drag
        if drag is None:
            super().mouseReleaseEvent(event)
        elif event.button() == Qt.MouseButton.LeftButton:
            self._end_drag()
            if drag.target and drag.pin.incident:
                self._move_incident(drag.pin.incident, *drag.target)
            elif drag.target:
                self.call_moved.emit(*drag.target)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self._drag:
            self._end_drag()
        else:
            super().contextMenuEvent(event)

    def event(self, event: QEvent) -> bool:
        # While a pin is held, Esc is the map's, whatever shortcut the window has for it.
        if event.type() == QEvent.Type.ShortcutOverride and self._drag and _is_escape(event):
            event.accept()
            return True
        return super().event(event)

    # Closures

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
        self._add_move_items(x, y)
        self.menu.addAction("Close or slow this road…", lambda: self._start_closure([(x, y)]))
        self.menu.addAction("Draw an area to close or slow", lambda: self._set_corners([(x, y)]))
        for row in self.closures[:_MOST_CLOSURES_IN_MENU]:
            title = menu_text(f"Lift closure {row.closure.id}: {row.closure.label}")
            self.menu.addAction(title, partial(self._actions.start, "lift", {"CLOSURE": str(row.closure.id)}))
        self.menu.popup(at)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if self._drag and key == Qt.Key.Key_Escape:
            self._end_drag()
        elif self.corners is None or key not in _DRAWING_KEYS:
            super().keyPressEvent(event)
        elif key == Qt.Key.Key_Space:
            x, y = self.to_plane(QPointF(self.rect().center()))
            self._click(x, y)
        elif key == Qt.Key.Key_Escape:
            self._set_corners(None)
        else:
            self._finish_area()

    # Painting

    def paint_under_labels(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for row in self.closures:
            width = _AREA_PEN_PX if len(row.closure.points) > 1 else _ROAD_PEN_PX
            self._trace(painter, row.outline, _closure_color(row, self._look()), width)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.corners:
                ring = [*self.corners, self.corners[0]]
                self._trace(painter, [ring], colors().accent, _AREA_PEN_PX)
            for move in (self._drag, self._proposal):
                if move and move.target:
                    draw_ghost(painter, move.pin, move.target, self.view, self._look())

    def _trace(self, painter: QPainter, lines: Sequence[Sequence[tuple[float, float]]], color: str, width: int) -> None:
        pen = QPen(QColor(color), width, Qt.PenStyle.DotLine, Qt.PenCapStyle.FlatCap)
        painter.setPen(pen)
        for line in lines:
            painter.drawPolyline([self.to_screen(x, y) for x, y in line])
