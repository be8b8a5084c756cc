"""The field cases, and what every agency gets whatever its preset."""

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.board import Boards
from boxalarm.centre.service import Centre
from boxalarm.workspace.policy import parse_policy
from tests import ashby
from tests.ashby import text


def test_f8_the_typed_text_stays_in_the_record_and_on_the_page(play):
    play("plain", f"""
        0:00 new TRASH 4051 Old Post Rd; send=yes
        > TRASH at 4051 COUNTY ROAD 12 (given as 4051 Old Post Rd)
        > Page to E4: E4 TRASH 4051 COUNTY ROAD 12 (given as 4051 Old Post Rd)
        0:10 new TRASH the old granary; at={text(230, 120)}; send=yes
        > Page to E1: E1 TRASH the old granary, near 68 ALDER ST (40.
    """)


def test_f10_a_corrected_address_alerts_and_brings_a_new_box_ranking_and_page(play):
    centre = play("plain", """
        0:00 new TRASH 122 Main St Ashby; send=yes
        0:30 enroute E1
        1:00 locate 1 1222 Main St
        > ALERT: Location corrected to 1222 MAIN ST, ASHBY, box 0201 (was 122 MAIN ST, ASHBY, box 0101).
        > Now recommended: E2
        > Page to E1: E1 #1 CORRECTED ADDRESS 1222 MAIN ST
        > BOX 0201
    """)
    assert centre.state.of("E1").travel_s > 200


def test_f11_a_second_caller_a_block_away_warns_and_merging_is_a_choice(play):
    centre = play("plain", """
        0:00 new TRASH 68 Alder St; send=yes
        0:20 new TRASH 21 N Havenridge Dr; note=smoke behind the houses; send=yes
        > May be a duplicate of incident 1, TRASH at 68 ALDER ST
        > E2 dispatched
        0:40 merge 2 1
        > smoke behind the houses
        > #2 Closed: Duplicate of 1
    """)
    assert (list(centre.state.incidents), centre.state.units_on("1")) == (["1"], ["E1", "E2"])


def test_f12_the_station_that_the_card_skips_is_shown_with_why(play):
    play("plain", """
        0:00 new TRASH 68 Alder St
        0:01 recommend 1
        > Send E4
        > Not E1
        > closer than E4, but not on the card for box 0101
    """, runcards="box,capability,units\n0101,engine,E4 E2")


def test_f14_a_second_alarm_with_too_few_left_sends_those_there_are(play):
    centre = play("plain", """
        0:00 oos L2 BC2 BC3 repairs
        0:10 new HOUSE 68 Alder St; send=yes
        1:00 alarm 1
        > Read out: E22, E4.
        > Short 1 ladder and 1 chief
        2:00 available L2
        > L2 is free, and this call is short of ladder
        2:10 dispatch 1
        > L2 dispatched
    """)
    assert centre.state.incidents["1"].unfilled == ("chief",)


def test_f15_a_committed_unit_is_refused_or_diverted_with_its_call_covered_again(play):
    centre = play("plain", """
        0:00 new TRASH 68 Alder St; send=yes
        1:00 onscene E1
        2:00 new HOUSE 50 Leighton Rd
        2:10 dispatch 2 L1 E1
        > Refused: E1 cannot be sent: on scene at #1. To send it all the same: divert E1 2
        ! L1 dispatched
        2:20 divert E1 2
        > #2 E1 dispatched
        > #1 E2 dispatched
    """)
    assert (centre.state.units_on("1"), centre.state.units_on("2")) == (["E2"], ["E1"])


def test_f16_a_call_booked_for_tomorrow_holds_no_unit_and_alerts_when_due(play):
    play("county-box", """
        start 2027-06-01 23:50
        0:00 new TRASH 68 Alder St; due=tomorrow 00:30
        > Booked for Wed 02 Jun 00:30
        0:10 dispatch 1
        > Refused: Incident 1 is booked for later
        39:59
        ! ALERT
        40:00 dispatch 1
        > The booked call is due: TRASH at 68 ALDER ST
        > E1 dispatched
    """)


