import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMenuBar

from boxalarm.base.settings import Settings
from boxalarm.dispatch.commands import parse
from boxalarm.dispatch.procedures import TEXTS, Names, Seconds
from boxalarm.ui.settings.setting_form import focusable_in
from boxalarm.ui.settings.setting_inputs import input_for
from boxalarm.workspace.policy import preset_names, read_policy
from boxalarm.workspace.policy_captions import caption_of, section_names
from boxalarm.workspace.policy_shapes import record_shape


def name_it(seat, name):
    dialog = seat.dialog()
    dialog.fields["name"].setText(name)
    dialog.go.click()
    seat.wait(lambda: seat.window.isActiveWindow() or dialog.message.text())
    return dialog


def saved(seat):
    seat.type("{Ctrl+S}")
    assert not seat.page.session.is_unsaved, seat.page.notice.message.text()
    return read_policy(seat.file)


@pytest.mark.parametrize("preset", preset_names())
def test_every_entry_has_a_form_that_fits_and_changes_nothing(supervise, preset):
    seat = supervise(preset)
    editor = seat.page.editor
    for section in section_names():
        seat.page.sections.select_key(section)
        for row in range(len(editor.list.entries)):
            editor.list.select(row)
            QApplication.processEvents()
            assert editor.form.inputs
            assert editor.form.width() <= editor.form.parentWidget().width()
    assert (seat.page.session.draft.edits, seat.window.width(), seat.window.height()) == ((), 1366, 768)


def test_a_timer_is_changed_by_keyboard_and_is_live_at_once(supervise):
    seat = supervise("plain")
    before = seat.file.read_text()
    seat.type("{Down}{Return}{Return}")
    for _ in range(10):
        if not seat.page.editor.form.inputs["timers", "no-response", "steps", 0, "after_s"].hasFocus():
            seat.type("{Tab}")
    seat.type("2:30")
    assert seat.window.views["Settings"].iconText() == "Settings •"
    assert [entry.key for entry in seat.page.sections.entries if entry.aside] == ["timers"]
    seat.type("{Ctrl+S}")
    assert seat.file.read_text() == before.replace("after_s = 180", "after_s = 150", 1)
    seat.wait(lambda: seat.window.desk.overview.policy.timers["no-response"].steps[0].after_s == 150)
    assert seat.window.views["Settings"].iconText() == "Settings"
    assert QApplication.focusWidget().text() == "2:30"


def test_tab_goes_through_the_form_in_order(supervise):
    seat = supervise(section="timers")
    seat.page.editor.go_to(("timers", "no-response", "when", "natures"))
    stops = [stop for stop in focusable_in(seat.page.editor.form.layout()) if stop.isEnabled()]
    stops[0].setFocus()
    for stop in [*stops, seat.page.editor.fields.list]:
        assert QApplication.focusWidget() is stop
        seat.type("{Tab}", wait=False)


def test_a_mistake_is_shown_by_its_field_and_is_not_saved(supervise):
    seat = supervise(section="timers")
    before = seat.file.read_bytes()
    path = ("timers", "par", "steps", 0, "after_s")
    seat.page.editor.go_to(path)
    seat.type("soon")
    seat.page.sections.select_key("groups")
    seat.type("{Ctrl+S}")
    form = seat.page.editor.form
    assert (form.mistakes[path].text(), form.inputs[path].hasFocus()) == ("“After” should be a number.", True)
    assert (seat.page.editor.list.current.aside, seat.file.read_bytes()) == ("mistake", before)


def test_steps_are_added_moved_and_removed(supervise):
    seat = supervise("volunteer", "timers")
    steps = ("timers", "no-response", "steps")
    before = read_policy(seat.file).timers["no-response"].steps
    seat.page.editor.go_to((*steps, 0, "after_s"))
    for path, text in ((steps, "Add"), ((*steps, 0), "Down"), ((*steps, 2), "Remove")):
        seat.page.editor.form.buttons[path, text].click()
    after = saved(seat).timers["no-response"].steps
    assert [step.after_s for step in after] == [180, 420, 420, 480]
    assert [(step.do, step.when) for step in after[:2]] == [(step.do, step.when) for step in (before[1], before[0])]


def test_a_fact_is_picked_from_those_that_there_are(supervise):
    seat = supervise(section="timers")
    seat.page.editor.go_to(("timers", "processing", "when", "unless"))
    field = QApplication.focusWidget()
    seat.type("{End}, under")
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Return):
        seat.qtbot.keyClick(QApplication.activePopupWidget(), key)
    assert field.text() == "dispatched, under-control"
    seat.page.save.trigger()
    seat.wait()
    assert 'when.unless = ["dispatched", "under-control"]' in seat.file.read_text()


