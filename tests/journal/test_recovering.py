"""A seat mends whatever has become of its database, its files and its clock."""

import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import psycopg
import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.journal import shared_journal, sharing
from boxalarm.journal.opening import open_journal
from boxalarm.store import database
from boxalarm.workspace.folder import Workspace
from tests.postgres import Server, until

ALDER, MAIN, MILL = "68 Alder St", "1222 Main St", "50 Mill Rd"
FULL = """CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
    CREATE TRIGGER no_room BEFORE INSERT ON boxalarm.events EXECUTE FUNCTION no_room()"""


def places(state):
    return {number: call.place.label for number, call in state.incidents.items()}


def texts(state, word):
    return [alert.text for alert in state.alerts.values() if word in alert.text]


@pytest.fixture
def two_servers(own_ashby):
    """Ashby on a primary, with a standby that has caught up."""
    with Server.started() as primary:
        address = primary.new_database()
        with Server.started(primary) as standby:
            sharing.share(Workspace(own_ashby), address.replace("127.0.0.1:", f"127.0.0.1:{standby.port},127.0.0.1:"))
            until(lambda: standby.sql("SELECT to_regnamespace('boxalarm')", address.rpartition("/")[2])[0][0])
            yield primary, standby


def test_what_a_failover_lost_is_put_back_and_both_journals_of_a_console_recover(own_ashby, two_servers):
    primary, standby = two_servers
    with Centre(own_ashby) as centre, closing(open_journal(centre.workspace)) as pagers:
        standby.sql("SELECT pg_promote()")
        centre.do(f"new TRASH {ALDER}; send=E1")
        pagers.catch_up()
        primary.kill()
        until(lambda: centre.tick() and texts(centre.state, "came back without 1 command"))
        centre.do("onscene E1")
        until(lambda: pagers.catch_up() == centre.state)
        assert (places(centre.state), pagers.state.of("E1").status) == ({"1": "68 ALDER ST"}, "onscene")


def test_two_seats_put_lost_events_back_once_and_a_number_that_was_taken_meanwhile_is_told(room):
    a, b, c = room.sit(3)
    a.do(f"new TRASH {ALDER}")
    kept = room.end()
    c.unplug()
    a.do(f"new HOUSE {MAIN}; send=E1", f"new CHEST {MILL}", "note 2 smoke")
    b.unplug()
    a.unplug()
    a.do("onscene E1", "note 2 alone")
    room.lose_after(kept)
    c.plug()
    c.do("new TRASH 21 N Havenridge Dr")
    b.plug()
    state = room.settle()
    assert places(state) == {"1": "68 ALDER ST", "2": "21 N HAVENRIDGE DR", "4": "1222 MAIN ST", "3": "50 MILL RD"}
    assert (state.of("E1").incident, state.of("E1").status) == ("4", "onscene")
    assert [room.history("4").count(text) for text in ("smoke", "alone")] == [1, 1]
    assert [len(texts(state, words)) for words in ("put them back", "Number 2 has gone to another call")] == [1, 1]


def test_a_number_that_has_gone_to_another_call_ends_nothing_blindly(open_room):
    room = open_room('[[rules]]\non = "mayday"\ndo = "alert When it is complete: par {incident}"')
    a, b = room.sit(2)
    a.do("alert before")
    kept = room.end()
    b.unplug()
    a.do(f"new HOUSE {MAIN}; send=E1", "mayday 1 E1")
    a.unplug()
    room.lose_after(kept)
    b.plug()
    b.do(f"new CHEST {MILL}; send=M1", "emergency M1")
    assert texts(room.settle(), "complete") == ["When it is complete: par 2"]
    for line in ("over 1", "close 1 Completed"):
        with pytest.raises(BoxalarmError, match="is now call 2"):
            a.do(line)
    b.do("over 1")
    assert [alert.about for alert in b.state.emergencies()] == [("E1",)]


