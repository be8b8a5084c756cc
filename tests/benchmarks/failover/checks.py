"""What must hold after one centre's faults. Each check takes its records, and returns what is wrong in words."""

import json
import math
import re
from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

_MARK = re.compile(r"mark\dx\d{6}")
# The kinds of event that may stand for each kind of command. A status that came too late may be a note.
_LOGGED_AS = {"call": {"opened"}, "note": {"note"}, "status": {"status", "note"}, "close": {"closed"}}


def acknowledged(records):
    return [command for command in records["commands"] if command["answer"] != "refused"]


def _events_by_mark(log):
    found = defaultdict(list)
    for event in log:
        words = json.dumps(event["data"]) if event["kind"] in ("opened", "closed") else event["text"]
        for mark in set(_MARK.findall(words)):
            found[mark].append(event)
    return found


def commands_astray(records):
    by_mark = _events_by_mark(records["log"])

    def logged(mark, kind):
        return [event for event in by_mark[mark] if event["kind"] in _LOGGED_AS[kind]]

    wrong = []
    for command in acknowledged(records):
        what = f'{command["seat"]}\'s "{command["line"]}" ({command["answer"]})'
        events = logged(command["mark"], command["kind"])
        own_call = [event["incident"] for event in logged(command["call"], "call")]
        if len(events) != 1:
            wrong.append(f"{what} is in the log {len(events)} times")
        elif events[0]["incident"] not in own_call:
            wrong.append(
                f"{what} is on call {events[0]['incident'] or 'none'}, not {own_call[0] if own_call else 'its own'}"
            )
    return wrong


def states_apart(records):
    end = records["log"][-1]["position"] if records["log"] else None
    states = records["states"]
    wrong = [
        f"{seat} is not at the log's end" for seat, state in states.items() if not state or state["position"] != end
    ]
    for one, other in combinations([seat for seat in states if states[seat]], 2):
        if parts := [part for part in states[one] if states[one][part] != states[other][part]]:
            wrong.append(f"{one} and {other} differ in {', '.join(parts)}")
    return wrong


class Double(NamedTuple):
    unit: str
    calls: tuple[str, str]
    at: float


def doubles(records):
    """Returns each time that two seats' boards had one unit on their own calls at once.

    A unit is taken to be on a call from the answer that first showed it there to the start of the last command that
    did. That is never longer than the truth, so a unit that went from one call straight to the next is no double.
    """
    spans = defaultdict(dict)  # by unit, then by call
    for command in acknowledged(records):
        for unit in command["units"]:
            start, _ = spans[unit].get(command["call"], (command["answered_at"], None))
            spans[unit][command["call"]] = (start, command["began_at"])
    found = []
    for unit, by_call in spans.items():
        for (one, (start, end)), (other, (other_start, other_end)) in combinations(by_call.items(), 2):
            if max(start, other_start) < min(end, other_end):
                found.append(Double(unit, (one, other), max(start, other_start)))
    return found


def _announces(event, unit):
    """Only a conflict counts. Advice to swap or send a unit names it too, whether or not it was sent twice."""
    if event["kind"] not in ("alert", "revised"):
        return False
    words = re.findall(r"\w+", event["data"]["alert"]["text"])
    return "CONFLICT" in words and unit in words


def doubles_unannounced(records):
    """The alert must date from the same fault as the double, so that one alert cannot answer for a whole run."""
    starts = [fault["began_at"] for fault in records["faults"] if "began_at" in fault]
    wrong = []
    for double in doubles(records):
        since = max((start for start in starts if start <= double.at), default=0)
        until = min((start for start in starts if start > double.at), default=math.inf)
        if not any(since <= event["at"] < until and _announces(event, double.unit) for event in records["log"]):
            wrong.append(f"{double.unit} was on the calls {' and '.join(double.calls)} at once, and no alert names it")
    return wrong


def help_needed(records):
    """The benchmark repairs nothing. It only takes each fault away, after the centre has got over it."""
    never_run = [str(fault["number"]) for fault in records["faults"] if "began_at" not in fault]
    return records["stuck"] + ([f"these faults were never injected: {', '.join(never_run)}"] if never_run else [])


CHECKS = {
    "every acknowledged command is in the log once, on its own call": commands_astray,
    "all seats have the same state": states_apart,
    "every unit that was on two calls at once is named in an alert": doubles_unannounced,
    "nobody had to step in": help_needed,
}
