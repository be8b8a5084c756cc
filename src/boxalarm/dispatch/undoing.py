"""Taking back one command, whole.

The states before and after it say what it changed. Each of those things is put back, unless it has changed again since;
then the undo is refused, with what stands in the way.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch import changes
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.applying import apply
from boxalarm.dispatch.assignment import align_marks
from boxalarm.dispatch.channels import choose_channels
from boxalarm.dispatch.clearing import end_alerts_of
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.past import undone_commands
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.renaming import name_after, with_names_of, without_renamings
from boxalarm.dispatch.state import Incident, State, UnitState
from boxalarm.dispatch.timeline import wording_of

CARRY_ON = "DISREGARD THE LAST PAGE. Continue to {nature} {location}"
# These follow from the rest, or from the clock, so a later change to one stands in nobody's way.
_INCIDENTAL = (
    "marks",
    "fired",
    "script",
    "unfilled",
    "channels",
    "before",
    "eta_at",
    "travel_s",
    "detours",
    "is_overdue",
    "is_replaced",
)
_ABSENT = object()


class _ChangedSince(Exception):
    pass


class _Versions(NamedTuple):
    """The states before and after the command."""

    before: State
    after: State


def _put_back(before: Any, after: Any, now: Any, *, is_incidental: bool = False) -> Any:
    """Returns `now` without the change from `before` to `after`. Raises _ChangedSince if that cannot be told apart."""
    if before == after:
        return now
    if now == after:
        return before
    versions = (before, after, now)
    if all(is_dataclass(each) and type(each) is type(now) for each in versions):
        parts = {
            field.name: _put_back(
                *(getattr(each, field.name) for each in versions),
                is_incidental=is_incidental or field.name in _INCIDENTAL,
            )
            for field in fields(now)
        }
        return replace(now, **parts)
    if all(isinstance(each, Mapping) for each in versions):
        merged = {
            key: _put_back(*(each.get(key, _ABSENT) for each in versions), is_incidental=is_incidental)
            for key in {**now, **before}
        }
        return {key: value for key, value in merged.items() if value is not _ABSENT}
    is_appended = all(type(each) is tuple for each in versions) and after[: len(before)] == before
    if is_appended and now[: len(after)] == after:
        return before + now[len(after) :]
    if is_incidental:
        return now
    raise _ChangedSince


def undo(pending: PendingDecision, command: str) -> None:
    """Takes back the command with that id, and tells everybody whom it paged."""
    archive = pending.world.archive
    events = archive.events_of(command) if command else []
    before = archive.state_at(events[0].position - 1) if events else None
    if before is None:
        raise BoxalarmError("That was too long ago to take back. Put it right with other commands.")
    if any(event.kind in ("cards", "delivered", "undelivered", "ali") for event in events):
        raise BoxalarmError("That entry was not made by a dispatch command, so it cannot be taken back.")
    later = _later_undos_and_names(pending, events[-1].position)
    if command in undone_commands(later):
        raise BoxalarmError("That has been taken back already.")
    # New names that were logged with the command, or since, are the map's doing, and stay.
    own = without_renamings(events)
    if not own:
        raise BoxalarmError("A map release gave those names. To take them back, roll the map back.")
    before = reduce(apply, events[: len(events) - len(own)], before)
    since = [*later, *pending.events]
    after = with_names_of(reduce(apply, own, before), since)
    before = with_names_of(before, since)
    versions = _Versions(before, after)
    events = [_paged_by_new_names(event, since) for event in own]
    calls = _calls_put_back(pending, versions)
    units = _units_put_back(pending, versions, calls)

    headline = _headline(events)
    for number in dict.fromkeys(event.incident for event in events):
        if number or not any(event.incident for event in events):
            pending.emit(changes.CommandUndone(command), f"Taken back: {headline}", number)
    on_calls = {name: standing.incident for name, standing in pending.state.units.items()}
    for call in filter(None, calls.values()):
        pending.emit(changes.CallRestored(call), call=call)
    for name, standing in units.items():
        _restore_unit(pending, name, standing)
    _restore_room(pending, versions)
    _tell_those_paged(pending, events, on_calls, versions.after)
    for number, restored in calls.items():
        if restored is None:
            _withdraw(pending, number, events)
        elif pending.state.assignments_on(number) != before.assignments_on(number):  # others have come or gone since
            align_marks(pending, restored)
            if pending.state.units_on(number):
                choose_channels(pending, restored)


def _headline(events: Sequence[Event]) -> str:
    """Returns the words of the event that the command was for, which may come after those that prepare for it."""
    worded = [event for event in events if event.text]
    main = [event for event in worded if event.kind not in ("override", "page")]
    if main and main[0].kind == "status":
        main = [event for event in main if event.kind == "closed"] or main
    return wording_of((main or worded)[0]) if worded else "a command"


def _later_undos_and_names(pending: PendingDecision, position: int) -> list[Event]:
    found = []
    for event in pending.world.archive.backwards():
        if event.position <= position:
            break
        if isinstance(event.change, changes.CommandUndone | changes.UnitsRenamed):
            found.append(event)
    return found[::-1]


def _paged_by_new_names(event: Event, since: Sequence[Event]) -> Event:
    if not isinstance(event.change, changes.Paged):
        return event
    return replace(event, change=event.change._replace(to=tuple(name_after(name, since) for name in event.change.to)))


def _calls_put_back(pending: PendingDecision, versions: _Versions) -> dict[str, Incident | None]:
    """Returns each call that the command changed as it should now be; None for one that it opened."""
    calls: dict[str, Incident | None] = {}
    for number in {**versions.before.incidents, **versions.after.incidents}:
        before, after, now = (state.incidents.get(number) for state in (*versions, pending.state))
        if before == after:
            continue
        if after and now is None:
            raise BoxalarmError(f"Incident {number} has been closed since. First: reopen {number}")
        if before is None and after and now:
            # Nothing that anybody has added since may go with it.
            now = replace(now, **{name: getattr(after, name) for name in _INCIDENTAL if hasattr(after, name)})
        try:
            calls[number] = _put_back(before, after, now)
        except _ChangedSince:
            raise BoxalarmError(
                f"Incident {number} has changed again since. Take that back first: undo {number}"
            ) from None
    return calls


def _units_put_back(
    pending: PendingDecision, versions: _Versions, calls: Mapping[str, Incident | None]
) -> dict[str, UnitState]:
    units = {}
    for name, after in versions.after.units.items():
        before = versions.before.of(name)
        now = pending.state.of(name)
        if before == after:
            continue
        try:
            if before.doing != after.doing != now.doing:
                raise _ChangedSince
            units[name] = _put_back(before, after, _as_if_untimed(now, after))
        except _ChangedSince:
            status = pending.status(name).title.lower()
            raise BoxalarmError(
                f"{name} has changed since, and is {status}. Take that back first: undo {name}"
            ) from None
    open_calls = {**pending.state.incidents, **calls}
    for name, standing in {**pending.state.units, **units}.items():
        if standing.incident and not open_calls.get(standing.incident):
            cause = "has been put on it since" if standing.incident in calls else "was on it, and it is closed"
            raise BoxalarmError(f"That cannot be taken back, for incident {standing.incident}: {name} {cause}.")
    return units


def _as_if_untimed(now: UnitState, after: UnitState) -> UnitState:
    """An assignment that has only been timed, or given a new arrival time, is still the one that the command made."""
    if now.assignment is None or after.assignment is None or now.doing != after.doing:
        return now
    is_new = after.assignment.paged_at == after.since
    return replace(now, assignment=after.assignment) if is_new else now


def _restore_unit(pending: PendingDecision, name: str, standing: UnitState) -> None:
    now = pending.state.of(name)
    unit = pending.unit(name)
    status = pending.world.procedures.status(standing.status).title.lower()
    text = "" if now.doing == standing.doing else f"{unit.id} is {status} again"
    pending.emit(changes.UnitRestored(standing), text, standing.incident or now.incident, unit.id)


def _restore_room(pending: PendingDecision, versions: _Versions) -> None:
    before, after = versions
    now = pending.state
    if before.conditions != after.conditions:
        ended = set(after.conditions) - set(before.conditions)
        again = [name for name in before.conditions if name not in after.conditions]
        pending.emit(
            changes.ConditionsSet(tuple(name for name in dict.fromkeys([*now.conditions, *again]) if name not in ended))
        )
    if before.crews != after.crews:
        pending.emit(changes.CrewsSet(_put_back(before.crews, after.crews, now.crews, is_incidental=True)))
    for closure in before.closures:
        if closure not in after.closures:
            pending.emit(changes.ClosureSet(closure))
    for number in {each.id for each in after.closures} - {each.id for each in before.closures}:
        pending.emit(changes.ClosureLifted(number))
    for number, alert in after.alerts.items():
        if number not in before.alerts and number in now.alerts:
            pending.end_alert(alert)
    for number, alert in before.alerts.items():
        is_superseded = (
            number not in now.alerts and alert.kind != "emergency" and alert.cause and pending.alerts_like(alert)
        )
        is_over = number in after.alerts and number not in now.alerts
        if alert != after.alerts.get(number) and not is_superseded and not is_over:
            pending.revise_alert(alert)


def _tell_those_paged(
    pending: PendingDecision, events: Sequence[Event], on_calls: Mapping[str, str], after: State
) -> None:
    """Tells each unit whose call the undo has changed where it now stands, and others what to disregard."""
    pages = [(event, event.change.to) for event in events if isinstance(event.change, changes.Paged)]
    moved: dict[tuple[str, str], list[Unit]] = defaultdict(list)  # by the calls that they were on, and are on
    for name in dict.fromkeys(name for _, names in pages for name in names):
        was_on, is_on = on_calls.get(name.upper(), ""), pending.state.of(name).incident
        if was_on != is_on:
            moved[was_on, is_on].append(pending.unit(name))
    for (was_on, is_on), units in moved.items():
        if is_on:
            pending.page("update", pending.call(is_on), units, pending.compose(CARRY_ON, pending.call(is_on)))
        else:
            pending.page("cancel", pending.call(was_on), units)

    told = {(unit.id, event.incident) for units in moved.values() for unit in units for event, _ in pages}
    dispatches = {page.text for script, page in pairwise(events) if script.kind == "script"}
    for event, names in pages:
        others = [name for name in names if (name, event.incident) not in told]
        call = pending.state.incidents.get(event.incident)
        if call and call.place.label != after.incidents.get(call.id, call).place.label:
            text = pending.compose("DISREGARD THE CORRECTION. THE ADDRESS IS {location} #{incident}", call)
            told |= {(name, event.incident) for name in others}
        elif event.text in dispatches:
            continue  # they were paged again, and are still due there
        else:
            text = f"DISREGARD: {event.text}"
        if others:
            pending.page_to(others, text, event.incident)


def _withdraw(pending: PendingDecision, number: str, events: Sequence[Event]) -> None:
    """The call that the command opened goes, and its number is not given out again. One that it reopened is closed."""
    call = pending.call(number)
    end_alerts_of(pending, call)
    if any(isinstance(event.change, changes.CallReopened) for event in events):
        closings = [
            each.change for each in pending.world.archive.history(number) if isinstance(each.change, changes.CallClosed)
        ]
        pending.emit(closings[-1] if closings else changes.CallWithdrawn(call), "Closed again", call)
    elif any(isinstance(event.change, changes.CallOpened) for event in events):
        pending.emit(changes.CallWithdrawn(call), "Closed: Taken back", call)
    else:  # an undo that had brought it back
        pending.emit(changes.CallClosed("Closed again", call), "Closed again", call)
