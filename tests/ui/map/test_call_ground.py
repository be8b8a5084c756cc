from dataclasses import replace

import numpy as np
import pytest

from boxalarm.ui.map import PinMark, UnitMark, renderer
from boxalarm.ui.map.layer_switches import NO_ZONES
from boxalarm.ui.map.palette import DARK
from boxalarm.ui.map.street_spelling import is_same_street, may_be_same_street

# The town's streets 6 and 7 run east along y = 200 and 400; 14 and 15 run north along x = -400 and -200.
NAMES = {6: "North Havenridge Drive", 7: "North Havenridge Court", 14: "Saint Marys Avenue", 15: "West Third Street"}
CALL = PinMark(
    -300, 215, "21 N HAVENRIDGE DR", "call", box="0304", streets=("N HAVENRIDGE DR", "ST MARYS AVE", "W 3RD ST")
)
NAMED = {"North Havenridge Drive", "Saint Marys Avenue", "West Third Street"}


@pytest.fixture
def canvas(canvas, town):
    texts = list(town.streets.texts)
    for number, name in NAMES.items():
        texts[number + 2] = name
    canvas.set_scene(replace(town, streets=replace(town.streets, texts=texts)))
    return canvas


@pytest.fixture
def show(canvas, settle):
    def show(pin, span_m=700):
        canvas.set_pins([pin])
        canvas.fit(np.array([(pin.x, pin.y)]), min_span_m=span_m)
        settle()

    return show


def call_streets(canvas):
    return {label.text: label for label in canvas.renderer.labels.all if label.kind == "call_street"}


def overlap(canvas, one, other):
    ours, theirs = (stamp.boxes(*canvas.view.to_screen(stamp.x, stamp.y)) for stamp in (one, other))
    return any(a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3] for a in ours for b in theirs)


@pytest.mark.parametrize(
    ("msag", "mapped", "same", "possible"),
    [
        ("CR 26", "County Road 26", True, True),
        ("MLK JR BLVD", "Martin Luther King Junior Boulevard", True, True),
        ("OAK ST", "North Oak Street", False, True),
        ("S OAK ST", "North Oak Street", False, False),
        ("E ST", "Elm Street", False, False),
        ("OAK ST", "", False, False),
        ("--", "--", False, False),
    ],
)
def test_spellings_of_one_street(msag, mapped, same, possible):
    assert (is_same_street(msag, mapped), may_be_same_street(msag, mapped)) == (same, possible)


@pytest.mark.parametrize("choice", ["boxes", NO_ZONES])
def test_the_calls_box_is_tinted_and_outlined_until_the_call_goes(canvas, settle, show, color_at, pixels_of, choice):
    canvas.choose_zones(choice)
    canvas.set_layer_visible("street_names", False)
    show(replace(CALL, box="", streets=()))
    inside, outside = color_at(-700, 500), color_at(300, 500)
    show(CALL)
    assert (color_at(-700, 500) != inside, color_at(300, 500)) == (True, outside)
    assert color_at(100, 500) == DARK.call_box
    assert [label.kind for label in canvas.renderer.labels.all if label.text == "Box 0304"] == ["call_box"]
    canvas.set_pins([])
    assert color_at(-700, 500) == inside


def test_another_call_draws_no_base_tile_and_never_shows_the_last_ones_box(canvas, settle, show, color_at, monkeypatch):
    show(replace(CALL, box="", streets=()))
    plain = color_at(-700, 500)
    show(CALL)
    drawn = []
    render_tile = renderer.render_tile
    monkeypatch.setattr(
        renderer, "render_tile", lambda index, tile, pause: drawn.append(tile) or render_tile(index, tile, pause)
    )
    in_view = canvas._settings().base_tile_set.covering(canvas.view)
    canvas.set_pins([replace(CALL, box="0305")])
    assert color_at(-700, 500) == plain
    settle()
    assert color_at(-700, 500) == plain
    assert not set(drawn) & set(in_view)


@pytest.mark.parametrize("span_m", [300, 1500, 40_000])
@pytest.mark.parametrize("street_names", [True, False])
def test_the_calls_streets_are_named_at_any_zoom(canvas, show, span_m, street_names):
    canvas.set_layer_visible("street_names", street_names)
    show(CALL, span_m)
    labels = call_streets(canvas)
    assert set(labels) == NAMED
    others = [*canvas.renderer.marks.all, *canvas.renderer.labels.all]
    assert not any(overlap(canvas, label, other) for label in labels.values() for other in others if other is not label)


def test_the_street_is_picked_out_near_the_call_and_its_twin_is_not(canvas, show, color_at):
    canvas.set_layer_visible("street_names", False)
    places = [(-460, 200), (-900, 200), (-460, 400)]
    show(replace(CALL, streets=()))
    before = [color_at(*place) for place in places]
    show(CALL)
    assert [color_at(*place) != color for place, color in zip(places, before, strict=True)] == [True, False, False]


def test_a_unit_that_parks_on_the_name_moves_it_aside(canvas, settle, show):
    show(CALL)
    label = call_streets(canvas)["Saint Marys Avenue"]
    canvas.set_units([UnitMark("E1", label.x, label.y, "onscene")])
    settle()
    moved = call_streets(canvas)["Saint Marys Avenue"]
    assert not any(overlap(canvas, moved, mark) for mark in canvas.renderer.marks.all)


def test_an_intersection_has_both_its_streets_named(canvas, show):
    show(replace(CALL, x=-200, y=200, streets=("N HAVENRIDGE DR",)))
    assert set(call_streets(canvas)) == {"North Havenridge Drive", "West Third Street"}


def test_a_highway_is_found_by_its_number(canvas, show):
    show(replace(CALL, y=10, streets=("SR 20", "W 3RD ST")))
    assert set(call_streets(canvas)) == {"SR 20", "West Third Street"}


def test_a_box_or_street_that_the_map_lacks_is_passed_over(canvas, show, pixels_of):
    show(replace(CALL, box="9999", streets=("NOWHERE LN", "", "W 3RD ST")))
    assert set(call_streets(canvas)) == {"West Third Street"}
    assert not pixels_of(DARK.call_box)
