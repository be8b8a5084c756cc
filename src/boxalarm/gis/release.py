"""One version of the map: a GeoPackage that QGIS opens.

It is written through GDAL and read through sqlite3, so that a console starts without GDAL or pandas.
"""

import json
import os
import sqlite3
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass, field, fields
from datetime import UTC, datetime
from pathlib import Path, PurePath
from urllib.parse import quote

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.geometry.arrays import Floats, Shapes
from boxalarm.geometry.layer import Layer, text_column

FORMAT = 1
_INDEX = "boxalarm_layers"
# A GeoPackage's geometry is a header, an envelope, and then WKB. Bits 1 to 3 of the header's flags give the envelope.
_HEADER_BYTES = 8
_FLAGS_BYTE = 3
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


def read_only_uri(path: PurePath) -> str:
    r"""SQLite refuses a host in a URI, so a Windows share goes in its path.

    >>> from pathlib import PureWindowsPath
    >>> read_only_uri(PureWindowsPath(r"\\gis\maps\Año #1")), read_only_uri(PureWindowsPath(r"C:\maps"))
    ('file:////gis/maps/A%C3%B1o%20%231?mode=ro', 'file:///C:/maps?mode=ro')
    """
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    if not text.startswith("/"):
        text = f"/{text}"
    return f"file://{text}?mode=ro"


def _shapes(blobs: Iterable[bytes]) -> Shapes:
    wkb = [blob[_HEADER_BYTES + _ENVELOPE_BYTES[(blob[_FLAGS_BYTE] >> 1) & 0b111] :] for blob in blobs]
    shapes: Shapes = shapely.from_wkb(wkb)
    return shapes


@dataclass(frozen=True)
class LayerInfo:
    """What a release records about one of its layers: a row of its index table."""

    name: str
    rows: int
    source: str = ""
    columns: str = "{}"  # JSON: which of the source's columns each field came from
    credit: str = ""
    bounds: str = "null"  # JSON: west, south, east, north
    imported_at: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    revision: str = field(default_factory=lambda: uuid.uuid4().hex)  # caches are keyed on it
    format: int = FORMAT


class Release:
    """One version of the map, whose layers are read on demand. With no path, it is a new workspace's empty map."""

    def __init__(self, path: Path | None = None, number: int = 0) -> None:
        self.path = path
        self.number = number
        self.layers: dict[str, LayerInfo] = {}
        self._kept: sqlite3.Connection | None = None
        if path is not None:
            names = ", ".join(f'"{column.name}"' for column in fields(LayerInfo))
            with self._opened() as database:
                infos = [LayerInfo(*row) for row in database.execute(f"SELECT {names} FROM {_INDEX}")]
            self.layers = {info.name: info for info in infos}
            if any(info.format > FORMAT for info in self.layers.values()):
                raise BoxalarmError(f"{path.name} was written by a newer Boxalarm. Upgrade this one to open it.")

    def _connect(self) -> sqlite3.Connection:
        assert self.path is not None
        return sqlite3.connect(read_only_uri(self.path.absolute()), uri=True)

    def keep_open(self) -> None:
        """Reads through one connection, on this thread only, until `close`. Each new one parses the whole schema."""
        if self.path:
            self._kept = self._connect()

    def close(self) -> None:
        if self._kept:
            self._kept.close()
            self._kept = None

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        """Unless it is kept open, the file is open only while it is read, so that Windows lets it be deleted."""
        try:
            if self._kept:
                yield self._kept
            else:
                with closing(self._connect()) as database:
                    yield database
        except sqlite3.DatabaseError as error:
            raise BoxalarmError(
                f"The map {self.path} cannot be read ({error}). Restore it from a backup, or move it away to go back "
                "to the release before it."
            ) from error

    def count(self, name: str) -> int:
        """Returns how many rows a layer has: 0 if the map has no such layer."""
        return self.layers[name].rows if name in self.layers else 0

    def read(self, name: str, *only: str) -> Layer:
        """Returns a layer, empty if the map has none of that name. `only` limits it to those columns and its shapes."""
        if not self.count(name):
            return Layer()
        with self._opened() as database:
            described = database.execute(f'PRAGMA table_info("{name}")')
            types = {column: kind for _, column, kind, *_ in described if column != "fid"}
            if only:
                types = {column: kind for column, kind in types.items() if column in (*only, "geom")}
            names = ", ".join(f'"{column}"' for column in types)
            rows = database.execute(f'SELECT {names} FROM "{name}" ORDER BY fid').fetchall()
        values_by_column = zip(*rows, strict=True)
        columns = {}
        shapes = None
        for (column, kind), values in zip(types.items(), values_by_column, strict=True):
            if column == "geom":
                shapes = _shapes(values)
            elif kind.startswith("TEXT"):
                columns[column] = text_column([value or "" for value in values])
            else:
                columns[column] = np.array(values, dtype=float if kind == "REAL" else np.int64)
        return Layer(columns, shapes)

    def bounds(self, *, without: frozenset[str] | set[str] = frozenset()) -> Floats | None:
        """Returns the west, south, east and north of the layers not named in `without`; None if they have no shapes."""
        recorded = [json.loads(info.bounds) for name, info in self.layers.items() if name not in without]
        extents = [extent for extent in recorded if extent]
        if not extents:
            return None
        west, south, _, _ = np.min(extents, axis=0)
        _, _, east, north = np.max(extents, axis=0)
        return np.array([west, south, east, north])


