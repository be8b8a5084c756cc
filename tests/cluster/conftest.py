import os
import tempfile
from pathlib import Path

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.cluster.programs import check_programs


@pytest.fixture(scope="session")
def programs():
    try:
        return check_programs()
    except BoxalarmError as error:
        (pytest.fail if os.environ.get("BOXALARM_REQUIRE_POSTGRES") else pytest.skip)(str(error))


@pytest.fixture
def cluster_folder(programs):
    """Under root a cluster runs as nobody, who may not enter pytest's own folders."""
    with tempfile.TemporaryDirectory(prefix="boxalarm-cluster-") as parent:
        Path(parent).chmod(0o711)
        yield Path(parent).resolve() / "try é"
