"""What a store of events does, wherever it is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol, TypeVar

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import State
from boxalarm.dispatch.world import Archive
from boxalarm.geometry.gps import Fix

T = TypeVar("T")
PATIENCE_S = 3.0  # for which a seat waits for the database to answer, before it goes on alone
BRIEF_PATIENCE_S = 1.0  # for a question, and for a console as it opens
THINNED_TO_S = 30  # an old track keeps one fix in this time
THINNED_AT_ONCE_S = 60  # of tracks, so that nobody waits long for it


class Waiter(Protocol):
    """Does work that may have to wait for the database. A console's answers its users meanwhile."""

    def __call__(self, work: Callable[[], T], /) -> T: ...


class Conflict(Exception):
    """Another console wrote first. Catch up, and decide again."""


class Offline(BoxalarmError):
    """The database cannot be reached. A write that ends so may or may not have happened."""


class DatabaseFull(Offline):
    """The database can be read, but has no room for a write."""


class NotUpgraded(BoxalarmError):
    """The centre's database is of an older format. It can be read, and not written."""


class SignInError(BoxalarmError):
    """The database is there, and does not know this person."""


class FeedHealth(NamedTuple):
    """When the feeds were last heard from, and how many messages they have accepted, or dropped for each reason."""

    at: float
    counts: dict[str, int]


def stamped(events: Sequence[Event], *, after: int, who: str, seat: str, command: str) -> list[Event]:
    """Returns the events as a log keeps them: with their positions, and with who gave which command where."""
    return [
        replace(event, position=position, who=who, seat=seat, command=command)
        for position, event in enumerate(events, after + 1)
    ]


class EventLog(Archive, Protocol):
    """The events of a centre in order, with snapshots of their outcome and the positions of its units."""

    def append(self, events: Sequence[Event], *, after: int, who: str, seat: str, command: str = "") -> None:
        """Writes all or none, durably by the time it returns. Raises Conflict unless the log still ends at `after`."""

    def read(self, after: int, most: int = 5000) -> list[Event]:
        """Returns the events that follow position `after`, in order."""

    def snapshot(self) -> State:
        """Returns the latest state that was saved, or an empty one."""

    def save_snapshot(self, state: State) -> None: ...

    def put_fixes(self, fixes: Sequence[Fix], counts: Mapping[str, int], now: float) -> None:
        """Stores the fixes, and the counts as the feeds' health at `now`."""

    def forget_fixes(self, before: float) -> None:
        """Deletes the tracks from before that time. The latest position of each unit stays."""

    def thin_fixes(self, before: float) -> bool:
        """Thins a little more of the tracks from before that time. Returns False once there is none left to thin."""

    def positions(self) -> list[Fix]:
        """Returns the latest fix of each unit."""

    def track(self, unit: str, start: float, end: float) -> list[Fix]:
        """Returns the unit's fixes between two times, in order of time."""

    def calls_since(self, at: float) -> list[Event]:
        """Returns the events since that time that gave a call its place."""

    def feed_health(self) -> FeedHealth | None:
        """Returns None if the feeds have never been heard from."""

    def take_lease(self) -> bool:
        """Tries to become the one sender of pages, and returns whether it is. Ask before each page."""

    def close(self) -> None: ...
