"""What the command line says before Enter, and which commands take a second one."""

import pytest

from boxalarm.dispatch.commands import parse
from boxalarm.ui.open_shift import OpenShift

FIRE = "#1, HOUSE at 21 N HAVENRIDGE DR"


@pytest.fixture
def shift(own_ashby):
    opened = OpenShift(on_scene=lambda _: None, on_news=lambda: None, complain=pytest.fail)
    opened.open(own_ashby, drill=False)
    for line in ("new HOUSE 21 N Havenridge Dr; send=yes", "onscene E1 L1", "new CHEST 12 Main St; send=yes"):
        opened.do(parse(line))
    yield opened
    opened.close()


@pytest.mark.parametrize(
    ("line", "caution"),
    [
        ("cl L1 Completed", f"Closes {FIRE}, and releases E1, L1, Q2 and BC2. To free only L1: clear L1."),
        ("transfer 1 police", f"Closes {FIRE}, and releases E1, L1, Q2 and BC2."),
        ("a E1", f"Strikes the 2nd alarm on E1's call, {FIRE}. To free E1 instead: clear E1."),
        ("cl M1 Completed", ""),
        ("alarm 1", ""),
        ("E1 mayday attic", ""),
        ("clear E1 L1 Q2 BC2", ""),
        ("merge 2 1", ""),
    ],
)
def test_which_commands_take_a_second_enter(shift, line, caution):
    before = shift.catch_up().state.position
    assert shift.foresee(parse(line)).caution == caution
    assert shift.catch_up().state.position == before


@pytest.mark.parametrize(("line", "is_asked"), [("E1 av", True), ("hold 1 L1", True), ("clear L1", False)])
def test_freeing_a_unit_during_its_own_mayday_is_asked_about(shift, line, is_asked):
    shift.do(parse("E1 mayday attic"))
    assert ("ITS EMERGENCY STANDS" in shift.foresee(parse(line)).caution) == is_asked


def test_a_mayday_that_begins_between_the_two_enters_is_asked_about_again(shift):
    close = parse("cl 2 Completed")
    first = shift.do_with_care(close, "")
    shift.do(parse("M1 mayday hit by a car"))
    second = shift.do_with_care(close, first)
    assert "DURING AN EMERGENCY" in second
    assert shift.do_with_care(close, second).reply.startswith("Closed #2, CHEST at 12 MAIN ST")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("new TRASH 68 Alder St", "Takes #3, TRASH at 68 ALDER ST."),
        ("dispatch 2 A2", "Sends A2 to 12 MAIN ST (#2)."),
        ("clear E1 L1", "Marks E1 and L1 available (#1)."),
        ("note 1 rear door", "Notes on #1: rear door."),
        ("edit 1; priority=2", "Logs #1: Priority is now 2 (was 1)."),
    ],
)
def test_the_line_says_what_enter_will_do(shift, line, words):
    assert shift.foresee(parse(line)).words == words
