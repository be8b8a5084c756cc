"""The roads on the section lines: arterials, the state highway, county roads, and their bridges."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.demo.drawn_street import (
    BRIDGE,
    GRAVEL,
    Setting,
    Street,
    Tags,
    distances_from_m,
    runs,
    segments_of,
    unaddressed_street,
)
from boxalarm.demo.landscape import BANK_M, Landscape
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.street_names import Name, NameSupply
from boxalarm.demo.survey import EAST_WEST, NORTH_SOUTH, Survey, Town
from boxalarm.demo.town_grids import compass_word
from boxalarm.geometry.arrays import Bools, Floats, Shapes

_ROUNDABOUT_RADIUS_M = 22
_WEIGHT_LIMIT: Tags = (("maxweight", "10 st"),)
_LOW_CLEARANCE: Tags = (("maxheight", "9'6\""),)
_SQUARE_CROSSING_M = 380  # a road that is over the river for longer meets it at a slant
_KNOWN_COUNTY_ROAD = 12  # the manual and the tests rely on its going by its number
_SMALL_TOWN_MIDDLE = 8  # the house number at its crossroads, in hundreds


class _Designation(NamedTuple):
    """What a road is called, and its class."""

    name: Name
    highway: str
    tags: Tags = ()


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

    town: Town | None
    rising: bool  # whether house numbers rise to the east or north
    setting: Setting
    structure: Tags  # of a bridge or an underpass


def draw_roundabout(survey: Survey) -> Street:
    """Returns the roundabout on the state highway just east of the seat, in survey coordinates."""
    xs, ys = survey.lines
    sections_east = int(survey.seat.radius_m // 1200) + 1
    centre = xs[survey.seat.column + sections_east], ys[survey.seat.row]
    bearing = np.linspace(0, 2 * np.pi, 17)
    xy = centre + np.round(_ROUNDABOUT_RADIUS_M * np.column_stack([np.cos(bearing), np.sin(bearing)]), 2)
    tags = (("junction", "roundabout"), ("oneway", "yes"))
    return unaddressed_street(Name(), "primary", speed_mph=20, xy=xy, tags=tags)


def draw_main_roads(
    plan: CountyPlan, survey: Survey, land: Landscape, side_streets: list[Street], names: NameSupply
) -> list[Street]:
    """Returns the main roads in survey coordinates, with a vertex wherever a side street touches."""
    side_xy = np.concatenate([street.xy for street in side_streets])
    roundabout_centre = draw_roundabout(survey).xy[:-1].mean(axis=0)
    streets: list[Street] = []
    for road in _roads(plan, survey, land, names):
        xy = _vertices(road, survey, side_xy)
        streets += _streets(road, survey, xy, _reaches(road, survey, land, xy, roundabout_centre))
    return streets


def _vertices(road: _Road, survey: Survey, side_xy: Floats) -> Floats:
    """Returns the section line's usual points, together with those vertices of side streets that are on it."""
    along = 1 - road.axis
    is_on_line = np.abs(side_xy[:, road.axis] - survey.lines[road.axis][road.index]) < 1e-4
    junctions_m = side_xy[is_on_line, along]
    regular_m = survey.line(road.axis, road.index)[:, along]
    along_m = np.sort(np.concatenate([junctions_m, regular_m]))
    is_distinct = np.diff(along_m, prepend=-np.inf) > 1e-3
    return survey.line(road.axis, road.index, along_m[is_distinct])


def _roads(plan: CountyPlan, survey: Survey, land: Landscape, names: NameSupply) -> Iterator[_Road]:
    bridged = _bridge_columns(plan, survey, land)
    bridges = dict.fromkeys(bridged, BRIDGE)
    bridges[bridged[-1]] += _WEIGHT_LIMIT
    for axis in (NORTH_SOUTH, EAST_WEST):
        for index in range(1, len(survey.lines[axis]) - 1):
            designation = _designate(survey, axis, index, names)
            yield _Road(
                axis=axis,
                index=index,
                name=designation.name,
                highway=designation.highway,
                tags=designation.tags,
                river_bridge=bridges.get(index) if axis == NORTH_SOUTH else None,
                under_railway=axis == NORTH_SOUTH and index == survey.seat.column + 1,
            )


