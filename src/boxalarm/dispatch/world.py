"""What a decision may look up. None of it changes while one is being made, and none of it can be changed by one."""

from collections.abc import Iterable, Sequence
from datetime import tzinfo
from typing import NamedTuple, Protocol

from boxalarm.dispatch.agency import Agency, CardRow
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.procedures import Procedures
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.state import Closure, Incident, Place, State


class UnitPosition(NamedTuple):
    """Where a unit is. The log stores these fields as a list, in this order."""

    x: float
    y: float
    is_building: bool


class ClosureOutline(NamedTuple):
    """Where a closure would lie."""

    label: str
    points: tuple[tuple[float, float], ...]  # one on a road, or the corners of an area
    heading_deg: float | None  # the direction of travel, if the location gives one


class Archive(Protocol):
    """The log, for looking up what has happened."""

    def history(self, incident: str) -> list[Event]: ...

    def entry(self, position: int) -> Event | None: ...

    def filed_under(self, address_key: str, most: int) -> list[Event]:
        """Returns the events that placed a call at an address, or changed a box's card; the latest first."""

    def search(self, words: str, most: int) -> list[Event]:
        """Returns the opening event of each incident whose history holds all the words; the latest first."""


class World(Protocol):
    """The agency's tables, its policy, its map and its log."""

    @property
    def agency(self) -> Agency: ...

    @property
    def procedures(self) -> Procedures: ...

    @property
    def archive(self) -> Archive: ...

    @property
    def zone(self) -> tzinfo | None: ...

    @property
    def metric(self) -> bool: ...

    def locate(self, text: str, pick: int | None = None) -> Place:
        """Returns the place named. Raises BoxalarmError, with the candidates, where a person has to choose."""

    def rank(self, state: State, place: Place) -> Iterable[Contender]:
        """Returns every unit, free or not, in order of when it would arrive."""

    def position(self, state: State, unit: str) -> UnitPosition | None:
        """Returns where the unit is, or None if it is not on the map."""

    def calls_around(self, state: State, place: Place, within_m: float) -> Sequence[Incident]:
        """Returns the open calls that are within that distance, and perhaps others, in the state's order."""

    def card_rows(self, place: Place) -> Sequence[CardRow]:
        """Returns the rows for that address, box, district or jurisdiction, and those for everywhere."""

    def box_card(self, box: str) -> Sequence[CardRow]: ...

    def addresses(self, names: list[str]) -> list[str]:
        """Returns where pages to these units or people are delivered."""

    def outline(self, text: str) -> ClosureOutline:
        """Returns the outline of a typed location, or of a list of corners."""

    def affects_roads(self, closure: Closure) -> bool: ...

    def hazards(self, place: Place) -> Sequence[str]: ...

    def neighbours(self, station: str) -> Sequence[str]: ...

    def disagreement(self, place: Place, other: Place) -> str:
        """Returns how the phone company's location differs from the typed one, or nothing if it does not."""
