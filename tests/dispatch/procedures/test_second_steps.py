"""What happens to a call after its first dispatch: replacements, further alarms, stations, and the way home."""

import pytest

from boxalarm.centre.board import Boards
from boxalarm.centre.service import Centre
from tests import ashby
from tests.ashby import text

# Under each preset: a nature that sends one engine, and when a silent one is first noticed.
SINGLE = {
    "plain": ("TRASH", 180), "auto-aid": ("F1TSH", 180), "metro": ("TRASH", 180), "district": ("11A", 300),
    "volunteer": ("ALARM", 180), "county-box": ("TRASH", 180),
}  # fmt: skip


def clock(seconds):
    return f"{seconds // 60}:{seconds % 60:02}"


@pytest.mark.parametrize("name", SINGLE)
@pytest.mark.parametrize("replacing", ["oos E1 stalled; by=Captain 1", "available E1", "clear E1"])
def test_a_lost_unit_is_trouble_and_its_replacement_gets_its_own_time(play, name, replacing):
    nature, limit_s = SINGLE[name]
    centre = play(name, f"""
        0:00 new {nature} 1222 Main St; send=E1
        0:30 enroute E1
        9:00 {replacing}
        > ALERT: Nobody is going to this call: E1 will not arrive
        10:00 dispatch 1 E4
        {clock(600 + limit_s - 1)}
        ! ALERT
        {clock(600 + limit_s)}
        > ALERT
    """)
    assert [alert.cause for alert in centre.state.alerts.values() if alert.kind == "trouble"] == ["silent"]


@pytest.mark.parametrize("name", SINGLE)
def test_a_later_page_restarts_nobodys_clock_and_has_its_own(play, name):
    nature, limit_s = SINGLE[name]
    play(name, f"""
        0:00 new {nature} 68 Alder St; send=E1
        2:00 special 1 1 ambulance
        {clock(limit_s)}
        > ALERT
        ! M1
        {clock(limit_s + 5)} onscene E1
        {clock(limit_s + 119)}
        ! M1
        {clock(limit_s + 120)}
        > M1
    """)


def test_an_assignment_keeps_its_own_times_and_a_correction_corrects_them(play):
    centre = play("auto-aid", """
        0:00 new E1FAL 68 Alder St; send=yes
        0:20 E1 ack
        > E1 acknowledged
        0:50 E1 M1 en
        1:00 E1 os
        1:05 E1 en
        1:06 E1 en
        > E1 is en route already
        11:30
        ! elapsed
        12:00 staged M1
        13:00 E1 os
        14:00 clear M1
    """)
    (ours,), (theirs,) = centre.state.assignments_on("1"), centre.state.incidents["1"].ended
    times = [at - ours.paged_at for at in (ours.acknowledged_at, ours.enroute_at, ours.arrived_at)]
    assert (times, theirs.staged_at - theirs.paged_at, theirs.cleared_at - theirs.paged_at) == ([20, 50, 780], 720, 840)
    arrival = [event for event in centre.history("1") if event.text == "E1 on scene"][-1]
    centre.do(f"correct @{arrival.position}; time=12:05")
    assert centre.state.of("E1").assignment.arrived_at == ours.paged_at + 300
    assert centre.state.incidents["1"].marks["arrived"] == ours.paged_at + 300


def test_a_policy_can_time_each_unit_from_its_arrival(play):
    policy = """
        [timers.welfare]
        title = "Welfare"
        each = true
        start = "arrived"
        steps = [{ after_s = 600, do = "alert Check on {units}." }]
    """
    centre = play("plain", """
        0:00 new CHEST 68 Alder St; send=E1 M1
        1:00 onscene E1
        2:00 onscene M1
        11:00
        > Check on E1.
        12:00 clear E1
        > Check on M1.
    """, policy=policy)
    assert [alert.text for alert in centre.state.alerts.values()] == ["Check on M1."]


def test_a_unit_that_was_replaced_for_its_silence_fills_nothing_until_it_answers(play):
    play("county-box", """
        0:00 new TRASH 68 Alder St; send=yes
        4:00
        > E2, respond for E1
        > Page to E1: E2 FD2 TRASH
        4:30 enroute E2
        5:00 oos E2 pump; by=Captain 2
        > E2 will not arrive. To replace it: dispatch 1
        5:10 dispatch 1
        > E22 dispatched
    """)


def test_the_next_unit_up_replaces_only_the_silent_one(play):
    play("county-box", """
        0:00 new HOUSE 68 Alder St; send=E1
        4:00
        > Next due for E1: E2
        ! L1 dispatched
    """)


