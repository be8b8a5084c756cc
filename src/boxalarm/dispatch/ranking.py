"""Putting units in order of when they would arrive."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from boxalarm.dispatch.agency import Unit
from boxalarm.geometry.arrays import Floats

_CROW_M_PER_S = 8.0  # 40 km/h on roads 1.4 times as long as the straight line


class Contender(NamedTuple):
    unit: Unit
    seconds: float  # turnout and travel
    turnout_s: float
    straight_m: float
    estimated: bool  # there is no road route, and the time is a guess

    @property
    def travel_s(self) -> float:
        return self.seconds - self.turnout_s


class Ranking:
    """Units in order of arrival. Those without a route come last, and are never shown as sooner than one with.

    A contender is made only when it is reached, since most calls are filled from the first few.
    """

    def __init__(self, units: Sequence[Unit], turnout_s: Floats, travel_s: Floats, straight_m: Floats) -> None:
        estimated = ~np.isfinite(travel_s)
        seconds = turnout_s + np.where(estimated, straight_m / _CROW_M_PER_S, travel_s)
        order = np.lexsort((seconds, estimated))
        self._units = units
        self._order = order.tolist()
        self._seconds = np.maximum.accumulate(seconds[order]).tolist()
        self._turnout_s = turnout_s[order].tolist()
        self._straight_m = straight_m[order].tolist()
        self._estimated = estimated[order].tolist()

    def __iter__(self) -> Iterator[Contender]:
        units = map(self._units.__getitem__, self._order)
        return map(Contender, units, self._seconds, self._turnout_s, self._straight_m, self._estimated)
