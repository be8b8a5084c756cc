"""The failover benchmark's checks pass a sound run, and each fails one that has been spoilt."""

import json
from collections import Counter
from dataclasses import asdict

import pytest

from boxalarm.centre.service import Centre
from boxalarm.store.stored_form import to_row
from tests.benchmarks.failover import checks
from tests.benchmarks.failover.dispatcher import Dispatcher
from tests.benchmarks.failover.faults import KINDS, plan
from tests.benchmarks.failover.report import print_verdicts


@pytest.fixture
def records(own_ashby):
    """Two of the benchmark's dispatchers take turns at one seat, so nothing can go wrong."""
    dispatchers = {seat: Dispatcher(seat, seed=1) for seat in ("seat-1", "seat-2")}
    commands = []
    with Centre(own_ashby) as centre:
        for seat, dispatcher in list(dispatchers.items()) * 14:
            typed = dispatcher.next_command(centre.state)
            dispatcher.acknowledged(typed, centre.do(typed.line))
            times = {"began_at": len(commands) + 10, "answered_at": len(commands) + 10.5}
            units = dispatcher.units_held(centre.state)
            commands.append(typed._asdict() | times | {"seat": seat, "answer": "shared", "units": units})
        rows = [to_row(event)._asdict() for event in centre.log.read(0)]
        states = {seat: asdict(centre.state) for seat in dispatchers}
    log = [row | {"data": json.loads(row["data"]), "at": 0} for row in rows]
    faults = [{"number": 1, "began_at": 5}, {"number": 2, "began_at": 100}]
    return {"faults": faults, "stuck": [], "commands": commands, "states": states, "log": log}


def first(records, kind):
    return next(event for event in records["log"] if event["kind"] == kind)


def test_a_sound_run_passes(records):
    assert {command["kind"] for command in records["commands"]} == {"call", "status", "note", "close"}
    assert print_verdicts([records])


@pytest.mark.parametrize("kind", ["opened", "status", "note", "closed"])
def test_a_command_that_is_lost_or_doubled_fails(records, kind):
    event = first(records, kind)
    records["log"].remove(event)
    assert "0 times" in checks.commands_astray(records)[0]
    records["log"] += [event, event]
    assert "2 times" in checks.commands_astray(records)[0]
    assert not print_verdicts([records])


@pytest.mark.parametrize("kind", ["status", "note", "closed"])
def test_a_command_on_another_call_fails(records, kind):
    first(records, kind)["incident"] = "3"
    (wrong,) = checks.commands_astray(records)
    assert "is on call 3" in wrong


def test_a_seat_that_differs_or_is_behind_fails(records):
    records["states"]["seat-2"]["units"] = {}
    assert checks.states_apart(records) == ["seat-1 and seat-2 differ in units"]
    records["states"]["seat-2"] = None
    assert checks.states_apart(records) == ["seat-2 is not at the log's end"]


@pytest.mark.parametrize(
    ("text", "at", "is_announced"),
    [
        ("CONFLICT: two seats sent X9.", 20, True),
        ("CONFLICT: two seats sent X99.", 20, False),
        ("X9 would arrive sooner than E1.", 20, False),
        ("CONFLICT: two seats sent X9.", 120, False),
    ],
)
def test_a_unit_on_two_calls_needs_its_own_alert(records, text, at, is_announced):
    for command in records["commands"][:6]:
        command["units"] = ["X9"]
    assert len(checks.doubles_unannounced(records)) == 1
    records["log"].append({"kind": "alert", "at": at, "data": {"alert": {"text": text}}})
    assert (checks.doubles_unannounced(records) == []) == is_announced


def test_a_fault_that_was_not_got_over_or_never_ran_fails(records):
    assert checks.help_needed(records | {"stuck": ["no leader"]}) == ["no leader"]
    assert checks.help_needed(records | {"faults": [{"number": 7}]}) == ["these faults were never injected: 7"]


def test_the_faults_are_equally_of_each_kind_and_follow_the_seed():
    assert Counter(fault["kind"] for fault in plan(100, seed=1)) == dict.fromkeys(KINDS, 25)
    assert plan(100, seed=1) == plan(100, seed=1) != plan(100, seed=2)
