"""A seat's copies of the map and the policy, through damage, failovers and a full disk."""

import re
import shutil
import subprocess
import sys

import pytest

from boxalarm.centre.service import Centre
from boxalarm.journal import copies, rechecking, sharing
from boxalarm.workspace.folder import Workspace
from tests import ashby
from tests.damage import DAMAGES, flip, overwrite, unplugged
from tests.postgres import until


@pytest.fixture
def seat(shared, tmp_path):
    sharing.join(tmp_path / "seat", shared[1])
    return Workspace(tmp_path / "seat")


@pytest.fixture
def add_unit(cli, shared, tmp_path):
    def publish(name):
        ashby.write_table(tmp_path / "units.csv", f"{ashby.TABLES['units']}\n{name},1,engine")
        assert cli("import", shared[0], "units", tmp_path / "units.csv").code == 0

    return publish


@pytest.fixture
def rename_agency(cli, shared):
    def publish(name):
        cli("policy", shared[0], "agency.name", name)
        assert cli("publish", shared[0], "--policy").code == 0

    return publish


@pytest.fixture
def lose(postgres, shared):
    """As a failover to a standby that was behind does."""
    name = shared[1].rpartition("/")[2]
    return lambda table, number: postgres.sql(f"DELETE FROM boxalarm.{table} WHERE number = {number}", name)


def units(ran):
    return {row["unit"] for row in ran.json["units"]}


def lost_files(workspace):
    return sorted((workspace.folder / "map").glob("lost-*"))


@pytest.mark.parametrize("damage", DAMAGES)
def test_damaged_copies_are_fetched_again_each_time(cli, seat, damage):
    sound = {path: path.read_bytes() for path in (seat.release_path(1), seat.live_policy_path)}
    for command in ("board", "layers"):
        for path in sound:
            damage(path)
        ran = cli(command, seat.folder)
        assert (ran.code, ran.err.count("has been fetched again")) == (0, 2), ran.err
        assert {path: path.read_bytes() for path in sound} == sound
    assert (cli("board", seat.folder).err, lost_files(seat)) == ("", [])


def test_copies_with_no_sound_receipt_are_compared_with_the_databases(cli, seat):
    sound = seat.release_path(1).read_bytes()
    for receipt in seat.receipts.glob("*.json"):
        flip(receipt, 11)
    with unplugged(seat):
        assert cli("board", seat.folder).code == 0
    assert cli("board", seat.folder).err == ""
    shutil.rmtree(seat.receipts)  # as an older version left it
    flip(seat.release_path(1))
    assert cli("board", seat.folder).code == 0
    assert seat.release_path(1).read_bytes() == sound


def test_a_cache_made_from_a_damaged_map_does_not_outlast_it(seat):
    path = seat.release_path(1)
    with Centre(seat.folder) as running:
        path.write_bytes(re.sub(b"(?i)havenridge", b"XXXXXXXXXX", path.read_bytes()))
        assert running.geocode("21 N Havenridge Dr").status != "verified"
    with Centre(seat.folder) as mended:
        assert mended.geocode("21 N Havenridge Dr").status == "verified"


def test_a_seat_follows_a_database_that_lost_its_release_and_policy(cli, seat, add_unit, rename_agency, lose):
    add_unit("E8")
    rename_agency("Lost")
    assert "E8" in units(cli("board", seat.folder, "--json"))
    held = [seat.live_policy_path.read_bytes(), seat.release_path(2).read_bytes()]
    lose("releases", 2)
    lose("policies", 2)
    ran = cli("board", seat.folder, "--json")
    assert ("E8" in units(ran), ran.err.count("no longer has")) == (False, 2)
    assert [path.read_bytes() for path in lost_files(seat)] == held
    assert "Lost" not in seat.policy().agency.name + seat.policy_path.read_text(encoding="utf-8")
    assert len(copies.standing_warnings(seat)) == 2


def test_another_of_the_same_number_takes_its_place_every_time(cli, seat, add_unit, rename_agency, lose, shared):
    for count, name in enumerate(("E7", "E8", "E9")):
        lose("releases", 2)
        lose("policies", 2)
        copies.pull(Workspace(shared[0]))
        add_unit(name)
        rename_agency(name)
        ran = cli("board", seat.folder, "--json")
        assert (units(ran) & {"E7", "E8", "E9"}, seat.policy().agency.name) == ({name}, name)
        assert (len(lost_files(seat)), "was not the centre's" in ran.err) == (2 * count, count > 0)


