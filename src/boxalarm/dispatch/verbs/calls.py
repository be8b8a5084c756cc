"""Taking, correcting and closing calls."""

from collections.abc import Sequence
from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import distance, listing
from boxalarm.dispatch import assignment
from boxalarm.dispatch.agency import Nature, Requirement
from boxalarm.dispatch.announcements import address_of, location_of, nature_of
from boxalarm.dispatch.availability import recommend
from boxalarm.dispatch.clock import local, parse_moment
from boxalarm.dispatch.commands import Command, parse
from boxalarm.dispatch.events import from_json
from boxalarm.dispatch.facts import MILESTONES, same_area, units_on
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.run_cards import plan_for
from boxalarm.dispatch.state import EMERGENCY, NOTICE, Incident, Place, State
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words, whole_number
from boxalarm.dispatch.world import World
from boxalarm.geometry import plane

verb = topic("Calls")
_DETAILS = ("caller", "phone", "source")


def _place(pending: PendingDecision, words: Words) -> Place:
    typed = words.rest("" if words.command.place or "at" in words.options else "location")
    pick = whole_number(words.options["pick"], "pick", 1, 99) if "pick" in words.options else None
    return replace(words.command.place or pending.world.locate(words.options.get("at", typed), pick), typed=typed)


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
    found = (event for event in world.archive.filed_under(place.address_key, 6) if event.incident != but)
    return [f"{local(event.at, world.zone):%Y-%m-%d} {event.data['nature']} (#{event.incident})" for event in found][:5]


def needs_through(
    pending: PendingDecision, nature: Nature, place: Place, alarm: int
) -> tuple[str, list[Requirement], Sequence[str]]:
    """The response, the needs of every alarm up to this one, and notes on them."""
    plans = [plan_for(pending.world, pending.state, nature, place, pending.now, level) for level in range(1, alarm + 1)]
    return plans[0].response, [need for plan in plans for need in plan.needs], plans[-1].notes


def _brief(pending: PendingDecision, call: Incident) -> None:
    if call.hazards:
        pending.alert(f"Hazard at {address_of(call.place)}: {'; '.join(call.hazards)}", call)
    if earlier := earlier_calls(pending.world, call.place, call.id):
        pending.note(call, f"Earlier calls here: {', '.join(earlier)}", "earlier")
    if call.place.doubt:
        pending.note(call, f"Not verified. {call.place.doubt}", "unverified")


def begin(pending: PendingDecision, call: Incident) -> None:
    """When a call is taken, or when a booked one falls due."""
    if likely := duplicates(pending.world, pending.state, call.place, call.id):
        first = likely[0].split()[1].rstrip(",")
        pending.alert(f"May be a duplicate of {likely[0]}. If so: merge {call.id} {first}", call)
    for other in pending.state.incidents.values():
        listens = any(
            mark.hears_new_calls for name, mark in pending.world.procedures.marks.items() if name in other.marks
        )
        if listens and same_area(call, other):
            text = f"new call in the area: {call.nature} at {address_of(call.place)} (#{call.id})"
            pending.alert(pending.compose("Tell {command}, {text}", other, text=text), other, NOTICE)
    if officer := nature_of(pending.world, call).refer_to:
        pending.emit(
            "page",
            pending.compose("For your decision: {description} {location} #{incident}", call),
            call.id,
            to=[officer],
        )
        pending.alert(f"{call.nature} is referred to {officer}, and is not dispatched unless they ask.", call, NOTICE)
    pending.mark(call, "received", again=True)
    if not call.place.doubt and call.id in pending.state.incidents:
        pending.mark(call, "verified")


