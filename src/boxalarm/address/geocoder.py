"""From what a call-taker types to candidates, and how far they can be trusted."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from boxalarm.address.answers import Answer, Candidate, Problem, Status, Surroundings
from boxalarm.address.coordinates import parse_coordinates
from boxalarm.address.gazetteer import Gazetteer
from boxalarm.address.geocoding_settings import GeocodingSettings
from boxalarm.address.highways import Highways
from boxalarm.address.houses import units_at
from boxalarm.address.lookup import MOST_HITS, Hit, Lookup, one_per_place
from boxalarm.address.names import Grade
from boxalarm.address.search import Search
from boxalarm.address.surroundings import ReverseGeocoder
from boxalarm.address.territory import Territory
from boxalarm.address.towns import Towns
from boxalarm.address.vocabulary import Vocabulary, fold
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.location_length import check_location_length
from boxalarm.base.wording import distance
from boxalarm.geometry import plane

_BORROW_M = 500.0  # a place with no address takes its ESN and community from one within this
_SAME_CANDIDATE_M = 30
_MOST_NAMED_HITS = 60


class _Match(NamedTuple):
    """What a cost below some limit is called, and what the call-taker is told to do about it."""

    below: float
    name: str
    advice: str


_MATCHES = (
    _Match(Grade.PARTIAL, "exact", ""),
    _Match(Grade.PREFIX, "partial", ""),
    _Match(Grade.TWIN, "prefix", "Only part of the name was typed. Choose a candidate."),
    _Match(Grade.NEARBY, "twin", "Nothing has exactly that name. Choose a candidate."),
    _Match(Grade.SPELLING, "nearby", "That number is not on the map. Choose a candidate."),
    _Match(Grade.SOUND, "spelling", "These are spelled nearly so. Confirm one with the caller."),
    _Match(np.inf, "sound", "These sound alike. Confirm one with the caller."),
)


def _match(cost: float) -> _Match:
    return next(match for match in _MATCHES if cost < match.below)


class Geocoder:
    """Answers typed locations on one map. Its `reverse` says what is near a position."""

    def __init__(
        self, gazetteer: Gazetteer, territory: Territory, settings: GeocodingSettings, *, metric: bool
    ) -> None:
        self._lookup = Lookup(gazetteer, Vocabulary(settings.abbreviations))
        self._highways = Highways(self._lookup)
        self._territory = territory
        self._settings = settings
        self._metric = metric
        self.towns = Towns(self._lookup)
        self.reverse = ReverseGeocoder(self._lookup, territory)

    def geocode(self, typed: str) -> Answer:
        """Returns the places that the text may mean. Text that ends with ? asks for the units at an address too."""
        check_location_length(typed)
        try:
            if coordinates := parse_coordinates(typed):
                return self._coordinates(typed, *coordinates)
        except BoxalarmError as error:
            return Answer(typed, "none", problem=Problem("bad_coordinates", str(error)))
        return self._words(typed)

    def _words(self, typed: str) -> Answer:
        text = fold(typed)
        search = Search(self._lookup, self._highways)
        search.run(text.rstrip("? "))
        best_first = sorted(search.hits, key=lambda hit: (hit.cost, hit.problem is not None))
        hits = one_per_place(best_first, _SAME_CANDIDATE_M)
        status, problem = _judge(hits, search.problems)
        if search.doubt and problem and problem.code == "prefix":
            problem = search.doubt
        # Guesses only fill up a short list, but a long one is allowed for what the text names.
        named = [hit for hit in hits[:_MOST_NAMED_HITS] if hit.cost < Grade.PREFIX]
        hits = hits[: max(MOST_HITS, len(named))]
        if text.endswith("?") and hits and hits[0].cost < Grade.PREFIX:
            hits = self._with_units(_rivals(hits))
            if len(hits) > 1:
                status = "ambiguous"
                problem = Problem("units", "Choose the unit or business.")
        return Answer(typed=typed, status=status, candidates=self._candidates(hits), problem=problem)

    def _with_units(self, hits: list[Hit]) -> list[Hit]:
        """Returns each hit followed by the units and businesses at it, without repeats."""
        distinct = {}
        for building in hits:
            for hit in (building, *units_at(self._lookup, building)):
                distinct[hit.label, hit.unit, hit.place, hit.community] = hit
        return list(distinct.values())

    def pin(self, x: float, y: float) -> Candidate:
        """Returns any position as a place that units can be sent to."""
        return self._candidates([self._pin(x, y)])[0]

    def _pin(self, x: float, y: float) -> Hit:
        lat, lon = plane.to_lat_lon(x, y)
        hit = Hit(cost=Grade.EXACT, kind="coordinates", label=f"{lat:.6f},{lon:.6f}", x=x, y=y)
        if self._territory.is_outside(x, y):
            hit.problem = Problem("out_of_area", "Out of area: this position is outside the agency's map.")
        return hit

    def _coordinates(self, typed: str, lat: float, lon: float) -> Answer:
        problem: Problem | None
        if _is_on_earth(lat, lon):
            hit = self._pin(*plane.to_xy(lat, lon))
            hits = [hit]
            problem = hit.problem
        else:
            hits = []
            problem = Problem("bad_coordinates", "Latitude is -90 to 90, longitude -180 to 180.")
        status: Status = "verified"
        if problem:
            hits += self._slips(lat, lon)
            status = "unverified" if hits else "none"
        return Answer(typed=typed, status=status, candidates=self._candidates(hits), problem=problem)

    def _slips(self, lat: float, lon: float) -> list[Hit]:
        """Returns the positions in the area that a common slip would have turned into these numbers."""
        slips = {"swapped": (lon, lat), "with the minus sign that was left off": (lat, -lon)}
        hits = []
        for slip, meant in slips.items():
            if _is_on_earth(*meant):
                hit = self._pin(*plane.to_xy(*meant))
                if hit.problem is None:
                    hits.append(replace(hit, cost=Grade.TWIN, notes=[f"The same numbers, {slip}."]))
        return hits

    def _candidates(self, hits: list[Hit]) -> tuple[Candidate, ...]:
        xy = np.array([(hit.x, hit.y) for hit in hits]).reshape(-1, 2)
        boxes = self._territory.names("box", xy)
        station_areas = self._territory.names("station area", xy)
        districts = self._territory.names("district", xy)
        candidates = []
        for hit, box, station_area, district in zip(hits, boxes, station_areas, districts, strict=True):
            self._borrow_community(hit)
            candidates.append(self._candidate(hit, box, station_area, district))
        return tuple(candidates)

    def _borrow_community(self, hit: Hit) -> None:
        """Gives a spot that has no house number the ESN and community that it lacks, from an address nearby."""
        if hit.number is not None or hit.kind == "street" or (hit.esn and hit.community):
            return
        near = self.reverse.address(hit.x, hit.y, ranges=hit.cost < Grade.PREFIX)
        if near and near.distance_m(hit) <= _BORROW_M:
            hit.esn = hit.esn or near.esn
            hit.community = hit.community or near.community

    def _candidate(self, hit: Hit, box: str, station_area: str, district: str) -> Candidate:
        return Candidate(
            label=_label_with_unit(hit),
            x=hit.x,
            y=hit.y,
            kind=hit.kind,
            community=hit.community,
            esn=hit.esn,
            zip=hit.zip,
            box=box,
            station_area=station_area,
            district=district,
            number=str(hit.number or ""),
            street=self.street_of(hit),
            unit=hit.unit,
            place=hit.place,
            cross_streets=() if hit.kind in ("intersection", "street") else self._lookup.cross_streets(hit),
            heading_deg=hit.heading_deg,
            match=_match(hit.cost).name,
            problem=hit.problem,
            notes=tuple(hit.notes),
            given_number=hit.given_number,
        )

    def street_of(self, hit: Hit) -> str:
        """Returns the name of the hit's street. It is empty if the hit is on none."""
        return self._lookup.data.streets[hit.street] if hit.street >= 0 else ""

    def around(self, x: float, y: float) -> Surroundings:
        """Returns all that is near the position, in the agency's units of distance."""
        return self.reverse.around(x, y, boundary_m=self._settings.boundary_note_m, metric=self._metric)

    def fix_warning(self, place: Candidate, x: float, y: float, radius_m: float = 0) -> str:
        """Returns a warning if the caller's phone, at x and y, is far from the place. It is empty if they agree."""
        away_m = plane.distance_m(place.x, place.y, x, y)
        if away_m <= self._settings.fix_warning_m + radius_m:
            return ""
        way = plane.compass(plane.bearing_deg(x - place.x, y - place.y))
        if self._territory.is_outside(x, y):
            where = ", out of area"
        elif near := self.reverse.address(x, y):
            where = f", near {near.label}"
        else:
            where = ""
        return f"The caller's phone is {distance(away_m, metric=self._metric)} {way} of {place.label}{where}."