def _designate(survey: Survey, axis: int, index: int, names: NameSupply) -> _Designation:
    from_seat = index - survey.seat.lines[axis]
    if from_seat == 0 and axis == EAST_WEST:
        return _Designation(Name("Prairie", "Highway"), "primary", (("ref", "SR 9"),))
    if from_seat == 0:
        return _Designation(Name("Courthouse", "Boulevard"), "primary")
    number = 2 * index + 1 if axis == NORTH_SOUTH else 2 * index
    if survey.through[axis][index]:
        name = Name(next(names.words), "Parkway" if index % 4 == 0 else "Road")
        return _Designation(name, "secondary", (("ref", f"CR {number}"),))
    is_outlying = abs(from_seat) > 0.15 * len(survey.lines[axis])
    if (is_outlying and index % 3 != 0) or number == _KNOWN_COUNTY_ROAD:
        return _Designation(Name(str(number), pre_type="County Road"), "tertiary")
    tags = (("old_name", f"County Road {number}"),) if index % 2 == 1 else ()
    return _Designation(Name(next(names.words), "Road"), "tertiary", tags)


def _bridge_columns(plan: CountyPlan, survey: Survey, land: Landscape) -> list[int]:
    """Returns main roads that cross the river, squarely if enough do, spread out from the one through the seat."""
    river = land.river_water.buffer(BANK_M)
    usable = []
    square = []
    for column in range(1, len(survey.lines[NORTH_SOUTH]) - 1):
        crossing = shapely.LineString(survey.to_ground(survey.line(NORTH_SOUTH, column))) & river
        if survey.through[NORTH_SOUTH][column] and crossing.distance(land.freeway_land) > 300:
            usable.append(column)
            if crossing.length <= _SQUARE_CROSSING_M:
                square.append(column)
    candidates = square if len(square) >= plan.bridges - 1 else usable
    chosen = [survey.seat.column]

    def from_nearest_bridge(column: int) -> int:
        return min(abs(column - other) for other in chosen)

    while len(chosen) < plan.bridges:
        remaining = [column for column in candidates if column not in chosen]
        if not remaining:
            break
        chosen.append(max(remaining, key=from_nearest_bridge))
    return chosen


def _reaches(
    road: _Road, survey: Survey, land: Landscape, xy: Floats, roundabout_centre: Floats
) -> list[_Reach | None]:
    """Returns how each segment is built, or None where it is not."""
    along = 1 - road.axis
    middles = (xy[1:] + xy[:-1]) / 2
    segments = segments_of(survey.to_ground(xy))
    section = np.searchsorted(survey.lines[along], middles[:, along]) - 1
    suburban = survey.suburban if road.axis == NORTH_SOUTH else survey.suburban.T
    has_suburb_beside = (suburban[road.index - 1] | suburban[road.index])[section]

    is_wet = shapely.intersects(land.shore, segments)
    is_by_freeway = shapely.intersects(land.freeway_land, segments)
    is_built = survey.built[road.axis][road.index][section]
    is_built &= distances_from_m(roundabout_centre, middles) > _ROUNDABOUT_RADIUS_M
    is_built[is_wet] &= _may_bridge_water(road, land, segments[is_wet])
    is_built[is_by_freeway] &= _may_pass_freeway(road, land, segments[is_by_freeway])
    structures = _structures(road, land, segments, is_wet=is_wet, is_by_freeway=is_by_freeway)
    towns = _towns_by_segment(road, survey, middles)

    reaches: list[_Reach | None] = []
    for segment, middle_m in enumerate(middles[:, along].tolist()):
        town = towns.get(segment)
        reach = _Reach(
            town=town,
            rising=town in survey.small_towns or middle_m > 0,
            setting=_setting(town, has_suburb_beside[segment]),
            structure=structures.get(segment, ()),
        )
        reaches.append(reach if is_built[segment] else None)
    return reaches


def _setting(town: Town | None, has_suburb_beside: bool) -> Setting:
    if town is not None:
        return "town"
    return "suburb" if has_suburb_beside else "rural"


def _may_bridge_water(road: _Road, land: Landscape, segments: Shapes) -> Bools:
    """Returns which of those wet segments can be built. Some roads bridge the river, and none the lake."""
    if road.river_bridge is None:
        return np.zeros(len(segments), dtype=bool)
    is_at_lake: Bools = shapely.dwithin(land.lake, segments, 40)
    return ~is_at_lake


