from random import Random

import pytest

from boxalarm.centre.service import Centre
from boxalarm.geometry import plane
from boxalarm.planning.calibration import calibrate
from boxalarm.planning.runs import runs_in_log
from boxalarm.roads.snapping import Spot
from boxalarm.workspace.folder import Workspace
from tests.ashby import write_csv

HEADER = ("from_lat", "from_lon", "to_lat", "to_lon", "seconds", "time")
TRUTH = "[roads.fitted]\nstart_s = 35\ntime_factor = 1.1\nclass_factors = { residential = 1.6 }"


def runs_under(centre, count, *, noise=0.08, outliers=0.1):
    """Half as long again from 15:00 to 18:00, and now and then somebody forgets to say on scene."""
    rng, router, rows = Random(1), centre.atlas.router, []
    stations, doors = list(centre.atlas.agency.stations.values()), centre.atlas.gazetteer.points.xy.tolist()
    centre.speed_up(background=False)
    for door in rng.sample(doors, count):
        station, hour = (
            rng.choice(sorted(stations, key=lambda s: plane.distance_m(s.x, s.y, *door))[:3]),
            rng.randrange(24),
        )
        route = router.route(router.origin(Spot(station.x, station.y)), router.destination(Spot(*door)))
        start_s = centre.policy.roads.fitted.start_s
        seconds = (start_s + (route.travel_s - start_s) * (1.5 if noise and 15 <= hour < 18 else 1)) * rng.gauss(
            1, noise
        )
        seconds += rng.uniform(300, 1500) * (rng.random() < outliers)
        rows.append(
            (*plane.to_lat_lon(station.x, station.y), *plane.to_lat_lon(*door), round(seconds, 2), f"{hour}:10")
        )
    return rows


def test_it_finds_the_true_model_through_noise_and_outliers(cli, shift, county_folder, tmp_path):
    write_csv(runs := tmp_path / "runs.csv", [HEADER, *runs_under(shift(county_folder, TRUTH).centre, 900), ("x",) * 6])
    folder = shift(county_folder, "# ours\n[roads.fitted]\nstart_s = 1\n[dispatch]\nturnout_s = 45").folder
    found = cli("calibrate", folder, runs, "--json").json
    fitted = found["fitted"]
    assert (found["applied"], len(found["skipped"]), Workspace(folder).policy().roads.fitted.start_s) == (False, 1, 1)
    assert fitted["start_s"] == pytest.approx(35, abs=15)
    assert fitted["class_factors"]["residential"] * fitted["hour_factors"][3] == pytest.approx(1.6, abs=0.15)
    assert fitted["hour_factors"][16] / fitted["hour_factors"][3] == pytest.approx(1.5, abs=0.12)
    assert found["after_s"] < 0.7 * found["before_s"]
    assert found["within_p90"] == pytest.approx(0.9, abs=0.06)

    def first():
        return cli("recommend", folder, "CAR", "21 N Havenridge Dr", "--json").json["ranking"][0]

    before = first()
    assert cli("calibrate", folder, runs, "--apply", "--json").json["applied"]
    assert (before["seconds_p90"], first()["seconds_p90"] > first()["seconds"] > before["seconds"]) == (None, True)
    assert "# ours\n[dispatch]\nturnout_s = 45" in (folder / "policy.toml").read_text()


def test_a_fit_that_is_no_better_is_not_applied(cli, shift, county_folder, tmp_path):
    county = shift(county_folder, TRUTH)
    write_csv(tmp_path / "runs.csv", [HEADER, *runs_under(county.centre, 150, noise=0, outliers=0)])
    policy = (county.folder / "policy.toml").read_text()
    assert "no better" in cli("calibrate", county.folder, tmp_path / "runs.csv", "--apply").out
    assert (county.folder / "policy.toml").read_text() == policy


def test_too_few_runs_are_refused(cli, own_ashby):
    assert "at least 40 runs" in cli("calibrate", own_ashby).err


def test_runs_come_from_the_log(shift, county_folder):
    county, rng = shift(county_folder), Random(2)
    for number, door in enumerate(rng.sample(county.centre.atlas.gazetteer.points.xy.tolist(), 70), 1):
        county.do("new CAR {:.6f},{:.6f}; send=yes".format(*plane.to_lat_lon(*door)))
        (unit,) = county.centre.state.units_on(str(number))
        travel_s = 20 + 1.3 * county.centre.state.of(unit).travel_s
        county.do(50, f"enroute {unit}", travel_s, f"onscene {unit}", f"close {number} Completed")
    with Centre(county.folder) as centre:
        found = calibrate(centre.atlas, runs_in_log(centre.journal.log, centre.policy, 0, county.now))
    assert found.after_s < 5 < 40 < found.before_s
