"""The unit first, clearing, a call with no location, what pages carry, and taking commands back."""

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.dispatch.completion import complete
from boxalarm.planning.records import records
from tests.ashby import text


def test_any_status_may_follow_its_units(play):
    centre = play("district", """
        0:00 new EMS 68 Alder St; send=E1 M1 BC1
        0:10 E1 m1 responding 3
        > M1 responding with 3
        0:20 1-7 os
        > BC1 on scene
        0:30 M1 note second patient
        0:40 M1 clear
        > M1 available
        0:50 E2 oos pump; for=2h
        > E2 out of service: pump, until
        1:00 E1
        > Refused: Say what E1 does
        1:10 E1 close completed
        > Refused: close does not follow a unit
        1:20 clear E1 transported
        > Refused: There is no unit transported
        1:30 clear M1
        > Refused: M1 is not on a call
    """)
    assert centre.state.units_on("1") == ["E1", "BC1"]
    assert complete("E1 ons", centre.policy, centre.agency, centre.state)[0] == ["onscene"]


@pytest.mark.parametrize("word", ["clear", "yes", "no", "over", "mode", "mayday", "acknowledged", "y", "clr"])
@pytest.mark.parametrize("section", ["marks", "statuses"])
def test_a_policys_own_command_keeps_its_word(play, word, section):
    stage = 'stage = "onscene"' if section == "statuses" else ""
    policy = f'[{section}.{word}]\ntitle = "Our own"\n{stage}'
    play("plain", f"0:00 new TRASH 68 Alder St; send=yes\n0:10 {word} E1\n> Our own", policy=policy)


def test_a_call_with_no_location_waits_as_trouble_until_it_has_one(play):
    centre = play("county-box", """
        0:00 new HOUSE; phone=555 0100; send=yes
        > HOUSE at LOCATION UNKNOWN, phone 555 0100
        > This call has no location yet
        0:10 new TRASH red barn by the river; at=unknown; send=BR1
        > Page to BR1: BR1 FD2 TRASH red barn by the river (not on the map)
        ! duplicate
        0:20 enroute BR1
        1:30 alarm 2
        > Refused: Incident 2 has no location yet
        ! Not dispatched 60
        1:40 locate 1 68 Alder St
        > Location is 68 ALDER ST, box 0101
        1:50 dispatch 1
        > E1 dispatched
        2:00 close 2 nothing
    """)
    assert not [alert for alert in centre.state.alerts.values() if alert.kind == "trouble"]


def test_a_call_with_no_location_has_none_for_scripts_and_reports(cli, workspace, tmp_path):
    folder = workspace("plain")
    cli("do", folder, "new TRASH; send=E1")
    location = cli("board", folder, "--json").json["incidents"][0]["location"]
    assert (location["lat"], location["kind"]) == (None, "unknown")
    cli("do", folder, "close 1 nothing")
    assert cli("neris", folder, tmp_path / "n.json").code == 0
    assert "point" not in (tmp_path / "n.json").read_text()
    assert "never given a location" in cli("replay", folder, "1").err


def test_search_and_earlier_calls_go_by_the_corrected_address(play):
    play("plain", """
        0:00 new TRASH 122 Main St Ashby; send=yes
        1:00 locate 1 1222 Main St
        2:00 close 1 completed
        2:10 search trash
        > TRASH at 1222 MAIN ST
        2:20 new TRASH 122 Main St Ashby
        ! Earlier calls
        2:30 new TRASH 1222 Main St
        > Earlier calls here: 2027-06-01 TRASH (#1)
    """)


def test_pages_carry_what_callers_said_the_apartment_and_the_position(play):
    policy = '[texts]\npage = "{units} {apartment} @{coordinates} {narrative}"'
    play("plain", f"""
        0:00 new TRASH {text(230, 120)}; apt=4b; note=by the [bins]
        0:10 new TRASH 68 Alder St; note=two children inside
        0:20 merge 2 1
        0:30 note 1 gate code 12
        0:40 dispatch 1
        > Page to E1: E1 APT 4B @40.001
        > by the [bins]; two children inside; gate code 12
        2:00 onscene E1
        2:10 note 1 owner is on his way
        2:20 edit 1; narrative=children are out
        2:30 special 1 L1
        > children are out
        ! owner
    """, policy=policy)


