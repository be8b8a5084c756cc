"""A small dialog of labelled fields. It is never modal, since a call can come in at any time."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QLineEdit, QWidget
from shiboken6 import isValid

from boxalarm.ui.parts import Label, button, column, field, row


class Form(QDialog):
    """`submit` is given the form, and calls its `succeed` or its `refuse` when the work is done."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        values: Mapping[str, str],
        submit: Callable[["Form"], None],
        *,
        lead: str = "",
        verb: str = "Save",
        choices: Mapping[str, Sequence[str]] | None = None,
        hints: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fields: dict[str, QLineEdit] = {}
        lines, self.message, self._submit = QFormLayout(), Label(role="bad"), submit
        for name, value in values.items():
            shown: QWidget = (edit := field(name, (hints or {}).get(name, ""), most=4000))
            if offered := (choices or {}).get(name):
                shown = box = QComboBox(editable=True)
                box.setLineEdit(edit)
                box.addItems(list(offered))
            edit.setText(value)
            self.fields[name] = edit
            lines.addRow(
                Label(name.replace("_", " ").capitalize().replace("Esn", "ESN").replace("esn", "ESN"), wrap=False),
                shown,
            )
        self.go = button(verb, self._go, role="main")
        self.go.setDefault(True)
        buttons = row(None, button("Cancel", self.reject), self.go)
        self.setLayout(column(Label(lead, "muted"), lines, self.message, buttons, margin=14, gap=8))
        self.setMinimumWidth(440)
        if edits := list(self.fields.values()):
            (first := next((edit for edit in edits[:3] if not edit.text()), edits[0])).setFocus()
            first.selectAll()

    @property
    def values(self) -> dict[str, str]:
        return {name: edit.text().strip() for name, edit in self.fields.items()}

    def _go(self) -> None:
        self.go.setEnabled(False)
        self._submit(self)

    def succeed(self, _: object = None) -> None:
        if isValid(self):
            self.accept()

    def refuse(self, message: str) -> None:
        if isValid(self):
            self.go.setEnabled(True)
            self.message.say(message)
