"""The command line, with completion, history and help."""

from collections.abc import Callable, Sequence
from os.path import commonprefix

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
_QUIET = ("page", "script", "alert", "channel", "override")


def _offered(names: Sequence[str]) -> str:
    return "  ".join(names[:_SHOWN_CHOICES]) + " …" * (len(names) > _SHOWN_CHOICES)


class CommandLine(QWidget):
    def __init__(self, desk: Desk, selected: Callable[[], str]) -> None:
        super().__init__()
        self._desk, self._selected = desk, selected
        self.history: list[str] = []
        self._place = 0
        self.edit = field("Command", "Command (F5): try help. A dot is the selected incident.", most=MAX_COMMAND_LENGTH)
        self.message, self.output = Label(), QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.output.setFixedHeight(12 * self.fontMetrics().lineSpacing())  # all of the help
        self._answer = QWidget()
        self._answer.setLayout(
            row(self.output, column(button("Print…", self._print), button("Hide  Esc", self._answer.hide), None))
        )
        self._answer.hide()
        self.edit.setFixedWidth(440)
        # Two lines, always: the map must not jump with each message.
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.message.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        self.edit.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        line = row(self.edit, self.message, grow=self.message, gap=10)
        line.setAlignment(self.edit, Qt.AlignmentFlag.AlignLeft)
        self.setLayout(column(self._answer, line, margin=2))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Maximum)
        self.edit.installEventFilter(self)
        self.edit.returnPressed.connect(self._run)
        self.edit.textEdited.connect(self._hint)
        desk.decided.connect(self._show_decision)

    def fail(self, message: str) -> None:
        self.message.say(message, "bad")

    def _choices(self) -> tuple[list[str], str]:
        overview, board = self._desk.overview, self._desk.board
        return (
            complete(self.edit.text(), overview.policy, overview.agency, board.state)
            if overview and board
            else ([], "")
        )

    def _hint(self) -> None:
        names, usage = self._choices() if self.edit.text() else ([], "")
        offered = _offered(names)
        is_mid_word = not self.edit.text().endswith(" ") and " " in self.edit.text()
        self.message.say(offered if offered and (is_mid_word or not usage) else usage, "muted")

    def _complete(self) -> None:
        names, text = self._choices()[0], self.edit.text()
        if names:
            shared = names[0][: len(commonprefix([name.lower() for name in names]))]  # noqa: RUF071
            self.edit.setText(
                text[: text.rfind(" ") + 1] + shared + " " * (len(names) == 1 and not shared.endswith("="))
            )
        self._hint()
        if len(names) > 1:
            self.message.say(_offered(names), "muted")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.KeyPress:
            return False
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Tab and self.edit.text():
            self._complete()
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._place = max(0, min(len(self.history), self._place + (1 if key == Qt.Key.Key_Down else -1)))
            self.edit.setText([*self.history, ""][self._place])
        elif key == Qt.Key.Key_Escape:
            self.edit.clear()
            self.message.say("")
            self._answer.hide()
        else:
            return False
        return True

    def _run(self) -> None:
        line = self.edit.text().strip()

        def refused(message: str) -> None:
            self.fail(message)
            self.edit.setText(self.edit.text() or line)
            if self.edit.text() == line:
                self.edit.selectAll()

        self.history += [line] * (bool(line) and line not in self.history[-1:])
        self._place = len(self.history)
        self.edit.clear()
        try:
            self._desk.do(parse(line, incident=self._selected()), otherwise=refused)
        except BoxalarmError as error:
            refused(str(error))

    def _show_decision(self, decision: Decision) -> None:
        texts = [event.text for event in decision.events if event.text and event.kind not in _QUIET]
        texts = texts or [event.text for event in decision.events if event.text]
        self._show_lines(decision.said if len(decision.said) > 1 else ())
        first = decision.said[0] if len(decision.said) == 1 else texts[0][:150] if texts else ""
        self.message.say(
            f"#{decision.incident} " * bool(decision.incident and texts) + first + " (queued)" * decision.is_queued,
            "muted",
        )

    def show_help(self, actions: Sequence[QAction]) -> None:
        keys = (f"{a.shortcut().toString()} {a.text().replace('&', '').lower()}" for a in actions if a.text())
        first = f"Keys: {', '.join(keys)}"
        self.edit.setFocus()  # where Esc hides it again
        self._desk.fetch_help(lambda said: self._show_lines([first, *said]))

    def _show_lines(self, lines: Sequence[str]) -> None:
        self.output.setPlainText("\n".join(lines))
        self._answer.setVisible(bool(lines))

    def _print(self) -> None:
        dialog = QPrintDialog(self)
        dialog.accepted.connect(lambda: self.output.print_(dialog.printer()))
        dialog.show()
