"""Reports, as tables and charts that the console, a PDF and a spreadsheet each show in their own way."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Literal, NamedTuple

import numpy as np

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted, duration, natural
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.timeline import timeline
from boxalarm.planning.records import CallRecord, Run, read_record, records
from boxalarm.store.event_log import EventLog
from boxalarm.workspace.policy import Policy, Targets

Value = str | float | None
Unit = Literal["", "seconds", "percent", "hours"]
KINDS = {
    "times": "Response times",
    "workload": "Unit workload",
    "overrides": "Overridden recommendations",
    "incident": "An incident's history",
}
GROUPINGS = ("station", "unit", "box", "district", "hour")
_MOST_BARS = 24
_USUAL_DAYS = 30
_ALL = "All"


class Column(NamedTuple):
    title: str
    unit: Unit = ""
    target: float | None = None

    def text(self, value: Value) -> str:
        """Returns the value as it is shown. One that misses the target has a sign, since colour is not enough."""
        if value is None:
            return ""
        if isinstance(value, str):
            return value
        shown = self._number_text(value)
        return f"{shown} ▲" if self.is_missed(value) else shown

    def _number_text(self, value: float) -> str:
        if self.unit == "seconds":
            return duration(value)
        if self.unit == "percent":
            return f"{value:.0f}%"
        if self.unit == "hours":
            return f"{value:.1f}"
        return f"{value:,.0f}"

    def is_missed(self, value: Value) -> bool:
        return self.target is not None and isinstance(value, int | float) and value > self.target

    @property
    def heading(self) -> str:
        """Returns the title with its unit, for a spreadsheet, whose cells are bare numbers."""
        return f"{self.title} ({self.unit})" if self.unit else self.title


class ChartBar(NamedTuple):
    name: str
    value: float


@dataclass(frozen=True)
class Chart:
    title: str
    column: Column
    bars: Sequence[ChartBar]


@dataclass(frozen=True)
class Report:
    """A table whose first column names its rows."""

    title: str
    about: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]
    charted: Sequence[int] = ()  # the indices of the columns that have a chart

    def texts(self) -> list[list[str]]:
        """Returns the rows as they are shown."""
        return [[column.text(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows]

    def charts(self) -> list[Chart]:
        return [self._chart(index) for index in self.charted]

    def _chart(self, index: int) -> Chart:
        column = self.columns[index]
        bars = []
        for row in self.rows:
            name = row[0]
            value = row[index]
            if name != _ALL and value is not None:
                bars.append(ChartBar(str(name), float(value)))
        if len(bars) <= _MOST_BARS:
            return Chart(column.title, column, bars)
        highest = sorted(bars, key=lambda bar: -bar.value)[:_MOST_BARS]
        return Chart(f"{column.title}, the {_MOST_BARS} highest", column, highest)


class ReportPeriod(NamedTuple):
    """Whole days in the agency's time zone."""

    start: float
    end: float  # the midnight after the last day
    label: str


@dataclass(frozen=True)
class Question:
    """Which report is wanted, and of what."""

    kind: str = "times"
    by: str = "station"
    first: date | None = None  # by default, the 30 days up to today
    last: date | None = None
    incident: str = ""

    def span(self, policy: Policy, now: float) -> ReportPeriod:
        """Returns the period asked about, and refuses one that cannot be meant."""
        last = self.last or local(now, policy.zone).date()
        first = self.first or date.fromordinal(max(1, last.toordinal() - _USUAL_DAYS + 1))
        if first > last or not 1980 < first.year <= last.year < 3000:
            raise BoxalarmError(f"{first} to {last} is no period. Give the earlier day first.")
        return ReportPeriod(
            start=_start_of_day(first, policy),
            end=_start_of_day(last + timedelta(days=1), policy),
            label=f"{first} to {last}",
        )


class _CallRun(NamedTuple):
    call: CallRecord
    run: Run


def _start_of_day(day: date, policy: Policy) -> float:
    return datetime.combine(day, time(), policy.zone).astimezone(UTC).timestamp()


def answer(question: Question, log: EventLog, policy: Policy, now: float) -> Report:
    """Returns the report that the question asks for."""
    if question.kind == "incident":
        if not question.incident:
            raise BoxalarmError("Give the incident's number.")
        return _history(read_record(log, question.incident, policy), policy)
    period = question.span(policy, now)
    calls = list(records(log, policy, period.start, period.end))
    about = f"{period.label}: {counted(len(calls), 'call')}."
    if question.kind == "workload":
        return _workload(calls, min(period.end, now) - period.start, now, about)
    if question.kind == "overrides":
        return _overrides(calls, policy, about)
    return _times(calls, question.by, policy, about)


