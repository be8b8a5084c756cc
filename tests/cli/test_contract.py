import shlex
import subprocess
import sys

import pytest

from tests.ashby import text


def test_geocode(cli, ashby_folder):
    answer = cli("geocode", ashby_folder, "68 Alder St", "--fix", text(2000, 0), "--json").json
    assert {"label", "lat", "lon", "kind", "community", "esn", "box", "station_area", "district"} <= set(
        answer["candidates"][0]
    )
    assert (answer["status"], answer["nearby"]["hydrants"][0]["label"]) == ("verified", "H200")
    assert "1.1 mi E" in answer["fix_warning"]


def test_no_candidate_is_an_answer(cli, ashby_folder):
    assert cli("geocode", ashby_folder, "zzz", "--json").json["status"] == "none"
    assert cli("geocode", ashby_folder, "-33.9,151.2", "--json").json["problem"]["code"] == "out_of_area"


def test_tables_for_people_show_text_as_it_is(cli, ashby_folder):
    assert "<b>Bold</b> Coffee" in cli("geocode", ashby_folder, "510 Main?").out
    assert "[red]x: none" in cli("geocode", ashby_folder, "[red]x").out
    assert "UNFILLED hazmat" in cli("recommend", ashby_folder, "spill", "68 Alder St").out
    assert "via Alder St, Goshen Rd" in cli("route", ashby_folder, "68 Alder St", "68 Alder Ave").out


def test_a_batch_answers_every_row_in_order(cli, ashby_folder, tmp_path):
    (tmp_path / "b.csv").write_text(f"Location;Nature\n68 Alder St;TRASH\n68 Alder;TRASH\n;\n{text(6300, 0)};TRASH\n")
    ran = cli("recommend", ashby_folder, "--batch", tmp_path / "b.csv", "--json")
    assert [line["units"] for line in ran.lines] == [["E1"], [], [], ["E3"]]
    assert ran.lines[1]["error"].startswith("b.csv, row 3")


def test_a_doubtful_location_is_refused_until_one_is_picked(cli, ashby_folder):
    refused = cli("recommend", ashby_folder, "TRASH", "50 Layton Rd")
    assert (refused.code, refused.out) == (1, "")
    assert "1) 50 LEIGHTON RD" in refused.err
    assert cli("recommend", ashby_folder, "TRASH", "50 Layton Rd", "--pick", 1, "--json").json["units"] == ["E1"]
    assert "Not verified" in cli("recommend", ashby_folder, "TRASH", "999 Goshen Rd").out


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["recommend", "DIR", "NOPE", "68 Alder St"], 1, "There is no nature NOPE"),
        (["geocode", "nowhere", "x"], 1, "is not a workspace"),
        (["init", "DIR"], 1, "already a workspace"),
        (["init", "new", "--policy", "nope"], 1, "no policy preset"),
        (["init", "new", "--osm", "missing.osm.pbf"], 1, "no file missing.osm.pbf"),
        (["import", "DIR", "units", "missing.csv"], 1, "no file missing.csv"),
        (["import", "DIR", "units"], 2, "Name a FILE"),
        (["import", "DIR", "units", "u.csv", "--field", "unit"], 2, "OURS=THEIRS"),
        (["geocode", "DIR"], 2, "--batch"),
        (["geocode", "DIR", "--jsno"], 2, "no option --jsno"),
        (["frobnicate"], 2, "No such command"),
    ],
)
def test_exit_codes(cli, ashby_folder, tmp_path, monkeypatch, arguments, code, words):
    monkeypatch.chdir(tmp_path)
    ran = cli(*(ashby_folder if word == "DIR" else word for word in arguments))
    assert (ran.code, ran.out, list(tmp_path.iterdir())) == (code, "", [])
    assert words in ran.err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_demo_is_made_and_the_terminal_command_given(cli, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    ran = cli()
    assert (ran.code, "There is no display" in ran.err) == (1, True)
    _, verb, *arguments = shlex.split(ran.err.splitlines()[-1])
    assert len(cli(verb, *arguments, "--json").json["units"]) == 6


def test_the_console_saves_a_screenshot_without_loading_pandas(ashby_folder, tmp_path):
    command = ["-X", "importtime", "-m", "boxalarm", "console", ashby_folder, "--screenshot", tmp_path / "s.png"]
    ran = subprocess.run([sys.executable, *command], capture_output=True, text=True, check=True, timeout=120)
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")
    assert {"shapely", "pandas", "osmnx", "pyogrio"} & set(ran.stderr.split()) == {"shapely"}
