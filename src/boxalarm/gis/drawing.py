"""From a map release to what the console draws."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Lines, Shapes
from boxalarm.geometry.footprints import Footprints
from boxalarm.geometry.layer import Layer, factorize
from boxalarm.geometry.scene import ROAD_STYLES, Areas, Scene, Spots, Streets
from boxalarm.gis.release import Release

VERSION = 4  # part of a cached scene's name: raise it whenever the same map would give another scene
# The layers that a scene is made from.
SOURCES = (
    "roads",
    "centerlines",
    "addresses",
    "places",
    "stations",
    "hydrants",
    "station_areas",
    "boxes",
    "districts",
    "land_areas",
    "land_lines",
    "towns",
    "osm_addresses",
    "osm_places",
)
# Buildings are made apart from the rest, so that moving a hydrant does not pack them all again.
BUILDING_SOURCES = ("buildings", "osm_buildings")
# The column that labels each layer of areas, and each layer of points.
_AREA_LABELS = {"station_areas": "area", "boxes": "box", "districts": "district"}
_SPOT_LABELS = {"stations": "station", "hydrants": "name", "places": "name"}
_STYLES = {
    "motorway": "freeway",
    "motorway_link": "ramp",
    "trunk_link": "ramp",
    "trunk": "highway",
    "primary": "highway",
    "secondary": "arterial",
    "tertiary": "collector",
    "primary_link": "collector",
    "secondary_link": "collector",
    "service": "service",
    "pedestrian": "service",
    "track": "track",
    "path": "track",
    "footway": "track",
}


def spots(layer: Layer, column: str) -> Spots:
    """Returns the layer's points on the plane, each labelled from `column`."""
    return Spots(layer.texts(column).tolist(), plane.project(shapely.get_coordinates(layer.geometry)))


def areas(layer: Layer, column: str) -> Areas:
    """Returns the layer's polygons on the plane, each labelled from `column`."""
    return Areas(layer.texts(column).tolist(), plane.project_shapes(layer.geometry))


def _streets(release: Release) -> Streets:
    if release.count("roads"):
        roads = release.read("roads", "class", "name", "ref", "oneway", "bridge")
        names = roads.texts("name")
        classes = roads.texts("class")
    else:
        roads = release.read("centerlines", "street", "oneway", "freeway")
        names = roads.texts("street")
        classes = np.where(roads.ints("freeway"), "motorway", "")
    distinct_classes, class_codes = factorize(classes)
    style_of_class = [ROAD_STYLES.index(_STYLES.get(name, "street")) for name in distinct_classes]
    # Names and route numbers share one list of texts.
    texts, text_codes = factorize(np.concatenate([names, roads.texts("ref")]))
    return Streets(
        lines=Lines.of(plane.project_shapes(roads.geometry)),
        style=np.array(style_of_class, dtype=np.int64)[class_codes],
        name=text_codes[: len(roads)],
        ref=text_codes[len(roads) :],
        oneway=roads.ints("oneway"),
        bridge=roads.ints("bridge") > 0,
        texts=texts or [""],
    )


def footprints(release: Release) -> Footprints:
    """Returns the agency's own buildings, or OpenStreetMap's if it has none."""
    source = "buildings" if release.count("buildings") else "osm_buildings"
    return Footprints.of(plane.project_shapes(release.read(source, "geom").geometry))


def owes_osm_credit(release: Release) -> bool:
    return any(
        release.count(name) and "OpenStreetMap" in release.layers[name].credit for name in ("roads", "buildings")
    )


def build_scene(release: Release) -> Scene:
    """Returns all that the map draws of a release, but for the parts that `Atlas.scene` adds."""
    land = release.read("land_areas")
    lines = release.read("land_lines")
    towns = release.read("towns")
    largest_towns_first = towns.take(np.argsort(towns.ints("rank"), kind="stable"))

    def land_areas(kind: str) -> Areas:
        return areas(land.take(land.texts("kind") == kind), "name")

    def land_lines(kind: str) -> Shapes:
        return plane.project_shapes(lines.geometry[lines.texts("kind") == kind])

    scene = Scene(
        streets=_streets(release),
        water=land_areas("water"),
        parks=land_areas("park"),
        rivers=land_lines("river"),
        streams=land_lines("stream"),
        railways=land_lines("railway"),
        towns=spots(largest_towns_first, "name"),
        places=spots(release.read("osm_places"), "name"),
    )
    imported = [name for name in (*_AREA_LABELS, *_SPOT_LABELS) if release.count(name)]
    return with_layers(scene, release, ["addresses", *imported])


def with_layers(scene: Scene, release: Release, names: Collection[str]) -> Scene:
    """Returns the scene with the named layers read again. Streets and land are slow to make, and stay as they are."""
    parts: dict[str, Any] = {}
    for name, label in _AREA_LABELS.items():
        if name in names:
            parts[name] = areas(release.read(name), label)
    for name, label in _SPOT_LABELS.items():
        if name in names:
            parts[name] = spots(release.read(name), label)
    if "hydrants" in names:
        parts["hydrant_flows_gpm"] = release.read("hydrants", "flow_gpm").floats("flow_gpm")
    if "buildings" in names:
        parts["buildings"] = footprints(release)
    if "addresses" in names:
        parts["house_numbers"] = _house_numbers(release)
    return replace(scene, **parts) if parts else scene


def _house_numbers(release: Release) -> Spots:
    source = "addresses" if release.count("addresses") else "osm_addresses"
    addresses = release.read(source, "number", "unit")
    return spots(addresses.take(addresses.texts("unit") == ""), "number")
