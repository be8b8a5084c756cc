import json
import re
import zipfile
from datetime import UTC, date, datetime

import pytest
from neris_api_client.models import DispatchPayload
from python_calamine import CalamineWorkbook

from boxalarm.geometry.gps import Fix
from boxalarm.planning.replay import replay_of
from boxalarm.planning.reports import Question, answer
from tests.ashby import metres_from
from tests.sketch import lat_lon

PERIOD = ("--from", "2027-01-15", "--to", "2027-01-16")


@pytest.fixture
def worked(shift, ashby_folder):
    """Ten trash fires for E1, each slower than the last; then a house fire with an override and mistakes."""
    town = shift(ashby_folder)
    for n in range(1, 11):
        town.do(
            "new TRASH 68 Alder St",
            10 * n,
            f"dispatch {n}",
            9 * n,
            "enroute E1",
            30 * n,
            "onscene E1",
            60,
            f"close {n} Completed",
        )
    town.do(
        3600,
        "new HOUSE 1222 Main St; note==1+1 <b>",
        20,
        "dispatch 11 Q2 E3 L1",
        40,
        "enroute Q2 L1",
        10,
        "onscene Q2",
        "undo Q2",
    )
    town.do(90, "onscene Q2", "command 11", 100, "staged L1")
    return town.do(300, "cancel 11 E3", 100, "close 11 Completed", "new TRASH 12 Main St")


def rows(town, *asked, **options):
    report = answer(
        Question(*asked, first=date(2027, 1, 15), **options), town.centre.journal.log, town.centre.policy, town.now
    )
    return {row[0]: list(row[1:]) for row in report.rows}, report


def test_times_are_90th_percentiles_against_the_targets(worked):
    found, report = rows(worked, "times", "station")
    assert found["1"] == [10, 90, 81, 270, 441, 80, 80]
    assert found["2"] == [1, 20, 40, 100, 160, 100, 100]
    assert report.texts()[1] == ["1", "10", "1:30 ▲", "1:21 ▲", "4:30 ▲", "7:21 ▲", "80%", "80%"]
    assert list(rows(worked, "times", "unit")[0]) == ["All", "E1", "E3", "L1", "Q2"]
    assert list(rows(worked, "times", "box")[0]) == ["All", "0101", "0201"]
    assert list(rows(worked, "times", "district")[0]) == ["All", "A"]
    assert {hour: row[0] for hour, row in rows(worked, "times", "hour")[0].items()} == {"All": 11, "08": 10, "09": 1}


def test_a_corrected_time_is_the_one_that_counts(worked):
    arrival = [event for event in worked.centre.journal.log.history("11") if event.text == "Q2 on scene"][-1]
    worked.do(f"correct {arrival.position}; time={datetime.fromtimestamp(arrival.at - 30, UTC):%H:%M:%S}")
    assert rows(worked, "times", "station")[0]["2"][3] == 70


def test_workload_and_overrides(worked):
    assert rows(worked, "workload")[0]["E1"][:4] == [10, 10, 10, pytest.approx((39 * 55 + 600) / 3600)]
    assert rows(worked, "workload")[0]["E3"][:3] == [1, 0, 0]
    found, report = rows(worked, "overrides")
    assert (list(found), sorted(found["11"][3].split()), found["11"][4]) == (
        ["11"],
        ["BC2", "E1", "L1", "Q2"],
        "Q2 E3 L1",
    )
    assert "1 of 11 recommendations" in report.about


def test_a_report_is_saved_in_each_format_with_its_charts(qtbot, cli, worked, tmp_path):
    for suffix in ("pdf", "csv", "xlsx"):
        assert cli("report", worked.folder, "times", *PERIOD, "--out", tmp_path / f"times.{suffix}").code == 0
    assert re.search(rb"^%PDF.*/Font", (tmp_path / "times.pdf").read_bytes(), re.DOTALL)
    assert "1,10,90.0,81.0,270.0,441.0,80.0,80.0" in (tmp_path / "times.csv").read_text("utf-8-sig")
    assert CalamineWorkbook.from_path(tmp_path / "times.xlsx").get_sheet_by_index(0).to_python()[2][:3] == ["1", 10, 90]
    assert sum("charts/chart" in name for name in zipfile.ZipFile(tmp_path / "times.xlsx").namelist()) == 4
    cli("report", worked.folder, "incident", "--incident", 11, "--out", tmp_path / "history.csv")
    assert ",'=1+1 <b>," in (tmp_path / "history.csv").read_text("utf-8-sig")
    assert "not as times.doc" in cli("report", worked.folder, "times", "--out", tmp_path / "times.doc").err
    assert "no incident 99" in cli("report", worked.folder, "incident", "--incident", 99).err


def test_closed_incidents_are_valid_neris_dispatch_records(cli, worked, tmp_path):
    worked.do(f"new CHEST {'{:.6f},{:.6f}'.format(*lat_lon(3000, 40))}", "close 13 Cancelled")
    assert cli("neris", worked.folder, tmp_path / "neris.json", *PERIOD, "--json").json == {"incidents": 12}
    house = [DispatchPayload.model_validate(each) for each in json.loads((tmp_path / "neris.json").read_text())][10]
    q2, e3, l1 = house.unit_responses
    assert (house.location.number, house.location.street) == (1222, "MAIN ST")
    assert ((q2.on_scene - house.call_create).seconds, bool(e3.canceled_enroute), l1.on_scene, bool(l1.staging)) == (
        160,
        True,
        None,
        True,
    )


def test_replay_moves_units_by_gps_or_else_along_their_route(cli, worked):
    def seen(seconds):
        replay = replay_of("11", worked.centre.journal.log, worked.centre.atlas)
        return {unit.unit: unit for unit in replay.units(replay.span[0] + seconds)}

    assert seen(10) == {}
    assert (seen(30)["L1"].stage, metres_from(seen(30)["L1"].spot, 100, 20)) == ("assigned", pytest.approx(0, abs=1))
    assert (seen(160)["L1"].spot.heading_deg, metres_from(seen(160)["L1"].spot, 1265, 0)) == pytest.approx(
        (90, 0), abs=15
    )
    assert set(seen(600)) == {"Q2", "L1"}
    began = worked.centre.journal.log.history("11")[0].at
    worked.centre.journal.log.put_fixes(
        [Fix("L1", began + t, *lat_lon(t, 400), 90) for t in range(60, 300, 20)], {}, began
    )
    assert (seen(170)["L1"].is_measured, metres_from(seen(170)["L1"].spot, 170, 400)) == (True, pytest.approx(0, abs=1))
    advice = cli("replay", worked.folder, 11, "--at", 30, "--json").json["advice"]
    assert advice[0] == {"unit": "Q2", "seconds": 77, "role": "engine", "reason": "Closest engine; L1 goes as ladder"}
