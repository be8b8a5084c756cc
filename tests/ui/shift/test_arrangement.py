from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from boxalarm.ui.shift.arrangement import SMALLEST_SCALE, CellNeeds, arrange

NEEDS = CellNeeds(width_px=66, height_px=34, label_px=22)
COUNTY = [5, 4, 4, 4, 4, 4, 5, 4, 4, 4, 4, 4]
METRO = [5, 4, 4, 4] * 30


def overlap(one, other):
    across = one.x < other.x + other.width and other.x < one.x + one.width
    return across and one.y < other.y + other.height and other.y < one.y + one.height


@pytest.mark.parametrize(("sizes", "width", "height"), [(COUNTY, 296, 330), (COUNTY, 436, 570), (METRO, 1916, 980)])
def test_every_unit_is_in_sight_and_a_station_has_one_row(sizes, width, height):
    placed = arrange(sizes, width, height, NEEDS)
    assert placed.height_px <= height
    assert placed.height_px > 0.9 * height
    assert {label.height for label in placed.labels} == {cell.height for cell in placed.cells}


def test_cells_grow_with_the_dock():
    scales = [arrange(COUNTY, width, height, NEEDS).scale for width, height in [(296, 330), (436, 570), (1900, 980)]]
    assert scales[0] < 1 < scales[1] < scales[2]


def test_too_many_units_scroll_rather_than_shrink_past_reading():
    placed = arrange(METRO, 300, 400, NEEDS)
    assert placed.height_px > 400
    assert placed.scale >= SMALLEST_SCALE


@given(st.lists(st.integers(1, 20), min_size=1, max_size=12), st.integers(100, 2000), st.integers(40, 1100))
def test_no_two_cells_overlap_and_none_is_cut_off(sizes, width, height):
    placed = arrange(sizes, width, height, NEEDS)
    boxes = [*placed.cells, *placed.labels]
    assert len(placed.cells) == sum(sizes)
    assert all(box.x + box.width <= width + 1 and box.y + box.height <= placed.height_px for box in boxes)
    assert not any(overlap(one, other) for one, other in combinations(boxes, 2))


def test_arrows_keep_their_column_cross_panes_and_stop_at_the_ends():
    placed = arrange([3, 2, 3, 3], 450, 70, NEEDS)  # two panes of two stations
    assert [placed.above_or_below(index, 1) for index in (1, 2, 3, 9)] == [4, 4, 5, 9]
    assert [placed.above_or_below(index, -1) for index in (4, 0)] == [1, 0]
    assert [placed.beside(2, 1), placed.beside(5, -1), placed.beside(0, -1), placed.beside(10, 1)] == [5, 2, 0, 10]
