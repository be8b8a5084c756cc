"""The ways that are not roads: water, the railway, parks and woods."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.ops import substring

from boxalarm.demo.drawn_street import BRIDGE, Marker, Street, Tags, distances_along_m, runs, segments_of
from boxalarm.demo.landscape import LAKE, RIVER, Landscape
from boxalarm.geometry.arrays import Floats, Shapes

_RAIL: Tags = (("railway", "rail"), ("name", "Tamarack Valley Line"))
_LEVEL_CROSSING: Tags = (("railway", "level_crossing"),)
_CULVERT: Tags = (("tunnel", "culvert"), ("layer", "-1"))
_HALF_CULVERT_M = 12


@dataclass(frozen=True, eq=False)
class LandFeature:
    xy: Floats
    tags: Tags


def cross_railway(land: Landscape, streets: list[Street]) -> tuple[list[Street], list[Marker]]:
    """Returns the streets with a vertex added at each level crossing, and a marker for each crossing."""
    crossed = []
    markers = []
    for street in streets:
        line = shapely.LineString(street.xy)
        if street.tag("maxheight") or street.tag("bridge") or not land.railway.intersects(line):
            crossed.append(street)
            continue
        points = shapely.get_coordinates(line & land.railway)
        crossed.append(_with_vertices(street, line, points))
        markers += [Marker(point, _LEVEL_CROSSING) for point in points]
    return crossed, markers


def _with_vertices(street: Street, line: shapely.LineString, points: Floats) -> Street:
    """Returns the street with those points, which are on its line, among its vertices."""
    old_m = distances_along_m(street.xy)
    new_m = shapely.line_locate_point(line, shapely.points(points))
    order = np.argsort(np.concatenate([old_m, new_m]))
    xy = np.concatenate([street.xy, points])
    blocks = np.concatenate([street.blocks, np.interp(new_m, old_m, street.blocks)])
    return replace(street, xy=xy[order], blocks=blocks[order])


def draw_scenery(land: Landscape, roads: Shapes, markers: list[Marker]) -> list[LandFeature]:
    """Returns the water, parks, woods and railway. Creeks and the railway are in pieces, to pass the roads."""
    areas: list[tuple[shapely.Polygon, Tags]] = [
        (land.river_water, (("natural", "water"), ("water", "river"))),
        (land.lake, (("natural", "water"), ("water", "lake"), ("name", LAKE))),
    ]
    areas += [(park, (("leisure", "park"), ("name", name))) for name, park in land.parks.items()]
    areas += [(wood, (("natural", "wood"),)) for wood in land.woods]
    # Simplified, since OpenStreetMap allows a way 2,000 nodes, which a long river bank would pass.
    features = [LandFeature(shapely.get_coordinates(area.simplify(2).exterior), tags) for area, tags in areas]
    river_xy = shapely.get_coordinates(land.river.simplify(2))
    features.append(LandFeature(river_xy, (("waterway", "river"), ("name", RIVER))))
    tree = shapely.STRtree(roads)
    for name, creek in land.creeks.items():
        features += _creek(name, creek, roads[tree.query(creek, "intersects")])
    crossings = [marker.xy for marker in markers if marker.tags == _LEVEL_CROSSING]
    features += _railway(land, tree, np.array(crossings))
    return features


def _creek(name: str, creek: shapely.LineString, roads: Shapes) -> Iterator[LandFeature]:
    """Yields it in pieces, since it passes under each road in a culvert."""
    crossings = shapely.points(shapely.get_coordinates(shapely.intersection(roads, creek)))
    stream: Tags = (("waterway", "stream"), ("name", name))
    piece_ends = []
    for road_m in np.sort(shapely.line_locate_point(creek, crossings)):
        piece_ends.append((road_m - _HALF_CULVERT_M, stream))
        piece_ends.append((min(road_m + _HALF_CULVERT_M, creek.length), stream + _CULVERT))
    piece_ends.append((creek.length, stream))

    done_m = 0.0
    for end_m, tags in piece_ends:
        if end_m > done_m + 0.5:
            yield LandFeature(shapely.get_coordinates(substring(creek, done_m, end_m)), tags)
            done_m = end_m


def _railway(land: Landscape, roads: shapely.STRtree, crossings: Floats) -> Iterator[LandFeature]:
    """Yields it in pieces, since it bridges the water and every road with which it has no level crossing."""
    xy = np.concatenate([shapely.get_coordinates(land.railway), crossings])
    xy = xy[np.argsort(xy[:, 0])]  # it runs from west to east
    segments = segments_of(xy)
    meeting_a_road, _ = roads.query(segments, "intersects")
    is_at_road = np.isin(np.arange(len(segments)), meeting_a_road)
    is_at_level_crossing = shapely.dwithin(shapely.multipoints(crossings), segments, 1)
    is_raised = (is_at_road & ~is_at_level_crossing) | shapely.intersects(land.shore, segments)
    for is_bridge, piece in runs(is_raised.tolist()):
        yield LandFeature(xy[piece], _RAIL + BRIDGE if is_bridge else _RAIL)
