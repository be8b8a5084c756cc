"""A situation as it would be. Nothing here is logged, or touches anything live."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.agency import Agency, Station, Unit
from boxalarm.dispatch.state import Closure
from boxalarm.planning.orders import MoveOrder
from boxalarm.planning.situation import Post, Situation, at_station


class Supposal(NamedTuple):
    """One change of a what-if."""

    key: str
    words: str
    remark: str  # whether it is ordered with the what-if, and if not, why
    unit: str = ""
    order: MoveOrder | None = None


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
        taken = {site.id for site in self.sites}
        name = next(f"New {number}" for number in count(1) if f"New {number}" not in taken)
        return replace(self, sites=(*self.sites, Station(name, x, y)))

    def with_closure(
        self, label: str, points: tuple[tuple[float, float], ...], heading_deg: float | None = None
    ) -> "WhatIf":
        closure = Closure(
            id=min((each.id for each in self.closures), default=0) - 1,  # below zero, where no real one is
            label=label,
            points=points,
            reason="what if",
            starts_at=0,
            heading_deg=heading_deg,
        )
        return replace(self, closures=(*self.closures, closure))

    def with_move(self, unit: str, station: Station) -> "WhatIf":
        return replace(self, moves={**self.moves, unit: station})

    def with_station_closed(self, station: str) -> "WhatIf":
        return self if station in self.closed else replace(self, closed=(*self.closed, station))

    def without(self, keys: Collection[str]) -> "WhatIf":
        """Returns the what-if less the supposals that have those keys."""
        return WhatIf(
            moves={unit: station for unit, station in self.moves.items() if _key("unit", unit) not in keys},
            closed=tuple(name for name in self.closed if _key("station", name) not in keys),
            closures=tuple(closure for closure in self.closures if _key("road", closure.id) not in keys),
            sites=tuple(site for site in self.sites if _key("site", site.id) not in keys),
        )

    def lines(self) -> list[str]:
        """Returns each change in words."""
        moves = [f"{unit} at {station.called}" for unit, station in self.moves.items()]
        return moves + [supposal.words for supposal in self._other_supposals()]

    def supposals(self, live: Situation) -> list[Supposal]:
        """Returns each change. Only a move can be ordered, and only while its unit is free to make it."""
        posts = {post.unit.id: post for post in live.posts}
        moves = [_supposed_move(unit, posts.get(unit), station) for unit, station in self.moves.items()]
        return moves + self._other_supposals()

    def _other_supposals(self) -> list[Supposal]:
        found = []
        for name in self.closed:
            remark = "Not ordered. Its units stay in service until you give oos."
            found.append(Supposal(_key("station", name), f"Station {name} closed", remark))
        for closure in self.closures:
            remark = "Not ordered. The road stays open until you give closure."
            found.append(Supposal(_key("road", closure.id), f"{closure.label} closed", remark))
        for site in self.sites:
            found.append(Supposal(_key("site", site.id), f"{site.id}: a station with one unit", "Not ordered."))
        return found

    def applied(self, situation: Situation, capability: str) -> Situation:
        """Returns the situation with the changes made. The unit at each new site has that capability."""
        kept = [post for post in situation.moved(self.moves).posts if post.station not in self.closed]
        new = []
        for site in self.sites:
            unit = Unit(id=site.id, station=site.id, capabilities=frozenset([capability]))
            new.append(Post(unit=unit, station=site.id, spot=at_station(site)))
        return replace(situation, posts=(*kept, *new), closures=(*situation.closures, *self.closures))


def _key(kind: str, name: str | int) -> str:
    return f"{kind}:{name}"


def _supposed_move(unit: str, post: Post | None, station: Station) -> Supposal:
    key = _key("unit", unit)
    words = f"To {station.called}"
    if post is None or post.back_in_s:
        return Supposal(key, words, f"Not ordered: {unit} is not free.", unit)
    if post.station == station.id:
        return Supposal(key, words, f"Not ordered: {unit} is there, or on its way.", unit)
    order = MoveOrder(unit, station, is_home=station.id == post.unit.station)
    return Supposal(key, words, "F9 orders this move.", unit, order)


def read_move(text: str, agency: Agency) -> tuple[Unit, Station]:
    """Reads a unit and a station, as in "E7 3" or "E7 to station 3". Either may be of several words."""
    words = text.upper().split()
    for length in range(len(words), 0, -1):
        if unit := agency.by_call_sign.get(" ".join(words[:length])):
            return unit, _read_station(" ".join(words[length:]), agency, unit)
    raise BoxalarmError(f"There is no unit {words[0][:40]}." if words else "Type a unit and a station.")


def _read_station(text: str, agency: Agency, unit: Unit) -> Station:
    name = text.removeprefix("TO ")
    for spelling in (text, name, name.removeprefix("STATION ")):
        if spelling in agency.stations:
            return agency.stations[spelling]
    if name in ("", "TO"):
        raise BoxalarmError(f"Type a station after {unit.id}.")
    raise BoxalarmError(f"There is no station {name.removeprefix('STATION ')[:40]}.")
