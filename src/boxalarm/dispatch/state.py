"""What is going on now. Times are seconds since 1970 in UTC, so no change of the clocks can bend a duration."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from string import ascii_uppercase
from typing import Literal, NamedTuple

from boxalarm.dispatch.agency import Requirement, Unit

# The levels of an alert.
NOTICE = 1
WARNING = 2
EMERGENCY = 3

LATE_S = 10.0  # a page that has waited this long is late
MOVE_UPS = "move-ups"  # the topic of an alert
UNSEEN = "unseen"  # the topic of a question whether another seat, out of reach, has taken a timer's step
UNKNOWN = "unknown"  # the kind of a place that nobody has given yet

AlertKind = Literal["emergency", "trouble", "question", "notice"]
Progress = Literal["paged", "acknowledged", "enroute", "staged", "arrived"]
# Why a unit left a call: it did its part, took itself off, was called off, was sent to another, or turned out to
# have been sent to another by a second seat.
Parting = Literal["served", "dropped", "cancelled", "moved", "elsewhere"]


def number_in(label: str) -> int:
    """Returns a call's number without the letter of the seat that took it.

    >>> number_in("12"), number_in("6B")
    (12, 6)
    """
    return int(label.rstrip(ascii_uppercase))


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
    apartment: str = ""
    given_number: str = ""  # the caller's, where the place is only the nearest number or its block
    has_twin: bool = False  # another town has a street of the same name
    corrected_from: str = ""  # the address that the call had before
    corrected_at: float | None = None

    @property
    def is_known(self) -> bool:
        """Whether it is anywhere yet. If not, `x` and `y` mean nothing."""
        return self.kind != UNKNOWN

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


class Fired(NamedTuple):
    """How far a timer has got."""

    started_at: float
    steps: int
    delay_s: float = 0  # by which a step was held up, so that those after it keep their spacing


class Away(NamedTuple):
    """Where a unit that is not in its quarters was last known to be."""

    x: float
    y: float
    is_building: bool = False
    left_at: float | None = None  # when it set out from there for its quarters; None while it stays


class Detour(NamedTuple):
    """What a closure costs a unit on its way to a call."""

    closure: int
    lost_s: float | None  # None if there is no other way


@dataclass(frozen=True)
class Assignment:
    """One unit on one call, with its own times."""

    incident: str
    unit: str
    paged_at: float
    role: str = ""
    stands_for: str = ""  # the unit that it goes in place of
    progress: Progress = "paged"
    acknowledged_at: float | None = None
    enroute_at: float | None = None
    staged_at: float | None = None
    arrived_at: float | None = None
    cleared_at: float | None = None
    parting: Parting | None = None
    is_overdue: bool = False  # a timer has said that it is silent
    is_replaced: bool = False  # it did not answer, and another unit was sent for it
    eta_at: float | None = None
    travel_s: float = 0
    detours: tuple[Detour, ...] = ()
    hospital: Away | None = None
    fired: Mapping[str, Fired] = field(default_factory=dict)  # by timer

    @property
    def is_silent(self) -> bool:
        """Whether it has yet to set out."""
        return self.progress in ("paged", "acknowledged")

    @property
    def has_arrived(self) -> bool:
        return self.progress in ("staged", "arrived")

    def time_of(self, progress: Progress) -> float | None:
        return {
            "paged": self.paged_at,
            "acknowledged": self.acknowledged_at,
            "enroute": self.enroute_at,
            "staged": self.staged_at,
            "arrived": self.arrived_at,
        }[progress]


@dataclass(frozen=True)
class Incident:
    id: str  # its number, which is a label: one taken without the database has a letter, as "6B", until merged
    opened_at: float
    place: Place
    nature: str
    uid: str = ""  # never changes
    description: str = ""
    category: str = ""
    priority: int = 3
    response: str = ""
    alarm: int = 1
    mode: str = ""
    needs: tuple[Requirement, ...] = ()  # all that the call should have
    asked: tuple[Requirement, ...] = ()  # the levels that somebody asked for, which no new nature or place lowers
    unfilled: tuple[str, ...] = ()
    ended: tuple[Assignment, ...] = ()  # those of units that have left. A unit that is still on it holds its own
    caller: str = ""
    phone: str = ""
    source: str = ""
    narrative: tuple[str, ...] = ()
    approver: str = ""
    assisting: str = ""  # the outside department
    command: str = ""
    staging: str = ""
    script: str = ""
    due_at: float | None = None  # of a call booked for later
    reopened_at: float | None = None
    channels: Mapping[str, str] = field(default_factory=dict)  # by role
    marks: Mapping[str, float] = field(default_factory=dict)  # milestones, and when each last happened
    fired: Mapping[str, Fired] = field(default_factory=dict)  # by timer
    stopped: tuple[str, ...] = ()  # timers
    requested: Mapping[str, float] = field(default_factory=dict)  # timers that command asked for, and when
    followed: tuple[str, ...] = ()  # the actions of rules that are followed only once
    tasks: tuple[Task, ...] = ()
    hazards: tuple[str, ...] = ()
    warnings: Mapping[str, str] = field(default_factory=dict)  # by mark: what later units are told while it is set

    @property
    def served(self) -> tuple[str, ...]:
        """The units, in upper case, that did their part and left. Nobody is sent in their place."""
        return tuple(dict.fromkeys(each.unit.upper() for each in self.ended if each.parting == "served"))


class Fitness(NamedTuple):
    """A delayed or out-of-service status, which a unit goes back to until it gives another."""

    status: str
    detail: str = ""
    until: float | None = None


@dataclass(frozen=True)
class UnitState:
    """The one place that says which call a unit is on."""

    status: str = "available"
    since: float | None = None
    assignment: Assignment | None = None
    detail: str = ""  # a reason, a hospital, a direction
    until: float | None = None
    busy_since: float | None = None
    fitness: Fitness | None = None
    away: Away | None = None
    quarters: str = ""  # empty at home
    bound_for: str = ""
    moved_at: float = 0
    relieves: tuple[str, ...] = ()  # the units that were missing from the station that it moved up to
    covers: str = ""  # the station whose place it takes on run cards
    keeps_own: bool = True  # whether it still runs on its own station's cards
    staffing: int | None = None
    before: "UnitState | None" = None  # to take back one mistaken status

    @property
    def incident(self) -> str:
        return self.assignment.incident if self.assignment else ""

    @property
    def doing(self) -> tuple[str, float | None, str]:
        """What is the same for as long as it has had no other status, whatever timers and routes have added."""
        return self.status, self.since, self.incident

    @property
    def eta_at(self) -> float | None:
        return self.assignment.eta_at if self.assignment else None

    @property
    def travel_s(self) -> float:
        return self.assignment.travel_s if self.assignment else 0

    @property
    def has_arrived(self) -> bool:
        return self.assignment is not None and self.assignment.has_arrived


@dataclass(frozen=True)
class Alert:
    """Something that the room must know. `causes.py` says what each `cause` means, and `upkeep.py` ends them."""

    id: int  # its number, which is a label
    at: float
    level: int
    text: str
    incident: str = ""
    tone: str = ""
    topic: str = ""  # MOVE_UPS on one that consoles answer with advice, or UNSEEN
    kind: AlertKind = "notice"
    uid: str = ""  # never changes
    cause: str = ""
    subject: str = ""  # tells apart those of one cause on one call
    about: tuple[str, ...] = ()  # the units, stations or kinds that it concerns
    actions: tuple[str, ...] = ()  # what a yes does
    detail: str = ""  # what {text} stands for in them
    until: float | None = None  # when advice goes stale
    channel: str = ""  # of an emergency
    is_acknowledged: bool = False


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
    failure: str = ""  # of its last try
    command: str = ""  # the id of the one that gave it
    is_overtaken: bool = False  # its call has been closed since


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
    uid: str = ""  # never changes

    def is_in_force(self, now: float) -> bool:
        has_started = self.has_begun or self.starts_at <= now
        has_ended = self.ends_at is not None and self.ends_at <= now
        return has_started and not has_ended


@dataclass(frozen=True)
class State:
    position: int = 0
    incidents: Mapping[str, Incident] = field(default_factory=dict)  # the open ones
    units: Mapping[str, UnitState] = field(default_factory=dict)
    alerts: Mapping[int, Alert] = field(default_factory=dict)  # those that stand
    conditions: tuple[str, ...] = ()
    crews: Mapping[str, int] = field(default_factory=dict)
    reminded: Mapping[str, str] = field(default_factory=dict)  # by reminder, the occasion last reminded of
    outbox: Mapping[str, Page] = field(default_factory=dict)
    callers: tuple[Caller, ...] = ()
    closures: tuple[Closure, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)  # what each call that was taken alone is called now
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

    def assignments_on(self, incident: str) -> list[Assignment]:
        """Returns the assignments of the units that are on the call now."""
        found = (self.units[name].assignment for name in self._by_call.get(incident, ()))
        return [assignment for assignment in found if assignment]

    def renumbered_since(self, earlier: "State") -> dict[str, str]:
        """Returns the number that each open call has now, by the one that it had then, if a merge has changed it."""
        numbers = {call.uid: call.id for call in self.incidents.values()}
        return {
            call.id: numbers[call.uid]
            for call in earlier.incidents.values()
            if numbers.get(call.uid, call.id) != call.id
        }

    def worst_first(self) -> list[Alert]:
        """Returns the alerts: emergencies, then those that nobody has acknowledged; by level, and the oldest first."""
        return sorted(self.alerts.values(), key=_urgency)

    def emergencies_on(self, incident: str) -> list[Alert]:
        return [alert for alert in self.emergencies() if alert.incident == incident]

    @cached_property
    def units_in_emergency(self) -> frozenset[str]:
        """Their ids, in upper case."""
        return frozenset(name.upper() for alert in self.emergencies() for name in alert.about)

    def emergencies(self) -> list[Alert]:
        return [alert for alert in self.alerts.values() if alert.kind == "emergency"]


def _urgency(alert: Alert) -> tuple[bool, bool, int, int]:
    return alert.kind != "emergency", alert.is_acknowledged, -alert.level, alert.id


_AT_HOME = UnitState()