def test_f17_one_crew_staffs_one_unit_and_the_blocker_is_named(play):
    play("volunteer", """
        0:00 new BRUSH 151 Main St Berwick
        0:01 recommend 1
        > Send T3
        > Send BR2
        > Shares a crew with T3
        0:02 dispatch 1
        0:10 new ALARM 50 Mill Rd
        0:11 recommend 2
        > Crew is on T3
        > Send E4
        0:20 crews E3 2
        0:21 recommend 2
        > Send E3
    """)


def test_f21_no_alert_is_lost_in_a_storm_and_the_worst_is_on_top(play):
    commands = ["emergency E1" if n == 77 else f"alert storm {n}; level=notice" for n in range(200)]
    storm = "\n".join(f"0:{n * 60 // 200:02} {command}" for n, command in enumerate(commands))
    signal = "EMERGENCY: E1 needs help at Station 1, as far as is known"
    centre = play("plain", f"{storm}\n1:00 ack 1\n> Acknowledged: storm 0")
    assert (len(centre.state.alerts), centre.state.worst_first()[0].text) == (199, signal)
    centre.do("ack all")
    assert [alert.text for alert in centre.state.alerts.values()] == [signal]


def test_f23_durations_hold_across_a_change_of_clocks_and_old_timers_stay_dead(play):
    centre = play("auto-aid", """
        start 2027-11-07 01:55
        0:00 new F1TSH 68 Alder St; send=yes
        1:00 onscene E1
        11:00 history 1
        > 10 minutes elapsed
        > 01:56:00 E1 on scene
        > 01:06:00 ALERT
        12:00 close 1 completed
        13:00 reopen 1
        40:00 dispatch 1
        ! elapsed
        41:00 onscene E1
        51:00
        > 10 minutes elapsed
    """)
    board = Boards(centre).make()
    assert [board.now - row.since for row in board.units if row.unit == "E1"] == [600]


def test_a_closer_unit_that_comes_free_offers_a_swap_with_its_saving(play):
    play("plain", """
        0:00 oos E1 fuel
        0:00 new TRASH 68 Alder St; send=yes
        1:00 enroute E2
        1:10 available E1
        > sooner than E2. To swap: swap E1 E2
        > E1 would arrive 2:
        1:20 swap E1 E2
        > E2 cancelled: E1 goes instead
        ! would arrive
    """)


def test_no_swap_is_offered_for_a_unit_that_is_nearly_there(play):
    play("plain", """
        0:00 oos E1 fuel
        0:00 new TRASH 68 Alder St; send=yes
        1:00 enroute E2
        4:30 available E1
        ! would arrive
    """)


@pytest.mark.parametrize(
    ("start", "address", "unit"),
    [
        ("2027-06-01 12:00", "68 Alder St", "E2"),
        ("2027-06-01 22:00", "68 Alder St", "E4"),
        ("2027-06-02 05:00", "68 Alder St", "E4"),
        ("2027-06-05 12:00", "68 Alder St", "E44"),
        ("2027-06-01 12:00", "21 N Havenridge Dr", "E3"),
        ("2027-06-01 12:00", "50 Leighton Rd", "E22"),
    ],
)
def test_the_narrowest_card_in_force_is_used(play, start, address, unit):
    cards = """address,box,district,hours,days,capability,units
        ,,A,,,engine,E22
        ,0101,,,,engine,E2
        ,0101,,18:00-06:00,Tue,engine,E4
        ,0101,,,Sat-Sun,engine,E44
        21 North Havenridge Drive,,,,,engine,E3"""
    play("plain", f"start {start}\n0:00 new TRASH {address}; send=yes\n> {unit} dispatched", runcards=cards)


@pytest.mark.parametrize(
    ("order", "unit"), [("closest,", "E1"), ("card,", "E2"), ("margin,120", "E1"), ("margin,600", "E2")]
)
def test_each_response_chooses_its_order(play, order, unit):
    cards, responses = "capability,units\nengine,E2", f"response,capability,order,margin_s\nSTILL,engine,{order}"
    play("plain", f"0:00 new TRASH 68 Alder St; send=yes\n> {unit} dispatched", runcards=cards, responses=responses)


def test_a_card_can_program_a_further_alarm(play):
    cards = "box,alarm,send,capability,units\n0101,2,HAZ,,\n0101,2,,engine,E44"
    play("plain", "0:00 new TRASH 68 Alder St; send=yes\n0:10 alarm 1\n> Read out: E44, HM3. 2nd alarm", runcards=cards)


