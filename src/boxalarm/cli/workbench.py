"""Commands for checking, publishing and exporting the map."""

from collections import defaultdict
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.spreadsheet import write_csv
from boxalarm.base.wording import counted
from boxalarm.cli.arguments import AsJson, Folder
from boxalarm.cli.json_forms import position_json
from boxalarm.cli.output import answer, emit, progress_bar, say, table
from boxalarm.geometry import plane
from boxalarm.gis.export import export_layer
from boxalarm.gis.schema import schema_of
from boxalarm.journal import copies, sharing
from boxalarm.workbench import checks, proposals, publishing
from boxalarm.workbench import releases as releasing
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.findings import Finding
from boxalarm.workbench.impact import AddressChange, impact_of
from boxalarm.workbench.unit_names import read_renames
from boxalarm.workspace.folder import Workspace

app = typer.Typer()
_LISTED = 12
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept on record.")]
Renames = Annotated[
    list[str] | None,
    typer.Option("--rename", metavar="OLD=NEW", help="A unit's new name. It keeps its call and status."),
]


class Proposal(StrEnum):
    first_due = "first-due"
    cards = "cards"
    msag_from_centerlines = "msag-from-centerlines"
    msag_from_addresses = "msag-from-addresses"


def _up_to_date(folder: Path) -> Workspace:
    """Returns the workspace, with its centre's newest map if it has a centre and can reach it."""
    workspace = Workspace(folder)
    copies.pull_if_possible(workspace)
    return workspace


def _finding_json(finding: Finding) -> dict[str, Any]:
    position = position_json(*finding.xy) if finding.xy else {"lat": None, "lon": None}
    return {
        "id": finding.id,
        "layer": finding.layer,
        "code": finding.code,
        "severity": finding.severity,
        "message": finding.message,
        **position,
        "fixable": bool(finding.fix),
        "accepted": finding.accepted or None,
    }


def _show_findings(checked: checks.Checked, everything: bool) -> None:
    kinds: dict[tuple[str, str, str], list[Finding]] = defaultdict(list)
    for finding in checked.findings:
        standing = "accepted" if finding.accepted else finding.severity
        kinds[standing, finding.layer, finding.code].append(finding)
    for (severity, layer, code), found in kinds.items():
        say(f"{severity.upper()}: {layer}, {code} ({len(found):,})")
        listed = found if everything else found[:_LISTED]
        for finding in listed:
            where = " {:.5f},{:.5f}".format(*plane.to_lat_lon(*finding.xy)) if finding.xy else ""
            say(f"  {finding.id} {finding.message}{where}")
        if len(found) > len(listed):
            say(f"  and {len(found) - _LISTED:,} more, which --all lists")
    say(f"{checked.summary} {checked.match or ''}".strip())


@app.command()
def check(
    folder: Folder,
    live: Annotated[bool, typer.Option("--live", help="Leave the draft out.")] = False,
    fix: Annotated[bool, typer.Option("--fix", help="Mend slivers and invalid outlines, in the draft.")] = False,
    accept: Annotated[list[str] | None, typer.Option(metavar="ID", help="Accept a finding, with --reason.")] = None,
    reason: Reason = "",
    everything: Annotated[bool, typer.Option("--all", help="List every finding.")] = False,
    as_json: AsJson = False,
) -> None:
    """Check the map as it would be published. Exits 1 on errors."""
    if live and (fix or accept):
        raise typer.BadParameter("--fix and --accept change the draft, so they do not go with --live.")
    draft = Draft(_up_to_date(folder))
    with progress_bar() as progress:
        checked = checks.check(draft, live=live, progress=progress)
        known = {finding.id: finding for finding in checked.findings}
        if unknown := [name for name in accept or () if name not in known]:
            raise BoxalarmError(f"There is no finding {unknown[0][:40]}.")
        steps = [publishing.accept(draft, known[name], reason) for name in accept or ()]
        if fix:
            steps += publishing.fix_all(draft, checked.findings)
        if steps:
            checked = checks.check(draft, progress=progress)
    if as_json:
        findings = [_finding_json(finding) for finding in checked.findings]
        emit({"findings": findings, "match": asdict(checked.match) if checked.match else None})
    else:
        _show_findings(checked, everything)
    if checked.errors:
        raise typer.Exit(1)


