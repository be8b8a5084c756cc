"""The map as dispatch decisions see it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from operator import is_
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

from boxalarm.address.answers import Answer, Candidate
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import distance
from boxalarm.centre.closures import Closures
from boxalarm.centre.fleet import Fleet, Placer, Position
from boxalarm.centre.premises import CardIndex, Premises
from boxalarm.centre.whereabouts import STEP_S, Reckoner, quarters_of
from boxalarm.dispatch.agency import Agency, CardRow, Station, Unit
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.ranking import Ranking
from boxalarm.dispatch.state import Away, Closure, Incident, Place, State
from boxalarm.dispatch.world import Archive, ClosureOutline, UnitPosition
from boxalarm.geometry import plane
from boxalarm.geometry.gps import Fix
from boxalarm.gis.drawing import areas
from boxalarm.roads.router import Route
from boxalarm.roads.snapping import Spot
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.atlas import Atlas

if TYPE_CHECKING:
    from boxalarm.centre.open_calls import OpenCalls

_WORTH_AN_INDEX = 25  # open calls
_AGREES_M = 100.0
_IN_QUARTERS_M = 80.0
_WANDER_M = 25.0
_JUNCTION_M = 10.0
_TOUCHING = 30  # on the plane: station areas this near each other are neighbours
_CORNERS = re.compile(r"(-?[\d.]+,-?[\d.]+( |$)){3,}")


class _Departure(NamedTuple):
    """How a unit differs from one that is waiting in its own quarters."""

    quarters: str = ""
    delay_s: float = 0
    spot: Spot | None = None  # where it is, as far as the log says


class _Departures(NamedTuple):
    made_from: tuple[object, ...]
    step: float
    departures: dict[str, _Departure]


def _metres(ours: Spot, theirs: Spot | Station) -> float:
    return plane.distance_m(ours.x, ours.y, theirs.x, theirs.y)


def _is_parked(spot: Spot, station: Station | None) -> bool:
    return station is not None and spot.heading_deg is None and _metres(spot, station) <= _IN_QUARTERS_M


def _is_wandering(before: Spot, now: Spot) -> bool:
    return before.heading_deg is None and now.heading_deg is None and _metres(before, now) < _WANDER_M


class MapWorld:
    """The `World` that commands are decided in, on one atlas. Its methods are described there."""

    def __init__(self, atlas: Atlas, archive: Archive, clock: Callable[[], float], *, is_drill: bool = False) -> None:
        self._is_drill = is_drill
        self.atlas = atlas
        self.archive = archive
        self.procedures = atlas.policy
        self.metric = atlas.policy.metric
        self.zone = atlas.policy.zone
        self.fixes: Mapping[str, Spot] = {}  # where units are known to be, by id in upper case
        self.stale: frozenset[str] = frozenset()
        self._clock = clock
        self._fleet: Fleet | None = None
        self._fleet_made_from: object = None
        self._known_departures: _Departures | None = None
        self._reckoner = Reckoner(lambda: self.placer, lambda: self.agency)

    @property
    def agency(self) -> Agency:
        return self.atlas.agency

    @cached_property
    def placer(self) -> Placer:
        return Placer(self.atlas.router, self.atlas.vocabulary)

    @cached_property
    def has_hydrants(self) -> bool:
        return len(self.atlas.release.read("hydrants")) > 0

    # Places

    def _geocode(self, text: str) -> Answer:
        return self.atlas.geocoder.geocode(text)

    def locate(self, text: str, pick: int | None = None) -> Place:
        """Returns the place that the text names, or the candidate picked from its list. It never guesses."""
        answer = self._geocode(text)
        if pick is not None and 1 <= pick <= len(answer.candidates):
            return self.place_of(answer.candidates[pick - 1], text)
        if pick is None and answer.settled:
            return self.place_of(answer.settled, text)
        cause = answer.problem.message if answer.problem and pick is None else f"There is no candidate {pick}."
        offers = [
            f"{number}) {candidate.label} {candidate.community}".strip()
            for number, candidate in enumerate(answer.candidates[:5], 1)
        ]
        advice = "LAT,LON always works."
        if offers:
            advice = f"Candidates: {'; '.join(offers)}. Type one in full, or pick it by number."
        raise BoxalarmError(f'"{text}": {cause} {advice}')

    def place_of(self, found: Candidate, typed: str = "") -> Place:
        """Returns a candidate as the place of a call, with all that run cards can depend on."""
        reverse = self.atlas.geocoder.reverse
        territory = self.atlas.territory
        xy = np.array([[found.x, found.y]])
        near = None if found.number else reverse.address(found.x, found.y)
        hydrants = reverse.hydrants(found.x, found.y, 1)
        streets = found.label.split(" & ") if found.kind == "intersection" else [found.street]
        if near and not any(streets):
            streets = [self.atlas.geocoder.street_of(near)]
        return Place(
            label=found.label,
            x=found.x,
            y=found.y,
            kind=found.kind,
            number=found.number,
            street=found.street,
            community=found.community,
            esn=found.esn,
            box=found.box,
            station_area=found.station_area,
            district=found.district,
            cross_streets=found.cross_streets,
            heading_deg=found.heading_deg,
            typed=typed,
            doubt=found.problem.message if found.problem else "",
            business=found.place,
            apartment=found.unit,
            jurisdiction=territory.names("jurisdiction", xy)[0],
            service_area=territory.names("service area", xy)[0],
            near=near.label if near else "",
            hydrant_m=max(1.0, hydrants[0].distance_m) if hydrants else None,
            is_outside=territory.is_outside(found.x, found.y, self.procedures.dispatch.border_m),
            given_number=found.given_number,
            has_twin=any(self.atlas.geocoder.towns.has_twin_elsewhere(name, found.community) for name in streets),
        )

    def hospital(self, text: str, scene: Place) -> Away | None:
        try:
            answer = self._geocode(text or "hospital")
        except BoxalarmError:
            return None
        named = [
            each for each in answer.candidates if each.kind == "place" and each.match in ("exact", "partial", "prefix")
        ]
        nearest = min(named, key=lambda each: plane.distance_m(each.x, each.y, scene.x, scene.y), default=None)
        found = answer.settled or nearest
        return Away(found.x, found.y, found.is_building) if found else None

    def disagreement(self, place: Place, other: Place) -> str:
        if other.kind == "coordinates":
            typed = Candidate(place.label, place.x, place.y, "coordinates")
            return self.atlas.geocoder.fix_warning(typed, other.x, other.y)
        away_m = plane.distance_m(place.x, place.y, other.x, other.y)
        if other.address_key == place.address_key or (not place.number and away_m <= _AGREES_M):
            return ""
        given = f"ALI gives {other.label} {other.community}".strip()
        return f"{given}, {distance(away_m, metric=self.metric)} from {place.label}."

    @cached_property
    def _open_calls(self) -> "OpenCalls":
        from boxalarm.centre.open_calls import OpenCalls  # with rtree, which is slow to import

        return OpenCalls()

    def calls_around(self, state: State, place: Place, within_m: float) -> Sequence[Incident]:
        if len(state.incidents) < _WORTH_AN_INDEX:
            return list(state.incidents.values())
        near = self._open_calls.near(state.incidents, place, within_m)
        return [call for call in state.incidents.values() if call.id in near]

    def addresses(self, names: list[str]) -> list[str]:
        if self._is_drill:  # its pages go nowhere, and so are never late
            return []
        groups = [member for name in names for member in self.procedures.groups.get(name.lower(), ())]
        return self.procedures.paging.addresses([*names, *groups])

    # Closures

    @cached_property
    def _closures(self) -> Closures | None:
        return Closures(self.atlas.router) if self.atlas.router else None

    def lay_closures(self, state: State) -> None:
        """Gives the router the closures that are in force, and the pace of the hour."""
        if self._closures and self.atlas.router:
            self._closures.lay(tuple(closure for closure in state.closures if closure.is_in_force(self._clock())))
            self.atlas.router.pace = self.pace()

    def pace(self) -> float:
        """Returns what this hour of the day multiplies drive times by."""
        hour = local(self._clock(), self.zone).hour
        return self.procedures.roads.fitted.hour_factors[hour]

    def affects_roads(self, closure: Closure) -> bool:
        return self._closures is not None and len(self._closures.edges(closure)) > 0

    def closure_lines(self, closure: Closure) -> list[Sequence[tuple[float, float]]]:
        """Returns the lines to draw for a closure: the roads at its point, or the edge of its area."""
        if self._closures and len(closure.points) == 1:
            return self._closures.road_lines(closure)
        return [[*closure.points, closure.points[0]]]

    def outline(self, text: str) -> ClosureOutline:
        if _CORNERS.fullmatch(text):
            corners = [self.locate(corner) for corner in text.split()]
            label = f"The area near {corners[0].near or corners[0].label}"
            return ClosureOutline(label, tuple((corner.x, corner.y) for corner in corners), None)
        place = self.locate(text)
        x, y = place.x, place.y
        if place.kind == "coordinates":
            label = f"The road near {place.near}" if place.near else place.label
            return ClosureOutline(label, ((x, y),), place.heading_deg)
        if place.kind == "intersection":
            reach = _JUNCTION_M / plane.scale(y)
            diamond = ((x + reach, y), (x, y + reach), (x - reach, y), (x, y - reach))
            return ClosureOutline(place.label, diamond, place.heading_deg)
        router = self.atlas.router
        if router and place.is_building and (snap := self.placer.destination(place)):
            road = router.graph.lines.shape(snap.anchors[0].edge // 2)
            on_road = road.interpolate(road.project(shapely.Point(x, y)))
            return ClosureOutline(f"The road at {place.label}", ((on_road.x, on_road.y),), None)
        return ClosureOutline(place.label, ((x, y),), place.heading_deg)

    # Where the units are

    def take_fixes(self, fixes: Iterable[Fix]) -> None:
        """A unit whose fix is stale is placed by the log again. One at a standstill stays put as its GPS wanders."""
        oldest = self._clock() - self.procedures.avl.stale_s
        fresh = {}
        stale = set()
        for fix in fixes:
            spot = Spot(*plane.to_xy(fix.lat, fix.lon), heading_deg=fix.heading_deg)
            before = self.fixes.get(fix.unit)
            if fix.at < oldest:
                stale.add(fix.unit)
            elif before and _is_wandering(before, spot):
                fresh[fix.unit] = before
            else:
                fresh[fix.unit] = spot
        self.fixes = fresh
        self.stale = frozenset(stale)

    def position(self, state: State, unit: str) -> UnitPosition | None:
        found = self.fleet(state).positions.get(unit)
        return UnitPosition(found.spot.x, found.spot.y, found.spot.is_building) if found else None

    def whereabouts(self, state: State, unit: Unit, now: float) -> Away | None:
        standing = state.of(unit)
        spot = self.fixes.get(unit.id.upper()) or self._reckoner.reached(state, unit, now)
        if spot is None or _is_parked(spot, quarters_of(self.agency, unit, standing)):
            return None
        return Away(spot.x, spot.y, spot.is_building)

    def estimated_units(self, state: State) -> frozenset[str]:
        """A scene is where a unit says that it is, so only the others are guesses."""
        return frozenset(
            self.agency.units[name].id
            for name, departure in self._departures(state).items()
            if departure.spot and name not in self.fixes and not state.of(name).has_arrived
        )

    def where_is(self, state: State, unit: Unit, now: float) -> str:
        standing = state.of(unit)
        has_fix = unit.id.upper() in self.fixes
        if standing.assignment and standing.has_arrived and self.procedures.status(standing.status).stage == "onscene":
            return f"at {address_of(state.incidents[standing.incident].place)}"
        here = self.whereabouts(state, unit, now)
        if here is None:
            station = quarters_of(self.agency, unit, standing)
            return f"at {station.called}" + ("" if has_fix else ", as far as is known") if station else ""
        near = self.atlas.geocoder.reverse.address(here.x, here.y)
        lat, lon = plane.to_lat_lon(here.x, here.y)
        where = f"near {near.label}" if near else f"at {lat:.5f},{lon:.5f}"
        return where if has_fix else f"{where} (estimated)"

    def fleet(self, state: State) -> Fleet:
        """Returns the units where they stand. It is made again only when one has moved."""
        departures = self._departures(state)
        made_from = (departures, self.fixes)
        if self._fleet is None or self._fleet_made_from != made_from:
            usual = _Departure()
            positions = [
                self._position_of(unit, self.fixes.get(name), departures.get(name, usual))
                for name, unit in self.agency.units.items()
            ]
            self._fleet = Fleet(self.placer, [position for position in positions if position])
            self._fleet_made_from = made_from
        return self._fleet

    def _departures(self, state: State) -> dict[str, _Departure]:
        """They are worked out again only when a unit, a call or a fix has changed, or estimates have moved on."""
        now = self._clock()
        made_from = (state.units, state.incidents, self.fixes)
        known = self._known_departures
        if known and known.step == now // STEP_S and all(map(is_, known.made_from, made_from)):
            return known.departures
        departures = {}
        for name, standing in state.units.items():
            unit = self.agency.units.get(name)
            status = standing.fitness.status if standing.fitness and standing.status == "moving" else standing.status
            delay_s = self.procedures.status(status).delay_s
            is_out = (standing.away or standing.has_arrived) and name not in self.fixes
            spot = self._reckoner.out_of_quarters(state, unit, now) if unit and is_out else None
            if unit and (standing.quarters or spot or delay_s):
                departures[name] = _Departure(standing.quarters, delay_s, spot)
        self._known_departures = _Departures(made_from, now // STEP_S, departures)
        return departures

    def _position_of(self, unit: Unit, fix: Spot | None, departure: _Departure) -> Position | None:
        """Returns None for a unit that has no fix, no scene and no station on the map."""
        stations = self.agency.stations
        station = stations.get(departure.quarters.upper()) or stations.get(unit.station.upper())
        spot = fix or departure.spot
        if spot and not _is_parked(spot, station):
            return Position(unit, spot, departure.delay_s)  # the crew is with the unit already
        if station is None:
            return None
        turnout_s = self.procedures.dispatch.turnout_s if station.turnout_s is None else station.turnout_s
        return Position(unit, Spot(station.x, station.y, is_building=True), turnout_s + departure.delay_s)

    # Driving

    def get_ready(self, state: State) -> None:
        """Does the part of a ranking that does not depend on where the call is."""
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
        if not place.is_known:
            return {}
        positions = self.fleet(state).positions
        self.lay_closures(state)
        driving = [unit for unit in units if unit in positions and not positions[unit].is_next_door(place)]
        origins = self.placer.origins([positions[unit].spot for unit in driving])
        found = {}
        for unit, origin in zip(driving, origins, strict=True):
            if route := self.placer.route_from(origin, self.placer.destination(place)):
                found[unit] = route
        return found

    def rank(self, state: State, place: Place) -> Ranking:
        if not place.is_known:
            return Fleet(self.placer, []).rank(0, 0, None)
        self.lay_closures(state)
        return self.fleet(state).rank(place.x, place.y, self.placer.destination(place))

    # What is filed under a place

    @cached_property
    def _cards(self) -> CardIndex:
        return CardIndex(card_rows(self.atlas.release.read("runcards")), self._geocode)

    def card_rows(self, place: Place) -> Sequence[CardRow]:
        return self._cards.at(place)

    def box_card(self, box: str) -> Sequence[CardRow]:
        return self._cards.of_box(box)

    @cached_property
    def _hazards(self) -> Premises[str]:
        return Premises(self.atlas.release.read("hazards").rows("address", "hazard"), self._geocode)

    def hazards(self, place: Place) -> Sequence[str]:
        return self._hazards.at(place)

    @cached_property
    def _neighbours(self) -> dict[str, list[str]]:
        """Stations whose areas touch. Without areas named for them, each station is given what is nearest to it."""
        stations = self.agency.stations
        drawn = areas(self.atlas.release.read("station_areas"), "area")
        known = [index for index, name in enumerate(drawn.names) if name.upper() in stations]
        if known:
            names = [stations[drawn.names[index].upper()].id for index in known]
            shapes = drawn.shapes[known]
        else:
            sites = {(station.x, station.y): station.id for station in stations.values()}
            names = list(sites.values())
            shapes = shapely.get_parts(shapely.voronoi_polygons(shapely.MultiPoint(list(sites)), ordered=True))
        pairs = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=_TOUCHING)
        found: dict[str, list[str]] = defaultdict(list)
        for ours, theirs in pairs.T.tolist():
            if ours != theirs:
                found[names[ours]].append(names[theirs])
        return found

    def neighbours(self, station: str) -> Sequence[str]:
        return self._neighbours.get(station, ())
