"""What the geocoder answers."""

from dataclasses import dataclass
from typing import Literal

from boxalarm.base.wording import distance, flow
from boxalarm.geometry import plane

Kind = Literal["point", "range", "block", "intersection", "place", "street", "marker", "exit", "coordinates"]
Status = Literal["verified", "ambiguous", "unverified", "none"]
_HYDRANTS_SAID = 2


@dataclass(frozen=True)
class Problem:
    """Why a location is not verified: a code for scripts, and words for people."""

    code: str
    message: str


@dataclass(frozen=True)
class Candidate:
    """A place that the typed text may mean, with the areas that it lies in."""

    label: str
    x: float
    y: float
    kind: Kind
    community: str = ""
    esn: str = ""
    zip: str = ""
    box: str = ""
    station_area: str = ""
    district: str = ""
    number: str = ""
    street: str = ""
    unit: str = ""
    place: str = ""
    cross_streets: tuple[str, ...] = ()
    heading_deg: float | None = None
    match: str = "exact"  # exact, partial, prefix, twin, nearby, spelling or sound
    problem: Problem | None = None  # why the place itself cannot be verified, however it was found
    notes: tuple[str, ...] = ()
    given_number: str = ""  # what was typed, where this is only the nearest number or its block

    @property
    def lat_lon(self) -> tuple[float, float]:
        return plane.to_lat_lon(self.x, self.y)

    @property
    def is_building(self) -> bool:
        return self.kind in ("point", "range", "place", "block")


@dataclass(frozen=True)
class Answer:
    """The candidates for one typed text, the best first, and how far they can be trusted."""

    typed: str
    status: Status
    candidates: tuple[Candidate, ...] = ()
    problem: Problem | None = None

    @property
    def settled(self) -> Candidate | None:
        """The one place that the text names as it stands, valid or not. Anything else, a person must choose."""
        if self.status not in ("verified", "unverified"):
            return None
        best = self.candidates[0]
        if best.match in ("exact", "partial") and best.kind != "street":
            return best
        return None


@dataclass(frozen=True)
class Landmark:
    """Something nearby. The direction is the way to go from the position to reach it."""

    label: str
    x: float
    y: float
    distance_m: float
    direction: str
    flow_gpm: float | None = None  # of a hydrant

    def where(self, *, metric: bool) -> str:
        """Returns the distance and direction in words, such as "120 ft NE"."""
        return f"{distance(self.distance_m, metric=metric)} {self.direction}"


@dataclass(frozen=True)
class Surroundings:
    """What is nearest to a position, and notes of any boundary that it is close to."""

    address: Landmark | None
    intersection: Landmark | None
    hydrants: tuple[Landmark, ...]
    out_of_area: bool
    notes: tuple[str, ...]

    def lines(self, kind: str, has_number: bool, *, metric: bool) -> list[str]:
        """Returns what is worth saying about a place of that kind."""
        lines = []
        if not has_number:
            if self.address:
                lines.append(f"Nearest address: {self.address.label}, {self.address.where(metric=metric)}")
            if self.intersection and kind != "intersection":
                where = self.intersection.where(metric=metric)
                lines.append(f"Nearest intersection: {self.intersection.label}, {where}")
        hydrants = []
        for hydrant in self.hydrants[:_HYDRANTS_SAID]:
            where = hydrant.where(metric=metric)
            facts = [hydrant.label] if hydrant.label else []
            if hydrant.flow_gpm:
                facts.append(flow(hydrant.flow_gpm, metric=metric))
            hydrants.append(f"{where} ({', '.join(facts)})" if facts else where)
        if hydrants:
            lines.append(f"Hydrants: {', '.join(hydrants)}")
        return lines
