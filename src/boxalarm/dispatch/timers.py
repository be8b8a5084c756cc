"""What falls due. It follows from the state and the clock alone, so it survives any restart."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from boxalarm.base.wording import listing
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.availability import Roster, relieved
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.facts import holds
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.procedures import Timer
from boxalarm.dispatch.state import MOVE_UPS, NOTICE, Incident, State, UnitState
from boxalarm.dispatch.verbs import road_closures
from boxalarm.dispatch.verbs.calls import begin
from boxalarm.dispatch.world import World


@dataclass(frozen=True)
class Running:
    """One of a call's timers, with the step that it takes next."""

    name: str
    timer: Timer
    started_at: float
    step: int  # from 0; it counts on past the last step while that one repeats
    due_at: float


def running(world: World, state: State, call: Incident, by: float = float("inf")) -> Iterator[Running]:
    """Yields the next step of each of the call's timers; with `by`, only those that are due by then."""
    for name, timer in world.procedures.timers.items():
        started_at = max((call.marks[mark] for mark in timer.start if mark in call.marks), default=None)
        if started_at is None or name in call.stopped:
            continue
        if call.reopened_at and started_at < call.reopened_at:
            continue
        last_started_at, steps_done = call.fired.get(name, (None, 0))
        step = steps_done if last_started_at == started_at else 0
        due_at = _due_at(timer, started_at, step)
        if due_at is not None and due_at <= by and holds(timer.when, world, state, call):
            yield Running(name=name, timer=timer, started_at=started_at, step=step, due_at=due_at)


def _due_at(timer: Timer, started_at: float, step: int) -> float | None:
    """Returns when the step falls due, or None if the timer has run out of steps."""
    if step < len(timer.steps):
        return started_at + timer.steps[step].after_s
    if not timer.repeat_s:
        return None
    repeats = step + 1 - len(timer.steps)
    return started_at + timer.steps[-1].after_s + repeats * timer.repeat_s


def tick(pending: PendingDecision) -> None:
    """Does all that has fallen due: booked calls, timers, closures and reminders."""
    for call in list(pending.state.incidents.values()):
        _begin_if_due(pending, call)
        _run_timers(pending, call.id)
    _begin_and_lift_closures(pending)
    _remind_of_overdue_units(pending)
    _remind_of_units_out_of_service(pending)
    _review_empty_neighbours(pending)
    _review_empty_first_to_fill(pending)
    _remind_of_relieved_units(pending)


def _begin_if_due(pending: PendingDecision, call: Incident) -> None:
    if call.due_at is not None and call.due_at <= pending.now:
        pending.amend(call, "booked", "", due_at=None)
        pending.alert(f"The booked call is due: {call.nature} at {address_of(call.place)}.", call)
        begin(pending, pending.call(call))


def _begin_and_lift_closures(pending: PendingDecision) -> None:
    for closure in pending.state.closures:
        if closure.ends_at is not None and closure.ends_at <= pending.now:
            road_closures.lift(pending, closure)
        elif closure.starts_at <= pending.now and not closure.has_begun:
            road_closures.begin(pending, closure)


def _run_timers(pending: PendingDecision, number: str) -> None:
    call = pending.state.incidents.get(number)
    if call and any(running(pending.world, pending.state, call, by=pending.now)):
        for name in pending.world.procedures.timers:
            _run_timer(pending, number, name)


def _run_timer(pending: PendingDecision, number: str, name: str) -> None:
    """Takes the steps of one moment. A console that was off sees their effect before it takes the next."""
    latest = pending.now
    while call := pending.state.incidents.get(number):
        all_due = running(pending.world, pending.state, call, by=latest)
        due = next((each for each in all_due if each.name == name), None)
        if due is None:
            return
        latest = due.due_at
        _fire(pending, call, due)


