from collections import Counter

import pytest

from boxalarm.centre.service import Centre
from tests.ashby import text


def test_a1_every_nature_code_has_its_assignment(play):
    centre = play("auto-aid", """
        0:00 new E1CHP 68 Alder St; send=yes
        > E1, M1. Channel 3. Chest pain
        0:10 new F1DMP 1222 Main St; send=yes
        > E2. Channel 2. Dumpster fire
    """)
    natures, responses = centre.atlas.agency.natures, centre.atlas.agency.responses
    assert Counter(code[:2] for code in natures) == {"E1": 39, "E2": 2, "F1": 36, "F2": 4, "AL": 3}
    assert {nature.response for nature in natures.values()} == set(responses)


@pytest.mark.parametrize(
    ("nature", "units"),
    [
        ("E1FAL", "E1, M1"),
        ("F1TSH", "E1"),
        ("E2M1A", "E1, M1, BC1, E2, A4"),
        ("F1HSE", "E1, L1, M1, BC1, E2, E22, BC2, RH2"),
        ("F2STR", "E1, L1, M1, BC1, E2, E22, L2, BC2, RH2, E4, E44, A4, BC3, CV3"),
        ("F1WLD", "E1, BC1, BR1, E2, BR2"),
        ("ALERT1", "E1, BC1, AR2"),
        ("ALERT2", "E1, M1, BC1, E2, BC2, AR2"),
        ("ALERT3", "E1, M1, BC1, E2, BC2, AR2, A4"),
    ],
)
def test_a2_each_assignment_gets_its_minimum_units(play, nature, units):
    play("auto-aid", f"0:00 new {nature} 68 Alder St; send=yes\n> Read out: {units}. Channel\n! Short")


def test_a3_the_closest_unit_goes_and_outside_needs_an_approver(play):
    play("auto-aid", f"""
        # Station 2 is in another jurisdiction, and closer.
        0:00 new F1TSH 50 E St; send=yes
        > E2 dispatched
        0:10 new F1TSH {text(300, 700)}; send=yes
        > E1 dispatched
        ! Outside the districts
        0:20 new F1TSH {text(300, 1500)}
        > Outside the districts
        0:25 dispatch 3
        > Refused: Incident 3 is outside the districts
        0:30 aid 3 Duty officer 101
        > Mutual aid approved by Duty officer 101
        0:35 dispatch 3
        > E22 dispatched
    """)


def test_a4_transport_units_keep_to_their_service_boundaries(play):
    play("auto-aid", """
        0:00 new E1FAL 50 East St
        0:01 recommend 1
        > Send E2
        > Send M1
        > Does not serve WEST
    """)


def test_a5_the_channel_follows_the_area_and_either_centre_sends_any_unit(play, workspace, monkeypatch):
    play("auto-aid", """
        0:00 new F1TSH 1222 Main St; send=yes
        > Channel: 2
        > Centre: Alarm South
        0:10 new F1TSH 68 Alder St; send=yes
        > Channel: 3
        > Centre: Alarm Central
    """)
    for seat, unit in (("Alarm South", "E1"), ("Alarm Central", "E2")):
        monkeypatch.setenv("BOXALARM_SEAT", seat)
        with Centre(workspace("auto-aid")) as centre:
            call = centre.do(f"new F1TSH 68 Alder St; send={unit}").incident
            assert (centre.state.of(unit).incident, centre.journal.log.history(call)[-1].seat) == (call, seat)


def test_a6_script_short_page_and_follow_up(play):
    play("auto-aid", """
        0:00 new E1DFB 68 Alder St; send=yes
        > Read out: E1, M1. Channel 3. Difficulty breathing. 68 ALDER ST. E1, M1. Channel 3.
        > Page to E1, M1: E1, M1 CH3 E1DFB 68 ALDER ST
        0:30 update 1 PTI: 84, alert and talking
        > Page to E1, M1: E1, M1 CH3 PTI: 84, alert and talking
    """)


def test_a7_special_calls_and_balances_send_only_the_difference(play):
    play("auto-aid", """
        0:00 new F1TSH 68 Alder St; send=yes
        0:10 special 1 2 tankers jaws HM3
        > Read out: L1, T4, T3, HM3.
        0:20 balance 1 WILDLAND
        > Read out: BC1, BR1, E2, BR2.
        0:30 balance 1 F1HSE
        > Nature is now F1HSE
        > Read out: M1, E22, L2, BC2, RH2.
    """)