def test_a_rollback_and_a_backup_never_take_a_damaged_older_release(cli, shared, add_unit, tmp_path):
    add_unit("E8")
    older = Workspace(shared[0]).release_path(1)
    sound = older.read_bytes()
    for words in (("rollback", shared[0], "--reason", "no"), ("backup", shared[0], tmp_path / "all.zip")):
        flip(older)
        assert (cli(*words).code, older.read_bytes()) == (0, sound)


def test_an_edited_working_copy_outlasts_the_mending(cli, seat):
    cli("policy", seat.folder, "agency.name", "Mine")
    seat.live_policy_path.unlink()
    copies.pull(seat)
    assert ("Mine" in seat.policy_path.read_text(encoding="utf-8"), seat.policy().agency.name) == (True, "")


@pytest.mark.parametrize("damage", DAMAGES)
def test_with_no_database_an_older_release_serves_with_a_warning(cli, seat, add_unit, damage):
    add_unit("E8")
    cli("board", seat.folder)
    damage(seat.release_path(2))
    damage(seat.live_policy_path)
    with unplugged(seat):
        for _ in range(2):
            ran = cli("board", seat.folder, "--json")
            assert ("E8" in units(ran), "working on map release 1" in ran.err) == (False, True)
        assert copies.pull_if_possible(seat) is False
        assert "working on map release 1" in copies.examine_copies(seat)[0]
    assert "E8" in units(cli("board", seat.folder, "--json"))
    assert (copies.examine_copies(seat), list(seat.folder.glob("map/damaged-*"))) == ([], [])


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("title", ["map release 1", "policy 1"])
def test_with_no_database_and_no_sound_copy_there_is_one_message(cli, seat, damage, title):
    cli("policy", seat.folder, "agency.name", "Not published")
    damage(seat.live_policy_path if title == "policy 1" else seat.release_path(1))
    with unplugged(seat):
        ran = cli("board", seat.folder)
    assert (ran.code, len(ran.err.splitlines()), f"{title} is damaged or missing" in ran.err) == (1, 1, True)
    assert cli("board", seat.folder).code == 0


def test_a_seat_with_no_room_for_a_new_map_opens_on_the_old(cli, seat, add_unit):
    resource = pytest.importorskip("resource")
    add_unit("E8")
    most = seat.release_path(1).stat().st_size // 2
    done = subprocess.run(
        [sys.executable, "-m", "boxalarm", "board", seat.folder],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most)),
    )
    assert (done.returncode, "E1" in done.stdout, "E8" in done.stdout) == (0, True, False), done.stderr
    assert "map release 2 cannot be fetched" in done.stderr
    assert "working on map release 1" in copies.standing_warnings(seat)[0]
    assert "E8" in units(cli("board", seat.folder, "--json"))


def test_a_running_seat_comes_round(seat, add_unit, lose, shared, monkeypatch):
    add_unit("E8")
    with Centre(seat.folder) as running:
        overwrite(seat.release_path(2))
        assert running.is_outdated()
        running = running.reloaded()
        assert ("E8" in running.agency.units, running.is_outdated()) == (True, False)

        lose("releases", 2)
        add_unit("E9")
        monkeypatch.setattr(rechecking, "EVERY_S", 0)
        recheck = rechecking.Recheck(seat, running.atlas)
        until(lambda: recheck.is_reload_due() or (lost_files(seat) and running.is_outdated()))
        assert "E9" in running.reloaded().agency.units


def test_a_running_seat_reloads_when_a_cache_that_it_uses_changes(own_ashby):
    with Centre(own_ashby) as running:
        running.geocode("68 Alder St")
        recheck = rechecking.Recheck(running.workspace, running.atlas)
        assert not recheck.is_reload_due()
        (mapped,) = running.atlas.mapped_files
        flip(mapped.path)
        assert (mapped.is_damaged(), recheck.is_reload_due(), recheck.is_reload_due()) == (True, True, False)
        assert running.reloaded().geocode("68 Alder St").status == "verified"
        assert not mapped.is_damaged()
