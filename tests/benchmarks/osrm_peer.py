"""Times OSRM's table for the routing benchmark. It runs under a Python of its own: OSRM has no wheel for 3.11."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

import osrm


def times_ms(engine, units, calls, hints):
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
        times.append(1000 * (time.perf_counter() - began))
    return times, reply


def main(extract):
    """Each line of input is one round's units and calls, and is answered with their times."""
    name = f"osrm-bindings {version('osrm-bindings')}, CH table"
    car = next(Path(osrm.__file__).parent.parent.rglob("car.lua"))
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(extract, f"{scratch}/map.osm.pbf")
        for step in (["extract", "map.osm.pbf", "-p", car], ["contract", "map.osrm"]):
            subprocess.run([sys.executable, "-m", "osrm", *step], cwd=scratch, check=True, capture_output=True)
        engine = osrm.OSRM(storage_config=f"{scratch}/map.osrm", algorithm="CH", use_shared_memory=False)
        for line in sys.stdin:
            units, calls = ([tuple(point) for point in group] for group in json.loads(line))
            plain, reply = times_ms(engine, units, calls, None)
            hinted, _ = times_ms(engine, units, calls, [source["hint"] for source in reply["sources"]])
            print(json.dumps({f"{name}, without hints": plain, f"{name}, with hints": hinted}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
