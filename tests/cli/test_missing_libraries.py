"""A system library is put out of reach by an empty file of its name, which the loader finds first."""

import json
import os
import subprocess
import sys

import pytest

from boxalarm.base.qt_libraries import missing_libraries

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Qt's wheels bring all that it needs")
NO_SERVER = "no display"  # not a display's name, so nothing is connected to


@pytest.fixture
def without(tmp_path):
    def run(library, *arguments, **variables):
        if library:
            (tmp_path / library).touch()
        screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
        environment = {name: value for name, value in os.environ.items() if name not in screens}
        environment |= {"LD_LIBRARY_PATH": str(tmp_path), "PATH": "", **variables}
        command = [sys.executable, "-m", "boxalarm", *arguments]
        return subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=120)

    return run


@pytest.mark.parametrize(
    ("library", "package", "command"),
    [
        ("libEGL.so.1", "libegl1", ["console"]),
        ("libxcb-cursor.so.0", "libxcb-cursor0", ["console"]),
        ("libfontconfig.so.1", "libfontconfig1", ["cards", "--pdf", "cards.pdf"]),
        ("libGL.so.1", "libgl1", ["report", "times", "--out", "times.pdf"]),
    ],
)
def test_a_command_names_the_package(without, own_ashby, library, package, command):
    ran = without(library, command[0], own_ashby, *command[1:], DISPLAY=NO_SERVER)
    (message,) = ran.stderr.splitlines()
    assert (ran.returncode, message.startswith("Qt cannot start. This system lacks")) == (1, True)
    assert package in message.split()


def test_a_pdf_needs_none_of_a_windows_libraries(without, own_ashby, tmp_path):
    assert without("libxcb-cursor.so.0", "cards", own_ashby, "--pdf", "cards.pdf", DISPLAY=NO_SERVER).returncode == 0
    assert (tmp_path / "cards.pdf").read_bytes().startswith(b"%PDF")


def test_with_no_library_missing_qt_gives_its_own_reason(without, own_ashby):
    if missing_libraries(windowed=True):
        pytest.skip("this system lacks the libraries of a window")
    ran = without("", "console", own_ashby, DISPLAY=NO_SERVER)
    assert (ran.returncode, ran.stderr) == (1, f"Qt cannot start: could not connect to display {NO_SERVER}.\n")


@pytest.mark.parametrize(("variables", "level", "code"), [({}, "warning", 0), ({"DISPLAY": NO_SERVER}, "failed", 1)])
def test_doctor_fails_only_where_there_is_a_display(without, own_ashby, variables, level, code):
    ran = without("libxcb-cursor.so.0", "doctor", own_ashby, "--json", **variables)
    verdict = next(line for line in map(json.loads, ran.stdout.splitlines()) if line["subject"] == "system")
    assert (ran.returncode, verdict["level"], "libxcb-cursor0" in verdict["text"]) == (code, level, True)
