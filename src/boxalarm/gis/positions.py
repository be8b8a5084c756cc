"""Bringing a file's geometry to longitude and latitude, and catching the usual ways that goes wrong."""

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted, listing
from boxalarm.geometry.arrays import Floats, Shapes, only
from boxalarm.gis.rows import Rows
from boxalarm.gis.sheet import DIMENSIONS

_FAR_KM = 100.0  # a file this far from the other layers gets a warning
_STRAY_KM = 600.0  # a row this far from the rest of its file is rejected
_KM_PER_DEGREE = 111.2
_ANTARCTIC_LATITUDE = -60
_LON_LAT_EPSG = 4326
_CRS_FIX = "Give the one that it is in with --crs, such as --crs EPSG:2249"


def _rough_km(lon_lat: Floats, to: Floats) -> Floats:
    """Returns the distance from a position, or from each of many, well enough to tell a county from a continent."""
    to_lon, to_lat = to
    east_deg = (lon_lat[..., 0] - to_lon + 180) % 360 - 180
    north_deg = lon_lat[..., 1] - to_lat
    away: Floats = np.hypot(east_deg * np.cos(np.radians(to_lat)), north_deg) * _KM_PER_DEGREE
    return away


def _outside_km(lon_lat: Floats, bounds: Floats) -> float:
    south_west, north_east = bounds.reshape(2, 2)
    return float(_rough_km(lon_lat, np.clip(lon_lat, south_west, north_east)))


def far_warning(name: str, centre: Floats, elsewhere: Floats | None) -> list[str]:
    """Returns a warning if `centre` is far outside `elsewhere`, the bounds of the other layers, and otherwise none."""
    if elsewhere is None:
        return []
    away_km = _outside_km(centre, elsewhere)
    if away_km <= _FAR_KM:
        return []
    lon, lat = centre
    return [
        f"{name} lies {away_km:,.0f} km from the other layers, around {lat:.3f},{lon:.3f}. "
        f"If that is not where it belongs, it is the wrong file or its CRS is wrong. {_CRS_FIX}."
    ]


def place_rows(rows: Rows, crs: str | None, elsewhere: Floats | None) -> None:
    """Leaves `rows.shapes` as valid geometry of the layer's kind, in longitude and latitude.

    `crs` is the user's, which outranks the file's. `elsewhere` is the bounds of the other layers.
    """
    shapes = _raw_shapes(rows)
    rows.reject_where(shapely.is_missing(shapes) | shapely.is_empty(shapes), "it has no position. Give it one")
    corners = np.asarray(shapely.bounds(shapes)[:, :2]).reshape(-1, 2)
    is_point = shapely.get_dimensions(shapes) == DIMENSIONS["point"]
    rows.reject_where(is_point & (corners == 0).all(axis=1), "its position is 0,0. Give it a real one")
    rows.shapes = shapes
    if not rows.kept.any():
        return
    middle = np.median(corners[rows.kept], axis=0)
    shapes = _to_lon_lat(rows, shapes, crs, largest_coordinate=np.abs(middle).max())
    bounds = shapely.bounds(shapes)
    lon_lat = (bounds[:, :2] + bounds[:, 2:]) / 2
    rows.reject_where(~np.isfinite(lon_lat).all(axis=1), f"its position is outside its CRS. {_CRS_FIX}")
    if rows.kept.any():
        centre = _centre(lon_lat[rows.kept], elsewhere)
        _check_axes(rows, lon_lat, centre, elsewhere)
        rows.warnings += far_warning(rows.sheet.file, centre, elsewhere)
        _reject_strays(rows, lon_lat, centre)
    rows.shapes = _as_kind(rows, only(shapes, rows.kept))


def _raw_shapes(rows: Rows) -> Shapes:
    shapes: Shapes
    if "lat" in rows.mapped and "lon" in rows.mapped:
        shapes = shapely.points(rows["lon"], rows["lat"])
        shapes[np.isnan(rows["lon"] + rows["lat"])] = None
    elif "wkt" in rows.mapped:
        texts = only(rows["wkt"], rows["wkt"] != "")
        shapes = shapely.force_2d(shapely.from_wkt(texts, on_invalid="ignore"))
    else:
        shapes = np.array(rows.shapes, dtype=object)
    return shapes


def _to_lon_lat(rows: Rows, shapes: Shapes, given_crs: str | None, *, largest_coordinate: float) -> Shapes:
    """Returns the shapes in longitude and latitude.

    `largest_coordinate` is that of the file's middle, without its sign. It tells degrees from feet or metres.
    """
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    crs = given_crs or rows.sheet.crs
    try:
        source = CRS.from_user_input(crs) if crs else None
    except ProjError:
        raise BoxalarmError(f"{crs!s:.60} is not a CRS. Give an EPSG code, such as EPSG:2249.") from None
    if source is not None and not (source.is_geographic or source.is_projected):
        source = None
    first = int(rows.kept.argmax())
    x, y = shapely.get_coordinates(shapes[first])[0]
    if (source is None or source.is_geographic) and largest_coordinate > 360:
        said = f"{crs!s:.40} is in degrees" if given_crs else "the file names no CRS for them"
        raise BoxalarmError(f"{rows.sheet.where(first)}: {x:.1f}, {y:.1f} are not degrees, and {said}. {_CRS_FIX}.")
    if source is None:
        if rows.sheet.shapes is not None:
            rows.warnings.append(
                f"{rows.sheet.file} names no CRS, and was read as longitude and latitude. Is it not? {_CRS_FIX}."
            )
        return shapes
    if source.is_projected and largest_coordinate <= 180:
        raise BoxalarmError(
            f"{rows.sheet.where(first)}: {x:.4f}, {y:.4f} look like degrees, but {source.name} is not in degrees. "
            "Give --crs EPSG:4326."
        )
    if source.to_epsg() == _LON_LAT_EPSG:
        return shapes
    transformer = Transformer.from_crs(source, _LON_LAT_EPSG, always_xy=True)
    moved: Shapes = shapely.transform(shapes, transformer.transform, interleaved=False)
    return moved


