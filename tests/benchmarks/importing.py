"""Time and peak memory of `boxalarm import` as the address file grows. Linux only.

python -m tests.benchmarks.importing ADDRESSES_CSV
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SIZES = (100, 50_000, 150_000, 500_000)  # the first is the cost of starting at all


def measure(folder, source, size):
    with source.open(encoding="utf-8") as whole, (folder / "a.csv").open("w", encoding="utf-8") as part:
        part.writelines(next(whole) for _ in range(size + 1))
    command = [sys.executable, "-m", "boxalarm"]
    subprocess.run([*command, "init", folder / str(size)], check=True, stdout=subprocess.DEVNULL)
    began = time.perf_counter()
    process = subprocess.Popen(
        [*command, "import", folder / str(size), "addresses", folder / "a.csv"], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def main(source):
    with tempfile.TemporaryDirectory() as scratch:
        results = {size: measure(Path(scratch), Path(source), size) for size in SIZES}
    (start_s, start_mb), (unit_s, unit_mb) = results[SIZES[0]], results[SIZES[1]]
    for size, (seconds, mb) in results.items():
        slower, larger = (seconds - start_s) / (unit_s - start_s), (mb - start_mb) / (unit_mb - start_mb)
        print(f"{size:8,} rows {seconds:6.1f} s {mb:6.0f} MB  above start-up: {slower:.1f}x time, {larger:.1f}x memory")


if __name__ == "__main__":
    main(*sys.argv[1:])
