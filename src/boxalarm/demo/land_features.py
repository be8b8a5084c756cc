"""The ways that are not roads: water, the railway, parks and woods."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.ops import substring

from boxalarm.demo.drawn_street import BRIDGE, Marker, Street, Tags, distances_along_m, runs
from boxalarm.demo.landscape import LAKE, RIVER, Landscape
from boxalarm.geometry.arrays import Floats, Shapes

_RAIL: Tags = (("railway", "rail"), ("name", "Tamarack Valley Line"))


@dataclass(frozen=True, eq=False)
class LandFeature:
    xy: Floats
    tags: Tags


def cross_railway(land: Landscape, streets: list[Street]) -> tuple[list[Street], list[Marker]]:
    """The streets again, with a vertex at each level crossing."""
    crossed, markers = [], []
    for street in streets:
        line = shapely.LineString(street.xy)
        if street.tag("maxheight") or street.tag("bridge") or not land.railway.intersects(line):
            crossed.append(street)
            continue
        points = shapely.get_coordinates(line & land.railway)
        at_m, along_m = shapely.line_locate_point(line, shapely.points(points)), distances_along_m(street.xy)
        order = np.argsort(np.concatenate([along_m, at_m]))
        blocks = np.concatenate([street.blocks, np.interp(at_m, along_m, street.blocks)])
        crossed.append(replace(street, xy=np.concatenate([street.xy, points])[order], blocks=blocks[order]))
        markers += [Marker(point, (("railway", "level_crossing"),)) for point in points]
    return crossed, markers


def draw_scenery(land: Landscape, roads: Shapes, markers: list[Marker]) -> list[LandFeature]:
    areas: list[tuple[shapely.Polygon, Tags]] = [
        (land.river_water, (("natural", "water"), ("water", "river"))),
        (land.lake, (("natural", "water"), ("water", "lake"), ("name", LAKE))),
        *((park, (("leisure", "park"), ("name", name))) for name, park in land.parks.items()),
        *((wood, (("natural", "wood"),)) for wood in land.woods),
    ]
    # OpenStreetMap allows a way 2,000 nodes, which a long river bank would pass.
    outlines = [LandFeature(shapely.get_coordinates(area.simplify(2).exterior), tags) for area, tags in areas]
    outlines.append(
        LandFeature(shapely.get_coordinates(land.river.simplify(2)), (("waterway", "river"), ("name", RIVER)))
    )
    tree = shapely.STRtree(roads)
    for name, creek in land.creeks.items():
        outlines += _creek(name, creek, roads[tree.query(creek, "intersects")])
    crossings = [marker.xy for marker in markers if marker.tags[0][0] == "railway"]
    return outlines + list(_railway(land, tree, np.array(crossings)))


def _creek(name: str, creek: shapely.LineString, roads: Shapes) -> Iterator[LandFeature]:
    """It passes under each road in a culvert."""
    points = shapely.points(shapely.get_coordinates(shapely.intersection(roads, creek)))
    tags: Tags = (("waterway", "stream"), ("name", name))
    done_m = 0.0
    for at_m in [*np.sort(shapely.line_locate_point(creek, points)), np.inf]:
        for end_m, extra in ((at_m - 12, ()), (at_m + 12, (("tunnel", "culvert"), ("layer", "-1")))):
            end_m = min(end_m, creek.length)
            if end_m > done_m + 0.5:
                yield LandFeature(shapely.get_coordinates(substring(creek, done_m, end_m)), tags + extra)
                done_m = end_m


def _railway(land: Landscape, roads: shapely.STRtree, crossings: Floats) -> Iterator[LandFeature]:
    """It bridges every road with which it has no level crossing."""
    xy = np.concatenate([shapely.get_coordinates(land.railway), crossings])
    xy = xy[np.argsort(xy[:, 0])]
    segments = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
    above = np.isin(np.arange(len(segments)), roads.query(segments, "intersects")[0])
    above &= ~shapely.dwithin(shapely.multipoints(crossings), segments, 1)
    for bridge, piece in runs((above | shapely.intersects(land.shore, segments)).tolist()):
        yield LandFeature(xy[piece], _RAIL + (BRIDGE if bridge else ()))
