import numpy as np
import pytest
import shapely

from boxalarm.geometry import plane
from boxalarm.workbench.tracing import LayerGuides


def points(lons):
    return shapely.points([(lon, 40) for lon in lons])


def rows_at(guides, *lons):
    return [guides.at(*plane.to_xy(40, lon), reach=1) for lon in lons]


@pytest.mark.parametrize("others", [0, 2000])
def test_hit_tests_follow_edits_and_the_guides_from_before_stay_right(others):
    layer = LayerGuides()
    shapes = points([1, 2, 3, *np.linspace(10, 20, others)])
    before = layer.of(shapes)
    # The first row is deleted, and the third is moved.
    after = layer.of(np.concatenate([shapes[1:2], points([4]), shapes[3:]]))
    undone = layer.of(shapes)
    assert rows_at(after, 1, 2, 3, 4) == [None, 0, None, 1]
    assert rows_at(before, 1, 2, 3, 4) == rows_at(undone, 1, 2, 3, 4) == [0, 1, 2, None]
    assert after.snap(*plane.to_xy(40, 4.000001), reach=1) == pytest.approx(plane.to_xy(40, 4), abs=1e-6)


def test_an_edit_projects_only_its_own_shapes():
    layer = LayerGuides()
    shapes = points(np.linspace(10, 20, 2000))
    before = layer.of(shapes)
    after = layer.of(np.concatenate([shapes, points([4])]))
    assert all(old is new for old, new in zip(before.shapes, after.shapes[:-1], strict=True))


def test_two_rows_that_hold_one_shape_are_both_found():
    layer = LayerGuides()
    shapes = points([1])
    layer.of(shapes)
    x, y = plane.to_xy(40, 1)
    assert layer.of(np.concatenate([shapes, shapes])).within((x - 1, y - 1, x + 1, y + 1)) == [0, 1]
