"""Changing a call once it is taken: adding to it, correcting it, merging, closing and reopening it."""

from collections.abc import Sequence
from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch import assignment
from boxalarm.dispatch.agency import Nature, Unit
from boxalarm.dispatch.announcements import address_of, location_of, nature_of
from boxalarm.dispatch.availability import recommend
from boxalarm.dispatch.clock import local, parse_moment
from boxalarm.dispatch.events import from_json
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import EMERGENCY, Incident
from boxalarm.dispatch.verbs.calls import begin, booking_text, needs_through, read_place, read_priority, tell_of_address
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words, whole_number

verb = topic("Calls")


@verb("note", "nt", "INCIDENT TEXT")
def note(pending: PendingDecision, words: Words) -> None:
    """Add to the call's history, even after it is closed. A speed note's code is spelled out."""
    number = words.number()
    text = words.rest("note")
    code, _, rest = text.partition(" ")
    if spelled := pending.world.procedures.notes.get(code.lower()):
        text = f"{spelled}: {rest}" if rest else spelled
    pending.emit("note", text, number)


@verb("edit", "ed", "INCIDENT", "caller phone source priority")
def edit(pending: PendingDecision, words: Words) -> None:
    """Change the caller, call-back number, source or priority."""
    call = words.incident()
    changes: dict[str, object] = dict(words.options)
    if not changes:
        raise words.wrong("Say what to change.")
    if "priority" in changes:
        changes["priority"] = read_priority(words)
    before = {"caller": call.caller, "phone": call.phone, "source": call.source, "priority": call.priority}
    text = "; ".join(f"{name} is now {value} (was {before[name] or 'empty'})" for name, value in changes.items())
    pending.amend(call, "edited", text[0].upper() + text[1:], **changes)


def renature(pending: PendingDecision, call: Incident, nature: Nature) -> None:
    """Gives the call another nature, and the needs that go with it. Special calls stay, and nobody is sent."""
    plan = needs_through(pending, nature, call.place, call.alarm)
    text = " ".join((f"Nature is now {nature.code} (was {call.nature}).", *plan.notes))
    pending.amend(
        call,
        "nature",
        text,
        nature=nature.code,
        description=nature.description,
        category=nature.category,
        priority=nature.priority,
        response=plan.response,
        needs=[*plan.needs, *call.specials],
    )
    if "dispatched" in call.marks:
        assignment.choose_channels(pending, call)
    pending.mark(call, "upgraded", again=True)


@verb("nature", "na", "INCIDENT NATURE")
def change_nature(pending: PendingDecision, words: Words) -> None:
    """Change the nature, and send nobody. See also balance."""
    call = words.incident()
    renature(pending, call, words.nature())
    units = units_on(pending.world, pending.state, call)
    pending.page("update", call, units, pending.compose("NOW {nature} {description}", call))


@verb("locate", "loc", "INCIDENT LOCATION", "pick at")
def locate(pending: PendingDecision, words: Words) -> None:
    """Correct the location. Units on the way are paged again, and closer ones are named."""
    call = words.incident()
    place = read_place(pending, words)
    plan = needs_through(pending, nature_of(pending.world, call), place, call.alarm)
    changes = {
        "place": place,
        "response": plan.response,
        "needs": [*plan.needs, *call.specials],
        "hazards": pending.world.hazards(place),
    }
    new_location = _with_box(location_of(place), place.box)
    old_location = _with_box(address_of(call.place), call.place.box)
    text = f"Location corrected to {new_location} (was {old_location})."
    pending.emit("relocated", text, call.id, incident=changes, address=place.address_key, nature=call.nature)
    call = pending.call(call)
    tell_of_address(pending, call)
    if units := units_on(pending.world, pending.state, call, "assigned", "enroute", "onscene"):
        _update_etas(pending, call, units)
        pending.alert(f"{text} {_who_is_due_now(pending, call, units)}", call, EMERGENCY)
        assignment.choose_channels(pending, call)
        pending.page("update", call, units, pending.compose("CORRECTED ADDRESS {location}", call))
        assignment.announce(pending, call, units)
    pending.mark(call, "relocated", again=True)
    if not place.doubt and call.due_at is None:
        pending.mark(call, "verified")


def _with_box(location: str, box: str) -> str:
    return f"{location}, box {box}" if box else location


def _update_etas(pending: PendingDecision, call: Incident, units: list[Unit]) -> None:
    for contender in pending.world.rank(pending.state, call.place):
        if contender.unit in units:
            pending.emit("eta", "", call.id, contender.unit.id, unit=assignment.arrival_fields(contender, pending.now))


