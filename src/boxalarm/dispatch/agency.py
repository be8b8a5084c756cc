"""The agency's tables: stations, units, and what each kind of call requires."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

_LONGEST_STATION_NUMBER = 4  # a longer id is a name, which needs no "Station" before it


@dataclass(frozen=True)
class Station:
    """A row of the stations table, with its position on the plane."""

    id: str
    x: float
    y: float
    name: str = ""
    address: str = ""
    turnout_s: float | None = None

    @property
    def called(self) -> str:
        """Returns what it is called on the air, such as "Station 4"."""
        return f"Station {self.id}" if len(self.id) <= _LONGEST_STATION_NUMBER else self.id

    @property
    def title(self) -> str:
        """Returns what it is called, followed by its name if that says more."""
        return self.called if self.name in ("", self.id, self.called) else f"{self.called}, {self.name}"


@dataclass(frozen=True)
class Unit:
    """A row of the units table. What the unit is doing now is its `UnitState`."""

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

    @property
    def is_station(self) -> bool:
        """Whether it stands for a station that is toned, and is not a vehicle."""
        return "station" in self.capabilities

    def can_serve(self, service_area: str) -> bool:
        """Says whether it may be sent there. Any unit may go to a place that is in no service area."""
        return not self.serves or not service_area or service_area.upper() in self.serves


def dropped_unit(name: str) -> Unit:
    """Returns a stand-in for a unit that is in the log, but is no longer in the units table."""
    return Unit(id=name, station="", capabilities=frozenset())


@cache
def ways_to_meet(capability: str) -> tuple[frozenset[str], ...]:
    """Returns the sets of capabilities that each meet a requirement. + joins words, and | gives a choice.

    >>> [sorted(way) for way in ways_to_meet("ambulance+als|medic")]
    [['als', 'ambulance'], ['medic']]
    """
    return tuple(frozenset(way.split("+")) for way in capability.split("|") if way)


@lru_cache(maxsize=4096)  # a large fleet has only a few sets of capabilities
def meets(capabilities: frozenset[str], capability: str) -> bool:
    """Says whether a unit with those capabilities meets a requirement, such as "engine|rescue-engine"."""
    return capability in capabilities or any(way <= capabilities for way in ways_to_meet(capability))


def in_words(capability: str) -> str:
    """
    >>> in_words("ambulance+als|medic")
    'ambulance with als or medic'
    """
    return capability.replace("+", " with ").replace("|", " or ")


@dataclass(frozen=True)
class Requirement:
    """A need for `count` units with a capability, or for one named unit. See `ways_to_meet` for its wording."""

    capability: str
    count: int = 1
    primary: bool = True  # it takes a unit of its own; a secondary one can be brought by any unit
    unit: str = ""
    max_s: float | None = None
    max_m: float | None = None
    alarm: int = 1
    hydrant_beyond_m: float | None = None  # needed only this far from a hydrant
    is_exact: bool = False  # a dispatcher named the unit, so no move-up changes who is meant
    stand_ins: tuple[str, ...] = ()  # the units, in upper case, that may go for the named one just now

    @property
    def title(self) -> str:
        return self.unit or in_words(self.capability)

    def role_of(self, unit: Unit) -> str:
        """Returns what the unit is sent as. Of a choice, that is the part which it meets."""
        met = (way for way in self.capability.split("|") if meets(unit.capabilities, way))
        return in_words(next(met, self.capability))

    def is_met_by(self, unit: Unit) -> bool:
        if self.unit:
            return unit.id.upper() in (self.unit.upper(), *self.stand_ins)
        return meets(unit.capabilities, self.capability)

    @property
    def words(self) -> frozenset[str]:
        """Every capability that it mentions."""
        return frozenset().union(*ways_to_meet(self.capability))


@dataclass(frozen=True)
class Order:
    """How a response chooses: closest, card, or margin (the card, unless another unit is much sooner)."""

    mode: str = ""
    margin_s: float | None = None


@dataclass(frozen=True)
class Nature:
    """A kind of call, and the response that it gets unless a run card says otherwise."""

    code: str
    response: str
    description: str = ""
    priority: int = 3
    category: str = ""
    refer_to: str = ""  # who is paged to decide, in place of a dispatch
    synonyms: tuple[str, ...] = ()  # other words and phrases that the call form finds it by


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


class Renaming(NamedTuple):
    """The names that one map release took from units."""

    id: str
    release: int
    names: Mapping[str, str]  # from old to new, which is empty for a unit that was dropped


@dataclass(frozen=True)
class Agency:
    """The tables, keyed in upper case, since nobody types the case of a code."""

    stations: Mapping[str, Station] = field(default_factory=dict)
    units: Mapping[str, Unit] = field(default_factory=dict)
    responses: Mapping[str, tuple[Requirement, ...]] = field(default_factory=dict)
    natures: Mapping[str, Nature] = field(default_factory=dict)
    orders: Mapping[str, Order] = field(default_factory=dict)
    release: int = 0  # the number of the map that the tables are from
    renamings: tuple[Renaming, ...] = ()  # of that release and all before it, the oldest first

    @cached_property
    def by_call_sign(self) -> dict[str, Unit]:
        """Returns the units by id and by radio name. Where the two clash, the id wins."""
        by_radio = {unit.radio.upper(): unit for unit in self.units.values() if unit.radio}
        return by_radio | dict(self.units)

    @cached_property
    def places(self) -> dict[str, int]:
        """Returns the place of each unit in the units table, from 0."""
        return {name: place for place, name in enumerate(self.units)}

    @cached_property
    def crews(self) -> dict[str, int]:
        """Returns, by crew name, how many of its cross-staffed units can be out at once."""
        return {unit.crew: unit.crews for unit in self.units.values() if unit.crew}

    @cached_property
    def primary(self) -> frozenset[str]:
        """Returns the capabilities that a unit is sent as, rather than brings along."""
        return frozenset(word for need in self._all_needs() if need.primary for word in need.words)

    @cached_property
    def capabilities(self) -> frozenset[str]:
        """Returns every capability that a response asks for or a unit has."""
        asked = frozenset(word for need in self._all_needs() for word in need.words)
        return asked.union(*(unit.capabilities for unit in self.units.values()))

    @cached_property
    def kinds(self) -> dict[str, list[Unit]]:
        """Returns the vehicles of each kind that a response sends, for the kinds that the fleet has."""
        wanted = dict.fromkeys(need.capability for need in self._all_needs() if need.primary and need.capability)
        found = {kind: self.vehicles_with(kind) for kind in wanted}
        return {kind: units for kind, units in found.items() if units}

    def vehicles_with(self, capability: str) -> list[Unit]:
        return [unit for unit in self.units.values() if meets(unit.capabilities, capability) and not unit.is_station]

    def job_of(self, unit: Unit) -> str:
        """Returns the capability that the unit would most likely be sent as, or nothing if it has none."""
        return min((unit.capabilities & self.primary) or unit.capabilities, default="")

    def _all_needs(self) -> list[Requirement]:
        return [need for needs in self.responses.values() for need in needs]
