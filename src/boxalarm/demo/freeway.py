"""The freeway: two carriageways, diamond interchanges, mile markers and median crossovers."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.base.wording import MILE_M
from boxalarm.demo.drawn_street import (
    BRIDGE,
    ONE_WAY,
    Marker,
    Street,
    Tags,
    distances_along_m,
    distances_from_m,
    left_normals,
    runs,
    segments_of,
    unaddressed_street,
)
from boxalarm.demo.landscape import Landscape
from boxalarm.demo.street_names import Name
from boxalarm.geometry.arrays import Floats

_NAME = Name("47", pre_type="Interstate")
_REF: Tags = (("ref", "I 47"),)
_CROSSOVER: Tags = (("service", "emergency_access"), ("access", "no"), ("emergency", "yes"))
_FIRST_MILE = 100
_VERTICES_A_MILE = 40  # a whole number, which puts one exactly at every mile marker
_HALF_MEDIAN_M = 15
_RAMP_VERTICES = 10
_TERMINAL_OFFSET_M = 130  # from the median to where ramps meet the crossroad
_CROSSOVER_CLEARANCE_M = 200  # from the water and the railway
# Each is both the way that a carriageway runs through the median's vertices, and its side: 1 is to the east.
_NORTHBOUND = 1
_SOUTHBOUND = -1


class _Median(NamedTuple):
    """The middle of the freeway, from south to north."""

    xy: Floats
    miles: Floats  # at each vertex
    eastward: Floats  # at each vertex, square to the road
    exits: list[int]  # the vertex at each interchange


def draw_freeway(land: Landscape, main_roads: list[Street]) -> tuple[list[Street], list[Marker]]:
    """Returns the freeway's roads and markers in ground coordinates, which the main roads must already be in."""
    median = _median(land)
    crossroads = np.concatenate([road.xy for road in main_roads if not road.tag("bridge")])
    streets: list[Street] = []
    markers: list[Marker] = []
    for direction in (_NORTHBOUND, _SOUTHBOUND):
        xy = median.xy + direction * _HALF_MEDIAN_M * median.eastward
        streets += _carriageway(land, xy, direction)
        markers += _mile_markers(xy, median.miles)
        for vertex in median.exits:
            terminal = _terminal(crossroads, median.xy[vertex], outward=direction * median.eastward[vertex])
            off_ramp, on_ramp = _ramps(xy, terminal, direction)
            for ramp in (off_ramp, on_ramp):
                streets.append(unaddressed_street(Name(), "motorway_link", speed_mph=40, xy=ramp, tags=ONE_WAY))
            exit_tags = (("highway", "motorway_junction"), ("ref", f"{median.miles[vertex]:.0f}"))
            markers.append(Marker(off_ramp[0], exit_tags))
    for vertex in _crossovers(land, median):
        xy = median.xy[vertex] + np.outer((-_HALF_MEDIAN_M, _HALF_MEDIAN_M), median.eastward[vertex])
        streets.append(unaddressed_street(Name(), "service", speed_mph=10, xy=xy, tags=_CROSSOVER))
    return streets, markers


def _median(land: Landscape) -> _Median:
    along_m = np.arange(0, land.freeway.length, MILE_M / _VERTICES_A_MILE)
    xy = shapely.get_coordinates(shapely.line_interpolate_point(land.freeway, along_m))
    return _Median(
        xy=xy,
        miles=_FIRST_MILE + np.arange(len(xy)) / _VERTICES_A_MILE,
        eastward=-left_normals(xy),
        exits=[int(np.searchsorted(along_m, land.freeway.project(each.centre))) for each in land.interchanges],
    )


def _carriageway(land: Landscape, xy: Floats, direction: int) -> Iterator[Street]:
    """Yields it in pieces, since each bridge is a street of its own."""
    is_wet = shapely.intersects(land.shore, segments_of(xy))
    for is_bridge, piece in runs(is_wet.tolist()):
        tags = (*ONE_WAY, *_REF, ("lanes", "2"))
        if is_bridge:
            tags += BRIDGE
        yield unaddressed_street(_NAME, "motorway", speed_mph=70, xy=xy[piece][::direction], tags=tags)


def _mile_markers(xy: Floats, miles: Floats) -> Iterator[Marker]:
    for vertex in range(_VERTICES_A_MILE, len(xy) - 1, _VERTICES_A_MILE):
        yield Marker(xy[vertex], (("highway", "milestone"), ("distance", f"{miles[vertex]:.0f}"), *_REF))


def _terminal(crossroads: Floats, centre: Floats, *, outward: Floats) -> Floats:
    """Returns the vertex of the crossroad where one side's ramps meet it."""
    outward_m = (crossroads - centre) @ outward
    misfit_m = np.abs(outward_m - _TERMINAL_OFFSET_M) + 0.3 * distances_from_m(centre, crossroads)
    terminal: Floats = crossroads[misfit_m.argmin()]
    return terminal


def _ramps(carriageway: Floats, terminal: Floats, direction: int) -> tuple[Floats, Floats]:
    """Returns the ramp off to the terminal and the ramp back on, each in the order that it is driven."""
    nearest = int(distances_from_m(terminal, carriageway).argmin())
    countdown = np.arange(_RAMP_VERTICES, -1, -1)
    before = nearest - direction * countdown
    after = nearest + direction * countdown
    if before[0] % _VERTICES_A_MILE == 0:
        before = before[1:]  # One node cannot be both a mile marker and an exit.
    return _ramp(carriageway[before], terminal), _ramp(carriageway[after], terminal)[::-1]


def _ramp(carriageway: Floats, terminal: Floats) -> Floats:
    """Returns a line that peels away from the start of a piece of carriageway, to end at the crossroad."""
    share = np.linspace(0, 1, len(carriageway))[:, None]
    peeled = 0.25 * share + 0.75 * share**2 * (3 - 2 * share)
    ramp: Floats = carriageway + (terminal - carriageway[-1]) * peeled
    return ramp


def _crossovers(land: Landscape, median: _Median) -> Iterator[int]:
    """Yields a vertex in each long gap between interchanges, as near its middle as the bridges allow."""
    along_m = distances_along_m(median.xy)
    longest_m = float(np.diff(along_m[median.exits]).max())
    is_near_bridge = shapely.dwithin(land.shore | land.railway, shapely.points(median.xy), _CROSSOVER_CLEARANCE_M)
    clear = np.flatnonzero(~is_near_bridge)
    for first, second in pairwise(median.exits):
        if along_m[second] - along_m[first] > 0.8 * longest_m:
            just_past_middle = (first + second) / 2 + 3
            yield int(clear[np.abs(clear - just_past_middle).argmin()])
