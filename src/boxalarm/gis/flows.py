"""Hydrants' flows, which files give in several units and the map keeps in US gallons a minute."""

import math
import re

import numpy as np

from boxalarm.base.wording import GALLON_L
from boxalarm.geometry.arrays import Floats
from boxalarm.gis import values
from boxalarm.gis.fields import Field
from boxalarm.gis.sheet import heading_key

_MOST_GPM = 20_000
# The ways that each unit is written, as `heading_key` gives them.
_SPELLINGS = {
    "gpm": ("gpm", "usgpm", "galmin"),
    "lpm": ("lpm", "lmin", "litresmin", "litersmin", "litresperminute", "litersperminute"),
    "lps": ("lps", "ls", "lsec", "litressec", "literssec", "litrespersecond", "literspersecond"),
}
_GPM_IN = {"gpm": 1.0, "lpm": 1 / GALLON_L, "lps": 60 / GALLON_L}
_FLOW_WORDS = ("flow", "rated_flow", "flow_rate", "fire_flow", "available_flow", "test_flow", "capacity")
_NUMBER_AND_UNIT = re.compile(r"(?P<number>.*\d)\s*(?P<unit>[^\W\d][\D]*)")
_THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}")


def _split_unit(cell: str, column_unit: str) -> tuple[str, str]:
    """Returns the cell's number and its unit, which is the column's unless the cell names one."""
    if written := _NUMBER_AND_UNIT.fullmatch(cell):
        for unit, spellings in _SPELLINGS.items():
            if heading_key(written["unit"]) in spellings:
                return written["number"], unit
    return cell, column_unit


def _reader(column_unit: str) -> values.Reader:
    """Returns a reader of flows, as whole gallons a minute. Many files write 0 for a hydrant that was never tested.

    >>> [_reader("gpm")(cell) for cell in ("1,250", "980.4", "63 L/s", "0")], _reader("lpm")("3.785")
    ([1250.0, 980.0, 999.0, nan], 1000.0)
    """

    def read(cell: str) -> float:
        number, unit = _split_unit(cell, column_unit)
        if unit != "lps" and _THOUSANDS.fullmatch(number):  # no hydrant is rated at 1.250 gallons a minute
            number = re.sub("[.,]", "", number)
        try:
            gpm = values.number(number) * _GPM_IN[unit]
        except ValueError:
            raise ValueError("a flow, such as 1000 gpm or 63 L/s") from None
        if gpm < 0 or gpm > _MOST_GPM:
            raise ValueError(f"a flow from 0 to {_MOST_GPM:,} gpm")
        return float(round(gpm)) if gpm >= 1 else math.nan

    return read


def _headings(unit: str) -> str:
    return " ".join(f"{word}_{spelling}" for word in (*_FLOW_WORDS, "hydrant", "") for spelling in _SPELLINGS[unit])


# The fields that name their unit come first, and `flow` is for a column that does not.
FLOW_FIELDS = (
    Field("flow_gpm", _headings("gpm"), _reader("gpm"), lenient=True),
    Field("flow_lpm", _headings("lpm"), _reader("lpm"), lenient=True, minor=True),
    Field("flow_lps", _headings("lps"), _reader("lps"), lenient=True, minor=True),
    Field("flow", " ".join(_FLOW_WORDS), _reader("gpm"), lenient=True, minor=True),
)


def first_given(columns: list[Floats]) -> Floats:
    """Returns, for each row, the flow in the first of the columns that has one."""
    flows = columns[0]
    for column in columns[1:]:
        flows = np.where(np.isnan(flows), column, flows)
    return flows