def test_a_centre_set_up_afresh_at_the_same_address_is_not_given_the_old_ones_calls(cli, shared, postgres, tmp_path):
    folder, address = shared
    cli("backup", folder, tmp_path / "empty.zip")
    cli("do", folder, f"new TRASH {ALDER}")
    postgres.sql("DROP SCHEMA boxalarm CASCADE", address.rpartition("/")[2])
    assert cli("restore", tmp_path / "afresh", tmp_path / "empty.zip", "--database", address).code == 0
    board = cli("board", folder, "--json").json
    (kept,) = folder.glob("log-lost-*.sqlite")
    assert (board["incidents"], kept.name in board["alerts"][0]["text"]) == ([], True)


@pytest.mark.parametrize("how", ["killed", "frozen"])
def test_a_lost_standby_hangs_no_commit_and_is_shown(cli, own_ashby, two_servers, how):
    primary, standby = two_servers
    primary.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
    primary.sql("SELECT pg_reload_conf()")
    until(lambda: primary.sql("SELECT sync_state FROM pg_stat_replication") == [("sync",)])
    with Centre(own_ashby) as centre:
        centre.do(f"new TRASH {ALDER}")
        assert not centre.journal.warning
        standby.signal(signal.SIGKILL if how == "killed" else signal.SIGSTOP)
        assert not any(centre.do(f"note 1 number {number}").is_queued for number in range(3))
        assert centre.journal.warning.startswith("NO STANDBY")
    assert primary.sql("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'SyncRep'") == [(0,)]
    if how == "killed":
        assert "standby is gone" in cli("doctor", own_ashby).out


def test_a_writer_that_goes_silent_is_thrown_out(room):
    (a,) = room.sit(1)
    with closing(psycopg.connect(room.address)) as silent:
        silent.execute(
            """INSERT INTO boxalarm.events VALUES (1, 0, 'note', '', '', '', '{"is": "noted"}', '', '', '')"""
        )
        a.do(f"new TRASH {ALDER}")
        assert places(room.settle()) == {"1": "68 ALDER ST"}
        with pytest.raises(psycopg.Error):
            silent.commit()


def test_a_full_database_queues_commands(room):
    (a,) = room.sit(1)
    room.sql(FULL)
    assert a.do(f"new TRASH {ALDER}", "note 1A and more").is_queued
    assert a.centre.journal.trouble == "DATABASE FULL: working alone, 2 queued"
    room.sql("DROP TRIGGER no_room ON boxalarm.events")
    assert places(room.settle()) == {"1": "68 ALDER ST"}


def do_with_no_room(folder, line):
    """Runs the command in a process that can make no file any longer."""
    resource = pytest.importorskip("resource")

    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    command = [sys.executable, "-m", "boxalarm", "do", folder, line]
    return subprocess.run(command, capture_output=True, text=True, preexec_fn=limit, check=False)


def test_a_full_seat_works_on_and_says_truly_what_was_recorded(room):
    a, b = room.sit(2)
    a.do(f"new TRASH {ALDER}")
    a.close()
    assert do_with_no_room(a.folder, "note 1 on a full disk").returncode == 0
    a.wire.loses_next_answer = True
    assert "may or may not have been recorded" in do_with_no_room(a.folder, "note 1 in doubt").stderr
    assert "Nothing was recorded" in do_with_no_room(a.folder, "alert with nowhere to keep it").stderr
    b.centre.catch_up()
    assert [event.text for event in b.centre.history("1")][-2:] == ["on a full disk", "in doubt"]


def test_a_seat_that_fills_up_while_alone_merges_and_shares_again(room):
    a, b = room.sit(2)
    a.unplug()
    a.do(f"new TRASH {ALDER}")
    a.close()
    a.wire.is_cut = False
    for words in ("first", "second"):
        assert do_with_no_room(a.folder, f"note 1A {words}").returncode == 0
    a.restart()
    assert (len(room.settle().incidents), room.history("1")[-2:], b.state.position) == (
        1,
        ["first", "second"],
        room.end(),
    )


def overwrite(path):
    path.write_bytes(b"\xa5" * path.stat().st_size)


def change_a_word(path):
    path.write_bytes(path.read_bytes().replace(b"68 ALDER", b"86 ALDER"))


def cut_short(path):
    path.write_bytes(path.read_bytes()[:9000])


