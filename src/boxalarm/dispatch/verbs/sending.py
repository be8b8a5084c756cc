"""Sending units, and calling them back."""

from collections import Counter
from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import duration, listing, ordinal
from boxalarm.dispatch import assignment
from boxalarm.dispatch.agency import Requirement, Unit
from boxalarm.dispatch.announcements import nature_of
from boxalarm.dispatch.availability import Roster, recommend
from boxalarm.dispatch.facts import answering, units_on
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.run_cards import plan_for
from boxalarm.dispatch.state import NOTICE, Incident
from boxalarm.dispatch.verbs.calls import renature
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words

verb = topic("Sending units")
_MOST_ALARMS = 20


def _described(needs: list[Requirement]) -> str:
    return listing([need.unit or f"{need.count} {need.capability}" for need in needs])


def _call_of(pending: PendingDecision, unit: Unit) -> Incident:
    if not pending.state.of(unit).incident:
        raise BoxalarmError(f"{unit.id} is not on a call.")
    return pending.call(pending.state.of(unit).incident)


@verb("dispatch", "d", "INCIDENT [UNIT...]")
def dispatch(pending: PendingDecision, words: Words) -> None:
    """Send those units or, with none named, what the call still needs."""
    call = words.incident()
    if not words:
        if not assignment.fill_call(pending, call):
            officer = nature_of(pending.world, call).refer_to
            why = (
                f"is referred to {officer}" if officer else "has all that it needs" if call.needs else "has no response"
            )
            raise BoxalarmError(f"Incident {call.id} {why}. Name the units to send.")
        return
    units = words.units()
    words.end()
    advice = assignment.outstanding(pending.world, pending.state, call, pending.now)
    if advice.units and {unit.id for unit in units} != set(advice.units):
        pending.emit("override", f"Recommended were {listing(advice.units)}", call.id, recommended=advice.units)
    assignment.send(pending, call, units, advice)
    if call.id in pending.state.incidents:
        left = assignment.outstanding(pending.world, pending.state, pending.call(call), pending.now)
        if [short.capability for short in left.unfilled] != list(call.unfilled):
            assignment.note_shortfall(pending, call, left)


def _add_needs(pending: PendingDecision, call: Incident, needs: list[Requirement], text: str) -> None:
    pending.amend(call, "special", text, needs=[*call.needs, *needs], specials=[*call.specials, *needs])


@verb("special", "sp", "INCIDENT [COUNT] CAPABILITY|UNIT...")
def special(pending: PendingDecision, words: Words) -> None:
    """Special-call more units, by capability or by name, whatever is there already."""
    call, needs = words.incident(), words.requirements()
    assignment.check_can_dispatch(pending, call)
    roster, there = Roster(pending.world, pending.state), pending.state.units_on(call.id)
    for unit in (pending.world.agency.units[need.unit.upper()] for need in needs if need.unit):
        if why := roster.status_bar(unit) or "it is on this call" * (unit.id.upper() in there):
            raise BoxalarmError(f"{unit.id} cannot be sent: {why[0].lower()}{why[1:]}.")
    _add_needs(pending, call, needs, f"Special call for {_described(needs)}")
    _send_for(pending, call, needs)


def _send_for(
    pending: PendingDecision, call: Incident, needs: list[Requirement], not_from: frozenset[str] = frozenset()
) -> None:
    """Fresh units: nobody who is on the call already counts towards these needs."""
    line_up = assignment.plan_of(pending.world, pending.state, pending.call(call), pending.now).line_up
    here = pending.state.units_on(call.id)
    ranked = [each for each in pending.world.rank(pending.state, call.place) if each.unit.id.upper() not in here]
    advice = recommend(pending.world, pending.state, call.place, needs, line_up, ranked=ranked, not_from=not_from)
    if advice.unfilled:
        assignment.note_shortfall(pending, call, advice)
    assignment.send(pending, call, [pending.world.agency.units[name.upper()] for name in advice.units], advice)