@app.command()
def draft(
    folder: Folder,
    undo: Annotated[bool, typer.Option("--undo", help="Take back the last edit.")] = False,
    redo: Annotated[bool, typer.Option("--redo", help="Make it again.")] = False,
    discard: Annotated[bool, typer.Option("--discard", help="Throw the whole draft away.")] = False,
    as_json: AsJson = False,
) -> None:
    """List what the draft holds."""
    workspace = copies.sound_workspace(folder)
    if undo:
        Draft(workspace).undo()
    if redo:
        Draft(workspace).redo()
    if discard:
        Draft(workspace).discard()
    found = Draft(workspace)
    imported = list(found.imported.layers)
    edits = [step.title for step in found.steps]
    text = "\n".join([*(f"Imported {name}" for name in imported), *edits]) or "There is no draft."
    answer(as_json, text, imported=imported, edits=edits)


@app.command()
def impact(
    folder: Folder,
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="List every address that changes.")] = None,
    as_json: AsJson = False,
) -> None:
    """Say which addresses the draft gives another box, first-due station or ESN, and which cards it touches."""
    with progress_bar() as progress:
        found = impact_of(Draft(copies.sound_workspace(folder)), progress)
    if out:
        write_csv(out, [AddressChange._fields, *found.moves])
    moves = [move._asdict() for move in found.moves]
    answer(as_json, "\n".join(found.lines()), moves=moves, added=found.added, removed=found.removed, cards=found.cards)


@app.command()
def publish(
    folder: Folder,
    reason: Reason = "",
    override: Annotated[str, typer.Option(metavar="TEXT", help="Why it should go out with errors.")] = "",
    policy: Annotated[
        bool, typer.Option("--policy", help="Send policy.toml to every console of a centre instead.")
    ] = False,
    rename: Renames = None,
    as_json: AsJson = False,
) -> None:
    """Check the draft, and make it live."""
    if policy and rename:
        raise typer.BadParameter("--rename is for the map, so it does not go with --policy.")
    renames = read_renames(rename or ())
    if policy:
        number = sharing.publish_policy(Workspace(folder))
        answer(as_json, f"Policy {number} is live.", policy=number)
        return
    with progress_bar() as progress:
        number = publishing.publish(Workspace(folder), reason, override, progress=progress, renames=renames)
    answer(as_json, f"Map release {number} is live.", release=number)


@app.command()
def releases(folder: Folder, as_json: AsJson = False) -> None:
    """List who published each map, and why."""
    records = releasing.history(_up_to_date(folder).live())
    if as_json:
        listed = [asdict(record) for record in records]
        for fields in listed:
            del fields["last_edit"]  # it is only for the draft's own use
        emit({"releases": listed})
        return
    rows = []
    for record in records:
        to_the_minute = record.at[: len("YYYY-MM-DDTHH:MM")]
        rows.append((str(record.release), to_the_minute, record.who, record.reason, record.override))
    table(["Release", "UTC", "Who", "Why", "Overridden"], rows)


@app.command()
def rollback(
    folder: Folder,
    release: Annotated[int | None, typer.Argument(help="By default, the one before.", show_default=False)] = None,
    reason: Reason = "",
    rename: Renames = None,
    as_json: AsJson = False,
) -> None:
    """Make an earlier map live again."""
    renames = read_renames(rename or ())
    with progress_bar() as progress:
        number = releasing.roll_back(Workspace(folder), release, reason, progress, renames=renames)
    answer(as_json, f"It is live again, as map release {number}.", release=number)


@app.command()
def propose(
    folder: Folder,
    what: Proposal,
    capability: Annotated[str, typer.Option(help="Such as ladder, for first-due or cards.")] = "",
    as_json: AsJson = False,
) -> None:
    """Work out first-due areas or the cards' order from drive times, or an MSAG from the map, into the draft."""
    workspace = copies.sound_workspace(folder)
    with progress_bar() as progress:
        match what:
            case Proposal.first_due:
                said = proposals.first_due(workspace, capability, progress)
            case Proposal.cards:
                said = proposals.line_ups(workspace, capability, progress)
            case Proposal.msag_from_centerlines:
                said = proposals.msag(workspace, "centerlines", progress)
            case Proposal.msag_from_addresses:
                said = proposals.msag(workspace, "addresses", progress)
    answer(as_json, f"{said} It is in the draft.", said=said)


@app.command()
def export(
    folder: Folder,
    layer: str,
    file: Annotated[Path, typer.Argument(help="A .gpkg, .geojson, .shp, .zip, .csv or .xlsx.")],
    nena: Annotated[bool, typer.Option("--nena", help="In the fields of NENA's NG9-1-1 model.")] = False,
    from_draft: Annotated[bool, typer.Option("--draft", help="As the draft has it.")] = False,
    as_json: AsJson = False,
) -> None:
    """Save a layer as a file that imports back unchanged."""
    workspace = _up_to_date(folder)
    source = Draft(workspace).map() if from_draft else workspace.live()
    count = export_layer(source, schema_of(layer), file, nena=nena)
    answer(as_json, f"Saved {counted(count, 'row')} in {file}.", rows=count)
