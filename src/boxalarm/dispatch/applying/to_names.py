"""What a change of the units' names does to the state: all that was said of a unit follows it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.changes import UnitsRenamed
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import Alert, Assignment, Incident, State, UnitState

# A name that has been given up keeps one of these statuses, which no policy can send. So a seat that still has the
# older map does not take it for a free unit.
RENAMED = "renamed"  # its detail is the new name
REMOVED = "removed"
_DONE = "renaming "  # with its id, the key in `State.reminded` under which a renaming's release is kept
_WITH_UNIT_AS_SUBJECT = (causes.SIGNAL, causes.SIGNAL_STEP, causes.SWAP, causes.RELIEVED)
_NOT_ABOUT_UNITS = (causes.RUN_OUT, causes.FILL_FIRST, causes.NEIGHBOURS, causes.PAGE_LATE, causes.PAGE_LOST)
_Rename = Callable[[str], str]


def is_given_up(standing: UnitState) -> bool:
    """A status of the same name that a policy has is always given at some time."""
    return standing.status in (RENAMED, REMOVED) and standing.since is None


def is_applied(state: State, change: UnitsRenamed) -> bool:
    return _DONE + change.id in state.reminded


def renamings_applied(state: State) -> set[str]:
    """Returns their ids."""
    return {key.removeprefix(_DONE) for key in state.reminded if key.startswith(_DONE)}


def last_renaming_release(state: State) -> int:
    """Returns the number of the newest map release whose names the state has taken up."""
    return max((int(release) for key, release in state.reminded.items() if key.startswith(_DONE)), default=0)


def with_new_names(state: State, change: UnitsRenamed) -> State:
    """All the names change at once, so two units can swap theirs. Doing it again changes nothing."""
    if is_applied(state, change):
        return state
    new_names = _new_names(change)
    units = {}
    for old, new in change.names.items():
        units[old.upper()] = UnitState(status=RENAMED if new else REMOVED, detail=new)
    for new in new_names.values():
        units.pop(new.upper(), None)
    taken = {new.upper() for new in new_names.values()}
    removed = {old.upper() for old, new in change.names.items() if not new}
    for name, standing in state.units.items():
        if name in new_names and not is_given_up(standing):
            units[new_names[name].upper()] = _unit(standing, change.name_of)
        elif name not in taken and name not in new_names and (name not in removed or not is_idle(state, name)):
            units[name] = _unit(standing, change.name_of)
    return replace(
        state,
        units=units,
        incidents={number: _call(call, change.name_of) for number, call in state.incidents.items()},
        alerts={number: _alert(alert, new_names, change.name_of) for number, alert in state.alerts.items()},
        reminded={**state.reminded, _DONE + change.id: str(change.release)},
    )


def renamed_event(event: Event, renaming: UnitsRenamed) -> Event:
    """Returns an event from before the renaming as it would have been after it. Its words stay as they were said."""
    rename = renaming.name_of
    change = event.change
    match change:
        case changes.UnitAssigned(stands_for=other):
            change = change._replace(stands_for=rename(other))
        case changes.UnitMovedUp(relieves=others):
            change = change._replace(relieves=tuple(map(rename, others)))
        case changes.UnitRestored(standing):
            change = changes.UnitRestored(_unit(standing, rename))
        case changes.AssignmentCorrected(assignment):
            change = changes.AssignmentCorrected(_assignment(assignment, rename))
        case changes.AlertRaised(alert) | changes.AlertRevised(alert):
            change = change._replace(alert=_alert(alert, _new_names(renaming), rename))
        case changes.CallClosed(call=call) | changes.CallReopened(call) | changes.CallRestored(call):
            change = change._replace(call=_call(call, rename))
        case changes.SpecialCalled(needs, asked):
            change = changes.SpecialCalled(_needs(needs, rename), _needs(asked, rename))
    return replace(event, change=change, unit=rename(event.unit))


def _new_names(change: UnitsRenamed) -> dict[str, str]:
    return {old.upper(): new for old, new in change.names.items() if new}


def is_idle(state: State, unit: str) -> bool:
    """Says whether the unit is available for its own station, so that nothing is lost by forgetting it."""
    standing = state.of(unit)
    if unit.upper() in state.units_in_emergency:
        return False
    is_placed = standing.assignment or standing.quarters or standing.bound_for or standing.covers
    return is_given_up(standing) or (standing.status == "available" and not is_placed)


def _assignment(assignment: Assignment, rename: _Rename) -> Assignment:
    return replace(assignment, unit=rename(assignment.unit), stands_for=rename(assignment.stands_for))


def _unit(standing: UnitState, rename: _Rename) -> UnitState:
    if is_given_up(standing):
        return replace(standing, detail=rename(standing.detail))
    return replace(
        standing,
        assignment=_assignment(standing.assignment, rename) if standing.assignment else None,
        relieves=tuple(map(rename, standing.relieves)),
        before=_unit(standing.before, rename) if standing.before else None,
    )


def _needs(needs: changes.Needs, rename: _Rename) -> changes.Needs:
    return tuple(
        replace(need, unit=rename(need.unit), stand_ins=tuple(rename(name).upper() for name in need.stand_ins))
        for need in needs
    )


def _call(call: Incident, rename: _Rename) -> Incident:
    named = {need.unit for need in call.needs if need.unit}
    return replace(
        call,
        needs=_needs(call.needs, rename),
        asked=_needs(call.asked, rename),
        unfilled=tuple(rename(title) if title in named else title for title in call.unfilled),
        ended=tuple(_assignment(each, rename) for each in call.ended),
    )


def _alert(alert: Alert, new_names: Mapping[str, str], rename: _Rename) -> Alert:
    if alert.cause in _NOT_ABOUT_UNITS:
        return alert
    has_unit_as_subject = alert.cause in _WITH_UNIT_AS_SUBJECT
    concerned = {*alert.about, alert.subject} if has_unit_as_subject else set(alert.about)
    own = {name.upper(): new_names[name.upper()] for name in sorted(concerned) if name.upper() in new_names}
    if not own:
        return alert
    # A name that is a bare number could as well be the number of a house or a call, so the text only gains a remark.
    worded = {old: new for old, new in own.items() if not old.isdecimal()}
    remarks = [f" ({old} is now {new}.)" for old, new in own.items() if old.isdecimal()]
    return replace(
        alert,
        about=tuple(map(rename, alert.about)),
        subject=rename(alert.subject) if has_unit_as_subject else alert.subject,
        text=_reworded(alert.text, worded) + "".join(remarks),
        detail=_reworded(alert.detail, worded),
        actions=tuple(_action(action, alert.incident, own) for action in alert.actions),
    )


def _action(action: str, incident: str, new_names: Mapping[str, str]) -> str:
    """The verb stays as it is, and so does the number of the call after it."""
    verb, _, rest = action.partition(" ")
    lead = f"{incident} " if incident and rest.startswith(f"{incident} ") else ""
    return action if rest in ("", incident) else f"{verb} {lead}{_reworded(rest.removeprefix(lead), new_names)}"


def _reworded(text: str, new_names: Mapping[str, str]) -> str:
    if not new_names:
        return text
    choices = "|".join(map(re.escape, sorted(new_names, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w-])(?:{choices})(?![\w-])", re.IGNORECASE)
    return pattern.sub(lambda found: new_names.get(found[0].upper(), found[0]), text)
