"""The map as dispatch decisions see it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
import shapely

from boxalarm.address.answers import Answer, Candidate
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import distance
from boxalarm.centre.closures import Closures
from boxalarm.centre.fleet import Fleet, Placer, Position
from boxalarm.centre.premises import Premises
from boxalarm.dispatch.agency import Agency, CardRow, Station
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.ranking import Ranking
from boxalarm.dispatch.state import Closure, Place, State
from boxalarm.dispatch.world import Archive
from boxalarm.geometry import plane
from boxalarm.geometry.gps import Fix
from boxalarm.gis.drawing import areas
from boxalarm.roads.router import Route
from boxalarm.roads.snapping import Spot
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.atlas import Atlas

_AGREES_M = 100.0
_IN_QUARTERS_M = 80.0
_WANDER_M = 25.0
_JUNCTION_M = 10.0


def _metres(ours: Spot, theirs: Spot | Station) -> float:
    return plane.distance_m(ours.x, ours.y, theirs.x, theirs.y)


class MapWorld:
    def __init__(self, atlas: Atlas, archive: Archive, clock: Callable[[], float]) -> None:
        self.atlas, self.archive, self.procedures = atlas, archive, atlas.policy
        self.metric = atlas.policy.metric
        self.zone = atlas.policy.zone
        self.fixes: Mapping[str, Spot] = {}  # where units are known to be, by id in upper case
        self.stale: frozenset[str] = frozenset()
        self._clock = clock
        self._fleet: tuple[object, Fleet] | None = None

    @property
    def agency(self) -> Agency:
        return self.atlas.agency

    @cached_property
    def placer(self) -> Placer:
        return Placer(self.atlas.router, self.atlas.vocabulary)

    def locate(self, text: str, pick: int | None = None) -> Place:
        """The place that the text names, or the candidate picked from its list. A guess is never made unasked."""
        answer = self.atlas.geocoder.geocode(text)
        if pick is not None and 1 <= pick <= len(answer.candidates):
            return self.place_of(answer.candidates[pick - 1], text)
        if pick is None and answer.settled:
            return self.place_of(answer.settled, text)
        offers = [f"{n}) {c.label} {c.community}".strip() for n, c in enumerate(answer.candidates[:5], 1)]
        cause = answer.problem.message if answer.problem and pick is None else f"There is no candidate {pick}."
        fix = (
            f"Candidates: {'; '.join(offers)}. Type one in full, or pick it by number."
            if offers
            else "LAT,LON always works."
        )
        raise BoxalarmError(f'"{text}": {cause} {fix}')

    def place_of(self, found: Candidate, typed: str = "") -> Place:
        reverse, territory, xy = self.atlas.geocoder.reverse, self.atlas.territory, np.array([[found.x, found.y]])
        near = None if found.number else reverse.address(found.x, found.y)
        hydrants = reverse.hydrants(found.x, found.y, 1)
        kept = ("label", "x", "y", "kind", "number", "street", "community", "esn", "box", "station_area", "district")
        return Place(
            **{name: getattr(found, name) for name in (*kept, "cross_streets", "heading_deg")},
            typed=typed,
            doubt=found.problem.message if found.problem else "",
            business=found.place,
            jurisdiction=territory.names("jurisdiction", xy)[0],
            service_area=territory.names("service area", xy)[0],
            near=near.label if near else "",
            hydrant_m=max(1.0, hydrants[0].distance_m) if hydrants else None,
            is_outside=territory.is_outside(found.x, found.y, self.procedures.dispatch.border_m),
        )

    def disagreement(self, place: Place, other: Place) -> str:
        if other.kind == "coordinates":
            return self.atlas.geocoder.fix_warning(
                Candidate(place.label, place.x, place.y, "coordinates"), other.x, other.y
            )
        away_m = plane.distance_m(place.x, place.y, other.x, other.y)
        if other.address_key == place.address_key or (not place.number and away_m <= _AGREES_M):
            return ""
        return (
            f"ALI gives {other.label} {other.community}".strip()
            + f", {distance(away_m, metric=self.metric)} from {place.label}."
        )

    def addresses(self, names: list[str]) -> list[str]:
        groups = [member for name in names for member in self.procedures.groups.get(name.lower(), ())]
        return self.procedures.paging.addresses([*names, *groups])

    def take_fixes(self, fixes: Iterable[Fix]) -> None:
        """A unit whose fix is stale falls back to its quarters. One at a standstill stays put as its GPS wanders."""
        oldest, fresh, stale = self._clock() - self.procedures.avl.stale_s, {}, set()
        for fix in fixes:
            spot, before = Spot(*plane.to_xy(fix.lat, fix.lon), heading_deg=fix.heading_deg), self.fixes.get(fix.unit)
            if fix.at < oldest:
                stale.add(fix.unit)
            elif before and before.heading_deg is spot.heading_deg is None and _metres(before, spot) < _WANDER_M:
                fresh[fix.unit] = before
            else:
                fresh[fix.unit] = spot
        self.fixes, self.stale = fresh, frozenset(stale)

    @cached_property
    def closures(self) -> Closures | None:
        return Closures(self.atlas.router) if self.atlas.router else None

    def lay_closures(self, state: State) -> None:
        """And sets the pace of the hour."""
        if self.closures and self.atlas.router:
            self.closures.lay(tuple(closure for closure in state.closures if closure.is_in_force(self._clock())))
            self.atlas.router.pace = self.pace()

    def pace(self) -> float:
        return self.procedures.roads.fitted.hour_factors[local(self._clock(), self.zone).hour]

    def position(self, state: State, unit: str) -> tuple[float, float, bool] | None:
        found = self.fleet(state).positions.get(unit)
        return (found.spot.x, found.spot.y, found.spot.is_building) if found else None

    def affects_roads(self, closure: Closure) -> bool:
        return self.closures is not None and len(self.closures.edges(closure.points, closure.heading_deg)) > 0

    def outline(self, text: str) -> tuple[str, tuple[tuple[float, float], ...], float | None]:
        if re.fullmatch(r"(-?[\d.]+,-?[\d.]+( |$)){3,}", text):
            corners = [self.locate(corner) for corner in text.split()]
            return f"The area near {corners[0].near or corners[0].label}", tuple((c.x, c.y) for c in corners), None
        place = self.locate(text)
        router, label = self.atlas.router, place.label
        if place.kind == "coordinates":
            label = f"The road near {place.near}" if place.near else label
        elif place.kind == "intersection":
            reach = _JUNCTION_M / plane.scale(place.y)
            return (
                label,
                tuple((place.x + dx * reach, place.y + dy * reach) for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1))),
                place.heading_deg,
            )
        elif router and place.is_building and (snap := self.placer.destination(place)):
            road = router.graph.lines.shape(snap.anchors[0].edge // 2)
            on_road = road.interpolate(road.project(shapely.Point(place.x, place.y)))
            return f"The road at {label}", ((on_road.x, on_road.y),), None
        return label, ((place.x, place.y),), place.heading_deg

    def fleet(self, state: State) -> Fleet:
        """Made again only when a unit has moved."""
        status = self.procedures.status
        moved = {
            name: (standing.quarters, status(standing.status).delay_s, self._scene_of(state, name))
            for name, standing in state.units.items()
            if standing.quarters or standing.has_arrived or status(standing.status).delay_s
        }
        if self._fleet is None or self._fleet[0] != (moved, self.fixes):
            positions = []
            for name, unit in self.agency.units.items():
                quarters, delay_s, scene = moved.get(name, ("", 0, None))
                station = self.agency.stations.get(quarters.upper()) or self.agency.stations.get(unit.station.upper())
                spot = self.fixes.get(name) or scene
                is_parked = spot and station and spot.heading_deg is None and _metres(spot, station) <= _IN_QUARTERS_M
                if spot and not is_parked:
                    positions.append(Position(unit, spot, delay_s))  # the crew is with the unit already
                elif station:
                    turnout_s = self.procedures.dispatch.turnout_s if station.turnout_s is None else station.turnout_s
                    positions.append(Position(unit, Spot(station.x, station.y, is_building=True), turnout_s + delay_s))
            self._fleet = (moved, self.fixes), Fleet(self.placer, positions)
        return self._fleet[1]

    def _scene_of(self, state: State, unit: str) -> Spot | None:
        standing = state.of(unit)
        if not standing.has_arrived or standing.incident not in state.incidents:
            return None
        place = state.incidents[standing.incident].place
        return Spot(place.x, place.y, place.is_building, place.heading_deg)

    def get_ready(self, state: State) -> None:
        if self.atlas.router and (origins := self.fleet(state).origins):
            self.atlas.router.get_ready(origins)

    def warm_up(self, state: State) -> None:
        """Loads the geocoder and the run cards, and snaps the fleet to the roads."""
        _ = self.atlas.geocoder, self.fleet(state).origins, self._cards

    def route(self, state: State, start: Place, end: Place) -> Route | None:
        self.lay_closures(state)
        return self.placer.route(self.placer.spot(start), self.placer.destination(end))

    def routes(self, state: State, place: Place, units: Sequence[str]) -> dict[str, Route]:
        """Returns the route to the place of each of those units that has to drive and can."""
        positions = self.fleet(state).positions
        self.lay_closures(state)
        found = {}
        for unit in units:
            position = positions.get(unit)
            if position is None or position.is_next_door(place):
                continue
            if route := self.placer.route(position.spot, self.placer.destination(place)):
                found[unit] = route
        return found

    def rank(self, state: State, place: Place) -> Ranking:
        self.lay_closures(state)
        return self.fleet(state).rank(place.x, place.y, self.placer.destination(place))

    @cached_property
    def _cards(self) -> tuple[dict[tuple[str, str], list[CardRow]], Premises[CardRow]]:
        rows, by_area = card_rows(self.atlas.release.read("runcards")), defaultdict(list)
        for row in (row for row in rows if not row.address):
            kind = next((kind for kind in ("box", "district", "jurisdiction") if getattr(row, kind)), "")
            by_area[kind, getattr(row, kind).upper() if kind else ""].append(row)
        return dict(by_area), Premises(((row.address, row) for row in rows if row.address), self._geocode)

    def _geocode(self, text: str) -> Answer:
        return self.atlas.geocoder.geocode(text)

    def card_rows(self, place: Place) -> Sequence[CardRow]:
        """Without a jurisdictions layer, a community serves as one."""
        by_area, by_address = self._cards
        keys = (
            ("", ""),
            ("jurisdiction", place.jurisdiction or place.community),
            ("district", place.district),
            ("box", place.box),
        )
        return [row for kind, name in keys for row in by_area.get((kind, name.upper()), ())] + by_address.at(place)

    def box_card(self, box: str) -> Sequence[CardRow]:
        return self._cards[0].get(("box", box.upper()), ())

    @cached_property
    def _hazards(self) -> Premises[str]:
        return Premises(self.atlas.release.read("hazards").rows("address", "hazard"), self._geocode)

    def hazards(self, place: Place) -> Sequence[str]:
        return self._hazards.at(place)

    @cached_property
    def _neighbours(self) -> dict[str, list[str]]:
        """Stations whose areas touch. Without areas named for them, each station is given what is nearest to it."""
        stations, drawn = self.agency.stations, areas(self.atlas.release.read("station_areas"), "area")
        known = [index for index, name in enumerate(drawn.names) if name.upper() in stations]
        names, shapes = [stations[drawn.names[index].upper()].id for index in known], drawn.shapes[known]
        if not names:
            sites = {(station.x, station.y): station.id for station in stations.values()}
            names = list(sites.values())
            shapes = shapely.get_parts(shapely.voronoi_polygons(shapely.MultiPoint(list(sites)), ordered=True))
        found: dict[str, list[str]] = defaultdict(list)
        for ours, theirs in shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=30).T.tolist():
            found[names[ours]] += [names[theirs]] * (ours != theirs)
        return found

    def neighbours(self, station: str) -> Sequence[str]:
        return self._neighbours.get(station, ())
