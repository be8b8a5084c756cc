"""Taking, correcting and closing calls."""

from collections.abc import Sequence
from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import distance, listing
from boxalarm.dispatch import assignment
from boxalarm.dispatch.announcements import address_of, location_of, nature_of
from boxalarm.dispatch.availability import recommend
from boxalarm.dispatch.cards import plan_for
from boxalarm.dispatch.clock import local, parse_moment
from boxalarm.dispatch.commands import Command, parse
from boxalarm.dispatch.events import from_json
from boxalarm.dispatch.facts import MILESTONES, same_area, units_on
from boxalarm.dispatch.model import Nature, Requirement
from boxalarm.dispatch.state import EMERGENCY, NOTICE, Incident, Place, State
from boxalarm.dispatch.turn import Turn
from boxalarm.dispatch.verbs.table import topic
from boxalarm.dispatch.words import Words, whole_number
from boxalarm.dispatch.world import World
from boxalarm.geometry import plane

verb = topic("Calls")
_DETAILS = ("caller", "phone", "source")


def _place(turn: Turn, words: Words) -> Place:
    typed = words.rest("" if words.command.place or "at" in words.options else "location")
    pick = whole_number(words.options["pick"], "pick", 1, 99) if "pick" in words.options else None
    return replace(words.command.place or turn.world.locate(words.options.get("at", typed), pick), typed=typed)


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


def needs_through(turn: Turn, nature: Nature, place: Place, alarm: int) -> tuple[str, list[Requirement], Sequence[str]]:
    """The response, the needs of every alarm up to this one, and notes on them."""
    plans = [plan_for(turn.world, turn.state, nature, place, turn.now, level) for level in range(1, alarm + 1)]
    return plans[0].response, [need for plan in plans for need in plan.needs], plans[-1].notes


def _brief(turn: Turn, call: Incident) -> None:
    if call.hazards:
        turn.alert(f"Hazard at {address_of(call.place)}: {'; '.join(call.hazards)}", call)
    if earlier := earlier_calls(turn.world, call.place, call.id):
        turn.note(call, f"Earlier calls here: {', '.join(earlier)}", "earlier")
    if call.place.doubt:
        turn.note(call, f"Not verified. {call.place.doubt}", "unverified")


def begin(turn: Turn, call: Incident) -> None:
    """When a call is taken, or when a booked one falls due."""
    if likely := duplicates(turn.world, turn.state, call.place, call.id):
        first = likely[0].split()[1].rstrip(",")
        turn.alert(f"May be a duplicate of {likely[0]}. If so: merge {call.id} {first}", call)
    for other in turn.state.incidents.values():
        listens = any(mark.hears_new_calls for name, mark in turn.world.procedures.marks.items() if name in other.marks)
        if listens and same_area(call, other):
            text = f"new call in the area: {call.nature} at {address_of(call.place)} (#{call.id})"
            turn.alert(turn.compose("Tell {command}, {text}", other, text=text), other, NOTICE)
    if officer := nature_of(turn.world, call).refer_to:
        turn.emit(
            "page", turn.compose("For your decision: {description} {location} #{incident}", call), call.id, to=[officer]
        )
        turn.alert(f"{call.nature} is referred to {officer}, and is not dispatched unless they ask.", call, NOTICE)
    turn.mark(call, "received", again=True)
    if not call.place.doubt and call.id in turn.state.incidents:
        turn.mark(call, "verified")


@verb("new", "n", "NATURE LOCATION", "caller phone source note priority due unit ali pick at send")
def new(turn: Turn, words: Words) -> None:
    """Take a call. With send=yes or send=UNITS, dispatch it too."""
    nature, place, options = words.nature(), _place(turn, words), words.options
    response, needs, notes = needs_through(turn, nature, place, 1)
    due_at = parse_moment(options["due"], turn.now, turn.world.zone, ahead=True) if options.get("due") else turn.now
    call = Incident(
        id=str(turn.state.last_incident + 1),
        opened_at=turn.now,
        place=place,
        nature=nature.code,
        description=nature.description,
        category=nature.category,
        priority=whole_number(options["priority"], "priority", 0, 9) if "priority" in options else nature.priority,
        response=response,
        needs=() if nature.refer_to else tuple(needs),
        due_at=due_at if due_at > turn.now else None,
        marks={"verified": words.command.verified_at} if words.command.verified_at and due_at <= turn.now else {},
        hazards=tuple(turn.world.hazards(place)),
        **{name: options.get(name, "") for name in _DETAILS},  # type: ignore[arg-type]
    )
    turn.incident = call.id
    facts = [
        place.community,
        f"box {place.box}" * bool(place.box),
        *(f"{n} {options[n]}" for n in _DETAILS if options.get(n)),
    ]
    text = ", ".join(filter(None, (f"{nature.code} at {location_of(place)}", *facts)))
    turn.emit("opened", text, call.id, record=call, address=place.address_key, nature=nature.code)
    for note in filter(None, (options.get("note"), *(() if nature.refer_to else notes))):
        turn.note(call, note)
    _brief(turn, call)
    if options.get("ali"):
        _compare(turn, call, options["ali"])
    if call.due_at is None:
        begin(turn, call)
    else:
        turn.note(call, f"Booked for {local(call.due_at, turn.world.zone):%a %d %b %H:%M}")
    if options.get("unit"):
        for step in (f"add {options['unit']} {call.id}", f"onscene {options['unit']}"):
            turn.run(turn, parse(step))
    if (units := options.get("send", "no")).lower() != "no":
        # The call is in the log whether or not its dispatch goes through.
        turn.attempt(
            Command("dispatch", f"{call.id} {'' if units.lower() == 'yes' else units}"),
            call,
            "Not dispatched.",
        )