def _may_pass_freeway(road: _Road, land: Landscape, segments: Shapes) -> Bools:
    """Returns which of those segments on the freeway's land can be built. None is near another road's ramps."""
    crosses = road.axis == EAST_WEST and (road.highway != "tertiary" or road.index % 2 == 0)
    if not crosses:
        return np.zeros(len(segments), dtype=bool)
    other_interchanges = [each.centre for each in land.interchanges if each.row != road.index]
    is_near_ramps: Bools = shapely.dwithin(shapely.union_all(other_interchanges), segments, 520)
    return ~is_near_ramps


def _structures(
    road: _Road, land: Landscape, segments: Shapes, *, is_wet: Bools, is_by_freeway: Bools
) -> dict[int, Tags]:
    """Returns the tags of each segment that is a bridge or an underpass."""
    by_freeway = np.flatnonzero(is_by_freeway)
    over_freeway = by_freeway[shapely.dwithin(land.freeway, segments[by_freeway], 30)]
    structures: dict[int, Tags] = dict.fromkeys(over_freeway.tolist(), BRIDGE)
    structures |= dict.fromkeys(np.flatnonzero(is_wet).tolist(), road.river_bridge or ())
    if road.under_railway:
        under_railway = np.flatnonzero(shapely.dwithin(land.railway, segments, 8))
        structures |= dict.fromkeys(under_railway.tolist(), _LOW_CLEARANCE)
    return structures


def _towns_by_segment(road: _Road, survey: Survey, middles: Floats) -> dict[int, Town]:
    """Returns the town of each segment that has one. A small town has only the two roads through its centre."""
    towns = {}
    for town in survey.towns:
        if town is survey.seat or town.lines[road.axis] == road.index:
            for segment in np.flatnonzero(town.covers(middles)).tolist():
                towns[segment] = town
    return towns


def _streets(road: _Road, survey: Survey, xy: Floats, reaches: list[_Reach | None]) -> Iterator[Street]:
    along = 1 - road.axis
    blocks = survey.blocks_from_seat(along, xy[:, along])
    for reach, piece in runs(reaches):
        name, numbers = _name_and_numbers(road, survey, reach, blocks, piece)
        highway = road.highway
        speed_mph = _speed_mph(road, reach.setting)
        tags = road.tags + reach.structure
        if road.highway == "tertiary" and reach.setting == "rural":
            highway = "unclassified"
            if _is_gravel_in_country(road):
                tags += GRAVEL
        step = 1 if numbers[-1] > numbers[0] else -1
        yield Street(
            name=name,
            highway=highway,
            setting="unaddressed" if reach.structure else reach.setting,
            speed_mph=speed_mph,
            xy=xy[piece][::step],
            blocks=numbers[::step],
            tags=tags,
        )


def _name_and_numbers(road: _Road, survey: Survey, reach: _Reach, blocks: Floats, piece: slice) -> tuple[Name, Floats]:
    """Returns what a piece of the road is called, and the house number at each of its vertices, in hundreds."""
    along = 1 - road.axis
    if reach.town is not None and reach.town is not survey.seat:
        # A small town names and numbers its two main roads for itself.
        name = Name("Main", "Street") if road.axis == EAST_WEST else Name("Center", "Avenue")
        crossroads = survey.blocks_from_seat(along, reach.town.centre[[along]])
        return name, blocks[piece] - crossroads + _SMALL_TOWN_MIDDLE
    is_main_street = reach.town is survey.seat and road.axis == EAST_WEST and road.highway == "primary"
    name = Name("Main", "Street") if is_main_street else road.name
    if name.pre_type:
        # County roads go without a direction, so one side of the county takes higher numbers instead.
        return name, blocks[piece] - blocks[0] + 1
    return replace(name, direction=compass_word(along, rising=reach.rising)), np.abs(blocks[piece]) + 1


def _is_gravel_in_country(road: _Road) -> bool:
    return road.highway == "tertiary" and road.index % 2 == 1


def _speed_mph(road: _Road, setting: Setting) -> int:
    is_minor = road.highway == "tertiary"
    if setting == "town":
        return 30
    if setting == "suburb":
        return 35 if is_minor else 45
    if _is_gravel_in_country(road):
        return 35
    return 45 if is_minor else 55
