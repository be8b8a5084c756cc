"""Subdivisions and country lanes, grown inside each section from a few entrances.

Streets walk over a lattice, so they cannot cross except at its points. The lattice is then twisted and the
corners rounded, which leaves crescents, loops and cul-de-sacs.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.demo.drawn_street import GRAVEL, Setting, Street
from boxalarm.demo.landscape import Landscape
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.street_names import Name, NameSupply, StreetNames, street_names
from boxalarm.demo.survey import BLOCKS_PER_SECTION, EAST_WEST, NORTH_SOUTH, Survey
from boxalarm.geometry.arrays import Bools, Floats

HAVENRIDGE = Name("Havenridge", "Drive", "North")
_HAVENRIDGE_NEAR = (1500, 2600)
_COLLECTORS = 3  # the first streets of a suburban section, which are faster than the rest
_COLLECTOR_MPH = 30

_Point = tuple[int, int]  # of a lattice: its column and its row
_Path = list[_Point]
# A heading is an index into these: east, north, west and south. A turn is added to it.
_STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))
_STRAIGHT = 0
_LEFT = 1
_RIGHT = 3
# Catmull-Rom weights, which pass through every lattice point and so keep the junctions.
_THIRDS = np.array([[0, 27, 0, 0], [-2, 21, 9, -1], [-1, 9, 21, -2]]) / 27


class _Start(NamedTuple):
    """A place from which a street may set out."""

    point: _Point
    heading: int


@dataclass(frozen=True)
class _Style:
    setting: Setting
    spacing_m: float  # of the lattice
    entrances: tuple[int, int]  # the fewest and the most
    collector_steps: int  # the longest that a street from an entrance may be
    turn_chance: float
    join_chance: float  # that a street which runs into another joins it
    branch_chance: float
    twist: float


_WINDING = _Style(
    setting="suburb",
    spacing_m=88,
    entrances=(3, 4),
    collector_steps=26,
    turn_chance=0.16,
    join_chance=0.4,
    branch_chance=1.0,
    twist=1.0,
)
_POSTWAR = _Style(
    setting="suburb",
    spacing_m=92,
    entrances=(4, 5),
    collector_steps=26,
    turn_chance=0.03,
    join_chance=0.95,
    branch_chance=1.0,
    twist=0.35,
)
_COUNTRY = _Style(
    setting="rural",
    spacing_m=125,
    entrances=(0, 2),
    collector_steps=7,
    turn_chance=0.22,
    join_chance=0.6,
    branch_chance=0.07,
    twist=1.0,
)


def grow_subdivisions(
    plan: CountyPlan, survey: Survey, land: Landscape, names: NameSupply, rng: Random
) -> list[Street]:
    """Returns the streets inside every section, in survey coordinates."""
    # A ring is the sections that are equally many from the seat. Each draws on its own share of the names.
    ring_names = [street_names(names.bases[ring % plan.name_rings :: plan.name_rings]) for ring in range(plan.columns)]
    streets: list[Street] = []
    for (column, row), is_suburban in np.ndenumerate(survey.suburban):
        style = rng.choice((_WINDING, _WINDING, _WINDING, _POSTWAR)) if is_suburban else _COUNTRY
        lattice = _lattice(survey, column, row, style, rng)
        free = _buildable(survey, land, lattice)
        if is_suburban and _touches_country(survey, column, row):
            free = _built_so_far(survey, lattice, free, rng)
        entrances = _entrances(survey, column, row, lattice, free, style, rng)
        paths = _Growth(_inner(free, lattice), style, rng).grow(entrances)
        ring = max(abs(column - survey.seat.column), abs(row - survey.seat.row))
        streets += _streets(paths, lattice, ring * BLOCKS_PER_SECTION, style, ring_names[ring], rng)
    _name_havenridge(streets)
    return streets


def _name_havenridge(streets: list[Street]) -> None:
    """Renames one long collector, and numbers it from zero, for the manual and the tests to rely on."""

    def away_m(index: int) -> float:
        east_m, north_m = streets[index].xy[0] - _HAVENRIDGE_NEAR
        return float(np.hypot(east_m, north_m))

    long_collectors = [
        index for index, street in enumerate(streets) if street.speed_mph == _COLLECTOR_MPH and len(street.xy) > 30
    ]
    chosen = min(long_collectors, key=away_m)
    street = streets[chosen]
    streets[chosen] = replace(street, name=HAVENRIDGE, blocks=street.blocks - street.blocks[0])


def _touches_country(survey: Survey, column: int, row: int) -> bool:
    around = survey.suburban[max(column - 1, 0) : column + 2, max(row - 1, 0) : row + 2]
    return not around.all()


def _lattice(survey: Survey, column: int, row: int, style: _Style, rng: Random) -> Floats:
    """Returns survey points by column and row. The outermost stay exactly on the section lines."""
    xs, ys = survey.lines
    corner = np.array([xs[column], ys[row]])
    size = np.array([xs[column + 1], ys[row + 1]]) - corner
    columns, rows = [round(side_m / style.spacing_m) + 1 for side_m in size]
    # The section is taken as a square from -1 to 1, and its points as complex numbers, which are easy to turn.
    x, y = np.meshgrid(np.linspace(-1, 1, columns), np.linspace(-1, 1, rows), indexing="ij")
    freedom = (1 - x**2) * (1 - y**2) * style.twist  # none at the edges
    angle = rng.choice((-1, 1)) * rng.uniform(0.25, 0.7) * freedom**1.5
    twisted = (x + 1j * y) * np.exp(1j * angle)
    wobble_x = np.sin(5 * y + rng.uniform(0, 7))
    wobble_y = np.sin(5 * x + rng.uniform(0, 7))
    twisted += 0.085 * freedom * (wobble_x + 1j * wobble_y)
    lattice: Floats = corner + (np.stack([twisted.real, twisted.imag], axis=-1) + 1) / 2 * size
    return lattice


def _buildable(survey: Survey, land: Landscape, lattice: Floats) -> set[_Point]:
    xy = lattice.reshape(-1, 2)
    is_blocked = shapely.contains_xy(land.unbuildable, survey.to_ground(xy))
    for town in survey.towns:
        is_near = np.abs(xy[0] - town.centre).max() < town.radius_m + 2500
        if is_near:
            is_blocked |= town.covers(xy, margin_m=70)
    columns, rows, _ = lattice.shape
    return {(i, j) for i, j in np.argwhere(~is_blocked.reshape(columns, rows)).tolist()}


def _built_so_far(survey: Survey, lattice: Floats, free: set[_Point], rng: Random) -> set[_Point]:
    """At the edge of the suburbs, building has only spread part of the way from the side nearest a town."""
    from_each_town_m = [np.linalg.norm(lattice - town.centre, axis=2) - town.radius_m for town in survey.towns]
    nearest_a_town = lattice.reshape(-1, 2)[np.min(from_each_town_m, axis=0).argmin()]
    is_reached = np.linalg.norm(lattice - nearest_a_town, axis=2) < rng.uniform(850, 1700)
    return {point for point in free if is_reached[point]}


def _inner(points: set[_Point], lattice: Floats) -> set[_Point]:
    """Returns those that are not on a section line."""
    columns, rows, _ = lattice.shape
    return {(i, j) for i, j in points if 0 < i < columns - 1 and 0 < j < rows - 1}


def _entrances(
    survey: Survey, column: int, row: int, lattice: Floats, free: set[_Point], style: _Style, rng: Random
) -> list[_Start]:
    """Returns points on the section's roads, each heading inward. Spares follow, for land cut off from the rest."""
    columns, rows, _ = lattice.shape
    away_from_corners_i = range(2, columns - 2)
    away_from_corners_j = range(2, rows - 2)
    # West, south, east and north, so that a side's index is also its heading inward.
    sides = (
        (survey.built[NORTH_SOUTH][column, row], [(0, j) for j in away_from_corners_j]),
        (survey.built[EAST_WEST][row, column], [(i, 0) for i in away_from_corners_i]),
        (survey.built[NORTH_SOUTH][column + 1, row], [(columns - 1, j) for j in away_from_corners_j]),
        (survey.built[EAST_WEST][row + 1, column], [(i, rows - 1) for i in away_from_corners_i]),
    )
    one_a_side = []
    spares = []
    for heading, (has_road, points) in enumerate(sides):
        usable = [_Start(point, heading) for point in points if has_road and point in free]
        rng.shuffle(usable)
        one_a_side += usable[:1]
        spares += usable[1:]
    rng.shuffle(one_a_side)
    chosen = one_a_side[: rng.randint(*style.entrances)]
    return chosen + spares if style.setting == "suburb" else chosen


