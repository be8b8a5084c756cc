"""What the map shows of the shift, and of the call being taken."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from boxalarm.address.answers import Candidate, Surroundings
from boxalarm.base.wording import duration
from boxalarm.centre.board import Board, CallRow
from boxalarm.centre.briefing import Briefing, Story
from boxalarm.dispatch.agency import Nature
from boxalarm.dispatch.state import Place
from boxalarm.geometry.arrays import Floats
from boxalarm.roads.router import Route
from boxalarm.ui.board_marks import INCIDENT, call_pin, shift_pins, unit_marks
from boxalarm.ui.map.marks import PinMark, RouteMark, UnitMark, call_kind
from boxalarm.ui.route_colors import RouteColors
from boxalarm.ui.shift.shift_map import Movable, ShiftMap

__all__ = ["CANDIDATE", "INCIDENT", "BeingTaken", "mark_map"]

CANDIDATE = "candidate:"  # the key of a candidate's pin is this, and then its index

_MOST_CANDIDATES = 20
_FRAMED_CANDIDATES = 5
_MOST_HYDRANTS = 2
_HYDRANT_REACH_M = 400
_LEAST_SPAN_M = 600
_UNSEEN_PX = 2


class BeingTaken(NamedTuple):
    """What the call form has for the map."""

    briefing: Briefing
    colors: Mapping[str, int]  # of the units that would be sent
    routes: Mapping[str, Route] = MappingProxyType({})  # of those units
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
    colors: Mapping[str, int]  # of the units that stand out
    in_view: Floats  # the points that the map shows when it moves there


def mark_map(
    canvas: ShiftMap, form: BeingTaken, board: Board | None, story: Story | None, colors: RouteColors, *, frame: bool
) -> None:
    """Marks the call being taken, or else the selected incident, among the rest. With `frame`, the map moves to it."""
    if board:
        colors.follow(board.units)
    open_call = _open_call(form, board, story)
    subject = _subject(form, board, open_call, story, colors)
    pins = list(subject.pins)
    units = []
    if board:
        in_hand = {pin.incident for pin in subject.pins if pin.incident}
        pins += [pin for pin in shift_pins(board) if pin.incident not in in_hand]
        units = unit_marks(board, subject.colors)
    canvas.movable = Movable(
        is_new_call=not form.incident,
        is_new_call_placed=form.briefing.place is not None,
        incident=open_call.call.id if open_call else "",
        is_incident_placed=open_call is not None and open_call.call.place.is_known,
    )
    if tuple(pins) != canvas.pins:
        canvas.set_pins(pins)
    if _units_look_different(units, canvas.units, _UNSEEN_PX * canvas.view.step):
        canvas.set_units(units)
    if _route_identities(subject.routes) != _route_identities(canvas.routes):
        canvas.set_routes(subject.routes)
    if frame and len(subject.in_view):
        canvas.fit(subject.in_view, min_span_m=_LEAST_SPAN_M)


# What the dispatcher is working on


def _open_call(form: BeingTaken, board: Board | None, story: Story | None) -> CallRow | None:
    """Returns the open call that the form would send more units to, or else the one that is selected."""
    incident = form.incident or (story.incident if story else "")
    rows = board.calls if board else ()
    return next((row for row in rows if row.call.id == incident), None)


def _subject(
    form: BeingTaken, board: Board | None, open_call: CallRow | None, story: Story | None, colors: RouteColors
) -> _Subject:
    briefing = form.briefing
    if form.candidates:
        return _candidates(form)
    open_pin = None
    if board and open_call and open_call.call.place.is_known:
        open_pin = _in_hand(call_pin(board, open_call), open_call.address, open_call.call.place)
    if briefing.place and briefing.place.is_known and briefing.around:
        if open_pin and form.incident:
            return _recommendation(form, open_pin, briefing.around, colors.on_the_way(form.incident))
        return _recommendation(form, _new_call_pin(form, briefing.place), briefing.around, on_the_way={})
    if briefing.fix:
        pins = _phone_pins(form)
        return _Subject(pins, routes=[], colors={}, in_view=_points(pins))
    if open_pin:
        on_the_way = colors.on_the_way(open_pin.incident)
        is_its_story = story is not None and story.incident == open_pin.incident
        routes = _route_marks(on_the_way, story.routes, {}) if story and is_its_story else []
        with_routes = {route.unit: route.color_index for route in routes}
        return _Subject([open_pin], routes, with_routes, in_view=_points([open_pin], routes))
    return _Subject(pins=[], routes=[], colors={}, in_view=np.empty((0, 2)))


def _candidates(form: BeingTaken) -> _Subject:
    # A click chooses a candidate only for a call with no location, since it might have been a stray one.
    is_clickable = form.briefing.place is None
    pins = [
        PinMark(place.x, place.y, str(index + 1), kind="candidate", key=f"{CANDIDATE}{index}" if is_clickable else "")
        for index, place in enumerate(form.candidates[:_MOST_CANDIDATES])
    ]
    # A slice, since a candidate far down the list has no pin.
    highlighted = form.highlighted
    framed = pins[highlighted : highlighted + 1] if highlighted >= 0 else pins[:_FRAMED_CANDIDATES]
    return _Subject(pins, routes=[], colors={}, in_view=_points(framed))


def _in_hand(pin: PinMark, address: str, place: Place) -> PinMark:
    return replace(pin, kind="call", label=address, box=place.box, streets=(place.street, *place.cross_streets))


def _new_call_pin(form: BeingTaken, place: Place) -> PinMark:
    nature = form.nature
    priority = nature.priority if nature and form.priority is None else form.priority
    kind = call_kind(nature.category) if nature else None
    pin = PinMark(place.x, place.y, label="", kind="call", call_kind=kind, priority=priority)
    return _in_hand(pin, place.label, place)


def _recommendation(form: BeingTaken, pin: PinMark, around: Surroundings, on_the_way: Mapping[str, int]) -> _Subject:
    briefing = form.briefing
    pins = [pin, *_phone_pins(form)]
    contenders = briefing.advice.recommendation.contenders if briefing.advice else ()
    routes = _route_marks(form.colors, form.routes, {each.unit.id: each.seconds for each in contenders})
    hydrants = [
        PinMark(hydrant.x, hydrant.y, label="", kind="hydrant")
        for hydrant in around.hydrants[:_MOST_HYDRANTS]
        if hydrant.distance_m < _HYDRANT_REACH_M
    ]
    return _Subject(pins + hydrants, routes, {**on_the_way, **form.colors}, in_view=_points(pins, routes))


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


# Whether anything has changed


def _units_look_different(new: Sequence[UnitMark], old: Sequence[UnitMark], unseen: float) -> bool:
    """Returns whether any unit has changed its look, or has moved farther than `unseen` on the plane.

    On a whole metro, a second's drive is less than a pixel, and is not worth laying the map out again for.
    """
    if len(new) != len(old):
        return True
    for now, before in zip(new, old, strict=True):
        if now is before:
            continue
        if now.unit != before.unit or now.status != before.status or now.color_index != before.color_index:
            return True
        if now.emergency != before.emergency or now.incident != before.incident:
            return True
        if (now.heading_deg is None) != (before.heading_deg is None):
            return True
        if abs(now.x - before.x) + abs(now.y - before.y) > unseen:
            return True
    return False


def _route_identities(routes: Sequence[RouteMark]) -> list[tuple[int, int]]:
    """Returns what tells routes apart without comparing their points."""
    return [(id(route.xy), route.color_index) for route in routes]
