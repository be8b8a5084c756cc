"""A road network from an agency's own centerlines."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from boxalarm.address.crossings import line_ends
from boxalarm.base.wording import MILE_M
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Lines, Shapes
from boxalarm.geometry.layer import Layer
from boxalarm.gis.network import cut_roads
from boxalarm.gis.osm.tags import RoadFacts, speed_kmh

_JOIN = 1.5  # ends drawn this close, on the plane, were meant to meet
_CLASSES = {
    "motorway": "s1100 interstate freeway expressway",
    "motorway_link": "s1630 ramp",
    "primary": "s1200 highway major",
    "secondary": "arterial",
    "tertiary": "collector",
    "residential": "s1400 local street minor",
    "service": "s1640 s1730 s1740 s1750 s1780 alley private driveway parking_lot service_drive",
    "track": "s1500 vehicular_trail",
    "footway": "s1710 s1720 s1820 s1830 walkway stairway trail bike_path bridle_path walkway/pedestrian_trail",
}
_CLASS_OF = {word: name for name, words in _CLASSES.items() for word in words.split()}


def road_class(text: str) -> str:
    """NENA's and the Census Bureau's classes as ours. An agency's own codes stay, for the profile to give speeds to."""
    word = text.lower().replace(" ", "_")
    return _CLASS_OF.get(word, word or "other")


def network_of(lines: Layer, *, metric: bool) -> Layer:
    """Lines join where they share a vertex, or where one ends on another. Lines that only cross are a bridge."""
    from scipy.spatial import cKDTree

    parts, owner = shapely.get_parts(lines.geometry, return_index=True)
    drawn = Lines.of(_with_junctions(parts))
    xy = plane.project(drawn.xy)
    pairs = cKDTree(xy).query_pairs(_JOIN, output_type="ndarray")
    line = np.repeat(np.arange(len(drawn)), np.diff(drawn.starts))
    is_end = np.isin(np.arange(len(xy)), np.concatenate([drawn.starts[:-1], drawn.starts[1:] - 1]))
    a, b = pairs.T
    same = (xy[a] == xy[b]).all(axis=1) | ((is_end[a] | is_end[b]) & (line[a] != line[b]))
    _, node = connected_components(coo_array((np.ones(same.sum()), (a[same], b[same])), shape=(len(xy),) * 2))
    facts = []
    for street, alias, kind, oneway, speed in lines.take(owner).rows("street", "alias", "class", "oneway", "speed"):
        limit = speed_kmh(speed, bare_kmh=1 if metric else MILE_M / 1000)
        access = "no" if road_class(kind) == "footway" else "yes"
        facts.append(RoadFacts(road_class(kind), street, alias, "", oneway, limit, limit, access))
    return cut_roads(drawn.xy, node, line, stops=np.empty(0, dtype=int), facts=facts, way=owner + 1)


def _with_junctions(lines: Shapes) -> Shapes:
    """Gives a line a vertex wherever another ends on it."""
    flat = plane.project_shapes(lines)
    ends = shapely.points(line_ends(Lines.of(flat)))
    end, line = shapely.STRtree(flat).query(ends, predicate="dwithin", distance=_JOIN)
    midway = (shapely.distance(ends[end], ends[2 * line]) > _JOIN) & (
        shapely.distance(ends[end], ends[2 * line + 1]) > _JOIN
    )
    lines, lon_lat = lines.copy(), shapely.points(line_ends(Lines.of(lines)))
    for point, index in zip(lon_lat[end[midway]], line[midway], strict=True):
        lines[index] = shapely.snap(lines[index], point, np.degrees(_JOIN / plane.RADIUS_M))
    return lines
