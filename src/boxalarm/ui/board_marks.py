"""The marks of a board's open calls, closures and units, for any map that shows the shift."""

from collections.abc import Mapping
from typing import NamedTuple

from boxalarm.centre.board import Board, CallRow
from boxalarm.dispatch import causes
from boxalarm.dispatch.state import Alert, Closure
from boxalarm.ui.map.marks import PinMark, UnitMark, call_kind

INCIDENT = "incident:"  # the key of an open call's pin is this, and then its number


class _Emergencies(NamedTuple):
    """What each emergency is called, by the call and by the unit that it concerns."""

    of_calls: dict[str, str]
    of_units: dict[str, str]  # by id in upper case


def _emergency_title(alert: Alert) -> str:
    return alert.subject.upper() if alert.cause == causes.MARK else "EMERGENCY"


def _emergencies(board: Board) -> _Emergencies:
    found = _Emergencies(of_calls={}, of_units={})
    for alert in board.state.emergencies():
        found.of_calls.setdefault(alert.incident, _emergency_title(alert))
        for unit in alert.about:
            found.of_units.setdefault(unit.upper(), _emergency_title(alert))
    return found


def shift_pins(board: Board) -> list[PinMark]:
    """Returns a pin for each open call that has a location and is not booked for later, and each closure in force."""
    emergencies = _emergencies(board).of_calls
    pins = [
        _call_pin(row, emergencies.get(row.call.id, ""))
        for row in board.calls
        if row.call.place.is_known and row.phase != "booked"
    ]
    return pins + [_closure_pin(row.closure) for row in board.closures if row.is_in_force]


def call_pin(board: Board, row: CallRow) -> PinMark:
    """Returns the pin of one of the board's calls, which must have a location."""
    return _call_pin(row, _emergencies(board).of_calls.get(row.call.id, ""))


def _call_pin(row: CallRow, emergency: str) -> PinMark:
    call = row.call
    return PinMark(
        call.place.x,
        call.place.y,
        label=call.nature,
        kind="incident",
        key=INCIDENT + call.id,
        incident=call.id,
        call_kind=call_kind(call.category),
        priority=call.priority,
        is_waiting=row.phase == "waiting",
        emergency=emergency,
        detail=f"P{call.priority} {call.description or call.nature}, {row.phase}\n{row.address}",
    )


def _closure_pin(closure: Closure) -> PinMark:
    x, y = closure.points[0]
    if closure.speed_kmh:
        return PinMark(x, y, label=f"SLOW {closure.reason}", kind="slow", detail=closure.label)
    return PinMark(x, y, label=f"CLOSED {closure.reason}", kind="closed", detail=closure.label)


def unit_marks(board: Board, colors: Mapping[str, int] | None = None) -> list[UnitMark]:
    """Returns a mark for each unit whose position is known. `colors` has the route colour of those that have one."""
    colors = colors or {}
    emergencies = _emergencies(board).of_units
    marks = []
    for row in board.units:
        if spot := board.spots.get(row.unit):
            mark = UnitMark(
                row.unit,
                spot.x,
                spot.y,
                status=row.stage,
                heading_deg=spot.heading_deg,
                color_index=colors.get(row.unit),
                incident=row.incident,
                emergency=emergencies.get(row.unit.upper(), "") if emergencies else "",
            )
            marks.append(mark)
    return marks
