"""The banner across every view while there is an emergency."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QRect, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QFont, QFontMetrics, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QMainWindow, QSizePolicy, QToolBar, QWidget

from boxalarm.centre.board import Board
from boxalarm.ui.desk import Desk
from boxalarm.ui.parts import tooltip
from boxalarm.ui.shift.emergency_lines import EmergencyLine, emergency_lines
from boxalarm.ui.shift.lettering import CENTRED, RIGHT_ALIGNED, paint_plate, sized, tinted, width_of, write
from boxalarm.ui.theme import colors

_SCALES = (1.7, 1.5, 1.3, 1.15, 1.0, 0.85)  # of the text: each line takes the largest at which it fits
_MOST_TALL_LINES = 3  # with more, every line is lower, so that the console keeps its room
_LOW_LINE_SCALE = 1.15
_PAD_PX = 4
_MARGIN_PX = 8
_ACKNOWLEDGED_SHADE = 0.3
_PROMPT = "F12 to acknowledge"
_SHORT_PROMPT = "F12"


def _who_and_where(line: EmergencyLine) -> str:
    return " · ".join(filter(None, (line.who, line.where)))


def _channel_and_times(line: EmergencyLine) -> str:
    return "  ·  ".join(filter(None, (line.channel, line.running, line.timer)))


class _Strips(QWidget):
    """Paints a red strip for each emergency."""

    clicked = Signal(str)  # its incident

    def __init__(self) -> None:
        super().__init__()
        self.lines: Sequence[EmergencyLine] = ()
        self.setAccessibleName("Emergencies")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_lines(self, lines: Sequence[EmergencyLine]) -> None:
        self.lines = lines
        text = "\n".join(line.text for line in lines)
        self.setToolTip(tooltip(text))
        self.setAccessibleDescription(text)
        self._fit_height()
        self.update()

    @property
    def _largest_scale(self) -> float:
        return _SCALES[0] if len(self.lines) <= _MOST_TALL_LINES else _LOW_LINE_SCALE

    @property
    def _strip_px(self) -> int:
        return QFontMetrics(sized(self.font().toString(), self._largest_scale)).height() + 2 * _PAD_PX

    def _fit_height(self) -> None:
        self.setFixedHeight(len(self.lines) * self._strip_px)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit_height()
        super().changeEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        number = int(event.position().y()) // self._strip_px
        if number < len(self.lines) and self.lines[number].incident:
            self.clicked.emit(self.lines[number].incident)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for number, line in enumerate(self.lines):
                # The last row of pixels is left bare, to part it from the next strip.
                self._paint_strip(painter, QRect(0, number * self._strip_px, self.width(), self._strip_px - 1), line)

    def _scale_for(self, line: EmergencyLine) -> float:
        """Digits are measured as zeros, so that the size does not change as the clocks tick."""
        prompt = "" if line.is_acknowledged else _PROMPT
        times = "".join("0" if letter.isdigit() else letter for letter in _channel_and_times(line))
        text = "    ".join((line.kind, _who_and_where(line), line.words, times, prompt))
        for scale in _SCALES:
            font = sized(self.font().toString(), scale, bold=True)
            if scale <= self._largest_scale and width_of(text, font) <= self.width() - 4 * _MARGIN_PX:
                return scale
        return _SCALES[-1]

    def _paint_strip(self, painter: QPainter, strip: QRect, line: EmergencyLine) -> None:
        """One that nobody has acknowledged is brighter, and has its kind and its key on white plates."""
        palette = colors()
        ink = palette.on_emergency
        face = self.font().toString()
        scale = self._scale_for(line)
        bold = sized(face, scale, bold=True)
        shade = _ACKNOWLEDGED_SHADE if line.is_acknowledged else 0
        painter.fillRect(strip, QColor(tinted(palette.emergency, "#000000", shade)))

        room = strip.adjusted(_MARGIN_PX, 0, -_MARGIN_PX, 0)
        kind_px = width_of(line.kind, bold) + 2 * _MARGIN_PX
        kind_box = QRect(room.left(), room.top(), kind_px, room.height())
        room.setLeft(kind_box.right() + 2 * _MARGIN_PX)
        if line.is_acknowledged:
            write(painter, kind_box, line.kind, bold, ink, CENTRED)
        else:
            self._paint_on_white(painter, kind_box, line.kind, bold)
            prompt = _SHORT_PROMPT if scale == _SCALES[-1] else _PROMPT
            prompt_px = width_of(prompt, bold) + 2 * _MARGIN_PX
            self._paint_on_white(painter, room.adjusted(room.width() - prompt_px, 0, 0, 0), prompt, bold)
            room.setRight(room.right() - prompt_px - 2 * _MARGIN_PX)

        clock = sized(face, scale, bold=True, is_clock=True)
        times_px = write(painter, room, _channel_and_times(line), clock, ink, RIGHT_ALIGNED)
        room.setRight(room.right() - times_px - 2 * _MARGIN_PX)
        room.setLeft(room.left() + write(painter, room, _who_and_where(line), bold, ink))
        if line.words:
            write(painter, room, f" · {line.words}", sized(face, scale), ink)

    def _paint_on_white(self, painter: QPainter, box: QRect, text: str, font: QFont) -> None:
        paint_plate(painter, box.adjusted(0, _PAD_PX, 0, -_PAD_PX), colors().on_emergency)
        write(painter, box, text, font, colors().emergency, CENTRED)


class EmergencyBanner(QToolBar):
    """Takes no room while there is none. Whether and where it is shown is not left to a stored layout."""

    pointed = Signal(str)  # the incident of one that was clicked

    def __init__(self, desk: Desk) -> None:
        super().__init__("Emergencies", movable=False)
        self.strips = _Strips()
        self.setObjectName("Emergencies")
        self.setStyleSheet("QToolBar { padding: 0; spacing: 0; }")
        self.toggleViewAction().setVisible(False)
        self.addWidget(self.strips)
        self.hide()
        self.strips.clicked.connect(self.pointed)
        desk.pulsed.connect(self._show_board)

    @property
    def lines(self) -> Sequence[EmergencyLine]:
        return self.strips.lines

    def setVisible(self, visible: bool) -> None:
        """`QMainWindow.restoreState` shows or hides a tool bar as it was when the layout was saved."""
        super().setVisible(bool(self.lines))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        QTimer.singleShot(0, self, self._take_own_row)  # the window is in the middle of laying itself out

    def _take_own_row(self) -> None:
        """A layout that was saved before there was a banner puts it at the end of the header's row."""
        window = self.parentWidget()
        if isinstance(window, QMainWindow) and not window.toolBarBreak(self):
            window.insertToolBarBreak(self)

    def _show_board(self, board: Board) -> None:
        lines = emergency_lines(board)
        if lines or self.lines:
            self.strips.show_lines(lines)
            self.setVisible(bool(lines))
