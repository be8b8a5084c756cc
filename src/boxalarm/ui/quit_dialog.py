"""Asking before the console closes on a call that is half taken, or on an emergency."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QWidget

from boxalarm.seat.call_taker import CallTaker
from boxalarm.ui.call.call_tabs import name_of
from boxalarm.ui.desk import Desk
from boxalarm.ui.parts import Label, button, column, fit_height, row


class QuitDialog(QDialog):
    """It is not modal, since a call can come in at any time. Enter and Esc both stay."""

    def __init__(
        self, parent: QWidget, reasons: Sequence[str], *, keeps_calls: bool, leave: Callable[[], None]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Quit Boxalarm?")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.lead = Label("\n".join(reasons), "strong")
        kept = Label("Half-taken calls are kept, and are back when this console next opens." if keeps_calls else "")
        self.stay = button("Stay", self.reject, role="main")
        self.leave = button("&Quit anyway", leave)
        for each in (self.stay, self.leave):
            each.setAutoDefault(True)  # Enter presses the one that has the cursor
        self.setLayout(column(self.lead, kept, row(self.leave, None, self.stay), margin=14, gap=12))
        self.setMinimumWidth(480)
        self.stay.setFocus()

    def showEvent(self, event: QShowEvent) -> None:
        fit_height(self)
        super().showEvent(event)


class Quitting:
    """The question is asked again if there is a reason to stay that the dispatcher has not been shown."""

    def __init__(self, window: QWidget, desk: Desk, taker: CallTaker, *, keeps_calls: Callable[[], bool]) -> None:
        self._window = window
        self._desk = desk
        self._taker = taker
        self._keeps_calls = keeps_calls
        self._accepted: list[str] = []

    def _reasons(self) -> list[str]:
        emergencies = self._desk.board.state.emergencies() if self._desk.board else []
        calls = [name_of(draft) for draft in self._taker.stack.drafts if draft.is_half_taken]
        reasons = [f"An emergency is open: {alert.text}" for alert in emergencies]
        return reasons + [f"A call is half taken, and nobody else can see it: {name}" for name in calls]

    def may_close(self) -> bool:
        """Returns whether there is nothing to ask about. If there is, it asks."""
        for asking in self._window.findChildren(QuitDialog):
            asking.close()
        reasons = self._reasons()
        if set(reasons) <= set(self._accepted):
            return True
        keeps_calls = self._keeps_calls() and bool(self._taker.half_taken)
        QuitDialog(self._window, reasons, keeps_calls=keeps_calls, leave=partial(self._close, reasons)).show()
        return False

    def go_ahead(self) -> None:
        """Closes the window without asking."""
        self._close(self._reasons())

    def _close(self, accepted: list[str]) -> None:
        self._accepted = accepted
        self._window.close()
