"""A map layer or table in memory."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from boxalarm.geometry.arrays import Floats, Ints, Shapes

Column = NDArray[Any]


def text_column(values: Sequence[str]) -> Column:
    return np.array(values, dtype=object)


@dataclass(frozen=True)
class Layer:
    """Columns of equal length. Shapes, where there are any, are in longitude and latitude.

    A column that is absent reads as empty, so a map stored before a column existed still opens.
    """

    columns: Mapping[str, Column] = field(default_factory=dict)
    shapes: Shapes | None = None

    @classmethod
    def from_rows(cls, names: Sequence[str], rows: Sequence[Sequence[Any]], shapes: Any = None) -> Self:
        columns = {}
        for index, name in enumerate(names):
            values = [row[index] for row in rows]
            columns[name] = text_column(values) if not values or isinstance(values[0], str) else np.array(values)
        return cls(columns, None if shapes is None else np.asarray(shapes, dtype=object))

    def __len__(self) -> int:
        if self.shapes is not None:
            return len(self.shapes)
        any_column = next(iter(self.columns.values()), ())
        return len(any_column)

    @property
    def geometry(self) -> Shapes:
        return np.empty(0, dtype=object) if self.shapes is None else self.shapes

    def texts(self, name: str) -> Column:
        return self.columns[name] if name in self.columns else np.full(len(self), "", dtype=object)

    def floats(self, name: str) -> Floats:
        return np.asarray(self.columns.get(name, np.full(len(self), np.nan)), dtype=np.float64)

    def ints(self, name: str) -> Ints:
        return np.asarray(self.columns.get(name, np.zeros(len(self))), dtype=np.int64)

    def rows(self, *names: str) -> Iterator[tuple[Any, ...]]:
        return zip(*(self.texts(name).tolist() for name in names), strict=True)

    def take(self, rows: Column) -> "Layer":
        columns = {name: column[rows] for name, column in self.columns.items()}
        return Layer(columns, None if self.shapes is None else self.shapes[rows])


def factorize(values: Column) -> tuple[list[str], Ints]:
    """Returns the distinct texts in order of first use, and each value's place among them."""
    places: dict[str, int] = {}
    codes = np.fromiter((places.setdefault(value, len(places)) for value in values.tolist()), np.int32, len(values))
    return list(places), codes


def joined(layers: Sequence[Layer]) -> Layer:
    """Returns the rows of one layer after another. A column that only some have is empty in the rest."""
    layers = [layer for layer in layers if len(layer)]
    kinds = {name: column.dtype.kind for layer in layers for name, column in layer.columns.items()}
    readers = {"O": Layer.texts, "f": Layer.floats}
    columns = {
        name: np.concatenate([readers.get(kind, Layer.ints)(layer, name) for layer in layers])
        for name, kind in kinds.items()
    }
    has_shapes = any(layer.shapes is not None for layer in layers)
    return Layer(columns, np.concatenate([layer.geometry for layer in layers]) if has_shapes else None)
