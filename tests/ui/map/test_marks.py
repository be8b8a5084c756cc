"""The symbols of calls, closures, stations and emergencies."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from PySide6.QtGui import QColor, QImage

from boxalarm.ui import theme
from boxalarm.ui.map import PinMark, RouteMark, UnitMark, badges, pin_badges, route_color
from boxalarm.ui.map.mark_colors import ROUTE_COLOR_COUNT, mark_colors
from boxalarm.ui.map.mark_key import MarkKey
from boxalarm.ui.map.marks import CALL_KIND_TITLES
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.pin_badges import CallStyle
from tests.ui.map.test_layout import ROUTE, STATION, boxes, collisions

LOOK = Look(dark=True, ratio=1, family="")
RED = mark_colors(LOOK).emergency
FIRE = PinMark(0, 0, "HOUSE", "incident", key="1", incident="1", call_kind="fire", priority=1)
THEMES = [(True, theme.DARK, theme.DARK_STATUSES), (False, theme.LIGHT, theme.LIGHT_STATUSES)]


def linear(color):
    rgb = np.array(QColor(color).getRgbF()[:3])
    return np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)


def distance(one, other):
    """In Oklab, times 100. About 2 can just be seen."""
    to_cones = np.array([(0.4122, 0.5363, 0.0514), (0.2119, 0.6807, 0.1074), (0.0883, 0.2817, 0.6300)])
    to_lab = np.array([(0.2105, 0.7936, -0.0041), (1.9780, -2.4286, 0.4506), (0.0259, 0.7828, -0.8087)])
    return 100 * np.linalg.norm(to_lab @ (np.cbrt(to_cones @ linear(one)) - np.cbrt(to_cones @ linear(other))))


def contrast(one, other):
    darker, lighter = sorted(linear(color) @ (0.2126, 0.7152, 0.0722) + 0.05 for color in (one, other))
    return lighter / darker


def has_red(sprite):
    image = sprite.image.convertToFormat(QImage.Format.Format_ARGB32)
    blue, green, red, alpha = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4).T
    return bool(((alpha > 200) & (red > 170) & (green < 70) & (blue < 80)).any())


def stamps(canvas, *kinds):
    return [stamp for stamp in canvas.renderer.marks.all if stamp.kind in kinds]


def is_on_screen(canvas, stamp):
    ((left, top, right, bottom),) = boxes(canvas, stamp)
    return left >= 0 and top >= 0 and right <= canvas.width() and bottom <= canvas.height()


@pytest.mark.parametrize(("dark", "colors", "statuses"), THEMES)
def test_no_route_colour_is_near_a_status_colour_red_or_another_route(dark, colors, statuses):
    routes = [route_color(index, dark) for index in range(ROUTE_COLOR_COUNT)]
    assert min(distance(*pair) for pair in product(routes, statuses.values())) > 11
    assert min(distance(*pair) for pair in product(routes, [colors.emergency, colors.emergency_text])) > 17
    assert min(distance(*pair) for pair in combinations(routes, 2)) > 11
    assert min(contrast(route, colors.on_accent) for route in routes) >= 4.5


def test_a_route_whose_colour_repeats_is_dashed(canvas, settle, pixels_of):
    lengths = []
    for index in (0, ROUTE_COLOR_COUNT):
        canvas.set_routes([RouteMark("E1", ROUTE, index)])
        settle()
        lengths.append(pixels_of(route_color(0, True)))
    assert 0.3 < lengths[1] / lengths[0] < 0.8


@pytest.mark.parametrize("dark", [True, False])
def test_every_symbol_is_its_own_and_only_an_emergency_is_red(qapp, dark):
    look = replace(LOOK, dark=dark)
    styles = [CallStyle(*each) for each in product(CALL_KIND_TITLES, (1, 2, 3), (False, True), (False, True))]
    calm = [pin_badges.call_symbol(style, look) for style in styles]
    calm += [pin_badges.plain_symbol(kind, look) for kind in ("closed", "slow", "fix", "hydrant")]
    calm.append(pin_badges.candidate("1", look))
    assert len({bytes(sprite.image.constBits()) for sprite in calm}) == len(calm)
    assert not any(map(has_red, calm))
    assert all(has_red(pin_badges.call_symbol(style._replace(has_emergency=True), look)) for style in styles)


def test_a_calls_number_has_a_compartment_of_its_own(qapp):
    image = pin_badges.call_label("14", "21 N HAVENRIDGE DR", (), CallStyle(is_in_hand=True), LOOK).image
    under_the_top_edge = [image.pixelColor(x, 3).name() for x in (10, image.width() - 10)]
    assert under_the_top_edge == [mark_colors(LOOK).in_hand, LOOK.theme.panel]


def test_symbols_chips_and_the_key_grow_with_the_text(qtbot):
    def sizes(look):
        key = MarkKey(look)
        qtbot.addWidget(key)
        key.adjustSize()
        drawn = [
            badges.chip("E1", "enroute", None, look),
            badges.station("7", look, small=False),
            pin_badges.call_symbol(CallStyle("fire", 1), look),
            pin_badges.call_label("14", "HOUSE", (), CallStyle(), look),
        ]
        return np.array([*(sprite.size for sprite in drawn), key.grab().size().toTuple()])

    assert sizes(replace(LOOK, text_scale=1.5)) / sizes(LOOK) == pytest.approx(1.5, abs=0.12)


def test_a_station_counts_its_free_units_but_not_one_that_only_looks_near(canvas, settle):
    at_home = [UnitMark("E7", *STATION, "available"), UnitMark("M7", *STATION, "available")]
    at_home.append(UnitMark("T7", *STATION, "out"))
    canvas.set_units([*at_home, UnitMark("E2", STATION[0], STATION[1] + 400, "available")])
    canvas.fit(np.array([STATION]), min_span_m=12_000)
    settle()
    count, away = sorted(stamps(canvas, "units"), key=lambda stamp: stamp.text)
    assert count.sprite.image == badges.at_home(2, canvas._look()).image
    assert count.text.splitlines() == ["7", "E7: available", "M7: available", "T7: out of service"]
    assert away.text == "E2: available"


def test_units_at_a_scene_are_one_card_and_far_out_a_count(canvas, settle):
    canvas.set_pins([FIRE])
    canvas.set_units([UnitMark(f"E{n}", 9 * n, -5 * n, "onscene", incident="1") for n in range(6)])
    heights = []
    for span_m in (1500, 30_000):
        canvas.fit(np.zeros((1, 2)), min_span_m=span_m)
        settle()
        (card,) = [stamp for stamp in canvas.renderer.marks.all if "on scene" in stamp.text]
        assert card.text.splitlines() == ["#1", *(f"E{n}: on scene" for n in range(6))]
        heights.append(card.sprite.size[1])
    assert heights[0] > 2 * heights[1]


def test_calls_at_one_address_can_each_be_clicked(canvas, settle):
    canvas.set_pins([replace(FIRE, key=number, incident=number) for number in "12"])
    settle()
    middles = [canvas.to_screen(0, 0).x() + stamp.dx for stamp in stamps(canvas, "pin")]
    assert abs(middles[0] - middles[1]) > 15


def test_where_labels_do_not_all_fit_the_worst_calls_have_them(canvas, settle):
    places = np.random.default_rng(2).uniform(-150, 150, (40, 2)).tolist()
    pins = [replace(FIRE, x=x, y=y, key=str(n), incident=str(n), priority=4) for n, (x, y) in enumerate(places)]
    worst = replace(FIRE, x=170, y=0, key="worst", incident="99", is_waiting=True)
    canvas.set_pins([*pins, worst])
    settle()
    labels = [stamp for stamp in stamps(canvas, "tag") if stamp.key]
    assert len(labels) < len(pins)
    assert labels[-1].key == "worst"  # the first to be placed is drawn last
    assert not collisions(canvas, labels)


@pytest.mark.parametrize("others", [5, 300])
def test_units_in_trouble_are_never_folded_away(canvas, settle, pixels_of, others):
    fleet = [UnitMark(f"U{n}", *STATION, "available") for n in range(others)]
    fleet += [UnitMark(name, 0, 0, "onscene", incident="1", emergency="MAYDAY") for name in ("E3", "L3")]
    fleet.append(UnitMark("M7", *STATION, "available", emergency="EMERGENCY"))
    canvas.set_units(fleet)
    canvas.set_pins([replace(FIRE, emergency="MAYDAY")])
    canvas.fit(np.zeros((1, 2)), min_span_m=40_000)
    settle()
    names = stamps(canvas, "emergency")
    assert {name.text for name in names} == {"E3: MAYDAY", "L3: MAYDAY", "M7: EMERGENCY"}
    assert list(canvas.renderer.marks.all[-3:]) == names
    assert not collisions(canvas, names + stamps(canvas, "tag"))
    assert pixels_of(RED) > 3000
    canvas.set_units([unit._replace(emergency="") for unit in fleet])
    canvas.set_pins([FIRE])
    settle()
    assert not pixels_of(RED)


@pytest.mark.parametrize("has_unit", [True, False])
def test_an_emergency_out_of_sight_is_pointed_to_from_the_edge(canvas, settle, has_unit):
    canvas.set_pins([replace(FIRE, x=-50_000, emergency="MAYDAY")])
    if has_unit:
        canvas.set_units([UnitMark("E3", -50_000, 0, "onscene", incident="1", emergency="MAYDAY")])
    settle()
    (arrow,), (name,) = stamps(canvas, "position"), stamps(canvas, "emergency")
    assert canvas.to_screen(arrow.x, arrow.y).toPoint().toTuple() == pytest.approx((14, 200), abs=2)
    assert is_on_screen(canvas, name)


def test_the_arrow_to_an_emergency_keeps_clear_of_the_maps_buttons(canvas, settle):
    canvas.set_units([UnitMark(name, 50_000, 22_000, "onscene", emergency="MAYDAY") for name in ("E3", "L3")])
    settle()
    (arrow,) = stamps(canvas, "position")
    assert canvas.childAt(canvas.to_screen(arrow.x, arrow.y).toPoint()) is None
    assert [is_on_screen(canvas, name) for name in stamps(canvas, "emergency")] == [True, True]
