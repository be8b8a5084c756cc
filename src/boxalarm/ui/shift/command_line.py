"""The command line, with completion, history and help."""

from collections.abc import Callable, Sequence
from os.path import commonprefix
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtPrintSupport import QPrintDialog
from PySide6.QtWidgets import QPlainTextEdit, QSizePolicy, QWidget

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.commands import MAX_COMMAND_LENGTH, parse
from boxalarm.dispatch.completion import complete
from boxalarm.dispatch.decide import Decision
from boxalarm.ui.desk import Desk
from boxalarm.ui.parts import Label, button, column, field, row

_SHOWN_CHOICES = 14
_LONGEST_MESSAGE = 150
_OUTPUT_LINES = 12  # all of the help
_QUIET = ("page", "script", "alert", "channel", "override")  # kinds of event that are said only if no other is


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


def _message_for(decision: Decision) -> str:
    """Returns one line on what a command did."""
    events = [event for event in decision.events if event.text]
    main_events = [event for event in events if event.kind not in _QUIET] or events
    if len(decision.said) == 1:
        message = decision.said[0]
    elif main_events:
        message = main_events[0].text[:_LONGEST_MESSAGE]
    else:
        message = ""
    if decision.incident and events:
        message = f"#{decision.incident} {message}"
    if decision.is_queued:
        message += " (queued)"
    return message


def _key_help(action: QAction) -> str:
    name = action.text().replace("&", "").lower()
    return f"{action.shortcut().toString()} {name}"


class CommandLine(QWidget):
    """The field for commands, the console's message beside it, and above them any answer of several lines."""

    def __init__(self, desk: Desk, selected_incident: Callable[[], str]) -> None:
        super().__init__()
        self._desk = desk
        self._selected_incident = selected_incident
        self.history: list[str] = []
        self._history_index = 0  # one past the last is the empty line
        self.edit = field("Command", "Command (F5): try help. A dot is the selected incident.", most=MAX_COMMAND_LENGTH)
        self.message = Label()
        self.output = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self._answer = QWidget()
        self._lay_out()
        self.edit.installEventFilter(self)
        self.edit.returnPressed.connect(self._run)
        self.edit.textEdited.connect(self._hint)
        desk.decided.connect(self._show_decision)

    def _lay_out(self) -> None:
        line_px = self.fontMetrics().lineSpacing()
        self.output.setFixedHeight(_OUTPUT_LINES * line_px)
        buttons = column(button("Print…", self._print), button("Hide  Esc", self._answer.hide), None)
        self._answer.setLayout(row(self.output, buttons))
        self._answer.hide()
        self.edit.setFixedWidth(440)
        # Two lines, always: the map must not jump with each message.
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.message.setFixedHeight(2 * line_px)
        self.edit.setFixedHeight(2 * line_px)
        line = row(self.edit, self.message, grow=self.message, gap=10)
        line.setAlignment(self.edit, Qt.AlignmentFlag.AlignLeft)
        self.setLayout(column(self._answer, line, margin=2))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Maximum)

    # The message

    def say(self, message: str, role: str) -> None:
        """Shows a message in place of the last. The role is a label's, such as "muted"."""
        self.message.say(message, role)

    def instruct(self, message: str) -> None:
        self.say(message, "strong")

    def warn(self, message: str) -> None:
        self.say(message, "warn")

    def fail(self, message: str) -> None:
        self.say(message, "bad")

    def clear_message(self) -> None:
        self.message.say("")

    # Typing

    def _completions(self) -> _Completions:
        overview = self._desk.overview
        board = self._desk.board
        if overview is None or board is None:
            return _Completions()
        names, usage = complete(self.edit.text(), overview.policy, overview.agency, board.state)
        return _Completions(names, usage)

    def _hint(self) -> None:
        line = self.edit.text()
        names, usage = self._completions() if line else _Completions()
        offered = _offered(names)
        is_mid_argument = " " in line and not line.endswith(" ")
        if offered and (is_mid_argument or not usage):
            self.say(offered, "muted")
        else:
            self.say(usage, "muted")

    def _complete(self) -> None:
        names = self._completions().names
        if names:
            self.edit.setText(_completed(self.edit.text(), names))
        self._hint()
        if len(names) > 1:
            self.say(_offered(names), "muted")

    def _step_through_history(self, by: int) -> None:
        lines = [*self.history, ""]
        self._history_index = max(0, min(len(self.history), self._history_index + by))
        self.edit.setText(lines[self._history_index])

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.KeyPress:
            return False
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Tab and self.edit.text():
            self._complete()
        elif key == Qt.Key.Key_Up:
            self._step_through_history(-1)
        elif key == Qt.Key.Key_Down:
            self._step_through_history(1)
        elif key == Qt.Key.Key_Escape:
            self.edit.clear()
            self.clear_message()
            self._answer.hide()
        else:
            return False
        return True

    # Commands and their answers

    def _run(self) -> None:
        line = self.edit.text().strip()

        def refused(message: str) -> None:
            self.fail(message)
            self.edit.setText(self.edit.text() or line)
            if self.edit.text() == line:
                self.edit.selectAll()

        is_repeat = bool(self.history) and self.history[-1] == line
        if line and not is_repeat:
            self.history.append(line)
        self._history_index = len(self.history)
        self.edit.clear()
        try:
            self._desk.do(parse(line, incident=self._selected_incident()), otherwise=refused)
        except BoxalarmError as error:
            refused(str(error))

    def _show_decision(self, decision: Decision) -> None:
        self._show_lines(decision.said if len(decision.said) > 1 else ())
        self.say(_message_for(decision), "muted")

    def show_help(self, actions: Sequence[QAction]) -> None:
        """Shows the keys of those actions, and then the commands."""
        keys = ", ".join(_key_help(action) for action in actions if action.text())
        self.edit.setFocus()  # where Esc hides it again
        self._desk.fetch_help(lambda commands: self._show_lines([f"Keys: {keys}", *commands]))

    def _show_lines(self, lines: Sequence[str]) -> None:
        self.output.setPlainText("\n".join(lines))
        self._answer.setVisible(bool(lines))

    def _print(self) -> None:
        dialog = QPrintDialog(self)
        dialog.accepted.connect(lambda: self.output.print_(dialog.printer()))
        dialog.show()
