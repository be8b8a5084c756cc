"""A situation as it would be. Nothing here is logged, or touches anything live."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from boxalarm.dispatch.agency import Station, Unit
from boxalarm.dispatch.state import Closure
from boxalarm.planning.situation import Post, Situation, at_station


@dataclass(frozen=True)
class WhatIf:
    """Changes to try on a situation. It is false while there are none."""

    moves: Mapping[str, Station] = field(default_factory=dict)  # by unit
    closed: tuple[str, ...] = ()  # stations
    closures: tuple[Closure, ...] = ()
    sites: tuple[Station, ...] = ()  # each with one new unit

    def __bool__(self) -> bool:
        return bool(self.moves or self.closed or self.closures or self.sites)

    def with_site(self, x: float, y: float) -> "WhatIf":
        return replace(self, sites=(*self.sites, Station(f"New {len(self.sites) + 1}", x, y)))

    def with_closure(
        self, label: str, points: tuple[tuple[float, float], ...], heading_deg: float | None = None
    ) -> "WhatIf":
        closure = Closure(
            id=-1 - len(self.closures),  # below zero, where no real one is
            label=label,
            points=points,
            reason="what if",
            starts_at=0,
            heading_deg=heading_deg,
        )
        return replace(self, closures=(*self.closures, closure))

    def lines(self) -> list[str]:
        """Returns each change in words."""
        return [
            *(f"{unit} at {station.called}" for unit, station in self.moves.items()),
            *(f"Station {name} closed" for name in self.closed),
            *(f"{closure.label} closed" for closure in self.closures),
            *(f"{site.id}: a station with one unit" for site in self.sites),
        ]

    def applied(self, situation: Situation, capability: str) -> Situation:
        """Returns the situation with the changes made. The unit at each new site has that capability."""
        kept = [post for post in situation.moved(self.moves).posts if post.station not in self.closed]
        new = []
        for site in self.sites:
            unit = Unit(id=site.id, station=site.id, capabilities=frozenset([capability]))
            new.append(Post(unit=unit, station=site.id, spot=at_station(site)))
        return replace(situation, posts=(*kept, *new), closures=(*situation.closures, *self.closures))
