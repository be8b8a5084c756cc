"""Address ranges on each side of each stretch, and the numbered lots along them.

A block face is one side of one stretch. Its index is twice the stretch's, plus the side.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from boxalarm.demo.drawn_street import turned_left
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.street_network import Network
from boxalarm.demo.subdivisions import HAVENRIDGE
from boxalarm.demo.town_grids import TWIN_AVENUE, TWIN_STREET
from boxalarm.geometry.arrays import Floats, Ints, spread

# Odd numbers are on the left, looking the way that they rise.
LEFT = 0
RIGHT = 1
_SETBACK_M = 16
_RURAL_SPACING_M = 650
_NUMBERS_A_LOT = 8  # a block face has at least this many numbers in its range for each lot
_KNOWN_ADDRESSES = ((TWIN_AVENUE, 68), (TWIN_STREET, 68), (HAVENRIDGE, 21))  # the manual and the tests rely on these


@dataclass(frozen=True, eq=False)
class StretchRanges:
    """The lowest and highest house numbers, by stretch and side. Both are zero where there is no range."""

    low: Ints
    high: Ints


@dataclass(frozen=True, eq=False)
class Lots:
    """Every array has one entry for each lot."""

    stretch: Ints
    side: Ints
    number: Ints
    xy: Floats


def assign_ranges(network: Network) -> StretchRanges:
    """Returns ranges that run from the number at each stretch's start to just short of the one at its end."""
    even_numbers = 2 * np.round(network.blocks * 50).astype(np.int64)
    at_start, at_end = even_numbers.T
    low = np.column_stack([at_start + 1, np.maximum(at_start, 2)])
    high = np.column_stack([at_end - 1, at_end - 2])
    is_addressed = network.where([street.setting != "unaddressed" for street in network.streets])
    has_range = (is_addressed & (high >= low).all(axis=1))[:, None]
    return StretchRanges(low=np.where(has_range, low, 0), high=np.where(has_range, high, 0))


def lay_out_lots(plan: CountyPlan, network: Network, ranges: StretchRanges, rng: np.random.Generator) -> Lots:
    """Returns lots spread along every block face, each standing where its number falls in the face's range."""
    low = ranges.low.ravel()
    high = ranges.high.ravel()
    numbers_in_range = (high - low) // 2 + np.where(low > 0, 1, 0)
    counts = np.minimum(_lots_wanted(plan, network, rng), numbers_in_range // _NUMBERS_A_LOT)

    starts = np.concatenate([[0], np.cumsum(counts)])
    face, lot = spread(starts, np.arange(len(counts)))
    place_in_row = lot - starts[face] + rng.uniform(0.25, 0.75, len(lot))
    # Corners are left empty, so that no house is nearer the cross street than its own.
    rough_share = 0.14 + 0.72 * place_in_row / counts[face]
    number = low[face] + 2 * (rough_share * numbers_in_range[face]).astype(np.int64)

    addresses = np.concatenate([np.column_stack([face, number]), _known_addresses(network, ranges)])
    face, number = np.unique(addresses, axis=0).T
    stretch, side = np.divmod(face, 2)
    share = ((number - low[face]) / 2 + 0.5) / numbers_in_range[face]
    return Lots(stretch=stretch, side=side, number=number, xy=beside(network, stretch, side, share, _SETBACK_M))


def _lots_wanted(plan: CountyPlan, network: Network, rng: np.random.Generator) -> Ints:
    """Returns how many lots each block face is long enough for, rounded up or down at random."""
    spacing_by_setting = {"town": 0.7 * plan.lot_spacing_m, "suburb": plan.lot_spacing_m}
    spacing_m = np.array([spacing_by_setting.get(street.setting, _RURAL_SPACING_M) for street in network.streets])
    by_stretch = shapely.length(network.shapes) / spacing_m[network.street]
    by_face = np.repeat(by_stretch, 2)
    wanted: Ints = (by_face + rng.random(len(by_face))).astype(np.int64)
    return wanted


def beside(network: Network, stretch: Ints, side: Ints, share: Floats, offset_m: float) -> Floats:
    """Returns points that are set back, to one side, from a share of the way along stretches."""
    lines = network.shapes[stretch]
    behind = shapely.get_coordinates(shapely.line_interpolate_point(lines, share - 1e-4, normalized=True))
    ahead = shapely.get_coordinates(shapely.line_interpolate_point(lines, share + 1e-4, normalized=True))
    heading = (ahead - behind) / np.linalg.norm(ahead - behind, axis=1, keepdims=True)
    leftward_m = np.where(side == LEFT, offset_m, -offset_m)
    xy: Floats = ahead + turned_left(heading) * leftward_m[:, None]
    return xy


def _known_addresses(network: Network, ranges: StretchRanges) -> Ints:
    """Returns a row of block face and number for each address that must exist."""
    rows = []
    for name, number in _KNOWN_ADDRESSES:
        side = LEFT if number % 2 else RIGHT
        is_in_range = (ranges.low[:, side] <= number) & (number <= ranges.high[:, side])
        is_on_street = network.where([street.name == name for street in network.streets])
        rows += [(2 * stretch + side, number) for stretch in np.flatnonzero(is_in_range & is_on_street)]
    return np.array(rows, dtype=np.int64).reshape(-1, 2)
