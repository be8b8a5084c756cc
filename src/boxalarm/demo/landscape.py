"""What streets have to go around: water, parks, and the rights of way of the freeway and the railway."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import LineString, Point, Polygon

from boxalarm.demo.drawn_street import left_normals
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.street_names import NameSupply
from boxalarm.demo.survey import Survey
from boxalarm.geometry.arrays import Floats

RIVER = "Tamarack River"
LAKE = "Heron Lake"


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


def shape_landscape(plan: CountyPlan, survey: Survey, names: NameSupply, rng: np.random.Generator) -> Landscape:
    west, south, east, north = survey.bounds
    county, scale = shapely.box(*survey.bounds), plan.scale
    x = np.linspace(west - 1500, east + 1500, int((east - west) / 30))
    valley = np.column_stack([x, -1650 * scale - 0.1 * x - 2e-5 * x**2 / scale])
    course = _meander(valley, 330, 2300, rng)
    river = _longest(LineString(course) & county)
    banks = left_normals(course) * (62 + 14 * np.sin(x / 610) + 8 * np.sin(x / 270))[:, None]
    river_water = _longest(Polygon([*(course + banks), *(course - banks)[::-1]]).buffer(0) & county)
    lake = _reservoir(np.array([0.55 * east, 0.46 * north]), 2300 * scale**0.5, rng)
    creeks = _creeks(survey, river, lake, names, rng)

    x = np.linspace(west, east, int((east - west) / 60))
    railway = LineString(np.column_stack([x, scale * (1750 + 520 * np.sin(x / 3300 / scale - 1)) - 0.07 * x]))
    y = np.linspace(south, north, int((north - south) / 40))
    freeway = LineString(np.column_stack([scale * (1150 * np.sin(y / 3400 / scale) - 2750) + 0.1 * y, y]))
    water = river_water | lake
    interchanges = _interchanges(survey, freeway, water | railway)
    ramps = [(freeway & each.centre.buffer(330)).buffer(90) | each.centre.buffer(190) for each in interchanges]
    freeway_land = shapely.union_all([freeway.buffer(75), *ramps])

    taken = shapely.union_all([water, freeway_land, railway, *creeks.values()])
    parks, woods = _green(survey, taken, water, shapely.union_all([river, *creeks.values()]), names, rng)
    shore, unbuildable = water.buffer(35), shapely.union_all([taken, *parks.values()]).buffer(68, quad_segs=3)
    shapely.prepare([shore, freeway_land, unbuildable])
    return Landscape(
        river, river_water, lake, creeks, parks, woods, railway, freeway, interchanges, shore, freeway_land, unbuildable
    )


def _meander(valley: Floats, swing_m: float, wavelength_m: float, rng: np.random.Generator) -> Floats:
    along = np.linalg.norm(valley - valley[0], axis=1) * 2 * np.pi / wavelength_m
    first, second, third = rng.uniform(0, 2 * np.pi, 3)
    phase = along + 1.1 * np.sin(along * 0.37 + first) + 0.9 * np.sin(along * 0.13 + third)
    swing = swing_m * (1 + 0.45 * np.sin(along * 0.29 + second))
    across = left_normals(valley)
    # Moving to and fro along the valley at twice the rate turns a sine wave into round loops.
    surge = (0.05 * wavelength_m * np.sin(2 * phase))[:, None] * across[:, ::-1] * (-1, 1)
    course: Floats = valley + across * (swing * np.sin(phase))[:, None] + surge
    return course


def _reservoir(dam: Floats, length_m: float, rng: np.random.Generator) -> Polygon:
    """A flooded valley, with arms that narrow away from the dam."""
    pools = []
    for start, reach, width in ((0, (0.6, 1.2), 0.17), (0.15, (0.5, 0.15), 0.13), (0.55, (-0.1, 0.4), 0.09)):
        mouth = dam + start * length_m * np.array([0.5, 1])
        arm = _meander(np.linspace(mouth, mouth + length_m * np.array(reach), 40), 0.025 * length_m, length_m / 3, rng)
        pools += list(shapely.buffer(shapely.points(arm), np.linspace(width, 0.015, 40) * length_m))
    return Polygon(_longest(shapely.union_all(pools).buffer(60).buffer(-60).simplify(3)).exterior)


def _creeks(
    survey: Survey, river: LineString, lake: Polygon, names: NameSupply, rng: np.random.Generator
) -> dict[str, LineString]:
    west, south, east, north = survey.bounds
    sources = [
        (lake.point_on_surface().coords[0], 0.43 * east),
        ((0.62 * west, 0.85 * north), 0.45 * west),
        ((0.22 * west, 0.9 * south), 0.45 * east),
        ((0.85 * east, 0.92 * south), 0.55 * east),
    ]
    creeks = {}
    for source, mouth_x in sources:
        valley = np.linspace(source, (mouth_x, -0.6 * source[1] - 0.25 * north), 600)
        course = LineString(_meander(_meander(valley, 260, 5200, rng), 55, 620, rng))
        upstream = next(part for part in shapely.get_parts(course - river - lake) if part.length > 1500)
        creeks[f"{next(word for word in names.words if ' ' not in word)} Creek"] = upstream
    return creeks


def _interchanges(survey: Survey, freeway: LineString, in_the_way: Polygon) -> list[Interchange]:
    found: list[Interchange] = []
    for row in np.flatnonzero(survey.through[1]).tolist():
        centre = (LineString(survey.to_ground(survey.line(1, row))) & freeway).centroid
        roomy = centre.distance(in_the_way) > 560 and centre.distance(freeway.boundary) > 700
        if roomy and (not found or centre.distance(found[-1].centre) > 2400):
            found.append(Interchange(row, centre))
    return found


def _green(
    survey: Survey, taken: Polygon, water: Polygon, streams: LineString, names: NameSupply, rng: np.random.Generator
) -> tuple[dict[str, Polygon], list[Polygon]]:
    xs, ys = survey.lines
    county = shapely.box(*survey.bounds)
    shapely.prepare(taken)
    parks, woods = {}, []
    for (i, j), suburban in np.ndenumerate(survey.suburban):
        centre = np.array([xs[i : i + 2].mean(), ys[j : j + 2].mean()]) + rng.uniform(-170, 170, 2)
        if any(town.covers(centre[None], margin_m=380)[0] for town in survey.towns):
            continue
        centre = survey.to_ground(centre[None])[0]
        if suburban and rng.random() < 0.25:
            park = _blob(centre, rng.uniform(110, 170), rng)
            if not taken.intersects(park):
                parks[f"{next(names.words)} Park"] = park
        elif not suburban and shapely.dwithin(streams, Point(centre), 750):
            # Farms take the flat land, and leave the trees along the water.
            bank = shapely.get_coordinates((streams & Point(centre).buffer(760)).segmentize(60))[::5]
            woods += [_blob(xy + rng.normal(0, 70, 2), rng.uniform(70, 230), rng) for xy in bank]
        elif not suburban and rng.random() < 0.14:
            trail = centre + np.cumsum(rng.normal(rng.uniform(-130, 130, 2), 110, (rng.integers(2, 8), 2)), axis=0)
            woods += [_blob(xy, rng.uniform(120, 300), rng) for xy in trail]
    merged = shapely.get_parts((shapely.union_all(woods).buffer(70).buffer(-70) & county) - water)
    return parks, [wood for wood in merged if wood.area > 2e4 and not wood.interiors]


def _blob(centre: Floats, radius_m: float, rng: np.random.Generator) -> Polygon:
    bearing = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    reach = radius_m * (1 + sum(0.42 / k**1.2 * np.sin(k * bearing + rng.uniform(0, 7)) for k in (2, 3, 4, 5, 7, 11)))
    return Polygon(centre + np.column_stack([reach * np.cos(bearing), reach * np.sin(bearing)]))


def _longest(shape: shapely.Geometry) -> shapely.Geometry:
    return max(shapely.get_parts(shape), key=lambda part: part.length)
