"""Where a unit is: by its fix, at its scene or hospital, or where it should have got to on its way home."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from boxalarm.centre.fleet import Placer
from boxalarm.dispatch.agency import Agency, Station, Unit
from boxalarm.dispatch.state import Away, Place, State, UnitState
from boxalarm.geometry import plane
from boxalarm.roads.router import Route
from boxalarm.roads.snapping import Spot

STEP_S = 5  # estimates move on this often, all together, so that the fleet is snapped again only then
_SLOWEST_M_PER_S = 2.0  # in a straight line. By then, and this much later, a unit is surely home
_SURELY_LATER_S = 600
_CROW_M_PER_S = 8.0
_LOOK_AHEAD = 5  # on the plane: a heading is taken towards a point this much farther on


def quarters_of(agency: Agency, unit: Unit, standing: UnitState) -> Station | None:
    return agency.stations.get(standing.quarters.upper()) or agency.stations.get(unit.station.upper())


def _spot_of(away: Away) -> Spot:
    return Spot(away.x, away.y, away.is_building)


def _along(route: Route, share: float) -> Spot:
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(route.xy, axis=0).T))])
    driven = along[-1] * share
    x, y = (np.interp([driven, driven + _LOOK_AHEAD], along, axis).tolist() for axis in route.xy.T)
    is_moving = (x[0], y[0]) != (x[1], y[1])
    return Spot(x[0], y[0], heading_deg=plane.bearing_deg(x[1] - x[0], y[1] - y[0]) if is_moving else None)


class Reckoner:
    """Works out positions for units that have no fix. A drive is taken at an even pace along its fastest route."""

    def __init__(self, placer: Callable[[], Placer], agency: Callable[[], Agency]) -> None:
        """The roads are loaded only once a unit is found to be on them."""
        self._placer = placer
        self._agency = agency
        self._route = lru_cache(maxsize=1000)(self._find_route)
        self._on_route = lru_cache(maxsize=1000)(self._find_on_route)

    def _find_route(self, start: Spot, end: Place) -> Route | None:
        return self._placer().route(start, self._placer().destination(end))

    def _find_on_route(self, start: Spot, end: Place, for_s: float) -> Spot | None:
        route = self._route(start, end)
        return _along(route, for_s / route.travel_s) if route and for_s < route.travel_s else None

    def _driven(self, start: Spot, end: Place, left_at: float, now: float) -> Spot | None:
        """Returns where a drive has got to, or None once it is over.

        It follows a straight line where there is no route, or where a call would have to wait for one to be found.
        """
        for_s = now // STEP_S * STEP_S - left_at
        straight_m = plane.distance_m(start.x, start.y, end.x, end.y)
        if for_s <= 0:
            return start
        if for_s > straight_m / _SLOWEST_M_PER_S + _SURELY_LATER_S:
            return None
        router = self._placer().router
        if router and router.is_quick and self._route(start, end):
            return self._on_route(start, end, for_s)
        share = for_s * _CROW_M_PER_S / max(1.0, straight_m)
        return Spot(start.x + (end.x - start.x) * share, start.y + (end.y - start.y) * share) if share < 1 else None

    def out_of_quarters(self, state: State, unit: Unit, now: float) -> Spot | None:
        """Returns where the unit is, or None if in its quarters. One on its way to a call is where it set out from."""
        standing = state.of(unit)
        assignment = standing.assignment
        if unit.is_station:
            return None
        if assignment and assignment.has_arrived:
            if assignment.hospital and standing.status != "transport":
                return _spot_of(assignment.hospital)
            place = state.incidents[assignment.incident].place
            if place.is_known:
                return Spot(place.x, place.y, place.is_building, place.heading_deg)
        if standing.away is None:
            return None
        agency = self._agency()
        goal = agency.stations.get(standing.bound_for.upper()) or quarters_of(agency, unit, standing)
        if standing.away.left_at is None or goal is None:
            return _spot_of(standing.away)
        spot = self._driven(_spot_of(standing.away), Place("", goal.x, goal.y, "place"), standing.away.left_at, now)
        return spot or (Spot(goal.x, goal.y, is_building=True) if standing.bound_for else None)

    def reached(self, state: State, unit: Unit, now: float) -> Spot | None:
        """Returns the same, but follows a unit along its way to a call, and takes a patient to be at the hospital."""
        standing = state.of(unit)
        assignment = standing.assignment
        here = self.out_of_quarters(state, unit, now)
        if assignment is None or unit.is_station:
            return here
        if assignment.hospital:
            return _spot_of(assignment.hospital)
        place = state.incidents[assignment.incident].place
        station = quarters_of(self._agency(), unit, standing)
        start = here or (Spot(station.x, station.y, is_building=True) if station else None)
        if assignment.progress != "enroute" or not place.is_known or start is None:
            return here
        driven = self._driven(start, place, assignment.enroute_at or now, now)
        return driven or Spot(place.x, place.y, place.is_building)
