"""Sending the pages that are this seat's to send, and logging how each fared."""

import threading
import time
from collections.abc import Callable

from boxalarm.dispatch.decide import NOTHING, Decision
from boxalarm.dispatch.deliveries import is_pointless, page_tried, page_withdrawn
from boxalarm.dispatch.state import Page, State
from boxalarm.feeds.feed_settings import PagingSettings
from boxalarm.feeds.paging import deliver, delivery_id
from boxalarm.journal.local_journal import Journal

_MOST_AT_ONCE = 32
_LONGEST_RETRY = 6  # times the policy's retry_s
_STEP_S = 0.02


class Pager:
    """Sends one page at a time to each address, in order; a slow address holds up no other."""

    def __init__(self, journal: Journal, settings: PagingSettings) -> None:
        self.settings = settings
        self._journal = journal
        # By delivery id, which a merge does not change: None while it is being sent, then why it failed, if it did.
        self._in_hand: dict[str, str | None] = {}

    def step(self) -> None:
        """Does what is due, and waits for no delivery."""
        for key, failure in list(self._in_hand.items()):
            if failure is not None:
                self._log_try(key, failure)
                del self._in_hand[key]
        busy_addresses: set[str] = set()
        for page in self._journal.pages_to_send():
            if delivery_id(page) not in self._in_hand:
                self._tend(page, is_next=page.address not in busy_addresses)
            busy_addresses.add(page.address)

    def send_what_waits(self) -> None:
        """Goes on until each page has gone, or is held up by a failure."""
        self.step()
        while self._in_hand:
            time.sleep(_STEP_S)
            self.step()

    def _tend(self, page: Page, *, is_next: bool) -> None:
        """Withdraws a page, gives it up, or starts to send it; whichever is due."""
        now = self._journal.now()
        key = delivery_id(page)
        retry_at = page.tried_at + self.settings.retry_s * min(page.tries, _LONGEST_RETRY)
        if is_pointless(page, self._journal.state, now):
            self._log(key, lambda found, state: page_withdrawn(found.id, now, state))
        elif self._is_too_old(page, now):
            self._log_try(key, "it is too old to send now")
        elif is_next and len(self._in_hand) < _MOST_AT_ONCE and now >= retry_at:
            self._in_hand[key] = None
            threading.Thread(target=self._deliver, args=(page, key), name="page", daemon=True).start()

    def _is_too_old(self, page: Page, now: float) -> bool:
        return now - page.at > self.settings.give_up_s

    def _deliver(self, page: Page, key: str) -> None:
        failure = "a fault in Boxalarm"
        try:
            failure = deliver(page, self.settings)
        finally:
            self._in_hand[key] = failure

    def _log_try(self, key: str, failure: str) -> None:
        now = self._journal.now()
        self._log(key, lambda page, state: page_tried(page.id, failure, self._is_too_old(page, now), now, state))

    def _log(self, key: str, outcome: Callable[[Page, State], Decision]) -> None:
        def decide(state: State) -> Decision:
            page = next((page for page in state.outbox.values() if delivery_id(page) == key), None)
            return outcome(page, state) if page else NOTHING

        self._journal.commit(decide, who="pager")
