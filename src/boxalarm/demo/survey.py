"""The land survey that the county is laid out on.

Streets are drawn on a square survey, where meeting exactly is easy, and then bent onto the ground by one smooth
map. That curves the country roads and turns each town to its own angle, without making or breaking a junction.
Both planes are in metres east and north of the county seat.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from boxalarm.demo.drawn_street import distances_from_m, smoothstep
from boxalarm.demo.plan import CountyPlan
from boxalarm.geometry.arrays import Bools, Floats

# The axis of a section line is the coordinate that it holds fixed. The other, `1 - axis`, runs along it.
NORTH_SOUTH = 0
EAST_WEST = 1
BLOCKS_PER_SECTION = 10
_POINTS_A_SECTION = 30
_TOWN_FADE_M = 1900  # beyond its edge, a town's turn dies away over this distance
_BORDER_FADE_M = 1700  # and all bending does over this one, so that the county line stays straight
_SEAT = "Kestrel Falls"
# Name, position as a share of the way from the seat to the county line, and the angle of the grid in degrees.
_TOWNS = (
    ("Millbrook", 0.7, 0.0, 24),
    ("Larkfield", -0.7, 0.0, -17),
    ("Cinder Gap", 0.3, 0.75, -30),
    ("Otter Ford", -0.7, -0.75, 13),
    ("Wrenhaven", 0.4, -0.75, 33),
    ("Flint Prairie", -0.6, 0.67, 21),
    ("Sumac Grove", 0.8, 0.78, -12),
    ("Teasel Park", 0.3, 0.44, 28),
    ("Barley Corners", 0.0, -0.56, -25),
    ("Quarry Hill", 0.8, -0.67, 9),
    ("Thistledown", 0.4, 0.0, -20),
    ("Bellwether", -0.5, 0.33, 31),
    ("Pinecroft", 0.1, 0.67, 15),
    ("Amber Mills", -0.7, -0.44, -28),
    ("Copper Bend", -0.2, -0.78, 19),
    ("Juniper Flats", 0.4, -0.44, -14),
)


class _Wave(NamedTuple):
    """One of the ripples that bend the survey onto the ground."""

    number_x: float  # radians a metre
    number_y: float
    phase: float
    shift_m: tuple[float, float]  # east and north, at its crest


@dataclass(frozen=True, eq=False)
class Town:
    name: str
    lines: tuple[int, int]
    """By axis, the section line through its centre."""
    centre: Floats
    radius_m: float
    angle_deg: float

    @property
    def column(self) -> int:
        return self.lines[NORTH_SOUTH]

    @property
    def row(self) -> int:
        return self.lines[EAST_WEST]

    def covers(self, xy: Floats, *, margin_m: float = 0) -> Bools:
        """Returns whether survey points are in the town's grid, whose outline is a ragged, rounded square."""
        x, y = (xy - self.centre).T
        bearing = np.arctan2(y, x) + self.angle_deg
        ragged = 1 + 0.12 * np.sin(3 * bearing) + 0.08 * np.sin(5 * bearing + 1)
        inside: Bools = np.cbrt(np.abs(x) ** 3 + np.abs(y) ** 3) < self.radius_m * ragged + margin_m
        return inside


@dataclass(frozen=True, eq=False)
class Survey:
    lines: tuple[Floats, Floats]
    """By axis, where each section line is."""
    towns: tuple[Town, ...]
    """The county seat comes first."""
    suburban: Bools
    """By section: column, row."""
    through: tuple[Bools, Bools]
    """By axis and line: whether it is a main road."""
    built: tuple[Bools, Bools]
    """By axis, line and section along it: whether a road was ever built there."""
    waves: list[_Wave]

    @property
    def seat(self) -> Town:
        return self.towns[0]

    @property
    def small_towns(self) -> tuple[Town, ...]:
        return self.towns[1:]

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Returns the county's west, south, east and north edges."""
        xs, ys = self.lines
        return xs[0], ys[0], xs[-1], ys[-1]

    def line(self, axis: int, index: int, along_m: Floats | None = None) -> Floats:
        """Returns survey points on a section line: by default every 40 m or so, and at every corner."""
        if along_m is None:
            corners = self.lines[1 - axis]
            sections_along = np.arange((len(corners) - 1) * _POINTS_A_SECTION + 1) / _POINTS_A_SECTION
            along_m = np.interp(sections_along, np.arange(len(corners)), corners)
        xy = np.full((len(along_m), 2), self.lines[axis][index])
        xy[:, 1 - axis] = along_m
        return xy

    def blocks_from_seat(self, axis: int, at_m: Floats) -> Floats:
        """Returns values of x (axis 0) or y in the county's address grid, as blocks east or north of the seat."""
        lines = self.lines[axis]
        return np.interp(at_m, lines, (np.arange(len(lines)) - self.seat.lines[axis]) * BLOCKS_PER_SECTION)

    def to_ground(self, xy: Floats) -> Floats:
        """Returns where survey points are on the ground."""
        turned = xy.copy()
        shift = self._shift(xy)
        for town in self.towns:
            beyond_edge_m = distances_from_m(town.centre, xy) - town.radius_m
            pull = 1 - smoothstep(beyond_edge_m / _TOWN_FADE_M)
            near = np.flatnonzero(pull)
            if len(near):
                turned[near] += _turning(xy[near] - town.centre, np.radians(town.angle_deg) * pull[near])
                # A town moves in one piece, so that its streets stay straight.
                shift[near] += pull[near, None] * (self._shift(town.centre[None]) - shift[near])
        west, south, east, north = self.bounds
        from_border_m = np.minimum(xy - (west, south), (east, north) - xy)
        inland = smoothstep(from_border_m / _BORDER_FADE_M).prod(axis=1)
        ground: Floats = xy + (turned - xy + shift) * inland[:, None]
        return ground

    def point_to_ground(self, point: Floats) -> Floats:
        """Returns where one survey point is on the ground."""
        ground: Floats = self.to_ground(np.array([point]))[0]
        return ground

    def _shift(self, xy: Floats) -> Floats:
        x, y = xy.T
        shift = np.zeros_like(xy)
        for wave in self.waves:
            height = np.sin(x * wave.number_x + y * wave.number_y + wave.phase)
            shift += height[:, None] * wave.shift_m
        return shift


