from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QEvent
from PySide6.QtGui import QHelpEvent, QTextDocumentFragment
from PySide6.QtWidgets import QApplication, QToolTip

from boxalarm.ui.map import PinMark, RouteMark, UnitMark, route_color
from boxalarm.ui.map.marks import STATUS_TITLES
from boxalarm.ui.map.routes import side_by_side
from boxalarm.ui.map.symbols import status_shape

STATION = (-600, 420)
ROUTE = np.array([STATION, (-600, 0), (0, 0)], dtype=float)


def boxes(canvas, stamp):
    return stamp.boxes(*canvas.view.to_screen(stamp.x, stamp.y))


def collisions(canvas, stamps):
    return [
        (one.text, other.text)
        for one, other in combinations(stamps, 2)
        for a in boxes(canvas, one)
        for b in boxes(canvas, other)
        if a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
    ]


def respond(canvas):
    recommended = [UnitMark(f"E{n}", *STATION, "available", color_index=n) for n in range(3)]
    canvas.set_units([UnitMark(f"M{n}", *STATION, "available") for n in range(5)] + recommended)
    canvas.set_routes([RouteMark(f"E{n}", ROUTE, n, f"E{n} 2:10") for n in range(3)])
    canvas.set_pins([PinMark(0, 0, "21 Main St", "call"), PinMark(40, -90, "Caller", "fix", radius_m=50)])


@pytest.mark.parametrize(("span_m", "kind"), [(2500, "town"), (700, "street"), (120, "number")])
def test_labels_are_whole_and_collide_with_nothing(canvas, settle, span_m, kind):
    respond(canvas)
    canvas.fit(np.zeros((1, 2)), min_span_m=span_m)
    settle()
    labels = canvas.renderer.labels.all
    assert kind in {label.kind for label in labels}
    names = [mark for mark in canvas.renderer.marks.all if mark.kind in ("units", "route", "tag")]
    assert not collisions(canvas, [*labels, *names])
    corners = np.array([box for label in labels for box in boxes(canvas, label)]).reshape(-1, 2)
    assert ((corners >= 0) & (corners <= (650, 400))).all()


def test_a_box_is_named_wherever_the_view_is_inside_it(canvas, settle):
    for corner in ((-900, 900), (-300, -900)):
        canvas.fit(np.array([corner]), min_span_m=100)
        settle()
        assert [label.text for label in canvas.renderer.labels.all if label.kind == "boxes"] == ["Box 0304"]


def test_a_small_pan_leaves_labels_in_place(canvas, settle):
    canvas.fit(np.zeros((1, 2)), min_span_m=700)
    settle()
    before = set(canvas.renderer.labels.all)
    canvas.centre_on(20, 10)
    settle()
    assert len(before & set(canvas.renderer.labels.all)) > len(before) * 0.6


def test_idle_units_fold_into_their_station_and_recommended_ones_never_do(canvas, settle, pixels_of):
    respond(canvas)
    canvas.set_routes([])
    for span_m in (5000, 90_000):
        canvas.fit(np.zeros((1, 2)), min_span_m=span_m)
        settle()
        (stack,) = [mark for mark in canvas.renderer.marks.all if mark.text.startswith("E0")]
        assert stack.text.splitlines() == [f"E{n}: available" for n in range(3)]
        assert all(pixels_of(route_color(n, True)) > 100 for n in range(3))
        (station,) = [mark for mark in canvas.renderer.marks.all if mark.kind == "station" and mark.x == STATION[0]]
        assert station.text.splitlines() == ["7", *(f"M{n}: available" for n in range(5))]


def test_a_large_fleet_far_out_is_counted_with_none_left_out(canvas, settle):
    spots = np.random.default_rng(1).uniform(-6000, 6000, (150, 2))
    canvas.set_units([UnitMark(f"U{n}", x, y, "available") for n, (x, y) in enumerate(spots)])
    canvas.fit(spots)
    settle()
    marks = [mark for mark in canvas.renderer.marks.all if mark.kind in ("units", "position")]
    assert len(marks) < 60
    assert sum(len(mark.text.splitlines()) for mark in marks) == 150


def test_routes_on_one_road_can_each_be_seen(canvas, settle, pixels_of):
    canvas.set_routes([RouteMark(f"E{n}", ROUTE, n) for n in range(4)])
    settle()
    assert all(pixels_of(route_color(n, True)) > 100 for n in range(4))
    canvas.set_routes([])
    assert not pixels_of(route_color(0, True))


def test_routes_part_only_where_they_share_and_whichever_way_they_run():
    east, west = np.array([(0.0, 0), (1000, 0)]), np.array([(1000.0, 0), (500, 0)])
    one, other = side_by_side([east, west], 1, 4)
    assert one[0, 1] == 0
    assert abs(one[-1, 1] - other[0, 1]) == pytest.approx(4)


def test_marks_without_a_usable_position_are_passed_over(canvas, settle):
    canvas.set_units([UnitMark("E1", np.nan, 0, "enroute"), UnitMark("E2", 0, 0, "enroute", np.nan)])
    canvas.set_routes([RouteMark("E1", xy, 0, "E1") for xy in (np.empty((0, 2)), np.zeros((1, 2)), np.zeros((3, 2)))])
    settle()
    assert [mark.text for mark in canvas.renderer.marks.all if mark.kind == "units"] == ["E2: en route"]


def test_every_status_has_its_own_shape_and_every_route_its_own_colour():
    assert all(status_shape(a, 5) != status_shape(b, 5) for a, b in combinations(STATUS_TITLES, 2))
    for dark in (True, False):
        assert len({route_color(n, dark).name() for n in range(16)}) == 8


def test_tooltips_show_markup_as_typed(canvas, settle):
    canvas.set_pins([PinMark(0, 0, "<b>rear</b> & side", "incident")])
    settle()
    at = canvas.to_screen(0, 0).toPoint()
    QApplication.sendEvent(canvas, QHelpEvent(QEvent.Type.ToolTip, at, canvas.mapToGlobal(at)))
    assert QTextDocumentFragment.fromHtml(QToolTip.text()).toPlainText() == "<b>rear</b> & side"
    QToolTip.hideText()
