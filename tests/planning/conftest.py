import shutil
from contextlib import ExitStack

import pytest

from boxalarm.centre.service import Centre
from boxalarm.planning.coverage import Coverage
from boxalarm.planning.moveups import Planner
from boxalarm.planning.situation import situation_of

START = 1_800_000_000.0  # 2027-01-15 08:00 UTC


class Shift:
    """A centre on a clock that the test moves."""

    def __init__(self, folder):
        self.folder, self.now = folder, START
        self.centre = Centre(folder, clock=lambda: self.now)

    def do(self, *lines):
        """A number lets that many seconds pass."""
        for line in lines:
            if isinstance(line, str):
                self.centre.do(line)
            else:
                self.now += line
                self.centre.tick()
        return self

    def coverage(self):
        return Coverage(self.centre.atlas, self.centre.journal.log.calls_since(0))

    def cover(self, *asked):
        return self.coverage().cover(situation_of(self.centre), *asked)

    def plan(self, capability="engine"):
        return Planner(self.coverage()).plan(situation_of(self.centre), capability)


@pytest.fixture
def shift(tmp_path):
    with ExitStack() as stack:

        def start(source, policy=""):
            folder = shutil.copytree(source, tmp_path / f"workspace {len(list(tmp_path.iterdir()))}")
            (folder / "policy.toml").write_text(f'[agency]\ntime_zone = "UTC"\n{policy}\n')
            stack.enter_context((made := Shift(folder)).centre)
            return made

        yield start