@pytest.mark.parametrize(
    "steps",
    [
        ["alarm 1", "alarm 1"],
        ["balance 1 F2STR"],
        ["alarm 1", "alarm 1", "balance 1 F2STR"],
        ["balance 1 F1HSE", "alarm 1", "balance 1 ALARM2"],
        ["special 1 2 engines L1", "balance 1 ALARM1", "alarm 1"],
        ["balance 1 4 engine", "balance 1 F2STR", "balance 1 F1HSE", "balance 1 2 engine"],
        ["add E2 1", "special 1 1 engine", "nature 1 F2STR", "dispatch 1"],
    ],
)
def test_a_second_alarm_is_the_same_units_by_whatever_steps_it_is_reached(play, steps):
    lines = "\n".join(f"0:{10 + number} {step}" for number, step in enumerate(steps))
    centre = play("auto-aid", f"0:00 new F1VEH 68 Alder St; send=yes\n{lines}\n! Short")
    whole = ["E1", "L1", "M1", "BC1", "E2", "E22", "L2", "BC2", "RH2", "E4", "E44", "A4", "BC3", "CV3"]
    assert (sorted(centre.state.units_on("1")), centre.state.incidents["1"].alarm) == (sorted(whole), 2)


def test_what_was_asked_for_outlasts_a_corrected_address_and_is_not_doubled(play):
    play("district", """
        0:00 new 13V 68 Alder St; send=yes
        0:10 special 1 1 tanker
        0:20 alarm 1
        > Read out: E2, T3. 2nd alarm
        0:30 locate 1 50 Leighton Rd
        0:40 dispatch 1
        > Refused: Incident 1 has all that it needs
        0:50 cancel 1 T3
        1:00 dispatch 1
        > T3 dispatched
    """)


def test_one_unit_must_have_both_words_and_either_of_a_choice_will_do(play):
    units = """unit,station,capabilities
        RE1,1,rescue-engine
        B1,1,ambulance
        E1,2,engine als
        M4,4,ambulance als"""
    play("volunteer", """
        0:00 new ALARM 68 Alder St; send=yes
        > RE1 dispatched (due in 4:33, Closest rescue engine)
        0:10 special 1 ambulance+als
        > M4 dispatched
        ! B1
        0:20 special 1 1 ambulance+als
        > 1 ambulance with als
    """, units=units)


def test_with_no_hydrants_on_the_map_no_tankers_are_added_and_the_advice_says_so(tmp_path):
    folder = ashby.build(tmp_path, without=("natures", "responses", "hydrants"), preset="district")
    with Centre(folder) as centre:
        advice = centre.recommend(centre.nature("11F"), centre.locate("1222 Main St"))
    assert "T3" not in advice.recommendation.units
    assert not [short for short in advice.recommendation.unfilled if short.capability == "tanker"]
    assert advice.notes == ("The map has no hydrants, so nothing is added for lack of one.",)


# Where a unit is


def metres_east(centre, unit):
    x = Boards(centre).make().spots[unit].x
    return round((x - ashby.xy(0, 0)[0]) / (ashby.xy(1000, 0)[0] - ashby.xy(0, 0)[0]) * 1000)


def test_a_cleared_unit_is_where_it_should_have_got_to_and_is_marked_so(play):
    script = """
        0:00 new TRASH 151 Main St Berwick; send=E1
        0:30 enroute E1
        12:00 onscene E1
        20:00 close 1 completed
        > Closed
    """
    places = [metres_east(play("metro", script + at), "E1") for at in ("20:01", "22:00", "24:00", "50:00")]
    assert places == sorted(places, reverse=True)
    assert (places[0] > 6000, 500 < places[2] < places[1] < 6000, places[3]) == (True, True, 100)
    centre = play("metro", script + """
        20:10 new TRASH 68 Alder St
        20:11 recommend 2
        > Send E2
        20:20 new TRASH 50 Mill Rd
        20:21 recommend 3
        > Send E1
        > position estimated
    """)
    assert Boards(centre).make().estimated == {"E1"}
    centre.do("quarters E1")
    assert (metres_east(centre, "E1"), Boards(centre).make().estimated) == (100, set())


def test_a_unit_cancelled_on_its_way_turns_round_where_it_had_got_to(play):
    centre = play("metro", """
        0:00 new TRASH 151 Main St Berwick; send=E1 L1
        0:30 enroute E1
        4:00 close 1 cancelled
        > Closed
    """)
    assert (1000 < metres_east(centre, "E1") < 5000, metres_east(centre, "L1")) == (True, 100)


def test_an_ambulance_comes_free_at_its_hospital(play):
    places = f"name,lat,lon\nBerwick Hospital,{text(6200, 30)}"
    centre = play("metro", """
        0:00 new CHEST 68 Alder St; send=M1
        2:00 onscene M1
        9:00 transport M1 Berwick Hospital
        30:00 clear M1
        > M1 available
    """, places=places)
    assert metres_east(centre, "M1") == 6200


def test_the_last_word_on_a_units_fitness_outlasts_a_call_a_move_and_its_quarters(play):
    play("district", """
        0:00 delayed E1 at drill
        0:10 new 11A 68 Alder St; send=E1
        5:00 onscene E1
        9:00 clear E1
        > E1 clear; still delayed response
        9:10 moveup E1 2
        20:00 quarters E1
        > E1 at Station 2, still delayed response
        20:10 returning-out E2
        25:00 quarters E2
        > E2 at Station 2, still out of service
        25:10 new 11A 1222 Main St; send=yes
        > E22 dispatched
        26:00 available E1
        26:10 new 11A 1222 Main St; send=yes
        > E1 dispatched
    """)


