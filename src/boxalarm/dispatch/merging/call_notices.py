"""What the room is told of calls, once a merge has shown how each ended up."""

from dataclasses import replace

from boxalarm.base.wording import listing
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.entered import label_text
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.merging.blending import WHERE, Part
from boxalarm.dispatch.merging.step import MergeStep, seat_of
from boxalarm.dispatch.pending import draft, question
from boxalarm.dispatch.state import EMERGENCY, NOTICE, Incident, number_in
from boxalarm.dispatch.verbs.calls import ask_if_duplicate

MOST_QUOTED = 120  # characters


class CallNotices:
    """The merge of calls fills in these tables, which are by number, and `finish` reads them out."""

    def __init__(self, step: MergeStep) -> None:
        self._step = step
        self.opened: dict[str, Event] = {}
        self.not_closed: dict[str, Event] = {}
        self.unread: dict[str, Event] = {}  # an entry that whoever closed the call had not seen
        self.given_channels: dict[str, None] = {}
        self.disputed: dict[tuple[str, Part], str] = {}  # with the version that does not stand
        self.overruled: list[str] = []  # the commands that gave those versions

    def label(self, number: str, opening: Event) -> None:
        label = opening.incident
        if not label.isdecimal() and self._step.shared.labels.get(label) != number:
            self._step.pending.emit(changes.CallRenumbered(label), label_text(label), number)

    def finish(self, seat: str) -> None:
        step = self._step
        open_calls = step.shared.incidents
        for command in self.overruled:
            step.withdraw_alerts_of(command)
        for number, opening in self.opened.items():
            self.label(number, opening)
            self._tell_of_number(number, opening, seat)
            if number in open_calls and open_calls[number].due_at is None:
                self._ask_if_duplicate(open_calls[number])
        self._tell_of_shared_channels()
        for number, closing in self.not_closed.items():
            if number in open_calls:
                self._ask_to_close(open_calls[number], closing)
        for number, event in self.unread.items():
            if number not in open_calls:
                self._tell_of_unread(number, event)
        for (number, part), lesser in self.disputed.items():
            if call := open_calls.get(number):
                stands = in_words(call, part)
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
        unread = f'had not seen "{event.text[:MOST_QUOTED]}", entered {step.where_and_when(event)}.'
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
        for call in [open_calls[number] for number in self.given_channels if number in open_calls]:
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


def in_words(call: Incident, part: Part) -> str:
    return call.place.label if part == WHERE else call.nature
