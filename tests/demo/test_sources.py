import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from boxalarm.demo.plan import PLANS
from boxalarm.demo.survey import lay_survey

GIS_DATA = Path(__file__).parents[2] / "gis_data"


def test_another_process_writes_the_same_bytes_over_older_files(sources, tmp_path):
    (tmp_path / "boxes.gpkg").write_bytes(b"stale")
    environment = os.environ | {"PYTHONHASHSEED": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-m", "boxalarm.demo", tmp_path], env=environment, check=True, capture_output=True)
    assert [path.name for path in sources.values() if path.read_bytes() != (tmp_path / path.name).read_bytes()] == []


def test_another_seed_lays_out_another_county():
    first, second = (lay_survey(PLANS["county"], np.random.default_rng(seed)) for seed in (1, 2))
    assert not np.array_equal(first.lines[0], second.lines[0])


def test_the_committed_tables_are_what_the_generator_writes(sources):
    assert {path.name for path in GIS_DATA.iterdir()} == {path.name for path in sources.values()} | {"README.md"}
    for path in sources.values():
        if path.suffix == ".csv":
            written, committed = (pd.read_csv(file, encoding="utf-8") for file in (path, GIS_DATA / path.name))
            # The last digit of a coordinate may differ between platforms.
            pd.testing.assert_frame_equal(written, committed, rtol=0, atol=2e-6, obj=path.name)


def test_the_fleet_can_fill_every_response(layers):
    units, responses = layers["units"], layers["responses"]
    fleet = units.capabilities.str.split().explode().value_counts()
    assert (responses["count"] <= responses.capability.map(fleet)).all()
    assert set(layers["natures"].response) == set(responses.response)
    assert set(units.station) == set(layers["stations"].station)
    assert units.unit.is_unique


def test_only_volunteer_stations_cross_staff(layers):
    volunteers = layers["stations"].query("turnout_s >= 180").station
    assert set(layers["units"].query("crew != ''").station) == set(volunteers) != set()