@verb("balance", "bal", "INCIDENT NATURE|RESPONSE|[COUNT] CAPABILITY...")
def balance(pending: PendingDecision, words: Words) -> None:
    """Bring the call up to a nature, a response or a number of units. Only the difference is sent."""
    call, agency = words.incident(), pending.world.agency
    if nature := words.maybe(agency.natures):
        renature(pending, call, nature)
    elif response := words.maybe({name: name for name in agency.responses}):
        nature = replace(nature_of(pending.world, call), code="", response=response)
        plan = plan_for(pending.world, pending.state, nature, call.place, pending.now)
        pending.amend(
            call, "balanced", f"Balanced to {response}", response=plan.response, needs=[*plan.needs, *call.specials]
        )
        assignment.choose_channels(pending, call)
        pending.mark(call, "upgraded", again=True)
    else:
        have = Counter(need.title for need in call.needs if need.primary for _ in range(need.count))
        asked = words.requirements()
        more = [replace(need, count=need.count - have[need.title]) for need in asked if need.count > have[need.title]]
        _add_needs(pending, call, more, f"Balanced to {_described(asked)}")
    words.end()
    if not assignment.fill_call(pending, call):
        pending.note(call, "The units on the call already make up that assignment")


@verb("full", "fa", "INCIDENT")
def full(pending: PendingDecision, words: Words) -> None:
    """A full alarm: upgrade to the next code on the agency's ladder, and send the difference."""
    call = words.incident()
    ladder = {code.upper(): upgrade.upper() for code, upgrade in pending.world.procedures.dispatch.full_alarm.items()}
    nature = pending.world.agency.natures.get(ladder.get(call.nature.upper(), ladder.get("*", "")))
    if nature is None or nature.code == call.nature:
        raise BoxalarmError(f"The policy has no full alarm above {call.nature}. Use balance or alarm.")
    renature(pending, call, nature)
    assignment.fill_call(pending, call)


@verb("alarm", "a", "INCIDENT")
def alarm(pending: PendingDecision, words: Words) -> None:
    """Strike the next alarm: its programmed list, or else the assignment again."""
    call = words.incident()
    if "dispatched" not in call.marks or call.alarm >= _MOST_ALARMS:
        raise BoxalarmError(
            f"Incident {call.id} " + ("is at the last alarm." if call.alarm > 1 else "has not been dispatched yet.")
        )
    nature = nature_of(pending.world, call)
    if plan_for(pending.world, pending.state, nature, call.place, pending.now).response != call.response:
        nature = replace(nature, code="", response=call.response)  # it was balanced to another response
    needs = list(plan_for(pending.world, pending.state, nature, call.place, pending.now, call.alarm + 1).needs)
    pending.amend(
        call, "alarm", f"{ordinal(call.alarm + 1)} alarm struck", alarm=call.alarm + 1, needs=[*call.needs, *needs]
    )
    here = pending.state.units_on(call.id)
    _send_for(pending, call, [need for need in needs if need.unit.upper() not in here])
    pending.mark(call, "alarm", again=True)


@verb("repage", "rp", "INCIDENT")
def repage(pending: PendingDecision, words: Words) -> None:
    """Tone and page again the units that have not answered."""
    call = words.incident()
    if not (silent := units_on(pending.world, pending.state, call, "assigned")):
        raise BoxalarmError(f"Every unit on incident {call.id} has answered.")
    pending.note(call, f"Re-paged {listing([unit.id for unit in silent])}")
    assignment.announce(pending, call, silent)


@verb("nextup", "nx", "INCIDENT")
def nextup(pending: PendingDecision, words: Words) -> None:
    """For the units that have not answered, add the next due from other stations."""
    call = words.incident()
    silent = units_on(pending.world, pending.state, call, "assigned")
    if not silent:
        raise BoxalarmError(f"Every unit on incident {call.id} has answered.")
    quiet = frozenset(pending.state.of(unit).quarters or unit.station for unit in silent)
    line_up = assignment.plan_of(pending.world, pending.state, call, pending.now).line_up
    # A call dispatched by hand, with no response, needs what was sent to it.
    needs = [n for n in call.needs if not n.unit] or [
        Requirement(min(u.capabilities)) for u in silent[:1] if u.capabilities
    ]
    advice = recommend(
        pending.world,
        pending.state,
        call.place,
        needs,
        line_up,
        sent=answering(pending.world, pending.state, call),
        not_from=quiet,
    )
    pending.note(call, f"Next due for {listing([unit.id for unit in silent])}: {listing(advice.units) or 'nobody'}")
    assignment.note_shortfall(pending, call, advice)
    assignment.send(pending, call, [pending.world.agency.units[name.upper()] for name in advice.units], advice)


