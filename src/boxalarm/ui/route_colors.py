"""Which colour each unit's route has."""

from collections.abc import Sequence
from itertools import count


class RouteColors:
    """A unit keeps its colour from its recommendation on, unless another on the same call has that one."""

    def __init__(self) -> None:
        self._held: dict[str, int] = {}

    def of(self, units: Sequence[str], *, beside: Sequence[str] = ()) -> dict[str, int]:
        """Returns the index of each unit's colour. `beside` are those already on their way to the same call."""
        given: dict[str, int] = {}
        together = list(dict.fromkeys([*beside, *units]))
        for unit in together:
            if unit in self._held and self._held[unit] not in given.values():
                given[unit] = self._held[unit]
        for unit in together:
            if unit not in given:
                given[unit] = next(index for index in count() if index not in given.values())
        self._held |= given
        return {unit: given[unit] for unit in units}
