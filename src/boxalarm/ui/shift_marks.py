"""What the map shows of the shift, and of the call being taken."""

from collections.abc import Mapping, Sequence

import numpy as np

from boxalarm.base.wording import duration
from boxalarm.centre.board import Board
from boxalarm.centre.briefing import Story
from boxalarm.geometry.arrays import Floats
from boxalarm.roads.router import Route
from boxalarm.ui.call.form import CallForm
from boxalarm.ui.map import MapCanvas, PinMark, RouteMark, UnitMark

CANDIDATE, INCIDENT = "candidate:", "incident:"
_HYDRANT_REACH_M = 400
_UNSEEN_PX = 2


def _points(pins: Sequence[PinMark], routes: Sequence[RouteMark] = ()) -> Floats:
    return np.concatenate([np.array([(pin.x, pin.y) for pin in pins]).reshape(-1, 2), *(route.xy for route in routes)])


def _routes(units: Sequence[str], routes: Mapping[str, Route], seconds: Mapping[str, float]) -> list[RouteMark]:
    drawn = ((index, unit) for index, unit in enumerate(units) if unit in routes)
    return [
        RouteMark(u, routes[u].xy, index, f"{u} {duration(seconds.get(u, routes[u].travel_s))}") for index, u in drawn
    ]


def _looks_different(new: Sequence[UnitMark], old: Sequence[UnitMark], unseen: float) -> bool:
    """On a whole metro, a second's drive is less than a pixel, and is not worth laying the map out again for."""
    return len(new) != len(old) or any(
        (a.unit, a.status, a.color_index, a.heading_deg is None)
        != (b.unit, b.status, b.color_index, b.heading_deg is None)
        or abs(a.x - b.x) + abs(a.y - b.y) > unseen
        for a, b in zip(new, old, strict=True)
    )


def mark_map(canvas: MapCanvas, form: CallForm, board: Board | None, story: Story | None, *, frame: bool) -> None:
    """The call being taken comes first; with none, the selected incident."""
    briefing, calls = form.briefing, board.calls if board else ()
    pins, routes, chosen, in_view = [], [], form.units, np.empty((0, 2))
    shown = next((row for row in calls if story and row.call.id == story.incident), None)
    phone = (
        [PinMark(*briefing.fix, "Tower" if form.draft.is_tower else "Phone", "fix", form.draft.radius_m)]
        if briefing.fix
        else []
    )
    if form.is_choosing and form.answer:
        found, current = form.answer.candidates, form.location.choices.currentIndex().row()
        pins = [PinMark(c.x, c.y, str(n + 1), "candidate", key=f"{CANDIDATE}{n}") for n, c in enumerate(found[:20])]
        in_view = _points(pins[current : current + 1] if current >= 0 else pins[:5])
    elif briefing.place and briefing.around:
        pins = [PinMark(briefing.place.x, briefing.place.y, briefing.place.label, "call")]
        pins += phone
        ranking = briefing.advice.recommendation.ranking if briefing.advice else ()
        routes = _routes(chosen, briefing.routes, {row.unit: row.seconds for row in ranking})
        in_view = _points(pins, routes)
        pins += [
            PinMark(h.x, h.y, "", "hydrant") for h in briefing.around.hydrants[:2] if h.distance_m < _HYDRANT_REACH_M
        ]
    elif phone:
        pins, in_view = phone, _points(phone)
    elif shown and story:
        pins = [PinMark(shown.call.place.x, shown.call.place.y, f"#{shown.call.id} {shown.address}", "call")]
        routes = _routes(shown.units, story.routes, {})
        in_view = _points(pins, routes)
    taken = {(pin.x, pin.y) for pin in pins if pin.kind == "call"}
    places = ((row.call, row.call.place) for row in calls if row.phase != "booked")
    pins += [
        PinMark(at.x, at.y, f"#{c.id} {c.nature}", "incident", key=INCIDENT + c.id)
        for c, at in places
        if (at.x, at.y) not in taken
    ]
    for closure in (row.closure for row in (board.closures if board else ()) if row.is_in_force):
        pins.append(
            PinMark(
                *closure.points[0], f"{'SLOW' if closure.speed_kmh else 'CLOSED'} {closure.reason[:20]}", "incident"
            )
        )
    units = [
        UnitMark(u.unit, spot.x, spot.y, u.stage, spot.heading_deg, chosen.index(u.unit) if u.unit in chosen else None)
        for u in (board.units if board else ())
        if board and (spot := board.spots.get(u.unit))
    ]
    if tuple(pins) != canvas.pins:
        canvas.set_pins(pins)
    if _looks_different(units, canvas.units, _UNSEEN_PX * canvas.view.step):
        canvas.set_units(units)
    if [(id(r.xy), r.color_index) for r in routes] != [(id(r.xy), r.color_index) for r in canvas.routes]:
        canvas.set_routes(routes)
    if frame and len(in_view):
        canvas.fit(in_view, min_span_m=600)
