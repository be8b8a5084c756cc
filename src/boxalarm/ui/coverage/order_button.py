"""The button that F9 presses in the Coverage view. What it says is the only record of what would be ordered."""

from PySide6.QtCore import QRect, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QPushButton, QSizePolicy, QStyle, QStyleOptionButton

from boxalarm.base.errors import BoxalarmError
from boxalarm.planning.orders import MoveOrder, orders_in_words
from boxalarm.ui.parts import menu_text
from boxalarm.ui.theme import colors

# A key that comes sooner than this after a new order appears was pressed for whatever was there before.
_READING_MS = 500
_WRAPPED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap | Qt.TextFlag.TextHideMnemonic
_TALLEST_PX = 10_000


class OrderButton(QPushButton):
    """Names every unit and station, on as many lines as that takes."""

    def __init__(self) -> None:
        super().__init__(autoDefault=False)
        self.orders: tuple[MoveOrder, ...] = ()
        self._why_none = ""
        self._reading = QTimer(self, singleShot=True, interval=_READING_MS)
        self._reading.timeout.connect(self._enable_if_ready)
        self.setProperty("role", "main")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def offer(self, orders: tuple[MoveOrder, ...], *, is_by_hand: bool = False) -> None:
        """Shows the orders. One that is new cannot be given for a moment, unless the dispatcher has just ticked it."""
        if not is_by_hand and not set(orders) <= set(self.orders):
            self._reading.start()
        self._show(orders, f"F9  {orders_in_words(orders)}")

    def withhold(self, words: str, why: str) -> None:
        """Shows that nothing would be ordered. `why` is the answer to F9."""
        self._reading.stop()
        self._why_none = why
        self._show((), words)

    def is_waiting_to_be_read(self) -> bool:
        return self._reading.isActive()

    def take_orders(self) -> tuple[MoveOrder, ...]:
        """Returns the orders that the dispatcher has had before their eyes, or refuses and says why there are none."""
        if not self.orders:
            raise BoxalarmError(f"Nothing was ordered. {self._why_none}")
        if self.visibleRegion().isEmpty():
            raise BoxalarmError("Nothing was ordered: the Coverage panel, which names the orders, is not in sight.")
        if self._reading.isActive():
            self._reading.start()  # so that a key which is held down never gets through
            raise BoxalarmError("Nothing was ordered: the moves have only just changed. Read them, then press F9.")
        return self.orders

    def _show(self, orders: tuple[MoveOrder, ...], words: str) -> None:
        self.orders = orders
        self.setText(menu_text(words))
        self._enable_if_ready()

    def _enable_if_ready(self) -> None:
        is_ready = bool(self.orders) and not self._reading.isActive()
        if not is_ready:
            self.clearFocus()  # or Qt would hand the focus on, to a control that the next key would then work
        self.setEnabled(is_ready)

    def _margin_px(self) -> int:
        return self.fontMetrics().height() // 2

    def sizeHint(self) -> QSize:
        margins_px = 2 * self._margin_px()
        room = QRect(0, 0, self.width() - margins_px, _TALLEST_PX)
        return QSize(self.width(), self._metrics().boundingRect(room, _WRAPPED, self.text()).height() + margins_px)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.sizeHint().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.updateGeometry()

    def _bold(self) -> QFont:
        font = self.font()
        font.setWeight(QFont.Weight.DemiBold)
        return font

    def _metrics(self) -> QFontMetrics:
        return QFontMetrics(self._bold())

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionButton()
        self.initStyleOption(option)
        with QPainter(self) as painter:
            self.style().drawControl(QStyle.ControlElement.CE_PushButtonBevel, option, painter, self)
            painter.setFont(self._bold())
            painter.setPen(QColor(colors().on_accent if self.isEnabled() else colors().muted))
            painter.drawText(self.rect().adjusted(self._margin_px(), 0, -self._margin_px(), 0), _WRAPPED, self.text())
