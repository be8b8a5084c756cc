"""A scene arranged for finding what lies in a rectangle.

Comparing columns of bounds takes about a millisecond for 250,000 lines, and releases the GIL; a tree would
take longer to build than the first picture may.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from boxalarm.geometry.arrays import Floats, Ints, Lines, Shapes
from boxalarm.geometry.scene import ROAD_STYLES, Areas, Scene
from boxalarm.ui.map.dashes import Outline, outline_of
from boxalarm.ui.map.layer_switches import ZONE_LAYERS
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.view import Box, units_per_px

_SMALLEST_ZONE_PX = {"station_areas": 14, "boxes": 75, "districts": 110}


def touching(bounds: Floats, box: Box) -> Ints:
    """`bounds` has four rows, in the order of a Box."""
    return np.flatnonzero((bounds[0] <= box[2]) & (bounds[2] >= box[0]) & (bounds[1] <= box[3]) & (bounds[3] >= box[1]))


def within(xy: Floats, box: Box) -> Ints:
    near = np.flatnonzero((xy[:, 0] >= box[0]) & (xy[:, 0] <= box[2]))
    inside: Ints = near[(xy[near, 1] >= box[1]) & (xy[near, 1] <= box[3])]
    return inside


@dataclass(frozen=True)
class LineSet:
    lines: Lines
    members: Ints  # which of `lines` are in the set
    bounds: Floats

    def find(self, box: Box) -> Ints:
        return self.members[touching(self.bounds, box)]

    def near(self, box: Box) -> Lines:
        return self.lines.take(self.find(box))


@dataclass(frozen=True)
class AreaSet:
    names: Sequence[str]
    shapes: Shapes
    bounds: Floats
    sizes: Floats  # the side of a square of the same area
    typical_size: float

    def find(self, box: Box, min_size: float) -> Ints:
        found = touching(self.bounds, box)
        return found[self.sizes[found] >= min_size]


@dataclass(frozen=True, eq=False)
class SceneIndex:
    scene: Scene
    roads: Mapping[str, LineSet]
    water: AreaSet
    parks: AreaSet
    rivers: LineSet
    streams: LineSet
    railways: LineSet
    ties: Outline
    zones: Mapping[str, AreaSet]
    outlines: Mapping[str, Outline]

    def shows_zones(self, layer: str, zoom: float) -> bool:
        """By their size on screen, since a box is a block in one agency and a valley in another."""
        return self.zones[layer].typical_size / units_per_px(zoom) >= _SMALLEST_ZONE_PX[layer]


def build_index(scene: Scene, pause: Pause) -> SceneIndex:
    streets = _line_set(scene.streets.lines)
    roads = {}
    for number, style in enumerate(ROAD_STYLES):
        pause()
        chosen = np.flatnonzero(scene.streets.style[streets.members] == number)
        roads[style] = LineSet(streets.lines, streets.members[chosen], np.ascontiguousarray(streets.bounds[:, chosen]))
    zones = {layer: _area_set(getattr(scene, layer), pause) for layer in ZONE_LAYERS}
    outlines = {}
    for layer, areas in zones.items():
        pause()
        outlines[layer] = outline_of(Lines.of(shapely.get_rings(shapely.get_parts(areas.shapes))))
    rivers, streams, railways = (
        _line_set(Lines.of(shapely.get_parts(shapes))) for shapes in (scene.rivers, scene.streams, scene.railways)
    )
    water, parks = _area_set(scene.water, pause), _area_set(scene.parks, pause)
    ties = outline_of(railways.lines)
    return SceneIndex(scene, roads, water, parks, rivers, streams, railways, ties, zones, outlines)


def home_points(scene: Scene) -> Floats:
    """Points that span the agency's ground; few enough to be found on the GUI thread."""
    corners = [shapely.bounds(getattr(scene, layer).shapes).reshape(-1, 2) for layer in ZONE_LAYERS]
    own = np.concatenate([scene.stations.xy, *corners])
    spots = (scene.house_numbers, scene.hydrants, scene.places, scene.towns)
    for xy in (own, scene.streets.lines.xy, *(each.xy for each in spots)):
        if len(xy):
            return xy[:: 1 + len(xy) // 20_000]
    land: Floats = shapely.bounds(np.concatenate([scene.water.shapes, scene.parks.shapes])).reshape(-1, 2)
    return land


def _line_set(lines: Lines) -> LineSet:
    sizes = np.diff(lines.starts)
    filled = np.flatnonzero(sizes > 0)
    if not len(filled):
        return LineSet(lines, filled, np.empty((4, 0)))
    firsts = lines.starts[filled]
    bounds = np.array([end.reduceat(lines.xy[:, axis], firsts) for end in (np.minimum, np.maximum) for axis in (0, 1)])
    drawable = sizes[filled] > 1
    return LineSet(lines, filled[drawable], np.ascontiguousarray(bounds[:, drawable]))


def _area_set(areas: Areas, pause: Pause) -> AreaSet:
    pause()
    shapes = areas.shapes.copy()
    # Clipping raises on a ring that crosses itself, and one bad polygon must not blank a tile.
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    sizes = np.sqrt(np.nan_to_num(shapely.area(shapes)))
    typical = float(np.median(sizes)) if len(sizes) else 0.0
    return AreaSet(areas.names, shapes, np.ascontiguousarray(shapely.bounds(shapes).T), sizes, typical)