@verb("new", "n", "NATURE LOCATION", "caller phone source note priority due unit ali pick at send")
def new(pending: PendingDecision, words: Words) -> None:
    """Take a call. With send=yes or send=UNITS, dispatch it too."""
    nature, place, options = words.nature(), _place(pending, words), words.options
    response, needs, notes = needs_through(pending, nature, place, 1)
    due_at = (
        parse_moment(options["due"], pending.now, pending.world.zone, ahead=True) if options.get("due") else pending.now
    )
    call = Incident(
        id=str(pending.state.last_incident + 1),
        opened_at=pending.now,
        place=place,
        nature=nature.code,
        description=nature.description,
        category=nature.category,
        priority=whole_number(options["priority"], "priority", 0, 9) if "priority" in options else nature.priority,
        response=response,
        needs=() if nature.refer_to else tuple(needs),
        due_at=due_at if due_at > pending.now else None,
        marks={"verified": words.command.verified_at} if words.command.verified_at and due_at <= pending.now else {},
        hazards=tuple(pending.world.hazards(place)),
        **{name: options.get(name, "") for name in _DETAILS},  # type: ignore[arg-type]
    )
    pending.incident = call.id
    facts = [
        place.community,
        f"box {place.box}" * bool(place.box),
        *(f"{n} {options[n]}" for n in _DETAILS if options.get(n)),
    ]
    text = ", ".join(filter(None, (f"{nature.code} at {location_of(place)}", *facts)))
    pending.emit("opened", text, call.id, record=call, address=place.address_key, nature=nature.code)
    for note in filter(None, (options.get("note"), *(() if nature.refer_to else notes))):
        pending.note(call, note)
    _brief(pending, call)
    if options.get("ali"):
        _compare(pending, call, options["ali"])
    if call.due_at is None:
        begin(pending, call)
    else:
        pending.note(call, f"Booked for {local(call.due_at, pending.world.zone):%a %d %b %H:%M}")
    if options.get("unit"):
        for step in (f"add {options['unit']} {call.id}", f"onscene {options['unit']}"):
            pending.run(pending, parse(step))
    if (units := options.get("send", "no")).lower() != "no":
        # The call is in the log whether or not its dispatch goes through.
        pending.attempt(
            Command("dispatch", f"{call.id} {'' if units.lower() == 'yes' else units}"),
            call,
            "Not dispatched.",
        )


def _compare(pending: PendingDecision, call: Incident, text: str) -> None:
    try:
        differs = pending.world.disagreement(call.place, pending.world.locate(text))
    except BoxalarmError:
        differs = f'ALI gives "{text}", which is not one place on the map.'
    if differs:
        pending.alert(f"{differs} Verify the address with the caller.", call)
    else:
        pending.note(call, f"{pending.world.procedures.notes.get('av', 'The address agrees with ALI')}: {text}")


@verb("ali", "al", "INCIDENT LOCATION")
def ali(pending: PendingDecision, words: Words) -> None:
    """Compare the phone company's address or position with the call's."""
    _compare(pending, words.incident(), words.rest("location"))


@verb("note", "nt", "INCIDENT TEXT")
def note(pending: PendingDecision, words: Words) -> None:
    """Add to the call's history, even after it is closed. A speed note's code is spelled out."""
    number, text = words.number(), words.rest("note")
    code, _, rest = text.partition(" ")
    spelled = pending.world.procedures.notes.get(code.lower())
    pending.emit("note", f"{spelled}{': ' * bool(rest)}{rest}" if spelled else text, number)


@verb("edit", "ed", "INCIDENT", "caller phone source priority")
def edit(pending: PendingDecision, words: Words) -> None:
    """Change the caller, call-back number, source or priority."""
    call, changes = words.incident(), dict[str, object](words.options)
    if not changes:
        raise words.wrong("Say what to change.")
    if "priority" in changes:
        changes["priority"] = whole_number(words.options["priority"], "priority", 0, 9)
    text = "; ".join(f"{name} is now {value} (was {getattr(call, name) or 'empty'})" for name, value in changes.items())
    pending.amend(call, "edited", text[0].upper() + text[1:], **changes)


