import pytest
from PySide6.QtWidgets import QApplication, QDialog

from boxalarm.centre.service import Centre
from tests.ui.shift.panels import give, torn_off


@pytest.fixture
def form(seat):
    give(seat, "new TRASH 68 Alder St; note=Behind the shed", "new HOUSE 21 N Havenridge Dr; caller=Ann; send=yes")
    seat.window.incidents.select("1")
    return torn_off(seat, seat.window.incidents, 1100, 420).details


def retype(seat, name, keys, *, wait=True):
    seat.window.incidents.details.fields.inputs[name].setFocus()
    seat.type("{Ctrl+A}" + keys, wait=wait)


def call(seat, number):
    return seat.window.desk.board.state.incidents[number]


def timeline(seat):
    return [entry.detail for entry in seat.window.incidents.timeline.entries]


def test_every_field_is_saved_by_enter(seat, form):
    typed = {"nature": "chest", "location": "68 Alder Ave", "apt": "2", "priority": "1", "caller": "Bo; phone=1"}
    for name, text in (typed | {"phone": "555 0100", "narrative": "In the yard", "note": "Gate is open"}).items():
        retype(seat, name, text + "{Return}")
    assert {name: box.text() for name, box in form.fields.inputs.items()} == {
        "narrative": "In the yard; Gate is open",
        "location": "68 ALDER AVE",
        "apt": "APT 2",
        "nature": "CHEST",
        "priority": "1",
        "caller": "Bo; phone=1",
        "phone": "555 0100",
        "note": "",
    }
    saved = call(seat, "1")
    assert (saved.nature, saved.priority, saved.caller, saved.place.street) == ("CHEST", 1, "Bo; phone=1", "ALDER AVE")
    assert not form.fields.message.isVisible()


def test_a_refusal_is_shown_and_keeps_the_text_until_esc(seat, form):
    retype(seat, "nature", "volcano{Return}")
    give(seat, "note 1 more")
    assert form.fields.message.text().startswith("There is no nature volcano")
    assert form.fields.inputs["nature"].text() == "volcano"
    seat.type("{Esc}")
    assert (form.fields.inputs["nature"].text(), form.fields.message.text()) == ("TRASH", "")
    seat.type("{Esc}")
    assert seat.window.incidents.list.hasFocus()


def test_another_seat_does_not_overwrite_typing_and_its_narrative_is_kept(seat, form, own_ashby):
    retype(seat, "narrative", "By the ")
    with Centre(own_ashby) as other:
        other.do("note 1 Spreading")
        other.do("edit 1; caller=Cy")
    seat.wait(lambda: form.fields.inputs["caller"].text() == "Cy")
    seat.type("garage{Return}")
    assert call(seat, "1").narrative == ("By the garage; Spreading",)


def test_typing_waits_with_its_own_call_and_never_reaches_another(seat, form):
    incidents = seat.window.incidents
    retype(seat, "caller", "Bo")
    incidents.select("2")
    assert (form.fields.inputs["caller"].text(), form.fields.inputs["caller"].hasFocus()) == ("Ann", False)
    assert form.fields.message.text() == "What was typed on #1 is not saved."
    retype(seat, "caller", "{Return}")
    assert (call(seat, "1").caller, call(seat, "2").caller) == ("", "Ann")
    incidents.select("1")
    retype(seat, "caller", "{Return}", wait=False)
    incidents.select("2")
    seat.wait()
    assert (call(seat, "1").caller, call(seat, "2").caller) == ("Bo", "Ann")


def test_notes_typed_ahead_are_each_logged_once(seat, form):
    retype(seat, "note", "first{Return}{Return}second{Return}thi", wait=False)
    seat.wait()
    assert (timeline(seat)[:2], form.fields.inputs["note"].text()) == (["second", "first"], "thi")
    assert timeline(seat).count("first") == 1


def test_the_script_the_units_times_and_what_is_owed(seat, form):
    progress = form.progress
    assert progress.cautions.text() == "Still owed: engine"
    seat.window.incidents.select("2")
    assert progress.script.text().startswith("E1, L1, Q2, BC2. House fire.")
    give(seat, "enroute E1 L1", "onscene E1", "oos L1 pump")
    reached = {row.chip.name: [bool(time) for time in row.times] for row in progress.table.rows}
    assert reached["E1"] == [True, False, True, True, False]
    assert reached["L1"] == [True, False, True, False, True]
    assert reached["Q2"] == [True, False, False, False, False]
    assert (progress.script.isVisible(), progress.cautions.text()[:11]) == (False, "Still owed:")


def test_timers_channels_and_tasks(sit, own_county):
    seat = sit(own_county)
    give(seat, "new HOUSE 21 N Havenridge Dr; send=yes", "working-fire 1")
    incidents = torn_off(seat, seat.window.incidents, 1100, 420)
    incidents.select("1")
    progress = incidents.details.progress
    assert "PAR in " in progress.timers.text()
    assert "FG10" in progress.summary.text()
    assert "5 tasks to do" in progress.cautions.text()
    incidents.timeline.setFocus()
    seat.type("{Home}{Return}")
    assert "4 tasks to do" in progress.cautions.text()


def test_the_timeline_folds_pages_and_scripts_and_enter_corrects_an_entry(seat, form):
    def has_script():
        return any(text.startswith("Read out:") for text in timeline(seat))

    seat.window.incidents.select("2")
    seat.wait(lambda: timeline(seat))
    assert not has_script()
    form.timeline.fold.click()
    assert has_script()
    form.timeline.list.setFocus()
    seat.type("{Left}")
    assert not has_script()
    seat.type("{Right}{Home}{Return}")
    assert has_script()
    assert [each.windowTitle() for each in seat.window.findChildren(QDialog) if each.isVisible()] == ["Correct"]


def test_in_a_small_dock_the_keyboard_reaches_every_part(seat, form):
    incidents = torn_off(seat, seat.window.incidents, 700, 290)
    incidents.list.setFocus()
    seat.type("{Tab}{Tab}")
    assert form.tabs.hasFocus()
    reached = {form.fields.narrative}
    for _ in range(form.tabs.count()):
        while not incidents.buttons["More"].hasFocus() and len(reached) < 30:
            seat.type("{Tab}")
            assert form.isAncestorOf(QApplication.focusWidget())
            reached.add(QApplication.focusWidget())
        form.tabs.setFocus()
        seat.type("{Right}")
    assert reached >= {*form.fields.inputs.values(), form.progress, incidents.timeline, *incidents.buttons.values()}


def test_a_refused_note_goes_back_into_its_field(seat, form):
    note = form.fields.inputs["note"]
    note.setMaxLength(3000)
    note.setText("long " * 500)
    retype(seat, "note", "{Return}")
    assert form.fields.message.text() == "The note is at most 2,000 characters; this one has 2,499."
    assert note.text() == ("long " * 500).strip()
