import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QMenu

from boxalarm.centre.service import Centre
from boxalarm.dispatch.language import verbs_of


def status(seat, unit):
    cell = next(cell for cell in seat.window.units.cells if cell.row.unit == unit)
    return cell.emergency or (f"#{cell.row.incident} {cell.row.title}" if cell.row.incident else cell.row.title)


def test_a_house_fire_from_call_to_close_by_keyboard_alone(seat):
    window, tones = seat.window, []
    window.tones.sounded.connect(tones.append)
    seat.type("21 Hav{Return}house{F9}")
    seat.wait(lambda: window.incidents.script.text())
    assert window.incidents.script.text().startswith("E1, L1, Q2, BC2. House fire. 21 N HAVENRIDGE DR")
    assert (status(seat, "E1"), tones, seat.form.fields.location.text()) == ("#1 Dispatched", ["warning", "fire"], "")
    assert window.alerts.list.entries[0].detail == "No ladder is left to send."
    assert len(window.map.routes) == 4
    seat.type("{F5}enr{Tab}E1 L1 Q2{Return}os E1{Return}")
    assert (status(seat, "E1"), status(seat, "L1")) == ("#1 On scene", "#1 En route")
    seat.type("command .{Return}note . smoke showing{Return}alarm .{Return}")
    assert status(seat, "E3") == "#1 Dispatched"
    assert any(entry.detail.startswith("Short") for entry in window.alerts.list.entries)
    seat.type("{F12}hold . E1{Return}")
    assert (window.alerts.list.entries, status(seat, "L1")) == ([], "Available")
    assert "smoke showing" in [entry.detail for entry in window.incidents.timeline.entries]
    seat.type("close . comp{Tab}{Return}{Return}")
    assert (window.incidents.list.entries, status(seat, "E1")) == ([], "Available")
    with Centre(window.desk.overview.workspace.folder) as centre:
        assert centre.journal.log.history("1")[-1].text == "Closed: Completed"


def test_a_call_typed_without_a_pause_is_dispatched_once(seat):
    seat.type("68 Alder St{Return}trash{F9}{F9}", wait=False)
    seat.wait(lambda: seat.window.incidents.list.entries)
    seat.qtbot.wait(100)
    assert [entry.detail for entry in seat.window.incidents.list.entries] == ["dispatched · E1 DSP"]


def test_the_recommendation_can_be_overridden(seat):
    seat.type("68 Alder St{Return}trash{F4}{Space}")
    seat.form.advice.select_key("Q2")
    seat.type("{Space}{F9}")
    assert (status(seat, "E1"), status(seat, "Q2")) == ("Available", "#1 Dispatched")
    assert "Recommended were E1" in [entry.detail for entry in seat.window.incidents.timeline.entries]


def test_a_queued_call_is_dispatched_later(seat):
    seat.type("68 Alder St{Return}trash{F10}")
    assert seat.window.incidents.list.entries[0].detail == "waiting"
    seat.type("{F6}{Return}{F9}")
    assert status(seat, "E1") == "#1 Dispatched"


def test_another_seats_command_changes_the_board_and_the_recommendation(seat, own_ashby):
    seat.type("68 Alder St{Return}trash")
    with Centre(own_ashby) as other:
        other.do("emergency M1")
        other.do("oos E1 pump")
    seat.wait(lambda: seat.form.units == ("Q2",))
    assert (status(seat, "E1"), seat.window.alerts.list.entries[0].title) == ("Out of service", "EMERGENCY")


def test_history_help_and_a_refusal_on_the_command_line(seat):
    line = seat.window.line
    seat.type("{F5}help{Return}")
    assert "Sending units: dispatch" in line.output.toPlainText()
    seat.type("enroute E1{Return}")
    assert (line.edit.text(), line.message.text()[:20]) == ("enroute E1", "E1 is not on a call.")
    seat.type("{Up}{Up}")
    assert line.edit.text() == "help"
    seat.type("{Esc}moveup ")
    assert line.message.text().startswith("moveup UNIT STATION")


def actions(menu):
    return {a.data(): a for a in menu.actions() if a.data()} | {
        k: v for a in menu.actions() if a.menu() for k, v in actions(a.menu()).items()
    }


def test_every_command_is_in_the_menus_and_works_by_mouse(seat):
    window = seat.window
    seat.type("68 Alder St{Return}trash")
    seat.qtbot.mouseClick(seat.form.send, Qt.MouseButton.LeftButton)
    seat.wait(lambda: window.incidents.selected)
    menu = window.verbs.fill(QMenu(window), {"UNIT": "E1"})
    assert set(actions(menu)) == {verb.name for verb in verbs_of(window.desk.overview.policy)}
    actions(menu)["onscene"].trigger()
    seat.wait(lambda: status(seat, "E1") == "#1 On scene")
    seat.qtbot.mouseClick(window.incidents.buttons["Close"], Qt.MouseButton.LeftButton)
    form = window.findChild(QDialog)
    assert not form.isModal()
    list(form.fields.values())[1].parent().setCurrentIndex(2)
    for _ in ("asked", "confirmed"):
        seat.qtbot.mouseClick(form.go, Qt.MouseButton.LeftButton)
        seat.wait()
    seat.wait(lambda: not window.incidents.list.entries)


