import numpy as np
import pytest

from boxalarm.gis.schema import SCHEMAS
from boxalarm.workbench.checks import check
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.editing import Editor
from boxalarm.workspace.folder import Workspace
from tests.ashby import xy


class Bench:
    """Ashby's draft. Positions are metres east and north."""

    def __init__(self, folder):
        self.folder, self.draft = folder, Draft(Workspace(folder))

    def __getitem__(self, layer):
        return Editor(self.draft, SCHEMAS[layer])

    def add(self, layer, *points, **cells):
        return self[layer].add(cells, self.line(*points) if points else None)

    def line(self, *points):
        return np.array([xy(*point) for point in points])

    def row(self, layer, **cells):
        found = self.draft.read(layer.replace("-", "_")).rows(*cells)
        return list(found).index(tuple(cells.values()))

    def findings(self):
        return check(self.draft).findings

    def news(self, before):
        known = {finding.id for finding in before}
        return [finding for finding in self.findings() if finding.id not in known]


@pytest.fixture
def bench(own_ashby):
    return Bench(own_ashby)
