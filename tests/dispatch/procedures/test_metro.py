from tests.ashby import text


def test_p1_nature_location_and_jurisdiction_choose_the_response(play):
    play("metro", """
        0:00 new FALL 68 Alder St; send=yes
        > Read out: E1.
        0:10 new FALL 1222 Main St; send=yes
        > ALS is sent, by the card for South
        > Read out: E2, M2.
    """, runcards="jurisdiction,nature,send\nSouth,FALL,ALS")


def test_p2_primary_and_secondary_requirements_by_capability_or_by_name(play):
    play("metro", """
        0:00 new PINNED 68 Alder St; send=yes
        > E1 dispatched (due in 1:
        > Brings jaws
        > Closest ambulance, and ALS
        > Read out: E1, L1, M1.
        0:10 special 1 BC3
        > Asked for by name
    """)


def test_p3_a_capability_is_not_sent_past_its_limit(play):
    play("metro", f"""
        0:00 new HOUSE {text(16_000, 0)}; source=agency
        0:05 aid 1 Shift commander
        0:10 dispatch 1
        > is beyond the 8.0 mi limit
        > E3 dispatched
        0:20 new SPILL {text(30_000, 0)}; source=agency
        0:25 aid 2 Shift commander
        0:30 dispatch 2
        > HM3 is beyond the 30:00 limit
    """)


def test_p4_call_back_and_source_are_recorded_and_an_outside_citizen_is_transferred(play):
    play("metro", f"""
        0:00 new TRASH {text(300, 1500)}; phone=555 0100; source=citizen
        > phone 555 0100, source citizen
        > A citizen's call from outside the city
        0:20 transfer 1 North County
        > Closed: Transferred to North County
        0:30 new TRASH {text(300, 1500)}; source=agency
        > Record who approves mutual aid
    """)
