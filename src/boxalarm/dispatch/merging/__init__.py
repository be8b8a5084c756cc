"""Merging what a seat did alone into the shared log.

It went out on the radio, so it is taken in as facts, and no command is decided again. Each event is read against two
states: the one that its author saw, which says what it was about, and the shared one, which it changes.
"""

from collections.abc import Sequence
from dataclasses import replace

from boxalarm.base.wording import counted, listing
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.decide import begin
from boxalarm.dispatch.entered import Entered
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.merging.call_notices import CallNotices
from boxalarm.dispatch.merging.of_alerts import AlertMerger
from boxalarm.dispatch.merging.of_calls import CallMerger
from boxalarm.dispatch.merging.of_pages import PageMerger
from boxalarm.dispatch.merging.of_room import RoomMerger
from boxalarm.dispatch.merging.of_units import UnitMerger
from boxalarm.dispatch.merging.old_names import with_shared_names
from boxalarm.dispatch.merging.step import MergeStep
from boxalarm.dispatch.merging.whole_commands import WholeCommands
from boxalarm.dispatch.pending import draft
from boxalarm.dispatch.state import State
from boxalarm.dispatch.upkeep import keep_up
from boxalarm.dispatch.world import Archive, World

_MOST_CALLS_NAMED = 8


def merge(
    entries: Sequence[Entered], shared: State, log: Archive, world: World, *, now: float, identity: str, seat: str
) -> list[Event]:
    """Returns the events that take the entries into the log which has led to `shared`. Those it has are left out.

    Each keeps its time, its command and its seat. What the merge itself has to say follows, as the command `identity`.
    """
    entries = with_shared_names(entries, shared, log)
    merger = _Merger(MergeStep(begin(shared, now, world, identity), entries, log))
    merged = []
    for entry in entries:
        first = entry.events[0]
        merged += [replace(event, seat=first.seat, command=entry.id) for event in merger.take(entry)]
    return merged + [replace(event, seat=f"{seat} (timer)", command=identity) for event in merger.finish(now, seat)]


class _Merger:
    def __init__(self, step: MergeStep) -> None:
        self._step = step
        self._units = UnitMerger(step)
        self._call_notices = CallNotices(step)
        self._calls = CallMerger(step, self._units, self._call_notices)
        self._alerts = AlertMerger(step)
        self._pages = PageMerger(step)
        self._room = RoomMerger(step)
        self._wholes = WholeCommands(step)
        self._has_news = False
        self._put_back: list[list[Event]] = []

    def take(self, entry: Entered) -> list[Event]:
        step = self._step
        logged = step.log.events_of(entry.id)
        step.begin_entry(entry)
        if logged:
            self._calls.learn_numbers(entry, logged)
            step.learn_positions(entry, logged)
        take_event = self._take_event if logged or self._wholes.stands(entry) else self._wholes.keep_words
        for event in entry.events:
            step.begin_event(event)
            if not logged:
                take_event()
        if logged:
            return []
        if not step.pending.events:
            step.pending.emit(changes.Noted())  # so that the log says that this command has been merged
        self._has_news = True
        if entry.was_lost:
            self._put_back.append(list(step.pending.events))
        return step.take_events()

    def _take_event(self) -> None:
        step = self._step
        change = step.event.change
        try:
            if isinstance(change, changes.TimerFired):
                self._alerts.note_timer(change)
            takers = (self._units, self._calls, self._alerts, self._pages, self._room)
            if not any(taker.take(change) for taker in takers):
                step.keep(change)
        except (LookupError, ValueError):  # it does not fit the shared state
            step.keep_words()

    def finish(self, now: float, seat: str) -> list[Event]:
        pending = self._step.pending
        pending.now = now
        self._units.finish()
        self._call_notices.finish(seat)
        self._wholes.finish()
        self._pages.finish()
        self._room.finish()
        self._announce_loss(seat)
        if self._has_news or pending.events:
            keep_up(pending)
            if not pending.events:
                pending.emit(changes.Noted())  # every write ends in a command of its own, which tells two logs apart
        return self._step.take_events()

    def _announce_loss(self, seat: str) -> None:
        if not self._put_back:
            return
        calls = dict.fromkeys(f"#{event.incident}" for events in self._put_back for event in events if event.incident)
        on_calls = f", on {listing(list(calls), most=_MOST_CALLS_NAMED)}" if calls else ""
        text = (
            f"The database came back without {counted(len(self._put_back), 'command')} that it had lost. "
            f"{seat} has put {'it' if len(self._put_back) == 1 else 'them'} back{on_calls}."
        )
        self._step.pending.raise_alert(replace(draft(text), cause=causes.PUT_BACK), beside_others=True)
