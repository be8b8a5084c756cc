"""A button whose words are all shown, on as many lines as they take."""

from collections.abc import Callable

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QPushButton, QSizePolicy, QStyle, QStyleOptionButton

from boxalarm.ui.theme import colors

_MARGIN_PX = 8
_FLAGS = Qt.TextFlag.TextWordWrap | Qt.AlignmentFlag.AlignVCenter


class WordyButton(QPushButton):
    """Shows its key, and beside that what the key does. A click leaves the keyboard where it is."""

    def __init__(self, key: str, act: Callable[[], object], *, least_lines: int = 2) -> None:
        super().__init__(autoDefault=False)
        self._key = key
        self._least_lines = least_lines
        self.words = ""
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Minimum)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.clicked.connect(lambda: act())

    @property
    def is_ready(self) -> bool:
        return bool(self.property("role") == "main")

    def say(self, words: str, *, is_ready: bool) -> None:
        """One that `is_ready` gives a command, and stands out."""
        if words != self.words:
            height_px = self.heightForWidth(self.width())
            self.words = words
            self.setAccessibleName(f"{self._key} {words}")
            if self.heightForWidth(self.width()) != height_px:
                self.updateGeometry()
            self.update()
        if is_ready != self.is_ready:
            self.setProperty("role", "main" if is_ready else "")
            self.style().polish(self)

    def _bold(self) -> QFont:
        font = self.font()
        font.setWeight(QFont.Weight.DemiBold)
        return font

    def _indent_px(self) -> int:
        return QFontMetrics(self._bold()).horizontalAdvance(self._key) + 2 * _MARGIN_PX + 2

    def heightForWidth(self, width: int) -> int:
        metrics = QFontMetrics(self._bold())
        room = QRect(0, 0, max(1, width - self._indent_px() - _MARGIN_PX), 0)
        text_px = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, self.words).height()
        return max(text_px, self._least_lines * metrics.lineSpacing()) + _MARGIN_PX

    def minimumSizeHint(self) -> QSize:
        return QSize(3 * self._indent_px(), self._least_lines * self.fontMetrics().lineSpacing() + _MARGIN_PX)

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionButton()
        self.initStyleOption(option)
        with QPainter(self) as painter:
            self.style().drawControl(QStyle.ControlElement.CE_PushButtonBevel, option, painter, self)
            painter.setFont(self._bold())
            painter.setPen(colors().on_accent if self.is_ready else colors().muted)
            painter.drawText(self.rect().adjusted(_MARGIN_PX, 0, 0, 0), _FLAGS, self._key)
            painter.drawText(self.rect().adjusted(self._indent_px(), 0, -_MARGIN_PX, 0), _FLAGS, self.words)
