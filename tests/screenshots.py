"""Takes the manual's pictures, on the demo county.

python -m tests.screenshots FOLDER [NIGHT_FOLDER]

With NIGHT_FOLDER, the busy night is also saved there: at both sizes and on two monitors, in both themes.
"""

import os
import shutil
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import shapely
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QPainter, QPixmap

from boxalarm.dispatch.commands import parse
from boxalarm.ui.launch import open_console
from boxalarm.ui.qt import application
from boxalarm.workbench.loading import create_demo
from tests.busy_night import BUSY_NIGHT, FIRE
from tests.monitors import platform_with_monitors

SMALL, LARGE = (1366, 768), (1920, 1080)
FROM_THE_NIGHT = {"console": "large-dark", "dispatch": "small-light", "monitors": "two-dark"}


def settle(window, until=lambda: True):
    deadline, calm = time.monotonic() + 120, 0
    while calm < 3:
        assert time.monotonic() < deadline, "the window did not settle"
        QTimer.singleShot(80, (loop := QEventLoop()).quit)
        loop.exec()
        calm = calm + 1 if window.is_drawn() and until() else 0


def opened(county, scenario, size, *, dark):
    drill = county.parent / "scenario.txt"
    drill.write_text(scenario, "utf-8")
    window = open_console(county, drill=drill)
    window.tones.is_on = window.link.keeps_calls = False
    window.resize(*size)
    if not dark:
        window.dark.trigger()
    settle(window)
    return window


def save(window, path, until=lambda: True):
    settle(window, until)
    windows = [window, *window.screens.windows]
    picture = QPixmap(sum(each.width() for each in windows), window.height())
    with QPainter(picture) as painter:
        for number, each in enumerate(windows):
            painter.drawPixmap(number * window.width(), 0, each.grab())
    assert picture.save(f"{path}.png", "PNG", 0)


def busy_night(county, folder):
    for theme in ("dark", "light"):
        for name, size in (("small", SMALL), ("large", LARGE), ("two", LARGE)):
            window = opened(county, BUSY_NIGHT, size, dark=theme == "dark")
            if name == "two":
                window.preferences.monitors[2].trigger()
            window.incidents.select("1")
            window.taker.type_in("4919 Goldenknoll Dr", "GAS")
            window.taker.type_in("665 W 16th St", "ARREST")
            for field, text in {"caller": "son", "phone": "555 0142", "narrative": "Not breathing. CPR begun."}.items():
                window.taker.edit(field, text)
            window.taker.go_to("narrative")
            window.line.edit.insert("cl M3 transported")
            save(window, folder / f"{name}-{theme}", lambda window=window: window.form.units)
            window.quit_anyway()


def other_views(county, folder):
    window = opened(county, f"crews drive\nopen 3:00\n0:00 new HOUSE {FIRE}; send=yes\n1:00 alarm 1", SMALL, dark=True)
    window.show_view("Coverage")
    save(window, folder / "coverage", lambda: window.pages.coverage.plan)
    window.show_view("Dispatch")
    window.taker.type_in("524 W 12th St", "")
    save(window, folder / "map", lambda: window.form.briefing.place)
    window.quit_anyway()

    later = (county / "drill.txt").read_text("utf-8").replace("open 5:00", "open 2:30:00")
    window = opened(county, later, SMALL, dark=False)
    window.desk.do(parse("ack all"))
    window.show_view("Reports")
    save(window, folder / "reports", lambda: window.pages.reports.report)
    window.show_view("Settings")
    settle(window)
    window.pages.settings.sections.select_key("texts")
    window.pages.settings.editor.list.select_key("page")
    window.pages.settings.editor.form.inputs["texts", "page"].insertPlainText("[ MAP {map_page}]")
    save(window, folder / "settings")
    window.pages.settings.revert.trigger()
    window.show_view("GIS")
    settle(window)
    window.pages.gis.findings.check()
    window.pages.gis.table.select([5])
    window.pages.gis.map.fit(shapely.get_coordinates(window.pages.gis.table.open_layer.own.shapes[5]), min_span_m=3000)
    window.pages.gis.tools["move"].trigger()
    save(window, folder / "gis", lambda: window.pages.gis.findings.summary.text())
    window.quit_anyway()


def main(folder, night_folder=None):
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        os.environ |= {"BOXALARM_HOME": name, "BOXALARM_USER": "dispatcher", "BOXALARM_SEAT": "seat 1"}
        os.environ["QT_QPA_PLATFORM"] = platform_with_monitors(scratch, 2)
        with chdir(scratch):
            application()
        create_demo(county := scratch / "county")
        night = Path(night_folder or scratch)
        busy_night(county, night)
        for picture, source in FROM_THE_NIGHT.items():
            shutil.copy(night / f"{source}.png", Path(folder) / f"{picture}.png")
        other_views(county, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