# Stations and named units


def test_a_station_can_be_toned_for_a_second_call_once_its_apparatus_has_answered(play):
    play("volunteer", """
        0:00 new ALARM 1222 Main St; send=yes
        1:00 enroute E2
        > F2 answered by E2
        2:00 new ALARM 4051 Old Post Rd; send=F2 E22
        > Read out: Station 2 to respond
        3:00 enroute E22
        4:00 onscene E2
        9:00 clear E2
        > #1 Closed: All units clear
        ! Re-paged
        ! F2 available
    """)


def test_a_station_is_silent_again_if_its_apparatus_had_not_set_out_after_all(play):
    play("volunteer", """
        0:00 new ALARM 68 Alder St; send=yes
        1:00 enroute E1
        1:10 undo E1
        3:00
        > Re-paged F1 and E1
    """)


def test_units_that_never_answered_do_not_hold_a_call_open_but_a_later_special_call_does(play):
    play("volunteer", """
        0:00 new DWELLING 68 Alder St; send=yes
        2:00 onscene E1
        2:30 available E1
        > L1 released with its station
        > Page to E2, RIT2: E2, RIT2 CANCEL
        > Closed: All units clear
        9:00 new ALARM 68 Alder St; send=yes
        11:00 onscene E1
        12:00 special 2 1 ambulance
        12:10 available E1
        ! Closed
        12:20 oos M1 flat; by=1-7
        > Nobody is going to this call: M1 will not arrive
        ! Closed
    """)


def test_only_the_officer_in_command_clears_the_others(play):
    play("volunteer", """
        0:00 new ALARM 68 Alder St; send=F1 E1 BC1 BC2 BC3
        1:00 onscene E1 BC2
        2:00 onscene BC1 BC3
        5:00 available BC3
        ! cleared with command
        6:00 available BC2
        > BC1 cleared with command
        ! Closed
    """)


NAMED = """response,unit
    STATION,F1
    STATION,E1
    LOCAL,F4
    LOCAL,E4"""


def test_a_card_of_named_units_follows_a_move_up_there_and_back(play):
    play("volunteer", """
        0:00 oos E1 pump; by=1-7
        0:10 moveup E4 1
        9:00 quarters E4
        9:10 new ALARM 68 Alder St; send=yes
        > In place of E1
        9:20 dispatch 1
        > Refused: Incident 1 has all that it needs
        9:30 close 1 cancelled
        9:40 new DWELLING 4051 Old Post Rd; send=yes
        > E44 dispatched
        ! E4 dispatched
        9:50 special 2 E4
        > E4 dispatched
        9:55 close 2 cancelled
        10:00 available E1
        10:02 yes
        > E4 returning to Station 4
        20:00 new DWELLING 4051 Old Post Rd; send=yes
        > E4 dispatched
    """, responses=NAMED)


def test_an_alarm_on_a_card_of_named_units_sends_others_like_them(play):
    play("volunteer", "0:00 new ALARM 68 Alder St; send=yes\n0:10 alarm 1\n> Read out: Station 2", responses=NAMED)


def test_a_guest_is_not_sent_home_because_another_of_its_hosts_units_comes_back_from_a_call(play):
    play("volunteer", """
        0:00 oos E2 pump; by=1-7
        0:10 moveup E4 2
        5:00 new ALARM 1222 Main St; send=E22
        6:00 close 1 cancelled
        7:00 available E2
        ! can go home
        7:01
        > E2 is back, so E4 can go home
    """)


@pytest.mark.parametrize("name", SINGLE)
def test_a_unit_that_breaks_down_at_the_scene_has_not_done_its_part(play, name):
    play(name, f"""
        0:00 new {SINGLE[name][0]} 1222 Main St; send=yes
        1:00 onscene E2
        2:00 oos E2 pump; by=Captain 2
        > ALERT: Nobody is working this call: E2 cannot go on
        ! Closed
        2:10 dispatch 1
        > E22 dispatched
    """)


def test_a_unit_that_is_available_on_scene_does_not_leave_its_call_empty_unnoticed(play):
    play("district", """
        0:00 new 11A 68 Alder St; send=yes
        1:00 aos E1
        2:00 new 11A 50 Leighton Rd; send=yes
        > #1 ALERT: E1 has left for incident 2, and nobody else is on this call
    """)


def test_a_unit_with_an_emergency_is_not_recommended_or_counted_free_until_that_is_over(own_ashby):
    def standing():
        advice = centre.recommend(centre.nature("TRASH"), centre.locate("68 Alder St"))
        return advice.recommendation.units, next(row.can_send for row in boards.make().units if row.unit == "E1")

    with Centre(own_ashby) as centre:
        boards = Boards(centre)
        assert standing() == (("E1",), True)
        centre.do("emergency E1 shots fired at the station")
        assert standing() == (("Q2",), False)
        centre.do("over E1")
        assert standing() == (("E1",), True)
