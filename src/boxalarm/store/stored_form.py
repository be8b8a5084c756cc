"""How an event is stored: format 2.

An event's `data` is a JSON object. Its key "is" holds one of the tags below, and the other keys are those listed beside
the tag, which stand for the class's fields in their order. Tags and keys never change, whatever the classes are called.
A record inside, such as a call, is an object with the fields that it has in `dispatch/state.py`.
"""

import json
from typing import Any, NamedTuple

from pydantic import ValidationError

from boxalarm.dispatch import changes
from boxalarm.dispatch.changes import Change
from boxalarm.dispatch.events import Event
from boxalarm.store.json_values import from_json, to_json

FORMAT = 2
COLUMNS = "kind, at, text, incident, unit, data, position, who, seat, command"
_TAG = "is"
_FORMS: dict[str, tuple[Any, str]] = {
    "call-opened": (changes.CallOpened, "call"),
    "call-closed": (changes.CallClosed, "disposition call"),
    "call-reopened": (changes.CallReopened, "call"),
    "call-withdrawn": (changes.CallWithdrawn, "call"),
    "call-restored": (changes.CallRestored, "call"),
    "call-renumbered": (changes.CallRenumbered, "label"),
    "call-edited": (changes.CallEdited, "caller phone source priority apartment narrative"),
    "nature-changed": (changes.NatureChanged, "nature description category priority response needs alarm"),
    "call-moved": (changes.CallMoved, "place response needs hazards"),
    "call-booked": (changes.CallBooked, "due_at"),
    "call-absorbed": (changes.CallAbsorbed, "marks narrative warnings"),
    "aid-approved": (changes.AidApproved, "approver assisting"),
    "noted": (changes.Noted, "is_narrative"),
    "earlier-calls-listed": (changes.EarlierCallsListed, ""),
    "doubt-noted": (changes.DoubtNoted, ""),
    "entry-corrected": (changes.EntryCorrected, "entry time"),
    "special-called": (changes.SpecialCalled, "needs asked"),
    "balanced": (changes.Balanced, "response needs asked alarm"),
    "alarm-struck": (changes.AlarmStruck, "alarm needs response"),
    "units-held": (changes.UnitsHeld, "needs"),
    "shortfall-set": (changes.ShortfallSet, "unfilled"),
    "advice-given": (changes.AdviceGiven, "rows"),
    "advice-overridden": (changes.AdviceOverridden, "recommended"),
    "script-given": (changes.ScriptGiven, "tone"),
    "mark-set": (changes.MarkSet, "name warning"),
    "marks-corrected": (changes.MarksCorrected, "marks"),
    "command-named": (changes.CommandNamed, "name"),
    "channels-set": (changes.ChannelsSet, "channels chosen"),
    "staging-set": (changes.StagingSet, "where channels"),
    "mode-set": (changes.ModeSet, "mode"),
    "checklist-started": (changes.ChecklistStarted, "tasks"),
    "task-done": (changes.TaskDone, "tasks"),
    "timers-switched": (changes.TimersSwitched, "stopped requested"),
    "timer-fired": (changes.TimerFired, "name fired"),
    "rule-followed": (changes.RuleFollowed, "actions"),
    "unit-assigned": (changes.UnitAssigned, "role eta_at travel_s start station stands_for away"),
    "unit-transferred": (changes.UnitTransferred, ""),
    "status-set": (changes.StatusSet, "status progress detail until staffing hospital"),
    "unit-released": (changes.UnitReleased, "status is_free parting detail until staffing fitness away"),
    "unit-moved-up": (changes.UnitMovedUp, "bound_for detail covers keeps_own away relieves"),
    "unit-quartered": (changes.UnitQuartered, "quarters status detail until"),
    "status-taken-back": (changes.StatusTakenBack, ""),
    "unit-restored": (changes.UnitRestored, "standing"),
    "assignment-corrected": (changes.AssignmentCorrected, "assignment"),
    "unit-overdue": (changes.UnitOverdue, ""),
    "unit-replaced": (changes.UnitReplaced, ""),
    "eta-set": (changes.EtaSet, "eta_at travel_s detours"),
    "cover-set": (changes.CoverSet, "station"),
    "crew-set": (changes.CrewSet, "staffing"),
    "crews-set": (changes.CrewsSet, "on_duty"),
    "units-renamed": (changes.UnitsRenamed, "id release names"),
    "alert-raised": (changes.AlertRaised, "alert"),
    "alert-revised": (changes.AlertRevised, "alert"),
    "alert-acknowledged": (changes.AlertAcknowledged, "alert"),
    "alert-ended": (changes.AlertEnded, "alert"),
    "paged": (changes.Paged, "to addresses"),
    "page-delivered": (changes.PageDelivered, "page"),
    "page-failed": (changes.PageFailed, "page again"),
    "caller-rang": (changes.CallerRang, "caller"),
    "conditions-set": (changes.ConditionsSet, "conditions"),
    "closure-set": (changes.ClosureSet, "closure"),
    "closure-lifted": (changes.ClosureLifted, "closure"),
    "reminded": (changes.Reminded, "occasions"),
    "command-undone": (changes.CommandUndone, "command"),
}
_TAGS = {change: tag for tag, (change, _) in _FORMS.items()}


