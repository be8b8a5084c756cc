"""The legend: a switch for each layer beside a sample of it, and the key to the units' shapes."""

from PySide6.QtCore import QPoint, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QFrame, QScrollArea, QVBoxLayout, QWidget

from boxalarm.ui.map import symbols
from boxalarm.ui.map.basemap import ZONE_LINES
from boxalarm.ui.map.layer_switches import LAYERS
from boxalarm.ui.map.marks import STATUS_TITLES
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.paths import pen, polyline
from boxalarm.ui.map.text import Face, width_px, write

_ROW_PX = 22
_FACE = Face(12)
_KEY_FACE = Face(11)
_KEY_ROWS = 3
_KEY_ROW_PX = 19


def _draw_sample(painter: QPainter, layer: str, look: Look) -> None:
    """Draws a small example of the layer about the painter's origin."""
    theme = look.theme
    if line := ZONE_LINES.get(layer):
        line_pen = pen(theme.zones[layer], line.width_px, flat=True)
        if line.period_px:
            gap_px = line.period_px - line.dash_px
            line_pen.setDashPattern([line.dash_px / line.width_px, gap_px / line.width_px])  # Qt counts in widths
        painter.strokePath(polyline([(-10, 0), (10, 0)]), line_pen)
    elif layer == "stations":
        painter.fillPath(symbols.firehouse(6, 6), QColor(theme.station))
    elif layer == "hydrants":
        painter.fillPath(symbols.hydrant(6), QColor(theme.hydrant))
    elif layer == "land":
        painter.fillRect(QRectF(-10, -5, 10, 10), QColor(theme.stream))
        painter.fillRect(QRectF(0, -5, 10, 10), QColor(theme.park).lighter(150 if look.dark else 95))
    elif layer == "places":
        _write_sample(painter, "Aa", look, theme.place_text)
    elif layer == "house_numbers":
        _write_sample(painter, "21", look, theme.faint_text)
    else:
        _write_sample(painter, "St", look, theme.street_text)


def _write_sample(painter: QPainter, text: str, look: Look, color: str) -> None:
    write(painter, -width_px(text, _KEY_FACE, look) / 2, 0, text, _KEY_FACE, look, color)


class _Switch(QCheckBox):
    def __init__(self, layer: str, look: Look) -> None:
        super().__init__(LAYERS[layer])
        self.look = look
        self.setObjectName(layer)
        self.setChecked(True)
        self.setFixedHeight(_ROW_PX)

    def hitButton(self, pos: QPoint) -> bool:
        return self.rect().contains(pos)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self.look.theme
        middle = self.height() / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.hasFocus():
                focus_ring = symbols.rounded(QRectF(self.rect()).adjusted(1, 1, -1, -1), radius=3)
                painter.strokePath(focus_ring, pen(theme.focus, 1))
            tick_box = symbols.rounded(QRectF(5.5, middle - 6.5, 13, 13), radius=2.5)
            painter.strokePath(tick_box, pen(theme.faint_text, 1))
            if self.isChecked():
                tick = polyline([(8.5, middle), (11, middle + 3), (15.5, middle - 3)])
                painter.strokePath(tick, pen(theme.text, 1.7))
            ink = theme.text if self.isChecked() else theme.faint_text
            write(painter, 54, middle, self.text(), _FACE, self.look, ink)
            painter.translate(36, middle)
            _draw_sample(painter, self.objectName(), self.look)


class _StatusKey(QWidget):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look
        self.setAccessibleName("Key to unit statuses")
        self.setFixedHeight(68)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self.look.theme
        with QPainter(self) as painter:
            painter.fillRect(4, 4, self.width() - 8, 1, QColor(theme.border))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for number, (status, title) in enumerate(STATUS_TITLES.items()):
                column, row = divmod(number, _KEY_ROWS)
                x = 12 + column * self.width() * 0.43
                y = (row + 1) * _KEY_ROW_PX
                glyph = symbols.status_shape(status, radius=4.4).translated(x, y)
                painter.fillPath(glyph, QColor(theme.statuses[status]))
                write(painter, x + 11, y, title, _KEY_FACE, self.look, theme.street_text)


class Legend(QScrollArea):
    switched = Signal(str, bool)  # a layer, and whether it is to be shown
    dismissed = Signal()  # by a key

    def __init__(self, parent: QWidget, look: Look) -> None:
        super().__init__(parent)
        self.switches = {layer: _Switch(layer, look) for layer in LAYERS}
        self._key = _StatusKey(look)
        self._body = QWidget()
        self._body.setObjectName("legendBody")
        column = QVBoxLayout(self._body)
        column.setContentsMargins(5, 6, 5, 4)
        column.setSpacing(0)
        for switch in self.switches.values():
            column.addWidget(switch)
            switch.toggled.connect(self._report)
        column.addWidget(self._key)
        self.setWidget(self._body)
        self.setWidgetResizable(True)
        self.setAccessibleName("Legend and layers")
        self.setFrameShape(QFrame.Shape.Box)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.set_look(look)
        self.hide()

    def set_look(self, look: Look) -> None:
        for switch in self.switches.values():
            switch.look = look
        self._key.look = look
        self.setStyleSheet(
            f"QScrollArea {{ border: 1px solid {look.theme.border}; background: {look.theme.panel}; }}"
            f"#legendBody {{ background: {look.theme.panel}; }} #legendBody * {{ background: transparent; }}"
        )

    def sizeHint(self) -> QSize:
        widest = max(width_px(title, _FACE, self._key.look) for title in LAYERS.values())
        return QSize(round(widest) + 92, self._body.sizeHint().height() + 2)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_L):
            self.dismissed.emit()
        elif event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # Enter would reach the map, as a click
            super().keyPressEvent(event)

    def _report(self, shown: bool) -> None:
        self.switched.emit(self.sender().objectName(), shown)
