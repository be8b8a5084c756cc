"""The buttons on the map. They paint themselves, so as to match the map under any application style."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QWidget

from boxalarm.ui.map.palette import DARK
from boxalarm.ui.map.paths import pen, polyline
from boxalarm.ui.map.symbols import rounded

BUTTON_PX = 28
CORNER_PX = 3  # small, since the map does not show through a corner
Strokes = tuple[tuple[tuple[float, float], ...], ...]  # an icon: lines through points, in pixels about its centre

PLUS: Strokes = (((-5, 0), (5, 0)), ((0, -5), (0, 5)))
MINUS: Strokes = (((-5, 0), (5, 0)),)
HOUSE: Strokes = (((-7, 0), (0, -6), (7, 0)), ((-4.5, -1), (-4.5, 6), (4.5, 6), (4.5, -1)))
LAYER_STACK: Strokes = (((0, -6.5), (7, -2.5), (0, 1.5), (-7, -2.5), (0, -6.5)), ((-7, 2), (0, 6), (7, 2)))


@contextmanager
def painting_over_map(widget: QWidget, ground: str) -> Iterator[QPainter]:
    """Yields a painter on the widget, filled with that colour. It is then not painted with each frame of the map."""
    widget.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)  # here, since a style sheet clears it
    with QPainter(widget) as painter:
        painter.fillRect(widget.rect(), QColor(ground))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        yield painter


class MapButton(QAbstractButton):
    """A map button shows an icon. Its tooltip gives its title and the key that does the same."""

    def __init__(self, parent: QWidget, title: str, key: str, strokes: Strokes) -> None:
        super().__init__(parent)
        self.theme = DARK
        self._icon = QPainterPath()
        for points in strokes:
            self._icon.addPath(polyline(points).translated(BUTTON_PX / 2, BUTTON_PX / 2))
        self.setAccessibleName(title)
        self.setToolTip(f"{title} ({key})")
        self.setFixedSize(BUTTON_PX, BUTTON_PX)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self.theme
        with painting_over_map(self, theme.land) as painter:
            body = rounded(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), radius=CORNER_PX)
            painter.fillPath(body, QColor(theme.border if self.isDown() or self.isChecked() else theme.panel))
            painter.strokePath(body, self._edge_pen())
            painter.strokePath(self._icon, pen(theme.text, 1.5))

    def _edge_pen(self) -> QPen:
        if self.hasFocus():
            return pen(self.theme.focus, 2.5)
        if self.underMouse():
            return pen(self.theme.faint_text, 1)
        return pen(self.theme.border, 1)
