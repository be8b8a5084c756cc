"""Sending units to a call."""

from collections import Counter
from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing, ordinal
from boxalarm.dispatch import assignment
from boxalarm.dispatch.agency import Nature, Requirement, Unit
from boxalarm.dispatch.announcements import nature_of
from boxalarm.dispatch.availability import Roster, as_clause, recommend
from boxalarm.dispatch.facts import answering, units_on
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.run_cards import plan_for
from boxalarm.dispatch.selection import one_per_unit
from boxalarm.dispatch.state import NOTICE, Incident
from boxalarm.dispatch.verbs.call_changes import renature
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words

verb = topic("Sending units")
_MOST_ALARMS = 20


def _described(needs: list[Requirement]) -> str:
    return listing([need.unit or f"{need.count} {need.capability}" for need in needs])


@verb("dispatch", "d", "INCIDENT [UNIT...]")
def dispatch(pending: PendingDecision, words: Words) -> None:
    """Send those units or, with none named, what the call still needs."""
    call = words.incident()
    if not words:
        if not assignment.fill_call(pending, call):
            raise BoxalarmError(f"Incident {call.id} {_why_nobody_is_due(pending, call)}. Name the units to send.")
        return
    units = words.units()
    words.end()
    advice = assignment.outstanding(pending.world, pending.state, call, pending.now)
    if advice.units and {unit.id for unit in units} != set(advice.units):
        pending.emit("override", f"Recommended were {listing(advice.units)}", call.id, recommended=advice.units)
    assignment.send(pending, call, units, advice)
    if call.id in pending.state.incidents:
        left = assignment.outstanding(pending.world, pending.state, pending.call(call), pending.now)
        if [shortfall.capability for shortfall in left.unfilled] != list(call.unfilled):
            assignment.note_shortfall(pending, call, left)


def _why_nobody_is_due(pending: PendingDecision, call: Incident) -> str:
    if officer := nature_of(pending.world, call).refer_to:
        return f"is referred to {officer}"
    return "has all that it needs" if call.needs else "has no response"


def _add_needs(pending: PendingDecision, call: Incident, needs: list[Requirement], text: str) -> None:
    pending.amend(call, "special", text, needs=[*call.needs, *needs], specials=[*call.specials, *needs])


@verb("special", "sp", "INCIDENT [COUNT] CAPABILITY|UNIT...")
def special(pending: PendingDecision, words: Words) -> None:
    """Special-call more units, by capability or by name, whatever is there already."""
    call = words.incident()
    needs = words.requirements()
    assignment.check_can_dispatch(pending, call)
    roster = Roster(pending.world, pending.state)
    on_call = pending.state.units_on(call.id)
    named = [pending.world.agency.units[need.unit.upper()] for need in needs if need.unit]
    for unit in named:
        if why := roster.status_bar(unit):
            raise BoxalarmError(f"{unit.id} cannot be sent: {as_clause(why)}.")
        if unit.id.upper() in on_call:
            raise BoxalarmError(f"{unit.id} cannot be sent: it is on this call.")
    _add_needs(pending, call, needs, f"Special call for {_described(needs)}")
    send_fresh_units(pending, call, needs)


def send_fresh_units(pending: PendingDecision, call: Incident, needs: list[Requirement]) -> None:
    """Sends units for the needs. Nobody who is on the call already counts towards them."""
    line_up = assignment.plan_of(pending.world, pending.state, pending.call(call), pending.now).line_up
    on_call = pending.state.units_on(call.id)
    ranked = [each for each in pending.world.rank(pending.state, call.place) if each.unit.id.upper() not in on_call]
    advice = recommend(pending.world, pending.state, call.place, needs, line_up, ranked=ranked)
    if advice.unfilled:
        assignment.note_shortfall(pending, call, advice)
    assignment.send_recommended(pending, call, advice)


@verb("balance", "bal", "INCIDENT NATURE|RESPONSE|[COUNT] CAPABILITY...")
def balance(pending: PendingDecision, words: Words) -> None:
    """Bring the call up to a nature, a response or a number of units. Only the difference is sent."""
    call = words.incident()
    agency = pending.world.agency
    if nature := words.maybe(agency.natures):
        renature(pending, call, nature)
    elif response := words.maybe({name: name for name in agency.responses}):
        _balance_to_response(pending, call, response)
    else:
        _balance_to_counts(pending, call, words.requirements())
    words.end()
    if not assignment.fill_call(pending, call):
        pending.note(call, "The units on the call already make up that assignment")


def _with_response(nature: Nature, response: str) -> Nature:
    """Returns a nature that calls for that response. It has no code, so that no card for the nature overrides it."""
    return replace(nature, code="", response=response)


def _balance_to_response(pending: PendingDecision, call: Incident, response: str) -> None:
    nature = _with_response(nature_of(pending.world, call), response)
    plan = plan_for(pending.world, pending.state, nature, call.place, pending.now)
    needs = [*plan.needs, *call.specials]
    pending.amend(call, "balanced", f"Balanced to {response}", response=plan.response, needs=needs)
    assignment.choose_channels(pending, call)
    pending.mark(call, "upgraded", again=True)


