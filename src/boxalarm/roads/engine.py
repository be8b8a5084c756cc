"""What a shortest-path engine must answer."""

from collections.abc import Mapping
from typing import Protocol

from boxalarm.geometry.arrays import Floats, Ints

Offsets = Mapping[int, int]
"""States, each with milliseconds to add when a path begins or ends there."""


class EngineError(Exception):
    """An engine cannot answer. Another one can."""


class Engine(Protocol):
    def times_ms(self, sources: Ints, targets: Offsets) -> Floats:
        """Returns the time from each source to the best of the targets; infinite where there is no route."""

    def path(self, sources: Offsets, targets: Offsets) -> list[int]:
        """Returns the states of the fastest path, both ends included; empty where there is none."""

    def reweigh(self, weights_ms: Mapping[int, int]) -> None:
        """Gives these arcs new weights."""
