"""One of several consoles that race for the same units. It prints each command that it is told has been kept."""

import hashlib
import itertools
import sys
import time
from contextlib import suppress
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre

folder, name, stop, last = Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]), Path(sys.argv[4])
with Centre(folder) as centre:
    for number in itertools.count():
        if stop.exists():
            break
        with suppress(BoxalarmError):
            kept = centre.do(f"new TRASH 68 Alder St; note=race {name}-{number}")
            print("queued" if kept.is_queued else "shared", f"{name}-{number}", flush=True)
        unit = ("E1", "Q2")[number % 2]
        with suppress(BoxalarmError):
            centre.do(f"dispatch {kept.incident} {unit}")
            time.sleep(0.02)
            centre.do(f"available {unit}")
        for line in (f"close {kept.incident} completed", "ack all"):
            with suppress(BoxalarmError):
                centre.do(line)
        time.sleep(0.15)
    while centre.tick() and centre.journal.trouble:
        time.sleep(0.1)
    print("drained", flush=True)
    while not last.exists():
        time.sleep(0.05)
    print("state", hashlib.sha256(repr(centre.journal.catch_up()).encode()).hexdigest(), flush=True)
