from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QMainWindow, QToolBar

from boxalarm.ui.theme import colors
from tests.ui.shift.panels import give, has_color

FIRE = ("new HOUSE 21 N Havenridge Dr; send=yes", "onscene E1 L1")


def spans_the_window(window):
    return window.banner.isVisible() and window.banner.strips.width() >= window.width() - 2


def test_each_emergency_has_a_line_until_it_is_over(seat):
    banner = seat.window.banner
    give(seat, *FIRE)
    assert not banner.isVisible()
    give(seat, "E1 mayday second floor. Low on air", "ack", "emergency M1 <b>knife</b>")
    assert [line[:4] for line in banner.lines] == [
        ("MAYDAY", "E1", "21 N HAVENRIDGE DR", "second floor. Low on air"),
        ("EMERGENCY", "M1", "Station 1, as far as is known", "<b>knife</b>"),
    ]
    assert [line.is_acknowledged for line in banner.lines] == [True, False]
    two_px = banner.strips.height()
    give(seat, "over M1")
    assert banner.strips.height() == two_px / 2
    give(seat, "over E1")
    assert not banner.isVisible()


def test_it_is_brighter_until_it_is_acknowledged(seat):
    give(seat, "emergency M1")
    assert has_color(seat.window.banner, colors().emergency)
    seat.type("{F12}")
    assert (seat.window.banner.isVisible(), has_color(seat.window.banner, colors().emergency)) == (True, False)


def test_it_gives_the_channel_the_next_par_and_a_corrected_address(sit, own_county):
    seat = sit(own_county)
    give(seat, "new HOUSE 21 N Havenridge Dr; send=yes", "mayday 1 attic, E3", "locate 1 241 E Main St")
    (line,) = seat.window.banner.lines
    assert (line.who, line.where, line.words, line.channel) == ("E3", "241 E MAIN ST", "attic, E3", "FG10")
    assert line.timer.startswith("Mayday PAR in ")


def test_no_change_of_view_hides_it_or_shows_it_empty(seat):
    window = seat.window
    for name in window.views:  # each now has a layout with no banner
        window.show_view(name)
    give(seat, "emergency M1")
    window.desk.hold_still()
    for name in window.views:
        window.show_view(name)
        seat.wait(lambda: spans_the_window(window))
    give(seat, "over M1")
    for name in window.views:
        window.show_view(name)
        assert not window.banner.isVisible()


def test_a_layout_from_before_there_was_a_banner_leaves_it_a_row_of_its_own(seat):
    earlier = QMainWindow()
    seat.qtbot.addWidget(earlier)
    earlier.addToolBar(QToolBar(earlier, objectName="Header"))
    give(seat, "emergency M1")
    assert seat.window.restoreState(earlier.saveState())
    QApplication.processEvents()
    seat.wait(lambda: spans_the_window(seat.window))
    assert seat.window.banner.y() >= seat.window.header.geometry().bottom()


def test_a_click_selects_the_call(seat):
    give(seat, *FIRE, "E1 mayday attic", "new TRASH 68 Alder St")
    seat.window.incidents.select("2")
    seat.qtbot.mouseClick(seat.window.banner.strips, Qt.MouseButton.LeftButton, pos=QPoint(50, 10))
    assert seat.window.incidents.selected_id() == "1"
