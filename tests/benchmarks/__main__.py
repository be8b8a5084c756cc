"""Runs every benchmark, each in a process of its own."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.timing import steal_reported

NAMES = ("routing", "geocoding", "importing", "commands", "log", "centre", "merging", "coverage", "month", "console")


def python(*arguments):
    subprocess.run([sys.executable, "-u", "-m", *map(str, arguments)], check=True)


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"only these, of {', '.join(NAMES)}")
    parser.add_argument("--folder", type=Path, help="keep the demo workspaces here, for the next run")
    parser.add_argument("--extract", type=Path, default="../shared/data/scale/porto.osm.pbf", help="for routing")
    parser.add_argument("--osrm", action="append", default=[], metavar="PYTHON", help="one that has osrm-bindings")
    parser.add_argument("--against", action="append", default=[], metavar="PYTHON", help="one with another Boxalarm")
    parser.add_argument("--soak", type=float, default=30, metavar="MINUTES")
    asked = parser.parse_args()
    if unknown := set(asked.names) - set(NAMES):
        parser.error(f"there is no benchmark {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = asked.folder or Path(scratch)
        folder.mkdir(exist_ok=True)

        def demo(size):
            if not (folder / size).exists():
                python("boxalarm", "demo", folder / size, "--size", size)
            return folder / size

        def metro_made_by(other):
            if not (metro := folder / f"metro-{asked.against.index(other)}").exists():
                subprocess.run([other, "-m", "boxalarm", "demo", metro, "--size", "metro"], check=True)
            return metro

        def addresses():
            if not (table := folder / "addresses.csv").exists():
                python("boxalarm", "export", demo("metro"), "addresses", table)
            return table

        arguments = {
            "routing": lambda: (asked.extract, *asked.osrm),
            "importing": lambda: [addresses()],
            "commands": lambda: (demo("county"), *asked.against),
            "log": list,
            "merging": list,
            "month": lambda: [demo("county")],
            "console": lambda: (demo("metro"), asked.soak),
        }
        for name in asked.names or NAMES:
            print(f"\n== {name}", flush=True)
            given = arguments[name]() if name in arguments else [demo("metro")]
            with steal_reported():
                python(f"tests.benchmarks.{name}", *given)
                if name == "console":
                    for other in asked.against:
                        python("tests.benchmarks.console_against", metro_made_by(other), other)


if __name__ == "__main__":
    main()
