"""Signals, turning circles, a gate and turn restrictions, placed on the finished network."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from boxalarm.demo.drawn_street import Marker
from boxalarm.demo.street_network import Network
from boxalarm.geometry.arrays import Floats, Ints

_LEFT, _STRAIGHT, _RIGHT = 1j, 1 + 0j, -1j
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
    kind: str
    stretches: tuple[int, ...]
    """From, any via, and to."""
    junction: Floats
    """Where the first of them ends."""


def place_signs(network: Network) -> list[Marker]:
    streets, degrees = network.streets, network.degrees()
    xy = _end_points(network)
    main = network.where([each.highway != "residential" and each.setting in ("town", "suburb") for each in streets])
    downtown = network.where([each.setting == "town" and bool(each.tag("oneway")) for each in streets])
    busy = np.bincount(network.ends[main | downtown].ravel(), minlength=len(degrees))
    signalled = busy[network.ends] >= 4
    _, once = np.unique(network.ends[signalled], return_index=True)
    suburban = network.where([each.highway == "residential" and each.setting == "suburb" for each in streets])
    dead_ends = xy[suburban & (degrees[network.ends[:, 1]] == 1), 1]
    return [Marker(point, (("highway", "traffic_signals"),)) for point in xy[signalled][once]] + [
        Marker(point, (("highway", "turning_circle"),)) for point in dead_ends
    ]


def gate_a_lane(network: Network) -> tuple[Network, Marker]:
    """Make the longest unbranched country dead end private."""
    lanes = network.where([each.highway == "residential" and each.setting == "rural" for each in network.streets])
    lanes &= (np.bincount(network.street)[network.street] == 1) & (network.degrees()[network.ends[:, 1]] == 1)
    stretch = int(np.argmax(shapely.length(network.shapes) * lanes))
    streets = list(network.streets)
    lane = streets[network.street[stretch]]
    streets[network.street[stretch]] = replace(lane, tags=(*lane.tags, ("access", "private")))
    gate = Marker(network.lines.line(stretch)[1], (("barrier", "gate"), ("access", "private")))
    return replace(network, streets=streets), gate


def restrict_turns(network: Network) -> list[TurnSign]:
    """Only at crossroads of two-way streets, where there is always another way round."""
    xy = _end_points(network)
    grid = network.where([each.setting == "town" and not each.tag("oneway") for each in network.streets])
    crossroads = np.bincount(network.ends[grid].ravel(), minlength=int(network.ends.max()) + 1) == 4
    between = np.flatnonzero(grid & crossroads[network.ends].all(axis=1))
    restrictions = []
    for kind, turns, near in _RESTRICTIONS:
        for first in between[np.argsort(np.hypot(*(xy[between, 1] - near).T))]:
            stretches, nodes = _follow(network.ends, xy, int(first), turns)
            if crossroads[nodes].all():
                restrictions.append(TurnSign(kind, stretches, xy[first, 1]))
                break
    return restrictions


def _follow(ends: Ints, xy: Floats, stretch: int, turns: tuple[complex, ...]) -> tuple[tuple[int, ...], list[int]]:
    """Drive along a stretch and take each turn: the stretches used, and the node that each leads to."""
    points = xy[..., 0] + 1j * xy[..., 1]
    stretches, end = [stretch], 1
    nodes = [int(ends[stretch, end])]
    for turn in turns:
        wanted = (points[stretch, end] - points[stretch, 1 - end]) * turn
        leaving, start = np.nonzero(ends == nodes[-1])
        best = np.abs(np.angle((points[leaving, 1 - start] - points[leaving, start]) / wanted)).argmin()
        stretch, end = int(leaving[best]), 1 - int(start[best])
        stretches.append(stretch)
        nodes.append(int(ends[stretch, end]))
    return tuple(stretches), nodes


def _end_points(network: Network) -> Floats:
    starts = network.lines.starts
    xy: Floats = network.lines.xy[np.column_stack([starts[:-1], starts[1:] - 1])]
    return xy
