"""The Dispatch map in a whole console: what it marks, and moving a call's pin."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

from boxalarm.centre.briefing import Briefing
from boxalarm.dispatch.commands import parse
from boxalarm.dispatch.state import Place
from boxalarm.ui.route_colors import RouteColors
from boxalarm.ui.shift_marks import BeingTaken, mark_map

LEFT = Qt.MouseButton.LeftButton
TO_HEAD = QPoint(0, -24)
FAR = QPoint(60, 40)


def do(seat, *lines):
    for line in lines:
        seat.window.desk.do(parse(line))
        seat.wait()


def in_hand(seat):
    return next((pin for pin in seat.window.map.pins if pin.kind == "call"), None)


def tip(seat):
    seat.wait(lambda: in_hand(seat) and seat.window.map.is_settled())
    return seat.window.map.to_screen(in_hand(seat).x, in_hand(seat).y).toPoint()


def drag(canvas, start, *steps, midway=lambda: None):
    QTest.mousePress(canvas, LEFT, pos=start)
    for step in steps:
        QTest.mouseMove(canvas, start + step)
    midway()
    QTest.mouseRelease(canvas, LEFT, pos=start + steps[-1])


def menu_at(canvas, point):
    QApplication.sendEvent(canvas, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, canvas.mapToGlobal(point)))
    canvas.menu.hide()
    return {action.text(): action for action in canvas.menu.actions()}


def route_colors(seat):
    return {route.unit: route.color_index for route in seat.window.map.routes}


@pytest.fixture
def moves(seat):
    """All that the map has asked to be done to the call being taken."""
    asked = []
    seat.window.map.call_moved.connect(lambda x, y: asked.append((x, y)))
    seat.window.map.placed.connect(lambda x, y: asked.append("placed"))
    return asked


def test_an_emergency_marks_its_unit_and_call_until_it_is_over(seat):
    canvas = seat.window.map

    def marked():
        units = {unit.unit: unit.emergency for unit in canvas.units if unit.emergency}
        return units | {pin.incident: pin.emergency for pin in canvas.pins if pin.emergency}

    do(seat, "new TRASH 68 Alder St; send=yes", "E1 os", "E1 mayday attic", "emergency M1", "ack all")
    seat.wait(lambda: marked() == {"E1": "MAYDAY", "1": "MAYDAY", "M1": "EMERGENCY"})
    do(seat, "over 1")
    seat.wait(lambda: marked() == {"M1": "EMERGENCY"})


def test_a_crews_signal_has_the_same_name_on_the_map_as_in_the_banner(sit, own_ashby):
    with (own_ashby / "policy.toml").open("a", encoding="utf-8") as policy:
        policy.write('\n[signals.xray]\ntitle = "X-ray"\n')
    seat = sit(own_ashby)
    do(seat, "xray M1")
    assert [line.kind for line in seat.window.banner.lines] == ["X-RAY"]
    assert {unit.unit: unit.emergency for unit in seat.window.map.units if unit.emergency} == {"M1": "X-RAY"}


def test_calls_and_closures_have_their_own_pins(seat):
    do(seat, "new HOUSE 21 N Havenridge Dr; send=yes", "new TRASH 68 Alder St", "closure 68 Alder Ave; reason=flood")
    seat.wait(lambda: len(seat.window.map.pins) == 3)
    pins = {pin.incident or pin.kind: pin for pin in seat.window.map.pins}
    assert [(pins[number].priority, pins[number].is_waiting) for number in "12"] == [(1, False), (4, True)]
    assert (pins["1"].call_kind, pins["closed"].label) == ("fire", "CLOSED flood")
    assert not [pin for pin in pins.values() if "#" in pin.label]


def test_routes_and_chips_keep_their_colours_once_sent(seat):
    seat.type("21 Hav{Return}house")
    seat.wait(lambda: len(route_colors(seat)) == 4)
    recommended = route_colors(seat)
    seat.type("{F9}")
    seat.wait(lambda: in_hand(seat) and in_hand(seat).incident == "1")
    do(seat, "enroute E1 L1", "onscene E1", "alarm 1")
    del recommended["E1"]
    seat.wait(lambda: "E3" in route_colors(seat) and "E1" not in route_colors(seat))
    assert recommended.items() < route_colors(seat).items()
    assert {unit.unit: unit.color_index for unit in seat.window.map.units if unit.is_recommended} == route_colors(seat)


def test_dragging_the_pin_moves_the_call_being_taken(seat, moves):
    canvas = seat.window.map
    seat.type("21 Hav{Return}")
    start = tip(seat)
    view = canvas.view
    spot = start + FAR + TO_HEAD
    before = canvas.grab().toImage().pixelColor(spot)
    during = []
    drag(
        canvas,
        start + TO_HEAD,
        FAR,
        midway=lambda: during.append(canvas.grab().toImage().pixelColor(spot + QPoint(8, 0))),
    )
    assert during[0].blue() > before.blue() + 80
    assert moves == [pytest.approx(canvas.to_plane(start + FAR), abs=view.step)]
    seat.wait(lambda: in_hand(seat) and (in_hand(seat).x, in_hand(seat).y) == pytest.approx(moves[0], abs=1))


def test_nothing_short_of_a_whole_drag_moves_it(seat, moves):
    canvas = seat.window.map
    seat.type("21 Hav{Return}")
    head = tip(seat) + TO_HEAD
    place = seat.form.briefing.place
    drag(canvas, head, QPoint(7, 6))
    drag(canvas, head, FAR, QPoint(2, 2))
    drag(canvas, head, FAR, QPoint(0, -2000))
    drag(canvas, head, FAR, midway=lambda: seat.type("{Escape}"))
    view = canvas.view
    drag(canvas, head + QPoint(12, 20), FAR)
    assert canvas.view != view
    seat.wait()
    assert (moves, seat.form.briefing.place) == ([], place)


def test_a_drag_ends_when_another_call_comes_to_hand(seat, moves):
    def select_the_other():
        seat.window.incidents.select("1")
        seat.wait(lambda: in_hand(seat).incident == "1")

    do(seat, "new TRASH 68 Alder St", "new TRASH 68 Alder Ave")
    seat.wait(lambda: in_hand(seat) and in_hand(seat).incident == "2")
    drag(seat.window.map, tip(seat) + TO_HEAD, FAR, midway=select_the_other)
    assert not moves
    assert not [dialog for dialog in seat.window.findChildren(QDialog) if dialog.isVisible()]


def test_a_click_on_another_calls_pin_leaves_the_call_being_taken(seat, moves):
    canvas = seat.window.map
    do(seat, "new TRASH 68 Alder St")
    seat.type("{F2}21 Hav{Return}")
    seat.wait(lambda: in_hand(seat) and not in_hand(seat).incident)
    before = tip(seat)
    (other,) = [pin for pin in canvas.pins if pin.incident]
    with seat.qtbot.waitSignal(canvas.pin_clicked):
        QTest.mouseClick(canvas, LEFT, pos=canvas.to_screen(other.x, other.y).toPoint())
    assert (moves, tip(seat)) == ([], before)


def test_an_open_call_moves_only_once_its_form_is_confirmed(seat, moves):
    canvas = seat.window.map
    do(seat, "new TRASH 68 Alder St; send=yes")
    start = tip(seat)
    was = in_hand(seat)
    drag(canvas, start + TO_HEAD, FAR)
    seat.dialog().reject()
    seat.wait()
    assert in_hand(seat) == was
    target = canvas.to_plane(start + FAR)
    menu_at(canvas, start + FAR)["Move #1 here…"].trigger()
    seat.dialog().go.click()
    seat.wait(lambda: (in_hand(seat).x, in_hand(seat).y) == pytest.approx(target, abs=1))
    assert not moves


def test_the_menu_places_a_call_and_then_moves_it(seat, moves):
    canvas = seat.window.map
    seat.wait(canvas.is_settled)
    middle = canvas.rect().center()
    items = menu_at(canvas, middle)
    assert next(iter(items)) == "Place the call here"
    items["Place the call here"].trigger()
    assert moves == [canvas.to_plane(middle)]
    tip(seat)
    assert next(iter(menu_at(canvas, middle))) == "Move the call here"


def test_the_menu_gives_a_place_to_an_open_call_that_has_none(seat):
    canvas = seat.window.map
    do(seat, "new TRASH past the quarry; at=unknown")
    seat.wait(lambda: canvas.movable.incident)
    menu_at(canvas, canvas.rect().center())["Place #1 here…"].trigger()
    seat.dialog().go.click()
    seat.wait(lambda: in_hand(seat))
    assert in_hand(seat).incident == "1"


def test_a_candidates_pin_can_be_clicked_only_while_the_call_has_no_location(seat):
    canvas = seat.window.map
    seat.type("68 Alder")
    candidates = seat.form.being_taken.candidates
    keys = []
    for briefing in (Briefing(), Briefing(place=Place("Somewhere", 0, 0))):
        mark_map(canvas, BeingTaken(briefing, {}, candidates=candidates), None, None, RouteColors(), frame=False)
        keys.append([pin.key for pin in canvas.pins])
    assert keys == [["candidate:0", "candidate:1"], ["", ""]]


@pytest.mark.parametrize("address", ["alder/main", "lake/main", "Lake/Main", "68 alder"])
def test_an_address_typed_on_the_map_reaches_the_form_whole(seat, address):
    layers = seat.window.map.visible_layers()
    seat.type("{F8}")
    seat.type(address)
    assert seat.form.fields.location.text() == address
    assert (seat.window.map.visible_layers(), seat.window.map.controls.legend.isVisible()) == (layers, False)


def test_an_address_typed_while_the_legend_is_open_begins_a_call(seat):
    seat.type("{F8}l")
    assert seat.window.map.controls.legend.isVisible()
    seat.type("68 alder")
    assert seat.form.fields.location.text() == "68 alder"


def test_the_map_takes_in_a_unit_that_replaces_a_pick(seat):
    canvas = seat.window.map
    seat.type("68 Alder St{Return}trash")
    do(seat, "oos E1 pump", "oos Q2 pump")
    (route,) = canvas.routes
    assert route.unit != "E1"
    assert all(canvas.rect().contains(canvas.to_screen(x, y).toPoint()) for x, y in route.xy)
