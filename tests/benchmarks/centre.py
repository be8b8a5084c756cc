"""From a status change to its being on every console, while 500 units report each second.

python -m tests.benchmarks.centre METRO
"""

import multiprocessing
import os
import random
import sys
import time
from contextlib import ExitStack

import numpy as np

from boxalarm.centre.service import Centre
from boxalarm.geometry import plane
from boxalarm.journal.sharing import share
from boxalarm.workspace.folder import Workspace
from tests.benchmarks.fleet import MOVING, running, tracked_copy
from tests.benchmarks.timing import times_ms
from tests.postgres import Server, until

CONSOLES, CHANGES = 10, 400


def console(source, folder, has_window, pipe):
    """A console's own desk, with or without the window on it. It has its own copy of the log."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtCore import QTimer

    from boxalarm.ui.desk import Desk
    from boxalarm.ui.qt import application
    from boxalarm.ui.window import Console

    folder.mkdir()
    for name in ("workspace.json", "policy.toml", "map", "cache"):
        (folder / name).symlink_to(source / name)
    app, seen = application(), {}
    window = Console() if has_window else None
    desk = window.desk if window else Desk()
    if window:
        window.tones.is_on = False
        window.show()

    def note():
        if not seen:
            pipe.send("ready")
        for position in range(max(seen, default=-1) + 1, desk.board.state.position + 1):
            seen[position] = time.time()

    desk.logged.connect(note)
    desk.open(folder)
    watch = QTimer(interval=500)
    watch.timeout.connect(lambda: app.exit() if pipe.poll() else None)
    watch.start()
    app.exec()
    pipe.send(seen)
    (window or desk).close()


def closures_ms(centre, rng):
    """From giving the command to having the next ranking."""
    graph, nature = centre.atlas.router.graph, centre.nature("HOUSE")
    centre.speed_up(background=False)

    def close(xy):
        here = "{:.6f},{:.6f}".format(*plane.to_lat_lon(*xy))
        centre.do(f"closure {here}; reason=test")
        centre.recommend(nature, centre.locate(here))

    roads = rng.sample(np.flatnonzero(graph.leads_in[::2]).tolist(), 41)
    return times_ms(close, [graph.lines.line(road)[0] for road in roads])[1:]


def main(source):
    context, rng = multiprocessing.get_context("spawn"), random.Random(1)
    with ExitStack() as stack:
        folder, server = stack.enter_context(tracked_copy(source)), stack.enter_context(Server.started())
        share(Workspace(folder), server.new_database())
        pipes = []
        for number in range(CONSOLES):
            ours, theirs = context.Pipe()
            process = context.Process(target=console, args=(folder, folder.parent / str(number), not number, theirs))
            process.start()
            stack.callback(process.join)
            stack.callback(process.kill)
            pipes.append(ours)
        for pipe in pipes:
            pipe.recv()
        stack.enter_context(running("gateway", folder)).stdout.readline()
        stack.enter_context(running("simulate", folder))
        centre = stack.enter_context(Centre(folder))
        until(lambda: centre.tick() and len(centre.world.fixes) == MOVING, 180)
        time.sleep(20)  # the consoles finish building their hierarchies
        sent, units = {}, list(centre.atlas.agency.units)
        taken, started = centre.journal.log.feed_health()[1]["accepted"], time.time()
        for _ in range(CHANGES):
            unit, began = rng.choice(units), time.time()
            centre.do(f"oos {unit} test; by=me" if centre.state.of(unit).status == "available" else f"available {unit}")
            sent[centre.state.position] = began
            time.sleep(rng.uniform(0.05, 0.25))
        rate = (centre.journal.log.feed_health()[1]["accepted"] - taken) / (time.time() - started)
        time.sleep(1)
        seen = [pipe.send("stop") or pipe.recv() for pipe in pipes]
        all_ms = [1000 * (max(each[position] for each in seen) - at) for position, at in sent.items()]
        print(f"{rate:.0f} fixes a second accepted")
        for title, found in (("status change on all 10 consoles", all_ms), ("closure", closures_ms(centre, rng))):
            print(f"{title}: median {np.median(found):.0f} ms, p99 {np.percentile(found, 99):.0f} ms")


if __name__ == "__main__":
    main(sys.argv[1])
