"""The manual against the product."""

import re
import shlex
import shutil
from functools import cache
from pathlib import Path

import pytest
import typer

from boxalarm.cli.app import app_for
from boxalarm.dispatch.facts import FACTS
from boxalarm.dispatch.language import verbs_of
from boxalarm.dispatch.templates import FIELDS
from boxalarm.drills.player import Drill
from boxalarm.drills.scenario import parse_scenario
from boxalarm.gis.schema import SCHEMAS
from boxalarm.workspace.policy import Policy, parse_policy

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def blocks(name, language=""):
    return [text for kind, text in re.findall(r"```(\w*)\n(.*?)```", page(name), re.DOTALL) if kind == language]


def words_in_code(name):
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"```.*?```|`[^`]+`", page(name), re.DOTALL))))


def commands(*names):
    lines = (line for name in names for line in "".join(blocks(name, "sh")).splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines]


def test_getting_started_works_as_written(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for words in commands("getting-started"):
        ran = cli(*(ROOT / word if word.startswith("gis_data") else word for word in words))
        assert (ran.code, "Skipped" in ran.err) == (0, False), ran.err
    assert "Closest engine" in ran.out


@pytest.mark.parametrize("name", ["gis", "supervising", "installing", "settings"])
def test_a_guides_commands_work_as_written(cli, county_folder, tmp_path, monkeypatch, name):
    monkeypatch.chdir(shutil.copytree(county_folder, tmp_path / "my-county").parent)
    assert commands(name)
    for words in commands(name):
        ran = cli(*words)
        assert ran.code == 0, (words, ran)


def test_a_centre_is_set_up_and_restored_as_written(cli, postgres, own_ashby, tmp_path, monkeypatch):
    monkeypatch.chdir(own_ashby.rename(tmp_path / "my-county").parent)
    address = cache(lambda _: postgres.new_database())
    for words in commands("centre"):
        ran = cli(*(address(word) if word.startswith("postgresql:") else word for word in words))
        assert ran.code == 0, (words, ran)
    assert cli("board", "recovered-centre", "--json").json["units"]


def test_every_command_and_flag_is_documented():
    known = words_in_code("command-line")
    for name, command in typer.main.get_command(app_for(["--help"])).commands.items():
        assert {name, *(flag for each in command.params for flag in each.opts if flag.startswith("--"))} <= known


def test_every_link_leads_somewhere():
    for source in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", source.read_text(encoding="utf-8")):
            target = source.parent / name if name else source
            assert target.exists(), (source.name, name)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (source.name, anchor)


@pytest.mark.parametrize("name", ["architecture", "development"])
def test_every_source_file_that_is_named_exists(name):
    named = re.findall(r"`(\w+/[\w/]+\.py)`", page(name))
    assert named
    assert [path for path in named if not (ROOT / path).exists() and not (ROOT / "src/boxalarm" / path).exists()] == []


def test_the_examples_are_valid(county_folder):
    assert parse_policy(blocks("policy", "toml")[0]).timers
    drill = Drill(county_folder, parse_scenario(blocks("dispatching")[-1]))
    assert list(drill.play())
    assert not drill.failures


def test_every_command_field_and_setting_is_documented():
    schema = Policy.model_json_schema()
    settings = {name for model in (schema, *schema["$defs"].values()) for name in model["properties"]}
    assert settings | set(FACTS) | set(FIELDS) <= words_in_code("policy")
    assert {verb.name for verb in verbs_of(Policy())} <= words_in_code("dispatching")
    assert {f.name for each in SCHEMAS.values() for f in each.fields if not f.minor} | set(SCHEMAS) <= words_in_code(
        "layers"
    )
