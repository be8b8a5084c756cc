import shutil
from collections import Counter
from random import Random

import numpy as np
import pytest
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.geometry import plane
from boxalarm.gis.schema import SCHEMAS
from boxalarm.workbench import polygons
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.editing import Editor
from boxalarm.workspace.folder import Workspace

HALVES = np.array([shapely.box(0, 0, 100, 100), shapely.box(100, 0, 200, 100)])


def shapes_of(draft):
    return plane.project_shapes(draft.read("boxes").geometry)


def random_edit(rng, editor, shapes, name):
    row = rng.randrange(len(shapes))
    (x, y), size = shapes[row].point_on_surface().coords[0], shapes[row].area ** 0.5
    kind, inner = rng.choice(["split", "split", "merge", "move", "move", "draw"]), shapely.union_all(shapes).buffer(-1)
    corners = shapely.get_coordinates(shapes[row])

    def near(reach):
        return x + rng.uniform(-reach, reach), y + rng.uniform(-reach, reach)

    if kind == "split":
        # From vertex to vertex as a snapping hand would, or freehand with bends.
        ends = rng.choices(corners, k=2) if rng.random() < 0.4 else [near(3 * size), near(3 * size)]
        editor.split(row, np.array([ends[0], near(size / 4), near(size / 4), ends[1]]), name)
    elif kind == "merge":
        editor.merge([row, *rng.sample(np.flatnonzero(shapely.intersects(shapes, shapes[row])).tolist(), 1)])
    elif kind == "draw":
        outline = np.array([near(size), near(size), near(size)])
        if not inner.contains(shapely.Polygon(outline)):
            raise BoxalarmError("It would add ground.")
        editor.draw(name, outline)
    else:
        place = rng.randrange(len(corners) - 1)
        start = corners[place] if rng.random() < 0.6 else corners[place : place + 2].mean(axis=0)
        if not inner.contains(shapely.Point(start)):
            raise BoxalarmError("The outer edge may rightly change the area.")
        editor.move(start, start + np.array([rng.gauss(0, size / 10), rng.gauss(0, size / 10)]))
    return kind


@pytest.mark.parametrize("seed", range(4))
def test_any_edits_keep_a_valid_coverage_of_the_same_area_and_undo_restores_it(county_folder, tmp_path, seed):
    workspace = Workspace(shutil.copytree(county_folder, tmp_path / "county", ignore=shutil.ignore_patterns("cache")))
    draft, rng, done = Draft(workspace), Random(seed), Counter()

    def stored(found):
        return [
            found.read("boxes").texts("box").tolist(),
            shapely.to_wkb(found.read("boxes").geometry).tolist(),
            list(found.read("runcards").rows("box", "units")),
        ]

    original, area = stored(draft), shapely.area(shapes_of(draft)).sum()
    for number in range(70):
        try:
            done[random_edit(rng, Editor(draft, SCHEMAS["boxes"]), shapes_of(draft), f"N{number}")] += 1
        except BoxalarmError:
            continue
        shapes = shapes_of(draft)
        assert shapely.is_valid(shapes).all() and shapely.coverage_is_valid(shapes), draft.steps[-1].title
        assert shapely.area(shapes).sum() == pytest.approx(area, rel=1e-10)
        assert shapely.union_all(shapes).area == pytest.approx(area, rel=1e-10)
    assert min(done[kind] for kind in ("split", "merge", "move", "draw")) >= 3
    edited, draft = stored(draft), Draft(workspace)
    assert stored(draft) == edited
    for _ in range(done.total()):
        draft.undo()
    assert stored(draft) == original
    for _ in range(done.total()):
        draft.redo()
    assert stored(draft) == edited


def test_a_line_that_stops_just_short_still_splits_and_the_neighbour_gets_the_vertex():
    changes = polygons.split(HALVES, 0, np.array([(3.0, 30), (97, 30)]))
    assert (changes[0].area, changes[2].area) == pytest.approx((7000, 3000))
    assert [100, 30] in shapely.get_coordinates(changes[1]).round(6).tolist()


@pytest.mark.parametrize("line", [[(50.0, 50), (50, 150)], [(300.0, 0), (300, 50)], [(5.0, 5), (5, 5)]])
def test_a_line_that_does_not_cross_is_refused(line):
    with pytest.raises(BoxalarmError, match="from one side to another"):
        polygons.split(HALVES, 0, np.array(line))


def test_a_border_drawn_twice_moves_as_one():
    loose = np.array([HALVES[0], shapely.box(99.8, 0, 200, 100)])
    changes = polygons.move_vertex(loose, (100, 50), (120, 50))
    assert (changes[0].area, changes[1].area) == pytest.approx((11_000, 9000), abs=15)


def test_a_vertex_cannot_be_dragged_through_the_far_side():
    with pytest.raises(BoxalarmError, match="cross itself"):
        polygons.move_vertex(HALVES, (100, 50), (250, 50))
