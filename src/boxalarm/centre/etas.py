"""Live arrival times for units whose GPS is heard."""

import time
from typing import NamedTuple

from boxalarm.centre.map_world import MapWorld
from boxalarm.dispatch.state import State

_HOLDS_S = 12.0  # between routings, it counts down
_AT_ONCE = 12
_FEW = 2  # so few units are routed at every fix
_MOST_WORK_S = 0.05  # of this thread's own time


class _Eta(NamedTuple):
    about: object  # where to, and under which closures
    made_at: float
    travel_s: float | None  # None where there is no route


class Etas:
    """Routing every unit at every fix would keep a core busy, so they take turns."""

    def __init__(self, world: MapWorld) -> None:
        self._world = world
        self._known: dict[str, _Eta] = {}

    def of(self, state: State, units: list[str], now: float) -> dict[str, float]:
        """Returns the seconds still to drive, for those of the units that have a fix and have been routed."""
        fixes = self._world.fixes
        units = [unit for unit in units if unit in fixes and state.incidents[state.of(unit).incident].place.is_known]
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
        routed = 0
        for unit in sorted(units, key=lambda unit: self._known[unit].made_at if unit in self._known else 0):
            place = state.incidents[state.of(unit).incident].place
            about = (place.x, place.y, state.closures)
            known = self._known.get(unit)
            if known and known.about == about and now - known.made_at < _HOLDS_S and len(units) > _FEW:
                continue
            if routed == _AT_ONCE or time.thread_time() - began >= _MOST_WORK_S:
                return
            routed += 1
            world.lay_closures(state)
            route = world.placer.route(world.fixes[unit], world.placer.destination(place))
            self._known[unit] = _Eta(about, now, route.travel_s if route else None)
