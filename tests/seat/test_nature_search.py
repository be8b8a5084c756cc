import pytest

from boxalarm.dispatch.agency import Nature
from boxalarm.seat.nature_search import find_natures

NATURES = [
    Nature("ARREST", "ALS", "Cardiac arrest", synonyms=("not breathing", "cpr")),
    Nature("BREATH", "ALS", "Difficulty breathing"),
    Nature("CAR", "STILL", "Vehicle fire"),
    Nature("CO", "STILL", "Carbon monoxide alarm"),
    Nature("HOUSE", "BOX", "House fire", synonyms=("structure fire",)),
]


@pytest.mark.parametrize(
    ("typed", "codes", "is_plain"),
    [
        ("car", "CAR ARREST CO", True),
        ("ca", "CAR ARREST CO", False),
        ("Not  Breathing", "ARREST", True),
        ("breathing", "ARREST BREATH", False),
        ("fire struct", "HOUSE", True),
        ("fire", "CAR HOUSE", False),
        ("oxide", "CO", True),
        ("", "ARREST BREATH CAR CO HOUSE", False),
        ("!?", "", False),
    ],
)
def test_natures_are_found_by_code_words_and_synonyms(typed, codes, is_plain):
    found = find_natures(NATURES, typed)
    assert (" ".join(nature.code for nature in found.natures), found.is_plain) == (codes, is_plain)
