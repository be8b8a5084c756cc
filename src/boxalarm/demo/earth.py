"""Where on Earth the county is put: over farmland in southern Iowa, which it does not resemble in any detail."""

import numpy as np
from pyproj import Transformer

from boxalarm.geometry.arrays import Floats

LOCAL = "+proj=tmerc +lat_0=41.2 +lon_0=-94.4 +datum=WGS84 +units=m"
WGS84 = "EPSG:4326"
STATE_PLANE = "EPSG:3418"
"""NAD83 / Iowa South, in US survey feet."""


def to_lon_lat(xy: Floats) -> Floats:
    x, y = xy.T
    lon, lat = Transformer.from_crs(LOCAL, WGS84, always_xy=True).transform(x, y)
    return np.column_stack([lon, lat])