def test_channels_are_reordered_added_and_removed(supervise):
    seat = supervise(section="channels")
    seat.type("{Return}{Ctrl+Down}{Ctrl+Down}{Down}{Ctrl+D}{Ctrl+E}")
    assert "“Channels” cannot be left empty" in seat.page.notice.message.text()
    seat.type("Tac 1{Return}Tac 2")
    assert [pool.pool[0] for pool in saved(seat).channels] == ["FD4", "FD3", "FD5", "FG10", "Tac 1"]


def test_a_status_is_added_and_becomes_a_command(supervise):
    seat = supervise("district", "statuses")
    seat.type("{Ctrl+E}")
    assert "is taken" in name_it(seat, "Delayed").message.text()
    name_it(seat, "At training")
    assert saved(seat).statuses["at-training"].title == "At training"
    seat.wait(lambda: "at-training" in seat.window.desk.overview.policy.statuses)
    seat.window.desk.do(parse("at-training E1"))
    seat.wait(lambda: seat.window.desk.board.state.of("E1").status == "at-training")


def test_a_built_in_status_is_retitled_and_reset_but_not_removed(supervise):
    seat = supervise("plain", "statuses")
    page = seat.page
    seat.type("{Return}{Return}Ready")
    assert saved(seat).statuses["available"].title == "Ready"
    assert not page.rename.isEnabled()
    assert not page.editor.form.inputs["statuses", "available", "stage"].isEnabled()
    page.remove.trigger()
    assert (saved(seat).statuses["available"].title, page.remove.isEnabled()) == ("Available", False)


def test_renaming_a_group_says_where_it_is_still_named(supervise):
    seat = supervise(section="groups")
    seat.type("{Ctrl+R}")
    name_it(seat, "everybody")
    assert seat.window.line.message.text() == "Check Conditions, where all-call is still named."
    assert list(saved(seat).groups)[:3] == ["everybody", "county-marshal", "city-marshal"]


@pytest.mark.parametrize("section", ["timers", "marks", "groups", "checklists", "conditions", "notes"])
def test_a_new_entry_can_be_saved_as_it_starts(supervise, section):
    seat = supervise("plain", section)
    seat.type("{Ctrl+E}")
    name_it(seat, "brand new")
    assert "brand-new" in getattr(saved(seat), section)


def test_a_text_is_previewed_as_it_is_typed_and_can_be_reset(supervise):
    seat = supervise(section="texts")
    editor = seat.page.editor
    assert [entry.key for entry in editor.list.entries] == list(TEXTS)
    seat.type("{Return}{Return}{Ctrl+A}<b>Go[ to ]{Left}{Ctrl+Space}")
    editor.fields.list.select_key("staging")
    seat.type("{Return}{End}!")
    preview = editor.form.preview
    assert (preview.full.text(), preview.bare.text()) == ("<b>Go to Ashby High School!", "<b>Go!")
    assert (preview.full.textFormat(), "27 characters" in preview.full_length.text()) == (Qt.TextFormat.PlainText, True)
    assert saved(seat).texts["script"] == "<b>Go[ to {staging}]!"
    seat.page.remove.trigger()
    assert editor.form.inputs["texts", "script"].toPlainText() == saved(seat).texts["script"] == TEXTS["script"]


def test_settings_that_nobody_has_described_get_fields(qtbot):
    class Later(Settings):
        hold_back_s: Seconds | None = None
        kinds: Names = ()
        corner: tuple[int, int] = (1, 2)

    told = []
    shapes = record_shape(Later).fields.values()
    for shape, typed in zip(shapes, ("1:30", "a, b", "[3, 4]"), strict=True):
        qtbot.addWidget(field := input_for(shape, shape.default, [], told.append))
        field.setText(typed)
    assert told == [90, ["a", "b"], [3, 4]]
    assert [caption_of(shape).label for shape in shapes] == ["Hold back", "Kinds", "Corner"]


def test_the_header_fits_with_its_banners(supervise):
    seat = supervise()
    header = seat.window.header
    seat.type("{Return}75")
    seat.window.desk.do(parse("condition abnormal on"))
    header.drill.say("DRILL: these calls are not real")
    seat.wait(lambda: header.conditions.isVisible())
    QApplication.processEvents()
    for part in (header.findChild(QMenuBar), header.conditions, header.health, header.clock):
        assert part.isVisible()
        assert part.width() >= part.sizeHint().width()
