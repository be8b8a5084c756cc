"""Putting units on calls and taking them off: the steps that many commands share."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import duration, listing
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.agency import Nature, Requirement, Unit
from boxalarm.dispatch.announcements import nature_of, tone_of
from boxalarm.dispatch.availability import Roster, as_clause, recommend
from boxalarm.dispatch.channels import choose_channels
from boxalarm.dispatch.needs import counted_units, needs_of
from boxalarm.dispatch.pending import PendingDecision, trouble
from boxalarm.dispatch.procedures import ANSWERED
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.recommendation import Ranked, Recommendation
from boxalarm.dispatch.run_cards import ResponsePlan, plan_for
from boxalarm.dispatch.state import NOTICE, Away, Incident, Parting, State
from boxalarm.dispatch.world import World

_MOST_UNAVAILABLE_LOGGED = 6
_MOST_ROWS_LOGGED = 40


def with_response(nature: Nature, response: str) -> Nature:
    """Returns a nature that calls for that response. It has no code, so that no card for the nature overrides it."""
    return replace(nature, code="", response=response)


def plan_of(world: World, state: State, incident: Incident, now: float, alarm: int | None = None) -> ResponsePlan:
    """Returns the plan for one alarm of the response that the call has now; by default, for its present alarm."""
    nature = nature_of(world, incident)
    if plan_for(world, state, nature, incident.place, now).response.upper() != incident.response.upper():
        nature = with_response(nature, incident.response)  # it was balanced to another
    return plan_for(world, state, nature, incident.place, now, alarm or incident.alarm)


def outstanding(world: World, state: State, incident: Incident, now: float) -> Recommendation:
    """Returns a recommendation for whatever the call still lacks."""
    sent = counted_units(world, state, incident)
    line_up = plan_of(world, state, incident, now).line_up
    return recommend(world, state, incident.place, needs_of(state, incident), line_up, sent=sent)


# Off a call


def setting_out(pending: PendingDecision, unit: Unit) -> Away | None:
    """Returns where a unit that turns for its quarters now sets out from. None if it has not left them."""
    here = pending.world.whereabouts(pending.state, unit, pending.now)
    return here._replace(left_at=pending.now) if here else None


def take_off(pending: PendingDecision, unit: Unit, change: changes.UnitReleased, text: str) -> None:
    """Gives the unit a status that is not on a call. If it was on one, it starts for home."""
    standing = pending.state.of(unit)
    away = setting_out(pending, unit) if standing.assignment else standing.away
    has_done_its_part = standing.has_arrived or standing.status == ANSWERED
    parting = change.parting
    if has_done_its_part and parting not in ("moved", "dropped"):
        parting = "served"
    pending.emit(change._replace(away=away, parting=parting), text, standing.incident, unit.id)


def release(pending: PendingDecision, unit: Unit, why: str = "", parting: Parting | None = None) -> None:
    """Takes the unit off its call. It is available again, or as delayed as it was before."""
    fitness = pending.state.of(unit).fitness
    if fitness is None:
        take_off(pending, unit, changes.UnitReleased("available", True, parting), f"{unit.id} {why or 'available'}")
        return
    status = pending.world.procedures.status(fitness.status)
    change = changes.UnitReleased(
        fitness.status, status.can_send, parting, detail=fitness.detail, until=fitness.until, fitness=fitness
    )
    take_off(pending, unit, change, f"{unit.id} {why or 'clear'}; still {status.title.lower()}")


def align_marks(pending: PendingDecision, incident: Incident) -> None:
    """Makes the call's milestones agree with its assignments' times, after one has been corrected."""
    call = pending.call(incident)
    assignments = [*call.ended, *pending.state.assignments_on(call.id)]
    paged = [each.paged_at for each in assignments]
    arrived = [at for each in assignments for at in (each.staged_at, each.arrived_at) if at]
    responding = arrived + [each.enroute_at for each in assignments if each.enroute_at]
    times = {
        "dispatched": min(paged, default=None),
        "paged": call.marks.get("paged") if paged else None,
        "responding": min(responding, default=None),
        "arrived": min(arrived, default=None),
    }
    marks = {name: at for name, at in {**call.marks, **times}.items() if at is not None}
    if marks != call.marks:
        pending.emit(changes.MarksCorrected(marks), call=call)


# Onto a call


def check_can_dispatch(pending: PendingDecision, incident: Incident) -> None:
    """Refuses a call that is booked for later, or that needs an approval of mutual aid that it does not have."""
    if incident.due_at is not None:
        raise BoxalarmError(f"Incident {incident.id} is booked for later. To bring it forward: due {incident.id} now")
    if incident.place.is_outside and not incident.approver and pending.world.procedures.dispatch.outside_needs_approval:
        raise BoxalarmError(
            f"Incident {incident.id} is outside the districts. Record who approved mutual aid: aid {incident.id} NAME"
        )


def check_can_recommend(pending: PendingDecision, incident: Incident) -> None:
    """Refuses, besides, a call that has no place to rank units for."""
    check_can_dispatch(pending, incident)
    if not incident.place.is_known:
        raise BoxalarmError(
            f"Incident {incident.id} has no location yet. Give it one, with locate {incident.id} LOCATION, "
            "or name the units to send."
        )


def assign(
    pending: PendingDecision,
    incident: Incident,
    units: Sequence[Unit],
    advice: Recommendation | None = None,
    in_place_of: Mapping[str, str] | None = None,
) -> None:
    """Puts the units on the call, without paging them. `in_place_of` says, by id, whom any of them go for.

    It refuses a unit that is committed or out of service. A short crew is the dispatcher's call, and is logged.
    """
    contenders = {contender.unit.id: contender for contender in pending.world.rank(pending.state, incident.place)}
    rows: dict[str, Ranked] = {}
    if advice:
        rows = {row.unit: row for row in advice.ranking}
        _log_advice(pending, incident, advice)
    for unit in units:
        stands_for = (in_place_of or {}).get(unit.id) or (advice.named_in_place_of(unit.id) if advice else "")
        _assign_one(pending, incident, unit, contenders.get(unit.id), rows.get(unit.id), stands_for)
    choose_channels(pending, incident, untold=units)


def _log_advice(pending: PendingDecision, incident: Incident, advice: Recommendation) -> None:
    considered = (*advice.ranking, *advice.unavailable[:_MOST_UNAVAILABLE_LOGGED])
    shown = [row for row in considered if row.role or row.passed_over]
    rows = tuple((row.unit, round(row.seconds), row.role, row.reason) for row in shown[:_MOST_ROWS_LOGGED])
    pending.emit(changes.AdviceGiven(rows), call=incident)


def _assign_one(
    pending: PendingDecision,
    incident: Incident,
    unit: Unit,
    contender: Contender | None,
    row: Ranked | None,
    stands_for: str,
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
        release(pending, unit, f"leaves for incident {incident.id}")
        if not pending.state.units_on(standing.incident):
            text = f"{unit.id} has left for incident {incident.id}, and nobody else is on this call."
            pending.alert(text, pending.call(standing.incident), NOTICE)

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
    change = changes.UnitAssigned(
        role=row.role if row else "",
        eta_at=pending.now + contender.seconds if contender else None,
        travel_s=contender.travel_s if contender else 0,
        start=pending.world.position(pending.state, unit.id),
        station=standing.quarters or unit.station,
        stands_for=stands_for,
        away=pending.world.whereabouts(pending.state, unit, pending.now),
    )
    pending.emit(change, text, incident, unit.id)


def announce(pending: PendingDecision, incident: Incident, units: Sequence[Unit]) -> None:
    """Gives the dispatcher the script to read out, and pages the units."""
    script = pending.compose(pending.world.procedures.texts["script"], incident, units)
    pending.emit(changes.ScriptGiven(tone_of(pending.call(incident))), script, incident)
    pending.page("page", incident, units)


def mark_dispatched(pending: PendingDecision, incident: Incident) -> None:
    """A response that amounts to a greater alarm is one from its first dispatch."""
    is_first = "dispatched" not in pending.call(incident).marks
    is_greater_alarm = pending.call(incident).alarm > 1
    pending.mark(incident, "dispatched")
    if is_first and is_greater_alarm:
        pending.mark(incident, "alarm")


def send(
    pending: PendingDecision,
    incident: Incident,
    units: Sequence[Unit],
    advice: Recommendation | None = None,
    in_place_of: Mapping[str, str] | None = None,
) -> None:
    """Assigns and announces the units, if there are any, and marks the call as dispatched."""
    if units:
        check_can_dispatch(pending, pending.call(incident))
        assign(pending, incident, units, advice, in_place_of)
        announce(pending, incident, units)
        mark_dispatched(pending, incident)
        pending.mark(incident, "paged", again=True)


def picked(pending: PendingDecision, advice: Recommendation) -> list[Unit]:
    return [pending.unit(name) for name in advice.units]


def short_text(short: Sequence[str]) -> str:
    """
    >>> short_text(["engine", "chief", "engine"])
    'Short 2 engine and 1 chief.'
    """
    return f"Short {listing([f'{count} {capability}' for capability, count in Counter(short).items()])}."


def note_shortfall(pending: PendingDecision, incident: Incident, advice: Recommendation) -> None:
    """Records what advice for the whole call could not fill. A new shortfall is trouble; a known one is repeated."""
    call = pending.call(incident)
    short = tuple(shortfall.capability for shortfall in advice.unfilled)
    reasons = dict.fromkeys(shortfall.reason for shortfall in advice.unfilled)
    text = f"{short_text(short)} {'. '.join(reasons)}."
    if sorted(short) != sorted(call.unfilled):
        pending.emit(changes.ShortfallSet(short), call=call)
    if Counter(short) - Counter(call.unfilled):
        pending.raise_alert(replace(trouble(causes.SHORT, text, call), about=short))
    elif short:
        pending.said.append(text)


def recheck_shortfall(pending: PendingDecision, incident: Incident) -> None:
    if pending.is_open(incident) and incident.place.is_known:
        note_shortfall(
            pending, incident, outstanding(pending.world, pending.state, pending.call(incident), pending.now)
        )


def fill_call(pending: PendingDecision, incident: Incident) -> bool:
    """Sends the difference between what the call needs and what it has. Returns False if there is none."""
    call = pending.call(incident)
    check_can_recommend(pending, call)
    advice = outstanding(pending.world, pending.state, call, pending.now)
    note_shortfall(pending, call, advice)
    send(pending, call, picked(pending, advice), advice)
    return bool(advice.units or advice.unfilled)


def fresh_advice(
    pending: PendingDecision, incident: Incident, needs: Sequence[Requirement], not_from: frozenset[str] = frozenset()
) -> Recommendation:
    """Recommends units for the needs. Nobody who is on the call already counts towards them."""
    call = pending.call(incident)
    line_up = plan_of(pending.world, pending.state, call, pending.now).line_up
    on_call = pending.state.units_on(call.id)
    ranked = [each for each in pending.world.rank(pending.state, call.place) if each.unit.id.upper() not in on_call]
    return recommend(pending.world, pending.state, call.place, needs, line_up, ranked=ranked, not_from=not_from)


def send_fresh_units(pending: PendingDecision, incident: Incident, needs: Sequence[Requirement]) -> None:
    advice = fresh_advice(pending, incident, needs)
    send(pending, incident, picked(pending, advice), advice)
    if advice.unfilled:
        recheck_shortfall(pending, incident)
