"""Emergencies stand until they are over, trouble until it is not true, and questions until answered or moot."""

import pytest

from boxalarm.centre.service import Centre
from boxalarm.workspace.policy import preset_names


def rows(centre, *kinds):
    return [alert.text for alert in centre.state.worst_first() if alert.kind in kinds]


FIRE = {"plain": "HOUSE", "auto-aid": "F1HSE", "district": "11F", "volunteer": "DWELLING"}


@pytest.mark.parametrize("name", preset_names())
def test_a_mayday_outlasts_its_acknowledgement_and_even_its_call(play, name):
    centre = play(name, f"""
        0:00 new {FIRE.get(name, "HOUSE")} 68 Alder St; send=E1 L1
        1:00 onscene E1 L1
        2:00 E1 mayday second floor
        > ALERT: MAYDAY at 68 ALDER ST. E1. second floor
        2:05 ack
        2:10 clear E1 L1
        ! Closed
        2:20 close 1 completed
        > Its emergency still stands
    """)
    (mayday,) = centre.state.emergencies()
    assert (mayday.about, mayday.is_acknowledged) == (("E1",), True)
    centre.do("mayday-over 1")
    assert not centre.state.emergencies()


def test_two_maydays_share_a_channel_which_is_kept_until_both_are_over(play):
    centre = play("county-box", """
        0:00 new HOUSE 68 Alder St; send=E1 L1
        1:00 onscene E1 L1
        2:00 mayday 1 E1, attic
        > a PAR is due now
        2:05 mayday 1 E1 again, low on air
        ! alarm struck
        2:10 mayday 1 L1, cellar
        > 3rd alarm struck
        ! Mayday: State Fire 1
        2:20 par 1
        3:00 over E1
        ! no longer kept
        3:10 new HOUSE 151 Main St Berwick; send=HM3
        > Fireground: FG11
        12:20
        > a Mayday PAR is due
        13:00 mayday-over 1
        > FG10 is no longer kept
        > CHANNEL CHANGE: fireground FG10
        > the Mayday at 68 ALDER ST is over
    """)
    assert not [alert for alert in centre.state.alerts.values() if alert.kind == "emergency" or "PAR" in alert.text]


def test_a_mayday_on_a_shared_channel_moves_other_calls_off_it_and_back(play):
    play("county-box", """
        0:00 new TRASH 1222 Main St; send=E2
        0:10 new CAR 68 Alder St; send=E1
        1:00 onscene E1 E2
        2:00 mayday 2 E1 pinned
        > Page to E2: E2 #1 CHANNEL CHANGE: State Fire 1
        ! could not be done
        2:10 new TRASH 151 Main St Berwick; send=E3
        > #3 Channel: State Fire 1
        3:00 over 2
        > Page to E2: E2 #1 CHANNEL CHANGE: FD2
    """)


def test_a_crews_signal_says_where_it_is_and_an_x_ray_calls_the_police(play):
    centre = play("county-box", """
        0:00 new MEDICAL 68 Alder St; send=E1
        1:00 onscene E1
        2:00 emergency E1
        > Is E1 in physical danger?
        ! Page to Police
        2:10 yes
        > Page to Police dispatch: ASSAULT IN PROGRESS on a fire crew: E1 needs help at 68 ALDER ST
        3:00 E2 x-ray
        > Page to Police dispatch: ASSAULT IN PROGRESS on a fire crew: E2 needs help at Station 2
        3:10 emergency E2 X-ray man with a knife
        > X-RAY: E2 needs help at Station 2, as far as is known. man with a knife
        4:00 over E1 police are there
        4:10 over E1
        > Refused: No such emergency stands
    """)
    assert [alert.about for alert in centre.state.emergencies()] == [("E2",)]


def test_one_closure_is_one_row_which_shrinks_as_units_arrive_and_goes_with_it(play):
    centre = play("plain", """
        0:00 new HOUSE 50 E St; send=E2 E22 L2
        0:05 new TRASH 50 Leighton Rd; send=E4
        0:10 enroute E2 E22 L2 E4
        0:20 closure Main St & East St; reason=crash
        > The route is cut for E2
    """)
    assert [alert.about for alert in centre.state.alerts.values()] == [("E2", "E22", "L2", "E4")]
    assert [event.kind for event in centre.do("onscene E2 E22 L2").events].count("alert") == 0
    assert [text[:17] for text in rows(centre, "trouble")] == ["E4's route is cut"]
    centre.do("lift 1")
    assert not centre.state.alerts


