from dataclasses import replace

import numpy as np
import pytest
import shapely
from PySide6.QtCore import QPoint, QRect
from PySide6.QtGui import QFont, QImage
from PySide6.QtWidgets import QApplication

from boxalarm.geometry.footprints import Footprints
from boxalarm.geometry.scene import Spots
from boxalarm.ui.map.layer_switches import NO_ZONES
from boxalarm.ui.map.palette import DARK


@pytest.fixture
def text_size(qapp):
    usual = QFont(qapp.font())

    def set_points(points):
        font = QFont(usual)
        font.setPointSize(points)
        QApplication.setFont(font)

    yield set_points
    QApplication.setFont(usual)


def test_buildings_show_close_up_under_the_streets_and_can_be_switched_off(canvas, town, settle, color_at):
    school = shapely.box(30, 100, 90, 230).difference(shapely.box(45, 115, 75, 145))
    canvas.set_scene(replace(town, buildings=Footprints.of(np.array([school]))))
    canvas.choose_zones(NO_ZONES)
    canvas.set_layer_visible("street_names", False)
    settle()
    assert color_at(60, 165) == DARK.land
    canvas.fit(np.array([(60, 150)]), min_span_m=200)
    settle()
    assert color_at(60, 165) != DARK.land
    assert [color_at(60, 130), color_at(60, 200)] == [DARK.land, DARK.roads["street"].fill]
    canvas.set_layer_visible("buildings", False)
    settle()
    assert color_at(60, 165) == DARK.land


def test_each_class_of_hydrant_has_its_own_shape_and_colour(canvas, town, settle, pixels_of):
    flows = np.array([np.nan, 499, 500, 1000, 1500])
    xy = np.array([(x, 100.0) for x in range(-170, -20, 30)])
    canvas.set_scene(replace(town, hydrants=Spots([""] * 5, xy), hydrant_flows_gpm=flows))
    canvas.choose_zones(NO_ZONES)
    canvas.fit(xy, min_span_m=200)
    settle()
    assert all(pixels_of(color) for color in DARK.flows)
    ink = []
    for x, y in xy:
        around = QRect(
            canvas.to_screen(x, y).toPoint() - QPoint(10, 10), canvas.to_screen(x, y).toPoint() + QPoint(22, 10)
        )
        image = canvas.grab(around).toImage().convertToFormat(QImage.Format.Format_Grayscale8)
        ink.append(
            sum(image.pixelColor(i, j).value() > 90 for i in range(image.width()) for j in range(image.height()))
        )
    assert ink == sorted(set(ink))


def test_hydrants_without_any_flows_are_of_unknown_flow(canvas, settle, pixels_of):
    canvas.fit(np.array([(30, 60)]), min_span_m=200)
    settle()
    assert [bool(pixels_of(color)) for color in DARK.flows] == [True, False, False, False, False]


def test_labels_and_controls_follow_the_text_size(canvas, settle, qtbot, text_size):
    widths = []
    for points in (10, 15):
        text_size(points)
        qtbot.waitUntil(lambda points=points: canvas.controls.look.text_scale == points / 10)
        settle()
        (town_name,) = [label for label in canvas.renderer.labels.all if label.kind == "town"]
        widths.append((town_name.sprite.size[0], canvas.controls.areas.width()))
    assert (np.divide(widths[1], widths[0]) > 1.25).all()


@pytest.mark.parametrize(("size", "points"), [((700, 330), 10), ((700, 330), 16), ((380, 330), 10)])
def test_the_legend_stays_on_a_small_map_and_every_switch_can_be_reached(
    canvas, qtbot, settle, text_size, size, points
):
    text_size(points)
    canvas.resize(*size)
    settle()
    canvas.controls.layers.click()
    settle()
    legend = canvas.controls.legend
    assert canvas.rect().contains(legend.geometry())
    assert legend.widget().width() <= legend.viewport().width()
    for switch in [*legend.radios.values(), *legend.switches.values()]:
        if not switch.isHidden():
            legend.ensureWidgetVisible(switch)
            assert switch.visibleRegion().boundingRect() == switch.rect()
