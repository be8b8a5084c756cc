"""The work that goes on beside dispatching: taking in positions and ANI/ALI, and sending pages.

It has a thread and a connection to the log of its own, so no command ever waits for it.
"""

import logging
import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.agency import Agency
from boxalarm.dispatch.deliveries import caller_rang, notice
from boxalarm.dispatch.state import WARNING, Caller
from boxalarm.feeds.listeners import Listeners
from boxalarm.feeds.report_filter import ReportFilter
from boxalarm.gateway.pager import Pager
from boxalarm.gateway.tidying import keep_tidy
from boxalarm.journal.opening import open_journal
from boxalarm.store.event_log import PATIENCE_S
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import Policy

_STEP_S = 0.1
_FIXES_EVERY_S = 1.0
_PORTS_EVERY_S = 2.0
log = logging.getLogger(__name__)


def devices_of(agency: Agency) -> dict[str, str]:
    """Returns the unit that each GPS device is in, both in upper case."""
    return {unit.device.upper(): name for name, unit in agency.units.items() if unit.device}


class Gateway:
    """Runs from when it is made until it is closed. It sends pages, and if it `listens`, takes in the feeds too.

    A port that it cannot have stops nothing else. It says so, and keeps trying.
    """

    def __init__(
        self, workspace: Workspace, policy: Policy, agency: Agency, *, listens: bool, complain: Callable[[str], None]
    ) -> None:
        self._workspace = workspace
        self._policy = policy
        self._listens = listens
        self._complain = complain
        self._callers: deque[Caller] = deque(maxlen=100)
        self._stop = threading.Event()
        self._done_at: dict[str, float] = {}  # by job, on the monotonic clock
        self._told_of_ports: set[str] = set()
        self._journal = open_journal(workspace, PATIENCE_S if listens else 0)  # a console does not wait for it
        self._pager = Pager(self._journal, policy.paging)
        self._filter = ReportFilter(devices_of(agency), policy.avl.stale_s, self._journal.log.positions())
        self._changing_ports = threading.Lock()
        self.listeners: Listeners | None = None
        self._threads = [threading.Thread(target=self._run, name="gateway", daemon=True)]
        if listens:
            self._listen()
            tidy = partial(keep_tidy, workspace, lambda: self._policy.avl, self._stop)
            self._threads.append(threading.Thread(target=tidy, name="tidying", daemon=True))
        for thread in self._threads:
            thread.start()

    @property
    def ports(self) -> dict[str, int]:
        """The ports that it listens on, by feed."""
        return dict(self.listeners.ports) if self.listeners else {}

    def take_up(self, policy: Policy, agency: Agency) -> None:
        """Changes over to a new policy and fleet."""
        has_other_feeds = (policy.avl, policy.ali) != (self._policy.avl, self._policy.ali)
        self._policy = policy
        self._pager.settings = policy.paging
        self._filter.devices = devices_of(agency)
        self._filter.stale_s = policy.avl.stale_s
        if has_other_feeds and self._listens:
            self._listen()

    def _listen(self) -> None:
        policy = self._policy
        with self._changing_ports:
            self._close_ports()
            if policy.has_feeds:
                token = os.environ.get("BOXALARM_AVL_TOKEN", "")
                self.listeners = Listeners(policy.avl, policy.ali, self._filter, token, self._callers.append)

    def _close_ports(self) -> None:
        if self.listeners:
            self.listeners.close()
        self.listeners = None

    def close(self) -> None:
        with self._changing_ports:
            self._close_ports()
        self._stop.set()
        for thread in self._threads:
            thread.join()

    def _run(self) -> None:
        told: dict[str, str] = {}  # by job: its last failure, which is not told again at every step
        with closing(self._journal):
            while not self._stop.wait(_STEP_S):
                for job in (self._log_callers, self._pager.step, self._store_fixes, self._tend_ports):
                    try:
                        job()
                    except Exception as error:
                        if told.get(job.__name__) != str(error):
                            log.warning("The gateway: %s", error, exc_info=not isinstance(error, BoxalarmError))
                            self._complain(str(error))
                        told[job.__name__] = str(error)

    def _is_due(self, job: str, every_s: float) -> bool:
        is_due = time.monotonic() - self._done_at.get(job, -math.inf) >= every_s
        if is_due:
            self._done_at[job] = time.monotonic()
        return is_due

    def _log_callers(self) -> None:
        while self._callers:
            ahead_s = self._journal.now() - time.time()
            caller = replace(self._callers[0], at=self._callers[0].at + ahead_s)
            self._journal.commit(partial(caller_rang, caller), who="ALI")
            self._callers.popleft()

    def _store_fixes(self) -> None:
        listeners = self.listeners
        if listeners and listeners.ports.keys() - {"ali"} and self._is_due("fixes", _FIXES_EVERY_S):
            fixes, counts = self._filter.take()
            self._journal.log.put_fixes(fixes, counts, self._journal.now())

    def _tend_ports(self) -> None:
        """Tries again for the ports that it lacks. In a centre nobody watches its terminal, so the room is told."""
        if not self._is_due("ports", _PORTS_EVERY_S):
            return
        with self._changing_ports:
            faults = set(self.listeners.try_again()) if self.listeners else set()
        for fault in sorted(faults - self._told_of_ports):
            self._complain(fault)
            if self._workspace.database:
                text = f"The gateway at {self._journal.seat}: {fault}"
                self._journal.commit(partial(notice, text, self._journal.now(), WARNING), who="timer")
        self._told_of_ports = faults
