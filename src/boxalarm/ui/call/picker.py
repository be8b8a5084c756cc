"""A field whose choices are listed as it is typed in."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import field

_STEPS = {Qt.Key.Key_Down: 1, Qt.Key.Key_Up: -1}


class Picker(QObject):
    """Enter or Tab takes the highlighted choice. With none highlighted, it highlights the first and takes nothing."""

    edited = Signal()  # by typing, and not by `set_text`
    moved = Signal()  # another choice is highlighted
    picked = Signal(int)
    nothing_picked = Signal()
    focused = Signal()

    def __init__(self, name: str, hint: str, *, most: int) -> None:
        super().__init__()
        self.edit = field(name, hint, most=most, role="main")
        self.edit.textEdited.connect(self.edited)
        self.choices = EntryList(f"{name} choices")
        self.choices.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.choices.clicked.connect(lambda index: self.picked.emit(index.row()))
        self.choices.moved.connect(self.moved)
        self.edit.installEventFilter(self)
        self.is_searching = False  # the choices for what has been typed are still to come
        self._held_keys: list[QKeyEvent] = []

    @property
    def text(self) -> str:
        return self.edit.text()

    @property
    def highlighted(self) -> int:
        """The index of the choice that is highlighted, or -1."""
        return self.choices.current_row

    def set_text(self, text: str) -> None:
        self.edit.setText(text)

    def select_text(self) -> None:
        self.edit.selectAll()

    def focus(self) -> None:
        self.edit.setFocus()

    def say_when_empty(self, hint: str) -> None:
        """Sets what the list says while it has no choices."""
        self.choices.hint = hint

    def offer(self, entries: Sequence[Entry], *, preselect: bool) -> None:
        """Lists the choices, and then plays the keys that were waiting for them."""
        self.choices.show_entries(entries)
        if preselect:
            self.choices.select(0)
        else:
            self.choices.select_nothing()
        self.is_searching = False
        held = self._held_keys
        self._held_keys = []
        for event in held:
            QApplication.sendEvent(self.edit.window().focusWidget() or self.edit, event)

    def _confirm(self) -> None:
        if self.choices.current:
            self.picked.emit(self.highlighted)
        elif self.choices.entries:
            self.choices.select(0)
        else:
            self.nothing_picked.emit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn:
            self.focused.emit()
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.KeyPress:
            return False
        key = Qt.Key(event.key())
        is_enter = key in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        is_tab_after_text = key == Qt.Key.Key_Tab and bool(self.text)
        needs_choices = is_enter or is_tab_after_text or key in _STEPS
        # A fast typist is into the next field before the search is back. The keys wait, and then land where meant.
        if self._held_keys or (self.is_searching and needs_choices):
            self._held_keys.append(QKeyEvent(event.type(), event.key(), event.modifiers(), event.text()))
        elif key in _STEPS:
            self.choices.step(_STEPS[key])
        elif is_enter or (is_tab_after_text and self.choices.entries):
            self._confirm()
        else:
            return False
        return True
