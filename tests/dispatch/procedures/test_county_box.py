from boxalarm.centre.service import Centre

CARDS = """box,response,send,capability,units,map_page
    0101,,,engine,E1 L2 E4 E2 E22,14C
    0101,,,ladder,L2 L1
    0101,MEDICAL,GRASS
    0201,,,engine,E2 E1"""


def test_c1_short_forms_and_listing_units(play):
    centre = play("county-box", """
        0:00 new ALARM 21 Hav
        > Refused
        > 1) 21 N HAVENRIDGE DR
        0:01 new ALARM 21 Hav; pick=1
        > ALARM at 21 N HAVENRIDGE DR
        0:02 new ALARM COL/GOS; pick=1
        > ALARM at COLLEGE AVE & GOSHEN RD
        0:03 new ALARM 510 Main St?; pick=3
        > 510 MAIN ST STE 2
    """)
    assert centre.state.incidents["3"].place.business == "<b>Bold</b> Coffee"


def test_c2_msag_ali_speed_notes_and_earlier_calls(play):
    centre = play("county-box", """
        0:00 new ALARM 68 Alder St; ali=68 ALDER STREET ASHBY
        > Address verified by ALI
        0:10 close 1 false
        0:20 new ALARM 68 Alder St; ali=68 ALDER AV
        > ALI gives 68 ALDER AVE ASHBY, 0.5 mi from 68 ALDER ST
        > Earlier calls here: 2027-06-01 ALARM (#1)
        0:30 note 2 VV
        > Address verified verbally
        0:31 note 2 igf gate code 12
        > Information given to fire: gate code 12
        0:32 note 2 IAF
        > Information acknowledged by fire
        0:40 new ALARM 999 Goshen Rd
        > Not verified. 999 GOSHEN RD is not in the MSAG
    """)
    assert centre.state.incidents["2"].place.esn == "101"


def test_c3_box_cards_choose_print_and_record_their_changes(play, workspace):
    play("county-box", """
        0:00 new HOUSE 68 Alder St; send=yes
        > 3rd due on box 0101
        > Read out: Tone 1. E1, BC1, E2, L2, E4.
        0:10 new MEDICAL 50 College Ave; send=yes
        > GRASS is sent, by the card for box 0101
    """, runcards=CARDS)
    with Centre(workspace("county-box", runcards=CARDS.replace("L2 L1", "L1 L2"))) as centre:
        card = "\n".join(centre.do("card 0101").said)
    assert "engine: E1 L2 E4 E2 E22; map page 14C" in card
    assert "Removed from the card for box 0101: ladder: L2 L1" in card
    assert "Added to the card for box 0101: ladder: L1 L2" in card


def test_c4_covering_from_home_and_the_stations_to_fill_first(workspace, play):
    play("county-box", """
        0:00 oos E2 pump; by=Captain 2
        0:01 new ALARM 1222 Main St
        0:02 recommend 1
        > Send E1
        0:10 cover E4 2
        > E4 covers Station 2 from its own quarters
        0:11 recommend 1
        > Send E4
    """, runcards=CARDS)
    policy = workspace("county-box") / "policy.toml"
    policy.write_text(policy.read_text().replace("backfill_first = []", 'backfill_first = ["4"]'))
    with Centre(policy.parent) as centre:
        centre.do("new HOUSE 68 Alder St; send=F1 E1 L1 M1 BC1 BR1 F4 E4 E44 A4 T4")
        assert centre.do("backfill").said == ["Station 4 is empty: fill it first", "Station 1 is empty"]


def test_c5_at_seven_the_units_put_out_that_day_are_listed(play):
    play("county-box", """
        start 2027-06-01 18:50
        0:00 oos E1 pump; by=Captain 1
        0:10 oos L1 lamp; by=Captain 1
        5:00 available L1
        9:59
        ! Still out
        10:00
        > Still out of service today: E1 (pump)
        ! L1
        20:00
        ! Still out
    """)


def test_c6_channels_by_call_type_and_a_free_pair_for_each_box_alarm(play):
    play("county-box", """
        0:00 new TRASH 68 Alder St; send=BR1
        > Channel: FD2
        0:01 new MEDICAL 50 East St; send=M1
        > Channel: FD3
        0:02 new PINNED 50 Leighton Rd; send=L1
        > Channel: FD4
        0:03 new HOUSE 1222 Main St; send=E2
        > Channel: FD5
        > Fireground: FG10
        0:04 new HOUSE 151 Main St Berwick; send=E3
        > Channel: FD6
        > Fireground: FG11
        0:05 close 4 false
        0:06 balance 1 HOUSE
        > #1 Channel: FD5
    """)


