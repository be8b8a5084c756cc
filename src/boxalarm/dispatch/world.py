"""What a decision may look up. None of it changes while one is being made, and none of it can be changed by one."""

from collections.abc import Iterable, Sequence
from datetime import tzinfo
from typing import Protocol

from boxalarm.dispatch.agency import Agency, CardRow
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.procedures import Procedures
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.state import Closure, Place, State


class Archive(Protocol):
    def history(self, incident: str) -> list[Event]: ...

    def entry(self, position: int) -> Event | None: ...

    def filed_under(self, address_key: str, most: int) -> list[Event]:
        """The events that placed a call at an address, or changed a box's card; the latest first."""

    def search(self, words: str, most: int) -> list[Event]:
        """For each incident whose history holds all the words, its opening event; the latest first."""


class World(Protocol):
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
        """Raises BoxalarmError, with the candidates, where a person has to choose."""

    def rank(self, state: State, place: Place) -> Iterable[Contender]:
        """Every unit, free or not."""

    def position(self, state: State, unit: str) -> tuple[float, float, bool] | None:
        """Where it is, and whether that is a building."""

    def card_rows(self, place: Place) -> Sequence[CardRow]:
        """The rows for that address, box, district or jurisdiction, and those for everywhere."""

    def box_card(self, box: str) -> Sequence[CardRow]: ...

    def addresses(self, names: list[str]) -> list[str]:
        """Where pages to these units or people are delivered."""

    def outline(self, text: str) -> tuple[str, tuple[tuple[float, float], ...], float | None]:
        """A location or a list of corners: its label, its points, and its direction of travel if it has one."""

    def affects_roads(self, closure: Closure) -> bool: ...

    def hazards(self, place: Place) -> Sequence[str]: ...

    def neighbours(self, station: str) -> Sequence[str]: ...

    def disagreement(self, place: Place, other: Place) -> str:
        """How the phone company's location differs from the typed one; empty if it does not."""
