"""What a store of events does, wherever it is."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import State
from boxalarm.dispatch.world import Archive
from boxalarm.geometry.gps import Fix


class Conflict(Exception):
    """Another console wrote first. Catch up, and decide again."""


class Offline(BoxalarmError):
    """The database cannot be reached. A write that ends so may or may not have happened."""


class SignInError(BoxalarmError):
    """The database is there, and does not know this person."""


class EventLog(Archive, Protocol):
    def append(self, events: Sequence[Event], *, after: int, who: str, seat: str, command: str = "") -> None:
        """All or none, and durable when it returns. Raises Conflict unless the log still ends at `after`."""

    def read(self, after: int, most: int = 5000) -> list[Event]: ...

    def events_of(self, command: str) -> list[Event]:
        """Empty if no command with that id has been recorded."""

    def snapshot(self) -> State: ...

    def save_snapshot(self, state: State) -> None: ...

    def put_fixes(self, fixes: Sequence[Fix], counts: Mapping[str, int], now: float) -> None: ...

    def forget_fixes(self, before: float) -> None: ...

    def positions(self) -> list[Fix]:
        """The latest fix of each unit."""

    def track(self, unit: str, start: float, end: float) -> list[Fix]:
        """In order of time."""

    def calls_since(self, at: float) -> list[Event]:
        """The events that gave a call its place."""

    def feed_health(self) -> tuple[float, dict[str, int]] | None:
        """When the feeds were last heard from, and what they have accepted and dropped."""

    def take_lease(self) -> bool:
        """Whether this is the one sender of pages. It stays so until it closes or dies."""

    def close(self) -> None: ...
