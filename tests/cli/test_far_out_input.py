"""Characters, lengths and times that nobody means."""

import time

import pytest
from openpyxl import load_workbook

from boxalarm.centre.service import Centre
from boxalarm.dispatch.changes import CallBooked, EntryCorrected
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.events import Event
from boxalarm.planning.runs import runs_in_file
from tests import ashby

LONG = "x" * 201


def test_characters_that_xml_forbids_leave_a_workbook_readable(cli, own_ashby, tmp_path):
    text = "a\uffffb\ufffec\x01d"
    cli("do", own_ashby, f"new TRASH 68 Alder St; note={text}")
    ashby.write_csv(tmp_path / "hazards.csv", [("address", "hazard"), ("68 Alder St", text)])
    cli("import", own_ashby, "hazards", tmp_path / "hazards.csv")
    for words in (("report", own_ashby, "incident", "--incident", 1, "--out"), ("export", own_ashby, "hazards")):
        ran = cli(*words, path := tmp_path / f"{words[0]}.xlsx")
        assert ran.code == 0, ran.err
        assert "a b c" in str(list(load_workbook(path).active.values))


@pytest.mark.parametrize(
    "command",
    [
        f"new TRASH {LONG}; at=68 Alder St",
        f"new TRASH {LONG}; at=unknown",
        f"new TRASH here; at={LONG}",
        f"new TRASH 68 Alder St; ali={LONG}",
        f"locate 1 {LONG}; at=68 Alder St",
    ],
)
def test_no_option_gets_a_location_past_the_limit(cli, own_ashby, command):
    cli("do", own_ashby, "new TRASH 1222 Main St")
    assert "at most 200 characters" in cli("do", own_ashby, command).err


@pytest.mark.parametrize("when", ["9999-12-31 23:59", "0001-01-01 00:00", "0000-01-01 00:00", "in 99999999999d"])
def test_a_time_beyond_the_calendar_is_refused(cli, own_ashby, when):
    cli("do", own_ashby, "new TRASH 1222 Main St")
    for command in (
        "new TRASH 68 Alder St; due=",
        "due 1 ",
        "correct @1; time=",
        "closure 68 Alder St; reason=x; from=",
        "closure 68 Alder St; reason=x; until=",
        "oos E1 pump; for=",
    ):
        ran = cli("do", own_ashby, command + when)
        assert (ran.code, when.removeprefix("in ") in ran.err) == (1, True), (command, ran.err)
    assert "no period" in cli("report", own_ashby, "times", "--to", "0001-01-01").err


def test_a_run_from_beyond_the_calendar_has_an_hour_all_the_same(tmp_path):
    header = ("from_lat", "from_lon", "to_lat", "to_lon", "seconds", "time")
    ashby.write_csv(tmp_path / "runs.csv", [header, (41.2, -94.4, 41.21, -94.4, 90, "9999-12-31 23:59-12:00")])
    (run,), _ = runs_in_file(tmp_path / "runs.csv", None)
    assert run.hour in range(24)


@pytest.mark.parametrize("at", [253_402_400_000.0, -62_135_700_000.0])
def test_such_a_time_in_the_log_stops_nothing(cli, own_ashby, at):
    with Centre(own_ashby) as centre:
        centre.do("new TRASH 68 Alder St")
        events = [Event(change, time.time(), "odd", "1") for change in (CallBooked(at), EntryCorrected(1, at))]
        centre.journal.commit(lambda _: Decision(events, (), ""))
    for words in (("board",), ("board", "--json"), ("do", "history 1"), ("report", "times", "--by", "hour")):
        assert cli(words[0], own_ashby, *words[1:]).code == 0
