import json
import os
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

from boxalarm.centre.service import Centre
from boxalarm.cli import shift
from boxalarm.cli.main import main

LIST_MODULES = """
import json, sys
from boxalarm.cli.main import main
try:
    main()
finally:
    print(json.dumps(list(sys.modules)))
"""
SLOW = {"scipy", "pandas", "osmium", "pyogrio", "pyproj", "psycopg", "PySide6", "rtree", "multiprocessing", "rich"}
SLOW |= {"tomlkit"}


@pytest.mark.parametrize("words", [["board"], ["do", "oos E1 flat tyre"], ["do", "new HOUSE 68 Alder St; send=yes"]])
def test_the_commands_of_a_shift_load_no_slow_library(own_ashby, words):
    command = [sys.executable, "-c", LIST_MODULES, words[0], own_ashby, *words[1:], "--json"]
    answer, loaded = map(json.loads, subprocess.check_output(command, text=True).splitlines())
    assert answer.get("events") or answer["units"]
    assert SLOW & set(loaded) == set()


def test_the_board_prints_its_tables_without_a_slow_library(own_ashby):
    command = [sys.executable, "-c", LIST_MODULES, "board", own_ashby]
    *board, loaded = subprocess.check_output(command, text=True).splitlines()
    assert any(line.startswith("E1 ") for line in board)
    assert SLOW & set(json.loads(loaded)) == set()


def test_the_routers_own_process_loads_only_what_it_needs():
    script = "import sys, boxalarm.cli.main, boxalarm.roads.background; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert (SLOW | {"pydantic", "typer"}) & set(loaded) == set()


def test_a_single_command_keeps_the_map_open_until_it_ends(own_ashby, monkeypatch):
    connections = []
    connect = sqlite3.connect

    def noted(*arguments, **options):
        connections.append(connect(*arguments, **options))
        return connections[-1]

    monkeypatch.setattr(sqlite3, "connect", noted)
    with Centre(own_ashby, is_short_lived=True) as centre:
        at_start = len(connections)
        centre.do("new HOUSE 68 Alder St; send=yes")
    assert len(connections) == at_start
    for connection in connections:
        with pytest.raises(sqlite3.ProgrammingError, match="closed"):
            connection.execute("SELECT 1")


def test_a_single_command_ranks_as_a_console_does(county_folder):
    def ranking(**options):
        with Centre(county_folder, **options) as centre:
            advice = centre.recommend(centre.nature("HOUSE"), centre.locate("21 N Havenridge Dr"))
            return list(advice.recommendation.ranking), centre.atlas.router.fast is not None

    (usual, was_fast), (short_lived, is_fast) = ranking(), ranking(is_short_lived=True)
    assert (short_lived, was_fast, is_fast) == (usual, False, True)


def process(*words):
    return subprocess.run([sys.executable, "-m", "boxalarm", *words], capture_output=True, text=True)


def test_a_process_that_ends_early_has_said_everything_and_closed_its_files(own_ashby):
    done = process("do", own_ashby, "oos E1 flat tyre")
    assert (done.returncode, done.stderr) == (0, "")
    assert "flat tyre" in done.stdout
    board = process("board", own_ashby)
    assert (board.returncode, board.stderr) == (0, "")
    assert any(line.startswith("E1 ") and "flat tyre" in line for line in board.stdout.splitlines())
    assert [path.name for path in own_ashby.rglob("*") if path.name.endswith(("-wal", "-shm"))] == []


def test_a_refused_command_still_fails_its_process(own_ashby):
    refused = process("do", own_ashby, "oos E99 flat tyre")
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "E99" in refused.stderr


def test_a_fault_is_logged_once_in_the_file_that_is_named(own_ashby, monkeypatch, capsys):
    monkeypatch.setattr(shift, "Boards", lambda _: 1 / 0)
    monkeypatch.setattr(sys, "argv", ["boxalarm", "board", str(own_ashby)])
    with pytest.raises(SystemExit):
        main()
    path = Path(os.environ["BOXALARM_HOME"]) / "logs" / "boxalarm.log"
    assert str(path) in capsys.readouterr().err
    assert path.read_text(encoding="utf-8").count("A command failed") == 1
