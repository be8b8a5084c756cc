"""Putting units on calls and taking them off: the steps that many commands share."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import duration, listing
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.announcements import nature_of, tone_of
from boxalarm.dispatch.availability import Roster, as_clause, recommend
from boxalarm.dispatch.facts import units_on, units_served
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.recommendation import Ranked, Recommendation
from boxalarm.dispatch.run_cards import ResponsePlan, plan_for
from boxalarm.dispatch.state import NOTICE, Incident, State
from boxalarm.dispatch.world import UnitPosition, World
from boxalarm.geometry import plane

_FASTEST_M_PER_S = 40.0
_MOST_UNAVAILABLE_LOGGED = 6
_MOST_ROWS_LOGGED = 40


class _Swap(NamedTuple):
    """A free unit would reach `call` sooner than `replaced`, which is on its way there."""

    saving_s: float
    call: Incident
    replaced: Unit


def plan_of(world: World, state: State, incident: Incident, now: float) -> ResponsePlan:
    """Returns the plan for the call's present alarm."""
    return plan_for(world, state, nature_of(world, incident), incident.place, now, incident.alarm)


def outstanding(world: World, state: State, incident: Incident, now: float) -> Recommendation:
    """Returns a recommendation for whatever the call still lacks."""
    sent = list(dict.fromkeys([*units_on(world, state, incident), *units_served(world, incident)]))
    line_up = plan_of(world, state, incident, now).line_up
    return recommend(world, state, incident.place, incident.needs, line_up, sent=sent)


def set_status(
    pending: PendingDecision, unit: Unit, status: str, text: str, *, kind: str = "status", **changes: Any
) -> None:
    """Gives the unit a new status. `changes` are new values for other fields of its UnitState."""
    before = pending.state.of(unit)
    call_after = changes.get("incident", before.incident)
    is_free = pending.world.procedures.status(status).can_send and not call_after
    fields = {
        "status": status,
        "since": pending.now,
        "detail": "",
        "until": None,
        "before": replace(before, before=None),
        "busy_since": None if is_free else (before.busy_since or pending.now),
        **changes,
    }
    origin: dict[str, object] = {}
    if kind == "assigned":
        # For reports, replay and calibration, which must not depend on where the map has the station later.
        origin["start"] = pending.world.position(pending.state, unit.id)
        origin["station"] = before.quarters or unit.station
    pending.emit(kind, text, call_after or before.incident, unit.id, unit=fields, **origin)


def release(
    pending: PendingDecision, unit: Unit, status: str, text: str, *, has_served: bool | None = None, **changes: Any
) -> None:
    """Takes the unit off its call, if it is on one, and gives it a new status.

    Nobody is sent in place of a unit that `has_served`. If that is not given, one that had arrived has served.
    """
    standing = pending.state.of(unit)
    if has_served is None:
        has_served = standing.has_arrived
    if standing.incident and has_served:
        call = pending.call(standing.incident)
        served = list(dict.fromkeys([*call.served, unit.id.upper()]))
        pending.amend(call, "served", "", served=served)
    off_the_call: dict[str, Any] = {"incident": "", "role": "", "eta_at": None, "travel_s": 0, "has_arrived": False}
    set_status(pending, unit, status, text, **(off_the_call | changes))


def check_can_dispatch(pending: PendingDecision, incident: Incident) -> None:
    """Refuses a call that is booked for later, or that needs an approval of mutual aid that it does not have."""
    if incident.due_at is not None:
        raise BoxalarmError(f"Incident {incident.id} is booked for later. To bring it forward: due {incident.id} now")
    if incident.place.is_outside and not incident.approver and pending.world.procedures.dispatch.outside_needs_approval:
        raise BoxalarmError(
            f"Incident {incident.id} is outside the districts. Record who approved mutual aid: aid {incident.id} NAME"
        )


def arrival_fields(contender: Contender, now: float) -> dict[str, Any]:
    """Returns the fields of a UnitState that say when a unit that is sent now will arrive."""
    return {"eta_at": now + contender.seconds, "travel_s": contender.travel_s}


