"""What two seats did apart, in each order, once they are together again."""

import shutil
import zipfile
from pathlib import Path

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.planning.records import records

ALDER, MAIN, MILL = "68 Alder St", "1222 Main St", "50 Mill Rd"
QUICK = '[timers.quick]\ntitle = "Quick"\nstart = "dispatched"\nsteps = [{ after_s = 30, do = "special 1 engine" }]'
FIREGROUND = """[[channels]]
role = "fireground"
pool = ["FG1", "FG2"]
exclusive = true

[marks.working-fire]
title = "Working fire"

[[rules]]
on = "mayday-over"
do = "alert Announce that the Mayday is over"
"""


@pytest.fixture
def apart(room):
    """Seat a has the database, and seat b has not. Both have seen E1 sent to call 1."""
    a, b = room.sit(2)
    a.do(f"new TRASH {ALDER}; send=E1")
    b.unplug()
    return a, b


def alerts(state, word=""):
    return [alert.text for alert in state.worst_first() if word in alert.text and alert.cause != "run-out"]


def test_a_call_taken_alone_has_its_seats_letter_which_goes_on_working(room):
    a, b = room.sit(2)
    a.unplug()
    b.unplug()
    ours, theirs = a.do(f"new TRASH {ALDER}").incident, b.do(f"new CHEST {MAIN}").incident
    assert (ours, theirs) == ("1A", "1B")
    b.restart()
    b.do("note 1b second floor")
    a.plug()
    b.plug(merges=False)
    b.do("note 1B typed before the screen had changed")
    a.do("note 1B from the other seat")
    assert alerts(room.settle()) == ["Call 1B, taken at b at 08:00, is now call 2. Either number works."]
    assert {"second floor", "typed before the screen had changed", "from the other seat"} < set(room.history("2"))
    a.do("close 1B Completed")
    assert "second floor" in "".join(a.do("history 1B").said)
    b.unplug()
    assert b.do(f"new TRASH {MILL}").incident == "3B"


@pytest.mark.parametrize("is_heard_last", [False, True])
def test_an_old_status_does_not_take_a_unit_off_its_next_call(room, apart, is_heard_last):
    a, b = apart
    steps = [lambda: b.do("available E1"), lambda: a.do("available E1", f"new TRASH {MAIN}; send=E1", "enroute E1")]
    for step in reversed(steps) if is_heard_last else steps:
        step()
    state = room.settle()
    assert (state.of("E1").status, state.of("E1").incident, alerts(state, "CONFLICT")) == ("enroute", "2", [])


def test_a_status_yields_to_a_later_one_and_still_gives_its_time(room, apart):
    a, b = apart
    b.do("enroute E1")
    set_out_at = room.now
    a.do("onscene E1")
    standing = room.settle().of("E1")
    assert (standing.status, standing.assignment.enroute_at) == ("onscene", set_out_at)


@pytest.mark.parametrize(("first", "last"), [("oos E3 pump", "available E3"), ("available E3", "oos E3 pump")])
@pytest.mark.parametrize("is_alone_last", [False, True])
def test_of_two_statuses_off_a_call_the_later_stands(room, apart, first, last, is_alone_last):
    a, b = apart if is_alone_last else reversed(apart)
    a.do(first)
    b.do(last)
    assert room.settle().of("E3").status == last.split()[0]


def test_closing_a_call_does_not_mend_a_unit_that_broke_down_on_it(room, apart):
    a, b = apart
    a.do("oos E1 broken pump")
    b.do("close 1 Completed")
    state = room.settle()
    assert (state.of("E1").status, state.incidents) == ("oos", {})


def test_a_unit_that_two_seats_sent_is_one_question_and_both_calls_keep_the_rest(room, apart):
    a, b = apart
    a.do(f"new TRASH {MAIN}; send=Q2")
    b.do(f"new HOUSE {MILL}; send=Q2 L1 BC2", "onscene L1")
    state = room.settle()
    (asked,) = [alert for alert in state.alerts.values() if "Q2" in alert.text]
    assert (asked.kind, state.units_on("2"), sorted(state.units_on("3"))) == ("question", ["Q2"], ["BC2", "L1"])
    a.do(f"no {asked.id}")
    assert alerts(a.state, "Q2") == ["Q2 will not arrive. To replace it: dispatch 3"]
    a.do("undo", f"yes {asked.id}")
    assert (a.state.of("Q2").incident, alerts(a.state, "CONFLICT")) == ("3", [])


