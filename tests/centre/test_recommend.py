import pytest

from boxalarm.centre.service import Centre
from boxalarm.gis.importer import Request
from boxalarm.workbench.loading import create
from tests.ashby import write_csv
from tests.sketch import Sketch, osm_xml


def advise(folder, town, stations, *, roads=True):
    (folder / "roads.osm").write_text(osm_xml(town.extract))
    write_csv(
        folder / "stations.csv",
        [("station", "lat", "lon", "turnout_s"), *((s, *town.at[s], t) for s, t in stations.items())],
    )
    write_csv(folder / "units.csv", [("unit", "station", "capabilities"), *((f"E{s}", s, "engine") for s in stations)])
    write_csv(folder / "responses.csv", [("response", "capability"), ("STILL", "engine")])
    write_csv(folder / "natures.csv", [("nature", "response"), ("TRASH", "STILL")])
    files = [path for path in folder.iterdir() if roads or path.stem != "roads"]
    create(folder / "workspace", requests=[Request(path.stem, [path]) for path in files])
    with Centre(folder / "workspace") as centre:
        return centre.recommend(centre.nature("trash"), centre.locate(town.text("9")))


@pytest.fixture
def river():
    drawing = """
        a-1----------------b
        ~~~~~~~~~~~~~~~~~~~|
        c-9---------2------d
    """
    return Sketch(drawing, "abdc")


def test_f25_the_fastest_by_road_beats_the_nearest_across_the_river(tmp_path, river):
    ranking = advise(tmp_path, river, {"1": "", "2": ""}).recommendation.ranking
    assert [(row.unit, row.role) for row in ranking] == [("E2", "engine"), ("E1", "")]


def test_turnout_counts(tmp_path, river):
    assert advise(tmp_path, river, {"1": 0, "2": 300}).recommendation.units == ("E1",)


def test_without_roads_all_times_are_said_to_be_estimates(tmp_path, river):
    advice = advise(tmp_path, river, {"1": "", "2": ""}, roads=False)
    assert [(row.unit, row.estimated) for row in advice.recommendation.ranking] == [("E1", True), ("E2", True)]
    assert "estimates" in advice.notes[0]


def test_a_crew_does_not_drive_round_the_block_to_next_door(tmp_path):
    town = Sketch("a-91-------------------b\n\nd----------------------c", {"abcda": "oneway=yes"})
    town.at["1"] = town.at["1"][0], (town.at["1"][1] + town.at["9"][1]) / 2
    assert advise(tmp_path, town, {"1": 0}).recommendation.ranking[0].seconds < 20


def test_the_demo_county_uses_its_crossover(county_folder):
    with Centre(county_folder) as centre:
        route = centre.route(centre.locate("I 47 NB MM 105"), centre.locate("I 47 SB MM 105"))
        access = centre.atlas.release.read("roads").texts("access")
    assert "emergency" in access[list(route.roads)]
