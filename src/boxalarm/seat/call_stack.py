"""The calls that one dispatcher is taking."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

from boxalarm.seat.call_draft import CallDraft


class CallStack:
    """Keys go to the call on top. Only the dispatcher changes which that is: whatever else comes goes to the bottom."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._ids = count(1)
        self._drafts = [self.blank()]  # the top one last
        self.saving: dict[int, CallDraft] = {}  # sent or queued, and not yet known to be in the log

    def blank(self) -> CallDraft:
        return CallDraft(next(self._ids))

    @property
    def top(self) -> CallDraft:
        return self._drafts[-1]

    @property
    def drafts(self) -> tuple[CallDraft, ...]:
        """From the bottom up."""
        return tuple(self._drafts)

    @property
    def tabs(self) -> list[CallDraft]:
        """In the order that they were begun, so that no tab moves."""
        return sorted(self._drafts, key=lambda draft: draft.id)

    def get(self, draft_id: int) -> CallDraft | None:
        return next((draft for draft in self._drafts if draft.id == draft_id), None)

    def update(self, changed: CallDraft) -> None:
        """Puts it in place of the one with its id."""
        self._drafts = [self._dated(changed) if draft.id == changed.id else draft for draft in self._drafts]

    def put_on_top(self, draft: CallDraft) -> None:
        """A blank form is not kept beneath it, nor a second tab for the same open call."""
        others = [other for other in self._drafts if other.id != draft.id and not other.is_blank]
        beneath = [other for other in others if not draft.incident or other.incident != draft.incident]
        self._drafts = [*beneath, self._dated(draft)]

    def put_at_bottom(self, draft: CallDraft) -> None:
        self._drafts.insert(0, self._dated(draft))

    def take_top(self) -> CallDraft:
        """Removes the top one. The one beneath is back, or else a blank one."""
        taken = self._drafts.pop()
        if not self._drafts:
            self._drafts.append(self.blank())
        return taken

    def remove(self, draft: CallDraft) -> None:
        """If it is on top, a blank form takes its place, so that no key that was meant for it goes to another."""
        if draft.id == self.top.id:
            self._drafts[-1] = self.blank()
        else:
            self._drafts.remove(draft)

    def turn(self, by: int) -> None:
        """Brings the next tab to the top, or with -1 the one before."""
        tabs = self.tabs
        self.put_on_top(tabs[(tabs.index(self.top) + by) % len(tabs)])

    def _dated(self, draft: CallDraft) -> CallDraft:
        if draft.is_blank:
            return replace(draft, started_at=None)
        return draft if draft.started_at else replace(draft, started_at=self._clock())
