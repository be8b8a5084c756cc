"""A whole recommendation for 300 units against OSRM and networkx, in one run.

python -m tests.benchmarks.routing EXTRACT [PYTHON_WITH_OSRM ...]
"""

import gc
import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import networkx as nx
import numpy as np
import shapely

from boxalarm.centre.service import Centre
from boxalarm.dispatch.state import Place
from boxalarm.geometry import plane
from boxalarm.gis.importer import Request
from boxalarm.workbench.loading import create, import_layers
from boxalarm.workspace.folder import Workspace
from tests.ashby import write_csv
from tests.benchmarks.timing import times_ms

UNITS, CALLS, ROUND = 300, 300, 20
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


def ask_peer(peer, units, calls):
    print(json.dumps([[point[::-1] for point in group] for group in (units, calls)]), file=peer.stdin, flush=True)
    return json.loads(next(line for line in peer.stdout if line.startswith("{")))


def main(extract, *pythons):
    """In rounds, each with calls of its own, so that a busy spell of the machine falls on all alike."""
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        centre, points, roads = build(Path(scratch), Path(extract))
        plain, graph, nature = Centre(centre.workspace.folder), centre.atlas.router.graph, centre.nature("HOUSE")
        centre.speed_up(background=False)
        backwards, edges = nx.DiGraph(), np.flatnonzero(graph.travel_ms > 0)
        ends = graph.ends[:, ::-1].ravel()[edges].tolist(), graph.ends.ravel()[edges].tolist()
        backwards.add_weighted_edges_from(zip(*ends, graph.travel_ms[edges].tolist(), strict=True))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        script = Path(__file__).with_name("osrm_peer.py")
        peers = [stack.enter_context(subprocess.Popen([python, script, extract], **pipes)) for python in pythons]
        for peer in peers:
            ask_peer(peer, points[:UNITS], points[-1:])  # waits until it is ready
        gc.freeze()  # or collecting networkx's graph is in everybody's times

        def afresh(work, cases):
            centre.world.placer.destination.cache_clear()  # every call is snapped again
            return times_ms(work, cases)

        found = defaultdict(list)
        for first in range(UNITS, UNITS + CALLS, ROUND):
            calls = [Place("", *plane.to_xy(*at)) for at in points[first : first + ROUND]]
            times = {
                "Boxalarm: snap the call, rank all, pick": afresh(lambda call: centre.recommend(nature, call), calls),
                "Boxalarm, and word all 300 reasons": afresh(
                    lambda call: centre.recommend(nature, call).recommendation.ranking, calls
                ),
                "Boxalarm on scipy": times_ms(lambda call: plain.recommend(nature, call), calls[:3]),
                "networkx, one reverse search, no turns": times_ms(
                    lambda node: nx.single_source_dijkstra_path_length(backwards, node),
                    graph.ends[roads[first : first + 3], 0].tolist(),
                ),
            }
            for peer in peers:
                times |= ask_peer(peer, points[:UNITS], points[first : first + ROUND])
            for name, each in times.items():
                found[name].extend(each)
    print(f"{len(graph.junction_xy):,} junctions, {len(graph.length_m):,} roads, {UNITS} units")
    results = {name: np.median(each) for name, each in found.items()}
    for name, ms in results.items():
        print(f"{name:55} {ms:8.2f} ms {ms / next(iter(results.values())):7.1f}x")


if __name__ == "__main__":
    main(*sys.argv[1:])
