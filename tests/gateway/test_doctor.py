import time
from contextlib import closing
from pathlib import Path

import pytest

from boxalarm.centre.service import Centre
from boxalarm.geometry.gps import Fix
from boxalarm.journal.sharing import share
from boxalarm.store.sqlite import SqliteLog
from boxalarm.workspace.folder import Workspace
from tests.postgres import Server


@pytest.fixture
def doctor(cli):
    def troubles(folder):
        ran = cli("doctor", folder, "--json")
        assert ran.code == any(line["level"] == "failed" for line in ran.lines)
        return {(line["subject"], line["level"]): line["text"] for line in ran.lines if line["level"] != "ok"}

    return troubles


def test_a_sound_workspace_passes_and_an_empty_one_says_what_it_lacks(cli, doctor, own_ashby, tmp_path):
    assert doctor(own_ashby) == {}
    cli("init", tmp_path / "empty")
    assert "without roads, stations" in doctor(tmp_path / "empty")["map", "failed"]


@pytest.mark.parametrize(
    ("subject", "name"), [("policy", "policy.toml"), ("log", "log.sqlite"), ("map", "map/release-000009.gpkg")]
)
def test_a_damaged_file_is_named(doctor, own_ashby, subject, name):
    (own_ashby / name).write_text("not what it should be " * 100)
    assert Path(name).name in doctor(own_ashby)[subject, "failed"]


def test_positions_fail_with_no_gateway_and_warn_of_silent_devices(doctor, own_ashby):
    (own_ashby / "policy.toml").write_text("[avl]\nudp_port = 0")
    assert "Nothing is taking in" in doctor(own_ashby)["positions", "failed"]
    with closing(SqliteLog(own_ashby / "log.sqlite")) as log:
        log.put_fixes([Fix("E1", time.time(), 41, -94, None)], {"accepted": 1, "checksum": 3}, time.time())
    assert doctor(own_ashby) == {("positions", "warning"): "1 of 4 devices report. Reports: 1 accepted, 3 checksum."}


def test_a_database_with_no_standby_and_then_gone_with_a_command_queued(doctor, own_ashby):
    with Server.started() as server:
        share(Workspace(own_ashby), server.new_database())
        assert "no synchronous standby" in doctor(own_ashby)["database", "warning"]
        server.kill()
        with Centre(own_ashby) as centre:
            centre.do("oos E1 flat tyre")
        found = doctor(own_ashby)
    assert "1 command entered offline" in found["database", "warning"]
    assert "cannot be reached" in found["database", "failed"]
