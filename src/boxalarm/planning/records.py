"""What happened on each call, read back from the log with its corrections."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch import changes
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.past import past_calls, undone_commands
from boxalarm.dispatch.procedures import Procedures, Stage
from boxalarm.dispatch.state import Place, Progress
from boxalarm.store.event_log import EventLog

_MOST_ALIKE = 50  # calls that a search for a label may find


class RunStart(NamedTuple):
    """Where a unit was when it was dispatched."""

    x: float
    y: float
    is_building: bool


class RunStep(NamedTuple):
    """A status that a unit took on a call."""

    at: float
    status: str
    stage: Stage


class _Report(NamedTuple):
    step: RunStep
    progress: Progress


# What each report says that the unit has not done after all.
_DISPROVES: dict[Progress, tuple[Progress, ...]] = {
    "paged": ("acknowledged", "enroute", "staged", "arrived"),
    "acknowledged": ("enroute", "staged", "arrived"),
    "enroute": ("arrived",),
}


@dataclass
class Run:
    """One unit's part in a call."""

    unit: str
    station: str
    start: RunStart | None
    reports: list[_Report]
    cleared_at: float | None = None
    staffing: int | None = None

    @property
    def steps(self) -> list[RunStep]:
        """Returns its statuses in order, without those that a later one put right."""
        standing = self.reports[:1]
        for report in self.reports[1:]:
            standing = [each for each in standing if each.progress not in _DISPROVES.get(report.progress, ())]
            standing.append(report)
        return [report.step for report in standing]

    def first(self, *stages: str) -> float | None:
        """Returns when it first reached any of those stages, or None if it never did."""
        return next((step.at for step in self.steps if step.stage in stages), None)

    @property
    def dispatched_at(self) -> float:
        return self.reports[0].step.at

    @property
    def turnout_s(self) -> float | None:
        """Returns the time from dispatch to en route. A unit that added itself was on its way, and has none."""
        return _between(self.dispatched_at, self.first("enroute")) or None

    @property
    def travel_s(self) -> float | None:
        return _between(self.first("enroute"), self.first("onscene")) or None


class AdvisedRow(NamedTuple):
    """One unit in a recommendation as it was logged."""

    unit: str
    seconds: int
    role: str  # empty if it was passed over
    reason: str


@dataclass(frozen=True)
class Advised:
    """A recommendation as it was given, and the units that were then sent."""

    at: float
    rows: Sequence[AdvisedRow]
    sent: list[str]
    who: str
    is_overridden: bool


@dataclass
class CallRecord:
    id: str
    nature: str
    category: str
    place: Place
    received_at: float
    events: Sequence[Event]
    runs: list[Run] = field(default_factory=list)
    advice: list[Advised] = field(default_factory=list)
    closed_at: float | None = None
    disposition: str = ""
    is_moved: bool = False  # its location was corrected after units had left

    @property
    def processing_s(self) -> float | None:
        """Returns the time from the call's receipt to its first dispatch."""
        return _between(self.received_at, min((run.dispatched_at for run in self.runs), default=None))

    @property
    def first_in(self) -> Run | None:
        arrived = [run for run in self.runs if run.first("onscene")]
        return min(arrived, key=lambda run: run.first("onscene") or 0, default=None)

    def total_s(self, run: Run) -> float | None:
        """Returns the time from the call's receipt to that unit's arrival."""
        return _between(self.received_at, run.first("onscene")) or None


def _between(start: float | None, end: float | None) -> float | None:
    if start is None or end is None or end < start:
        return None
    return end - start