def renature(pending: PendingDecision, call: Incident, nature: Nature) -> None:
    response, needs, notes = needs_through(pending, nature, call.place, call.alarm)
    changes = {"nature": nature.code, "description": nature.description, "category": nature.category}
    text = " ".join((f"Nature is now {nature.code} (was {call.nature}).", *notes))
    pending.amend(
        call, "nature", text, **changes, priority=nature.priority, response=response, needs=[*needs, *call.specials]
    )
    if "dispatched" in call.marks:
        assignment.choose_channels(pending, call)
    pending.mark(call, "upgraded", again=True)


@verb("nature", "na", "INCIDENT NATURE")
def change_nature(pending: PendingDecision, words: Words) -> None:
    """Change the nature, and send nobody. See also balance."""
    call = words.incident()
    renature(pending, call, words.nature())
    pending.page(
        "update",
        call,
        units_on(pending.world, pending.state, call),
        pending.compose("NOW {nature} {description}", call),
    )


@verb("locate", "loc", "INCIDENT LOCATION", "pick at")
def locate(pending: PendingDecision, words: Words) -> None:
    """Correct the location. Units on the way are paged again, and closer ones are named."""
    call, place = words.incident(), _place(pending, words)
    response, needs, _ = needs_through(pending, nature_of(pending.world, call), place, call.alarm)
    changes = {
        "place": place,
        "response": response,
        "needs": [*needs, *call.specials],
        "hazards": pending.world.hazards(place),
    }
    moved = f"Location corrected to {location_of(place)}" + f", box {place.box}" * bool(place.box)
    text = f"{moved} (was {address_of(call.place)}" + f", box {call.place.box}" * bool(call.place.box) + ")."
    pending.emit("relocated", text, call.id, incident=changes, address=place.address_key, nature=call.nature)
    _brief(pending, call := pending.call(call))
    if units := units_on(pending.world, pending.state, call, "assigned", "enroute", "onscene"):
        for each in pending.world.rank(pending.state, place):
            if each.unit in units:
                timing = {"eta_at": pending.now + each.seconds, "travel_s": each.seconds - each.turnout_s}
                pending.emit("eta", "", call.id, each.unit.id, unit=timing)
        as_if_free = replace(
            pending.state, units={n: s for n, s in pending.state.units.items() if s.incident != call.id}
        )
        best = recommend(
            pending.world,
            as_if_free,
            place,
            call.needs,
            assignment.plan_of(pending.world, pending.state, call, pending.now).line_up,
        )
        others = [name for name in best.units if name not in [unit.id for unit in units]]
        verdict = (
            f"Now recommended: {listing(best.units)}; not on the call: {listing(others)}."
            if others
            else "The same units are due."
        )
        pending.alert(f"{text} {verdict}", call, EMERGENCY)
        assignment.choose_channels(pending, call)
        pending.page("update", call, units, pending.compose("CORRECTED ADDRESS {location}", call))
        assignment.announce(pending, call, units)
    pending.mark(call, "relocated", again=True)
    if not place.doubt and call.due_at is None:
        pending.mark(call, "verified")


@verb("due", "du", "INCIDENT TIME")
def due(pending: PendingDecision, words: Words) -> None:
    """Book the call for another time, or for now."""
    call = words.incident()
    due_at = parse_moment(words.rest("time"), pending.now, pending.world.zone, ahead=True)
    if pending.state.units_on(call.id):
        raise BoxalarmError(f"Incident {call.id} has units on it. Cancel them before booking it for later.")
    text = f"Booked for {local(due_at, pending.world.zone):%a %d %b %H:%M}" if due_at > pending.now else "Due now"
    pending.amend(call, "booked", text, due_at=due_at if due_at > pending.now else None, marks={})
    if due_at <= pending.now:
        begin(pending, pending.call(call))


