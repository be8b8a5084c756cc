"""The fields of the selected call. Enter saves the one that has the cursor, and Esc puts it back."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QTextCursor
from PySide6.QtWidgets import QGridLayout, QLineEdit, QPlainTextEdit, QWidget

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.state import Incident
from boxalarm.ui.desk import Desk
from boxalarm.ui.parts import Label, field, tooltip
from boxalarm.ui.shift.call_edits import FIELD_TITLES, CallEdits, CallField, Edit, saving_command
from boxalarm.ui.theme import colors

_MOST_NARRATIVE_LINES = 3
_NARRATIVE_MARGIN_PX = 2
_PADDING = "padding: 1px 3px;"
_WIDE_ROWS: tuple[tuple[CallField, ...], ...] = (("location", "apt", "priority"), ("nature", "caller", "phone"))
_NARROW_ROWS: tuple[tuple[CallField, ...], ...] = (("location",), ("nature", "priority"), ("apt", "phone"), ("caller",))


class NarrativeBox(QPlainTextEdit):
    """It is as tall as its text, up to a few lines, and scrolls beyond that."""

    def __init__(self) -> None:
        super().__init__(placeholderText="No narrative", tabChangesFocus=True)
        self.setAccessibleName("Narrative")
        self.document().setDocumentMargin(_NARRATIVE_MARGIN_PX)
        self.document().documentLayout().documentSizeChanged.connect(self.fit_height)

    def fit_height(self) -> None:
        lines = min(_MOST_NARRATIVE_LINES, max(1, self.document().lineCount()))
        frame = self.contentsMargins()
        around_px = frame.top() + frame.bottom() + 2 * _NARRATIVE_MARGIN_PX + 2
        self.setFixedHeight(lines * (self.fontMetrics().lineSpacing() + 1) + around_px)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.FontChange, QEvent.Type.StyleChange):
            self.fit_height()

    def text(self) -> str:
        return self.toPlainText()

    def setText(self, text: str) -> None:
        self.setPlainText(text)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        if event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason):
            self.moveCursor(QTextCursor.MoveOperation.End)


class EditableFields(QObject):
    """Keeps the fields and the call in step. The narrative, the grid and the note are laid out by whoever owns it."""

    left = Signal()  # the cursor should go back to the list of calls

    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(parent)
        self._desk = desk
        self._call: Incident | None = None
        self._edits = CallEdits()
        self._is_filling = False
        self.narrative = NarrativeBox()
        self.inputs: dict[CallField, QLineEdit | NarrativeBox] = {
            name: self.narrative if name == "narrative" else field(title) for name, title in FIELD_TITLES.items()
        }
        self.inputs["note"].setPlaceholderText("Add a note")
        self.message = Label(role="warn")
        self.grid = QWidget()
        self._grid_layout = QGridLayout(self.grid)
        self._grid_layout.setContentsMargins(0, 0, 0, 0)
        self._grid_layout.setHorizontalSpacing(6)
        self._grid_layout.setVerticalSpacing(3)
        self._captions = {name: Label(FIELD_TITLES[name], "muted", wrap=False) for row in _WIDE_ROWS for name in row}
        self._rows: tuple[tuple[CallField, ...], ...] = ()
        self.arrange(is_wide=True)
        for name, box in self.inputs.items():
            box.setStyleSheet(_PADDING)
            box.installEventFilter(self)
            box.textChanged.connect(partial(self._typed, name))

    def arrange(self, *, is_wide: bool) -> None:
        """Puts the grid's fields three to a row, or two."""
        rows = _WIDE_ROWS if is_wide else _NARROW_ROWS
        if rows == self._rows:
            return
        self._rows = rows
        grid = self._grid_layout
        while grid.count():
            grid.takeAt(0)
        for column, stretch in enumerate((0, 5, 0, 3, 0, 3) if is_wide else (0, 1, 0, 1, 0, 0)):
            grid.setColumnStretch(column, stretch)
        for number, names in enumerate(rows):
            for place, name in enumerate(names):
                grid.addWidget(self._captions[name], number, 2 * place)
                grid.addWidget(self.inputs[name], number, 2 * place + 1, 1, 3 if len(names) == 1 else 1)

    def in_tab_order(self) -> list[QWidget]:
        """Returns the grid's fields as they are read."""
        return [self.inputs[name] for names in self._rows for name in names]

    def show_call(self, call: Incident | None) -> None:
        """When another call takes its place, the cursor leaves the fields, so that no key lands in the wrong call."""
        before = self._call
        self._call = call
        is_another = before is not None and (
            call is None or (call.uid, call.opened_at) != (before.uid, before.opened_at)
        )
        if is_another and any(box.hasFocus() for box in self.inputs.values()):
            self.left.emit()
        self._fill()

    def _fill(self) -> None:
        call = self._call
        if call is None:
            return
        self._is_filling = True
        for name, box in self.inputs.items():
            text = self._edits.text(call, name)
            if box.text() != text:
                box.setText(text)
                if isinstance(box, QLineEdit) and not box.hasFocus():
                    box.setCursorPosition(0)  # a long address shows its beginning
            style = _PADDING
            if name in self._edits.of(call):
                style += f" border: 1px dashed {colors().warn};"
            if style != box.styleSheet():
                box.setStyleSheet(style)
        self._is_filling = False
        self.inputs["nature"].setToolTip(tooltip(call.description))
        self._say_what_is_unsaved(call)

    def _say_what_is_unsaved(self, call: Incident) -> None:
        edits = self._edits.of(call)
        board = self._desk.board
        others = [f"#{each.id}" for each in self._edits.unsaved(board.state) if each.id != call.id] if board else []
        if refusal := next((edit.refusal for edit in edits.values() if edit.refusal), ""):
            self.message.say(refusal, "bad")
        elif edits:
            titles = listing([FIELD_TITLES[name] for name in edits])
            self.message.say(f"{titles}: Enter saves, Esc puts back.", "warn")
        else:
            self.message.say(f"What was typed on {listing(others)} is not saved." if others else "", "warn")

    def _typed(self, name: CallField, _text: str = "") -> None:
        if self._call and not self._is_filling:
            self._edits.type(self._call, name, self.inputs[name].text())
            self._fill()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.KeyPress or not isinstance(event, QKeyEvent) or self._call is None:
            return False
        name = next(name for name, box in self.inputs.items() if box is watched)
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._save(self._call, name)
        elif event.key() == Qt.Key.Key_Escape and name in self._edits.of(self._call):
            self._edits.give_up(self._call, name)
            self._fill()
        elif event.key() == Qt.Key.Key_Escape:
            self.left.emit()
        else:
            return False
        return True

    def _save(self, call: Incident, name: CallField) -> None:
        edit = self._edits.begin_saving(call, name)
        if edit is None:
            return
        refused = partial(self._refused, call, name, edit)
        natures = self._desk.overview.agency.natures.values() if self._desk.overview else ()
        try:
            self._desk.do(saving_command(call, name, edit, natures), partial(self._saved, call, name, edit), refused)
        except BoxalarmError as error:
            refused(str(error))
        self._fill()

    def _saved(self, call: Incident, name: CallField, edit: Edit, _decision: Decision) -> None:
        self._edits.saved(call, name, edit)
        self._fill()

    def _refused(self, call: Incident, name: CallField, edit: Edit, why: str) -> None:
        """If the call is no longer the one shown, the reason goes where other refusals do."""
        self._edits.refused(call, name, edit, why)
        self._fill()
        if self._call is None or self._call.id != call.id:
            self._desk.failed.emit(f"{FIELD_TITLES[name]} of #{call.id} was not saved. {why}")
