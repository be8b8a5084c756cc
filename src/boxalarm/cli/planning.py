"""Commands for supervisors."""

import time
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted, duration
from boxalarm.centre.service import Centre
from boxalarm.cli.arguments import AsJson, Folder
from boxalarm.cli.loading_qt import importing_qt
from boxalarm.cli.output import answer, emit, progress_bar, say, table, warn
from boxalarm.geometry import plane
from boxalarm.journal.copies import sound_workspace
from boxalarm.journal.opening import whole_log
from boxalarm.planning import neris as neris_records
from boxalarm.planning import reports
from boxalarm.planning.coverage import HISTORY_S, Coverage, Depth
from boxalarm.planning.replay import Seen, replay_of
from boxalarm.planning.situation import check_capability, situation_of
from boxalarm.planning.what_if import WhatIf

app = typer.Typer()
Capability = Annotated[str, typer.Option(metavar="C", help="Such as engine or ambulance.")]
First = Annotated[datetime | None, typer.Option("--from", formats=["%Y-%m-%d"], help="By default, 30 days back.")]
Last = Annotated[datetime | None, typer.Option("--to", formats=["%Y-%m-%d"], help="By default, today.")]
Kind = StrEnum("Kind", list(reports.KINDS))  # type: ignore[misc]
By = StrEnum("By", reports.GROUPINGS)  # type: ignore[misc]
_WHAT_IF_USAGE = "--move UNIT=STATION, --close-station STATION"


def _day(option: datetime | None) -> date | None:
    return option.date() if option else None


def _coverage(centre: Centre) -> Coverage:
    return Coverage(centre.atlas, centre.recent_calls(HISTORY_S))


def _what_if(
    centre: Centre, *, moves: Sequence[str], stations: Sequence[str], roads: Sequence[str], sites: Sequence[str]
) -> WhatIf:
    """Reads the options of `coverage`: units that move, stations and roads that close, and stations that open."""
    moved = {}
    for pair in moves:
        words = centre.read_words(pair.replace("=", " "), _WHAT_IF_USAGE)
        unit = words.unit()
        moved[unit.id] = words.station()
    closed = tuple(centre.read_words(name, _WHAT_IF_USAGE).station().id for name in stations)
    supposed = WhatIf(moves=moved, closed=closed)
    for text in roads:
        road = centre.road_to_close(text)
        if road is None:
            raise BoxalarmError(f"There is no road to close at {text}.")
        supposed = supposed.with_closure(road.label, road.points, road.heading_deg)
    for text in sites:
        place = centre.locate(text)
        supposed = supposed.with_site(place.x, place.y)
    return supposed


@app.command()
def coverage(
    folder: Folder,
    capability: Capability = "engine",
    second: Annotated[bool, typer.Option("--second", help="Where a second unit arrives in time.")] = False,
    alarm: Annotated[str, typer.Option(metavar="RESPONSE", help="Where all of this first alarm does.")] = "",
    move: Annotated[list[str] | None, typer.Option(metavar="UNIT=STATION", help="What if it stood there?")] = None,
    close_station: Annotated[list[str] | None, typer.Option(metavar="STATION", help="What if it closed?")] = None,
    close_road: Annotated[list[str] | None, typer.Option(metavar="LOCATION", help="What if that road did?")] = None,
    site: Annotated[list[str] | None, typer.Option(metavar="LOCATION", help="What if a station opened?")] = None,
    as_json: AsJson = False,
) -> None:
    """The share of demand that the free units reach within the travel target."""
    depth: Depth = "first"
    if alarm:
        depth = "alarm"
    elif second:
        depth = "second"
    with Centre(folder) as centre:
        model = _coverage(centre)
        now = situation_of(centre)
        wanted = alarm or check_capability(centre.agency, capability)
        supposed = _what_if(
            centre, moves=move or (), stations=close_station or (), roads=close_road or (), sites=site or ()
        )
        live = model.cover(now, wanted, depth)
        other = model.cover(supposed.applied(now, capability.lower()), wanted, depth).covered if supposed else None
    text = f"{live.covered:.1%} of demand ({live.demand}) is within {duration(live.target_s)} of travel."
    if other is not None:
        text += f" It would be {other:.1%} with: {'; '.join(supposed.lines())}."
    answer(as_json, text, covered=live.covered, target_s=live.target_s, demand=live.demand, what_if=other)


