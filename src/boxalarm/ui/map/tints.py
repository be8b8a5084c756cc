"""Gives each area one of a few tints, so that no two neighbours have the same."""

import heapq
from collections.abc import Sequence

import numpy as np
import shapely

from boxalarm.geometry.arrays import Ints, Shapes
from boxalarm.ui.map.render_thread import Pause

TINT_COUNT = 6  # areas that meet along borders never need more, when they are taken in the order used here
_SHAPES_PER_PAUSE = 20


def tints_of(names: Sequence[str], shapes: Shapes, gap: float, pause: Pause) -> Ints:
    """Returns the tint of each shape. Shapes with one name are one area, and those within `gap` are neighbours."""
    first_with_name: dict[str, int] = {}
    area_of = np.arange(len(shapes))
    for number, name in enumerate(names):
        if name:
            area_of[number] = first_with_name.setdefault(name, number)
    tree = shapely.STRtree(shapes)
    # Comparing bounds is many times quicker than comparing shapes, and the extra neighbours seldom use up the tints.
    widened = shapely.box(*(shapely.bounds(shapes) + np.array([-gap, -gap, gap, gap])).T)
    pairs = area_of[tree.query(widened)]
    tints = _colouring(len(shapes), pairs, pause)
    one, other = pairs
    if ((tints[one] == tints[other]) & (one != other)).any():
        tints = _colouring(len(shapes), area_of[_pairs_within(tree, gap, pause)], pause)
    return tints[area_of]


def _pairs_within(tree: shapely.STRtree, gap: float, pause: Pause) -> Ints:
    """Returns two rows, with a column for each pair of the tree's shapes that come within `gap` of each other."""
    batches = []
    for first in range(0, len(tree.geometries), _SHAPES_PER_PAUSE):
        one, other = tree.query(tree.geometries[first : first + _SHAPES_PER_PAUSE], "dwithin", gap)
        batches.append(np.stack([one + first, other]))
        pause()
    return np.concatenate(batches, axis=1)


def _colouring(count: int, pairs: Ints, pause: Pause) -> Ints:
    """Gives each area the tint that the fewest of its neighbours have, and of those, the one least used so far."""
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for one, other in zip(*pairs.tolist(), strict=True):
        if one != other:
            neighbours[one].add(other)
    tints: dict[int, int] = {}
    uses = [0] * TINT_COUNT
    for area in reversed(_fewest_neighbours_first(neighbours, pause)):
        taken = [tints[other] for other in neighbours[area] if other in tints]
        _, _, tint = min((taken.count(tint), uses[tint], tint) for tint in range(TINT_COUNT))
        tints[area] = tint
        uses[tint] += 1
        pause()
    return np.array([tints[area] for area in range(count)], dtype=np.int64)


def _fewest_neighbours_first(neighbours: Sequence[set[int]], pause: Pause) -> list[int]:
    """Returns the order in which the areas go, if the one with the fewest neighbours left is always taken next."""
    left = {area: len(others) for area, others in enumerate(neighbours)}
    heap = sorted((count, area) for area, count in left.items())
    order = []
    while left:
        _, area = heapq.heappop(heap)
        if area not in left:
            continue
        del left[area]
        order.append(area)
        for other in neighbours[area]:
            if other in left:
                left[other] -= 1
                heapq.heappush(heap, (left[other], other))
        pause()
    return order