def assign(
    pending: PendingDecision, incident: Incident, units: Sequence[Unit], advice: Recommendation | None = None
) -> None:
    """Puts the units on the call, without paging them.

    It refuses a unit that is committed or out of service. A short crew is the dispatcher's call, and is logged.
    """
    check_can_dispatch(pending, incident)
    contenders = {contender.unit.id: contender for contender in pending.world.rank(pending.state, incident.place)}
    rows: dict[str, Ranked] = {}
    if advice:
        rows = {row.unit: row for row in advice.ranking}
        _log_advice(pending, incident, advice)
    for unit in units:
        _assign_one(pending, incident, unit, contenders.get(unit.id), rows.get(unit.id))
    choose_channels(pending, incident)


def _log_advice(pending: PendingDecision, incident: Incident, advice: Recommendation) -> None:
    considered = (*advice.ranking, *advice.unavailable[:_MOST_UNAVAILABLE_LOGGED])
    shown = [row for row in considered if row.role or row.passed_over]
    rows = [(row.unit, round(row.seconds), row.role, row.reason) for row in shown[:_MOST_ROWS_LOGGED]]
    pending.emit("advice", "", incident.id, rows=rows)


def _assign_one(
    pending: PendingDecision, incident: Incident, unit: Unit, contender: Contender | None, row: Ranked | None
) -> None:
    """A unit that is not on the map has no `contender`, and one that the advice does not rank has no `row`."""
    roster = Roster(pending.world, pending.state)
    standing = pending.state.of(unit)
    if standing.incident == incident.id:
        raise BoxalarmError(f"{unit.id} is already on incident {incident.id}.")
    if why := roster.status_bar(unit):
        fix = f"divert {unit.id} {incident.id}" if standing.incident else f"available {unit.id}"
        raise BoxalarmError(f"{unit.id} cannot be sent: {as_clause(why)}. To send it all the same: {fix}")
    if standing.incident:
        release(pending, unit, "available", f"{unit.id} leaves for incident {incident.id}")

    remarks = []
    if contender:
        remarks.append(f"due in {duration(contender.seconds)}")
    if crew_trouble := roster.crew_bar(unit):
        remarks.append(crew_trouble)
    elif row and row.role:
        remarks.append(row.reason)
    text = f"{unit.id} dispatched"
    if remarks:
        text += f" ({', '.join(remarks)})"
    role = row.role if row else ""
    arrival = arrival_fields(contender, pending.now) if contender else {}
    set_status(pending, unit, "dispatched", text, kind="assigned", incident=incident.id, role=role, **arrival)


def announce(pending: PendingDecision, incident: Incident, units: Sequence[Unit]) -> None:
    """Gives the dispatcher the script to read out, and pages the units."""
    script = pending.compose(pending.world.procedures.texts["script"], incident, units)
    pending.emit("script", script, incident.id, tone=tone_of(pending.call(incident)), incident={"script": script})
    pending.page("page", incident, units)


def send(
    pending: PendingDecision, incident: Incident, units: Sequence[Unit], advice: Recommendation | None = None
) -> None:
    """Assigns and announces the units, if there are any, and marks the call as dispatched."""
    if units:
        assign(pending, incident, units, advice)
        announce(pending, incident, units)
        pending.mark(incident, "dispatched")
        pending.mark(incident, "paged", again=True)


def send_recommended(pending: PendingDecision, incident: Incident, advice: Recommendation) -> None:
    units = [pending.world.agency.units[name.upper()] for name in advice.units]
    send(pending, incident, units, advice)


def note_shortfall(pending: PendingDecision, incident: Incident, advice: Recommendation) -> None:
    """Records what the advice could not fill. A new shortfall raises an alert; a known one is only repeated."""
    call = pending.call(incident)
    short = [shortfall.capability for shortfall in advice.unfilled]
    counts = [f"{count} {capability}" for capability, count in Counter(short).items()]
    reasons = dict.fromkeys(shortfall.reason for shortfall in advice.unfilled)
    text = f"Short {listing(counts)}. {'. '.join(reasons)}."
    if sorted(short) != sorted(call.unfilled):
        pending.amend(call, "shortfall", "", unfilled=short)
        if short:
            pending.alert(text, call)
    elif short:
        pending.said.append(text)


def fill_call(pending: PendingDecision, incident: Incident) -> bool:
    """Sends the difference between what the call needs and what it has. Returns False if there is none."""
    check_can_dispatch(pending, incident)
    advice = outstanding(pending.world, pending.state, pending.call(incident), pending.now)
    note_shortfall(pending, incident, advice)
    send_recommended(pending, incident, advice)
    return bool(advice.units or advice.unfilled)


