"""Ending a call by merging, transferring or closing it, and opening it again."""

from collections.abc import Sequence
from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch import assignment, causes, changes, clearing
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.channels import choose_channels, has_emergency, tell_of_change
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.needs import raised
from boxalarm.dispatch.pending import PendingDecision, question
from boxalarm.dispatch.state import Incident
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words

verb = topic("Calls")


@verb("merge", "mg", "INCIDENT INCIDENT")
def merge(pending: PendingDecision, words: Words) -> None:
    """Close the first call as a duplicate of the second, which gets its units and notes."""
    duplicate = words.incident()
    call = words.incident()
    if duplicate.id == call.id:
        raise BoxalarmError("A call cannot be merged with itself.")
    history = pending.world.archive.history(duplicate.id)
    notes = " | ".join(event.text for event in history if event.kind in ("opened", "note"))
    pending.note(call, f"Merged in #{duplicate.id}: {notes}")
    has_mayday = has_emergency(pending.state, duplicate.id)
    if has_mayday and has_emergency(pending.state, call.id):
        raise BoxalarmError("Each of them has an emergency, on its own channel. Merge them when one is over.")
    units = units_on(pending.world, pending.state, duplicate)
    _pass_on_news(pending, duplicate, call)
    if units:
        assignment.check_can_dispatch(pending, call)
    for unit in units:
        pending.emit(changes.UnitTransferred(), f"{unit.id} joins from #{duplicate.id}", call, unit.id)
    marks = {**duplicate.marks, **call.marks} if units or has_mayday else call.marks
    pending.emit(changes.CallAbsorbed(marks, duplicate.narrative, duplicate.warnings), call=call)
    for alert in pending.state.emergencies_on(duplicate.id):
        pending.revise_alert(replace(alert, incident=call.id))
    clearing.close(pending, duplicate, f"Duplicate of {call.id}")
    if duplicate.channels and (has_mayday or not call.channels):  # nobody in a Mayday is asked to change channel
        pending.emit(changes.ChannelsSet(duplicate.channels), call=call)
        tell_of_change(pending, call, call.channels, untold=units)
    if units and pending.is_open(call):
        _bring_over(pending, duplicate, call, units)
    pending.incident = call.id


def _pass_on_news(pending: PendingDecision, duplicate: Incident, call: Incident) -> None:
    """The second caller may know more. The call's crews are told, and a greater nature is asked about."""
    apartment = "" if call.place.apartment else duplicate.place.apartment
    if apartment or duplicate.priority < call.priority:
        priority = min(call.priority, duplicate.priority)
        pending.emit(changes.CallEdited(priority=priority, apartment=apartment or None), call=call)
    is_other_nature = duplicate.nature != call.nature
    news = [
        f"ALSO REPORTED AS {duplicate.nature} {duplicate.description}" if is_other_nature else "",
        duplicate.place.apartment if duplicate.place.apartment != call.place.apartment else "",
        *duplicate.narrative,
    ]
    if any(news):
        pending.page("update", call, units_on(pending.world, pending.state, call), "; ".join(filter(None, news)))
    needs_more = raised(call.needs, duplicate.needs, pending.world.agency.units) != raised(call.needs, (), {})
    if is_other_nature and (needs_more or duplicate.priority < call.priority):
        command = f"balance {call.id} {duplicate.nature}"
        text = f"The merged call was {duplicate.nature}, and this one is {call.nature}. To bring it up: {command}"
        pending.raise_alert(replace(question(causes.GREATER, text, call, [command]), subject=call.nature))


def _bring_over(pending: PendingDecision, duplicate: Incident, call: Incident, units: list[Unit]) -> None:
    """Tells the duplicate's units of their call, and of its channel if that is not the one that they are on."""
    choose_channels(pending, call, untold=units)
    is_same = pending.call(call).channels == duplicate.channels
    channels = "" if is_same else "[, CHANNEL {channel}][, FIREGROUND {fireground}]"
    pending.page("update", call, units, pending.compose("SAME CALL AS {nature} {location}" + channels, call))


@verb("transfer", "xf", "INCIDENT AGENCY")
def transfer(pending: PendingDecision, words: Words) -> None:
    """Hand the call to another agency, and close it."""
    call = words.incident()
    agency = words.rest("agency")
    clearing.close(pending, call, f"Transferred to {agency}")


@verb("close", "cl", "INCIDENT DISPOSITION")
def close(pending: PendingDecision, words: Words) -> None:
    """Clear every unit and close the call."""
    call = words.incident()
    disposition = _disposition(words.rest(), pending.world.procedures.dispatch.dispositions)
    if carrying := units_on(pending.world, pending.state, call, "transport"):
        raise BoxalarmError(f"{carrying[0].id} still has a patient. Make it available before closing the call.")
    clearing.close(pending, call, disposition)


def _disposition(typed: str, known: Sequence[str]) -> str:
    """Returns the one known disposition that was typed or begun. Where the policy lists none, any text will do."""
    if not known:
        if not typed:
            raise BoxalarmError("Give a disposition.")
        return typed
    exact = [name for name in known if name.lower() == typed.lower()]
    begun = [name for name in known if name.lower().startswith(typed.lower())]
    found = exact or begun
    if not typed or len(found) != 1:
        raise BoxalarmError(f"Give a disposition: {listing(known, joint='or')}.")
    return found[0]


@verb("reopen", "ro", "INCIDENT")
def reopen(pending: PendingDecision, words: Words) -> None:
    """Open a closed call again. Its timers start afresh once it is dispatched."""
    number = words.number()
    pending.incident = number
    if number in pending.state.incidents:
        raise BoxalarmError(f"Incident {number} is open.")
    history = pending.world.archive.history(number)
    left_as = [
        event.change.call for event in history if isinstance(event.change, changes.CallClosed | changes.CallWithdrawn)
    ]
    if not left_as:
        raise BoxalarmError(f"The log does not say how incident {number} was left. Take it again, with new.")
    call = left_as[-1]
    kept = ("received", "verified", *(alert.subject for alert in pending.state.emergencies_on(number)))
    reopened = replace(
        call,
        reopened_at=pending.now,
        marks={name: at for name, at in call.marks.items() if name in kept},
        ended=(),
        unfilled=(),
        channels=call.channels if has_emergency(pending.state, number) else {},
        command="",
        script="",
        fired={},
        stopped=(),
        requested={},
    )
    pending.emit(changes.CallReopened(reopened), "Reopened", number)
