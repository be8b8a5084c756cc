"""Subdivisions and country lanes, grown inside each section from a few entrances.

Streets walk over a lattice, so they cannot cross except at its points. The lattice is then twisted and the
corners rounded, which leaves crescents, loops and cul-de-sacs.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random

import numpy as np
import shapely

from boxalarm.demo.drawn_street import Setting, Street, Tags
from boxalarm.demo.landscape import Landscape
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.street_names import Name, NameSupply, StreetNames, street_names
from boxalarm.demo.survey import BLOCKS_PER_SECTION, Survey
from boxalarm.geometry.arrays import Floats

HAVENRIDGE = Name("Havenridge", "Drive", "North")

Spot = tuple[int, int]
_STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))
# Catmull-Rom weights, which pass through every lattice point and so keep the junctions.
_THIRDS = np.array([[0, 27, 0, 0], [-2, 21, 9, -1], [-1, 9, 21, -2]]) / 27


@dataclass(frozen=True)
class _Style:
    setting: Setting
    spacing_m: float
    entrances: tuple[int, int]
    collector_steps: int
    turn_chance: float
    join_chance: float
    branch_chance: float
    twist: float


_WINDING = _Style("suburb", 88, (3, 4), 26, 0.16, 0.4, 1.0, 1.0)
_POSTWAR = _Style("suburb", 92, (4, 5), 26, 0.03, 0.95, 1.0, 0.35)
_COUNTRY = _Style("rural", 125, (0, 2), 7, 0.22, 0.6, 0.07, 1.0)


def grow_subdivisions(
    plan: CountyPlan, survey: Survey, land: Landscape, names: NameSupply, rng: Random
) -> list[Street]:
    rings = [street_names(names.bases[ring % plan.name_rings :: plan.name_rings]) for ring in range(plan.columns)]
    streets: list[Street] = []
    for (column, row), suburban in np.ndenumerate(survey.suburban):
        style = rng.choice((_WINDING, _WINDING, _WINDING, _POSTWAR)) if suburban else _COUNTRY
        lattice = _lattice(survey, column, row, style, rng)
        free = _buildable(survey, land, lattice)
        if suburban and not survey.suburban[max(column - 1, 0) : column + 2, max(row - 1, 0) : row + 2].all():
            free = _built_so_far(survey, lattice, free, rng)
        paths = _grow(free, _entrances(survey, column, row, lattice, free, style, rng), lattice.shape, style, rng)
        ring = max(abs(column - survey.seat.lines[0]), abs(row - survey.seat.lines[1]))
        streets += _streets(paths, lattice, ring * BLOCKS_PER_SECTION, style, rings[ring], rng)
    collectors = [i for i, street in enumerate(streets) if street.speed_mph == 30 and len(street.xy) > 30]
    chosen = min(collectors, key=lambda i: float(np.hypot(*(streets[i].xy[0] - (1500, 2600)))))
    street = streets[chosen]
    streets[chosen] = replace(street, name=HAVENRIDGE, blocks=street.blocks - street.blocks[0])
    return streets


def _lattice(survey: Survey, column: int, row: int, style: _Style, rng: Random) -> Floats:
    """Survey points by column and row. The outermost stay exactly on the section lines."""
    low = np.array([survey.lines[0][column], survey.lines[1][row]])
    size = np.array([survey.lines[0][column + 1], survey.lines[1][row + 1]]) - low
    s, t = np.meshgrid(*(np.linspace(-1, 1, round(side / style.spacing_m) + 1) for side in size), indexing="ij")
    inner = (1 - s**2) * (1 - t**2) * style.twist
    spun = (s + 1j * t) * np.exp(1j * rng.choice((-1, 1)) * rng.uniform(0.25, 0.7) * inner**1.5)
    spun += 0.085 * inner * (np.sin(5 * t + rng.uniform(0, 7)) + 1j * np.sin(5 * s + rng.uniform(0, 7)))
    lattice: Floats = low + (np.stack([spun.real, spun.imag], axis=-1) + 1) / 2 * size
    return lattice


def _buildable(survey: Survey, land: Landscape, lattice: Floats) -> set[Spot]:
    xy = lattice.reshape(-1, 2)
    blocked = shapely.contains_xy(land.unbuildable, survey.to_ground(xy))
    for town in survey.towns:
        if np.abs(xy[0] - town.centre).max() < town.radius_m + 2500:
            blocked |= town.covers(xy, margin_m=70)
    return {(i, j) for i, j in np.argwhere(~blocked.reshape(lattice.shape[:2])).tolist()}


def _built_so_far(survey: Survey, lattice: Floats, free: set[Spot], rng: Random) -> set[Spot]:
    """At the edge of the suburbs, building has only spread part of the way from the side nearest a town."""
    from_town_m = np.min([np.linalg.norm(lattice - town.centre, axis=2) - town.radius_m for town in survey.towns], 0)
    near = np.linalg.norm(lattice - lattice.reshape(-1, 2)[from_town_m.argmin()], axis=2) < rng.uniform(850, 1700)
    return {spot for spot in free if near[spot]}


def _entrances(
    survey: Survey, column: int, row: int, lattice: Floats, free: set[Spot], style: _Style, rng: Random
) -> list[tuple[Spot, int]]:
    """Points on the section's roads, each with its heading inward. The spares serve land cut off from the rest."""
    last_i, last_j = lattice.shape[0] - 1, lattice.shape[1] - 1
    sides = (
        (survey.built[0][column, row], [(0, j) for j in range(2, last_j - 1)]),
        (survey.built[1][row, column], [(i, 0) for i in range(2, last_i - 1)]),
        (survey.built[0][column + 1, row], [(last_i, j) for j in range(2, last_j - 1)]),
        (survey.built[1][row + 1, column], [(i, last_j) for i in range(2, last_i - 1)]),
    )
    first, spare = [], []
    for heading, (built, spots) in enumerate(sides):
        usable = [(spot, heading) for spot in spots if built and spot in free]
        rng.shuffle(usable)
        first += usable[:1]
        spare += usable[1:]
    rng.shuffle(first)
    return first[: rng.randint(*style.entrances)] + (spare if style.setting == "suburb" else [])


