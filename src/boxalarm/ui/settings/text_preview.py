"""What a text comes to for an example call, and the fields that it may use."""

from collections.abc import Iterable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from boxalarm.base.wording import counted
from boxalarm.dispatch.templates import FIELDS
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import Label, Panel, column
from boxalarm.workspace.policy_outline import preview

_FIELD_LIST_PX = 215


class PreviewPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.full = Label(role="script")
        self.bare = Label(role="script")
        self.full_length = Label(role="section")
        self.bare_length = Label(role="section")
        self.setLayout(column(self.full_length, self.full, self.bare_length, self.bare))

    def show_text(self, template: str) -> None:
        shown = preview(template)
        self.full.say(shown.full)
        self.bare.say(shown.bare)
        self.full_length.say(f"WITH EVERY FIELD FILLED  ·  {counted(len(shown.full), 'character')}")
        self.bare_length.say(f"WITH THE FIELDS IN BRACKETS EMPTY  ·  {counted(len(shown.bare), 'character')}")


class FieldPicker(Panel):
    """Lists the fields, and puts the one that is chosen where the cursor last was in a text or a command."""

    def __init__(self) -> None:
        super().__init__()
        self.target: QWidget | None = None
        self.list = EntryList("Fields")
        self.list.show_entries([Entry(f"{{{name}}}", field.meaning, key=name) for name, field in FIELDS.items()])
        self.list.chosen.connect(self._insert)
        hint = Label("Double-click one to put it in, or press Ctrl+Space and Enter.", "muted")
        self.setLayout(column(column(Label("Fields", "heading"), hint, margin=8, gap=2), self.list, grow=self.list))
        self.setFixedWidth(_FIELD_LIST_PX)

    def serve(self, inputs: Iterable[QWidget]) -> None:
        """Shows the list if any of a form's inputs may have fields in it."""
        takers = [widget for widget in inputs if widget.property("takes_fields")]
        boxes = [taker for taker in takers if isinstance(taker, QPlainTextEdit)]
        for taker in takers:
            taker.installEventFilter(self)
        for box in boxes:
            box.moveCursor(QTextCursor.MoveOperation.End)
        self.target = next(iter([*boxes, *takers]), None)
        self.setVisible(bool(takers))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn and isinstance(watched, QWidget):
            self.target = watched
        return False

    def enter(self) -> None:
        if self.isVisible():
            self.list.setFocus(Qt.FocusReason.ShortcutFocusReason)
            self.list.step(0)

    def _insert(self) -> None:
        target = self.target
        if target is None or self.list.current is None:
            return
        target.setFocus(Qt.FocusReason.OtherFocusReason)
        if isinstance(target, QPlainTextEdit):
            target.insertPlainText(self.list.current.title)
        elif isinstance(target, QLineEdit):
            target.insert(self.list.current.title)
