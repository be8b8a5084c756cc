"""Station areas, boxes, districts and communities.

The county is cut once into tracts, along section lines, the river and the freeway. Every layer is then a grouping
of those tracts, so each is free of gaps by construction, and its borders follow things that people can see.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from boxalarm.demo.landscape import Landscape
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.survey import Survey
from boxalarm.geometry.arrays import Floats, Ints, Shapes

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
        kinds = np.unique(labels).tolist()
        return kinds, [shapely.coverage_union_all(self.tracts[labels == kind]) for kind in kinds]


def tracts_at(tracts: Shapes, xy: Floats) -> Ints:
    points, tree = shapely.points(xy), shapely.STRtree(tracts)
    found = np.full(len(xy), -1)
    tract, point = shapely.STRtree(points).query(tracts, "intersects")
    found[point] = tract
    found[found < 0] = tree.nearest(points[found < 0])
    return found


def divide_county(plan: CountyPlan, survey: Survey, land: Landscape, stations: Floats, homes: Floats) -> Territories:
    tracts = _cut_tracts(survey, land)
    centres = shapely.get_coordinates(shapely.point_on_surface(tracts))
    steps = _steps_between(tracts, centres, land)
    # Boxes and districts are small where people live, but open country counts for something too.
    weight = np.bincount(tracts_at(tracts, homes), minlength=len(tracts)) + shapely.area(tracts) / 3e4

    station = _nearest_seed(steps, tracts_at(tracts, stations)) + 1
    box = np.zeros_like(station)
    shares = np.bincount(station, weight) / weight.sum()
    counts = np.diff(np.round(np.cumsum(shares) * plan.boxes)).astype(int)
    for number, count in enumerate(counts, start=1):
        own = np.flatnonzero(station == number)
        box[own] = 100 * number + 1 + _share_out(steps[own][:, own], centres[own], weight[own], min(max(count, 1), 99))
    district = _share_out(steps, centres, weight, plan.districts) + 101

    # Each town holds all of its own grid, so that no town street changes community part of the way along.
    middles = survey.to_ground(np.array([town.centre for town in survey.towns]))
    cores = shapely.buffer(shapely.points(middles), [1.3 * town.radius_m for town in survey.towns])
    owner, seeds = shapely.STRtree(tracts).query(cores, "intersects")
    town = owner[_nearest_seed(steps, seeds)]
    esn = np.unique(town * 1000 + station, return_inverse=True)[1] + 201
    return Territories(tracts, station, box, district, town, esn)


def _cut_tracts(survey: Survey, land: Landscape) -> Shapes:
    cuts = [shapely.box(*survey.bounds).exterior, land.river, land.freeway]
    for axis in (0, 1):
        inner = range(1, len(survey.lines[axis]) - 1)
        cuts += [shapely.LineString(survey.to_ground(survey.line(axis, index))) for index in inner]
    noded = shapely.union_all(shapely.simplify(cuts, 1.0), grid_size=0.1)
    tracts: Shapes = shapely.set_precision(shapely.get_parts(shapely.polygonize(shapely.get_parts(noded))), 0)
    return tracts


def _steps_between(tracts: Shapes, centres: Floats, land: Landscape) -> csr_array:
    """The cost of going from each tract to those that share a side with it."""
    first, second = shapely.STRtree(tracts).query(tracts, "touches")
    first, second = first[first < second], second[first < second]
    borders = shapely.intersection(shapely.boundary(tracts[first]), shapely.boundary(tracts[second]))
    sharing = shapely.length(borders) > 0
    first, second, borders = first[sharing], second[sharing], borders[sharing]
    # A narrow neck costs more, or areas would come out in pieces that barely touch.
    cost_m = np.hypot(*(centres[first] - centres[second]).T) + 1e5 / shapely.length(borders)
    for barrier, crossing_m in ((land.river, _RIVER_CROSSING_M), (land.freeway, _FREEWAY_CROSSING_M)):
        strip = barrier.buffer(2)
        shapely.prepare(strip)
        cost_m += crossing_m * shapely.contains(strip, borders)
    return csr_array((cost_m, (first, second)), shape=(len(tracts), len(tracts)))


def _nearest_seed(steps: csr_array, seeds: Ints) -> Ints:
    """For each tract, the index among the seeds of the one that reaches it first."""
    source = dijkstra(steps, directed=False, indices=seeds, min_only=True, return_predecessors=True)[2]
    rank = np.zeros(steps.shape[0], dtype=np.int64)
    rank[seeds] = np.arange(len(seeds))
    nearest: Ints = rank[source]
    return nearest


def _share_out(steps: csr_array, centres: Floats, weight: Floats, count: int) -> Ints:
    """Connected groups of similar weight, numbered from north to south."""
    seeds = [int(weight.argmax())]
    away_m = dijkstra(steps, directed=False, indices=seeds[0])
    while len(seeds) < min(count, len(weight)):
        seeds.append(int((away_m * weight**0.6).argmax()))
        away_m = np.minimum(away_m, dijkstra(steps, directed=False, indices=seeds[-1]))
    return _nearest_seed(steps, np.array(sorted(seeds, key=lambda seed: -centres[seed, 1])))
