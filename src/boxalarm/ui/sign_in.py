"""Signing in to a centre's database. The password stays in this process, and is written nowhere."""

import os

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from boxalarm.ui.parts import Label, button, column, field, row


class SignIn(QDialog):
    def __init__(self, parent: QWidget, *, was_refused: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sign in")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.name = field("Name")
        self.name.setText(os.environ.get("BOXALARM_USER", ""))
        self.password = field("Password")
        self.password.setEchoMode(QLineEdit.EchoMode.Password)
        lines = QFormLayout()
        lines.addRow("Name", self.name)
        lines.addRow("Password", self.password)
        self.go = button("Sign in", self._sign_in, role="main")
        self.go.setDefault(True)
        if was_refused:
            lead = "The database needs your name and password."
        else:
            lead = "Everything that you do is logged under this name."
        buttons = row(None, button("Cancel", self.reject), self.go)
        self.setLayout(column(Label(lead, "muted"), lines, buttons, margin=14, gap=10))
        self.setMinimumWidth(360)

    def _sign_in(self) -> None:
        # Through the environment, because imports run in child processes that must sign in too.
        os.environ.update(BOXALARM_USER=self.name.text().strip(), PGPASSWORD=self.password.text())
        self.accept()
