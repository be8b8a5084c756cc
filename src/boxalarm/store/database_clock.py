"""The time, as the centre's database tells it. Every seat goes by that, whatever its own clock says."""

import math
import time

_NOTICEABLE_S = 0.05
_FRESH_S = 5.0


class DatabaseClock:
    def __init__(self, ahead_s: float = 0) -> None:
        self.ahead_s = ahead_s  # of this computer's clock, when they were last compared
        self._read_at = -math.inf
        self._over_monotonic_s = 0.0

    def take_reading(self, theirs: float, asked_at: float) -> None:
        """`asked_at` is on the monotonic clock. A difference that the delay could explain changes nothing."""
        self._read_at, ours = time.monotonic(), time.time()
        delay_s = self._read_at - asked_at
        ahead_s = theirs + delay_s / 2 - ours
        if abs(ahead_s - self.ahead_s) > max(_NOTICEABLE_S, delay_s):
            self.ahead_s = ahead_s
        self._over_monotonic_s = ours + self.ahead_s - self._read_at

    def now(self) -> float:
        """Between readings, no jump of this computer's clock counts. Without them it must: the computer may sleep."""
        if time.monotonic() - self._read_at < _FRESH_S:
            return time.monotonic() + self._over_monotonic_s
        return time.time() + self.ahead_s
