"""Where the console's keys go: what each must wait for, typing that would be lost, and Ctrl+Z."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QAbstractSpinBox, QComboBox, QDialog, QLineEdit, QPlainTextEdit, QWidget

from boxalarm.dispatch.commands import Command
from boxalarm.seat.held_keys import Focus, Key, Needs
from boxalarm.ui.call.form import CallForm
from boxalarm.ui.desk import Desk
from boxalarm.ui.keyboard import Keyboard
from boxalarm.ui.shift.command_line import CommandLine

_TEXT_WIDGETS = (QLineEdit, QPlainTextEdit, QComboBox, QAbstractSpinBox)


class KeyRouting(QObject):
    def __init__(
        self,
        window: QWidget,
        desk: Desk,
        form: CallForm,
        line: CommandLine,
        *,
        own_letters: Mapping[QWidget, str],
        start_call: Callable[[str], None],
        is_story_due: Callable[[], bool],
        own_undo: Callable[[], Callable[[], object] | None],
    ) -> None:
        """A letter or digit typed in one of the widgets of `own_letters` starts a call, unless it is one of its own.

        `own_undo` returns what Ctrl+Z does in the view that is shown, if that has a use for it.
        """
        super().__init__(window)
        self._desk = desk
        self._form = form
        self._line = line
        self._own_letters = own_letters
        self._start_call = start_call
        self._is_story_due = is_story_due
        self._own_undo = own_undo
        self._has_typed = False  # since this seat's last command
        self.keyboard = Keyboard(window, focus_of=self._focus_of, is_met=self._is_met, intercept=self._intercept)
        self.keyboard.held_up.connect(line.show_hold)
        desk.answered.connect(self.keyboard.resume)
        desk.commanded.connect(self._forget_typing)

    def undo(self) -> None:
        self._desk.do(Command("undo"))

    def _forget_typing(self) -> None:
        self._has_typed = False

    def _focus_of(self, widget: QWidget) -> Focus:
        if cursor := self._form.cursor_of(widget):
            return cursor
        if widget is self._line.edit:
            return "command"
        return "text" if isinstance(widget, _TEXT_WIDGETS) or isinstance(widget.window(), QDialog) else "other"

    def _is_met(self, needs: Needs) -> bool:
        taker = self._form.taker
        match needs:
            case Needs.NOTHING:
                return True
            case Needs.CANDIDATES:
                return taker.is_open and taker.lookups.is_located
            case Needs.REPLY:
                return not self._line.entry.is_running
            case Needs.EVERYTHING:
                is_waiting = self._desk.is_commanding() or self._is_story_due()
                return taker.is_open and taker.lookups.is_briefed and not is_waiting

    def _intercept(self, key: Key, widget: QWidget) -> Callable[[], object] | None:
        if key.name == "Ctrl+Z":
            return self._on_ctrl_z(widget)
        if key.text or key.name.endswith(("Backspace", "Del", "Ctrl+V", "Ctrl+X")):
            self._has_typed = True
        own = self._own_letters.get(widget)
        if own is not None and key.text.isalnum() and key.text not in own:
            return partial(self._start_call, key.text)
        return None

    def _on_ctrl_z(self, widget: QWidget) -> Callable[[], object] | None:
        """While something is being typed, Ctrl+Z is about that. It must not recall an engine in place of a letter."""
        if isinstance(widget.window(), QDialog):
            return None
        if (own_undo := self._own_undo()) and widget is not self._line.edit:
            return None if _has_text(widget) else own_undo
        taker = self._form.taker
        is_in_form = self._form.cursor_of(widget) is not None
        if is_in_form and taker.draft.moved_from:
            return taker.move_back
        is_typing = _can_undo(widget) or _can_redo(widget) or (is_in_form and taker.draft.is_half_taken)
        if not self._has_typed or not is_typing:
            return self.undo
        if _can_undo(widget):
            return None
        return partial(self._line.warn, "No typing to undo here. To take back your last command: F5, Esc, Ctrl+Z.")


def _has_text(widget: QWidget) -> bool:
    return isinstance(widget, QPlainTextEdit) or (isinstance(widget, QLineEdit) and bool(widget.text()))


def _can_undo(widget: QWidget) -> bool:
    if isinstance(widget, QPlainTextEdit):
        return widget.document().isUndoAvailable()
    return isinstance(widget, QLineEdit) and widget.isUndoAvailable()


def _can_redo(widget: QWidget) -> bool:
    if isinstance(widget, QPlainTextEdit):
        return widget.document().isRedoAvailable()
    return isinstance(widget, QLineEdit) and widget.isRedoAvailable()
