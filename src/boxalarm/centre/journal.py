"""The log, and the state that it has led to."""

import getpass
import os
import platform
from collections.abc import Callable
from functools import reduce

from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.events import Event, apply
from boxalarm.dispatch.state import State
from boxalarm.errors import BoxalarmError
from boxalarm.store.sqlite import Conflict, SqliteLog

SNAPSHOT_EVERY = 250
_MOST_TRIES = 200


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


class Journal:
    def __init__(self, log: SqliteLog) -> None:
        self.log, self.state = log, log.snapshot()
        self.who = os.environ.get("BOXALARM_USER") or _user()
        self.seat = os.environ.get("BOXALARM_SEAT") or platform.node()
        self.listeners: list[Callable[[Event], None]] = []
        self._saved_at = self.state.position
        self.catch_up()

    def catch_up(self) -> State:
        while events := self.log.read(self.state.position):
            self.state = reduce(apply, events, self.state)
            for event in events:
                for listener in self.listeners:
                    listener(event)
        return self.state

    def commit(self, decide: Callable[[State], Decision], *, who: str = "") -> Decision:
        """Decides again whenever another console got in first. Returns only once the events are durable."""
        for _ in range(_MOST_TRIES):
            state = self.catch_up()
            decision = decide(state)
            if not decision.events:
                return decision
            try:
                self.log.append(decision.events, after=state.position, who=who or self.who, seat=self.seat)
            except Conflict:
                continue
            if self.catch_up().position - self._saved_at >= SNAPSHOT_EVERY:
                self.log.save_snapshot(self.state)
                self._saved_at = self.state.position
            return decision
        raise BoxalarmError("Other consoles kept getting in first, so nothing was recorded. Try again.")
