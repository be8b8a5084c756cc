"""The edge-based road graph.

Road `r` has edges `2r` (along its line) and `2r + 1` (against it). A state is "at the end of an edge"; an arc is a
turn followed by the whole of the next edge. Times are whole milliseconds, so every engine gives the same sums.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Bools, Floats, Ints, Lines, group_starts, spread
from boxalarm.geometry.grid import Grid
from boxalarm.geometry.layer import Layer, factorize
from boxalarm.roads.profile import Profile, control_delays_s, is_freeway, speeds_kmh, turn_costs_s
from boxalarm.roads.restrictions import Restriction, Turns, restrict

CLOSED = -1
BLOCKED_MS = 2**31 - 1  # what the hierarchy takes for no way through
_HEADING_REACH = 12.0  # a road's heading at a junction is taken over this much of it, past any kink in the drawing


@dataclass(frozen=True)
class RoadGraph:
    lines: Lines
    grid: Grid
    length_m: Floats
    ends: Ints  # for each road, its first and last junction
    name: Ints  # for each road, an index into `names`
    names: list[str]
    freeway: Bools
    travel_ms: Ints  # for each edge; CLOSED where it may not be driven
    leads_out: Bools  # for each edge: the network can be reached from it
    leads_in: Bools  # for each edge: it can be reached from the network
    state_edge: Ints
    tail: Ints  # arcs, sorted by the edge that they turn onto
    head: Ints
    turn_ms: Ints
    onto_starts: Ints  # the arcs onto edge `e` are `onto_starts[e]:onto_starts[e + 1]`
    junction_rank: Ints  # the contraction order; all 0 where the map was stored without one
    junction_xy: Floats
    u_turn_ms: int
    max_snap_m: float
    weight_ms: Ints  # for each arc: its turn, and the edge that it turns onto


def junctions(roads: Layer) -> tuple[Ints, Ints]:
    """The node ids in use, and each road's two ends as places among them."""
    nodes, ends = np.unique(np.column_stack([roads.ints("from_node"), roads.ints("to_node")]), return_inverse=True)
    return nodes, ends.reshape(-1, 2)


def build_graph(roads: Layer, controls: Layer, restrictions: Layer, profile: Profile) -> RoadGraph:
    lon_lat = Lines.of(roads.geometry)
    lines = Lines(plane.project(lon_lat.xy), lon_lat.starts)
    length_m = roads.floats("length_m")
    nodes, ends = junctions(roads)
    speed = speeds_kmh(profile, roads).ravel()
    travel_ms = np.maximum(1, np.rint(np.repeat(length_m, 2) * 3600 / np.maximum(speed, 0.1))).astype(np.int64)
    travel_ms[speed == 0] = CLOSED

    delay_s = np.zeros(len(nodes))
    known = np.isin(controls.ints("node"), nodes)
    delay_s[np.searchsorted(nodes, controls.ints("node")[known])] = control_delays_s(profile, controls)[known]
    turns = _turns(roads, lines, ends, travel_ms != CLOSED, delay_s, profile)
    if profile.obey_turn_restrictions:
        turns = restrict(turns, [_restriction(*row) for row in restrictions.rows("kind", "roads")])

    onto = turns.state_edge[turns.head]
    by_onto = np.argsort(onto, kind="stable")
    leads_out, leads_in = _reach(turns, travel_ms != CLOSED, length_m, profile.island_km)
    names, name = factorize(roads.texts("name"))
    rank, xy = np.zeros(len(nodes), dtype=np.int64), np.zeros((len(nodes), 2))
    rank[ends[:, 0]], rank[ends[:, 1]] = roads.ints("from_rank"), roads.ints("to_rank")
    xy[ends[:, 0]], xy[ends[:, 1]] = lines.xy[lines.starts[:-1]], lines.xy[lines.starts[1:] - 1]
    return RoadGraph(
        lines=lines,
        grid=Grid.of_lines(lines),
        length_m=length_m,
        ends=ends,
        name=name,
        names=names,
        freeway=is_freeway(roads),
        travel_ms=travel_ms,
        leads_out=leads_out,
        leads_in=leads_in,
        state_edge=turns.state_edge,
        tail=turns.tail[by_onto].astype(np.int32),
        head=turns.head[by_onto].astype(np.int32),
        turn_ms=turns.cost_ms[by_onto].astype(np.int32),
        onto_starts=group_starts(onto[by_onto], len(travel_ms)),
        junction_rank=rank,
        junction_xy=xy,
        weight_ms=(turns.cost_ms + travel_ms[onto])[by_onto].astype(np.int32),
        u_turn_ms=round(profile.u_turn_s * 1000),
        max_snap_m=profile.max_snap_m,
    )


