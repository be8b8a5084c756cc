"""An edit to one layer: rows taken out and rows put in. Swapping the two undoes it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from boxalarm.geometry.arrays import Bools, Shapes
from boxalarm.geometry.layer import Layer, joined

Row = dict[str, Any]  # JSON. The geometry is hexadecimal WKB, under SHAPE
SHAPE = "@shape"


class Misfit(Exception):
    """A row that the patch changes is no longer in the layer."""


def row_of(layer: Layer, index: int) -> Row:
    """Returns one row as plain Python values, which can be saved as JSON."""
    row = {name: column.item(index) for name, column in layer.columns.items()}
    return row if layer.shapes is None else with_shape(row, layer.shapes[index])


def with_shape(row: Row, shape: shapely.Geometry) -> Row:
    stored = shapely.MultiPolygon([shape]) if shape.geom_type == "Polygon" else shape  # as a release has it
    return row | {SHAPE: shapely.to_wkb(stored, hex=True)}


def layer_of(rows: Sequence[Row]) -> Layer:
    """Makes a layer of the rows. A cell that a row lacks is empty."""
    every_name = dict.fromkeys(name for row in rows for name in row)
    names = [name for name in every_name if name != SHAPE]
    cells = [[row.get(name, "") for name in names] for row in rows]
    shapes: Shapes | None = None
    if rows and SHAPE in rows[0]:
        shapes = shapely.from_wkb([row[SHAPE] for row in rows])
    return Layer.from_rows(names, cells, shapes)


def _content(row: Row) -> str:
    """Returns what the row holds, apart from where it was imported from.

    Empty cells are left out, so that a row is still found after its layer has gained a column.
    """
    return repr(sorted((name, value) for name, value in row.items() if name != "origin" and not _is_empty(value)))


def _is_empty(value: object) -> bool:
    return value == "" or (isinstance(value, float) and math.isnan(value))


@dataclass(frozen=True)
class Patch:
    layer: str
    removed: Sequence[tuple[int, Row]]  # each with its index before
    added: Sequence[tuple[int, Row]]  # each with its index after

    @classmethod
    def of(cls, name: str, layer: Layer, changes: Mapping[int, Row | None], new: Sequence[Row] = ()) -> "Patch":
        """Makes a patch in which a changed row keeps its place, None deletes one, and new ones go at the end."""
        removed = []
        added = []
        deleted = 0
        for index, row in sorted(changes.items()):
            removed.append((index, row_of(layer, index)))
            if row is None:
                deleted += 1
            else:
                added.append((index - deleted, row))
        added.extend(enumerate(new, start=len(layer) - deleted))
        return cls(name, removed, added)

    def inverse(self) -> "Patch":
        return Patch(self.layer, removed=self.added, added=self.removed)

    def apply(self, layer: Layer) -> Layer:
        """Returns the patched layer, or raises Misfit.

        Rows are found by what they hold, so an edit outlasts an import that only moved them.
        """
        is_kept = np.ones(len(layer), dtype=bool)
        for index, row in self.removed:
            is_kept[_find(layer, index, row, is_kept)] = False
        kept = np.flatnonzero(is_kept)
        # Each added row goes before one of the kept rows. Its own index also counts the rows added ahead of it.
        places = [min(index - added_ahead, len(kept)) for added_ahead, (index, _) in enumerate(self.added)]
        old_and_new = joined([layer, layer_of([row for _, row in self.added])])
        new = len(layer) + np.arange(len(self.added))
        return old_and_new.take(np.insert(kept, np.array(places, dtype=int), new))


def _find(layer: Layer, index: int, row: Row, is_free: Bools) -> int:
    """Returns the index of a free row with the same content, trying the given index first."""
    wanted = _content(row)
    if index < len(layer) and is_free[index] and _content(row_of(layer, index)) == wanted:
        return index
    is_likely = is_free.copy()
    for name, value in row.items():
        if isinstance(value, str) and name not in (SHAPE, "origin"):
            is_likely &= layer.texts(name) == value
    if SHAPE in row and layer.shapes is not None:
        is_likely &= (shapely.bounds(layer.shapes) == shapely.from_wkb(row[SHAPE]).bounds).all(axis=1)
    for other in np.flatnonzero(is_likely).tolist():
        if _content(row_of(layer, other)) == wanted:
            return int(other)
    raise Misfit
