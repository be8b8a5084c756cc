"""The land survey that the county is laid out on.

Streets are drawn on a square survey, where meeting exactly is easy, and then bent onto the ground by one smooth
map. That curves the country roads and turns each town to its own angle, without making or breaking a junction.
Both planes are in metres east and north of the county seat. Axis 0 lines hold x fixed, so they run north-south.
"""

from dataclasses import dataclass

import numpy as np

from boxalarm.demo.drawn_street import smoothstep
from boxalarm.demo.plan import CountyPlan
from boxalarm.geometry.arrays import Bools, Floats

BLOCKS_PER_SECTION = 10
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


@dataclass(frozen=True, eq=False)
class Town:
    name: str
    lines: tuple[int, int]
    """The two section lines that cross at its centre."""
    centre: Floats
    radius_m: float
    angle_deg: float

    def covers(self, xy: Floats, *, margin_m: float = 0) -> Bools:
        """Whether survey points are in the town's grid, whose outline is a ragged, rounded square."""
        x, y = (xy - self.centre).T
        bearing = np.arctan2(y, x) + self.angle_deg
        ragged = 1 + 0.12 * np.sin(3 * bearing) + 0.08 * np.sin(5 * bearing + 1)
        inside: Bools = np.cbrt(np.abs(x) ** 3 + np.abs(y) ** 3) < self.radius_m * ragged + margin_m
        return inside


@dataclass(frozen=True, eq=False)
class Survey:
    lines: tuple[Floats, Floats]
    towns: tuple[Town, ...]
    """The county seat comes first."""
    suburban: Bools
    """By section: column, row."""
    through: tuple[Bools, Bools]
    """By axis and line: whether it is a main road."""
    built: tuple[Bools, Bools]
    """By axis, line and section along it: whether a road was ever built there."""
    waves: Floats
    """Rows of wave number x and y, phase, and sideways shift x and y."""

    @property
    def seat(self) -> Town:
        return self.towns[0]

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        xs, ys = self.lines
        return xs[0], ys[0], xs[-1], ys[-1]

    def line(self, axis: int, index: int, along_m: Floats | None = None) -> Floats:
        """Survey points on a section line; by default every 40 m or so, and at every corner."""
        if along_m is None:
            corners = self.lines[1 - axis]
            along_m = np.interp(np.arange((len(corners) - 1) * 30 + 1) / 30, np.arange(len(corners)), corners)
        xy = np.full((len(along_m), 2), self.lines[axis][index])
        xy[:, 1 - axis] = along_m
        return xy

    def blocks_from_seat(self, axis: int, at_m: Floats) -> Floats:
        """The county's address grid: signed blocks east (axis 0) or north of the seat."""
        lines = self.lines[axis]
        return np.interp(at_m, lines, (np.arange(len(lines)) - self.seat.lines[axis]) * BLOCKS_PER_SECTION)

    def to_ground(self, xy: Floats) -> Floats:
        turned, shift = xy.copy(), self._shift(xy)
        for town in self.towns:
            offset = xy - town.centre
            hold = 1 - smoothstep((np.hypot(*offset.T) - town.radius_m) / 1900)
            near = np.flatnonzero(hold)
            if len(near):
                angle = np.radians(town.angle_deg) * hold[near]
                spun = (offset[near, 0] + 1j * offset[near, 1]) * (np.exp(1j * angle) - 1)
                turned[near] += np.column_stack([spun.real, spun.imag])
                # A town moves in one piece, so that its streets stay straight.
                shift[near] += hold[near, None] * (self._shift(town.centre[None]) - shift[near])
        west, south, east, north = self.bounds
        inland = smoothstep(np.minimum(xy - (west, south), (east, north) - xy) / 1700).prod(axis=1)
        ground: Floats = xy + (turned - xy + shift) * inland[:, None]
        return ground

    def _shift(self, xy: Floats) -> Floats:
        shift = np.zeros_like(xy)
        for kx, ky, phase, dx, dy in self.waves:
            shift += np.sin(xy[:, :1] * kx + xy[:, 1:] * ky + phase) * (dx, dy)
        return shift


def lay_survey(plan: CountyPlan, rng: np.random.Generator) -> Survey:
    xs, ys = _section_lines(plan.columns, rng), _section_lines(plan.rows, rng)
    column, row = plan.columns // 2, plan.rows // 2
    towns = [Town(_SEAT, (column, row), np.zeros(2), plan.seat_radius_m, -9)]
    for name, east, north, angle_deg in _TOWNS[: plan.towns]:
        i, j = column + round(east * column), row + round(north * row)
        towns.append(Town(name, (i, j), np.array([xs[i], ys[j]]), rng.uniform(450, 640), angle_deg))

    x, y = np.meshgrid((xs[1:] + xs[:-1]) / 2, (ys[1:] + ys[:-1]) / 2, indexing="ij")
    bearing = np.arctan2(y, x)
    sprawl_m = plan.suburb_radius_m * (1 + 0.13 * np.sin(3 * bearing + 2) + rng.normal(0, 0.09, x.shape))
    suburban = np.hypot(x / 1.1, y * 1.05) < sprawl_m
    for town in towns[1:4]:
        suburban[town.lines[0] - rng.integers(2), town.lines[1] - rng.integers(2)] = True

    through, built = [], []
    for axis, sections in enumerate((suburban, suburban.T)):
        lines = np.arange(len(sections) + 1)
        main = (lines - towns[0].lines[axis]) % plan.arterial_every == 0
        main[[town.lines[axis] for town in towns[1:] if town.lines[axis] % 2 == 0]] = True
        padded = np.pad(sections, ((1, 1), (0, 0)))
        road = main[:, None] | padded[1:] | padded[:-1] | (rng.random(padded[1:].shape) < 0.55)
        for town in towns:
            across = town.lines[1 - axis]
            road[town.lines[axis], max(across - 2, 0) : across + 2] = True
        road[[0, -1]] = main[[0, -1]] = False
        through.append(main)
        built.append(road)
    return Survey((xs, ys), tuple(towns), suburban, (through[0], through[1]), (built[0], built[1]), _waves(rng))


def _section_lines(count: int, rng: np.random.Generator) -> Floats:
    lines = np.concatenate([[0.0], np.cumsum(rng.integers(100, 146, count) * 10.0)])
    centred: Floats = lines - lines[count // 2]
    return centred


def _waves(rng: np.random.Generator) -> Floats:
    waves = []
    for length_m, shift_m in ((8000, 210), (3600, 70), (1600, 17)):
        for bearing in rng.uniform(0, np.pi) + np.arange(3) * np.pi / 3:
            number = 2 * np.pi / (length_m * rng.uniform(0.8, 1.25))
            x, y = np.cos(bearing), np.sin(bearing)
            waves.append((number * x, number * y, rng.uniform(0, 2 * np.pi), -shift_m * y, shift_m * x))
    return np.array(waves)
