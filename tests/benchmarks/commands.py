"""Whole `boxalarm do` and `board` processes, beside those of another installation.

python -m tests.benchmarks.commands WORKSPACE [PYTHON]
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

ROUNDS = 40
CALL = (
    ("do", "new HOUSE 21 N Havenridge Dr"),
    ("do", "dispatch {call}"),
    ("do", "note {call} nothing showing"),
    ("board",),
    ("board", "--json"),
    ("do", "close {call} completed"),
    ("do", "new HOUSE 21 N Havenridge Dr; send=yes"),
    ("do", "close {second} completed"),
)


def seconds(python, folder, verb, *words):
    began = time.perf_counter()
    subprocess.run([python, "-m", "boxalarm", verb, folder, *words], check=True, capture_output=True)
    return time.perf_counter() - began


def paired_ratio(ours, theirs):
    """Compares each run with the one beside it, since a shared host changes speed from minute to minute."""
    return median(our / their for our, their in zip(ours, theirs, strict=True))


def main(workspace, *others):
    pythons = [sys.executable, *others]
    times = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        folders = [shutil.copytree(workspace, Path(scratch) / "ours")]
        for number, python in enumerate(others):  # an older one cannot open our workspace, so each makes its own demo
            folders.append(Path(scratch) / str(number))
            seconds(python, folders[-1], "demo")
        # The first round only warms the caches. The installations take turns, so that noise falls on each alike.
        for round_number in range(ROUNDS + 1):
            calls = {"call": 2 * round_number + 1, "second": 2 * round_number + 2}
            for command in CALL:
                for python, folder in zip(pythons, folders, strict=True):
                    taken = seconds(python, folder, *(word.format(**calls) for word in command))
                    if round_number > 0:
                        times[command, python].append(taken)
    for command in CALL:
        ours, *theirs = (times[command, python] for python in pythons)
        beside = "".join(f"  against {median(other):.2f} s: {paired_ratio(ours, other):.2f}x" for other in theirs)
        print(f"{' '.join(command):44} {median(ours):.2f} s{beside}")


if __name__ == "__main__":
    main(*sys.argv[1:])
