"""The edge-based road graph.

Road `r` has edges `2r` (along its line) and `2r + 1` (against it). A state is "at the end of an edge"; an arc is a
turn followed by the whole of the next edge. Times are whole milliseconds, so every engine gives the same sums.
"""

from dataclasses import dataclass

import numpy as np

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Bools, Floats, Ints, Lines, group_starts, spread
from boxalarm.geometry.grid import Grid
from boxalarm.geometry.layer import Layer, factorize
from boxalarm.roads.profile import Profile, control_delays_s, is_freeway, speeds_kmh, turn_costs_s
from boxalarm.roads.restrictions import Restriction, Turns, restrict

CLOSED = -1
BLOCKED_MS = 2**31 - 1  # what the hierarchy takes for no way through
_HEADING_REACH = 12.0  # a road's heading at a junction is taken over this much of it, past any kink in the drawing


@dataclass(frozen=True, eq=False)
class RoadGraph:
    """The roads under one profile, in arrays that are cached with the map."""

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
    """Returns the node ids in use, and each road's two ends as places among them."""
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
    first_junction, last_junction = ends.T
    rank = np.zeros(len(nodes), dtype=np.int64)
    rank[first_junction] = roads.ints("from_rank")
    rank[last_junction] = roads.ints("to_rank")
    xy = np.zeros((len(nodes), 2))
    xy[first_junction] = lines.xy[lines.starts[:-1]]
    xy[last_junction] = lines.xy[lines.starts[1:] - 1]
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
    edges = tuple(2 * (road - 1) if road > 0 else 2 * (-road - 1) + 1 for road in signed)
    return Restriction(only=kind == "only", edges=edges)


def _leaving_bearings(lines: Lines) -> Floats:
    """Returns, for each edge, its heading as it leaves its first junction."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(lines.xy, axis=0).T))])
    first = lines.starts[:-1]
    last = lines.starts[1:] - 1
    reach = np.minimum(_HEADING_REACH, along[last] - along[first])
    at = np.column_stack([along[first] + reach, along[last] - reach]).ravel()
    origin = lines.xy[np.column_stack([first, last]).ravel()]
    dx, dy = (np.interp(at, along, lines.xy[:, axis]) - origin[:, axis] for axis in (0, 1))
    bearings: Floats = np.degrees(np.arctan2(dx, dy))
    return bearings


def _turns(roads: Layer, lines: Lines, ends: Ints, is_open: Bools, delay_s: Floats, profile: Profile) -> Turns:
    """Returns every way to go from one open edge onto the next, and what each costs."""
    start = ends.ravel()  # the junction that each edge leaves
    finish = ends[:, ::-1].ravel()
    edges = np.flatnonzero(is_open)
    leaving = edges[np.argsort(start[edges], kind="stable")]
    owner, member = spread(group_starts(start[leaving], len(delay_s)), finish[edges])
    tail = edges[owner]
    head = leaving[member]
    junction = finish[tail]
    way_back = tail ^ 1

    bearing = _leaving_bearings(lines)
    angle = (bearing[head] - bearing[way_back]) % 360 - 180
    turn_s = turn_costs_s(profile, angle) * profile.fitted.turn_factor + profile.fitted.junction_s
    is_choice = np.bincount(start, minlength=len(delay_s))[junction] > 2  # and not just a bend between two roads
    cost_s = np.where(is_choice, turn_s, 0) + delay_s[junction]
    access = roads.texts("access")
    restricted = np.repeat((access == "private") | (access == "emergency"), 2)
    cost_s[restricted[head] & ~restricted[tail]] += profile.restricted_entry_s
    # Turning back passes nothing, so it is open even at a wall.
    cost_s[head == way_back] = profile.u_turn_s
    possible = np.isfinite(cost_s)
    return Turns(
        state_edge=np.arange(len(is_open)),
        tail=tail[possible],
        head=head[possible],
        cost_ms=np.rint(cost_s[possible] * 1000).astype(int),
    )


def _reach(turns: Turns, is_open: Bools, length_m: Floats, island_km: float) -> tuple[Bools, Bools]:
    """Returns which edges lead to the network, and which it leads to.

    The network is the longest connected part, with any part that is too long to be an island.
    """
    # Only building a graph needs scipy, and a command that loads one from its cache must start quickly.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    count = len(turns.state_edge)
    edge_count = len(is_open)
    arcs = csr_array((np.ones(len(turns.tail), dtype=bool), (turns.tail, turns.head)), shape=(count, count))
    _, part = connected_components(arcs, connection="strong")
    open_ways = np.maximum(1, is_open.reshape(-1, 2).sum(axis=1))
    edge_m = np.where(is_open, np.repeat(length_m / open_ways, 2), 0)  # so that a two-way road counts once
    part_m = np.bincount(part[:edge_count], edge_m, minlength=count)
    is_circuit = np.bincount(part, minlength=count) > 1
    if not is_circuit.any():
        return is_open, is_open
    long_enough_m = min(part_m[is_circuit].max(), island_km * 1000)

    backwards = arcs.T.tocsr()
    leads_out = np.zeros(edge_count, dtype=bool)
    leads_in = np.zeros(edge_count, dtype=bool)
    for main in np.flatnonzero(is_circuit & (part_m >= long_enough_m)):
        seed = int(np.argmax(part == main))
        before = breadth_first_order(backwards, seed, return_predecessors=False)
        leads_out[before[before < edge_count]] = True  # a trip never begins on one of a restriction's copies
        after = breadth_first_order(arcs, seed, return_predecessors=False)
        leads_in[turns.state_edge[after]] = True
    return leads_out & is_open, leads_in & is_open
