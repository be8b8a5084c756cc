"""Sending units, and calling them back."""

from collections import Counter
from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import duration, listing, ordinal
from boxalarm.dispatch import assignment
from boxalarm.dispatch.announcements import nature_of
from boxalarm.dispatch.availability import Roster, recommend
from boxalarm.dispatch.cards import plan_for
from boxalarm.dispatch.facts import answering, units_on
from boxalarm.dispatch.model import Requirement, Unit
from boxalarm.dispatch.state import NOTICE, Incident
from boxalarm.dispatch.turn import Turn
from boxalarm.dispatch.verbs.calls import renature
from boxalarm.dispatch.verbs.table import topic
from boxalarm.dispatch.words import Words

verb = topic("Sending units")
_MOST_ALARMS = 20


def _described(needs: list[Requirement]) -> str:
    return listing([need.unit or f"{need.count} {need.capability}" for need in needs])


def _call_of(turn: Turn, unit: Unit) -> Incident:
    if not turn.state.of(unit).incident:
        raise BoxalarmError(f"{unit.id} is not on a call.")
    return turn.call(turn.state.of(unit).incident)


@verb("dispatch", "d", "INCIDENT [UNIT...]")
def dispatch(turn: Turn, words: Words) -> None:
    """Send those units or, with none named, what the call still needs."""
    call = words.incident()
    if not words:
        if not assignment.fill_call(turn, call):
            officer = nature_of(turn.world, call).refer_to
            why = (
                f"is referred to {officer}" if officer else "has all that it needs" if call.needs else "has no response"
            )
            raise BoxalarmError(f"Incident {call.id} {why}. Name the units to send.")
        return
    units = words.units()
    words.end()
    advice = assignment.outstanding(turn.world, turn.state, call, turn.now)
    if advice.units and {unit.id for unit in units} != set(advice.units):
        turn.emit("override", f"Recommended were {listing(advice.units)}", call.id, recommended=advice.units)
    assignment.send(turn, call, units, advice)
    if call.id in turn.state.incidents:
        left = assignment.outstanding(turn.world, turn.state, turn.call(call), turn.now)
        if [short.capability for short in left.unfilled] != list(call.unfilled):
            assignment.note_shortfall(turn, call, left)


def _add_needs(turn: Turn, call: Incident, needs: list[Requirement], text: str) -> None:
    turn.amend(call, "special", text, needs=[*call.needs, *needs], specials=[*call.specials, *needs])


@verb("special", "sp", "INCIDENT [COUNT] CAPABILITY|UNIT...")
def special(turn: Turn, words: Words) -> None:
    """Special-call more units, by capability or by name, whatever is there already."""
    call, needs = words.incident(), words.requirements()
    assignment.check_can_dispatch(turn, call)
    roster, there = Roster(turn.world, turn.state), turn.state.units_on(call.id)
    for unit in (turn.world.agency.units[need.unit.upper()] for need in needs if need.unit):
        if why := roster.status_bar(unit) or "it is on this call" * (unit.id.upper() in there):
            raise BoxalarmError(f"{unit.id} cannot be sent: {why[0].lower()}{why[1:]}.")
    _add_needs(turn, call, needs, f"Special call for {_described(needs)}")
    _send_for(turn, call, needs)


def _send_for(turn: Turn, call: Incident, needs: list[Requirement], not_from: frozenset[str] = frozenset()) -> None:
    """Fresh units: nobody who is on the call already counts towards these needs."""
    line_up = assignment.plan_of(turn.world, turn.state, turn.call(call), turn.now).line_up
    here = turn.state.units_on(call.id)
    ranked = [each for each in turn.world.rank(turn.state, call.place) if each.unit.id.upper() not in here]
    advice = recommend(turn.world, turn.state, call.place, needs, line_up, ranked=ranked, not_from=not_from)
    if advice.unfilled:
        assignment.note_shortfall(turn, call, advice)
    assignment.send(turn, call, [turn.world.agency.units[name.upper()] for name in advice.units], advice)