@pytest.mark.parametrize("mooted_by", ["merge 2 1", "merge 1 2", "close 1 canc", "locate 2 1222 Main St", "yes", "no"])
def test_merge_advice_goes_when_it_is_answered_or_moot(play, mooted_by):
    centre = play("plain", f"""
        0:00 new TRASH 68 Alder St
        0:10 new TRASH 21 N Havenridge Dr
        > May be a duplicate
        0:15 ack
        0:20 {mooted_by}
    """)
    assert not rows(centre, "question")
    assert len(centre.state.incidents) == (2 if mooted_by.startswith(("locate", "no")) else 1)


@pytest.mark.parametrize("mooted_by", ["1:20 onscene E2", "1:20 oos E1 fuel", "1:20 cancel 1", "6:00", "1:20 yes"])
def test_a_swap_is_withdrawn_once_it_would_save_nothing(play, mooted_by):
    centre = play("plain", f"""
        0:00 oos E1 fuel
        0:00 new TRASH 68 Alder St; send=yes
        1:00 enroute E2
        1:10 available E1
        > To swap: swap E1 E2
        {mooted_by}
    """)
    assert not rows(centre, "question")


def test_running_out_is_one_row_that_sounds_for_each_further_kind_and_goes_by_itself(play):
    centre = play("metro", """
        0:00 oos L1 test
        ! ALERT
        0:10 new TRASH 1222 Main St; send=L2
        > ALERT: No ladder is left to send.
        0:20 ack
        0:30 oos T3 T4 BC1 BC2 BC3 test
        > ALERT: No ladder or chief is left to send.
        0:35 oos HM3 test
        > ALERT: No hazmat is left to send.
        0:40 available L1
        ! ALERT
    """)
    assert rows(centre, "trouble") == ["No chief is left to send.", "No hazmat is left to send."]
    centre.do("available HM3 BC2")
    assert not centre.state.alerts


def test_a_shortfall_shrinks_and_goes_however_it_is_made_up(play):
    centre = play("plain", """
        0:00 oos L1 L2 BC1 BC2 BC3 repairs
        0:10 new HOUSE 68 Alder St; send=yes
        > Short 1 ladder and 1 chief
        0:20 available L2
        0:30 add L2 1
    """)
    assert [text for text in rows(centre, "trouble", "question") if "hort" in text] == ["Short 1 chief."]
    centre.do("hold 1 E1")
    assert not [text for text in rows(centre, "trouble", "question") if "hort" in text]


def test_silence_is_one_row_that_loses_each_unit_as_it_answers(play):
    centre = play("metro", """
        0:00 new CHEST 68 Alder St; send=yes
        1:00 special 1 1 ladder
        4:00 ack all
        > Also silent: E1 and M1
        4:10 enroute E1 L1
    """)
    assert rows(centre, "trouble") == ["Still no answer from M1."]
    centre.do("enroute M1")
    assert not centre.state.alerts


def test_what_a_timer_or_a_rule_warns_of_goes_when_it_has_been_seen_to(play):
    centre = play("county-box", """
        0:00 new HOUSE 68 Alder St
        1:10 dispatch 1 E1
        > Not dispatched 60 seconds
        2:00 onscene E1
        41:00
        > a PAR is due
    """)
    assert [text[:26] for text in rows(centre, "trouble")] == ["Tell Command: a PAR is due"]
    centre.do("par 1")
    assert not rows(centre, "trouble")
    centre = play("auto-aid", """
        0:00 new F1TSH 40.02,-75.0; send=yes
        > Not dispatched
        0:10 aid 1 Chief
        0:20 dispatch 1
    """)
    assert not rows(centre, "trouble")


def test_the_responding_officer_is_asked_and_a_yes_does_what_was_asked(play):
    play("district", """
        0:00 new 11F 68 Alder St; send=yes
        1:00 responding BC1 E1 L1
        5:00
        > Ask the responding officer
        ! Re-paged
        5:30 yes
        > Re-paged E2
        > Next due for E2: E4
    """)
    centre = play("district", """
        0:00 new 11F 68 Alder St; send=yes
        1:00 responding BC1 E1 L1
        5:10 responding E2
        > Ask the responding officer
        5:30 yes
        > Refused: No question is waiting
    """)
    assert not centre.state.alerts


def test_an_acknowledged_dispatch_is_asked_about_instead_of_escalated(play):
    play("volunteer", """
        0:00 new ALARM 68 Alder St; send=yes
        1:00 ack F1
        3:00
        > Re-paged F1 and E1
        7:00
        > The dispatch was acknowledged
        ! alarm struck
        7:10 yes
        > 2nd alarm struck
    """)


def test_units_paged_a_minute_apart_bring_one_further_alarm(play):
    play("volunteer", """
        0:00 new ALARM 68 Alder St; send=yes
        1:00 special 1 1 tanker
        7:00
        > 2nd alarm struck
        20:00
        ! alarm struck
    """)


