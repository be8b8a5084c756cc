"""What an extract holds besides roads: water, parks and buildings to draw; addresses, places and markers to find."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from boxalarm.address.numbers import split_number
from boxalarm.address.vocabulary import fold
from boxalarm.geometry.layer import Layer
from boxalarm.gis.osm.building_outlines import building_layer
from boxalarm.gis.osm.extract import Extract, Relation
from boxalarm.gis.osm.tags import Tags

_TOWNS = ("city", "town", "village", "suburb", "hamlet")  # the largest first
_PLACE_KEYS = ("amenity", "shop", "tourism", "leisure", "aeroway")
_WATER = {"water", "riverbank", "reservoir", "bay"}
_PARKS = {"park", "golf_course", "nature_reserve", "wood", "forest", "cemetery", "recreation_ground"}
_LINES = {"river": "river", "canal": "river", "stream": "stream", "coastline": "river", "rail": "railway"}
_COLUMNS = {
    "land_areas": ["kind"],
    "land_lines": ["kind"],
    "towns": ["name", "rank"],
    "osm_addresses": ["number", "street", "unit", "community", "zip"],
    "osm_places": ["name", "address"],
    "osm_markers": ["route", "mile", "exit"],
}


class _Row(NamedTuple):
    layer: str
    values: tuple[Any, ...]  # for that layer's _COLUMNS


def scenery_layers(extract: Extract) -> dict[str, Layer]:
    """Returns every layer that comes with OpenStreetMap's roads, by name, including those that are empty."""
    values: dict[str, list[tuple[Any, ...]]] = {name: [] for name in _COLUMNS}
    shapes: dict[str, list[shapely.Geometry]] = {name: [] for name in _COLUMNS}
    for tags, outline in _objects(extract):
        rows = [*_land_rows(tags), *_place_rows(tags), *_marker_rows(tags)]
        if not rows:
            continue
        shape = _shape(extract, outline)
        if shape is None:
            continue
        for row in rows:
            drawn = _shape_for_layer(row.layer, shape)
            if drawn is not None:
                values[row.layer].append(row.values)
                shapes[row.layer].append(drawn)
    layers = {name: Layer.from_rows(columns, values[name], shapes[name]) for name, columns in _COLUMNS.items()}
    return layers | {"osm_buildings": building_layer(extract)}


def _objects(extract: Extract) -> Iterator[tuple[Tags, list[int] | Relation]]:
    """Yields the tags of all but the roads, each with the nodes or the multipolygon that outline it."""
    for node, tags in sorted(extract.node_tags.items()):
        yield tags, [node]
    for _, way in sorted(extract.ways.items()):
        if "highway" not in way.tags:
            yield way.tags, way.nodes
    for _, relation in sorted(extract.relations.items()):
        if relation.is_multipolygon:
            yield relation.tags, relation


def _land_rows(tags: Tags) -> Iterator[_Row]:
    cover = {tags.get(key) for key in ("natural", "landuse", "leisure", "waterway")}
    line_kind = _LINES.get(tags.get("waterway") or tags.get("railway") or tags.get("natural", ""))
    if cover & _WATER:
        yield _Row("land_areas", ("water",))
    elif cover & _PARKS:
        yield _Row("land_areas", ("park",))
    elif line_kind and "tunnel" not in tags and "service" not in tags:
        yield _Row("land_lines", (line_kind,))


def _place_rows(tags: Tags) -> Iterator[_Row]:
    """Yields the town, the addresses and the named place that an object is."""
    name = tags.get("name", "")
    if name and tags.get("place") in _TOWNS:
        rank = _TOWNS.index(tags["place"])
        yield _Row("towns", (name, rank))
    street = tags.get("addr:street") or tags.get("addr:place", "")
    numbers = _house_numbers(tags) if street else []
    for number in numbers:
        unit = tags.get("addr:unit", "")
        community = tags.get("addr:city", "")
        zip_code = tags.get("addr:postcode", "")
        yield _Row("osm_addresses", (number, street, unit, community, zip_code))
    if name and any(key in tags for key in _PLACE_KEYS):
        address = f"{numbers[0]} {street}" if numbers else ""
        yield _Row("osm_places", (name, address))


def _house_numbers(tags: Tags) -> list[str]:
    numbers = []
    for text in re.split("[;,]", fold(tags.get("addr:housenumber", ""))):
        number, _ = split_number(text.strip())
        if number:
            numbers.append(str(number))
    return numbers


def _marker_rows(tags: Tags) -> Iterator[_Row]:
    if tags.get("highway") == "motorway_junction" and "ref" in tags:
        exit_number = tags["ref"]
        yield _Row("osm_markers", ("", np.nan, exit_number))
    elif tags.get("highway") == "milestone":
        route = tags.get("ref", "")
        distance = tags.get("distance") or tags.get("pk", "")
        if mile := re.match(r"\d+(\.\d+)?", distance):
            yield _Row("osm_markers", (route, float(mile.group()), ""))


def _line_or_point(extract: Extract, nodes: list[int]) -> shapely.Geometry | None:
    points = [extract.lon_lat[node] for node in nodes if node in extract.lon_lat]
    if not points:
        return None
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])


def _shape(extract: Extract, outline: list[int] | Relation) -> shapely.Geometry | None:
    if not isinstance(outline, Relation):
        return _line_or_point(extract, outline)
    ways = [extract.ways[way_id] for way_id in outline.way_ids if way_id in extract.ways]
    shapes = [_line_or_point(extract, way.nodes) for way in ways]
    lines = [shape for shape in shapes if isinstance(shape, shapely.LineString)]
    return shapely.union_all(lines) if lines else None


def _shape_for_layer(layer: str, shape: shapely.Geometry) -> shapely.Geometry | None:
    """Returns the line, the area or the point that a layer holds, or None if the shape makes none."""
    if layer == "land_lines":
        return shape if isinstance(shape, shapely.LineString) else None
    area = shapely.build_area(shapely.node(shape)) if shape.length else shapely.Polygon()
    if layer == "land_areas":
        return None if area.is_empty else area
    return shapely.point_on_surface(shape if area.is_empty else area)
