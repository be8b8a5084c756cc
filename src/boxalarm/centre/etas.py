"""Live arrival times for units whose GPS is heard."""

import time
from typing import NamedTuple

from boxalarm.centre.map_world import MapWorld
from boxalarm.dispatch.state import Place, State

_HOLDS_S = 12.0  # between routings, it counts down
_AT_ONCE = 12
_FEW = 2  # so few units are routed at every fix
_MOST_WORK_S = 0.05  # of this thread's own time


class _Eta(NamedTuple):
    about: object  # where to, and under which closures
    made_at: float
    travel_s: float | None  # None where there is no route


def _place_of(state: State, unit: str) -> Place:
    return state.incidents[state.of(unit).incident].place


def _about(state: State, unit: str) -> object:
    place = _place_of(state, unit)
    return place.x, place.y, state.closures


class Etas:
    """Routing every unit at every fix would keep a core busy, so they take turns."""

    def __init__(self, world: MapWorld) -> None:
        self._world = world
        self._known: dict[str, _Eta] = {}

    def of(self, state: State, units: list[str], now: float) -> dict[str, float]:
        """Returns the seconds still to drive, for those of the units that have a fix and have been routed."""
        fixes = self._world.fixes
        units = [unit for unit in units if unit in fixes and _place_of(state, unit).is_known]
        self._known = {unit: self._known[unit] for unit in units if unit in self._known}
        router = self._world.atlas.router
        # Without the hierarchy, each is a search of the whole map, which a call would have to wait behind.
        if not (router and router.is_loading):
            self._route_those_due(state, units, now)
        left_s = {}
        for unit, eta in self._known.items():
            if eta.travel_s is not None:
                is_moving = fixes[unit].heading_deg is not None
                driven_s = now - eta.made_at if is_moving else 0
                left_s[unit] = max(0.0, eta.travel_s - driven_s)
        return left_s

    def _route_those_due(self, state: State, units: list[str], now: float) -> None:
        """Takes the longest unrouted first, and stops when it has had its share of the time."""
        world = self._world
        began = time.thread_time()
        due = [unit for unit in units if len(units) <= _FEW or not self._holds(state, unit, now)]
        due.sort(key=lambda unit: self._known[unit].made_at if unit in self._known else 0)
        due = due[:_AT_ONCE]
        if due:
            world.lay_closures(state)
        for unit, origin in zip(due, world.placer.origins([world.fixes[unit] for unit in due]), strict=True):
            if time.thread_time() - began >= _MOST_WORK_S:
                return
            route = world.placer.route_from(origin, world.placer.destination(_place_of(state, unit)))
            self._known[unit] = _Eta(_about(state, unit), now, route.travel_s if route else None)

    def _holds(self, state: State, unit: str, now: float) -> bool:
        known = self._known.get(unit)
        return known is not None and known.about == _about(state, unit) and now - known.made_at < _HOLDS_S
