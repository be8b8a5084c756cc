"""What a decision may look up. None of it changes while one is being made, and none of it can be changed by one."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import tzinfo
from typing import NamedTuple, Protocol

from boxalarm.dispatch.agency import Agency, CardRow, Unit
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.procedures import Procedures
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.state import Away, Closure, Incident, Place, State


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

    def events_of(self, command: str) -> list[Event]:
        """Returns the events of the command with that id, which are none if it has not been recorded."""

    def backwards(self) -> Iterator[Event]:
        """Yields every event, the latest first."""

    def state_at(self, position: int) -> State | None:
        """Returns the state after that many events, or None if that was too long ago to work out quickly."""

    def placings(self, incident: str) -> list[Event]:
        """Returns the events that gave the call its place, in order."""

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

    @property
    def has_hydrants(self) -> bool: ...

    def locate(self, text: str, pick: int | None = None) -> Place:
        """Returns the place named. Raises BoxalarmError, with the candidates, where a person has to choose."""

    def rank(self, state: State, place: Place) -> Iterable[Contender]:
        """Returns every unit, free or not, in order of when it would arrive."""

    def position(self, state: State, unit: str) -> UnitPosition | None:
        """Returns where the unit is, or None if it is not on the map."""

    def whereabouts(self, state: State, unit: Unit, now: float) -> Away | None:
        """Returns where the unit is or should have got to, on a call or off one; None if it is in its quarters."""

    def estimated_units(self, state: State) -> frozenset[str]:
        """Returns the ids of the units whose position is a guess."""

    def where_is(self, state: State, unit: Unit, now: float) -> str:
        """Returns where the unit is in words, such as "near 68 ALDER ST"."""

    def hospital(self, text: str, scene: Place) -> Away | None:
        """Returns the hospital that the text names or, with no text, the nearest. None if there is no such place."""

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