def _join(pending: PendingDecision, unit: Unit, call: Incident, text: str) -> None:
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
    unit, call = words.unit(), words.incident()
    has_others = bool(pending.state.units_on(call.id))
    _join(pending, unit, call, f"{unit.id} adds itself, en route")
    if has_others:
        pending.alert(
            pending.compose("Tell {command}: {text} is responding in addition.", call, text=unit.id), call, NOTICE
        )


def _call_off(pending: PendingDecision, call: Incident, units: list[Unit], why: str) -> None:
    pending.page("cancel", call, [unit for unit in units if not pending.state.of(unit).has_arrived])
    for unit in units:
        assignment.release(pending, unit, "available", f"{unit.id} {why}")


def _pair(pending: PendingDecision, words: Words) -> tuple[Unit, Unit, Incident]:
    unit, original = words.unit(), words.unit()
    call = _call_of(pending, original)
    if pending.state.of(original).has_arrived:
        raise BoxalarmError(f"{original.id} has already arrived.")
    return unit, original, call


@verb("substitute", "sub", "UNIT UNIT")
def substitute(pending: PendingDecision, words: Words) -> None:
    """The first unit offers to go for the second, which is cancelled if the first is closer."""
    unit, original, call = _pair(pending, words)
    _join(pending, unit, call, f"{unit.id} en route, offering to go for {original.id}")
    saving_s = assignment.remaining_s(pending, original) - assignment.remaining_s(pending, unit)
    if saving_s > 0:
        _call_off(pending, call, [original], f"cancelled: {unit.id} is {duration(saving_s)} closer")
    else:
        pending.alert(
            f"{original.id} is {duration(-saving_s)} closer than {unit.id}, and keeps going. Tell command.",
            call,
            NOTICE,
        )


@verb("swap", "sw", "UNIT UNIT")
def swap(pending: PendingDecision, words: Words) -> None:
    """Send the first unit in place of the second, which is cancelled."""
    unit, original, call = _pair(pending, words)
    assignment.send(pending, call, [unit])
    _call_off(pending, call, [original], f"cancelled: {unit.id} goes instead")


@verb("divert", "dv", "UNIT INCIDENT")
def divert(pending: PendingDecision, words: Words) -> None:
    """Take a unit off its call for another. Its first call is covered again."""
    unit, call = words.unit(), words.incident()
    first = _call_of(pending, unit)
    if first.id == call.id or pending.status(unit).stage == "transport":
        raise BoxalarmError(
            f"{unit.id} " + ("is already on that call." if first.id == call.id else "has a patient aboard.")
        )
    role = pending.state.of(unit).role
    assignment.release(pending, unit, "available", f"{unit.id} diverted to incident {call.id}", has_served=False)
    assignment.send(pending, call, [unit])
    asked = sorted(unit.capabilities & {need.capability for need in first.needs} or unit.capabilities)
    if not assignment.fill_call(pending, pending.call(first)) and asked and not pending.state.units_on(first.id):
        _send_for(pending, first, [Requirement(role if role in asked else asked[0])])


@verb("cancel", "x", "INCIDENT [UNIT...]")
def cancel(pending: PendingDecision, words: Words) -> None:
    """Cancel those units or, with none named, all that have not arrived."""
    call = words.incident()
    units = words.units() if words else units_on(pending.world, pending.state, call, "assigned", "enroute")
    words.end()
    _check_on(pending, call, units)
    if not units:
        raise BoxalarmError(f"No unit is on its way to incident {call.id}.")
    _call_off(pending, call, units, "cancelled")
    for unit in units:
        assignment.offer(pending, unit)


def _check_on(pending: PendingDecision, call: Incident, units: list[Unit]) -> None:
    for unit in units:
        if pending.state.of(unit).incident != call.id:
            raise BoxalarmError(f"{unit.id} is not on incident {call.id}.")


@verb("hold", "h", "INCIDENT UNIT...", "found")
def hold(pending: PendingDecision, words: Words) -> None:
    """Hold those units, and release the rest."""
    call, held = words.incident(), words.units()
    words.end()
    _check_on(pending, call, held)
    rest = [
        unit
        for unit in units_on(pending.world, pending.state, call, "assigned", "enroute", "onscene")
        if unit not in held
    ]
    found = words.options.get("found", "")
    needs = [Requirement("", unit=unit.id) for unit in held]
    text = f"Holding {listing([unit.id for unit in held])}" + f". Found: {found}" * bool(found)
    pending.amend(call, "hold", text, needs=needs, specials=[], unfilled=[])
    _call_off(pending, call, rest, "released")
    for unit in rest:
        assignment.offer(pending, unit)
