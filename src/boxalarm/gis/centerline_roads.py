"""A road network from an agency's own centerlines."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from boxalarm.address.crossings import line_ends
from boxalarm.base.wording import MILE_M
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Ints, Lines, Shapes
from boxalarm.geometry.layer import Layer
from boxalarm.gis.network import cut_roads
from boxalarm.gis.osm.tags import RoadFacts, speed_kmh

_JOIN = 1.5  # ends drawn this close, on the plane, were meant to meet
# Each of our classes, with the words that mean it.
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
    """Returns our class for one of NENA's or the Census Bureau's.

    An agency's own code stays, for the profile to give a speed to.
    """
    word = text.lower().replace(" ", "_")
    return _CLASS_OF.get(word, word or "other")


def network_of(lines: Layer, *, metric: bool) -> Layer:
    """Returns the roads layer. A speed without a unit is in km/h if `metric`, and otherwise in mph.

    Lines join where they share a vertex, or where one ends on another. Lines that only cross are a bridge.
    """
    parts, row_of_part = shapely.get_parts(lines.geometry, return_index=True)
    drawn = Lines.of(_with_junctions(parts))
    line = np.repeat(np.arange(len(drawn)), np.diff(drawn.starts))
    return cut_roads(
        lon_lat=drawn.xy,
        node=_nodes(drawn, line),
        line=line,
        stops=np.empty(0, dtype=int),
        facts=_facts(lines.take(row_of_part), metric=metric),
        way=row_of_part + 1,
    )


def _nodes(drawn: Lines, line: Ints) -> Ints:
    """Returns a node for each vertex, the same one for vertices that meet. `line` is each vertex's line."""
    from scipy.spatial import cKDTree

    xy = plane.project(drawn.xy)
    is_end = np.isin(np.arange(len(xy)), np.concatenate([drawn.starts[:-1], drawn.starts[1:] - 1]))
    one, other = cKDTree(xy).query_pairs(_JOIN, output_type="ndarray").T
    coincide = (xy[one] == xy[other]).all(axis=1)
    ends_on_another = (is_end[one] | is_end[other]) & (line[one] != line[other])
    meet = coincide | ends_on_another
    links = coo_array((np.ones(meet.sum()), (one[meet], other[meet])), shape=(len(xy), len(xy)))
    node: Ints
    _, node = connected_components(links)
    return node


def _facts(lines: Layer, *, metric: bool) -> list[RoadFacts]:
    bare_kmh = 1 if metric else MILE_M / 1000
    facts = []
    for street, alias, their_class, oneway, speed in lines.rows("street", "alias", "class", "oneway", "speed"):
        kind = road_class(their_class)
        limit_kmh = speed_kmh(speed, bare_kmh=bare_kmh)
        facts.append(
            RoadFacts(
                kind=kind,
                name=street,
                alias=alias,
                oneway=oneway,
                speed_kmh=limit_kmh,
                back_speed_kmh=limit_kmh,
                access="no" if kind == "footway" else "yes",
            )
        )
    return facts


def _with_junctions(lines: Shapes) -> Shapes:
    """Gives a line a vertex wherever another ends on it."""
    projected = plane.project_shapes(lines)
    ends = shapely.points(line_ends(Lines.of(projected)))
    end, line = shapely.STRtree(projected).query(ends, predicate="dwithin", distance=_JOIN)
    from_first_point = shapely.distance(ends[end], ends[2 * line])
    from_last_point = shapely.distance(ends[end], ends[2 * line + 1])
    is_midway = (from_first_point > _JOIN) & (from_last_point > _JOIN)

    ends_lon_lat = shapely.points(line_ends(Lines.of(lines)))
    join_deg = np.degrees(_JOIN / plane.RADIUS_M)
    snapped = lines.copy()
    for point, index in zip(ends_lon_lat[end[is_midway]], line[is_midway], strict=True):
        snapped[index] = shapely.snap(snapped[index], point, join_deg)
    return snapped
