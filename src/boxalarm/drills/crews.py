"""Make-believe crews for drills: they answer, drive their routes, work for a while, and go home."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self
from zlib import crc32

import numpy as np

from boxalarm.address.answers import Candidate
from boxalarm.centre.service import Centre
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.state import Incident, Place
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats
from boxalarm.roads.router import Route
from boxalarm.roads.snapping import Spot

_TURNOUT_S = (25, 70)
_ON_SCENE_S = {"medical": (300, 600), "fire": (420, 1100)}
_AT_HOSPITAL_S = (180, 360)
_LOOK_AHEAD = 5  # on the plane: a heading is taken towards a point this much farther on


@dataclass(frozen=True)
class Trip:
    """A drive along a route, at an even speed."""

    goal: tuple[float, float]
    xy: Floats
    along: Floats  # the distance to each point of `xy`
    began_at: float
    ends_at: float

    @classmethod
    def along_route(cls, route: Route | None, goal: Place, now: float) -> Self:
        """Returns a trip that begins now. With no route, it is at its goal at once."""
        xy = route.xy if route else np.array([[goal.x, goal.y]] * 2)
        steps = np.hypot(*np.diff(xy, axis=0).T)
        return cls(
            goal=(goal.x, goal.y),
            xy=xy,
            along=np.concatenate([[0], np.cumsum(steps)]),
            began_at=now,
            ends_at=now + (route.travel_s if route else 0),
        )

    def leads_to(self, place: Place) -> bool:
        return self.goal == (place.x, place.y)

    def spot(self, now: float) -> Spot:
        share = min(1.0, (now - self.began_at) / max(1.0, self.ends_at - self.began_at))
        driven = self.along[-1] * share
        x, y = self._point_at(driven)
        if now >= self.ends_at:
            return Spot(x, y)
        ahead_x, ahead_y = self._point_at(driven + _LOOK_AHEAD)
        return Spot(x, y, heading_deg=plane.bearing_deg(ahead_x - x, ahead_y - y))

    def _point_at(self, distance: float) -> tuple[float, float]:
        xs, ys = self.xy.T
        return float(np.interp(distance, self.along, xs)), float(np.interp(distance, self.along, ys))


def unnamed_place(x: float, y: float) -> Place:
    return Place("", x, y, "place")


def _wait_s(span: tuple[int, int], unit: str, incident: str) -> int:
    """Returns a time within the span that looks random, but is the same in every run of a drill."""
    least, most = span
    return least + crc32(repr((unit, incident)).encode()) % (most - least)


class Crews:
    """The methods that act for a unit return what it says on the radio, or an empty text."""

    def __init__(self) -> None:
        self._trips: dict[str, Trip] = {}  # by id in upper case
        self._hospitals: Sequence[Candidate] | None = None  # None until they are first wanted

    def step(self, centre: Centre, now: float) -> Iterator[str]:
        """Moves the units, and yields what they would say on the radio."""
        centre.world.fixes = {name: trip.spot(now) for name, trip in self._trips.items()}
        for name in list(centre.state.units):
            unit = centre.agency.units.get(name)
            if unit and (said := self._act(centre, unit, now)):
                yield said
        disposition = next(iter(centre.policy.dispatch.dispositions), "Completed")
        for call in list(centre.state.incidents.values()):
            if call.served and not centre.state.units_on(call.id):
                yield f"close {call.id} {disposition}"

    def _act(self, centre: Centre, unit: Unit, now: float) -> str:
        name = unit.id.upper()
        standing = centre.state.of(unit)
        call = centre.state.incidents.get(standing.incident)
        if call is None:
            return self._go_home(centre, unit, now)
        stage = centre.policy.status(standing.status).stage
        waited_s = now - (standing.since or now)
        if stage == "assigned":
            is_rolling = name in self._trips or waited_s >= _wait_s(_TURNOUT_S, name, call.id)
            return f"enroute {unit.id}" if is_rolling else ""
        if stage == "enroute":
            has_arrived = self._drive(centre, unit, call.place, now)
            return f"onscene {unit.id}" if has_arrived else ""
        hospital = self._hospital(centre)
        if standing.status == "transport":
            has_arrived = hospital is None or self._drive(centre, unit, unnamed_place(hospital.x, hospital.y), now)
            return f"hospital {unit.id}" if has_arrived else ""
        span = _AT_HOSPITAL_S if stage == "transport" else _ON_SCENE_S.get(call.category, _ON_SCENE_S["medical"])
        is_held = stage == "onscene" and bool(centre.state.emergencies_on(call.id))  # nobody leaves during a Mayday
        if is_held or waited_s < _wait_s(span, name, call.id):
            return ""
        if stage == "onscene" and hospital and _carries_patient(unit, call):
            return f"transport {unit.id} {hospital.place}"
        return f"available {unit.id}"

    def _go_home(self, centre: Centre, unit: Unit, now: float) -> str:
        name = unit.id.upper()
        standing = centre.state.of(unit)
        station = centre.agency.stations.get((standing.bound_for or standing.quarters or unit.station).upper())
        is_away = name in self._trips or standing.bound_for
        if station is None or not is_away:
            return ""
        if not self._drive(centre, unit, unnamed_place(station.x, station.y), now):
            return ""
        del self._trips[name]
        return f"quarters {unit.id}" if standing.bound_for else ""

    def _hospital(self, centre: Centre) -> Candidate | None:
        if self._hospitals is None:
            self._hospitals = centre.geocode("hospital").candidates
        return self._hospitals[0] if self._hospitals else None

    def _drive(self, centre: Centre, unit: Unit, goal: Place, now: float) -> bool:
        """Sets out for the goal, unless it is on its way already. Returns whether it is there."""
        name = unit.id.upper()
        if name not in self._trips or not self._trips[name].leads_to(goal):
            route = centre.routes(goal, [unit.id]).get(unit.id)
            self._trips[name] = Trip.along_route(route, goal, now)
        return now >= self._trips[name].ends_at


def _carries_patient(unit: Unit, call: Incident) -> bool:
    return call.category == "medical" and "ambulance" in unit.capabilities
