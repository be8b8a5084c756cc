"""From a state, a command and the time to events. Nothing is changed by deciding."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import closest, listing
from boxalarm.dispatch import timers
from boxalarm.dispatch.commands import Command, parse
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.facts import FACTS, MILESTONES
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.procedures import STATUSES, TEXTS, Mark, Procedures, Status, When
from boxalarm.dispatch.state import State
from boxalarm.dispatch.verbs.fireground import mark_handler
from boxalarm.dispatch.verbs.registry import VERBS, Verb
from boxalarm.dispatch.verbs.units import STATUS_OPTIONS, STATUSES_WITHOUT_TEXT, status_handler
from boxalarm.dispatch.words import MOST_QUOTED, Words
from boxalarm.dispatch.world import World

TICK = Command("tick")
_SET_BY_ENGINE = ("dispatched", "moving")  # statuses that have no command
_LEAST_LIKENESS = 65  # out of 100, for a command to be offered in place of a mistyped one

_PolicyPath = list[str | int]  # the keys and indexes that lead to a value in the policy


@dataclass(frozen=True)
class Decision:
    """What a command comes to: the events to log, and what is said only to whoever gave it."""

    events: Sequence[Event]
    said: Sequence[str]  # to the person who typed the command, and not logged
    incident: str  # the call that it was about, if any
    is_queued: bool = False  # kept on this computer, until the database is back


class PolicyMistake(NamedTuple):
    path: _PolicyPath
    cause: str


def _help(pending: PendingDecision, words: Words) -> None:
    procedures = pending.world.procedures
    if words:
        verb = find_verb(procedures, words.word("command").lower())
        short = f" Short: {', '.join(verb.short)}" if verb.short else ""
        pending.said += [verb.usage, f"  {verb.help}{short}"]
        return
    names_by_topic: dict[str, list[str]] = {}
    for verb in verbs_of(procedures):
        names_by_topic.setdefault(verb.topic, []).append(verb.name)
    for title, names in names_by_topic.items():
        pending.said.append(f"{title}: {', '.join(names)}")
    pending.said.append(
        "help COMMAND explains one. For INCIDENT, give its number or a unit on it; in the console, a dot."
    )


_HELP = Verb(
    name="help",
    short=("?",),
    words="[COMMAND]",
    options=(),
    help="List the commands, or explain one.",
    topic="Looking up",
    handler=_help,
)


def _status_verb(name: str, status: Status) -> Verb:
    if name in STATUSES_WITHOUT_TEXT:
        words = "UNIT..."
    elif status.needs_reason:
        words = "UNIT... REASON"
    elif status.stage == "enroute":
        words = "UNIT... [CREW]"
    else:
        words = "UNIT... [TEXT]"
    return Verb(
        name=name,
        short=status.short,
        words=words,
        options=STATUS_OPTIONS,
        help=f"{status.title}.",
        topic="Units",
        handler=status_handler(name),
    )


def _mark_verb(name: str, mark: Mark) -> Verb:
    summary = f"Record: {mark.title}."
    if mark.asks:
        summary += f" Give {mark.asks}."
    return Verb(
        name=name,
        short=mark.short,
        words="INCIDENT [TEXT]",
        options=(),
        help=summary,
        topic="At the scene",
        handler=mark_handler(name),
    )


def verbs_of(procedures: Procedures) -> list[Verb]:
    """Returns the built-in commands, and one for each of the policy's statuses and marks."""
    statuses = [
        _status_verb(name, status) for name, status in procedures.statuses.items() if name not in _SET_BY_ENGINE
    ]
    marks = [_mark_verb(name, mark) for name, mark in procedures.marks.items()]
    return [*VERBS.values(), *statuses, *marks, _HELP]


def find_verb(procedures: Procedures, word: str) -> Verb:
    """Returns the command with that name or short form, or raises BoxalarmError with the likeliest one."""
    verbs = verbs_of(procedures)
    for verb in verbs:
        if word == verb.name or word in verb.short:
            return verb
    names = [verb.name for verb in verbs]
    if likeliest := closest(word, names, least_score=_LEAST_LIKENESS):
        hint = f"Is it {likeliest}?"
    else:
        hint = "help lists them."
    raise BoxalarmError(f"There is no command {word[:MOST_QUOTED]}. {hint}")


