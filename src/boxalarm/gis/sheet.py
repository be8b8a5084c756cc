"""What a user's file holds, before any of it is understood."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any

from boxalarm.geometry.arrays import Shapes

DIMENSIONS = {"point": 0, "line": 1, "polygon": 2}  # of each kind of geometry
# Straightens curly quotes, and removes invisible characters.
_TIDY = str.maketrans("‘’“”", "''\"\"", "\u200b\u200e\u200f\u2060\ufeff\xad")
_TERMINAL_CODES = re.compile(r"\x1b\[[\d;]*m|[\0-\x08\x0e-\x1b]")
# ="012" and '012 are both ways to make a spreadsheet leave a value alone.
_PROTECTED = re.compile(r"=\"(?P<formula>.*)\"|'(?P<quoted>[-+=@].*|\d[^']*)")
_NOTHING = {"<null>", "null", "#n/a", "n/a", "nan", "\\n"}
_SAMPLE_CELLS = 2000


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
    """One table or GIS layer, as its file has it."""

    file: str
    cells: Mapping[str, Sequence[Any]]  # a column for each heading
    row_numbers: Sequence[int]
    shapes: Shapes | None = None
    crs: str | None = None
    warnings: Sequence[str] = ()
    faults: Mapping[int, str] = field(default_factory=dict)  # rows that could not be split into their columns
    repeated: Collection[str] = ()  # headings that stand over more than one column

    def __len__(self) -> int:
        return len(self.row_numbers)

    def where(self, index: int) -> str:
        """Returns a row's place as a message names it, such as "units.csv, row 3"."""
        noun = "row" if self.shapes is None else "feature"
        return f"{self.file}, {noun} {self.row_numbers[index]}"

    def text(self, heading: str, joint: str = " ") -> list[str]:
        """Returns a column's cells as `cell_text` gives them, with `joint` between a cell's lines or a list's items."""
        column = self.cells[heading]
        values = _with_lists_joined(column.tolist() if hasattr(column, "tolist") else column, joint)
        texts = {value: cell_text(_with_lines_joined(value, joint)) for value in set(values)}
        return [texts[value] for value in values]


def _with_lines_joined(value: Any, joint: str) -> Any:
    return value.replace("\n", joint) if isinstance(value, str) else value


def _with_lists_joined(values: Sequence[Any], joint: str) -> Sequence[Any]:
    """Returns the values with each list as one text, since some formats have list fields."""
    has_lists = any(isinstance(value, list | dict) or hasattr(value, "shape") for value in values[:_SAMPLE_CELLS])
    return [_joined_if_list(value, joint) for value in values] if has_lists else values


def _joined_if_list(value: Any, joint: str) -> Any:
    if hasattr(value, "__iter__") and not isinstance(value, str):
        return joint.join(map(str, value))
    return value


def cell_text(value: object) -> str:
    """Returns a cell as its author meant it, without what spreadsheets and databases add.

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
        text = _TERMINAL_CODES.sub("", text.translate(_TIDY))
    text = " ".join(text.split())
    if text.startswith(("=", "'")) and (protected := _PROTECTED.fullmatch(text)):
        return protected["formula"] or protected["quoted"] or ""
    return "" if text.lower() in _NOTHING else text


def heading_key(heading: str) -> str:
    """Returns the form in which headings are compared.

    >>> heading_key(" Left From "), heading_key("L_FROM")
    ('leftfrom', 'lfrom')
    """
    return re.sub(r"[\W_]+", "", heading.lower())