def _who_is_due_now(pending: PendingDecision, call: Incident, units: list[Unit]) -> str:
    """Compares the units on the call with those that would be recommended if it were dispatched afresh."""
    not_on_call = {name: standing for name, standing in pending.state.units.items() if standing.incident != call.id}
    as_if_free = replace(pending.state, units=not_on_call)
    line_up = assignment.plan_of(pending.world, pending.state, call, pending.now).line_up
    best = recommend(pending.world, as_if_free, call.place, call.needs, line_up)
    on_call = {unit.id for unit in units}
    if others := [name for name in best.units if name not in on_call]:
        return f"Now recommended: {listing(best.units)}; not on the call: {listing(others)}."
    return "The same units are due."


@verb("due", "du", "INCIDENT TIME")
def due(pending: PendingDecision, words: Words) -> None:
    """Book the call for another time, or for now."""
    call = words.incident()
    due_at = parse_moment(words.rest("time"), pending.now, pending.world.zone, ahead=True)
    if pending.state.units_on(call.id):
        raise BoxalarmError(f"Incident {call.id} has units on it. Cancel them before booking it for later.")
    if due_at > pending.now:
        pending.amend(call, "booked", booking_text(pending, due_at), due_at=due_at, marks={})
    else:
        pending.amend(call, "booked", "Due now", due_at=None, marks={})
        begin(pending, pending.call(call))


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
    if units := units_on(pending.world, pending.state, duplicate):
        assignment.check_can_dispatch(pending, call)
        for unit in units:
            text = f"{unit.id} joins from #{duplicate.id}"
            pending.emit("assigned", text, call.id, unit.id, unit={"incident": call.id, "before": None})
        pending.page("update", call, units, pending.compose("SAME CALL AS {nature} {location}", call))
        pending.amend(call, "merged", "", marks={**duplicate.marks, **call.marks})
    assignment.close(pending, duplicate, f"Duplicate of {call.id}")
    pending.incident = call.id


@verb("aid", "ma", "INCIDENT NAME")
def aid(pending: PendingDecision, words: Words) -> None:
    """Record who approved mutual aid outside the districts."""
    call = words.incident()
    name = words.rest("approver's name")
    pending.amend(call, "aid", f"Mutual aid approved by {name}", approver=name)


@verb("transfer", "xf", "INCIDENT AGENCY")
def transfer(pending: PendingDecision, words: Words) -> None:
    """Hand the call to another agency, and close it."""
    call = words.incident()
    agency = words.rest("agency")
    assignment.close(pending, call, f"Transferred to {agency}")


@verb("close", "cl", "INCIDENT DISPOSITION")
def close(pending: PendingDecision, words: Words) -> None:
    """Clear every unit and close the call."""
    call = words.incident()
    disposition = _disposition(words.rest(), pending.world.procedures.dispatch.dispositions)
    if carrying := units_on(pending.world, pending.state, call, "transport"):
        raise BoxalarmError(f"{carrying[0].id} still has a patient. Make it available before closing the call.")
    assignment.close(pending, call, disposition)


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
    """Open a closed call again. Its old timers stay stopped."""
    number = words.number()
    pending.incident = number
    if number in pending.state.incidents:
        raise BoxalarmError(f"Incident {number} is open.")
    history = pending.world.archive.history(number)
    closing = next(event for event in reversed(history) if event.kind == "closed")
    call = from_json(Incident, closing.data["record"])
    reopened = replace(
        call,
        reopened_at=pending.now,
        marks={name: at for name, at in call.marks.items() if name in ("received", "verified")},
        served=(),
        unfilled=(),
        channels={},
        command="",
        script="",
        fired={},
        stopped=(),
    )
    pending.emit("reopened", "Reopened", number, record=reopened)


@verb("correct", "cor", "ENTRY TEXT", "time")
def correct(pending: PendingDecision, words: Words) -> None:
    """Correct an entry of a history, by its number. The entry stays, marked as corrected."""
    typed = words.word("entry").removeprefix("@")
    position = whole_number(typed, "entry", 1, max(1, pending.state.position))
    entry = pending.world.archive.entry(position)
    if entry is None or not entry.text:
        raise BoxalarmError("There is no such entry. history INCIDENT shows their numbers.")
    if "time" in words.options:
        at = parse_moment(words.options["time"], pending.now, pending.world.zone, ahead=False)
        correction = f"{words.rest()} It happened at {local(at, pending.world.zone):%H:%M:%S}.".strip()
    else:
        at = None
        correction = words.rest("correction")
    text = f'Correction of "{entry.text}": {correction}'
    pending.emit("correction", text, entry.incident, entry.unit, corrects=entry.position, time=at)
