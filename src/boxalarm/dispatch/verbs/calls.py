"""Taking calls."""

from collections.abc import Sequence
from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.location_length import check_location_length
from boxalarm.base.wording import distance, listing
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.agency import Nature
from boxalarm.dispatch.announcements import address_of, location_of, nature_of
from boxalarm.dispatch.clock import local, parse_moment
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.facts import same_area
from boxalarm.dispatch.past import past_calls
from boxalarm.dispatch.pending import PendingDecision, question, trouble
from boxalarm.dispatch.run_cards import ResponsePlan, plan_for
from boxalarm.dispatch.state import NOTICE, UNKNOWN, Incident, Place, State
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words, whole_number
from boxalarm.dispatch.world import World
from boxalarm.geometry import plane

verb = topic("Calls")
_MOST_EARLIER_CALLS = 5
_MOST_FILED = 30  # events at one address that are looked through for them
_MOST_CANDIDATES = 99
_LAST_PRIORITY = 9
LONGEST_APARTMENT = 40
_NOT_KNOWN = Nature(code="UNKNOWN", response="", description="Nature not known yet", priority=2)


def read_place(pending: PendingDecision, words: Words, *, may_be_unknown: bool = False) -> Place:
    """Reads the rest of the words as a location. The call form's choice, or else at=, says where that is if given.

    A location that `may_be_unknown` is so if nothing is typed, or with at=unknown.
    """
    is_placed = words.command.place is not None or "at" in words.options
    typed = words.rest() if is_placed or may_be_unknown else words.rest("location")
    where = words.options.get("at", typed)
    for text in (typed, where, words.options.get("ali", "")):
        check_location_length(text)
    pick = whole_number(words.options["pick"], "pick", 1, _MOST_CANDIDATES) if "pick" in words.options else None
    if may_be_unknown and words.command.place is None and where.lower() in ("", "?", UNKNOWN):
        return Place(label="LOCATION UNKNOWN", x=0, y=0, kind=UNKNOWN, typed=typed if is_placed else "")
    place = words.command.place or pending.world.locate(where, pick)
    return replace(place, typed=typed)


def _read_nature(pending: PendingDecision, words: Words) -> Nature:
    """Reads a nature, or a question mark for one that nobody has given yet. An agency may have its own UNKNOWN."""
    natures = pending.world.agency.natures
    if "?" not in natures and (unknown := words.maybe({"?": natures.get(_NOT_KNOWN.code, _NOT_KNOWN)})):
        return unknown
    return words.nature()


def read_apartment(words: Words) -> str:
    """Returns the value of apt=, which must have been given. A bare number or letter is an apartment's."""
    typed = words.options["apt"].upper()
    if len(typed) > LONGEST_APARTMENT:
        raise BoxalarmError(f"apt= is at most {LONGEST_APARTMENT} characters. Put the rest in a note.")
    is_bare = typed.isalnum() and (len(typed) == 1 or not typed.isalpha())
    return f"APT {typed}" if is_bare else typed


def read_mode(pending: PendingDecision, typed: str) -> str:
    """Returns the one of the policy's response modes that was typed, begun, or given by its last word."""
    modes = pending.world.procedures.dispatch.modes
    typed = typed.lower()
    found = [mode for mode in modes if typed and (mode.lower().startswith(typed) or mode.lower().endswith(f" {typed}"))]
    if len(found) != 1:
        raise BoxalarmError(f"Give a response mode: {listing(modes, joint='or')}.")
    return found[0]


def read_priority(words: Words) -> int:
    """Returns the value of priority=, which must have been given."""
    return whole_number(words.options["priority"], "priority", 0, _LAST_PRIORITY)


