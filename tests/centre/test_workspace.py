import subprocess
import sys

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.workbench import releases
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import parse_policy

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


def test_damaged_caches_are_made_again(own_ashby):
    for cache in (own_ashby / "cache").iterdir():
        cache.write_bytes(cache.read_bytes()[:500])
    centre = Centre(own_ashby)
    assert centre.recommend(centre.nature("TRASH"), centre.locate("68 Alder St")).recommendation.units == ("E1",)


def test_a_change_of_profile_takes_effect(own_ashby):
    def seconds():
        centre = Centre(own_ashby)
        return centre.route(centre.locate("68 Alder St"), centre.locate("68 Alder Ave")).travel_s

    before = seconds()
    (own_ashby / "policy.toml").write_text("[roads.speed_kmh]\nresidential = 16\n")
    assert seconds() > 1.7 * before


def test_newer_formats_are_refused(own_ashby):
    (own_ashby / "workspace.json").write_text('{"format": 99}')
    with pytest.raises(BoxalarmError, match="newer Boxalarm"):
        Centre(own_ashby)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[roads]\n\nhieght_m = 3", "line 3: there is no setting hieght_m here. Is it height_m?"),
        ("# note\n[roads]\nweight_t = 5\nheight_m = -1\nsignal_s = 2", "line 4: height_m should be greater than 0"),
        ("[roads]\nheight_m = 3,2", "line 2: .* a point for decimals"),
        ('[agency]\nname = """\nA\n"""\ntime_zone = "Mars"', "line 5: time_zone should be a time zone"),
        ("[raods]\nheight_m = 3", "line 1: .* Is it roads?"),
        ("format = 2", "newer Boxalarm"),
    ],
)
def test_a_mistake_in_the_policy_is_reported_with_its_line(text, message):
    with pytest.raises(BoxalarmError, match=message):
        parse_policy(text)


def test_a_policy_as_a_word_processor_saves_it(own_ashby):
    (own_ashby / "policy.toml").write_text(
        "[Agency]\r\nName = “Peña”\r\ndistances\xa0= “KM”\r\n", encoding="utf-16", newline=""
    )
    policy = Workspace(own_ashby).policy()
    assert (policy.agency.name, policy.metric) == ("Peña", True)
