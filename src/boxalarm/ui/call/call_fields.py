"""The call form's fields."""

from PySide6.QtCore import QEvent, QRegularExpression, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QRegularExpressionValidator, QTextCursor
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from boxalarm.base.location_length import MAX_LOCATION_LENGTH
from boxalarm.dispatch.agency import Nature
from boxalarm.dispatch.verbs.calls import LONGEST_APARTMENT
from boxalarm.seat.call_draft import CallDraft, Field
from boxalarm.ui.parts import column, field, row
from boxalarm.ui.theme import colors

_LONGEST_NATURE = 60
_MEANING_GAP_PX = 22  # from the field's edge and after its text, together
_NARRATIVE_LINES = range(2, 6)  # it grows with its text


class _NatureField(QLineEdit):
    """Shows what the nature means, after what has been typed."""

    def __init__(self) -> None:
        super().__init__(placeholderText="Nature (F3)", maxLength=_LONGEST_NATURE)
        self.setAccessibleName("Nature")
        self.setProperty("role", "main")
        self.meaning = ""

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.text():
            return
        room = self.rect().adjusted(self.fontMetrics().horizontalAdvance(self.text()) + _MEANING_GAP_PX, 0, -6, 0)
        with QPainter(self) as painter:
            painter.setFont(self.window().font())
            painter.setPen(colors().muted)
            fitted = painter.fontMetrics().elidedText(self.meaning, Qt.TextElideMode.ElideRight, room.width())
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, fitted)


class CallFields(QWidget):
    edited = Signal(str, str)  # a Field and its text, when the dispatcher has changed it

    def __init__(self) -> None:
        super().__init__()
        self.location = field("Location", "Location (F2)", most=MAX_LOCATION_LENGTH, role="main")
        self.apartment = field("Apartment", "Apt", most=LONGEST_APARTMENT, role="main")
        self.nature = _NatureField()
        self.priority = field("Priority", "Pri", most=1, role="main")
        self.caller = field("Caller", "Caller")
        self.phone = field("Call-back", "Call-back")
        self.position = field("Phone position", "The phone's position, as LAT,LON", most=MAX_LOCATION_LENGTH)
        self.narrative = QPlainTextEdit(placeholderText="Narrative", tabChangesFocus=True)
        self.narrative.setAccessibleName("Narrative")
        self.narrative.document().setDocumentMargin(1)
        self.apartment.setToolTip("Apartment (Alt+A)")
        self.priority.setToolTip("Priority, 0 to 9, in place of the nature's (Alt+P)")
        self.priority.setValidator(QRegularExpressionValidator(QRegularExpression("[0-9]?"), self))
        self.by_name: dict[Field, QLineEdit | QPlainTextEdit] = {
            "location": self.location,
            "apartment": self.apartment,
            "nature": self.nature,
            "priority": self.priority,
            "caller": self.caller,
            "phone": self.phone,
            "position": self.position,
            "narrative": self.narrative,
        }
        self._shown_id = 0
        self._carets: dict[int, int] = {}  # where the cursor was in its field, by the id of each call beneath
        self._lay_out()
        for name, edit in self.by_name.items():
            if isinstance(edit, QLineEdit):
                edit.textEdited.connect(lambda text, name=name: self.edited.emit(name, text))
        self.narrative.textChanged.connect(lambda: self.edited.emit("narrative", self.narrative.toPlainText()))
        self.narrative.document().documentLayout().documentSizeChanged.connect(lambda _: self._fit())

    def _lay_out(self) -> None:
        rows = (
            row(self.location, self.apartment, grow=self.location, gap=4),
            row(self.nature, self.priority, grow=self.nature, gap=4),
            row(self.caller, self.phone, gap=4),
        )
        self.setLayout(column(*rows, self.position, self.narrative, gap=4))
        self.position.hide()
        self._fit()

    def _fit(self) -> None:
        metrics = self.fontMetrics()
        for small in (self.apartment, self.priority):
            small.setFixedWidth(metrics.horizontalAdvance("0") * 7)
        wanted = round(self.narrative.document().size().height())  # a plain text's height is counted in lines
        lines = max(_NARRATIVE_LINES.start, min(_NARRATIVE_LINES[-1], wanted))
        self.narrative.setFixedHeight(lines * metrics.lineSpacing() + 16)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit()

    def show_draft(self, draft: CallDraft, nature: Nature | None) -> None:
        """A field that already has its text is left alone, so that its cursor and its undo are kept."""
        is_another = draft.id != self._shown_id
        if is_another:
            self._keep_caret()
            self._shown_id = draft.id
        self.blockSignals(True)
        for name, edit in self.by_name.items():
            text = draft.text(name)
            if isinstance(edit, QLineEdit):
                if is_another or edit.text() != text:
                    edit.setText(text)
            elif edit.toPlainText() != text or (is_another and edit.document().isRedoAvailable()):
                edit.setPlainText(text)
                edit.moveCursor(QTextCursor.MoveOperation.End)
        self.blockSignals(False)
        self.position.setVisible(bool(draft.text("position")) or draft.cursor == "position")
        self.priority.setPlaceholderText(f"P{nature.priority}" if nature else "Pri")
        self._show_meaning(nature)

    def _show_meaning(self, nature: Nature | None) -> None:
        meaning = nature.description if nature else ""
        if nature and nature.code.upper() != self.nature.text().strip().upper():
            meaning = f"{nature.code}  {meaning}"
        if meaning != self.nature.meaning:
            self.nature.meaning = meaning
            self.nature.update()

    def _keep_caret(self) -> None:
        edit = self.focusWidget()
        if isinstance(edit, QLineEdit) and edit.cursorPosition() < len(edit.text()):
            self._carets[self._shown_id] = edit.cursorPosition()

    def put_back_caret(self, edit: QLineEdit) -> None:
        """Puts the cursor where it was when the call on show was left."""
        edit.setCursorPosition(self._carets.pop(self._shown_id, len(edit.text())))
