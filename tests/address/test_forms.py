import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from boxalarm.address.vocabulary import key
from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from tests import ashby
from tests.ashby import metres_from


@pytest.mark.parametrize(
    ("typed", "label", "east", "north"),
    [
        ("21 N Havenridge Dr", "21 N HAVENRIDGE DR", 385, 50),
        ("  21  north havenridge drive. ", "21 N HAVENRIDGE DR", 385, 50),
        ("21 Havenridge", "21 N HAVENRIDGE DR", 385, 50),
        ("12 Main", "12 MAIN ST", 30, -15),
        ("12 1/2 Main", "12 1/2 MAIN ST", 40, -40),
        ("12½ Main", "12 1/2 MAIN ST", 40, -40),
        ("12A Main", "12A MAIN ST", 55, -15),
        ("12-a Main", "12A MAIN ST", 55, -15),
        ("12 A Main St", "12A MAIN ST", 55, -15),
        ("97-14 Elm Ave", "97-14 ELM AVE", 815, -150),
        ("5937 M L King Jr Way S", "5937 MARTIN LUTHER KING JR WAY S", 212, -76),
        ("5937 MLK", "5937 MARTIN LUTHER KING JR WAY S", 212, -76),
        ("50 St Paul St", "50 ST PAUL ST", 388, -100),
        ("50 Saint Paul Street", "50 ST PAUL ST", 388, -100),
        ("50 N North St", "50 N NORTH ST", 588, -100),
        ("50 E St", "50 E ST", 1388, -100),
        ("50 East St", "50 EAST ST", 1788, -100),
        ("50 Third St", "50 3RD ST", 812, 100),
        ("50 Lewis and Clark Blvd", "50 LEWIS AND CLARK BLVD", 2612, 100),
        ("4051 County Road 12", "4051 COUNTY ROAD 12", 3314, 12),
        ("4051 CR12", "4051 COUNTY ROAD 12", 3314, 12),
        ("4051 Old Post Rd", "4051 COUNTY ROAD 12", 3314, 12),
        ("4050 Co Rd 12", "4050 OLD POST RD", 3300, -20),
        ("1250 The Strip", "1250 OAK BLVD", 500, 380),
        ("151 Route 422", "151 MAIN ST", 6102, 12),
        ("151 Main St Berwick", "151 MAIN ST", 6102, 12),
        ("151 Main St, Ashby, PA 19000", "151 MAIN ST", 302, 12),
        ("140 College Ave Apt 2", "140 COLLEGE AVE APT 2", 620, 280),
        ("140 College Ave #2-B, Ashby", "140 COLLEGE AVE UNIT 2B", 620, 280),
        ("140 College Ave 10", "140 COLLEGE AVE #10", 620, 280),
        ("OAK BL/3RD ST", "OAK BLVD & 3RD ST", 800, 400),
        ("9th Av Ne / Ne 45th St", "9TH AVE NE & NE 45TH ST", 1600, 200),
        ("College and Goshen", "COLLEGE AVE & GOSHEN RD", 600, 200),
        ("Lewis and Clark Blvd at Main St", "LEWIS AND CLARK BLVD & MAIN ST", 2600, 0),
        ("FM 1488 @ Main", "FM 1488 & MAIN ST", 2400, 0),
        ("RT422 EB & MILL RD", "MAIN ST & MILL RD EB", 6200, 0),
        ("Wb I80 At Mill", "I 80 & MILL RD WB", 6200, -1000),
        ("I-80 EB MM 123", "I 80 MM 123 EB", 3218, -1030),
        ("mile marker 122.5 on interstate 80 westbound", "I 80 MM 122.5 WB", 2413, -1000),
        ("I-80 W exit 125", "I 80 EXIT 125 WB", 6200, -1000),
        ("Ashby High School", "Ashby High School, 150 3RD ST", 850, 300),
        ("stop and shop", "Stop & Shop, 510 MAIN ST STE 1", 1050, -20),
        ("12-1/2 Main St", "12 1/2 MAIN ST", 40, -40),
        ("21 N Havenridge Dr 2nd floor", "21 N HAVENRIDGE DR FL 2", 385, 50),
        ("68Alder St, Ashby, Pennsylvania", "68 ALDER ST", 215, 130),
        ("80 WB at Mill", "I 80 & MILL RD WB", 6200, -1000),
        ("+040.000900-074.998800", "40.000900,-74.998800", 102, 100),
        ("40.0009,-74.9988", "40.000900,-74.998800", 102, 100),
        ("40.0009 N 74.9988 W", "40.000900,-74.998800", 102, 100),
        ("40°00'03.24\"N 74°59'55.68\"W", "40.000900,-74.998800", 102, 100),
        ("N40 00.054 W74 59.928", "40.000900,-74.998800", 102, 100),
    ],
)
def test_verified_forms(find, typed, label, east, north):
    answer = find(typed)
    assert (answer.status, answer.candidates[0].label) == ("verified", label)
    assert metres_from(answer.candidates[0], east, north) < 8


