"""The freeway: two carriageways, diamond interchanges, mile markers and median crossovers."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from boxalarm.base.wording import MILE_M
from boxalarm.demo.drawn_street import BRIDGE, ONE_WAY, Marker, Street, Tags, distances_along_m, left_normals, runs
from boxalarm.demo.landscape import Landscape
from boxalarm.demo.street_names import Name
from boxalarm.geometry.arrays import Floats

_ROUTE = "47"
_FIRST_MILE = 100
_HALF_MEDIAN_M = 15
_RAMP_VERTICES = 10
_CROSSOVER: Tags = (("service", "emergency_access"), ("access", "no"), ("emergency", "yes"))


def draw_freeway(land: Landscape, main_roads: list[Street]) -> tuple[list[Street], list[Marker]]:
    """On the ground, as the main roads must already be."""
    # Forty vertices to the mile put one exactly at every marker.
    along_m = np.arange(0, land.freeway.length, MILE_M / 40)
    median = shapely.get_coordinates(shapely.line_interpolate_point(land.freeway, along_m))
    miles = _FIRST_MILE + np.arange(len(median)) / 40
    east = -left_normals(median)
    exits = [int(np.searchsorted(along_m, land.freeway.project(each.centre))) for each in land.interchanges]
    crossroads = np.concatenate([road.xy for road in main_roads if not road.tag("bridge")])
    ref: Tags = (("ref", f"I {_ROUTE}"),)

    streets, markers = [], []
    for side in (1, -1):
        xy = median + side * _HALF_MEDIAN_M * east
        wet = shapely.intersects(land.shore, shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1)))
        for bridge, piece in runs(wet.tolist()):
            tags = ONE_WAY + ref + (("lanes", "2"),) + (BRIDGE if bridge else ())
            streets.append(_unaddressed(Name(_ROUTE, pre_type="Interstate"), "motorway", 70, xy[piece][::side], tags))
        for vertex in range(40, len(xy) - 1, 40):
            markers.append(Marker(xy[vertex], (("highway", "milestone"), ("distance", f"{miles[vertex]:.0f}"), *ref)))
        for crossing in exits:
            terminal = _terminal(crossroads, median[crossing], side * east[crossing])
            vertex = int(np.hypot(*(xy - terminal).T).argmin())
            before = xy[vertex - side * np.arange(_RAMP_VERTICES + 1)[::-1]]
            after = xy[vertex + side * np.arange(_RAMP_VERTICES + 1)[::-1]]
            if (vertex - side * _RAMP_VERTICES) % 40 == 0:
                before = before[1:]  # One node cannot be both a mile marker and an exit.
            for ramp in (_ramp(before, terminal), _ramp(after, terminal)[::-1]):
                streets.append(_unaddressed(Name(), "motorway_link", 40, ramp, ONE_WAY))
            markers.append(Marker(before[0], (("highway", "motorway_junction"), ("ref", f"{miles[crossing]:.0f}"))))
    for vertex in _crossovers(land, median, exits):
        xy = median[vertex] + np.outer((-_HALF_MEDIAN_M, _HALF_MEDIAN_M), east[vertex])
        streets.append(_unaddressed(Name(), "service", 10, xy, _CROSSOVER))
    return streets, markers


def _unaddressed(name: Name, highway: str, speed_mph: int, xy: Floats, tags: Tags) -> Street:
    return Street(name, highway, "unaddressed", speed_mph, xy, np.zeros(len(xy)), tags)


def _terminal(crossroads: Floats, centre: Floats, outward: Floats) -> Floats:
    """The vertex of the crossroad where one side's ramps meet it."""
    offset = crossroads - centre
    terminal: Floats = crossroads[(np.abs(offset @ outward - 130) + 0.3 * np.hypot(*offset.T)).argmin()]
    return terminal


def _ramp(carriageway: Floats, terminal: Floats) -> Floats:
    """Peel away from the start of a piece of carriageway, to end at the crossroad."""
    share = np.linspace(0, 1, len(carriageway))[:, None]
    ramp: Floats = carriageway + (terminal - carriageway[-1]) * (0.25 * share + 0.75 * share**2 * (3 - 2 * share))
    return ramp


def _crossovers(land: Landscape, median: Floats, exits: list[int]) -> Iterator[int]:
    """One in each long gap between interchanges, as near its middle as the bridges allow."""
    along_m = distances_along_m(median)
    longest_m = float(np.diff(along_m[exits]).max())
    clear = np.flatnonzero(~shapely.dwithin(land.shore | land.railway, shapely.points(median), 200))
    for first, second in pairwise(exits):
        if along_m[second] - along_m[first] > 0.8 * longest_m:
            yield int(clear[np.abs(clear - (first + second) / 2 - 3).argmin()])
