def test_d1_each_status_says_whether_a_unit_can_be_sent(play):
    centre = play("district", """
        0:00 delayed E1 at the training ground
        0:05 new 11A 68 Alder St; send=yes
        > E2 dispatched
        0:10 responding E2
        3:00 staged E2
        3:10 new 11A 1222 Main St
        3:11 dispatch 2 E2
        > Refused: E2 cannot be sent: staged at #1
        3:20 onscene E2
        3:30 aos E2
        3:40 dispatch 2 E2
        > E2 leaves for incident 2
        ! Closed
        4:00 returning-out E2
        4:10 dispatch 2 E2
        > Refused: E2 cannot be sent: returning, out of service
        4:20 returning E2
        4:30 dispatch 2 E2
        4:40 oos E22 pump
        4:50 available E22
        > E22 in service
    """)
    assert list(centre.state.incidents) == ["1", "2"]


def test_d2_a_unit_keeps_its_name_in_other_quarters(play):
    play("district", """
        0:00 moveup E4 1
        0:00 oos E1 pump
        7:00 quarters E4
        > E4 in quarters at Station 1
        8:00 new 11A 68 Alder St; send=yes
        > E4 dispatched (due in 1:
    """)


def test_d3_the_page_has_everything_and_there_is_a_cancel_page(play):
    play("district", """
        0:00 new 11A 68 Alder St; send=yes
        > Page to E1: 68 ALDER ST / E1 / 11A Fire alarm / MAP 14C / X MAIN ST and GOSHEN RD / Fire 1 / LOG 1
        1:00 cancel 1
        > Page to E1: CANCEL E1 / 68 ALDER ST / 11A / LOG 1
    """, runcards="box,map_page\n0101,14C")


def test_d4_no_response_brings_the_next_station_until_filled(play):
    play("district", """
        0:00 new 11A 68 Alder St; send=yes
        4:59
        ! Re-paged
        5:00
        > Re-paged E1
        > E2 dispatched
        10:00
        > Re-paged E1 and E2
        > E4 dispatched
        ! E22
        11:00 responding E4
        30:00
        ! Re-paged
    """)


def test_d5_further_alarms_and_the_full_alarm_ladder(play):
    play("district", """
        0:00 new 14L 68 Alder St; send=yes
        0:10 alarm 1
        > Read out: BR2, T4. 2nd alarm
        0:20 new 13V 1222 Main St; send=yes
        0:30 alarm 2
        > Read out: E22. 2nd alarm
        0:40 full 1
        > Nature is now 14M (was 14L)
        > Read out: E1.
        0:50 full 2
        > Nature is now 11F (was 13V)
    """)


def test_d6_house_numbers_are_scripted_as_spoken(play):
    play("district", """
        0:00 new 11A 1222 Main St; send=yes
        > twelve twenty-two MAIN ST
        0:10 new 11A 140 College Ave Apt 10; send=yes
        > one forty COLLEGE AVE APT ten
    """)


def test_d7_command_is_named_for_the_road_or_business_and_is_unique(play):
    play("district", """
        0:00 new 11A 50 College Ave
        0:01 command 1
        > College Command established
        0:10 new 11A Fox Run Apartments
        0:11 command 2 college
        > Refused: college Command is in use on incident 1
        0:12 command 2
        > Fox Run Apartments Command established
        0:20 new 11A 21 N Havenridge Dr
        0:21 command 3
        > Havenridge Command established
    """)


def test_d8_some_natures_go_to_the_duty_officer(play):
    play("district", """
        0:00 new ANIMAL 68 Alder St; caller=owner; phone=555 0100; note=cow in a ditch
        > Page to Duty officer: For your decision: Animal rescue 68 ALDER ST ASHBY #1 - cow in a ditch - caller owner
        0:10 dispatch 1
        > Refused: Incident 1 is referred to duty-officer
        2:00 dispatch 1 BR1
        > BR1 dispatched
    """)
