"""From a state, a command and the time to events. Nothing is changed by deciding."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rapidfuzz import fuzz, process

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch import timers
from boxalarm.dispatch.commands import Command, parse
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.facts import FACTS, MILESTONES
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.procedures import STATUSES, TEXTS, Procedures, When
from boxalarm.dispatch.state import State
from boxalarm.dispatch.verbs.fireground import mark_handler
from boxalarm.dispatch.verbs.registry import VERBS, Verb
from boxalarm.dispatch.verbs.units import STATUS_OPTIONS, status_handler
from boxalarm.dispatch.words import Words
from boxalarm.dispatch.world import World

TICK = Command("tick")
_SET_BY_ENGINE = ("dispatched", "moving")


@dataclass(frozen=True)
class Decision:
    events: Sequence[Event]
    said: Sequence[str]
    incident: str
    is_queued: bool = False  # kept on this computer, until the database is back


def _help(pending: PendingDecision, words: Words) -> None:
    verbs = verbs_of(pending.world.procedures)
    if words:
        found = find_verb(pending.world.procedures, words.word("command").lower())
        pending.said += [found.usage, f"  {found.help}" + f" Short: {', '.join(found.short)}" * bool(found.short)]
        return
    for title in dict.fromkeys(each.topic for each in verbs):
        pending.said.append(f"{title}: {', '.join(each.name for each in verbs if each.topic == title)}")
    pending.said.append(
        "help COMMAND explains one. For INCIDENT, give its number or a unit on it; in the console, a dot."
    )


def verbs_of(procedures: Procedures) -> list[Verb]:
    """The built-in commands, and one for each of the policy's statuses and marks."""
    verbs = list(VERBS.values())
    for name, status in procedures.statuses.items():
        if name not in _SET_BY_ENGINE:
            tail = " REASON" if status.needs_reason else " [CREW]" if status.stage == "enroute" else " [TEXT]"
            words = "UNIT..." + tail * (name not in ("available", "onscene"))
            verbs.append(
                Verb(name, status.short, words, STATUS_OPTIONS, f"{status.title}.", "Units", status_handler(name))
            )
    for name, mark in procedures.marks.items():
        summary = f"Record: {mark.title}." + f" Give {mark.asks}." * bool(mark.asks)
        verbs.append(Verb(name, mark.short, "INCIDENT [TEXT]", (), summary, "At the scene", mark_handler(name)))
    return [*verbs, Verb("help", ("?",), "[COMMAND]", (), "List the commands, or explain one.", "Looking up", _help)]


def find_verb(procedures: Procedures, word: str) -> Verb:
    verbs = verbs_of(procedures)
    if found := next((each for each in verbs if word == each.name or word in each.short), None):
        return found
    close = process.extractOne(word, [each.name for each in verbs], scorer=fuzz.ratio, score_cutoff=65)
    raise BoxalarmError(f"There is no command {word[:40]}. " + (f"Is it {close[0]}?" if close else "help lists them."))


def _checked(procedures: Procedures, command: Command) -> Verb:
    found = find_verb(procedures, command.verb)
    if unknown := [name for name in command.options if name not in found.options]:
        raise BoxalarmError(f"{found.name} has no option {unknown[0]}=. Usage: {found.usage}")
    return found


def _run(pending: PendingDecision, command: Command) -> None:
    found = _checked(pending.world.procedures, command)
    words = Words(command, found.usage, pending.world, pending.state)
    found.handler(pending, words)
    words.end()


def decide(state: State, command: Command, now: float, world: World) -> Decision:
    """Raises BoxalarmError for a command that is refused."""
    pending = PendingDecision(world, state, now, _run)
    if command == TICK:
        timers.tick(pending)
    else:
        _run(pending, command)
    return Decision(
        pending.events, pending.said, pending.incident or next((e.incident for e in pending.events if e.incident), "")
    )


def alarm_bell(state: State, now: float, world: World, text: str, level: int) -> Decision:
    """An alert that no command asked for."""
    pending = PendingDecision(world, state, now, _run)
    pending.alert(text, level=level)
    return Decision(pending.events, (), "")


def mistakes(procedures: Procedures) -> Iterator[tuple[list[Any], str]]:
    """Names and actions in a policy that lead nowhere, each with its path in the file."""
    marks = (*MILESTONES, "command", *procedures.marks)
    facts = (*marks, *FACTS, *procedures.conditions)

    def unknown(
        path: list[Any], names: Sequence[str], known: Sequence[str], what: str
    ) -> Iterator[tuple[list[Any], str]]:
        return (
            (path, f"there is no {what} {name}. There are {listing(known)}.") for name in names if name not in known
        )

    def check(
        path: list[Any], when: When | None, actions: Sequence[str] = (), key: str = "do"
    ) -> Iterator[tuple[list[Any], str]]:
        for name in ("facts", "unless") if when else ():
            yield from unknown([*path, "when", name], getattr(when, name), facts, "fact")
        for action in actions:
            try:
                command = parse(action)
                named: dict[str, Iterable[str]] = {
                    "checklist": procedures.checklists,
                    "timer": procedures.timers,
                    "condition": procedures.conditions,
                }
                verb = _checked(procedures, command).name
                if verb in named:
                    yield from unknown([*path, key], command.text.lower().split()[:1], list(named[verb]), verb)
            except BoxalarmError as error:
                yield [*path, key], str(error)

    for name, timer in procedures.timers.items():
        yield from unknown(["timers", name, "start"], timer.start, marks, "mark")
        yield from check(["timers", name], timer.when)
        for index, step in enumerate(timer.steps):
            yield from check(["timers", name, "steps", index], step.when, step.do)
    for index, rule in enumerate(procedures.rules):
        yield from unknown(["rules", index, "on"], rule.on, marks, "mark")
        yield from check(["rules", index], rule.when, rule.do)
    for index, pool in enumerate(procedures.channels):
        yield from check(["channels", index], pool.when)
    for name, items in procedures.checklists.items():
        for index, item in enumerate(items):
            yield from check(["checklists", name, index], item.when)
    for name, condition in procedures.conditions.items():
        yield from check(["conditions", name], None, condition.on, "on")
        yield from check(["conditions", name], None, condition.off, "off")
    for name, mark in procedures.marks.items():
        yield from unknown(["marks", name, "clears"], mark.clears, marks, "mark")
    for name in procedures.texts:
        yield from unknown(["texts", name], [name], list(TEXTS), "text")
    for name, status in STATUSES.items():
        if (procedures.statuses[name].stage, procedures.statuses[name].can_send) != (status.stage, status.can_send):
            yield ["statuses", name], f"the stage and can_send of {name} are fixed. Add a status of your own instead."
    taken: dict[str, str] = {}
    for each in verbs_of(procedures):
        for word in (each.name, *each.short):
            if word in taken or " " in word:
                owner = each.name if each.name not in (*VERBS, "help") or each.name == taken.get(word) else taken[word]
                yield (
                    ["marks" if owner in procedures.marks else "statuses", owner],
                    f"{word} cannot be a command: it is taken, or is not one word.",
                )
            taken[word] = each.name