class _Growth:
    """The streets of one section, as they spread over the free points of its lattice."""

    def __init__(self, free: set[_Point], style: _Style, rng: Random) -> None:
        self._free = free
        self._style = style
        self._rng = rng
        self._paved: set[_Point] = set()
        self._paths: list[_Path] = []
        self._branches: list[_Start] = []  # yet to be walked, the oldest first

    def grow(self, entrances: list[_Start]) -> list[_Path]:
        """Returns a path for each street."""
        for count, entrance in enumerate(entrances, start=1):
            self._walk(entrance, self._style.collector_steps, join_chance=1.0)
            # The first few streets cross the section before any branch can get in their way.
            if count >= min(4, len(entrances)):
                self._walk_branches()
        return self._paths

    def _walk_branches(self) -> None:
        while self._branches:
            one_of_the_oldest = self._rng.randrange(min(len(self._branches), 40))
            start = self._branches.pop(one_of_the_oldest)
            steps = self._rng.choice((1, 1, 2, 2, 3, 5, 8))
            self._walk(start, steps, join_chance=self._style.join_chance)

    def _walk(self, start: _Start, steps: int, *, join_chance: float) -> None:
        """Lays a street of at most so many steps. It ends sooner if it is boxed in, or joins another."""
        path = [start.point]
        heading = start.heading
        for _ in range(steps):
            onward = self._next_step(path, heading, join_chance)
            if onward is None:
                break
            point, heading = onward
            path.append(point)
            if point in self._paved:
                break
            self._free.remove(point)
            for turn in (_LEFT, _RIGHT):
                if self._rng.random() < self._style.branch_chance:
                    self._branches.append(_Start(point, _turned(heading, turn)))
        if len(path) > 1:
            self._paths.append(path)
            self._paved.update(path[1:])

    def _next_step(self, path: _Path, heading: int, join_chance: float) -> _Start | None:
        """Returns a free point next to the path's end, or one straight ahead on a street to join, or else None."""
        is_first_step = len(path) == 1
        i, j = path[-1]
        for turn in self._turns_to_try(is_first_step):
            new_heading = _turned(heading, turn)
            east, north = _STEPS[new_heading]
            ahead = (i + east, j + north)
            may_join = not is_first_step and turn == _STRAIGHT and ahead in self._paved
            if ahead in self._free or (may_join and self._rng.random() < join_chance):
                return _Start(ahead, new_heading)
        return None

    def _turns_to_try(self, is_first_step: bool) -> tuple[int, ...]:
        side = self._rng.choice((_LEFT, _RIGHT))
        other_side = _RIGHT if side == _LEFT else _LEFT
        if is_first_step:
            return (_STRAIGHT,)
        if self._rng.random() < self._style.turn_chance:
            return side, _STRAIGHT
        return _STRAIGHT, side, other_side


