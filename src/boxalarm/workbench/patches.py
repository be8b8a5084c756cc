"""An edit to one layer: rows taken out and rows put in. Swapping the two undoes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from boxalarm.geometry.arrays import Shapes
from boxalarm.geometry.layer import Layer, joined

Row = dict[str, Any]  # JSON. The geometry is hexadecimal WKB, under SHAPE
SHAPE = "@shape"


class Misfit(Exception):
    """A row that the patch changes is no longer in the layer."""


def row_of(layer: Layer, index: int) -> Row:
    row = {name: column[index : index + 1].tolist()[0] for name, column in layer.columns.items()}
    return row if layer.shapes is None else with_shape(row, layer.shapes[index])


def with_shape(row: Row, shape: shapely.Geometry) -> Row:
    stored = shapely.MultiPolygon([shape]) if shape.geom_type == "Polygon" else shape  # as a release has it
    return row | {SHAPE: shapely.to_wkb(stored, hex=True)}


def layer_of(rows: Sequence[Row]) -> Layer:
    names = [name for name in dict.fromkeys(name for row in rows for name in row) if name != SHAPE]
    shapes: Shapes | None = shapely.from_wkb([row[SHAPE] for row in rows]) if rows and SHAPE in rows[0] else None
    return Layer.from_rows(names, [[row.get(name, "") for name in names] for row in rows], shapes)


def _content(row: Row) -> str:
    """Where it was imported from is no part of it. As text, because NaN equals nothing."""
    return repr(sorted((name, value) for name, value in row.items() if name != "origin" and value != ""))


@dataclass(frozen=True)
class Patch:
    layer: str
    removed: Sequence[tuple[int, Row]]  # by place before
    added: Sequence[tuple[int, Row]]  # by place after

    @classmethod
    def of(cls, name: str, layer: Layer, changes: Mapping[int, Row | None], new: Sequence[Row] = ()) -> "Patch":
        """A changed row keeps its place, None deletes one, and new ones go at the end."""
        added, gone = [], 0
        for index, row in sorted(changes.items()):
            gone += row is None
            added += [] if row is None else [(index - gone, row)]
        removed = [(index, row_of(layer, index)) for index in sorted(changes)]
        return cls(name, removed, [*added, *enumerate(new, len(layer) - gone)])

    def inverse(self) -> "Patch":
        return Patch(self.layer, self.added, self.removed)

    def apply(self, layer: Layer) -> Layer:
        """Rows are found by what they hold, so an edit outlasts an import that only moved them."""
        kept = np.ones(len(layer), dtype=bool)
        for index, row in self.removed:
            kept[_find(layer, index, row, kept)] = False
        count = int(kept.sum())
        places = np.array([min(index - number, count) for number, (index, _) in enumerate(self.added)], dtype=int)
        order = np.insert(np.flatnonzero(kept), places, len(layer) + np.arange(len(places)))
        return joined([layer, layer_of([row for _, row in self.added])]).take(order)


def _find(layer: Layer, index: int, row: Row, free: Any) -> int:
    wanted = _content(row)
    if index < len(layer) and free[index] and _content(row_of(layer, index)) == wanted:
        return index
    likely = free.copy()
    for name, value in row.items():
        if isinstance(value, str) and name not in (SHAPE, "origin"):
            likely &= layer.texts(name) == value
    if SHAPE in row and layer.shapes is not None:
        likely &= (shapely.bounds(layer.shapes) == shapely.from_wkb(row[SHAPE]).bounds).all(axis=1)
    for other in np.flatnonzero(likely).tolist():
        if _content(row_of(layer, other)) == wanted:
            return int(other)
    raise Misfit
