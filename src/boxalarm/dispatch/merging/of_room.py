"""Merging closures, conditions, crews and corrections."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.merging.step import OVERTAKEN, MergeStep, seat_of
from boxalarm.dispatch.pending import draft
from boxalarm.dispatch.state import NOTICE, Closure

Table = Mapping[str, Any]


def _conditions(change: changes.Change) -> Table | None:
    return dict.fromkeys(change.conditions, True) if isinstance(change, changes.ConditionsSet) else None


def _crews(change: changes.Change) -> Table | None:
    return change.on_duty if isinstance(change, changes.CrewsSet) else None


class RoomMerger:
    def __init__(self, step: MergeStep) -> None:
        self._step = step
        self._closures: dict[str, tuple[int, str]] = {}  # of those that the author made, by id: its number and seat
        self._lifted: dict[str, int] = {}  # the shared numbers of those that it lifted, by id
        self._lifted_elsewhere: set[str] = set()  # too, so that no undo here brings them back

    def take(self, change: changes.Change) -> bool:
        step = self._step
        match change:
            case changes.ClosureSet(closure):
                self._set_closure(closure)
            case changes.ClosureLifted(number):
                self._lift(number)
            case changes.ConditionsSet():
                joined = self._joined(
                    _conditions, changes.ConditionsSet(step.before.conditions), step.shared.conditions
                )
                self._keep_unless(tuple(joined) == step.shared.conditions, changes.ConditionsSet(tuple(joined)))
            case changes.CrewsSet():
                joined = self._joined(_crews, changes.CrewsSet(step.before.crews), step.shared.crews)
                self._keep_unless(joined == step.shared.crews != change.on_duty, changes.CrewsSet(joined))
            case changes.EntryCorrected(entry):
                step.keep(change._replace(entry=step.positions.get(entry, entry)))
            case _:
                return False
        return True

    def _keep_unless(self, is_overtaken: bool, change: changes.Change) -> None:
        if is_overtaken:
            self._step.keep_words(OVERTAKEN)
        else:
            self._step.keep(change)

    def _joined(
        self,
        table_of: Callable[[changes.Change], Table | None],
        before: changes.Change,
        shared: Table | tuple[str, ...],
    ) -> dict[str, Any]:
        """Returns the shared table with what the event changed, but for whatever another seat changed later."""
        step = self._step
        old, new = table_of(before) or {}, table_of(step.event.change) or {}
        changed = {key for key in {**old, **new} if old.get(key) != new.get(key)}
        last = old
        for event in step.rivals:
            if (table := table_of(event.change)) is not None:
                if event.at > step.event.at:
                    changed = {key for key in changed if table.get(key) == last.get(key)}
                last = table
        joined = dict(shared) if isinstance(shared, Mapping) else dict.fromkeys(shared, True)
        joined |= {key: new.get(key) for key in sorted(changed)}
        return {key: value for key, value in joined.items() if value is not None}

    def _standing(self, uid: str) -> Closure | None:
        return next((closure for closure in self._step.shared.closures if closure.uid == uid), None)

    def _set_closure(self, ours: Closure) -> None:
        step = self._step
        if theirs := self._standing(ours.uid):
            step.keep(changes.ClosureSet(replace(ours, id=theirs.id)))
        elif ours.uid not in self._lifted_elsewhere and all(each.uid != ours.uid for each in step.before.closures):
            number = self._lifted.get(ours.uid) or step.shared.last_closure + 1
            self._closures[ours.uid] = ours.id, seat_of(step.event)
            self._renumber(ours.id, number)
            step.keep(changes.ClosureSet(replace(ours, id=number)))

    def _lift(self, number: int) -> None:
        step = self._step
        uids = [closure.uid for closure in step.before.closures if closure.id == number]
        if uids and (theirs := self._standing(uids[0])):
            self._lifted[theirs.uid] = theirs.id
            self._renumber(number, theirs.id)
            step.keep(changes.ClosureLifted(theirs.id))
        else:
            self._lifted_elsewhere.update(uids)

    def _renumber(self, ours: int, theirs: int) -> None:
        event = self._step.event
        self._step.event = replace(event, text=event.text.replace(f"Closure {ours}", f"Closure {theirs}", 1))

    def finish(self) -> None:
        for uid, (ours, seat) in self._closures.items():
            closure = self._standing(uid)
            if closure and closure.id != ours:
                text = f"Closure {ours} of {seat} ({closure.reason}) is now number {closure.id}."
                notice = replace(draft(text, level=NOTICE), cause=causes.CLOSURE_NUMBER, subject=str(ours), detail=uid)
                self._step.pending.raise_alert(replace(notice, about=(seat,)), beside_others=True)