def _checked_verb(procedures: Procedures, command: Command) -> Verb:
    """Returns the command's verb, once it is known to take all the options given."""
    verb = find_verb(procedures, command.verb)
    for name in command.options:
        if name not in verb.options:
            raise BoxalarmError(f"{verb.name} has no option {name}=. Usage: {verb.usage}")
    return verb


def _run(pending: PendingDecision, command: Command) -> None:
    verb = _checked_verb(pending.world.procedures, command)
    words = Words(command, verb.usage, pending.world, pending.state)
    verb.handler(pending, words)
    words.end()


def decide(state: State, command: Command, now: float, world: World) -> Decision:
    """Returns the events and replies that the command leads to. Raises BoxalarmError if it is refused."""
    pending = PendingDecision(world, state, now, runner=_run)
    if command == TICK:
        timers.tick(pending)
    else:
        _run(pending, command)
    first_touched = next((event.incident for event in pending.events if event.incident), "")
    return Decision(events=pending.events, said=pending.said, incident=pending.incident or first_touched)


def alarm_bell(state: State, now: float, world: World, text: str, level: int) -> Decision:
    """Returns the decision to raise an alert that no command asked for."""
    pending = PendingDecision(world, state, now, runner=_run)
    pending.alert(text, level=level)
    return Decision(events=pending.events, said=(), incident="")


def mistakes(procedures: Procedures) -> Iterator[PolicyMistake]:
    """Yields the names and actions in a policy that lead nowhere, each with its path in the file."""
    marks = _mark_names(procedures)
    for name, timer in procedures.timers.items():
        yield from _unknown_names(["timers", name, "start"], timer.start, marks, "mark")
        yield from _unknown_facts(procedures, ["timers", name, "when"], timer.when)
        for index, step in enumerate(timer.steps):
            yield from _unknown_facts(procedures, ["timers", name, "steps", index, "when"], step.when)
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
    for name in procedures.texts:
        yield from _unknown_names(["texts", name], [name], list(TEXTS), "text")
    yield from _altered_statuses(procedures)
    yield from _unusable_commands(procedures)


def _mark_names(procedures: Procedures) -> list[str]:
    return [*MILESTONES, "command", *procedures.marks]


def _unknown_names(path: _PolicyPath, names: Sequence[str], known: Sequence[str], what: str) -> Iterator[PolicyMistake]:
    for name in names:
        if name not in known:
            yield PolicyMistake(path, f"there is no {what} {name}. There are {listing(known)}.")


def _unknown_facts(procedures: Procedures, path: _PolicyPath, when: When) -> Iterator[PolicyMistake]:
    known = [*_mark_names(procedures), *FACTS, *procedures.conditions]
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
            verb = _checked_verb(procedures, command)
        except BoxalarmError as error:
            yield PolicyMistake(path, str(error))
            continue
        words = command.text.lower().split()
        if verb.name in known_by_verb and words:
            yield from _unknown_names(path, [words[0]], list(known_by_verb[verb.name]), verb.name)


def _altered_statuses(procedures: Procedures) -> Iterator[PolicyMistake]:
    for name, built_in in STATUSES.items():
        status = procedures.statuses[name]
        if status.stage != built_in.stage or status.can_send != built_in.can_send:
            cause = f"the stage and can_send of {name} are fixed. Add a status of your own instead."
            yield PolicyMistake(["statuses", name], cause)


def _unusable_commands(procedures: Procedures) -> Iterator[PolicyMistake]:
    """Yields a mistake for each name or short form of a status or mark that is taken, or is more than one word."""
    owners: dict[str, str] = {}  # by word, the name of the command that has it
    for verb in verbs_of(procedures):
        is_built_in = verb.name in VERBS or verb.name == _HELP.name
        for word in (verb.name, *verb.short):
            if word in owners or " " in word:
                at_fault = owners[word] if is_built_in else verb.name
                section = "marks" if at_fault in procedures.marks else "statuses"
                cause = f"{word} cannot be a command: it is taken, or is not one word."
                yield PolicyMistake([section, at_fault], cause)
            owners[word] = verb.name
