"""Ashby with a larger fleet, under each preset.

Along Main St, in metres: station 1 at 100, 68 Alder St at 200, station 2 at 2,300, 1222 Main St at 2,450, station 4
at 4,000, station 3 at 6,300. Only the west end has hydrants.
"""

import shutil
from functools import cache

import pytest

from boxalarm.drills.player import Drill
from boxalarm.drills.scenario import parse_scenario
from boxalarm.gis.importer import Request
from boxalarm.workbench.loading import import_layers
from boxalarm.workspace.folder import Workspace
from tests import ashby
from tests.sketch import lat_lon

UNITS = """unit,station,capabilities,crew,serves,radio,staffing,min_crew
    F1,1,station
    E1,1,engine,,,,4,3
    L1,1,ladder jaws
    M1,1,ambulance als,,WEST
    BC1,1,chief,,,1-7
    BR1,1,brush
    F2,2,station
    E2,2,engine
    E22,2,engine
    L2,2,ladder
    M2,2,ambulance als,,EAST
    BC2,2,chief
    RIT2,2,rit
    RH2,2,rehab
    AR2,2,arff
    BR2,2,brush
    F4,4,station
    E4,4,engine
    E44,4,engine
    A4,4,ambulance als
    T4,4,tanker
    F3,3,station
    E3,3,engine,vol
    T3,3,tanker,vol
    BR3,3,brush,vol
    BC3,3,chief
    CV3,3,command-van
    HM3,3,hazmat"""


@pytest.fixture(scope="session")
def preset(tmp_path_factory):
    @cache
    def build(name):
        folder = tmp_path_factory.mktemp(name)
        ashby.write_table(folder / "units.csv", UNITS)
        ashby.write_table(folder / "hazards.csv", "address,hazard\n21 north havenridge drive,Oxygen in use")
        stations = ashby.STATIONS | {"4": (4000, 20)}
        ashby.write_csv(
            folder / "stations.csv", [("station", "lat", "lon"), *((s, *lat_lon(*at)) for s, at in stations.items())]
        )
        for layer, field, spans in (
            ("jurisdictions", "jurisdiction", {"City": (-100, 1500), "South": (1500, 5000), "Outlying": (5000, 6600)}),
            ("service-areas", "area", {"WEST": (-100, 2000), "EAST": (2000, 6600)}),
        ):
            ashby.write_geojson(
                folder / f"{layer}.geojson", [({field: n}, "Polygon", ashby.strip(*s)) for n, s in spans.items()]
            )
        without = () if name == "plain" else ("natures", "responses")
        return ashby.build(folder, without=without, preset=name, agency={"time_zone": "America/New_York"})

    return build


@pytest.fixture
def workspace(preset, tmp_path):
    def copy(name, *, policy="", **tables):
        folder = shutil.copytree(preset(name), tmp_path / name, dirs_exist_ok=True)
        with (folder / "policy.toml").open("a", encoding="utf-8") as file:
            file.write(f"\n{policy}\n")
        for layer, table in tables.items():
            ashby.write_table(tmp_path / f"{layer}.csv", table)
            import_layers(Workspace(folder), [Request(layer, [tmp_path / f"{layer}.csv"])])
        return folder

    return copy


@pytest.fixture
def play(workspace):
    """Plays a scenario that begins on a Tuesday at noon, holds it to what it expects, and returns its centre."""

    def run(name, text, **changes):
        scenario = parse_scenario(f"start 2027-06-01 12:00\n{text}")
        assert any(cue.expected for cue in scenario.cues)
        drill = Drill(workspace(name, **changes), scenario)
        log = "\n".join(f"{heard.at_s // 60}:{heard.at_s % 60:02} {heard.text}" for heard in drill.play())
        assert not drill.failures, log
        return drill.centre

    return run
