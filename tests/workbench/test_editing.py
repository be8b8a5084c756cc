import shutil
import subprocess
import sys

import numpy as np
import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.gis.schema import SCHEMAS
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.impact import touched_by
from boxalarm.workbench.row_listing import rows_shown
from boxalarm.workbench.tracing import Guides
from boxalarm.workspace.folder import Workspace
from tests.ashby import text, write_csv, write_table, xy


def test_each_kind_of_row_can_be_added_and_reaches_dispatch_only_when_published(cli, bench):
    bench.add("stations", (1000, 410), station="4")
    bench.add("units", unit="E4", station="4", capabilities="Engine, ALS")
    bench.add("addresses", (980, 420), number="1499", street="Oak Blvd", community="ASHBY")
    bench.add("places", (980, 420), name="Zebra Mill")
    bench.add("hydrants", (985, 405), name="H9")
    bench.add("aliases", alias="Quay Lane", street="Oak Blvd")
    bench.add("msag", street="FM 1488", low="0", high="99", community="ASHBY", esn="101")
    bench.add("responses", response="STILL", capability="ladder")
    bench.add("runcards", box="0102", capability="engine", units="E4 E1", days="Mon-Sun")
    assert cli("geocode", bench.folder, "Zebra Mill", "--json").json["status"] != "verified"
    assert cli("publish", bench.folder, "--reason", "Station 4 opens").code == 0
    assert cli("recommend", bench.folder, "TRASH", "Zebra Mill", "--json").json["units"] == ["E4", "L1"]
    for typed in ("1499 Quay Lane", "50 FM 1488"):
        assert cli("geocode", bench.folder, typed, "--json").json["status"] == "verified"


@pytest.mark.parametrize(
    ("layer", "cells", "why"),
    [
        ("units", {"unit": "e1", "station": "1", "capabilities": "engine"}, "already a unit e1"),
        ("units", {"unit": "E9", "station": "1"}, "capabilities is empty"),
        ("msag", {"street": "A ST", "low": "9", "high": "1"}, "runs backwards"),
        ("runcards", {"box": "0101", "send": "BOX", "hours": "noon"}, "hours such as"),
        ("hydrants", {}, "Draw its point"),
    ],
)
def test_a_bad_row_is_refused_and_leaves_no_step(bench, layer, cells, why):
    with pytest.raises(BoxalarmError, match=why):
        bench.add(layer, **cells)
    assert not Draft(Workspace(bench.folder)).steps


def test_cards_follow_a_split_a_new_name_and_a_merge(bench):
    bench.add("runcards", box="0101", capability="engine", units="E1 Q2")
    step = bench["boxes"].split(0, bench.line((500, -1300), (500, 700)), "0103")
    assert touched_by(bench.draft, step) == ["box 0101", "box 0103"]
    bench["units"].change(0, {"unit": "E11"})
    bench["boxes"].change(4, {"box": "0104"})
    assert list(bench.draft.read("runcards").rows("box", "units")) == [("0101", "E11,Q2"), ("0104", "E11,Q2")]
    bench["boxes"].merge([0, 4])
    assert list(bench.draft.read("runcards").texts("box")) == ["0101"]


def test_a_changed_street_names_the_cards_of_its_boxes_and_addresses(bench):
    for area in ({"box": "0101"}, {"box": "0301"}, {"address": "68 Alder Street"}, {"address": "12 Main St"}):
        bench.add("runcards", send="BOX", **area)
    step = bench["centerlines"].change(bench.row("centerlines", street="ALDER ST"), {"left_to": "89"})
    assert touched_by(bench.draft, step) == ["box 0101", "68 Alder Street"]


