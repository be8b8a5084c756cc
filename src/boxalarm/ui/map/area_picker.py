"""The row of buttons on the map that chooses which kind of area is shown."""

from collections.abc import Collection, Mapping

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QHBoxLayout, QWidget

from boxalarm.ui.map.buttons import BUTTON_PX, CORNER_PX, painting_over_map
from boxalarm.ui.map.layer_switches import LAYERS, NO_ZONES, ZONE_LAYERS
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.paths import pen
from boxalarm.ui.map.symbols import rounded
from boxalarm.ui.map.text import Face, width_px, write

# Each choice and its title, in the order in which the key goes through them.
ZONE_CHOICES: Mapping[str, str] = {**{layer: LAYERS[layer] for layer in ZONE_LAYERS}, NO_ZONES: "None"}
_FACE = Face(11)
_CHOSEN_FACE = Face(11, bold=True)
_PADDING_PX = 7
_RIM_PX = 3


class _Segment(QAbstractButton):
    def __init__(self, title: str, look: Look) -> None:
        super().__init__()
        self.look = look
        self.setText(title)
        self.setToolTip("Areas to show (Ctrl+A)")
        self.setCheckable(True)
        self.setAutoExclusive(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # a click must not take the keys from a call being typed
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)

    def sizeHint(self) -> QSize:
        width = round(width_px(self.text(), _CHOSEN_FACE, self.look)) + 2 * _PADDING_PX
        return QSize(width, max(BUTTON_PX - 2 * _RIM_PX, _FACE.drawn_px(self.look) + 8))

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self.look.theme
        face = _CHOSEN_FACE if self.isChecked() else _FACE
        ink = theme.text if self.isChecked() or self.underMouse() else theme.street_text
        with painting_over_map(self, theme.panel) as painter:
            if self.isChecked():
                painter.fillPath(rounded(QRectF(self.rect()), radius=3), QColor(theme.chosen))
            left = (self.width() - width_px(self.text(), face, self.look)) / 2
            write(painter, left, self.height() / 2, self.text(), face, self.look, ink)


class AreaPicker(QWidget):
    chosen = Signal(str)  # a kind of area, or `NO_ZONES`

    def __init__(self, parent: QWidget, look: Look) -> None:
        super().__init__(parent)
        self._look = look
        self.segments = {choice: _Segment(title, look) for choice, title in ZONE_CHOICES.items()}
        row = QHBoxLayout(self)
        row.setContentsMargins(_RIM_PX, _RIM_PX, _RIM_PX, _RIM_PX)
        row.setSpacing(0)
        for choice, segment in self.segments.items():
            segment.setObjectName(choice)
            segment.clicked.connect(self._report)
            row.addWidget(segment)
        self.setAccessibleName("Areas to show")
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.hide()

    def show_choice(self, choice: str, offered: Collection[str]) -> None:
        for other, segment in self.segments.items():
            segment.setVisible(other in offered)
        self.segments[choice].setChecked(True)

    def set_look(self, look: Look) -> None:
        self._look = look
        for segment in self.segments.values():
            segment.look = look
            segment.updateGeometry()
            segment.update()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._look.theme
        with painting_over_map(self, theme.land) as painter:
            body = rounded(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), radius=CORNER_PX)
            painter.fillPath(body, QColor(theme.panel))
            painter.strokePath(body, pen(theme.border, 1))

    def _report(self) -> None:
        self.chosen.emit(self.sender().objectName())