def test_tankers_are_added_far_from_a_hydrant_and_a_short_crew_is_passed_over(play):
    play("district", """
        0:00 crew E1 2
        0:00 new 11F 68 Alder St
        0:01 recommend 1
        > Crew of 2, needs 3
        ! T4
        0:10 new 11F 1222 Main St; send=yes
        > The nearest hydrant is 1.0 mi away, which adds 2 tanker
        > T3 dispatched
    """)


def test_calls_wait_by_priority_then_age(play):
    centre = play("plain", """
        0:00 new TRASH 68 Alder St
        0:10 new HOUSE 1222 Main St; send=yes
        0:20 new CHEST 50 Leighton Rd
        0:30 new TRASH 50 East St; priority=2
        > TRASH at
    """)
    assert [row.call.id for row in Boards(centre).make().calls] == ["3", "4", "1", "2"]


def test_an_ambulance_call_from_hazard_to_hospital_to_search(play):
    play("plain", """
        0:00 new CHEST 21 N Havenridge Dr; caller=the neighbour; send=yes
        > ALERT: Hazard at 21 N HAVENRIDGE DR: Oxygen in use
        > HAZARD Oxygen in use #1
        2:00 onscene M1
        9:00 transport M1 County General
        9:10 close 1 transported
        > Refused: M1 still has a patient
        20:00 hospital M1
        > M1 at hospital
        30:00 available M1
        30:10 close 1 whatever
        > Refused: Give a disposition: Completed
        30:20 close 1 trans
        > Closed: Transported
        30:30 search havenr neighbour
        > #1 2027-06-01 12:00 CHEST at 21 N HAVENRIDGE DR
        30:40 search alder" OR *
        > No call matches
    """)


def test_a_mistake_is_corrected_by_a_new_entry_and_never_erased(play):
    play("auto-aid", """
        0:00 new F1TSH 68 Alder St; send=yes
        0:30 enroute E1
        0:40 onscene E1
        0:45 undo E1
        > Correction: E1 was not on scene; it is en route
        0:50 correct 1 It was a dumpster; time=11:59
        15:00 history 1
        ! elapsed
        > E1 on scene
        > box 0101 (corrected)
        > It was a dumpster It happened at 11:59:00
    """)


def test_timers_survive_a_restart_and_fire_once_for_two_consoles(workspace):
    folder, now = workspace("county-box"), [1.8e9]
    with Centre(folder, clock=lambda: now[0]) as centre:
        centre.do("new ALARM 68 Alder St")
    now[0] += 3600
    with Centre(folder, clock=lambda: now[0]) as ours, Centre(folder, clock=lambda: now[0]) as theirs:
        assert [[event.kind for event in each.tick().events] for each in (ours, theirs)] == [["timer", "alert"], []]


def test_an_agency_adds_a_status_a_mark_and_a_timer_of_its_own(play):
    policy = """
        [statuses.rehab]
        title = "In rehab"
        stage = "onscene"
        [marks.water]
        title = "Water on the fire"
        [timers.air]
        title = "Air"
        start = "water"
        steps = [{after_s = 90, do = ["alert Check air on {units}", "special nothing"]}]
    """
    play("plain", """
        0:00 new TRASH 68 Alder St; caller={units}; send=yes
        1:00 rehab E1
        > E1 in rehab
        1:00 water E1 [x]; y
        2:30
        > ALERT: Check air on E1
        > The policy's "special nothing" could not be done
    """, policy=policy)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ('[texts]\n\npage = "{unitz}"', r"line 3: page has no field \{unitz\}"),
        ('[texts]\npage = "[{units}"', r"line 2: .* without its partner"),
        ('[[rules]]\non = "alarm"\ndo = "ack"\n[[rules]]\non = "alrm"\ndo = "ack"', r"line 5: there is no mark alrm"),
        ('[[rules]]\non = "received"\ndo = [\n"repaeg",\n]', r"line 3: There is no command repaeg. Is it repage\?"),
        ('[[rules]]\non = "alarm"\nwhen.facts = "wet"\ndo = "alarm"', r"line 3: there is no fact wet"),
        ('[[rules]]\non = "alarm"\ndo = "checklist x"', r"line 3: there is no checklist x"),
        ('[timers.a]\ntitle = "A"\nstart = "arrived"\nsteps = [{after_s = -1, do = "ack"}]', r"line 4: after_s"),
        ('\n[statuses.close]\ntitle = "C"\nstage = "out"', r"line 2: close cannot be a command"),
        ('[statuses.lunch]\ntitle = "L"\nstage = "eating"', r"line 3: stage should be"),
        ("[statuses.enroute]\ncan_send = true", r"line 1: the stage and can_send of enroute are fixed"),
    ],
)
def test_a_mistake_in_the_procedures_is_reported_with_its_line(policy, message):
    with pytest.raises(BoxalarmError, match=message):
        parse_policy(policy)


