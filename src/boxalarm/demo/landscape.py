"""What streets have to go around: water, parks, and the rights of way of the freeway and the railway."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString, Point, Polygon

from boxalarm.demo.drawn_street import left_normals, turned_left
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.street_names import NameSupply
from boxalarm.demo.survey import EAST_WEST, Survey
from boxalarm.geometry.arrays import Floats

RIVER = "Tamarack River"
LAKE = "Heron Lake"
BANK_M = 35
_LEAST_WOOD_M2 = 20_000


@dataclass(frozen=True)
class Interchange:
    row: int
    """The east-west section line that it serves."""
    centre: Point


@dataclass(frozen=True)
class Landscape:
    river: LineString
    river_water: Polygon
    lake: Polygon
    creeks: dict[str, LineString]
    parks: dict[str, Polygon]
    woods: list[Polygon]
    railway: LineString
    freeway: LineString
    """The middle of the median, from south to north."""
    interchanges: list[Interchange]
    shore: Polygon
    """The water and its banks."""
    freeway_land: Polygon
    unbuildable: Polygon
    """Wide enough everywhere that a side street cannot step over it between two junctions."""


class _Arm(NamedTuple):
    """One arm of the reservoir. Every figure is a share of the reservoir's length."""

    from_dam: float
    reach: tuple[float, float]  # east and north
    width: float


_ARMS = (
    _Arm(from_dam=0, reach=(0.6, 1.2), width=0.17),
    _Arm(from_dam=0.15, reach=(0.5, 0.15), width=0.13),
    _Arm(from_dam=0.55, reach=(-0.1, 0.4), width=0.09),
)


def shape_landscape(plan: CountyPlan, survey: Survey, names: NameSupply, rng: np.random.Generator) -> Landscape:
    """Returns the landscape, in ground coordinates."""
    river, river_water = _river(survey, plan.scale, rng)
    lake = _reservoir(survey, plan.scale, rng)
    creeks = _creeks(survey, river, lake, names, rng)
    water = river_water | lake

    railway = _railway(survey, plan.scale)
    freeway = _freeway(survey, plan.scale)
    interchanges = _interchanges(survey, freeway, water | railway)
    ramps = [(freeway & each.centre.buffer(330)).buffer(90) | each.centre.buffer(190) for each in interchanges]
    freeway_land = shapely.union_all([freeway.buffer(75), *ramps])

    taken = shapely.union_all([water, freeway_land, railway, *creeks.values()])
    streams = shapely.union_all([river, *creeks.values()])
    parks, groves = _parks_and_groves(survey, taken, streams, names, rng)
    shore = water.buffer(BANK_M)
    unbuildable = shapely.union_all([taken, *parks.values()]).buffer(68, quad_segs=3)
    shapely.prepare([shore, freeway_land, unbuildable])
    return Landscape(
        river=river,
        river_water=river_water,
        lake=lake,
        creeks=creeks,
        parks=parks,
        woods=_woods(survey, groves, water),
        railway=railway,
        freeway=freeway,
        interchanges=interchanges,
        shore=shore,
        freeway_land=freeway_land,
        unbuildable=unbuildable,
    )


def _river(survey: Survey, scale: float, rng: np.random.Generator) -> tuple[LineString, Polygon]:
    """Returns the middle of the river, and its water."""
    west, _, east, _ = survey.bounds
    county = shapely.box(*survey.bounds)
    x = np.linspace(west - 1500, east + 1500, int((east - west) / 30))
    y = -1650 * scale - 0.1 * x - 2e-5 * x**2 / scale
    course = _meander(np.column_stack([x, y]), swing_m=330, wavelength_m=2300, rng=rng)
    half_width_m = 62 + 14 * np.sin(x / 610) + 8 * np.sin(x / 270)
    to_bank = left_normals(course) * half_width_m[:, None]
    left_bank = course + to_bank
    right_bank = course - to_bank
    water = Polygon([*left_bank, *right_bank[::-1]]).buffer(0)
    return _longest(LineString(course) & county), _longest(water & county)


def _railway(survey: Survey, scale: float) -> LineString:
    west, _, east, _ = survey.bounds
    x = np.linspace(west, east, int((east - west) / 60))
    y = scale * (1750 + 520 * np.sin(x / 3300 / scale - 1)) - 0.07 * x
    return LineString(np.column_stack([x, y]))


def _freeway(survey: Survey, scale: float) -> LineString:
    _, south, _, north = survey.bounds
    y = np.linspace(south, north, int((north - south) / 40))
    x = scale * (1150 * np.sin(y / 3400 / scale) - 2750) + 0.1 * y
    return LineString(np.column_stack([x, y]))


def _meander(valley: Floats, *, swing_m: float, wavelength_m: float, rng: np.random.Generator) -> Floats:
    """Returns the course of a stream that winds from side to side of the valley's line."""
    along = np.linalg.norm(valley - valley[0], axis=1) * 2 * np.pi / wavelength_m
    first, second, third = rng.uniform(0, 2 * np.pi, 3)
    phase = along + 1.1 * np.sin(along * 0.37 + first) + 0.9 * np.sin(along * 0.13 + third)
    swing = swing_m * (1 + 0.45 * np.sin(along * 0.29 + second))
    across = left_normals(valley)
    # Moving to and fro along the valley at twice the rate turns a sine wave into round loops.
    surge = (0.05 * wavelength_m * np.sin(2 * phase))[:, None] * turned_left(across)
    course: Floats = valley + across * (swing * np.sin(phase))[:, None] + surge
    return course


