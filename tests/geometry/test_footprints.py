import numpy as np
import shapely

from boxalarm.geometry.footprints import Footprints
from boxalarm.geometry.scene import Scene
from boxalarm.gis.cache import cached


def test_the_buildings_found_are_those_that_overlap_the_extent():
    x, y = np.random.default_rng(1).uniform(0, 2000, (2, 500))
    shapes = shapely.box(x, y, x + 30, y + 12)
    extent = (400, 500, 900, 700)
    overlapping = np.flatnonzero(shapely.intersects(shapes, shapely.box(*extent)))
    assert len(overlapping) > 5
    assert Footprints.of(shapes).find(extent).tolist() == overlapping.tolist()
    assert len(Footprints.of(shapes).near((5000, 5000, 6000, 6000))) == 0
    assert len(Footprints.none().near(extent)) == 0


def test_a_courtyard_runs_against_its_outside_and_comes_back_from_the_cache(tmp_path):
    clockwise = shapely.box(0, 0, 30, 30, ccw=False).exterior
    school = shapely.Polygon(clockwise, [shapely.box(10, 10, 20, 20, ccw=False).exterior])
    shapes = np.array([shapely.MultiPolygon([school, shapely.box(100, 0, 110, 10)]), shapely.Polygon()])
    cached([tmp_path], Scene, "key", lambda: Scene(buildings=Footprints.of(shapes)))
    buildings = cached([tmp_path], Scene, "key", Scene).buildings
    assert len(buildings) == 2
    rings = buildings.near((0, 0, 50, 50)).shapes()
    assert shapely.is_ccw(rings).tolist() == [True, False]
