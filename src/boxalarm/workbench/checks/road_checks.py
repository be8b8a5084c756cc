"""Roads that cannot be reached or left, and addresses that no road serves."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from boxalarm.base.wording import distance, listing
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Bools, Floats, Ints, Shapes, only
from boxalarm.gis.release import Release
from boxalarm.gis.road_fixes import mend
from boxalarm.roads.graph import RoadGraph
from boxalarm.workbench.addresses import Addresses
from boxalarm.workbench.findings import Finding, and_more, groups, near, spread_over
from boxalarm.workspace.atlas import Atlas

_UNSERVED_M = 400.0
_OTHER_ROAD_M = 100  # a road this much further from an address than its own would put the crew somewhere else
_FURTHEST_SHOWN_M = 1e6
_EXTRACT_EDGE_M = 150.0
_ENDS_SAMPLED = 20
# Car parks and tracks are full of one-way aisles into garages, and of pieces that join nothing.
_NOT_STREETS = ("service", "track", "pedestrian", "path")


def check(atlas: Atlas, addresses: Addresses) -> Iterator[Finding]:
    """Checks the roads, if the map has any."""
    if atlas.router is None:
        return
    roads = _Roads(atlas, atlas.router.graph)
    yield from roads.cut_off()
    if len(addresses.known):
        yield from roads.unserved(addresses)


def _either_way(edges: Bools) -> Bools:
    """Says for each road whether it is true of either of its two edges, one for each direction."""
    return edges[::2] | edges[1::2]


def _connected_groups(graph: RoadGraph, chosen: Bools) -> Iterator[Ints]:
    """Yields the chosen roads, in a group for each set of them that are joined to each other."""
    roads = np.flatnonzero(chosen)
    junctions = len(graph.junction_xy)
    links = coo_array((np.ones(len(roads)), graph.ends[roads].T), shape=(junctions, junctions))
    _, group_of_junction = connected_components(links, directed=False)
    return groups(roads, group_of_junction[graph.ends[:, 0]])


class _Roads:
    """Each array has a row for each road of the graph."""

    def __init__(self, atlas: Atlas, graph: RoadGraph) -> None:
        self._atlas = atlas
        self._graph = graph
        self._shapes = graph.lines.shapes()
        self._is_open = _either_way(graph.travel_ms > 0)
        self._has_way_in = _either_way(graph.leads_in)
        self._has_way_out = _either_way(graph.leads_out)
        self._metre = 1 / plane.scale(graph.junction_xy[0, 1])  # on the plane
        self._extract_edge = shapely.convex_hull(shapely.multipoints(graph.junction_xy)).boundary
        self._is_street = ~np.isin(atlas.release.read("roads", "class").texts("class"), _NOT_STREETS)

    def cut_off(self) -> Iterator[Finding]:
        way_in, way_out = self._has_way_in, self._has_way_out
        yield from self._findings(self._is_open & ~way_in & ~way_out, "road_island", "not joined to the other roads")
        yield from self._findings(way_in & ~way_out, "one_way_trap", "can be driven into, and never out of")
        yield from self._findings(way_out & ~way_in, "one_way_trap", "can be driven out of, and never into")

    def _findings(self, chosen: Bools, code: str, fault: str) -> Iterator[Finding]:
        graph = self._graph
        for roads in _connected_groups(graph, chosen):
            shape = shapely.multilinestrings(self._shapes[roads])
            if self._runs_off_the_map(roads, shape) or not self._is_street[roads].any():
                continue
            names = listing(sorted({graph.names[name] for name in graph.name[roads]} - {""}), most=3)
            length_m = float(graph.length_m[roads].sum())
            # A short piece with no name is a ramp that ends at a low bridge, a bus lane or a garage.
            if names or length_m > _UNSERVED_M:
                length = distance(length_m, metric=self._atlas.policy.metric)
                yield Finding(
                    layer="roads",
                    code=code,
                    severity="warning",
                    message=f"{names or 'A road with no name'} ({length}): {fault}.",
                    subject=f"{names} {near(shape)}",
                    shape=shape,
                )

    def _runs_off_the_map(self, roads: Ints, shape: shapely.Geometry) -> bool:
        """Says whether the roads reach the edge of the extract or leave the district, and so were only cut there."""
        if self._extract_edge.distance(shape) < _EXTRACT_EDGE_M * self._metre:
            return True
        ends = self._graph.junction_xy[self._graph.ends[roads].ravel()]
        stride = 1 + len(ends) // _ENDS_SAMPLED
        return any(self._atlas.territory.is_outside(x, y, 0) for x, y in ends[::stride].tolist())

    def _to_nearest_m(self, points: Shapes, chosen: Bools, within_m: float | None = None) -> Floats:
        """Returns each point's distance from the nearest of the chosen roads, which is infinite if there is none."""
        tree = shapely.STRtree(only(self._shapes, chosen))
        within = None if within_m is None else within_m * self._metre
        (found, _), away = tree.query_nearest(points, max_distance=within, all_matches=False, return_distance=True)
        away_m = np.full(len(points), np.inf)
        away_m[found] = away / self._metre
        return away_m

    def unserved(self, addresses: Addresses) -> Iterator[Finding]:
        known = addresses.known
        points = shapely.points(known.xy)
        to_reachable_m = self._to_nearest_m(points, self._has_way_in & ~self._graph.freeway)
        is_cut_off = ~self._has_way_in & self._is_street & self._is_open
        to_cut_off_m = self._to_nearest_m(points, is_cut_off, within_m=_UNSERVED_M)
        is_unserved = (to_reachable_m > _UNSERVED_M) | (to_reachable_m > _OTHER_ROAD_M + to_cut_off_m)
        for rows in groups(np.flatnonzero(is_unserved), known.street):
            first = rows[0]
            street = addresses.street_name(known, first)
            gap = distance(min(to_reachable_m[first], _FURTHEST_SHOWN_M), metric=self._atlas.policy.metric)
            text = f"{addresses.label(known, first)}{and_more(rows)}: {gap} from the nearest road that can be reached."
            yield Finding(
                layer="addresses" if known is addresses.points else "centerlines",
                code="unreachable",
                severity="warning",
                message=text,
                subject=street,
                shape=spread_over(known.xy[rows]),
                search=street,
            )


def idle_fixes(release: Release, *, metric: bool) -> Iterator[Finding]:
    """Finds the road fixes that change no road."""
    if not release.count("road_fixes") or not release.count("roads"):
        return
    fixes = release.read("road_fixes")
    for row, why in mend(release, metric=metric).idle.items():
        shape = plane.project_shapes(fixes.geometry[row])
        title = f"{fixes.texts('fix')[row]} {fixes.texts('name')[row]}".strip()
        yield Finding(
            layer="road-fixes",
            code="idle_fix",
            severity="error",
            message=f"The fix {title} does nothing: {why}.",
            subject=near(shape),
            shape=shape,
        )
