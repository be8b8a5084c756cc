"""Reading anything that GDAL reads."""

import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import check_size, decode
from boxalarm.base.wording import listing
from boxalarm.gis.sheet import Sheet, Wanted, heading_key
from boxalarm.gis.table_files import TEXT_FORMATS, WORKBOOK_FORMATS, check_unpacked_size, parse_text, read_table

MAX_GIS_MB = 4000
_IN_ARCHIVES = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".gml", ".fgb")
_JSON = (".geojson", ".json")


@dataclass(frozen=True)
class _Choice:
    source: str | bytes
    layer: str
    geometry: str


def read_sheets(path: Path, wanted: Wanted) -> list[Sheet]:
    """One sheet, or for KML one for each folder."""
    if path.suffix.lower() in (*TEXT_FORMATS, *WORKBOOK_FORMATS):
        return [read_table(path, wanted)]
    check_size(path, MAX_GIS_MB)
    import pyogrio.errors

    try:
        sources = _sources(path, wanted)
        if isinstance(sources, Sheet):
            return [sources]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            choices = [choice for source in sources for choice in _layers(source, is_alone=len(sources) == 1)]
            sheets = [_read(path.name, choice, wanted) for choice in _choose(path, choices, wanted)]
            fitting = [sheet for sheet in sheets if _is_mostly(sheet, wanted.geometry)]
            return fitting or sheets
    except UnicodeDecodeError:
        raise BoxalarmError(
            f"{path.name} is not in the encoding that it declares. Give --encoding, such as cp1252."
        ) from None
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, zipfile.BadZipFile, IndexError) as error:
        cause = str(error).split(";")[0].replace(str(path.absolute()), path.name).rstrip(".")
        raise BoxalarmError(f"{path.name} cannot be read: {cause}. Export it again as a GeoPackage or CSV.") from None


def _layers(source: str | bytes, *, is_alone: bool) -> list[_Choice]:
    import pyogrio.errors

    try:
        return [_Choice(source, str(name), str(kind or "")) for name, kind in pyogrio.list_layers(source)]
    except pyogrio.errors.DataSourceError:
        if is_alone:
            raise
        return []  # an archive also holds metadata and read-me files


def _is_mostly(sheet: Sheet, geometry: str) -> bool:
    dimension = {"point": 0, "line": 1, "polygon": 2}.get(geometry)
    return sheet.shapes is not None and 2 * int((shapely.get_dimensions(sheet.shapes) == dimension).sum()) > len(sheet)


def _sources(path: Path, wanted: Wanted) -> list[str | bytes] | Sheet:
    suffix, whole = path.suffix.lower(), path.absolute().as_posix()
    if suffix == ".gz":
        return [f"/vsigzip/{whole}"]
    if suffix in _JSON and path.is_file():
        # GDAL reads JSON only as UTF-8, and Windows tools often save it otherwise.
        data = path.read_bytes()
        if not data.isascii() or b"\0" in data[:4]:
            return [decode(data, path.name, wanted.encoding)[0].encode()]
    if suffix not in (".zip", ".kmz"):
        return [whole]
    with zipfile.ZipFile(path) as archive:
        check_unpacked_size(archive, path.name)
        members = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
        inner = {member for member in members if member.suffix.lower() in _IN_ARCHIVES}
        inner |= {folder for member in members for folder in member.parents if folder.suffix.lower() == ".gdb"}
        tables = [member for member in members if member.suffix.lower() in (".csv", ".tsv")]
        if len(tables) == 1 and all(member.suffix.lower() == ".json" for member in inner):
            return parse_text(archive.read(str(tables[0])), path.name, wanted)
    return [f"/vsizip/{{{whole}}}/{member}" for member in sorted(inner)] or [whole]


def _choose(path: Path, choices: list[_Choice], wanted: Wanted) -> list[_Choice]:
    names = listing([choice.layer for choice in choices], most=20)
    if wanted.source_layer:
        chosen = [choice for choice in choices if choice.layer.lower() == wanted.source_layer.lower()]
        if not chosen:
            raise BoxalarmError(f"{path.name} has no layer {wanted.source_layer}. It has {names}.")
        return chosen[:1]
    if not choices:
        raise BoxalarmError(f"{path.name} holds no features.")
    if len(choices) == 1:
        return choices
    for name in wanted.layer_names:
        if len(named := [choice for choice in choices if heading_key(choice.layer) == name]) == 1:
            return named
    if all(isinstance(choice.source, str) and choice.source.lower().endswith(".kml") for choice in choices):
        return choices
    fitting = [c for c in choices if (wanted.geometry in c.geometry.lower() if wanted.geometry else not c.geometry)]
    if len(fitting) != 1:
        raise BoxalarmError(f"{path.name} holds several layers: {names}. Choose one with --source-layer.")
    return fitting


def _read(name: str, choice: _Choice, wanted: Wanted) -> Sheet:
    import pyogrio.raw

    is_shapefile = isinstance(choice.source, str) and choice.source.lower().endswith((".shp", ".dbf"))
    options: dict[str, Any] = {"encoding": wanted.encoding} if is_shapefile else {}
    meta, fids, wkb, columns = pyogrio.raw.read(
        choice.source,
        layer=choice.layer if isinstance(choice.source, str) else 0,
        force_2d=True,
        return_fids=True,
        datetime_as_string=True,
        max_features=wanted.most_rows,
        **options,
    )
    shapes = None if wkb is None else np.asarray(shapely.from_wkb(wkb, on_invalid="fix"), dtype=object)
    cells = dict(zip(map(str, meta["fields"]), columns, strict=True))
    return Sheet(name, cells, range(1, len(fids) + 1), shapes, meta["crs"])
