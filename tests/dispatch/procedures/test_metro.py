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
        > Closest ambulance; brings als
        > Asked for by name
        > Read out: E1, L1, M1, BC3.
    """, responses="""response,capability,kind,unit
        EXTRICATION,engine
        EXTRICATION,ambulance
        EXTRICATION,jaws,secondary
        EXTRICATION,als,secondary
        EXTRICATION,,primary,BC3""")


def test_p3_a_capability_is_not_sent_past_its_limit(play):
    play("metro", """
        0:00 new SPILL 68 Alder St; send=yes
        > HM3 is ruled out (beyond the 3.0 mi limit for hazmat)
        > BC3 dispatched
        0:10 new HOUSE 68 Alder St; send=yes
        > T4 is ruled out (beyond the 4:00 limit for tanker)
    """, responses="""response,capability,count,max_miles,max_minutes
        HAZMAT,hazmat,1,3
        HAZMAT,chief,3
        STRUCTURE,tanker,1,,4""")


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
