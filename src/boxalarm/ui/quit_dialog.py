"""Asking before the console closes on a call that is half taken, or on an emergency."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from boxalarm.dispatch.state import Alert
from boxalarm.seat.call_draft import CallDraft
from boxalarm.ui.call.call_tabs import name_of
from boxalarm.ui.parts import Label, button, column, row


def reasons_to_stay(half_taken: Sequence[CallDraft], emergencies: Sequence[Alert]) -> list[str]:
    reasons = [f"An emergency is open: {alert.text}" for alert in emergencies]
    return reasons + [f"A call is half taken, and nobody else can see it: {name_of(draft)}" for draft in half_taken]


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
