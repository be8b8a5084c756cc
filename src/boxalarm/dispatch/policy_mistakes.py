"""Finding the names and actions in a policy that lead nowhere."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch.commands import parse
from boxalarm.dispatch.facts import FACTS, MILESTONES
from boxalarm.dispatch.language import HELP, checked_verb, verbs_of
from boxalarm.dispatch.procedures import STATUSES, TEXTS, Procedures, When
from boxalarm.dispatch.timers import UNIT_TIMES
from boxalarm.dispatch.verbs.registry import VERBS

_PolicyPath = list[str | int]  # the keys and indexes that lead to a value in the policy


class PolicyMistake(NamedTuple):
    path: _PolicyPath
    cause: str


def mistakes(procedures: Procedures) -> Iterator[PolicyMistake]:
    """Yields the names and actions in a policy that lead nowhere, each with its path in the file."""
    marks = _mark_names(procedures)
    for name, timer in procedures.timers.items():
        if timer.each:
            yield from _unknown_names(["timers", name, "start"], timer.start, list(UNIT_TIMES), "time of a unit")
        else:
            yield from _unknown_names(["timers", name, "start"], timer.start, marks, "mark")
        yield from _unknown_facts(procedures, ["timers", name, "when"], timer.when)
        for index, step in enumerate(timer.steps):
            yield from _unknown_facts(procedures, ["timers", name, "steps", index, "when"], step.when)
            yield from _unknown_facts(procedures, ["timers", name, "steps", index, "ask_when"], step.ask_when)
            yield from _wrong_actions(procedures, ["timers", name, "steps", index, "do"], step.do)
    for index, rule in enumerate(procedures.rules):
        yield from _unknown_names(["rules", index, "on"], rule.on, marks, "mark")
        yield from _unknown_facts(procedures, ["rules", index, "when"], rule.when)
        yield from _wrong_actions(procedures, ["rules", index, "do"], rule.do)
    for index, pool in enumerate(procedures.channels):
        yield from _unknown_facts(procedures, ["channels", index, "when"], pool.when)
    for name, items in procedures.checklists.items():
        for index, item in enumerate(items):
            yield from _unknown_facts(procedures, ["checklists", name, index, "when"], item.when)
    for name, condition in procedures.conditions.items():
        yield from _wrong_actions(procedures, ["conditions", name, "on"], condition.on)
        yield from _wrong_actions(procedures, ["conditions", name, "off"], condition.off)
    for name, mark in procedures.marks.items():
        yield from _unknown_names(["marks", name, "clears"], mark.clears, marks, "mark")
    for name, signal in procedures.signals.items():
        yield from _wrong_actions(procedures, ["signals", name, "do"], signal.do)
    for name, status in procedures.statuses.items():
        off_call = [other for other, each in procedures.statuses.items() if each.stage in ("available", "out")]
        becomes = [status.in_quarters] if status.in_quarters else []
        yield from _unknown_names(["statuses", name, "in_quarters"], becomes, off_call, "such status as")
    for name in procedures.texts:
        yield from _unknown_names(["texts", name], [name], list(TEXTS), "text")
    yield from _altered_statuses(procedures)
    yield from _unusable_commands(procedures)


def _mark_names(procedures: Procedures) -> list[str]:
    return [*MILESTONES, "command", *procedures.marks]


def _fact_names(procedures: Procedures) -> list[str]:
    return list(dict.fromkeys([*_mark_names(procedures), *FACTS, *procedures.conditions]))


def _unknown_names(path: _PolicyPath, names: Sequence[str], known: Sequence[str], what: str) -> Iterator[PolicyMistake]:
    for name in names:
        if name not in known:
            yield PolicyMistake(path, f"there is no {what} {name}. There are {listing(known)}.")


def _unknown_facts(procedures: Procedures, path: _PolicyPath, when: When) -> Iterator[PolicyMistake]:
    known = _fact_names(procedures)
    yield from _unknown_names([*path, "facts"], when.facts, known, "fact")
    yield from _unknown_names([*path, "unless"], when.unless, known, "fact")


def _wrong_actions(procedures: Procedures, path: _PolicyPath, actions: Sequence[str]) -> Iterator[PolicyMistake]:
    # The first word after each of these verbs names something in the policy.
    known_by_verb: dict[str, Iterable[str]] = {
        "checklist": procedures.checklists,
        "timer": procedures.timers,
        "condition": procedures.conditions,
    }
    for action in actions:
        try:
            command = parse(action)
            verb = checked_verb(procedures, command)
        except BoxalarmError as error:
            yield PolicyMistake(path, str(error))
            continue
        if verb.name == "alert" and "until" in command.options:
            yield from _unknown_names(path, [command.options["until"].lower()], _fact_names(procedures), "fact")
        words = command.text.lower().split()
        if verb.name in known_by_verb and words:
            yield from _unknown_names(path, [words[0]], list(known_by_verb[verb.name]), verb.name)


def _altered_statuses(procedures: Procedures) -> Iterator[PolicyMistake]:
    for name, built_in in STATUSES.items():
        status = procedures.statuses[name]
        is_altered = status.stage != built_in.stage or status.can_send != built_in.can_send
        if is_altered and name != "acknowledged":  # a policy may have had its own before that was built in
            cause = f"the stage and can_send of {name} are fixed. Add a status of your own instead."
            yield PolicyMistake(["statuses", name], cause)


def _unusable_commands(procedures: Procedures) -> Iterator[PolicyMistake]:
    """Yields a mistake for each name or short form of a status or mark that is taken, or is more than one word."""
    owners: dict[str, str] = {}  # by word, the name of the command that has it
    for verb in verbs_of(procedures):
        is_built_in = verb.name in VERBS or verb.name == HELP.name
        for word in (verb.name, *verb.short):
            if word in owners or " " in word:
                at_fault = owners[word] if is_built_in else verb.name
                section = "marks" if at_fault in procedures.marks else "statuses"
                if at_fault in procedures.signals:
                    section = "signals"
                cause = f"{word} cannot be a command: it is taken, or is not one word."
                yield PolicyMistake([section, at_fault], cause)
            owners[word] = verb.name
