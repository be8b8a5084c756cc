"""Changing a call once it is taken: adding to it, correcting it, and booking it."""

from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch import assignment, changes
from boxalarm.dispatch.agency import Nature, Unit
from boxalarm.dispatch.announcements import address_of, location_of, nature_of
from boxalarm.dispatch.availability import recommend
from boxalarm.dispatch.channels import choose_channels
from boxalarm.dispatch.clock import parse_moment
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.needs import raised
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.run_cards import plan_for
from boxalarm.dispatch.state import EMERGENCY, Incident, Place
from boxalarm.dispatch.verbs import calls
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words

verb = topic("Calls")


@verb("note", "nt", "INCIDENT TEXT")
def note(pending: PendingDecision, words: Words) -> None:
    """Add to the call's history, even after it is closed. A speed note's code is spelled out.

    Until a unit arrives, a note is part of the narrative that goes out with pages.
    """
    number = words.number()
    text = words.rest("note")
    code, _, rest = text.partition(" ")
    spelled = pending.world.procedures.notes.get(code.lower())
    if spelled:
        text = f"{spelled}: {rest}" if rest else spelled
    call = pending.state.incidents.get(number)
    is_news = call is not None and "arrived" not in call.marks and bool(rest or not spelled)
    pending.emit(changes.Noted(is_narrative=is_news and not words.command.is_implied), text, number)


@verb("edit", "ed", "INCIDENT", "caller phone source priority apt narrative")
def edit(pending: PendingDecision, words: Words) -> None:
    """Change the caller, call-back number, source, priority, apartment or narrative."""
    call = words.incident()
    options = words.options
    if not options:
        raise words.wrong("Say what to change.")
    narrative = tuple(filter(None, [options["narrative"]])) if "narrative" in options else None
    change = changes.CallEdited(
        caller=options.get("caller"),
        phone=options.get("phone"),
        source=options.get("source"),
        priority=calls.read_priority(words) if "priority" in options else None,
        apartment=calls.read_apartment(words) if "apt" in options else None,
        narrative=narrative,
    )
    before = {
        "caller": call.caller,
        "phone": call.phone,
        "source": call.source,
        "priority": call.priority,
        "apt": call.place.apartment,
        "narrative": "; ".join(call.narrative),
    }
    if change.apartment is not None and call.place.apartment and call.place.apartment in call.place.label:
        raise BoxalarmError(f"{call.place.apartment} is part of the address. Correct it with: locate {call.id} ADDRESS")
    text = "; ".join(f"{name} is now {value} (was {before[name] or 'empty'})" for name, value in options.items())
    pending.emit(change, text[0].upper() + text[1:], call)
    if change.apartment:
        pending.page("update", call, units_on(pending.world, pending.state, call), change.apartment)


def renature(pending: PendingDecision, call: Incident, nature: Nature, *, only_up: bool = False) -> None:
    """Gives the call another nature and its needs, and tells its units. Nobody is sent.

    What was asked for stays needed. With `only_up`, so does all the rest.
    """
    plan = plan_for(pending.world, pending.state, nature, call.place, pending.now)
    rules_of = pending.world.procedures.rules_of
    keeps_alarm = only_up or call.asked
    change = changes.NatureChanged(
        nature=nature.code,
        description=nature.description,
        category=nature.category,
        priority=nature.priority,
        response=plan.response,
        needs=raised(call.needs if only_up else call.asked, plan.needs, pending.world.agency.units),
        alarm=max(call.alarm if keeps_alarm else 1, rules_of(plan.response).alarm),
    )
    pending.emit(change, " ".join((f"Nature is now {nature.code} (was {call.nature}).", *plan.notes)), call)
    units = units_on(pending.world, pending.state, call)
    if nature.code != call.nature:
        pending.page("update", call, units, pending.compose("NOW {nature} {description}", call))
    if nature.code != call.nature and not units:
        calls.refer(pending, pending.call(call))
    after_upgrade(pending, call)


def after_upgrade(pending: PendingDecision, before: Incident) -> None:
    """Does what follows from a new nature or response, given the call as it was."""
    is_dispatched = "dispatched" in before.marks
    has_greater_alarm = pending.call(before).alarm > before.alarm
    if is_dispatched:
        choose_channels(pending, before)
    pending.mark(before, "upgraded", again=True)
    if is_dispatched and has_greater_alarm:
        pending.mark(before, "alarm", again=True)


@verb("nature", "na", "INCIDENT NATURE")
def change_nature(pending: PendingDecision, words: Words) -> None:
    """Change the nature, and send nobody. See also balance."""
    call = words.incident()
    renature(pending, call, words.nature())


