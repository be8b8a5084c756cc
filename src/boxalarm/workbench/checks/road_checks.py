"""Roads that cannot be reached or left, and addresses that no road serves."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from boxalarm.base.wording import distance, listing
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Bools, Ints, only
from boxalarm.gis.release import Release
from boxalarm.gis.road_fixes import mend
from boxalarm.roads.graph import RoadGraph
from boxalarm.workbench.addresses import Addresses
from boxalarm.workbench.findings import Finding, and_more, groups, near, spread_over
from boxalarm.workspace.atlas import Atlas

_UNSERVED_M = 400.0
_EXTRACT_EDGE_M = 150.0


def _parts(graph: RoadGraph, chosen: Bools) -> Iterator[Ints]:
    roads, count = np.flatnonzero(chosen), len(graph.junction_xy)
    _, part = connected_components(
        coo_array((np.ones(len(roads)), graph.ends[roads].T), shape=(count, count)), directed=False
    )
    return groups(roads, part[graph.ends[:, 0]])


def check(atlas: Atlas, addresses: Addresses) -> Iterator[Finding]:
    if atlas.router is None:
        return
    graph, shapes, metric = atlas.router.graph, atlas.router.graph.lines.shapes(), atlas.policy.metric
    is_open, way_in, way_out = (
        edges[::2] | edges[1::2] for edges in (graph.travel_ms > 0, graph.leads_in, graph.leads_out)
    )
    metre = 1 / plane.scale(graph.junction_xy[0, 1])
    cut_edge = shapely.convex_hull(shapely.multipoints(graph.junction_xy)).boundary
    # Car parks and tracks are full of one-way aisles into garages, and of pieces that join nothing.
    is_street = ~np.isin(
        atlas.release.read("roads", "class").texts("class"), ("service", "track", "pedestrian", "path")
    )
    for chosen, code, fault in (
        (is_open & ~way_in & ~way_out, "road_island", "not joined to the other roads"),
        (way_in & ~way_out, "one_way_trap", "can be driven into, and never out of"),
        (way_out & ~way_in, "one_way_trap", "can be driven out of, and never into"),
    ):
        for roads in _parts(graph, chosen):
            shape, ends = shapely.multilinestrings(shapes[roads]), graph.junction_xy[graph.ends[roads].ravel()]
            # What runs off the edge of the extract, or out of the district, was cut there and is no fault.
            is_cut = cut_edge.distance(shape) < _EXTRACT_EDGE_M * metre or any(
                atlas.territory.is_outside(x, y, 0) for x, y in ends[:: 1 + len(ends) // 20].tolist()
            )
            names = listing(sorted({graph.names[name] for name in graph.name[roads]} - {""}), most=3)
            length_m = float(graph.length_m[roads].sum())
            # A short piece with no name is a ramp that ends at a low bridge, a bus lane or a garage.
            if is_street[roads].any() and not is_cut and (names or length_m > _UNSERVED_M):
                text = f"{names or 'A road with no name'} ({distance(length_m, metric=metric)}): {fault}."
                yield Finding("roads", code, "warning", text, f"{names} {near(shape)}", shape)

    known = addresses.known
    if len(known):
        points = shapely.points(known.xy)
        served = shapely.STRtree(only(shapes, way_in & ~graph.freeway))
        (point, _), away = served.query_nearest(points, all_matches=False, return_distance=True)
        away_m = np.full(len(known), np.inf)
        away_m[point] = away / metre
        # Its own road is cut off, and the nearest that is not would put the crew somewhere else.
        (point, _), away = shapely.STRtree(only(shapes, ~way_in & is_street & is_open)).query_nearest(
            points, max_distance=_UNSERVED_M * metre, all_matches=False, return_distance=True
        )
        unserved = away_m > _UNSERVED_M
        unserved[point[away_m[point] > 100 + away / metre]] = True
        for rows in groups(np.flatnonzero(unserved), known.street):
            more, street = (
                and_more(rows),
                addresses.data.streets[known.street[rows[0]]],
            )
            gap = distance(min(away_m[rows[0]], 1e6), metric=metric)
            text = f"{addresses.label(known, rows[0])}{more}: {gap} from the nearest road that can be reached."
            layer = "addresses" if known is addresses.points else "centerlines"
            yield Finding(layer, "unreachable", "warning", text, street, spread_over(known.xy[rows]), search=street)


def idle_fixes(release: Release, *, metric: bool) -> Iterator[Finding]:
    if release.count("road_fixes") and release.count("roads"):
        fixes = release.read("road_fixes")
        for row, why in mend(release, metric=metric).idle.items():
            shape, title = (
                plane.project_shapes(fixes.geometry[row]),
                f"{fixes.texts('fix')[row]} {fixes.texts('name')[row]}",
            )
            yield Finding(
                "road-fixes", "idle_fix", "error", f"The fix {title.strip()} does nothing: {why}.", near(shape), shape
            )
