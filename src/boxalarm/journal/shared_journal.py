"""The journal of a seat whose database may go away, fill up, or come back with less than it had."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import monotonic

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted
from boxalarm.dispatch.commands import Alone, Command
from boxalarm.dispatch.decide import NOTHING, Decision, decide
from boxalarm.dispatch.deliveries import notice
from boxalarm.dispatch.entered import Entered
from boxalarm.dispatch.events import NOT_PEOPLE
from boxalarm.dispatch.merging import merge
from boxalarm.dispatch.state import EMERGENCY, Page, State
from boxalarm.dispatch.world import World
from boxalarm.journal.backlog import Backlog
from boxalarm.journal.local_journal import CROWDED_OUT, MOST_TRIES, Journal, new_id
from boxalarm.journal.seat_memory import SeatMemory
from boxalarm.store import central
from boxalarm.store.connecting import one_for_each_host
from boxalarm.store.event_log import Conflict, DatabaseFull, Offline, SignInError, Waiter, stamped
from boxalarm.store.log_copy import CopyFault
from boxalarm.store.postgres import PostgresLog
from boxalarm.store.queue import Queue, QueueFault
from boxalarm.store.queue_form import queued_at

Decide = Callable[[State, Alone | None], Decision]
_MOST_MERGES = 4  # tries at one go
_PAUSE_AFTER_REFUSAL = 3  # times as long as a refused merge took, so that commands seldom wait behind one
_IN_DOUBT = "This may or may not have been recorded: look at the board when the database is back"


class _NotMerged(Offline):
    """A fault of Boxalarm's own has stopped the merge. The queue is kept, and the seat goes on alone."""


