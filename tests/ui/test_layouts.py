"""Docks, monitors, the size of text, and what is kept of them between runs."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, QSettings, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox, QRadioButton

from boxalarm.ui.theme import USUAL_TEXT_PT, colors, is_dark, set_text_size
from tests.monitors import platform_with_monitors


@pytest.fixture
def settings(tmp_path):
    return QSettings(str(tmp_path / "console.ini"), QSettings.Format.IniFormat)


def test_the_theme_the_text_size_and_a_torn_off_dock_are_remembered(sit, own_ashby, settings):
    first = sit(own_ashby, settings)
    usual_px = first.form.fields.location.height()
    assert is_dark()
    first.type("{Ctrl+T}" + "{Ctrl+=}" * 9)
    first.wait(lambda: first.form.fields.location.height() > usual_px)
    first.window.docks["Units"].setFloating(True)
    first.window.close()
    assert sit(own_ashby, settings).window.docks["Units"].isFloating()
    assert (is_dark(), QApplication.font().pointSize()) == (False, 12)  # the most that 800 px have room for


def test_a_size_of_text_outlasts_a_crash_and_comes_back_everywhere(sit, own_ashby, settings):
    def sizes(window):
        widgets = (window.incidents.list, window.units.grid, window.line.edit, window.form.card.details)
        return [widget.font().pointSizeF() for widget in widgets]

    first = sit(own_ashby, settings)
    usual = sizes(first.window)
    first.type("{Ctrl+=}{Ctrl+=}")
    larger = sizes(first.window)
    assert all(after > before for before, after in zip(usual, larger, strict=True))
    set_text_size(USUAL_TEXT_PT)  # as in a new process. The first window has not been closed
    assert sizes(sit(own_ashby, settings).window) == larger


def test_a_layout_saved_on_a_large_screen_fits_a_small_one(qtbot, sit, own_ashby, settings):
    large = sit(own_ashby, settings)
    window = large.window
    window.showNormal()
    window.resize(3400, 1900)
    large.wait(lambda: window.map.width() > 2000 and window.docks["Call"].width() > 400)
    grip = window.docks["Call"].geometry().topRight() + QPoint(2, 200)
    QTest.mouseMove(window.windowHandle(), grip)
    QTest.mousePress(window.windowHandle(), Qt.MouseButton.LeftButton, pos=grip)
    QTest.mouseMove(window.windowHandle(), grip + QPoint(700, 0))
    large.wait(lambda: window.docks["Call"].width() > 1000)
    QTest.mouseRelease(window.windowHandle(), Qt.MouseButton.LeftButton, pos=grip + QPoint(700, 0))
    large.type("{Ctrl+4}{Ctrl+1}")
    assert window.docks["Call"].width() > 1000
    window.docks["Alerts"].setFloating(True)
    window.docks["Alerts"].setGeometry(2900, 1500, 1400, 1200)
    window.close()

    window = sit(own_ashby, settings).window
    screen = window.screen().availableGeometry()
    qtbot.waitUntil(lambda: not window.docks["Alerts"].isFloating())
    assert window.height() <= screen.height()
    qtbot.waitUntil(lambda: window.docks["Call"].width() < window.width() * 0.4)


@pytest.mark.parametrize("view", range(1, 6))
def test_every_view_fits_a_small_screen_during_an_emergency(seat, view):
    seat.type("21 Hav{Return}house{F9}{F5}E1 mayday attic{Return}" + f"{{Ctrl+{view}}}")
    assert (seat.window.width(), seat.window.height(), seat.window.banner.isVisible()) == (1366, 768, True)


def test_help_and_the_largest_text_push_nothing_off_a_small_screen(seat):
    seat.type("21 Hav{Return}house{F9}{F5}E1 mayday attic{Return}L1 mayday roof{Return}" + "{Ctrl+=}" * 4)
    seat.type("{F2}68 Alder St{Return}house{F5}help{Return}")
    assert (seat.window.height(), seat.window.line.output.isVisible()) == (768, True)


def test_a_form_behind_a_tab_is_shown_before_it_sends(seat):
    docks = seat.window.docks
    seat.type("21 Hav{Return}chest")
    seat.window.tabifyDockWidget(docks["Call"], docks["Incidents"])
    seat.wait(lambda: docks["Call"].visibleRegion().isEmpty() or docks["Incidents"].visibleRegion().isEmpty())
    seat.type("{F6}")
    seat.wait(lambda: docks["Call"].visibleRegion().isEmpty())
    seat.type("{F9}")
    assert seat.calls() == {}
    seat.wait(lambda: not docks["Call"].visibleRegion().isEmpty())
    seat.type("{F9}")
    assert len(seat.calls()) == 1


def test_keys_follow_the_cursor_to_another_window_before_the_system_does(seat):
    seat.type("68 Alder St{Return}trash{F10}")
    seat.window.docks["Incidents"].setFloating(True)
    seat.type("{F6}")
    seat.wait(seat.window.incidents.list.hasFocus)
    seat.type("1222 Main St{Return}trash{F9}", wait=False)  # no event loop runs, so no window is activated
    seat.wait()
    assert seat.calls()["1222 MAIN ST"] == ("TRASH", "Q2")


def test_the_units_and_the_calls_stay_in_sight_in_coverage(seat):
    seat.type("{Ctrl+2}")
    assert (seat.window.units.isVisible(), seat.window.incidents.isVisible()) == (True, True)


@pytest.mark.parametrize("kind", [QCheckBox, QRadioButton])
def test_a_box_can_be_seen_in_the_dark_theme_ticked_or_not(seat, kind):
    def shades():
        picture = box.grab().toImage()
        return {picture.pixelColor(x, y).name() for x in range(18) for y in range(picture.height())}

    box = kind("", seat.form)
    box.show()
    assert max(QColor(shade).lightness() for shade in shades()) > QColor(colors().panel).lightness() + 100
    assert colors().accent not in shades()
    box.setChecked(True)
    assert colors().accent in shades()


def test_a_layout_for_more_monitors_than_there_are_is_refused(seat):
    seat.window.preferences.monitors[2].trigger()
    assert "needs 2 monitors" in seat.window.line.message.text()
    assert seat.window.preferences.monitors[1].isChecked()


WHERE_THE_DOCKS_ARE = """
import json, pathlib, sys
from boxalarm.ui.launch import open_console
from tests.screenshots import settle

