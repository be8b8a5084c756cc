import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from boxalarm.geometry.scene import Scene
from boxalarm.ui.map import PinMark

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def turn_wheel(canvas, at, eighths):
    phase, buttons = Qt.ScrollPhase.NoScrollPhase, Qt.MouseButton.NoButton
    QApplication.sendEvent(canvas, QWheelEvent(at, at, QPoint(), QPoint(0, eighths), buttons, PLAIN, phase, False))


def shows(canvas, *points):
    return all(canvas.rect().contains(canvas.to_screen(x, y).toPoint()) for x, y in points)


def test_first_scene_with_content_is_framed_and_later_ones_keep_the_view(blank, town):
    blank.set_scene(Scene())
    blank.set_scene(town)
    assert shows(blank, (-1100, -1100), (1100, 1100))
    assert not shows(blank, (0, 1800))
    blank.centre_on(500, 500)
    before = blank.view
    blank.set_scene(Scene(town.streets))
    assert blank.view == before


def test_drag_carries_the_ground_with_it_and_is_not_a_click(canvas, qtbot):
    ground = canvas.to_plane(QPointF(200, 200))
    with qtbot.assertNotEmitted(canvas.clicked):
        qtbot.mousePress(canvas, LEFT, pos=QPoint(200, 200))
        qtbot.mouseMove(canvas, QPoint(290, 160))
        qtbot.mouseRelease(canvas, LEFT, pos=QPoint(290, 160))
    assert canvas.to_screen(*ground).toPoint() == QPoint(290, 160)


@pytest.mark.parametrize("turns", [[120], [12] * 11], ids=["wheel", "touchpad"])
def test_zoom_keeps_the_place_under_the_cursor(canvas, settle, turns):
    cursor, zoom = QPointF(100, 300), canvas.view.zoom
    ground = canvas.to_plane(cursor)
    for eighths in turns:
        turn_wheel(canvas, cursor, eighths)
    settle()
    assert canvas.view.zoom == zoom + 0.5
    assert canvas.to_plane(cursor) == pytest.approx(ground)


def test_keys_pan_zoom_pick_and_go_home(canvas, qtbot, settle):
    home = canvas.view
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Plus):
        qtbot.keyClick(canvas, key)
    with qtbot.waitSignal(canvas.settled, timeout=20_000):
        assert not canvas.is_settled()
    view = canvas.view
    assert (view.x > home.x, view.y > home.y, view.zoom) == (True, True, home.zoom + 1)
    with qtbot.waitSignal(canvas.clicked) as picked:
        qtbot.keyClick(canvas, Qt.Key.Key_Return)
    assert picked.args == [view.x, view.y]
    qtbot.mouseClick(canvas.controls.zoom_out, LEFT)
    settle()
    assert canvas.view.zoom == home.zoom
    qtbot.keyClick(canvas, Qt.Key.Key_Home)
    assert canvas.view == home


def test_fit_survives_a_resize_until_the_map_is_moved(canvas):
    points = [(-900, -100), (900, 100)]
    canvas.fit(np.array(points))
    canvas.resize(300, 300)
    assert shows(canvas, *points)
    canvas.centre_on(0, 0)
    zoom = canvas.view.zoom
    canvas.resize(900, 600)
    assert canvas.view.zoom == zoom


def test_fitting_nothing_leaves_the_view(canvas):
    before = canvas.view
    canvas.fit(np.empty((0, 2)))
    canvas.fit(np.array([(np.nan, 0)]))
    assert canvas.view == before


def test_clicks_report_a_pin_or_else_the_place(canvas, qtbot, settle):
    canvas.set_pins([PinMark(0, 0, "#12", "incident", key="12")])
    settle()
    with qtbot.waitSignal(canvas.pin_clicked) as pin, qtbot.assertNotEmitted(canvas.clicked):
        qtbot.mouseClick(canvas, LEFT, pos=canvas.to_screen(0, 0).toPoint())
    assert pin.args == ["12"]
    with qtbot.waitSignal(canvas.clicked) as place:
        qtbot.mouseClick(canvas, LEFT, pos=QPoint(50, 60))
    assert tuple(place.args) == canvas.to_plane(QPointF(50, 60))
    with qtbot.waitSignal(canvas.context_requested) as menu:
        QApplication.sendEvent(canvas, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(50, 60), QPoint()))
    assert menu.args == [*place.args, canvas.mapToGlobal(QPoint(50, 60))]