def duplicates(world: World, state: State, place: Place, but: str = "") -> dict[str, str]:
    """Describes the open calls that are near enough to be the same emergency, by number and the nearest first.

    Booked calls are left out, and so is the one numbered `but`.
    """
    limit_m = world.procedures.dispatch.duplicate_m
    if not place.is_known:
        return {}
    away_m = {
        call.id: plane.distance_m(place.x, place.y, call.place.x, call.place.y)
        for call in world.calls_around(state, place, limit_m)
        if call.id != but and call.due_at is None and call.place.is_known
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
    filed = world.archive.filed_under(place.address_key, _MOST_FILED) if place.is_known else []
    described = []
    for number in dict.fromkeys(event.incident for event in filed if event.incident != but):
        for at, call in past_calls(world.archive.placings(number)):
            if call.place.address_key == place.address_key:  # it was not corrected to somewhere else
                described.append(f"{local(at, world.zone):%Y-%m-%d} {call.nature} (#{number})")
        if len(described) == _MOST_EARLIER_CALLS:
            break
    return described


def tell_of_address(pending: PendingDecision, call: Incident) -> None:
    """Tells the dispatcher of the address's hazards and earlier calls, and of any doubt about it."""
    if call.hazards:
        pending.alert(f"Hazard at {address_of(call.place)}: {'; '.join(call.hazards)}", call)
    if earlier := earlier_calls(pending.world, call.place, call.id):
        pending.emit(changes.EarlierCallsListed(), f"Earlier calls here: {', '.join(earlier)}", call)
    if call.place.doubt:
        pending.emit(changes.DoubtNoted(), f"Not verified. {call.place.doubt}", call)


def booking_text(pending: PendingDecision, due_at: float) -> str:
    return f"Booked for {local(due_at, pending.world.zone):%a %d %b %H:%M}"


def begin(pending: PendingDecision, call: Incident) -> None:
    """Starts work on a call that has just been taken, or on a booked one that has fallen due."""
    tell_of_neighbours(pending, call)
    refer(pending, call)
    pending.mark(call, "received", again=True)
    if call.place.is_known and not call.place.doubt:
        pending.mark(call, "verified")


def ask_if_duplicate(pending: PendingDecision, call: Incident, but: Sequence[str] = ()) -> None:
    """Asks whether the call is the same as the nearest other, leaving out those numbered in `but`."""
    likely = duplicates(pending.world, pending.state, call.place, call.id)
    if nearest := next((number for number in likely if number not in but), None):
        command = f"merge {call.id} {nearest}"
        asked = question(
            causes.DUPLICATE, f"May be a duplicate of {likely[nearest]}. If so: {command}", call, [command]
        )
        pending.raise_alert(replace(asked, subject=nearest))


def tell_of_neighbours(pending: PendingDecision, call: Incident) -> None:
    """Asks whether the call is a duplicate, and has the scenes in its area told of it."""
    ask_if_duplicate(pending, call)
    procedures = pending.world.procedures
    listening_marks = [name for name, mark in procedures.marks.items() if mark.hears_new_calls]
    for other in list(pending.state.incidents.values()):
        has_scene = any(each.has_arrived for each in pending.state.assignments_on(other.id))
        is_listening = any(name in other.marks for name in listening_marks)
        if (is_listening or (has_scene and procedures.dispatch.scenes_hear_new_calls)) and same_area(call, other):
            text = f"new call in the area: {call.nature} at {address_of(call.place)} (#{call.id})"
            pending.alert(pending.compose("Tell {command}, {text}", other, text=text), other, NOTICE)


def refer(pending: PendingDecision, call: Incident) -> None:
    """Pages whoever decides on calls of this nature, if anybody does."""
    officer = nature_of(pending.world, call).refer_to
    if not officer:
        return
    procedures = pending.world.procedures
    people = procedures.groups.get(officer.lower()) or [officer]
    pending.page_to(people, pending.compose(procedures.texts["referral"], call), call.id, via=[officer])
    pending.alert(
        f"{call.nature} is referred to {listing(people)}, and is not dispatched unless they ask.", call, NOTICE
    )


@verb("new", "n", "NATURE [LOCATION]", "caller phone source note apt priority mode due unit ali pick at send")
def new(pending: PendingDecision, words: Words) -> None:
    """Take a call. With send=yes or send=UNITS, dispatch it too."""
    options = words.options
    nature = _read_nature(pending, words)
    place = read_place(pending, words, may_be_unknown=True)
    if "apt" in options:
        place = replace(place, apartment=read_apartment(words))
    plan = plan_for(pending.world, pending.state, nature, place, pending.now)
    if nature is _NOT_KNOWN:
        plan = replace(plan, response="", needs=(), notes=())
    call = _new_incident(pending, words, nature, place, plan)
    pending.incident = call.id
    pending.emit(changes.CallOpened(call), opening_text(call), call)
    if options.get("note"):
        pending.emit(changes.Noted(is_narrative=True), options["note"], call)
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
    _send_as_asked(pending, call, options.get("unit", ""), options.get("send", "no"))


def _send_as_asked(pending: PendingDecision, call: Incident, finder: str, send: str) -> None:
    """The call is in the log, whether or not its units can be put on it."""
    if finder and pending.is_open(call):
        joining = Command("add", finder, incident=call.id, is_implied=True)
        if refusal := pending.attempt(joining, Command("onscene", finder)):
            pending.alert(f"{finder} came upon this call, and could not be put on it. {refusal}", call)
    if send.lower() != "no" and pending.is_open(call):
        units = "" if send.lower() == "yes" else send
        refusal = pending.attempt(Command("dispatch", f"{call.id} {units}"))
        if refusal and "dispatched" in pending.call(call).marks:
            pending.alert(f"Nobody else was dispatched. {refusal}", call)
        elif refusal:
            pending.raise_alert(
                replace(trouble(causes.UNTIL, f"Not dispatched. {refusal}", call), subject="dispatched")
            )


def prompt_dispatch(pending: PendingDecision, call: Incident, lead: str) -> None:
    """Says, until it is done, that a call which was held up can now be dispatched."""
    if pending.is_open(call) and "dispatched" not in pending.call(call).marks and call.due_at is None and call.needs:
        command = f"dispatch {call.id}"
        prompt = trouble(causes.UNTIL, f"{lead}, and nobody has been sent. To send its units: {command}", call)
        pending.raise_alert(replace(prompt, subject="dispatched", actions=(command,)))


def _new_incident(pending: PendingDecision, words: Words, nature: Nature, place: Place, plan: ResponsePlan) -> Incident:
    options = words.options
    due_at = parse_moment(options.get("due") or "now", pending.now, pending.world.zone, ahead=True)
    is_booked = due_at > pending.now
    verified_at = words.command.verified_at
    return Incident(
        id=pending.next_call_number(),
        uid=pending.new_uid(),
        opened_at=pending.now,
        place=place,
        nature=nature.code,
        description=nature.description,
        category=nature.category,
        priority=read_priority(words) if "priority" in options else nature.priority,
        response=plan.response,
        alarm=pending.world.procedures.rules_of(plan.response).alarm,
        mode=read_mode(pending, options["mode"]) if "mode" in options else "",
        needs=() if nature.refer_to else plan.needs,
        due_at=due_at if is_booked else None,
        marks={"verified": verified_at} if verified_at and not is_booked else {},
        hazards=tuple(pending.world.hazards(place)) if place.is_known else (),
        caller=options.get("caller", ""),
        phone=options.get("phone", ""),
        source=options.get("source", ""),
    )


def opening_text(call: Incident) -> str:
    parts = [f"{call.nature} at {location_of(call.place)}"]
    if call.place.community:
        parts.append(call.place.community)
    details = {"box": call.place.box, "caller": call.caller, "phone": call.phone, "source": call.source}
    parts += [f"{name} {value}" for name, value in details.items() if value]
    return ", ".join(parts)


def _compare_with_ali(pending: PendingDecision, call: Incident, text: str) -> None:
    if not call.place.is_known:
        pending.alert(f"ALI gives {text}. If the call is there: locate {call.id} {text}", call)
        return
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
