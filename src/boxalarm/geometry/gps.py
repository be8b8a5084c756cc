"""Where a unit said that it was."""

from typing import NamedTuple


class Fix(NamedTuple):
    unit: str  # in upper case
    at: float
    lat: float
    lon: float
    heading_deg: float | None  # None at a standstill
