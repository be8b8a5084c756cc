import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from installer import package
from installer.bootstrap import ROOT


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"{tool} is not installed")


@pytest.fixture
def program(tmp_path):
    """In place of PyInstaller's folder, which takes minutes to make."""
    (tmp_path / "frozen/_internal").mkdir(parents=True)
    (tmp_path / "frozen/boxalarm").write_text("program")
    return tmp_path / "frozen"


def test_the_wheel_holds_every_resource_and_recommends_outside_the_checkout(tmp_path, ashby_folder):
    with zipfile.ZipFile(package.wheel(tmp_path)) as wheel:
        wheel.extractall(tmp_path / "site")
        resources = [path for path in (ROOT / "resources").rglob("*") if path.is_file()]
        assert resources
        assert {f"boxalarm/{path.relative_to(ROOT).as_posix()}" for path in resources} <= set(wheel.namelist())
    script = "import boxalarm.demo, boxalarm.cli.main as it; print(it.__file__); it.main()"
    where, answer = subprocess.check_output(
        [sys.executable, "-c", script, "recommend", ashby_folder, "HOUSE", "21 N Havenridge Dr", "--json"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        text=True,
    ).splitlines()
    assert where.startswith(str(tmp_path / "site"))
    assert len(json.loads(answer)["units"]) == 4


@needs("dpkg-deb")
def test_the_deb_has_a_command_a_desktop_entry_an_icon_and_a_service(program, tmp_path):
    made = package.deb(program, tmp_path, tmp_path)
    listed = subprocess.check_output(["dpkg-deb", "--contents", made], text=True)
    for part in ("usr/bin/boxalarm -> /opt/boxalarm/boxalarm", "boxalarm.desktop", "boxalarm.svg", "gateway.service"):
        assert part in listed
    assert "libxcb-cursor0" in subprocess.check_output(["dpkg-deb", "--field", made, "Depends"], text=True)
    assert "fonts-inter" in subprocess.check_output(["dpkg-deb", "--field", made, "Recommends"], text=True)


@needs("makensis")
def test_the_windows_installer_compiles_without_a_warning(qapp, program, tmp_path):
    made = package.setup_exe(program, package.draw_icon(tmp_path / "boxalarm.ico"), tmp_path)
    assert made.read_bytes().startswith(b"MZ")
