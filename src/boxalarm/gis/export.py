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
_TABLE_FORMATS = (".csv", ".xlsx")
_SHAPEFILE_HEADING_LETTERS = 10
_SHAPEFILE_TEXT_BYTES = 254
_GEOMETRY_TYPES = {"point": "Point", "line": "LineString", "polygon": "MultiPolygon"}


def formats_of(schema: Schema) -> list[str]:
    """Returns the suffixes of the files that the layer can be saved as, the most suitable first."""
    if not schema.geometry:
        return [*_TABLE_FORMATS, ".gpkg", ".geojson"]
    if schema.geometry == "point":
        return [*_DRIVERS, *_TABLE_FORMATS]
    return list(_DRIVERS)


def export_layer(release: Release, schema: Schema, path: Path, *, nena: bool = False) -> int:
    """Writes the layer in the format of the path's suffix, and returns how many rows were written."""
    suffix = path.suffix.lower()
    name = schema.stored_as
    if suffix not in formats_of(schema):
        raise BoxalarmError(
            f"The {schema.name} layer can be saved as {', '.join(formats_of(schema))}; not as {path.name}."
        )
    if not release.count(name):
        raise BoxalarmError(f"The {schema.name} layer is empty, so there is nothing to export.")
    check_folder(path)
    table: Mapping[str, Sequence[Cell]]
    if name == "roads":
        layer = flatten(release)
        table = {heading: column.tolist() for heading, column in layer.columns.items()}
    else:
        layer = release.read(name)
        table = cells_of(schema, layer)
    if nena:
        name, table = as_nena(schema, table)
    if suffix in _DRIVERS:
        _write_features(path, name, schema, table, layer.shapes)
    else:
        _write_table(path, name, schema, table, layer.geometry)
    return len(layer)


def _write_table(path: Path, name: str, schema: Schema, table: Mapping[str, Sequence[Cell]], points: Shapes) -> None:
    if schema.geometry:
        table = {**table, "lat": shapely.get_y(points).tolist(), "lon": shapely.get_x(points).tolist()}
    rows = [list(table), *zip(*table.values(), strict=True)]
    if path.suffix.lower() == ".csv":
        write_csv(path, rows)
    else:
        write_xlsx(path, name, rows)


def _column(cells: Sequence[Cell]) -> Column:
    """Returns numbers if there are some and every other cell is empty, and otherwise texts."""
    kinds = {type(cell) for cell in cells if cell != ""}
    if not kinds or str in kinds:
        return text_column([str(cell) for cell in cells])
    return np.array([np.nan if cell == "" else cell for cell in cells])


def _for_a_shapefile(schema: Schema, columns: dict[str, Column]) -> dict[str, Column]:
    """Returns the columns under headings that are short enough, and that an import recognises."""
    for heading, column in columns.items():
        if column.dtype == object and max(len(text.encode()) for text in column) > _SHAPEFILE_TEXT_BYTES:
            raise BoxalarmError(
                f"A shapefile would cut {heading} short at {_SHAPEFILE_TEXT_BYTES} bytes. Save it as .gpkg."
            )
    known_as = {field.name: field.known_as.split() for field in schema.fields}
    renamed = {}
    for heading, column in columns.items():
        names = [heading, *known_as.get(heading, ())]
        short_name = next(name for name in names if len(name) <= _SHAPEFILE_HEADING_LETTERS)
        renamed[short_name] = column
    return renamed


def _write_features(
    path: Path, name: str, schema: Schema, table: Mapping[str, Sequence[Cell]], shapes: Shapes | None
) -> None:
    import pyogrio.errors
    import pyogrio.raw

    suffix = path.suffix.lower()
    file_name = path.name
    columns = {heading: _column(cells) for heading, cells in table.items()}
    if suffix in (".shp", ".zip"):
        file_name = f"{path.stem}.shp"
        columns = _for_a_shapefile(schema, columns)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".part-") as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            pyogrio.raw.write(
                str(Path(scratch) / file_name),
                geometry=None if shapes is None else shapely.to_wkb(shapes),
                field_data=list(columns.values()),
                fields=list(columns),
                layer=name,
                driver=_DRIVERS[suffix],
                geometry_type=_GEOMETRY_TYPES.get(schema.geometry),
                crs="EPSG:4326" if schema.geometry else None,
                promote_to_multi=schema.geometry == "polygon",
                encoding="UTF-8",
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise BoxalarmError(f"{path.name} could not be written ({str(error)[-120:]}).") from error
        _deliver(sorted(Path(scratch).iterdir()), path)


def _deliver(parts: list[Path], path: Path) -> None:
    """Packs the files that GDAL wrote into `path` if it is a zip, and otherwise moves them to its folder."""
    if path.suffix.lower() == ".zip":
        with replacing(path) as packed, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for part in parts:
                archive.write(part, part.name)
    else:
        for part in parts:
            put_in_place(part, path.with_name(part.name))
