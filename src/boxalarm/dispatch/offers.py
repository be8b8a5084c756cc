"""Questions about a unit that has come free: a call that is short of one like it, or that it would reach sooner."""

from dataclasses import replace
from typing import NamedTuple

from boxalarm.base.wording import duration
from boxalarm.dispatch import causes
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.facts import units_coming
from boxalarm.dispatch.needs import by_kind, counted_units, owed, seating
from boxalarm.dispatch.pending import PendingDecision, question
from boxalarm.dispatch.state import NOTICE, Incident, State
from boxalarm.dispatch.world import World
from boxalarm.geometry import plane

_FASTEST_M_PER_S = 40.0


class _Swap(NamedTuple):
    """A free unit would reach `call` sooner than `replaced`, which is on its way there."""

    saving_s: float
    call: Incident
    replaced: Unit


def remaining_s(pending: PendingDecision, unit: Unit) -> float:
    """Returns how long the unit has yet to go. One that has not left still has all of its drive ahead."""
    standing = pending.state.of(unit)
    left_s = max(0.0, standing.eta_at - pending.now) if standing.eta_at else 0.0
    if pending.status(unit).stage == "assigned":
        return max(left_s, standing.travel_s)
    return left_s


def lack_met_by(world: World, state: State, call: Incident, unit: Unit) -> str:
    """Returns what the call is short of that the unit could be sent for, or nothing."""
    if not call.unfilled or not unit.can_serve(call.place.service_area):
        return ""
    lacking = (need for need in owed(world, state, call) if need.title in call.unfilled and need.is_met_by(unit))
    return next((need.title for need in lacking), "")


def spare_text(unit: str, wanted: str, call: Incident) -> str:
    return f"{unit} is free, and this call is short of {wanted}. To send it: dispatch {call.id}"


def offer(pending: PendingDecision, unit: Unit) -> None:
    """Asks about the calls that lack a unit like this newly free one, and the one that it would best reach sooner."""
    if Roster(pending.world, pending.state).bar(unit):
        return
    standing = pending.state.of(unit)
    just_left = standing.before.incident if standing.before else standing.incident
    swaps = []
    for call in sorted(pending.state.incidents.values(), key=lambda call: call.priority):
        if call.id == just_left or not call.place.is_known or not unit.can_serve(call.place.service_area):
            continue
        if wanted := lack_met_by(pending.world, pending.state, call, unit):
            asked = question(causes.SPARE, spare_text(unit.id, wanted, call), call, [f"dispatch {call.id}"], NOTICE)
            earlier = [name for other in pending.alerts_like(asked) for name in other.about if name != unit.id]
            pending.raise_alert(replace(asked, about=(unit.id, *earlier)))
        if not unit.is_station:
            swaps += _swaps(pending, unit, call)
    best = max(swaps, key=lambda swap: swap.saving_s, default=None)
    if best and best.saving_s >= pending.world.procedures.dispatch.swap_saving_s:
        _ask_to_swap(pending, unit, best)


def _ask_to_swap(pending: PendingDecision, unit: Unit, swap: _Swap) -> None:
    """A unit on its way has one such question, for the best swap."""
    command = f"swap {unit.id} {swap.replaced.id}"
    text = f"{unit.id} would arrive {duration(swap.saving_s)} sooner than {swap.replaced.id}. To swap: {command}"
    asked = replace(
        question(causes.SWAP, text, swap.call, [command]),
        subject=swap.replaced.id,
        about=(unit.id,),
        until=pending.now + swap.saving_s,
    )
    if all((other.until or 0) < pending.now + swap.saving_s for other in pending.alerts_like(asked)):
        pending.raise_alert(asked)


def _swaps(pending: PendingDecision, unit: Unit, call: Incident) -> list[_Swap]:
    """Returns the swaps of the free unit for those on their way to the call. A saving may be negative."""
    coming = [
        other for other in units_coming(pending.world, pending.state, call) if _can_stand_in(pending, unit, other, call)
    ]
    if not coming:
        return []
    # Nothing drives this fast, so a call farther off needs no ranking.
    here = pending.world.position(pending.state, unit.id)
    soonest_s = plane.distance_m(here.x, here.y, call.place.x, call.place.y) / _FASTEST_M_PER_S if here else 0
    replaceable = [other for other in coming if remaining_s(pending, other) > soonest_s]
    if not replaceable:
        return []
    ranked = pending.world.rank(pending.state, call.place)
    ours = next((contender for contender in ranked if contender.unit == unit), None)
    if ours is None or ours.estimated:
        return []
    return [
        _Swap(saving_s=remaining_s(pending, other) - ours.seconds, call=call, replaced=other) for other in replaceable
    ]


def _can_stand_in(pending: PendingDecision, unit: Unit, other: Unit, call: Incident) -> bool:
    """Says whether the unit can do all that the other is needed on the call for. A named unit is wanted as itself."""
    if unit.capabilities.isdisjoint(other.capabilities):
        return False
    jobs = seating(pending.state, call, counted_units(pending.world, pending.state, call)).jobs_of(other.id)
    if any(job.unit for job in jobs):
        return False
    jobs = jobs or [need for need in by_kind(pending.world, call.needs) if need.is_met_by(other)]
    return bool(jobs) and all(job.is_met_by(unit) for job in jobs)
