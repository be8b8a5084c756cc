import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.drills.player import Drill
from boxalarm.drills.scenario import parse_scenario


def test_every_kind_of_line_is_read():
    scenario = parse_scenario("""
        # a comment
        start 2027-06-01 12:00
        Crews Drive
        dispatcher 0:00
        open 1:30
        0:05  new TRASH   68 Alder St
        > E1 dispatched
        ! E2
        1:00:07
    """)
    assert (scenario.start, scenario.has_crews) == ("2027-06-01 12:00", True)
    assert (scenario.dispatcher_s, scenario.opens_at_s) == (0, 90)
    assert [(cue.at_s, cue.command) for cue in scenario.cues] == [(5, "new TRASH 68 Alder St"), (3607, "")]
    assert scenario.cues[0].expected == [(8, True, "E1 dispatched"), (9, False, "E2")]


@pytest.mark.parametrize(
    ("text", "message"),
    [("> too soon", "line 1: .* not understood"), ("0:00 help\nopen soon", "line 2"), ("# empty", "no timed lines")],
)
def test_a_mistake_is_refused_with_its_line(text, message):
    with pytest.raises(BoxalarmError, match=message):
        parse_scenario(text)


def test_what_should_not_have_been_seen_is_a_failure(ashby_folder):
    drill = Drill(ashby_folder, parse_scenario("0:00 new TRASH 68 Alder St; send=yes\n! E1 dispatched", "d.txt"))
    with drill.centre:
        list(drill.play())
    assert drill.failures == ['d.txt, line 2: "E1 dispatched" was seen.']
