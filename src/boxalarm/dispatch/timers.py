"""The policy's timers. What falls due follows from the state and the clock alone, so it survives any restart."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from boxalarm.base.wording import duration, listing
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.commands import parse
from boxalarm.dispatch.facts import Case, facts_hold, is_of_kind
from boxalarm.dispatch.pending import PendingDecision, question
from boxalarm.dispatch.procedures import Step, Timer
from boxalarm.dispatch.state import UNSEEN, Assignment, Fired, Incident, Progress, State
from boxalarm.dispatch.world import World

GRACE_S = 30.0  # a step that is later than this was missed
# What a timer for each unit may start from.
UNIT_TIMES: dict[str, Progress] = {
    "paged": "paged",
    "dispatched": "paged",
    "acknowledged": "acknowledged",
    "enroute": "enroute",
    "responding": "enroute",
    "staged": "staged",
    "arrived": "arrived",
}
_ONLY_TELLING = ("alert", "!", "review", "rv")


class Running(NamedTuple):
    """A timer of a call or of one of its units, and how far it has got."""

    name: str
    timer: Timer
    fired: Fired  # its steps count on past the last while that one repeats
    unit: str = ""

    @property
    def due_at(self) -> float | None:
        """When its next step falls due, or None if it has run out of steps."""
        steps = self.timer.steps
        started_at = self.fired.started_at + self.fired.delay_s
        if self.fired.steps < len(steps):
            return started_at + steps[self.fired.steps].after_s
        if not self.timer.repeat_s:
            return None
        repeats = self.fired.steps + 1 - len(steps)
        return started_at + steps[-1].after_s + repeats * self.timer.repeat_s

    @property
    def step(self) -> int:
        """The index of its next step."""
        return min(self.fired.steps, len(self.timer.steps) - 1)


def _call_start(name: str, timer: Timer, call: Incident) -> float | None:
    starts = [call.marks.get(mark) for mark in timer.start]
    started_at = max((at for at in (*starts, call.requested.get(name)) if at is not None), default=None)
    if started_at is None or call.reopened_at is None or started_at >= call.reopened_at:
        return started_at
    return call.reopened_at if "dispatched" in call.marks else None  # it stays dead until the call is worked again


def _unit_start(timer: Timer, assignment: Assignment) -> float | None:
    """It runs until the unit reports the next thing. A page is waited on until the unit sets out."""
    starts = [
        assignment.time_of(progress)
        for progress in (UNIT_TIMES[name] for name in timer.start)
        if progress == assignment.progress or (progress == "paged" and assignment.is_silent)
    ]
    return max((at for at in starts if at is not None), default=None)


def _started(state: State, call: Incident, name: str, timer: Timer) -> Iterator[Running]:
    def run(started_at: float, fired: Fired | None, unit: str = "") -> Running:
        return Running(name, timer, fired if fired and fired.started_at == started_at else Fired(started_at, 0), unit)

    if not timer.is_for_each:
        if (started_at := _call_start(name, timer, call)) is not None:
            yield run(started_at, call.fired.get(name))
        return
    for assignment in state.assignments_on(call.id):
        if (started_at := _unit_start(timer, assignment)) is not None:
            # In a log of format 1, the call kept the count for all of its units.
            yield run(started_at, assignment.fired.get(name) or call.fired.get(name), assignment.unit)


def _applies(world: World, state: State, call: Incident, run: Running) -> bool:
    when = run.timer.when
    is_wanted = run.name not in call.stopped and (run.name in call.requested or is_of_kind(when, call))
    return is_wanted and facts_hold(when, Case(world, state, call, [run.unit] if run.unit else []))


def runs_of(world: World, state: State, call: Incident, name: str) -> list[Running]:
    """Returns the timer as it runs for the call or for each of its units, even where it has no steps left."""
    timer = world.procedures.timers.get(name)
    return [run for run in _started(state, call, name, timer) if _applies(world, state, call, run)] if timer else []


def running(world: World, state: State, call: Incident, by: float = float("inf")) -> Iterator[Running]:
    """Yields the call's timers that have a step to come; with `by`, only those that are due by then."""
    for name, timer in world.procedures.timers.items():
        for run in _started(state, call, name, timer):
            if run.due_at is not None and run.due_at <= by and _applies(world, state, call, run):
                yield run


def run_timers(pending: PendingDecision, number: str, *, is_watched: bool) -> None:
    """Takes the steps that are due, the earliest first. Units that are due for the same step take it together.

    `is_watched` says that the timers were looked at a moment ago, so that nothing has been missed.
    """
    taken = set()  # a step that restarts its own timer waits for the next tick
    while call := pending.state.incidents.get(number):
        due = running(pending.world, pending.state, call, by=pending.now)
        waiting = [run for run in due if (run.name, run.unit, run.fired.steps) not in taken]
        if not waiting:
            return
        first = min(waiting, key=lambda run: run.due_at or 0)
        together = [run for run in waiting if (run.name, run.step) == (first.name, first.step)]
        taken |= {(run.name, run.unit, run.fired.steps) for run in together}
        _fire(pending, call, together, is_watched=is_watched)


