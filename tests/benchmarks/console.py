"""The console itself, on a metro with 500 moving units and 50 open incidents. Linux only: it reads /proc.

python -m tests.benchmarks.console METRO [SOAK_MINUTES]

It runs in a real window if there is a display. The gateway is in the console, as on a single seat.
"""

import json
import os
import random
import subprocess
import sys
import time
from pathlib import Path

OPEN_CALLS = 50


def tree():
    """This process and its children, such as the router."""
    children = (pid for task in Path("/proc/self/task").iterdir() for pid in (task / "children").read_text().split())
    return [Path("/proc", pid) for pid in ("self", *children)]


def cpu_s():
    fields = [(process / "stat").read_text().rpartition(")")[2].split() for process in tree()]
    return sum(int(each[11]) + int(each[12]) for each in fields) / os.sysconf("SC_CLK_TCK")


def memory_mb():
    """Proportional set size, which counts what is shared once."""
    lines = (line for process in tree() for line in (process / "smaps_rollup").read_text().splitlines())
    return sum(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024


class Driver:
    """In a process of its own, so that it starts as a console does."""

    def __init__(self, folder, launched_at, addresses):
        from boxalarm.cli.app import app_for

        app_for(["console"])  # before Qt is imported, as in the command
        from boxalarm.ui.launch import open_console

        self.addresses, self.rng = addresses, random.Random(1)
        self.window = window = open_console(Path(folder), drill=False)
        window.tones.is_on = False
        window.resize(1920, 1050)
        window.taker.type_in(addresses[0], "HOUSE")
        self.until(lambda: window.form.units and window.desk.board)
        print(f"launch to a recommendation: {time.time() - launched_at:.2f} s")
        self.until(window.map.is_settled)
        print(f"launch to the map drawn in full: {time.time() - launched_at:.2f} s")
        window.taker.discard()

    def rest(self, seconds):
        from PySide6.QtCore import QEventLoop, Qt, QTimer

        loop, timer = QEventLoop(), QTimer(timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(loop.quit)
        timer.start(round(1000 * seconds))
        loop.exec()

    def until(self, condition):
        while not condition():
            self.rest(0.003)

    def frames(self, title, step):
        import numpy as np

        canvas, taken = self.window.map, []
        for number in range(400):
            step(canvas._camera, number)
            began = time.perf_counter()
            canvas.repaint()
            taken.append(1000 * (time.perf_counter() - began))
            self.rest(0.012)
        print(f"{title} frame: median {np.median(taken):.1f} ms, p95 {np.percentile(taken, 95):.1f} ms")

    def enter(self, title, addresses, pause_s):
        """The nature is in already, so Enter on the location is the last key."""
        import numpy as np
        from PySide6.QtCore import Qt
        from PySide6.QtTest import QTest

        form, canvas, listed, drawn = self.window.form, self.window.map, [], []
        taker, painted = self.window.taker, []

        def paint(event):
            type(form.advice).paintEvent(form.advice, event)
            painted.extend([time.perf_counter()] * bool(form.advice.entries))

        form.advice.paintEvent = paint
        for address in addresses:
            taker.discard()
            taker.edit("nature", "HOUSE")
            QTest.keyClicks(form.fields.location, address)
            self.until(lambda: taker.draft.place)
            self.rest(pause_s * self.rng.uniform(0.6, 1.6))
            painted.clear()
            began = time.perf_counter()
            QTest.keyClick(form.fields.location, Qt.Key.Key_Return)
            self.until(lambda: painted)
            listed.append(1000 * (painted[0] - began))
            self.until(lambda: canvas.routes and canvas.shows_routes())
            drawn.append(1000 * (time.perf_counter() - began))
        taker.discard()
        for what, each in (("the recommendation drawn", listed), ("its routes on the map", drawn)):
            print(f"Enter {title} to {what}: median {np.median(each):.0f} ms, p95 {np.percentile(each, 95):.0f} ms")

    def soak(self, minutes):
        """A call every two seconds, taken through the form, worked, and closed when it is the oldest of 50."""
        from boxalarm.dispatch.commands import parse

        window, began, sizes = self.window, time.time(), []
        while time.time() - began < 60 * minutes:
            window.taker.type_in(self.rng.choice(self.addresses), self.rng.choice(["CHEST", "FALL", "CAR", "HOUSE"]))
            self.rest(1)
            window.keyboard.in_turn(window.taker.send)
            self.rest(1)
            window.taker.discard()
            calls = sorted(window.desk.board.calls, key=lambda row: int(row.call.id))
            lines = [
                f"{verb} {' '.join(calls[n].units)}"
                for verb, n in (("enroute", -1), ("onscene", -20))
                if calls[n].units
            ]
            lines += [f"close {row.call.id} Completed" for row in calls[:-OPEN_CALLS]]
            alerts = window.desk.board.state.alerts.values()
            for line in lines + ["ack all"] * any(not each.is_acknowledged for each in alerts):
                window.desk.do(parse(line))
            sizes.append(memory_mb())
        sixths = [sizes[len(sizes) * n // 6 : len(sizes) * (n + 1) // 6] for n in range(6)]
        print(f"soak of {len(sizes)} calls, MB in each sixth: {' '.join(f'{sum(s) / len(s):.0f}' for s in sixths)}")

    def run(self, minutes):
        canvas = self.window.map
        self.until(lambda: sum(unit.heading_deg is not None for unit in canvas.units) > 400)
        canvas.home()
        self.rest(15)
        before = cpu_s()
        self.rest(20)
        print(f"untouched: {100 * (cpu_s() - before) / 20:.0f}% of one core, {memory_mb():.0f} MB")
        self.enter("after half a second", self.addresses[1:41], 0.5)
        self.enter("at once", self.addresses[41:81], 0)
        self.frames("pan", lambda camera, n: camera.drag(14, 9 if n // 100 % 2 else -9))
        self.frames("zoom", lambda camera, n: n % 10 or camera.zoom_by(-0.5 if n // 80 % 2 == 0 else 0.5))
        print(f"after all that: {memory_mb():.0f} MB")
        if minutes:
            self.soak(minutes)
        self.window.quit_anyway()


def main(source, minutes=0):
    from boxalarm.centre.service import Centre
    from tests.benchmarks.fleet import running, tracked_copy

    with tracked_copy(source) as folder:
        with Centre(folder) as centre:
            centre.speed_up(background=False)
            doors = random.Random(1).sample(centre.atlas.gazetteer.points.xy.tolist(), 400)
            labels = (centre.atlas.geocoder.reverse.address(x, y).label for x, y in doors)
            addresses = [label for label in labels if centre.geocode(label).status == "verified"]
            for number, address in enumerate(addresses[-OPEN_CALLS:], 1):
                centre.do(f"new {'HOUSE' if number % 10 == 0 else 'CHEST'} {address}; send=yes")
                centre.do(f"enroute {' '.join(centre.state.units_on(str(number)))}")
        with running("simulate", folder, "--seconds", 7200):
            time.sleep(15)  # it works out its routes first
            job = json.dumps([str(folder), time.time(), addresses[:-OPEN_CALLS], float(minutes)])
            subprocess.run(
                [sys.executable, "-m", "tests.benchmarks.console", "--drive"], input=job.encode(), check=True
            )


if __name__ == "__main__":
    if sys.argv[1] == "--drive":
        *opening, minutes = json.load(sys.stdin)
        Driver(*opening).run(minutes)
    else:
        main(*sys.argv[1:])
