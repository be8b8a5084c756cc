"""The manual against the product."""

import re
import shlex
from pathlib import Path

from boxalarm.centre.drill import Drill
from boxalarm.centre.scenario import parse_scenario
from boxalarm.dispatch.decide import verbs_of
from boxalarm.dispatch.facts import FACTS
from boxalarm.dispatch.templates import FIELDS
from boxalarm.gis.schema import SCHEMAS
from boxalarm.policy import Policy, parse_policy

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def blocks(name, language=""):
    return [text for kind, text in re.findall(r"```(\w*)\n(.*?)```", page(name), re.DOTALL) if kind == language]


def words_in_code(name):
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"```.*?```|`[^`]+`", page(name), re.DOTALL))))


def test_getting_started_works_as_written(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks("getting-started", "sh")).splitlines():
        ran = cli(*(ROOT / word if word.startswith("gis_data") else word for word in shlex.split(line)[1:]))
        assert (ran.code, "Skipped" in ran.err) == (0, False), ran.err
    assert "Closest engine" in ran.out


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