def _compare(turn: Turn, call: Incident, text: str) -> None:
    try:
        differs = turn.world.disagreement(call.place, turn.world.locate(text))
    except BoxalarmError:
        differs = f'ALI gives "{text}", which is not one place on the map.'
    if differs:
        turn.alert(f"{differs} Verify the address with the caller.", call)
    else:
        turn.note(call, f"{turn.world.procedures.notes.get('av', 'The address agrees with ALI')}: {text}")


@verb("ali", "al", "INCIDENT LOCATION")
def ali(turn: Turn, words: Words) -> None:
    """Compare the phone company's address or position with the call's."""
    _compare(turn, words.incident(), words.rest("location"))


@verb("note", "nt", "INCIDENT TEXT")
def note(turn: Turn, words: Words) -> None:
    """Add to the call's history, even after it is closed. A speed note's code is spelled out."""
    number, text = words.number(), words.rest("note")
    code, _, rest = text.partition(" ")
    spelled = turn.world.procedures.notes.get(code.lower())
    turn.emit("note", f"{spelled}{': ' * bool(rest)}{rest}" if spelled else text, number)


@verb("edit", "ed", "INCIDENT", "caller phone source priority")
def edit(turn: Turn, words: Words) -> None:
    """Change the caller, call-back number, source or priority."""
    call, changes = words.incident(), dict[str, object](words.options)
    if not changes:
        raise words.wrong("Say what to change.")
    if "priority" in changes:
        changes["priority"] = whole_number(words.options["priority"], "priority", 0, 9)
    text = "; ".join(f"{name} is now {value} (was {getattr(call, name) or 'empty'})" for name, value in changes.items())
    turn.amend(call, "edited", text[0].upper() + text[1:], **changes)


def renature(turn: Turn, call: Incident, nature: Nature) -> None:
    response, needs, notes = needs_through(turn, nature, call.place, call.alarm)
    changes = {"nature": nature.code, "description": nature.description, "category": nature.category}
    text = " ".join((f"Nature is now {nature.code} (was {call.nature}).", *notes))
    turn.amend(
        call, "nature", text, **changes, priority=nature.priority, response=response, needs=[*needs, *call.specials]
    )
    if "dispatched" in call.marks:
        assignment.choose_channels(turn, call)
    turn.mark(call, "upgraded", again=True)


@verb("nature", "na", "INCIDENT NATURE")
def change_nature(turn: Turn, words: Words) -> None:
    """Change the nature, and send nobody. See also balance."""
    call = words.incident()
    renature(turn, call, words.nature())
    turn.page("update", call, units_on(turn.world, turn.state, call), turn.compose("NOW {nature} {description}", call))


@verb("locate", "loc", "INCIDENT LOCATION", "pick at")
def locate(turn: Turn, words: Words) -> None:
    """Correct the location. Units on the way are paged again, and closer ones are named."""
    call, place = words.incident(), _place(turn, words)
    response, needs, _ = needs_through(turn, nature_of(turn.world, call), place, call.alarm)
    changes = {
        "place": place,
        "response": response,
        "needs": [*needs, *call.specials],
        "hazards": turn.world.hazards(place),
    }
    moved = f"Location corrected to {location_of(place)}" + f", box {place.box}" * bool(place.box)
    text = f"{moved} (was {address_of(call.place)}" + f", box {call.place.box}" * bool(call.place.box) + ")."
    turn.emit("relocated", text, call.id, incident=changes, address=place.address_key, nature=call.nature)
    _brief(turn, call := turn.call(call))
    if units := units_on(turn.world, turn.state, call, "assigned", "enroute", "onscene"):
        for each in turn.world.rank(turn.state, place):
            if each.unit in units:
                timing = {"eta_at": turn.now + each.seconds, "travel_s": each.seconds - each.turnout_s}
                turn.emit("eta", "", call.id, each.unit.id, unit=timing)
        as_if_free = replace(turn.state, units={n: s for n, s in turn.state.units.items() if s.incident != call.id})
        best = recommend(
            turn.world,
            as_if_free,
            place,
            call.needs,
            assignment.plan_of(turn.world, turn.state, call, turn.now).line_up,
        )
        others = [name for name in best.units if name not in [unit.id for unit in units]]
        verdict = (
            f"Now recommended: {listing(best.units)}; not on the call: {listing(others)}."
            if others
            else "The same units are due."
        )
        turn.alert(f"{text} {verdict}", call, EMERGENCY)
        assignment.choose_channels(turn, call)
        turn.page("update", call, units, turn.compose("CORRECTED ADDRESS {location}", call))
        assignment.announce(turn, call, units)
    turn.mark(call, "relocated", again=True)
    if not place.doubt and call.due_at is None:
        turn.mark(call, "verified")


