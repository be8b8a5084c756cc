"""Merging calls. A call and a note are always kept, and no seat ends a call that another is working."""

from collections.abc import Sequence
from dataclasses import replace

from boxalarm.base.wording import listing
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.applying.to_calls import changed_call
from boxalarm.dispatch.clearing import end_alerts_of
from boxalarm.dispatch.entered import Entered
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.merging.blending import WHAT, WHERE, Part, blended, part_of
from boxalarm.dispatch.merging.of_units import UnitMerger
from boxalarm.dispatch.merging.resuming import reopen
from boxalarm.dispatch.merging.step import DUPLICATE_OF, OVERTAKEN, MergeStep, goes_on, renumbered, seat_of
from boxalarm.dispatch.pending import draft, question
from boxalarm.dispatch.state import EMERGENCY, NOTICE, Incident, number_in
from boxalarm.dispatch.verbs.calls import ask_if_duplicate

_MOST_QUOTED = 120  # characters


class CallMerger:
    def __init__(self, step: MergeStep, units: UnitMerger) -> None:
        self._step = step
        self._units = units
        self._opened: dict[str, Event] = {}  # these four by number
        self._not_closed: dict[str, Event] = {}
        self._unread: dict[str, Event] = {}  # a note that whoever closed the call had not seen
        self._disputed: dict[tuple[str, Part], str] = {}  # with the version that does not stand
        self._given_channels: dict[str, None] = {}  # the numbers of those calls, in order
        self._overruled: list[str] = []  # the commands that gave those versions
        self._as_closed: dict[str, Incident] = {}  # at the author's seat, by label

    def learn_numbers(self, entry: Entered, logged: Sequence[Event]) -> None:
        """The log has this command already: its answer was lost, or another seat has put it back."""
        ours, theirs = ([each for each in events if each.kind == "opened"] for events in (entry.events, logged))
        for own, real in zip(ours, theirs, strict=False):
            self._step.numbers[own.incident] = real.incident
            if not own.incident.isdecimal() and own.incident not in self._step.shared.labels:
                self._opened[real.incident] = own

    def take(self, change: changes.Change) -> bool:
        step = self._step
        match change:
            case changes.CallOpened(call):
                self._open(call)
            case changes.CallClosed(call=call) | changes.CallWithdrawn(call):
                self._as_closed[call.id] = call
                self._close(change)
            case changes.CallReopened(call) | changes.CallRestored(call) if call.id not in step.before.incidents:
                self._reopen(change)
            case changes.Noted():
                self._note(change)
            case changes.CallRestored(call):
                self._change(changes.CallRestored(renumbered(call, step.number)))
            case _ if isinstance(change, changes.CallChange | changes.TimerFired):
                self._change(change)
            case _:
                return False
        return True

    def _open(self, call: Incident) -> None:
        step = self._step
        number = step.numbers[call.id] = step.new_number(call.id)
        step.keep(changes.CallOpened(renumbered(call, number)))
        self._opened[number] = step.event
        self._label(number, step.event)

    def _label(self, number: str, opening: Event) -> None:
        label = opening.incident
        if not label.isdecimal() and self._step.shared.labels.get(label) != number:
            text = f"Taken without the database, as call {label}"
            self._step.pending.emit(changes.CallRenumbered(label), text, number)

    def _note(self, change: changes.Noted) -> None:
        step = self._step
        survivor = step.survivor_of(step.number)
        if survivor != step.number:
            step.keep_words()
            if any(each.text == step.event.text and each.incident != step.event.incident for each in step.entry.events):
                return  # an earlier merge, since lost, has passed it on
        if survivor in step.shared.incidents:
            step.keep(change, survivor)
            return
        step.keep(changes.Noted(), survivor)
        if survivor and step.event.text and step.event.is_by_person and step.event.incident in step.last_seen.incidents:
            self._unread[survivor] = step.event

    def _change(self, change: changes.Change) -> None:
        step = self._step
        label = step.event.incident
        if step.event.kind == "channel":
            self._given_channels[step.number] = None
        if step.number not in step.shared.incidents and goes_on(step.event) and label in step.last_seen.incidents:
            self._go_on_with_closed()
        theirs = step.shared.incidents.get(step.number)
        if theirs is None:
            step.keep_words("the call had been closed at another seat")
        elif label not in step.before.incidents:
            step.keep(change)
        else:
            self._blend(change, step.before.incidents[label], step.after.incidents[label], theirs)

    def _go_on_with_closed(self) -> None:
        """The later of the two stands, unless this seat has an emergency there, or the call is now part of another."""
        step = self._step
        event = step.event
        closing = step.last_closing(step.number)
        is_later = closing is not None and closing.at < event.at
        is_own_call = step.survivor_of(step.number) == step.number
        if is_own_call and (is_later or step.last_seen.emergencies_on(event.incident)):
            reopen(step, step.number, f'"{event.text[:_MOST_QUOTED]}" was entered {step.where_and_when(event)}')
        else:
            self._unread[step.number] = event

    def _blend(self, change: changes.Change, before: Incident, ours: Incident, theirs: Incident) -> None:
        step = self._step
        before, ours = renumbered(before, theirs.id), renumbered(ours, theirs.id)
        if before == theirs:
            step.keep(change)
            return

        def is_later(part: Part) -> bool:
            rivals = self._rivals_that_changed(before, part)
            is_ours = all(event.at <= step.event.at for event in rivals)
            if part in (WHERE, WHAT) and _in_words(ours, part) != _in_words(theirs, part):
                self._overruled += [event.command for event in rivals] if is_ours else [step.entry.id]
                self._disputed[theirs.id, part] = _in_words(theirs if is_ours else ours, part)
            return is_ours

        both = blended(before, ours, theirs, step.pending.world.agency.units, is_later)
        is_overtaken = any(
            part_of(both, part) != part_of(ours, part) != part_of(before, part) for part in (WHERE, WHAT)
        )
        if is_overtaken or (both == theirs and isinstance(change, changes.CallEdited | changes.CommandNamed)):
            step.keep_words(OVERTAKEN)
            return
        step.keep(change)
        if step.shared.incidents[theirs.id] != both:
            step.pending.emit(changes.CallRestored(both), call=both)

    def _rivals_that_changed(self, before: Incident, part: Part) -> list[Event]:
        return [
            event
            for event in self._step.rivals_on_call(self._step.number)
            if isinstance(event.change, changes.CallChange)
            and part_of(changed_call(before, event.change, event), part) != part_of(before, part)
        ]

    def _close(self, change: changes.CallClosed | changes.CallWithdrawn) -> None:
        step = self._step
        number = step.number
        if number not in step.shared.incidents:
            step.keep_words("it had been closed at another seat too")
            return
        if step.went_on_elsewhere(number) or self._units.on_call(number):
            step.keep_words("not applied: another seat was working the call")
            self._not_closed[number] = step.event
            return
        notes = [
            each for each in step.rivals_on_call(number) if each.kind == "note" and each.is_by_person and each.text
        ]
        if isinstance(change, changes.CallClosed) and change.disposition.startswith(DUPLICATE_OF):
            into = step.number_of(change.disposition.removeprefix(DUPLICATE_OF))
            change = change._replace(disposition=f"{DUPLICATE_OF}{into}")
            if into in step.shared.incidents:
                self._pass_on(notes, into)
                notes = []
        end_alerts_of(step.pending, step.shared.incidents[number])
        step.keep(change._replace(call=step.shared.incidents[number]))
        if later := [event for event in notes if event.at > step.event.at]:
            self._unread[number] = later[-1]

    def _pass_on(self, notes: Sequence[Event], number: str) -> None:
        """Gives a call the notes that other seats wrote on its duplicate."""
        step = self._step
        for note in notes:
            step.pending.emit(note.change, f"From #{note.incident}, {step.where_and_when(note)}: {note.text}", number)

    def _reopen(self, change: changes.CallReopened | changes.CallRestored) -> None:
        step = self._step
        theirs = step.shared.incidents.get(step.number)
        self._not_closed.pop(step.number, None)
        if theirs is None:
            step.keep(change._replace(call=renumbered(change.call, step.number)))
        elif isinstance(change, changes.CallRestored) and change.call.id in self._as_closed:
            restored = changes.CallRestored(renumbered(change.call, theirs.id))
            self._blend(restored, self._as_closed[change.call.id], change.call, theirs)
        else:
            step.keep_words()

    # What is left to say

    def finish(self, seat: str) -> None:
        step = self._step
        open_calls = step.shared.incidents
        for command in self._overruled:
            step.withdraw_alerts_of(command)
        for number, opening in self._opened.items():
            self._label(number, opening)
            self._tell_of_number(number, opening, seat)
            if number in open_calls and open_calls[number].due_at is None:
                self._ask_if_duplicate(open_calls[number])
        self._tell_of_shared_channels()
        for number, closing in self._not_closed.items():
            if number in open_calls:
                self._ask_to_close(open_calls[number], closing)
        for number, event in self._unread.items():
            if number not in open_calls:
                self._tell_of_unread(number, event)
        for (number, part), lesser in self._disputed.items():
            if call := open_calls.get(number):
                stands = _in_words(call, part)
                step.conflict(
                    f"two seats changed this call, to {lesser} and later to {stands}. The later stands.", number
                )

    def _ask_if_duplicate(self, call: Incident) -> None:
        """It leaves out the calls that the author could see, and any that a question of a unit is about already."""
        step = self._step
        seen = {each.uid for each in step.last_seen.incidents.values()}
        known = [each.id for each in step.shared.incidents.values() if each.uid in seen]
        for asked in step.pending.alerts_of(causes.SENT_TWICE):
            if call.id in (asked.incident, asked.detail):
                known += [asked.incident, asked.detail]
        ask_if_duplicate(step.pending, call, but=known)

    def _tell_of_unread(self, number: str, event: Event) -> None:
        step = self._step
        survivor = step.survivor_of(number)
        unread = f'had not seen "{event.text[:_MOST_QUOTED]}", entered {step.where_and_when(event)}.'
        if survivor != number and survivor in step.shared.incidents:
            step.conflict(
                f"the seat that merged call {number} into this one {unread} Enter it here if it holds.", survivor
            )
        else:
            step.conflict(f"the seat that closed call {number} {unread} To open it again: reopen {number}")

    def _tell_of_number(self, number: str, opening: Event, seat: str) -> None:
        """A label with a letter goes on working. A bare number now means another call, which everybody must know."""
        step = self._step
        label = opening.incident
        call = step.shared.incidents.get(number)
        text = f"Call {label}, taken {step.where_and_when(opening)}, is now call {number}."
        if label.isdecimal() and label != number:
            notice = draft(f"{text} Number {label} has gone to another call.", call, EMERGENCY)
            knew_it = tuple(dict.fromkeys((seat_of(opening), seat)))
            step.pending.raise_alert(replace(notice, cause=causes.CALL_NUMBER, subject=label, about=knew_it))
        elif call and number_in(label) != int(number):
            step.pending.alert(f"{text} Either number works.", call, NOTICE)

    def _tell_of_shared_channels(self) -> None:
        """Two seats may each have given out a channel that is meant for one call."""
        step = self._step
        pools = step.pending.world.procedures.channels
        exclusive = {name for pool in pools if pool.exclusive for name in pool.pool}
        seen = {call.uid: set(call.channels.values()) for call in step.last_seen.incidents.values()}
        open_calls = step.shared.incidents
        for call in [open_calls[number] for number in self._given_channels if number in open_calls]:
            for other in open_calls.values():
                both = exclusive & set(call.channels.values()) & set(other.channels.values())
                if other is not call and (names := sorted(both - seen.get(other.uid, set()))):
                    text = f"another seat gave {listing(names)} to #{other.id} too. Move one of the calls."
                    step.conflict(text, call.id)

    def _ask_to_close(self, call: Incident, closing: Event) -> None:
        pending = self._step.pending
        units = pending.state.units_on(call.id)
        why = (
            f"{listing(units)} {'is' if len(units) == 1 else 'are'} on it"
            if units
            else "another seat has gone on with it"
        )
        disposition = closing.change.disposition if isinstance(closing.change, changes.CallClosed) else "Taken back"
        text = f"CONFLICT: this call was closed {self._step.where_and_when(closing)} ({disposition}), but {why}."
        known = pending.world.procedures.dispatch.dispositions
        has_patient = any(pending.status(unit).stage == "transport" for unit in units)
        if has_patient or (known and disposition not in known):
            pending.raise_alert(draft(f"{text} It is still open.", call, EMERGENCY))
        else:
            command = f"close {call.id} {disposition}"
            pending.raise_alert(question(causes.NOT_CLOSED, f"{text} Close it?", call, [command], EMERGENCY))


def _in_words(call: Incident, part: Part) -> str:
    return call.place.label if part == WHERE else call.nature