class EventRow(NamedTuple):
    """An event as both stores hold it, in the order of COLUMNS."""

    kind: str
    at: float
    text: str
    incident: str
    unit: str
    data: str
    position: int
    who: str
    seat: str
    command: str


def _data_of(change: Change) -> dict[str, Any]:
    """Besides its fields, an event that places a call has the "address" that the log files it under."""
    if isinstance(change, changes.CardChanged):
        return {"address": change.card}  # as in format 1, since a centre lets GIS staff log nothing more
    tag = _TAGS[type(change)]
    _, keys = _FORMS[tag]
    data = {_TAG: tag, **dict(zip(keys.split(), to_json(tuple(change)), strict=True))}
    match change:
        case changes.CallOpened(call) | changes.CallWithdrawn(call) | changes.CallRestored(call):
            data["address"] = call.place.address_key
        case changes.CallMoved(place):
            data["address"] = place.address_key
    return data


def to_row(event: Event) -> EventRow:
    return EventRow(
        kind=event.kind,
        at=event.at,
        text=event.text,
        incident=event.incident,
        unit=event.unit,
        data=json.dumps(_data_of(event.change)),
        position=event.position,
        who=event.who,
        seat=event.seat,
        command=event.command,
    )


def is_format_1(row: EventRow) -> bool:
    data = json.loads(row.data)
    return not isinstance(data, dict) or _TAG not in data


def _change_of(row: EventRow) -> Change:
    data = json.loads(row.data)
    if _TAG not in data:
        from boxalarm.store.format_1 import upgraded  # most commands never meet such an event

        return upgraded(row.kind, row.text, data)
    if data[_TAG] not in _FORMS:
        raise ValueError(f"this version knows no event {data[_TAG]}")
    change, keys = _FORMS[data[_TAG]]
    fields = zip(keys.split(), change.__annotations__.items(), strict=True)
    found: Change = change(**{name: from_json(kind, data[key]) for key, (name, kind) in fields if key in data})
    return found


def from_row(row: EventRow) -> Event:
    """Returns the event, of either format. If its data makes no sense, its change is `Unreadable`."""
    try:
        change = _change_of(row)
    except (ValidationError, LookupError, TypeError, AttributeError, json.JSONDecodeError):
        change = changes.Unreadable(row.kind, "its data is not as it should be")
    except ValueError as error:
        change = changes.Unreadable(row.kind, str(error))
    return Event(
        change=change,
        at=row.at,
        text=row.text,
        incident=row.incident,
        unit=row.unit,
        position=row.position,
        who=row.who,
        seat=row.seat,
        command=row.command,
    )
