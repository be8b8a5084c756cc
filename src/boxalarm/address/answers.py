"""What the geocoder answers."""

from dataclasses import dataclass
from typing import Literal

from boxalarm.geometry import plane

Kind = Literal["point", "range", "block", "intersection", "place", "street", "marker", "exit", "coordinates"]
Status = Literal["verified", "ambiguous", "unverified", "none"]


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
