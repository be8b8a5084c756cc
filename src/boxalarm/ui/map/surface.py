"""The keys and mouse actions of the map, apart from what it shows."""

from PySide6.QtCore import QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

from boxalarm.ui.map.camera import Camera
from boxalarm.ui.map.view import View

_ARROWS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_ZOOMS: dict[int, int] = {Qt.Key.Key_Plus: 1, Qt.Key.Key_Equal: 1, Qt.Key.Key_Minus: -1, Qt.Key.Key_Underscore: -1}
_PAN_PX = 80
_FINE_PAN_PX = 8
_WHEEL_NOTCH = 120  # in the eighths of a degree that Qt reports
_ZOOM_PER_NOTCH = 0.5


class MapSurface(QWidget):
    """Turns keys and the mouse into moves of the camera, and into signals that name a place on the plane."""

    clicked = Signal(float, float)
    pin_clicked = Signal(str)  # the pin's key
    context_requested = Signal(float, float, QPoint)  # the QPoint is global, ready for QMenu.exec

    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self._camera = Camera(self, self.width(), self.height())
        self._grip: QPointF | None = None  # where the mouse holds the map, while a button is down
        self._dragging = False
        self._second_click = False
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    @property
    def view(self) -> View:
        # A hidden widget gets no resize events.
        self._camera.resize(self.width(), self.height())
        return self._camera.view

    def to_screen(self, x: float, y: float) -> QPointF:
        return QPointF(*self.view.to_screen(x, y))

    def to_plane(self, point: QPointF) -> tuple[float, float]:
        return self.view.to_plane(point.x(), point.y())

    def _pin_at(self, point: QPointF) -> str:
        """Returns the key of the clickable pin at this pixel, or the empty text."""
        raise NotImplementedError

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            self._grip = event.position()
            self._dragging = False
            self._second_click = event.type() == QMouseEvent.Type.MouseButtonDblClick

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is None:
            return
        moved = event.position() - self._grip
        if not self._dragging:
            if moved.manhattanLength() < QApplication.startDragDistance():
                return
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            self._dragging = True
        self._grip = event.position()
        self._camera.drag(moved.x(), moved.y())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._grip is None or event.button() == Qt.MouseButton.RightButton:
            return
        self._grip = None
        self.unsetCursor()
        # The first click may have moved the map, so the second of a pair would name some other place.
        if event.button() == Qt.MouseButton.LeftButton and not self._dragging and not self._second_click:
            if key := self._pin_at(event.position()):
                self.pin_clicked.emit(key)
            else:
                self.clicked.emit(*self.to_plane(event.position()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        about = event.position().x(), event.position().y()
        notches = event.angleDelta().y() / _WHEEL_NOTCH
        self._camera.zoom_by(notches * _ZOOM_PER_NOTCH, about)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        by_mouse = event.reason() == QContextMenuEvent.Reason.Mouse
        point = QPointF(event.pos()) if by_mouse else QPointF(self.width() / 2, self.height() / 2)
        self.context_requested.emit(*self.to_plane(point), self.mapToGlobal(point.toPoint()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in _ARROWS:
            stride = _FINE_PAN_PX if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else _PAN_PX
            across, down = _ARROWS[key]
            self._camera.pan(across * stride, down * stride)
        elif key in _ZOOMS:
            self._camera.zoom_by(_ZOOMS[key])
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.clicked.emit(self._camera.target.x, self._camera.target.y)
        else:
            super().keyPressEvent(event)
