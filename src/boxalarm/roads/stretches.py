"""The roads cut into short stretches, which carry the demand in a coverage map."""

from dataclasses import dataclass

import numpy as np
import shapely

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, Lines
from boxalarm.roads.graph import RoadGraph

_STRETCH_M = 200.0
_ALMOST_ALL = 0.999999  # so that the very end of a road is in its last stretch


@dataclass(frozen=True, eq=False)
class Stretches:
    """The roads that can be driven, cut short enough for one time to stand for each piece."""

    starts: Ints  # the stretches of road `r` are `starts[r]:starts[r + 1]`
    road: Ints
    share: Floats  # how far along its road the middle is
    length_m: Floats
    xy: Floats
    addresses: Floats  # how many are served from it

    def __len__(self) -> int:
        return len(self.road)


def cut_stretches(graph: RoadGraph, addresses: Floats) -> Stretches:
    """Cuts up the roads that can be reached, and counts the addresses, given as positions, on each stretch."""
    can_be_reached = graph.leads_in.reshape(-1, 2).any(axis=1)
    counts = np.where(can_be_reached, np.maximum(1, np.ceil(graph.length_m / _STRETCH_M)).astype(int), 0)
    starts = np.concatenate([[0], np.cumsum(counts)])
    road = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(road)) - starts[road] + 0.5) / counts[road]
    middles = shapely.line_interpolate_point(graph.lines.shapes()[road], share, normalized=True)
    cut = Stretches(
        starts=starts,
        road=road,
        share=share,
        length_m=graph.length_m[road] / counts[road],
        xy=shapely.get_coordinates(middles),
        addresses=np.zeros(len(road)),
    )
    served = stretches_at(cut, graph, addresses)
    cut.addresses[:] = np.bincount(served[served >= 0], minlength=len(road))
    return cut


def stretches_at(stretches: Stretches, graph: RoadGraph, xy: Floats) -> Ints:
    """Returns the stretch that serves each building; -1 where no road is in reach."""
    found = np.full(len(xy), -1)
    counts = np.diff(stretches.starts)
    roads = np.flatnonzero((counts > 0) & ~graph.freeway)
    if not len(xy) or not len(roads):
        return found
    shapes = graph.lines.shapes()[roads]
    points = shapely.points(xy)
    point, near = shapely.STRtree(shapes).query_nearest(points, all_matches=False)
    in_reach = shapely.distance(points[point], shapes[near]) * plane.scale(xy[0, 1]) <= graph.max_snap_m
    point = point[in_reach]
    near = near[in_reach]
    share = np.nan_to_num(shapely.line_locate_point(shapes[near], points[point], normalized=True))
    road = roads[near]
    found[point] = stretches.starts[road] + (share * _ALMOST_ALL * counts[road]).astype(int)
    return found


def stretch_lines(stretches: Stretches, graph: RoadGraph) -> Lines:
    """Returns the line of each stretch, for drawing."""
    # All the roads are measured as one long line, so that one interpolation finds every point.
    lines = graph.lines
    steps = np.hypot(*np.diff(lines.xy, axis=0).T)
    steps[lines.starts[1:-1] - 1] = 1  # from one road to the next: any step that keeps the distances rising
    along = np.concatenate([[0], np.cumsum(steps)])
    road_start = along[lines.starts[stretches.road]]
    road_length = along[lines.starts[stretches.road + 1] - 1] - road_start
    half = 0.5 / np.diff(stretches.starts)[stretches.road]
    start = road_start + road_length * (stretches.share - half)
    end = road_start + road_length * (stretches.share + half)

    # Each line is its two ends, and the road's own vertices between them.
    first_vertex = np.searchsorted(along, start + 1e-6)
    vertex_counts = np.maximum(0, np.searchsorted(along, end - 1e-6) - first_vertex)
    starts = np.concatenate([[0], np.cumsum(vertex_counts + 2)])
    owner = np.repeat(np.arange(len(stretches)), np.diff(starts))
    vertex = np.arange(starts[-1]) - starts[owner] + first_vertex[owner] - 1
    at = along[np.clip(vertex, 0, len(along) - 1)]
    at[starts[:-1]] = start
    at[starts[1:] - 1] = end
    return Lines(np.column_stack([np.interp(at, along, lines.xy[:, axis]) for axis in (0, 1)]), starts)
