"""What the map shows that does not move. All coordinates are on the plane of `boxalarm.geometry.plane`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from boxalarm.geometry.arrays import Bools, Floats, Ints, Lines, Shapes
from boxalarm.geometry.footprints import Footprints

ROAD_STYLES = ("freeway", "ramp", "highway", "arterial", "collector", "street", "service", "track")


def _no_ints() -> Ints:
    return np.empty(0, dtype=np.int64)


def _no_shapes() -> Shapes:
    return np.empty(0, dtype=object)


@dataclass(frozen=True)
class Streets:
    """One line per stretch of road between junctions."""

    lines: Lines = field(default_factory=lambda: Lines(np.empty((0, 2)), np.zeros(1, dtype=np.int64)))
    style: Ints = field(default_factory=_no_ints)  # index into ROAD_STYLES
    name: Ints = field(default_factory=_no_ints)  # index into `texts`
    ref: Ints = field(default_factory=_no_ints)  # index into `texts`: route numbers, such as "I 80;US 6"
    oneway: Ints = field(default_factory=_no_ints)  # 1 along the line, -1 against it, 0 both ways
    bridge: Bools = field(default_factory=lambda: np.empty(0, dtype=bool))
    texts: Sequence[str] = ("",)  # may hold the empty text, for roads without a name or number


@dataclass(frozen=True)
class Areas:
    """Named polygons."""

    names: Sequence[str] = ()
    shapes: Shapes = field(default_factory=_no_shapes)  # polygons and multipolygons


@dataclass(frozen=True)
class Spots:
    """Named points."""

    names: Sequence[str] = ()
    xy: Floats = field(default_factory=lambda: np.empty((0, 2)))


@dataclass(frozen=True)
class Scene:
    """Any part may be empty."""

    streets: Streets = field(default_factory=Streets)
    water: Areas = field(default_factory=Areas)
    parks: Areas = field(default_factory=Areas)
    rivers: Shapes = field(default_factory=_no_shapes)  # lines
    streams: Shapes = field(default_factory=_no_shapes)  # lines
    railways: Shapes = field(default_factory=_no_shapes)  # lines
    station_areas: Areas = field(default_factory=Areas)
    boxes: Areas = field(default_factory=Areas)
    districts: Areas = field(default_factory=Areas)
    stations: Spots = field(default_factory=Spots)
    buildings: Footprints = field(default_factory=Footprints.none)  # `.near(extent)` gives the rings to draw
    hydrants: Spots = field(default_factory=Spots)
    hydrant_flows_gpm: Floats = field(default_factory=lambda: np.empty(0))  # one each, NaN if unknown; or none at all
    towns: Spots = field(default_factory=Spots)  # the largest first
    places: Spots = field(default_factory=Spots)
    house_numbers: Spots = field(default_factory=Spots)
    from_osm: bool = False  # whether the OpenStreetMap credit is owed
    imagery: Sequence[Path] = ()  # MBTiles and GeoPackage files of aerial photographs, the lowest first
