"""Where a merge has got to: the event in hand, what its author saw, and what the shared log has become."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import takewhile

from boxalarm.dispatch import changes
from boxalarm.dispatch.applying import apply
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.entered import Entered
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import EMERGENCY, Alert, Assignment, Incident, State, UnitState, number_in
from boxalarm.dispatch.world import Archive

OVERTAKEN = "overtaken by another seat's entry"
_GOES_ON = ("nature", "relocated", "alarm", "special", "balanced", "reopened", "merged", "mark")  # kinds of event
DUPLICATE_OF = "Duplicate of "


class MergeStep:
    """A label is what the author's seat called a call. A number is what the shared log calls it."""

    def __init__(self, pending: PendingDecision, entries: Sequence[Entered], log: Archive) -> None:
        self.pending = pending
        self.log = log
        self.entries = entries
        self.entry = entries[0]
        self.event = self.entry.events[0]
        self.before = self.after = State()  # as the author saw things, either side of the event
        self.numbers: dict[str, str] = dict(self.entry.numbers)  # by label
        self.positions: dict[int, int] = {}  # in the shared log, by those at the author's seat
        self.last_seen, self._assignments_ended = _look_ahead(entries)
        # A number that is still free stays with its call, so no other call of this merge may take it.
        self._last_given = pending.state.last_incident
        self._free_numbers = {
            int(event.incident)
            for entry in entries
            for event in entry.events
            if event.kind == "opened" and event.incident.isdecimal() and int(event.incident) > self._last_given
        }

    def begin_entry(self, entry: Entered) -> None:
        self.entry = entry
        self.after = entry.base or self.after

    def begin_event(self, event: Event) -> None:
        self.event = event
        self.before = self.after
        self.after = apply(self.before, event)
        self.pending.now = event.at

    def take_events(self) -> list[Event]:
        events, self.pending.events = self.pending.events, []
        return events

    @property
    def shared(self) -> State:
        return self.pending.state

    # Logging

    def keep(self, change: changes.Change, number: str | None = None) -> None:
        """Logs the event with that change, on its own call or on the one of that number."""
        self.pending.emit(change, self.event.text, self.number if number is None else number, self.event.unit)
        self.positions[self.event.position] = self.shared.position

    def keep_words(self, remark: str = "") -> None:
        """Logs what the event said, and changes nothing."""
        if text := self.event.text:
            self.pending.emit(changes.Noted(), f"{text} ({remark})" if remark else text, self.number, self.event.unit)
            self.positions[self.event.position] = self.shared.position

    def conflict(self, text: str, number: str = "") -> None:
        """Tells the room of something that it must decide. It comes above other notices, and is acknowledged alone."""
        self.pending.alert(f"CONFLICT: {text}", self.shared.incidents.get(number), EMERGENCY)

    def withdraw_alerts_of(self, command: str) -> None:
        """Ends what a command has told the room, now that it is known not to stand."""
        for alert in list(self.shared.alerts.values()):
            if alert.uid.startswith(f"{command}-") and alert.kind != "emergency":
                self.pending.end_alert(alert)

    def learn_positions(self, entry: Entered, logged: Sequence[Event]) -> None:
        by_text = {event.text: event.position for event in logged}
        self.positions |= {event.position: by_text[event.text] for event in entry.events if event.text in by_text}

    def where_and_when(self, event: Event) -> str:
        return f"at {seat_of(event)} at {local(event.at, self.pending.world.zone):%H:%M}"

    # Which call

    @property
    def number(self) -> str:
        """That of the event's call."""
        return self.number_of(self.event.incident)

    def number_of(self, label: str) -> str:
        if label not in self.numbers:
            call = self.before.incidents.get(label)
            if call is None:
                return self.shared.labels.get(label, label)
            self.numbers[label] = self._find(call) or self._open_again(call)
        return self.numbers[label]

    def _find(self, meant: Incident) -> str:
        for call in self.shared.incidents.values():
            if call.uid == meant.uid:
                return call.id
        command, _, _ = meant.uid.rpartition("-")
        for event in (*self.log.events_of(command), *self.log.placings(meant.id)):
            if isinstance(event.change, changes.CallOpened) and event.change.call.uid == meant.uid:
                return event.incident
        return ""

    def _open_again(self, call: Incident) -> str:
        """The log has lost the call, and so has this seat's copy. What the seat showed of it is all that is left."""
        number = self.new_number(call.id)
        text = f"{call.nature} at {call.place.label}. Its earlier entries are lost"
        self.pending.emit(changes.CallOpened(renumbered(call, number)), text, number)
        return number

    def new_number(self, label: str) -> str:
        if label.isdecimal() and number_in(label) in self._free_numbers:
            return label
        return str(max((self.shared.last_incident, *self._free_numbers)) + 1)

    def last_closing(self, number: str) -> Event | None:
        """Returns the event by which the log has closed the call, unless it is open or this merge has closed it."""
        if not number or number in self.shared.incidents:
            return None
        return next((event for event in reversed(self.log.history(number)) if event.kind == "closed"), None)

    def survivor_of(self, number: str) -> str:
        """Returns the call that another seat has merged this one into, or else its own number."""
        passed = set()
        while number not in passed and (closing := self.last_closing(number)):
            passed.add(number)
            if isinstance(closing.change, changes.CallClosed) and closing.change.disposition.startswith(DUPLICATE_OF):
                into = closing.change.disposition.removeprefix(DUPLICATE_OF)
                number = self.shared.labels.get(into, into)
        return number

    def as_shared(self, standing: UnitState) -> UnitState:
        """Returns a unit's state as its author saw it, with the shared log's numbers."""
        assignment = standing.assignment
        if assignment:
            assignment = replace(assignment, incident=self.number_of(assignment.incident))
        before = self.as_shared(standing.before) if standing.before else None
        return replace(standing, assignment=assignment, before=before)

    # What others did meanwhile

    @cached_property
    def rivals(self) -> list[Event]:
        """The events of the log that this seat had not seen, in order."""
        parted_at = min(entry.base.position for entry in self.entries if entry.base)
        ours = {entry.id for entry in self.entries}
        since = takewhile(lambda event: event.position > parted_at, self.log.backwards())
        return [event for event in since if event.command not in ours][::-1]

    @cached_property
    def _rivals_by_subject(self) -> dict[str, list[Event]]:
        found: dict[str, list[Event]] = {}
        for event in self.rivals:
            found.setdefault(f"#{event.incident}", []).append(event)
            found.setdefault(event.unit.upper(), []).append(event)
        return found

    def rivals_on_call(self, number: str) -> list[Event]:
        return self._rivals_by_subject.get(f"#{number}", [])

    def rivals_of_unit(self, unit: str) -> list[Event]:
        return self._rivals_by_subject.get(unit.upper(), [])

    def went_on_elsewhere(self, number: str) -> bool:
        """Returns whether another seat went on with the call after the event in hand, or has an emergency there."""
        is_later = any(goes_on(event) and event.at > self.event.at for event in self.rivals_on_call(number))
        return is_later or bool(self.unseen_emergencies(number))

    def unseen_emergencies(self, number: str) -> list[Alert]:
        seen = {alert.uid for alert in self.before.alerts.values()}
        return [alert for alert in self.shared.emergencies_on(number) if alert.uid not in seen]

    def end_of(self, assignment: Assignment) -> float:
        """Returns when one of the author's assignments ended at its seat. It is infinite for one that has not."""
        return self._assignments_ended.get((assignment.unit.upper(), assignment.paged_at), math.inf)


def goes_on(event: Event) -> bool:
    """Returns whether somebody has said by this event that the call is not over."""
    return event.kind in _GOES_ON and event.is_by_person and bool(event.text)


def seat_of(event: Event) -> str:
    """Returns the seat's name, without the remarks that follow it."""
    return event.seat.partition(" (")[0]


def renumbered(call: Incident, number: str) -> Incident:
    return replace(call, id=number, ended=tuple(replace(each, incident=number) for each in call.ended))


def _look_ahead(entries: Sequence[Entered]) -> tuple[State, dict[tuple[str, float], float]]:
    """Returns the state that the seat ended with, and when each assignment ended there, by its unit and its start."""
    state = State()
    ended = {}
    for entry in entries:
        state = entry.base or state
        for event in entry.events:
            unit = event.unit.upper()
            held = state.of(unit).assignment
            state = apply(state, event)
            if held:
                ended[unit, held.paged_at] = event.at
            if holds := state.of(unit).assignment:
                ended.pop((unit, holds.paged_at), None)
    return state, ended
