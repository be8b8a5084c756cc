"""The journal of a console whose database may go away."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch.applying import apply
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.decide import Decision, alarm_bell, decide
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import EMERGENCY, NOTICE, State
from boxalarm.dispatch.world import World
from boxalarm.journal.local_journal import Journal
from boxalarm.store import central
from boxalarm.store.event_log import Offline
from boxalarm.store.postgres import PostgresLog
from boxalarm.store.queue import Entered, Queue

_NOTHING = Decision(events=(), said=(), incident="")
_ACKNOWLEDGE = ("ack", "k")
_DISPATCH = ("dispatch", "d")


def _sent(events: Sequence[Event]) -> list[str]:
    return [event.unit for event in events if event.kind == "assigned"]


def _opened(events: Sequence[Event]) -> list[str]:
    return [event.incident for event in events if event.kind == "opened"]


class SharedJournal(Journal):
    """Offline, `state` is the last one shared plus what has been entered here since."""

    log: PostgresLog

    def __init__(self, log: PostgresLog, queue: Queue) -> None:
        self._queue = queue
        self.waiting = queue.entries()
        self._own: State | None = None  # the shared state, with what is waiting on top
        self._is_reset = False
        super().__init__(log)
        if self.waiting:
            self._resume()

    @property
    def state(self) -> State:
        return self._own or self.agreed

    @property
    def trouble(self) -> str:
        count = len(self.waiting)
        if self.log.is_online:
            return f"Replaying {count} queued" if count else ""
        return f"NO DATABASE: working alone, {count} queued" if count else "NO DATABASE: working alone"

    def watch(self, on_news: Callable[[], None]) -> None:
        self.log.watch(on_news)

    def newest_published(self) -> tuple[int, int] | None:
        try:
            return central.latest(self.log.database)
        except Offline:
            return None

    def close(self) -> None:
        super().close()
        self._queue.close()

    def _resume(self) -> None:
        """Lays the queue's events over the log as it stood when the first was entered."""
        self.log.provisional = [event for entry in self.waiting for event in entry.events]
        self._own = reduce(apply, self.log.provisional, self.agreed)

    def catch_up(self) -> State:
        self.log.refresh()
        if self.log.lost and not self._is_reset:
            self.agreed = self.log.snapshot()
            self._is_reset = True
        self.read_from(self.log.copy)
        return self.agreed

    def run(self, command: Command, now: float, world: World, who: str = "") -> Decision:
        command = self._resolved(command, world, who)
        try:
            self._replay(now, world)
            if command.is_tick and not self.log.may_dispatch:
                return _NOTHING
            return self.commit(lambda state: decide(state, command, now, world), who=who, identity=command.id)
        except Offline:
            return self._enter(command, now, world)

    def _enter(self, command: Command, now: float, world: World) -> Decision:
        """Queues a command, under the id that it was first tried with: that try may have got through."""
        if not self.log.may_dispatch:
            if command.is_tick:
                return _NOTHING
            raise BoxalarmError("Your role may not do that, with the database or without it.")
        decision = decide(self.state, command, now, world)
        if not decision.events:
            return decision
        events = [
            replace(event, position=position, who=command.who, seat=f"{self.seat} (queued)", command=command.id)
            for position, event in enumerate(decision.events, self.state.position + 1)
        ]
        # A replay that was cut short has renumbered calls that this console still shows under their old numbers.
        queued = self._queue.entries() if self.waiting else []
        entry = Entered(
            id=command.id,
            at=now,
            who=self.who,
            command=self._for_replay(command, decision),
            events=events,
            numbers=queued[-1].numbers if queued else {},
        )
        self._queue.add(entry)
        self.waiting.append(entry)
        self.log.provisional += events
        self._own = reduce(apply, events, self.state)
        return replace(decision, is_queued=True)

    def _for_replay(self, command: Command, decision: Decision) -> Command:
        """Returns the command with who was sent named in it, and not whoever would be recommended by then."""
        units = " ".join(_sent(decision.events))
        if units and command.options.get("send", "").lower() == "yes":
            return replace(command, options={**command.options, "send": units})
        if units and command.verb in _DISPATCH:
            return replace(command, text=f"{decision.incident} {units}")
        return command

    def _replay(self, now: float, world: World) -> None:
        """Catches up, and gives the database what is queued. Raises Offline if it is still away."""
        self.catch_up()
        if not self.log.is_online:
            raise Offline("The database cannot be reached.")
        if self.log.lost and self.log.may_dispatch:
            text = (
                "The database came back without entries that this console had seen. "
                f"They are in {self.log.lost.name}: enter them again."
            )
            self.commit(lambda state: alarm_bell(state, now, world, text, EMERGENCY))
            self.log.lost = None
            self._is_reset = False
        while self.log.may_dispatch and (waiting := self._queue.entries()):
            self._replay_one(waiting[0], now, world)
        self.waiting = []
        self._own = None
        self.log.provisional = []

    def _replay_one(self, entry: Entered, now: float, world: World) -> None:
        self.log.provisional = []
        self.commit(
            partial(self._decide_again, entry, now, world),
            identity=entry.id,
            seat=f"{self.seat} (queued by {entry.who})",
        )
        real = _opened(self.log.events_of(entry.id))
        # A call that could not be opened maps to none, so that its follow-ups do not land on somebody else's.
        self._queue.settle(entry, dict(zip(_opened(entry.events), real or ["0"], strict=False)))

    def _decide_again(self, entry: Entered, now: float, world: World, state: State) -> Decision:
        """Returns what the entry does now, with an alert for each way in which that differs from what it did."""
        if self.log.events_of(entry.id):
            return _NOTHING
        command = entry.command
        aired = _sent(entry.events)
        try:
            decision = decide(state, command, entry.at, world)
            sent = _sent(decision.events)
            if not set(sent) <= set(aired):
                raise BoxalarmError(f"It sent {listing(aired) or 'nobody'}, and would now send {listing(sent)}.")
        except BoxalarmError as error:
            if command.verb in _ACKNOWLEDGE:
                return _NOTHING
            when = f"{local(entry.at, world.zone):%H:%M:%S}"
            text = (
                f'CONFLICT: "{command.verb} {command.text}", entered at {self.seat} at {when} without the database, '
                f"was not applied. {error}"
            )
            return alarm_bell(state, now, world, text, EMERGENCY)
        events = list(decision.events)
        for text, level in self._differences(entry.events, decision.events):
            events += alarm_bell(reduce(apply, events, state), now, world, text, level).events
        return replace(decision, events=events)

    def _differences(self, alone: Sequence[Event], replayed: Sequence[Event]) -> Iterator[tuple[str, int]]:
        """Yields the text and level of an alert for units that were left out, and for each call that was renumbered."""
        if missed := [unit for unit in _sent(alone) if unit not in _sent(replayed)]:
            text = f"{listing(missed)} was sent from {self.seat} without the database, and is not on that call."
            yield f"CONFLICT: {text}", EMERGENCY
        for ours, real in zip(_opened(alone), _opened(replayed), strict=False):
            if ours != real:
                yield f"Call {ours} at {self.seat} is now call {real}.", NOTICE
