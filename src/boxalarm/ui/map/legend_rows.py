"""The rows of the legend. They paint themselves, so as to match the map under any application style."""

from PySide6.QtCore import QPoint, QRectF, QSize
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QCheckBox, QRadioButton, QSizePolicy, QWidget

from boxalarm.ui.map import symbols
from boxalarm.ui.map.hydrants import FlowClass, draw_hydrant
from boxalarm.ui.map.palette import Look, faded
from boxalarm.ui.map.paths import pen, polyline
from boxalarm.ui.map.text import Face, width_px, write

_FACE = Face(12)
_HEADING_FACE = Face(11, bold=True)
_SAMPLE_FACE = Face(11)
_MARGIN_PX = 5
_LEADING_PX = 8
# These are at the usual text size.
_INDICATOR_PX = 7  # half its side
_INDICATOR_X_PX = 12
_SAMPLE_X_PX = 36
_RADIO_TEXT_PX = 26
_SWITCH_TEXT_PX = 53
_FLOW_TEXT_PX = 34


def _zoom(look: Look) -> float:
    """Returns how much the legend's symbols are enlarged. They grow with the text, but do not shrink."""
    return max(1.0, look.text_scale)


def _row_size(text: str, face: Face, look: Look, left_px: float) -> QSize:
    width = left_px * _zoom(look) + width_px(text, face, look) + _MARGIN_PX
    return QSize(round(width), max(2 * _INDICATOR_PX + 4, face.drawn_px(look) + _LEADING_PX))


def _draw_sample(painter: QPainter, layer: str, look: Look) -> None:
    """Draws a small example of the layer about the painter's origin."""
    theme = look.theme
    if layer == "stations":
        painter.fillPath(symbols.firehouse(6, 6), QColor(theme.station))
    elif layer == "hydrants":
        painter.fillPath(symbols.hydrant(6), QColor(theme.hydrant))
    elif layer == "land":
        painter.fillRect(QRectF(-10, -5, 10, 10), QColor(theme.stream))
        painter.fillRect(QRectF(0, -5, 10, 10), faded(theme.park_text, 0.5))
    elif layer == "buildings":
        footprint = polyline([(-8, -5), (8, -5), (8, 5), (0, 5), (0, 1), (-8, 1)], closed=True)
        painter.fillPath(footprint, QColor(theme.building))
        painter.strokePath(footprint, pen(theme.faint_text, 1))
    elif layer == "imagery":
        painter.strokePath(symbols.rounded(QRectF(-9, -6, 18, 12), radius=1.5), pen(theme.faint_text, 1))
        hills = polyline([(-7, 4), (-3, -2), (1, 2), (3, 0), (7, 4)], closed=True)
        painter.fillPath(hills, QColor(theme.park_text))
    elif layer == "places":
        _write_sample(painter, "Aa", look, theme.place_text)
    elif layer == "house_numbers":
        _write_sample(painter, "21", look, theme.number_text)
    else:
        _write_sample(painter, "St", look, theme.street_text)


def _write_sample(painter: QPainter, text: str, look: Look, color: str) -> None:
    usual = Look(dark=look.dark, ratio=look.ratio, family=look.family)  # the painter is enlarged already
    write(painter, -width_px(text, _SAMPLE_FACE, usual) / 2, 0, text, _SAMPLE_FACE, usual, color)


def _paint_button(painter: QPainter, button: QAbstractButton, look: Look, text_px: float, shape: QPainterPath) -> None:
    """Paints a button's title and its indicator, and leaves the painter enlarged, with its origin on the indicator."""
    theme = look.theme
    middle = button.height() / 2
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setOpacity(1 if button.isEnabled() else 0.4)
    if button.hasFocus():
        painter.strokePath(symbols.rounded(QRectF(button.rect()).adjusted(1, 1, -1, -1), radius=3), pen(theme.focus, 1))
    ink = theme.text if button.isChecked() else theme.street_text
    write(painter, text_px * _zoom(look), middle, button.text(), _FACE, look, ink)
    painter.translate(_INDICATOR_X_PX * _zoom(look), middle)
    painter.scale(_zoom(look), _zoom(look))
    if button.isChecked():
        painter.fillPath(shape, QColor(theme.focus))
    else:
        painter.strokePath(shape, pen(theme.street_text, 1.3))


class LayerSwitch(QCheckBox):
    def __init__(self, layer: str, title: str, look: Look) -> None:
        super().__init__(title)
        self.look = look
        self.setObjectName(layer)

    def sizeHint(self) -> QSize:
        return _row_size(self.text(), _FACE, self.look, _SWITCH_TEXT_PX)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def hitButton(self, pos: QPoint) -> bool:
        return self.rect().contains(pos)

    def paintEvent(self, event: QPaintEvent) -> None:
        half = _INDICATOR_PX - 0.5
        with QPainter(self) as painter:
            tick_box = symbols.rounded(QRectF(-half, -half, 2 * half, 2 * half), radius=2.5)
            _paint_button(painter, self, self.look, _SWITCH_TEXT_PX, tick_box)
            if self.isChecked():
                painter.strokePath(polyline([(-3.5, 0), (-1, 3), (3.5, -3)]), pen(self.look.theme.panel, 2))
            painter.translate(_SAMPLE_X_PX - _INDICATOR_X_PX, 0)
            _draw_sample(painter, self.objectName(), self.look)


class AreaRadio(QRadioButton):
    def __init__(self, choice: str, title: str, look: Look) -> None:
        super().__init__(title)
        self.look = look
        self.setObjectName(choice)

    def sizeHint(self) -> QSize:
        return _row_size(self.text(), _FACE, self.look, _RADIO_TEXT_PX)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def hitButton(self, pos: QPoint) -> bool:
        return self.rect().contains(pos)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            _paint_button(painter, self, self.look, _RADIO_TEXT_PX, symbols.disc(_INDICATOR_PX - 0.5))
            if self.isChecked():
                painter.fillPath(symbols.disc(2.6), QColor(self.look.theme.panel))


class LegendLine(QWidget):
    """A line that is only read. Its accessible name is its text."""

    def __init__(self, text: str, look: Look) -> None:
        super().__init__()
        self.look = look
        self.setAccessibleName(text)
        self.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Fixed)


class LegendHeading(LegendLine):
    def sizeHint(self) -> QSize:
        return _row_size(self.accessibleName(), _HEADING_FACE, self.look, _MARGIN_PX)

    def paintEvent(self, event: QPaintEvent) -> None:
        look = self.look
        with QPainter(self) as painter:
            write(painter, _MARGIN_PX, self.height() / 2, self.accessibleName(), _HEADING_FACE, look, look.theme.text)


class FlowLine(LegendLine):
    def __init__(self, flow: FlowClass, look: Look) -> None:
        super().__init__(flow.title, look)
        self._flow = flow

    def sizeHint(self) -> QSize:
        return _row_size(self._flow.title, _FACE, self.look, _FLOW_TEXT_PX)

    def paintEvent(self, event: QPaintEvent) -> None:
        look = self.look
        middle = self.height() // 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            write(painter, _FLOW_TEXT_PX * _zoom(look), middle, self._flow.title, _FACE, look, look.theme.street_text)
            painter.translate(round(11 * _zoom(look)), middle)
            painter.scale(_zoom(look), _zoom(look))
            draw_hydrant(painter, self._flow.bars, look)
