"""The agency's tables: stations, units, and what each kind of call requires."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property


@dataclass(frozen=True)
class Station:
    id: str
    x: float
    y: float
    name: str = ""
    address: str = ""
    turnout_s: float | None = None

    @property
    def called(self) -> str:
        return f"Station {self.id}" if len(self.id) < 5 else self.id

    @property
    def title(self) -> str:
        return self.called if self.name in ("", self.id, self.called) else f"{self.called}, {self.name}"


@dataclass(frozen=True)
class Unit:
    id: str
    station: str
    capabilities: frozenset[str]
    crew: str = ""  # units with the same crew are cross-staffed
    crews: int = 1  # how many of those can be out at once
    staffing: int = 0  # 0 where it is not known
    min_crew: int = 0
    serves: frozenset[str] = frozenset()  # service areas, in upper case; empty for everywhere
    radio: str = ""
    device: str = ""  # what its GPS calls itself


@dataclass(frozen=True)
class Requirement:
    """`count` units with a capability, or one named unit."""

    capability: str
    count: int = 1
    primary: bool = True
    unit: str = ""
    max_s: float | None = None
    max_m: float | None = None
    alarm: int = 1
    hydrant_beyond_m: float | None = None  # needed only this far from a hydrant

    @property
    def title(self) -> str:
        return self.unit or self.capability


@dataclass(frozen=True)
class Order:
    """How a response chooses: closest, card, or margin (the card, unless another unit is much sooner)."""

    mode: str = ""
    margin_s: float | None = None


@dataclass(frozen=True)
class Nature:
    code: str
    response: str
    description: str = ""
    priority: int = 3
    category: str = ""
    refer_to: str = ""  # who is paged to decide, in place of a dispatch


@dataclass(frozen=True)
class CardRow:
    """One line of a run card. The fields down to `condition` say when it applies; an empty one always does."""

    address: str = ""
    box: str = ""
    district: str = ""
    jurisdiction: str = ""
    nature: str = ""
    response: str = ""
    alarm: int = 0
    hours: str = ""  # HH:MM-HH:MM
    days: str = ""  # digits, 0 for Monday
    condition: str = ""
    send: str = ""
    capability: str = ""
    units: str = ""  # separated by commas
    order: str = ""
    map_page: str = ""


@dataclass(frozen=True)
class Agency:
    """Keys are in upper case, since nobody types the case of a code."""

    stations: Mapping[str, Station] = field(default_factory=dict)
    units: Mapping[str, Unit] = field(default_factory=dict)
    responses: Mapping[str, tuple[Requirement, ...]] = field(default_factory=dict)
    natures: Mapping[str, Nature] = field(default_factory=dict)
    orders: Mapping[str, Order] = field(default_factory=dict)

    @cached_property
    def by_call_sign(self) -> dict[str, Unit]:
        return {unit.radio.upper(): unit for unit in self.units.values() if unit.radio} | dict(self.units)

    @cached_property
    def places(self) -> dict[str, int]:
        """Of each unit in its table."""
        return {name: place for place, name in enumerate(self.units)}

    @cached_property
    def crews(self) -> dict[str, int]:
        return {unit.crew: unit.crews for unit in self.units.values() if unit.crew}

    @cached_property
    def primary(self) -> frozenset[str]:
        """The capabilities that a unit is sent as, rather than brings along."""
        return frozenset(need.capability for needs in self.responses.values() for need in needs if need.primary) - {""}

    @cached_property
    def capabilities(self) -> frozenset[str]:
        asked = {need.capability for needs in self.responses.values() for need in needs if need.capability}
        return frozenset(asked).union(*(unit.capabilities for unit in self.units.values()))
