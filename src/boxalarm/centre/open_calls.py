"""Finding the open calls near a place."""

from collections.abc import Mapping
from itertools import count
from typing import NamedTuple

from boxalarm.dispatch.state import Incident, Place
from boxalarm.geometry import plane
from boxalarm.geometry.box_index import Bounds, BoxIndex

_MARGIN = 2  # the plane's scale differs between two places, so the index is asked for more than is wanted


class _Entry(NamedTuple):
    number: int
    bounds: Bounds


def _square(place: Place, reach: float = 0) -> Bounds:
    return place.x - reach, place.y - reach, place.x + reach, place.y + reach


class OpenCalls:
    """An index that follows the calls as they are opened, moved and closed."""

    def __init__(self) -> None:
        self._index = BoxIndex()
        self._numbers = count()
        self._entries: dict[str, _Entry] = {}  # by incident
        self._incident_of: dict[int, str] = {}  # by number in the index
        self._followed: Mapping[str, Incident] = {}

    def near(self, incidents: Mapping[str, Incident], place: Place, within_m: float) -> set[str]:
        """Returns the ids of the calls that may be within that distance: all that are, and some a little beyond."""
        if incidents is not self._followed:
            self._follow(incidents)
        reach = _MARGIN * within_m / plane.scale(place.y)
        return {self._incident_of[number] for number in self._index.touching(_square(place, reach)).tolist()}

    def _follow(self, incidents: Mapping[str, Incident]) -> None:
        for incident, entry in list(self._entries.items()):
            if incident not in incidents or _square(incidents[incident].place) != entry.bounds:
                self._index.remove(entry.number, entry.bounds)
                del self._entries[incident], self._incident_of[entry.number]
        for incident, call in incidents.items():
            if incident not in self._entries:
                entry = _Entry(next(self._numbers), _square(call.place))
                self._index.add(entry.number, entry.bounds)
                self._entries[incident] = entry
                self._incident_of[entry.number] = incident
        self._followed = incidents
