"""Bringing a file's geometry to longitude and latitude, and catching the usual ways that goes wrong."""

from typing import Any

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted, listing
from boxalarm.geometry.arrays import Floats, Shapes, only
from boxalarm.gis.rows import Rows

_FAR_KM = 100.0
_STRAY_KM = 600.0
_DIMENSIONS = {"point": 0, "line": 1, "polygon": 2}
_CRS_FIX = "Give the one that it is in with --crs, such as --crs EPSG:2249"


def _km(lon_lat: Floats, to: Any) -> Floats:
    """Good enough to tell a county from a continent."""
    east = ((lon_lat[..., 0] - to[0] + 180) % 360 - 180) * np.cos(np.radians(to[1]))
    away: Floats = np.hypot(east, lon_lat[..., 1] - to[1]) * 111.2
    return away


def far_warning(name: str, centre: Floats, elsewhere: Floats | None) -> list[str]:
    """`elsewhere` is the bounds of the workspace's other layers."""
    if elsewhere is None or (away := _outside_km(centre, elsewhere)) <= _FAR_KM:
        return []
    return [
        f"{name} lies {away:,.0f} km from the other layers, around {centre[1]:.3f},{centre[0]:.3f}. "
        f"If that is not where it belongs, it is the wrong file or its CRS is wrong. {_CRS_FIX}."
    ]


def _outside_km(lon_lat: Floats, bounds: Floats) -> float:
    return float(_km(lon_lat, np.clip(lon_lat, bounds[:2], bounds[2:])))


def place_rows(rows: Rows, crs: str | None, elsewhere: Floats | None) -> None:
    """Leaves `rows.shapes` as valid geometry of the layer's kind, in longitude and latitude."""
    shapes = _raw_shapes(rows)
    rows.reject(
        np.flatnonzero(shapely.is_missing(shapes) | shapely.is_empty(shapes)), "it has no position. Give it one"
    )
    corner = np.asarray(shapely.bounds(shapes)[:, :2]).reshape(-1, 2)
    rows.reject(
        np.flatnonzero((corner == 0).all(axis=1) & (shapely.get_dimensions(shapes) == 0)),
        "its position is 0,0. Give it a real one",
    )
    rows.shapes = shapes
    if not rows.kept.any():
        return
    shapes = _to_lon_lat(rows, shapes, crs or rows.sheet.crs, np.median(corner[rows.kept], axis=0), is_given=bool(crs))
    bounds = shapely.bounds(shapes)
    lon_lat = (bounds[:, :2] + bounds[:, 2:]) / 2
    rows.reject(np.flatnonzero(~np.isfinite(lon_lat).all(axis=1)), f"its position is outside its CRS. {_CRS_FIX}")
    if rows.kept.any():
        _check_places(rows, lon_lat, elsewhere)
    rows.shapes = _as_kind(rows, only(shapes, rows.kept))


def _raw_shapes(rows: Rows) -> Shapes:
    shapes: Shapes
    if "lat" in rows.mapped and "lon" in rows.mapped:
        shapes = shapely.points(rows["lon"], rows["lat"])
        shapes[np.isnan(rows["lon"] + rows["lat"])] = None
    elif "wkt" in rows.mapped:
        shapes = shapely.force_2d(shapely.from_wkt(only(rows["wkt"], rows["wkt"] != ""), on_invalid="ignore"))
    else:
        shapes = np.array(rows.shapes, dtype=object)
    return shapes


def _to_lon_lat(rows: Rows, shapes: Shapes, crs: str | None, middle: Floats, *, is_given: bool) -> Shapes:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        source = CRS.from_user_input(crs) if crs else None
    except ProjError:
        raise BoxalarmError(f"{crs!s:.60} is not a CRS. Give an EPSG code, such as EPSG:2249.") from None
    if source is not None and not (source.is_geographic or source.is_projected):
        source = None
    first = int(rows.kept.argmax())
    x, y = shapely.get_coordinates(shapes[first])[0]
    if (source is None or source.is_geographic) and np.abs(middle).max() > 360:
        said = f"{crs!s:.40} is in degrees" if is_given else "the file names no CRS for them"
        raise BoxalarmError(f"{rows.sheet.where(first)}: {x:.1f}, {y:.1f} are not degrees, and {said}. {_CRS_FIX}.")
    if source is None:
        if rows.sheet.shapes is not None:
            rows.warnings.append(
                f"{rows.sheet.file} names no CRS, and was read as longitude and latitude. Is it not? {_CRS_FIX}."
            )
        return shapes
    if source.is_projected and np.abs(middle).max() <= 180:
        raise BoxalarmError(
            f"{rows.sheet.where(first)}: {x:.4f}, {y:.4f} look like degrees, but {source.name} is not in degrees. "
            "Give --crs EPSG:4326."
        )
    if source.to_epsg() == 4326:
        return shapes
    transformer = Transformer.from_crs(source, 4326, always_xy=True)
    moved: Shapes = shapely.transform(shapes, transformer.transform, interleaved=False)
    return moved