def choose_channels(pending: PendingDecision, incident: Incident) -> None:
    """Gives each role the least used channel of the first pool that applies. One that was chosen by hand stays."""
    pools = pending.world.procedures.channels
    for role in dict.fromkeys(pool.role for pool in pools):
        call = pending.call(incident)
        pool = next((pool for pool in pools if pool.role == role and pending.holds(pool.when, call)), None)
        if pool is None or call.channels.get(role) in pool.pool or f"{role} chosen" in call.marks:
            continue
        in_use = [name for other in pending.state.incidents.values() for name in other.channels.values()]
        chosen = min(pool.pool, key=in_use.count)
        pending.amend(call, "channel", f"{role.capitalize()}: {chosen}", channels={**call.channels, role: chosen})
        if pool.exclusive and chosen in in_use:
            pending.alert(f"No {role} is free in its pool: {chosen} is shared with another call.", call)


def remaining_s(pending: PendingDecision, unit: Unit) -> float:
    """Returns how long the unit has yet to go. One that has not left still has all of its drive ahead."""
    standing = pending.state.of(unit)
    left_s = max(0.0, standing.eta_at - pending.now) if standing.eta_at else 0.0
    if pending.status(unit).stage == "assigned":
        return max(left_s, standing.travel_s)
    return left_s


def offer(pending: PendingDecision, unit: Unit) -> None:
    """Tells the dispatcher of calls that lack a unit like this newly free one, or that it would reach sooner."""
    if Roster(pending.world, pending.state).bar(unit):
        return
    here = pending.world.position(pending.state, unit.id)
    standing = pending.state.of(unit)
    just_left = standing.before.incident if standing.before else standing.incident
    swaps = []
    for call in sorted(pending.state.incidents.values(), key=lambda call: call.priority):
        if call.id == just_left or not unit.can_serve(call.place.service_area):
            continue
        if wanted := unit.capabilities & set(call.unfilled):
            text = f"{unit.id} is free, and this call is short of {min(wanted)}. To send it: dispatch {call.id}"
            pending.alert(text, call, NOTICE)
        swaps += _swaps(pending, unit, here, call)
    if not swaps:
        return
    best = max(swaps, key=lambda swap: swap.saving_s)
    if best.saving_s >= pending.world.procedures.dispatch.swap_saving_s:
        pending.alert(
            f"{unit.id} would arrive {duration(best.saving_s)} sooner than {best.replaced.id}. "
            f"To swap: swap {unit.id} {best.replaced.id}",
            best.call,
        )


def _swaps(pending: PendingDecision, unit: Unit, here: UnitPosition | None, call: Incident) -> list[_Swap]:
    """Returns the swaps of the free unit for those on their way to the call. A saving may be negative."""
    # Nothing drives this fast, so a call farther off needs no ranking.
    soonest_s = plane.distance_m(here.x, here.y, call.place.x, call.place.y) / _FASTEST_M_PER_S if here else 0
    replaceable = [
        other
        for other in units_on(pending.world, pending.state, call, "assigned", "enroute")
        if _can_stand_in(pending, unit, other, call) and remaining_s(pending, other) > soonest_s
    ]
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
    """Says whether the unit can do all that the other was sent to the call for."""
    asked = {need.capability for need in call.needs}
    role = pending.state.of(other).role
    if role in asked:
        extras = {need.capability for need in call.needs if not need.primary}
        jobs = other.capabilities & {role, *extras}
    else:
        jobs = other.capabilities & asked
    return bool(jobs) and jobs.issubset(unit.capabilities)


def close(pending: PendingDecision, incident: Incident, disposition: str) -> None:
    """Cancels or releases every unit, closes the call, and offers the units to other calls."""
    units = units_on(pending.world, pending.state, incident)
    coming = units_on(pending.world, pending.state, incident, "assigned", "enroute")
    pending.page("cancel", incident, coming)
    for unit in units:
        release(pending, unit, "available", f"{unit.id} available")
    record = pending.call(incident)
    pending.emit("closed", f"Closed: {disposition}", incident.id, disposition=disposition, record=record)
    for unit in units:
        offer(pending, unit)
