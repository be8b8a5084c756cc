"""Taking units off a call: replacing, diverting, cancelling and releasing them."""

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import duration, listing
from boxalarm.dispatch import assignment
from boxalarm.dispatch.agency import Requirement, Unit
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import NOTICE, Incident
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.verbs.sending import join_call, send_fresh_units
from boxalarm.dispatch.words import Words

verb = topic("Sending units")


def _call_of(pending: PendingDecision, unit: Unit) -> Incident:
    number = pending.state.of(unit).incident
    if not number:
        raise BoxalarmError(f"{unit.id} is not on a call.")
    return pending.call(number)


def _call_not_yet_reached(pending: PendingDecision, unit: Unit) -> Incident:
    call = _call_of(pending, unit)
    if pending.state.of(unit).has_arrived:
        raise BoxalarmError(f"{unit.id} has already arrived.")
    return call


def _check_on_call(pending: PendingDecision, call: Incident, units: list[Unit]) -> None:
    for unit in units:
        if pending.state.of(unit).incident != call.id:
            raise BoxalarmError(f"{unit.id} is not on incident {call.id}.")


def _call_off(pending: PendingDecision, call: Incident, units: list[Unit], why: str) -> None:
    coming = [unit for unit in units if not pending.state.of(unit).has_arrived]
    pending.page("cancel", call, coming)
    for unit in units:
        assignment.release(pending, unit, "available", f"{unit.id} {why}")


@verb("substitute", "sub", "UNIT UNIT")
def substitute(pending: PendingDecision, words: Words) -> None:
    """The first unit offers to go for the second, which is cancelled if the first is closer."""
    unit = words.unit()
    original = words.unit()
    call = _call_not_yet_reached(pending, original)
    join_call(pending, unit, call, f"{unit.id} en route, offering to go for {original.id}")
    saving_s = assignment.remaining_s(pending, original) - assignment.remaining_s(pending, unit)
    if saving_s > 0:
        _call_off(pending, call, [original], f"cancelled: {unit.id} is {duration(saving_s)} closer")
    else:
        text = f"{original.id} is {duration(-saving_s)} closer than {unit.id}, and keeps going. Tell command."
        pending.alert(text, call, NOTICE)


@verb("swap", "sw", "UNIT UNIT")
def swap(pending: PendingDecision, words: Words) -> None:
    """Send the first unit in place of the second, which is cancelled."""
    unit = words.unit()
    original = words.unit()
    call = _call_not_yet_reached(pending, original)
    assignment.send(pending, call, [unit])
    _call_off(pending, call, [original], f"cancelled: {unit.id} goes instead")


@verb("divert", "dv", "UNIT INCIDENT")
def divert(pending: PendingDecision, words: Words) -> None:
    """Take a unit off its call for another. Its first call is covered again."""
    unit = words.unit()
    call = words.incident()
    first_call = _call_of(pending, unit)
    if first_call.id == call.id:
        raise BoxalarmError(f"{unit.id} is already on that call.")
    if pending.status(unit).stage == "transport":
        raise BoxalarmError(f"{unit.id} has a patient aboard.")
    role = pending.state.of(unit).role
    assignment.release(pending, unit, "available", f"{unit.id} diverted to incident {call.id}", has_served=False)
    assignment.send(pending, call, [unit])
    had_needs_left = assignment.fill_call(pending, pending.call(first_call))
    if not had_needs_left and not pending.state.units_on(first_call.id):
        _send_one_like(pending, first_call, unit, role)


def _send_one_like(pending: PendingDecision, call: Incident, unit: Unit, role: str) -> None:
    """Sends another unit to do what this one was doing on the call."""
    asked = {need.capability for need in call.needs}
    jobs = (unit.capabilities & asked) or unit.capabilities
    if jobs:
        capability = role if role in jobs else min(jobs)
        send_fresh_units(pending, call, [Requirement(capability)])


@verb("cancel", "x", "INCIDENT [UNIT...]")
def cancel(pending: PendingDecision, words: Words) -> None:
    """Cancel those units or, with none named, all that have not arrived."""
    call = words.incident()
    units = words.units() if words else units_on(pending.world, pending.state, call, "assigned", "enroute")
    words.end()
    _check_on_call(pending, call, units)
    if not units:
        raise BoxalarmError(f"No unit is on its way to incident {call.id}.")
    _call_off(pending, call, units, "cancelled")
    for unit in units:
        assignment.offer(pending, unit)


@verb("hold", "h", "INCIDENT UNIT...", "found")
def hold(pending: PendingDecision, words: Words) -> None:
    """Hold those units, and release the rest."""
    call = words.incident()
    held = words.units()
    words.end()
    _check_on_call(pending, call, held)
    without_patient = units_on(pending.world, pending.state, call, "assigned", "enroute", "onscene")
    released = [unit for unit in without_patient if unit not in held]
    text = f"Holding {listing([unit.id for unit in held])}"
    if found := words.options.get("found"):
        text += f". Found: {found}"
    needs = [Requirement(capability="", unit=unit.id) for unit in held]
    pending.amend(call, "hold", text, needs=needs, specials=[], unfilled=[])
    _call_off(pending, call, released, "released")
    for unit in released:
        assignment.offer(pending, unit)
