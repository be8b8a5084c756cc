"""Taking, correcting and closing calls."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import distance, listing
from boxalarm.dispatch import assignment
from boxalarm.dispatch.agency import Nature, Requirement, Unit
from boxalarm.dispatch.announcements import address_of, location_of, nature_of
from boxalarm.dispatch.availability import recommend
from boxalarm.dispatch.clock import local, parse_moment
from boxalarm.dispatch.commands import Command, parse
from boxalarm.dispatch.events import from_json
from boxalarm.dispatch.facts import same_area, units_on
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.run_cards import plan_for
from boxalarm.dispatch.state import EMERGENCY, NOTICE, Incident, Place, State
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words, whole_number
from boxalarm.dispatch.world import World
from boxalarm.geometry import plane

verb = topic("Calls")
_MOST_EARLIER_CALLS = 5
_MOST_CANDIDATES = 99
_LAST_PRIORITY = 9


class NeedsSoFar(NamedTuple):
    response: str  # of the first alarm
    needs: list[Requirement]  # of every alarm
    notes: Sequence[str]  # on the last alarm


def read_place(pending: PendingDecision, words: Words) -> Place:
    """Reads the rest of the words as a location. The call form's choice, or else at=, says where that is if given."""
    is_placed = words.command.place is not None or "at" in words.options
    typed = words.rest() if is_placed else words.rest("location")
    pick = whole_number(words.options["pick"], "pick", 1, _MOST_CANDIDATES) if "pick" in words.options else None
    place = words.command.place or pending.world.locate(words.options.get("at", typed), pick)
    return replace(place, typed=typed)


def read_priority(words: Words) -> int:
    """Returns the value of priority=, which must have been given."""
    return whole_number(words.options["priority"], "priority", 0, _LAST_PRIORITY)


def duplicates(world: World, state: State, place: Place, but: str = "") -> list[str]:
    near = (
        (plane.distance_m(place.x, place.y, call.place.x, call.place.y), call)
        for call in state.incidents.values()
        if call.id != but and call.due_at is None
    )
    return [
        f"incident {call.id}, {call.nature} at {address_of(call.place)}, {distance(away_m, metric=world.metric)} away"
        for away_m, call in sorted(near, key=lambda pair: pair[0])
        if away_m <= world.procedures.dispatch.duplicate_m
    ]


def earlier_calls(world: World, place: Place, but: str = "") -> list[str]:
    """Describes the latest few calls to the same address, leaving out the one numbered `but`."""
    filed = world.archive.filed_under(place.address_key, _MOST_EARLIER_CALLS + 1)
    others = [event for event in filed if event.incident != but]
    return [
        f"{local(event.at, world.zone):%Y-%m-%d} {event.data['nature']} (#{event.incident})"
        for event in others[:_MOST_EARLIER_CALLS]
    ]


def needs_through(pending: PendingDecision, nature: Nature, place: Place, alarm: int) -> NeedsSoFar:
    """Returns the needs of every alarm up to this one."""
    plans = [plan_for(pending.world, pending.state, nature, place, pending.now, level) for level in range(1, alarm + 1)]
    needs = [need for plan in plans for need in plan.needs]
    return NeedsSoFar(response=plans[0].response, needs=needs, notes=plans[-1].notes)


def brief(pending: PendingDecision, call: Incident) -> None:
    """Tells the dispatcher of the address's hazards and earlier calls, and of any doubt about it."""
    if call.hazards:
        pending.alert(f"Hazard at {address_of(call.place)}: {'; '.join(call.hazards)}", call)
    if earlier := earlier_calls(pending.world, call.place, call.id):
        pending.note(call, f"Earlier calls here: {', '.join(earlier)}", "earlier")
    if call.place.doubt:
        pending.note(call, f"Not verified. {call.place.doubt}", "unverified")


def booking_text(pending: PendingDecision, due_at: float) -> str:
    return f"Booked for {local(due_at, pending.world.zone):%a %d %b %H:%M}"


def begin(pending: PendingDecision, call: Incident) -> None:
    """Starts work on a call that has just been taken, or on a booked one that has fallen due."""
    _warn_of_duplicate(pending, call)
    _tell_commands_in_area(pending, call)
    _refer(pending, call)
    pending.mark(call, "received", again=True)
    if not call.place.doubt and call.id in pending.state.incidents:
        pending.mark(call, "verified")


def _warn_of_duplicate(pending: PendingDecision, call: Incident) -> None:
    if likely := duplicates(pending.world, pending.state, call.place, call.id):
        nearest = likely[0]
        number, _, _ = nearest.removeprefix("incident ").partition(",")
        pending.alert(f"May be a duplicate of {nearest}. If so: merge {call.id} {number}", call)


