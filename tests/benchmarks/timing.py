import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np


def times_ms(work, cases):
    found = []
    for case in cases:
        began = time.perf_counter()
        work(case)
        found.append(time.perf_counter() - began)
    return np.array(found) * 1000


def _ticks():
    stat = Path("/proc/stat")
    return np.array(stat.read_text().split()[1:9], dtype=float) if stat.exists() else np.zeros(8)


@contextmanager
def steal_reported():
    """A virtual machine's host may keep it waiting, which is in every time measured."""
    before = _ticks()
    yield
    user, nice, system, _, _, irq, soft, stolen = _ticks() - before
    if stolen:
        print(f"the host withheld {stolen / (user + nice + system + irq + soft + stolen):.0%} of the CPU time wanted")
