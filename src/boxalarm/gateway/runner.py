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
from boxalarm.journal.sharing import open_journal
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import Policy

_STEP_S, _FIXES_EVERY_S, _TIDY_EVERY_S = 0.1, 1.0, 3600.0
_MOST_AT_ONCE = 32
log = logging.getLogger(__name__)


def devices_of(agency: Agency) -> dict[str, str]:
    return {unit.device.upper(): name for name, unit in agency.units.items() if unit.device}


class Gateway:
    def __init__(
        self, workspace: Workspace, policy: Policy, agency: Agency, *, listens: bool, complain: Callable[[str], None]
    ) -> None:
        self._workspace, self._policy, self._complain = workspace, policy, complain
        self._callers: deque[Caller] = deque(maxlen=100)
        self._in_hand: dict[str, str | None] = {}  # by page: None while it is being sent, then why it failed, if it did
        self._stop, self._fixes_at, self._tidied_at = threading.Event(), 0.0, 0.0
        self._journal = open_journal(workspace)
        self._sieve = ReportFilter(devices_of(agency), policy.avl.stale_s, self._journal.log.positions())
        self.listeners: Listeners | None = None
        try:
            if listens and (policy.avl.is_on or policy.ali.port is not None):
                token = os.environ.get("BOXALARM_AVL_TOKEN", "")
                self.listeners = Listeners(policy.avl, policy.ali, self._sieve, token, self._callers.append)
        except BaseException:
            self._journal.close()
            raise
        self._thread = threading.Thread(target=self._run, name="gateway", daemon=True)
        self._thread.start()

    def take_up(self, policy: Policy, agency: Agency) -> bool:
        """False if the sockets would have to change, which takes a new gateway."""
        if (policy.avl, policy.ali) != (self._policy.avl, self._policy.ali):
            return False
        self._policy, self._sieve.devices = policy, devices_of(agency)
        return True

    def close(self) -> None:
        if self.listeners:
            self.listeners.close()
        self._stop.set()
        self._thread.join()

    def _run(self) -> None:
        told: dict[str, str] = {}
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
        if self.listeners and self._policy.avl.is_on and now - self._fixes_at >= _FIXES_EVERY_S:
            self._fixes_at = now
            journal.log.put_fixes(*self._sieve.take(), now)
            if now - self._tidied_at >= _TIDY_EVERY_S:
                self._tidied_at = now
                journal.log.forget_fixes(now - self._policy.avl.keep_days * 86_400)

    def _send_pages(self, journal: Journal, now: float) -> None:
        """One page at a time to each address, in order; a slow address holds up no other."""
        settings = self._policy.paging
        if not journal.log.take_lease():
            return
        outbox, busy = journal.catch_up().outbox, set()
        for page in outbox.values():
            is_late = now - page.at > settings.give_up_s
            if page.id in self._in_hand and self._in_hand[page.id] is None:
                pass
            elif page.id in self._in_hand or is_late:
                failure = self._in_hand.get(page.id, "it is too old to send now") or ""
                journal.commit(partial(page_tried, page.id, failure, is_late, now), who="pager")
                self._in_hand.pop(page.id, None)
            elif (
                page.address not in busy
                and len(self._in_hand) < _MOST_AT_ONCE
                and now >= page.tried_at + settings.retry_s * min(page.tries, 6)
            ):
                self._in_hand[page.id] = None
                threading.Thread(target=self._deliver, args=(page,), name="page", daemon=True).start()
            busy.add(page.address)

    def _deliver(self, page: Page) -> None:
        failure = "a fault in Boxalarm"
        try:
            failure = deliver(page, self._policy.paging)
        finally:
            self._in_hand[page.id] = failure
