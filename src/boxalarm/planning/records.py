"""What happened on each call, read back from the log with its corrections."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.events import Event, from_json
from boxalarm.dispatch.procedures import Procedures, Stage
from boxalarm.dispatch.state import Incident, Place
from boxalarm.store.event_log import EventLog


@dataclass
class Run:
    """One unit's part in a call."""

    unit: str
    station: str
    start: tuple[float, float, bool] | None  # where it was, and whether that was a building
    steps: list[tuple[float, str, Stage]]  # when, the status, and its stage
    cleared_at: float | None = None
    staffing: int | None = None

    def first(self, *stages: str) -> float | None:
        return next((at for at, _, stage in self.steps if stage in stages), None)

    @property
    def dispatched_at(self) -> float:
        return self.steps[0][0]

    @property
    def turnout_s(self) -> float | None:
        """None for a unit that added itself, which was on its way already."""
        return _between(self.dispatched_at, self.first("enroute")) or None

    @property
    def travel_s(self) -> float | None:
        return _between(self.first("enroute"), self.first("onscene")) or None


@dataclass(frozen=True)
class Advised:
    at: float
    rows: Sequence[tuple[str, int, str, str]]  # unit, seconds, role and reason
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
        return _between(self.received_at, min((run.dispatched_at for run in self.runs), default=None))

    @property
    def first_in(self) -> Run | None:
        return min(
            (run for run in self.runs if run.first("onscene")), key=lambda run: run.first("onscene") or 0, default=None
        )

    def total_s(self, run: Run) -> float | None:
        return _between(self.received_at, run.first("onscene")) or None


def _between(start: float | None, end: float | None) -> float | None:
    return None if start is None or end is None or end < start else end - start


def record_of(events: Sequence[Event], procedures: Procedures) -> CallRecord:
    times = {e.data["corrects"]: e.data["time"] for e in events if e.data.get("time") and "corrects" in e.data}
    call, opened_at = from_json(Incident, events[0].data["record"]), times.get(events[0].position, events[0].at)
    record = CallRecord(
        call.id, call.nature, call.category, call.place, min(opened_at, call.marks.get("verified", opened_at)), events
    )
    overridden = {event.command for event in events if event.kind == "override"}
    for event in events:
        at, changes = times.get(event.position, event.at), event.data.get("incident", {})
        record.nature, record.category = changes.get("nature", record.nature), changes.get("category", record.category)
        if event.kind == "relocated":
            record.place, record.is_moved = from_json(Place, changes["place"]), bool(record.runs)
        elif event.kind == "mark" and event.data.get("name") == "received" and at > events[0].at and not record.runs:
            record.received_at = at  # a booked call counts from when it fell due
        elif event.kind in ("closed", "reopened"):
            record.closed_at, record.disposition = (
                (at, event.data["disposition"]) if event.kind == "closed" else (None, "")
            )
        elif event.kind == "advice":
            record.advice.append(Advised(at, event.data["rows"], [], event.who, event.command in overridden))
        elif "unit" in event.data:
            _follow(record, event, at, procedures)
    return record


def _follow(record: CallRecord, event: Event, at: float, procedures: Procedures) -> None:
    changes, run = (
        event.data["unit"],
        next((run for run in reversed(record.runs) if run.unit.upper() == event.unit.upper()), None),
    )
    step = at, changes.get("status", ""), procedures.status(changes.get("status", "dispatched")).stage
    if event.kind == "assigned":
        record.runs.append(Run(event.unit, event.data.get("station", ""), event.data.get("start"), [step]))
        if record.advice and record.advice[-1].at == event.at:
            record.advice[-1].sent.append(event.unit)
    elif run and event.kind == "correction":  # the last status is taken back
        if run.cleared_at is not None:
            run.cleared_at = None
        elif run.steps.pop() and not run.steps:
            record.runs = [other for other in record.runs if other is not run]
    elif run:
        run.staffing = changes.get("staffing", run.staffing)
        if changes.get("incident") == "":
            run.cleared_at = at
        elif "status" in changes:
            run.steps.append(step)


def read_record(log: EventLog, incident: str, procedures: Procedures) -> CallRecord:
    if not (events := log.history(incident.strip().removeprefix("#"))):
        raise BoxalarmError(f"There is no incident {incident[:40]}.")
    return record_of(events, procedures)


def records(log: EventLog, procedures: Procedures, start: float, end: float) -> Iterator[CallRecord]:
    for event in log.calls_since(start):
        if event.kind == "opened" and event.at < end:
            yield read_record(log, event.incident, procedures)
