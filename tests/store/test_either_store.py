"""What holds on SQLite and on PostgreSQL alike."""

import sqlite3
from contextlib import closing

import psycopg
import pytest

from boxalarm.centre.service import Centre
from boxalarm.dispatch.changes import Noted
from boxalarm.dispatch.commands import parse
from boxalarm.dispatch.decide import decide
from boxalarm.dispatch.events import Event
from boxalarm.geometry.gps import Fix
from boxalarm.journal import backups
from boxalarm.journal.opening import open_journal
from boxalarm.store.event_log import Conflict
from boxalarm.workspace.folder import Workspace
from tests.postgres import until


@pytest.fixture(params=["sqlite", "postgresql"])
def folder(request, own_ashby):
    return own_ashby if request.param == "sqlite" else request.getfixturevalue("shared")[0]


def test_a_command_is_decided_again_when_another_console_got_in_first(folder):
    with Centre(folder) as ours, Centre(folder) as theirs:
        for _ in range(2):
            ours.do("new TRASH 68 Alder St")
        interruptions = ["dispatch 1"]

        def slowly(state):
            decision = decide(state, parse("dispatch 2"), 0, ours.world)
            if interruptions:
                theirs.do(interruptions.pop())
            return decision

        ours.journal.commit(slowly)
        assert (ours.state.units_on("1"), ours.state.units_on("2")) == (["E1"], ["Q2"])


def test_an_append_goes_only_at_the_end(folder):
    with closing(open_journal(Workspace(folder))) as journal:
        events = [Event(Noted(), 1.5, "é '; --"), Event(Noted(), 2, "two")]
        journal.log.append(events, after=0, who="a", seat="b", command="c")
        for after in (0, 1, 3):
            with pytest.raises(Conflict):
                journal.log.append(events, after=after, who="a", seat="b")
        assert [(e.position, e.text, e.seat) for e in journal.log.read(0)] == [(1, "é '; --", "b"), (2, "two", "b")]
        assert len(journal.log.events_of("c")) == 2


def test_history_search_and_earlier_calls(folder):
    with Centre(folder) as ours, Centre(folder) as theirs:
        ours.do("new TRASH 68 Alder St; note=blue bin")
        assert "Earlier calls here" in theirs.do("new TRASH 68 Alder St").events[1].text
        assert theirs.do("search blue alder").said[0].startswith("#1")
        assert "blue bin" in theirs.do("history 1").said[1]


def test_the_log_cannot_be_changed_even_by_its_owner(folder):
    with Centre(folder) as centre:
        centre.do("new TRASH 68 Alder St")
    address = Workspace(folder).database
    connection = (
        psycopg.connect(address, autocommit=True, options="-c search_path=boxalarm")
        if address
        else sqlite3.connect(folder / "log.sqlite")
    )
    with closing(connection):
        for statement in ("DELETE FROM events", "UPDATE events SET text = ''", *["TRUNCATE events"] * bool(address)):
            with pytest.raises((sqlite3.Error, psycopg.Error), match="append-only"):
                connection.execute(statement)


def test_only_one_console_sends_pages_until_it_goes(folder):
    ours, theirs = (open_journal(Workspace(folder)) for _ in range(2))
    assert [each.log.take_lease() for each in (ours, theirs, ours)] == [True, False, True]
    ours.close()
    until(theirs.log.take_lease)
    theirs.close()


@pytest.mark.parametrize("onto", ["sqlite", "postgresql"])
def test_a_backup_restores_whole_onto_either(cli, folder, onto, request, tmp_path):
    fixes = [Fix("E1", 1.0, 40.0, -75.0, None), Fix("E1", 2.0, 40.1, -75.0, 90.0)]
    with Centre(folder) as centre:
        centre.do("new HOUSE 68 Alder St; send=yes")
        centre.journal.log.put_fixes(fixes, {}, 2.0)
        assert cli("backup", folder, tmp_path / "b.zip").code == 0
        events = centre.journal.log.read(0)
    backups.restore(
        tmp_path / "b.zip",
        tmp_path / "back",
        request.getfixturevalue("postgres").new_database() if onto != "sqlite" else None,
    )
    with Centre(tmp_path / "back") as back:
        assert (back.state, back.journal.log.read(0), back.journal.log.positions()) == (centre.state, events, fixes[1:])
        assert back.do("new TRASH 68 Alder Ave").incident == "2"


def test_a_cut_backup_is_refused_and_leaves_nothing(cli, own_ashby, tmp_path):
    cli("backup", own_ashby, tmp_path / "b.zip")
    (tmp_path / "b.zip").write_bytes((tmp_path / "b.zip").read_bytes()[:5000])
    assert "not a whole Boxalarm backup" in cli("restore", tmp_path / "back", tmp_path / "b.zip").err
    assert not (tmp_path / "back").exists()


def test_old_tracks_are_thinned_once_and_recent_ones_are_left(folder):
    start, day = 1.8e9, 86_400
    times = [start + offset + second for offset in (0, 3 * day, 5 * day) for second in range(120)]
    with closing(open_journal(Workspace(folder))) as journal:
        log = journal.log
        log.put_fixes([Fix(unit, at, 40, -75, None) for at in times for unit in ("E1", "L1")], {}, times[-1])
        rounds = 0
        while log.thin_fixes(start + 4 * day):
            rounds += 1
        kept = [fix.at - start for fix in log.track("L1", 0, 2e9)]
        assert kept[:8] == [offset + second for offset in (0, 3 * day) for second in (0, 30, 60, 90)]
        assert (len(kept), rounds, log.feed_health().at) == (128, 4, times[-1])
