"""Buildings, from OpenStreetMap and from a layer of the agency's own."""

import json

import pytest
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.gis.osm.extract import Member, Relation, Way
from boxalarm.workbench.publishing import publish
from boxalarm.workspace.folder import Workspace
from tests.sketch import Sketch, osm_xml
from tests.workbench.conftest import Bench


def scene_of(workspace):
    with Centre(workspace.folder) as centre:
        return centre.atlas.scene()


def square(extract, first_node, east, size=2):
    """Adds the corners of a square near the town, and returns them as a ring. Sizes are in 0.0001 degrees."""
    low, high = -size / 2, size / 2
    for offset, (x, y) in enumerate([(low, low), (high, low), (high, high), (low, high)]):
        extract.lon_lat[first_node + offset] = (-75 + (east + x) / 1e4, 40.001 + y / 1e4)
    return [*range(first_node, first_node + 4), first_node]


@pytest.fixture
def extract():
    """A road, a house, a shop with an address and a school round a courtyard, and things that are no building."""
    extract = Sketch("a---b", {"ab": ""}).extract
    extract.ways[101] = Way({"building": "house"}, square(extract, 1010, east=0))
    address = {"addr:housenumber": "12", "addr:street": "West Street"}
    extract.ways[102] = Way({"building": "yes", **address}, square(extract, 1020, east=10))
    outside = square(extract, 1030, east=20, size=6)
    extract.ways[103] = Way({}, outside[:3])
    extract.ways[104] = Way({}, outside[2:])
    extract.ways[105] = Way({}, square(extract, 1040, east=20))
    members = [Member("w", 103, "outer"), Member("w", 104, "outer"), Member("w", 105, "inner")]
    extract.relations[201] = Relation({"type": "multipolygon", "building": "school"}, members)
    extract.ways[106] = Way({"building": "no"}, square(extract, 1050, east=30))
    extract.ways[107] = Way({"building": "yes"}, square(extract, 1060, east=40)[:-1])
    extract.ways[108] = Way({"building": "yes"}, square(extract, 1070, east=50))
    del extract.lon_lat[1072]
    cut = [Member("w", 105, "inner"), Member("w", 999, "outer")]
    extract.relations[202] = Relation({"type": "multipolygon", "building": "yes"}, cut)
    return extract


def as_overpass(extract):
    elements = [{"type": "node", "id": id_, "lon": lon, "lat": lat} for id_, (lon, lat) in extract.lon_lat.items()]
    elements += [{"type": "way", "id": id_, **vars(way)} for id_, way in extract.ways.items()]
    for id_, relation in extract.relations.items():
        members = [{"type": "way", "ref": member.ref, "role": member.role} for member in relation.members]
        elements.append({"type": "relation", "id": id_, "tags": relation.tags, "members": members})
    return json.dumps({"elements": elements})


@pytest.mark.parametrize("form", ["osm", "unsorted", "negative ids", "json"])
def test_buildings_come_with_the_roads(load, workspace, extract, form):
    text = osm_xml(extract, ("relation", "way", "node") if form == "unsorted" else ("node", "way", "relation"))
    if form == "negative ids":
        text = text.replace('id="', 'id="-').replace('ref="', 'ref="-')
    load("roads", *((as_overpass(extract), "town.json") if form == "json" else (text, "town.osm")))
    areas = shapely.area(workspace.live().read("osm_buildings").geometry) * 1e8
    assert sorted(areas.round()) == [4, 4, 32]
    buildings = scene_of(workspace).buildings
    assert (len(buildings), len(buildings.rings)) == (3, 4)


def test_an_outer_way_that_is_tagged_too_does_not_fill_its_courtyard(load, workspace, extract):
    extract.ways[103] = Way({"building": "school"}, [*range(1030, 1034), 1030])
    del extract.relations[201].members[1]
    load("roads", osm_xml(extract), "town.osm")
    assert len(scene_of(workspace).buildings) == 3


def test_the_agencys_layer_is_drawn_in_place_of_openstreetmaps(load, workspace, extract):
    load("roads", osm_xml(extract), "town.osm")
    overlapping = [shapely.box(-75 + east, 40, -74.9998 + east, 40.0002) for east in (0, 0.0001)]
    report = load("buildings", "wkt\n" + "".join(f'"{shape.wkt}"\n' for shape in overlapping))
    assert (report.rows, report.warnings) == (2, [])
    assert len(scene_of(workspace).buildings) == 2


def test_an_extract_can_be_imported_for_its_buildings_alone(load, workspace, extract):
    assert load("buildings", osm_xml(extract), "town.osm").rows == 3
    scene = scene_of(workspace)
    assert (len(scene.buildings), len(scene.streets.lines), scene.from_osm) == (3, 0, True)
    with pytest.raises(BoxalarmError, match=r"bare\.osm has no buildings"):
        load("buildings", osm_xml(Sketch("a---b", {"ab": ""}).extract), "bare.osm")


def test_buildings_are_drawn_split_merged_and_published_without_ids(own_ashby):
    bench = Bench(own_ashby)
    before = bench.findings()
    assert bench.add("buildings", (0, 20), (40, 20), (40, 40), (0, 40)).title == "Add a row in buildings"
    bench.add("buildings", (35, 30), (60, 30), (60, 50), name="Annex")
    with pytest.raises(BoxalarmError, match="crosses itself"):
        bench.add("buildings", (0, 60), (20, 80), (20, 60), (0, 80))
    bench["buildings"].split(0, bench.line((10, 10), (10, 50)), name="")
    assert bench["buildings"].move(*bench.line((60, 50), (62, 55))).title == "Move the border of 1 building"
    assert bench["buildings"].merge([1, 0]).title == "Merge 2 buildings"
    assert bench.draft.read("buildings").texts("name").tolist() == ["Annex", ""]
    assert not bench.news(before)
    publish(Workspace(own_ashby), "buildings", override="a test")
    assert len(scene_of(Workspace(own_ashby)).buildings) == 2


def test_broken_geojson_with_accents_is_refused_under_its_own_name(load):
    with pytest.raises(BoxalarmError, match=r"cannot be read: 'outlines\.geojson' not recognized"):
        load("buildings", '// Peña Café\n{"type": "FeatureCollection"', "outlines.geojson")
