"""Reading the files of one layer. Nothing here writes to a workspace."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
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
from boxalarm.gis.osm.online import Servers, download_place, read_graphml
from boxalarm.gis.osm.road_layers import road_layers
from boxalarm.gis.osm.scenery import scenery_layers
from boxalarm.gis.positions import far_warning, place_rows
from boxalarm.gis.rows import Rows, Skipped
from boxalarm.gis.schema import Schema, schema_of

MAX_EXTRACT_MB = 500
OSM_CREDIT = "© OpenStreetMap contributors, ODbL"


@dataclass(frozen=True)
class Request:
    layer: str
    files: Sequence[Path] = ()
    fields: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None
    source_layer: str | None = None
    encoding: str | None = None
    place: str | None = None
    servers: Servers = field(default_factory=Servers)


@dataclass(frozen=True)
class Imported:
    schema: Schema
    layers: Mapping[str, Layer]  # the layer itself, and any that come with it
    source: str
    columns: Mapping[str, str] = field(default_factory=dict)
    skipped: Sequence[Skipped] = ()
    warnings: Sequence[str] = ()
    credit: str = ""


def is_osm(path: Path) -> bool:
    name = path.name.lower()
    if name.endswith(".json") and path.is_file():
        with path.open("rb") as file:
            return b'"elements"' in file.read(4000)
    return name.endswith((*osm.FORMATS, ".graphml", ".xml"))


def read_layer(request: Request, *, elsewhere: Floats | None, metric: bool, progress: Progress) -> Imported:
    """`elsewhere` is the bounds of the map's other layers."""
    schema = schema_of(request.layer)
    from_osm = [is_osm(path) for path in request.files]
    if schema.name == "roads" and (request.place or any(from_osm)):
        if not all(from_osm):
            raise BoxalarmError("Roads come from OpenStreetMap files or from centerlines, not from both at once.")
        return _read_osm(schema, request, elsewhere, progress)
    if request.place or not request.files:
        raise BoxalarmError(f"Name a file to import as {schema.name}. Only roads can be fetched by place.")

    wanted = wanted_for(schema, request.fields, source_layer=request.source_layer, encoding=request.encoding)
    parts, skipped, warnings, columns = [], [], [], {}
    for number, path in enumerate(request.files):
        step = portion(progress, number / len(request.files), (number + 1) / len(request.files))
        step(f"Reading {path.name}", 0)
        for sheet in filter(len, read_sheets(path, wanted)):
            if schema.name == "roads" and len(request.files) == 1 and is_flattened(sheet):
                place_rows(rows := Rows(schema, sheet, {}, is_strict=True), request.crs, elsewhere)
                layers, credit = unflatten(sheet, rows.shapes)
                return Imported(schema, layers | {"roads": with_ranks(layers["roads"])}, path.name, credit=credit)
            columns = suggest_columns(schema, sheet, request.fields)
            check_columns(schema, sheet, columns)
            step(f"Checking {path.name}", 0.3)
            rows = Rows(schema, sheet, columns)
            rows.shapes = None if not schema.geometry else rows.shapes
            if schema.geometry:
                step(f"Placing {path.name}", 0.6)
                place_rows(rows, request.crs, elsewhere)
            parts.append(convert(rows))
            skipped += rows.skipped
            warnings += rows.warnings
    source = ", ".join(path.name for path in request.files)
    layers = {name: joined([part[name] for part in parts]) for name in (parts[0] if parts else ())}
    if not len(layers.get(schema.stored_as, ())):
        first = f" {skipped[0].where}: {skipped[0].reason}." if skipped else ""
        raise BoxalarmError(f"{source} has no rows to import, so the {schema.name} layer was left as it was.{first}")
    layers[schema.stored_as], repeated, notes = one_row_per_id(schema, layers[schema.stored_as])
    if schema.name == "roads":
        progress("Joining the roads up", 0.8)
        network = with_ranks(network_of(layers["roads"], metric=metric))
        layers = {**dict.fromkeys(_empty_osm_layers(), Layer()), "roads": network}
    return Imported(schema, layers, source, columns, skipped + repeated, warnings + notes)


def _empty_osm_layers() -> list[str]:
    return [*scenery_layers(osm.Extract()), "road_controls", "road_restrictions"]


def _read_osm(schema: Schema, request: Request, elsewhere: Floats | None, progress: Progress) -> Imported:
    extract = osm.Extract()
    if request.place:
        download_place(request.place, request.servers, extract, portion(progress, 0, 0.5))
    for number, path in enumerate(request.files):
        name = path.name.lower()
        check_size(path, MAX_GIS_MB if name.endswith((".osm", ".xml")) else MAX_EXTRACT_MB)
        step = portion(progress, 0.5 * number / len(request.files), 0.5 * (number + 1) / len(request.files))
        step(f"Reading {path.name}", 0)
        if name.endswith(".graphml"):
            read_graphml(path, extract)
        elif name.endswith(".json"):
            osm.read_overpass_file(path, extract)
        else:
            osm.read_extract(path, extract, step)
    source = request.place or ", ".join(path.name for path in request.files)
    progress("Joining the roads up", 0.5)
    layers, warnings = road_layers(extract)
    if not len(layers["roads"]):
        raise BoxalarmError(f"{source} has no roads that a vehicle can drive. Check that it covers your area.")
    if any(path.suffix.lower() == ".graphml" for path in request.files):
        warnings.append("GraphML carries no turn restrictions or water. An .osm.pbf extract has both.")
    warnings += far_warning(source, np.median(shapely.get_coordinates(layers["roads"].geometry), axis=0), elsewhere)
    progress("Ordering the junctions", 0.7)
    layers["roads"] = with_ranks(layers["roads"])
    progress("Drawing water and places", 0.9)
    is_demo = extract.generators == ["boxalarm"] * max(1, len(request.files))  # in their format, but no work of theirs
    return Imported(
        schema, layers | scenery_layers(extract), source, warnings=warnings, credit=OSM_CREDIT * (not is_demo)
    )