def test_units_are_told_of_a_new_channel_a_mode_and_whom_they_assist(play):
    play("county-box", f"""
        0:00 new HOUSE {text(300, 1500)}; mode=non
        0:05 aid 1 Chief 1; for=North County
        0:10 dispatch 1 E1
        > E1, assisting North County.
        > Respond on FD5. Non-emergency.
        0:20 channel 1 FD8
        > Page to E1: E1 #1 CHANNEL CHANGE: FD8
        0:30 mode 1 emergency
        > Page to E1: E1 #1 RESPOND EMERGENCY
        0:40 command 1 Ridge
        > ALERT: Announce: Ridge Command is established
        0:50 special 1 L1
        > L1, assisting Ridge Command.
    """)


def test_the_marshal_hears_once_of_a_fire_and_again_of_what_is_found(play):
    play("county-box", """
        0:00 new ALARM 1222 Main St; send=yes
        ! marshal
        0:10 balance 1 BOX
        > Page to County fire marshal
        0:20 nature 1 HOUSE
        ! marshal
        0:30 juvenile 1 two boys seen
        > Page to County fire marshal: For investigation: House fire at 1222 MAIN ST, ASHBY #1: two boys seen
        0:40 fire-casualty 1
        > INVESTIGATOR NEEDED NOW
        0:50 new BURN 68 Alder St
        > Page to City fire marshal: Burn injury
    """)


def test_a_crew_that_comes_upon_a_call_never_loses_it(play):
    centre = play("auto-aid", """
        0:00 new F1VEH 40.02,-75.0; unit=E1
        > E1 on scene
        0:10 new F1VEH 1222 Main St; unit=E1
        > E1 came upon this call, and could not be put on it
    """)
    assert list(centre.state.incidents) == ["1", "2"]


def test_a_rule_that_closes_the_call_does_not_break_the_command_that_set_it_off(play):
    policy = '[[rules]]\non = "responding"\ndo = "close completed"'
    play("plain", "0:00 new TRASH 68 Alder St; send=yes\n0:10 add L1 1\n> Closed: Completed", policy=policy)


# Undo


def test_a_dispatch_is_taken_back_whole_and_its_crews_are_told(play):
    centre = play("county-box", """
        0:00 new HOUSE 68 Alder St; send=yes
        0:10 undo
        > Taken back: HOUSE at 68 ALDER ST
        > Page to E1, L1, BC1, E2, E22: E1, L1, BC1, E2, E22 CANCEL HOUSE
        > Page to City fire marshal: DISREGARD
        0:20 undo
        > Refused: There is no recent command to take back
        0:30 new TRASH 68 Alder St; send=yes
        > #2 E1 dispatched
        ! Earlier calls
        0:40 history 1
        > E1 dispatched (due in 1:33, Closest engine) (taken back)
    """)
    assert [record.id for record in records(centre.log, centre.policy, 0, 2e9)] == ["2"]


def test_undoing_a_close_brings_back_the_call_with_its_times_and_recalls_those_cancelled(play):
    centre = play("auto-aid", """
        0:00 new E1FAL 68 Alder St; send=yes
        1:00 onscene E1
        1:10 enroute M1
        5:00 close M1 transported
        5:10 undo
        > Page to M1: M1 CH3 DISREGARD THE LAST PAGE. Continue to E1FAL 68 ALDER ST
        11:00
        > 10 minutes elapsed
    """)
    (record,) = records(centre.log, centre.policy, 0, 2e9)
    assert (record.closed_at, [run.cleared_at for run in record.runs]) == (None, [None, None])


def test_undo_of_a_call_passes_over_a_command_that_only_raised_advice_on_it(play):
    centre = play("plain", """
        0:00 new TRASH 68 Alder St; send=E1
        0:05 onscene E1
        0:10 new TRASH 21 N Havenridge Dr; send=E4
        0:20 clear E1
        > swap
        0:30 undo 2
    """)
    assert (centre.state.of("E1").incident, centre.state.of("E4").incident) == ("", "")


def test_undo_steps_back_past_timers_and_other_calls_and_says_what_is_in_its_way(play):
    centre = play("county-box", """
        0:00 new TRASH 68 Alder St; send=yes
        0:10 new CAR 1222 Main St; send=yes
        0:20 enroute E2
        0:30 special 1 1 tanker
        3:10 undo 2
        > Re-paged E1
        > E2 is dispatched again
        3:20 undo
        > Taken back: Special call for 1 tanker
        > Page to T4: T4 CANCEL
        3:25 enroute E1
        3:30 undo @1
        > Refused
        > has changed
    """)
    assert centre.state.units_on("1") == ["E1"]
    assert [need.title for need in centre.state.incidents["1"].needs] == ["engine"]