@pytest.mark.parametrize(
    ("typed", "label"),
    [
        ("21 Hav", "21 N HAVENRIDGE DR"),
        ("21 n hav d", "21 N HAVENRIDGE DR"),
        ("COL/GOS", "COLLEGE AVE & GOSHEN RD"),
        ("1200 Block of OAK ST", "1200 BLOCK OAK BLVD"),
        ("0 Block of ELM AV", "0 BLOCK ELM AVE"),
        ("300 blk main st", "300 BLOCK MAIN ST"),
        ("21 Havnridge Dr", "21 N HAVENRIDGE DR"),
        ("21 S Havenridge Dr", "21 N HAVENRIDGE DR"),
        ("Colege Av / Goshen Rd", "COLLEGE AVE & GOSHEN RD"),
        ("12B Main St", "12 MAIN ST"),
        ("rear of 68 Alder St", "68 ALDER ST"),
        ("68 Alder St / Goshen Rd", "68 ALDER ST"),
        ("College Ave just N of Goshen Rd", "COLLEGE AVE & GOSHEN RD"),
        ("5937 Maritn Luther King Jr Way S", "5937 MARTIN LUTHER KING JR WAY S"),
        ("50 03R", "50 3RD ST"),
        ("St Paul St", "ST PAUL ST"),
        ("County Road 12", "COUNTY ROAD 12"),
        ("FM 1488", "FM 1488"),
        ("high school", "Ashby High School, 150 3RD ST"),
        ("151 Main St Berw", "151 MAIN ST"),
    ],
)
def test_offered_forms(find, typed, label):
    answer = find(typed)
    assert answer.status == "unverified"
    assert label in [place.label for place in answer.candidates[:3]]


@pytest.mark.parametrize(
    ("short", "whole"),
    list(
        zip(
            ["AV", "BL", "CI", "HY", "PY", "RN", "TE", "TL", "WY", "AL"],
            ["Avenue", "Boulevard", "Circle", "Highway", "Parkway", "Run", "Terrace", "Trail", "Way", "Alley"],
            strict=True,
        )
    ),
)
def test_two_letter_street_types(short, whole):
    assert key(["ELM", short]) == key(["ELM", whole.upper()])


def test_an_address_carries_its_areas(find):
    place = find("21 N Havenridge Dr").candidates[0]
    assert (place.community, place.esn, place.box, place.station_area, place.district) == (
        "ASHBY",
        "101",
        "0101",
        "1",
        "A",
    )
    assert place.cross_streets == ("MAIN ST", "GOSHEN RD")
    assert find("151 Main St Berwick").candidates[0].esn == "0202"


def test_a_point_wins_over_the_range_that_holds_it(find):
    assert [place.kind for place in find("68 Alder St").candidates if place.street == "ALDER ST"] == ["point"]


def test_a_marker_without_a_direction_offers_both_carriageways(find):
    answer = find("I-80 MM 123")
    assert answer.status == "ambiguous"
    assert {(place.label[-2:], round(place.heading_deg)) for place in answer.candidates} == {("EB", 90), ("WB", 270)}