def _is_on_earth(lat: float, lon: float) -> bool:
    return abs(lat) <= 90 and abs(lon) <= 180


def _label_with_unit(hit: Hit) -> str:
    is_bare_number = " " not in hit.unit and hit.unit[:1].isdigit()
    unit = f"#{hit.unit}" if is_bare_number else hit.unit
    return f"{hit.label} {unit}".strip()


def _rivals(hits: list[Hit]) -> list[Hit]:
    """Returns the places that the text could name as it stands.

    A whole name outranks everything else. A part of one may also be the start of a longer name.
    """
    limit = Grade.PARTIAL if hits[0].cost < Grade.PARTIAL else Grade.LATER_WORD
    rivals = [hit for hit in hits if hit.cost < limit]
    exact_kinds = {hit.kind for hit in rivals if hit.cost < Grade.PARTIAL}
    # A street is no rival to a place or an address of the same name, nor a place to its own address.
    if exact_kinds - {"street"}:
        rivals = [hit for hit in rivals if hit.kind != "street"]
    if exact_kinds - {"street", "place"}:
        rivals = [hit for hit in rivals if hit.kind != "place"]
    return rivals


def _judge(hits: list[Hit], problems: list[Problem]) -> tuple[Status, Problem | None]:
    """Returns how far the hits, the best first, can be trusted, and why no farther.

    A place that was named only in part is marked down to a prefix, so that somebody has to choose it.
    """
    if not hits:
        problem = problems[0] if problems else Problem("no_such_street", "Nothing on the map matches.")
        return "none", problem
    best = hits[0]
    if best.cost >= Grade.PREFIX:
        return "unverified", _why_only_offered(best, problems)
    rivals = _rivals(hits)
    if len(rivals) > 1:
        return "ambiguous", Problem("ambiguous", f"{len(rivals)} places match. Choose one.")
    if best.kind == "place" and best.cost >= Grade.PARTIAL:
        best.cost = Grade.PREFIX
        match = _match(best.cost)
        return "unverified", Problem(match.name, match.advice)
    if best.problem:
        return "unverified", best.problem
    return "verified", None


def _why_only_offered(best: Hit, problems: list[Problem]) -> Problem:
    if best.problem and best.problem.code == "wrong_community":
        return best.problem
    match = _match(best.cost)
    if not problems or best.cost < Grade.TWIN:
        return Problem(match.name, match.advice)
    cause = problems[0]
    if match.name in ("spelling", "sound"):
        return Problem(cause.code, f"{cause.message} {match.advice}")
    return cause
