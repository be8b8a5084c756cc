"""Reports, as tables and charts that the console, a PDF and a spreadsheet each show in their own way."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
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
from boxalarm.workspace.policy import Policy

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
_ALL = "All"


class Column(NamedTuple):
    title: str
    unit: Unit = ""
    target: float | None = None

    def text(self, value: Value) -> str:
        """A miss is marked by more than colour."""
        if value is None or isinstance(value, str):
            return value or ""
        shown = {"seconds": duration(value), "percent": f"{value:.0f}%", "hours": f"{value:.1f}"}.get(
            self.unit, f"{value:,.0f}"
        )
        return shown + " ▲" * self.is_missed(value)

    def is_missed(self, value: Value) -> bool:
        return self.target is not None and isinstance(value, int | float) and value > self.target

    @property
    def heading(self) -> str:
        """For a spreadsheet, whose cells are bare numbers."""
        return self.title + f" ({self.unit})" * bool(self.unit)


@dataclass(frozen=True)
class Chart:
    title: str
    column: Column
    bars: Sequence[tuple[str, float]]


@dataclass(frozen=True)
class Report:
    title: str
    about: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]
    charted: Sequence[int] = ()  # columns

    def texts(self) -> list[list[str]]:
        return [[column.text(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows]

    def charts(self) -> list[Chart]:
        found = []
        for place in self.charted:
            bars = [
                (str(row[0]), float(value)) for row in self.rows if row[0] != _ALL and (value := row[place]) is not None
            ]
            most = f", the {_MOST_BARS} highest" * (len(bars) > _MOST_BARS)
            bars = sorted(bars, key=lambda bar: -bar[1])[:_MOST_BARS] if most else bars
            found.append(Chart(self.columns[place].title + most, self.columns[place], bars))
        return found


@dataclass(frozen=True)
class Question:
    kind: str = "times"
    by: str = "station"
    first: date | None = None  # by default, the 30 days up to today
    last: date | None = None
    incident: str = ""

    def span(self, policy: Policy, now: float) -> tuple[float, float, str]:
        last = self.last or local(now, policy.zone).date()
        if (first := self.first or last - timedelta(29)) > last or not 1980 < first.year <= last.year < 3000:
            raise BoxalarmError(f"{first} to {last} is no period. Give the earlier day first.")
        start, end = (
            datetime.combine(day, time(), policy.zone).astimezone(UTC).timestamp()
            for day in (first, last + timedelta(1))
        )
        return start, end, f"{first} to {last}"


def answer(question: Question, log: EventLog, policy: Policy, now: float) -> Report:
    if question.kind == "incident":
        if not question.incident:
            raise BoxalarmError("Give the incident's number.")
        return _history(read_record(log, question.incident, policy), policy)
    start, end, period = question.span(policy, now)
    found = list(records(log, policy, start, end))
    about = f"{period}: {counted(len(found), 'call')}."
    if question.kind == "workload":
        return _workload(found, min(end, now) - start, now, about)
    return (
        _overrides(found, policy, about) if question.kind == "overrides" else _times(found, question.by, policy, about)
    )


def _p90(values: Iterable[float | None]) -> float | None:
    """The least time that nine in ten were within."""
    known = [value for value in values if value is not None]
    return float(np.quantile(known, 0.9, method="inverted_cdf")) if known else None


def _within(pairs: Iterable[tuple[float | None, float]]) -> float | None:
    met = [value <= target for value, target in pairs if value is not None]
    return 100 * sum(met) / len(met) if met else None


def _times(found: Sequence[CallRecord], by: str, policy: Policy, about: str) -> Report:
    """By unit, every run counts. Otherwise a call counts once, by the first unit to arrive, or else to be sent."""
    names: dict[str, Callable[[CallRecord, Run], str]] = {
        "station": lambda _, run: run.station,
        "unit": lambda _, run: run.unit,
        "box": lambda call, _: call.place.box,
        "district": lambda call, _: call.place.district,
        "hour": lambda call, _: f"{local(call.received_at, policy.zone).hour:02}",
    }
    pairs = [
        (call, run)
        for call in found
        if call.runs
        for run in (call.runs if by == "unit" else [call.first_in or call.runs[0]])
    ]
    groups, targets = defaultdict(list), policy.targets
    for call, run in pairs:
        groups[names[by](call, run) or "(none)"].append((call, run))

    def row(name: str, members: Sequence[tuple[CallRecord, Run]]) -> list[Value]:
        times = [(call.processing_s, run.turnout_s, run.travel_s, call.total_s(run)) for call, run in members]
        turnouts = (
            (r.turnout_s, targets.turnout_medical_s if "medical" in c.category.split() else targets.turnout_s)
            for c, r in members
        )
        travels = ((run.travel_s, targets.travel_s) for _, run in members)
        return [name, len(members), *map(_p90, zip(*times, strict=True)), _within(turnouts), _within(travels)]

    measures = {
        "Processing": targets.processing_s,
        "Turnout": targets.turnout_s,
        "Travel": targets.travel_s,
        "Total": targets.total_s,
    }
    columns = [
        Column(by.capitalize()),
        Column("Runs" if by == "unit" else "Calls"),
        *(Column(t, "seconds", s) for t, s in measures.items()),
    ]
    rows = [row(_ALL, pairs)] if pairs else []
    rows += [row(name, groups[name]) for name in sorted(groups, key=natural)]
    about += (
        " Times are 90th percentiles; ▲ misses its target: "
        + ", ".join(f"{t.lower()} {duration(s)}" for t, s in measures.items())
        + "."
    )
    shares = [Column("Turnout in time", "percent"), Column("Travel in time", "percent")]
    return Report(f"Response times by {by}", about, [*columns, *shares], rows, range(2, 6))


def _workload(found: Sequence[CallRecord], period_s: float, now: float, about: str) -> Report:
    by_unit: dict[str, list[tuple[CallRecord, Run]]] = defaultdict(list)
    for call in found:
        for run in call.runs:
            by_unit[run.unit].append((call, run))
    rows = []
    for unit in sorted(by_unit, key=natural):
        own = by_unit[unit]
        busy_s = sum(max(0, (run.cleared_at or call.closed_at or now) - run.dispatched_at) for call, run in own)
        arrived, first = (
            sum(run.first("onscene") is not None for _, run in own),
            sum(call.first_in is run for call, run in own),
        )
        rows.append([unit, len(own), arrived, first, busy_s / 3600, 100 * busy_s / max(1, period_s), busy_s / len(own)])
    counts = map(Column, ("Unit", "Runs", "Arrived", "First in"))
    columns = [
        *counts,
        Column("Hours on calls", "hours"),
        Column("Share of the period", "percent"),
        Column("Mean run", "seconds"),
    ]
    return Report(KINDS["workload"], about, columns, rows, (1, 4))  # type: ignore[arg-type]


def _overrides(found: Sequence[CallRecord], policy: Policy, about: str) -> Report:
    rows: list[list[Value]] = []
    given = [(call, advice) for call in found for advice in call.advice]
    for call, advice in (pair for pair in given if pair[1].is_overridden):
        recommended = [unit for unit, _, role, _ in advice.rows if role]
        when = f"{local(advice.at, policy.zone):%Y-%m-%d %H:%M}"
        rows.append(
            [
                call.id,
                when,
                call.nature,
                address_of(call.place),
                " ".join(recommended),
                " ".join(advice.sent),
                advice.who,
            ]
        )
    columns = list(map(Column, ("Incident", "When", "Nature", "Location", "Recommended", "Sent", "By")))
    return Report(
        KINDS["overrides"],
        f"{about} {len(rows):,} of {counted(len(given), 'recommendation')} were overridden.",
        columns,
        rows,
    )


def _history(call: CallRecord, policy: Policy) -> Report:
    rows = [[f"{local(line.at, policy.zone):%Y-%m-%d %H:%M:%S}", line.text, line.by] for line in timeline(call.events)]
    about = f"{call.nature} at {address_of(call.place)}. " + (
        f"Closed: {call.disposition}." if call.closed_at else "Still open."
    )
    return Report(f"Incident {call.id}", about, list(map(Column, ("When", "What", "By"))), rows)
