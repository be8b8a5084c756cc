import shutil

import pytest
import shapely

from boxalarm.geometry import plane
from boxalarm.workbench import publishing
from boxalarm.workbench.patches import Patch, row_of, with_shape
from tests.ashby import text, xy


def reshape(bench, row, *corners):
    """As a careless import would: the neighbours do not follow."""
    boxes, shape = bench.draft.read("boxes"), plane.unproject_shapes(shapely.Polygon(bench.line(*corners)))
    bench.draft.commit("Reshape", [Patch.of("boxes", boxes, {row: with_shape(row_of(boxes, row), shape)})])


def bulge(east):
    return lambda b: reshape(
        b, 0, (-100, -1200), (700, -1200), (700, 100), (east, 200), (700, 300), (700, 600), (-100, 600)
    )


def centerline(name, **cells):
    return lambda b: b["centerlines"].change(b.row("centerlines", street=name, left_from=101), cells)


FAULTS = [
    ("gap", "warning", bulge(690), (695, 200)),
    ("gap", "error", bulge(-50), (450, 200)),
    ("overlap", "error", bulge(800), (750, 200)),
    ("invalid", "error", lambda b: reshape(b, 3, (5000, -1200), (6600, 600), (6600, -1200), (5000, 600)), None),
    (
        "range_overlap",
        "warning",
        lambda b: b.add("centerlines", (0, 500), (200, 500), street="Elm Ave", left_from="1", left_to="9"),
        None,
    ),
    ("range_reversed", "warning", centerline("MAIN ST", left_from="199", left_to="101"), (300, 0)),
    ("range_parity", "warning", centerline("MAIN ST", left_to="198"), (300, 0)),
    ("range_parity", "warning", centerline("MAIN ST", left_parity="E"), (300, 0)),
    (
        "duplicate_point",
        "warning",
        lambda b: b.add("addresses", (30, -15), number="12", street="MAIN STREET"),
        (30, -15),
    ),
    ("duplicate_point", "warning", lambda b: b.add("addresses", (900, -15), number="122", street="Main St"), None),
    (
        "far_from_street",
        "warning",
        lambda b: b.add("addresses", (1800, 190), number="14", street="Alder St"),
        (1800, 190),
    ),
    ("wrong_esn", "error", lambda b: b["addresses"].change(0, {"esn": "202"}), (215, 130)),
    ("not_in_msag", "warning", lambda b: b.add("addresses", (210, 380), number="700", street="Alder St"), (210, 380)),
    ("not_in_gis", "warning", lambda b: b.add("msag", street="Alder St", low="900", high="999"), None),
    (
        "road_island",
        "warning",
        lambda b: b.add("road-fixes", (200, -600), (400, -600), fix="street", name="Lost Ln"),
        (300, -600),
    ),
    ("idle_fix", "error", lambda b: b.add("road-fixes", (200, -900), (400, -900), fix="gate"), None),
    ("one_way_trap", "warning", lambda b: b.add("road-fixes", (1400, -10), (1400, -190), fix="one-way"), (1400, -100)),
    (
        "unreachable",
        "warning",
        lambda b: b.add("addresses", (4000, 550), number="4150", street="County Road 12"),
        (4000, 550),
    ),
    ("no_card", "warning", lambda b: b.add("runcards", box="0101", send="BOX"), None),
    ("unknown_unit", "error", lambda b: b.add("runcards", box="0101", capability="engine", units="E1 E99"), None),
    ("unfillable", "error", lambda b: b.add("runcards", box="0101", capability="engine", units="L1"), None),
    ("unfillable", "warning", lambda b: b.add("responses", response="BOX", capability="chief", count="2"), None),
]


@pytest.mark.parametrize(("code", "severity", "plant", "where"), FAULTS)
def test_a_planted_fault_is_found_where_it_is(bench, code, severity, plant, where):
    before = bench.findings()
    plant(bench)
    found = [finding for finding in bench.news(before) if finding.code == code]
    assert found and found[0].severity == severity
    assert where is None or plane.distance_m(*found[0].xy, *xy(*where)) < 120


def test_the_demo_county_is_clean(cli, county_folder, tmp_path):
    found = cli("check", shutil.copytree(county_folder, tmp_path / "county"), "--json").json
    assert found == {"findings": [], "match": {"msag_in_gis": 1, "gis_in_msag": 1}}


def test_a_court_numbered_straight_round_is_no_fault(bench):
    before = bench.findings()
    bench["centerlines"].change(
        bench.row("centerlines", street="E ST"), {"left_from": "1", "left_to": "4", "right_from": "6"}
    )
    for number in "14":
        bench.add("addresses", (1410, -50), number=number, street="E St")
    assert not bench.news(before)


@pytest.mark.parametrize("east", [697, 703])
def test_one_click_mends_a_sliver(bench, east):
    before = bench.findings()
    bulge(east)(bench)
    (sliver,) = bench.news(before)
    publishing.fix(bench.draft, sliver)
    assert not bench.news(before)


def test_an_accepted_error_no_longer_fails_the_check_and_is_published_with_the_map(cli, bench):
    bulge(800)(bench)
    ran = cli("check", bench.folder, "--json")
    (overlap,) = [f for f in ran.lines[0]["findings"] if f["code"] == "overlap"]
    assert (ran.code, cli("check", bench.folder, "--live").code) == (1, 0)
    assert "Give a reason" in cli("check", bench.folder, "--accept", overlap["id"]).err
    assert cli("check", bench.folder, "--accept", overlap["id"], "--reason", "both respond").code == 0
    assert cli("publish", bench.folder, "--reason", "shared ground").code == 0
    assert cli("check", bench.folder, "--json").json["findings"][-1]["accepted"] == "both respond"


def test_an_unverified_call_is_on_the_work_list_until_the_map_has_it(cli, bench):
    cli("do", bench.folder, f"new TRASH 900 Alder St; at={text(200, 420)}")
    cli("do", bench.folder, "new TRASH 68 Alder St")

    def work():
        return [finding.message for finding in bench.findings() if finding.code == "unverified_call"]

    assert [message.partition(".")[0] for message in work()] == ['"900 ALDER ST" was dispatched unverified (#1)']
    bench.add("addresses", (200, 420), number="900", street="Alder St")
    bench.add("msag", street="Alder St", low="900", high="900", community="ASHBY")
    assert not work()