def test_a_question_mark_lists_units_and_businesses(find):
    assert [place.unit for place in find("140 College Ave ?").candidates] == ["", "1", "2", "10", "2B"]
    assert [place.place for place in find("510 main?").candidates][-2:] == ["Stop & Shop", "<b>Bold</b> Coffee"]


def test_an_unknown_unit_is_noted(find):
    assert "APT 9 is not on file" in find("140 College Ave Apt 9").candidates[0].notes[0]


@pytest.mark.parametrize(
    ("typed", "code", "words"),
    [
        ("5 Zanzibar St", "no_such_street", "No street is named ZANZIBAR ST"),
        ("7001 Alder St", "out_of_range", "Its numbers are 1–199"),
        ("7000 Block of Alder St", "out_of_range", "no 7000 block"),
        ("51 Leighton Rd", "wrong_parity", "only even numbers in 2–98"),
        ("68 Alder St, Berwick", "wrong_community", "is in ASHBY, not BERWICK"),
        ("68 Alder St, Gotham", "wrong_community", "GOTHAM is not a community"),
        ("999 Goshen Rd", "not_in_msag", "which has 0–399 on GOSHEN RD"),
        ("50 FM 1488", "not_in_msag", "does not list FM 1488"),
        ("5 Paper St", "not_on_map", "in the MSAG but not on the map"),
        ("Oak Blvd & Main St", "no_intersection", "do not meet"),
        ("I 80 EB MM 300", "out_of_range", "run from 122 to 124"),
        ("I 80 EB exit 9", "out_of_range", "no exit 9"),
        ("95.1,-75.0", "bad_coordinates", "Latitude is"),
        ("40 61 00 N 75 0 0 W", "bad_coordinates", "under 60"),
    ],
)
def test_a_failure_says_why(find, typed, code, words):
    answer = find(typed)
    assert answer.status in ("unverified", "none")
    assert answer.problem.code == code
    assert words in answer.problem.message


def test_swapped_coordinates_are_offered_the_right_way_round(find):
    answer = find("-74.9988,40.0009")
    assert (answer.status, answer.candidates[1].label) == ("unverified", "40.000900,-74.998800")


def test_an_agency_adds_its_own_abbreviations(own_ashby):
    assert Centre(own_ashby).geocode("50 LNC Blvd").status != "verified"
    with (own_ashby / "policy.toml").open("a") as policy:
        policy.write('LNC = "Lewis and Clark"\n')
    assert Centre(own_ashby).geocode("50 LNC Blvd").status == "verified"


def test_at_least_ten_candidates_where_there_are_that_many(county_folder):
    assert len(Centre(county_folder).geocode("101 m").candidates) >= 10


def test_a_long_query_is_refused(find):
    with pytest.raises(BoxalarmError, match="at most 200"):
        find("1 Main " * 100_000)


@pytest.mark.parametrize(
    ("kept", "typed"),
    [("addresses", "68 Alder St"), ("centerlines", "68 Alder St"), ("roads", "College Ave & Goshen Rd")],
)
def test_one_layer_is_enough(tmp_path, kept, typed):
    everything = {
        "roads",
        "centerlines",
        "addresses",
        "msag",
        "stations",
        "boxes",
        "station-areas",
        "districts",
        "hydrants",
        "places",
        *ashby.TABLES,
    }
    centre = Centre(ashby.build(tmp_path, without=everything - {kept}))
    assert centre.geocode(typed).status == "verified"
    assert [centre.geocode(text).status for text in ("?", "I 5 MM 3", "zzz/", "100 block of")] == ["none"] * 4


PIECES = "12 1/2 68 0 100 97-14 main alder st ave n e ne / & at , ? # apt block of i80 eb mm exit 123 ashby fox . - é"


@settings(max_examples=600)
@given(st.lists(st.sampled_from(PIECES.split()), max_size=6).map(" ".join) | st.text(max_size=20))
def test_any_text_gets_an_answer(geocoder, typed):
    answer = geocoder.geocode(typed)
    assert (answer.status == "none") == (not answer.candidates)
    assert (answer.status == "verified") == (answer.problem is None)
