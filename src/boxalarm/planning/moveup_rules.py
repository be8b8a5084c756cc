"""What the agency's policy and its shared crews allow a move-up plan to do."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from boxalarm.dispatch.agency import Station
from boxalarm.planning.coverage import Coverage
from boxalarm.planning.situation import Post, Situation


class MoveUpRules:
    """Says which unit may fill which station, and how many moves of a kind one plan may have."""

    def __init__(self, coverage: Coverage, stations: Mapping[str, Station]) -> None:
        self._coverage = coverage
        policy = coverage.atlas.policy
        self._settings = policy.planning

        xy = np.array([(station.x, station.y) for station in stations.values()]).reshape(-1, 2)

        def area_of_each_station(kind: str) -> dict[str, str]:
            areas = coverage.atlas.territory.names(kind, xy)
            return {station: area.upper() for station, area in zip(stations, areas, strict=True)}

        self._jurisdictions = area_of_each_station("jurisdiction")
        self._service_areas = area_of_each_station("service area")

        # A station that is to be filled first keeps one unit, unless the policy gives it another number.
        self._keep = {station.upper(): 1 for station in policy.dispatch.backfill_first}
        self._keep |= {station.upper(): count for station, count in self._settings.keep.items()}
        self._lend = {jurisdiction.upper(): most for jurisdiction, most in self._settings.lend.items()}

    def may_fill(self, post: Post, station: str, situation: Situation) -> bool:
        """Returns whether the unit may be moved to that station, leaving aside any other moves."""
        unit = post.unit
        names = {unit.id.lower(), unit.station.lower()}
        if not post.is_movable or not names.isdisjoint(self._settings.never_move):
            return False
        allowed = self._filled_from(station)
        if allowed is not None and names.isdisjoint(allowed):
            return False
        area = self._service_areas[station]
        if unit.serves and area and area not in unit.serves:
            return False
        return not _takes_last_crew(post, situation)

    def _filled_from(self, station: str) -> Sequence[str] | None:
        """Returns the only units and stations that may fill it, or None if any may."""
        for name, allowed in self._settings.filled_from.items():
            if name.upper() == station.upper():
                return allowed
        return None

    def limits(
        self, situation: Situation, capability: str, transfers: Sequence[tuple[Post, str]]
    ) -> Iterator[tuple[list[int], int]]:
        """Yields sets of moves, each with the most of them that a plan may make.

        Each of `transfers` is a unit and the station that it could go to. A set holds their indices.
        """
        yield list(range(len(transfers))), self._settings.max_moves
        for (kind, name), moves in self._sets_of_moves(transfers).items():
            if kind in ("unit", "to"):
                yield moves, 1
            elif kind == "from":
                yield moves, self._spare_at_station(name, situation, capability)
            elif kind == "crew" and name:
                yield moves, _spare_crews(name, situation)
            elif kind == "lender" and name in self._lend:
                yield moves, self._left_to_lend(name, situation)

    def _sets_of_moves(self, transfers: Sequence[tuple[Post, str]]) -> dict[tuple[str, str], list[int]]:
        """Returns the indices of the moves that have something in common, by its kind and its name."""
        sets = defaultdict(list)
        for number, (post, station) in enumerate(transfers):
            jurisdiction = self._jurisdictions.get(post.station, "")
            lender = "" if jurisdiction == self._jurisdictions[station] else jurisdiction
            sets["unit", post.unit.id].append(number)
            sets["to", station].append(number)
            sets["from", post.station].append(number)
            sets["crew", post.unit.crew].append(number)
            sets["lender", lender].append(number)
        return sets

    def _spare_at_station(self, station: str, situation: Situation, capability: str) -> int:
        there = [post for post in situation.free(capability) if post.station == station]
        staffed = self._coverage.counts(there, situation.crews).total()
        kept = self._keep.get(station.upper(), self._keep.get("*", 0))
        return max(0, staffed - kept)

    def _left_to_lend(self, jurisdiction: str, situation: Situation) -> int:
        lent = 0
        for post in situation.posts:
            belongs_there = self._jurisdictions.get(post.unit.station) == jurisdiction
            stands_there = self._jurisdictions.get(post.station) == jurisdiction
            if belongs_there and not stands_there:
                lent += 1
        return max(0, self._lend[jurisdiction] - lent)


def _takes_last_crew(post: Post, situation: Situation) -> bool:
    """Returns whether moving a cross-staffed unit would leave the others with nobody."""
    crew = post.unit.crew
    if not crew or situation.crews.get(crew, 1) > 1:
        return False
    return any(other.unit.crew == crew and other is not post and not other.back_in_s for other in situation.posts)


def _spare_crews(crew: str, situation: Situation) -> int:
    """Returns how many of those crews may leave. One stays if there are more free units than crews."""
    crews = situation.crews.get(crew, 1)
    free_units = sum(post.unit.crew == crew and not post.back_in_s for post in situation.posts)
    return crews - 1 if free_units > crews else crews
