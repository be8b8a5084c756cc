"""Scenario files: commands on a scripted clock, and what should come of them."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import check_size, read_text

MAX_SCENARIO_MB = 2
_LONGEST_S = 14 * 86_400
_TIME = r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d)"


class Expectation(NamedTuple):
    line: int
    should_be_seen: bool
    text: str


@dataclass(frozen=True)
class Cue:
    """A timed line of a scenario, with the lines under it."""

    line: int
    at_s: int
    command: str  # empty to let time pass
    expected: list[Expectation] = field(default_factory=list)


@dataclass
class Scenario:
    name: str
    cues: list[Cue] = field(default_factory=list)
    start: str = ""  # a time in the agency's zone; empty for now
    has_crews: bool = False
    dispatcher_s: int | None = None  # how long a call waits before it is dispatched for the trainee
    opens_at_s: int = 0  # the console joins this far in


def read_scenario(path: Path) -> Scenario:
    check_size(path, MAX_SCENARIO_MB)
    return parse_scenario(read_text(path), path.name)


def _seconds(text: str) -> int | None:
    """Reads M:SS or H:MM:SS. Returns None for anything else."""
    found = re.fullmatch(_TIME, text)
    if found is None:
        return None
    hours, minutes, seconds = found.groups(default="0")
    return int(hours) * 3600 + int(minutes) * 60 + int(seconds)


def parse_scenario(text: str, name: str = "the scenario") -> Scenario:
    scenario = Scenario(name)
    for number, raw in enumerate(text.splitlines(), 1):
        line = " ".join(raw.split())
        if not line or line.startswith("#"):
            continue
        word, _, rest = line.partition(" ")
        word = word.lower()
        at_s = _seconds(word)
        length_s = _seconds(rest)
        if at_s is not None:
            earliest_s = scenario.cues[-1].at_s if scenario.cues else 0
            if not earliest_s <= at_s <= _LONGEST_S:
                raise BoxalarmError(f"{name}, line {number}: {word} is before the line above it, or past 14 days.")
            scenario.cues.append(Cue(number, at_s, rest))
        elif line.startswith((">", "!")) and scenario.cues and (expected := line[1:].strip()):
            scenario.cues[-1].expected.append(Expectation(number, line.startswith(">"), expected))
        elif word == "start" and rest:
            scenario.start = rest
        elif line.lower() == "crews drive":
            scenario.has_crews = True
        elif word == "dispatcher" and length_s is not None:
            scenario.dispatcher_s = length_s
        elif word == "open" and length_s is not None:
            scenario.opens_at_s = length_s
        else:
            raise BoxalarmError(
                f'{name}, line {number}: "{line[:40]}" is not understood. Begin a line with a time such as 2:30, '
                "with > or ! after one, or with start, crews drive, dispatcher or open."
            )
    if not scenario.cues:
        raise BoxalarmError(f"{name} has no timed lines, such as: 0:00 new HOUSE 21 N Havenridge Dr")
    return scenario
