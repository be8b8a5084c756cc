"""Asking what to do with unsaved settings before the console closes."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from boxalarm.base.wording import listing
from boxalarm.ui.parts import Label, button, column, row


class UnsavedDialog(QDialog):
    """It is not modal, since a call can come in at any time."""

    def __init__(
        self, parent: QWidget, folders: Sequence[str], *, save: Callable[[], None], discard: Callable[[], None]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Unsaved settings")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.lead = Label(f"The settings of {listing(folders)} have changes that are not saved.")
        self.message = Label(role="bad")
        self.stay = button("Keep editing", self.reject)
        self.discard = button("Discard and quit", discard)
        self.save = button("Save and quit", save, role="main")
        for each in (self.stay, self.discard, self.save):
            each.setAutoDefault(True)  # Enter presses the one that has the cursor
        buttons = row(self.stay, None, self.discard, self.save)
        self.setLayout(column(self.lead, self.message, buttons, margin=14, gap=12))
        self.setMinimumWidth(440)
        self.save.setFocus()
