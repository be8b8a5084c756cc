from dataclasses import replace

import pytest

from boxalarm.dispatch.agency import Nature
from boxalarm.dispatch.state import Caller
from boxalarm.seat.form_prompt import prompt_of
from tests.ashby import xy


def candidates(dispatcher):
    return [place.label for place in dispatcher.centre.geocode("68 Alder").candidates]


def test_enter_twice_chooses_nothing_and_f9_asks(dispatcher):
    dispatcher.type("68 Alder{Return}{Return}trash")
    assert (dispatcher.taker.draft.text("nature"), dispatcher.taker.intent.words) == ("trash", "Choose the address")
    dispatcher.type("{F9}{Return}{F9}")
    assert (dispatcher.calls(), dispatcher.taker.draft.cursor) == ([], "choices")


@pytest.mark.parametrize(
    "keys",
    [
        "{Down}{Down}{Return}trash",
        "{Return}2trash",
        "{Return}{Down}{Down}trash",
        "{Return}{Down}{Down}{Return}trash",
        "{Return}trash{Alt+2}",
        "{Return}trash{F9}2",
        "{Return}trash{F9}{Down}{Down}",
        "{Return}trash{F9}{Down}{Down}{Return}",
    ],
)
def test_a_doubtful_address_is_chosen_by_an_arrow_or_its_number(dispatcher, keys):
    dispatcher.type("68 Alder" + keys + "{F9}")
    assert dispatcher.calls() == [(candidates(dispatcher)[1], "TRASH", "E1")]


def test_the_next_address_typed_ahead_is_no_answer_to_f9(dispatcher):
    dispatcher.type("68 Alder{Return}trash{F9}12 Main St{Return}chest{F9}")
    assert dispatcher.calls() == [("12 MAIN ST", "CHEST", "M1")]
    assert (dispatcher.taker.draft.text("location"), dispatcher.taker.draft.place) == ("68 Alder", None)


def test_the_first_digit_of_a_numbered_nature_chooses_no_address(dispatcher):
    dispatcher.taker.open({"10D2": Nature("10D2", "ALS")})
    dispatcher.type("68 Alder{Return}10D2")
    assert (dispatcher.taker.draft.place, dispatcher.taker.lookups.nature.code) == (None, "10D2")
    assert "Alt and its number" in prompt_of(dispatcher.taker).text


def test_a_stray_arrow_moves_no_verified_address(dispatcher):
    dispatcher.type("68 Alder St{Return}{Shift+Tab}{Down}")
    assert (dispatcher.taker.draft.place.label, dispatcher.taker.draft.is_choosing) == ("68 ALDER ST", True)


def test_the_place_is_the_same_whether_enter_or_the_answer_comes_first(dispatcher):
    dispatcher.type("21 Hav{Return}house", answered=False)
    assert (dispatcher.taker.draft.text("nature"), dispatcher.taker.lookups.is_briefed) == ("house", False)
    dispatcher.answer()
    assert dispatcher.taker.intent.words == "Send E1 L1 Q2 BC2 to 21 N HAVENRIDGE DR"


@pytest.mark.parametrize(
    ("keys", "label", "typed", "nature", "narrative"),
    [
        ("past the quarry{Return}trash", "LOCATION UNKNOWN", "past the quarry", "TRASH", ()),
        ("68 Alder{Return}trash", "LOCATION UNKNOWN", "68 Alder", "TRASH", ()),
        ("21 Hav", "21 N HAVENRIDGE DR", "21 Hav", "UNKNOWN", ()),
        ("{Tab}screaming", "LOCATION UNKNOWN", "", "UNKNOWN", ("Nature given as: screaming",)),
    ],
)
def test_a_call_is_queued_with_whatever_is_known(dispatcher, keys, label, typed, nature, narrative):
    dispatcher.type(keys + "{F10}")
    (call,) = dispatcher.centre.state.incidents.values()
    assert (call.place.label, call.place.typed, call.nature, call.narrative) == (label, typed, nature, narrative)
    assert not dispatcher.centre.state.units_on("1")


