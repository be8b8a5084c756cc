"""Make-believe crews for drills: they answer, drive their routes, work for a while, and go home."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self
from zlib import crc32

import numpy as np

from boxalarm.address.answers import Candidate
from boxalarm.centre.service import Centre
from boxalarm.dispatch.state import Place, UnitState
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats
from boxalarm.roads.router import Route
from boxalarm.roads.snapping import Spot

_TURNOUT_S = (25, 70)
_ON_SCENE_S = {"medical": (300, 600), "fire": (420, 1100)}
_AT_HOSPITAL_S = (180, 360)


@dataclass(frozen=True)
class Trip:
    goal: tuple[float, float]
    xy: Floats
    along: Floats
    began_at: float
    ends_at: float

    @classmethod
    def along_route(cls, route: Route | None, goal: Place, now: float) -> Self:
        xy = route.xy if route else np.array([[goal.x, goal.y]] * 2)
        along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))])
        return cls((goal.x, goal.y), xy, along, now, now + (route.travel_s if route else 0))

    def spot(self, now: float) -> Spot:
        at = self.along[-1] * min(1.0, (now - self.began_at) / max(1.0, self.ends_at - self.began_at))
        x, y, ahead_x, ahead_y = (
            float(np.interp(d, self.along, self.xy[:, axis])) for d in (at, at + 5) for axis in (0, 1)
        )
        return Spot(x, y, heading_deg=plane.bearing_deg(ahead_x - x, ahead_y - y) if now < self.ends_at else None)


def _wait_s(span: tuple[int, int], *seed: object) -> int:
    """The same in every run of a drill."""
    return span[0] + crc32(repr(seed).encode()) % (span[1] - span[0])


class Crews:
    def __init__(self) -> None:
        self._trips: dict[str, Trip] = {}
        self._hospital: Sequence[Candidate] | None = None

    def step(self, centre: Centre, now: float) -> Iterator[str]:
        """Moves the units, and yields what they would say on the radio."""
        centre.world.fixes = {name: trip.spot(now) for name, trip in self._trips.items()}
        for name in list(centre.state.units):
            if name in centre.atlas.agency.units and (said := self._act(centre, name, centre.state.of(name), now)):
                yield said
        for call in list(centre.state.incidents.values()):
            if call.served and not centre.state.units_on(call.id):
                yield f"close {call.id} {next(iter(centre.policy.dispatch.dispositions), 'Completed')}"

    def _act(self, centre: Centre, name: str, standing: UnitState, now: float) -> str:
        unit, stage = centre.atlas.agency.units[name], centre.policy.status(standing.status).stage
        call, waited_s = centre.state.incidents.get(standing.incident), now - (standing.since or now)
        if call is None:
            station = centre.atlas.agency.stations.get(
                (standing.bound_for or standing.quarters or unit.station).upper()
            )
            is_away = name in self._trips or standing.bound_for
            if not (station and is_away and self._drive(centre, name, Place("", station.x, station.y, "place"), now)):
                return ""
            del self._trips[name]
            return f"quarters {unit.id}" * bool(standing.bound_for)
        if stage == "assigned":
            return f"enroute {unit.id}" * (name in self._trips or waited_s >= _wait_s(_TURNOUT_S, name, call.id))
        if stage == "enroute":
            return f"onscene {unit.id}" * self._drive(centre, name, call.place, now)
        if self._hospital is None:
            self._hospital = centre.geocode("hospital").candidates[:1]
        hospital = self._hospital
        if standing.status == "transport":
            return f"hospital {unit.id}" * (
                not hospital or self._drive(centre, name, Place("", hospital[0].x, hospital[0].y, "place"), now)
            )
        span = _AT_HOSPITAL_S if stage == "transport" else _ON_SCENE_S.get(call.category, _ON_SCENE_S["medical"])
        if waited_s < _wait_s(span, name, call.id):
            return ""
        has_patient = (
            stage == "onscene" and hospital and call.category == "medical" and "ambulance" in unit.capabilities
        )
        return f"transport {unit.id} {hospital[0].place}" if has_patient else f"available {unit.id}"

    def _drive(self, centre: Centre, name: str, goal: Place, now: float) -> bool:
        """Whether it is there."""
        if name not in self._trips or self._trips[name].goal != (goal.x, goal.y):
            unit = centre.atlas.agency.units[name].id
            route = centre.routes(goal, [unit]).get(unit)
            self._trips[name] = Trip.along_route(route, goal, now)
        return now >= self._trips[name].ends_at
