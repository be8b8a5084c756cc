import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from boxalarm.geometry.box_index import BoxIndex

corners = st.tuples(st.integers(0, 20), st.integers(0, 20), st.integers(0, 5), st.integers(0, 5))
boxes = corners.map(lambda box: (box[0], box[1], box[0] + box[2], box[1] + box[3]))


def touch(ours, theirs):
    return ours[0] <= theirs[2] and theirs[0] <= ours[2] and ours[1] <= theirs[3] and theirs[1] <= ours[3]


@given(first=st.lists(boxes), later=st.lists(boxes), gone=st.sets(st.integers(0, 10)), asked=boxes)
def test_it_finds_what_a_scan_finds_after_any_changes(first, later, gone, asked):
    index = BoxIndex(np.array(first, dtype=float).reshape(-1, 4))
    for number, box in enumerate(later, len(first)):
        index.add(number, box)
    held = dict(enumerate(first + later))
    for number in gone & held.keys():
        index.remove(number, held.pop(number))
    assert index.touching(asked).tolist() == [number for number, box in held.items() if touch(box, asked)]


def test_an_empty_shape_is_never_found_and_keeps_its_number():
    index = BoxIndex(np.array([[np.nan] * 4, [0, 0, 1, 1]]))
    index.add(2, [np.nan] * 4)
    assert index.touching((-9, -9, 9, 9)).tolist() == [1]