@verb("due", "du", "INCIDENT TIME")
def due(turn: Turn, words: Words) -> None:
    """Book the call for another time, or for now."""
    call = words.incident()
    due_at = parse_moment(words.rest("time"), turn.now, turn.world.zone, ahead=True)
    if turn.state.units_on(call.id):
        raise BoxalarmError(f"Incident {call.id} has units on it. Cancel them before booking it for later.")
    text = f"Booked for {local(due_at, turn.world.zone):%a %d %b %H:%M}" if due_at > turn.now else "Due now"
    turn.amend(call, "booked", text, due_at=due_at if due_at > turn.now else None, marks={})
    if due_at <= turn.now:
        begin(turn, turn.call(call))


@verb("merge", "mg", "INCIDENT INCIDENT")
def merge(turn: Turn, words: Words) -> None:
    """Close the first call as a duplicate of the second, which gets its units and notes."""
    extra, call = words.incident(), words.incident()
    if extra.id == call.id:
        raise BoxalarmError("A call cannot be merged with itself.")
    past = turn.world.archive.history(extra.id)
    turn.note(call, f"Merged in #{extra.id}: " + " | ".join(e.text for e in past if e.kind in ("opened", "note")))
    if units := units_on(turn.world, turn.state, extra):
        assignment.check_can_dispatch(turn, call)
        for unit in units:
            turn.emit(
                "assigned",
                f"{unit.id} joins from #{extra.id}",
                call.id,
                unit.id,
                unit={"incident": call.id, "before": None},
            )
        turn.page("update", call, units, turn.compose("SAME CALL AS {nature} {location}", call))
        turn.amend(call, "merged", "", marks={**extra.marks, **call.marks})
    assignment.close(turn, extra, f"Duplicate of {call.id}")
    turn.incident = call.id


@verb("aid", "ma", "INCIDENT NAME")
def aid(turn: Turn, words: Words) -> None:
    """Record who approved mutual aid outside the districts."""
    call, name = words.incident(), words.rest("approver's name")
    turn.amend(call, "aid", f"Mutual aid approved by {name}", approver=name)


@verb("transfer", "xf", "INCIDENT AGENCY")
def transfer(turn: Turn, words: Words) -> None:
    """Hand the call to another agency, and close it."""
    assignment.close(turn, words.incident(), f"Transferred to {words.rest('agency')}")


@verb("close", "cl", "INCIDENT DISPOSITION")
def close(turn: Turn, words: Words) -> None:
    """Clear every unit and close the call."""
    call, typed, known = words.incident(), words.rest(), turn.world.procedures.dispatch.dispositions
    found = [name for name in known if name.lower() == typed.lower()] or [
        n for n in known if n.lower().startswith(typed.lower())
    ]
    if not typed or (known and len(found) != 1):
        raise BoxalarmError(f"Give a disposition{': ' * bool(known)}{listing(known, joint='or')}.")
    if carrying := units_on(turn.world, turn.state, call, "transport"):
        raise BoxalarmError(f"{carrying[0].id} still has a patient. Make it available before closing the call.")
    assignment.close(turn, call, found[0] if known else typed)


@verb("reopen", "ro", "INCIDENT")
def reopen(turn: Turn, words: Words) -> None:
    """Open a closed call again. Its old timers stay stopped."""
    number = turn.incident = words.number()
    if number in turn.state.incidents:
        raise BoxalarmError(f"Incident {number} is open.")
    closing = next(event for event in reversed(turn.world.archive.history(number)) if event.kind == "closed")
    call = from_json(Incident, closing.data["record"])
    fresh = {"served": (), "unfilled": (), "channels": {}, "command": "", "script": "", "fired": {}, "stopped": ()}
    marks = {name: at for name, at in call.marks.items() if name in MILESTONES[:2]}
    turn.emit("reopened", "Reopened", number, record=replace(call, reopened_at=turn.now, marks=marks, **fresh))  # type: ignore[arg-type]


@verb("correct", "cor", "ENTRY TEXT", "time")
def correct(turn: Turn, words: Words) -> None:
    """Correct an entry of a history, by its number. The entry stays, marked as corrected."""
    entry = turn.world.archive.entry(
        whole_number(words.word("entry").removeprefix("@"), "entry", 1, max(1, turn.state.position))
    )
    if entry is None or not entry.text:
        raise BoxalarmError("There is no such entry. history INCIDENT shows their numbers.")
    text, at = words.rest("" if "time" in words.options else "correction"), None
    if "time" in words.options:
        at = parse_moment(words.options["time"], turn.now, turn.world.zone, ahead=False)
        text = f"{text} It happened at {local(at, turn.world.zone):%H:%M:%S}.".strip()
    turn.emit(
        "correction",
        f'Correction of "{entry.text}": {text}',
        entry.incident,
        entry.unit,
        corrects=entry.position,
        time=at,
    )
