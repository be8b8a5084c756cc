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


class Ranking:
    """Units without a route come last, and are never shown as sooner than a unit with one.

    A contender is made only when it is reached, since most calls are filled from the first few.
    """

    def __init__(self, units: Sequence[Unit], turnout_s: Floats, travel_s: Floats, straight_m: Floats) -> None:
        estimated = ~np.isfinite(travel_s)
        seconds = turnout_s + np.where(estimated, straight_m / _CROW_M_PER_S, travel_s)
        order = np.lexsort((seconds, estimated))
        columns = (np.maximum.accumulate(seconds[order]), turnout_s[order], straight_m[order], estimated[order])
        self._units, self._order, self._columns = units, order.tolist(), [column.tolist() for column in columns]

    def __iter__(self) -> Iterator[Contender]:
        return map(Contender, map(self._units.__getitem__, self._order), *self._columns)
