"""From what a call-taker types to candidates, and how far they can be trusted."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from boxalarm.address.answers import Answer, Candidate, Problem, Status
from boxalarm.address.coordinates import parse_coordinates
from boxalarm.address.gazetteer import Gazetteer
from boxalarm.address.highways import Highways
from boxalarm.address.houses import units_at
from boxalarm.address.lookup import MOST_HITS, Hit, Lookup, one_per_place
from boxalarm.address.names import Grade
from boxalarm.address.search import Search
from boxalarm.address.surroundings import ReverseGeocoder, Surroundings
from boxalarm.address.territory import KINDS, Territory
from boxalarm.address.vocabulary import Vocabulary, fold
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.settings import Settings
from boxalarm.base.wording import distance
from boxalarm.geometry import plane

MAX_QUERY_LENGTH = 200
_BORROW_M = 500.0
_MATCHES = (
    (Grade.PARTIAL, "exact", ""),
    (Grade.PREFIX, "partial", ""),
    (Grade.TWIN, "prefix", "Only part of the name was typed. Choose a candidate."),
    (Grade.NEARBY, "twin", "Nothing has exactly that name. Choose a candidate."),
    (Grade.SPELLING, "nearby", "That number is not on the map. Choose a candidate."),
    (Grade.SOUND, "spelling", "These are spelled nearly so. Confirm one with the caller."),
    (np.inf, "sound", "These sound alike. Confirm one with the caller."),
)


class GeocodingSettings(Settings):
    abbreviations: dict[str, str] = Field(default_factory=dict)
    boundary_note_m: float = Field(default=15, ge=0, le=5000)
    fix_warning_m: float = Field(default=400, ge=0)


def _match(cost: float) -> tuple[str, str]:
    return next((name, advice) for limit, name, advice in _MATCHES if cost < limit)


class Geocoder:
    def __init__(
        self, gazetteer: Gazetteer, territory: Territory, settings: GeocodingSettings, *, metric: bool
    ) -> None:
        self._lookup = Lookup(gazetteer, Vocabulary(settings.abbreviations))
        self._highways = Highways(self._lookup)
        self._territory, self._settings, self._metric = territory, settings, metric
        self.reverse = ReverseGeocoder(self._lookup, territory)

    def geocode(self, typed: str) -> Answer:
        if len(typed) > MAX_QUERY_LENGTH:
            raise BoxalarmError(f"A location is at most {MAX_QUERY_LENGTH} characters; this one has {len(typed):,}.")
        try:
            if coordinates := parse_coordinates(typed):
                return self._coordinates(typed, *coordinates)
        except BoxalarmError as error:
            return Answer(typed, "none", problem=Problem("bad_coordinates", str(error)))
        text = fold(typed)
        search = Search(self._lookup, self._highways)
        search.run(text.rstrip("? "))
        hits = one_per_place(sorted(search.hits, key=lambda hit: (hit.cost, hit.problem is not None)), 30)
        status, problem = _judge(hits, search.problems)
        problem = search.doubt if search.doubt and problem and problem.code == "prefix" else problem
        hits = hits[: max(MOST_HITS, sum(hit.cost < Grade.PREFIX for hit in hits[:60]))]
        if text.endswith("?") and hits and hits[0].cost < Grade.PREFIX:
            inside = [unit for hit in _rivals(hits) for unit in (hit, *units_at(self._lookup, hit))]
            hits = list({(hit.label, hit.unit, hit.place, hit.community): hit for hit in inside}.values())
            if len(hits) > 1:
                status, problem = "ambiguous", Problem("units", "Choose the unit or business.")
        return Answer(typed, status, self._candidates(hits), problem)

    def pin(self, x: float, y: float) -> Candidate:
        """Any position, as a place that units can be sent to."""
        return self._candidates([self._pin(x, y)])[0]

    def _pin(self, x: float, y: float) -> Hit:
        hit = Hit(Grade.EXACT, "coordinates", "{:.6f},{:.6f}".format(*plane.to_lat_lon(x, y)), x, y)
        if self._territory.is_outside(x, y):
            hit.problem = Problem("out_of_area", "Out of area: this position is outside the agency's map.")
        return hit

    def _coordinates(self, typed: str, lat: float, lon: float) -> Answer:
        hits = [self._pin(*plane.to_xy(lat, lon))] if abs(lat) <= 90 and abs(lon) <= 180 else []
        problem = (
            hits[0].problem if hits else Problem("bad_coordinates", "Latitude is -90 to 90, longitude -180 to 180.")
        )
        slips = {"swapped": (lon, lat), "with the minus sign that was left off": (lat, -lon)} if problem else {}
        for slip, (other_lat, other_lon) in slips.items():
            if abs(other_lat) <= 90 and abs(other_lon) <= 180:
                other = self._pin(*plane.to_xy(other_lat, other_lon))
                if other.problem is None:
                    hits.append(replace(other, cost=Grade.TWIN, notes=[f"The same numbers, {slip}."]))
        status: Status = "none" if not hits else "unverified" if problem else "verified"
        return Answer(typed, status, self._candidates(hits), problem)

    def _candidates(self, hits: list[Hit]) -> tuple[Candidate, ...]:
        xy = np.array([(hit.x, hit.y) for hit in hits]).reshape(-1, 2)
        areas = zip(*(self._territory.names(kind, xy) for kind in KINDS), strict=True)
        return tuple(self._candidate(hit, *names) for hit, names in zip(hits, areas, strict=True))

    def _candidate(self, hit: Hit, box: str, station_area: str, district: str) -> Candidate:
        if hit.number is None and not (hit.esn and hit.community) and hit.kind != "street":
            near = self.reverse.address(hit.x, hit.y, ranges=hit.cost < Grade.PREFIX)
            if near and near.distance_m(hit) <= _BORROW_M:
                hit.esn, hit.community = hit.esn or near.esn, hit.community or near.community
        return Candidate(
            label=f"{hit.label} {'#' * (' ' not in hit.unit and hit.unit[:1].isdigit())}{hit.unit}".strip(),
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
            street=self._lookup.data.streets[hit.street] if hit.street >= 0 else "",
            unit=hit.unit,
            place=hit.place,
            cross_streets=() if hit.kind in ("intersection", "street") else self._lookup.cross_streets(hit),
            heading_deg=hit.heading_deg,
            match=_match(hit.cost)[0],
            problem=hit.problem,
            notes=tuple(hit.notes),
        )

    def around(self, x: float, y: float) -> Surroundings:
        return self.reverse.around(x, y, boundary_m=self._settings.boundary_note_m, metric=self._metric)

    def fix_warning(self, place: Candidate, x: float, y: float, radius_m: float = 0) -> str:
        """Empty when the caller's phone agrees with the place."""
        away_m = plane.distance_m(place.x, place.y, x, y)
        if away_m <= self._settings.fix_warning_m + radius_m:
            return ""
        way = plane.compass(plane.bearing_deg(x - place.x, y - place.y))
        near = self.reverse.address(x, y)
        where = ", out of area" if self._territory.is_outside(x, y) else f", near {near.label}" if near else ""
        return f"The caller's phone is {distance(away_m, metric=self._metric)} {way} of {place.label}{where}."