def _tell_commands_in_area(pending: PendingDecision, call: Incident) -> None:
    listening_marks = [name for name, mark in pending.world.procedures.marks.items() if mark.hears_new_calls]
    for other in pending.state.incidents.values():
        if any(name in other.marks for name in listening_marks) and same_area(call, other):
            text = f"new call in the area: {call.nature} at {address_of(call.place)} (#{call.id})"
            pending.alert(pending.compose("Tell {command}, {text}", other, text=text), other, NOTICE)


def _refer(pending: PendingDecision, call: Incident) -> None:
    if officer := nature_of(pending.world, call).refer_to:
        page = pending.compose("For your decision: {description} {location} #{incident}", call)
        pending.emit("page", page, call.id, to=[officer])
        pending.alert(f"{call.nature} is referred to {officer}, and is not dispatched unless they ask.", call, NOTICE)


@verb("new", "n", "NATURE LOCATION", "caller phone source note priority due unit ali pick at send")
def new(pending: PendingDecision, words: Words) -> None:
    """Take a call. With send=yes or send=UNITS, dispatch it too."""
    options = words.options
    nature = words.nature()
    place = read_place(pending, words)
    plan = needs_through(pending, nature, place, alarm=1)
    call = _new_incident(pending, words, nature, place, plan)
    pending.incident = call.id
    pending.emit("opened", _opening_text(call), call.id, record=call, address=place.address_key, nature=nature.code)
    if options.get("note"):
        pending.note(call, options["note"])
    if not nature.refer_to:
        for plan_note in plan.notes:
            pending.note(call, plan_note)
    brief(pending, call)
    if options.get("ali"):
        _compare_with_ali(pending, call, options["ali"])
    if call.due_at is None:
        begin(pending, call)
    else:
        pending.note(call, booking_text(pending, call.due_at))
    if unit := options.get("unit"):
        pending.run(pending, parse(f"add {unit} {call.id}"))
        pending.run(pending, parse(f"onscene {unit}"))
    send = options.get("send", "no")
    if send.lower() != "no":
        units = "" if send.lower() == "yes" else send
        # The call is in the log whether or not its dispatch goes through.
        pending.attempt(Command("dispatch", f"{call.id} {units}"), call, "Not dispatched.")


def _new_incident(pending: PendingDecision, words: Words, nature: Nature, place: Place, plan: NeedsSoFar) -> Incident:
    options = words.options
    due_at = parse_moment(options.get("due") or "now", pending.now, pending.world.zone, ahead=True)
    is_booked = due_at > pending.now
    verified_at = words.command.verified_at
    return Incident(
        id=str(pending.state.last_incident + 1),
        opened_at=pending.now,
        place=place,
        nature=nature.code,
        description=nature.description,
        category=nature.category,
        priority=read_priority(words) if "priority" in options else nature.priority,
        response=plan.response,
        needs=() if nature.refer_to else tuple(plan.needs),
        due_at=due_at if is_booked else None,
        marks={"verified": verified_at} if verified_at and not is_booked else {},
        hazards=tuple(pending.world.hazards(place)),
        caller=options.get("caller", ""),
        phone=options.get("phone", ""),
        source=options.get("source", ""),
    )


def _opening_text(call: Incident) -> str:
    parts = [f"{call.nature} at {location_of(call.place)}"]
    if call.place.community:
        parts.append(call.place.community)
    details = {"box": call.place.box, "caller": call.caller, "phone": call.phone, "source": call.source}
    parts += [f"{name} {value}" for name, value in details.items() if value]
    return ", ".join(parts)


def _compare_with_ali(pending: PendingDecision, call: Incident, text: str) -> None:
    try:
        difference = pending.world.disagreement(call.place, pending.world.locate(text))
    except BoxalarmError:
        difference = f'ALI gives "{text}", which is not one place on the map.'
    if difference:
        pending.alert(f"{difference} Verify the address with the caller.", call)
    else:
        # The policy may have its own words for this, as the speed note "av".
        agrees = pending.world.procedures.notes.get("av", "The address agrees with ALI")
        pending.note(call, f"{agrees}: {text}")


@verb("ali", "al", "INCIDENT LOCATION")
def ali(pending: PendingDecision, words: Words) -> None:
    """Compare the phone company's address or position with the call's."""
    call = words.incident()
    _compare_with_ali(pending, call, words.rest("location"))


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
    brief(pending, call)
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
