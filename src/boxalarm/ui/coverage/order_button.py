"""The button that F9 presses in the Coverage view. What it says is the only record of what would be ordered."""

from collections.abc import Callable

from PySide6.QtCore import QDeadlineTimer, QTimer

from boxalarm.base.errors import BoxalarmError
from boxalarm.planning.orders import MoveOrder, orders_in_words
from boxalarm.ui.parts import menu_text
from boxalarm.ui.wordy_button import WordyButton

# A key that comes sooner than this after a new order appears was pressed for whatever was there before.
_READING_MS = 500
_AFTER_ORDER_MS = 4000  # F9 pressed again to make sure must not order the next advice


class OrderButton(WordyButton):
    """Names every unit and station that F9 would order."""

    def __init__(self, act: Callable[[], object]) -> None:
        super().__init__("F9", act)
        self.orders: tuple[MoveOrder, ...] = ()
        self._why_none = ""
        self._after_order = QDeadlineTimer(0)
        self._reading = QTimer(self, singleShot=True)
        self._reading.timeout.connect(lambda: self._show(self.orders, self.words))

    def offer(self, orders: tuple[MoveOrder, ...], *, is_by_hand: bool = False) -> None:
        """Shows the orders. One that is new cannot be given for a moment, unless the dispatcher has just ticked it."""
        if not is_by_hand and not set(orders) <= set(self.orders):
            self._start_reading()
        self._show(orders, orders_in_words(orders))

    def note_order_given(self) -> None:
        self._after_order.setRemainingTime(_AFTER_ORDER_MS)

    def _start_reading(self) -> None:
        self._reading.start(max(_READING_MS, self._after_order.remainingTime()))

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
            self._start_reading()  # so that a key which is held down never gets through
            raise BoxalarmError("Nothing was ordered: the moves have only just changed. Read them, then press F9.")
        return self.orders

    def _show(self, orders: tuple[MoveOrder, ...], words: str) -> None:
        self.orders = orders
        self.say(words, is_ready=bool(orders) and not self._reading.isActive())
        self.setText(menu_text(f"F9  {words}" if orders else words))
        self.setEnabled(self.is_ready)
