"""Takes the manual's pictures, on the demo county.

python -m tests.screenshots FOLDER
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import shapely
from PySide6.QtCore import QEventLoop, QTimer

from boxalarm.dispatch.commands import parse
from boxalarm.ui.launch import open_console
from boxalarm.workbench.loading import create_demo

ADDRESS = "21 N Havenridge Dr"
NIGHT = f"""open 4:40
0:00 new HOUSE {ADDRESS}; note=smoke from the roof; send=yes
0:40 enroute E3 L3
3:10 onscene E3 L3
3:30 new HOUSE {ADDRESS}; note=second caller
4:00 mayday 1 second floor, E3
4:10 ack
"""


def settle(window, until=lambda: True):
    deadline, calm = time.monotonic() + 120, 0
    while calm < 3:
        assert time.monotonic() < deadline, "the window did not settle"
        QTimer.singleShot(80, (loop := QEventLoop()).quit)
        loop.exec()
        calm = calm + 1 if window.is_drawn() and until() else 0


def opened(county, drill, size, *, dark):
    window = open_console(county, drill=drill)
    window.tones.is_on = False
    window.resize(*size)
    if not dark:
        window.dark.trigger()
    settle(window)
    return window


def main(folder):
    def save(name, until=lambda: True):
        settle(window, until)
        assert window.grab().save(str(Path(folder) / f"{name}.png"), "PNG", 0)

    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= {"BOXALARM_HOME": scratch, "BOXALARM_USER": "dispatcher", "BOXALARM_SEAT": "seat 1"}
        create_demo(county := Path(scratch) / "county")
        window = opened(county, True, (1600, 900), dark=True)
        window.taker.type_in(ADDRESS, "HOUSE")
        save("console", lambda: window.form.units)
        window.quit_anyway()

        fire = Path(scratch) / "fire.txt"
        fire.write_text(f"crews drive\nopen 3:00\n0:00 new HOUSE {ADDRESS}; send=yes\n1:00 alarm 1", "utf-8")
        window = opened(county, fire, (1366, 768), dark=True)
        window.show_view("Coverage")
        save("coverage", lambda: window.coverage.plan)
        window.quit_anyway()

        night = Path(scratch) / "night.txt"
        night.write_text(NIGHT, "utf-8")
        window = opened(county, night, (1366, 768), dark=True)
        window.incidents.select("1")
        window.alerts.list.select(1)
        save("alerts")
        window.quit_anyway()

        later = Path(scratch) / "later.txt"
        later.write_text((county / "drill.txt").read_text("utf-8").replace("open 5:00", "open 2:30:00"), "utf-8")
        window = opened(county, later, (1366, 768), dark=False)
        window.desk.do(parse("ack all"))
        window.incidents.list.select(0)
        save("dispatch")
        window.show_view("Reports")
        save("reports", lambda: window.reports.report)
        window.show_view("Settings")
        settle(window)
        window.policy.sections.select_key("texts")
        window.policy.editor.list.select_key("page")
        window.policy.editor.form.inputs["texts", "page"].insertPlainText("[ MAP {map_page}]")
        save("settings")
        window.policy.revert.trigger()
        window.show_view("GIS")
        settle(window)
        window.gis.findings.check()
        window.gis.table.select([5])
        window.gis.map.fit(shapely.get_coordinates(window.gis.table.open_layer.own.shapes[5]), min_span_m=3000)
        window.gis.tools["move"].trigger()
        save("gis", lambda: window.gis.findings.summary.text())
        window.quit_anyway()


if __name__ == "__main__":
    main(sys.argv[1])
