"""Reading anything that GDAL reads."""

import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import check_size, decode
from boxalarm.base.wording import listing
from boxalarm.gis.sheet import DIMENSIONS, Sheet, Wanted, heading_key
from boxalarm.gis.table_files import TEXT_FORMATS, WORKBOOK_FORMATS, check_unpacked_size, parse_text, read_table

MAX_GIS_MB = 4000
_ARCHIVES = (".zip", ".kmz")
_IN_ARCHIVES = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".gml", ".fgb")
_JSON = (".geojson", ".json")


@dataclass(frozen=True)
class _SourceLayer:
    """One of the layers that a file holds."""

    source: str | bytes  # a path as GDAL takes it, or the file's content
    name: str
    geometry: str

    def has_suffix(self, *suffixes: str) -> bool:
        return isinstance(self.source, str) and self.source.lower().endswith(suffixes)

    def holds(self, geometry: str) -> bool:
        """Returns whether it declares that geometry or, if none is asked for, whether it is a plain table."""
        if not geometry:
            return not self.geometry
        return geometry in self.geometry.lower()


def read_sheets(path: Path, wanted: Wanted) -> list[Sheet]:
    """Returns the wanted table or layer of a file as one sheet, or for KML as one sheet for each folder."""
    if path.suffix.lower() in (*TEXT_FORMATS, *WORKBOOK_FORMATS):
        return [read_table(path, wanted)]
    check_size(path, MAX_GIS_MB)
    import pyogrio.errors

    try:
        if path.suffix.lower() in _ARCHIVES:
            return _read_archive(path, wanted)
        return _read_sources(path, [_source(path, wanted)], wanted)
    except UnicodeDecodeError:
        raise BoxalarmError(
            f"{path.name} is not in the encoding that it declares. Give --encoding, such as cp1252."
        ) from None
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, zipfile.BadZipFile, IndexError) as error:
        cause = str(error).split(";")[0].replace(str(path.absolute()), path.name).rstrip(".")
        cause = re.sub(r"/vsimem/\w+", lambda _: path.name, cause)  # GDAL's name for content that it was handed
        raise BoxalarmError(f"{path.name} cannot be read: {cause}. Export it again as a GeoPackage or CSV.") from None


def _source(path: Path, wanted: Wanted) -> str | bytes:
    """Returns what GDAL should open for a file that is not an archive."""
    suffix = path.suffix.lower()
    full_path = path.absolute().as_posix()
    if suffix == ".gz":
        return f"/vsigzip/{full_path}"
    if suffix in _JSON and path.is_file():
        # GDAL reads JSON only as UTF-8, and Windows tools often save it otherwise.
        data = path.read_bytes()
        if not data.isascii() or b"\0" in data[:4]:
            text, _ = decode(data, path.name, wanted.encoding)
            return text.encode()
    return full_path


def _read_archive(path: Path, wanted: Wanted) -> list[Sheet]:
    with zipfile.ZipFile(path) as archive:
        check_unpacked_size(archive, path.name)
        members = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
        gis_files = {member for member in members if member.suffix.lower() in _IN_ARCHIVES}
        folders = {folder for member in members for folder in member.parents}
        gis_files |= {folder for folder in folders if folder.suffix.lower() == ".gdb"}
        tables = [member for member in members if member.suffix.lower() in (".csv", ".tsv")]
        # JSON beside a single table is taken to be its metadata.
        if len(tables) == 1 and all(member.suffix.lower() == ".json" for member in gis_files):
            return [parse_text(archive.read(str(tables[0])), path.name, wanted)]
    full_path = path.absolute().as_posix()
    sources = [f"/vsizip/{{{full_path}}}/{member}" for member in sorted(gis_files)]
    return _read_sources(path, sources or [full_path], wanted)


def _read_sources(path: Path, sources: Sequence[str | bytes], wanted: Wanted) -> list[Sheet]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        layers = [layer for source in sources for layer in _layers(source, is_alone=len(sources) == 1)]
        sheets = [_read(path.name, layer, wanted) for layer in _choose(path, layers, wanted)]
        fitting = [sheet for sheet in sheets if _is_mostly(sheet, wanted.geometry)]
        return fitting or sheets


def _layers(source: str | bytes, *, is_alone: bool) -> list[_SourceLayer]:
    import pyogrio.errors

    try:
        listed = pyogrio.list_layers(source)
    except pyogrio.errors.DataSourceError:
        if is_alone:
            raise
        return []  # an archive also holds metadata and read-me files
    return [_SourceLayer(source, name=str(name), geometry=str(geometry or "")) for name, geometry in listed]


def _is_mostly(sheet: Sheet, geometry: str) -> bool:
    if sheet.shapes is None:
        return False
    fits = shapely.get_dimensions(sheet.shapes) == DIMENSIONS.get(geometry)
    return int(fits.sum()) > len(sheet) / 2


def _choose(path: Path, layers: list[_SourceLayer], wanted: Wanted) -> list[_SourceLayer]:
    """Returns the layer that the user named, or else the one whose name or geometry fits."""
    names = listing([layer.name for layer in layers], most=20)
    if wanted.source_layer:
        for layer in layers:
            if layer.name.lower() == wanted.source_layer.lower():
                return [layer]
        raise BoxalarmError(f"{path.name} has no layer {wanted.source_layer}. It has {names}.")
    if not layers:
        raise BoxalarmError(f"{path.name} holds no features.")
    if len(layers) == 1:
        return layers
    for name in wanted.layer_names:
        named = [layer for layer in layers if heading_key(layer.name) == name]
        if len(named) == 1:
            return named
    if all(layer.has_suffix(".kml") for layer in layers):
        return layers
    fitting = [layer for layer in layers if layer.holds(wanted.geometry)]
    if len(fitting) != 1:
        raise BoxalarmError(f"{path.name} holds several layers: {names}. Choose one with --source-layer.")
    return fitting


def _read(file_name: str, layer: _SourceLayer, wanted: Wanted) -> Sheet:
    import pyogrio.raw

    options: dict[str, Any] = {"encoding": wanted.encoding} if layer.has_suffix(".shp", ".dbf") else {}
    meta, feature_ids, wkb, columns = pyogrio.raw.read(
        layer.source,
        layer=layer.name if isinstance(layer.source, str) else 0,
        force_2d=True,
        return_fids=True,
        datetime_as_string=True,
        max_features=wanted.most_rows,
        **options,
    )
    shapes = None if wkb is None else np.asarray(shapely.from_wkb(wkb, on_invalid="fix"), dtype=object)
    return Sheet(
        file=file_name,
        cells=dict(zip(map(str, meta["fields"]), columns, strict=True)),
        row_numbers=range(1, len(feature_ids) + 1),
        shapes=shapes,
        crs=meta["crs"],
    )
