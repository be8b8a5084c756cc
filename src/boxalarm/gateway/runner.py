"""The work that goes on beside dispatching: taking in positions and ANI/ALI, and sending pages.

It has a thread and a connection to the log of its own, so no command ever waits for it.
"""

import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing
from functools import partial

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.agency import Agency
from boxalarm.dispatch.deliveries import caller_rang, page_tried
from boxalarm.dispatch.state import Caller, Page
from boxalarm.feeds.listeners import Listeners
from boxalarm.feeds.paging import deliver
from boxalarm.feeds.report_filter import ReportFilter
from boxalarm.journal.local_journal import Journal
from boxalarm.journal.opening import open_journal
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import Policy

_STEP_S = 0.1
_FIXES_EVERY_S = 1.0
_TIDY_EVERY_S = 3600.0
_MOST_AT_ONCE = 32  # pages
_LONGEST_RETRY = 6  # times the policy's retry_s
log = logging.getLogger(__name__)


def devices_of(agency: Agency) -> dict[str, str]:
    """Returns the unit that each GPS device is in, both in upper case."""
    return {unit.device.upper(): name for name, unit in agency.units.items() if unit.device}


class Gateway:
    """Runs from when it is made until it is closed. It sends pages, and if it `listens`, takes in the feeds too."""

    def __init__(
        self, workspace: Workspace, policy: Policy, agency: Agency, *, listens: bool, complain: Callable[[str], None]
    ) -> None:
        self._policy = policy
        self._complain = complain
        self._callers: deque[Caller] = deque(maxlen=100)
        self._in_hand: dict[str, str | None] = {}  # by page: None while it is being sent, then why it failed, if it did
        self._stop = threading.Event()
        self._fixes_stored_at = 0.0
        self._tidied_at = 0.0
        self._journal = open_journal(workspace)
        self._filter = ReportFilter(devices_of(agency), policy.avl.stale_s, self._journal.log.positions())
        self.listeners: Listeners | None = None
        try:
            if listens and policy.has_feeds:
                token = os.environ.get("BOXALARM_AVL_TOKEN", "")
                self.listeners = Listeners(policy.avl, policy.ali, self._filter, token, self._callers.append)
        except BaseException:
            self._journal.close()
            raise
        self._thread = threading.Thread(target=self._run, name="gateway", daemon=True)
        self._thread.start()

    @property
    def ports(self) -> dict[str, int]:
        """The ports that it listens on, by feed."""
        return self.listeners.ports if self.listeners else {}

    def take_up(self, policy: Policy, agency: Agency) -> bool:
        """Changes over to a new policy and fleet. Returns false if the sockets differ, which takes a new gateway."""
        if (policy.avl, policy.ali) != (self._policy.avl, self._policy.ali):
            return False
        self._policy = policy
        self._filter.devices = devices_of(agency)
        return True

    def close(self) -> None:
        if self.listeners:
            self.listeners.close()
        self._stop.set()
        self._thread.join()

    def _run(self) -> None:
        told: dict[str, str] = {}  # by job: its last failure, which is not told again at every step
        with closing(self._journal) as journal:
            while not self._stop.wait(_STEP_S):
                for job in (self._log_callers, self._store_fixes, self._send_pages):
                    try:
                        job(journal, time.time())
                    except Exception as error:
                        if told.get(job.__name__) != str(error):
                            log.warning("The gateway: %s", error, exc_info=not isinstance(error, BoxalarmError))
                            self._complain(str(error))
                        told[job.__name__] = str(error)

    def _log_callers(self, journal: Journal, now: float) -> None:
        while self._callers:
            journal.commit(partial(caller_rang, self._callers[0]), who="ALI")
            self._callers.popleft()

    def _store_fixes(self, journal: Journal, now: float) -> None:
        avl = self._policy.avl
        if not (self.listeners and avl.is_on) or now - self._fixes_stored_at < _FIXES_EVERY_S:
            return
        self._fixes_stored_at = now
        fixes, counts = self._filter.take()
        journal.log.put_fixes(fixes, counts, now)
        if now - self._tidied_at >= _TIDY_EVERY_S:
            self._tidied_at = now
            journal.log.forget_fixes(now - avl.keep_days * 86_400)

    def _send_pages(self, journal: Journal, now: float) -> None:
        """Sends one page at a time to each address, in order; a slow address holds up no other."""
        if not journal.log.take_lease():
            return
        busy_addresses: set[str] = set()
        for page in journal.catch_up().outbox.values():
            self._tend(page, journal, now, is_next=page.address not in busy_addresses)
            busy_addresses.add(page.address)

    def _tend(self, page: Page, journal: Journal, now: float, *, is_next: bool) -> None:
        """Logs how a page fared, gives it up, or starts to send it; whichever is due."""
        settings = self._policy.paging
        is_late = now - page.at > settings.give_up_s
        retry_at = page.tried_at + settings.retry_s * min(page.tries, _LONGEST_RETRY)
        if page.id in self._in_hand:
            failure = self._in_hand[page.id]
            if failure is not None:
                journal.commit(partial(page_tried, page.id, failure, is_late, now), who="pager")
                del self._in_hand[page.id]
        elif is_late:
            journal.commit(partial(page_tried, page.id, "it is too old to send now", is_late, now), who="pager")
        elif is_next and len(self._in_hand) < _MOST_AT_ONCE and now >= retry_at:
            self._in_hand[page.id] = None
            threading.Thread(target=self._deliver, args=(page,), name="page", daemon=True).start()

    def _deliver(self, page: Page) -> None:
        failure = "a fault in Boxalarm"
        try:
            failure = deliver(page, self._policy.paging)
        finally:
            self._in_hand[page.id] = failure
