"""Stations, units and what each kind of call requires."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Station:
    id: str
    x: float
    y: float
    name: str = ""
    address: str = ""
    turnout_s: float | None = None

    @property
    def title(self) -> str:
        called = f"Station {self.id}" if len(self.id) < 5 else self.id
        return called if self.name in ("", self.id, called) else f"{called}, {self.name}"


@dataclass(frozen=True)
class Unit:
    id: str
    station: str
    capabilities: frozenset[str]
    crew: str = ""  # units with the same crew are cross-staffed


@dataclass(frozen=True)
class Requirement:
    """`count` units with a capability, or one named unit."""

    capability: str
    count: int = 1
    primary: bool = True
    unit: str = ""
    max_s: float | None = None
    max_m: float | None = None

    @property
    def title(self) -> str:
        return self.unit or self.capability


@dataclass(frozen=True)
class Nature:
    code: str
    response: str
    description: str = ""
    priority: int = 3
    category: str = ""


@dataclass(frozen=True)
class Agency:
    """The tables. Keys are in upper case, since nobody types the case of a code."""

    stations: Mapping[str, Station] = field(default_factory=dict)
    units: Mapping[str, Unit] = field(default_factory=dict)
    responses: Mapping[str, tuple[Requirement, ...]] = field(default_factory=dict)
    natures: Mapping[str, Nature] = field(default_factory=dict)