@verb("locate", "loc", "INCIDENT LOCATION", "pick at")
def locate(pending: PendingDecision, words: Words) -> None:
    """Give or correct the location. Units on the way are paged again, and closer ones are named."""
    before = words.incident()
    place = calls.read_place(pending, words)
    if not before.place.is_known:
        place = replace(place, apartment=place.apartment or before.place.apartment)
    location = _with_town_and_box(location_of(place), place)
    text = f"Location is {location}."
    if before.place.is_known:
        place = _as_correction(place, before.place, pending.now)
        text = f"Location corrected to {location} (was {_with_town_and_box(address_of(before.place), before.place)})."
    pending.emit(_moved(pending, before, place), text, before)
    call = pending.call(before)
    calls.tell_of_address(pending, call)
    if call.due_at is None and call.place.address_key != before.place.address_key:
        calls.tell_of_neighbours(pending, call)
    if units := units_on(pending.world, pending.state, call, "assigned", "enroute", "onscene"):
        _update_etas(pending, call, units)
        pending.alert(f"{text} {_who_is_due_now(pending, call, units)}", call, EMERGENCY)
        choose_channels(pending, call)
        pending.page("update", call, units, pending.compose("CORRECTED ADDRESS {location}", call))
        assignment.announce(pending, call, units)
    _tell_others_paged(pending, call)
    if not before.place.is_known:
        calls.prompt_dispatch(pending, call, "It has a location now")
    pending.mark(call, "relocated", again=True)
    if not place.doubt and call.due_at is None:
        pending.mark(call, "verified")


def _as_correction(place: Place, old: Place, now: float) -> Place:
    """Returns the place with the address that it replaces. The same address, given again, corrects nothing new."""
    if (address_of(place), place.community) == (address_of(old), old.community):
        return replace(place, corrected_from=old.corrected_from, corrected_at=old.corrected_at)
    old_address = address_of(old)
    if old.community not in ("", place.community):
        old_address += f", {old.community}"
    return replace(place, corrected_from=old_address, corrected_at=now)


def _tell_others_paged(pending: PendingDecision, call: Incident) -> None:
    """Gives the new address to the people, such as a duty officer, who were paged the old one."""
    pages = [
        event.change for event in pending.world.archive.history(call.id) if isinstance(event.change, changes.Paged)
    ]
    people = [name for page in pages for name in page.to if name.upper() not in pending.world.agency.units]
    if people:
        text = pending.compose("CORRECTED ADDRESS {description} {location} #{incident}", call)
        referred_to = filter(None, [nature_of(pending.world, call).refer_to])
        pending.page_to(list(dict.fromkeys(people)), text, call.id, via=list(referred_to))


def _moved(pending: PendingDecision, call: Incident, place: Place) -> changes.CallMoved:
    """The new place's card has its say, unless the call has been brought up to another response by hand."""
    nature = nature_of(pending.world, call)
    usual = plan_for(pending.world, pending.state, nature, call.place, pending.now)
    if call.asked and usual.response.upper() != call.response.upper():
        nature = assignment.with_response(nature, call.response)
    plan = plan_for(pending.world, pending.state, nature, place, pending.now)
    needs = raised(call.asked, () if nature.refer_to else plan.needs, pending.world.agency.units)
    return changes.CallMoved(place, plan.response, needs, tuple(pending.world.hazards(place)))


def _with_town_and_box(address: str, place: Place) -> str:
    if place.has_twin:
        address += f", {place.community}"
    return f"{address}, box {place.box}" if place.box else address


def _update_etas(pending: PendingDecision, call: Incident, units: list[Unit]) -> None:
    for contender in pending.world.rank(pending.state, call.place):
        if contender.unit in units:
            pending.emit(
                changes.EtaSet(pending.now + contender.seconds, contender.travel_s), "", call, contender.unit.id
            )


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
        pending.emit(changes.CallBooked(due_at), calls.booking_text(pending, due_at), call)
    else:
        pending.emit(changes.CallBooked(None), "Due now", call)
        calls.begin(pending, pending.call(call))


@verb("aid", "ma", "INCIDENT NAME", "for")
def aid(pending: PendingDecision, words: Words) -> None:
    """Record who approved mutual aid outside the districts, and with for= the department that is assisted."""
    call = words.incident()
    name = words.rest("approver's name")
    department = words.options.get("for", "")
    text = f"Mutual aid approved by {name}"
    pending.emit(changes.AidApproved(name, department), f"{text}, for {department}" if department else text, call)
    if any(each.incident == call.id and each.subject == "dispatched" for each in pending.state.alerts.values()):
        calls.prompt_dispatch(pending, call, "Mutual aid is approved")