def test_a_unit_sent_twice_is_shown_where_it_answered(room, apart):
    a, b = apart
    b.do(f"new TRASH {MILL}; send=Q2", "enroute Q2")
    a.do(f"new TRASH {MAIN}; send=Q2")
    state = room.settle()
    assert (state.of("Q2").incident, state.of("Q2").status, len(alerts(state, "Q2"))) == ("3", "enroute", 1)


@pytest.mark.parametrize("is_ours_over", [False, True])
def test_a_double_sending_that_is_over_is_still_told_and_both_calls_have_their_run(room, apart, is_ours_over):
    a, b = apart
    a.do(f"new TRASH {MAIN}; send=Q2")
    b.do(f"new TRASH {MILL}; send=Q2")
    (b if is_ours_over else a).do("onscene Q2", "close Q2 Completed")
    state = room.settle()
    number = "2" if is_ours_over else "3"
    assert alerts(state, "Q2") == [f"CONFLICT: two seats had Q2 on #2 and #3 at once. It is now on #{number}."]
    assert [[run.unit for run in each.runs] for each in records(a.centre.log, a.centre.policy, 0, 2e9)][1:] == [
        ["Q2"]
    ] * 2


def test_one_unit_sent_to_one_call_from_two_seats_is_one_assignment(room, apart):
    a, b = apart
    b.do("dispatch 1 Q2")
    a.do("dispatch 1 Q2")
    b.do("onscene Q2")
    state = room.settle()
    assert (state.of("Q2").status, state.incidents["1"].ended, alerts(state)) == ("onscene", (), [])


def test_seats_that_work_their_own_calls_and_units_have_no_conflict(room, apart):
    a, b = apart
    a.do("onscene E1", "close 1 Completed", f"new CHEST {MAIN}; send=M1")
    b.do(f"new TRASH {MILL}; send=E3", "onscene E3", "note E3 out", "close E3 Completed", "oos T3 tyre")
    state = room.settle()
    assert (list(state.incidents), state.of("T3").status, alerts(state)) == (["2"], "oos", [])


@pytest.mark.parametrize("rival", ["dispatch 1 Q2", "onscene E1", "nature 1 HOUSE"])
def test_a_seat_does_not_close_a_call_that_another_went_on_working(room, apart, rival):
    a, b = apart
    b.do("close 1 False alarm")
    a.do(rival)
    state = room.settle()
    (asked,) = [alert for alert in state.alerts.values() if "CONFLICT" in alert.text]
    assert (list(state.incidents), "(False alarm)" in asked.text) == (["1"], True)
    a.do(f"yes {asked.id}")
    assert not a.state.incidents


def test_a_call_closed_elsewhere_keeps_its_note_and_opens_again_for_a_unit_that_was_sent(room, apart):
    a, b = apart
    a.do("close 1 False alarm")
    b.do("note 1 child upstairs")
    state = room.settle()
    assert (state.incidents, "child upstairs" in room.history("1"), len(alerts(state, "reopen 1"))) == ({}, True, 1)
    a.do("reopen 1")
    b.unplug()
    a.do("close 1 False alarm")
    b.do("dispatch 1 Q2")
    state = room.settle()
    assert (state.units_on("1"), len(alerts(state, "It is open again"))) == (["Q2"], 1)


@pytest.mark.parametrize("later", ["transport E1 Mercy", "working-fire 1", "nature 1 HOUSE", "mayday 1 E1 attic"])
def test_a_call_closed_elsewhere_opens_again_with_its_crew_if_it_went_on_afterwards(open_room, later):
    room = open_room(FIREGROUND)
    a, b = room.sit(2)
    a.do(f"new TRASH {ALDER}; send=E1", "onscene E1")
    b.unplug()
    a.do("close 1 Cancelled")
    b.do(later)
    state = room.settle()
    assert (state.of("E1").incident, state.incidents["1"].ended) == ("1", ())
    assert "It is open again, with E1" in alerts(state, "CONFLICT")[0]


def test_a_unit_that_reports_from_its_call_after_another_seat_cleared_it_is_still_on_it(room, apart):
    a, b = apart
    a.do("available E1")
    b.do("onscene E1")
    state = room.settle()
    assert (state.of("E1").status, len(alerts(state, "CONFLICT"))) == ("onscene", 1)


