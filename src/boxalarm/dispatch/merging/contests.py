"""Units that two seats have each had their own use for.

What the shared log says of such a unit is set aside while the seat's own entries run their course, so that both calls
get their whole history. At the end one of the two stands, and the room is told.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from boxalarm.base.wording import listing
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.merging.step import Step
from boxalarm.dispatch.pending import question
from boxalarm.dispatch.state import EMERGENCY, NOTICE, Assignment, UnitState


class _Sending(NamedTuple):
    number: str
    at: float
    ended_at: float


def _sureness(standing: UnitState) -> float:
    """A unit is where it last answered. One that has answered neither call stays where most seats show it."""
    return 0 if standing.assignment is None or standing.assignment.progress == "paged" else standing.since or 0


class Contests:
    """Each of its tables is by a unit's id, as events have it."""

    def __init__(self, step: Step) -> None:
        self._step = step
        self._set_aside: dict[str, UnitState] = {}
        self._sendings: dict[str, list[_Sending]] = {}
        self._overtaken: dict[str, Event] = {}  # its last status off a call, where that did not apply

    def set_aside(self) -> None:
        step = self._step
        unit = step.event.unit
        standing = step.shared.of(unit)
        if unit not in self._set_aside:
            self._set_aside[unit] = standing
            if standing.assignment:
                self._restore(unit, replace(standing, status="available", assignment=None, before=None))

    def set_aside_from(self, number: str) -> list[str]:
        return [unit for unit, standing in self._set_aside.items() if standing.incident == number]

    def note_sending(self, number: str, ended_at: float) -> None:
        event = self._step.event
        self._sendings.setdefault(event.unit, []).append(_Sending(number, event.at, ended_at))

    def note_overtaken(self) -> None:
        self._overtaken[self._step.event.unit] = self._step.event

    def rival_assignments(self, unit: str) -> list[Assignment]:
        """Returns those that other seats gave the unit meanwhile, ended or not, unless they were taken back."""
        step = self._step
        sent = {(each.incident, each.at) for each in step.rivals_of_unit(unit) if each.kind == "assigned"}
        known = [standing.assignment for standing in (step.shared.of(unit), self._set_aside.get(unit)) if standing]
        for number in dict.fromkeys(number for number, _ in sent):
            if number in step.shared.incidents:
                known += step.shared.incidents[number].ended
            for event in step.rivals_on_call(number):
                if isinstance(event.change, changes.CallClosed):
                    known += event.change.call.ended
        return [each for each in known if each and each.unit == unit and (each.incident, each.paged_at) in sent]

    def finish(self) -> None:
        twice = {unit: self._calls_at_once(unit) for unit in self._sendings}
        asked = {unit: self._settle(unit, theirs) for unit, theirs in self._set_aside.items()}
        for unit, numbers in twice.items():
            if numbers - asked.get(unit, set()):
                self._tell_of_double(unit, numbers)
        for unit, event in self._overtaken.items():
            self._tell_of_overtaken(unit, event)

    def _calls_at_once(self, unit: str) -> set[str]:
        numbers = set()
        for theirs in self.rival_assignments(unit):
            for ours in self._sendings[unit]:
                overlaps = theirs.paged_at < ours.ended_at and ours.at < (theirs.cleared_at or math.inf)
                if overlaps and ours.number != theirs.incident:
                    numbers |= {ours.number, theirs.incident}
        return numbers

    def _settle(self, unit: str, theirs: UnitState) -> set[str]:
        """Decides between the two states of a unit. Returns the calls that it has asked about."""
        ours = self._step.shared.of(unit)
        is_later = (theirs.since or 0) > (ours.since or 0)
        if ours.assignment and theirs.assignment and ours.incident != theirs.incident:
            kept, dropped = (ours, theirs) if _sureness(ours) > _sureness(theirs) else (theirs, ours)
            self._drop(unit, dropped, kept, f"{unit} was sent to #{kept.incident} too, and is shown there")
            self._ask_which(unit, kept.incident, dropped.incident)
            return {ours.incident, theirs.incident}
        if ours.assignment and theirs.assignment:
            self._restore(unit, theirs if is_later else ours)
        elif ours.assignment:
            self._settle_fitness(unit, ours, theirs, is_later=is_later)
        elif theirs.assignment or is_later:
            self._restore(unit, theirs)
            if ours.fitness and ours.fitness != theirs.fitness:
                self._tell_of_status(unit, ours, "at a seat that had no database")
        return set()

    def _settle_fitness(self, unit: str, ours: UnitState, theirs: UnitState, *, is_later: bool) -> None:
        """One seat sent the unit, and the other has it off any call."""
        pending = self._step.pending
        status = pending.world.procedures.status(theirs.status)
        if status.can_send:
            return
        if is_later:
            self._drop(unit, ours, theirs, f"{unit} has been {status.title.lower()} since, at another seat")
        else:
            self._tell_of_status(unit, theirs, "at another seat")

    def _restore(self, unit: str, standing: UnitState) -> None:
        if self._step.shared.of(unit) != standing:
            self._step.pending.emit(changes.UnitRestored(standing), "", standing.incident, unit)

    def _drop(self, unit: str, dropped: UnitState, kept: UnitState, text: str) -> None:
        """Ends one assignment as that of a unit which will not come, so that its call is seen to be short."""
        self._restore(unit, dropped)
        self._step.pending.emit(changes.UnitReleased("available", True, "dropped"), text, dropped.incident, unit)
        self._restore(unit, kept)

    def _ask_which(self, unit: str, kept: str, dropped: str) -> None:
        pending = self._step.pending
        shown_on, other = pending.call(kept), pending.call(dropped)
        text = (
            f"CONFLICT: two seats sent {unit}. It is shown on #{kept} at {address_of(shown_on.place)}. "
            f"Ask it by radio: is it going to #{dropped} at {address_of(other.place)} instead?"
        )
        asked = question(causes.SENT_TWICE, text, other, [f"divert {unit} {dropped}"], EMERGENCY)
        pending.raise_alert(replace(asked, subject=unit, about=(unit,), detail=kept))

    def _tell_of_double(self, unit: str, numbers: set[str]) -> None:
        pending = self._step.pending
        calls = listing([f"#{number}" for number in sorted(numbers, key=int)])
        pending.alert(f"CONFLICT: two seats had {unit} on {calls} at once. It is now {self._shown_as(unit)}.")

    def _tell_of_overtaken(self, unit: str, event: Event) -> None:
        """A unit that its seat still has as out of service, or as moving up, is not forgotten for a later entry."""
        step = self._step
        ours, theirs = step.last_seen.of(unit), step.shared.of(unit)
        is_moving = bool(ours.bound_for) and ours.bound_for not in (theirs.bound_for, theirs.quarters)
        if ours.since == event.at and ours.status != theirs.status and (ours.fitness or is_moving):
            self._tell_of_status(unit, ours, step.where_and_when(event))

    def _tell_of_status(self, unit: str, standing: UnitState, where: str) -> None:
        pending = self._step.pending
        status = pending.world.procedures.status(standing.status).title.lower()
        detail = f" ({standing.detail})" if standing.detail else ""
        text = f"{unit} was logged as {status}{detail} {where}, and is shown {self._shown_as(unit)}. Ask it by radio."
        if call := pending.state.incidents.get(pending.state.of(unit).incident):
            pending.alert(f"CONFLICT: {text}", call)
        else:
            pending.alert(text, level=NOTICE)

    def _shown_as(self, unit: str) -> str:
        pending = self._step.pending
        number = pending.state.of(unit).incident
        return f"on #{number}" if number else pending.status(unit).title.lower()
