"""A scene arranged for finding what lies in a rectangle.

Comparing columns of bounds takes about a millisecond for 250,000 lines, and releases the GIL; a tree would
take longer to build than the first picture may.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from boxalarm.geometry.arrays import Floats, Ints, Lines, Shapes
from boxalarm.geometry.scene import ROAD_STYLES, Areas, Scene, Streets
from boxalarm.gis.imagery import TileSource
from boxalarm.ui.map.dashes import Outline, outline_of
from boxalarm.ui.map.layer_switches import zone_layer_in, zones_by_layer
from boxalarm.ui.map.photos import open_photos
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.tints import tints_of
from boxalarm.ui.map.view import Extent, units_per_px

_SMALLEST_ZONE_PX = 5
_NEIGHBOUR_GAP = 0.01  # of a typical area's side. Borders that were drawn by eye do not quite meet
_MOST_HOME_POINTS = 20_000


def touching(bounds: Floats, box: Extent) -> Ints:
    """Returns which columns of `bounds` overlap the box. Its four rows are in the order of a Box."""
    west, south, east, north = box
    low_x, low_y, high_x, high_y = bounds
    return np.flatnonzero((low_x <= east) & (high_x >= west) & (low_y <= north) & (high_y >= south))


def within(xy: Floats, box: Extent) -> Ints:
    """Returns the indices of the points that are in the box."""
    low_x, low_y, high_x, high_y = box
    near = np.flatnonzero((xy[:, 0] >= low_x) & (xy[:, 0] <= high_x))
    inside: Ints = near[(xy[near, 1] >= low_y) & (xy[near, 1] <= high_y)]
    return inside


@dataclass(frozen=True)
class LineSet:
    lines: Lines
    members: Ints  # which of `lines` are in the set
    bounds: Floats  # a column for each member

    def find(self, box: Extent) -> Ints:
        """Returns the indices in `lines` of the members whose bounds overlap the box."""
        return self.members[touching(self.bounds, box)]

    def near(self, box: Extent) -> Lines:
        """Returns the members whose bounds overlap the box."""
        return self.lines.take(self.find(box))


@dataclass(frozen=True)
class AreaSet:
    names: Sequence[str]
    shapes: Shapes
    bounds: Floats
    sizes: Floats  # the side of a square of the same area
    typical_size: float  # the median

    def find(self, box: Extent, min_size: float) -> Ints:
        """Returns the indices of the areas of at least this size whose bounds overlap the box."""
        found = touching(self.bounds, box)
        return found[self.sizes[found] >= min_size]


@dataclass(frozen=True)
class ZoneSet:
    """A zone set is all the boxes, station areas or districts."""

    layer: str
    areas: AreaSet
    tints: Ints  # for each area, its place among the theme's `tints`
    borders: Outline


@dataclass(frozen=True, eq=False)
class SceneIndex:
    scene: Scene
    roads: Mapping[str, LineSet]
    water: AreaSet
    parks: AreaSet
    rivers: LineSet
    streams: LineSet
    railways: LineSet
    ties: Outline  # the railways again, ready to be marked with cross ties
    photos: tuple[TileSource, ...]
    _zone_sets: dict[str, ZoneSet] = field(default_factory=dict)  # each is made when it is first shown

    def zones(self, layers: frozenset[str], zoom: float, pause: Pause) -> ZoneSet | None:
        """Returns the kind of area among these layers, unless there is none or they are too small on screen to see.

        The zoom alone cannot say, since a box is a block in one agency and a valley in another.
        """
        layer = zone_layer_in(layers)
        areas = zones_by_layer(self.scene).get(layer)
        if areas is None:
            return None
        if layer not in self._zone_sets:
            self._zone_sets[layer] = _zone_set(layer, areas, pause)
        zones = self._zone_sets[layer]
        return zones if zones.areas.typical_size / units_per_px(zoom) >= _SMALLEST_ZONE_PX else None


def build_index(scene: Scene) -> SceneIndex:
    """Nearly all of it runs without the GIL."""
    roads = _roads_by_style(scene.streets)
    railways = _lines_of(scene.railways)
    return SceneIndex(
        scene=scene,
        roads=roads,
        rivers=_line_set(_lines_of(scene.rivers)),
        streams=_line_set(_lines_of(scene.streams)),
        railways=_line_set(railways),
        water=_area_set(scene.water),
        parks=_area_set(scene.parks),
        ties=outline_of(railways),
        photos=open_photos(scene.imagery),
    )


def home_points(scene: Scene) -> Floats:
    """Returns points that span the agency's ground, few enough to be found on the GUI thread."""
    zone_corners = [_corners(areas.shapes) for areas in zones_by_layer(scene).values()]
    best_first = (
        np.concatenate([scene.stations.xy, *zone_corners]),
        scene.streets.lines.xy,
        scene.house_numbers.xy,
        scene.hydrants.xy,
        scene.places.xy,
        scene.towns.xy,
    )
    for xy in best_first:
        if len(xy):
            stride = 1 + len(xy) // _MOST_HOME_POINTS
            return xy[::stride]
    return _corners(np.concatenate([scene.water.shapes, scene.parks.shapes]))


