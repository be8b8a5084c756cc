"""Where the rules have settled what a unit is doing, and its crew may have been told otherwise."""

from boxalarm.base.wording import listing
from boxalarm.dispatch import changes
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.merging.step import MergeStep
from boxalarm.dispatch.state import NOTICE, Assignment, UnitState


class CrossedOrders:
    """Each of its tables is by a unit's id, as events have it."""

    def __init__(self, step: MergeStep) -> None:
        self._step = step
        self._overtaken: dict[str, Event] = {}  # its last status, where that did not apply
        self._moves: dict[str, set[str]] = {}  # the stations that two seats moved it to
        self._replaced: dict[str, Event] = {}  # its answer, where a timer elsewhere sent another for it
        self._misdirected: dict[str, tuple[str, str]] = {}  # its call, and the other address that it was given
        self._sent: dict[str, str] = {}  # the number of the call that this seat last sent it to

    def note_overtaken(self) -> None:
        self._overtaken[self._step.event.unit] = self._step.event

    def note_sending(self, number: str) -> None:
        step = self._step
        self._sent[step.event.unit] = number
        label = step.event.incident
        meant = step.last_seen.incidents.get(label) or step.before.incidents.get(label)
        if meant and meant.place.label != step.shared.incidents[number].place.label:
            self._misdirected[step.event.unit] = number, meant.place.label

    def note_new_address(self) -> None:
        """The units that other seats had put on the call were not paged the correction."""
        step = self._step
        if call := step.shared.incidents.get(step.number):
            told = step.before.units_on(step.event.incident)
            for each in step.shared.assignments_on(call.id):
                if each.unit.upper() not in told and not each.has_arrived:
                    self._misdirected.setdefault(each.unit, (call.id, call.place.label))

    def note_answer(self, held: Assignment) -> None:
        step = self._step
        ours = step.before.of(held.unit).assignment
        if held.is_replaced and held.is_silent and not (ours and ours.is_replaced):
            self._replaced.setdefault(held.unit, step.event)

    def note_move(self, change: changes.Change) -> None:
        step = self._step
        unit = step.event.unit
        theirs = step.shared.of(unit).bound_for
        if isinstance(change, changes.UnitMovedUp) and theirs not in (
            "",
            change.bound_for,
            step.before.of(unit).bound_for,
        ):
            self._moves[unit] = {theirs, change.bound_for}

    def finish(self) -> None:
        step = self._step
        for unit, stations in self._moves.items():
            if standing := step.shared.of(unit).bound_for:
                text = f"two seats moved {unit} up, to stations {listing(sorted(stations))}."
                step.conflict(f"{text} It is shown going to {standing}. Tell it so.")
        for unit, event in self._overtaken.items():
            ours, theirs = step.last_seen.of(unit), step.shared.of(unit)
            is_last_word = ours.since == event.at and unit not in self._moves
            is_elsewhere = ours.assignment and theirs.assignment and event.at > theirs.assignment.paged_at
            is_moving = ours.bound_for not in ("", theirs.bound_for, theirs.quarters)
            is_called_off = isinstance(event.change, changes.UnitReleased) and event.change.parting == "cancelled"
            is_still_going = is_called_off and theirs.incident == step.number_of(event.incident) != ""
            is_unfit = ours.status != theirs.status and (ours.fitness or is_moving)
            if is_last_word and (
                is_elsewhere or is_unfit or (is_still_going and event.incident in step.last_seen.incidents)
            ):
                self.tell_of_status(unit, step.as_shared(ours), step.where_and_when(event))
        for unit, event in self._replaced.items():
            number = step.shared.of(unit).incident
            if others := [each.unit for each in step.shared.assignments_on(number) if each.stands_for == unit]:
                step.conflict(
                    f"{unit} had answered {step.where_and_when(event)}, and {listing(others)} went in its place. "
                    f"If that is too many: cancel {number} {' '.join(others)}",
                    number,
                )
        for unit, (number, place) in self._misdirected.items():
            call = step.shared.incidents.get(number)
            if call and step.shared.of(unit).incident == call.id and call.place.label != place:
                step.conflict(
                    f"{unit} was sent to {place}, but this call is at {call.place.label}. Tell it so.", call.id
                )
        for number in dict.fromkeys(self._sent.values()):
            self._tell_of_two_dispatches(number)

    def _tell_of_two_dispatches(self, number: str) -> None:
        step = self._step
        on_call = [each.unit for each in step.shared.assignments_on(number)]
        rivals = {event.unit for event in step.rivals_on_call(number) if event.kind == "assigned"}
        ours = [unit for unit in on_call if self._sent.get(unit) == number and unit not in rivals]
        seen = {each.unit for call in step.last_seen.incidents for each in step.last_seen.assignments_on(call)}
        theirs = [unit for unit in on_call if unit in rivals and unit not in seen]
        if ours and theirs:
            text = f"Two seats sent units to this call: one {listing(theirs)}, and the other {listing(ours)}."
            step.pending.alert(f"{text} Cancel any that are not needed.", step.shared.incidents[number])

    def tell_of_status(self, unit: str, standing: UnitState, where: str) -> None:
        step = self._step
        status = step.pending.world.procedures.status(standing.status).title.lower()
        detail = f"#{standing.incident}" if standing.incident else standing.detail
        logged = f"{unit} was logged as {status}{f' ({detail})' if detail else ''} {where}"
        text = f"{logged}, and is shown {self.shown_as(unit)}. Ask it by radio."
        if step.shared.of(unit).incident:
            step.conflict(text)  # on no call, since it must outlast the one that the unit is shown on
        else:
            step.pending.alert(text, level=NOTICE)

    def shown_as(self, unit: str) -> str:
        pending = self._step.pending
        number = pending.state.of(unit).incident
        return f"on #{number}" if number else pending.status(unit).title.lower()