def _reservoir(survey: Survey, scale: float, rng: np.random.Generator) -> Polygon:
    """Returns a flooded valley, with arms that narrow away from the dam."""
    _, _, east, north = survey.bounds
    dam = np.array([0.55 * east, 0.46 * north])
    length_m = 2300 * scale**0.5
    pools = []
    for arm in _ARMS:
        mouth = dam + arm.from_dam * length_m * np.array([0.5, 1])
        valley = np.linspace(mouth, mouth + length_m * np.array(arm.reach), 40)
        course = _meander(valley, swing_m=0.025 * length_m, wavelength_m=length_m / 3, rng=rng)
        radii_m = np.linspace(arm.width, 0.015, len(course)) * length_m
        pools += list(shapely.buffer(shapely.points(course), radii_m))
    water = _run_together(pools, radius_m=60).simplify(3)
    return Polygon(_longest(water).exterior)


def _creeks(
    survey: Survey, river: LineString, lake: Polygon, names: NameSupply, rng: np.random.Generator
) -> dict[str, LineString]:
    west, south, east, north = survey.bounds
    outlet = lake.point_on_surface()
    # Each is drawn from its source to a point beyond the river, and then cut where it meets the water.
    sources_and_end_xs = [
        ((outlet.x, outlet.y), 0.43 * east),
        ((0.62 * west, 0.85 * north), 0.45 * west),
        ((0.22 * west, 0.9 * south), 0.45 * east),
        ((0.85 * east, 0.92 * south), 0.55 * east),
    ]
    creeks = {}
    for (source_x, source_y), end_x in sources_and_end_xs:
        end_y = -0.6 * source_y - 0.25 * north
        straight = np.linspace((source_x, source_y), (end_x, end_y), 600)
        valley = _meander(straight, swing_m=260, wavelength_m=5200, rng=rng)
        course = LineString(_meander(valley, swing_m=55, wavelength_m=620, rng=rng))
        upstream = next(part for part in shapely.get_parts(course - river - lake) if part.length > 1500)
        single_word = next(word for word in names.words if " " not in word)
        creeks[f"{single_word} Creek"] = upstream
    return creeks


def _interchanges(survey: Survey, freeway: LineString, in_the_way: Polygon) -> list[Interchange]:
    """Returns one at each main road that has room for it, and is not too near the one before."""
    found: list[Interchange] = []
    for row in np.flatnonzero(survey.through[EAST_WEST]).tolist():
        road = LineString(survey.to_ground(survey.line(EAST_WEST, row)))
        centre = (road & freeway).centroid
        has_room = centre.distance(in_the_way) > 560 and centre.distance(freeway.boundary) > 700
        if has_room and (not found or centre.distance(found[-1].centre) > 2400):
            found.append(Interchange(row, centre))
    return found


def _parks_and_groves(
    survey: Survey, taken: Polygon, streams: LineString, names: NameSupply, rng: np.random.Generator
) -> tuple[dict[str, Polygon], list[Polygon]]:
    """Returns a park for some suburban sections, and groves of trees for some rural ones."""
    xs, ys = survey.lines
    shapely.prepare(taken)
    parks = {}
    groves = []
    for (column, row), is_suburban in np.ndenumerate(survey.suburban):
        middle = np.array([xs[column : column + 2].mean(), ys[row : row + 2].mean()])
        site = middle + rng.uniform(-170, 170, 2)
        if any(town.covers(site[None], margin_m=380).any() for town in survey.towns):
            continue
        centre = survey.point_to_ground(site)
        if not is_suburban:
            groves += _groves(centre, streams, rng)
        elif rng.random() < 0.25:
            park = _blob(centre, rng.uniform(110, 170), rng)
            if not taken.intersects(park):
                parks[f"{next(names.words)} Park"] = park
    return parks, groves


def _groves(centre: Floats, streams: LineString, rng: np.random.Generator) -> list[Polygon]:
    """Returns the trees of one rural section. Farms take the flat land, and leave mostly those along the water."""
    if shapely.dwithin(streams, Point(centre), 750):
        nearby = streams & Point(centre).buffer(760)
        bank = shapely.get_coordinates(nearby.segmentize(60))[::5]
        return [_blob(xy + rng.normal(0, 70, 2), rng.uniform(70, 230), rng) for xy in bank]
    if rng.random() < 0.14:
        drift_m = rng.uniform(-130, 130, 2)
        count = rng.integers(2, 8)
        trail = centre + np.cumsum(rng.normal(drift_m, 110, (count, 2)), axis=0)
        return [_blob(xy, rng.uniform(120, 300), rng) for xy in trail]
    return []


def _woods(survey: Survey, groves: list[Polygon], water: Polygon) -> list[Polygon]:
    """Returns the groves run together, less any wood that is small or has a hole in it."""
    wooded = (_run_together(groves, radius_m=70) & shapely.box(*survey.bounds)) - water
    return [wood for wood in shapely.get_parts(wooded) if wood.area > _LEAST_WOOD_M2 and not wood.interiors]


def _run_together(shapes: list[Polygon], *, radius_m: float) -> shapely.Geometry:
    """Returns their union, with any gap filled that a circle of that radius does not fit in."""
    return shapely.union_all(shapes).buffer(radius_m).buffer(-radius_m)


def _blob(centre: Floats, radius_m: float, rng: np.random.Generator) -> Polygon:
    """Returns a circle with an uneven edge."""
    bearing = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    ripple = np.zeros(len(bearing))
    for lobes in (2, 3, 4, 5, 7, 11):
        ripple += 0.42 / lobes**1.2 * np.sin(lobes * bearing + rng.uniform(0, 7))
    reach_m = radius_m * (1 + ripple)
    return Polygon(centre + np.column_stack([reach_m * np.cos(bearing), reach_m * np.sin(bearing)]))


def _longest(shape: shapely.Geometry) -> shapely.Geometry:
    return max(shapely.get_parts(shape), key=lambda part: part.length)
