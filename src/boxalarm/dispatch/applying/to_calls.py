"""What events do to an open call."""

from dataclasses import replace
from typing import TypeVar, assert_never

from boxalarm.dispatch import changes
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import Incident, State

T = TypeVar("T")


def _given(value: T | None, otherwise: T) -> T:
    return otherwise if value is None else value


def changed_call(call: Incident, change: changes.CallChange, event: Event) -> Incident:
    match change:
        case changes.CallEdited():
            return _edited(call, change)
        case changes.NatureChanged():
            return _renatured(call, change)
        case changes.CallMoved(place, response, needs, hazards):
            return replace(call, place=place, response=response, needs=needs, hazards=hazards)
        case changes.CallBooked(due_at):
            return replace(call, due_at=due_at, marks={})
        case changes.CallAbsorbed(marks, narrative, warnings):
            warnings = {**(warnings or {}), **call.warnings}
            return replace(call, marks=marks, narrative=(*call.narrative, *narrative), warnings=warnings)
        case changes.AidApproved(approver, assisting):
            return replace(call, approver=approver, assisting=assisting or call.assisting)
        case changes.SpecialCalled(needs, asked):
            return replace(call, needs=needs, asked=asked)
        case changes.Balanced(response, needs, asked, alarm):
            return replace(
                call, response=response, needs=needs, asked=_given(asked, call.asked), alarm=_given(alarm, call.alarm)
            )
        case changes.AlarmStruck(alarm, needs, response):
            return replace(call, alarm=alarm, needs=needs, asked=needs, response=_given(response, call.response))
        case changes.UnitsHeld(needs):
            return replace(call, needs=needs, asked=(), unfilled=())
        case changes.ShortfallSet(unfilled):
            return replace(call, unfilled=unfilled)
        case changes.ScriptGiven():
            return replace(call, script=event.text)
        case changes.MarkSet(name, warning):
            warnings = {**call.warnings, name: warning} if warning else call.warnings
            return replace(call, marks={**call.marks, name: event.at}, warnings=warnings)
        case changes.MarksCorrected(marks):
            return replace(call, marks=marks)
        case changes.CommandNamed(name):
            return replace(call, command=name)
        case changes.ChannelsSet(channels, chosen):
            return replace(
                call, channels=channels, marks={**call.marks, **{f"{role} chosen": event.at for role in chosen}}
            )
        case changes.StagingSet(where, channels):
            return replace(call, staging=where, channels=channels)
        case changes.ModeSet(mode):
            return replace(call, mode=mode)
        case changes.ChecklistStarted(tasks) | changes.TaskDone(tasks):
            return replace(call, tasks=tasks)
        case changes.TimersSwitched(stopped, requested):
            started = {requested: event.at} if requested else {}
            return replace(call, stopped=stopped, requested={**call.requested, **started})
        case changes.RuleFollowed(actions):
            return replace(call, followed=(*call.followed, actions))
        case _:
            assert_never(change)


def _edited(call: Incident, change: changes.CallEdited) -> Incident:
    return replace(
        call,
        caller=_given(change.caller, call.caller),
        phone=_given(change.phone, call.phone),
        source=_given(change.source, call.source),
        priority=_given(change.priority, call.priority),
        narrative=_given(change.narrative, call.narrative),
        place=replace(call.place, apartment=_given(change.apartment, call.place.apartment)),
    )


def _renatured(call: Incident, change: changes.NatureChanged) -> Incident:
    return replace(
        call,
        nature=change.nature,
        description=change.description,
        category=change.category,
        priority=change.priority,
        response=change.response,
        needs=change.needs,
        alarm=_given(change.alarm, call.alarm),
    )


def without_call(state: State, event: Event) -> State:
    """Removes the call. Its units have been released already, unless such an entry was lost; then they are now."""
    incidents = dict(state.incidents)
    del incidents[event.incident]
    stranded = {
        name: replace(state.units[name], status="available", since=event.at, assignment=None, before=None)
        for name in state.units_on(event.incident)
    }
    outbox = {
        name: replace(page, is_overtaken=True) if page.incident == event.incident and page.at < event.at else page
        for name, page in state.outbox.items()
    }
    units = {**state.units, **stranded} if stranded else state.units
    return replace(state, incidents=incidents, units=units, outbox=outbox)
