"""Taking calls."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import distance
from boxalarm.dispatch.agency import Nature, Requirement
from boxalarm.dispatch.announcements import address_of, location_of, nature_of
from boxalarm.dispatch.clock import local, parse_moment
from boxalarm.dispatch.commands import Command, parse
from boxalarm.dispatch.facts import same_area
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.run_cards import plan_for
from boxalarm.dispatch.state import NOTICE, Incident, Place, State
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


def duplicates(world: World, state: State, place: Place, but: str = "") -> dict[str, str]:
    """Describes the open calls that are near enough to be the same emergency, by number and the nearest first.

    Booked calls are left out, and so is the one numbered `but`.
    """
    limit_m = world.procedures.dispatch.duplicate_m
    away_m = {
        call.id: plane.distance_m(place.x, place.y, call.place.x, call.place.y)
        for call in world.calls_around(state, place, limit_m)
        if call.id != but and call.due_at is None
    }
    described = {}
    for incident in sorted(away_m, key=lambda incident: away_m[incident]):
        if away_m[incident] <= limit_m:
            call = state.incidents[incident]
            away = distance(away_m[incident], metric=world.metric)
            described[call.id] = f"incident {call.id}, {call.nature} at {address_of(call.place)}, {away} away"
    return described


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


def tell_of_address(pending: PendingDecision, call: Incident) -> None:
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
        nearest = next(iter(likely))
        pending.alert(f"May be a duplicate of {likely[nearest]}. If so: merge {call.id} {nearest}", call)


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
    tell_of_address(pending, call)
    if options.get("ali"):
        _compare_with_ali(pending, call, options["ali"])
    if call.due_at is None:
        begin(pending, call)
    else:
        pending.note(call, booking_text(pending, call.due_at))
    if unit := options.get("unit"):
        pending.run(parse(f"add {unit} {call.id}"))
        pending.run(parse(f"onscene {unit}"))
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
