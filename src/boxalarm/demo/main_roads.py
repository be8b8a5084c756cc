"""The roads on the section lines: arterials, the state highway, county roads, and their bridges."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from boxalarm.demo.drawn_street import BRIDGE, Setting, Street, Tags, runs
from boxalarm.demo.landscape import Landscape
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.street_names import Name, NameSupply
from boxalarm.demo.survey import Survey
from boxalarm.demo.town_grids import COMPASS
from boxalarm.geometry.arrays import Floats, Shapes

_ROUNDABOUT_RADIUS_M = 22
_WEIGHT_LIMIT: Tags = (("maxweight", "10 st"),)
_LOW_CLEARANCE: Tags = (("maxheight", "9'6\""),)


@dataclass(frozen=True)
class _Road:
    """What is true of a section line from one end to the other."""

    axis: int
    index: int
    name: Name
    highway: str
    tags: Tags
    river_bridge: Tags | None
    under_railway: bool


@dataclass(frozen=True)
class _Reach:
    """What must stay the same along one street."""

    town: int | None
    rising: bool
    setting: Setting
    tags: Tags


def draw_roundabout(survey: Survey) -> Street:
    column, row = survey.seat.lines
    sections = int(survey.seat.radius_m // 1200) + 1
    centre = survey.lines[0][column + sections], survey.lines[1][row]
    bearing = np.linspace(0, 2 * np.pi, 17)
    xy = centre + np.round(_ROUNDABOUT_RADIUS_M * np.column_stack([np.cos(bearing), np.sin(bearing)]), 2)
    tags = (("junction", "roundabout"), ("oneway", "yes"))
    return Street(Name(), "primary", "unaddressed", 20, xy, np.zeros(len(xy)), tags)


def draw_main_roads(
    plan: CountyPlan, survey: Survey, land: Landscape, side_streets: list[Street], names: NameSupply
) -> list[Street]:
    """In survey coordinates, with a vertex wherever a side street touches."""
    touching = np.concatenate([street.xy for street in side_streets])
    island = draw_roundabout(survey).xy[:-1].mean(axis=0)
    streets: list[Street] = []
    for road in _roads(plan, survey, land, names):
        at_m = survey.lines[road.axis][road.index]
        junctions_m = touching[np.abs(touching[:, road.axis] - at_m) < 1e-4, 1 - road.axis]
        regular_m = survey.line(road.axis, road.index)[:, 1 - road.axis]
        along_m = np.sort(np.concatenate([junctions_m, regular_m]))
        xy = survey.line(road.axis, road.index, along_m[np.diff(along_m, prepend=-np.inf) > 1e-3])
        streets += _streets(road, survey, xy, _reaches(road, survey, land, xy, island))
    return streets


def _roads(plan: CountyPlan, survey: Survey, land: Landscape, names: NameSupply) -> Iterator[_Road]:
    bridges = _bridge_columns(plan, survey, land)
    underpass = survey.seat.lines[0] + 1
    for axis in (0, 1):
        for index in range(1, len(survey.lines[axis]) - 1):
            from_seat = index - survey.seat.lines[axis]
            number = str(2 * index + 1 - axis)
            tags: Tags = ()
            if from_seat == 0 and axis:
                name, highway, tags = Name("Prairie", "Highway"), "primary", (("ref", "SR 9"),)
            elif from_seat == 0:
                name, highway = Name("Courthouse", "Boulevard"), "primary"
            elif survey.through[axis][index]:
                name = Name(next(names.words), "Parkway" if index % 4 == 0 else "Road")
                highway, tags = "secondary", (("ref", f"CR {number}"),)
            elif (abs(from_seat) > 0.15 * len(survey.lines[axis]) and index % 3) or number == "12":
                name, highway = Name(number, pre_type="County Road"), "tertiary"
            else:
                name, highway = Name(next(names.words), "Road"), "tertiary"
                tags = (("old_name", f"County Road {number}"),) if index % 2 else ()
            bridge = None
            if axis == 0 and index in bridges:
                bridge = BRIDGE + (_WEIGHT_LIMIT if index == bridges[-1] else ())
            yield _Road(axis, index, name, highway, tags, bridge, axis == 0 and index == underpass)


def _bridge_columns(plan: CountyPlan, survey: Survey, land: Landscape) -> list[int]:
    """Main roads that cross the river squarely, spread out from the one nearest the seat."""
    usable = []
    for column in range(1, len(survey.lines[0]) - 1):
        wet = shapely.LineString(survey.to_ground(survey.line(0, column))) & land.river_water.buffer(35)
        if survey.through[0][column] and wet.distance(land.freeway_land) > 300:
            usable.append((wet.length > 380, column))
    square = [column for oblique, column in usable if not oblique]
    columns = square if len(square) >= plan.bridges - 1 else [column for _, column in usable]
    chosen = [survey.seat.lines[0]]
    while len(chosen) < plan.bridges and (left := [column for column in columns if column not in chosen]):
        chosen.append(max(left, key=lambda column: min(abs(column - other) for other in chosen)))
    return chosen


def _reaches(road: _Road, survey: Survey, land: Landscape, xy: Floats, island: Floats) -> list[_Reach | None]:
    """For each segment, how it is built; None where it is not."""
    axis, middles, ground = road.axis, (xy[1:] + xy[:-1]) / 2, survey.to_ground(xy)
    segments: Shapes = shapely.linestrings(np.stack([ground[:-1], ground[1:]], axis=1))
    section = np.searchsorted(survey.lines[1 - axis], middles[:, 1 - axis]) - 1
    sections = np.moveaxis(survey.suburban, axis, 0)
    suburban = (sections[road.index - 1] | sections[road.index])[section]
    built = survey.built[axis][road.index][section] & (np.hypot(*(middles - island).T) > _ROUNDABOUT_RADIUS_M)

    wet = shapely.intersects(land.shore, segments)
    built &= ~wet | ((road.river_bridge is not None) & ~shapely.dwithin(land.lake, segments, 40))
    ramps = [each.centre for each in land.interchanges if not (axis == 1 and each.row == road.index)]
    crosses_freeway = axis == 1 and (road.highway != "tertiary" or road.index % 2 == 0)
    beside_freeway = np.flatnonzero(shapely.intersects(land.freeway_land, segments))
    built[beside_freeway] &= crosses_freeway & ~shapely.dwithin(shapely.union_all(ramps), segments[beside_freeway], 520)
    overpass = beside_freeway[shapely.dwithin(land.freeway, segments[beside_freeway], 30)]

    structures: dict[int, Tags] = dict.fromkeys(overpass.tolist(), BRIDGE)
    structures |= dict.fromkeys(np.flatnonzero(wet).tolist(), road.river_bridge or ())
    if road.under_railway:
        structures |= dict.fromkeys(np.flatnonzero(shapely.dwithin(land.railway, segments, 8)).tolist(), _LOW_CLEARANCE)
    towns = {
        segment: rank
        for rank, town in enumerate(survey.towns)
        if rank == 0 or town.lines[axis] == road.index
        for segment in np.flatnonzero(town.covers(middles)).tolist()
    }
    reaches: list[_Reach | None] = []
    for segment, middle_m in enumerate(middles[:, 1 - axis].tolist()):
        town = towns.get(segment)
        setting: Setting = "town" if town is not None else "suburb" if suburban[segment] else "rural"
        reach = _Reach(town, bool(town) or middle_m > 0, setting, structures.get(segment, ()))
        reaches.append(reach if built[segment] else None)
    return reaches


def _streets(road: _Road, survey: Survey, xy: Floats, reaches: list[_Reach | None]) -> Iterator[Street]:
    along = 1 - road.axis
    blocks = survey.blocks_from_seat(along, xy[:, along])
    for reach, piece in runs(reaches):
        name, highway, tags = road.name, road.highway, road.tags + reach.tags
        numbers = np.abs(blocks[piece]) + 1
        if reach.town:
            # A small town names and numbers its two main roads for itself.
            name = Name("Main", "Street") if road.axis else Name("Center", "Avenue")
            centre = survey.blocks_from_seat(along, survey.towns[reach.town].centre[along : along + 1])
            numbers = blocks[piece] - centre + 8
        else:
            if reach.town == 0 and road.axis == 1 and highway == "primary":
                name = Name("Main", "Street")
            # County roads go without a direction, so one side of the county takes higher numbers instead.
            if name.pre_type:
                numbers = blocks[piece] - blocks[0] + 1
            else:
                name = replace(name, direction=COMPASS[along][reach.rising])
        speed_mph = {"town": 30, "suburb": 35 if highway == "tertiary" else 45}.get(reach.setting, 55)
        if highway == "tertiary" and reach.setting == "rural":
            gravel = road.index % 2 == 1
            highway, speed_mph = "unclassified", 35 if gravel else 45
            tags += (("surface", "gravel"),) if gravel else ()
        step = 1 if numbers[-1] > numbers[0] else -1
        setting = "unaddressed" if reach.tags else reach.setting
        yield Street(name, highway, setting, speed_mph, xy[piece][::step], numbers[::step], tags)
