"""A building on each lot, squared to its street, with garages and barns behind some."""

from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.demo.drawn_street import distances_from_m, segments_of, turned_left
from boxalarm.demo.landmarks import NamedLot
from boxalarm.demo.landscape import Landscape
from boxalarm.demo.lots import Lots
from boxalarm.demo.street_network import Network
from boxalarm.geometry.arrays import Bools, Floats, Ints, Shapes

_FROM_ROADS_M = 8  # from the middle of a road, a creek or the railway
_APART_M = 2
_SHRINKING = (1.0, 0.7, 0.45)  # a building that does not fit is tried again smaller
_DOOR_M = 3  # how far inside the front wall a full-sized building has its address point
_GARAGE_SHARE = 0.25
_MOST_HOUSES = 60_000  # a house on every lot of the metro would add minutes to making it
# Corners, as shares of the width along the street from the middle, and of the depth back from the front wall.
_OUTLINES = {
    "box": ((-0.5, 0), (0.5, 0), (0.5, 1), (-0.5, 1)),
    "L": ((-0.5, 0), (0.5, 0), (0.5, 1), (0.05, 1), (0.05, 0.62), (-0.5, 0.62)),
    "T": ((-0.5, 0), (0.5, 0), (0.5, 0.5), (0.18, 0.5), (0.18, 1), (-0.18, 1), (-0.18, 0.5), (-0.5, 0.5)),
    "U": ((-0.5, 0), (0.5, 0), (0.5, 1), (0.27, 1), (0.27, 0.38), (-0.27, 0.38), (-0.27, 1), (-0.5, 1)),
}


class _Design(NamedTuple):
    outline: str
    width_m: float
    depth_m: float


# By words in a landmark's name. Any other gets a house, which serves as a park's shelter.
_DESIGNS = {
    "Fire Station": _Design("L", 34, 28),
    "High School": _Design("U", 95, 62),
    "School": _Design("T", 72, 48),
    "Hospital": _Design("U", 105, 70),
    "Medical Center": _Design("T", 64, 46),
    "Care Center": _Design("U", 56, 38),
    "Shopping Center": _Design("L", 120, 52),
    "Apartments": _Design("U", 62, 42),
    "Courthouse": _Design("T", 46, 36),
    "Airport": _Design("box", 60, 34),
    "Fairgrounds": _Design("box", 70, 30),
    " Hall": _Design("T", 28, 24),
    "Library": _Design("L", 28, 24),
    "Post Office": _Design("box", 22, 18),
}


class _Plans(NamedTuple):
    """Buildings that are wanted. Every array has one entry for each."""

    door: Floats
    back: Floats  # the vector of length one that points away from the street
    outline: Shapes  # names from _OUTLINES
    width_m: Floats  # negative for a mirror image
    depth_m: Floats

    def shapes(self, chosen: Ints, scale: float) -> Shapes:
        shapes = np.empty(len(chosen), dtype=object)
        for name, corners in _OUTLINES.items():
            has_outline = self.outline[chosen] == name
            rows = chosen[has_outline]
            across, deep = np.array(corners).T
            along_m = np.outer(self.width_m[rows], across)
            back_m = np.outer(self.depth_m[rows], deep) - _DOOR_M
            back = self.back[rows]
            offsets = along_m[..., None] * turned_left(back)[:, None] + back_m[..., None] * back[:, None]
            shapes[has_outline] = shapely.polygons(self.door[rows, None] + scale * offsets)
        return shapes


