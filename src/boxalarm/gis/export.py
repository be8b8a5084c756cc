"""Writing a layer as a file that imports back the same."""

import tempfile
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.spreadsheet import write_csv, write_xlsx
from boxalarm.base.textfile import check_folder, put_in_place, replacing
from boxalarm.geometry.arrays import Shapes
from boxalarm.geometry.layer import Column, text_column
from boxalarm.gis.cells import Cell, cells_of
from boxalarm.gis.nena import as_nena
from boxalarm.gis.network_file import flatten
from boxalarm.gis.release import Release
from boxalarm.gis.schema import Schema

_DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".shp": "ESRI Shapefile", ".zip": "ESRI Shapefile"}
_DBF_HEADING, _DBF_TEXT = 10, 254
_KINDS = {"point": "Point", "line": "LineString", "polygon": "MultiPolygon"}


def formats_of(schema: Schema) -> list[str]:
    tables = [".csv", ".xlsx"] * (schema.geometry in ("", "point"))
    return [*_DRIVERS, *tables] if schema.geometry else [*tables, ".gpkg", ".geojson"]


def export_layer(release: Release, schema: Schema, path: Path, *, nena: bool = False) -> int:
    """Returns how many rows were written."""
    suffix, name = path.suffix.lower(), schema.stored_as
    if suffix not in formats_of(schema):
        raise BoxalarmError(
            f"The {schema.name} layer can be saved as {', '.join(formats_of(schema))}; not as {path.name}."
        )
    if not release.count(name):
        raise BoxalarmError(f"The {schema.name} layer is empty, so there is nothing to export.")
    check_folder(path)
    layer = flatten(release) if name == "roads" else release.read(name)
    table: Mapping[str, Sequence[Cell]] = (
        {heading: column.tolist() for heading, column in layer.columns.items()}
        if name == "roads"
        else cells_of(schema, layer)
    )
    if nena:
        name, table = as_nena(schema, table)
    if suffix in _DRIVERS:
        _write_features(path, name, schema, table, layer.shapes)
        return len(layer)
    if schema.geometry:
        table = {**table, "lat": shapely.get_y(layer.geometry).tolist(), "lon": shapely.get_x(layer.geometry).tolist()}
    rows = [list(table), *zip(*table.values(), strict=True)]
    write_csv(path, rows) if suffix == ".csv" else write_xlsx(path, name, rows)
    return len(layer)


def _column(cells: Sequence[Cell]) -> Column:
    kinds = {type(cell) for cell in cells if cell != ""}
    if not kinds or str in kinds:
        return text_column([str(cell) for cell in cells])
    return np.array([np.nan if cell == "" else cell for cell in cells])


def _for_a_shapefile(schema: Schema, columns: dict[str, Column]) -> dict[str, Column]:
    for heading, column in columns.items():
        if column.dtype == object and max(len(text.encode()) for text in column) > _DBF_TEXT:
            raise BoxalarmError(f"A shapefile would cut {heading} short at {_DBF_TEXT} bytes. Save it as .gpkg.")
    others = {field.name: field.known_as.split() for field in schema.fields}
    return {
        next(name for name in (heading, *others.get(heading, ())) if len(name) <= _DBF_HEADING): column
        for heading, column in columns.items()
    }


def _write_features(
    path: Path, name: str, schema: Schema, table: Mapping[str, Sequence[Cell]], shapes: Shapes | None
) -> None:
    import pyogrio.errors
    import pyogrio.raw

    suffix, columns = path.suffix.lower(), {heading: _column(cells) for heading, cells in table.items()}
    if is_shapefile := suffix in (".shp", ".zip"):
        columns = _for_a_shapefile(schema, columns)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".part-") as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            pyogrio.raw.write(
                str(Path(scratch) / (f"{path.stem}.shp" if is_shapefile else path.name)),
                geometry=None if shapes is None else shapely.to_wkb(shapes),
                field_data=list(columns.values()),
                fields=list(columns),
                layer=name,
                driver=_DRIVERS[suffix],
                geometry_type=_KINDS.get(schema.geometry),
                crs="EPSG:4326" if schema.geometry else None,
                promote_to_multi=schema.geometry == "polygon",
                encoding="UTF-8",
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise BoxalarmError(f"{path.name} could not be written ({str(error)[-120:]}).") from error
        parts = sorted(Path(scratch).iterdir())
        if suffix == ".zip":
            with replacing(path) as packed, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
                for part in parts:
                    archive.write(part, part.name)
        else:
            for part in parts:
                put_in_place(part, path.with_name(part.name))
