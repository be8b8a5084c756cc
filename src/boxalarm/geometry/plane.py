"""The plane that all geometry in memory lives on: Web Mercator.

It keeps angles and needs no origin, so no cache depends on where the county is. Its unit is a metre only at the
equator: multiply by `scale(y)` for metres on the ground.
"""

import math

import numpy as np
import shapely

from boxalarm.geometry.arrays import Floats, Shapes

RADIUS_M = 6_378_137.0
MAX_LATITUDE = 85.0
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def to_xy(lat: float, lon: float) -> tuple[float, float]:
    lat = max(-MAX_LATITUDE, min(MAX_LATITUDE, lat))
    return RADIUS_M * math.radians(lon), RADIUS_M * math.asinh(math.tan(math.radians(lat)))


def to_lat_lon(x: float, y: float) -> tuple[float, float]:
    return math.degrees(math.atan(math.sinh(y / RADIUS_M))), math.degrees(x / RADIUS_M)


def project(lon_lat: Floats) -> Floats:
    """Returns rows of longitude and latitude as rows of x and y."""
    lat = np.radians(np.clip(lon_lat[:, 1], -MAX_LATITUDE, MAX_LATITUDE))
    return np.column_stack([RADIUS_M * np.radians(lon_lat[:, 0]), RADIUS_M * np.arcsinh(np.tan(lat))])


def project_shapes(shapes: Shapes) -> Shapes:
    projected: Shapes = shapely.transform(shapes, project)
    return projected


def unproject(xy: Floats) -> Floats:
    lon_lat: Floats = np.degrees(np.column_stack([xy[:, 0] / RADIUS_M, np.arctan(np.sinh(xy[:, 1] / RADIUS_M))]))
    return lon_lat


def unproject_shapes(shapes: Shapes) -> Shapes:
    lon_lat: Shapes = shapely.transform(shapes, unproject)
    return lon_lat


def scale(y: float) -> float:
    """Returns the metres on the ground for one unit of the plane, at this northing."""
    return 1 / math.cosh(y / RADIUS_M)


def distance_m(x1: float, y1: float, x2: float, y2: float) -> float:
    return math.hypot(x2 - x1, y2 - y1) * scale((y1 + y2) / 2)


def bearing_deg(dx: float, dy: float) -> float:
    """Returns the degrees clockwise from north."""
    return math.degrees(math.atan2(dx, dy)) % 360


def compass(bearing: float) -> str:
    """
    >>> compass(40), compass(350)
    ('NE', 'N')
    """
    return _COMPASS[round(bearing / 45) % 8]
