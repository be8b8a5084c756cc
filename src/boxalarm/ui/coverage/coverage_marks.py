"""What the coverage map shows over its roads."""

from collections.abc import Sequence

import shapely

from boxalarm.centre.board import Board
from boxalarm.dispatch.agency import Station
from boxalarm.planning.orders import MoveOrder
from boxalarm.ui.board_marks import shift_pins, unit_marks
from boxalarm.ui.coverage.adviser import Picture
from boxalarm.ui.map import PinMark, UnitMark


def units_in_picture(board: Board, picture: Picture) -> list[UnitMark]:
    """Returns the units that count in the picture, where it supposes them to be, and any unit in an emergency."""
    asked = picture.asked
    live = {mark.unit: mark for mark in unit_marks(board)}
    marks = {name: mark for name, mark in live.items() if mark.emergency}
    for post in picture.situation.posts:
        name = post.unit.id
        is_moved = name in asked.what_if.moves and not post.back_in_s
        if name not in live:  # it stands for a new site
            marks[name] = UnitMark(name, post.spot.x, post.spot.y, status="available")
        elif is_moved and name not in marks:
            marks[name] = live[name]._replace(x=post.spot.x, y=post.spot.y, heading_deg=None)
        elif asked.depth == "alarm" or asked.capability in post.unit.capabilities:
            marks[name] = live[name]
    return list(marks.values())


def pins_in_picture(board: Board, picture: Picture, stations: Sequence[Station]) -> list[PinMark]:
    """Returns the shift's calls and closures, and what the what-if closes."""
    what_if = picture.asked.what_if
    points = [(station.x, station.y) for station in stations if station.id in what_if.closed]
    points += [closure.points[0] for closure in what_if.closures]
    return [*shift_pins(board), *(PinMark(x, y, label="What if", kind="closed") for x, y in points)]


def arrows_of(board: Board, orders: Sequence[MoveOrder]) -> list[shapely.Geometry]:
    """Returns a line from each unit that would be ordered to move to its station."""
    arrows = []
    for order in orders:
        if spot := board.spots.get(order.unit):
            arrows.append(shapely.LineString([(spot.x, spot.y), (order.station.x, order.station.y)]))
    return arrows