def test_a_late_report_from_an_old_call_does_not_move_a_unit_and_is_told(room, apart):
    a, b = apart
    a.do("available E1", f"new TRASH {MAIN}; send=E1")
    b.do("onscene E1")
    state = room.settle()
    assert (state.of("E1").status, state.of("E1").incident) == ("dispatched", "2")
    assert "on scene (#1)" in alerts(state, "CONFLICT")[0]


@pytest.mark.parametrize("is_ended_alone", [False, True])
@pytest.mark.parametrize("second", ["mayday 1 E1 trapped again", "mayday 1 L1 cellar"])
def test_a_mayday_is_not_ended_by_a_seat_that_never_heard_the_next(open_room, is_ended_alone, second):
    room = open_room(FIREGROUND)
    a, b = room.sit(2)
    a.do(f"new HOUSE {ALDER}; send=E1 L1", "onscene E1 L1", "mayday 1 E1 attic")
    channels = a.state.incidents["1"].channels
    b.unplug()
    ending, declaring = (b, a) if is_ended_alone else (a, b)
    ending.do("over E1")
    declaring.do(second)
    state = room.settle()
    call = state.incidents["1"]
    assert (len(state.emergencies()), call.channels, "mayday" in call.marks) == (1, channels, True)
    assert (alerts(state, "Announce"), len(alerts(state, "CONFLICT"))) == ([], 1)


def test_an_undo_is_not_applied_to_a_call_that_went_on_at_another_seat(room, apart):
    a, b = apart
    b.do("undo 1")
    a.do("enroute E1", "onscene E1")
    state = room.settle()
    (record,) = records(a.centre.log, a.centre.policy, 0, 2e9)
    assert (state.of("E1").status, [run.unit for run in record.runs]) == ("onscene", ["E1"])
    assert "Its crews were paged" in alerts(state, "CONFLICT")[0]


@pytest.mark.parametrize("is_alone_last", [False, True])
def test_two_move_ups_of_one_unit_and_two_dispatches_of_one_call_are_told(room, apart, is_alone_last):
    first, last = apart if is_alone_last else reversed(apart)
    first.do("moveup E3 1", "dispatch 1 M1")
    last.do("moveup E3 2", "dispatch 1 A2")
    state = room.settle()
    assert alerts(state, "E3") == [
        "CONFLICT: two seats moved E3 up, to stations 1 and 2. It is shown going to 2. Tell it so."
    ]
    assert len(alerts(state, "Two seats sent units to this call")) == 1


def test_a_unit_that_had_answered_alone_is_told_of_with_the_one_sent_for_it(room, apart):
    a, b = apart
    b.do("enroute E1")
    a.do("nextup 1")
    (told,) = alerts(room.settle(), "E1 had answered")
    a.do(told.rpartition(": ")[2])
    assert a.state.units_on("1") == ["E1"]


def test_one_fire_with_one_unit_from_two_seats_is_one_question_that_merges_them(room, apart):
    a, b = apart
    for seat in (a, b):
        seat.do(f"new TRASH {MAIN}; send=Q2")
    (asked,) = [alert for alert in room.settle().alerts.values() if alert.kind == "question"]
    a.do(f"yes {asked.id}")
    assert (list(a.state.incidents), a.state.units_on("2")) == (["1", "2"], ["Q2"])


@pytest.mark.parametrize("is_closed_alone", [False, True])
@pytest.mark.parametrize("status", ["enroute", "onscene"])
def test_a_crew_in_a_mayday_stays_on_a_call_that_another_seat_has_closed(room, apart, is_closed_alone, status):
    a, b = apart
    b.plug()
    a.do(f"{status} E1")
    b.unplug()
    closing, working = (b, a) if is_closed_alone else (a, b)
    closing.do("close 1 Completed")
    working.do("mayday 1 E1 trapped")
    standing = room.settle().of("E1")
    assert (standing.incident, standing.status) == ("1", status)


def test_a_doubt_about_a_unit_outlasts_the_call_that_it_is_shown_on(room, apart):
    a, b = apart
    a.do("clear E1", f"new TRASH {MAIN}; send=E1")
    b.do("onscene E1")
    room.settle()
    a.do("close 2 Cancelled")
    assert len(alerts(a.state, "E1 was logged as on scene (#1)")) == 1


@pytest.mark.parametrize("change", ["merge 2 1", f"locate 2 {ALDER}"])
def test_a_unit_sent_to_an_address_that_its_call_no_longer_has_is_told_of(room, apart, change):
    a, b = apart
    b.plug()
    a.do(f"new TRASH {MILL}")
    b.unplug()
    a.do(change)
    b.do("dispatch 2 E3")
    assert len(alerts(room.settle(), "E3 was sent to 50 MILL RD, but this call is at 68 ALDER ST")) == 1


