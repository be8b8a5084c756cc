from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication

from boxalarm.ui.theme import colors
from tests.ui.shift.panels import give, has_color, torn_off


def shown(seat):
    return [cell.row.unit for cell in seat.window.units.grid.cells]


def cell(seat, unit):
    return next(cell for cell in seat.window.units.cells if cell.row.unit == unit)


def test_all_fifty_units_are_in_sight_in_a_small_dock(sit, own_county):
    seat = sit(own_county)
    grid = torn_off(seat, seat.window.units, 300, 400).grid
    assert len(grid.cells) == 50
    assert all(grid.viewport().rect().contains(grid.box_of(unit)) for unit in shown(seat))


def test_f7_selects_a_cell_and_keys_move_and_find_it(seat):
    units, found = seat.window.units, []
    units.chosen.connect(found.append)
    seat.wait(lambda: units.cells)
    seat.type("{F7}")
    assert units.selected_id() == "E1"
    seat.type("{Right}{Return}{End}{Return}bc{Return}m1{Return}zz{Return}")
    assert found == ["L1", "T3", "BC2", "M1"]


def test_a_cell_has_its_status_call_and_reason_in_words(seat):
    give(seat, "new TRASH 68 Alder St; send=E3", "enroute E3", "oos L1 flat tyre")
    assert [cell(seat, unit).code for unit in ("E3", "L1", "T3", "M1")] == ["EN", "OUT", "NO CREW", "AV"]
    seat.type("{F7}l1")
    about = seat.window.units.about
    assert about.text().startswith("L1 · Out of service 0:")
    assert "flat tyre · Station 1" in about.text()
    seat.type("e3")
    assert about.text().startswith("E3 · #1 En route 0:")


def test_a_unit_that_does_not_answer_is_marked_overdue_on_the_grid_and_on_its_call(sit, own_county, tmp_path):
    seat = sit(own_county)
    (tmp_path / "drill.txt").write_text("open 3:30\n0:00 new CAR 21 N Havenridge Dr; send=E3\n")
    seat.window.desk.open(own_county, tmp_path / "drill.txt")
    seat.wait(lambda: seat.window.incidents.list.entries)
    assert "E3 · OVERDUE · #1 Dispatched 3:" in seat.window.units.describe(cell(seat, "E3"))
    assert "E3!! DSP" in seat.window.incidents.list.entries[0].detail


def test_filters_by_keyboard_say_what_they_hide_and_never_hide_an_emergency(seat):
    units = seat.window.units
    seat.wait(lambda: units.cells)
    seat.type("{F7}{Ctrl+F}eng")
    assert shown(seat) == ["E1", "Q2", "E3"]
    seat.type("{Tab}2")
    assert (shown(seat), units.show_all.text()) == (["Q2"], "7 of 8 hidden. Esc shows all")
    give(seat, "emergency M1")
    seat.type("{Tab}out")
    assert shown(seat) == ["M1"]
    assert units.show_all.isVisible()
    seat.type("{Esc}")
    assert (len(shown(seat)), units.show_all.isVisible(), units.grid.hasFocus()) == (8, False, True)


def test_the_call_sign_of_a_hidden_unit_lifts_the_filters(seat):
    seat.wait(lambda: seat.window.units.cells)
    seat.type("{F7}{Ctrl+F}eng{Return}m1")
    assert (seat.window.units.selected_id(), len(shown(seat))) == ("M1", 8)


def test_only_an_emergency_is_red_and_only_until_it_is_over(seat):
    grid = seat.window.units.grid
    give(seat, "new HOUSE 68 Alder St; send=yes", "oos M1 flat")
    assert not has_color(grid.viewport(), colors().emergency)
    give(seat, "emergency L1", "ack")
    assert has_color(grid.viewport(), colors().emergency, grid.box_of("L1"))
    give(seat, "over L1")
    assert not has_color(grid.viewport(), colors().emergency)


def test_the_picture_follows_the_theme(seat):
    seat.wait(lambda: seat.window.units.cells)
    viewport, dark = seat.window.units.grid.viewport(), colors().panel
    assert has_color(viewport, dark)
    seat.type("{Ctrl+T}")
    assert (has_color(viewport, colors().panel), has_color(viewport, dark)) == (True, False)


def test_a_right_click_or_the_menu_key_gives_that_units_commands(seat):
    units = seat.window.units
    give(seat, "new HOUSE 68 Alder St; send=yes")

    def choose(verb, target, reason, at):
        QApplication.sendEvent(target, QContextMenuEvent(reason, at, target.mapToGlobal(at)))
        assert units.menu.isVisible()
        next(action for action in units.menu.actions() if action.data() == verb).trigger()
        units.menu.close()
        seat.wait()

    choose("enroute", units.grid.viewport(), QContextMenuEvent.Reason.Mouse, units.grid.box_of("L1").center())
    seat.qtbot.mouseClick(units.grid.viewport(), Qt.MouseButton.LeftButton, pos=units.grid.box_of("Q2").center())
    choose("onscene", units.grid, QContextMenuEvent.Reason.Keyboard, QPoint(40, 10))
    assert [cell(seat, unit).code for unit in ("E1", "L1", "Q2")] == ["DSP", "EN", "OS"]
