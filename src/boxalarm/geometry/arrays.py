"""Array types, and the ragged-array arithmetic that the graph, the gazetteer and the map share."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Shapes = NDArray[np.object_]


def group_starts(sorted_groups: Ints, count: int) -> Ints:
    """Returns where each of `count` groups begins in a sorted column, with the end as a last entry."""
    return np.searchsorted(sorted_groups, np.arange(count + 1))


def distinct(numbers: Ints) -> Ints:
    """Returns the numbers in order, each once. `np.unique` is slower, and imports masked arrays the first time.

    >>> distinct(np.array([3, 1, 3]))
    array([1, 3])
    """
    ordered = np.sort(numbers)
    is_first = np.ones(len(ordered), dtype=bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_first]


def spread(starts: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """Returns, for every member of the chosen groups, which choice it belongs to, and its own index.

    >>> spread(np.array([0, 2, 3, 6]), np.array([2, 0]))
    (array([0, 0, 0, 1, 1]), array([3, 4, 5, 0, 1]))
    """
    sizes = starts[groups + 1] - starts[groups]
    owner = np.repeat(np.arange(len(groups)), sizes)
    first_in_result = np.cumsum(sizes) - sizes
    return owner, np.arange(len(owner)) + (starts[groups] - first_in_result)[owner]


@dataclass(frozen=True)
class Lines:
    """Many polylines in two arrays: line `i` is `xy[starts[i]:starts[i + 1]]`."""

    xy: Floats
    starts: Ints

    @classmethod
    def of(cls, shapes: Shapes) -> Self:
        xy, owner = shapely.get_coordinates(shapes, return_index=True)
        return cls(xy, group_starts(owner, len(shapes)))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def line(self, index: int) -> Floats:
        return self.xy[self.starts[index] : self.starts[index + 1]]

    def take(self, chosen: Ints) -> "Lines":
        sizes = self.starts[chosen + 1] - self.starts[chosen]
        _, vertices = spread(self.starts, chosen)
        return Lines(self.xy[vertices], np.concatenate([[0], np.cumsum(sizes)]))

    def shape(self, index: int) -> shapely.LineString:
        return shapely.linestrings(self.line(index))

    def shapes(self, chosen: Ints | None = None) -> Shapes:
        """Returns the chosen lines, or all, as shapely's. A whole map of them takes seconds and hundreds of MB."""
        if chosen is not None:
            return self.take(chosen).shapes()
        if not len(self):
            return np.empty(0, dtype=object)
        made: Shapes = shapely.from_ragged_array(shapely.GeometryType.LINESTRING, self.xy, (self.starts,))
        return made


def only(values: Shapes, kept: Bools) -> Shapes:
    """Returns the shapes with None for those not kept. shapely passes over None, so indexes keep their meaning."""
    result = values.copy()
    result[~kept] = None
    return result