def _times(calls: Sequence[CallRecord], by: str, policy: Policy, about: str) -> Report:
    targets = policy.targets
    counted_runs = _counted_runs(calls, by)
    groups = defaultdict(list)
    for member in counted_runs:
        groups[_group_name(member, by, policy) or "(none)"].append(member)
    rows = [_times_row(_ALL, counted_runs, targets)] if counted_runs else []
    rows += [_times_row(name, groups[name], targets) for name in sorted(groups, key=natural)]

    targets_s = {
        "Processing": targets.processing_s,
        "Turnout": targets.turnout_s,
        "Travel": targets.travel_s,
        "Total": targets.total_s,
    }
    columns = [
        Column(by.capitalize()),
        Column("Runs" if by == "unit" else "Calls"),
        *(Column(title, "seconds", target_s) for title, target_s in targets_s.items()),
        Column("Turnout in time", "percent"),
        Column("Travel in time", "percent"),
    ]
    target_list = ", ".join(f"{title.lower()} {duration(target_s)}" for title, target_s in targets_s.items())
    return Report(
        title=f"Response times by {by}",
        about=f"{about} Times are 90th percentiles; ▲ misses its target: {target_list}.",
        columns=columns,
        rows=rows,
        charted=[index for index, column in enumerate(columns) if column.title in targets_s],
    )


def _counted_runs(calls: Sequence[CallRecord], by: str) -> list[_CallRun]:
    """By unit, every run counts. Otherwise a call counts once, by the first unit to arrive, or else to be sent."""
    if by == "unit":
        return [_CallRun(call, run) for call in calls for run in call.runs]
    return [_CallRun(call, call.first_in or call.runs[0]) for call in calls if call.runs]


def _group_name(member: _CallRun, by: str, policy: Policy) -> str:
    call, run = member
    if by == "hour":
        return f"{local(call.received_at, policy.zone).hour:02}"
    names = {"station": run.station, "unit": run.unit, "box": call.place.box, "district": call.place.district}
    return names[by]


def _times_row(name: str, members: Sequence[_CallRun], targets: Targets) -> list[Value]:
    return [
        name,
        len(members),
        _p90(call.processing_s for call, _ in members),
        _p90(run.turnout_s for _, run in members),
        _p90(run.travel_s for _, run in members),
        _p90(call.total_s(run) for call, run in members),
        _percent_in_time((run.turnout_s, _turnout_target_s(call, targets)) for call, run in members),
        _percent_in_time((run.travel_s, targets.travel_s) for _, run in members),
    ]


def _turnout_target_s(call: CallRecord, targets: Targets) -> float:
    return targets.turnout_medical_s if "medical" in call.category.split() else targets.turnout_s


def _p90(values: Iterable[float | None]) -> float | None:
    """Returns the least time that nine in ten were within."""
    known = [value for value in values if value is not None]
    return float(np.quantile(known, 0.9, method="inverted_cdf")) if known else None


def _percent_in_time(times_and_targets: Iterable[tuple[float | None, float]]) -> float | None:
    met = [time_s <= target_s for time_s, target_s in times_and_targets if time_s is not None]
    return 100 * sum(met) / len(met) if met else None


def _workload(calls: Sequence[CallRecord], period_s: float, now: float, about: str) -> Report:
    by_unit: dict[str, list[_CallRun]] = defaultdict(list)
    for call in calls:
        for run in call.runs:
            by_unit[run.unit].append(_CallRun(call, run))
    rows: list[list[Value]] = []
    for unit in sorted(by_unit, key=natural):
        own = by_unit[unit]
        arrived = sum(run.first("onscene") is not None for _, run in own)
        first_in = sum(call.first_in is run for call, run in own)
        busy_s = sum(max(0, (run.cleared_at or call.closed_at or now) - run.dispatched_at) for call, run in own)
        busy_percent = 100 * busy_s / max(1, period_s)
        rows.append([unit, len(own), arrived, first_in, busy_s / 3600, busy_percent, busy_s / len(own)])
    runs = Column("Runs")
    hours = Column("Hours on calls", "hours")
    columns = [
        Column("Unit"),
        runs,
        Column("Arrived"),
        Column("First in"),
        hours,
        Column("Share of the period", "percent"),
        Column("Mean run", "seconds"),
    ]
    charted = [columns.index(runs), columns.index(hours)]
    return Report(title=KINDS["workload"], about=about, columns=columns, rows=rows, charted=charted)


def _overrides(calls: Sequence[CallRecord], policy: Policy, about: str) -> Report:
    given = [(call, advice) for call in calls for advice in call.advice]
    rows: list[list[Value]] = []
    for call, advice in given:
        if advice.is_overridden:
            when = f"{local(advice.at, policy.zone):%Y-%m-%d %H:%M}"
            recommended = " ".join(row.unit for row in advice.rows if row.role)
            sent = " ".join(advice.sent)
            rows.append([call.id, when, call.nature, address_of(call.place), recommended, sent, advice.who])
    return Report(
        title=KINDS["overrides"],
        about=f"{about} {len(rows):,} of {counted(len(given), 'recommendation')} were overridden.",
        columns=[Column(title) for title in ("Incident", "When", "Nature", "Location", "Recommended", "Sent", "By")],
        rows=rows,
    )


def _history(call: CallRecord, policy: Policy) -> Report:
    rows = [[f"{local(line.at, policy.zone):%Y-%m-%d %H:%M:%S}", line.text, line.by] for line in timeline(call.events)]
    outcome = f"Closed: {call.disposition}." if call.closed_at else "Still open."
    return Report(
        title=f"Incident {call.id}",
        about=f"{call.nature} at {address_of(call.place)}. {outcome}",
        columns=[Column("When"), Column("What"), Column("By")],
        rows=rows,
    )
