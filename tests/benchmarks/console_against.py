"""The console benchmark, by turns with that of another checkout.

python -m tests.benchmarks.console_against METRO PYTHON [ROUNDS]

PYTHON is that of the other checkout's environment. Both work on the same metro, so the older must have made it.
"""

import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from statistics import median

ROUNDS = 5
FIGURE = re.compile(r"(?P<statistic>median|p95)? ?(?P<value>[0-9.]+) ?(?P<unit>ms|s|%|MB)(?![a-z])")


def checkout_of(python):
    found = subprocess.check_output([python, "-c", "import boxalarm; print(boxalarm.__file__)"], text=True)
    return Path(found.strip()).parents[2]


def figures_in(printed):
    """
    >>> figures_in("pan frame: median 4.7 ms, p95 11.4 ms\\nuntouched: 15% of one core, 634 MB")
    {'pan frame, median ms': 4.7, 'pan frame, p95 ms': 11.4, 'untouched, %': 15.0, 'untouched, MB': 634.0}
    """
    figures = {}
    for line in printed.splitlines():
        title, _, rest = line.partition(": ")
        for found in FIGURE.finditer(rest):
            measure = " ".join(filter(None, (found["statistic"], found["unit"])))
            figures[f"{title}, {measure}"] = float(found["value"])
    return figures


def run(python, metro):
    command = [python, "-m", "tests.benchmarks.console", Path(metro).absolute()]
    return figures_in(subprocess.check_output(command, cwd=checkout_of(python), text=True))


def spread(values):
    return f"{median(values):g} ({min(values):g} to {max(values):g})"


def main(metro, other, rounds=ROUNDS):
    pythons = [sys.executable, other]
    taken = defaultdict(lambda: defaultdict(list))
    for number in range(int(rounds)):
        for python in reversed(pythons) if number % 2 else pythons:  # neither always goes first
            for title, value in run(python, metro).items():
                taken[title][python].append(value)
    print(f"{'medians and ranges':70} {'this':22} {'the other':22} ratio")
    for title, runs in taken.items():
        ours, theirs = (runs[python] for python in pythons)
        print(f"{title:70} {spread(ours):22} {spread(theirs):22} {median(ours) / median(theirs):.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