if __name__ == "__main__":
    window = open_console(pathlib.Path(sys.argv[1]), drill=False, remembers=True)
    settle(window)
    if len(sys.argv) > 2:
        window.preferences.monitors[int(sys.argv[2])].trigger()
    seen = []
    for view in ("Reports", "Dispatch"):
        window.show_view(view)
        settle(window)
        seen.append({name: dock.screen().name() for name, dock in window.docks.items() if dock.isVisible()})
    print(json.dumps(seen))
    window.close()
"""


def test_docks_on_other_monitors_stay_there_and_come_home_when_one_is_unplugged(own_ashby, tmp_path):
    def seen_with(monitors, *chosen):
        environment = os.environ | {
            "QT_QPA_PLATFORM": platform_with_monitors(tmp_path, monitors),
            "BOXALARM_HOME": str(tmp_path / "home"),
            "PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *sys.path]),
        }
        command = [sys.executable, "-c", WHERE_THE_DOCKS_ARE, own_ashby, *chosen]
        return json.loads(
            subprocess.run(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, check=True).stdout
        )

    reports, dispatch = seen_with(3, "3")
    assert dispatch == {"Call": "1", "Alerts": "1", "Incidents": "2", "Units": "3"}
    assert (reports["Incidents"], reports["Units"]) == ("2", "3")
    assert seen_with(2)[1] == {"Call": "1", "Alerts": "1", "Incidents": "2", "Units": "2"}
    assert seen_with(1)[1] == {"Call": "1", "Alerts": "1", "Incidents": "1", "Units": "1"}


def test_a_view_that_is_first_opened_late_has_the_workspace_the_theme_and_its_docks(seat):
    window = seat.window
    assert list(window.pages.made) == ["Coverage"]
    seat.type("{Ctrl+T}{Ctrl+3}")
    gis = window.pages.made["GIS"]
    seat.wait(gis.is_drawn)
    assert gis.bench.workspace == window.desk.overview.workspace
    assert not gis.map.controls.look.dark
    assert all(panel.isVisible() and panel.width() > 150 for panel in gis.panels.values())
    assert QApplication.focusWidget() is gis.layers.layers
