"""What events do to a unit and its assignment."""

from dataclasses import replace
from typing import assert_never

from boxalarm.dispatch import changes
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import Assignment, Fitness, Parting, Progress, State, UnitState


def changed_unit(state: State, change: changes.UnitChange, event: Event) -> State:
    standing = state.of(event.unit)
    match change:
        case changes.UnitAssigned():
            state = _with_ended(state, standing, "moved", event.at)
            standing = _assigned(standing, change, event)
        case changes.UnitTransferred():
            state = _with_ended(state, standing, "moved", event.at)
            standing = replace(standing, assignment=replace(_held(standing), incident=event.incident), before=None)
        case changes.StatusSet():
            standing = _on_call(standing, change, event.at)
        case changes.UnitReleased():
            state = _with_ended(state, standing, change.parting, event.at)
            standing = _released(standing, change, event.at)
        case changes.UnitMovedUp(bound_for, detail, covers, keeps_own, away, relieves):
            standing = replace(_with_status(standing, "moving", event.at, detail), busy_since=None, moved_at=event.at)
            standing = replace(
                standing, bound_for=bound_for, covers=covers, keeps_own=keeps_own, away=away, relieves=relieves
            )
        case changes.UnitQuartered(quarters, status, detail, until):
            if status:
                fitness = None if status == "available" else Fitness(status, detail, until)
                standing = replace(_with_status(standing, status, event.at, detail, until), fitness=fitness)
            busy_since = None if status == "available" else standing.busy_since
            standing = replace(standing, quarters=quarters, bound_for="", away=None, busy_since=busy_since)
        case changes.StatusTakenBack():
            if standing.before is None:
                raise ValueError(f"{event.unit} has no status to take back")
            state = _without_ended(state, standing, standing.before)
            standing = standing.before
        case changes.UnitRestored(restored):
            standing = restored
        case changes.AssignmentCorrected(assignment):
            standing = replace(standing, assignment=assignment)
        case changes.UnitOverdue():
            standing = replace(standing, assignment=replace(_held(standing), is_overdue=True))
        case changes.UnitReplaced():
            standing = replace(standing, assignment=replace(_held(standing), is_replaced=True))
        case changes.EtaSet(eta_at, travel_s, detours):
            assignment = replace(_held(standing), eta_at=eta_at, travel_s=travel_s, detours=detours)
            standing = replace(standing, assignment=assignment)
        case changes.CoverSet(station):
            standing = replace(standing, covers=station, keeps_own=True)
        case changes.CrewSet(staffing):
            standing = replace(standing, staffing=staffing)
        case _:
            assert_never(change)
    return _with_unit(state, event.unit, standing)


def timed_unit(state: State, unit: str, change: changes.TimerFired) -> State:
    standing = state.of(unit)
    assignment = _held(standing)
    fired = {**assignment.fired, change.name: change.fired}
    return _with_unit(state, unit, replace(standing, assignment=replace(assignment, fired=fired)))


def _with_unit(state: State, unit: str, standing: UnitState) -> State:
    if standing.incident and standing.incident not in state.incidents:
        raise ValueError(f"incident {standing.incident} is not open")
    return replace(state, units={**state.units, unit.upper(): standing})


def _held(standing: UnitState) -> Assignment:
    if standing.assignment is None:
        raise ValueError("the unit is not on a call")
    return standing.assignment


def _with_status(
    standing: UnitState, status: str, at: float, detail: str = "", until: float | None = None
) -> UnitState:
    return replace(standing, status=status, since=at, detail=detail, until=until, before=replace(standing, before=None))


def _assigned(standing: UnitState, change: changes.UnitAssigned, event: Event) -> UnitState:
    assignment = Assignment(
        incident=event.incident,
        unit=event.unit,
        paged_at=event.at,
        role=change.role,
        stands_for=change.stands_for,
        eta_at=change.eta_at,
        travel_s=change.travel_s,
    )
    busy_since = standing.busy_since or event.at
    standing = _with_status(standing, "dispatched", event.at)
    return replace(standing, assignment=assignment, away=change.away, busy_since=busy_since)


def _on_call(standing: UnitState, change: changes.StatusSet, at: float) -> UnitState:
    assignment = _progressed(_held(standing), change.progress, at)
    return replace(
        _with_status(standing, change.status, at, change.detail, change.until),
        assignment=replace(assignment, hospital=change.hospital or assignment.hospital),
        staffing=standing.staffing if change.staffing is None else change.staffing,
    )


def _progressed(assignment: Assignment, progress: Progress, at: float) -> Assignment:
    """Each time is that of the first such report. Going back a step says that the later ones were mistakes."""
    was = assignment
    assignment = replace(was, progress=progress)
    match progress:
        case "paged":
            return replace(assignment, acknowledged_at=None, enroute_at=None, staged_at=None, arrived_at=None)
        case "acknowledged":
            acknowledged_at = was.acknowledged_at or at
            return replace(
                assignment, acknowledged_at=acknowledged_at, enroute_at=None, staged_at=None, arrived_at=None
            )
        case "enroute":
            enroute_at = was.enroute_at or at
            # A unit that leaves its staging point is nearly there, and has no time of arrival.
            eta_at = None if was.staged_at else enroute_at + was.travel_s
            if was.progress == "enroute":
                eta_at = was.eta_at
            return replace(assignment, enroute_at=enroute_at, arrived_at=None, eta_at=eta_at)
        case "staged":
            return replace(assignment, staged_at=was.staged_at or at, eta_at=None)
        case "arrived":
            return replace(assignment, arrived_at=was.arrived_at or at, eta_at=None)


def _released(standing: UnitState, change: changes.UnitReleased, at: float) -> UnitState:
    return replace(
        _with_status(standing, change.status, at, change.detail, change.until),
        assignment=None,
        busy_since=None if change.is_free else (standing.busy_since or at),
        staffing=standing.staffing if change.staffing is None else change.staffing,
        fitness=change.fitness,
        away=change.away,
    )


def _with_ended(state: State, standing: UnitState, parting: Parting | None, at: float) -> State:
    """Files the unit's assignment, if it has one, with its call."""
    if standing.assignment is None:
        return state
    call = state.incidents[standing.incident]
    usual: Parting = "served" if standing.has_arrived else "dropped"
    ended = replace(standing.assignment, cleared_at=at, parting=parting or usual, eta_at=None)
    return replace(state, incidents={**state.incidents, call.id: replace(call, ended=(*call.ended, ended))})


def _without_ended(state: State, mistaken: UnitState, restored: UnitState) -> State:
    """Takes an assignment out of its call's ended ones, if the unit is going back to it."""
    again = restored.assignment
    if again is None or mistaken.incident == again.incident:
        return state
    call = state.incidents[again.incident]
    ended = tuple(each for each in call.ended if (each.unit, each.cleared_at) != (again.unit, mistaken.since))
    return replace(state, incidents={**state.incidents, call.id: replace(call, ended=ended)})
