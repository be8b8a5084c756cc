"""Commands for supervisors."""

import time
from dataclasses import asdict, replace
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted, duration
from boxalarm.centre.service import Centre
from boxalarm.cli.output import AsJson, Folder, answer, emit, progress_bar, say, table, warn
from boxalarm.dispatch.commands import parse
from boxalarm.dispatch.words import Words
from boxalarm.geometry import plane
from boxalarm.journal.sharing import whole_log
from boxalarm.planning import neris as neris_records
from boxalarm.planning import reports
from boxalarm.planning.coverage import HISTORY_S, Coverage, Depth
from boxalarm.planning.replay import replay_of
from boxalarm.planning.situation import check_capability, situation_of
from boxalarm.planning.what_if import WhatIf
from boxalarm.workspace.folder import Workspace

app = typer.Typer()
Capability = Annotated[str, typer.Option(metavar="C", help="Such as engine or ambulance.")]
First = Annotated[datetime | None, typer.Option("--from", formats=["%Y-%m-%d"], help="By default, 30 days back.")]
Last = Annotated[datetime | None, typer.Option("--to", formats=["%Y-%m-%d"], help="By default, today.")]
Kind = StrEnum("Kind", list(reports.KINDS))  # type: ignore[misc]
By = StrEnum("By", reports.GROUPINGS)  # type: ignore[misc]


def _coverage(centre: Centre) -> Coverage:
    return Coverage(centre.atlas, centre.journal.log.calls_since(centre.clock() - HISTORY_S))


def _words(centre: Centre, text: str) -> Words:
    return Words(parse(f"what-if {text}"), "--move UNIT=STATION, --close-station STATION", centre.world, centre.state)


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
    with Centre(folder) as centre:
        depth: Depth = "alarm" if alarm else "second" if second else "first"
        model, now = _coverage(centre), situation_of(centre)
        wanted = alarm or check_capability(centre.atlas.agency, capability)
        pairs = [_words(centre, pair.replace("=", " ")) for pair in move or ()]
        supposed = WhatIf({words.unit().id: words.station() for words in pairs})
        supposed = replace(supposed, closed=tuple(_words(centre, name).station().id for name in close_station or ()))
        for text in close_road or ():
            supposed = supposed.with_closure(*centre.world.outline(text))
            if not centre.world.affects_roads(supposed.closures[-1]):
                raise BoxalarmError(f"There is no road to close at {text}.")
        for place in map(centre.locate, site or ()):
            supposed = supposed.with_site(place.x, place.y)
        live = model.cover(now, wanted, depth)
        other = model.cover(supposed.applied(now, capability.lower()), wanted, depth).covered if supposed else None
    text = f"{live.covered:.1%} of demand ({live.demand}) is within {duration(live.target_s)} of travel."
    text += "" if other is None else f" It would be {other:.1%} with: {'; '.join(supposed.lines())}."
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
        plan = Planner(_coverage(centre)).plan(situation_of(centre), check_capability(centre.atlas.agency, capability))
        if apply and (plan.moves or plan.home):
            centre.do(plan.command)
    emit(asdict(plan)) if as_json else say("\n".join([plan.summary, *plan.lines()]))


@app.command()
def calibrate(
    folder: Folder,
    file: Annotated[Path | None, typer.Argument(help="Runs; by default, those in the log.", show_default=False)] = None,
    apply: Annotated[bool, typer.Option("--apply", help="Write the fit into policy.toml, if it is better.")] = False,
    as_json: AsJson = False,
) -> None:
    """Fit drive times to real runs. Columns: from_lat from_lon to_lat to_lon seconds, and optionally time."""
    from boxalarm.planning import calibration

    with progress_bar() as progress:
        found, skipped = calibration.calibrate_workspace(workspace := Workspace(folder), file, progress)
    if is_applied := apply and found.is_better:
        calibration.apply(workspace, found.fitted)
    if as_json:
        emit(asdict(found) | {"fitted": found.fitted.model_dump(), "applied": is_applied, "skipped": skipped})
        return
    if skipped:
        warn("\n".join([f"{counted(len(skipped), 'row')} left out:", *skipped[:10]]))
    fate = "It is in policy.toml." + " Send it to the consoles with: boxalarm publish --policy" * bool(
        workspace.database
    )
    say(
        "\n".join(
            [
                *found.lines(),
                fate
                if is_applied
                else "Use it with --apply."
                if found.is_better
                else "That is no better, so nothing changes.",
            ]
        )
    )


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
    policy = (workspace := Workspace(folder)).policy()
    question = reports.Question(kind.value, by.value, first and first.date(), last and last.date(), incident)
    with whole_log(workspace) as log:
        found = reports.answer(question, log, policy, time.time())
    if out:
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
    workspace, question = Workspace(folder), reports.Question(first=first and first.date(), last=last and last.date())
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
        found = replay_of(incident, centre.journal.log, centre.atlas)
    now = found.span[0] + at
    advice, seen = found.advice(now), [(u, *plane.to_lat_lon(u.spot.x, u.spot.y)) for u in found.units(now)]
    rows = advice.rows if advice else ()
    if as_json:
        units = [
            {"unit": u.unit, "stage": u.stage, "lat": lat, "lon": lon, "gps": u.is_measured} for u, lat, lon in seen
        ]
        emit(
            {
                "units": units,
                "advice": [dict(zip(("unit", "seconds", "role", "reason"), row, strict=True)) for row in rows],
            }
        )
        return
    table(["Send", "Unit", "Time", "Why"], [(role, unit, duration(seconds), why) for unit, seconds, role, why in rows])
    table(
        ["Unit", "Stage", "Position", ""],
        [(u.unit, u.stage, f"{lat:.5f},{lon:.5f}", "GPS" if u.is_measured else "estimated") for u, lat, lon in seen],
    )
