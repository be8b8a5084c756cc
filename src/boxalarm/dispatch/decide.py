"""From a state, a command and the time to events. Nothing is changed by deciding."""

from collections.abc import Sequence
from dataclasses import dataclass

from boxalarm.dispatch.commands import Alone, Command
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.language import checked_verb, with_verb_first
from boxalarm.dispatch.pending import PendingDecision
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


def _run(pending: PendingDecision, command: Command) -> None:
    verb = checked_verb(pending.world.procedures, command)
    words = Words(command, verb.usage, pending.world, pending.state)
    verb.handler(pending, words)
    words.end()


def begin(state: State, now: float, world: World, identity: str = "", alone: Alone | None = None) -> PendingDecision:
    """Returns a decision that has no events yet."""
    return PendingDecision(world, state, now, _run, identity or f"after-{state.position}", alone)


def decide(state: State, command: Command, now: float, world: World) -> Decision:
    """Returns the events and replies that the command leads to. Raises BoxalarmError if it is refused."""
    pending = begin(state, now, world, command.id, command.alone)
    if command.is_tick:
        tick(pending, is_watched=command.is_watched)
    else:
        _run(pending, with_verb_first(world.procedures, world.agency, command))
    first_touched = next((event.incident for event in pending.events if event.incident), "")
    if command.is_tick or pending.events:  # a command that only looks things up writes nothing
        keep_up(pending)
    return Decision(events=pending.events, said=pending.said, incident=pending.incident or first_touched)


def alarm_bell(state: State, now: float, world: World, text: str, level: int) -> Decision:
    """Returns the decision to raise a notice that no command asked for."""
    pending = begin(state, now, world)
    pending.alert(text, level=level)
    return Decision(events=pending.events, said=(), incident="")
