"""Commands that stand or fall whole: an undo, and the end of a Mayday, with all that the policy does about it."""

from dataclasses import replace

from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.entered import Entered
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.merging.step import MergeStep
from boxalarm.dispatch.state import Alert, State

_NOT_APPLIED = "not applied: it did not know of another seat's entry"


def _maydays(state: State, number: str) -> list[Alert]:
    return [alert for alert in state.emergencies_on(number) if alert.cause == causes.MARK]


class WholeCommands:
    def __init__(self, step: MergeStep) -> None:
        self._step = step
        self._declared: dict[str, None] = {}  # the labels of the calls on which this seat declared a Mayday

    def stands(self, entry: Entered) -> bool:
        """Call it before the entry's first event. If the command does not stand, it says so to the room."""
        step = self._step
        step.before = step.after
        step.pending.now = entry.events[0].at
        for event in entry.events:
            if _declares(event):
                self._declared[event.incident] = None
        return self._undo_stands(entry) and self._ending_stands(entry)

    def keep_words(self) -> None:
        """Takes an event of a command that does not stand. What was paged is history all the same."""
        step = self._step
        match step.event.change:
            case changes.Paged(to):
                step.keep(changes.Paged(to, ()))
            case changes.AlertRaised():
                pass
            case _:
                step.keep_words(_NOT_APPLIED)

    def _undo_stands(self, entry: Entered) -> bool:
        step = self._step
        undoing = next((event for event in entry.events if isinstance(event.change, changes.CommandUndone)), None)
        if undoing is None:
            return True
        units = [event.unit for event in entry.events if isinstance(event.change, changes.UnitRestored)]
        for event in entry.events:
            if isinstance(event.change, changes.CallWithdrawn):
                units += step.shared.units_on(step.number_of(event.incident))
        for unit in units:
            ours, theirs = step.as_shared(step.before.of(unit)), step.shared.of(unit)
            if theirs.assignment and (ours.since, ours.incident) != (theirs.since, theirs.incident):
                paged = " Its crews were paged, so ask by radio." * any(each.kind == "page" for each in entry.events)
                step.conflict(
                    f"an undo {step.where_and_when(undoing)} was not applied, since {unit} went on at another seat. "
                    f'It said: "{undoing.text}".{paged}',
                    theirs.incident,
                )
                return False
        return True

    def _ending_stands(self, entry: Entered) -> bool:
        """A Mayday is not over while another seat's, which this one never saw, stands on the same call."""
        step = self._step
        is_declaring = any(map(_declares, entry.events))  # with more words, in its place
        for event in entry.events:
            ours = step.before.alerts.get(event.change.alert) if isinstance(event.change, changes.AlertEnded) else None
            if ours is None or ours.cause != causes.MARK or is_declaring:
                continue
            number = step.number_of(ours.incident)
            if any(alert.cause == causes.MARK for alert in step.unseen_emergencies(number)):
                for alert in _maydays(step.shared, number):
                    if alert.uid == ours.uid:
                        step.pending.end_alert(alert)
                self._tell_of_mayday(number, event)
                return False
        return True

    def finish(self) -> None:
        """Where another seat has ended its Mayday and this seat's stands, the call is put back as this seat has it."""
        step = self._step
        for label in self._declared:
            number = step.number_of(label)
            ours, call = step.last_seen.incidents.get(label), step.shared.incidents.get(number)
            standing = _maydays(step.last_seen, label)
            if ours is None or call is None or not standing:
                continue
            rivals = step.rivals_on_call(number)
            clearing = {
                name for name, mark in step.pending.world.procedures.marks.items() if standing[0].subject in mark.clears
            }
            endings = [
                each for each in rivals if isinstance(each.change, changes.MarkSet) and each.change.name in clearing
            ]
            if endings:
                marks = {name: at for name, at in call.marks.items() if name not in clearing}
                marks |= {each.subject: ours.marks.get(each.subject, each.at) for each in standing}
                step.pending.emit(changes.CallRestored(replace(call, marks=marks, channels=ours.channels)), call=call)
                step.withdraw_alerts_of(endings[-1].command)
                self._tell_of_mayday(number, endings[-1])

    def _tell_of_mayday(self, number: str, ending: Event) -> None:
        step = self._step
        step.conflict(
            f"an emergency here was declared over {step.where_and_when(ending)}, but another seat's still stands. "
            f"Tell command, and check that crews are on its channel. When it is over: over {number}",
            number,
        )


def _declares(event: Event) -> bool:
    return isinstance(event.change, changes.AlertRaised) and event.change.alert.cause == causes.MARK
