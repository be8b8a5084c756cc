"""What an extract holds besides roads: water and parks to draw, and addresses, places and markers to find."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from boxalarm.address.numbers import split_number
from boxalarm.address.vocabulary import fold
from boxalarm.geometry.layer import Layer
from boxalarm.gis.osm.extract import Extract, Relation, Tags

_TOWNS = ("city", "town", "village", "suburb", "hamlet")
_PLACE_KEYS = ("amenity", "shop", "tourism", "leisure", "aeroway")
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


def scenery_layers(extract: Extract) -> dict[str, Layer]:
    found: dict[str, list[tuple[Any, ...]]] = {name: [] for name in _COLUMNS}
    tagged: list[tuple[Tags, Any]] = [
        *((tags, [node]) for node, tags in sorted(extract.node_tags.items())),
        *((way.tags, way.nodes) for _, way in sorted(extract.ways.items()) if "highway" not in way.tags),
        *((r.tags, r) for _, r in sorted(extract.relations.items()) if r.tags["type"] == "multipolygon"),
    ]
    for tags, outline in tagged:
        if (rows := list(_rows(tags))) and (shape := _shape(extract, outline)) is not None:
            for layer, row in rows:
                if (drawn := _as_needed(layer, shape)) is not None:
                    found[layer].append((*row, drawn))
    return {name: Layer.from_rows(_COLUMNS[name], rows, [row[-1] for row in rows]) for name, rows in found.items()}


def _rows(tags: Tags) -> Iterator[tuple[str, tuple[Any, ...]]]:
    cover = {tags.get(key) for key in ("natural", "landuse", "leisure", "waterway")}
    if cover & {"water", "riverbank", "reservoir", "bay"}:
        yield "land_areas", ("water",)
    elif cover & _PARKS:
        yield "land_areas", ("park",)
    elif (line := _LINES.get(tags.get("waterway") or tags.get("railway") or tags.get("natural", ""))) and not (
        "tunnel" in tags or "service" in tags
    ):
        yield "land_lines", (line,)
    name, street = tags.get("name", ""), tags.get("addr:street") or tags.get("addr:place", "")
    if name and tags.get("place") in _TOWNS:
        yield "towns", (name, _TOWNS.index(tags["place"]))
    written = re.split("[;,]", fold(tags.get("addr:housenumber", ""))) if street else []
    numbers = [str(number) for text in written if (number := split_number(text.strip())[0])]
    for door in numbers:
        yield "osm_addresses", (door, street, *(tags.get(f"addr:{key}", "") for key in ("unit", "city", "postcode")))
    if name and any(key in tags for key in _PLACE_KEYS):
        yield "osm_places", (name, f"{numbers[0]} {street}" if numbers else "")
    if tags.get("highway") == "motorway_junction" and "ref" in tags:
        yield "osm_markers", ("", np.nan, tags["ref"])
    elif tags.get("highway") == "milestone" and (
        mile := re.match(r"\d+(\.\d+)?", tags.get("distance") or tags.get("pk", ""))
    ):
        yield "osm_markers", (tags.get("ref", ""), float(mile[0]), "")


def _line(extract: Extract, nodes: list[int]) -> shapely.Geometry | None:
    points = [extract.lon_lat[node] for node in nodes if node in extract.lon_lat]
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0]) if points else None


def _shape(extract: Extract, outline: list[int] | Relation) -> shapely.Geometry | None:
    if not isinstance(outline, Relation):
        return _line(extract, outline)
    ways = (extract.ways[member.ref] for member in outline.members if member.kind == "w" and member.ref in extract.ways)
    lines = [line for way in ways if isinstance(line := _line(extract, way.nodes), shapely.LineString)]
    return shapely.union_all(lines) if lines else None


def _as_needed(layer: str, shape: shapely.Geometry) -> shapely.Geometry | None:
    if layer == "land_lines":
        return shape if isinstance(shape, shapely.LineString) else None
    area = shapely.build_area(shapely.node(shape)) if shape.length else shapely.Polygon()
    if layer == "land_areas":
        return None if area.is_empty else area
    return shapely.point_on_surface(shape if area.is_empty else area)
