from collections import Counter
from random import Random

import numpy as np
import pytest

from boxalarm.dispatch.agency import Requirement
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.selection import Rules, Selection
from boxalarm.planning.coverage import BANDS
from boxalarm.roads.snapping import Spot
from boxalarm.roads.stretches import stretch_lines
from tests import ashby
from tests.ashby import text


def travel_to(centre, stretch):
    """Each free unit's drive, soonest first, by the router that dispatches."""
    ranking = centre.world.fleet(centre.state).rank(
        0, 0, centre.atlas.router.destination(Spot(*centre.atlas.stretches.xy[stretch]))
    )
    roster = Roster(centre.world, centre.state)
    return sorted(
        ((c.seconds - c.turnout_s, c.unit) for c in ranking if not roster.bar(c.unit)), key=lambda pair: pair[0]
    )


@pytest.mark.parametrize("policy", ["", "[roads.fitted]\nstart_s = 40\nhour_factors = [" + "1.2, " * 24 + "]"])
def test_every_depth_agrees_with_the_router_and_the_selection(shift, county_folder, policy):
    county = shift(county_folder, policy).do(
        "new CAR 21 N Havenridge Dr; send=yes", "oos L1 pump", "closure 21 N Havenridge Dr; reason=flood"
    )
    first, second, alarm = county.cover("engine"), county.cover("engine", "second"), county.cover("BOX", "alarm")
    county.centre.world.lay_closures(county.centre.state)
    seats, checked = [Requirement(name, count) for name, count in county.coverage().seats("BOX").items()], Counter()
    for stretch in Random(1).sample(range(len(first.bands)), 200):
        drives = travel_to(county.centre, stretch)
        engines = [seconds for seconds, unit in drives if "engine" in unit.capabilities]
        selection = Selection(seats, Rules())
        selection.walk(Contender(unit, seconds, 0, 0, False) for seconds, unit in drives)
        for cover, expected in (
            (first, engines[0]),
            (second, engines[1]),
            (alarm, max(c.seconds for c in selection.picks.values())),
        ):
            limits = np.multiply(BANDS, cover.target_s)
            if cover is alarm and any(c.unit.crew for c in selection.picks.values()):
                assert cover.bands[stretch] <= np.searchsorted(limits, expected + 1)  # a crew might be better spent
            elif np.abs(expected - limits).min() > 1:
                assert cover.bands[stretch] == np.searchsorted(limits, expected)
                checked[cover.target_s, cover.bands[stretch]] += 1
    assert len(checked) >= 10


def test_stretches_are_drawn_along_their_roads(shift, county_folder):
    atlas = shift(county_folder).centre.atlas
    shapes = stretch_lines(atlas.stretches, atlas.router.graph).shapes()
    middles = np.array([shape.interpolate(0.5, normalized=True).coords[0] for shape in shapes])
    assert middles == pytest.approx(atlas.stretches.xy, abs=0.01)


def test_demand_is_calls_where_there_are_enough_and_else_addresses(shift, ashby_folder):
    town = shift(ashby_folder, "[planning]\nmin_calls = 3").do(
        "oos E3 pump", "new TRASH 50 Mill Rd", "new TRASH 60 Mill Rd"
    )
    assert (town.cover("engine").demand, town.cover("engine").covered) == ("addresses", pytest.approx(1))
    town.do("new TRASH 12 Main St")
    assert (town.cover("engine").demand, town.cover("engine").covered) == (
        "the last year's 3 calls",
        pytest.approx(1 / 3),
    )
    assert town.cover("chief").demand == "addresses"


def test_with_no_addresses_demand_is_the_length_of_road(cli, tmp_path):
    folder = ashby.build(tmp_path, without=("addresses",))
    assert cli("coverage", folder, "--json").json["demand"] == "road length"


def test_a_what_if_gives_the_difference_and_touches_nothing(cli, own_ashby):
    def supposed(*options):
        return cli("coverage", own_ashby, "--capability", "Ladder", *options, "--json").json

    cli("do", own_ashby, "oos Q2 pump")
    board, live = cli("board", own_ashby, "--json").json, supposed()["covered"]
    assert supposed("--close-station", "1")["what_if"] == 0
    assert supposed("--move", "L1=3")["what_if"] < live
    assert supposed("--close-road", "Main St & Alder St")["what_if"] < live
    assert supposed("--site", text(2400, 10))["what_if"] > live
    assert (cli("board", own_ashby, "--json").json, supposed()["covered"]) == (board, live)
    assert "There is no station 9" in cli("coverage", own_ashby, "--move", "L1=9").err
    assert "They have als, ambulance" in cli("coverage", own_ashby, "--capability", "boat").err
