"""Commands that make and change workspaces."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from boxalarm.cli.arguments import AsJson, Folder
from boxalarm.cli.output import answer, emit, progress_bar, say, table, warn
from boxalarm.gis.importer import Request
from boxalarm.gis.osm.online import Servers
from boxalarm.journal.copies import sound_workspace
from boxalarm.workbench import loading, photographs
from boxalarm.workbench.preview import layer_states
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import preset_capabilities

app = typer.Typer()
_LISTED = 10

Place = Annotated[str | None, typer.Option(help='Download the roads of a place, such as "Yuba County, California".')]
Nominatim = Annotated[str | None, typer.Option(envvar="BOXALARM_NOMINATIM_URL", help="Your own server, for --place.")]
Overpass = Annotated[str | None, typer.Option(envvar="BOXALARM_OVERPASS_URL", help="Your own server, for --place.")]


class Size(StrEnum):
    county = "county"
    metro = "metro"


def _show(reports: list[loading.ImportReport], as_json: bool) -> None:
    for report in reports:
        if as_json:
            emit(asdict(report) | {"skipped_file": str(report.skipped_file) if report.skipped_file else None})
            continue
        say(report.summary)
        if renamed := [f"{ours}={theirs}" for ours, theirs in report.columns.items() if ours != theirs.lower()]:
            say(f"  Columns: {', '.join(renamed)}")
        for row in report.skipped[:_LISTED]:
            warn(f"  Skipped {row.where}: {row.reason}.")
        if len(report.skipped) > _LISTED:
            warn(f"  All {len(report.skipped):,} are listed in {report.skipped_file or 'the output of --json'}.")
        for warning in report.warnings:
            warn(f"  Warning: {warning}")


@app.command()
def init(
    folder: Folder,
    osm: Annotated[Path | None, typer.Option(metavar="FILE", help="An OpenStreetMap extract for the roads.")] = None,
    place: Place = None,
    policy: Annotated[str, typer.Option(metavar="PRESET", help="The policy to start from.")] = "plain",
    nominatim_url: Nominatim = None,
    overpass_url: Overpass = None,
    as_json: AsJson = False,
) -> None:
    """Make a new workspace."""
    if osm and place:
        raise typer.BadParameter("Give --osm or --place, not both.")
    roads = Request("roads", [osm] if osm else [], place=place, servers=Servers(nominatim_url, overpass_url))
    with progress_bar() as progress:
        reports = loading.create(folder, preset=policy, requests=[roads] if osm or place else [], progress=progress)
    _show(reports, as_json)
    words = preset_capabilities(policy)
    if words and not as_json:
        say("This preset sends units by these words. Use them in the capabilities column of your units table:")
        table(["Capability", "Means"], list(words.items()))
    _ready(folder, as_json, capabilities=words)


def _ready(folder: Path, as_json: bool, **more: object) -> None:
    text = f'The workspace is ready. Open it with: boxalarm console "{folder}"'
    answer(as_json, text, workspace=str(folder), **more)


@app.command()
def demo(
    folder: Folder,
    size: Annotated[Size, typer.Option(help="A metro takes some minutes to make.")] = Size.county,
    as_json: AsJson = False,
) -> None:
    """Make a workspace of the fictional demo county."""
    with progress_bar() as progress:
        reports = loading.create_demo(folder, "metro" if size is Size.metro else "county", progress)
    if not as_json:
        table(["Layer", "Rows"], [(report.layer, f"{report.rows:,}") for report in reports])
    _ready(folder, as_json)


def _read_fields(pairs: list[str]) -> dict[str, str]:
    fields = {}
    for pair in pairs:
        if "=" not in pair:
            raise typer.BadParameter(f"--field takes OURS=THEIRS, such as station=SITE_NAME, not {pair}.")
        ours, theirs = pair.split("=", 1)
        fields[ours.strip()] = theirs.strip()
    return fields


@app.command("import")
def import_layer(
    folder: Folder,
    layer: Annotated[str, typer.Argument(help="Such as roads, stations, boxes, addresses, msag, units or imagery.")],
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE...", show_default=False)] = None,
    field: Annotated[list[str] | None, typer.Option(metavar="OURS=THEIRS", help="Which column holds a field.")] = None,
    crs: Annotated[
        str | None, typer.Option(help="The file's CRS, such as EPSG:2249, if it names none or a wrong one.")
    ] = None,
    source_layer: Annotated[str | None, typer.Option(help="Which layer or sheet, in a file that has several.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1252, if it was guessed wrongly.")] = None,
    draft: Annotated[bool, typer.Option("--draft", help="Keep it from dispatchers until it is published.")] = False,
    place: Place = None,
    nominatim_url: Nominatim = None,
    overpass_url: Overpass = None,
    as_json: AsJson = False,
) -> None:
    """Replace a layer of the map with the contents of files, or add aerial photographs."""
    if not files and not place:
        raise typer.BadParameter("Name a FILE to import.")
    request = Request(
        layer=layer,
        files=files or [],
        fields=_read_fields(field or []),
        crs=crs,
        source_layer=source_layer,
        encoding=encoding,
        place=place,
        servers=Servers(nominatim_url, overpass_url),
    )
    is_imagery = layer.lower() == photographs.IMAGERY
    if is_imagery and any((field, crs, source_layer, encoding, draft, place)):
        raise typer.BadParameter("Imagery is copied as it is and shows at once, so it takes only FILE and --json.")
    with progress_bar() as progress:
        if is_imagery:
            reports = photographs.add_imagery(sound_workspace(folder), request.files, progress)
        else:
            reports = loading.import_layers(Workspace(folder), [request], draft=draft, progress=progress)
    _show(reports, as_json)


@app.command()
def imagery(
    folder: Folder,
    remove: Annotated[str | None, typer.Option(metavar="NAME", help="Delete the file of this name.")] = None,
    as_json: AsJson = False,
) -> None:
    """List this seat's aerial photographs, or remove a file of them."""
    workspace = Workspace(folder)
    lines = [] if remove is None else [photographs.remove_imagery(workspace, remove)]
    names = [path.name for path in workspace.imagery_files()]
    lines += names or ["This seat has no aerial photographs."]
    answer(as_json, "\n".join(lines), imagery=names)


@app.command()
def layers(folder: Folder, as_json: AsJson = False) -> None:
    """List the layers of the live map and of the draft."""
    states = layer_states(sound_workspace(folder))
    if as_json:
        emit({"layers": [asdict(state) for state in states]})
        return
    rows = []
    for state in states:
        in_draft = "" if state.draft_rows is None else f"{state.draft_rows:,}"
        rows.append((state.layer, f"{state.rows:,}", state.source, in_draft))
    table(["Layer", "Rows", "From", "In the draft"], rows)