def test_a_call_with_no_nature_gets_its_units_once_it_has_one(dispatcher):
    dispatcher.type("21 Hav{F10}")
    for line in ("nature 1 CHEST", "dispatch 1"):
        dispatcher.centre.do(line)
    assert dispatcher.calls() == [("21 N HAVENRIDGE DR", "CHEST", "M1")]


def test_an_empty_form_queues_nothing(dispatcher):
    dispatcher.type("{F10}{F9}")
    assert dispatcher.calls() == []


def test_a_unit_taken_off_stays_off_when_it_is_no_longer_recommended(dispatcher):
    dispatcher.type("21 Hav{Return}house")
    dispatcher.taker.toggle_unit("E1")
    dispatcher.centre.do("oos E1 training")
    dispatcher.taker.take_command()
    dispatcher.answer()
    assert "E1" not in dispatcher.taker.lookups.briefing.units


def test_taking_every_unit_off_sends_nobody_even_with_a_shortfall(dispatcher):
    dispatcher.type("68 Alder St{Return}spill")
    dispatcher.taker.toggle_unit("E1")
    dispatcher.answer()
    assert dispatcher.taker.intent.words.endswith("and send nobody")
    dispatcher.type("{F9}")
    assert dispatcher.calls() == [("68 ALDER ST", "SPILL")]


def test_f9_sends_the_units_shown_and_not_those_of_news_still_on_its_way(dispatcher):
    dispatcher.type("68 Alder St{Return}trash")
    dispatcher.centre.do("oos E1 flat tyre")
    dispatcher.taker.lookups.renew()
    dispatcher.type("{F9}")
    assert dispatcher.calls() == [("68 ALDER ST", "TRASH")]


def test_a_click_places_only_a_call_that_has_no_location(dispatcher):
    dispatcher.type("the old granary")
    for east in (5800, 100):
        dispatcher.taker.click_map(*xy(east, -300))
        dispatcher.answer()
    assert (dispatcher.taker.draft.pin_at, dispatcher.taker.draft.cursor) == (xy(5800, -300), "nature")


def test_an_ali_screen_waits_in_its_own_tab_and_a_rebid_finds_it(dispatcher):
    screen = Caller(at=0, seat="", phone="555 0199", kind="WPH1", position=(40.0, -75.0), is_tower=True)
    dispatcher.type("21 Hav{Return}ch")
    assert not dispatcher.taker.take_caller(screen)
    assert not dispatcher.taker.take_caller(replace(screen, kind="WPH2", position=(40.1, -75.0), is_tower=False))
    dispatcher.type("est{F9}")
    assert dispatcher.calls() == [("21 N HAVENRIDGE DR", "CHEST", "M1")]
    assert [draft.text("position") for draft in dispatcher.taker.stack.drafts] == ["40.100000,-75.000000"]


@pytest.mark.parametrize(
    ("keys", "label", "phone", "left"),
    [("12 Main St{Return}", "12 MAIN ST", "", ["555 0199"]), ("{Return}", "68 ALDER ST", "555 0199", [""])],
)
def test_an_address_typed_ahead_does_not_use_up_a_waiting_911_call(dispatcher, keys, label, phone, left):
    dispatcher.type("21 Hav{Return}chest")
    dispatcher.taker.take_caller(Caller(at=0, seat="", phone="555 0199", address="68 ALDER ST"))
    dispatcher.type("{F9}" + keys + "trash{F9}")
    call = dispatcher.centre.state.incidents["2"]
    assert (call.place.label, call.phone) == (label, phone)
    assert [draft.text("phone") for draft in dispatcher.taker.stack.drafts] == left


def test_a_nature_that_begins_with_a_count_chooses_no_town(dispatcher):
    dispatcher.type("68 Alder{Return}2 cars")
    assert (dispatcher.taker.draft.place, dispatcher.taker.draft.text("nature")) == (None, "2 cars")


