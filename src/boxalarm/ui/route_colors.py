"""Which colour each unit's route has."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count

from boxalarm.centre.board import UnitRow
from boxalarm.ui.map.mark_colors import ROUTE_COLOR_COUNT

_ON_THE_WAY = ("assigned", "enroute")


class RouteColors:
    """A unit keeps its colour from its recommendation until it arrives, and no other unit of that call has it.

    A colour is an index for `route_color`.
    """

    def __init__(self) -> None:
        self._offered: dict[str, int] = {}  # the colour that each unit was last recommended in
        self._shown: Collection[str] = ()  # the units of the last recommendation
        self._dropped: set[str] = set()  # those taken off it, which may be put back
        self._sent: dict[str, dict[str, int]] = {}  # by call, the colours of the units on their way
        self._followed: Sequence[UnitRow] = ()

    def of(self, units: Sequence[str], *, beside: Sequence[str] = ()) -> dict[str, int]:
        """Returns the colour of each recommended unit. `beside` are those already on their way to the same call."""
        if units:
            self._dropped = {*self._dropped, *self._shown} - set(units)
        else:
            self._dropped.clear()
        on_the_way = {unit: color for colors in self._sent.values() for unit, color in colors.items()}
        given = {unit: on_the_way[unit] for unit in beside if unit in on_the_way}
        # Those on screen choose first, so that one that is put back takes nobody's colour.
        still_shown = [unit for unit in units if unit in self._shown]
        self._keep_offered(given, [*beside, *still_shown])
        self._keep_offered(given, [unit for unit in units if self._offered.get(unit, 0) < ROUTE_COLOR_COUNT])
        _give_free(given, [*beside, *units], spared={self._offered[unit] for unit in self._dropped})
        self._offered |= given
        self._shown = tuple(units)
        return {unit: given[unit] for unit in units}

    def follow(self, rows: Sequence[UnitRow]) -> None:
        """Fixes the colour of each unit that has been sent, and frees that of each that has arrived or left."""
        if rows is self._followed:
            return
        self._followed = rows
        coming: dict[str, list[str]] = {}
        for row in rows:
            if row.incident and row.stage in _ON_THE_WAY:
                coming.setdefault(row.incident, []).append(row.unit)
        self._sent = {incident: self._colors_on(incident, units) for incident, units in coming.items()}

    def on_the_way(self, incident: str) -> Mapping[str, int]:
        """Returns the colours of the units that were on their way to the call when `follow` was last called."""
        return self._sent.get(incident, {})

    def _colors_on(self, incident: str, units: Sequence[str]) -> dict[str, int]:
        given = {unit: color for unit, color in self.on_the_way(incident).items() if unit in units}
        self._keep_offered(given, [unit for unit in units if unit in self._shown])
        self._keep_offered(given, units)
        _give_free(given, units, spared=())
        return given

    def _keep_offered(self, given: dict[str, int], units: Iterable[str]) -> None:
        """Gives each of the units the colour that it was last recommended in, if that is free."""
        for unit in units:
            if unit not in given and unit in self._offered and self._offered[unit] not in given.values():
                given[unit] = self._offered[unit]


def _give_free(given: dict[str, int], units: Iterable[str], spared: Collection[int]) -> None:
    """Gives the first free colour to each unit that has none. A `spared` one is used only before colours repeat."""
    for unit in units:
        if unit not in given:
            taken = set(given.values())
            unspared = [color for color in range(ROUTE_COLOR_COUNT) if color not in taken and color not in spared]
            given[unit] = unspared[0] if unspared else next(color for color in count() if color not in taken)
