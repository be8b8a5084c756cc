"""The outlines of an extract's buildings. There may be half a million, so those that are one way are made at once."""

import itertools

import numpy as np
import shapely

from boxalarm.geometry.arrays import Floats, Ints, Lines, Shapes
from boxalarm.geometry.layer import Layer
from boxalarm.gis.osm.extract import Extract, Relation, is_building


def building_layer(extract: Extract) -> Layer:
    """Returns the buildings as valid polygons. One that the edge of the extract cuts through is left out."""
    relations = [relation for _, relation in sorted(extract.relations.items()) if _is_building(relation)]
    # Older mapping tags a multipolygon's outer way as well, which alone would fill its courtyards.
    outer_ways = {way_id for relation in relations for way_id in _outer_ways(relation)}
    way_ids = sorted(extract.building_ways.keys() - outer_ways)
    areas = np.array([_relation_area(extract, relation) for relation in relations], dtype=object)
    shapes = np.concatenate([_way_areas(extract, way_ids), areas])
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return Layer({}, shapes[shapely.area(shapes) > 0])


def _is_building(relation: Relation) -> bool:
    return relation.is_multipolygon and is_building(relation.tags)


def _outer_ways(relation: Relation) -> list[int]:
    return [member.ref for member in relation.members if member.kind == "w" and member.role != "inner"]


def _way_areas(extract: Extract, way_ids: list[int]) -> Shapes:
    if not way_ids:
        return np.empty(0, dtype=object)
    outlines = [extract.building_ways[way_id] for way_id in way_ids]
    starts = np.concatenate([[0], np.cumsum([len(outline) for outline in outlines])])
    lon_lat = _positions(extract, np.fromiter(itertools.chain.from_iterable(outlines), np.int64))
    is_cut = np.logical_or.reduceat(np.isnan(lon_lat[:, 0]), starts[:-1])
    rings = Lines(lon_lat, starts).take(np.flatnonzero(~is_cut))
    if not len(rings):
        return np.empty(0, dtype=object)
    one_ring_each = np.arange(len(rings) + 1)
    areas: Shapes = shapely.from_ragged_array(shapely.GeometryType.POLYGON, rings.xy, (rings.starts, one_ring_each))
    return areas


def _positions(extract: Extract, nodes: Ints) -> Floats:
    """Returns each node's longitude and latitude, which are NaN for a node that the extract lacks."""
    known = np.concatenate([extract.corner_ids, np.fromiter(extract.lon_lat, np.int64)])
    numbers = itertools.chain(extract.corner_lon_lat, itertools.chain.from_iterable(extract.lon_lat.values()))
    lon_lat = np.fromiter(numbers, np.float64).reshape(-1, 2)
    positions = np.full((len(nodes), 2), np.nan)
    order = np.argsort(known)
    is_known = np.isin(nodes, known)
    positions[is_known] = lon_lat[order[np.searchsorted(known[order], nodes[is_known])]]
    return positions


def _relation_area(extract: Extract, relation: Relation) -> shapely.Geometry:
    """Returns what the relation's ways enclose, or an empty polygon if any of them is missing or cut."""
    lines = []
    for way_id in relation.way_ids:
        nodes = extract.ways[way_id].nodes if way_id in extract.ways else []
        if len(nodes) < 2 or any(node not in extract.lon_lat for node in nodes):
            return shapely.Polygon()
        lines.append(shapely.LineString([extract.lon_lat[node] for node in nodes]))
    return shapely.build_area(shapely.union_all(lines))