class _Ground:
    """What has been built so far, and what nothing may be built on."""

    def __init__(self, land: Landscape, network: Network) -> None:
        # In short pieces, since an index cannot narrow a search along one line across the whole county.
        long_lines = [land.railway, *land.creeks.values()]
        pieces = [segments_of(shapely.get_coordinates(line)) for line in long_lines]
        self._lines = shapely.STRtree(np.concatenate([network.shapes, *pieces]))
        self._water = shapely.union(land.river_water, land.lake)
        shapely.prepare(self._water)
        self.built: Shapes = np.empty(0, dtype=object)

    def build(self, shapes: Shapes) -> Bools:
        """Builds those that have room, and says which. Of two that are in each other's way, the first is built."""
        fits: Bools = ~shapely.intersects(self._water, shapes)
        fits[self._lines.query(shapes, "dwithin", _FROM_ROADS_M)[0]] = False
        wanted = shapely.STRtree(shapes)
        fits[wanted.query(self.built, "dwithin", _APART_M)[1]] = False
        one, other = wanted.query(shapes, "dwithin", _APART_M)
        fits[other[(one < other) & fits[one]]] = False
        self.built = np.concatenate([self.built, shapes[fits]])
        return fits


def raise_buildings(
    land: Landscape, network: Network, lots: Lots, landmarks: list[NamedLot], rng: np.random.Generator
) -> Shapes:
    """Returns the buildings' outlines. Lots that have no room stay empty, as do those far out in a metro."""
    plans = _main_buildings(network, lots, landmarks, rng)
    is_landmark = np.isin(np.arange(len(lots.xy)), [landmark.lot for landmark in landmarks])
    place_from_seat = np.argsort(np.argsort(distances_from_m((0, 0), lots.xy)))
    is_house = ~is_landmark & (place_from_seat < _MOST_HOUSES)
    ground = _Ground(land, network)
    for waiting in (np.flatnonzero(is_landmark), np.flatnonzero(is_house)):
        for scale in _SHRINKING:
            waiting = waiting[~ground.build(plans.shapes(waiting, scale))]
    is_farm = network.where([street.setting == "rural" for street in network.streets])[lots.stretch]
    has_outbuilding = is_house & (is_farm | (rng.random(len(is_farm)) < _GARAGE_SHARE))
    ground.build(_outbuildings(plans, is_farm, rng).shapes(np.flatnonzero(has_outbuilding), 1))
    return ground.built


def _main_buildings(network: Network, lots: Lots, landmarks: list[NamedLot], rng: np.random.Generator) -> _Plans:
    count = len(lots.xy)
    to_street = shapely.shortest_line(network.shapes[lots.stretch], shapely.points(lots.xy))
    back = lots.xy - shapely.get_coordinates(to_street)[::2]
    outline = rng.choice(np.array(["box", "L", "T"], dtype=object), count, p=(0.5, 0.42, 0.08))
    width_m = rng.uniform(12, 21, count)
    depth_m = np.where(outline == "box", rng.uniform(8.5, 12, count), rng.uniform(13, 17, count))
    for landmark in landmarks:
        if design := next((design for words, design in _DESIGNS.items() if words in landmark.name), None):
            outline[landmark.lot], width_m[landmark.lot], depth_m[landmark.lot] = design
    return _Plans(
        door=lots.xy,
        back=back / np.linalg.norm(back, axis=1, keepdims=True),
        outline=outline,
        width_m=width_m * rng.choice((-1, 1), count),
        depth_m=depth_m,
    )


def _outbuildings(houses: _Plans, is_farm: Bools, rng: np.random.Generator) -> _Plans:
    """Returns a barn for each farm and a garage for each other house, behind it and to one side."""
    count = len(is_farm)
    behind_m = houses.depth_m + np.where(is_farm, rng.uniform(14, 30, count), rng.uniform(4, 8, count))
    aside_m = houses.width_m * rng.uniform(0.4, 1, count)
    return _Plans(
        door=houses.door + houses.back * behind_m[:, None] + turned_left(houses.back) * aside_m[:, None],
        back=houses.back,
        outline=np.full(count, "box", dtype=object),
        width_m=np.where(is_farm, rng.uniform(16, 30, count), rng.uniform(6, 8, count)),
        depth_m=np.where(is_farm, rng.uniform(10, 15, count), 7.0),
    )
