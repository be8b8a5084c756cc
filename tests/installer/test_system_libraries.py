import subprocess
import sys

import pytest

from installer import system_libraries
from installer.bootstrap import ROOT


def test_without_a_package_manager_the_missing_libraries_are_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match=r"lacks libEGL\.so\.1\. Install the packages"):
        system_libraries.install({"libEGL.so.1": ("libegl1", "b", "c")})


def test_without_rights_the_command_is_given(monkeypatch):
    monkeypatch.setattr(system_libraries.shutil, "which", lambda name: name == "dnf")
    monkeypatch.setattr(system_libraries.os, "geteuid", lambda: 1000, raising=False)
    with pytest.raises(SystemExit, match=r"run: dnf install -y libglvnd-egl$"):
        system_libraries.install({"libEGL.so.1": ("libegl1", "libglvnd-egl", "c")})


def test_the_installer_needs_nothing_installed():
    script = "import sys; sys.path.insert(0, 'src'); import installer.bootstrap"
    assert subprocess.run([sys.executable, "-S", "-E", "-c", script], cwd=ROOT, check=False).returncode == 0
