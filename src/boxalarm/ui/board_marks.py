"""The marks of a board's open calls, closures and units, for any map that shows the shift."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from boxalarm.centre.board import Board, CallRow
from boxalarm.dispatch.state import Closure, State
from boxalarm.ui.map.marks import PinMark, UnitMark, call_kind
from boxalarm.ui.shift.emergency_lines import emergency_kind, units_in_emergency

INCIDENT = "incident:"  # the key of an open call's pin is this, and then its number


def _emergencies_of_calls(state: State) -> dict[str, str]:
    """Returns what the oldest emergency on each call is called."""
    return {alert.incident: emergency_kind(alert) for alert in reversed(state.emergencies())}


def shift_pins(board: Board) -> list[PinMark]:
    """Returns a pin for each open call that has a location and is not booked for later, and each closure in force."""
    emergencies = _emergencies_of_calls(board.state)
    pins = [
        _call_pin(row, emergencies.get(row.call.id, ""))
        for row in board.calls
        if row.call.place.is_known and row.phase != "booked"
    ]
    return pins + [_closure_pin(row.closure) for row in board.closures if row.is_in_force]


def call_pin(board: Board, row: CallRow) -> PinMark:
    """Returns the pin of one of the board's calls, which must have a location."""
    return _call_pin(row, _emergencies_of_calls(board.state).get(row.call.id, ""))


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
    marks = _uncolored_marks(board)
    if not colors:
        return list(marks)
    return [mark._replace(color_index=colors[mark.unit]) if mark.unit in colors else mark for mark in marks]


@lru_cache(maxsize=1)  # the map is marked several times from one board while a call is typed
def _uncolored_marks(board: Board) -> Sequence[UnitMark]:
    emergencies = units_in_emergency(board.state)
    marks = []
    for row in board.units:
        if spot := board.spots.get(row.unit):
            mark = UnitMark(
                row.unit,
                spot.x,
                spot.y,
                status=row.stage,
                heading_deg=spot.heading_deg,
                incident=row.incident,
                emergency=emergencies.get(row.unit.upper(), "") if emergencies else "",
            )
            marks.append(mark)
    return marks