@verb("merge", "mg", "INCIDENT INCIDENT")
def merge(pending: PendingDecision, words: Words) -> None:
    """Close the first call as a duplicate of the second, which gets its units and notes."""
    extra, call = words.incident(), words.incident()
    if extra.id == call.id:
        raise BoxalarmError("A call cannot be merged with itself.")
    past = pending.world.archive.history(extra.id)
    pending.note(call, f"Merged in #{extra.id}: " + " | ".join(e.text for e in past if e.kind in ("opened", "note")))
    if units := units_on(pending.world, pending.state, extra):
        assignment.check_can_dispatch(pending, call)
        for unit in units:
            pending.emit(
                "assigned",
                f"{unit.id} joins from #{extra.id}",
                call.id,
                unit.id,
                unit={"incident": call.id, "before": None},
            )
        pending.page("update", call, units, pending.compose("SAME CALL AS {nature} {location}", call))
        pending.amend(call, "merged", "", marks={**extra.marks, **call.marks})
    assignment.close(pending, extra, f"Duplicate of {call.id}")
    pending.incident = call.id


@verb("aid", "ma", "INCIDENT NAME")
def aid(pending: PendingDecision, words: Words) -> None:
    """Record who approved mutual aid outside the districts."""
    call, name = words.incident(), words.rest("approver's name")
    pending.amend(call, "aid", f"Mutual aid approved by {name}", approver=name)


@verb("transfer", "xf", "INCIDENT AGENCY")
def transfer(pending: PendingDecision, words: Words) -> None:
    """Hand the call to another agency, and close it."""
    assignment.close(pending, words.incident(), f"Transferred to {words.rest('agency')}")


@verb("close", "cl", "INCIDENT DISPOSITION")
def close(pending: PendingDecision, words: Words) -> None:
    """Clear every unit and close the call."""
    call, typed, known = words.incident(), words.rest(), pending.world.procedures.dispatch.dispositions
    found = [name for name in known if name.lower() == typed.lower()] or [
        n for n in known if n.lower().startswith(typed.lower())
    ]
    if not typed or (known and len(found) != 1):
        raise BoxalarmError(f"Give a disposition{': ' * bool(known)}{listing(known, joint='or')}.")
    if carrying := units_on(pending.world, pending.state, call, "transport"):
        raise BoxalarmError(f"{carrying[0].id} still has a patient. Make it available before closing the call.")
    assignment.close(pending, call, found[0] if known else typed)


@verb("reopen", "ro", "INCIDENT")
def reopen(pending: PendingDecision, words: Words) -> None:
    """Open a closed call again. Its old timers stay stopped."""
    number = pending.incident = words.number()
    if number in pending.state.incidents:
        raise BoxalarmError(f"Incident {number} is open.")
    closing = next(event for event in reversed(pending.world.archive.history(number)) if event.kind == "closed")
    call = from_json(Incident, closing.data["record"])
    fresh = {"served": (), "unfilled": (), "channels": {}, "command": "", "script": "", "fired": {}, "stopped": ()}
    marks = {name: at for name, at in call.marks.items() if name in MILESTONES[:2]}
    pending.emit("reopened", "Reopened", number, record=replace(call, reopened_at=pending.now, marks=marks, **fresh))  # type: ignore[arg-type]


@verb("correct", "cor", "ENTRY TEXT", "time")
def correct(pending: PendingDecision, words: Words) -> None:
    """Correct an entry of a history, by its number. The entry stays, marked as corrected."""
    entry = pending.world.archive.entry(
        whole_number(words.word("entry").removeprefix("@"), "entry", 1, max(1, pending.state.position))
    )
    if entry is None or not entry.text:
        raise BoxalarmError("There is no such entry. history INCIDENT shows their numbers.")
    text, at = words.rest("" if "time" in words.options else "correction"), None
    if "time" in words.options:
        at = parse_moment(words.options["time"], pending.now, pending.world.zone, ahead=False)
        text = f"{text} It happened at {local(at, pending.world.zone):%H:%M:%S}.".strip()
    pending.emit(
        "correction",
        f'Correction of "{entry.text}": {text}',
        entry.incident,
        entry.unit,
        corrects=entry.position,
        time=at,
    )