def mended(shapes: Shapes) -> Shapes:
    """Returns the polygons made valid. Clipping raises on a ring that crosses itself, and would blank a tile."""
    shapes = shapes.copy()
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes


def _zone_set(layer: str, areas: Areas, pause: Pause) -> ZoneSet:
    area_set = _area_set(areas)
    tints = tints_of(area_set.names, area_set.shapes, area_set.typical_size * _NEIGHBOUR_GAP, pause)
    rings = shapely.get_rings(shapely.get_parts(area_set.shapes))
    return ZoneSet(layer=layer, areas=area_set, tints=tints, borders=outline_of(Lines.of(rings)))


def _corners(shapes: Shapes) -> Floats:
    """Returns two opposite corners of each shape's bounds."""
    corners: Floats = shapely.bounds(shapes).reshape(-1, 2)
    return corners


def _lines_of(shapes: Shapes) -> Lines:
    return Lines.of(shapely.get_parts(shapes))


def _roads_by_style(streets: Streets) -> dict[str, LineSet]:
    every_road = _line_set(streets.lines)
    roads = {}
    for number, style in enumerate(ROAD_STYLES):
        chosen = np.flatnonzero(streets.style[every_road.members] == number)
        bounds = np.ascontiguousarray(every_road.bounds[:, chosen])
        roads[style] = LineSet(streets.lines, every_road.members[chosen], bounds)
    return roads


def _line_set(lines: Lines) -> LineSet:
    """Returns the set of those lines that have two vertices or more."""
    sizes = np.diff(lines.starts)
    filled = np.flatnonzero(sizes > 0)
    if not len(filled):
        return LineSet(lines, filled, np.empty((4, 0)))
    firsts = lines.starts[filled]
    x, y = lines.xy.T
    bounds = np.array(
        [
            np.minimum.reduceat(x, firsts),
            np.minimum.reduceat(y, firsts),
            np.maximum.reduceat(x, firsts),
            np.maximum.reduceat(y, firsts),
        ]
    )
    drawable = sizes[filled] > 1
    return LineSet(lines, filled[drawable], np.ascontiguousarray(bounds[:, drawable]))


def _area_set(areas: Areas) -> AreaSet:
    shapes = mended(areas.shapes)
    sizes = np.sqrt(np.nan_to_num(shapely.area(shapes)))
    return AreaSet(
        names=areas.names,
        shapes=shapes,
        bounds=np.ascontiguousarray(shapely.bounds(shapes).T),
        sizes=sizes,
        typical_size=float(np.median(sizes)) if len(sizes) else 0.0,
    )
