CARDS = """district,response,capability,units
    A,LOCAL,engine,E1 E4 E2
    A,COMMERCIAL,engine,E2 E22 E44
    A,STATION,engine,E1 E4
    B,STATION,engine,E3 E2"""


def test_v1_stations_are_dispatched_and_district_and_alarm_type_choose_the_card(play):
    play("volunteer", """
        0:00 new DWELLING 68 Alder St; send=yes
        > F1 dispatched
        > E4 dispatched
        ! E2 dispatched
        0:10 add 1-7 1
        > BC1 adds itself
        0:20 close 1 cancelled
        0:30 new BUILDING 68 Alder St
        0:31 recommend 2
        > Send E44
        > but not on the card for district A
    """, runcards=CARDS)


def test_v2_out_of_service_records_who_and_why(play):
    play("volunteer", """
        0:00 oos E1 brakes
        > Refused: Say who asked for it
        0:10 oos E1 brakes; by=1-7
        > E1 out of service: brakes, by 1-7
    """)


def test_v3_a_moved_up_unit_runs_as_its_hosts_unless_it_keeps_its_own_first_due(play):
    play("volunteer", """
        0:00 oos E3 pump; by=3-7
        0:00 moveup E1 3
        9:00 quarters E1
        9:01 new ALARM 151 Main St Berwick
        9:02 new ALARM 68 Alder St
        9:03 recommend 1
        > Send E1
        9:04 recommend 2
        > Send E4
        9:10 moveup E1 3; own=yes
        9:11 recommend 1
        > Send E2
        9:12 recommend 2
        > Send E1
    """, runcards=CARDS)


def test_v4_crew_size_is_given_and_one_command_puts_several_en_route(play):
    play("volunteer", """
        0:00 new DWELLING 68 Alder St; send=yes
        1:00 enroute E1 2
        > E1 en route with 2
        > E1 is responding short. Crew of 2, needs 3
        1:10 en L1 E2 RIT2
        > L1 en route
        > RIT2 en route
    """)


def test_v5_home_units_are_folded_into_their_station(play):
    play("volunteer", """
        0:00 new DWELLING 68 Alder St; send=yes
        > Read out: Station 1, E2 and RIT2 to respond
        0:10 new ALARM 151 Main St Berwick; send=yes
        > Read out: Station 3 to respond
    """)


def test_v6_re_alert_at_three_minutes_and_the_next_alarm_at_seven(play):
    play("volunteer", """
        0:00 new ALARM 68 Alder St; send=yes
        2:59
        ! Re-paged
        3:00
        > Re-paged F1 and E1
        7:00
        > Re-paged F1 and E1
        > 2nd alarm struck
        > E2 dispatched
        7:10 new ALARM 151 Main St Berwick; send=yes
        11:00 add BC3 2
        > #2 Re-paged
        14:10
        > Only an officer is responding
        ! alarm struck
    """)


def test_v7_the_incident_closes_with_the_last_unit_or_when_command_clears_all(play):
    centre = play("volunteer", """
        0:00 new ALARM 68 Alder St; send=yes
        2:00 onscene E1
        > F1 answered by E1
        6:00 available E1
        > Closed: All units clear
        7:00 new DWELLING 68 Alder St; send=yes
        8:00 close 2 nothing
        > RIT2 available
        > Closed: Nothing found
    """)
    assert not centre.state.incidents
