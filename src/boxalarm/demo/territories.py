"""Station areas, boxes, districts and communities.

The county is cut once into tracts, along section lines, the river and the freeway. Every layer is then a grouping
of those tracts, so each is free of gaps by construction, and its borders follow things that people can see.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from boxalarm.demo.drawn_street import distances_from_m
from boxalarm.demo.landscape import Landscape
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.survey import EAST_WEST, NORTH_SOUTH, Survey
from boxalarm.geometry.arrays import Floats, Ints, Shapes

BOX_NUMBERS_A_STATION = 100
_FIRST_DISTRICT = 101
_FIRST_ESN = 201
_M2_LIKE_A_HOME = 30_000  # open country of this area counts as much as one home
_RIVER_CROSSING_M = 6000
_FREEWAY_CROSSING_M = 900


@dataclass(frozen=True, eq=False)
class Territories:
    """Every array has one entry for each tract."""

    tracts: Shapes
    station: Ints
    box: Ints
    """The station's number times 100, plus the box's number within its area."""
    district: Ints
    town: Ints
    esn: Ints

    def dissolve(self, labels: Ints) -> tuple[list[int], list[shapely.Polygon]]:
        """Takes a label for each tract, and returns the distinct labels and the ground that each covers."""
        distinct = np.unique(labels).tolist()
        return distinct, [shapely.coverage_union_all(self.tracts[labels == label]) for label in distinct]


def tracts_at(tracts: Shapes, xy: Floats) -> Ints:
    """Returns the tract that each point is in or, outside them all, is nearest to."""
    points = shapely.points(xy)
    found = np.full(len(xy), -1)
    tract, point = shapely.STRtree(points).query(tracts, "intersects")
    found[point] = tract
    is_outside = found < 0
    found[is_outside] = shapely.STRtree(tracts).nearest(points[is_outside])
    return found


def divide_county(plan: CountyPlan, survey: Survey, land: Landscape, stations: Floats, homes: Floats) -> Territories:
    """Returns the tracts and their groupings, given where the stations and the homes are."""
    tracts = _cut_tracts(survey, land)
    centres = shapely.get_coordinates(shapely.point_on_surface(tracts))
    steps = _steps_between(tracts, centres, land)
    # Boxes and districts are small where people live, but open country counts for something too.
    weight = np.bincount(tracts_at(tracts, homes), minlength=len(tracts)) + shapely.area(tracts) / _M2_LIKE_A_HOME

    station = _nearest_seed(steps, tracts_at(tracts, stations)) + 1
    town = _towns(survey, tracts, steps)
    # Each pairing of a town and a station has an ESN of its own.
    _, pairing = np.unique(town * 1000 + station, return_inverse=True)
    return Territories(
        tracts=tracts,
        station=station,
        box=_boxes(plan, station, steps, centres, weight),
        district=_FIRST_DISTRICT + _share_out(steps, centres, weight, plan.districts),
        town=town,
        esn=_FIRST_ESN + pairing,
    )


def _boxes(plan: CountyPlan, station: Ints, steps: csr_array, centres: Floats, weight: Floats) -> Ints:
    """Returns the box of each tract. A station's share of the boxes goes by the weight of its area."""
    shares = np.bincount(station, weight) / weight.sum()
    # Rounding the running total, and not each share, keeps the sum right.
    counts = np.diff(np.round(np.cumsum(shares) * plan.boxes)).astype(int)
    box = np.zeros_like(station)
    for number, count in enumerate(np.clip(counts, 1, BOX_NUMBERS_A_STATION - 1), start=1):
        own = np.flatnonzero(station == number)
        first_box = BOX_NUMBERS_A_STATION * number + 1
        box[own] = first_box + _share_out(steps[own][:, own], centres[own], weight[own], count)
    return box


def _towns(survey: Survey, tracts: Shapes, steps: csr_array) -> Ints:
    """Returns the town of each tract, as an index into the survey's."""
    # Each town holds all of its own grid, so that no town street changes community part of the way along.
    middles = survey.to_ground(np.array([town.centre for town in survey.towns]))
    cores = shapely.buffer(shapely.points(middles), [1.3 * town.radius_m for town in survey.towns])
    town_of_seed, seeds = shapely.STRtree(tracts).query(cores, "intersects")
    towns: Ints = town_of_seed[_nearest_seed(steps, seeds)]
    return towns


def _cut_tracts(survey: Survey, land: Landscape) -> Shapes:
    cuts = [shapely.box(*survey.bounds).exterior, land.river, land.freeway]
    for axis in (NORTH_SOUTH, EAST_WEST):
        inner = range(1, len(survey.lines[axis]) - 1)
        cuts += [shapely.LineString(survey.to_ground(survey.line(axis, index))) for index in inner]
    noded = shapely.union_all(shapely.simplify(cuts, 1.0), grid_size=0.1)
    enclosed = shapely.polygonize(shapely.get_parts(noded))
    tracts: Shapes = shapely.set_precision(shapely.get_parts(enclosed), 0)
    return tracts


def _steps_between(tracts: Shapes, centres: Floats, land: Landscape) -> csr_array:
    """Returns the cost of going from each tract to those that share a side with it."""
    first, second = shapely.STRtree(tracts).query(tracts, "touches")
    is_in_order = first < second  # each pair is found both ways round
    first, second = first[is_in_order], second[is_in_order]
    borders = shapely.intersection(shapely.boundary(tracts[first]), shapely.boundary(tracts[second]))
    is_side = shapely.length(borders) > 0  # and not just a corner
    first, second = first[is_side], second[is_side]
    borders = borders[is_side]
    # A narrow neck costs more, or areas would come out in pieces that barely touch.
    cost_m = distances_from_m(centres[second], centres[first]) + 1e5 / shapely.length(borders)
    for barrier, crossing_m in ((land.river, _RIVER_CROSSING_M), (land.freeway, _FREEWAY_CROSSING_M)):
        strip = barrier.buffer(2)
        shapely.prepare(strip)
        cost_m[shapely.contains(strip, borders)] += crossing_m
    return csr_array((cost_m, (first, second)), shape=(len(tracts), len(tracts)))


def _nearest_seed(steps: csr_array, seeds: Ints) -> Ints:
    """Returns, for each tract, the index among the seeds of the one that reaches it first."""
    _, _, source = dijkstra(steps, directed=False, indices=seeds, min_only=True, return_predecessors=True)
    rank = np.zeros(steps.shape[0], dtype=np.int64)
    rank[seeds] = np.arange(len(seeds))
    nearest: Ints = rank[source]
    return nearest


def _share_out(steps: csr_array, centres: Floats, weight: Floats, count: int) -> Ints:
    """Returns each tract's group. Groups are connected, of similar weight, and numbered from north to south."""
    seeds = [int(weight.argmax())]
    away_m = dijkstra(steps, directed=False, indices=seeds[0])
    while len(seeds) < min(count, len(weight)):
        seeds.append(int((away_m * weight**0.6).argmax()))
        away_m = np.minimum(away_m, dijkstra(steps, directed=False, indices=seeds[-1]))
    _, north_m = centres.T
    seeds.sort(key=lambda seed: -north_m[seed])
    return _nearest_seed(steps, np.array(seeds))