def _after_step(run: Running, now: float, *, keeps_spacing: bool) -> Fired:
    late_s = now - (run.due_at or now)
    steps = run.fired.steps + 1
    if keeps_spacing and late_s > GRACE_S:
        return Fired(run.fired.started_at, steps, run.fired.delay_s + late_s)
    if run.timer.repeat_s and steps >= len(run.timer.steps):
        steps += int(late_s // run.timer.repeat_s)  # repeats that were missed are not made up
    return run.fired._replace(steps=steps)


def _fire(pending: PendingDecision, call: Incident, runs: Sequence[Running], *, is_watched: bool) -> None:
    first = runs[0]
    late_s = pending.now - min(run.due_at or 0 for run in runs)
    step = first.timer.steps[first.step]
    units = [run.unit for run in runs if run.unit]
    applies = pending.holds(step.when, call, units)
    for run in runs:
        # A step is late under a watched clock only if the timer's `when` has just come true.
        fired = _after_step(run, pending.now, keeps_spacing=is_watched and applies)
        pending.emit(changes.TimerFired(run.name, fired), call=call, unit=run.unit)
    if not applies:
        return
    only_tells = all(parse(action).verb in _ONLY_TELLING for action in step.do)
    if step.ask and pending.holds(step.ask_when, call, units):
        text = pending.compose(step.ask, call, [pending.unit(name) for name in units] or None)
        _ask(pending, call, first.name, text, step.do, units)
    elif late_s > GRACE_S and not is_watched and not only_tells:
        _ask_of_missed(pending, call, first, step, units, late_s)
    elif not only_tells and _is_worked_elsewhere(pending, call):
        _ask_of_unseen(pending, call, first, step, units)
    else:
        pending.act(step.do, call, timer=first.name, units=units)


def _is_worked_elsewhere(pending: PendingDecision, call: Incident) -> bool:
    """Returns whether this seat has no database, and the last person to work the call sat at another."""
    if pending.alone is None:
        return False
    by_people = [event for event in pending.world.archive.history(call.id) if event.is_by_person and event.text]
    return bool(by_people) and not by_people[-1].is_from(pending.alone.seat)


def _ask_of_unseen(pending: PendingDecision, call: Incident, run: Running, step: Step, units: Sequence[str]) -> None:
    """The other seat may have heard the unit answer, or have taken this step itself."""
    whom = f" for {listing(units)}" if units else ""
    text = (
        f'The timer "{run.timer.title}" has run out{whom}, but the seat that was working this call may know better. '
        f"Do this here all the same: {_in_words(pending, call, step.do)}?"
    )
    _ask(pending, call, run.name, text, step.do, units, topic=UNSEEN)


def _in_words(pending: PendingDecision, call: Incident, actions: Sequence[str]) -> str:
    commands = [parse(action) for action in actions]
    return listing(
        [pending.compose(f"{each.verb} {each.text}", call) for each in commands if each.verb not in _ONLY_TELLING]
    )


def _ask(
    pending: PendingDecision,
    call: Incident,
    timer: str,
    text: str,
    actions: Sequence[str],
    units: Sequence[str],
    topic: str = "",
) -> None:
    """A timer has one question at a time on each call. A later one is about the earlier one's units too."""
    asked = replace(question(causes.STEP, text, call, actions), subject=timer, topic=topic)
    earlier = [name for other in pending.alerts_like(asked) for name in other.about]
    pending.raise_alert(replace(asked, about=tuple(dict.fromkeys([*earlier, *units]))))


def _ask_of_missed(
    pending: PendingDecision, call: Incident, run: Running, step: Step, units: Sequence[str], late_s: float
) -> None:
    """Asks whether to take a step that fell due while nothing was running, along with others that just did."""
    key = replace(question(causes.STEP, "", call, ()), subject=run.name)
    just_asked = [action for other in pending.alerts_like(key) if other.at == pending.now for action in other.actions]
    actions = [action for action in dict.fromkeys([*just_asked, *step.do]) if parse(action).verb not in _ONLY_TELLING]
    whom = f" for {listing(units)}" if units else ""
    listed = _in_words(pending, call, actions)
    text = (
        f"{run.timer.title} fell due{whom} {duration(late_s)} ago, while no console was running. Do it now: {listed}?"
    )
    _ask(pending, call, run.name, text, actions, units)
