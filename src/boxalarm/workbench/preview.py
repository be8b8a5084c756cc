"""Looking before importing: what the map has, and what a file would give it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from boxalarm.base.errors import BoxalarmError
from boxalarm.gis.features import read_sheets
from boxalarm.gis.importer import Request, is_osm
from boxalarm.gis.mapping import check_columns, suggest_columns, wanted_for
from boxalarm.gis.schema import SCHEMAS, Schema, schema_of
from boxalarm.gis.sheet import Sheet, heading_key
from boxalarm.workspace.folder import Workspace

_PREVIEW_ROWS = 50


@dataclass(frozen=True)
class LayerState:
    """What the live map has of one layer, and how many rows of it wait in the draft."""

    layer: str
    rows: int
    source: str
    imported_at: str
    draft_rows: int | None


@dataclass(frozen=True)
class Preview:
    """The top of a file, and the columns that an import would take from it."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    columns: Mapping[str, str]  # our field to their heading
    has_shapes: bool
    crs: str
    remembered: bool  # some of the columns are as they were chosen last time
    problem: str  # why an import with these columns would be refused


def layer_states(workspace: Workspace) -> list[LayerState]:
    """Returns the state of every layer that can be imported, whether it has been or not."""
    live = workspace.live()
    draft = workspace.draft()
    states = []
    for schema in SCHEMAS.values():
        info = live.layers.get(schema.stored_as)
        pending = draft.layers.get(schema.stored_as)
        state = LayerState(
            layer=schema.name,
            rows=info.rows if info else 0,
            source=info.source if info else "",
            imported_at=info.imported_at if info else "",
            draft_rows=pending.rows if pending else None,
        )
        states.append(state)
    return states


def _last_columns(workspace: Workspace, schema: Schema) -> dict[str, str]:
    """Returns the heading that each field was last imported from."""
    info = workspace.draft().layers.get(schema.stored_as) or workspace.live().layers.get(schema.stored_as)
    return json.loads(info.columns) if info else {}


def _problem_with(schema: Schema, sheet: Sheet, columns: Mapping[str, str]) -> str:
    try:
        check_columns(schema, sheet, columns)
    except BoxalarmError as error:
        return str(error)
    return ""


def preview(workspace: Workspace, request: Request) -> Preview | None:
    """Reads the top of the first file. Returns None for OpenStreetMap files, which have no columns to choose."""
    schema = schema_of(request.layer)
    if schema.name in ("roads", "buildings") and is_osm(request.files[0]):
        return None
    last = _last_columns(workspace, schema)
    wanted = wanted_for(
        schema, last, source_layer=request.source_layer, encoding=request.encoding, most_rows=_PREVIEW_ROWS
    )
    sheet = max(read_sheets(request.files[0], wanted), key=len)
    present = {heading_key(heading) for heading in sheet.cells}
    # A mapping is for one layout. Half of it, on another file, would be a guess.
    remembered = bool(last) and all(heading_key(heading) in present for heading in last.values())
    chosen = {field.name: last.get(field.name, "") for field in schema.fields} if remembered else {}
    columns = suggest_columns(schema, sheet, chosen | dict(request.fields))
    problem = _problem_with(schema, sheet, columns)
    column_tops = [sheet.text(heading)[:_PREVIEW_ROWS] for heading in sheet.cells]
    return Preview(
        headings=list(sheet.cells),
        rows=list(zip(*column_tops, strict=True)),
        columns=columns,
        has_shapes=sheet.shapes is not None,
        crs=sheet.crs or "",
        remembered=remembered,
        problem=problem,
    )
