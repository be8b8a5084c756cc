"""Merging calls. A call and a note are always kept, and no seat ends a call that another is working."""

from collections.abc import Sequence

from boxalarm.dispatch import changes
from boxalarm.dispatch.applying.to_calls import changed_call
from boxalarm.dispatch.clearing import end_alerts_of
from boxalarm.dispatch.entered import Entered
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.merging.blending import WHAT, WHERE, Part, blended, part_of
from boxalarm.dispatch.merging.call_notices import MOST_QUOTED, CallNotices, in_words
from boxalarm.dispatch.merging.of_units import UnitMerger
from boxalarm.dispatch.merging.resuming import reopen
from boxalarm.dispatch.merging.step import DUPLICATE_OF, OVERTAKEN, MergeStep, goes_on, renumbered
from boxalarm.dispatch.state import Incident


class CallMerger:
    def __init__(self, step: MergeStep, units: UnitMerger, notices: CallNotices) -> None:
        self._step = step
        self._units = units
        self._notices = notices
        self._as_closed: dict[str, Incident] = {}  # at the author's seat, by label

    def learn_numbers(self, entry: Entered, logged: Sequence[Event]) -> None:
        """The log has this command already: its answer was lost, or another seat has put it back."""
        ours, theirs = ([each for each in events if each.kind == "opened"] for events in (entry.events, logged))
        for own, real in zip(ours, theirs, strict=False):
            self._step.numbers[own.incident] = real.incident
            if not own.incident.isdecimal() and own.incident not in self._step.shared.labels:
                self._notices.opened[real.incident] = own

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
        self._notices.opened[number] = step.event
        self._notices.label(number, step.event)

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
            self._notices.unread[survivor] = step.event

    def _change(self, change: changes.Change) -> None:
        step = self._step
        label = step.event.incident
        if step.event.kind == "channel":
            self._notices.given_channels[step.number] = None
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
            reopen(step, step.number, f'"{event.text[:MOST_QUOTED]}" was entered {step.where_and_when(event)}')
        else:
            self._notices.unread[step.number] = event

    def _blend(self, change: changes.Change, before: Incident, ours: Incident, theirs: Incident) -> None:
        step = self._step
        before, ours = renumbered(before, theirs.id), renumbered(ours, theirs.id)
        if before == theirs:
            step.keep(change)
            return

        def is_later(part: Part) -> bool:
            rivals = self._rivals_that_changed(before, part)
            is_ours = all(event.at <= step.event.at for event in rivals)
            if part in (WHERE, WHAT) and in_words(ours, part) != in_words(theirs, part):
                self._notices.overruled += [event.command for event in rivals] if is_ours else [step.entry.id]
                self._notices.disputed[theirs.id, part] = in_words(theirs if is_ours else ours, part)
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
            self._notices.not_closed[number] = step.event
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
        if unread := notes or list(filter(goes_on, step.rivals_on_call(number))):
            self._notices.unread[number] = unread[-1]

    def _pass_on(self, notes: Sequence[Event], number: str) -> None:
        """Gives a call the notes that other seats wrote on its duplicate."""
        step = self._step
        for note in notes:
            step.pending.emit(note.change, f"From #{note.incident}, {step.where_and_when(note)}: {note.text}", number)

    def _reopen(self, change: changes.CallReopened | changes.CallRestored) -> None:
        step = self._step
        theirs = step.shared.incidents.get(step.number)
        self._notices.not_closed.pop(step.number, None)
        if theirs is None:
            step.keep(change._replace(call=renumbered(change.call, step.number)))
        elif isinstance(change, changes.CallRestored) and change.call.id in self._as_closed:
            restored = changes.CallRestored(renumbered(change.call, theirs.id))
            self._blend(restored, self._as_closed[change.call.id], change.call, theirs)
        else:
            step.keep_words()
