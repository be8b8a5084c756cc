"""Reading the files of one layer. Nothing here writes to a workspace."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, portion
from boxalarm.base.textfile import check_size
from boxalarm.geometry.arrays import Floats
from boxalarm.geometry.layer import Layer, joined
from boxalarm.gis.centerline_roads import network_of
from boxalarm.gis.convert import convert, one_row_per_id
from boxalarm.gis.features import MAX_GIS_MB, read_sheets
from boxalarm.gis.mapping import check_columns, suggest_columns, wanted_for
from boxalarm.gis.network import with_ranks
from boxalarm.gis.network_file import is_flattened, unflatten
from boxalarm.gis.osm import extract as osm
from boxalarm.gis.osm.building_outlines import building_layer
from boxalarm.gis.osm.online import Servers, download_place, read_graphml
from boxalarm.gis.osm.road_layers import road_layers
from boxalarm.gis.osm.scenery import scenery_layers
from boxalarm.gis.positions import far_warning, place_rows
from boxalarm.gis.rows import Rows, Skipped
from boxalarm.gis.schema import Schema, schema_of
from boxalarm.gis.sheet import Sheet

MAX_EXTRACT_MB = 500
OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
_OVERPASS_HEADER_BYTES = 4000  # an Overpass reply opens its list of elements within these


@dataclass(frozen=True)
class Request:
    """What the user asks to import as one layer: files, or for roads the name of a place to download."""

    layer: str
    files: Sequence[Path] = ()
    fields: Mapping[str, str] = field(default_factory=dict)  # the column that the user chose for each field
    crs: str | None = None
    source_layer: str | None = None
    encoding: str | None = None
    place: str | None = None
    servers: Servers = field(default_factory=Servers)


@dataclass(frozen=True)
class Imported:
    """What was read for a request, and what to tell the user about it."""

    schema: Schema
    layers: Mapping[str, Layer]  # the layer itself, and any that come with it
    source: str
    columns: Mapping[str, str] = field(default_factory=dict)  # the column that each field came from
    skipped: Sequence[Skipped] = ()
    warnings: Sequence[str] = ()
    credit: str = ""


def is_osm(path: Path) -> bool:
    """Returns whether the file is an OpenStreetMap extract, an Overpass reply or OSMnx's GraphML."""
    name = path.name.lower()
    if name.endswith(".json") and path.is_file():
        with path.open("rb") as file:
            return b'"elements"' in file.read(_OVERPASS_HEADER_BYTES)
    return name.endswith((*osm.FORMATS, ".graphml", ".xml"))


def read_layer(request: Request, *, elsewhere: Floats | None, metric: bool, progress: Progress) -> Imported:
    """Reads and checks all that the request names.

    `elsewhere` is the bounds of the map's other layers. `metric` says that a road's speed without a unit is in km/h.
    """
    schema = schema_of(request.layer)
    from_osm = [is_osm(path) for path in request.files]
    if schema.name == "roads" and (request.place or any(from_osm)):
        if not all(from_osm):
            raise BoxalarmError("Roads come from OpenStreetMap files or from centerlines, not from both at once.")
        return _read_osm(schema, request, elsewhere, progress)
    if request.place or not request.files:
        raise BoxalarmError(f"Name a file to import as {schema.name}. Only roads can be fetched by place.")
    if schema.name == "buildings" and all(from_osm):
        return _read_osm_buildings(schema, request, elsewhere, progress)
    return _read_files(schema, request, elsewhere, progress, metric=metric)


def _read_files(
    schema: Schema, request: Request, elsewhere: Floats | None, progress: Progress, *, metric: bool
) -> Imported:
    wanted = wanted_for(schema, request.fields, source_layer=request.source_layer, encoding=request.encoding)
    count = len(request.files)
    parts = []
    for number, path in enumerate(request.files):
        step = portion(progress, number / count, (number + 1) / count)
        step(f"Reading {path.name}", 0)
        for sheet in read_sheets(path, wanted):
            if not len(sheet):
                continue
            if schema.name == "roads" and count == 1 and is_flattened(sheet):
                return _read_exported_network(schema, sheet, request, elsewhere)
            parts.append(_read_sheet(schema, sheet, request, elsewhere, step))
    imported = _combined(schema, parts, source=_file_names(request))
    if schema.name == "roads":
        progress("Joining the roads up", 0.8)
        network = with_ranks(network_of(imported.layers["roads"], metric=metric))
        return replace(imported, layers=_empty_osm_layers() | {"roads": network})
    return imported


def _file_names(request: Request) -> str:
    return ", ".join(path.name for path in request.files)


def _read_exported_network(schema: Schema, sheet: Sheet, request: Request, elsewhere: Floats | None) -> Imported:
    rows = Rows(schema, sheet, columns={}, is_strict=True)
    place_rows(rows, request.crs, elsewhere)
    layers, credit = unflatten(sheet, rows.shapes)
    layers["roads"] = with_ranks(layers["roads"])
    return Imported(schema, layers, source=sheet.file, credit=credit)


