"""The outlines of buildings. They are plain arrays, so that half a million cost nothing until some are drawn."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from boxalarm.geometry.arrays import Ints, Lines, Shapes, group_starts, spread
from boxalarm.geometry.grid import Grid


@dataclass(frozen=True, eq=False)
class Footprints:
    """Polygons as closed rings. Outsides run anticlockwise and courtyards clockwise, so any fill rule draws them.

    >>> footprints = Footprints.of(shapely.box([0, 900], 0, [10, 910], 10))
    >>> len(footprints), len(footprints.near((890, 0, 905, 5)))
    (2, 1)
    """

    rings: Lines
    ring_starts: Ints  # by polygon: its outside, and then its courtyards
    grid: Grid  # of the polygons

    @classmethod
    def of(cls, shapes: Shapes) -> Self:
        """Packs polygons and multipolygons. Each part of a multipolygon counts as a polygon of its own."""
        polygons = shapely.get_parts(shapes)
        polygons = shapely.orient_polygons(polygons[~shapely.is_empty(polygons)])
        rings, owner = shapely.get_rings(polygons, return_index=True)
        bounds = shapely.bounds(polygons)
        return cls(Lines.of(rings), group_starts(owner, len(polygons)), Grid.of_boxes(bounds[:, :2], bounds[:, 2:]))

    @classmethod
    def none(cls) -> Self:
        return cls.of(np.empty(0, dtype=object))

    def __len__(self) -> int:
        return len(self.ring_starts) - 1

    def find(self, extent: tuple[float, float, float, float]) -> Ints:
        """Returns, in order, the polygons whose bounds overlap the extent: west, south, east and north."""
        west, south, east, north = extent
        nearby = self.grid.within(west, south, east, north)
        if not len(nearby):
            return nearby
        outsides = self.rings.take(self.ring_starts[nearby])
        low = np.minimum.reduceat(outsides.xy, outsides.starts[:-1])
        high = np.maximum.reduceat(outsides.xy, outsides.starts[:-1])
        found: Ints = nearby[(low <= (east, north)).all(axis=1) & (high >= (west, south)).all(axis=1)]
        return found

    def rings_of(self, polygons: Ints) -> Lines:
        """Returns the rings of the chosen polygons, each outside followed by its courtyards."""
        _, rings = spread(self.ring_starts, polygons)
        return self.rings.take(rings)

    def near(self, extent: tuple[float, float, float, float]) -> Lines:
        """Returns the rings of the polygons whose bounds overlap the extent."""
        return self.rings_of(self.find(extent))
