"""The journal of a console whose database may go away."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial, reduce

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.decide import TICK, Decision, alarm_bell, decide
from boxalarm.dispatch.events import Event, apply
from boxalarm.dispatch.state import EMERGENCY, NOTICE, State
from boxalarm.dispatch.world import World
from boxalarm.journal.local_journal import Journal, new_id
from boxalarm.store import central
from boxalarm.store.event_log import Offline
from boxalarm.store.postgres import PostgresLog
from boxalarm.store.queue import Entered, Queue


def _sent(events: Sequence[Event]) -> list[str]:
    return [event.unit for event in events if event.kind == "assigned"]


def _opened(events: Sequence[Event]) -> list[str]:
    return [event.incident for event in events if event.kind == "opened"]


class SharedJournal(Journal):
    """Offline, `state` is the last one shared plus what has been entered here since."""

    log: PostgresLog

    def __init__(self, log: PostgresLog, queue: Queue) -> None:
        self._queue, self.waiting = queue, queue.entries()
        self._own: State | None = None
        self._is_reset = False
        super().__init__(log)
        if self.waiting:
            self._resume()

    @property
    def state(self) -> State:
        return self._own or self.shared

    @property
    def trouble(self) -> str:
        if self.log.is_online:
            return f"Replaying {len(self.waiting)} queued" * bool(self.waiting)
        return "NO DATABASE: working alone" + f", {len(self.waiting)} queued" * bool(self.waiting)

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
        """The queue's events, over the log as it stood when the first was entered."""
        self.log.provisional = [event for entry in self.waiting for event in entry.events]
        with suppress(KeyError):  # the copy moved on without this console: the queue still replays, unseen till then
            self._own = reduce(apply, self.log.provisional, self.shared)

    def catch_up(self) -> State:
        self.log.refresh()
        if self.log.lost and not self._is_reset:
            self.shared, self._is_reset = self.log.snapshot(), True
        self.read_from(self.log.copy)
        return self.shared

    def run(self, command: Command, now: float, world: World, who: str = "") -> Decision:
        identity = new_id()
        try:
            self._replay(now, world)
            if command == TICK and not self.log.may_dispatch:
                return Decision((), (), "")
            return self.commit(lambda state: decide(state, command, now, world), who=who, identity=identity)
        except Offline:
            return self._enter(identity, command, now, world)

    def _enter(self, identity: str, command: Command, now: float, world: World) -> Decision:
        """Under the id that it was first tried with: that try may have got through."""
        if not self.log.may_dispatch:
            if command == TICK:
                return Decision((), (), "")
            raise BoxalarmError("Your role may not do that, with the database or without it.")
        decision = decide(self.state, command, now, world)
        if not decision.events:
            return decision
        # What is replayed is who was sent, not whoever would be recommended by then.
        units = " ".join(_sent(decision.events))
        if units and command.options.get("send", "").lower() == "yes":
            command = replace(command, options={**command.options, "send": units})
        elif units and command.verb in ("dispatch", "d"):
            command = replace(command, text=f"{decision.incident} {units}")
        elif command.verb in ("ack", "k"):  # alerts raised here will get other numbers
            known = [e.data["alert"] for e in decision.events if e.data["alert"] <= self.shared.last_alert]
            command = replace(command, text=" ".join(map(str, known or [0])))
        start = self.state.position + 1
        events = [
            replace(e, position=n, who=self.who, seat=f"{self.seat} (queued)")
            for n, e in enumerate(decision.events, start)
        ]
        # A replay that was cut short has renumbered calls that this console still shows under their old numbers.
        numbers = next((entry.numbers for entry in reversed(self._queue.entries())), {}) if self.waiting else {}
        self._queue.add(entry := Entered(identity, now, self.who, command, events, numbers))
        self.waiting.append(entry)
        self.log.provisional += events
        self._own = reduce(apply, events, self.state)
        return replace(decision, is_queued=True)

    def _replay(self, now: float, world: World) -> None:
        self.catch_up()
        if not self.log.is_online:
            raise Offline("The database cannot be reached.")
        if self.log.lost and self.log.may_dispatch:
            text = (
                "The database came back without entries that this console had seen. "
                f"They are in {self.log.lost.name}: enter them again."
            )
            self.commit(lambda state: alarm_bell(state, now, world, text, EMERGENCY))
            self.log.lost, self._is_reset = None, False
        while self.log.may_dispatch and (waiting := self._queue.entries()):
            entry, self.log.provisional = waiting[0], []
            self.commit(
                partial(self._again, entry, now, world),
                identity=entry.id,
                seat=f"{self.seat} (queued by {entry.who})",
            )
            real = _opened(self.log.events_of(entry.id))
            # A call that could not be opened maps to none, so that its follow-ups do not land on somebody else's.
            self._queue.settle(entry, dict(zip(_opened(entry.events), real or ["0"], strict=False)))
        self.waiting, self._own, self.log.provisional = [], None, []

    def _again(self, entry: Entered, now: float, world: World, state: State) -> Decision:
        command, aired = entry.command, _sent(entry.events)
        if self.log.events_of(entry.id):
            return Decision((), (), "")
        try:
            decision = decide(state, replace(command, numbers=entry.numbers), entry.at, world)
            if not set(_sent(decision.events)) <= set(aired):
                raise BoxalarmError(
                    f"It sent {listing(aired) or 'nobody'}, and would now send {listing(_sent(decision.events))}."
                )
        except BoxalarmError as error:
            if command.verb in ("ack", "k"):
                return Decision((), (), "")
            when = f"{local(entry.at, world.zone):%H:%M:%S}"
            text = (
                f'CONFLICT: "{command.verb} {command.text}", entered at {self.seat} at {when} without the database, '
                f"was not applied. {error}"
            )
            return alarm_bell(state, now, world, text, EMERGENCY)
        after, notes = reduce(apply, decision.events, state), []
        if missed := [unit for unit in aired if unit not in _sent(decision.events)]:
            text = f"{listing(missed)} was sent from {self.seat} without the database, and is not on that call."
            notes.append((f"CONFLICT: {text}", EMERGENCY))
        notes += [
            (f"Call {ours} at {self.seat} is now call {real}.", NOTICE)
            for ours, real in zip(_opened(entry.events), _opened(decision.events), strict=False)
            if ours != real
        ]
        for text, level in notes:
            bell = alarm_bell(after, now, world, text, level)
            decision, after = (
                replace(decision, events=[*decision.events, *bell.events]),
                reduce(apply, bell.events, after),
            )
        return decision
