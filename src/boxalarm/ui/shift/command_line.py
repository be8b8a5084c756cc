"""The command line, with completion, history and help."""

from collections.abc import Callable, Sequence
from os.path import commonprefix
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QRect, Qt
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtPrintSupport import QPrintDialog
from PySide6.QtWidgets import QPlainTextEdit, QSizePolicy, QWidget

from boxalarm.dispatch.commands import MAX_COMMAND_LENGTH
from boxalarm.dispatch.completion import complete
from boxalarm.seat.command_entry import CommandEntry
from boxalarm.ui.desk import Desk
from boxalarm.ui.keyboard import key_of
from boxalarm.ui.parts import Label, Panel, button, column, field, row

_SHOWN_CHOICES = 14
_OUTPUT_LINES = 22  # all of the help
_MESSAGE_LINES = range(2, 6)  # it has the fewest unless it needs more: the map must not jump with each message
_FIELD_CHARACTERS = 41
_HISTORY_STEPS = {"Up": -1, "Down": 1}


class _Completions(NamedTuple):
    names: Sequence[str] = ()  # the words that could finish the last one typed
    usage: str = ""


def _offered(names: Sequence[str]) -> str:
    shown = "  ".join(names[:_SHOWN_CHOICES])
    return f"{shown} …" if len(names) > _SHOWN_CHOICES else shown


def _completed(line: str, names: Sequence[str]) -> str:
    """Returns the line with its last word filled in, as far as the names agree."""
    agreed = commonprefix([name.lower() for name in names])  # noqa: RUF071
    word = names[0][: len(agreed)]
    if len(names) == 1 and not word.endswith("="):
        word += " "
    last_word_at = line.rfind(" ") + 1
    return line[:last_word_at] + word


def _key_help(action: QAction) -> str:
    name, _, keys = action.text().replace("&", "").partition("\t")
    return f"{keys or action.shortcut().toString()} {name.lower()}"


