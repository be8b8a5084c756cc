"""Scenario files: commands on a scripted clock, and what should come of them."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import check_size, decode

MAX_SCENARIO_MB = 2
_LONGEST_S = 14 * 86_400
_TIME = r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d)"


@dataclass(frozen=True)
class Cue:
    line: int
    at_s: int
    command: str  # empty to let time pass
    expected: list[tuple[int, bool, str]] = field(default_factory=list)  # line, whether it should be seen, text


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
    return parse_scenario(decode(path.read_bytes(), path.name)[0], path.name)


def _seconds(found: re.Match[str]) -> int:
    return int(found[1] or 0) * 3600 + int(found[2]) * 60 + int(found[3])


def parse_scenario(text: str, name: str = "the scenario") -> Scenario:
    scenario = Scenario(name)
    for number, raw in enumerate(text.splitlines(), 1):
        line = " ".join(raw.split())
        word, _, rest = line.partition(" ")
        word, length = word.lower(), re.fullmatch(_TIME, rest)
        if not line or line.startswith("#"):
            continue
        if timed := re.fullmatch(_TIME, word):
            if not (scenario.cues[-1].at_s if scenario.cues else 0) <= _seconds(timed) <= _LONGEST_S:
                raise BoxalarmError(f"{name}, line {number}: {word} is before the line above it, or past 14 days.")
            scenario.cues.append(Cue(number, _seconds(timed), rest))
        elif line[0] in ">!" and scenario.cues and line[1:].strip():
            scenario.cues[-1].expected.append((number, line[0] == ">", line[1:].strip()))
        elif word == "start" and rest:
            scenario.start = rest
        elif line.lower() == "crews drive":
            scenario.has_crews = True
        elif word == "dispatcher" and length:
            scenario.dispatcher_s = _seconds(length)
        elif word == "open" and length:
            scenario.opens_at_s = _seconds(length)
        else:
            raise BoxalarmError(
                f'{name}, line {number}: "{line[:40]}" is not understood. Begin a line with a time such as 2:30, '
                "with > or ! after one, or with start, crews drive, dispatcher or open."
            )
    if not scenario.cues:
        raise BoxalarmError(f"{name} has no timed lines, such as: 0:00 new HOUSE 12 Main St")
    return scenario
