"""Fetching briefings, where possible before they are wanted."""

from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from boxalarm.centre.briefing import Briefing, CallEntry
from boxalarm.ui.desk import Desk


class _Briefed(NamedTuple):
    entry: CallEntry
    briefing: Briefing


class Briefer(QObject):
    """What is worked out ahead holds until the log has news, and is renewed whenever the units move."""

    briefed = Signal(object, bool)  # a Briefing, and whether the map should move to it

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self._desk = desk
        self._asked: CallEntry | None = None
        self._ready: _Briefed | None = None  # worked out ahead
        self.is_awaited = False  # a briefing has been fetched, and is still to come
        self._should_frame = False

    def look_ahead(self, entry: CallEntry) -> None:
        """Has a briefing worked out in case it is fetched, unless another is awaited."""
        if not self.is_awaited:
            self._ask(entry)

    def fetch(self, entry: CallEntry, *, frame: bool) -> None:
        """Emits `briefed` for the entry: at once if it was worked out ahead, and otherwise when the desk answers."""
        self._await(frame=frame)
        if self._ready and self._ready.entry == entry:
            self._take(self._ready)
            if not self._desk.has_work_in_hand():
                return
            # The worker's other work may change the answer, so ask again. The map has already moved to this one.
            self._await(frame=False)
        self._ask(entry)

    def outdate(self) -> None:
        """Drops what was worked out ahead. One still to come follows the news, since the worker answers in order."""
        self._ready = None

    def cancel(self) -> None:
        self._asked = None
        self._ready = None
        self.is_awaited = False
        self._desk.cancel_briefing()

    def _await(self, *, frame: bool) -> None:
        self.is_awaited = True
        self._should_frame = frame

    def _ask(self, entry: CallEntry) -> None:
        if entry != self._asked or not self._desk.is_briefing():
            self._asked = entry
            self._desk.brief(entry, lambda briefing: self._take(_Briefed(entry, briefing)), self._fail)

    def _take(self, briefed: _Briefed) -> None:
        if self.is_awaited:
            self.is_awaited = False
            self._ready = None
            self.briefed.emit(briefed.briefing, self._should_frame)
        else:
            self._ready = briefed

    def _fail(self, message: str) -> None:
        self._ready = None
        self.is_awaited = False
        self._desk.failed.emit(message)
