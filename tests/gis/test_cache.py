from dataclasses import dataclass

import numpy as np
import pytest

from boxalarm.geometry.arrays import Ints
from boxalarm.gis.cache import cached
from tests.damage import DAMAGES, flip


@dataclass
class Numbers:
    values: Ints
    names: list[str]


def numbers(folder, key=1):
    found = cached([folder], Numbers, key, lambda: Numbers(np.arange(5) * key, ["a", "b"]))
    return found.values.tolist(), found.names


def test_no_flipped_byte_of_a_cache_is_believed(tmp_path):
    right = numbers(tmp_path)
    (path,) = tmp_path.iterdir()
    sound = path.read_bytes()
    for at in range(len(sound)):
        flip(path, at)
        assert (numbers(tmp_path), path.read_bytes()) == (right, sound), at


def test_the_cache_of_another_map_does_not_pass_for_this_ones(tmp_path):
    right = numbers(tmp_path / "ours")
    numbers(tmp_path / "theirs", key=2)
    next((tmp_path / "theirs").iterdir()).replace(next((tmp_path / "ours").iterdir()))
    assert numbers(tmp_path / "ours") == right


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_workspace_answers_the_same_with_every_cache_damaged(cli, own_ashby, damage):
    question = ("recommend", own_ashby, "HOUSE", "68 Alder St", "--json")
    right = cli(*question).json
    sound = {path: path.read_bytes() for path in (own_ashby / "cache").glob("[rg]*.arrays")}
    assert len(sound) == 2
    for path in sound:
        damage(path)
    assert cli(*question).json == right
    assert {path: path.read_bytes() for path in sound} == sound
