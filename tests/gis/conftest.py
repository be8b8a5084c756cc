import pytest

from boxalarm.gis.importer import Request
from boxalarm.workbench.loading import create, import_layers
from boxalarm.workspace.folder import Workspace


@pytest.fixture
def workspace(tmp_path):
    create(tmp_path / "work space")
    return Workspace(tmp_path / "work space")


@pytest.fixture
def load(workspace, tmp_path):
    """Imports a path, or text or bytes saved under `name`."""

    def run(layer, content, name="file.csv", **options):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / name
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return import_layers(workspace, [Request(layer, [path], **options)])[0]

    return run


@pytest.fixture
def stored(workspace):
    return lambda layer, *columns: list(workspace.live().read(layer).rows(*columns))
