import pytest

from tests.ashby import metres_from, text, xy


def labels(answer):
    return [place.label for place in answer.candidates]


def test_f1_the_twin_is_shown_even_when_one_is_typed_exactly(find):
    answer = find("68 Alder St")
    assert (answer.status, labels(answer)[:2]) == ("verified", ["68 ALDER ST", "68 ALDER AVE"])
    assert find("68 Alder").status == "ambiguous"


def test_f2_ambiguous_until_a_quadrant_is_chosen(find):
    answer = find("7th & H")
    assert (answer.status, answer.settled) == ("ambiguous", None)
    assert set(labels(answer)[:2]) == {"7TH ST NE & H ST NE", "7TH ST NW & H ST NW"}
    for typed in ("7th & H NW", "7th St NW & H"):
        assert metres_from(find(typed).settled, 2200, 200) < 5


def test_f3_a_fix_a_mile_from_the_typed_address_warns_with_the_distance(geocoder, find):
    phone = xy(2440, -20)
    typed, meant = find("122 Main St Ashby").settled, find("1222 Main St").settled
    assert geocoder.fix_warning(typed, *phone) == "The caller's phone is 1.4 mi E of 122 MAIN ST, near 1222 MAIN ST."
    assert geocoder.fix_warning(meant, *phone) == ""


def test_f4_one_name_in_two_towns_is_ambiguous(find):
    answer = find("122 Main St")
    assert answer.status == "ambiguous"
    assert {(place.community, place.cross_streets[-1]) for place in answer.candidates[:2]} == {
        ("ASHBY", "N HAVENRIDGE DR"),
        ("BERWICK", "MILL RD"),
    }


def test_f4_one_number_twice_on_a_street_is_ambiguous(find):
    answer = find("350 Goshen Rd")
    assert answer.status == "ambiguous"
    assert {place.cross_streets for place in answer.candidates} == {
        ("ALDER ST", "N HAVENRIDGE DR"),
        ("3RD ST", "ALDER AVE"),
    }


def test_f5_a_sound_alike_is_offered_and_never_chosen(find):
    answer = find("50 Layton Rd")
    assert (answer.status, answer.settled) == ("unverified", None)
    assert (answer.candidates[0].label, answer.candidates[0].match) == ("50 LEIGHTON RD", "sound")


def test_f6_complexes_that_share_a_word_are_both_listed_with_addresses(find):
    answer = find("Fox apartments")
    assert answer.status == "ambiguous"
    assert set(labels(answer)) == {"Fox Run Apartments, 140 COLLEGE AVE", "Fox Hollow Apartments, 1250 OAK BLVD"}


def test_f7_an_unknown_landmark_gets_no_nearby_address_and_a_pin_can_be_dispatched(cli, ashby_folder, find):
    assert find("The Old Granary").candidates == ()
    answer = cli("recommend", ashby_folder, "TRASH", text(300, 100), "--json").json
    assert (answer["units"], answer["location"]["kind"], answer["location"]["number"]) == (["E1"], "coordinates", None)


def test_f8_the_typed_text_is_kept_beside_the_label(cli, ashby_folder):
    answer = cli("geocode", ashby_folder, "4051 old post rd", "--json").json
    assert (answer["typed"], answer["candidates"][0]["label"]) == ("4051 old post rd", "4051 COUNTY ROAD 12")


def test_f9_a_fix_over_the_county_line_plots_and_says_out_of_area(geocoder, find):
    answer = find(text(300, 900))
    assert (answer.status, answer.problem.code) == ("unverified", "out_of_area")
    assert metres_from(answer.settled, 300, 900) < 1
    assert geocoder.around(*xy(300, 900)).out_of_area


def test_a_pin_is_described_by_what_is_near_it(geocoder):
    around = geocoder.around(*xy(385, 20))
    assert (around.address.label, around.address.direction) == ("21 N HAVENRIDGE DR", "N")
    assert around.address.distance_m == pytest.approx(30, abs=1)
    assert around.intersection.direction == "SE"
    assert "MAIN ST" in around.intersection.label or "HAVENRIDGE" in around.intersection.label
    assert [hydrant.label for hydrant in around.hydrants] == ["H400", "H200", "H600"]
    assert around.notes == ()


def test_far_from_any_point_the_nearest_address_comes_from_a_range_on_that_side(geocoder):
    assert geocoder.around(*xy(5000, 30)).address.label in ("4149 COUNTY ROAD 12", "4151 COUNTY ROAD 12")
    assert geocoder.around(*xy(5000, -30)).address.label in ("4148 COUNTY ROAD 12", "4150 COUNTY ROAD 12")


def test_a_place_close_to_a_boundary_gets_a_note(geocoder):
    assert geocoder.around(*xy(691, 100)).notes == ("Close to the boundary with box 0102 (30 ft).",)
    assert "edge of the response area" in geocoder.around(*xy(300, 592)).notes[0]
