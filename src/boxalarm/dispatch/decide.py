"""From a state, a command and the time to events. Nothing is changed by deciding."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from boxalarm.dispatch.commands import Alone, Command
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.language import checked_verb, with_verb_first
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.renaming import check_names, renaming_events, renamings_in
from boxalarm.dispatch.state import State
from boxalarm.dispatch.ticking import tick
from boxalarm.dispatch.upkeep import keep_up
from boxalarm.dispatch.words import Words
from boxalarm.dispatch.world import World


@dataclass(frozen=True)
class Decision:
    """What a command comes to: the events to log, and what is said only to whoever gave it."""

    events: Sequence[Event]
    said: Sequence[str]  # to the person who typed the command, and not logged
    incident: str  # the call that it was about, if any
    is_queued: bool = False  # kept on this computer, until the database is back


NOTHING = Decision(events=(), said=(), incident="")


def _run(pending: PendingDecision, command: Command) -> None:
    verb = checked_verb(pending.world.procedures, command)
    words = Words(command, verb.usage, pending.world, pending.state)
    verb.handler(pending, words)
    words.end()


def _without_old_names(command: Command, renamings: Sequence[Event]) -> Command:
    """Drops what the command's author is supposed to have seen of units whose names the log had yet to change."""
    names = {name.upper() for change in renamings_in(renamings) for pair in change.names.items() for name in pair}
    if not names or command.seen is None:
        return command
    units = {name: call for name, call in command.seen.units.items() if name not in names}
    calls = {word: call for word, call in command.seen.calls.items() if word not in names or word == call.number}
    return replace(command, seen=command.seen._replace(units=units, calls=calls))


def begin(state: State, now: float, world: World, identity: str = "", alone: Alone | None = None) -> PendingDecision:
    """Returns a decision that has no events yet."""
    return PendingDecision(world, state, now, _run, identity or f"after-{state.position}", alone)


def decide(state: State, command: Command, now: float, world: World) -> Decision:
    """Returns the events and replies that the command leads to. Raises BoxalarmError if it is refused."""
    pending = begin(state, now, world, command.id, command.alone)
    renamings = renaming_events(state, world.agency, now)
    for event in renamings:
        pending.emit(event.change, event.text, event.incident, event.unit)
    renamed = pending.state
    if command.is_tick:
        tick(pending, is_watched=command.is_watched)
    else:
        command = _without_old_names(command, renamings)
        _run(pending, with_verb_first(world.procedures, world.agency, command))
    own = pending.events[len(renamings) :]
    if not command.is_tick:
        check_names(renamed, own)
        if not own:  # a command that only looks things up writes nothing
            return Decision(events=[], said=pending.said, incident=pending.incident)
    first_touched = next((event.incident for event in own if event.incident), "")
    keep_up(pending)
    return Decision(events=pending.events, said=pending.said, incident=pending.incident or first_touched)