def test_the_centres_note_follows_a_call_that_was_merged_alone(room, apart):
    a, b = apart
    b.do(f"new TRASH {MAIN}", "merge 1 2B")
    a.do("note 1 dog on the premises")
    state = room.settle()
    assert not alerts(state, "CONFLICT")
    assert sum(text.endswith(": dog on the premises") for text in room.history("2")) == 1


def test_a_unit_called_off_alone_that_answers_later_stays_and_is_told_of(room, apart):
    a, b = apart
    b.do("swap Q2 E1")
    a.do("enroute E1")
    state = room.settle()
    assert (sorted(state.units_on("1")), len(alerts(state, "E1 was logged as available"))) == (["E1", "Q2"], 1)


@pytest.mark.parametrize("is_closed_alone", [False, True])
def test_a_note_that_the_closing_seat_never_saw_is_quoted_though_it_came_first(room, apart, is_closed_alone):
    writing, closing = apart if is_closed_alone else reversed(apart)
    writing.do("note 1 child upstairs")
    closing.do("close 1 False alarm")
    state = room.settle()
    assert (state.incidents, len(alerts(state, "child upstairs"))) == ({}, 1)


def test_a_label_finds_its_call_in_a_search_and_a_report(cli, room, apart):
    _, b = apart
    label = b.do(f"new TRASH {MILL}").incident
    room.settle()
    assert "50 MILL RD" in "".join(b.do(f"search {label}").said)
    assert "50 MILL RD" in cli("report", b.folder, "incident", "--incident", label.lower()).out


def test_what_was_said_of_a_duplicate_follows_it_to_the_call_that_it_was_merged_into(room, apart):
    a, b = apart
    a.do(f"new TRASH {MAIN}", "merge 1 2")
    b.do("onscene E1", "note 1 rear door")
    state = room.settle()
    assert (state.of("E1").incident, state.of("E1").status, "rear door" in room.history("2")) == ("2", "onscene", True)


def test_a_fireground_that_two_seats_gave_out_is_told(open_room):
    room = open_room(FIREGROUND)
    a, b = room.sit(2)
    b.unplug()
    a.do(f"new TRASH {ALDER}; send=E1")
    b.do(f"new TRASH {MILL}; send=E3")
    assert alerts(room.settle(), "FG1") == ["CONFLICT: another seat gave FG1 to #1 too. Move one of the calls."]


def test_one_fire_taken_at_two_seats_is_asked_about(room, apart):
    a, b = apart
    a.do(f"new HOUSE {MAIN}")
    b.do(f"new HOUSE {MAIN}")
    assert len(alerts(room.settle(), "merge 3 2")) == 1


@pytest.mark.parametrize("is_alone_last", [False, True])
def test_two_changes_to_one_call_are_both_kept_and_of_two_addresses_the_later(room, apart, is_alone_last):
    first, last = apart if is_alone_last else reversed(apart)
    first.do(f"locate 1 {MAIN}", "edit 1; phone=555 0100", "special 1 tanker")
    last.do(f"locate 1 {MILL}", "edit 1; caller=the neighbour", "special 1 ambulance")
    state = room.settle()
    call = state.incidents["1"]
    assert (call.place.label, call.phone, call.caller) == ("50 MILL RD", "555 0100", "the neighbour")
    assert {need.capability for need in call.needs} == {"engine", "tanker", "ambulance"}
    assert len(alerts(state, "to 1222 MAIN ST and later to 50 MILL RD")) == 1
    assert len(alerts(state, "T3 was sent to 1222 MAIN ST")) == 1
    assert not alerts(state, "corrected to 1222")


def test_closures_and_alerts_stay_their_own_and_a_number_that_moved_is_not_lifted_blindly(room, apart):
    a, b = apart
    a.do(f"closure {MILL}; reason=bridge out", "alert theirs")
    b.do("closure 950 Main St; reason=parade", "lift 1", "alert ours", "ack all")
    state = room.settle()
    assert ([each.reason for each in state.closures], alerts(state)) == (["bridge out"], ["theirs"])
    b.unplug()
    a.do(f"closure {MAIN}; reason=sinkhole")
    b.do("closure 950 Main St; reason=fair")
    room.settle()
    with pytest.raises(BoxalarmError, match=r"\(fair\) is now number 4\. Number 3 is .* sinkhole"):
        b.do("lift 3")
    a.do("lift 3")
    b.do("lift 4")
    assert [each.reason for each in b.state.closures] == ["bridge out"]


