"""How MBTiles and GeoPackage each describe their tiles."""

import html
import math
import re
import sqlite3
import struct
from collections.abc import Sequence
from contextlib import suppress

from boxalarm.base.errors import BoxalarmError
from boxalarm.geometry import plane
from boxalarm.gis.tile_pyramid import Bounds, Pyramid, ZoomLevel, overlap

_HALF_WORLD = math.pi * plane.RADIUS_M
_ZOOMS = range(31)
_USUAL_TILE_PX = 256
_WEB_MERCATOR = {"EPSG:3857", "EPSG:3785", "EPSG:900913", "EPSG:102100", "ESRI:102100", "ESRI:102113"}
_PNG = b"\x89PNG\r\n\x1a\n"
_JPEG = b"\xff\xd8"
_JPEG_FRAME_MARKERS = (0xC0, 0xC1, 0xC2)
_MOST_CREDIT_LETTERS = 200
_EXPORT_AGAIN = "Export the photographs as PNG or JPEG tiles in Web Mercator (EPSG:3857)."


def read_pyramids(database: sqlite3.Connection, name: str) -> list[Pyramid]:
    """Returns a file's tables of tiles, or refuses a file that has none to draw. `name` is for the messages."""
    tables = {table.lower() for (table,) in database.execute("SELECT name FROM sqlite_master")}
    if "gpkg_contents" in tables:
        return _geopackage(database, name)
    if "tiles" not in tables:
        raise BoxalarmError(f"{name} is neither an MBTiles file nor a GeoPackage. {_EXPORT_AGAIN}")
    rows = database.execute("SELECT name, value FROM metadata") if "metadata" in tables else ()
    return [_mbtiles(database, name, {key: str(value or "") for key, value in rows})]


def _mbtiles(database: sqlite3.Connection, name: str, metadata: dict[str, str]) -> Pyramid:
    if re.search("pbf|mvt|vector", metadata.get("format", "").lower()):
        raise BoxalarmError(f"{name} holds vector tiles, not photographs. {_EXPORT_AGAIN}")
    _check_crs(name, metadata.get("crs", "EPSG:3857"))
    # The specification counts rows from the south. Some programs count from the north, and say so.
    northward = -1 if metadata.get("scheme") == "xyz" else 1
    levels = []
    for zoom in _ZOOMS:
        if image := _first_image(database, name, "tiles", zoom):
            size = 2 * _HALF_WORLD / 2**zoom
            level = ZoomLevel(
                zoom=zoom,
                origin_x=-_HALF_WORLD,
                origin_y=-northward * _HALF_WORLD,
                column_step=size,
                row_step=northward * size,
                units_per_px=size / _width_px(image),
            )
            levels.append(level)
    stated: Sequence[float] = ()
    with suppress(ValueError):
        west, south, east, north = map(float, metadata.get("bounds", "").split(","))
        stated = (*plane.to_xy(south, west), *plane.to_xy(north, east))
    return _pyramid(database, name, "tiles", levels, stated=stated, credit=metadata.get("attribution", ""))


def _geopackage(database: sqlite3.Connection, name: str) -> list[Pyramid]:
    query = "SELECT table_name, description, min_x, min_y, max_x, max_y FROM gpkg_contents WHERE data_type = 'tiles'"
    pyramids = []
    refusal = BoxalarmError(f"{name} has no table of image tiles. {_EXPORT_AGAIN}")
    for table, description, *stated in database.execute(f"{query} ORDER BY table_name").fetchall():
        try:
            levels = _geopackage_levels(database, name, table)
            pyramids.append(_pyramid(database, name, _quoted(table), levels, stated=stated, credit=description or ""))
        except BoxalarmError as error:  # it may hold the same photographs in another CRS as well
            refusal = error
    if not pyramids:
        raise refusal
    return pyramids


