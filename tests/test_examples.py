"""Every example that the console suggests works in the demo. Each is taken from the words that suggest it."""

import re
import shutil

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.drills.player import Drill
from boxalarm.drills.scenario import parse_scenario
from tests.conftest import ROOT

HOME = "21 N Havenridge Dr"


@pytest.fixture
def county(county_folder, tmp_path):
    return shutil.copytree(county_folder, tmp_path / "county")


@pytest.fixture
def centre(county):
    with Centre(county) as centre:
        yield centre


def refusal(act, *arguments):
    with pytest.raises(BoxalarmError) as raised:
        act(*arguments)
    return str(raised.value)


def test_each_intersection_that_a_hint_abbreviates_is_found(centre):
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "src/boxalarm/ui").rglob("*.py"))
    examples = re.findall(r"\b(?!ANI/ALI)[A-Z]{3}/[A-Z\d]{2,4}\b", sources)
    assert examples
    for example in examples:
        assert {each.kind for each in centre.geocode(example).candidates} == {"intersection"}, example


def test_the_manuals_locations_in_the_demo_are_found(centre):
    (line,) = re.findall(r"In the demo county, try .*", (ROOT / "docs/locations.md").read_text("utf-8"))
    examples = re.findall(r"`(.+?)`", line)
    assert [centre.geocode(example).candidates[0].kind for example in examples] == ["point", "intersection", "place"]


def test_what_the_geocoder_says_to_type_next_is_found(centre):
    for typed in ("high school", "prairie gate", "123 Maple", "21 Hav", "CED/12TH", "9999 N Havenridge Dr"):
        offers = re.findall(r"\d\) (.+?)[;.]", refusal(centre.locate, typed))
        assert offers
        for number, offer in enumerate(offers, 1):
            assert centre.locate(offer).label == centre.locate(typed, number).label

    assert "LAT,LON always works" in refusal(centre.locate, "qqq zzz")
    assert centre.locate("41.2285,-94.3830").box

    building = centre.geocode("5761 Grayville Way").candidates[0]
    assert "end with ?" in building.notes[0]
    assert sum(bool(each.unit) for each in centre.geocode("5761 Grayville Way?").candidates) > 1


def test_each_way_of_writing_a_time_that_is_suggested_is_understood(centre):
    def examples(line):
        return re.split(", | or ", refusal(centre.do, line).partition("Write it as ")[2].removesuffix("."))

    times = examples(f"new LIFT {HOME}; due=soonish")
    lengths = examples("oos E1 pump; for=ages")
    assert (len(times), len(lengths)) == (4, 3)
    for time in times:
        assert centre.do(f"new LIFT {HOME}; due={time}").events
    for unit, length in zip(("E1", "E2", "E3"), lengths, strict=True):
        assert centre.do(f"oos {unit} pump; for={length}").events


def test_the_command_that_a_refusal_ends_with_can_be_given(centre):
    centre.do(f"new TRASH {HOME}; send=E3")
    centre.do(f"new LIFT {HOME}; due=in 2h")
    centre.do("new TRASH 524 W 12th St")
    for mistake in ("E3", "quarters E3", "dispatch 2", "alarm 3"):
        assert centre.do(refusal(centre.do, mistake).rpartition(": ")[2]).events, mistake


def test_help_explains_each_command_that_it_lists(centre):
    topics = [line.partition(": ")[2] for line in centre.do("help").said if re.match(r"[A-Z][a-z ]+: ", line)]
    names = ", ".join(topics).split(", ")
    assert "moveup" in names
    for name in names:
        assert centre.do(f"help {name}").said[0].startswith(name)


def test_the_line_that_an_empty_drill_is_told_to_have_plays(county):
    example = refusal(parse_scenario, "crews drive").partition("such as: ")[2]
    drill = Drill(county, parse_scenario(example))
    list(drill.play())
    assert list(drill.centre.state.incidents) == ["1"]
    drill.centre.close()
