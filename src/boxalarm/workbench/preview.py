"""Looking before importing: what the map has, and what a file would give it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from boxalarm.base.errors import BoxalarmError
from boxalarm.gis.features import read_sheets
from boxalarm.gis.importer import Request, is_osm
from boxalarm.gis.mapping import check_columns, suggest_columns, wanted_for
from boxalarm.gis.schema import SCHEMAS, schema_of
from boxalarm.gis.sheet import heading_key
from boxalarm.workspace.folder import Workspace

_PREVIEW_ROWS = 50


@dataclass(frozen=True)
class LayerState:
    layer: str
    rows: int
    source: str
    imported_at: str
    draft_rows: int | None


@dataclass(frozen=True)
class Preview:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    columns: Mapping[str, str]  # our field to their heading
    has_shapes: bool
    crs: str
    remembered: bool  # some of the columns are as they were chosen last time
    problem: str


def layer_states(workspace: Workspace) -> list[LayerState]:
    live, draft = workspace.live(), workspace.draft()
    states = []
    for schema in SCHEMAS.values():
        info, pending = live.layers.get(schema.stored_as), draft.layers.get(schema.stored_as)
        known = (info.rows, info.source, info.imported_at) if info else (0, "", "")
        states.append(LayerState(schema.name, *known, pending.rows if pending else None))
    return states


def preview(workspace: Workspace, request: Request) -> Preview | None:
    """The top of the first file. None for OpenStreetMap files, which have no columns to choose."""
    schema = schema_of(request.layer)
    if schema.name == "roads" and is_osm(request.files[0]):
        return None
    known = workspace.draft().layers.get(schema.stored_as) or workspace.live().layers.get(schema.stored_as)
    last: dict[str, str] = json.loads(known.columns) if known else {}
    options = {"source_layer": request.source_layer, "encoding": request.encoding}
    sheets = read_sheets(request.files[0], wanted_for(schema, last, most_rows=_PREVIEW_ROWS, **options))
    sheet = max(sheets, key=len)
    present = set(map(heading_key, sheet.cells))
    # A mapping is for one layout. Half of it, on another file, would be a guess.
    remembered = bool(last) and all(heading_key(theirs) in present for theirs in last.values())
    chosen = {field.name: last.get(field.name, "") for field in schema.fields} if remembered else {}
    columns = suggest_columns(schema, sheet, chosen | dict(request.fields))
    try:
        check_columns(schema, sheet, columns)
        problem = ""
    except BoxalarmError as error:
        problem = str(error)
    rows = list(zip(*(sheet.text(heading)[:_PREVIEW_ROWS] for heading in sheet.cells), strict=True))
    return Preview(list(sheet.cells), rows, columns, sheet.shapes is not None, sheet.crs or "", remembered, problem)
