"""Upgrading the events of format 1 as they are read. The log itself is never rewritten.

Such an event's data held new values for the fields of its "incident", its "unit" or the "centre".
"""

import re
from dataclasses import replace
from typing import Any

from boxalarm.dispatch import changes
from boxalarm.dispatch.changes import Change
from boxalarm.dispatch.state import Alert, Caller, Closure, Fitness, Incident, Page, Parting, Progress
from boxalarm.store.json_values import from_json

Data = dict[str, Any]


def _built(change: Any, values: Data) -> Change:
    """Returns a change of that class, from those of the values that it has a field for."""
    fields = change.__annotations__.items()
    built: Change = change(**{name: from_json(kind, values[name]) for name, kind in fields if name in values})
    return built


def upgraded(kind: str, text: str, data: Data) -> Change:
    """Returns what an event of format 1 changed. Raises ValueError, LookupError or TypeError if it makes no sense."""
    if (change := _of_call(kind, data)) is not None:
        return change
    if (change := _of_room(kind, text, data)) is not None:
        return change
    if "unit" in data:
        return _of_unit(kind, text, data)
    return _remark(kind, data)


def _call(record: Data) -> Incident:
    return from_json(Incident, {**record, "uid": f"call-{record['id']}", "asked": record.get("specials", ())})


def _of_call(kind: str, data: Data) -> Change | None:
    new = data.get("incident", {})
    plain = {
        "edited": changes.CallEdited,
        "nature": changes.NatureChanged,
        "relocated": changes.CallMoved,
        "booked": changes.CallBooked,
        "merged": changes.CallAbsorbed,
        "aid": changes.AidApproved,
        "balanced": changes.Balanced,
        "alarm": changes.AlarmStruck,
        "hold": changes.UnitsHeld,
        "shortfall": changes.ShortfallSet,
        "checklist": changes.ChecklistStarted,
        "done": changes.TaskDone,
    }
    match kind:
        case _ if kind in plain:
            return _built(plain[kind], new)
        case "opened":
            return changes.CallOpened(_call(data["record"]))
        case "reopened":
            return changes.CallReopened(_call(data["record"]))
        case "closed":
            return changes.CallClosed(from_json(str, data["disposition"]), _call(data["record"]))
        case "special":
            return _built(changes.SpecialCalled, {"needs": new["needs"], "asked": new["specials"]})
        case "script":
            return _built(changes.ScriptGiven, data)
        case "mark" if "name" in data:
            return _built(changes.MarkSet, data)
        case "mark" | "correction" if "marks" in new:
            return _built(changes.MarksCorrected, new)
        case "command":
            return _built(changes.CommandNamed, {"name": new["command"]})
        case "channel":
            chosen = [mark.removesuffix(" chosen") for mark in new.get("marks", ()) if mark.endswith(" chosen")]
            return _built(changes.ChannelsSet, {**new, "chosen": chosen})
        case "staging":
            return _built(changes.StagingSet, {**new, "where": new["staging"]})
        case "timer" if "fired" in new:
            return _built(changes.TimerFired, {**data, "fired": new["fired"][data["name"]]})
        case "timer":
            return _built(changes.TimersSwitched, new)
    return None


def _of_room(kind: str, text: str, data: Data) -> Change | None:
    new = data.get("centre", {})
    match kind:
        case "alert":
            alert = from_json(Alert, data["record"])
            return changes.AlertRaised(replace(alert, uid=f"alert-{alert.id}"))
        case "acknowledged":
            return _built(changes.AlertAcknowledged, data)
        case "page":
            return _built(changes.Paged, data)
        case "delivered":
            return _built(changes.PageDelivered, data)
        case "undelivered":
            return changes.PageFailed(data["page"], from_json(Page, data["again"]) if "again" in data else None)
        case "ali":
            return changes.CallerRang(from_json(Caller, new["callers"][-1]))
        case "condition":
            return _built(changes.ConditionsSet, new)
        case "crew" if new:
            return _built(changes.CrewsSet, {"on_duty": new["crews"]})
        case "closure":
            if lifted := re.match(r"Closure (\d+) is over", text):
                return changes.ClosureLifted(int(lifted[1]))
            closure = from_json(Closure, new["closures"][-1])  # the one that is new, or has begun
            return changes.ClosureSet(replace(closure, uid=f"closure-{closure.id}"))
        case "reminder" | "served":  # a unit's own event now says that it has served
            return _built(changes.Reminded, {"occasions": new.get("reminded", {})})
    return None


def _of_unit(kind: str, text: str, data: Data) -> Change:
    new = data["unit"]
    match kind:
        case "assigned" if "status" in new:
            return _built(changes.UnitAssigned, {**data, **new})
        case "assigned":
            return changes.UnitTransferred()
        case "moveup":
            return _built(changes.UnitMovedUp, new)
        case "status" if "quarters" in new:
            return _built(changes.UnitQuartered, new)
        case "status" if new.get("incident") == "":
            return _released(text, new)
        case "status":
            return _built(changes.StatusSet, {**new, "progress": _progress(new)})
        case "correction":
            return changes.StatusTakenBack()
        case "eta":
            return _built(changes.EtaSet, new)
        case "cover":
            return _built(changes.CoverSet, {"station": new["covers"]})
        case "crew":
            return _built(changes.CrewSet, new)
    raise ValueError(f"this version knows no event {kind}")


def _parting(text: str, had_arrived: bool) -> Parting | None:
    """Only its words said why a unit left."""
    if re.search(r" diverted to incident \d+$", text):
        return "moved"
    is_called_off = re.search(r" (released|cancelled|cancelled: .* (closer|goes instead))$", text)
    return "cancelled" if is_called_off and not had_arrived else None


def _released(text: str, new: Data) -> Change:
    parting = _parting(text, new["before"]["has_arrived"])
    is_free = new["busy_since"] is None
    fitness = None if is_free else Fitness(new["status"], new["detail"], new["until"])
    return _built(changes.UnitReleased, {**new, "is_free": is_free, "parting": parting, "fitness": fitness})


def _progress(new: Data) -> Progress:
    """Only a status at the stage of en route left `has_arrived` alone."""
    if "has_arrived" not in new:
        return "enroute"
    if not new["has_arrived"]:
        return "acknowledged"
    return "staged" if new["status"] == "staged" else "arrived"


def _remark(kind: str, data: Data) -> Change:
    match kind:
        case "note":
            return changes.Noted()
        case "earlier":
            return changes.EarlierCallsListed()
        case "unverified":
            return changes.DoubtNoted()
        case "correction":
            return _built(changes.EntryCorrected, {**data, "entry": data["corrects"]})
        case "advice":
            return _built(changes.AdviceGiven, data)
        case "override":
            return _built(changes.AdviceOverridden, data)
        case "cards":
            return _built(changes.CardChanged, {"card": data["address"]})
    raise ValueError(f"this version knows no event {kind}")