def _rivals(hits: list[Hit]) -> list[Hit]:
    """The places that the text could name as it stands.

    A whole name outranks everything else. A part of one may also be the start of a longer name.
    """
    limit = Grade.PARTIAL if hits[0].cost < Grade.PARTIAL else Grade.LATER_WORD
    rivals = [hit for hit in hits if hit.cost < limit]
    # A street is no rival to a place or an address of the same name, nor a place to its own address.
    for weaker in ("street", "place"):
        if any(hit.kind != weaker and hit.kind != "street" and hit.cost < Grade.PARTIAL for hit in rivals):
            rivals = [hit for hit in rivals if hit.kind != weaker]
    return rivals


def _judge(hits: list[Hit], problems: list[Problem]) -> tuple[Status, Problem | None]:
    if not hits:
        return "none", problems[0] if problems else Problem("no_such_street", "Nothing on the map matches.")
    best = hits[0]
    match, advice = _match(best.cost)
    if best.cost >= Grade.PREFIX:
        if best.problem and best.problem.code == "wrong_community":
            return "unverified", best.problem
        cause = problems[0] if problems and best.cost >= Grade.TWIN else None
        offered = f" {advice}" if match in ("spelling", "sound") else ""
        return "unverified", Problem(cause.code, cause.message + offered) if cause else Problem(match, advice)
    rivals = _rivals(hits)
    if len(rivals) > 1:
        return "ambiguous", Problem("ambiguous", f"{len(rivals)} places match. Choose one.")
    if best.kind == "place" and best.cost >= Grade.PARTIAL:
        best.cost = Grade.PREFIX
        return "unverified", Problem(*_match(best.cost))
    return ("unverified", best.problem) if best.problem else ("verified", None)
