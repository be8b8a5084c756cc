"""What a dispatcher is waiting for comes before the drawing of the map.

Python runs one thread at a time, so a tile that is being drawn makes a recommendation several times slower.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_S = 0.4  # a centre that is never idle must not keep the map blank


class Precedence:
    """The right to run first. It is claimed and released on the GUI thread, and waited for on the others."""

    def __init__(self) -> None:
        self._holders: set[object] = set()
        self._is_free = threading.Event()
        self._is_free.set()
        self._until = 0.0

    def claim(self, holder: object) -> None:
        if not self._holders:
            self._until = time.monotonic() + _LONGEST_S
            self._is_free.clear()
        self._holders.add(holder)

    def extend(self, seconds: float) -> None:
        """Gives the claims that are held so much more time, from now."""
        self._until = time.monotonic() + seconds

    def release(self, holder: object) -> None:
        self._holders.discard(holder)
        if not self._holders:
            self._is_free.set()

    @contextmanager
    def claimed(self) -> Iterator[None]:
        holder = object()
        self.claim(holder)
        try:
            yield
        finally:
            self.release(holder)

    def stand_aside(self) -> None:
        """Waits until every claim is released, or until the first of them has had its time."""
        if not self._is_free.is_set():
            self._is_free.wait(max(0.0, self._until - time.monotonic()))


calls_first = Precedence()
