import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely
from PySide6.QtCore import QRect, Qt

from boxalarm.geometry.arrays import Lines
from boxalarm.geometry.scene import Areas, Scene
from boxalarm.ui.map import LAYERS, renderer
from boxalarm.ui.map.dashes import outline_of
from boxalarm.ui.map.furniture import scale_bar
from boxalarm.ui.map.layer_switches import NO_ZONES, PLAIN_LAYERS
from boxalarm.ui.map.palette import DARK, LIGHT, Look
from boxalarm.ui.map.tiles import TILE_PX, Tile, TileCache, TileSet

POND = (235, 235)
DEFAULT_LAYERS = set(LAYERS) - {"station_areas", "districts"}


@pytest.mark.parametrize("theme", [DARK, LIGHT], ids=["dark", "light"])
def test_water_roads_and_land_are_where_they_belong(canvas, settle, color_at, theme):
    canvas.set_dark(theme is DARK)
    canvas.set_layer_visible("street_names", False)
    canvas.choose_zones(NO_ZONES)
    canvas.fit(np.array([(200, 150)]), min_span_m=400)
    settle()
    assert [color_at(*POND), color_at(280, 5), color_at(270, 100)] == [
        theme.water,
        theme.roads["highway"][0],
        theme.land,
    ]


def test_old_tiles_stand_in_until_new_ones_are_drawn(canvas, color_at):
    canvas.fit(np.array([(300, 300)]), min_span_m=200)
    assert not canvas.is_settled()
    assert color_at(300, 300) == DARK.water


def test_a_new_scene_replaces_the_picture(canvas, town, settle, pixels_of):
    canvas.set_scene(replace(town, water=Areas()))
    settle()
    assert not pixels_of(DARK.water)


def test_legend_switches_a_layer_from_the_keyboard(canvas, qtbot, settle, pixels_of):
    legend = canvas.controls.legend
    assert not legend.isVisible()
    assert canvas.visible_layers() == DEFAULT_LAYERS
    canvas.activateWindow()
    canvas.setFocus()
    qtbot.waitUntil(canvas.hasFocus)
    qtbot.keyClick(canvas, Qt.Key.Key_L)
    for _ in range(1 + PLAIN_LAYERS.index("land")):
        qtbot.keyClick(canvas.focusWidget(), Qt.Key.Key_Tab)
    with qtbot.waitSignal(canvas.layers_changed):
        qtbot.keyClick(canvas.focusWidget(), Qt.Key.Key_Space)
    qtbot.keyClick(canvas.focusWidget(), Qt.Key.Key_Escape)
    settle()
    assert (legend.isVisible(), canvas.hasFocus()) == (False, True)
    assert canvas.visible_layers() == DEFAULT_LAYERS - {"land"}
    assert not pixels_of(DARK.water)
    canvas.set_layer_visible("land", True)
    settle()
    assert legend.switches["land"].isChecked()
    assert pixels_of(DARK.water)


def test_empty_scene_shows_a_hint(blank, settle, caplog):
    blank.set_scene(Scene())
    settle()
    ratio = blank.devicePixelRatioF()
    middle = blank.grab(QRect(60, 180, 530, 40)).toImage()
    assert len({middle.pixel(x, round(20 * ratio)) for x in range(middle.width())}) > 1
    assert not caplog.records


def test_broken_and_missing_polygons_do_not_stop_the_rest(canvas, town, settle, pixels_of):
    bow_tie = shapely.Polygon([(0, 0), (500, 500), (500, 0), (0, 500)])
    awkward = Areas(["Bow", "", "Gone"], np.array([bow_tie, shapely.Polygon(), None]))
    canvas.set_scene(replace(town, water=awkward, districts=awkward, station_areas=awkward))
    settle()
    assert pixels_of(DARK.water)


@pytest.mark.parametrize("step", ["build_index", "render_tile", "lay_out_labels", "lay_out_overlay", "clear_of"])
def test_a_rendering_error_is_logged_and_the_map_still_settles(blank, town, settle, monkeypatch, caplog, step):
    monkeypatch.setattr(renderer, step, lambda *_: 1 / 0)
    blank.set_scene(town)
    settle()
    assert "ZeroDivisionError" in caplog.text


def test_cache_drops_the_tile_unused_for_longest():
    cache = TileCache(3 * 4 * TILE_PX**2)
    tiles = [Tile(TileSet(1, 12, Look(True, 1, "")), column, 0) for column in range(4)]
    for tile in tiles[:3]:
        cache.put(tile, None)
    cache.missing(tiles[:1])
    cache.put(tiles[3], None)
    assert [tile in cache for tile in tiles] == [True, False, True, True]


def test_an_edge_between_neighbours_is_dashed_once():
    outline = outline_of(Lines.of(shapely.get_rings(shapely.box([0, 100], 0, [100, 200], 100))))
    assert len(outline.dashes((99, 1, 101, 99), 5, 10)) == 9


def test_scale_bar_uses_round_distances():
    captions = [scale_bar(m_per_px, metric)[1] for m_per_px in (1, 8, 40) for metric in (False, True)]
    assert captions == ["200 ft", "100 m", "0.5 mi", "500 m", "2 mi", "2 km"]
    assert scale_bar(10, True) == (100, "1 km")


def test_pond_has_sharp_edges_in_the_right_place(canvas, settle):
    canvas.set_layer_visible("street_names", False)
    canvas.choose_zones(NO_ZONES)
    canvas.fit(np.array([(300, 300)]), min_span_m=200)
    settle()
    image, ratio = canvas.grab().toImage(), canvas.devicePixelRatioF()
    assert ratio == float(os.environ.get("QT_SCALE_FACTOR", ratio))
    edge = (canvas.to_screen(220, 240) * ratio).toPoint()
    assert [image.pixelColor(edge.x() + dx, edge.y()).name() for dx in (-2, 2)] == [DARK.land, DARK.water]


@pytest.mark.parametrize("factor", ["1.5", "2"])
def test_scaled_screens(factor):
    # Qt reads the scale factor once, at start-up.
    test = f"{__file__}::test_pond_has_sharp_edges_in_the_right_place"
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test]
    run = subprocess.run(command, env={**os.environ, "QT_SCALE_FACTOR": factor}, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