def test_steps_that_fell_due_while_nothing_was_running_are_asked_about_together(workspace):
    folder, now = workspace("county-box"), [1.8e9]
    with Centre(folder, clock=lambda: now[0]) as centre:
        centre.do("new ALARM 68 Alder St; send=yes")
    now[0] += 300
    with Centre(folder, clock=lambda: now[0]) as centre:
        assert not [event for event in centre.tick().events if event.kind in ("page", "assigned")]
        (asked,) = rows(centre, "question")
        assert asked.endswith("while no console was running. Do it now: repage and nextup?")
        centre.do("yes")
        assert centre.state.units_on("1") == ["E1", "E2"]


def test_a_step_whose_condition_comes_true_late_keeps_its_distance_from_the_next(play):
    play("county-box", """
        0:00 new PINNED 68 Alder St; send=yes
        1:00 enroute E1
        5:00 oos E1 pump; by=Captain 1
        5:59
        > Re-paged L1
        ! Next due
        6:01
        > Next due for L1
    """)


def test_two_seats_whose_clocks_differ_do_not_take_turns_to_raise_and_end_a_trouble(workspace):
    folder, now = workspace("plain"), [1.8e9]
    with Centre(folder, clock=lambda: now[0] + 5) as fast, Centre(folder, clock=lambda: now[0]) as slow:
        slow.do("oos E1 fuel; for=1m")
        now[0] += 58
        assert [len(seat.tick().events) for seat in (fast, slow, fast, slow)] == [1, 0, 0, 0]


def test_a_worse_second_caller_is_not_lost_in_a_merge(play):
    centre = play("county-box", """
        0:00 new ALARM 68 Alder St; send=yes
        0:30 new HOUSE 68 Alder St; apt=4; note=child upstairs
        0:40 merge 2 1
        > Page to E1: E1 #1 ALSO REPORTED AS HOUSE House fire; APT 4; child upstairs
        > To bring it up: balance 1 HOUSE
        0:50 yes
        > L1 dispatched
        > HOUSE 68 ALDER ST APT 4
    """)
    assert (centre.state.incidents["1"].priority, rows(centre, "question")) == (1, [])


def test_a_mayday_keeps_its_channel_through_a_merge_and_later_units_hear_of_it(play):
    play("county-box", """
        0:00 new HOUSE 68 Alder St; send=E1
        0:10 new HOUSE 68 Alder St; send=L1
        0:20 os E1 L1
        0:25 danger 1 wires down
        0:30 E1 mayday attic
        > HAZARD MAYDAY on FG10; Danger on scene: wires down
        0:40 merge 1 2
        > Page to L1: L1 #2 CHANNEL CHANGE: FD5, fireground State Fire 1, mayday FG10
        ! FG11
        0:50 over E1
        1:00 special 2 HM3
        > HAZARD Danger on scene: wires down #2
        1:10 scene-safe 2
        1:20 special 2 RH2
        ! HAZARD
    """)


def test_a_mayday_on_the_channel_that_traffic_was_moved_to_moves_it_on(play):
    centre = play("county-box", """
        0:00 new ALARM 68 Alder St; send=E1
        0:10 new ALARM 151 Main St Berwick; send=E3
        2:00 os E1 E3
        3:00 E1 mayday trapped
        3:30 E3 mayday trapped too
        > #2 Mayday: State Fire 1
        > #1 Channel: State Fire 2
        > All other fireground traffic to State Fire 2
        4:00 over E1
        5:00 over E3
    """)
    assert [dict(call.channels) for call in centre.state.incidents.values()] == [{"channel": "FD2"}] * 2


def test_a_call_that_was_held_up_stays_trouble_until_it_is_dispatched(play):
    centre = play("metro", """
        0:00 new HOUSE
        1:00 locate 1 68 Alder St
        > It has a location now, and nobody has been sent
        1:10 new TRASH 40.02,-75.0; source=agency; send=yes
        1:20 aid 2 Shift commander
        > Mutual aid is approved, and nobody has been sent
    """)
    for alert in list(centre.state.alerts.values()):
        centre.do(f"yes {alert.id}")
    assert (all(map(centre.state.units_on, "12")), rows(centre, "trouble")) == (True, [])


def test_a_rekindle_has_its_roll_calls(play):
    play("county-box", """
        0:00 new HOUSE 68 Alder St; send=E1
        1:00 close 1 completed
        2:00 reopen 1
        4:00 dispatch 1 E1
        ! ALERT
        4:10 onscene E1
        21:59
        ! PAR
        22:00
        > a PAR is due
    """)
