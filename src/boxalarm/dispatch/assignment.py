"""Putting units on calls and taking them off: the steps that many commands share."""

from collections.abc import Sequence
from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import duration, listing
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.announcements import nature_of, tone_of
from boxalarm.dispatch.availability import Roster, recommend
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.recommendation import Recommendation
from boxalarm.dispatch.run_cards import ResponsePlan, plan_for
from boxalarm.dispatch.state import NOTICE, Incident, State
from boxalarm.dispatch.world import World
from boxalarm.geometry import plane

_FASTEST_MS = 40.0


def plan_of(world: World, state: State, incident: Incident, now: float) -> ResponsePlan:
    return plan_for(world, state, nature_of(world, incident), incident.place, now, incident.alarm)


def outstanding(world: World, state: State, incident: Incident, now: float) -> Recommendation:
    """For whatever the call still lacks."""
    served = [world.agency.units[name] for name in incident.served if name in world.agency.units]
    sent = list(dict.fromkeys([*units_on(world, state, incident), *served]))
    return recommend(
        world, state, incident.place, incident.needs, plan_of(world, state, incident, now).line_up, sent=sent
    )


def set_status(
    pending: PendingDecision, unit: Unit, status: str, text: str, *, kind: str = "status", **changes: object
) -> None:
    before, can_send = pending.state.of(unit), pending.world.procedures.status(status).can_send
    usual = {
        "status": status,
        "since": pending.now,
        "detail": "",
        "until": None,
        "before": replace(before, before=None),
    }
    busy_since = None if can_send and not changes.get("incident", before.incident) else before.busy_since or pending.now
    incident = str(changes.get("incident") or before.incident)
    # For reports, replay and calibration, which must not depend on where the map has the station later.
    start = (
        {"start": pending.world.position(pending.state, unit.id), "station": before.quarters or unit.station}
        if kind == "assigned"
        else {}
    )
    pending.emit(kind, text, incident, unit.id, unit=usual | {"busy_since": busy_since} | changes, **start)


def release(
    pending: PendingDecision, unit: Unit, status: str, text: str, *, has_served: bool | None = None, **changes: object
) -> None:
    standing = pending.state.of(unit)
    if standing.incident and (standing.has_arrived if has_served is None else has_served):
        call = pending.call(standing.incident)
        pending.amend(call, "served", "", served=list(dict.fromkeys([*call.served, unit.id.upper()])))
    off_the_call = {"incident": "", "role": "", "eta_at": None, "travel_s": 0, "has_arrived": False}
    set_status(pending, unit, status, text, **off_the_call | changes)  # type: ignore[arg-type]


def check_can_dispatch(pending: PendingDecision, incident: Incident) -> None:
    if incident.due_at is not None:
        raise BoxalarmError(f"Incident {incident.id} is booked for later. To bring it forward: due {incident.id} now")
    if incident.place.is_outside and not incident.approver and pending.world.procedures.dispatch.outside_needs_approval:
        raise BoxalarmError(
            f"Incident {incident.id} is outside the districts. Record who approved mutual aid: aid {incident.id} NAME"
        )


def assign(
    pending: PendingDecision, incident: Incident, units: Sequence[Unit], advice: Recommendation | None = None
) -> None:
    """Refuses a unit that is committed or out of service. A short crew is the dispatcher's call, and is logged."""
    check_can_dispatch(pending, incident)
    ranked = {each.unit.id: each for each in pending.world.rank(pending.state, incident.place)}
    rows = {row.unit: row for row in advice.ranking} if advice else {}
    if advice:
        shown = [row for row in (*advice.ranking, *advice.unavailable[:6]) if row.role or row.passed_over]
        pending.emit("advice", "", incident.id, rows=[(r.unit, round(r.seconds), r.role, r.reason) for r in shown[:40]])
    for unit in units:
        roster, standing = Roster(pending.world, pending.state), pending.state.of(unit)
        if standing.incident == incident.id:
            raise BoxalarmError(f"{unit.id} is already on incident {incident.id}.")
        if why := roster.status_bar(unit):
            fix = f"divert {unit.id} {incident.id}" if standing.incident else f"available {unit.id}"
            raise BoxalarmError(f"{unit.id} cannot be sent: {why[0].lower()}{why[1:]}. To send it all the same: {fix}")
        if standing.incident:
            release(pending, unit, "available", f"{unit.id} leaves for incident {incident.id}")
        each, row = ranked.get(unit.id), rows.get(unit.id)
        why = roster.crew_bar(unit) or (row.reason if row and row.role else "")
        facts = ", ".join(filter(None, (each and f"due in {duration(each.seconds)}", why)))
        timing = {"eta_at": pending.now + each.seconds, "travel_s": each.seconds - each.turnout_s} if each else {}
        text = f"{unit.id} dispatched" + f" ({facts})" * bool(facts)
        set_status(
            pending,
            unit,
            "dispatched",
            text,
            kind="assigned",
            incident=incident.id,
            role=row.role if row else "",
            **timing,
        )
    choose_channels(pending, incident)