def test_choosing_from_another_field_leaves_the_cursor_there(dispatcher):
    dispatcher.type("68 Alder{Return}trash{Tab}Ann Sm{Alt+2}ith")
    assert (dispatcher.taker.draft.text("caller"), dispatcher.taker.draft.is_choosing) == ("Ann Smith", False)


def test_an_open_call_waits_beneath_another_and_comes_back_if_its_unit_was_taken(dispatcher):
    dispatcher.type("68 Alder St{Return}trash{F10}")
    dispatcher.taker.work_on("1")
    dispatcher.type("{Ctrl+N}21 Hav{Return}chest{F9}")
    assert dispatcher.taker.intent.words == "Send E1 to 68 ALDER ST (#1)"
    dispatcher.centre.do("oos E1 flat tyre")
    dispatcher.type("{F9}")
    assert dispatcher.complaints[0].startswith("NOBODY WAS SENT")
    dispatcher.taker.turn(1)
    dispatcher.answer()
    assert dispatcher.taker.intent.words == "Send Q2 to 68 ALDER ST (#1)"


def test_a_discarded_call_can_be_brought_back(dispatcher):
    dispatcher.type("21 Hav{Return}chest")
    dispatcher.taker.discard()
    dispatcher.taker.discard()
    dispatcher.taker.bring_back()
    dispatcher.answer()
    assert dispatcher.taker.intent.words == "Send M1 to 21 N HAVENRIDGE DR"


def test_a_narrative_past_the_limit_is_refused_and_kept(dispatcher):
    dispatcher.type("21 Hav{Return}chest")
    dispatcher.taker.edit("narrative", "x" * 4001)
    dispatcher.type("{F9}")
    assert (dispatcher.calls(), len(dispatcher.taker.draft.text("narrative"))) == ([], 4001)
    assert "at most 4,000" in prompt_of(dispatcher.taker).text


def test_a_call_being_saved_is_still_kept_and_says_so(dispatcher):
    dispatcher.type("21 Hav{Return}chest")
    dispatcher.type("{F9}", answered=False)
    assert "being saved" in dispatcher.taker.half_taken[0].notice
    dispatcher.answer()
    assert dispatcher.taker.half_taken == []


def test_the_units_come_before_their_routes_and_f9_does_not_wait_for_those(dispatcher):
    lookups = dispatcher.taker.lookups
    dispatcher.type("68 Alder St{Return}")
    dispatcher.type("trash", answered=False)
    while not lookups.is_briefed:
        dispatcher.answer_one()
    assert (dispatcher.taker.intent.words, lookups.routes, lookups.is_routed) == ("Send E1 to 68 ALDER ST", {}, False)
    dispatcher.answer()
    assert (list(lookups.routes), lookups.is_routed) == (["E1"], True)


def test_routes_that_come_after_the_next_briefing_are_not_shown_with_it(dispatcher):
    lookups = dispatcher.taker.lookups
    dispatcher.type("68 Alder St{Return}trash")
    dispatcher.taker.take_command()
    dispatcher.answer_one()
    assert dispatcher.waiting
    dispatcher.taker.discard()
    dispatcher.answer()
    assert (lookups.routes, lookups.is_routed) == ({}, True)


def test_a_unit_that_was_taken_off_stays_off_when_the_pin_is_moved_and_moved_back(dispatcher):
    taker = dispatcher.taker
    dispatcher.type("68 Alder St{Return}house")
    taker.toggle_unit("E1")
    for act in (lambda: taker.move_to(taker.draft.place.x + 20, taker.draft.place.y), taker.move_back):
        act()
        dispatcher.answer()
        assert taker.lookups.briefing.units
        assert "E1" not in taker.lookups.briefing.units


def test_tabs_come_back_in_their_old_order_whichever_was_on_top(dispatcher):
    taker = dispatcher.taker
    dispatcher.type("first{Ctrl+N}second")
    taker.turn(1)
    kept = taker.half_taken
    taker.forget_all()
    taker.restore(kept)
    assert [draft.text("location") for draft in taker.stack.tabs] == ["first", "second"]
    assert taker.draft.text("location") == "first"
