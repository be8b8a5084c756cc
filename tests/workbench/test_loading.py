import subprocess
import sys

import pytest

from boxalarm.centre.service import Centre
from boxalarm.workbench import releases
from boxalarm.workspace.folder import Workspace

UNITS = "unit,station,capabilities\nE9,1,engine\n"


@pytest.fixture
def units(tmp_path):
    (tmp_path / "units.csv").write_text(UNITS)
    return tmp_path / "units.csv"


def test_a_draft_is_unseen_until_published(cli, own_ashby, units):
    cli("import", own_ashby, "units", units, "--draft")
    assert "E9" not in Centre(own_ashby).atlas.agency.units
    assert [row["layer"] for row in cli("layers", own_ashby, "--json").json["layers"] if row["draft_rows"] == 1] == [
        "units"
    ]
    assert cli("publish", own_ashby, "--reason", "new units", "--json").json == {"release": 2}
    assert list(Centre(own_ashby).atlas.agency.units) == ["E9"]
    assert "no draft" in cli("publish", own_ashby).err


def test_a_failure_while_writing_leaves_the_live_map(cli, own_ashby, units, monkeypatch):
    write = releases.write_layer

    def fill_the_disk(*arguments):
        write(*arguments)
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(releases, "write_layer", fill_the_disk)
    before = sorted((own_ashby / "map").iterdir())
    ran = cli("import", own_ashby, "units", units)
    assert (ran.code, ran.err) == (1, "No space left on device.\n")
    assert sorted((own_ashby / "map").iterdir()) == before


def test_two_imports_at_once_both_land(own_ashby, units, tmp_path):
    (tmp_path / "natures.csv").write_text("nature,response\nNEW,STILL\n")
    command = [sys.executable, "-m", "boxalarm", "import", own_ashby]
    both = [subprocess.Popen([*command, name, tmp_path / f"{name}.csv"]) for name in ("units", "natures")]
    assert [process.wait() for process in both] == [0, 0]
    agency = Centre(own_ashby).atlas.agency
    assert (list(agency.units), list(agency.natures)) == (["E9"], ["NEW"])


def test_old_releases_go_beyond_the_number_to_keep(cli, own_ashby, units):
    (own_ashby / "policy.toml").write_text("[map]\nkeep_releases = 2\n")
    for _ in range(2):
        cli("import", own_ashby, "units", units)
    assert Workspace(own_ashby).release_numbers() == [2, 3]
