"""What the map shows of the shift, and of the call being taken."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from boxalarm.address.answers import Candidate, Surroundings
from boxalarm.base.wording import duration
from boxalarm.centre.board import Board, CallRow
from boxalarm.centre.briefing import Briefing, Story
from boxalarm.dispatch.agency import Nature
from boxalarm.dispatch.state import Closure, Place
from boxalarm.geometry.arrays import Floats
from boxalarm.roads.router import Route
from boxalarm.ui.map import MapCanvas, PinMark, RouteMark, UnitMark
from boxalarm.ui.route_colors import RouteColors

# The key of a pin that can be clicked is one of these, and then the candidate's index or the incident's id.
CANDIDATE = "candidate:"
INCIDENT = "incident:"

_MOST_CANDIDATES = 20
_FRAMED_CANDIDATES = 5
_MOST_HYDRANTS = 2
_HYDRANT_REACH_M = 400
_LONGEST_REASON = 20
_LEAST_SPAN_M = 600
_UNSEEN_PX = 2


class BeingTaken(NamedTuple):
    """What the call form has for the map."""

    briefing: Briefing
    colors: Mapping[str, int]  # of the units that would be sent
    candidates: Sequence[Candidate] = ()  # only while they are being chosen from
    highlighted: int = -1
    radius_m: float = 0  # of the phone's position
    is_tower: bool = False
    nature: Nature | None = None
    priority: int | None = None
    incident: str = ""  # the open call that more units would be sent to, if it is not a new one


class _Subject(NamedTuple):
    """The marks of what the dispatcher is working on."""

    pins: Sequence[PinMark]
    routes: Sequence[RouteMark]
    in_view: Floats  # the points that the map shows when it moves there


def mark_map(
    canvas: MapCanvas, form: BeingTaken, board: Board | None, story: Story | None, colors: RouteColors, *, frame: bool
) -> None:
    """Marks the call being taken, or else the selected incident, among the rest. With `frame`, the map moves to it."""
    subject = _subject(form, board, story, colors)
    pins = list(subject.pins)
    units = []
    if board:
        pins += _other_incident_pins(board, subject)
        pins += [_closure_pin(row.closure) for row in board.closures if row.is_in_force]
        units = _unit_marks(board, form.colors)
    if tuple(pins) != canvas.pins:
        canvas.set_pins(pins)
    if _units_look_different(units, canvas.units, _UNSEEN_PX * canvas.view.step):
        canvas.set_units(units)
    if _route_identities(subject.routes) != _route_identities(canvas.routes):
        canvas.set_routes(subject.routes)
    if frame and len(subject.in_view):
        canvas.fit(subject.in_view, min_span_m=_LEAST_SPAN_M)


# What the dispatcher is working on


def _subject(form: BeingTaken, board: Board | None, story: Story | None, colors: RouteColors) -> _Subject:
    briefing = form.briefing
    if form.candidates:
        return _candidates(form.candidates, form.highlighted)
    if briefing.place and briefing.around:
        return _call_being_taken(form, briefing.place, briefing.around)
    if briefing.fix:
        pins = _phone_pins(form)
        return _Subject(pins, routes=[], in_view=_points(pins))
    if board and story:
        for row in board.calls:
            if row.call.id == story.incident and row.call.place.is_known:
                return _selected_incident(row, story, colors)
    return _Subject(pins=[], routes=[], in_view=np.empty((0, 2)))


def _candidates(candidates: Sequence[Candidate], highlighted: int) -> _Subject:
    pins = [
        PinMark(place.x, place.y, label=str(index + 1), kind="candidate", key=f"{CANDIDATE}{index}")
        for index, place in enumerate(candidates[:_MOST_CANDIDATES])
    ]
    # A slice, since a candidate far down the list has no pin.
    framed = pins[highlighted : highlighted + 1] if highlighted >= 0 else pins[:_FRAMED_CANDIDATES]
    return _Subject(pins, routes=[], in_view=_points(framed))


def _call_being_taken(form: BeingTaken, place: Place, around: Surroundings) -> _Subject:
    briefing = form.briefing
    pins = [
        PinMark(
            place.x,
            place.y,
            label=place.label,
            kind="call",
            box=place.box,
            streets=(place.street, *place.cross_streets),
        ),
        *_phone_pins(form),
    ]
    ranking = briefing.advice.recommendation.ranking if briefing.advice else ()
    routes = _route_marks(form.colors, briefing.routes, {row.unit: row.seconds for row in ranking})
    hydrants = [
        PinMark(hydrant.x, hydrant.y, label="", kind="hydrant")
        for hydrant in around.hydrants[:_MOST_HYDRANTS]
        if hydrant.distance_m < _HYDRANT_REACH_M
    ]
    return _Subject(pins + hydrants, routes, in_view=_points(pins, routes))


def _selected_incident(row: CallRow, story: Story, colors: RouteColors) -> _Subject:
    place = row.call.place
    pins = [
        PinMark(
            place.x,
            place.y,
            label=f"#{row.call.id} {row.address}",
            kind="call",
            box=place.box,
            streets=(place.street, *place.cross_streets),
        )
    ]
    routes = _route_marks(colors.of(list(story.routes)), story.routes, {})
    return _Subject(pins, routes, in_view=_points(pins, routes))


def _phone_pins(form: BeingTaken) -> list[PinMark]:
    """Returns the pin of the phone's position, or none if that is not known."""
    if not form.briefing.fix:
        return []
    x, y = form.briefing.fix
    return [PinMark(x, y, label="Tower" if form.is_tower else "Phone", kind="fix", radius_m=form.radius_m)]


