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
from boxalarm.dispatch.state import MOVE_UPS, NOTICE, Incident, State
from boxalarm.dispatch.verbs import road_closures
from boxalarm.dispatch.verbs.calls import begin
from boxalarm.dispatch.world import World


@dataclass(frozen=True)
class Running:
    name: str
    timer: Timer
    started_at: float
    step: int
    due_at: float


def running(world: World, state: State, call: Incident, by: float = float("inf")) -> Iterator[Running]:
    """The next step of each of the call's timers; with `by`, only those that are due by then."""
    for name, timer in world.procedures.timers.items():
        started_at = max((call.marks[mark] for mark in timer.start if mark in call.marks), default=None)
        if started_at is None or name in call.stopped or started_at < (call.reopened_at or started_at):
            continue
        anchor, done = call.fired.get(name, (None, 0))
        step = done if anchor == started_at else 0
        repeats = max(0, step + 1 - len(timer.steps))
        due_at = started_at + timer.steps[step - repeats].after_s + repeats * (timer.repeat_s or 0)
        if (not repeats or timer.repeat_s) and due_at <= by and holds(timer.when, world, state, call):
            yield Running(name, timer, started_at, step, due_at)


def tick(pending: PendingDecision) -> None:
    for call in list(pending.state.incidents.values()):
        if call.due_at is not None and call.due_at <= pending.now:
            pending.amend(call, "booked", "", due_at=None)
            pending.alert(f"The booked call is due: {call.nature} at {address_of(call.place)}.", call)
            begin(pending, pending.call(call))
        if call.id in pending.state.incidents and any(
            running(pending.world, pending.state, pending.call(call), pending.now)
        ):
            for name in pending.world.procedures.timers:
                _run_timer(pending, call.id, name)
    for closure in pending.state.closures:
        if closure.ends_at is not None and closure.ends_at <= pending.now:
            road_closures.lift(pending, closure)
        elif closure.starts_at <= pending.now and not closure.has_begun:
            road_closures.begin(pending, closure)
    _overdue_units(pending)
    _out_of_service_reminder(pending)
    _empty_neighbours(pending)
    _empty_first_to_fill(pending)
    _guests(pending)


def _run_timer(pending: PendingDecision, number: str, name: str) -> None:
    """Takes the steps of one moment. A console that was off sees their effect before it takes the next."""
    latest = pending.now
    while call := pending.state.incidents.get(number):
        due = next((each for each in running(pending.world, pending.state, call, latest) if each.name == name), None)
        if due is None:
            return
        latest = due.due_at
        _fire(pending, call, due)


def _fire(pending: PendingDecision, call: Incident, due: Running) -> None:
    timer, done = due.timer, due.step + 1
    if timer.repeat_s and done >= len(timer.steps):
        done += int((pending.now - due.due_at) // timer.repeat_s)  # repeats that were missed are not made up
    pending.emit(
        "timer", "", call.id, name=due.name, incident={"fired": {**call.fired, due.name: (due.started_at, done)}}
    )
    step = timer.steps[min(due.step, len(timer.steps) - 1)]
    if pending.holds(step.when, call):
        pending.act(step.do, call)


def _is_new(pending: PendingDecision, reminder: str, occasion: str) -> bool:
    if pending.state.reminded.get(reminder) == occasion:
        return False
    pending.emit("reminder", "", centre={"reminded": {**pending.state.reminded, reminder: occasion}})
    return True


def _overdue_units(pending: PendingDecision) -> None:
    for name, standing in list(pending.state.units.items()):
        if standing.until is not None and standing.until <= pending.now:
            pending.emit("reminder", "", "", name, unit={"until": None})
            pending.alert(
                f"{name} was expected back by now, and is still {pending.status(name).title.lower()}.", level=NOTICE
            )


def _out_of_service_reminder(pending: PendingDecision) -> None:
    if (hour := pending.world.procedures.dispatch.oos_reminder_at) is None:
        return
    today = local(pending.now, pending.world.zone)
    due_at = datetime.combine(today.date(), hour, pending.world.zone).timestamp()
    out = {
        name: standing
        for name, standing in pending.state.units.items()
        if pending.now >= due_at and pending.status(name).stage == "out" and standing.since and standing.since <= due_at
        if local(standing.since, pending.world.zone).date() == today.date()
    }
    if out and _is_new(pending, "out of service", today.date().isoformat()):
        text = "Still out of service today: " + listing(
            [f"{name} ({standing.detail})" for name, standing in out.items()]
        )
        pending.alert(text, level=NOTICE)
        pending.emit("page", text, to=list(out))


def _empty_neighbours(pending: PendingDecision) -> None:
    if (limit_s := pending.world.procedures.dispatch.neighbours_empty_s) is None:
        return
    since = {}
    for station in sorted(Roster(pending.world, pending.state).empty_stations()):
        gone = [pending.state.of(unit) for unit in pending.world.agency.units.values() if unit.station == station]
        left_at = max(standing.busy_since or standing.since or 0 for standing in gone)
        back_at = min(standing.until or pending.now for standing in gone if standing.since) if left_at else pending.now
        if left_at and max(pending.now, back_at) - left_at >= limit_s:
            since[station] = left_at
    for station, left_at in since.items():
        for other in pending.world.neighbours(station):
            if (
                other in since
                and station < other
                and _is_new(pending, f"empty {station} {other}", f"{left_at} {since[other]}")
            ):
                minutes = round(limit_s / 60)
                pending.review(f"neighbours {station} and {other} are empty for {minutes} minutes or more.")


def _empty_first_to_fill(pending: PendingDecision) -> None:
    if listed := [name.upper() for name in pending.world.procedures.dispatch.backfill_first]:
        for station in sorted(
            name for name in Roster(pending.world, pending.state).empty_stations() if name.upper() in listed
        ):
            own = (pending.state.of(unit) for unit in pending.world.agency.units.values() if unit.station == station)
            if _is_new(pending, f"fill {station}", str(max(each.busy_since or each.since or 0 for each in own))):
                pending.review(f"station {station} is empty, and is one to fill first.")


def _guests(pending: PendingDecision) -> None:
    """Says once when a moved-up unit is no longer needed."""
    for unit, own in relieved(pending.world, pending.state):
        standing = pending.state.of(unit)
        if _is_new(pending, f"home {unit.id}", f"{standing.quarters} {pending.state.of(own).since}"):
            text = f"{own.id} is back, so {unit.id} can go home: moveup {unit.id} {unit.station}"
            pending.alert(text, level=NOTICE, topic=MOVE_UPS)