def _grow(
    free: set[Spot], entrances: list[tuple[Spot, int]], shape: tuple[int, ...], style: _Style, rng: Random
) -> list[list[Spot]]:
    free = {(i, j) for i, j in free if 0 < i < shape[0] - 1 and 0 < j < shape[1] - 1}
    paved: set[Spot] = set()
    paths: list[list[Spot]] = []
    sprouts: list[tuple[Spot, int]] = []

    def walk(start: Spot, heading: int, steps: int, join_chance: float) -> None:
        path = [start]
        while len(path) <= steps:
            side = rng.choice((1, 3))
            turns = (0,) if len(path) == 1 else (side, 0) if rng.random() < style.turn_chance else (0, side, -side)
            for turn in turns:
                step = _STEPS[(heading + turn) % 4]
                ahead = (path[-1][0] + step[0], path[-1][1] + step[1])
                joins = len(path) > 1 and turn == 0 and ahead in paved and rng.random() < join_chance
                if ahead in free or joins:
                    break
            else:
                break
            heading = (heading + turn) % 4
            path.append(ahead)
            if joins:
                break
            free.remove(ahead)
            sprouts.extend((ahead, (heading + side) % 4) for side in (1, 3) if rng.random() < style.branch_chance)
        if len(path) > 1:
            paths.append(path)
            paved.update(path[1:])

    for rank, (spot, heading) in enumerate(entrances):
        walk(spot, heading, style.collector_steps, 1.0)
        while rank >= min(3, len(entrances) - 1) and sprouts:
            spot, heading = sprouts.pop(rng.randrange(min(len(sprouts), 40)))
            walk(spot, heading, rng.choice((1, 1, 2, 2, 3, 5, 8)), style.join_chance)
    return paths


def _streets(
    paths: list[list[Spot]], lattice: Floats, blocks: int, style: _Style, names: StreetNames, rng: Random
) -> Iterator[Street]:
    visits = np.zeros(lattice.shape[:2], dtype=int)
    for path in paths:
        for spot in path:
            visits[spot] += 1
    for rank, path in enumerate(paths):
        spots = tuple(np.array(path).T)
        xy = lattice[spots]
        # Junctions stay where they are; the bends between them are eased.
        xy[1:-1] += (visits[spots][1:-1, None] == 1) * 0.42 * ((xy[:-2] + xy[2:]) / 2 - xy[1:-1])
        if len(path) > 2:
            padded = np.concatenate([2 * xy[:1] - xy[1:2], xy, 2 * xy[-1:] - xy[-2:-1]])
            windows = padded[np.arange(len(xy) - 1)[:, None] + np.arange(4)]
            xy = np.concatenate([(_THIRDS @ windows).reshape(-1, 2), xy[-1:]])
        rural = style.setting == "rural"
        name = next(names.dead_end if visits[path[-1]] == 1 and len(path) < 4 and not rural else names.through)
        tags: Tags = (("surface", "gravel"),) if rural and rng.random() < 0.5 else ()
        speed_mph = 30 if rank < 3 and not rural else 25
        numbers = blocks + rng.randint(1, 9) + np.linspace(0, len(path) - 1, len(xy))
        yield Street(name, "residential", style.setting, speed_mph, xy, numbers, tags)
