"""Injects faults into real Patroni clusters while three seats and a gateway work, and checks that nothing is lost.

It needs root, iproute2 and nftables. Everything runs in namespaces of its own, which end with it.
"""

import argparse
import json
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.cluster.programs import check_programs, is_root
from tests.benchmarks.failover import network
from tests.benchmarks.failover.faults import plan
from tests.benchmarks.failover.report import print_figures, print_verdicts
from tests.benchmarks.timing import steal_reported


def _arguments():
    parser = argparse.ArgumentParser("python -m tests.benchmarks.failover", description=__doc__)
    parser.add_argument("--faults", type=int, default=100, metavar="N")
    parser.add_argument("--seed", type=int, default=1, metavar="S")
    parser.add_argument("--clusters", type=int, default=2, metavar="K", help="run side by side, sharing out the faults")
    parser.add_argument("--save", type=Path, metavar="FILE", help="the raw records, as JSON")
    parser.add_argument("--logs", type=Path, metavar="FOLDER", help="keep each program's log here")
    asked = parser.parse_args()
    if not 1 <= asked.clusters <= asked.faults:
        parser.error("there must be at least one cluster, and at least one fault for each")
    if asked.save and not asked.save.parent.is_dir():
        parser.error(f"there is no folder {asked.save.parent}")
    try:
        check_programs()
    except BoxalarmError as error:
        parser.error(str(error))
    if not (is_root() and shutil.which("ip") and shutil.which("nft")):
        parser.error("it needs root, iproute2 and nftables")
    return asked


@contextmanager
def _running(folder, faults, seed):
    """Yields the process of one centre, whose lines are printed as they come. Afterwards nothing of it is left."""
    folder.mkdir()
    folder.chmod(0o711)
    (folder / "plan.json").write_text(json.dumps({"faults": faults, "seed": seed}), encoding="utf-8")
    command = [*network.PRIVATE, sys.executable, "-m", "tests.benchmarks.failover.one_cluster", folder]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True)
    began = time.monotonic()

    def relay():
        for line in process.stdout:
            print(f"{(time.monotonic() - began) / 60:5.1f} min  {folder.name}: {line}", end="", flush=True)

    relaying = threading.Thread(target=relay)
    relaying.start()
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        relaying.join()


def _keep_logs(scratch, destination):
    for path in [*scratch.glob("*/*.log"), *scratch.glob("*/cluster/*.log")]:
        kept = destination / path.relative_to(scratch).parts[0]
        kept.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, kept)


def _run(asked):
    """Returns the records of each centre."""
    faults = plan(asked.faults, asked.seed)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="boxalarm-failover-")))
        scratch.chmod(0o711)  # the servers do not run as root
        if asked.logs:
            stack.callback(_keep_logs, scratch, asked.logs)
        folders = [scratch / f"cluster-{index + 1}" for index in range(asked.clusters)]
        processes = [
            stack.enter_context(_running(folder, faults[index :: asked.clusters], seed=f"{asked.seed}.{index}"))
            for index, folder in enumerate(folders)
        ]
        if any(process.wait() for process in processes):
            sys.exit("The benchmark itself failed.")
        return [json.loads((folder / "records.json").read_text(encoding="utf-8")) for folder in folders]


def main():
    asked = _arguments()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print(f"{asked.faults} faults, seed {asked.seed}, on {asked.clusters} clusters", flush=True)
    try:
        with steal_reported():
            centres = _run(asked)
    except KeyboardInterrupt:
        sys.exit("Stopped.")
    if asked.save:
        asked.save.write_text(json.dumps(centres), encoding="utf-8")
    print_figures(centres)
    sys.exit(0 if print_verdicts(centres) else 1)


if __name__ == "__main__":
    main()
