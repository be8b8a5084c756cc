"""What a user's file holds, before any of it is understood."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any

from boxalarm.geometry.arrays import Shapes

_TIDY = str.maketrans("‘’“”", "''\"\"", "\u200b\u200e\u200f\u2060\ufeff\xad")
_NOTHING = {"<null>", "null", "#n/a", "n/a", "nan", "\\n"}


@dataclass(frozen=True)
class Wanted:
    """What the caller is looking for, which helps to find the header and the right layer or sheet."""

    headings: Collection[str] = ()  # as `heading_key` gives them
    geometry: str = ""  # point, line or polygon
    layer_names: Sequence[str] = ()
    source_layer: str | None = None
    encoding: str | None = None
    most_rows: int | None = None
    keeps_blank_rows: bool = False  # those that have cells, all empty; never lines with nothing on them


@dataclass(frozen=True)
class Sheet:
    file: str
    cells: Mapping[str, Sequence[Any]]
    row_numbers: Sequence[int]
    shapes: Shapes | None = None
    crs: str | None = None
    warnings: Sequence[str] = ()
    faults: Mapping[int, str] = field(default_factory=dict)  # rows that could not be split into their columns
    repeated: Collection[str] = ()  # headings that stand over more than one column

    def __len__(self) -> int:
        return len(self.row_numbers)

    def where(self, index: int) -> str:
        return f"{self.file}, {'row' if self.shapes is None else 'feature'} {self.row_numbers[index]}"

    def text(self, heading: str) -> list[str]:
        column = self.cells[heading]
        values = column.tolist() if hasattr(column, "tolist") else column
        known: dict[Any, str] = {}
        return [known[v] if v in known else known.setdefault(v, cell_text(v)) for v in _hashable(values)]


def _hashable(values: Sequence[Any]) -> Sequence[Any]:
    """Some formats have list fields."""
    if any(isinstance(value, list | dict) or hasattr(value, "shape") for value in values[:2000]):
        return [
            " ".join(map(str, value)) if hasattr(value, "__iter__") and not isinstance(value, str) else value
            for value in values
        ]
    return values


def cell_text(value: object) -> str:
    """
    >>> [cell_text(v) for v in (101.0, " 007 ", None, float("nan"), '="012"', "a\\xa0 b")]
    ['101', '007', '', '', '012', 'a b']
    """
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    text = str(value)
    if not (text.isascii() and text.isprintable()):
        text = re.sub(r"\x1b\[[\d;]*m|[\0-\x08\x0e-\x1b]", "", text.translate(_TIDY))
    text = " ".join(text.split())
    # Both are ways to make a spreadsheet leave a value alone.
    if text[:1] in "='" and (kept := re.fullmatch(r"=\"(.*)\"|'([-+=@].*|\d[^']*)", text)):
        return kept[1] or kept[2] or ""
    return "" if text.lower() in _NOTHING else text


def heading_key(heading: str) -> str:
    """
    >>> heading_key(" Left From "), heading_key("L_FROM")
    ('leftfrom', 'lfrom')
    """
    return re.sub(r"[\W_]+", "", heading.lower())