class CommandLine(QWidget):
    """The field for commands, the console's message beside it, and any answer of several lines."""

    def __init__(self, desk: Desk, selected_incident: Callable[[], str]) -> None:
        super().__init__()
        self._desk = desk
        self.entry = CommandEntry(
            desk, selected_incident=selected_incident, hint=self._hint, say=self.say, put_back=self._put_back
        )
        self.edit = field("Command", "Command (F5): try help. A dot is the selected call.", most=MAX_COMMAND_LENGTH)
        self.message = Label()
        self.output = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self._answer = Panel()
        self._hold_message = ""
        self._lay_out()
        self.edit.installEventFilter(self)
        self.edit.textEdited.connect(self.entry.edit)
        desk.replied.connect(self._show_reply)
        desk.logged.connect(self.entry.foretell)

    def _lay_out(self) -> None:
        buttons = column(button("Print…", self._print), button("Hide  Esc", self._answer.hide), None)
        self._answer.setLayout(row(self.output, buttons, margin=4))
        self._answer.hide()
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._line = row(self.edit, self.message, grow=self.message, gap=10)
        self._line.setAlignment(self.edit, Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignBottom)
        self.setLayout(column(self._line, margin=2))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Maximum)
        self._fit()

    def float_answers_over(self, widget: QWidget) -> None:
        """An answer of several lines covers the foot of that widget, so that it pushes nothing off the screen."""
        self._answer.setParent(widget)
        self._answer.hide()
        widget.installEventFilter(self)

    def _place_answer(self) -> None:
        if under := self._answer.parentWidget():
            height_px = min(under.height(), _OUTPUT_LINES * self.fontMetrics().lineSpacing())
            self._answer.setGeometry(0, under.height() - height_px, under.width(), height_px)
            self._answer.raise_()

    def add_at_right(self, widget: QWidget) -> None:
        self._line.addWidget(widget, 0, Qt.AlignmentFlag.AlignRight)

    def _fit(self) -> None:
        metrics = self.fontMetrics()
        width_px = min(_FIELD_CHARACTERS * metrics.horizontalAdvance("0"), self.screen().availableSize().width() // 2)
        self.edit.setFixedSize(width_px, _MESSAGE_LINES.start * metrics.lineSpacing())
        self._fit_message()

    def _fit_message(self) -> bool:
        """Gives the message the lines that it needs, and returns whether there are enough."""
        metrics = self.message.fontMetrics()
        room = QRect(0, 0, max(self.message.width(), self.width() // 3), 0)
        needed = round(
            metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, self.message.text()).height() / metrics.lineSpacing()
        )
        self.message.setFixedHeight(max(_MESSAGE_LINES.start, min(_MESSAGE_LINES[-1], needed)) * metrics.lineSpacing())
        return needed <= _MESSAGE_LINES[-1]

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit()

    # The message

    def say(self, message: str, role: str) -> None:
        """Shows a message in place of the last. The role is a label's, such as "muted"."""
        self.message.say(message or " ", role)  # an empty label would give up its width
        if not self._fit_message() and not self.entry.text:
            self._show_lines([message])

    def instruct(self, message: str) -> None:
        self.say(message, "strong")

    def warn(self, message: str) -> None:
        self.say(message, "warn")

    def fail(self, message: str) -> None:
        self.say(message, "bad")

    def clear_message(self) -> None:
        self.say("", "muted")

    def show_hold(self, message: str) -> None:
        """Says that keys are being held; or, with no message, takes that down if nothing has been said since."""
        if message or self.message.text() == self._hold_message:
            self.warn(message)
        self._hold_message = message

    # Typing

    def _completions(self, line: str) -> _Completions:
        overview = self._desk.overview
        board = self._desk.board
        if overview is None or board is None:
            return _Completions()
        names, usage = complete(line, overview.policy, overview.agency, board.state)
        return _Completions(names, usage)

    def _hint(self, line: str, refusal: str) -> str:
        """Returns how a line that would be refused can go on, or else why it would be."""
        names, usage = self._completions(line)
        is_mid_argument = " " in line and not line.endswith(" ")
        if names and (is_mid_argument or not usage):
            return _offered(names)
        return f"{usage}\n{refusal.partition(' Usage:')[0]}".strip() if " " in line else usage or refusal

    def _complete(self) -> None:
        names = self._completions(self.edit.text()).names
        if names:
            self.edit.setText(_completed(self.edit.text(), names))
        self.entry.edit(self.edit.text())
        if len(names) > 1:
            self.say(_offered(names), "muted")

    def _put_back(self, line: str) -> None:
        self.edit.setText(line)
        self.edit.selectAll()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if watched is not self.edit:
            if event.type() == QEvent.Type.Resize:
                self._place_answer()
            return False
        if event.type() == QEvent.Type.FocusOut:
            self.entry.forget_question()
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.KeyPress:
            return False
        key = key_of(event).name
        if key == "Return":
            if not event.isAutoRepeat():  # the second Enter is a second press
                self.edit.setText("")
                self.entry.enter()
        elif key == "Tab" and self.edit.text():
            self._complete()
        elif key in _HISTORY_STEPS:
            self.edit.setText(self.entry.recall(_HISTORY_STEPS[key]))
        elif key == "Esc":
            self.edit.setText("")
            self.entry.edit("")
            self._answer.hide()
        else:
            return False
        return True

    # Answers

    def _show_reply(self, reply: str, said: Sequence[str]) -> None:
        self._show_lines(said if len(said) > 1 else ())
        self.say(reply, "")

    def show_help(self, actions: Sequence[QAction]) -> None:
        """Shows the keys of those actions, and then the commands."""
        keys = ", ".join(_key_help(action) for action in actions if action.text())
        self.edit.setFocus()  # where Esc hides it again
        self._desk.fetch_help(lambda commands: self._show_lines([f"Keys: {keys}", *commands]))

    def _show_lines(self, lines: Sequence[str]) -> None:
        self.output.setPlainText("\n".join(lines))
        self._place_answer()
        self._answer.setVisible(bool(lines))

    def _print(self) -> None:
        dialog = QPrintDialog(self)
        dialog.accepted.connect(lambda: self.output.print_(dialog.printer()))
        dialog.show()
