"""What a command will do, or has done, in words. Both come from the events that it is decided into."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from boxalarm.base.wording import counted, listing, ordinal
from boxalarm.dispatch import changes
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import Incident, State

_QUIET = ("page", "script", "channel", "override", "earlier", "alert")  # kinds of event, said only if no other is
_MOST_UNITS_NAMED = 6  # of those that a closing releases


class _Clause(NamedTuple):
    present: str
    past: str
    rest: str


def foretell(decision: Decision, state: State) -> str:
    """Returns what the decision would do, such as "Sends E1 and L1 to 21 N HAVENRIDGE DR (#3)"."""
    return " ".join(_sentence(clause.present, clause.rest) for clause in _clauses(decision, state))


def recount(decision: Decision, state: State) -> str:
    """Returns all that the decision did, and what it said if that is one line."""
    sentences = [_sentence(clause.past, clause.rest) for clause in _clauses(decision, state)]
    if len(decision.said) == 1:
        sentences += decision.said
    if decision.is_queued:
        sentences.append("(queued)")
    return " ".join(sentences)


def call_in_brief(call: Incident) -> str:
    alarm = f", {ordinal(call.alarm)} alarm" if call.alarm > 1 else ""
    return f"#{call.id}, {call.nature} at {address_of(call.place)}{alarm}"


def units_in_brief(units: Sequence[str]) -> str:
    return listing(units) if len(units) <= _MOST_UNITS_NAMED else counted(len(units), "unit")


def _sentence(verb: str, rest: str) -> str:
    text = " ".join(f"{verb} {rest}".split())
    return text if text.endswith((".", "!", "?")) else f"{text}."


def _clauses(decision: Decision, state: State) -> list[_Clause]:
    events = [event for event in decision.events if event.text]
    clauses = [clause for event in events for clause in _clauses_of(event, events, state)]
    clauses = clauses or [_plain(event) for event in events if event.kind != "script"]
    return list(dict.fromkeys(clauses))  # each of a group of units gives the same clause


def _plain(event: Event) -> _Clause:
    about = f"#{event.incident}: " if event.incident else ""
    return _Clause("Logs", "", about + event.text)


def _has(events: Sequence[Event], kind: str, incident: str) -> bool:
    return any(event.kind == kind and event.incident == incident for event in events)


def _clauses_of(event: Event, events: Sequence[Event], state: State) -> Iterator[_Clause]:
    number = event.incident
    is_undo = isinstance(events[0].change, changes.CommandUndone)
    match event.change:
        case changes.CallOpened(call):
            yield _Clause("Takes", "Took", call_in_brief(call))
        case changes.CallClosed(disposition, call):
            released = [each.unit for each in events if each.kind == "status" and each.incident == number]
            yield _Clause("Closes", "Closed", f"{call_in_brief(call)}, as {disposition}")
            if released:
                yield _Clause("Releases", "Released", listing(released))
        case changes.AlarmStruck(alarm):
            yield _Clause("Strikes", "Struck", f"the {ordinal(alarm)} alarm on #{number}")
        case changes.UnitAssigned():
            yield _sending(number, events, state)
        case changes.StatusSet() | changes.UnitReleased() | changes.UnitQuartered() | changes.UnitMovedUp():
            if not _has(events, "closed", number):
                yield _status(event, events)
        case changes.UnitRestored():
            restored = [each.unit for each in events if isinstance(each.change, changes.UnitRestored)]
            yield _Clause("Puts back", "Put back", listing(restored))
        case changes.CommandUndone():
            yield _Clause("Takes back:", "Took back:", event.text.removeprefix("Taken back: "))
        case changes.Paged() if is_undo:
            told = [name for each in events if isinstance(each.change, changes.Paged) for name in each.change.to]
            yield _Clause("Tells", "Told", listing(list(dict.fromkeys(told))))
        case changes.AlertAcknowledged():
            yield _Clause("Acknowledges:", "Acknowledged:", event.text.removeprefix("Acknowledged: "))
        case changes.AlertRaised(alert) if alert.kind == "emergency":
            yield _Clause("Declares", "Declared", alert.text)
        case changes.AlertRaised(alert) if alert.kind == "trouble" and _has(events, "opened", number):
            yield _Clause("Warns:", "", alert.text)
        case changes.Noted():
            if not _has(events, "opened", number):
                yield _Clause("Notes on", "Noted on", f"#{number}: {event.text}")
        case _ if event.kind not in _QUIET:
            yield _plain(event)


def _sending(number: str, events: Sequence[Event], state: State) -> _Clause:
    sent = [each.unit for each in events if isinstance(each.change, changes.UnitAssigned) and each.incident == number]
    call = state.incidents.get(number)
    if call is None or _has(events, "opened", number):
        return _Clause("Sends", "Sent", listing(sent))
    return _Clause("Sends", "Sent", f"{listing(sent)} to {address_of(call.place)} (#{number})")


def _status(event: Event, events: Sequence[Event]) -> _Clause:
    """Returns one clause for all the units that get the same status on the same call."""
    if not event.text.startswith(f"{event.unit} "):
        return _plain(event)
    status = event.text.removeprefix(event.unit)
    units = [each.unit for each in events if each.incident == event.incident and each.text == each.unit + status]
    call = f" (#{event.incident})" if event.incident else ""
    return _Clause("Marks", "Marked", f"{listing(units)}{status}{call}")
