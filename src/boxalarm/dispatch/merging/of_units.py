"""Merging what units did. A status applies to its own assignment, and yields to a later one."""

import math
from dataclasses import replace

from boxalarm.dispatch import changes
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.merging.contests import Contests
from boxalarm.dispatch.merging.crossed_orders import CrossedOrders
from boxalarm.dispatch.merging.resuming import reopen, resume
from boxalarm.dispatch.merging.step import OVERTAKEN, MergeStep
from boxalarm.dispatch.state import Assignment, Detour, UnitState

_ABOUT_ASSIGNMENT = changes.UnitOverdue | changes.UnitReplaced | changes.UnitTransferred


class UnitMerger:
    def __init__(self, step: MergeStep) -> None:
        self._step = step
        self._orders = CrossedOrders(step)
        self._contests = Contests(step, self._orders)

    def on_call(self, number: str) -> list[str]:
        """Returns the units that are on the call, with any that are set aside for the moment."""
        return [*self._step.shared.units_on(number), *self._contests.set_aside_from(number)]

    def finish(self) -> None:
        self._contests.finish()
        self._orders.finish()

    def take(self, change: changes.Change) -> bool:
        step = self._step
        match change:
            case changes.CallMoved():
                self._orders.note_new_address()
                return False  # the rest of it is the call's
            case changes.UnitAssigned():
                self._assign(change)
            case changes.StatusSet():
                self._report(change)
            case changes.UnitReleased() if step.event.incident:
                self._release(change)
            case changes.UnitReleased() | changes.UnitMovedUp() | changes.UnitQuartered():
                self._off_call(change)
            case changes.StatusTakenBack() | changes.UnitRestored() | changes.AssignmentCorrected():
                self._correct(change)
            case changes.CoverSet() | changes.CrewSet():
                rivals = step.rivals_of_unit(step.event.unit)
                self._keep_if(not any(type(each.change) is type(change) and each.at > step.event.at for each in rivals))
            case changes.TimerFired(name, fired) if step.event.unit:
                held = self._held()
                if held and held.fired.get(name, ()) < fired:
                    step.keep(change, held.incident)
            case changes.EtaSet(detours=detours):
                if self._held():
                    step.keep(change._replace(detours=self._as_shared(detours)))
            case _ if isinstance(change, _ABOUT_ASSIGNMENT):
                self._keep_if(self._held() is not None)
            case _:
                return False
        return True

    def _keep_if(self, holds: bool) -> None:
        if holds:
            self._step.keep(self._step.event.change)
        else:
            self._step.keep_words(OVERTAKEN)

    @property
    def _ours(self) -> UnitState:
        """The unit as the event's author saw it."""
        return self._step.before.of(self._step.event.unit)

    @property
    def _theirs(self) -> UnitState:
        return self._step.shared.of(self._step.event.unit)

    @property
    def _has_later_status(self) -> bool:
        theirs = self._theirs
        return (theirs.since or 0) > self._step.event.at and theirs.since != self._ours.since

    def _held(self) -> Assignment | None:
        """Returns the unit's assignment in the shared state, if that is the one that the event was about."""
        step = self._step
        ours, theirs = self._ours.assignment, self._theirs.assignment
        label = ours.incident if ours else step.event.incident
        if theirs is None or theirs.incident != step.survivor_of(step.number_of(label)):
            return None
        if ours is None or ours.paged_at == theirs.paged_at:
            return theirs
        ended = step.shared.incidents[theirs.incident].ended
        is_sent_again = any((each.unit, each.paged_at) == (ours.unit, ours.paged_at) for each in ended)
        return None if is_sent_again else theirs

    def _assign(self, change: changes.UnitAssigned) -> None:
        step = self._step
        event = step.event
        number = step.survivor_of(step.number)
        ours = step.after.of(event.unit).assignment
        ended_at = step.end_of(ours) if ours else math.inf
        if self._was_sent_too(number, ended_at):
            step.keep_words("from two seats")
            return
        if number not in step.shared.incidents:
            why = f"{event.unit} was sent to it {step.where_and_when(event)}"
            if ended_at < math.inf or not reopen(step, number, why):
                step.keep_words("the call had been closed at another seat")
                return
        self._contests.note_sending(number, ended_at)
        self._orders.note_sending(number)
        is_diverted = self._ours.assignment is not None and self._held() is not None
        is_otherwise_engaged = self._theirs.assignment is not None and not is_diverted
        if is_otherwise_engaged or self._has_later_status or self._theirs.fitness != self._ours.fitness:
            self._contests.set_aside()
        step.keep(change, number)

    def _was_sent_too(self, number: str, ended_at: float) -> bool:
        """Returns whether another seat had the unit on the same call at the same time. That is one assignment."""
        step = self._step
        theirs = self._theirs.assignment
        if theirs and theirs.incident == number and theirs.paged_at <= ended_at:
            return True
        return any(
            each.incident == number and each.paged_at <= ended_at and step.event.at < (each.cleared_at or 0)
            for each in self._contests.rival_assignments(step.event.unit)
        )

    def _report(self, change: changes.StatusSet) -> None:
        step = self._step
        held = self._held() or self._resumed()
        if held is None:
            step.keep_words(OVERTAKEN if self._has_later_status else "another seat had taken it off this call")
            self._orders.note_overtaken()
        elif self._has_later_status and held.progress != "paged":
            self._keep_time_only(change, held)
        else:
            step.keep(change, held.incident)
            self._orders.note_answer(held)

    def _resumed(self) -> Assignment | None:
        """Another seat has taken the unit off its call, and it has reported from there since: so it is still on it."""
        step = self._step
        event, ours, theirs = step.event, self._ours.assignment, self._theirs
        if ours is None or theirs.assignment or self._has_later_status or step.end_of(ours) < math.inf:
            return None
        number = step.survivor_of(step.number)
        why = f'"{event.text}" was entered {step.where_and_when(event)}'
        if number not in step.shared.incidents:
            if reopen(step, number, why):
                resume(step, event.unit, number)
        elif resume(step, event.unit, number):
            status = step.pending.world.procedures.status(theirs.status).title.lower()
            step.conflict(
                f"another seat had {event.unit} as {status}, but later {why}. It is on this call again.", number
            )
        return self._theirs.assignment

    def _keep_time_only(self, change: changes.StatusSet, held: Assignment) -> None:
        """A later status stands, and this one still says when the unit set out or arrived."""
        step = self._step
        standing = self._theirs
        order = ("paged", "acknowledged", "enroute", "staged", "arrived")
        known_at = held.time_of(change.progress)
        if order.index(change.progress) > order.index(held.progress) or (known_at or math.inf) <= step.event.at:
            step.keep_words(OVERTAKEN)
            return
        timed = replace(held, **{f"{change.progress}_at": step.event.at})  # type: ignore[arg-type]
        step.keep(change, held.incident)
        step.pending.emit(changes.UnitRestored(replace(standing, assignment=timed)), "", held.incident, step.event.unit)

    def _release(self, change: changes.UnitReleased) -> None:
        step = self._step
        held = self._held()
        theirs = self._theirs
        is_called_off = change.parting in ("cancelled", "moved") or any(map(_is_closing, step.entry.events))
        if held and self._is_still_needed(held):
            step.keep_words("not applied: the call was going on at another seat")
        elif held and not self._has_later_status:
            step.keep(change, held.incident)
        elif is_called_off and (theirs.fitness or theirs.bound_for):
            step.keep_words(OVERTAKEN)  # the end of a call says nothing of a unit that had left it broken
        else:
            self._off_call(change)

    def _is_still_needed(self, held: Assignment) -> bool:
        """Nobody in an emergency leaves the call, nor does a crew at the scene for a closing that will not stand."""
        step = self._step
        if any(held.unit in alert.about for alert in step.unseen_emergencies(held.incident)):
            return True
        is_closing = any(map(_is_closing, step.entry.events))
        return is_closing and held.has_arrived and step.went_on_elsewhere(held.incident)

    def _off_call(self, change: changes.UnitReleased | changes.UnitMovedUp | changes.UnitQuartered) -> None:
        step = self._step
        theirs = self._theirs
        if theirs.assignment or self._has_later_status:
            step.keep_words(OVERTAKEN)
            self._orders.note_overtaken()
            self._orders.note_move(change)
        elif isinstance(change, changes.UnitQuartered) and theirs.fitness not in (None, self._ours.fitness):
            step.keep(changes.UnitQuartered(change.quarters))  # being in quarters does not mend it
        else:
            self._orders.note_move(change)
            step.keep(change)

    def _correct(self, change: changes.Change) -> None:
        """A correction holds only if the unit is still as the corrected entry left it."""
        step = self._step
        ours = step.as_shared(self._ours)
        theirs = self._theirs
        corrected = step.as_shared(step.after.of(step.event.unit))
        has_same_past = (ours.before and ours.before.doing) == (theirs.before and theirs.before.doing)
        if ours.doing != theirs.doing:
            step.keep_words(OVERTAKEN)
        elif isinstance(change, changes.AssignmentCorrected) and corrected.assignment:
            step.keep(changes.AssignmentCorrected(corrected.assignment))
        elif isinstance(change, changes.StatusTakenBack) and has_same_past:
            step.keep(change)
        else:
            step.keep(changes.UnitRestored(corrected))

    def _as_shared(self, detours: tuple[Detour, ...]) -> tuple[Detour, ...]:
        step = self._step
        numbers = {closure.uid: closure.id for closure in step.shared.closures}
        known = {closure.id: numbers[closure.uid] for closure in step.before.closures if closure.uid in numbers}
        return tuple(each._replace(closure=known[each.closure]) for each in detours if each.closure in known)


def _is_closing(event: Event) -> bool:
    return event.kind == "closed"
