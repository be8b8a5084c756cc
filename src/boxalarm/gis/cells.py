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
# The fields that are stored, for the layers whose import folds many fields into a few.
_STORED = {
    "centerlines": (
        "street",
        "alias",
        "oneway",
        "class",
        *(f"{side}_{name}" for name in _SIDE_FIELDS for side in ("left", "right")),
    ),
    "addresses": ("number", "street", "unit", "community", "zip", "esn", "place"),
    "hydrants": ("name", "flow_gpm"),
    "msag": ("street", "low", "high", "parity", "community", "esn"),
}
_ONEWAY_CELLS = {0: "", 1: "FT", -1: "TF"}


def _days_cell(days: str) -> Cell:
    return " ".join(rules.DAYS[int(day)].title() for day in days)


def _names_cell(names: str) -> Cell:
    if " " in names and "," not in names:
        return f"{names},"  # without a comma, the space would separate two names
    return names.replace(",", ", ")


def _range_end_cell(value: int) -> Cell:
    text = range_end_text(value)
    return value if text.isdigit() else text


# For each reader whose values are not cells as they stand, the function that undoes it.
_WRITERS: Mapping[object, Callable[[Any], Cell]] = {
    rules.days: _days_cell,
    rules.names: _names_cell,
    values.range_end: _range_end_cell,
}


def stored_fields(schema: Schema) -> list[Field]:
    """Returns the fields that a stored layer has, without those that an import folds into others."""
    if schema.name not in _STORED:
        return list(schema.own_fields)
    by_name = {field.name: field for field in schema.own_fields}
    return [by_name[name] for name in _STORED[schema.name]]


def stored_column(field: Field, layer: Layer) -> Column:
    """Returns the field's values in the layer, or blanks if the layer has no such column."""
    if field.name == "class":  # centerlines keep only whether the class is a freeway's
        class_by_flag = text_column(["", "motorway"])
        return class_by_flag[layer.ints("freeway")]
    if field.name in layer.columns:
        return layer.columns[field.name]
    return field.blank_column(len(layer))


def as_cell(field: Field, value: Any) -> Cell:
    """Returns the cell that the field reads as this stored value."""
    if field.name == "oneway":
        return _ONEWAY_CELLS[value]
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return int(value) if value.is_integer() else value
    return _WRITERS[field.read](value) if field.read in _WRITERS else value


def cells_of(schema: Schema, layer: Layer) -> dict[str, list[Cell]]:
    """Returns a column of cells for each stored field, by the field's name."""
    cells = {}
    for field in stored_fields(schema):
        cells[field.name] = [as_cell(field, value) for value in stored_column(field, layer).tolist()]
    return cells


class _TypedRow(Sheet):
    """One row that somebody has typed, whose faults need no row number."""

    def where(self, index: int) -> str:
        return self.file


def read_cells(schema: Schema, cells: Mapping[str, Cell], shape: object = None) -> Layer:
    """Returns a layer of one row. Raises BoxalarmError for any fault that an import would find in it."""
    columns = {field.name: [cells.get(field.name, "")] for field in stored_fields(schema)}
    shapes = np.array([shape], dtype=object) if schema.geometry else None
    sheet = _TypedRow(file="Not saved", cells=columns, row_numbers=[1], shapes=shapes)
    rows = Rows(schema, sheet, {name: name for name in columns}, is_strict=True)
    return convert(rows)[schema.stored_as]
