"""What crews hear and read of the address and the narrative, under every preset."""

from dataclasses import replace
from itertools import pairwise

import pytest

from boxalarm.centre.briefing import CallEntry, brief
from boxalarm.centre.service import Centre
from boxalarm.dispatch import changes
from boxalarm.dispatch.commands import Command, parse
from tests.ashby import text

PRESETS = ["plain", "auto-aid", "county-box", "district", "metro", "volunteer"]


class Radio:
    """Gives commands, and keeps its script and the page that goes with that."""

    def __init__(self, centre):
        self.centre = centre
        self.nature = next(nature.code for nature in centre.agency.natures.values() if not nature.refer_to)
        self.script = self.page = ""

    def do(self, command):
        events = self.centre.do(parse(command) if isinstance(command, str) else command).events
        self.script = next(event.text for event in events if isinstance(event.change, changes.ScriptGiven))
        self.page = next(page.text for script, page in pairwise(events) if script.text == self.script)

    def send(self, location, unit="E1"):
        self.do(f"new {self.nature} {location}; send={unit}")

    def send_from_form(self, typed, in_field=None, **options):
        """The form chooses a candidate, and its field may by then hold other words."""
        found = self.centre.geocode(typed).candidates[0]
        place = brief(self.centre, CallEntry(found=found, nature=self.nature)).place
        self.do(Command("new", f"{self.nature} {in_field or typed}", {"send": "E1", **options}, place=place))


@pytest.fixture
def radio(workspace):
    centres = []

    def open_radio(name="plain", **changes):
        centres.append(Centre(workspace(name, **changes)))
        return Radio(centres[-1])

    yield open_radio
    for centre in centres:
        centre.close()


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_names_the_town_gives_the_callers_number_and_tells_of_a_correction(radio, name):
    heard = radio(name)
    heard.send_from_form("9999 Main St Ashby", note="Smoke from the roof\r\n\nTwo inside.\u2028Dog in the yard")
    number = "ninety-nine ninety-nine" if name == "district" else "9999"
    assert f"{number} MAIN ST (near " in heard.script
    assert "ASHBY" in heard.script
    assert "9999 MAIN ST (near 1299)" in heard.page
    assert heard.page.count("ASHBY") == 1
    assert heard.page.endswith("Smoke from the roof; Two inside. Dog in the yard")
    assert "Corrected" not in heard.script + heard.page

    heard.do("locate 1 68 Alder St")
    assert "Corrected address: " in heard.script
    assert "Changed from 9999 MAIN ST (near 1299)." in heard.script
    assert "(Corrected address)" in heard.page

    heard.do("dispatch 1 E2")
    assert "Corrected address: " in heard.script
    assert "(Corrected address)" in heard.page
    assert "MAIN ST (near" not in heard.script + heard.page


def test_a_script_with_no_place_for_the_town_or_a_correction_says_both(radio):
    script = "{units}, {description}, {address}."
    heard = radio(policy=f'[texts]\nscript = "{script}"\npage = "{{units}} {{nature}} {{location}}"')
    heard.do("new TRASH 68 Alder St; send=E1")
    assert heard.script.endswith(", 68 ALDER ST.")
    assert heard.page == "E1 TRASH 68 ALDER ST"
    heard.do("locate 1 151 Main St Berwick")
    assert heard.script.endswith(", 151 MAIN ST, BERWICK. (Corrected address, changed from 68 ALDER ST, ASHBY)")
    heard.do("dispatch 1 E4")
    assert heard.page == "E4 TRASH 151 MAIN ST, BERWICK (Corrected address)"
    heard.send("Alder St & Main St", "E2")
    assert heard.script.endswith("ST, ASHBY.")
    assert heard.centre.policy.texts["script"] == script


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("9999 College Ave Apt 4; pick=1", "9999 COLLEGE AVE APT 4 (near 140)"),
        ("68B Alder St; pick=1", "68B ALDER ST (near 68)"),
        ("152 block of College Ave", "152 COLLEGE AVE (in the 100 block)"),
        ("100 block of College Ave", "100 BLOCK COLLEGE AVE"),
        ("9900 block of College Ave; pick=1", "9900 BLOCK COLLEGE AVE (near 140)"),
        ("152 College Ave", "152 COLLEGE AVE"),
        ("77 Granary Ln; at=68 Alder St", "77 Granary Ln, near 68 ALDER ST"),
        (f"77 Granary Ln; at={text(230, 120)}", "77 Granary Ln, near 68 ALDER ST"),
    ],
)
def test_crews_hear_the_number_that_the_caller_gave(cli, workspace, typed, said):
    folder = workspace("plain", policy='[texts]\nscript = "{address}[, {business}]."')
    assert f"Read out: {said}.\n" in cli("do", folder, f"new TRASH {typed}; send=E1").out


def test_the_callers_number_outlives_the_forms_field_and_a_restart(radio):
    heard = radio()
    heard.send_from_form("9999 College Ave", in_field="140 COLLEGE AVE")
    assert "9999 COLLEGE AVE (near 140)" in heard.script
    with Centre(heard.centre.workspace.folder) as again:
        assert again.state.incidents["1"].place == heard.centre.state.incidents["1"].place


def test_a_first_location_and_the_same_one_again_are_no_correction_and_undo_takes_one_back(radio):
    heard = radio()
    heard.send("somewhere; at=unknown")
    for _ in range(2):
        heard.do("locate 1 68 Alder St")
        assert "Corrected" not in heard.script
    heard.do(replace(parse("locate 1 1222 Main"), place=heard.centre.world.locate("1222 Main St")))
    assert "Corrected address: 1222 MAIN ST, ASHBY. Changed from 68 ALDER ST." in heard.script
    heard.centre.do(parse("undo"))
    heard.do("dispatch 1 E2")
    assert "Corrected" not in heard.script


def test_a_long_narrative_keeps_its_start_and_its_end_in_whole_words(radio):
    heard = radio()
    lines = [f"Line {number} says 1234567" for number in range(100)]
    heard.send_from_form("68 Alder St", note="\n".join(lines))
    narrative = heard.page.partition(" - ")[2]
    assert narrative.startswith("Line 0 says 1234567; Line 1")
    assert narrative.endswith("Line 99 says 1234567")
    assert len(narrative) <= 305
    assert {word.rstrip(";") for word in narrative.split()} <= {"...", *" ".join(lines).split()}
