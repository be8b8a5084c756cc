"""Signals, turning circles, a gate and turn restrictions, placed on the finished network."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from boxalarm.demo.drawn_street import Marker, distances_from_m
from boxalarm.demo.street_network import Network
from boxalarm.geometry.arrays import Floats, Ints

# A direction, as a complex number, is turned by multiplying it by one of these.
_LEFT = 1j
_STRAIGHT = 1 + 0j
_RIGHT = -1j
_END = 1  # of a stretch's two ends, the one that it is drawn towards
# Each restriction, the turns that it names, and the part of the county seat where it goes.
_RESTRICTIONS = (
    ("no_left_turn", (_LEFT,), (-760, 0)),
    ("no_left_turn", (_LEFT,), (0, 760)),
    ("no_right_turn", (_RIGHT,), (760, 380)),
    ("only_straight_on", (_STRAIGHT,), (0, -760)),
    ("only_right_turn", (_RIGHT,), (-760, 500)),
    ("no_u_turn", (_LEFT, _LEFT), (760, -260)),
    ("only_straight_on", (_STRAIGHT, _STRAIGHT), (-760, -500)),
)


@dataclass(frozen=True, eq=False)
class TurnSign:
    """A turn restriction."""

    kind: str
    stretches: tuple[int, ...]
    """From, any via, and to."""
    junction: Floats
    """Where the first of them ends."""


def place_signs(network: Network) -> list[Marker]:
    """Returns signals where busy streets cross, and a turning circle at each suburban dead end."""
    streets = network.streets
    degrees = network.degrees()
    xy = _end_points(network)

    is_main = network.where([each.highway != "residential" and each.setting in ("town", "suburb") for each in streets])
    is_downtown = network.where([each.setting == "town" and bool(each.tag("oneway")) for each in streets])
    busy_at_node = np.bincount(network.ends[is_main | is_downtown].ravel(), minlength=len(degrees))
    has_signal = busy_at_node[network.ends] >= 4
    _, once_a_node = np.unique(network.ends[has_signal], return_index=True)
    signals = [Marker(point, (("highway", "traffic_signals"),)) for point in xy[has_signal][once_a_node]]

    is_suburban = network.where([each.highway == "residential" and each.setting == "suburb" for each in streets])
    is_dead_end = degrees[network.ends[:, _END]] == 1
    circles = [Marker(point, (("highway", "turning_circle"),)) for point in xy[is_suburban & is_dead_end, _END]]
    return signals + circles


def gate_a_lane(network: Network) -> tuple[Network, Marker]:
    """Returns the network with its longest unbranched country dead end made private, and the gate across that."""
    is_lane = network.where([each.highway == "residential" and each.setting == "rural" for each in network.streets])
    is_whole_street = np.bincount(network.street)[network.street] == 1
    is_dead_end = network.degrees()[network.ends[:, _END]] == 1
    lengths_m = np.where(is_lane & is_whole_street & is_dead_end, shapely.length(network.shapes), 0)
    stretch = int(lengths_m.argmax())

    streets = list(network.streets)
    lane = streets[network.street[stretch]]
    streets[network.street[stretch]] = replace(lane, tags=(*lane.tags, ("access", "private")))
    just_inside = network.lines.line(stretch)[1]
    gate = Marker(just_inside, (("barrier", "gate"), ("access", "private")))
    return replace(network, streets=streets), gate


def restrict_turns(network: Network) -> list[TurnSign]:
    """Returns restrictions, all at crossroads of two-way streets, where there is always another way round."""
    xy = _end_points(network)
    is_two_way = network.where([each.setting == "town" and not each.tag("oneway") for each in network.streets])
    is_crossroads = np.bincount(network.ends[is_two_way].ravel(), minlength=int(network.ends.max()) + 1) == 4
    candidates = np.flatnonzero(is_two_way & is_crossroads[network.ends].all(axis=1))
    restrictions = []
    for kind, turns, near in _RESTRICTIONS:
        nearest_first = candidates[np.argsort(distances_from_m(near, xy[candidates, _END]))]
        for first in nearest_first:
            stretches, nodes = _follow(network.ends, xy, int(first), turns)
            if is_crossroads[nodes].all():
                restrictions.append(TurnSign(kind=kind, stretches=stretches, junction=xy[first, _END]))
                break
    return restrictions


def _follow(ends: Ints, xy: Floats, stretch: int, turns: tuple[complex, ...]) -> tuple[tuple[int, ...], list[int]]:
    """Drives along a stretch and takes each turn. Returns the stretches used, and the node that each leads to."""
    points = xy[..., 0] + 1j * xy[..., 1]
    far_end = _END
    stretches = [stretch]
    nodes = [int(ends[stretch, far_end])]
    for turn in turns:
        wanted = (points[stretch, far_end] - points[stretch, 1 - far_end]) * turn
        leaving, near_ends = np.nonzero(ends == nodes[-1])
        directions = points[leaving, 1 - near_ends] - points[leaving, near_ends]
        best = np.abs(np.angle(directions / wanted)).argmin()
        stretch = int(leaving[best])
        far_end = 1 - int(near_ends[best])
        stretches.append(stretch)
        nodes.append(int(ends[stretch, far_end]))
    return tuple(stretches), nodes


def _end_points(network: Network) -> Floats:
    """Returns where each stretch starts and ends."""
    starts = network.lines.starts
    xy: Floats = network.lines.xy[np.column_stack([starts[:-1], starts[1:] - 1])]
    return xy
