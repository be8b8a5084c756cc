"""Live arrival times for units whose GPS is heard."""

import time
from dataclasses import dataclass

from boxalarm.centre.map_world import MapWorld
from boxalarm.dispatch.state import State

_HOLDS_S = 12.0  # between routings, it counts down
_AT_ONCE = 12
_MOST_WORK_S = 0.05  # of this thread's own time


@dataclass(frozen=True)
class _Eta:
    about: object
    made_at: float
    travel_s: float | None


class Etas:
    """Routing every unit at every fix would keep a core busy, so they take turns."""

    def __init__(self, world: MapWorld) -> None:
        self._world, self._known = world, dict[str, _Eta]()

    def of(self, state: State, units: list[str], now: float) -> dict[str, float]:
        world = self._world
        # Without the hierarchy, each is a search of the whole map, which a call would have to wait behind.
        turns = 0 if world.atlas.router and world.atlas.router.is_loading else _AT_ONCE
        units, began = [unit for unit in units if unit in world.fixes], time.thread_time()
        self._known = {unit: self._known[unit] for unit in units if unit in self._known}
        for unit in sorted(units, key=lambda unit: self._known[unit].made_at if unit in self._known else 0):
            place, known = state.incidents[state.of(unit).incident].place, self._known.get(unit)
            about = place.x, place.y, state.closures
            is_due = known is None or known.about != about or now - known.made_at >= _HOLDS_S or len(units) <= 2
            if is_due and (turns := turns - 1) >= 0 and time.thread_time() - began < _MOST_WORK_S:
                world.lay_closures(state)
                route = world.placer.route(world.fixes[unit], world.placer.destination(place))
                self._known[unit] = _Eta(about, now, route.travel_s if route else None)
        return {
            unit: max(0.0, eta.travel_s - (now - eta.made_at) * (world.fixes[unit].heading_deg is not None))
            for unit, eta in self._known.items()
            if eta.travel_s is not None
        }