def _restriction(kind: str, roads: str) -> Restriction:
    """Stored roads count from 1, and are negative when driven against their line."""
    signed = [int(word) for word in roads.split()]
    return Restriction(kind == "only", tuple(2 * (abs(road) - 1) + (road < 0) for road in signed))


def _leaving_bearings(lines: Lines) -> Floats:
    """For each edge, its heading as it leaves its first junction."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(lines.xy, axis=0).T))])
    first, last = lines.starts[:-1], lines.starts[1:] - 1
    reach = np.minimum(_HEADING_REACH, along[last] - along[first])
    at = np.column_stack([along[first] + reach, along[last] - reach]).ravel()
    origin = lines.xy[np.column_stack([first, last]).ravel()]
    dx, dy = (np.interp(at, along, lines.xy[:, axis]) - origin[:, axis] for axis in (0, 1))
    bearings: Floats = np.degrees(np.arctan2(dx, dy))
    return bearings


def _turns(roads: Layer, lines: Lines, ends: Ints, is_open: Bools, delay_s: Floats, profile: Profile) -> Turns:
    start, finish = ends.ravel(), ends[:, ::-1].ravel()
    edges = np.flatnonzero(is_open)
    leaving = edges[np.argsort(start[edges], kind="stable")]
    owner, member = spread(group_starts(start[leaving], len(delay_s)), finish[edges])
    tail, head = edges[owner], leaving[member]
    junction = finish[tail]

    bearing = _leaving_bearings(lines)
    angle = (bearing[head] - bearing[tail ^ 1]) % 360 - 180
    is_choice = np.bincount(start, minlength=len(delay_s))[junction] > 2
    access = roads.texts("access")
    restricted = np.repeat((access == "private") | (access == "emergency"), 2)
    cost_s = (
        turn_costs_s(profile, angle) * profile.fitted.turn_factor + profile.fitted.junction_s
    ) * is_choice + delay_s[junction]
    cost_s += profile.restricted_entry_s * (restricted[head] & ~restricted[tail])
    # Turning back passes nothing, so it is open even at a wall.
    cost_s[head == tail ^ 1] = profile.u_turn_s
    possible = np.isfinite(cost_s)
    return Turns(np.arange(len(is_open)), tail[possible], head[possible], np.rint(cost_s[possible] * 1000).astype(int))


def _reach(turns: Turns, is_open: Bools, length_m: Floats, island_km: float) -> tuple[Bools, Bools]:
    """Which edges lead to, and are led to from, the longest connected part or any part too long to be an island."""
    count = len(turns.state_edge)
    arcs = csr_array((np.ones(len(turns.tail), dtype=bool), (turns.tail, turns.head)), shape=(count, count))
    _, part = connected_components(arcs, connection="strong")
    lanes = np.maximum(1, is_open.reshape(-1, 2).sum(axis=1))
    part_m = np.bincount(part[: len(is_open)], np.repeat(length_m / lanes, 2) * is_open, minlength=count)
    circuits = np.bincount(part, minlength=count) > 1
    if not circuits.any():
        return is_open, is_open
    part_m[~circuits] = -1
    main = np.flatnonzero((part_m >= min(part_m.max(), island_km * 1000)) & circuits)
    reached = []
    for graph in (arcs.T.tocsr(), arcs):
        mask = np.zeros(len(is_open), dtype=bool)
        for seed in main:
            states = breadth_first_order(graph, int(np.argmax(part == seed)), return_predecessors=False)
            mask[turns.state_edge[states] if graph is arcs else states[states < len(mask)]] = True
        reached.append(mask & is_open)
    return reached[0], reached[1]
