"""One version of the map: a GeoPackage that QGIS opens.

It is written through GDAL and read through sqlite3, so that a console starts without GDAL or pandas.
"""

import json
import os
import sqlite3
import uuid
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import astuple, dataclass, field, fields, replace
from datetime import UTC, datetime
from pathlib import Path, PurePath
from urllib.parse import quote

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.geometry.arrays import Floats
from boxalarm.geometry.layer import Layer, text_column

FORMAT = 1
_INDEX = "boxalarm_layers"
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


def _read_only(path: PurePath) -> str:
    r"""SQLite refuses a host in a URI, so a Windows share goes in its path.

    >>> from pathlib import PureWindowsPath
    >>> _read_only(PureWindowsPath(r"\\gis\maps\Año #1")), _read_only(PureWindowsPath(r"C:\maps"))
    ('file:////gis/maps/A%C3%B1o%20%231?mode=ro', 'file:///C:/maps?mode=ro')
    """
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{text if text.startswith('/') else '/' + text}?mode=ro"


@dataclass(frozen=True)
class LayerInfo:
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
    """With no path, the empty map of a new workspace."""

    def __init__(self, path: Path | None = None, number: int = 0) -> None:
        self.path, self.number = path, number
        self.layers: dict[str, LayerInfo] = {}
        if path is not None:
            names = ", ".join(f'"{column.name}"' for column in fields(LayerInfo))
            self.layers = {row[0]: LayerInfo(*row) for row in self._select(f"SELECT {names} FROM {_INDEX}")}
            if any(info.format > FORMAT for info in self.layers.values()):
                raise BoxalarmError(f"{path.name} was written by a newer Boxalarm. Upgrade this one to open it.")

    def _select(self, query: str) -> list[tuple]:  # type: ignore[type-arg]
        assert self.path is not None
        try:
            with closing(sqlite3.connect(_read_only(self.path.absolute()), uri=True)) as database:
                return database.execute(query).fetchall()
        except sqlite3.DatabaseError as error:
            raise BoxalarmError(
                f"The map {self.path} cannot be read ({error}). Restore it from a backup, or move it away to go back "
                "to the release before it."
            ) from error

    def count(self, name: str) -> int:
        return self.layers[name].rows if name in self.layers else 0

    def read(self, name: str, *only: str) -> Layer:
        """Empty if the map has no such layer. With `only`, just those columns and the geometry."""
        if not self.count(name):
            return Layer()
        described = [(row[1], row[2]) for row in self._select(f'PRAGMA table_info("{name}")') if row[1] != "fid"]
        described = [(column, kind) for column, kind in described if not only or column in (*only, "geom")]
        names = ", ".join(f'"{column}"' for column, _ in described)
        cells = zip(*self._select(f'SELECT {names} FROM "{name}" ORDER BY fid'), strict=True)
        columns, shapes = {}, None
        for (column, kind), values in zip(described, cells, strict=True):
            if column == "geom":
                shapes = shapely.from_wkb([blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] for blob in values])
            elif kind.startswith("TEXT"):
                columns[column] = text_column([value or "" for value in values])
            else:
                columns[column] = np.array(values, dtype=float if kind == "REAL" else np.int64)
        return Layer(columns, shapes)

    def bounds(self, *, without: frozenset[str] | set[str] = frozenset()) -> Floats | None:
        boxes = [box for name, info in self.layers.items() if name not in without and (box := json.loads(info.bounds))]
        return np.concatenate([np.min(boxes, axis=0)[:2], np.max(boxes, axis=0)[2:]]) if boxes else None


class Overlay(Release):
    """A map with some layers replaced. Each is made when it is first read."""

    def __init__(self, base: Release, layers: Iterable[tuple[LayerInfo, Callable[[], Layer]]]) -> None:
        self.path, self.number, self._base = base.path, base.number, base
        replaced = list(layers)
        self.layers = base.layers | {info.name: info for info, _ in replaced}
        self._own = {info.name: make for info, make in replaced}

    def read(self, name: str, *only: str) -> Layer:
        return self._own[name]() if name in self._own else self._base.read(name, *only)


def describe(name: str, layer: Layer, source: str, columns: Mapping[str, str], credit: str = "") -> LayerInfo:
    info = LayerInfo(name, len(layer), source, json.dumps(dict(columns)), credit)
    return (
        replace(info, bounds=json.dumps(shapely.total_bounds(layer.shapes).tolist())) if len(layer.geometry) else info
    )


def write_layer(path: Path, info: LayerInfo, layer: Layer) -> None:
    """Adds the layer to a GeoPackage, or replaces it there."""
    import pyogrio
    import pyogrio.errors
    import pyogrio.raw

    kinds = set(shapely.get_type_id(layer.geometry).tolist())
    kind = {0: "Point", 1: "LineString"}.get(max(kinds), "MultiPolygon") if kinds else None
    try:
        # An empty layer is written only to blank one that is there, or to bring the file into being.
        if len(layer) or not path.exists() or info.name in pyogrio.list_layers(path)[:, 0]:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                columns = layer.columns or {"empty": np.zeros(len(layer), dtype=np.int64)}
                pyogrio.raw.write(
                    str(path),
                    geometry=shapely.to_wkb(layer.shapes) if kind else None,
                    field_data=list(columns.values()),
                    fields=list(columns),
                    layer=info.name,
                    driver="GPKG",
                    geometry_type=kind,
                    crs="EPSG:4326" if kind else None,
                    promote_to_multi=kind == "MultiPolygon",
                )
        names = ", ".join(f'"{c.name}" {"INTEGER" if c.type is int else "TEXT"}' for c in fields(LayerInfo))
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(f'CREATE TABLE IF NOT EXISTS {_INDEX} ({names}, PRIMARY KEY ("name"))')
            marks = ", ".join("?" for _ in fields(LayerInfo))
            database.execute(f"INSERT OR REPLACE INTO {_INDEX} VALUES ({marks})", astuple(info))
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, sqlite3.Error) as error:
        raise BoxalarmError(
            f"The map could not be written ({str(error)[-120:]}). Check that the disk has room."
        ) from error
