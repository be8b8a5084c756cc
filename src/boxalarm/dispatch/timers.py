"""What falls due. It follows from the state and the clock alone, so it survives any restart."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from boxalarm.base.wording import listing
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.availability import Roster, relieved
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.facts import holds
from boxalarm.dispatch.procedures import Timer
from boxalarm.dispatch.state import MOVE_UPS, NOTICE, Incident, State
from boxalarm.dispatch.turn import Turn
from boxalarm.dispatch.verbs import roads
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


def tick(turn: Turn) -> None:
    for call in list(turn.state.incidents.values()):
        if call.due_at is not None and call.due_at <= turn.now:
            turn.amend(call, "booked", "", due_at=None)
            turn.alert(f"The booked call is due: {call.nature} at {address_of(call.place)}.", call)
            begin(turn, turn.call(call))
        if call.id in turn.state.incidents and any(running(turn.world, turn.state, turn.call(call), turn.now)):
            for name in turn.world.procedures.timers:
                _run_timer(turn, call.id, name)
    for closure in turn.state.closures:
        if closure.ends_at is not None and closure.ends_at <= turn.now:
            roads.lift(turn, closure)
        elif closure.starts_at <= turn.now and not closure.has_begun:
            roads.begin(turn, closure)
    _overdue_units(turn)
    _out_of_service_reminder(turn)
    _empty_neighbours(turn)
    _empty_first_to_fill(turn)
    _guests(turn)


def _run_timer(turn: Turn, number: str, name: str) -> None:
    """Takes the steps of one moment. A console that was off sees their effect before it takes the next."""
    latest = turn.now
    while call := turn.state.incidents.get(number):
        due = next((each for each in running(turn.world, turn.state, call, latest) if each.name == name), None)
        if due is None:
            return
        latest = due.due_at
        _fire(turn, call, due)


def _fire(turn: Turn, call: Incident, due: Running) -> None:
    timer, done = due.timer, due.step + 1
    if timer.repeat_s and done >= len(timer.steps):
        done += int((turn.now - due.due_at) // timer.repeat_s)  # repeats that were missed are not made up
    turn.emit("timer", "", call.id, name=due.name, incident={"fired": {**call.fired, due.name: (due.started_at, done)}})
    step = timer.steps[min(due.step, len(timer.steps) - 1)]
    if turn.holds(step.when, call):
        turn.act(step.do, call)


def _is_new(turn: Turn, reminder: str, occasion: str) -> bool:
    if turn.state.reminded.get(reminder) == occasion:
        return False
    turn.emit("reminder", "", centre={"reminded": {**turn.state.reminded, reminder: occasion}})
    return True


def _overdue_units(turn: Turn) -> None:
    for name, standing in list(turn.state.units.items()):
        if standing.until is not None and standing.until <= turn.now:
            turn.emit("reminder", "", "", name, unit={"until": None})
            turn.alert(
                f"{name} was expected back by now, and is still {turn.status(name).title.lower()}.", level=NOTICE
            )


def _out_of_service_reminder(turn: Turn) -> None:
    if (hour := turn.world.procedures.dispatch.oos_reminder_at) is None:
        return
    today = local(turn.now, turn.world.zone)
    due_at = datetime.combine(today.date(), hour, turn.world.zone).timestamp()
    out = {
        name: standing
        for name, standing in turn.state.units.items()
        if turn.now >= due_at and turn.status(name).stage == "out" and standing.since and standing.since <= due_at
        if local(standing.since, turn.world.zone).date() == today.date()
    }
    if out and _is_new(turn, "out of service", today.date().isoformat()):
        text = "Still out of service today: " + listing(
            [f"{name} ({standing.detail})" for name, standing in out.items()]
        )
        turn.alert(text, level=NOTICE)
        turn.emit("page", text, to=list(out))


def _empty_neighbours(turn: Turn) -> None:
    if (limit_s := turn.world.procedures.dispatch.neighbours_empty_s) is None:
        return
    since = {}
    for station in sorted(Roster(turn.world, turn.state).empty_stations()):
        gone = [turn.state.of(unit) for unit in turn.world.agency.units.values() if unit.station == station]
        left_at = max(standing.busy_since or standing.since or 0 for standing in gone)
        back_at = min(standing.until or turn.now for standing in gone if standing.since) if left_at else turn.now
        if left_at and max(turn.now, back_at) - left_at >= limit_s:
            since[station] = left_at
    for station, left_at in since.items():
        for other in turn.world.neighbours(station):
            if (
                other in since
                and station < other
                and _is_new(turn, f"empty {station} {other}", f"{left_at} {since[other]}")
            ):
                minutes = round(limit_s / 60)
                turn.review(f"neighbours {station} and {other} are empty for {minutes} minutes or more.")


def _empty_first_to_fill(turn: Turn) -> None:
    if listed := [name.upper() for name in turn.world.procedures.dispatch.backfill_first]:
        for station in sorted(
            name for name in Roster(turn.world, turn.state).empty_stations() if name.upper() in listed
        ):
            own = (turn.state.of(unit) for unit in turn.world.agency.units.values() if unit.station == station)
            if _is_new(turn, f"fill {station}", str(max(each.busy_since or each.since or 0 for each in own))):
                turn.review(f"station {station} is empty, and is one to fill first.")


def _guests(turn: Turn) -> None:
    """Says once when a moved-up unit is no longer needed."""
    for unit, own in relieved(turn.world, turn.state):
        standing = turn.state.of(unit)
        if _is_new(turn, f"home {unit.id}", f"{standing.quarters} {turn.state.of(own).since}"):
            text = f"{own.id} is back, so {unit.id} can go home: moveup {unit.id} {unit.station}"
            turn.alert(text, level=NOTICE, topic=MOVE_UPS)
