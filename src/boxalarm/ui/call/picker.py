"""A field whose choices are listed as it is typed in."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import field


class Picker(QObject):
    """Enter or Tab takes the highlighted choice. With none highlighted, it highlights the first and takes nothing."""

    picked = Signal(int)
    nothing_picked = Signal()
    entered = Signal()

    def __init__(self, name: str, hint: str, most: int) -> None:
        super().__init__()
        self.edit = field(name, hint, most=most, role="main")
        self.choices = EntryList(f"{name} choices")
        self.choices.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.choices.clicked.connect(lambda index: self.picked.emit(index.row()))
        self.edit.installEventFilter(self)
        self.is_searching = False
        self.held_keys: list[QKeyEvent] = []

    def offer(self, entries: Sequence[Entry], *, preselect: bool) -> None:
        self.choices.show_entries(entries)
        self.choices.select(0 if preselect else -1)
        self.is_searching = False
        held, self.held_keys = self.held_keys, []
        for event in held:
            QApplication.sendEvent(self.edit.window().focusWidget() or self.edit, event)

    def confirm(self) -> None:
        if self.choices.current:
            self.picked.emit(self.choices.currentIndex().row())
        elif self.choices.entries:
            self.choices.select(0)
        else:
            self.nothing_picked.emit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn:
            self.entered.emit()
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.KeyPress:
            return False
        steps = {Qt.Key.Key_Down: 1, Qt.Key.Key_Up: -1}
        key = Qt.Key(event.key())
        confirms = key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) or (key == Qt.Key.Key_Tab and bool(self.edit.text()))
        # A fast typist is into the next field before the search is back. The keys wait, and then land where meant.
        if self.held_keys or (self.is_searching and (confirms or key in steps)):
            self.held_keys.append(QKeyEvent(event.type(), event.key(), event.modifiers(), event.text()))
        elif key in steps:
            self.choices.step(steps[key])
        elif confirms and (key != Qt.Key.Key_Tab or self.choices.entries):
            self.confirm()
        else:
            return False
        return True
