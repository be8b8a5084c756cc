"""From a map release to what the console draws."""

import numpy as np
import shapely

from boxalarm import plane
from boxalarm.arrays import Lines, Shapes
from boxalarm.gis.release import Release
from boxalarm.layer import Layer, factorize
from boxalarm.scene import ROAD_STYLES, Areas, Scene, Spots, Streets

SOURCES = (
    *("roads", "centerlines", "addresses", "places", "stations", "hydrants", "station_areas", "boxes", "districts"),
    *("land_areas", "land_lines", "towns", "osm_addresses", "osm_places"),
)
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

    doors = release.read("addresses" if release.count("addresses") else "osm_addresses", "number", "unit")
    return Scene(
        streets=_streets(release),
        water=cover("water"),
        parks=cover("park"),
        rivers=courses("river"),
        streams=courses("stream"),
        railways=courses("railway"),
        station_areas=areas(release.read("station_areas"), "area"),
        boxes=areas(release.read("boxes"), "box"),
        districts=areas(release.read("districts"), "district"),
        stations=spots(release.read("stations"), "station"),
        hydrants=spots(release.read("hydrants"), "name"),
        towns=spots(towns.take(np.argsort(towns.ints("rank"), kind="stable")), "name"),
        places=spots(release.read("places" if release.count("places") else "osm_places"), "name"),
        house_numbers=spots(doors.take(doors.texts("unit") == ""), "number"),
        from_osm=release.count("roads") > 0 and "OpenStreetMap" in release.layers["roads"].credit,
    )
