"""Stored values as the cells that an import reads back the same."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from boxalarm.address.numbers import range_end_text
from boxalarm.geometry.layer import Column, Layer, text_column
from boxalarm.gis import rules, values
from boxalarm.gis.convert import convert
from boxalarm.gis.fields import Field
from boxalarm.gis.rows import Rows
from boxalarm.gis.schema import Schema
from boxalarm.gis.sheet import Sheet

Cell = str | int | float
_SIDE_FIELDS = ("from", "to", "parity", "community", "esn", "zip")
# Where an import folds many fields into a few.
_STORED = {
    "centerlines": (
        "street",
        "alias",
        "oneway",
        "class",
        *(f"{s}_{n}" for n in _SIDE_FIELDS for s in ("left", "right")),
    ),
    "addresses": ("number", "street", "unit", "community", "zip", "esn", "place"),
    "msag": ("street", "low", "high", "parity", "community", "esn"),
}


def _range_end(value: int) -> Cell:
    return value if (text := range_end_text(value)).isdigit() else text


_WRITERS: Mapping[object, Callable[[Any], Cell]] = {
    rules.days: lambda days: " ".join(rules.DAYS[int(day)].title() for day in days),
    # Without a comma, a space would separate two names.
    rules.names: lambda names: names.replace(",", ", ") + "," * (" " in names and "," not in names),
    values.range_end: _range_end,
}


def stored_fields(schema: Schema) -> list[Field]:
    fields = {field.name: field for field in schema.own_fields}
    return [fields[name] for name in _STORED.get(schema.name, fields)]


def stored_column(field: Field, layer: Layer) -> Column:
    if field.name == "class":
        return text_column(["", "motorway"])[layer.ints("freeway")]
    blank = field.read("")
    return layer.columns.get(field.name, np.full(len(layer), blank, dtype=object if isinstance(blank, str) else None))


def as_cell(field: Field, value: Any) -> Cell:
    if field.name == "oneway":
        return {0: "", 1: "FT", -1: "TF"}[value]
    if isinstance(value, float):
        return "" if math.isnan(value) else int(value) if value.is_integer() else value
    return _WRITERS[field.read](value) if field.read in _WRITERS else value


def cells_of(schema: Schema, layer: Layer) -> dict[str, list[Cell]]:
    return {f.name: [as_cell(f, value) for value in stored_column(f, layer).tolist()] for f in stored_fields(schema)}


class _Form(Sheet):
    def where(self, index: int) -> str:
        return self.file


def read_cells(schema: Schema, cells: Mapping[str, Cell], shape: object = None) -> Layer:
    """One row, held to all that an import would hold it to."""
    columns = {field.name: [cells.get(field.name, "")] for field in stored_fields(schema)}
    shapes = np.array([shape], dtype=object) if schema.geometry else None
    rows = Rows(schema, _Form("Not saved", columns, [1], shapes), {name: name for name in columns}, is_strict=True)
    return convert(rows)[schema.stored_as]