def test_a_draft_survives_its_process_being_killed(bench):
    script = f"""if 1:
        import os, pathlib
        from tests.workbench.conftest import Bench
        bench = Bench(pathlib.Path({str(bench.folder)!a}))
        bench["boxes"].merge([0, 1])
        bench["units"].delete([0])
        bench.draft.undo()
        os._exit(9)"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 9
    draft = Draft(Workspace(bench.folder))
    assert (len(draft.read("boxes")), draft.redo().title) == (3, "Delete unit E1")


def test_an_edit_outlasts_an_import_unless_that_changed_its_row(cli, bench, tmp_path):
    bench["units"].change(0, {"staffing": "4"})
    bench["units"].change(1, {"staffing": "5"})
    write_table(
        tmp_path / "units.csv", "unit,station,capabilities,device\nL1,2,ladder,102\nE9,1,engine,9\nE1,1,engine,101"
    )
    cli("import", bench.folder, "units", tmp_path / "units.csv")
    assert dict(Draft(Workspace(bench.folder)).read("units").rows("unit", "staffing")) == {"E1": 4, "L1": 0, "E9": 0}
    assert '"Change unit L1" is left out' in cli("publish", bench.folder, "--reason", "crews").err


def test_two_editors_cannot_write_over_each_other(bench):
    other = type(bench)(bench.folder)
    bench["units"].delete([0])
    assert other.draft.is_outdated()
    with pytest.raises(BoxalarmError, match="somewhere else"):
        other["units"].delete([1])


def test_the_table_finds_a_street_however_it_is_spelled_and_sorts_numbers_as_numbers(bench):
    layer = bench.draft.read("addresses")
    rows = rows_shown(SCHEMAS["addresses"], layer, "main street", 0, True)
    assert layer.texts("number")[rows].tolist() == ["1222", "510", "510", "122", "12A", "12 1/2", "12"]


def test_a_split_can_follow_the_roads(bench):
    roads = Guides(bench.draft.atlas().scene().streets.lines.shapes())
    path = roads.follow(xy(300, 3), xy(403, 300))
    assert np.allclose(path[1:-1], bench.line((300, 0), (400, 0), (400, 200), (400, 300)), atol=0.5)
    assert roads.snap(*xy(396, 4), 10) == pytest.approx(xy(400, 0), abs=0.1)
    assert roads.snap(*xy(300, 100), 10) is None


@pytest.mark.parametrize(
    ("fix", "line", "start", "end", "meters", "more_s"),
    [
        ({"fix": "street", "name": "Link Rd"}, [(1000, 300), (1200, 100)], (1000, 300), (1200, 100), 283, None),
        ({"fix": "one-way"}, [(1000, 195), (1000, 5)], (1000, 50), (1000, 150), 700, None),
        ({"fix": "closed"}, [(820, 3), (980, 3)], (700, 0), (1100, 0), 800, None),
        ({"fix": "gate"}, [(2000, -20), (2000, 20)], (1900, 0), (2100, 0), 200, 30),
        ({"fix": "speed", "speed": "10"}, [(1800, 0), (2200, 0)], (1900, 0), (2100, 0), 200, 30),
    ],
)
def test_a_road_fix_changes_routes_and_survives_the_next_import(
    cli, bench, ashby_folder, fix, line, start, end, meters, more_s
):
    def route():
        return cli("route", bench.folder, text(*start), text(*end), "--json").json

    before = route()
    bench.add("road-fixes", *line, **fix)
    assert cli("publish", bench.folder, "--reason", "surveyed").code == 0
    after = route()
    assert after != before
    assert after["meters"] == pytest.approx(meters, rel=0.02)
    assert more_s is None or after["seconds"] - before["seconds"] == pytest.approx(more_s, abs=1)
    assert cli("import", bench.folder, "roads", ashby_folder.parent / "roads.osm").code == 0
    assert route() == after


def test_cutting_a_road_for_a_gate_keeps_its_turn_restrictions(cli, county_folder, tmp_path):
    release = Workspace(county_folder).live()
    roads, walks = release.read("roads"), [text.split() for text in release.read("road_restrictions").texts("roads")]
    cut = [roads.geometry[abs(int(road)) - 1].interpolate(0.5, normalized=True) for walk in walks for road in walk]
    gates = [("gate", f"LINESTRING({p.x - 1e-6} {p.y - 1e-6},{p.x + 1e-6} {p.y + 1e-6})") for p in set(cut)]
    folder = shutil.copytree(county_folder, tmp_path / "county")
    (folder / "policy.toml").write_text("[roads]\ngate_s = 0\nu_turn_s = 3000\n")
    ends = [
        [roads.geometry[abs(int(walk[n])) - 1].interpolate(0.4, normalized=True) for n in (0, -1)] for walk in walks
    ]

    def lengths():
        with Centre(folder) as centre:
            return [centre.route(*(centre.locate(f"{p.y:.7f},{p.x:.7f}") for p in pair)).length_m for pair in ends]

    before = lengths()
    write_csv(tmp_path / "gates.csv", [("fix", "wkt"), *gates])
    assert cli("import", folder, "road-fixes", tmp_path / "gates.csv").code == 0
    assert len(before) > 3
    assert lengths() == pytest.approx(before, abs=1)