def _fire(pending: PendingDecision, call: Incident, due: Running) -> None:
    timer = due.timer
    steps_done = due.step + 1
    if timer.repeat_s and steps_done >= len(timer.steps):
        steps_done += int((pending.now - due.due_at) // timer.repeat_s)  # repeats that were missed are not made up
    fired = {**call.fired, due.name: (due.started_at, steps_done)}
    pending.emit("timer", "", call.id, name=due.name, incident={"fired": fired})
    step = timer.steps[min(due.step, len(timer.steps) - 1)]
    if pending.holds(step.when, call):
        pending.act(step.do, call)


def _record_if_new(pending: PendingDecision, reminder: str, occasion: str) -> bool:
    """Records that the reminder is given on this occasion. Returns False if it has been already."""
    if pending.state.reminded.get(reminder) == occasion:
        return False
    pending.emit("reminder", "", centre={"reminded": {**pending.state.reminded, reminder: occasion}})
    return True


def _remind_of_overdue_units(pending: PendingDecision) -> None:
    for name, standing in list(pending.state.units.items()):
        if standing.until is not None and standing.until <= pending.now:
            pending.emit("reminder", "", "", name, unit={"until": None})
            status = pending.status(name).title.lower()
            pending.alert(f"{name} was expected back by now, and is still {status}.", level=NOTICE)


def _remind_of_units_out_of_service(pending: PendingDecision) -> None:
    """Once a day, at the policy's hour, names the units that went out of service earlier that day."""
    hour = pending.world.procedures.dispatch.oos_reminder_at
    if hour is None:
        return
    zone = pending.world.zone
    today = local(pending.now, zone).date()
    due_at = datetime.combine(today, hour, zone).timestamp()
    if pending.now < due_at:
        return
    reasons = {}
    for name, standing in pending.state.units.items():
        if pending.status(name).stage != "out" or not standing.since:
            continue
        if standing.since <= due_at and local(standing.since, zone).date() == today:
            reasons[name] = standing.detail
    if reasons and _record_if_new(pending, "out of service", today.isoformat()):
        units = listing([f"{name} ({reason})" for name, reason in reasons.items()])
        text = f"Still out of service today: {units}"
        pending.alert(text, level=NOTICE)
        pending.emit("page", text, to=list(reasons))


def _standings_of(pending: PendingDecision, station: str) -> list[UnitState]:
    """Returns the states of the station's own units."""
    return [pending.state.of(unit) for unit in pending.world.agency.units.values() if unit.station == station]


def _last_left_at(standings: list[UnitState]) -> float:
    """Returns when the last of these units became busy, or 0 if none has ever had a status."""
    return max(standing.busy_since or standing.since or 0 for standing in standings)


def _long_empty_stations(pending: PendingDecision, limit_s: float) -> dict[str, float]:
    """Returns the stations that have been empty that long or are expected to be, with when each was emptied."""
    emptied_at = {}
    for station in sorted(Roster(pending.world, pending.state).empty_stations()):
        standings = _standings_of(pending, station)
        left_at = _last_left_at(standings)
        if not left_at:
            continue
        first_back_at = min(standing.until or pending.now for standing in standings if standing.since)
        if max(pending.now, first_back_at) - left_at >= limit_s:
            emptied_at[station] = left_at
    return emptied_at


def _review_empty_neighbours(pending: PendingDecision) -> None:
    limit_s = pending.world.procedures.dispatch.neighbours_empty_s
    if limit_s is None:
        return
    minutes = round(limit_s / 60)
    emptied_at = _long_empty_stations(pending, limit_s)
    for station in emptied_at:
        for other in pending.world.neighbours(station):
            if other in emptied_at and station < other:  # each pair once
                occasion = f"{emptied_at[station]} {emptied_at[other]}"
                if _record_if_new(pending, f"empty {station} {other}", occasion):
                    pending.review(f"neighbours {station} and {other} are empty for {minutes} minutes or more.")


def _review_empty_first_to_fill(pending: PendingDecision) -> None:
    first_to_fill = [name.upper() for name in pending.world.procedures.dispatch.backfill_first]
    if not first_to_fill:
        return
    for station in sorted(Roster(pending.world, pending.state).empty_stations()):
        if station.upper() in first_to_fill:
            left_at = _last_left_at(_standings_of(pending, station))
            if _record_if_new(pending, f"fill {station}", str(left_at)):
                pending.review(f"station {station} is empty, and is one to fill first.")


def _remind_of_relieved_units(pending: PendingDecision) -> None:
    """Says once when a moved-up unit is no longer needed."""
    for guest, own in relieved(pending.world, pending.state):
        occasion = f"{pending.state.of(guest).quarters} {pending.state.of(own).since}"
        if _record_if_new(pending, f"home {guest.id}", occasion):
            text = f"{own.id} is back, so {guest.id} can go home: moveup {guest.id} {guest.station}"
            pending.alert(text, level=NOTICE, topic=MOVE_UPS)