def test_c7_the_script_in_order(play):
    play("county-box", """
        0:00 new ALARM 140 College Ave; send=yes
        > Tone 1. E1. Fire alarm. 140 COLLEGE AVE, Fox Run Apartments. E1. Fire alarm. 140 COLLEGE AVE, Fox Run
        > Apartments. Cross streets GOSHEN RD and OAK BLVD. Map page 14C. Respond on FD2. Time 12:00.
        0:10 new MEDICAL 1222 Main St; send=yes
        > Tone 2. E2. Medical call.
    """, runcards=CARDS)


def test_c8_sixty_seconds_from_a_verified_address_to_dispatch(play):
    play("county-box", """
        0:00 new ALARM 68 Alder St
        0:00 new ALARM 1222 Main St
        0:59 dispatch 2
        ! Not dispatched
        1:00
        > #1 ALERT: Not dispatched 60 seconds after
        ! #2 ALERT
    """)


def test_c9_re_dispatch_then_the_next_unit_up_and_an_unfilled_box(play):
    play("county-box", """
        0:00 new ALARM 68 Alder St; send=yes
        3:00
        > Re-paged E1
        ! E2
        4:00
        > E2 dispatched
        4:10 close 1 cancelled
        5:00 new HOUSE 68 Alder St; send=yes
        6:00 enroute E1 L1
        11:59
        ! ALERT
        12:00
        > The box is not complete at 7 minutes. Ask Command
    """)


def test_c10_roll_calls_until_under_control_and_faster_in_a_mayday(play):
    play("county-box", """
        0:00 new HOUSE 68 Alder St; send=yes
        1:00 onscene E1 L1 BC1 E2 E22
        19:59
        ! PAR
        20:00
        > a PAR is due
        23:00 par 1
        42:59
        ! PAR
        43:00
        > a PAR is due
        45:00 mayday 1 second floor, E1
        54:59
        ! PAR
        55:00
        > a Mayday PAR is due
        65:00
        > a Mayday PAR is due
        66:00 mayday-over 1
        66:00 under-control 1
        100:00
        ! PAR
    """)


def test_c11_a_mayday_and_an_emergency_signal(play):
    centre = play("county-box", """
        0:00 new HOUSE 68 Alder St; send=yes
        1:00 onscene E1
        5:00 mayday 1 basement, E1 officer, attack, needs air
        > ALERT: MAYDAY at 68 ALDER ST. basement, E1 officer, attack, needs air
        > 2nd alarm struck
        > M1 dispatched
        > A4 dispatched
        > Mayday: FG10
        > All other fireground traffic to State Fire 1
        ! could not be done
        6:00 emergency E1
        > EMERGENCY: E1 needs help at 68 ALDER ST
    """)
    assert [alert.tone for alert in centre.state.worst_first()[:2]] == ["emergency", "emergency"]


def test_c12_the_working_fire_checklist_marshal_notices_and_tones(play):
    centre = play("county-box", """
        0:00 new HOUSE 68 Alder St; send=yes
        > Page to City fire marshal
        ! County fire marshal
        0:05 new WATERFLOW 1222 Main St
        > Page to County fire marshal
        0:06 new TRASH 50 Leighton Rd
        ! marshal
        0:20 wf 1
        > Checklist: EMS, for a medic unit to stand by; Police, for traffic and crowds; Electric company; Fire marshal
        0:30 evacuate 1
        > evacuate the structure
        0:40 uc 1
        > is under control, holding E1
    """)
    assert [alert.tone for alert in centre.state.alerts.values() if alert.tone][-2:] == ["evacuate", "attention"]


def test_c13_abnormal_operations_show_on_every_console_and_anyone_can_be_paged(play, workspace):
    play("county-box", """
        0:00 condition abnormal on
        > Page to County all call: Abnormal operations
        0:10 page 1-7 Call the centre
        > Page to BC1: Call the centre
        0:20 page city fire marshal Call the centre
        > Page to City fire marshal: Call the centre
        0:30 condition abnormal off
        > Resuming normal operations
    """)
    folder = workspace("county-box")
    with Centre(folder) as ours, Centre(folder) as theirs:
        ours.do("condition abnormal on")
        assert theirs.journal.catch_up().conditions == ("abnormal",)