@pytest.mark.parametrize("damage", [overwrite, change_a_word, cut_short, lambda path: path.unlink()])
@pytest.mark.parametrize("is_open", [False, True])
def test_a_damaged_copy_of_the_log_is_fetched_again(room, damage, is_open):
    (a,) = room.sit(1)
    a.do(f"new TRASH {ALDER}; send=E1")
    a.restart() if is_open else a.close()
    damage(a.folder / "log.sqlite")
    if not is_open:
        a.restart()
    a.do("note 1 still here")
    a.restart()
    assert (places(a.state), room.history("1")[0].startswith("TRASH at 68 ALDER")) == ({"1": "68 ALDER ST"}, True)


def test_with_neither_copy_nor_database_calls_are_still_taken(room):
    (a,) = room.sit(1)
    a.unplug()
    a.do(f"new TRASH {ALDER}")
    a.plug()
    a.unplug()
    a.close()
    overwrite(a.folder / "log.sqlite")
    a.restart()
    assert "without earlier calls" in a.centre.journal.trouble
    assert a.do(f"new CHEST {MAIN}").incident == "2A"
    assert places(room.settle()) == {"1": "68 ALDER ST", "2": "1222 MAIN ST"}


def spoil_one_entry(path):
    with closing(sqlite3.connect(path)) as queue, queue:
        queue.execute("UPDATE queue SET entry = substr(entry, 1, 50) WHERE rowid = 2")


@pytest.mark.parametrize(
    "damage",
    [overwrite, spoil_one_entry, change_a_word, lambda path: path.write_bytes(b""), lambda path: path.unlink()],
)
def test_a_damaged_queue_is_restored_from_its_spare(room, damage):
    (a,) = room.sit(1)
    a.unplug()
    a.do(f"new TRASH {ALDER}", f"new CHEST {MAIN}", "note 1A last")
    a.close()
    damage(a.folder / "queue.sqlite")
    a.restart()
    assert a.do(f"new CHEST {MILL}").incident == "3A"
    assert list(places(room.settle()).values()) == ["68 ALDER ST", "1222 MAIN ST", "50 MILL RD"]
    assert room.history("1").count("last") == 1


@pytest.mark.parametrize("names", [["queue.sqlite"], ["queue.sqlite", "queue.spare"]])
def test_a_queue_that_is_deleted_under_a_running_seat_is_made_again(room, names):
    (a,) = room.sit(1)
    a.unplug()
    a.do(f"new TRASH {ALDER}")
    for name in names:
        (a.folder / name).unlink()
    a.do("note 1A after")
    a.restart()
    assert (len(room.settle().incidents), "after" in room.history("1")) == (1, True)


def test_doctor_fetches_a_damaged_copy_and_a_report_says_when_it_has_no_database(cli, room):
    (a,) = room.sit(1)
    a.do(f"new TRASH {ALDER}")
    a.close()
    change_a_word(a.folder / "log.sqlite")
    assert "fetched again now" in cli("doctor", a.folder).out
    a.wire.cut()
    assert "TRASH at 68 ALDER" in cli("do", a.folder, "history 1").out
    assert "NO DATABASE" in cli("report", a.folder, "times").err


def test_a_damaged_queue_with_no_spare_is_kept_and_told_at_once(room):
    (a,) = room.sit(1)
    a.unplug()
    a.do(f"new TRASH {ALDER}")
    a.close()
    overwrite(a.folder / "queue.sqlite")
    overwrite(a.folder / "queue.spare")
    a.restart()
    assert "QUEUE WAS DAMAGED" in a.centre.journal.trouble
    (kept,) = a.folder.glob("queue-damaged-*")
    assert len(texts(room.settle(), kept.name)) == 1


def test_two_journals_of_one_workspace_share_its_queue(room):
    (a,) = room.sit(1)
    a.unplug()
    with Centre(a.folder, clock=room.clock) as command_line:
        a.do(f"new TRASH {ALDER}; send=E1")
        assert command_line.do(f"new TRASH {MAIN}; send=yes").incident == "2A"
        a.do("note 2A seen here too")
    state = room.settle()
    assert (state.units_on("1"), state.units_on("2"), texts(state, "CONFLICT")) == (["E1"], ["Q2"], [])


