from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import shapely
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from boxalarm.geometry.scene import Areas
from boxalarm.ui.map import LAYERS, MapCanvas
from boxalarm.ui.map.layer_switches import NO_ZONES, ZONE_LAYERS, LayerChoice
from boxalarm.ui.map.palette import DARK, LIGHT
from boxalarm.ui.map.tints import TINT_COUNT, tints_of

LEFT = Qt.MouseButton.LeftButton
NORTH_WEST, NORTH_EAST, SOUTH_WEST = (-900, 900), (900, 900), (-900, -500)


@pytest.fixture
def zoned(canvas, town, settle):
    """The town, whose boxes are its west and east, with station areas that are its south and north."""
    halves = Areas(["1", "2"], shapely.box(-1100, [-1100, 100], 1100, [100, 1100]))
    canvas.set_scene(replace(town, station_areas=halves))
    canvas.set_layer_visible("street_names", False)
    settle()
    return canvas


def kinds_shown(canvas):
    return canvas.visible_layers() & set(ZONE_LAYERS)


def no_pause():
    pass


@pytest.mark.parametrize("gap", [0, 0.002], ids=["touching", "drawn by eye"])
def test_no_two_neighbours_have_one_tint(gap):
    seeds = shapely.multipoints(np.random.default_rng(4).uniform(0, 10, (400, 2)))
    cells = shapely.clip_by_rect(shapely.get_parts(shapely.voronoi_polygons(seeds)), 0, 0, 10, 10)
    tints = tints_of([str(n) for n in range(400)], shapely.buffer(cells, -gap), 0.005, no_pause)
    one, other = shapely.STRtree(cells).query(cells, "touches")
    assert (tints[one] != tints[other]).all()
    assert set(tints) == set(range(TINT_COUNT))


def test_slanting_strips_whose_bounds_all_overlap_are_still_told_apart():
    strips = np.array([shapely.Polygon([(x, 0), (x + 1, 0), (x + 101, 100), (x + 100, 100)]) for x in range(40)])
    assert np.diff(tints_of([str(n) for n in range(40)], strips, 0.01, no_pause)).all()


def test_the_parts_of_one_area_have_one_tint():
    west, middle, east = tints_of(["7", "8", "7"], shapely.box([0, 1, 2], 0, [1, 2, 3], 1), 0.01, no_pause)
    assert west == east != middle


@pytest.mark.parametrize("theme", [DARK, LIGHT], ids=["dark", "light"])
def test_the_base_has_no_red(theme):
    assert len(set(theme.tints)) == TINT_COUNT
    names = [*theme.tints, *theme.flows, theme.zone_border, theme.zone_text, theme.call_box, theme.call_tint]
    assert all(30 <= QColor(name).hue() <= 290 for name in names)


def test_one_click_shows_another_kind_of_area_or_none(zoned, qtbot, settle, color_at):
    assert kinds_shown(zoned) == {"boxes"}
    assert color_at(*NORTH_WEST) == color_at(*SOUTH_WEST) != color_at(*NORTH_EAST) != DARK.land
    segments = zoned.controls.areas.segments
    assert not segments["districts"].isVisible()
    with qtbot.waitSignal(zoned.layers_changed), qtbot.assertNotEmitted(zoned.clicked):
        qtbot.mouseClick(segments["station_areas"], LEFT)
    settle()
    assert color_at(*NORTH_WEST) == color_at(*NORTH_EAST) != color_at(*SOUTH_WEST)
    assert {label.text for label in zoned.renderer.labels.all if label.kind in ZONE_LAYERS} == {"Area 1", "Area 2"}
    qtbot.mouseClick(segments[NO_ZONES], LEFT)
    settle()
    assert color_at(*NORTH_WEST) == color_at(*SOUTH_WEST) == DARK.land
    assert not [label for label in zoned.renderer.labels.all if label.kind in ZONE_LAYERS]


def test_the_key_goes_round_the_kinds_that_the_map_has(zoned, qtbot):
    seen = []
    for _ in range(3):
        qtbot.keyClick(zoned, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        seen += [choice for choice, radio in zoned.controls.legend.radios.items() if radio.isChecked()]
    assert seen == ["station_areas", NO_ZONES, "boxes"]


def test_the_legend_chooses_from_the_keyboard(zoned, qtbot):
    zoned.activateWindow()
    zoned.setFocus()
    qtbot.waitUntil(zoned.hasFocus)
    qtbot.keyClick(zoned, Qt.Key.Key_L)
    qtbot.keyClick(zoned.focusWidget(), Qt.Key.Key_Down)
    assert kinds_shown(zoned) == {"station_areas"}
    assert zoned.controls.areas.segments["station_areas"].isChecked()
    assert not zoned.controls.legend.radios["districts"].isEnabled()


@pytest.mark.parametrize("choice", [*ZONE_LAYERS, NO_ZONES])
def test_the_choice_comes_back_from_the_hidden_layers_in_any_order(blank, qtbot, choice):
    blank.choose_zones(choice)
    blank.set_layer_visible("hydrants", False)
    for hidden in permutations(set(LAYERS) - blank.visible_layers()):
        qtbot.addWidget(later := MapCanvas())
        for layer in hidden:
            later.set_layer_visible(layer, False)
        assert later.visible_layers() == blank.visible_layers()
        later.shutdown()


@pytest.mark.parametrize(
    ("hidden", "shown"),
    [("", "boxes"), ("districts", "boxes"), ("boxes", "station_areas"), ("boxes station_areas", "districts")],
)
def test_settings_that_show_several_kinds_give_the_first(hidden, shown):
    choice = LayerChoice()
    for layer in hidden.split():
        choice = choice.switched(layer, False)
    assert choice.visible & set(ZONE_LAYERS) == {shown}


def test_an_agency_without_boxes_sees_the_areas_that_it_has(canvas, town, settle, color_at):
    canvas.set_scene(replace(town, boxes=Areas(), districts=town.boxes))
    settle()
    assert color_at(*NORTH_WEST) != color_at(*NORTH_EAST)
    assert canvas.controls.areas.segments["districts"].isChecked()
    canvas.set_scene(replace(town, boxes=Areas()))
    assert not canvas.controls.areas.isVisible()


def test_area_labels_are_few_and_take_no_room_from_street_names(canvas, town, settle):
    west, south = np.mgrid[-1100:1100:275, -1100:1100:275].reshape(2, -1)
    boxes = Areas([str(n) for n in range(len(west))], shapely.box(west, south, west + 275, south + 275))
    canvas.set_scene(replace(town, boxes=boxes))
    canvas.fit(np.zeros((1, 2)), min_span_m=900)
    streets = []
    for choice in (NO_ZONES, "boxes"):
        canvas.choose_zones(choice)
        settle()
        streets.append(
            {(label.text, label.x, label.y) for label in canvas.renderer.labels.all if label.kind == "street"}
        )
    assert streets[0] == streets[1] != set()
    assert 0 < sum(label.kind == "boxes" for label in canvas.renderer.labels.all) <= 5
