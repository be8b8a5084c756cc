"""Y and N in the list of alerts, which may just as well begin "york st" or "n main st"."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QTimer, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

from boxalarm.ui.keyboard import is_modifier, key_of

_ANSWERS = {"y": "yes", "n": "no"}
_WORD_PAUSE_MS = 600

Act = Callable[[], None]


class AnswerKeys(QObject):
    """An answer is given once it is plain that no word follows: after a pause, or at any key that is not text."""

    typed = Signal(str)  # text that answers nothing

    def __init__(self, watched: QWidget, answering: Callable[[str], Act | None]) -> None:
        """`answering` returns what "yes" or "no" would do just now, or None if that answer is not on offer."""
        super().__init__(watched)
        self._answering = answering
        self._letter = ""
        self._answer: Act | None = None
        self._pause = QTimer(self, singleShot=True, interval=_WORD_PAUSE_MS)
        self._pause.timeout.connect(self._give_answer)
        watched.installEventFilter(self)

    def own_undo(self) -> Act | None:
        """Returns what Ctrl+Z does while an answer has still to be given; otherwise None."""
        return self._drop_answer if self._answer else None

    def _drop_answer(self) -> None:
        self._answer = None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self._give_answer()
        if not isinstance(event, QKeyEvent) or is_modifier(event):
            return False
        text = key_of(event).text
        if event.type() == QEvent.Type.ShortcutOverride and not text:
            self._give_answer()
        return event.type() == QEvent.Type.KeyPress and self._take(text)

    def _take(self, text: str) -> bool:
        """Returns whether the key has been dealt with."""
        if not text:
            self._give_answer()
            return False
        if self._answer and text == self._letter:  # pressed twice, or leaned on
            return True
        if self._answer:
            self._drop_answer()
            self.typed.emit(self._letter + text)
        elif text.lower() in _ANSWERS and (answer := self._answering(_ANSWERS[text.lower()])):
            self._letter = text
            self._answer = answer
            self._pause.start()
        elif text.isalnum():
            self.typed.emit(text)
        else:
            return False
        return True

    def _give_answer(self) -> None:
        answer = self._answer
        self._answer = None
        if answer:
            answer()