def test_rights_without_the_database_follow_the_login_whoever_connected_last(room, postgres, monkeypatch):
    (a,) = room.sit(1)
    dispatcher, relief, viewer = map(postgres.new_person, ("dispatcher", "dispatcher", "viewer"))
    monkeypatch.setenv("PGPASSWORD", "secret")

    def sign_in(name):
        monkeypatch.setenv("BOXALARM_USER", name)
        a.restart()

    for last in (dispatcher, viewer):
        a.plug(merges=False)
        sign_in(last)
        a.unplug()
        sign_in(relief)
        assert a.do(f"new TRASH {ALDER}").is_queued
        for name, why in ((viewer, "Your role may not"), ("nobody", "nobody was not one of its logins")):
            sign_in(name)
            with pytest.raises(BoxalarmError, match=why):
                a.do(f"new TRASH {MAIN}")
        sign_in(viewer)
    a.plug(merges=False)
    assert (a.state.incidents, "when a dispatcher signs in" in a.centre.journal.warning) == ({}, True)
    sign_in(dispatcher)
    assert len(room.settle().incidents) == 2
    assert f"{dispatcher} at a (queued by {relief})" in "".join(a.do("history 1").said)


def test_a_fast_clock_fires_no_timer_early_with_the_database_or_without(open_room, monkeypatch):
    room = open_room(is_live=True)
    (a,) = room.sit(1)
    a.do(f"new TRASH {ALDER}; send=E1")
    true_time = time.time
    monkeypatch.setattr(time, "time", lambda: true_time() + 3600)
    assert not a.centre.tick().events
    a.restart()
    assert not a.centre.tick().events
    a.unplug()
    a.restart()
    assert not a.centre.tick().events
    assert abs(a.do("note 1 alone").events[0].at - true_time()) < 60


def test_a_silent_first_host_delays_nobody(room):
    (a,) = room.sit(1)
    a.wire.flowing.clear()
    both = room.address.replace("127.0.0.1:", f"127.0.0.1:{a.wire.port},127.0.0.1:") + "?connect_timeout=600"
    with closing(database.Database(both)) as link, link.session() as connection:
        assert connection.execute("SELECT 1").fetchone() == (1,)


def test_a_label_outlives_a_lost_answer_and_then_the_loss_of_the_command(room):
    (a,) = room.sit(1)
    a.do("alert before")
    kept = room.end()
    a.wire.loses_next_answer = True
    a.do(f"new TRASH {ALDER}", "note 1A alone")
    a.plug(merges=False)
    room.lose_after(kept)
    state = room.settle()
    assert (state.labels, places(state), room.history("1").count("alone")) == ({"1A": "1"}, {"1": "68 ALDER ST"}, 1)


def test_a_fault_in_the_merge_stops_no_call_and_loses_none(room, monkeypatch):
    (a,) = room.sit(1)
    a.unplug()
    a.do(f"new TRASH {ALDER}")
    a.plug(merges=False)
    with monkeypatch.context() as patch:
        patch.setattr(shared_journal, "merge", lambda *_, **__: 1 / 0)
        assert a.do(f"new CHEST {MAIN}").is_queued
        assert a.centre.journal.trouble.startswith("MERGE FAILED: working alone, 2 queued")
    assert len(room.settle().incidents) == 2


def test_a_backup_and_a_report_are_made_from_a_sound_copy(cli, shared, tmp_path):
    folder, _ = shared
    for line in (f"new TRASH {ALDER}; send=E1", "onscene E1", "close 1 Completed"):
        cli("do", folder, line)
    change_a_word(folder / "log.sqlite")
    assert cli("backup", folder, tmp_path / "backup.zip").code == 0
    cli("restore", tmp_path / "restored", tmp_path / "backup.zip")
    assert "TRASH at 68 ALDER" in cli("do", tmp_path / "restored", "history 1").out
    change_a_word(folder / "log.sqlite")
    assert "1 call" in cli("report", folder, "times").out