def _route_marks(
    colors: Mapping[str, int], routes: Mapping[str, Route], seconds: Mapping[str, float]
) -> list[RouteMark]:
    """Returns a mark for each unit that has a route, labelled with its `seconds`, or else with the route's own."""
    marks = []
    for unit, index in colors.items():
        if unit in routes:
            route = routes[unit]
            time = duration(seconds.get(unit, route.travel_s))
            marks.append(RouteMark(unit, route.xy, color_index=index, label=f"{unit} {time}"))
    return marks


def _points(pins: Sequence[PinMark], routes: Sequence[RouteMark] = ()) -> Floats:
    pins_xy = np.array([(pin.x, pin.y) for pin in pins]).reshape(-1, 2)
    return np.concatenate([pins_xy, *(route.xy for route in routes)])


# The rest of the shift


def _other_incident_pins(board: Board, subject: _Subject) -> list[PinMark]:
    taken = {(pin.x, pin.y) for pin in subject.pins if pin.kind == "call"}
    pins = []
    for row in board.calls:
        call = row.call
        x, y = call.place.x, call.place.y
        if row.phase != "booked" and call.place.is_known and (x, y) not in taken:
            pins.append(PinMark(x, y, label=f"#{call.id} {call.nature}", kind="incident", key=INCIDENT + call.id))
    return pins


def _closure_pin(closure: Closure) -> PinMark:
    x, y = closure.points[0]
    state = "SLOW" if closure.speed_kmh else "CLOSED"
    return PinMark(x, y, label=f"{state} {closure.reason[:_LONGEST_REASON]}", kind="incident")


def _unit_marks(board: Board, colors: Mapping[str, int]) -> list[UnitMark]:
    marks = []
    for row in board.units:
        if spot := board.spots.get(row.unit):
            color_index = colors.get(row.unit)
            marks.append(
                UnitMark(
                    row.unit, spot.x, spot.y, status=row.stage, heading_deg=spot.heading_deg, color_index=color_index
                )
            )
    return marks


# Whether anything has changed


def _units_look_different(new: Sequence[UnitMark], old: Sequence[UnitMark], unseen: float) -> bool:
    """Returns whether any unit has changed its look, or has moved farther than `unseen` on the plane.

    On a whole metro, a second's drive is less than a pixel, and is not worth laying the map out again for.
    """
    if len(new) != len(old):
        return True
    for now, before in zip(new, old, strict=True):
        if now.unit != before.unit or now.status != before.status or now.color_index != before.color_index:
            return True
        if (now.heading_deg is None) != (before.heading_deg is None):
            return True
        if abs(now.x - before.x) + abs(now.y - before.y) > unseen:
            return True
    return False


def _route_identities(routes: Sequence[RouteMark]) -> list[tuple[int, int]]:
    """Returns what tells routes apart without comparing their points."""
    return [(id(route.xy), route.color_index) for route in routes]