def test_taking_back_a_lift_does_not_close_a_road_that_another_seat_has_opened(room):
    a, b = room.sit(2)
    a.do(f"closure {MILL}; reason=parade")
    b.unplug()
    a.do("lift 1")
    b.do("lift 1", "undo")
    assert not room.settle().closures


def test_a_note_is_passed_on_from_a_duplicate_once_though_that_is_lost_and_put_back(room, apart):
    a, b = apart
    a.do(f"new TRASH {MAIN}", "merge 1 2")
    b.do("note 1 rear door")
    kept = room.end()
    b.plug()
    room.lose_after(kept)
    room.settle()
    assert [room.history(number).count("rear door") for number in "12"] == [1, 1]


def test_an_emergency_declared_alone_stands_even_on_a_call_that_was_closed(room, apart):
    a, b = apart
    a.do("close 1 Completed")
    b.do("emergency E1 trapped")
    assert [alert.about for alert in room.settle().emergencies()] == [("E1",)]


def test_a_command_whose_answer_was_lost_is_done_once_and_its_label_works(room):
    (a,) = room.sit(1)
    a.wire.loses_next_answer = True
    decision = a.do(f"new TRASH {ALDER}; send=E1")
    assert (decision.is_queued, decision.incident, room.end() > 0) == (True, "1A", True)
    a.do("onscene E1")
    a.plug(merges=False)
    a.wire.loses_next_answer = True  # and now that of the merge
    assert a.do("note 1A twice in doubt").is_queued
    state = room.settle()
    assert (list(state.incidents), state.labels, state.of("E1").status, alerts(state)) == (
        ["1"],
        {"1A": "1"},
        "onscene",
        [],
    )
    assert [room.history("1").count(text) for text in ("E1 on scene", "twice in doubt")] == [1, 1]


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_a_timer_acts_at_the_seat_that_works_the_call_and_only_asks_at_the_others(open_room, order):
    room = open_room(QUICK)
    a, b = room.sit(2)
    a.do(f"new TRASH {ALDER}; send=E1")
    a.unplug()
    b.unplug()
    room.now += 31
    assert [len(seat.centre.tick() and seat.state.units_on("1")) for seat in (a, b)] == [2, 1]
    assert len(alerts(b.state, "may know better")) == 1
    for name in order:
        {"a": a, "b": b}[name].plug()
    b.centre.tick()
    state = room.settle()
    assert (len(state.units_on("1")), alerts(state)) == (2, [])


def test_an_undo_and_a_correction_made_alone_mean_their_own_entries(room, apart):
    a, b = apart
    a.do("note 1 theirs", "note 1 theirs too")
    b.do("special 1 T3", "undo", "note 1 blue door")
    b.do(f"correct {b.state.position} red door")
    state = room.settle()
    said = "\n".join(a.do("history 1").said)
    assert (state.units_on("1"), "blue door (corrected)" in said, said.count("(corrected)")) == (["E1"], True, 1)


def test_a_queue_of_the_first_release_is_merged_beside_a_rivals_call_of_the_same_number(
    cli, postgres, shared, tmp_path
):
    with zipfile.ZipFile(Path(__file__).parent.parent / "fixtures/format-1-outage.zip") as archive:
        archive.extractall(tmp_path)
    address = postgres.new_database()
    postgres.sql((tmp_path / "database.sql").read_text(encoding="utf-8"), address.rpartition("/")[2])
    assert cli("join", tmp_path / "seat", address).code == 0
    shutil.copy(tmp_path / "queue.sqlite", tmp_path / "seat")
    assert cli("do", tmp_path / "seat", "note 2 meant for my own call").code == 0
    board = cli("board", tmp_path / "seat", "--json").json
    calls = {call["incident"]: (call["location"]["label"], call["units"]) for call in board["incidents"]}
    assert calls == {"1": ("68 ALDER ST", []), "2": ("1222 MAIN ST", ["E1"]), "3": ("50 MILL RD", ["E3"])}
    assert [closure["reason"] for closure in board["closures"]] == ["bridge out"]
    history = cli("do", tmp_path / "seat", "history 3").out
    assert all(text in history for text in ("child upstairs", "meant for my own call", "E3 on scene"))
    assert any("is now call 3" in alert["text"] for alert in board["alerts"])
