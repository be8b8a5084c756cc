import shutil

import pytest
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.journal import sharing
from boxalarm.workbench import publishing
from boxalarm.workbench.draft import Draft
from boxalarm.workspace.folder import Workspace
from tests.workbench.conftest import Bench


def split(bench):
    bench["boxes"].split(0, bench.line((500, -1300), (500, 700)), "0103")


def box_of(cli, folder):
    return cli("geocode", folder, "140 College Ave", "--json").json["candidates"][0]["box"]


def test_the_impact_names_each_address_that_changes_box_first_due_or_esn(cli, bench, tmp_path):
    split(bench)
    bench["station-areas"].draw("2", bench.line((1000, -100), (1600, -100), (1600, 10), (1000, 10)))
    bench["msag"].change(bench.row("msag", street="ALDER ST"), {"esn": "777"})
    bench["addresses"].delete([bench.row("addresses", number="999")])
    found = cli("impact", bench.folder, "--out", tmp_path / "all.csv", "--json").json
    moves = {(move["address"].partition(" #")[0], *list(move.values())[1:]) for move in found["moves"]}
    assert moves == {
        ("140 COLLEGE AVE", "box", "0101", "0103"),
        ("510 MAIN ST", "first due", "1", "2"),
        ("68 ALDER ST", "ESN", "101", "777"),
    }
    assert (found["added"], found["removed"]) == (0, 1)
    assert len((tmp_path / "all.csv").read_text().splitlines()) == len(found["moves"]) + 1


def test_errors_block_unless_overridden_and_the_record_says_who_and_why(cli, bench, monkeypatch):
    monkeypatch.setenv("BOXALARM_USER", "gis_1")
    bench.add("units", unit="E9", station="99", capabilities="engine")
    assert "Give a reason" in cli("publish", bench.folder).err
    assert "station 99 is not in stations" in cli("publish", bench.folder, "--reason", "new engine").err
    assert Workspace(bench.folder).live().number == 1
    assert cli("publish", bench.folder, "--reason", "new engine", "--override", "opens Monday").code == 0
    last = cli("releases", bench.folder, "--json").json["releases"][-1]
    assert (last["who"], last["reason"], last["override"]) == ("gis_1", "new engine", "1 error: opens Monday")
    assert cli("draft", bench.folder, "--json").json == {"imported": [], "edits": []}


def test_an_open_call_keeps_its_box_and_a_rollback_brings_the_old_map_back(cli, bench):
    cli("do", bench.folder, "new TRASH 140 College Ave; send=yes")
    split(bench)
    cli("publish", bench.folder, "--reason", "split")
    assert box_of(cli, bench.folder) == "0103"
    assert cli("board", bench.folder, "--json").json["incidents"][0]["location"]["box"] == "0101"
    assert "no earlier release 7" in cli("rollback", bench.folder, 7, "--reason", "slip").err
    assert cli("rollback", bench.folder, "--reason", "too soon", "--json").json == {"release": 3}
    assert box_of(cli, bench.folder) == "0101"
    assert [r["reason"] for r in cli("releases", bench.folder, "--json").json["releases"][1:]] == [
        "split",
        "Back to release 1: too soon",
    ]


def test_a_failure_part_way_leaves_the_live_map_and_the_draft_as_they_were(bench):
    def fail(step, done):
        if step == "Preparing the map":
            raise OSError("The disk is full")

    split(bench)
    with pytest.raises(OSError, match="full"):
        publishing.publish(Workspace(bench.folder), "split", progress=fail)
    assert (Workspace(bench.folder).live().number, len(Draft(Workspace(bench.folder)).steps)) == (1, 1)


def test_what_goes_out_is_what_was_reviewed(bench):
    split(bench)
    seen = publishing.review(workspace := Workspace(bench.folder))
    bench["units"].delete([0])
    with pytest.raises(BoxalarmError, match="Review it again"):
        publishing.publish(workspace, "split", reviewed=seen)


def test_in_a_centre_any_console_can_roll_back_what_another_published(cli, shared, tmp_path):
    split(Bench(shared[0]))
    cli("publish", shared[0], "--reason", "split")
    sharing.join(other := tmp_path / "other", shared[1])
    assert box_of(cli, other) == "0103"
    assert cli("rollback", other, "--reason", "too soon").code == 0
    assert box_of(cli, shared[0]) == "0101"


def test_a_backup_keeps_the_edits(cli, bench, tmp_path):
    split(bench)
    cli("backup", bench.folder, tmp_path / "all.zip")
    cli("restore", tmp_path / "back", tmp_path / "all.zip")
    assert cli("draft", tmp_path / "back", "--json").json["edits"] == ["Split box 0103 from 0101"]
    assert cli("draft", tmp_path / "back", "--discard", "--json").json["edits"] == []


def test_proposed_first_due_areas_tile_the_ground_and_agree_with_the_router(cli, county_folder, tmp_path):
    folder = shutil.copytree(county_folder, tmp_path / "county")
    assert cli("propose", folder, "first-due").code == 0
    before, after = (
        found.read("station_areas").geometry for found in (Workspace(folder).live(), Draft(Workspace(folder)))
    )
    assert shapely.coverage_is_valid(after)
    assert shapely.area(after).sum() == pytest.approx(shapely.area(before).sum(), rel=1e-5)
    assert cli("publish", folder, "--reason", "drive times").code == 0
    with Centre(folder) as centre:
        places = [
            centre.world.place_of(centre.atlas.geocoder.pin(x, y)) for x, y in centre.atlas.gazetteer.points.xy[::150]
        ]
        engines = [
            next(c.unit for c in centre.world.rank(centre.state, p) if "engine" in c.unit.capabilities) for p in places
        ]
    assert sum(p.station_area == unit.station for p, unit in zip(places, engines, strict=True)) >= 0.95 * len(places)


def test_a_card_that_disagrees_with_the_roads_is_listed_and_then_put_in_order(cli, bench):
    bench.add("runcards", box="0101", capability="engine", units="E3 E1", map_page="7A")
    bench.add("runcards", box="0301", capability="engine", units="E3 E1")
    (found,) = cli("cards", bench.folder, "--json").json["disagreements"]
    assert (found["box"], found["card"], found["fastest"], found["addresses"]) == ("0101", "E3", "E1", 13)
    assert found["seconds_lost"] == pytest.approx(480, abs=40)
    cli("propose", bench.folder, "cards")
    cards = list(Draft(Workspace(bench.folder)).read("runcards").rows("box", "units", "map_page"))
    assert cards[0] == ("0101", "E1,Q2,E3", "7A")
    assert [(box, units[:2]) for box, units, _ in cards[1:]] == [("0102", "E1"), ("0201", "Q2"), ("0301", "E3")]
    assert cli("cards", bench.folder, "--json").json["disagreements"] == []


@pytest.mark.parametrize("source", ["centerlines", "addresses"])
def test_a_derived_msag_holds_every_address_with_the_esn_that_it_had(cli, county_folder, tmp_path, source):
    folder = shutil.copytree(county_folder, tmp_path / "county")
    assert cli("propose", folder, f"msag-from-{source}").code == 0
    assert cli("check", folder, "--json").json["match"] == {"msag_in_gis": 1, "gis_in_msag": 1}
    assert cli("impact", folder, "--json").json["moves"] == []
