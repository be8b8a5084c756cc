"""What a seat holds that the shared log does not."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

from boxalarm.dispatch.applying import apply
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import State


@dataclass(frozen=True)
class Entered:
    """The events of one command that was given without the database, or that the database has lost."""

    id: str
    events: Sequence[Event]
    base: State | None = None  # what its author saw, unless that follows from the entry before
    was_lost: bool = False
    numbers: Mapping[str, str] = field(default_factory=dict)  # of calls that an older Boxalarm had merged already


def own_state(entries: Iterable[Entered], before: State) -> State:
    """Returns the state that the seat shows after those entries."""
    return reduce(lambda state, entry: reduce(apply, entry.events, entry.base or state), entries, before)


def label_text(label: str) -> str:
    """Returns the line in a call's history that gives its label. Searches and reports find the call by it."""
    return f"Taken without the database, as call {label}"
