"""What the map shows of the call being taken."""

import numpy as np

from boxalarm.arrays import Floats
from boxalarm.ui.call.form import CallForm
from boxalarm.ui.map import PinMark, RouteMark
from boxalarm.wording import duration

CANDIDATE = "candidate:"


def call_marks(form: CallForm) -> tuple[list[PinMark], list[RouteMark], Floats]:
    """The pins, the routes, and the points to keep in view."""
    pins, routes, briefing = [], [], form.briefing
    if form.is_choosing and form.answer:
        found = form.answer.candidates[:10]
        pins = [PinMark(c.x, c.y, str(n + 1), "candidate", key=f"{CANDIDATE}{n}") for n, c in enumerate(found)]
        current = form.location.choices.currentIndex().row()
        framed = form.answer.candidates[current : current + 1] if current >= 0 else found[:5]
        return pins, [], np.array([(c.x, c.y) for c in framed]).reshape(-1, 2)
    if briefing and briefing.place and briefing.around:
        pins.append(PinMark(briefing.place.x, briefing.place.y, briefing.place.label, "call"))
        if briefing.fix:
            pins.append(PinMark(*briefing.fix, "Phone", "fix"))
        seconds = {row.unit: row.seconds for row in briefing.advice.recommendation.ranking} if briefing.advice else {}
        routes = [
            RouteMark(unit, briefing.routes[unit].xy, index, f"{unit} {duration(seconds[unit])}")
            for index, unit in enumerate(form.units)
            if unit in briefing.routes
        ]
    framed_xy = np.concatenate(
        [np.array([(pin.x, pin.y) for pin in pins]).reshape(-1, 2), *(route.xy for route in routes)]
    )
    hydrants = briefing.around.hydrants if briefing and briefing.around else ()
    return pins + [PinMark(h.x, h.y, "", "hydrant") for h in hydrants[:2] if h.distance_m < 400], routes, framed_xy