@verb("balance", "bal", "INCIDENT NATURE|RESPONSE|[COUNT] CAPABILITY...")
def balance(turn: Turn, words: Words) -> None:
    """Bring the call up to a nature, a response or a number of units. Only the difference is sent."""
    call, agency = words.incident(), turn.world.agency
    if nature := words.maybe(agency.natures):
        renature(turn, call, nature)
    elif response := words.maybe({name: name for name in agency.responses}):
        nature = replace(nature_of(turn.world, call), code="", response=response)
        plan = plan_for(turn.world, turn.state, nature, call.place, turn.now)
        turn.amend(
            call, "balanced", f"Balanced to {response}", response=plan.response, needs=[*plan.needs, *call.specials]
        )
        assignment.choose_channels(turn, call)
        turn.mark(call, "upgraded", again=True)
    else:
        have = Counter(need.title for need in call.needs if need.primary for _ in range(need.count))
        asked = words.requirements()
        more = [replace(need, count=need.count - have[need.title]) for need in asked if need.count > have[need.title]]
        _add_needs(turn, call, more, f"Balanced to {_described(asked)}")
    words.end()
    if not assignment.fill_call(turn, call):
        turn.note(call, "The units on the call already make up that assignment")


@verb("full", "fa", "INCIDENT")
def full(turn: Turn, words: Words) -> None:
    """A full alarm: upgrade to the next code on the agency's ladder, and send the difference."""
    call = words.incident()
    ladder = {code.upper(): upgrade.upper() for code, upgrade in turn.world.procedures.dispatch.full_alarm.items()}
    nature = turn.world.agency.natures.get(ladder.get(call.nature.upper(), ladder.get("*", "")))
    if nature is None or nature.code == call.nature:
        raise BoxalarmError(f"The policy has no full alarm above {call.nature}. Use balance or alarm.")
    renature(turn, call, nature)
    assignment.fill_call(turn, call)


@verb("alarm", "a", "INCIDENT")
def alarm(turn: Turn, words: Words) -> None:
    """Strike the next alarm: its programmed list, or else the assignment again."""
    call = words.incident()
    if "dispatched" not in call.marks or call.alarm >= _MOST_ALARMS:
        raise BoxalarmError(
            f"Incident {call.id} " + ("is at the last alarm." if call.alarm > 1 else "has not been dispatched yet.")
        )
    nature = nature_of(turn.world, call)
    if plan_for(turn.world, turn.state, nature, call.place, turn.now).response != call.response:
        nature = replace(nature, code="", response=call.response)  # it was balanced to another response
    needs = list(plan_for(turn.world, turn.state, nature, call.place, turn.now, call.alarm + 1).needs)
    turn.amend(
        call, "alarm", f"{ordinal(call.alarm + 1)} alarm struck", alarm=call.alarm + 1, needs=[*call.needs, *needs]
    )
    here = turn.state.units_on(call.id)
    _send_for(turn, call, [need for need in needs if need.unit.upper() not in here])
    turn.mark(call, "alarm", again=True)


@verb("repage", "rp", "INCIDENT")
def repage(turn: Turn, words: Words) -> None:
    """Tone and page again the units that have not answered."""
    call = words.incident()
    if not (silent := units_on(turn.world, turn.state, call, "assigned")):
        raise BoxalarmError(f"Every unit on incident {call.id} has answered.")
    turn.note(call, f"Re-paged {listing([unit.id for unit in silent])}")
    assignment.announce(turn, call, silent)


@verb("nextup", "nx", "INCIDENT")
def nextup(turn: Turn, words: Words) -> None:
    """For the units that have not answered, add the next due from other stations."""
    call = words.incident()
    silent = units_on(turn.world, turn.state, call, "assigned")
    if not silent:
        raise BoxalarmError(f"Every unit on incident {call.id} has answered.")
    quiet = frozenset(turn.state.of(unit).quarters or unit.station for unit in silent)
    line_up = assignment.plan_of(turn.world, turn.state, call, turn.now).line_up
    # A call dispatched by hand, with no response, needs what was sent to it.
    needs = [n for n in call.needs if not n.unit] or [
        Requirement(min(u.capabilities)) for u in silent[:1] if u.capabilities
    ]
    advice = recommend(
        turn.world, turn.state, call.place, needs, line_up, sent=answering(turn.world, turn.state, call), not_from=quiet
    )
    turn.note(call, f"Next due for {listing([unit.id for unit in silent])}: {listing(advice.units) or 'nobody'}")
    assignment.note_shortfall(turn, call, advice)
    assignment.send(turn, call, [turn.world.agency.units[name.upper()] for name in advice.units], advice)


def _join(turn: Turn, unit: Unit, call: Incident, text: str) -> None:
    is_first = "dispatched" not in call.marks
    assignment.assign(turn, call, [unit])
    if is_first:
        assignment.announce(turn, call, [unit])
    assignment.set_status(turn, unit, "enroute", text, eta_at=turn.now + turn.state.of(unit).travel_s)
    turn.mark(call, "dispatched")
    turn.mark(call, "responding")


