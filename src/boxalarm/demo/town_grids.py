"""The street grids of the county seat and the small towns. The main roads through them are drawn elsewhere."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.base.wording import ordinal
from boxalarm.demo.drawn_street import AGAINST, ONE_WAY, Street, Tags, runs
from boxalarm.demo.landscape import Landscape
from boxalarm.demo.street_names import CIVIC, TREES, Name, NameSupply
from boxalarm.demo.survey import BLOCKS_PER_SECTION, EAST_WEST, NORTH_SOUTH, Survey, Town
from boxalarm.geometry.arrays import Floats

# Two streets that are easily confused. Both are in the first small town.
TWIN_AVENUE = Name("Alder", "Avenue")
TWIN_STREET = Name("Alder", "Street")
_DOWNTOWN_BLOCKS = 5


class _GridLine(NamedTuple):
    """A line of a town's grid. Avenues run north-south, and streets east-west."""

    axis: int
    offset: int  # in blocks, from the main road that runs the same way
    xy: Floats  # its corners
    blocks: Floats  # how far along it each corner is from the middle of town
    can_build: list[bool]  # by block


def compass_word(coordinate: int, *, rising: bool) -> str:
    """Returns the direction in which x (coordinate 0) or y rises, or else falls."""
    if coordinate == 0:
        return "East" if rising else "West"
    return "North" if rising else "South"


def draw_town_grids(survey: Survey, land: Landscape, names: NameSupply, rng: np.random.Generator) -> list[Street]:
    """Returns the side streets of every town, in survey coordinates."""
    streets: list[Street] = []
    for town in survey.towns:
        for axis in (NORTH_SOUTH, EAST_WEST):
            lines = list(_grid_lines(survey, town, land, axis))
            for rank, line in enumerate(lines):
                if town is survey.seat:
                    streets += _city_street(_city_name(axis, rank, len(lines), names), line, rng)
                elif town is survey.small_towns[0] and line.offset == 1:
                    streets += _small_town_street(TWIN_STREET if axis == EAST_WEST else TWIN_AVENUE, line)
                else:
                    streets += _small_town_street(_small_town_name(town, line), _with_gaps(line, rng))
    return streets


def _grid_lines(survey: Survey, town: Town, land: Landscape, axis: int) -> Iterator[_GridLine]:
    """Yields the town's lines of one axis that have a block to build, and that are not section lines."""
    reach = int(town.radius_m / 80)
    offsets = np.arange(-reach, reach + 1.0)
    across_m = _block_edges_m(survey, town, axis, offsets)
    along_m = _block_edges_m(survey, town, 1 - axis, offsets)
    for offset, at_m in zip(offsets, across_m, strict=True):
        xy = np.full((len(along_m), 2), at_m)
        xy[:, 1 - axis] = along_m
        is_usable = town.covers(xy) & ~shapely.contains_xy(land.unbuildable, survey.to_ground(xy))
        can_build = is_usable[1:] & is_usable[:-1]
        if offset % BLOCKS_PER_SECTION != 0 and can_build.any():
            yield _GridLine(axis=axis, offset=int(offset), xy=xy, blocks=offsets, can_build=can_build.tolist())


def _block_edges_m(survey: Survey, town: Town, axis: int, offsets: Floats) -> Floats:
    """Returns where the lines of one axis are that lie so many blocks from the town's centre."""
    section_lines = survey.lines[axis]
    return np.interp(town.lines[axis] + offsets / BLOCKS_PER_SECTION, np.arange(len(section_lines)), section_lines)


def _small_town_name(town: Town, line: _GridLine) -> Name:
    index = line.offset + town.column  # so that towns differ
    if line.axis == EAST_WEST:
        return Name(TREES[index % len(TREES)], "Street")
    return Name(CIVIC[index % len(CIVIC)], "Avenue")


def _with_gaps(line: _GridLine, rng: np.random.Generator) -> _GridLine:
    """Returns the line with one block in ten left unbuilt."""
    return line._replace(can_build=[can_build and rng.random() > 0.1 for can_build in line.can_build])


def _small_town_street(name: Name, line: _GridLine) -> Iterator[Street]:
    """Yields the street in pieces, numbered from where the first begins."""
    keys = [True if can_build else None for can_build in line.can_build]
    pieces = [piece for _, piece in runs(keys)]
    for piece in pieces:
        blocks = line.blocks[piece] - line.blocks[pieces[0].start]
        yield _town_street(name, line.xy[piece], blocks)


def _city_name(axis: int, rank: int, count: int, names: NameSupply) -> Name:
    """Returns the name of one of `count` lines. Streets are numbered, and avenues take the usual names mid-town."""
    if axis == EAST_WEST:
        return Name(ordinal(rank + 1), "Street")
    words = CIVIC + TREES
    from_middle = rank - count // 2
    if abs(from_middle) <= len(words) // 2:
        return Name(words[from_middle], "Avenue")  # those to the west count from the end of the list
    return Name(next(names.words), "Avenue")


def _city_street(name: Name, line: _GridLine, rng: np.random.Generator) -> Iterator[Street]:
    """Yields the street in pieces, numbered outward from the middle of town, and one-way downtown."""
    keys = []
    middles = (line.blocks[:-1] + 0.5).tolist()
    for middle, can_build in zip(middles, line.can_build, strict=True):
        blocks_out = max(abs(line.offset), abs(middle))
        is_rising = middle > 0
        is_downtown = blocks_out < _DOWNTOWN_BLOCKS
        is_vacated = blocks_out > _DOWNTOWN_BLOCKS + 1 and rng.random() < 0.09
        keys.append((is_rising, is_downtown) if can_build and not is_vacated else None)
    for (is_rising, is_downtown), piece in runs(keys):
        outward = 1 if is_rising else -1
        directed = replace(name, direction=compass_word(1 - line.axis, rising=is_rising))
        blocks = np.abs(line.blocks[piece][::outward]) + 1
        tags = _one_way(line, is_rising) if is_downtown else ()
        yield _town_street(directed, line.xy[piece][::outward], blocks, tags)


def _one_way(line: _GridLine, is_rising: bool) -> Tags:
    """Returns the tags of a piece that is drawn outward. Even lines run east or north, and odd ones back."""
    runs_east_or_north = line.offset % 2 == 0
    return ONE_WAY if runs_east_or_north == is_rising else AGAINST


def _town_street(name: Name, xy: Floats, blocks: Floats, tags: Tags = ()) -> Street:
    return Street(name=name, highway="residential", setting="town", speed_mph=25, xy=xy, blocks=blocks, tags=tags)