def test_a_drill_is_marked_moves_its_units_and_leaves_the_real_log_alone(seat, own_ashby, tmp_path):
    window = seat.window
    (tmp_path / "drill.txt").write_text("crews drive\nopen 1:30\n0:00 new TRASH 4051 County Road 12; send=E1\n")
    window.desk.open(own_ashby, tmp_path / "drill.txt")
    seat.wait(lambda: window.incidents.list.entries)
    assert window.header.drill.text().startswith("DRILL")
    start = window.map.units[0]
    seat.wait(lambda: window.map.units[0].x > start.x)
    window.end_drill.trigger()
    seat.wait(lambda: not window.incidents.list.entries)
    assert not window.header.drill.isVisible()


def test_an_alert_from_another_seat_that_older_ones_would_hide_is_said(seat, own_ashby):
    seat.type("{F5}alert one{Return}alert two{Return}")
    with Centre(own_ashby) as other:
        other.do("alert Check the generator")
    seat.wait(lambda: len(seat.window.alerts.list.entries) == 3)
    assert seat.window.line.message.text() == "New alert: Check the generator"


def test_help_lists_the_keys_and_the_commands(seat):
    seat.type("{F1}")
    shown = seat.window.line.output.toPlainText()
    assert all(part in shown for part in ("F9 dispatch", "Ctrl+3 gis", "onscene"))
    seat.type("{Esc}")
    assert not seat.window.line.output.isVisible()


def test_a_question_is_answered_with_one_key_and_a_second_press_answers_nothing(seat):
    for place in ("68 Alder St", "21 N Havenridge Dr", "68 Alder St"):
        seat.type(f"{{F5}}new TRASH {place}{{Return}}")
    alerts = seat.window.alerts
    assert [entry.title for entry in alerts.list.entries] == ["Question, #2", "Question, #3"]
    seat.type("{F11}")
    assert [name for name, control in alerts.buttons.items() if control.isVisible()] == ["ack", "all", "yes", "no"]
    seat.type("yy")
    seat.wait(lambda: [entry.key for entry in seat.window.incidents.list.entries] == ["1", "3"])
    seat.type("{F11}n{F2}")
    assert (alerts.list.entries, len(seat.window.incidents.list.entries)) == ([], 2)


@pytest.mark.parametrize("address", ["york st", "York St", "n main st", "north/main", "68 alder"])
def test_an_address_typed_on_a_question_begins_a_call_and_answers_nothing(seat, address):
    seat.type("{F5}new TRASH 68 Alder St{Return}new TRASH 68 Alder St{Return}{F11}")
    before = seat.window.desk.board.state.position
    seat.type(address)
    seat.type("{F3}")
    assert (seat.form.fields.location.text(), seat.window.desk.board.state.position) == (address, before)


def test_ctrl_z_straight_after_an_answer_takes_back_that_and_no_earlier_command(seat):
    seat.type("{F5}new TRASH 68 Alder St{Return}new TRASH 68 Alder St{Return}{F11}")
    before = seat.window.desk.board.state.position
    seat.type("y{Ctrl+Z}{F2}", wait=False)
    seat.wait()
    assert seat.window.desk.board.state.position == before


@pytest.mark.parametrize("view", ["{Ctrl+2}", "{Ctrl+3}", "{Ctrl+4}", "{Ctrl+5}"])
def test_an_address_typed_on_going_to_another_view_begins_a_call(seat, view):
    seat.type("21 Hav{Return}house")
    seat.type(view + "68 Alder St{Return}trash{F9}", wait=False)
    seat.wait(seat.calls)
    assert seat.calls() == {"68 ALDER ST": ("TRASH", "E1")}


def test_text_that_begins_with_a_call_sign_keeps_its_space(seat):
    seat.type("{F7}")
    seat.type("E1 road")
    assert seat.form.fields.location.text() == "E1 road"


def test_an_acknowledged_emergency_marks_its_unit_and_call_until_it_is_over(seat):
    window = seat.window
    seat.type("{F5}new TRASH 68 Alder St; send=yes{Return}E1 os{Return}E1 mayday attic{Return}{F12}")
    assert [entry.title for entry in window.alerts.list.entries] == ["EMERGENCY, #1"]
    assert (status(seat, "E1"), window.incidents.list.entries[0].emergency) == ("MAYDAY", "MAYDAY")
    assert not window.alerts.buttons["ack"].isEnabled()
    seat.type("{F11}")
    assert window.alerts.buttons["over"].text() == "E1: it is over"
    window.alerts.buttons["over"].click()
    seat.wait(lambda: status(seat, "E1") == "#1 On scene")
    assert not window.alerts.list.entries


def test_a_call_is_queued_without_a_location_and_given_one_later(seat):
    seat.type("{F3}trash{F10}")
    assert seat.window.incidents.list.entries[0].title == "TRASH  LOCATION UNKNOWN"
    seat.type("{F6}{Return}{F9}")
    assert not [pin for pin in seat.window.map.pins if pin.kind in ("call", "incident")]
    seat.type("{F5}locate 1 68 Alder St{Return}dispatch 1{Return}")
    assert (status(seat, "E1"), seat.window.alerts.list.entries) == ("#1 Dispatched", [])


def test_the_alert_that_a_key_would_act_on_is_in_sight(seat):
    alerts = seat.window.alerts
    seat.type("{F5}" + "".join(f"emergency {unit} {'help ' * 12}{{Return}}" for unit in ("E1", "L1", "M1", "Q2")))
    seat.type("{F11}{F12}{F12}{F12}{F12}{F5}alert low on coffee{Return}")
    assert not alerts.buttons["over"].isVisible()
    assert alerts.list.viewport().rect().intersects(alerts.list.visualRect(alerts.list.model().index(4, 0)))