class Overlay(Release):
    """A map with some layers replaced, each by a function that is called when the layer is read."""

    def __init__(self, base: Release, layers: Iterable[tuple[LayerInfo, Callable[[], Layer]]]) -> None:
        self.path = base.path
        self.number = base.number
        self.layers = dict(base.layers)
        self._kept = None
        self._base = base
        self._makers: dict[str, Callable[[], Layer]] = {}
        for info, make in layers:
            self.layers[info.name] = info
            self._makers[info.name] = make

    def read(self, name: str, *only: str) -> Layer:
        if name in self._makers:
            return self._makers[name]()
        return self._base.read(name, *only)


def describe(name: str, layer: Layer, source: str, columns: Mapping[str, str], credit: str = "") -> LayerInfo:
    """Returns the record of a layer imported now, with a new revision."""
    bounds = shapely.total_bounds(layer.shapes).tolist() if len(layer.geometry) else None
    return LayerInfo(
        name=name,
        rows=len(layer),
        source=source,
        columns=json.dumps(dict(columns)),
        credit=credit,
        bounds=json.dumps(bounds),
    )


def write_layer(path: Path, info: LayerInfo, layer: Layer) -> None:
    """Adds the layer to a GeoPackage, or replaces it there."""
    import pyogrio
    import pyogrio.errors

    try:
        # An empty layer is written only to blank one that is there, or to bring the file into being.
        if len(layer) or not path.exists() or any(name == info.name for name, _ in pyogrio.list_layers(path)):
            _write_rows(path, info.name, layer)
        _write_info(path, info)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, sqlite3.Error) as error:
        raise BoxalarmError(
            f"The map could not be written ({str(error)[-120:]}). Check that the disk has room."
        ) from error


def _geometry_type(layer: Layer) -> str | None:
    if not len(layer.geometry):
        return None
    simple_types = {shapely.GeometryType.POINT: "Point", shapely.GeometryType.LINESTRING: "LineString"}
    highest_type = int(shapely.get_type_id(layer.geometry).max())
    return simple_types.get(highest_type, "MultiPolygon")


def _write_rows(path: Path, name: str, layer: Layer) -> None:
    import pyogrio.raw

    geometry_type = _geometry_type(layer)
    columns = layer.columns or {"empty": np.zeros(len(layer), dtype=np.int64)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.raw.write(
            str(path),
            geometry=shapely.to_wkb(layer.shapes) if geometry_type else None,
            field_data=list(columns.values()),
            fields=list(columns),
            layer=name,
            driver="GPKG",
            geometry_type=geometry_type,
            crs="EPSG:4326" if geometry_type else None,
            promote_to_multi=geometry_type == "MultiPolygon",
        )


def _write_info(path: Path, info: LayerInfo) -> None:
    definitions = []
    for column in fields(LayerInfo):
        kind = "INTEGER" if column.type is int else "TEXT"
        definitions.append(f'"{column.name}" {kind}')
    placeholders = ", ".join("?" for _ in definitions)
    # The first closes the connection, and the second commits.
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(f'CREATE TABLE IF NOT EXISTS {_INDEX} ({", ".join(definitions)}, PRIMARY KEY ("name"))')
        database.execute(f"INSERT OR REPLACE INTO {_INDEX} VALUES ({placeholders})", astuple(info))
