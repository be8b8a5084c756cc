"""The right to send pages. It runs out unless it is renewed, so a sender that freezes is soon replaced."""

import math
import os
import secrets
from contextlib import suppress
from time import monotonic

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.seat_name import seat_name
from boxalarm.store.database import Database, only_row
from boxalarm.store.event_log import Offline

LEASE_S = 6.0
_RENEW_S = 1.0
_MARGIN_S = 1.0  # by which the holder gives up before the database does
# A lease that a failover loses is only taken again, so nobody waits for a disk or a standby.
_TAKE = "SELECT set_config('synchronous_commit', 'off', true), boxalarm.take_lease('pages', %s, %s)"


class Lease:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._holder = f"{seat_name()} {os.getpid()} {secrets.token_hex(4)}"
        self._asked_at = -math.inf
        self._ours_until = -math.inf
        self.was_ours = False  # when the database last answered

    def take(self) -> bool:
        """Takes or renews it, if that is due. Returns whether it is ours."""
        if monotonic() - self._asked_at >= _RENEW_S:
            self._asked_at = monotonic()
            with suppress(Offline):
                self.was_ours = self._ask_for(LEASE_S)
                self._ours_until = self._asked_at + LEASE_S - _MARGIN_S if self.was_ours else -math.inf
        return monotonic() < self._ours_until

    def give_up(self) -> None:
        """Lets the next sender begin at once."""
        if monotonic() < self._ours_until:
            self._ours_until = -math.inf
            with suppress(BoxalarmError):
                self._ask_for(0)

    def _ask_for(self, seconds: float) -> bool:
        _, is_ours = self._database.run(lambda connection: only_row(connection, _TAKE, self._holder, float(seconds)))
        return bool(is_ours)