def _centre(lon_lat: Floats, elsewhere: Floats | None) -> Floats:
    """Returns the position of a typical row, going by those that lie where the file is expected if any do."""
    if elsewhere is None:
        expected = np.median(lon_lat, axis=0)
    else:
        south_west, north_east = elsewhere.reshape(2, 2)
        expected = (south_west + north_east) / 2
    is_near = _rough_km(lon_lat, expected) <= _STRAY_KM
    typical = lon_lat[is_near] if is_near.any() else lon_lat
    # The row nearest the median is a real place, even when the rest are split between two continents.
    nearest = _rough_km(typical, np.median(typical, axis=0)).argmin()
    centre: Floats = typical[nearest]
    return centre


def _check_axes(rows: Rows, lon_lat: Floats, centre: Floats, elsewhere: Floats | None) -> None:
    """Refuses a file whose latitudes and longitudes are all swapped, or whose longitudes all lack their sign."""

    def belongs_at(lon: float, lat: float) -> bool:
        """Returns whether the file is far from the other layers, and would be among them if its centre were here."""
        if elsewhere is None:
            return False
        is_far = _outside_km(centre, elsewhere) > _FAR_KM
        return is_far and _outside_km(np.array([lon, lat]), elsewhere) <= _FAR_KM

    first = int(rows.kept.argmax())
    first_lon, first_lat = lon_lat[first]
    where = f"{rows.sheet.where(first)}: latitude {first_lat:.4f}, longitude {first_lon:.4f}"
    lon, lat = centre
    # A swap puts much of the Americas in Antarctica.
    is_antarctic = lat < _ANTARCTIC_LATITUDE and abs(lon) <= 90
    if abs(lat) > 90 or is_antarctic or belongs_at(lon=lat, lat=lon):
        lat_column = rows.mapped.get("lat")
        lon_column = rows.mapped.get("lon")
        if lat_column and lon_column:
            fix = f"Give --field lat={lon_column} --field lon={lat_column}"
        else:
            fix = "Export it with longitude first"
        raise BoxalarmError(f"{where} are swapped, as in the rest of the file. {fix}.")
    if belongs_at(lon=-lon, lat=lat):
        raise BoxalarmError(f"{where} lacks the longitude's minus sign, as in the rest of the file. Add it.")


def _reject_strays(rows: Rows, lon_lat: Floats, centre: Floats) -> None:
    kept = np.flatnonzero(rows.kept)
    is_far = _rough_km(lon_lat[kept], centre) > _STRAY_KM
    is_off_the_globe = (np.abs(lon_lat[kept]) > (180, 90)).any(axis=1)
    for index in kept[is_far | is_off_the_globe]:
        lon, lat = lon_lat[index]
        is_swapped = _rough_km(np.array([lat, lon]), centre) <= _STRAY_KM
        fault = "are swapped. Swap them back" if is_swapped else "is far from the other rows. Correct it"
        rows.reject([index], f"latitude {lat:.4f}, longitude {lon:.4f} {fault}")


def _as_kind(rows: Rows, shapes: Shapes) -> Shapes:
    """Returns the shapes as the layer's kind of geometry, and rejects the rows whose shape cannot be made so."""
    kind = rows.schema.geometry
    if kind == "point":  # a building or a parcel serves as well as a point
        others = shapely.get_type_id(shapes) > shapely.GeometryType.POINT
        shapes[others] = shapely.point_on_surface(shapes[others])
        return shapes
    if kind == "polygon":
        _repair_polygons(rows, shapes)
    for index in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[index])
        shapes[index] = shapely.union_all(parts[shapely.get_dimensions(parts) == DIMENSIONS[kind]])
    is_other_kind = shapely.get_dimensions(shapes) != DIMENSIONS[kind]
    rows.reject_where(is_other_kind, f"it is not a {kind}. Check the file and layer")
    size = shapely.area(shapes) if kind == "polygon" else shapely.length(shapes)
    rows.reject_where(size == 0, f"its {kind} has no size. Draw it again")
    return shapes


def _repair_polygons(rows: Rows, shapes: Shapes) -> None:
    is_polygon = shapely.get_dimensions(shapes) == DIMENSIONS["polygon"]
    invalid = np.flatnonzero(rows.kept & is_polygon & ~shapely.is_valid(shapes))
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    if len(invalid):
        numbers = listing([str(rows.sheet.row_numbers[index]) for index in invalid.tolist()], most=10)
        rows.warnings.append(
            f"{rows.sheet.file}: {counted(len(invalid), 'invalid polygon')} repaired (feature {numbers})."
        )
