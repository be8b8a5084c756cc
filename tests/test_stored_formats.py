"""What earlier releases stored must open whole. The fixtures are never made again."""

import shutil
import zipfile
from pathlib import Path

import pytest

from boxalarm.centre.service import Centre


@pytest.fixture
def stored(tmp_path):
    with zipfile.ZipFile(Path(__file__).parent / "fixtures/format-1.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def check_map_and_log(cli, folder):
    assert cli("geocode", folder, "140 College Ave", "--json").json["candidates"][0]["box"] == "0103"
    assert "College Ave gets its own box" in cli("releases", folder).out
    assert "smoke from the café" in cli("do", folder, "history 1").out
    assert "Havenridge" in cli("do", folder, "search smoke").out.title()
    board = cli("board", folder, "--json").json
    assert [(call["incident"], call["units"]) for call in board["incidents"]] == [("2", ["E1"])]
    assert {unit["unit"]: unit["status"] for unit in board["units"]}["L1"] == "oos"
    assert "water main" in cli("do", folder, "closures").out
    with Centre(folder) as centre:
        assert [(fix.unit, fix.heading_deg) for fix in centre.journal.log.positions()] == [("E1", 90)]
    assert cli("do", folder, "new TRASH 1222 Main St; send=yes", "--json").json["incident"] == "3"


@pytest.mark.parametrize("name", ["workspace", "restored"])
def test_a_workspace_and_its_backup(cli, stored, name):
    assert cli("restore", stored / "restored", stored / "backup.zip").code == 0
    check_map_and_log(cli, stored / name)
    draft = cli("draft", stored / name, "--json").json
    assert (draft["imported"], len(draft["edits"])) == (["hazards"], 1)
    assert cli("export", stored / name, "boxes", stored / "boxes.gpkg", "--draft", "--json").json["rows"] == 6
    assert cli("rollback", stored / name, "--reason", "a test").code == 0


def test_a_centres_database_and_a_consoles_offline_queue(cli, stored, postgres, shared):
    address = postgres.new_database()  # `shared` has made the roles, which a dump does not hold
    postgres.sql((stored / "database.sql").read_text(encoding="utf-8"), address.rpartition("/")[2])
    assert cli("join", stored / "seat", address).code == 0
    shutil.copy(stored / "queue.sqlite", stored / "seat")
    check_map_and_log(cli, stored / "seat")
    assert "E1 on scene" in cli("do", stored / "seat", "history 2").out