def _geopackage_levels(database: sqlite3.Connection, name: str, table: str) -> list[ZoomLevel]:
    rows = database.execute(
        "SELECT organization || ':' || organization_coordsys_id, min_x, max_y, zoom_level, "
        "tile_width * pixel_x_size, tile_height * pixel_y_size, pixel_x_size "
        "FROM gpkg_tile_matrix JOIN gpkg_tile_matrix_set USING (table_name) JOIN gpkg_spatial_ref_sys USING (srs_id) "
        "WHERE table_name = ? ORDER BY zoom_level",
        (table,),
    ).fetchall()
    levels = []
    for crs, west, north, zoom, width, height, units_per_px in rows:
        _check_crs(name, str(crs))
        if not (0 < width < math.inf and 0 < height < math.inf):
            raise ValueError(f"the tiles of zoom level {zoom} have no size")
        if _first_image(database, name, _quoted(table), zoom):
            level = ZoomLevel(
                zoom=zoom, origin_x=west, origin_y=north, column_step=width, row_step=-height, units_per_px=units_per_px
            )
            levels.append(level)
    return levels


def _quoted(table: str) -> str:
    escaped = str(table).replace('"', '""')
    return f'"{escaped}"'


def _check_crs(name: str, crs: str) -> None:
    if crs.upper() not in _WEB_MERCATOR:
        known_as = "a CRS with no code" if crs.upper().startswith("NONE") else crs[:40]
        raise BoxalarmError(f"{name} is in {known_as}, which cannot be drawn. {_EXPORT_AGAIN}")


def _first_image(database: sqlite3.Connection, name: str, table: str, zoom: int) -> bytes | None:
    """Returns a tile of that zoom level, if it has any, and refuses one that is no image."""
    query = f"SELECT CAST(tile_data AS BLOB) FROM {table} WHERE zoom_level = ? AND length(tile_data) > 0 LIMIT 1"
    row = database.execute(query, (zoom,)).fetchone()
    if row is None:
        return None
    image: bytes = row[0]
    if not image.startswith((_PNG, _JPEG)) and image[8:12] != b"WEBP":
        raise BoxalarmError(f"The tiles in {name} are not PNG, JPEG or WebP images. {_EXPORT_AGAIN}")
    return image


def _width_px(image: bytes) -> int:
    """Returns the width in a PNG's or a JPEG's header, or else the usual one. An MBTiles file does not state it."""
    width = 0
    with suppress(struct.error):
        if image.startswith(_PNG):
            (width,) = struct.unpack_from(">I", image, 16)
        elif image.startswith(_JPEG):
            width = _jpeg_width_px(image)
    return width or _USUAL_TILE_PX


def _jpeg_width_px(image: bytes) -> int:
    place = len(_JPEG)
    while True:
        marker, length, width = struct.unpack_from(">xBH3xH", image, place)
        if marker in _JPEG_FRAME_MARKERS:
            return int(width)
        place += 2 + length


def _pyramid(
    database: sqlite3.Connection,
    name: str,
    table: str,
    levels: list[ZoomLevel],
    *,
    stated: Sequence[float],
    credit: str,
) -> Pyramid:
    """`stated` is the bounds that the file claims, which may be missing, or the whole world."""
    if not levels:
        raise BoxalarmError(f"{name} has no tiles. {_EXPORT_AGAIN}")
    bounds = _extent_of_tiles(database, table, levels[0])
    with suppress(TypeError, ValueError):
        west, south, east, north = map(float, stated)
        bounds = overlap(bounds, (west, south, east, north)) or bounds
    plain_credit = html.unescape(re.sub(r"<[^<>]*>", "", str(credit)))
    return Pyramid(table, levels, bounds, " ".join(plain_credit.split())[:_MOST_CREDIT_LETTERS])


def _extent_of_tiles(database: sqlite3.Connection, table: str, level: ZoomLevel) -> Bounds:
    query = f"SELECT min(tile_column), min(tile_row), max(tile_column), max(tile_row) FROM {table} WHERE zoom_level = ?"
    first_column, first_row, last_column, last_row = database.execute(query, (level.zoom,)).fetchone()
    corners = (level.extent_of(first_column, first_row), level.extent_of(last_column, last_row))
    wests, souths, easts, norths = zip(*corners, strict=True)
    return min(wests), min(souths), max(easts), max(norths)
