"""A copy of a workspace whose units report their positions, with a gateway and a simulator running."""

import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from boxalarm.gis.importer import Request
from boxalarm.workbench.loading import import_layers
from boxalarm.workspace.folder import Workspace
from tests.ashby import write_csv
from tests.postgres import free_port

MOVING = 500


@contextmanager
def tracked_copy(source):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(source, Path(scratch) / "workspace", ignore=shutil.ignore_patterns("log.*")))
        names = ("unit", "station", "capabilities", "crew", "staffing")
        rows = [
            (*row, row[0] * (n < MOVING)) for n, row in enumerate(Workspace(folder).live().read("units").rows(*names))
        ]
        write_csv(table := Path(scratch) / "units.csv", [(*names, "device"), *rows])
        import_layers(Workspace(folder), [Request("units", [table])])
        with (folder / "policy.toml").open("a", encoding="utf-8") as policy:
            policy.write(f"\n[avl]\nudp_port = {free_port()}\n")
        yield folder


@contextmanager
def running(*arguments):
    with subprocess.Popen([sys.executable, "-m", "boxalarm", *map(str, arguments)], stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.terminate()