@app.command()
def moveups(
    folder: Folder,
    capability: Capability = "engine",
    apply: Annotated[bool, typer.Option("--apply", help="Give the orders too.")] = False,
    as_json: AsJson = False,
) -> None:
    """Advise which units to move into vacated stations, and which to send home."""
    from boxalarm.planning.moveups import Planner

    with Centre(folder) as centre:
        planner = Planner(_coverage(centre))
        plan = planner.plan(situation_of(centre), check_capability(centre.agency, capability))
        if apply and (plan.moves or plan.home):
            centre.do(plan.command)
    answer(as_json, "\n".join([plan.summary, *plan.lines()]), **asdict(plan))


@app.command()
def calibrate(
    folder: Folder,
    file: Annotated[Path | None, typer.Argument(help="Runs; by default, those in the log.", show_default=False)] = None,
    apply: Annotated[bool, typer.Option("--apply", help="Write the fit into policy.toml, if it is better.")] = False,
    as_json: AsJson = False,
) -> None:
    """Fit drive times to real runs. Columns: from_lat from_lon to_lat to_lon seconds, and optionally time."""
    from boxalarm.planning import calibration

    workspace = sound_workspace(folder)
    with progress_bar() as progress:
        found, skipped = calibration.calibrate_workspace(workspace, file, progress)
    is_applied = apply and found.is_better
    if is_applied:
        calibration.apply(workspace, found.fitted)
    if as_json:
        emit(asdict(found) | {"fitted": found.fitted.model_dump(), "applied": is_applied, "skipped": skipped})
        return
    if skipped:
        warn("\n".join([f"{counted(len(skipped), 'row')} left out:", *skipped[:10]]))
    if not found.is_better:
        fate = "That is no better, so nothing changes."
    elif not is_applied:
        fate = "Use it with --apply."
    elif workspace.database:
        fate = "It is in policy.toml. Send it to the consoles with: boxalarm publish --policy"
    else:
        fate = "It is in policy.toml."
    say("\n".join([*found.lines(), fate]))


@app.command()
def report(
    folder: Folder,
    kind: Kind,
    by: By = By("station"),  # noqa: B008
    first: First = None,
    last: Last = None,
    incident: Annotated[str, typer.Option(metavar="N", help="For the incident report.")] = "",
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="A .pdf, .csv or .xlsx.")] = None,
    as_json: AsJson = False,
) -> None:
    """Response times, unit workload, overridden recommendations, or an incident's history."""
    workspace = sound_workspace(folder)
    policy = workspace.policy()
    question = reports.Question(kind.value, by.value, _day(first), _day(last), incident)
    with whole_log(workspace) as log:
        found = reports.answer(question, log, policy, time.time())
    if out:
        with importing_qt(windowed=False):
            from boxalarm.ui.printing.report_files import save_report

        save_report(found, out, policy)
    if as_json:
        emit({"title": found.title, "columns": [column.heading for column in found.columns], "rows": found.rows})
    elif out:
        say(f"Saved {out}.")
    else:
        say(f"{found.title}. {found.about}")
        table([column.title for column in found.columns], found.texts())


@app.command()
def neris(folder: Folder, file: Path, first: First = None, last: Last = None, as_json: AsJson = False) -> None:
    """Save closed incidents as a JSON list of NERIS dispatch records."""
    workspace = sound_workspace(folder)
    question = reports.Question(first=_day(first), last=_day(last))
    with whole_log(workspace) as log:
        count = neris_records.export(question, log, workspace.policy(), time.time(), file)
    answer(as_json, f"Saved {counted(count, 'incident')} in {file}.", incidents=count)


@app.command()
def replay(
    folder: Folder,
    incident: str,
    at: Annotated[int, typer.Option(metavar="SECONDS", min=0, help="After the call was received.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Where an incident's units were at one moment, and the recommendation as it was given."""
    with Centre(folder) as centre:
        found = replay_of(incident, centre.log, centre.atlas)
    moment = found.span.start + at
    advice = found.advice(moment)
    advised = advice.rows if advice else ()
    seen = found.units(moment)
    if as_json:
        emit({"units": [_seen_json(unit) for unit in seen], "advice": [row._asdict() for row in advised]})
        return
    rows = [(row.role, row.unit, duration(row.seconds), row.reason) for row in advised]
    table(["Send", "Unit", "Time", "Why"], rows)
    table(["Unit", "Stage", "Position", ""], [_seen_cells(unit) for unit in seen])


def _seen_json(seen: Seen) -> dict[str, object]:
    lat, lon = plane.to_lat_lon(seen.spot.x, seen.spot.y)
    return {"unit": seen.unit, "stage": seen.stage, "lat": lat, "lon": lon, "gps": seen.is_measured}


def _seen_cells(seen: Seen) -> list[str]:
    lat, lon = plane.to_lat_lon(seen.spot.x, seen.spot.y)
    return [seen.unit, seen.stage, f"{lat:.5f},{lon:.5f}", "GPS" if seen.is_measured else "estimated"]
