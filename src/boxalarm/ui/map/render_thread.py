"""A background thread that runs cancellable jobs and keeps out of the GUI thread's way.

PySide holds the GIL while QPainter strokes a path, so a thread alone would not keep frames smooth. Jobs call
`pause` between pieces of a millisecond or so: it hands over the GIL, waits while a frame is being painted or a
call is being answered, and raises if the job is no longer wanted.
"""

import atexit
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QThread, Signal

from boxalarm.ui.precedence import calls_first

log = logging.getLogger(__name__)

Pause = Callable[[], None]
_TURN_S = 0.0007
_LONGEST_FRAME_S = 0.05


class _Cancelled(Exception):
    pass


@dataclass(frozen=True)
class RenderJob:
    key: Hashable
    run: Callable[[Pause], Any]
    deliver: Callable[[Any], None]  # called on the GUI thread, with None if the job failed
    # A running job may finish if one of its family is wanted; otherwise a long drag would starve the labels.
    family: Hashable = None


class RenderThread(QThread):
    produced = Signal()

    def __init__(self, name: str, between_frames: threading.Event) -> None:
        super().__init__()
        self.setObjectName(name)
        self._between_frames = between_frames
        self._changed = threading.Condition()
        self._queue: deque[RenderJob] = deque()
        self._done: list[tuple[RenderJob, Any]] = []
        self._current: RenderJob | None = None
        self._cancelled = False
        self._stopped = False
        self._turn_ends = 0.0

    def want(self, jobs: Sequence[RenderJob]) -> None:
        """Replace all waiting work with these jobs, most urgent first."""
        with self._changed:
            if self._stopped:
                return
            taken = {job.key for job, _ in self._done}
            if (current := self._current) and not self._cancelled:
                kin = current.family is not None and any(job.family == current.family for job in jobs)
                if kin or any(job.key == current.key for job in jobs):
                    taken.add(current.key)
                else:
                    self._cancelled = True
            self._queue = deque(job for job in jobs if job.key not in taken)
            self._changed.notify()
        if jobs and self not in _started:
            _started.add(self)
            self.start()

    def deliver(self) -> None:
        with self._changed:
            done, self._done = self._done, []
        for job, result in done:
            job.deliver(result)

    def stop(self) -> None:
        with self._changed:
            self._stopped = self._cancelled = True
            self._queue.clear()
            self._done.clear()
            self._changed.notify()
        if self in _started:
            self.wait()
            _started.discard(self)

    def run(self) -> None:
        while self._run_next():
            pass

    def _run_next(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._stopped)
            if self._stopped:
                return False
            job = self._current = self._queue.popleft()
            self._cancelled = False
        result = None
        try:
            self._pause()
            result = job.run(self._pause)
        except _Cancelled:
            pass
        except Exception:
            log.exception("Part of the map could not be drawn")
        with self._changed:
            self._current = None
            if self._cancelled:
                return True
            self._done.append((job, result))
        self.produced.emit()
        return True

    def _pause(self) -> None:
        if self._cancelled:
            raise _Cancelled
        if time.perf_counter() > self._turn_ends or not self._between_frames.is_set():
            time.sleep(0)
            calls_first.stand_aside()
            self._between_frames.wait(_LONGEST_FRAME_S)
            self._turn_ends = time.perf_counter() + _TURN_S


# Qt aborts the process if a running QThread is destroyed, so each is held here until it has stopped.
_started: set[RenderThread] = set()


def stop_workers(workers: Iterable[RenderThread], _destroyed: object = None) -> None:
    for worker in list(workers):
        worker.stop()


atexit.register(stop_workers, _started)