def _turned(heading: int, turn: int) -> int:
    return (heading + turn) % len(_STEPS)


def _streets(
    paths: list[_Path], lattice: Floats, first_block: int, style: _Style, names: StreetNames, rng: Random
) -> Iterator[Street]:
    visits = Counter(point for path in paths for point in path)
    is_rural = style.setting == "rural"
    for rank, path in enumerate(paths):
        columns, rows = np.array(path).T
        xy = _rounded(lattice[columns, rows], is_junction=np.array([visits[point] > 1 for point in path]))
        is_cul_de_sac = not is_rural and len(path) < 4 and visits[path[-1]] == 1
        is_gravel = is_rural and rng.random() < 0.5
        start_block = first_block + rng.randint(1, 9)
        yield Street(
            name=next(names.dead_end if is_cul_de_sac else names.through),
            highway="residential",
            setting=style.setting,
            speed_mph=_COLLECTOR_MPH if rank < _COLLECTORS and not is_rural else 25,
            xy=xy,
            blocks=start_block + np.linspace(0, len(path) - 1, len(xy)),
            tags=GRAVEL if is_gravel else (),
        )


def _rounded(corners: Floats, *, is_junction: Bools) -> Floats:
    """Returns a smooth line along the corners. Its ends and junctions stay where they are, and other bends ease."""
    if len(corners) == 2:
        return corners
    xy = corners.copy()
    between_neighbours = (xy[:-2] + xy[2:]) / 2
    easing = 0.42 * (between_neighbours - xy[1:-1])
    xy[1:-1] += np.where(is_junction[1:-1, None], 0, easing)

    # Each segment is curved by the four points around it, so the line is carried straight on past both ends.
    padded = np.vstack([2 * xy[0] - xy[1], xy, 2 * xy[-1] - xy[-2]])
    four_around_each = padded[np.arange(len(xy) - 1)[:, None] + np.arange(4)]
    thirds = (_THIRDS @ four_around_each).reshape(-1, 2)
    return np.vstack([thirds, xy[-1]])
