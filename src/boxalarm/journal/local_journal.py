"""The log, and the state that it has led to."""

import getpass
import os
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import reduce

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.seat_name import seat_name
from boxalarm.dispatch.applying import apply
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.decide import Decision, decide
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.resolving import resolve
from boxalarm.dispatch.state import Page, State
from boxalarm.dispatch.world import World
from boxalarm.store.event_log import Conflict, EventLog, Waiter

SNAPSHOT_EVERY = 250
MOST_TRIES = 200
CROWDED_OUT = "Other consoles kept getting in first, so nothing was recorded. Try again."


def new_id() -> str:
    return uuid.uuid4().hex


def user_name() -> str:
    try:
        return os.environ.get("BOXALARM_USER") or getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


class Journal:
    """Decides commands against the state, and appends their events to a log. By itself it serves a single seat."""

    def __init__(self, log: EventLog) -> None:
        self.log = log
        self.agreed = State()  # the state that the log has led to, which every seat agrees on
        self.who = user_name()
        self.seat = seat_name()
        self.listeners: list[Callable[[Event], None]] = []
        self._saved_at = 0
        self._open()

    def _open(self) -> None:
        self.start_from(self.log.snapshot())
        self.catch_up()

    def start_from(self, snapshot: State) -> None:
        self.agreed = snapshot
        self._saved_at = snapshot.position

    @property
    def state(self) -> State:
        return self.agreed

    @property
    def trouble(self) -> str:
        """What the room should know about the log; empty while all is well."""
        return ""

    @property
    def warning(self) -> str:
        """What is amiss with a log that is working all the same."""
        return ""

    def now(self) -> float:
        return time.time()

    def wait_with(self, waiter: Waiter) -> None:
        """Has `waiter` do whatever may have to wait for a database. A single seat has none."""

    def check_login(self) -> None:
        """Raises SignInError if the centre is known not to have this person."""

    def check_copy(self) -> bool:
        """Reads all of a seat's copy of a shared log, and fetches it again if it is damaged. Returns whether it was."""
        return False

    def watch(self, on_news: Callable[[], None]) -> None:
        """Has `on_news` called, on another thread, when there is something to catch up on. A single seat only polls."""

    def newest_published(self) -> tuple[int, int] | None:
        """Returns the numbers of a centre's newest map release and policy, or None where they cannot be known."""
        return None

    def close(self) -> None:
        self.log.close()

    def catch_up(self) -> State:
        """Applies the events that are new in the log, and returns the state after them."""
        self.read_from(self.log)
        return self.agreed

    def settle(self, now: float, world: World) -> None:
        """Catches up, and merges whatever this seat has done alone."""
        self.catch_up()

    def read_from(self, log: EventLog) -> None:
        while events := log.read(self.agreed.position):
            self.agreed = reduce(apply, events, self.agreed)
            for event in events:
                for listener in self.listeners:
                    listener(event)
        if self.agreed.position - self._saved_at >= SNAPSHOT_EVERY:
            self._save_snapshot()
            self._saved_at = self.agreed.position

    def _save_snapshot(self) -> None:
        self.log.save_snapshot(self.agreed)

    def pages_to_send(self) -> list[Page]:
        """Returns the pages that are this journal's to send, which for all but one of a centre's are none."""
        return list(self.catch_up().outbox.values()) if self.log.take_lease() else []

    def run(self, command: Command, now: float, world: World, who: str = "") -> Decision:
        """Resolves the command against the state that this seat has shown, and decides it against the newest."""
        resolved = self._resolved(command, world, who)
        return self.commit(lambda state: decide(state, resolved, now, world), who=who, identity=resolved.id)

    def foresee(self, command: Command, now: float, world: World) -> Decision:
        """Returns what the command would come to in the state that this seat has shown. Nothing is logged."""
        return decide(self.state, self._resolved(command, world, who=""), now, world)

    def _resolved(self, command: Command, world: World, who: str) -> Command:
        signed = replace(command, id=new_id(), who=who or self.who, seat=self.seat)
        return resolve(signed, self.state, world.agency)

    def commit(self, decide: Callable[[State], Decision], *, who: str = "", identity: str = "") -> Decision:
        """Appends the events that `decide` gives, and returns only once they are durable.

        `decide` is asked again whenever another console got in first.
        """
        for _ in range(MOST_TRIES):
            decision = decide(self.catch_up())
            with suppress(Conflict):
                return self._append(decision, who, identity or new_id())
        raise BoxalarmError(CROWDED_OUT)

    def _append(self, decision: Decision, who: str, identity: str) -> Decision:
        if decision.events:
            after = self.agreed.position
            self.log.append(decision.events, after=after, who=who or self.who, seat=self.seat, command=identity)
            with suppress(BoxalarmError):  # it is recorded, and whatever is wrong will be met again
                self._read_own_write()
        return decision

    def _read_own_write(self) -> None:
        self.catch_up()
