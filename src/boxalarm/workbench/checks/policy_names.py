"""Every name in a policy that stands for something in the agency's tables or map, and what depends on it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch.commands import parse
from boxalarm.dispatch.language import find_verb
from boxalarm.dispatch.procedures import When
from boxalarm.workspace.policy import Policy

_ANY = "*"


class Mention(NamedTuple):
    """One use of a name."""

    kind: str  # what it should be the name of, such as "area"
    name: str
    outcome: str  # what follows if nothing has that name, as a clause
    part: str = ""  # of the policy, where that is the subject of the clause


class PolicyAction(NamedTuple):
    """A command that the policy runs."""

    verb: str  # by its full name
    text: str
    outcome: str  # what follows if it names nothing, as a clause


def _each(kind: str, names: Iterable[str], outcome: str, part: str = "") -> Iterator[Mention]:
    return (Mention(kind, name, outcome, part) for name in names if name and name != _ANY)


def _rule_title(policy: Policy, index: int) -> str:
    return f"rule {index + 1} (on {listing(policy.rules[index].on, joint='or')})"


def _whens(policy: Policy) -> Iterator[tuple[str, When]]:
    """Yields each `when`, after the words by which a person can find it in the file."""
    for index, rule in enumerate(policy.rules):
        yield _rule_title(policy, index), rule.when
    for name, timer in policy.timers.items():
        yield f"timer {name}", timer.when
        for number, step in enumerate(timer.steps, 1):
            yield f"step {number} of timer {name}", step.when
    for name, items in policy.checklists.items():
        for number, item in enumerate(items, 1):
            yield f"item {number} of checklist {name}", item.when
    for channel in policy.channels:
        yield f"the {channel.role} pool that begins with {channel.pool[0]}", channel.when


def _in_whens(policy: Policy) -> Iterator[Mention]:
    for title, when in _whens(policy):
        yield from _each("area", when.areas, "will never apply there", title)
        yield from _each("area", when.except_areas, "will make no exception there", title)
        yield from _each("nature", when.natures, "will never apply to it", title)
        yield from _each("category", when.categories, "will never apply to it", title)
        yield from _each("response", when.responses, "will never apply to it", title)


def _in_dispatch(policy: Policy) -> Iterator[Mention]:
    settings = policy.dispatch
    for nature, upgrade in settings.full_alarm.items():
        calls = "other natures" if nature == _ANY else nature
        yield from _each("nature", [nature], "its entry in full_alarm is never used")
        yield from _each("nature", [upgrade], f"full is refused for {calls} (full_alarm)")
    yield from _each("station", settings.backfill_first, "backfill_first raises no alert for it and fills nothing")
    yield from _each("capability", settings.running_out or (), "running_out never warns of it")
    if "officers" in settings.model_fields_set:
        yield from _each("capability", settings.officers, "nobody counts as an officer by it (officers)")
    if "covered_by" in settings.model_fields_set:
        yield from _each("capability", settings.covered_by, "no station is covered by it (covered_by)")


def _in_planning(policy: Policy) -> Iterator[Mention]:
    settings = policy.planning
    yield from _each("unit or station", settings.never_move, "never_move holds nothing back for it")
    yield from _each("station", settings.keep, "keep holds no unit there")
    for station, sources in settings.filled_from.items():
        yield from _each("station", [station], "its entry in filled_from is never used")
        yield from _each("unit or station", sources, f"it never fills {station} (filled_from)")


def mentions(policy: Policy) -> Iterator[Mention]:
    """Yields the names in the policy's settings. Those in its commands are in `actions`."""
    yield from _in_whens(policy)
    for name, rules in policy.responses.items():
        yield Mention("response", name, f"[responses.{name.upper()}] is never used")
        yield from _each("response", [rules.next], f"the next alarm of {name.upper()} cannot bring a call up to it")
    yield from _each("capability", policy.capabilities, "nothing can be sent as one ([capabilities])")
    yield from _in_dispatch(policy)
    yield from _in_planning(policy)


def _command_lists(policy: Policy) -> Iterator[tuple[str, tuple[str, ...]]]:
    for index, rule in enumerate(policy.rules):
        yield _rule_title(policy, index), rule.do
    for name, timer in policy.timers.items():
        for step in timer.steps:
            yield f"timer {name}", step.do
    for name, signal in policy.signals.items():
        yield f"signal {name}", signal.do
    for name, condition in policy.conditions.items():
        yield f"condition {name}", (*condition.on, *condition.off)


def actions(policy: Policy) -> Iterator[PolicyAction]:
    """Yields every command that the policy runs."""
    for title, lines in _command_lists(policy):
        for line in lines:
            try:
                command = parse(line)
                verb = find_verb(policy, command.verb).name
            except BoxalarmError:
                continue  # it names nothing in the tables, and is refused with an alert when it is run
            is_page = verb == "page"
            outcome = f"a page in {title} is not sent" if is_page else f'"{line}" in {title} sends nobody for it'
            yield PolicyAction(verb, command.text, outcome)