def test_an_earlier_command_is_taken_back_by_its_entry_and_later_ones_stay(play):
    centre = play("county-box", """
        0:00 new HOUSE 68 Alder St; send=E1
        1:00 onscene E1
        2:00 mayday 1 E1
        2:05 ack
        2:10 note 1 wrong call
        > wrong call
    """)
    entry = next(event.position for event in centre.history("1") if event.text.startswith("MAYDAY"))
    centre.do(f"undo @{entry}")
    call = centre.state.incidents["1"]
    assert (centre.state.emergencies(), call.alarm, centre.state.units_on("1")) == ([], 1, ["E1"])
    assert (dict(call.channels), "mayday" in call.marks) == ({"channel": "FD5", "fireground": "FG10"}, False)
    with pytest.raises(BoxalarmError, match="taken back already"):
        centre.do(f"undo @{entry}")


def test_a_correction_that_is_taken_back_gives_crews_the_right_address(play):
    play("plain", """
        0:00 new TRASH 68 Alder St; send=yes
        0:10 locate 1 1222 Main St
        0:20 undo
        > Page to E1: DISREGARD THE CORRECTION. THE ADDRESS IS 68 ALDER ST #1
        0:30 search trash
        > TRASH at 68 ALDER ST
    """)


def test_each_seat_takes_back_its_own_last_command_even_after_a_restart(cli, workspace, monkeypatch):
    folder = workspace("plain")
    for seat, line in (("A", "oos E1 pump"), ("B", "oos E2 pump"), ("A", "undo")):
        monkeypatch.setenv("BOXALARM_SEAT", seat)
        assert cli("do", folder, line).code == 0
    with Centre(folder) as centre:
        assert (centre.state.of("E1").status, centre.state.of("E2").status) == ("available", "oos")


# What a command's author saw


@pytest.mark.parametrize("line", ["available E1", "E1 os", "clear E1", "undo E1", "close E1 completed", "divert E1 1"])
def test_a_command_about_a_unit_does_not_follow_it_to_a_call_that_its_author_has_not_seen(workspace, line):
    folder = workspace("plain")
    with Centre(folder) as ours, Centre(folder) as theirs:
        ours.do("new TRASH 68 Alder St; send=E1")
        for other in ("close 1 completed", "new HOUSE 1222 Main St; send=E1"):
            theirs.do(other)
        with pytest.raises(BoxalarmError, match=r"meanwhile|is closed"):
            ours.do(line)
        assert (ours.state.of("E1").status, ours.state.units_on("2")) == ("dispatched", ["E1"])


def test_a_bare_answer_is_to_the_alert_that_was_on_the_screen(workspace):
    folder = workspace("plain")
    with Centre(folder) as ours, Centre(folder) as theirs:
        ours.do("alert coffee; level=notice")
        theirs.do("emergency E1")
        ours.do("ack")
        assert [(alert.kind, alert.is_acknowledged) for alert in ours.state.alerts.values()] == [("emergency", False)]


def test_after_an_undo_each_crews_last_page_says_where_it_stands(play):
    play("district", """
        0:00 new 13V 68 Alder St; send=yes
        0:10 new EMS 1222 Main St
        0:20 divert E1 2
        0:30 undo
        > Page to E1: E1 #1 DISREGARD THE LAST PAGE. Continue to 13V 68 ALDER ST
        > Page to E2: CANCEL E2
        ! CANCEL E1
        0:40 repage 1
        0:50 undo
        ! Page to
        1:00 dispatch 2 M1
        1:10 merge 2 1
        1:20 undo
        > Page to M1: M1 #2 DISREGARD THE LAST PAGE. Continue to EMS 1222 MAIN ST
        ! CANCEL
    """)


def test_whoever_was_paged_the_wrong_address_is_paged_the_right_one(play):
    play("district", """
        0:00 new ANIMAL 122 Main St Ashby
        0:30 locate 1 1222 Main St
        > Page to Duty officer: CORRECTED ADDRESS Animal rescue 1222 MAIN ST, ASHBY #1
    """)
