"""Fetching briefings, where possible before they are wanted."""

from PySide6.QtCore import QObject, Signal

from boxalarm.centre.briefing import Briefing, CallEntry
from boxalarm.ui.desk import Desk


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
            if not self._desk.has_work_in_hand():
                return
            self._frame = False  # what the worker has in hand may change it, so it is confirmed
        self._ask(draft)

    def outdate(self) -> None:
        """One that is still to come was worked out after the news, since the worker answers in order."""
        self._ready = None

    def cancel(self) -> None:
        self._asked = self._ready = self._frame = None
        self._desk.cancel_briefing()

    def _ask(self, draft: CallEntry) -> None:
        if draft != self._asked or not self._desk.is_briefing():
            self._asked = draft
            self._desk.brief(draft, lambda briefing: self._take((draft, briefing)), self._fail)

    def _take(self, found: tuple[CallEntry, Briefing]) -> None:
        frame, self._frame = self._frame, None
        self._ready = found if frame is None else None
        if frame is not None:
            self.briefed.emit(found[1], frame)

    def _fail(self, message: str) -> None:
        self._ready = self._frame = None
        self._desk.failed.emit(message)
