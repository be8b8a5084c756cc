"""The street grids of the county seat and the small towns. The main roads through them are drawn elsewhere."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from boxalarm.base.wording import ordinal
from boxalarm.demo.drawn_street import AGAINST, ONE_WAY, Street, runs
from boxalarm.demo.landscape import Landscape
from boxalarm.demo.street_names import CIVIC, TREES, Name, NameSupply
from boxalarm.demo.survey import BLOCKS_PER_SECTION, Survey, Town
from boxalarm.geometry.arrays import Floats

COMPASS = (("West", "East"), ("South", "North"))
TWINS = (Name("Alder", "Avenue"), Name("Alder", "Street"))
"""Both are in the first small town."""
_DOWNTOWN_BLOCKS = 5


def draw_town_grids(survey: Survey, land: Landscape, names: NameSupply, rng: np.random.Generator) -> list[Street]:
    streets: list[Street] = []
    for town in survey.towns:
        for axis in (0, 1):
            lines = list(_grid_lines(survey, town, land, axis))
            for rank, (offset, xy, blocks, open_) in enumerate(lines):
                if town is survey.seat:
                    name = Name(ordinal(rank + 1), "Street") if axis else _avenue(rank - len(lines) // 2, names)
                    streets += _city_street(name, axis, offset, xy, blocks, open_, rng)
                    continue
                words = TREES if axis else CIVIC
                name = Name(words[(offset + town.lines[0]) % len(words)], "Street" if axis else "Avenue")
                if town is survey.towns[1] and offset == 1:
                    name = TWINS[axis]
                else:
                    open_ = [is_open and rng.random() > 0.1 for is_open in open_]
                pieces = [piece for _, piece in runs([is_open or None for is_open in open_])]
                streets += [
                    Street(name, "residential", "town", 25, xy[piece], blocks[piece] - blocks[pieces[0].start])
                    for piece in pieces
                ]
    return streets


def _grid_lines(
    survey: Survey, town: Town, land: Landscape, axis: int
) -> Iterator[tuple[int, Floats, Floats, list[bool]]]:
    """Each line's offset in blocks, its corners, their offsets along it, and which of its blocks can be built."""
    reach = int(town.radius_m / 80)
    offsets = np.arange(-reach, reach + 1.0)
    across, along = (
        np.interp(town.lines[a] + offsets / BLOCKS_PER_SECTION, np.arange(len(survey.lines[a])), survey.lines[a])
        for a in (axis, 1 - axis)
    )
    for offset, at_m in zip(offsets, across, strict=True):
        xy = np.full((len(along), 2), at_m)
        xy[:, 1 - axis] = along
        usable = town.covers(xy) & ~shapely.contains_xy(land.unbuildable, survey.to_ground(xy))
        open_ = usable[1:] & usable[:-1]
        if offset % BLOCKS_PER_SECTION and open_.any():
            yield int(offset), xy, offsets, open_.tolist()


def _avenue(rank: int, names: NameSupply) -> Name:
    words = CIVIC + TREES
    return Name(words[rank] if abs(rank) <= len(words) // 2 else next(names.words), "Avenue")


def _city_street(
    name: Name, axis: int, offset: int, xy: Floats, blocks: Floats, open_: list[bool], rng: np.random.Generator
) -> Iterator[Street]:
    """Numbered outward from the middle of town, and one-way downtown."""
    keys = []
    for middle, is_open in zip((blocks[:-1] + 0.5).tolist(), open_, strict=True):
        downtown = abs(offset) < _DOWNTOWN_BLOCKS and abs(middle) < _DOWNTOWN_BLOCKS
        vacated = max(abs(offset), abs(middle)) > _DOWNTOWN_BLOCKS + 1 and rng.random() < 0.09
        keys.append((middle > 0, downtown) if is_open and not vacated else None)
    for (rising, downtown), piece in runs(keys):
        step = 1 if rising else -1
        flow = (ONE_WAY if (offset % 2 == 0) == rising else AGAINST) if downtown else ()
        directed = replace(name, direction=COMPASS[1 - axis][rising])
        yield Street(directed, "residential", "town", 25, xy[piece][::step], np.abs(blocks[piece][::step]) + 1, flow)