def _turning(offsets: Floats, angles: Floats) -> Floats:
    """Returns how far points at those offsets from a centre move when they are turned about it."""
    x, y = offsets.T
    movement = (x + 1j * y) * (np.exp(1j * angles) - 1)
    return np.column_stack([movement.real, movement.imag])


def lay_survey(plan: CountyPlan, rng: np.random.Generator) -> Survey:
    xs = _section_lines(plan.columns, rng)
    ys = _section_lines(plan.rows, rng)
    towns = _towns(plan, xs, ys, rng)
    suburban = _suburbs(plan, xs, ys, towns, rng)
    through_columns, built_columns = _roads(plan, NORTH_SOUTH, suburban, towns, rng)
    through_rows, built_rows = _roads(plan, EAST_WEST, suburban.T, towns, rng)
    return Survey(
        lines=(xs, ys),
        towns=tuple(towns),
        suburban=suburban,
        through=(through_columns, through_rows),
        built=(built_columns, built_rows),
        waves=_waves(rng),
    )


def _section_lines(count: int, rng: np.random.Generator) -> Floats:
    """Returns the edges of so many sections of uneven width, with the middle edge at zero."""
    widths_m = rng.integers(100, 146, count) * 10.0
    lines = np.concatenate([[0.0], np.cumsum(widths_m)])
    centred: Floats = lines - lines[count // 2]
    return centred


def _towns(plan: CountyPlan, xs: Floats, ys: Floats, rng: np.random.Generator) -> list[Town]:
    seat_column = plan.columns // 2
    seat_row = plan.rows // 2
    seat = Town(
        name=_SEAT, lines=(seat_column, seat_row), centre=np.zeros(2), radius_m=plan.seat_radius_m, angle_deg=-9
    )
    towns = [seat]
    for name, east, north, angle_deg in _TOWNS[: plan.towns]:
        column = seat_column + round(east * seat_column)
        row = seat_row + round(north * seat_row)
        centre = np.array([xs[column], ys[row]])
        radius_m = rng.uniform(450, 640)
        towns.append(Town(name=name, lines=(column, row), centre=centre, radius_m=radius_m, angle_deg=angle_deg))
    return towns


def _suburbs(plan: CountyPlan, xs: Floats, ys: Floats, towns: list[Town], rng: np.random.Generator) -> Bools:
    """Returns which sections are suburban: a ragged oval around the seat, and one beside three of the small towns."""
    x, y = np.meshgrid((xs[1:] + xs[:-1]) / 2, (ys[1:] + ys[:-1]) / 2, indexing="ij")
    bearing = np.arctan2(y, x)
    sprawl_m = plan.suburb_radius_m * (1 + 0.13 * np.sin(3 * bearing + 2) + rng.normal(0, 0.09, x.shape))
    suburban: Bools = np.hypot(x / 1.1, y * 1.05) < sprawl_m
    _, *small_towns = towns
    for town in small_towns[:3]:
        column = town.column - rng.integers(2)
        row = town.row - rng.integers(2)
        suburban[column, row] = True
    return suburban


def _roads(
    plan: CountyPlan, axis: int, suburban: Bools, towns: list[Town], rng: np.random.Generator
) -> tuple[Bools, Bools]:
    """Returns which lines of one axis are main roads, and beside which sections each line has a road at all.

    The first index of `suburban` must run across those lines.
    """
    seat, *small_towns = towns
    from_seat = np.arange(len(suburban) + 1) - seat.lines[axis]
    is_main = from_seat % plan.arterial_every == 0
    for town in small_towns:
        if town.lines[axis] % 2 == 0:
            is_main[town.lines[axis]] = True

    padded = np.pad(suburban, ((1, 1), (0, 0)))
    has_suburb_beside = padded[1:] | padded[:-1]
    is_built = is_main[:, None] | has_suburb_beside | (rng.random(has_suburb_beside.shape) < 0.55)
    for town in towns:
        crossroads = town.lines[1 - axis]
        is_built[town.lines[axis], max(crossroads - 2, 0) : crossroads + 2] = True

    county_lines = [0, -1]
    is_main[county_lines] = False
    is_built[county_lines] = False
    return is_main, is_built


def _waves(rng: np.random.Generator) -> list[_Wave]:
    """Returns long, middling and short waves, three of each at even angles, that shift the land along their crests."""
    waves = []
    for length_m, shift_m in ((8000, 210), (3600, 70), (1600, 17)):
        bearings = rng.uniform(0, np.pi) + np.arange(3) * np.pi / 3
        for bearing in bearings:
            number = 2 * np.pi / (length_m * rng.uniform(0.8, 1.25))
            phase = rng.uniform(0, 2 * np.pi)
            x, y = np.cos(bearing), np.sin(bearing)
            waves.append(
                _Wave(number_x=number * x, number_y=number * y, phase=phase, shift_m=(-shift_m * y, shift_m * x))
            )
    return waves
