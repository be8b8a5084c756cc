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
from boxalarm.dispatch.merging.crossed_orders import CrossedOrders
from boxalarm.dispatch.merging.step import MergeStep
from boxalarm.dispatch.pending import question
from boxalarm.dispatch.state import EMERGENCY, Assignment, UnitState
from boxalarm.dispatch.verbs.calls import duplicates


class _Sending(NamedTuple):
    number: str
    at: float
    ended_at: float


def _sureness(standing: UnitState) -> float:
    """A unit is where it last answered. One that has answered neither call stays where most seats show it."""
    return 0 if standing.assignment is None or standing.assignment.progress == "paged" else standing.since or 0


class Contests:
    """Each of its tables is by a unit's id, as events have it."""

    def __init__(self, step: MergeStep, orders: CrossedOrders) -> None:
        self._step = step
        self._orders = orders
        self._set_aside: dict[str, UnitState] = {}
        self._sendings: dict[str, list[_Sending]] = {}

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
                self._orders.tell_of_status(unit, ours, "at a seat that had no database")
        return set()

    def _settle_fitness(self, unit: str, ours: UnitState, theirs: UnitState, *, is_later: bool) -> None:
        """One seat sent the unit, and the other has it off any call."""
        pending = self._step.pending
        status = pending.world.procedures.status(theirs.status)
        if status.can_send:
            return
        if is_later:
            self._drop(unit, ours, theirs, f"{unit} has been {status.title.lower()} since, at another seat")
            self._orders.tell_of_status(unit, ours, "at a seat that had no database")
        else:
            self._orders.tell_of_status(unit, theirs, "at another seat")

    def _restore(self, unit: str, standing: UnitState) -> None:
        if self._step.shared.of(unit) != standing:
            self._step.pending.emit(changes.UnitRestored(standing), "", standing.incident, unit)

    def _drop(self, unit: str, dropped: UnitState, kept: UnitState, text: str) -> None:
        """Ends one assignment as that of a unit which will not come, so that its call is seen to be short."""
        self._restore(unit, dropped)
        self._step.pending.emit(changes.UnitReleased("available", True, "elsewhere"), text, dropped.incident, unit)
        self._restore(unit, kept)

    def _ask_which(self, unit: str, kept: str, dropped: str) -> None:
        pending = self._step.pending
        shown_on, other = pending.call(kept), pending.call(dropped)
        shown = f"It is shown on #{kept} at {address_of(shown_on.place)}."
        if kept in duplicates(pending.world, pending.state, other.place, dropped):
            command = f"merge {dropped} {kept}"
            text = f"{shown} Is #{dropped} the same call? Yes merges them."
        else:
            command = f"divert {unit} {dropped}"
            text = (
                f"{shown} Ask it by radio: is it going to #{dropped} at {address_of(other.place)} instead? "
                f"Yes pages it there, and sends #{kept} another."
            )
        asked = question(causes.SENT_TWICE, f"CONFLICT: two seats sent {unit}. {text}", other, [command], EMERGENCY)
        pending.raise_alert(replace(asked, subject=unit, about=(unit,), detail=kept))

    def _tell_of_double(self, unit: str, numbers: set[str]) -> None:
        calls = listing([f"#{number}" for number in sorted(numbers, key=int)])
        self._step.conflict(f"two seats had {unit} on {calls} at once. It is now {self._orders.shown_as(unit)}.")