def _read_sheet(schema: Schema, sheet: Sheet, request: Request, elsewhere: Floats | None, step: Progress) -> Imported:
    columns = suggest_columns(schema, sheet, request.fields)
    check_columns(schema, sheet, columns)
    step(f"Checking {sheet.file}", 0.3)
    rows = Rows(schema, sheet, columns)
    if schema.geometry:
        step(f"Placing {sheet.file}", 0.6)
        place_rows(rows, request.crs, elsewhere)
    else:
        rows.shapes = None
    layers = convert(rows)
    return Imported(schema, layers, source=sheet.file, columns=columns, skipped=rows.skipped, warnings=rows.warnings)


def _combined(schema: Schema, parts: Sequence[Imported], source: str) -> Imported:
    """Returns the sheets of one import as one, with one row for each id."""
    skipped = [row for part in parts for row in part.skipped]
    warnings = [warning for part in parts for warning in part.warnings]
    if not any(len(part.layers[schema.stored_as]) for part in parts):
        cause = f" {skipped[0].where}: {skipped[0].reason}." if skipped else ""
        raise BoxalarmError(f"{source} has no rows to import, so the {schema.name} layer was left as it was.{cause}")
    layers = {}
    for name in parts[0].layers:
        layers[name] = joined([part.layers[name] for part in parts])
    distinct = one_row_per_id(schema, layers[schema.stored_as])
    layers[schema.stored_as] = distinct.layer
    return Imported(
        schema,
        layers,
        source=source,
        columns=parts[-1].columns,
        skipped=skipped + distinct.skipped,
        warnings=warnings + distinct.warnings,
    )


def _empty_osm_layers() -> dict[str, Layer]:
    """Returns blanks for the layers that come with OpenStreetMap's roads, to clear those of an earlier import."""
    names = [*scenery_layers(osm.Extract()), "road_controls", "road_restrictions"]
    return dict.fromkeys(names, Layer())


def _read_osm(schema: Schema, request: Request, elsewhere: Floats | None, progress: Progress) -> Imported:
    extract = osm.Extract()
    missed = []
    if request.place:
        missed = download_place(request.place, request.servers, extract, portion(progress, 0, 0.5))
    _read_osm_files(request, extract, progress)
    source = request.place or _file_names(request)
    progress("Joining the roads up", 0.5)
    layers, warnings = road_layers(extract)
    if not len(layers["roads"]):
        raise BoxalarmError(f"{source} has no roads that a vehicle can drive. Check that it covers your area.")
    if any(path.suffix.lower() == ".graphml" for path in request.files):
        warnings.append("GraphML carries no turn restrictions or water. An .osm.pbf extract has both.")
    centre = np.median(shapely.get_coordinates(layers["roads"].geometry), axis=0)
    warnings += far_warning(source, centre, elsewhere)
    progress("Ordering the junctions", 0.7)
    layers["roads"] = with_ranks(layers["roads"])
    progress("Drawing water and places", 0.9)
    layers |= scenery_layers(extract)
    # The demo county is in OpenStreetMap's format, but is no work of its contributors.
    is_demo = bool(request.files) and extract.generators == ["boxalarm" for _ in request.files]
    return Imported(schema, layers, source=source, warnings=warnings + missed, credit="" if is_demo else OSM_CREDIT)


def _read_osm_buildings(schema: Schema, request: Request, elsewhere: Floats | None, progress: Progress) -> Imported:
    """Reads an extract's buildings alone, as the agency's own layer."""
    extract = osm.Extract()
    _read_osm_files(request, extract, progress)
    source = _file_names(request)
    shapes = building_layer(extract).geometry
    if not len(shapes):
        raise BoxalarmError(f"{source} has no buildings, so the buildings layer was left as it was.")
    layer = Layer({"name": np.full(len(shapes), "", dtype=object)}, shapes)
    warnings = far_warning(source, np.median(shapely.bounds(shapes)[:, :2], axis=0), elsewhere)
    return Imported(schema, {"buildings": layer}, source=source, warnings=warnings, credit=OSM_CREDIT)


def _read_osm_files(request: Request, extract: osm.Extract, progress: Progress) -> None:
    """Adds the files' objects to the extract, in the first half of `progress`."""
    count = len(request.files)
    for number, path in enumerate(request.files):
        name = path.name.lower()
        check_size(path, MAX_GIS_MB if name.endswith((".osm", ".xml")) else MAX_EXTRACT_MB)
        step = portion(progress, 0.5 * number / count, 0.5 * (number + 1) / count)
        step(f"Reading {path.name}", 0)
        if name.endswith(".graphml"):
            read_graphml(path, extract)
        elif name.endswith(".json"):
            osm.read_overpass_file(path, extract)
        else:
            osm.read_extract(path, extract, step)
