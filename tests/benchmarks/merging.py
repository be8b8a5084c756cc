"""How long the merge takes after a long outage, in which two seats each worked their own calls.

python -m tests.benchmarks.merging
"""

import tempfile
import time
from pathlib import Path

import pytest

from tests import ashby
from tests.postgres import Server
from tests.seats import Room

CALLS = (10, 100, 1000)  # at each seat


def work(seat, unit, calls):
    for number in range(calls):
        seat.do(f"new TRASH 68 Alder St; send={unit}", f"enroute {unit}", f"onscene {unit}")
        seat.do(f"note {unit} number {number}", f"close {unit} Completed")


def main():
    with Server.started() as server, pytest.MonkeyPatch.context() as patch:
        for calls in CALLS:
            with tempfile.TemporaryDirectory() as scratch:
                folder = Path(scratch)
                with Room(server, ashby.build(folder), folder, patch) as room:
                    shared, alone = room.sit(2)
                    alone.unplug()
                    work(shared, "E1", calls)
                    work(alone, "Q2", calls)
                    alone.plug(merges=False)
                    before, began = room.end(), time.perf_counter()
                    alone.plug()
                    print(f"{calls} calls, {room.end() - before:,} events: {time.perf_counter() - began:.2f} s")


if __name__ == "__main__":
    main()
