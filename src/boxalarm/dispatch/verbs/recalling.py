"""Taking units off a call: replacing, diverting, cancelling and releasing them."""

from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import duration, listing
from boxalarm.dispatch import assignment, changes, offers
from boxalarm.dispatch.agency import Requirement, Unit
from boxalarm.dispatch.facts import units_coming, units_on
from boxalarm.dispatch.needs import by_kind, counted_units, seating
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import NOTICE, Incident
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.verbs.sending import join_call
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
    if not pending.is_open(call):
        return
    coming = units_coming(pending.world, pending.state, call)
    pending.page("cancel", call, [unit for unit in units if unit in coming])
    for unit in units:
        assignment.release(pending, unit, why, "cancelled")


@verb("substitute", "sub", "UNIT UNIT")
def substitute(pending: PendingDecision, words: Words) -> None:
    """The first unit offers to go for the second, which is cancelled if the first is closer."""
    unit = words.unit()
    original = words.unit()
    words.check_unmoved(original)
    call = _call_not_yet_reached(pending, original)
    join_call(pending, unit, call, f"{unit.id} en route, offering to go for {original.id}", original.id)
    saving_s = offers.remaining_s(pending, original) - offers.remaining_s(pending, unit)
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
    words.check_unmoved(original)
    call = _call_not_yet_reached(pending, original)
    assignment.send(pending, call, [unit], in_place_of={unit.id: original.id})
    _call_off(pending, call, [original], f"cancelled: {unit.id} goes instead")


@verb("divert", "dv", "UNIT INCIDENT")
def divert(pending: PendingDecision, words: Words) -> None:
    """Take a unit off its call for another. Its first call is covered again."""
    unit = words.unit()
    call = words.incident()
    words.check_unmoved(unit)
    first_call = _call_of(pending, unit)
    if first_call.id == call.id:
        raise BoxalarmError(f"{unit.id} is already on that call.")
    if pending.status(unit).stage == "transport":
        raise BoxalarmError(f"{unit.id} has a patient aboard.")
    assignment.release(pending, unit, f"diverted to incident {call.id}", "moved")
    assignment.send(pending, call, [unit])
    if pending.is_open(first_call) and first_call.place.is_known:
        _cover_again(pending, first_call, unit)


def _cover_again(pending: PendingDecision, call: Incident, diverted: Unit) -> None:
    """Sends another unit to do what this one was doing on the call, if nobody else there can."""
    others = counted_units(pending.world, pending.state, pending.call(call))
    jobs = seating(pending.state, pending.call(call), [*others, diverted]).jobs_of(diverted.id)
    if not jobs and not pending.state.units_on(call.id):
        jobs = seating(pending.state, pending.call(call), others).outstanding() or [Requirement("", unit=diverted.id)]
    advice = assignment.fresh_advice(pending, call, [replace(job, count=1) for job in by_kind(pending.world, jobs)])
    is_named = any(job.unit for job in jobs)
    in_place_of = dict.fromkeys(advice.units[:1], diverted.id) if is_named else {}
    assignment.send(pending, call, assignment.picked(pending, advice), advice, in_place_of)
    if advice.unfilled:
        assignment.recheck_shortfall(pending, call)


@verb("cancel", "x", "INCIDENT [UNIT...]")
def cancel(pending: PendingDecision, words: Words) -> None:
    """Cancel those units or, with none named, all that have not arrived."""
    call = words.incident()
    units = words.units() if words else units_coming(pending.world, pending.state, call)
    words.end()
    _check_on_call(pending, call, units)
    if not units:
        raise BoxalarmError(f"No unit is on its way to incident {call.id}.")
    _call_off(pending, call, units, "cancelled")
    for unit in units:
        offers.offer(pending, unit)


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
    needs = tuple(Requirement(capability="", unit=unit.id, is_exact=True) for unit in held)
    pending.emit(changes.UnitsHeld(needs), text, call)
    _call_off(pending, call, released, "released")
    for unit in released:
        offers.offer(pending, unit)
