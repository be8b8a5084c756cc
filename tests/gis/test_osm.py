"""One town, through every way that roads can arrive."""

import bz2
import gzip
import json
import threading
from dataclasses import asdict
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote_plus

import osmium
import osmnx
import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.gis.osm.extract import Way
from boxalarm.workspace.folder import Workspace
from tests.sketch import Sketch, osm_xml


@pytest.fixture
def town():
    drawing = "    n---g\n\nw-1-x-2-e\n\n    s"
    ways = {"wx": "name=West St", "xe": "", "nx": "", "xs": "", "nge": "oneway=yes, maxspeed=20 mph"}
    return Sketch(drawing, ways, turns=[("only_left_turn", "wx", "x", "nx")])


@pytest.fixture
def metres(workspace, town):
    def measure(start, end):
        centre = Centre(workspace.folder)
        return round(centre.route(centre.locate(town.text(start)), centre.locate(town.text(end))).length_m, -1)

    return measure


@pytest.mark.parametrize("form", ["osm", "osm.gz", "osm.bz2", "osm.pbf", "unsorted", "negative ids", "unpacked"])
@pytest.mark.parametrize("name", ["town", "Peñasco"])
def test_extracts(load, town, metres, tmp_path, form, name):
    xml = osm_xml(town.extract, ("relation", "way", "node") if form == "unsorted" else ("node", "way", "relation"))
    content = (xml.replace('id="', 'id="-').replace('ref="', 'ref="-') if form == "negative ids" else xml).encode()
    content = {"osm.gz": gzip.compress, "osm.bz2": bz2.compress}.get(form, bytes)(content)
    path = tmp_path / f"town.{form if '.' in form else 'osm.gz' if form == 'unpacked' else 'osm'}"
    if form == "osm.pbf":
        with osmium.SimpleWriter(path) as writer:
            for item in osmium.FileProcessor(osmium.io.FileBuffer(content, "osm")):
                writer.add(item)
    else:
        path.write_bytes(content)
    assert not load("roads", path.rename(path.with_name(path.name.replace("town", name)))).warnings
    assert (metres("1", "2"), metres("2", "1")) == (800, 200)


def test_a_way_is_cut_where_a_node_is_missing(load, town):
    del town.extract.lon_lat[ord("g")]
    report = load("roads", osm_xml(town.extract), "town.osm")
    assert report.rows == 4
    assert "1 way with nodes missing" in report.warnings[0]


@pytest.mark.parametrize("content", ["<osm version='0.6'><node", "not xml", "", "<osm version='0.6'/>"])
def test_a_bad_extract_is_refused(load, content):
    with pytest.raises(BoxalarmError, match=r"town.osm (is not a whole|has no roads)"):
        load("roads", content, "town.osm")


def test_addresses_places_and_water_come_with_the_roads(load, town, workspace):
    extract = town.extract
    extract.node_tags[ord("1")] = {
        "addr:housenumber": "12",
        "addr:street": "West Street",
        "amenity": "cafe",
        "name": "Bean",
    }
    extract.ways[99] = Way({"natural": "water"}, list(map(ord, "ngen")))
    load("roads", osm_xml(extract), "town.osm")
    centre = Centre(workspace.folder)
    assert [centre.geocode(text).status for text in ("12 West St", "bean")] == ["verified"] * 2
    assert len(centre.atlas.scene().water.shapes) == 1
    assert centre.atlas.scene().from_osm


@pytest.mark.parametrize("projected", [False, True])
def test_graphml(load, town, metres, tmp_path, projected):
    (tmp_path / "town.osm").write_text(osm_xml(town.extract))
    graph = osmnx.graph_from_xml(tmp_path / "town.osm")
    osmnx.save_graphml(osmnx.project_graph(graph) if projected else graph, tmp_path / "town.graphml")
    assert "no turn restrictions" in load("roads", tmp_path / "town.graphml").warnings[0]
    assert (metres("1", "2"), metres("n", "g"), metres("g", "n")) == (200, 200, 600)


@pytest.fixture
def buildings():
    """What the Overpass server says when it is asked for buildings."""
    return {"total": "1", "remark": ""}


@pytest.fixture
def servers(town, buildings, monkeypatch):
    """Stands in for Nominatim and Overpass."""
    house = {"type": "way", "id": 900, "tags": {"building": "yes"}, "nodes": list(map(ord, "ngen"))}
    extract, kinds, queries = town.extract, {"n": "node", "w": "way"}, []
    elements = [{"type": "node", "id": id_, "lon": lon, "lat": lat} for id_, (lon, lat) in extract.lon_lat.items()]
    elements += [{"type": "way", "id": id_} | asdict(way) for id_, way in extract.ways.items()]
    for id_, relation in extract.relations.items():
        members = [{"type": kinds[m.kind], "ref": m.ref, "role": m.role} for m in relation.members]
        elements.append({"type": "relation", "id": id_, "tags": relation.tags, "members": members})
    ring = [[-75.01, 39.99], [-74.99, 39.99], [-74.99, 40.01], [-75.01, 39.99]]
    found = {
        "geojson": {"type": "Polygon", "coordinates": [ring]},
        "boundingbox": ["39.99", "40.01", "-75.01", "-74.99"],
    }
    found |= {"importance": 1, "lat": "40", "lon": "-75", "display_name": "Ashby"}

    class Handler(BaseHTTPRequestHandler):
        def reply(self, value):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(value).encode())

        def do_GET(self):
            self.reply([found] if "Ashby" in self.path else [])

        def do_POST(self):
            queries.append(unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode()))
            if "building" not in queries[-1]:
                self.reply(
                    {"elements": [e for e in elements if e["type"] != "relation" or "restriction" in queries[-1]]}
                )
            elif queries[-1].endswith("out count;"):
                self.reply({"elements": [{"type": "count", "id": 0, "tags": {"total": buildings["total"]}}]})
            else:
                self.reply({"elements": [house], "remark": buildings["remark"]})

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever)
        thread.start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        for name in ("NOMINATIM", "OVERPASS"):
            monkeypatch.setenv(f"BOXALARM_{name}_URL", f"http://127.0.0.1:{server.server_port}")
        yield elements
        server.shutdown()
        thread.join()


def test_by_place_name_with_turn_restrictions(cli, servers, town, tmp_path):
    assert cli("init", tmp_path / "new", "--place", "Ashby").code == 0
    assert cli("route", tmp_path / "new", town.text("1"), town.text("2"), "--json").json["meters"] == pytest.approx(
        800, abs=2
    )
    refused = cli("init", tmp_path / "other", "--place", "Nowhere")
    assert (refused.code, (tmp_path / "other").exists()) == (1, False)
    assert 'No town or county is named "Nowhere"' in refused.err


@pytest.mark.parametrize(
    ("answer", "count", "said"),
    [({}, 1, ""), ({"total": "900000"}, 0, "there are 900,000"), ({"remark": "runtime error"}, 0, "cut its reply")],
)
def test_a_place_has_its_roads_whether_or_not_its_buildings_come(
    cli, servers, buildings, tmp_path, answer, count, said
):
    buildings.update(answer)
    ran = cli("init", tmp_path / "new", "--place", "Ashby")
    assert (ran.code, said in ran.err) == (0, True)
    assert Workspace(tmp_path / "new").live().count("osm_buildings") == count


def test_a_saved_overpass_reply(load, servers, metres):
    load("roads", json.dumps({"elements": servers}), "town.json")
    assert metres("1", "2") == 800
    with pytest.raises(BoxalarmError, match="cut its reply short"):
        load("roads", json.dumps({"elements": servers, "remark": "runtime error: timed out"}), "town.json")
