"""What happened on each call, read back from the log with its corrections."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.events import Event, from_json
from boxalarm.dispatch.procedures import Procedures, Stage
from boxalarm.dispatch.state import Incident, Place
from boxalarm.store.event_log import EventLog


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


@dataclass
class Run:
    """One unit's part in a call."""

    unit: str
    station: str
    start: RunStart | None
    steps: list[RunStep]
    cleared_at: float | None = None
    staffing: int | None = None

    def first(self, *stages: str) -> float | None:
        """Returns when it first reached any of those stages, or None if it never did."""
        return next((step.at for step in self.steps if step.stage in stages), None)

    @property
    def dispatched_at(self) -> float:
        return self.steps[0].at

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


def record_of(events: Sequence[Event], procedures: Procedures) -> CallRecord:
    """Returns what one call's events, from its opening on, say happened."""
    corrected_times = _corrected_times(events)
    opening = events[0]
    opened_at = corrected_times.get(opening.position, opening.at)
    call = from_json(Incident, opening.data["record"])
    record = CallRecord(
        id=call.id,
        nature=call.nature,
        category=call.category,
        place=call.place,
        received_at=min(opened_at, call.marks.get("verified", opened_at)),
        events=events,
    )
    overridden = {event.command for event in events if event.kind == "override"}
    for event in events:
        at = corrected_times.get(event.position, event.at)
        changes = event.data.get("incident", {})
        record.nature = changes.get("nature", record.nature)
        record.category = changes.get("category", record.category)
        if event.kind == "relocated":
            record.place = from_json(Place, changes["place"])
            record.is_moved = bool(record.runs)
        elif event.kind == "mark" and event.data.get("name") == "received" and at > opening.at and not record.runs:
            record.received_at = at  # a booked call counts from when it fell due
        elif event.kind == "closed":
            record.closed_at = at
            record.disposition = event.data["disposition"]
        elif event.kind == "reopened":
            record.closed_at = None
            record.disposition = ""
        elif event.kind == "advice":
            rows = [AdvisedRow(*row) for row in event.data["rows"]]
            advice = Advised(at=at, rows=rows, sent=[], who=event.who, is_overridden=event.command in overridden)
            record.advice.append(advice)
        elif "unit" in event.data:
            _follow_unit(record, event, at, procedures)
    return record


def _corrected_times(events: Sequence[Event]) -> dict[int, float]:
    """Returns the true time of each event that has been corrected, by its position in the log."""
    corrections = [event.data for event in events if event.data.get("time") and "corrects" in event.data]
    return {correction["corrects"]: correction["time"] for correction in corrections}


def _follow_unit(record: CallRecord, event: Event, at: float, procedures: Procedures) -> None:
    """Adds an event about a unit to that unit's latest run, or starts a run."""
    changes = event.data["unit"]
    stage = procedures.status(changes.get("status", "dispatched")).stage
    step = RunStep(at=at, status=changes.get("status", ""), stage=stage)
    if event.kind == "assigned":
        _start_run(record, event, step)
        return
    run = next((run for run in reversed(record.runs) if run.unit.upper() == event.unit.upper()), None)
    if run is None:
        return
    if event.kind == "correction":
        _take_back_status(record, run)
        return
    run.staffing = changes.get("staffing", run.staffing)
    if changes.get("incident") == "":
        run.cleared_at = at
    elif "status" in changes:
        run.steps.append(step)


def _start_run(record: CallRecord, event: Event, step: RunStep) -> None:
    position = event.data.get("start")
    start = RunStart(*position) if position else None
    record.runs.append(Run(unit=event.unit, station=event.data.get("station", ""), start=start, steps=[step]))
    if record.advice and record.advice[-1].at == event.at:
        record.advice[-1].sent.append(event.unit)


def _take_back_status(record: CallRecord, run: Run) -> None:
    """Undoes the run's last status. If that was its dispatch, the run never happened."""
    if run.cleared_at is not None:
        run.cleared_at = None
        return
    run.steps.pop()
    if not run.steps:
        record.runs = [other for other in record.runs if other is not run]


def read_record(log: EventLog, incident: str, procedures: Procedures) -> CallRecord:
    """Returns the record of the incident with that number, which may be written with a #."""
    events = log.history(incident.strip().removeprefix("#"))
    if not events:
        raise BoxalarmError(f"There is no incident {incident[:40]}.")
    return record_of(events, procedures)


def records(log: EventLog, procedures: Procedures, start: float, end: float) -> Iterator[CallRecord]:
    """Yields the record of each call that was opened from `start` until `end`."""
    for event in log.calls_since(start):
        if event.kind == "opened" and event.at < end:
            yield read_record(log, event.incident, procedures)
