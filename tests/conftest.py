import json
import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from boxalarm.cli.main import main
from boxalarm.gis.importer import Request
from boxalarm.journal.sharing import share
from boxalarm.workbench.loading import create
from boxalarm.workspace.folder import Workspace
from tests import ashby
from tests.postgres import Server

ROOT = Path(__file__).parent.parent
os.environ["QT_QPA_PLATFORM"] = os.environ.get("BOXALARM_TEST_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def json(self):
        assert self.code == 0, self.err
        (only,) = self.lines
        return only


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("BOXALARM_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture
def cli(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["boxalarm", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert "fault of its own" not in err
        return Ran(ended.value.code or 0, out, err)

    return run


@pytest.fixture(scope="session")
def ashby_folder(tmp_path_factory):
    """Not to be changed: use `own_ashby` for that."""
    return ashby.build(tmp_path_factory.mktemp("ashby"))


@pytest.fixture
def own_ashby(ashby_folder, tmp_path):
    return Path(shutil.copytree(ashby_folder, tmp_path / "Ashby é"))


@pytest.fixture(scope="session")
def county_folder(tmp_path_factory):
    """The demo county, from its committed source files. Not to be changed."""
    folder = tmp_path_factory.mktemp("county") / "workspace"
    files = [path for path in sorted((ROOT / "gis_data").iterdir()) if path.suffix != ".md"]
    create(folder, requests=[Request(path.name.partition(".")[0], [path]) for path in files])
    return folder


@pytest.fixture
def real_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data is not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def postgres():
    with Server.started() as server:
        yield server


@pytest.fixture
def shared(postgres, own_ashby):
    """Ashby, moved onto a database of its own."""
    address = postgres.new_database()
    share(Workspace(own_ashby), address)
    return own_ashby, address


@pytest.fixture
def tracked(own_ashby, monkeypatch):
    """Ashby, with the token that its devices use."""
    monkeypatch.setenv("BOXALARM_AVL_TOKEN", "sesame")
    return own_ashby