def announce(pending: PendingDecision, incident: Incident, units: Sequence[Unit]) -> None:
    script = pending.compose(pending.world.procedures.texts["script"], incident, units)
    pending.emit("script", script, incident.id, tone=tone_of(pending.call(incident)), incident={"script": script})
    pending.page("page", incident, units)


def send(
    pending: PendingDecision, incident: Incident, units: Sequence[Unit], advice: Recommendation | None = None
) -> None:
    if units:
        assign(pending, incident, units, advice)
        announce(pending, incident, units)
        pending.mark(incident, "dispatched")
        pending.mark(incident, "paged", again=True)


def note_shortfall(pending: PendingDecision, incident: Incident, advice: Recommendation) -> None:
    call, short = pending.call(incident), [each.capability for each in advice.unfilled]
    counts = listing([f"{short.count(name)} {name}" for name in dict.fromkeys(short)])
    text = f"Short {counts}. {'. '.join(dict.fromkeys(each.reason for each in advice.unfilled))}."
    if sorted(short) != sorted(call.unfilled):
        pending.amend(call, "shortfall", "", unfilled=short)
        if short:
            pending.alert(text, call)
    elif short:
        pending.said.append(text)


def fill_call(pending: PendingDecision, incident: Incident) -> bool:
    """Sends the difference between what the call needs and what it has. False if there is none."""
    check_can_dispatch(pending, incident)
    advice = outstanding(pending.world, pending.state, pending.call(incident), pending.now)
    note_shortfall(pending, incident, advice)
    send(pending, incident, [pending.world.agency.units[name.upper()] for name in advice.units], advice)
    return bool(advice.units or advice.unfilled)


def choose_channels(pending: PendingDecision, incident: Incident) -> None:
    """For each role, from the first pool that applies. A channel that somebody chose by hand stays."""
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
    """A unit that has not left yet still has all of its drive ahead."""
    standing = pending.state.of(unit)
    left_s = max(0.0, (standing.eta_at or pending.now) - pending.now)
    return max(left_s, standing.travel_s) if pending.status(unit).stage == "assigned" else left_s


def offer(pending: PendingDecision, unit: Unit) -> None:
    """A unit has come free: tell the dispatcher of a call that it would reach sooner, or that lacks one like it."""
    if Roster(pending.world, pending.state).bar(unit):
        return
    swaps, here = [], pending.world.position(pending.state, unit.id)
    for call in sorted(pending.state.incidents.values(), key=lambda call: call.priority):
        if call.id == (pending.state.of(unit).before or pending.state.of(unit)).incident:
            continue
        if unit.serves and call.place.service_area and call.place.service_area.upper() not in unit.serves:
            continue
        if wanted := sorted(unit.capabilities & set(call.unfilled)):
            pending.alert(
                f"{unit.id} is free, and this call is short of {wanted[0]}. To send it: dispatch {call.id}",
                call,
                NOTICE,
            )
        asked = {need.capability for need in call.needs}
        coming = units_on(pending.world, pending.state, call, "assigned", "enroute")
        alike = [other for other in coming if frozenset() < _jobs(pending, other, asked) <= unit.capabilities]
        # Nothing drives this fast, so a call farther off needs no ranking.
        soonest_s = plane.distance_m(here[0], here[1], call.place.x, call.place.y) / _FASTEST_MS if here else 0
        alike = [other for other in alike if remaining_s(pending, other) > soonest_s]
        ours = (
            next((each for each in pending.world.rank(pending.state, call.place) if each.unit == unit), None)
            if alike
            else None
        )
        swaps += [
            (remaining_s(pending, other) - ours.seconds, call, other) for other in alike if ours and not ours.estimated
        ]
    if swaps:
        saving_s, call, other = max(swaps, key=lambda swap: swap[0])
        if saving_s >= pending.world.procedures.dispatch.swap_saving_s:
            pending.alert(
                f"{unit.id} would arrive {duration(saving_s)} sooner than {other.id}. "
                f"To swap: swap {unit.id} {other.id}",
                call,
            )


def _jobs(pending: PendingDecision, unit: Unit, asked: set[str]) -> frozenset[str]:
    """What a stand-in must be able to do."""
    standing = pending.state.of(unit)
    extras = {need.capability for need in pending.call(standing.incident).needs if not need.primary}
    return unit.capabilities & ({standing.role} | extras if standing.role in asked else asked)


def close(pending: PendingDecision, incident: Incident, disposition: str) -> None:
    units = units_on(pending.world, pending.state, incident)
    pending.page("cancel", incident, units_on(pending.world, pending.state, incident, "assigned", "enroute"))
    for unit in units:
        release(pending, unit, "available", f"{unit.id} available")
    pending.emit(
        "closed", f"Closed: {disposition}", incident.id, disposition=disposition, record=pending.call(incident)
    )
    for unit in units:
        offer(pending, unit)
