"""Address ranges on each side of each stretch, and the numbered lots along them."""

from dataclasses import dataclass

import numpy as np
import shapely

from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.street_network import Network
from boxalarm.demo.subdivisions import HAVENRIDGE
from boxalarm.demo.town_grids import TWINS
from boxalarm.geometry.arrays import Floats, Ints, spread

LEFT, RIGHT = 0, 1
"""Odd numbers are on the left, looking the way that they rise."""
_SETBACK_M = 16
_PLANTED = ((TWINS[0], 68), (TWINS[1], 68), (HAVENRIDGE, 21))


@dataclass(frozen=True, eq=False)
class StretchRanges:
    """By stretch and side; zero where there is no range."""

    low: Ints
    high: Ints


@dataclass(frozen=True, eq=False)
class Lots:
    stretch: Ints
    side: Ints
    number: Ints
    xy: Floats


def assign_ranges(network: Network) -> StretchRanges:
    first, after = (2 * np.round(network.blocks * 50).astype(np.int64)).T
    low = np.column_stack([first + 1, np.maximum(first, 2)])
    high = np.column_stack([after - 1, after - 2])
    addressed = network.where([each.setting != "unaddressed" for each in network.streets]) & (high >= low).all(axis=1)
    return StretchRanges(low * addressed[:, None], high * addressed[:, None])


def lay_out_lots(plan: CountyPlan, network: Network, ranges: StretchRanges, rng: np.random.Generator) -> Lots:
    spacing_by_setting = {"town": 0.7 * plan.lot_spacing_m, "suburb": plan.lot_spacing_m}
    spacing_m = np.array([spacing_by_setting.get(each.setting, 650) for each in network.streets])[network.street]
    wanted = (shapely.length(network.shapes) / spacing_m)[:, None] + rng.random(ranges.low.shape)
    low, slots = ranges.low.ravel(), ((ranges.high - ranges.low) // 2 + (ranges.low > 0)).ravel()
    counts = np.minimum(wanted.astype(np.int64).ravel(), slots // 8)
    starts = np.concatenate([[0], np.cumsum(counts)])
    face, lot = spread(starts, np.arange(len(counts)))
    # Corners are left empty, so that no house is nearer the cross street than its own.
    share = 0.14 + 0.72 * (lot - starts[face] + rng.uniform(0.25, 0.75, len(lot))) / counts[face]
    numbered = np.column_stack([face, low[face] + 2 * (share * slots[face]).astype(np.int64)])
    face, number = np.unique(np.concatenate([numbered, _planted(network, ranges)]), axis=0).T
    stretch, side = np.divmod(face, 2)
    share = ((number - low[face]) / 2 + 0.5) / slots[face]
    return Lots(stretch, side, number, beside(network, stretch, side, share, _SETBACK_M))


def beside(network: Network, stretch: Ints, side: Ints, share: Floats, offset_m: float) -> Floats:
    """Points set back from a share of the way along stretches."""
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(network.shapes[stretch], share + step, normalized=True))
        for step in (-1e-4, 1e-4)
    )
    heading = (ahead - behind) / np.linalg.norm(ahead - behind, axis=1, keepdims=True)
    xy: Floats = ahead + heading[:, ::-1] * (-1, 1) * np.where(side == LEFT, offset_m, -offset_m)[:, None]
    return xy


def _planted(network: Network, ranges: StretchRanges) -> Ints:
    """The addresses that the manual and the tests rely on, as block face and number."""
    planted = []
    for name, number in _PLANTED:
        side = LEFT if number % 2 else RIGHT
        holds = (ranges.low[:, side] <= number) & (number <= ranges.high[:, side])
        on_street = network.where([street.name == name for street in network.streets])
        planted += [(2 * stretch + side, number) for stretch in np.flatnonzero(holds & on_street)]
    return np.array(planted, dtype=np.int64).reshape(-1, 2)
