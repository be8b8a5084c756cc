"""Times OSRM's table for the routing benchmark. It runs under a Python of its own: OSRM has no wheel for 3.11."""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

import osrm


def median_ms(engine, units, calls, hints):
    times = []
    for call in calls:
        asked = osrm.TableParameters(
            coordinates=[*units, call], sources=list(range(len(units))), destinations=[len(units)]
        )
        if hints:
            asked.hints = [*hints, None]
            asked.generate_hints, asked.skip_waypoints = False, True
        began = time.perf_counter()
        reply = engine.Table(asked)
        times.append(time.perf_counter() - began)
    return statistics.median(times) * 1000, reply


def main(extract, points):
    units, calls = ([tuple(point) for point in group] for group in json.loads(Path(points).read_text()))
    car = next(Path(osrm.__file__).parent.parent.rglob("car.lua"))
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(extract, f"{scratch}/map.osm.pbf")
        for step in (["extract", "map.osm.pbf", "-p", car], ["contract", "map.osrm"]):
            subprocess.run([sys.executable, "-m", "osrm", *step], cwd=scratch, check=True, capture_output=True)
        engine = osrm.OSRM(storage_config=f"{scratch}/map.osrm", algorithm="CH", use_shared_memory=False)
        plain_ms, reply = median_ms(engine, units, calls, None)
        hinted_ms, _ = median_ms(engine, units, calls, [source["hint"] for source in reply["sources"]])
    name = f"osrm-bindings {version('osrm-bindings')}, CH table"
    print(json.dumps({f"{name}, without hints": plain_ms, f"{name}, with hints": hinted_ms}))


if __name__ == "__main__":
    main(*sys.argv[1:])