class SharedJournal(Journal):
    """While it is alone, `state` is the last one that it shared, with what has been entered here since."""

    log: PostgresLog

    def __init__(self, log: PostgresLog, queue: Queue) -> None:
        self._memory = SeatMemory(log, queue)
        self._backlog = Backlog(log, queue)
        self._refusal: Offline | None = None  # of the last write
        self._merge_after = 0.0  # on the monotonic clock
        super().__init__(log)

    def _open(self) -> None:
        self.who = self._memory.login or self.who
        self.log.on_loss = partial(self._backlog.take_in, seat=self.seat)
        self.catch_up()

    def close(self) -> None:
        super().close()
        self._backlog.close()

    # How things stand

    @property
    def waiting(self) -> Sequence[Entered]:
        return self._backlog.entries

    @property
    def is_alone(self) -> bool:
        """A login that may not dispatch cannot merge the queue, so it goes by the database while there is one."""
        return not self.log.is_online or (bool(self.waiting) and self._memory.may_dispatch)

    @property
    def state(self) -> State:
        return self._backlog.state if self.waiting and self.is_alone else self.agreed

    @property
    def trouble(self) -> str:
        if not self.is_alone:
            return ""
        queued = f", {self._backlog.typed} queued" if self._backlog.typed else ""
        if self._backlog.may_have_lost_entries:
            return f"NO DATABASE, and the QUEUE WAS DAMAGED: calls taken here may be missing{queued}"
        if self.log.database.is_refused:
            return f"NO DATABASE: wrong name or password{queued}. Use File › Sign in"
        if not self.log.is_online:
            has_lost_copy = not self.agreed.position and self._memory.has_had_events
            return f"NO DATABASE: working alone{', without earlier calls' * has_lost_copy}{queued}"
        if isinstance(self._refusal, _NotMerged):
            return f"MERGE FAILED: working alone{queued}. See the fault log"
        if isinstance(self._refusal, DatabaseFull):
            return f"DATABASE FULL: working alone{queued}"
        return f"NO DATABASE: working alone{queued}" if self._refusal else f"Merging{queued}"

    @property
    def warning(self) -> str:
        log = self.log
        if log.copy.is_in_memory:
            return "THIS DISK IS FULL or failing: this seat could not work through an outage. Free space, and reopen it"
        if self.is_alone:
            return ""
        if self.waiting:
            return f"{counted(len(self.waiting), 'queued command')} here will be merged when a dispatcher signs in"
        if log.is_standby_missing or (not log.standbys and len(one_for_each_host(log.database.address)) > 1):
            return "NO STANDBY: the centre is running on one server"
        return ""

    def now(self) -> float:
        return self.log.clock.now()

    def wait_with(self, waiter: Waiter) -> None:
        self.log.database.wait = waiter

    def check_login(self) -> None:
        if not self._memory.is_login_known:
            raise SignInError(
                f"The database cannot be reached, and {self._memory.login} was not one of its logins. "
                "Sign in, or set BOXALARM_USER."
            )

    def check_copy(self) -> bool:
        with suppress(CopyFault):
            self.log.copy.check()
        self.catch_up()
        if self.log.copy.is_in_memory:
            raise BoxalarmError("This seat's copy of the log is out of date, because its disk is full or failing.")
        return self.log.copy.was_damaged

    def watch(self, on_news: Callable[[], None]) -> None:
        self.log.watch(on_news)

    def newest_published(self) -> tuple[int, int] | None:
        with suppress(Offline):
            return self.log.database.wait(lambda: central.latest(self.log.database))
        return None

    # Reading

    def catch_up(self) -> State:
        try:
            self._read_all()
        except CopyFault:  # which the refresh now mends
            self._read_all()
        self._memory.keep(has_events=self.agreed.position > 0)
        return self.agreed

    def _read_all(self) -> None:
        self.log.refresh()
        self._read_own_write()

    def _read_own_write(self) -> None:
        """Reads what this seat holds, and asks the database nothing. The queue goes first: a merge empties it last."""
        self._backlog.read()
        copy = self.log.copy
        while True:
            generation = copy.generation
            if generation != self.log.generation_read:
                if not copy.end() and not self.log.is_online and self.agreed.position:
                    break  # until the copy can be fetched again, what has been read is all that there is
                self.start_from(copy.snapshot())
                self.log.generation_read = generation
            self.read_from(copy)
            if copy.generation == generation:
                break
        self._backlog.show(self.is_alone)

    def _save_snapshot(self) -> None:
        self.log.copy.save_snapshot_of(self.agreed, self.log.generation_read)

    def pages_to_send(self) -> list[Page]:
        """Alone, a seat sends its own pages. If it was the centre's sender, it finishes those that it knew of too."""
        self.catch_up()
        pages = list(self.state.outbox.values()) if self._memory.may_dispatch else []
        if not self.is_alone:
            return pages if self.log.take_lease() else []
        entered_here = {entry.id for entry in self.waiting}
        sends_own = any(page.command in entered_here for page in pages) and self.log.copy.take_lease()
        return [page for page in pages if (sends_own if page.command in entered_here else self.log.lease.was_ours)]

    # Merging

    def settle(self, now: float, world: World) -> None:
        self.catch_up()
        if not (self.log.is_online and self._memory.may_dispatch) or monotonic() < self._merge_after:
            return
        began = monotonic()
        try:
            for tries in range(_MOST_MERGES):
                with suppress(Conflict, CopyFault):
                    attempt = self._merge_in_turn if tries else self._merge
                    attempt(now, world)
                    self._tell_of_damage(now)
                    if not self.waiting:
                        return
        except Offline as error:
            self._refusal = error
            self._merge_after = monotonic() + _PAUSE_AFTER_REFUSAL * (monotonic() - began)

    def _merge_in_turn(self, now: float, world: World) -> None:
        """Another seat got in first. This time they wait."""
        with self.log.others_held(sum(len(entry.events) for entry in self.waiting)):
            self.catch_up()
            self._merge(now, world)

    def _merge(self, now: float, world: World) -> None:
        """It is one write, so no seat and no timer ever sees half of an outage."""
        entries = self.waiting
        if not entries:
            return
        try:
            events = merge(entries, self.agreed, self.log.copy, world, now=now, identity=new_id(), seat=self.seat)
        except CopyFault:
            raise
        except Exception as error:  # calls must still be taken
            if not isinstance(self._refusal, _NotMerged):
                logging.getLogger(__name__).exception("The queue could not be merged")
            raise _NotMerged from error
        if events:
            self.log.append_as_signed(events, after=self.agreed.position)
        self._refusal = None
        self._backlog.drop(entries)
        self._read_own_write()

    def _tell_of_damage(self, now: float) -> None:
        if text := self._backlog.bad_news():
            self._append(notice(f"At {self.seat}: {text}", now, EMERGENCY, self.agreed), "timer", new_id())
            self._backlog.forget_bad_news()

    # Writing

    def run(self, command: Command, now: float, world: World, who: str = "") -> Decision:
        resolved = self._resolved(command, world, who)

        def decided(state: State, alone: Alone | None) -> Decision:
            if resolved.is_tick and not self._memory.may_dispatch:
                return NOTHING
            return decide(state, replace(resolved, alone=alone), now, world)

        return self._record(decided, who, resolved.id, keep_up=partial(self.settle, now, world))

    def foresee(self, command: Command, now: float, world: World) -> Decision:
        alone = self._memory.alone(self.seat) if self.is_alone else None
        return super().foresee(replace(command, alone=alone), now, world)

    def commit(self, decide: Callable[[State], Decision], *, who: str = "", identity: str = "") -> Decision:
        return self._record(lambda state, _: decide(state), who, identity or new_id(), keep_up=self.catch_up)

    def _record(self, decided: Decide, who: str, identity: str, keep_up: Callable[[], object]) -> Decision:
        """Writes to the database, or else to the queue under the same id: the first write may have got through."""
        for _ in range(MOST_TRIES):
            keep_up()
            with suppress(Conflict, CopyFault):
                if self.is_alone:
                    return self._enter(decided, who, identity, outcome="Nothing was recorded")
                try:
                    return self._append(decided(self.agreed, None), who, identity)
                except Offline as error:
                    self._refusal = error
                    outcome = "Nothing was recorded" if isinstance(error, DatabaseFull) else _IN_DOUBT
                    return self._enter(decided, who, identity, outcome)
        raise BoxalarmError(CROWDED_OUT)

    def _enter(self, decided: Decide, who: str, identity: str, outcome: str) -> Decision:
        """`outcome` is what to say of the command if the queue will not take it either."""
        alone = self._memory.alone(self.seat)
        decision = decided(self.state, alone)
        if not decision.events:
            return decision
        self.check_login()
        if not self._memory.may_dispatch:
            raise BoxalarmError("Your role may not do that, with the database or without it.")
        seen = self.state
        try:
            with self._backlog.changing():
                self._read_own_write()
                if logged := self.log.copy.events_of(identity):  # it got through, and another journal has seen it
                    return replace(decision, events=logged, incident=logged[0].incident)
                before = self._backlog.state if self.waiting else self.agreed
                if before is not seen:  # another journal of this workspace got in first
                    decision = decided(before, alone)
                if decision.events:
                    seat = queued_at(self.seat, self.who, is_timer=who in NOT_PEOPLE)
                    events = stamped(decision.events, after=before.position, who=self.who, seat=seat, command=identity)
                    self._backlog.add(Entered(identity, events, base=None if self.waiting else before))
        except QueueFault as error:
            raise BoxalarmError(f"{outcome}. There is no database, and this disk is full or failing. {error}") from None
        with suppress(BoxalarmError):
            self._read_own_write()
            for event in decision.events:
                if event.kind == "opened":
                    self._memory.keep_label(event.incident)
        return replace(decision, is_queued=True)
