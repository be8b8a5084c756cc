"""A small dialog of labelled fields. It is never modal, since a call can come in at any time."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QLineEdit, QWidget
from shiboken6 import isValid

from boxalarm.ui.parts import Label, button, column, field, fit_height, row

_LONGEST_VALUE = 4000
_LEADING_FIELDS = 3  # the cursor starts in the first empty one of these


def _caption(name: str) -> str:
    return name.replace("_", " ").capitalize().replace("Esn", "ESN").replace("esn", "ESN")


def _with_choices(edit: QLineEdit, choices: Sequence[str]) -> QComboBox:
    box = QComboBox(editable=True)
    box.setLineEdit(edit)
    box.addItems(list(choices))
    return box


class Form(QDialog):
    """Has a field for each of `values`. The `choices` and `hints` are by the same names.

    `submit` is given the form, and calls its `succeed` or its `refuse` when the work is done.
    """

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
        self._submit = submit
        self.message = Label(role="bad")
        self.fields: dict[str, QLineEdit] = {}
        lines = self._make_fields(values, choices or {}, hints or {})
        self.go = button(verb, self._go, role="main")
        self.go.setDefault(True)
        buttons = row(None, button("Cancel", self.reject), self.go)
        self.setLayout(column(Label(lead, "muted"), lines, self.message, buttons, margin=14, gap=8))
        self.setMinimumWidth(440)
        self._place_cursor()

    def _make_fields(
        self, values: Mapping[str, str], choices: Mapping[str, Sequence[str]], hints: Mapping[str, str]
    ) -> QFormLayout:
        lines = QFormLayout()
        for name, value in values.items():
            edit = field(name, hints.get(name, ""), most=_LONGEST_VALUE)
            offered = choices.get(name)
            shown = _with_choices(edit, offered) if offered else edit
            edit.setText(value)
            self.fields[name] = edit
            lines.addRow(Label(_caption(name), wrap=False), shown)
        return lines

    def _place_cursor(self) -> None:
        edits = list(self.fields.values())
        if not edits:
            return
        empty = [edit for edit in edits[:_LEADING_FIELDS] if not edit.text()]
        first = empty[0] if empty else edits[0]
        first.setFocus()
        first.selectAll()

    @property
    def values(self) -> dict[str, str]:
        return {name: edit.text().strip() for name, edit in self.fields.items()}

    def _go(self) -> None:
        self.go.setEnabled(False)
        self._submit(self)

    def succeed(self, _: object = None) -> None:
        """Closes the form, unless it was closed while the work was being done."""
        if isValid(self):
            self.accept()

    def refuse(self, message: str) -> None:
        """Shows why the work was refused, and lets it be tried again, if the form is still open."""
        if isValid(self):
            self.go.setEnabled(True)
            self.message.say(message)
            fit_height(self)
