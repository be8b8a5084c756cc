import shutil

import pytest

from boxalarm.centre.service import Centre
from boxalarm.dispatch.commands import parse
from boxalarm.ui.call.advice_list import FOLD, advice_entries
from boxalarm.ui.entries import EntryList
from boxalarm.ui.qt import application
from boxalarm.ui.theme import colors

HOME = "21 N Havenridge Dr"


@pytest.fixture
def centre(county_folder, tmp_path):
    application()
    with Centre(shutil.copytree(county_folder, tmp_path / "county")) as centre:
        yield centre


def house_fire(centre, *added, without=(), **options):
    advice = centre.recommend(centre.agency.natures["HOUSE"], centre.world.locate(HOME))
    units = [unit for unit in (*advice.recommendation.units, *added) if unit not in without]
    return advice_entries(advice, {unit: index for index, unit in enumerate(units)}, **options)


def titles(entries):
    return {entry.tag: entry.title for entry in entries if entry.tag}


def test_six_picks_and_the_next_due_are_in_sight_in_a_small_dock(centre, qtbot):
    entries = house_fire(centre)
    assert list(titles(entries).items())[:8] == [
        ("E3", "Engine · 1st due on box 0306"),
        ("L3", "Ladder · 1st due on box 0306"),
        ("M3", "Closest ambulance, and ALS"),
        ("E1", "Engine · 2nd due on box 0306"),
        ("BC1", "Closest chief"),
        ("E5", "Engine · 3rd due on box 0306"),
        ("L1", "Next ladder due"),
        ("M1", "Next ambulance due"),
    ]
    shown = EntryList("Units")
    qtbot.addWidget(shown)
    shown.resize(350, 260)
    shown.show_entries(entries)
    shown.show()
    shown.select_key("M1")
    assert shown.verticalScrollBar().value() == 0
    assert shown.viewport().rect().contains(shown.visualRect(shown.currentIndex()).bottomLeft())


def test_units_of_no_use_are_folded_away_and_any_can_be_added(centre):
    folded = house_fire(centre)
    unfolded = house_fire(centre, is_unfolded=True)
    assert not {"BT2", "HM3"} & set(titles(folded))
    assert set(titles(unfolded)) == set(centre.agency.units)
    assert (folded[-1].key, folded[-1].title) == (FOLD, f"{len(unfolded) - len(folded)} other units: Space shows them")
    assert titles(unfolded)["BT2"] == "Boat"
    changed = titles(house_fire(centre, "BT2", without=["L3"]))
    assert (changed["BT2"], changed["L3"]) == ("Added by you", "Taken off: ladder")


def test_a_busy_unit_has_one_line_and_a_shortfall_is_counted_and_is_not_red(centre):
    centre.do(parse(f"new TRASH {HOME}; send=E3"))
    centre.do(parse("enroute E3"))
    for chief in ("BC1", "BC4", "BC6"):
        centre.do(parse(f"oos {chief} training"))
    entries = house_fire(centre)
    assert [(entry.title, entry.detail) for entry in entries if entry.tag == "E3"] == [("En route to #1", "")]
    assert (entries[0].title, entries[0].aside) == ("No chief available", "1 short")
    assert entries[0].color != colors().emergency
