"""A seat's queue, and the state that it has led to at that seat."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import groupby

from boxalarm.dispatch.changes import CallRenumbered
from boxalarm.dispatch.entered import Entered, label_text, own_state
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import State
from boxalarm.store.forks import Loss
from boxalarm.store.postgres import PostgresLog
from boxalarm.store.queue import DAMAGED, HAD_SPARE, Queue, QueueFault

_NONE: Sequence[Entered] = ()
_OTHER_CENTRE = "other centre"  # the note that names a copy which was set aside, until the room has been told


class Backlog:
    def __init__(self, log: PostgresLog, queue: Queue) -> None:
        self._log = log
        self._queue = queue
        self._stored: Sequence[Entered] = []
        self.entries: Sequence[Entered] = []  # the first always has its base
        self.state = State()
        self._merged: set[str] = set()  # the ids of entries that could not be dropped
        self._shown: Sequence[Entered] = []

    def read(self) -> None:
        stored: Sequence[Entered] = self._queue.entries()
        if self._merged and all(entry.id in self._merged for entry in stored):
            stored = _NONE
        if stored is self._stored:
            return
        known = len(self._stored)
        if known and len(stored) >= known and stored[known - 1] is self._stored[-1]:
            self.entries = [*self.entries, *stored[known:]]
        else:
            known = 0
            self.entries = [self._with_base(stored[0]), *stored[1:]] if stored else []
        self.state = own_state(self.entries[known:], self.state)
        self._stored = stored

    def _with_base(self, entry: Entered) -> Entered:
        """An older Boxalarm did not store what its dispatcher saw. The log says, as far as the entry's position."""
        if entry.base:
            return entry
        position = min(entry.events[0].position - 1, self._log.copy.end())
        return replace(entry, base=self._log.copy.state_at(position, most_replayed=position) or State())

    def show(self, is_shown: bool) -> None:
        """Makes the entries part of what the log says of the past, or no longer."""
        entries = self.entries if is_shown else []
        if entries is not self._shown:
            self._log.provisional = [event for entry in entries for event in entry.events]
        self._shown = entries
        if entries and entries[0].base:
            self._log.provisional_base = entries[0].base

    def changing(self) -> AbstractContextManager[None]:
        return self._queue.changing()

    def add(self, entry: Entered) -> None:
        """Call it while `changing`."""
        self._queue.add(entry)

    def drop(self, merged: Sequence[Entered]) -> None:
        """Empties the queue, unless more has been entered since. The next merge then passes over these."""
        ids = {entry.id for entry in merged}
        try:
            with self.changing():
                if {entry.id for entry in self._queue.entries()} <= ids:
                    self._queue.rewrite([])
        except QueueFault:  # a full disk must not keep the seat alone
            self._merged = ids

    def take_in(self, loss: Loss, seat: str) -> None:
        """Queues the events that the database has lost, ahead of those that were entered after them."""
        if loss.is_other_centre:
            self._queue.keep_note(_OTHER_CENTRE, self._log.copy.save_aside().name)
            return
        lost = [
            Entered(command, [_put_back(event, seat) for event in events], None if place else loss.base, was_lost=True)
            for place, (command, events) in enumerate(groupby(loss.events, key=lambda event: event.command))
        ]
        self._merged = set()
        with self.changing():
            self.read()
            self._queue.rewrite([*lost, *self._labels_for(loss), *self._without({entry.id for entry in lost})])

    def _labels_for(self, loss: Loss) -> Iterator[Entered]:
        """A call whose answer was lost is in both, and only the queue has the label that it was given here."""
        numbers = {event.command: event.incident for event in loss.events if event.kind == "opened"}
        for entry in self.entries:
            for event in entry.events:
                if event.kind == "opened" and entry.id in numbers and not event.incident.isdecimal():
                    own = f"{entry.id}-label"
                    text = label_text(event.incident)
                    labelled = replace(event, change=CallRenumbered(event.incident), text=text, command=own)
                    yield Entered(own, [replace(labelled, incident=numbers[entry.id])])

    def _without(self, ids: set[str]) -> list[Entered]:
        kept = []
        state = State()
        follows_kept = False
        for entry in self.entries:
            if entry.id not in ids:
                kept.append(entry if follows_kept or entry.base else replace(entry, base=state))
            follows_kept = entry.id not in ids
            state = own_state([entry], state)
        return kept

    @property
    def may_have_lost_entries(self) -> bool:
        return bool(self._queue.note(DAMAGED)) and not self._queue.note(HAD_SPARE)

    @property
    def typed(self) -> int:
        """How many of the entries are a dispatcher's commands, and not those of timers or pages."""
        return sum(entry.events[0].is_by_person for entry in self.entries)

    def bad_news(self) -> str:
        """Returns what the room has yet to be told of this seat's files."""
        if name := self._queue.note(DAMAGED):
            if self.may_have_lost_entries:
                return f"its queue was damaged, and is kept as {name}. Check that what it did alone is on the board."
            return f"its queue was damaged, and has been restored from its spare. Check its disk, and see {name}."
        if name := self._queue.note(_OTHER_CENTRE):
            return f"the database is not the centre that it knew. That centre's log is kept as {name}."
        return ""

    def forget_bad_news(self) -> None:
        self._queue.keep_note(DAMAGED if self._queue.note(DAMAGED) else _OTHER_CENTRE, None)

    def close(self) -> None:
        self._queue.close()


def _put_back(event: Event, seat: str) -> Event:
    """The database will name whoever puts it back, so its seat says who gave it."""
    at = event.seat.removesuffix(" (timer)")
    return replace(event, seat=f"{at} (by {event.who}, put back by {seat}){event.seat.removeprefix(at)}")
