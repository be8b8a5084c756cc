"""How long each unit would take to reach a place."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from boxalarm.address.names import parse_street
from boxalarm.address.vocabulary import Vocabulary, key
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.ranking import Ranking
from boxalarm.dispatch.state import Place
from boxalarm.geometry import plane
from boxalarm.roads.router import Origins, Route, Router
from boxalarm.roads.snapping import Snap, Spot

_NEXT_DOOR_M = 50.0
_WALK_M_PER_S = 1.5


@dataclass(frozen=True)
class Position:
    """Where a unit would set out from, and how long it would take to set out."""

    unit: Unit
    spot: Spot
    turnout_s: float

    def is_next_door(self, place: Place) -> bool:
        return self.spot.is_building and plane.distance_m(self.spot.x, self.spot.y, place.x, place.y) <= _NEXT_DOOR_M


class Placer:
    """Puts places on the road network, each on its own street."""

    def __init__(self, router: Router | None, vocabulary: Vocabulary) -> None:
        self.router = router
        self._vocabulary = vocabulary
        self._base_name = lru_cache(maxsize=20_000)(self._find_base_name)
        self.origin = lru_cache(maxsize=2000)(self._snap_origin)
        self.destination = lru_cache(maxsize=200)(self._snap_destination)

    def _find_base_name(self, street: str) -> str:
        """Directions and types are left out, because OpenStreetMap and the agency often differ on them."""
        return key(parse_street(self._vocabulary.words(street)).base)

    def _snap_origin(self, spot: Spot) -> Snap | None:
        return self.router.origin(spot) if self.router else None

    def _snap_destination(self, place: Place) -> Snap | None:
        return self.router.destination(self.spot(place)) if self.router else None

    def spot(self, place: Place) -> Spot:
        if not (place.is_building and place.street):
            return Spot(place.x, place.y, place.is_building, place.heading_deg)
        own = self._base_name(place.street)
        return Spot(place.x, place.y, is_building=True, is_own_street=lambda name: self._base_name(name) == own)

    def origins(self, spots: Sequence[Spot]) -> list[Snap | None]:
        """Snaps those that are moving all at once, which is far quicker."""
        if self.router is None:
            return [None] * len(spots)
        moving = iter(self.router.snapper.snap_moving([spot for spot in spots if spot.heading_deg is not None]))
        return [self.origin(spot) if spot.heading_deg is None else next(moving) for spot in spots]

    def route(self, start: Spot, end: Snap | None) -> Route | None:
        return self.route_from(self.origin(start), end)

    def route_from(self, start: Snap | None, end: Snap | None) -> Route | None:
        return self.router.route(start, end) if self.router else None


class Fleet:
    """Units where they stand, snapped once for as many calls as come before one of them moves."""

    def __init__(self, placer: Placer, positions: Sequence[Position]) -> None:
        self.positions = {position.unit.id: position for position in positions}
        self._placer = placer
        self._router = placer.router
        self._units = [position.unit for position in positions]
        self._turnout_s = np.array([position.turnout_s for position in positions], dtype=float)
        self._in_quarters = np.array([position.spot.is_building for position in positions], dtype=bool)
        self._xy = np.array([(position.spot.x, position.spot.y) for position in positions]).reshape(-1, 2)

    @cached_property
    def origins(self) -> Origins | None:
        if self._router is None:
            return None
        return self._router.origins(self._placer.origins([position.spot for position in self.positions.values()]))

    def rank(self, x: float, y: float, destination: Snap | None) -> Ranking:
        """Ranks the units for a call at `x` and `y`, which joins the roads at `destination`."""
        travel_s = np.full(len(self._units), np.inf)
        if self._router and self._units and self.origins:
            travel_s = self._router.travel_s(self.origins, destination)
        straight_m = np.hypot(*(self._xy - (x, y)).T) * plane.scale(y)
        # Nobody drives round a one-way system to a call next door.
        walks = self._in_quarters & (straight_m <= _NEXT_DOOR_M)
        travel_s = np.where(walks, straight_m / _WALK_M_PER_S, travel_s)
        return Ranking(self._units, self._turnout_s, travel_s, straight_m)
