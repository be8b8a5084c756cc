"""A spatial index that can change while it is in use. Those that are stored with the map are in `grid`."""

import threading
from collections.abc import Sequence

import numpy as np
from rtree.index import Index

from boxalarm.geometry.arrays import Floats, Ints

Bounds = Sequence[float]
"""West, south, east and north."""


class BoxIndex:
    """Numbered rectangles in an R-tree. Any thread may use it.

    >>> index = BoxIndex(np.array([[0.0, 0, 1, 1], [5, 5, 6, 6]]))
    >>> index.add(2, (0, 0, 9, 9))
    >>> index.remove(0, (0, 0, 1, 1))
    >>> index.touching((1, 1, 5, 5))
    array([1, 2])
    """

    def __init__(self, bounds: Floats | None = None) -> None:
        """The first rectangles are numbered by their rows. A row of NaN, as an empty shape has, is left out."""
        self._lock = threading.Lock()  # the library lets go of the GIL, and is not safe on two threads
        if bounds is None:
            bounds = np.empty((0, 4))
        numbers = np.flatnonzero(np.isfinite(bounds).all(axis=1))
        self._tree = Index((numbers, bounds[numbers, :2], bounds[numbers, 2:])) if len(numbers) else Index()

    def add(self, number: int, bounds: Bounds) -> None:
        if np.isfinite(bounds).all():
            with self._lock:
                self._tree.insert(number, bounds)

    def remove(self, number: int, bounds: Bounds) -> None:
        """Takes a rectangle out. Its bounds must be those that it was added with."""
        with self._lock:
            self._tree.delete(number, bounds)

    def touching(self, bounds: Bounds) -> Ints:
        """Returns, in order, the numbers of the rectangles that touch this one."""
        corners = np.array(bounds, dtype=float).reshape(2, 2)
        if not np.isfinite(corners).all():
            return np.empty(0, dtype=np.int64)
        west, south = corners.min(axis=0)
        east, north = corners.max(axis=0)
        with self._lock:
            numbers = np.fromiter(self._tree.intersection((west, south, east, north)), dtype=np.int64)
        return np.sort(numbers)
