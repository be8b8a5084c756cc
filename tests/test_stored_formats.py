"""What earlier releases stored must open whole. The fixtures are never made again."""

import json
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from boxalarm.centre.service import Centre
from boxalarm.store.stored_form import COLUMNS
from tests.postgres import until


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


@pytest.fixture
def shift(tmp_path):
    """A busy half hour with every kind of event, its policy, and what the release that stored it said of it."""
    with zipfile.ZipFile(Path(__file__).parent / "fixtures/format-1-shift.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path / "workspace", json.loads((tmp_path / "as-released.json").read_text(encoding="utf-8"))


def only_keys_of(released, ours):
    """Returns our answer without the keys that have been added since."""
    if isinstance(released, dict):
        return {key: only_keys_of(value, ours[key]) for key, value in released.items()}
    if isinstance(released, list) and len(released) == len(ours):
        return [only_keys_of(*pair) for pair in zip(released, ours, strict=True)]
    return ours


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_a_shift_of_format_1_reads_as_it_did(cli, shift, request, tmp_path, store):
    folder, released = shift
    if store == "postgresql":
        address = request.getfixturevalue("postgres").new_database()
        assert cli("share", folder, address).code == 0
        folder = tmp_path / "seat"
        assert cli("join", folder, address).code == 0
    with Centre(folder, clock=lambda: released["now"]) as centre:
        assert {number: list(centre.do(f"history {number}").said) for number in released["history"]} == released[
            "history"
        ]
    assert only_keys_of(released["board"], cli("board", folder, "--json").json) == released["board"]
    day = ("--from", "2027-06-01", "--to", "2027-06-01", "--json")
    assert {name: cli("report", folder, name, *day).json["rows"] for name in released["reports"]} == released["reports"]
    assert cli("neris", folder, tmp_path / "neris.json", *day).code == 0
    assert json.loads((tmp_path / "neris.json").read_text(encoding="utf-8")) == released["neris"]


def test_a_shift_of_format_1_goes_on_under_its_own_policy(shift):
    folder, released = shift
    with Centre(folder, clock=lambda: released["now"] + 1) as centre:
        assert not [event for event in centre.tick().events if event.kind in ("page", "assigned")]
        assert centre.state.of("M1").assignment.arrived_at < centre.state.of("M1").since
        assert centre.do("clear 7 nobody inside").events[0].text == "Building clear: nobody inside"
        for line in ("mayday 7 attic", "mayday 7 cellar", "reopen 1"):
            centre.do(line)
        assert [alert.channel for alert in centre.state.emergencies()] == ["FG10", "FG10"]
        assert centre.state.incidents["7"].channels["mayday"] == "FG10"
        assert centre.state.incidents["1"].place.label == "21 N HAVENRIDGE DR"


def test_an_older_console_that_has_the_log_open_can_write_no_more(cli, shift):
    folder, _ = shift
    with closing(sqlite3.connect(folder / "log.sqlite")) as older:
        assert (cli("board", folder).code, cli("report", folder, "times").code) == (0, 0)
        assert older.execute("PRAGMA user_version").fetchone() == (1,)  # looking changes nothing
        assert cli("do", folder, "note 1 from a newer seat").code == 0
        assert older.execute("PRAGMA user_version").fetchone() == (2,)
        with pytest.raises(sqlite3.DatabaseError, match="Upgrade this one"):
            older.execute(f"INSERT INTO events ({COLUMNS}) VALUES {OLD_NOTE.format(9999)}")


OLD_NOTE = "('note', 0, 'from an older seat', '1', '', '{{}}', {}, '', '', '')"


@pytest.fixture
def old_centre(cli, stored, postgres, shared):
    address = postgres.new_database()
    postgres.sql((stored / "database.sql").read_text(encoding="utf-8"), address.rpartition("/")[2])
    assert cli("join", stored / "seat", address).code == 0
    return stored / "seat", address


def test_a_centre_is_upgraded_in_one_step_after_which_an_older_seat_is_refused(cli, old_centre):
    seat, address = old_centre
    with psycopg.connect(address, autocommit=True, application_name="boxalarm") as older:
        assert cli("board", seat).code == 0
        assert "boxalarm upgrade DIR" in cli("do", seat, "note 2 too soon").err
        assert cli("upgrade", seat, "--json").json == {"upgraded": True}
        with pytest.raises(psycopg.OperationalError):
            until(lambda: not older.execute("SELECT 1"))
    assert (cli("do", seat, "note 2 now").code, cli("upgrade", seat, "--json").json) == (0, {"upgraded": False})
    with psycopg.connect(address, autocommit=True) as older:
        assert older.execute("SELECT format FROM boxalarm.meta").fetchone() == (2,)
        (end,) = older.execute("SELECT max(position) FROM boxalarm.events").fetchone()
        with pytest.raises(psycopg.errors.InsufficientPrivilege, match="Upgrade this seat"):
            older.execute(f"INSERT INTO boxalarm.events ({COLUMNS}) VALUES {OLD_NOTE.format(end + 1)}")


def test_a_dispatcher_cannot_upgrade_a_centre_and_is_told_who_can(cli, old_centre, postgres, monkeypatch):
    seat, _ = old_centre
    name = postgres.new_person("dispatcher")
    monkeypatch.setenv("BOXALARM_USER", name)
    monkeypatch.setenv("PGPASSWORD", "secret")
    assert "boxalarm upgrade DIR" in cli("doctor", seat).out
    assert "Its owner upgrades it" in cli("do", seat, "note 2 too soon").err
    assert "Only the login that ran boxalarm share" in cli("upgrade", seat).err


def test_an_older_seat_that_cannot_be_cut_off_is_refused_when_it_reads(cli, old_centre, postgres):
    seat, address = old_centre
    assert cli("upgrade", seat).code == 0
    login = {"user": postgres.new_person("dispatcher"), "password": "secret"}
    with psycopg.connect(address, **login) as other_program:
        assert other_program.execute("SELECT count(*) > 0 FROM boxalarm.events").fetchone() == (True,)
    with (
        psycopg.connect(address, application_name="boxalarm", **login) as older,
        pytest.raises(psycopg.errors.InsufficientPrivilege, match="Upgrade this seat"),
    ):
        older.execute("SELECT * FROM boxalarm.events WHERE position > 1")


def test_a_mayday_that_was_not_over_at_the_upgrade_stands_as_an_emergency(shift):
    folder, released = shift
    with closing(sqlite3.connect(folder / "log.sqlite")) as log, log:  # back to just before it was acknowledged
        log.execute("DROP TRIGGER no_delete")
        log.execute(
            "DELETE FROM events WHERE position >= (SELECT min(position) FROM events WHERE kind = 'acknowledged')"
        )
    with Centre(folder, clock=lambda: released["now"]) as centre:
        centre.tick()
        (mayday,) = [alert for alert in centre.state.alerts.values() if alert.text.startswith("MAYDAY")]
        assert (mayday.kind, mayday.about, mayday.channel) == ("emergency", ("E1",), "FG10")
        centre.do("over E1")
        centre.tick()
        assert not centre.state.emergencies()