def record_of(logged: Sequence[Event], procedures: Procedures) -> CallRecord:
    """Returns what one call's events, from its opening on, say happened. What was taken back did not."""
    undone = undone_commands(logged)
    events = [event for event in logged if event.command not in undone or event.kind == "renamed"]
    opening = logged[0]
    if not isinstance(opening.change, changes.CallOpened):
        raise BoxalarmError(f"The log's first entry for incident {opening.incident} cannot be read.")
    corrected_times = _corrected_times(events)
    opened_at = corrected_times.get(opening.position, opening.at)
    call = opening.change.call
    record = CallRecord(
        id=call.id,
        nature=call.nature,
        category=call.category,
        place=call.place,
        received_at=min(opened_at, call.marks.get("verified", opened_at)),
        events=logged,
    )
    overridden = {event.command for event in events if event.kind == "override"}
    renamings: set[str] = set()
    for event in events:
        at = corrected_times.get(event.position, event.at)
        match event.change:
            case changes.NatureChanged(nature=nature, category=category):
                record.nature = nature
                record.category = category
            case changes.CallMoved(place=place):
                record.place = place
                record.is_moved = bool(record.runs)
            case changes.MarkSet("received") if at > opening.at and not record.runs:
                record.received_at = at  # a booked call counts from when it fell due
            case changes.CallClosed(disposition=disposition):
                record.closed_at = at
                record.disposition = disposition
            case changes.CallWithdrawn():
                record.closed_at = at
                record.disposition = "Taken back"
            case changes.CallReopened():
                record.closed_at = None
                record.disposition = ""
            case changes.AdviceGiven(rows):
                advised = [AdvisedRow(*row) for row in rows]
                record.advice.append(Advised(at, advised, [], event.who, is_overridden=event.command in overridden))
            case changes.UnitAssigned() | changes.UnitTransferred():
                _start_run(record, event, at)
            case changes.UnitsRenamed() as renamed if renamed.id not in renamings:
                renamings.add(renamed.id)
                for run in record.runs:
                    run.unit = renamed.name_of(run.unit)
            case _ if event.unit:
                _follow_unit(record, event, at, procedures)
    return record


def _corrected_times(events: Sequence[Event]) -> dict[int, float]:
    """Returns the true time of each event that has been corrected, by its position in the log."""
    corrections = [event.change for event in events if isinstance(event.change, changes.EntryCorrected)]
    return {correction.entry: correction.time for correction in corrections if correction.time}


def _follow_unit(record: CallRecord, event: Event, at: float, procedures: Procedures) -> None:
    """Adds an event about a unit to that unit's latest run."""
    run = next((run for run in reversed(record.runs) if run.unit.upper() == event.unit.upper()), None)
    if run is None:
        return
    match event.change:
        case changes.StatusTakenBack():
            _take_back_status(record, run)
        case changes.CrewSet(staffing):
            run.staffing = staffing
        case changes.UnitReleased(staffing=staffing):
            run.staffing = run.staffing if staffing is None else staffing
            run.cleared_at = at
        case changes.StatusSet(status=status, progress=progress, staffing=staffing):
            run.staffing = run.staffing if staffing is None else staffing
            step = RunStep(at=at, status=status, stage=procedures.status(status).stage)
            run.reports.append(_Report(step, progress))


def _start_run(record: CallRecord, event: Event, at: float) -> None:
    assigned = event.change if isinstance(event.change, changes.UnitAssigned) else changes.UnitAssigned()
    start = RunStart(*assigned.start) if assigned.start else None
    first = _Report(RunStep(at=at, status="dispatched", stage="assigned"), "paged")
    record.runs.append(Run(unit=event.unit, station=assigned.station, start=start, reports=[first]))
    if record.advice and record.advice[-1].at == event.at:
        record.advice[-1].sent.append(event.unit)


def _take_back_status(record: CallRecord, run: Run) -> None:
    """Undoes the run's last status. If that was its dispatch, the run never happened."""
    if run.cleared_at is not None:
        run.cleared_at = None
        return
    run.reports.pop()
    if not run.reports:
        record.runs = [other for other in record.runs if other is not run]


def _history_by_label(log: EventLog, label: str) -> list[Event]:
    """Returns the events of the call that was taken without the database under that label, if any was."""
    for opening in log.search(f"as call {label}", _MOST_ALIKE):
        events = log.history(opening.incident)
        if any(isinstance(event.change, changes.CallRenumbered) and event.change.label == label for event in events):
            return events
    return []


def read_record(log: EventLog, incident: str, procedures: Procedures) -> CallRecord:
    """Returns the record of the incident with that number, which may be written with a #."""
    number = incident.strip().removeprefix("#").upper()
    events = log.history(number) or _history_by_label(log, number)
    if not events:
        raise BoxalarmError(f"There is no incident {incident[:40]}.")
    return record_of(events, procedures)


def records(log: EventLog, procedures: Procedures, start: float, end: float) -> Iterator[CallRecord]:
    """Yields the record of each call that was opened from `start` until `end`."""
    for at, call in past_calls(log.calls_since(start)):
        if at < end:
            yield read_record(log, call.id, procedures)
