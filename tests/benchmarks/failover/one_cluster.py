"""One centre's share of the faults, in namespaces of its own. It reads plan.json, and writes records.json."""

import json
import sys
import time
from pathlib import Path

import psycopg

from tests.benchmarks.failover import network
from tests.benchmarks.failover.centre import Centre, Stuck
from tests.benchmarks.failover.faults import inject
from tests.benchmarks.failover.report import progress_line

_SETTLE_S = 30


def _inject_all(centre, faults, stuck):
    for fault in faults:
        try:
            inject(centre, fault)
        except Stuck as error:
            stuck.append(f"fault {fault['number']} ({fault['kind']}): {error}")
            print(stuck[-1], flush=True)
            # The fault has been taken away. If the centre does not come back even now, the run is over.
            centre.wait_until_whole()
            fault["healed_at"] = centre.wait_for_shared_work(after=time.time())
        else:
            print(progress_line(fault), flush=True)


def _settled_log(centre):
    """Returns the log once the last pages have gone and every seat has read to its end, or else as it is by then."""
    centre.order_seats("stop typing")
    deadline = time.monotonic() + _SETTLE_S
    while True:
        for seat in centre.seats:
            seat.state = None
        centre.order_seats("tell state")
        centre.wait_for("the seats' states", lambda: all(seat.state for seat in centre.seats))
        log = centre.read_log()
        is_settled = all(seat.state["position"] == log[-1]["position"] for seat in centre.seats)
        if is_settled or time.monotonic() > deadline:
            return log


def main(folder):
    plan = json.loads((folder / "plan.json").read_text(encoding="utf-8"))
    network.build()
    centre = Centre(folder)
    stuck = []
    log = []
    try:
        centre.start(plan["seed"])
        print("the centre is working", flush=True)
        _inject_all(centre, plan["faults"], stuck)
    except (Stuck, psycopg.OperationalError) as error:
        stuck.append(f"the run stopped: {error}")
    try:
        log = _settled_log(centre)
    except (Stuck, psycopg.Error) as error:
        stuck.append(f"the log could not be read: {error}")
    records = {
        "faults": plan["faults"],
        "stuck": stuck,
        "commands": [command for seat in centre.seats for command in seat.commands],
        "states": {seat.name: seat.state for seat in centre.seats},
        "pages": centre.webhook.pages,
        "log": log,
    }
    (folder / "records.json").write_text(json.dumps(records), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