def _balance_to_counts(pending: PendingDecision, call: Incident, asked: list[Requirement]) -> None:
    have = Counter(need.title for need in one_per_unit(call.needs) if need.primary)
    more = [replace(need, count=need.count - have[need.title]) for need in asked if need.count > have[need.title]]
    _add_needs(pending, call, more, f"Balanced to {_described(asked)}")


@verb("full", "fa", "INCIDENT")
def full(pending: PendingDecision, words: Words) -> None:
    """A full alarm: upgrade to the next code on the agency's ladder, and send the difference."""
    call = words.incident()
    ladder = {code.upper(): upgrade.upper() for code, upgrade in pending.world.procedures.dispatch.full_alarm.items()}
    for_any_other = ladder.get("*", "")
    next_code = ladder.get(call.nature.upper(), for_any_other)
    nature = pending.world.agency.natures.get(next_code)
    if nature is None or nature.code == call.nature:
        raise BoxalarmError(f"The policy has no full alarm above {call.nature}. Use balance or alarm.")
    renature(pending, call, nature)
    assignment.fill_call(pending, call)


@verb("alarm", "a", "INCIDENT")
def alarm(pending: PendingDecision, words: Words) -> None:
    """Strike the next alarm: its programmed list, or else the assignment again."""
    call = words.incident()
    if "dispatched" not in call.marks or call.alarm >= _MOST_ALARMS:
        why = "is at the last alarm" if call.alarm > 1 else "has not been dispatched yet"
        raise BoxalarmError(f"Incident {call.id} {why}.")
    nature = nature_of(pending.world, call)
    usual_response = plan_for(pending.world, pending.state, nature, call.place, pending.now).response
    if usual_response != call.response:
        nature = _with_response(nature, call.response)  # it was balanced to another response
    level = call.alarm + 1
    needs = plan_for(pending.world, pending.state, nature, call.place, pending.now, level).needs
    pending.amend(call, "alarm", f"{ordinal(level)} alarm struck", alarm=level, needs=[*call.needs, *needs])
    on_call = pending.state.units_on(call.id)
    send_fresh_units(pending, call, [need for need in needs if need.unit.upper() not in on_call])
    pending.mark(call, "alarm", again=True)


def _silent_units(pending: PendingDecision, call: Incident) -> list[Unit]:
    """Returns the units that have not answered, and refuses the command if there are none."""
    silent = units_on(pending.world, pending.state, call, "assigned")
    if not silent:
        raise BoxalarmError(f"Every unit on incident {call.id} has answered.")
    return silent


@verb("repage", "rp", "INCIDENT")
def repage(pending: PendingDecision, words: Words) -> None:
    """Tone and page again the units that have not answered."""
    call = words.incident()
    silent = _silent_units(pending, call)
    pending.note(call, f"Re-paged {listing([unit.id for unit in silent])}")
    assignment.announce(pending, call, silent)


@verb("nextup", "nx", "INCIDENT")
def nextup(pending: PendingDecision, words: Words) -> None:
    """For the units that have not answered, add the next due from other stations."""
    call = words.incident()
    silent = _silent_units(pending, call)
    silent_stations = frozenset(pending.state.of(unit).quarters or unit.station for unit in silent)
    line_up = assignment.plan_of(pending.world, pending.state, call, pending.now).line_up
    needs = [need for need in call.needs if not need.unit]
    if not needs and silent[0].capabilities:
        # A call dispatched by hand, with no response, needs what was sent to it.
        needs = [Requirement(min(silent[0].capabilities))]
    answered = answering(pending.world, pending.state, call)
    advice = recommend(
        pending.world, pending.state, call.place, needs, line_up, sent=answered, not_from=silent_stations
    )
    pending.note(call, f"Next due for {listing([unit.id for unit in silent])}: {listing(advice.units) or 'nobody'}")
    assignment.note_shortfall(pending, call, advice)
    assignment.send_recommended(pending, call, advice)


def join_call(pending: PendingDecision, unit: Unit, call: Incident, text: str) -> None:
    """Puts a unit on the call as already en route. It is announced only if the call had not been dispatched."""
    is_first = "dispatched" not in call.marks
    assignment.assign(pending, call, [unit])
    if is_first:
        assignment.announce(pending, call, [unit])
    assignment.set_status(pending, unit, "enroute", text, eta_at=pending.now + pending.state.of(unit).travel_s)
    pending.mark(call, "dispatched")
    pending.mark(call, "responding")


@verb("add", "ad", "UNIT INCIDENT")
def add(pending: PendingDecision, words: Words) -> None:
    """A unit adds itself to a call, and is en route."""
    unit = words.unit()
    call = words.incident()
    has_others = bool(pending.state.units_on(call.id))
    join_call(pending, unit, call, f"{unit.id} adds itself, en route")
    if has_others:
        text = pending.compose("Tell {command}: {text} is responding in addition.", call, text=unit.id)
        pending.alert(text, call, NOTICE)