def test_a8_units_add_themselves_substitute_and_start_incidents(play):
    centre = play("auto-aid", """
        0:00 new F1TSH 1222 Main St; send=E1
        0:10 add BR2 1
        > BR2 is responding in addition
        0:20 substitute E3 E1
        > closer than E3, and keeps going
        0:30 substitute E2 E1
        > E1 cancelled: E2 is
        > CANCEL
        0:40 new F1VEH 68 Alder St; unit=E1
        > Page to E1: E1 CH3 F1VEH
        > E1 on scene
    """)
    assert centre.state.units_on("1") == ["BR2", "E3", "E2"]


def test_a9_elapsed_time_every_ten_minutes_until_cancelled(play):
    play("auto-aid", """
        0:00 new F1TSH 68 Alder St; send=yes
        2:00 onscene E1
        11:59
        ! elapsed
        12:00
        > Tell Command: 10 minutes elapsed
        22:00 timer 1 elapsed off
        > 20 minutes elapsed
        45:00
        ! elapsed
    """)


def test_a10_a_working_fire_pages_everyone_and_command_hears_of_new_calls(play):
    play("auto-aid", """
        0:00 new F1HSE 68 Alder St; send=yes
        2:00 command 1
        2:10 wf 1
        > Page to All agencies: WORKING FIRE 68 ALDER ST
        > Police, for traffic and crowds; Gas company; Electric company; Move-ups
        2:30 done 1 2 ETA 20 min
        > Done: Gas company (ETA 20 min)
        3:00 new E1FAL 50 Leighton Rd
        > Tell Alder Command, new call in the area: E1FAL
        3:10 new E1FAL 1222 Main St
        ! new call in the area
    """)


def test_a11_level_two_staging_goes_out_with_later_units(play):
    play("auto-aid", """
        0:00 new F1HSE 68 Alder St; send=yes
        ! Stage
        3:00 staged E2 north
        > E2 staged: north
        4:00 staging 1 Ashby High School; channel=13
        5:00 alarm 1
        > Stage at Ashby High School on channel 13.
        > STAGE Ashby High School CH13
    """)


def test_a12_holding_units_releases_the_rest_and_reports_are_kept(play):
    centre = play("auto-aid", """
        0:00 new F1HSE 68 Alder St; send=yes
        2:00 onscene E1 L1
        2:05 size-up 1 small house, nothing showing
        4:00 progress 1 burnt toast
        4:30 all-clear 1
        5:00 hold 1 E1; found=food on the stove
        > L1 released
        5:10 dispatch 1
        > Refused: Incident 1 has all that it needs
        5:20 history 1
        > Size-up: small house, nothing showing
        > Progress report: burnt toast
        > All clear
        > Holding E1. Found: food on the stove
    """)
    assert centre.state.units_on("1") == ["E1"]


def test_a13_six_triggers_for_reviewing_move_ups(play):
    play("auto-aid", """
        0:00 new F1TSH 68 Alder St; send=yes
        ! Review move-ups
        0:10 new F1TSH 50 Leighton Rd; send=L1
        > Review move-ups: simultaneous calls
        > Review move-ups: the first-due station has nothing left
        0:20 wf 1
        > Review move-ups: working fire
        0:40 new F1WLD 151 Main St Berwick; send=E3 BC3 BR2
        > Review move-ups: three or more units are in an outlying area
        1:00 balance 1 F2STR
        > Review move-ups: 2nd alarm
        1:10 cancel 1 E4 E44
        30:59
        ! neighbours
        31:00
        > Review move-ups: neighbours 1 and 2; 2 and 3 are empty for 30 minutes
        31:10 moveup E4 2
        > E4 moving up to Station 2, non-emergency
        31:20 moveup E44 1; emergency=yes
        > E44 moving up to Station 1, emergency
    """)


def test_a14_a_red_flag_day_changes_a_response_and_unavailable_has_a_length(play):
    play("auto-aid", """
        0:00 new F1TRE 68 Alder St
        0:01 recommend 1
        ! Send BR1
        0:10 condition red-flag on
        0:20 new F1TRE 1222 Main St; send=yes
        > WILDLAND is sent, by the general card under red-flag
        > BR2 dispatched
        1:00 oos L1
        > Refused: The reason is missing
        1:00 oos L1 ladder test; for=45m
        > L1 out of service: ladder test, until Tue 12:46
        46:00
        > L1 was expected back by now
    """)
