"""Start-up and command time with a long log against a short one.

python -m tests.benchmarks.log
"""

import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from functools import reduce
from pathlib import Path

import numpy as np

from boxalarm.centre.service import Centre
from boxalarm.dispatch.applying import apply
from boxalarm.journal.local_journal import SNAPSHOT_EVERY
from boxalarm.store.stored_form import from_row, to_row
from tests import ashby
from tests.benchmarks.timing import times_ms

SIZES = (10_000, 1_000_000)
CALL = (
    "new HOUSE 68 Alder St; send=yes",
    "enroute E1 L1 Q2 BC2",
    "onscene E1 L1",
    "note E1 nothing showing",
    "close E1 completed",
)


def grow(folder, size):
    """One real call's events, again and again under new numbers: all at one address, the worst case for look-ups."""
    with Centre(folder) as centre:
        for line in CALL:
            centre.do(line)
        log, state = centre.journal.log, centre.state
        pattern = [to_row(event) for event in log.read(0)]
        while state.position < size:
            events = []
            for number in range(state.last_incident + 1, state.last_incident + 11):
                for row in pattern:
                    data = re.sub('"(id|incident)": "1"', rf'"\1": "{number}"', row.data)
                    events.append(from_row(row._replace(incident=row.incident and str(number), data=data)))
            log.append(events, after=state.position, who="benchmark", seat="benchmark")
            before, state = state, reduce(apply, events, state)
            if state.position < size and state.position // SNAPSHOT_EVERY > before.position // SNAPSHOT_EVERY:
                log.save_snapshot(state)
    return state.position


def main():
    with tempfile.TemporaryDirectory() as scratch:
        source = ashby.build(Path(scratch))
        folders = [shutil.copytree(source, Path(scratch) / str(size)) for size in SIZES]
        counts = [grow(folder, size) for folder, size in zip(folders, SIZES, strict=True)]
        centres = [Centre(folder) for folder in folders]
        trials = {
            "open the workspace": (30, lambda n: Centre(folders[n]).close()),
            "a whole `boxalarm board` process": (
                5,
                lambda n: subprocess.run(
                    [sys.executable, "-m", "boxalarm", "board", folders[n]], check=True, capture_output=True
                ),
            ),
            "five commands, call to close": (30, lambda n: [centres[n].do(line) for line in CALL]),
            "search": (30, lambda n: centres[n].do("search alder house")),
        }
        print(f"SQLite {sqlite3.sqlite_version}; {counts[0]:,} and {counts[1]:,} events")
        for name, (repeats, work) in trials.items():
            short, long = np.median(times_ms(work, [0, 1] * repeats).reshape(-1, 2), axis=0)
            print(f"{name:35} {short:8.1f} ms {long:8.1f} ms {long / short:5.2f}x")


if __name__ == "__main__":
    main()