def _check_places(rows: Rows, lon_lat: Floats, elsewhere: Floats | None) -> None:
    kept = np.flatnonzero(rows.kept)
    # The row nearest the median is a real place, even when the rest are split between two continents.
    median = np.median(lon_lat[kept], axis=0) if elsewhere is None else (elsewhere[:2] + elsewhere[2:]) / 2
    fits = _km(lon_lat[kept], median) <= _STRAY_KM
    typical = kept[fits] if fits.any() else kept
    centre = lon_lat[typical[_km(lon_lat[typical], np.median(lon_lat[typical], axis=0)).argmin()]]
    where = f"{rows.sheet.where(int(kept[0]))}: latitude {lon_lat[kept[0], 1]:.4f}, longitude {lon_lat[kept[0], 0]:.4f}"
    is_far = elsewhere is not None and _outside_km(centre, elsewhere) > _FAR_KM

    def lands(other: Floats) -> bool:
        return is_far and elsewhere is not None and _outside_km(other, elsewhere) <= _FAR_KM

    if abs(centre[1]) > 90 or (centre[1] < -60 and abs(centre[0]) <= 90) or lands(centre[::-1]):
        columns = rows.mapped.get("lat"), rows.mapped.get("lon")
        fix = (
            "Give --field lat={1} --field lon={0}".format(*columns)
            if all(columns)
            else "Export it with longitude first"
        )
        raise BoxalarmError(f"{where} are swapped, as in the rest of the file. {fix}.")
    if lands(centre * (-1, 1)):
        raise BoxalarmError(f"{where} lacks the longitude's minus sign, as in the rest of the file. Add it.")
    rows.warnings += far_warning(rows.sheet.file, centre, elsewhere)
    for index in kept[(_km(lon_lat[kept], centre) > _STRAY_KM) | (np.abs(lon_lat[kept]) > (180, 90)).any(axis=1)]:
        lon, lat = lon_lat[index]
        is_swapped = _km(lon_lat[index, ::-1], centre) <= _STRAY_KM
        fault = "are swapped. Swap them back" if is_swapped else "is far from the other rows. Correct it"
        rows.reject([index], f"latitude {lat:.4f}, longitude {lon:.4f} {fault}")


def _as_kind(rows: Rows, shapes: Shapes) -> Shapes:
    kind = rows.schema.geometry
    if kind == "point":  # a building or a parcel serves as well as a point
        others = shapely.get_type_id(shapes) > 0
        shapes[others] = shapely.point_on_surface(shapes[others])
        return shapes
    if kind == "polygon":
        invalid = np.flatnonzero(rows.kept & ~shapely.is_valid(shapes) & (shapely.get_dimensions(shapes) == 2))
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
        if len(invalid):
            numbers = listing([str(rows.sheet.row_numbers[index]) for index in invalid.tolist()], most=10)
            rows.warnings.append(
                f"{rows.sheet.file}: {counted(len(invalid), 'invalid polygon')} repaired (feature {numbers})."
            )
    for index in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[index])
        shapes[index] = shapely.union_all(parts[shapely.get_dimensions(parts) == _DIMENSIONS[kind]])
    rows.reject(
        np.flatnonzero(shapely.get_dimensions(shapes) != _DIMENSIONS[kind]),
        f"it is not a {kind}. Check the file and layer",
    )
    size = shapely.area(shapes) if kind == "polygon" else shapely.length(shapes)
    rows.reject(np.flatnonzero(size == 0), f"its {kind} has no size. Draw it again")
    return shapes
