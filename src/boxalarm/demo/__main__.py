"""`python -m boxalarm.demo FOLDER` writes the demo county's source files."""

import sys
from argparse import ArgumentParser
from pathlib import Path

from boxalarm.demo import NAME, write_sources


def main() -> None:
    parser = ArgumentParser(prog="python -m boxalarm.demo", description=f"Write the source files of {NAME}.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--size", choices=("county", "metro"), default="county")
    options = parser.parse_args()
    try:
        write_sources(options.folder, size=options.size, progress=lambda step: print(step, file=sys.stderr))
    except OSError as error:
        sys.exit(f"Cannot write to {options.folder}: {error.strerror}")


if __name__ == "__main__":
    main()
