"""A whole recommendation for 300 units against OSRM and networkx, in one run.

python -m tests.benchmarks.routing EXTRACT [PYTHON_WITH_OSRM ...]
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import shapely

from boxalarm import plane
from boxalarm.centre.loading import create, import_layers
from boxalarm.centre.service import Centre
from boxalarm.centre.workspace import Workspace
from boxalarm.dispatch.state import Place
from boxalarm.gis.importer import Request
from tests.ashby import write_csv
from tests.benchmarks.timing import times_ms

UNITS, CALLS = 300, 100
KINDS = ("engine", "engine als", "ambulance als", "ladder", "engine ladder", "ambulance", "chief")


def build(folder, extract):
    """Every unit stands somewhere different, on a random road."""
    create(folder / "roads", requests=[Request("roads", [extract])])
    graph, rng = Centre(folder / "roads").atlas.router.graph, np.random.default_rng(1)
    roads = rng.choice(np.flatnonzero(graph.leads_in & graph.leads_out), UNITS + CALLS, replace=False) // 2
    spots = shapely.line_interpolate_point(graph.lines.shapes()[roads], rng.random(len(roads)), normalized=True)
    points = [plane.to_lat_lon(*xy) for xy in shapely.get_coordinates(spots).tolist()]
    needs = [("engine", 3, "primary"), ("ladder", 2, "primary"), ("chief", 1, "primary"), ("als", 1, "secondary")]
    tables = {
        "stations": [("station", "lat", "lon"), *((n, *at) for n, at in enumerate(points[:UNITS]))],
        "units": [("unit", "station", "capabilities"), *((f"U{n}", n, KINDS[n % len(KINDS)]) for n in range(UNITS))],
        "responses": [("response", "capability", "count", "kind"), *(("BOX", *need) for need in needs)],
        "natures": [("nature", "response"), ("HOUSE", "BOX")],
    }
    for name, rows in tables.items():
        write_csv(folder / f"{name}.csv", rows)
    import_layers(Workspace(folder / "roads"), [Request(name, [folder / f"{name}.csv"]) for name in tables])
    return Centre(folder / "roads"), points, roads


def main(extract, *peers):
    with tempfile.TemporaryDirectory() as scratch:
        centre, points, roads = build(Path(scratch), Path(extract))
        graph, nature = centre.atlas.router.graph, centre.nature("HOUSE")
        calls = [Place("", *plane.to_xy(*at)) for at in points[UNITS:]]

        def median_ms(work, cases):
            work(cases[0])
            centre.world.placer.destination.cache_clear()  # every call is snapped afresh
            return float(np.median(times_ms(work, cases)))

        plain = median_ms(lambda call: centre.recommend(nature, call), calls[:20])
        centre.speed_up(background=False)
        results = {
            "Boxalarm: snap the call, rank all, pick": median_ms(lambda call: centre.recommend(nature, call), calls),
            "Boxalarm, and word all 300 reasons": median_ms(
                lambda call: centre.recommend(nature, call).recommendation.ranking, calls
            ),
            "Boxalarm on scipy": plain,
        }
        backwards, edges = nx.DiGraph(), np.flatnonzero(graph.travel_ms > 0)
        ends = graph.ends[:, ::-1].ravel()[edges].tolist(), graph.ends.ravel()[edges].tolist()
        backwards.add_weighted_edges_from(zip(*ends, graph.travel_ms[edges].tolist(), strict=True))
        targets = graph.ends[roads[UNITS : UNITS + 20], 0].tolist()
        results["networkx, one reverse search, no turns"] = median_ms(
            lambda node: nx.single_source_dijkstra_path_length(backwards, node), targets
        )
        lon_lat = [point[::-1] for point in points]
        (Path(scratch) / "points.json").write_text(json.dumps([lon_lat[:UNITS], lon_lat[UNITS:]]))
        for python in peers:
            command = [python, Path(__file__).with_name("osrm_peer.py"), extract, Path(scratch) / "points.json"]
            results |= json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()[-1])
    print(f"{len(graph.junction_xy):,} junctions, {len(graph.length_m):,} roads, {UNITS} units")
    for name, ms in results.items():
        print(f"{name:55} {ms:8.2f} ms {ms / next(iter(results.values())):7.1f}x")


if __name__ == "__main__":
    main(*sys.argv[1:])