@verb("add", "ad", "UNIT INCIDENT")
def add(turn: Turn, words: Words) -> None:
    """A unit adds itself to a call, and is en route."""
    unit, call = words.unit(), words.incident()
    has_others = bool(turn.state.units_on(call.id))
    _join(turn, unit, call, f"{unit.id} adds itself, en route")
    if has_others:
        turn.alert(turn.compose("Tell {command}: {text} is responding in addition.", call, text=unit.id), call, NOTICE)


def _call_off(turn: Turn, call: Incident, units: list[Unit], why: str) -> None:
    turn.page("cancel", call, [unit for unit in units if not turn.state.of(unit).has_arrived])
    for unit in units:
        assignment.release(turn, unit, "available", f"{unit.id} {why}")


def _pair(turn: Turn, words: Words) -> tuple[Unit, Unit, Incident]:
    unit, original = words.unit(), words.unit()
    call = _call_of(turn, original)
    if turn.state.of(original).has_arrived:
        raise BoxalarmError(f"{original.id} has already arrived.")
    return unit, original, call


@verb("substitute", "sub", "UNIT UNIT")
def substitute(turn: Turn, words: Words) -> None:
    """The first unit offers to go for the second, which is cancelled if the first is closer."""
    unit, original, call = _pair(turn, words)
    _join(turn, unit, call, f"{unit.id} en route, offering to go for {original.id}")
    saving_s = assignment.remaining_s(turn, original) - assignment.remaining_s(turn, unit)
    if saving_s > 0:
        _call_off(turn, call, [original], f"cancelled: {unit.id} is {duration(saving_s)} closer")
    else:
        turn.alert(
            f"{original.id} is {duration(-saving_s)} closer than {unit.id}, and keeps going. Tell command.",
            call,
            NOTICE,
        )


@verb("swap", "sw", "UNIT UNIT")
def swap(turn: Turn, words: Words) -> None:
    """Send the first unit in place of the second, which is cancelled."""
    unit, original, call = _pair(turn, words)
    assignment.send(turn, call, [unit])
    _call_off(turn, call, [original], f"cancelled: {unit.id} goes instead")


@verb("divert", "dv", "UNIT INCIDENT")
def divert(turn: Turn, words: Words) -> None:
    """Take a unit off its call for another. Its first call is covered again."""
    unit, call = words.unit(), words.incident()
    first = _call_of(turn, unit)
    if first.id == call.id or turn.status(unit).stage == "transport":
        raise BoxalarmError(
            f"{unit.id} " + ("is already on that call." if first.id == call.id else "has a patient aboard.")
        )
    role = turn.state.of(unit).role
    assignment.release(turn, unit, "available", f"{unit.id} diverted to incident {call.id}", has_served=False)
    assignment.send(turn, call, [unit])
    asked = sorted(unit.capabilities & {need.capability for need in first.needs} or unit.capabilities)
    if not assignment.fill_call(turn, turn.call(first)) and asked and not turn.state.units_on(first.id):
        _send_for(turn, first, [Requirement(role if role in asked else asked[0])])


@verb("cancel", "x", "INCIDENT [UNIT...]")
def cancel(turn: Turn, words: Words) -> None:
    """Cancel those units or, with none named, all that have not arrived."""
    call = words.incident()
    units = words.units() if words else units_on(turn.world, turn.state, call, "assigned", "enroute")
    words.end()
    _check_on(turn, call, units)
    if not units:
        raise BoxalarmError(f"No unit is on its way to incident {call.id}.")
    _call_off(turn, call, units, "cancelled")
    for unit in units:
        assignment.offer(turn, unit)


def _check_on(turn: Turn, call: Incident, units: list[Unit]) -> None:
    for unit in units:
        if turn.state.of(unit).incident != call.id:
            raise BoxalarmError(f"{unit.id} is not on incident {call.id}.")


@verb("hold", "h", "INCIDENT UNIT...", "found")
def hold(turn: Turn, words: Words) -> None:
    """Hold those units, and release the rest."""
    call, held = words.incident(), words.units()
    words.end()
    _check_on(turn, call, held)
    rest = [
        unit for unit in units_on(turn.world, turn.state, call, "assigned", "enroute", "onscene") if unit not in held
    ]
    found = words.options.get("found", "")
    needs = [Requirement("", unit=unit.id) for unit in held]
    text = f"Holding {listing([unit.id for unit in held])}" + f". Found: {found}" * bool(found)
    turn.amend(call, "hold", text, needs=needs, specials=[], unfilled=[])
    _call_off(turn, call, rest, "released")
    for unit in rest:
        assignment.offer(turn, unit)