def test_a_mistake_in_a_card_is_reported_with_its_row(workspace):
    with pytest.raises(BoxalarmError, match=r'runcards.csv, row 3: hours is "nights"'):
        workspace("plain", runcards="box,hours,send\n0101,,BOX\n0102,nights,BOX")


def test_crews_drive_their_routes_and_finish_the_call_in_a_drill(play):
    centre = play("plain", """
        crews drive
        dispatcher 0:20
        0:00 new TRASH 50 East St
        2:00
        > E2 en route
        ! on scene
    """)
    assert centre.world.fixes["E2"].x < ashby.xy(2250, 0)[0]
    play("plain", "crews drive\n0:00 new TRASH 50 East St; send=yes\n30:00\n> E2 on scene\n> Closed: Completed")


def test_the_drill_command_reports_what_was_not_seen_and_leaves_the_log_alone(cli, workspace, tmp_path):
    folder = workspace("plain")
    scenario = "0:00 new TRASH 68 Alder St; send=yes\n> E9 dispatched\n0:05 enroute E2\n"
    (tmp_path / "d.txt").write_text(scenario, encoding="utf-16")
    ran = cli("drill", folder, tmp_path / "d.txt")
    assert (ran.code, "E1 dispatched" in ran.out) == (1, True)
    assert ran.err.startswith('d.txt, line 2: "E9 dispatched" was not seen.\nd.txt, line 3: refused.')
    assert cli("board", folder, "--json").json["incidents"] == []
    (tmp_path / "d.txt").write_text("0:10 help\n0:05 help")
    assert "line 2: 0:05 is before" in cli("drill", folder, tmp_path / "d.txt").err


def test_a_closure_cuts_a_route_and_ends_by_itself(play):
    play("plain", """
        0:00 new TRASH 50 E St; send=yes
        0:10 enroute E2
        0:20 closure 950 Main St; reason=bridge out; until=in 10m
        > E2's route is cut, by
        > The road at 950 MAIN ST closed until Tue 01 Jun 12:10: bridge out
        0:30 new TRASH 50 E St; send=yes
        > E1 dispatched
        10:20 new TRASH 50 E St; send=yes
        > Closure 1 is over
        > E22 dispatched
    """)


@pytest.mark.parametrize(
    ("closure", "unit"),
    [
        ("950 Main St; way=WB", "E1"),
        ("950 Main St; way=EB", "E2"),
        ("950 Main St; speed=2", "E1"),
        ("950 Main St; speed=15", "E2"),
        ("950 Main St; from=12:30", "E2"),
        ("Main St & East St", "E1"),
        (f"{text(1850, -50)} {text(2100, -50)} {text(2000, 80)}", "E1"),
    ],
)
def test_one_way_slow_planned_and_area_closures(play, closure, unit):
    play("plain", f"0:00 closure {closure}; reason=works\n0:10 new TRASH 50 E St; send=yes\n> {unit} dispatched")


def test_a_call_on_a_closed_road_is_still_reached_and_a_closure_must_close_something(play):
    play("plain", f"""
        0:00 closure 68 Alder St; reason=crash
        0:10 new TRASH 68 Alder St; send=yes
        > E1 dispatched (due in 1:33
        0:20 closure {text(3000, 500)}; reason=flood
        > Refused: No road there
        0:30 lift 1
        0:40 closures
        > No road is closed
    """)
