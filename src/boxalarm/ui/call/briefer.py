"""Fetching briefings, where possible before they are wanted."""

from PySide6.QtCore import QObject, Signal

from boxalarm.centre.briefing import Briefing, CallEntry, brief
from boxalarm.ui.desk import Desk

_KEY = "brief"


class Briefer(QObject):
    """What is worked out ahead holds until the log has news, and is renewed whenever the units move."""

    briefed = Signal(object, bool)  # a Briefing, and whether the map should move to it

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self._desk = desk
        self._asked: CallEntry | None = None
        self._ready: tuple[CallEntry, Briefing] | None = None
        self._frame: bool | None = None  # None while no briefing is waited for

    @property
    def is_awaited(self) -> bool:
        return self._frame is not None

    def look_ahead(self, draft: CallEntry) -> None:
        if not self.is_awaited:
            self._ask(draft)

    def fetch(self, draft: CallEntry, *, frame: bool) -> None:
        ready, self._frame = self._ready, frame
        if ready and ready[0] == draft:
            self._take(ready)
            if not self._desk.worker.is_busy():
                return
            self._frame = False  # what the worker has in hand may change it, so it is confirmed
        self._ask(draft)

    def outdate(self) -> None:
        """One that is still to come was worked out after the news, since the worker answers in order."""
        self._ready = None

    def cancel(self) -> None:
        self._asked = self._ready = self._frame = None
        self._desk.worker.forget(_KEY)

    def _ask(self, draft: CallEntry) -> None:
        if draft != self._asked or not self._desk.worker.is_busy(_KEY):
            self._asked = draft
            self._desk.ask(lambda centre: (draft, brief(centre, draft)), self._take, key=_KEY, otherwise=self._fail)

    def _take(self, found: tuple[CallEntry, Briefing]) -> None:
        frame, self._frame = self._frame, None
        self._ready = found if frame is None else None
        if frame is not None:
            self.briefed.emit(found[1], frame)

    def _fail(self, message: str) -> None:
        self._ready = self._frame = None
        self._desk.failed.emit(message)
