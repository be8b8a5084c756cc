"""What is going on now. Times are seconds since 1970 in UTC, so no change of the clocks can bend a duration."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from boxalarm.dispatch.agency import Requirement, Unit

# The levels of an alert.
NOTICE = 1
WARNING = 2
EMERGENCY = 3

MOVE_UPS = "move-ups"  # the topic of an alert


@dataclass(frozen=True)
class Place:
    """A location as it stood when it was entered. A later map does not move a call."""

    label: str
    x: float
    y: float
    kind: str = "coordinates"
    typed: str = ""
    doubt: str = ""  # why it is not verified
    number: str = ""
    street: str = ""
    business: str = ""
    community: str = ""
    esn: str = ""
    box: str = ""
    station_area: str = ""
    district: str = ""
    jurisdiction: str = ""
    service_area: str = ""
    cross_streets: tuple[str, ...] = ()
    heading_deg: float | None = None
    near: str = ""  # the nearest address, for a place that has none
    hydrant_m: float | None = None
    is_outside: bool = False

    @property
    def address_key(self) -> str:
        """Returns a key that is equal for every call to one building or corner."""
        if self.number:
            return f"{self.number} {self.street}|{self.community}"
        streets = " & ".join(sorted(self.label.split(" & ")))
        return f"{streets}|{self.community}"

    @property
    def is_building(self) -> bool:
        return self.kind in ("point", "range", "place", "block")


@dataclass(frozen=True)
class Task:
    text: str
    done_at: float | None = None


@dataclass(frozen=True)
class Incident:
    id: str
    opened_at: float
    place: Place
    nature: str
    description: str = ""
    category: str = ""
    priority: int = 3
    response: str = ""
    alarm: int = 1
    needs: tuple[Requirement, ...] = ()  # of every alarm and special call so far
    specials: tuple[Requirement, ...] = ()  # the part of them that was asked for by name
    unfilled: tuple[str, ...] = ()
    served: tuple[str, ...] = ()  # units that did their part and left: nobody is sent in their place
    caller: str = ""
    phone: str = ""
    source: str = ""
    approver: str = ""
    command: str = ""
    staging: str = ""
    script: str = ""
    due_at: float | None = None  # of a call booked for later
    reopened_at: float | None = None
    channels: Mapping[str, str] = field(default_factory=dict)  # by role
    marks: Mapping[str, float] = field(default_factory=dict)  # milestones, and when each last happened
    fired: Mapping[str, tuple[float, int]] = field(default_factory=dict)  # by timer: its start, and steps done
    stopped: tuple[str, ...] = ()  # timers
    tasks: tuple[Task, ...] = ()
    hazards: tuple[str, ...] = ()


@dataclass(frozen=True)
class UnitState:
    """The one place that says which call a unit is on."""

    status: str = "available"
    since: float | None = None
    incident: str = ""
    role: str = ""
    eta_at: float | None = None
    travel_s: float = 0
    has_arrived: bool = False
    detail: str = ""  # a reason, a hospital, a direction
    until: float | None = None
    busy_since: float | None = None
    quarters: str = ""  # empty at home
    bound_for: str = ""
    moved_at: float = 0
    covers: str = ""  # the station whose place it takes on run cards
    keeps_own: bool = True  # whether it still runs on its own station's cards
    staffing: int | None = None
    before: "UnitState | None" = None  # to take back one mistaken status


@dataclass(frozen=True)
class Alert:
    id: int
    at: float
    level: int
    text: str
    incident: str = ""
    tone: str = ""
    topic: str = ""  # MOVE_UPS on one that consoles answer with advice


@dataclass(frozen=True)
class Page:
    """One page to one address, not yet delivered."""

    id: str
    at: float
    address: str
    text: str
    incident: str = ""
    tries: int = 0
    tried_at: float = 0


@dataclass(frozen=True)
class Caller:
    """What the phone company says of a call."""

    at: float
    seat: str  # empty for every seat
    phone: str
    name: str = ""
    kind: str = ""  # the class of service
    address: str = ""
    position: tuple[float, float] | None = None  # latitude and longitude
    radius_m: float = 0
    is_tower: bool = False


@dataclass(frozen=True)
class Closure:
    id: int
    label: str
    points: tuple[tuple[float, float], ...]  # one on a road, or the corners of an area
    reason: str
    starts_at: float
    ends_at: float | None = None
    heading_deg: float | None = None  # of the traffic that it stops; None for both ways
    speed_kmh: float = 0  # 0 for closed
    has_begun: bool = False  # units have been warned of it

    def is_in_force(self, now: float) -> bool:
        has_started = self.has_begun or self.starts_at <= now
        has_ended = self.ends_at is not None and self.ends_at <= now
        return has_started and not has_ended


@dataclass(frozen=True)
class State:
    position: int = 0
    incidents: Mapping[str, Incident] = field(default_factory=dict)  # the open ones
    units: Mapping[str, UnitState] = field(default_factory=dict)
    alerts: Mapping[int, Alert] = field(default_factory=dict)  # not yet acknowledged
    conditions: tuple[str, ...] = ()
    crews: Mapping[str, int] = field(default_factory=dict)
    reminded: Mapping[str, str] = field(default_factory=dict)  # by reminder, the occasion last reminded of
    outbox: Mapping[str, Page] = field(default_factory=dict)
    callers: tuple[Caller, ...] = ()
    closures: tuple[Closure, ...] = ()
    last_closure: int = 0
    last_incident: int = 0
    last_alert: int = 0

    def of(self, unit: Unit | str) -> UnitState:
        """Returns the unit's state. One that the log has never mentioned is available in its own quarters."""
        name = unit if isinstance(unit, str) else unit.id
        return self.units.get(name.upper(), _AT_HOME)

    def units_on(self, incident: str) -> list[str]:
        """Returns the ids of the call's units, in upper case, in the order that they first appeared in the log."""
        return list(self._by_call.get(incident, ()))

    @cached_property
    def _by_call(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for unit, state in self.units.items():
            found.setdefault(state.incident, []).append(unit)
        return found

    def worst_first(self) -> list[Alert]:
        """Returns the waiting alerts, the highest level first, and the oldest first within a level."""
        return sorted(self.alerts.values(), key=lambda alert: (-alert.level, alert.id))


_AT_HOME = UnitState()
