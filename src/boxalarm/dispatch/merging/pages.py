"""Merging pages. One that a seat has sent is not sent again, and none goes out once it is of no use."""

from dataclasses import replace

from boxalarm.dispatch import changes
from boxalarm.dispatch.deliveries import withdrawal
from boxalarm.dispatch.merging.step import Step
from boxalarm.dispatch.state import LATE_S, Page


class Pages:
    def __init__(self, step: Step) -> None:
        self._step = step
        self._handed_on: dict[str, tuple[str, ...]] = {}  # by page: the units and people that it is for

    def take(self, change: changes.Change) -> bool:
        step = self._step
        match change:
            case changes.Paged(to):
                unsent = [
                    page.address
                    for name, page in step.after.outbox.items()
                    if name not in step.before.outbox and name in step.last_seen.outbox
                ]
                waiting = set(step.shared.outbox)
                step.keep(changes.Paged(to, tuple(unsent)))
                self._handed_on |= {name: to for name in step.shared.outbox if name not in waiting}
            case changes.PageFailed(page, again=Page() as again):
                if theirs := self._theirs(page):
                    tried = replace(theirs, tries=again.tries, tried_at=again.tried_at, failure=again.failure)
                    step.keep(changes.PageFailed(theirs.id, tried))
            case changes.PageDelivered(page) | changes.PageFailed(page):
                theirs = self._theirs(page)
                step.keep(change._replace(page=theirs.id if theirs else ""))
            case _:
                return False
        return True

    def _theirs(self, name: str) -> Page | None:
        """A command whose answer was lost has its pages in the log, where they give the call's number for its label."""
        step = self._step
        ours = step.before.outbox.get(name)
        if ours is None:
            return None
        same = (ours.command, ours.address, ours.at)
        alike = [page for page in step.shared.outbox.values() if (page.command, page.address, page.at) == same]
        return max(alike, key=lambda page: page.text == ours.text, default=None)

    def finish(self) -> None:
        pending = self._step.pending
        outbox = list(pending.state.outbox.values())
        closed = {page.incident for page in outbox if page.incident and page.incident not in pending.state.incidents}
        never_told = {page.incident for page in outbox if page.is_overtaken}
        for page in outbox:
            to = self._handed_on.get(page.id)
            is_fresh = pending.now - page.at < LATE_S and page.incident not in never_told  # such as a cancellation
            if page.incident in closed and (page.is_overtaken or (to and not is_fresh)):
                why = "the call is over"
            elif to and page.incident and all(self._has_moved_on(name, page) for name in to):
                why = "its units have answered by radio"
            else:
                continue
            event = withdrawal(page, why, pending.now)
            pending.emit(event.change, event.text, event.incident)

    def _has_moved_on(self, unit: str, page: Page) -> bool:
        standing = self._step.shared.of(unit)
        held = standing.assignment
        if (standing.since or 0) <= page.at:
            return False
        if held is None or held.incident != page.incident:
            return True
        return held.has_arrived or (held.paged_at == page.at and not held.is_silent)
