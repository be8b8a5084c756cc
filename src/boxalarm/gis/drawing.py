"""From a map release to what the console draws."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Lines, Shapes
from boxalarm.geometry.layer import Layer, factorize
from boxalarm.geometry.scene import ROAD_STYLES, Areas, Scene, Spots, Streets
from boxalarm.gis.release import Release

SOURCES = (
    *("roads", "centerlines", "addresses", "places", "stations", "hydrants", "station_areas", "boxes", "districts"),
    *("land_areas", "land_lines", "towns", "osm_addresses", "osm_places"),
)
_ZONES = {"station_areas": "area", "boxes": "box", "districts": "district"}
_SPOTS = {"stations": "station", "hydrants": "name", "places": "name"}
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
    return Spots(layer.texts(column).tolist(), plane.project(shapely.get_coordinates(layer.geometry)))


def areas(layer: Layer, column: str) -> Areas:
    return Areas(layer.texts(column).tolist(), plane.project_shapes(layer.geometry))


def _streets(release: Release) -> Streets:
    if release.count("roads"):
        roads = release.read("roads", "class", "name", "ref", "oneway", "bridge")
        names, classes = roads.texts("name"), roads.texts("class")
    else:
        roads = release.read("centerlines", "street", "oneway", "freeway")
        names, classes = roads.texts("street"), np.where(roads.ints("freeway"), "motorway", "")
    kinds, kind = factorize(classes)
    texts, text = factorize(np.concatenate([names, roads.texts("ref")]))
    return Streets(
        lines=Lines.of(plane.project_shapes(roads.geometry)),
        style=np.array([ROAD_STYLES.index(_STYLES.get(name, "street")) for name in kinds], dtype=np.int64)[kind],
        name=text[: len(roads)],
        ref=text[len(roads) :],
        oneway=roads.ints("oneway"),
        bridge=roads.ints("bridge") > 0,
        texts=texts or [""],
    )


def build_scene(release: Release) -> Scene:
    land, lines, towns = release.read("land_areas"), release.read("land_lines"), release.read("towns")

    def cover(kind: str) -> Areas:
        return areas(land.take(land.texts("kind") == kind), "name")

    def courses(kind: str) -> Shapes:
        return plane.project_shapes(lines.geometry[lines.texts("kind") == kind])

    scene = Scene(
        streets=_streets(release),
        water=cover("water"),
        parks=cover("park"),
        rivers=courses("river"),
        streams=courses("stream"),
        railways=courses("railway"),
        towns=spots(towns.take(np.argsort(towns.ints("rank"), kind="stable")), "name"),
        places=spots(release.read("osm_places"), "name"),
        from_osm=release.count("roads") > 0 and "OpenStreetMap" in release.layers["roads"].credit,
    )
    return with_layers(scene, release, ["addresses", *filter(release.count, (*_ZONES, *_SPOTS))])


def with_layers(scene: Scene, release: Release, names: Collection[str]) -> Scene:
    """The scene with those of its parts that are quick to make taken afresh."""
    parts: dict[str, Any] = {name: areas(release.read(name), id_) for name, id_ in _ZONES.items() if name in names}
    parts |= {name: spots(release.read(name), label) for name, label in _SPOTS.items() if name in names}
    if "addresses" in names:
        parts["house_numbers"] = _house_numbers(release)
    return replace(scene, **parts) if parts else scene


def _house_numbers(release: Release) -> Spots:
    doors = release.read("addresses" if release.count("addresses") else "osm_addresses", "number", "unit")
    return spots(doors.take(doors.texts("unit") == ""), "number")
