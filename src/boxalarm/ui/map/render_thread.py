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
_TURN_S = 0.0007  # how long a job may run before it lets other threads in
_LONGEST_FRAME_S = 0.05


class _Cancelled(Exception):
    pass


@dataclass(frozen=True)
class RenderJob:
    key: Hashable  # the same for jobs that give the same result
    run: Callable[[Pause], Any]
    deliver: Callable[[Any], None]  # called on the GUI thread, with None if the job failed
    # A running job may finish if one of its family is wanted; otherwise a long drag would starve the labels.
    family: Hashable = None
    needs_gil: bool = True  # one that hardly does holds nobody up, and begins at once


class RenderThread(QThread):
    """Runs jobs one at a time. It starts when it is first given one."""

    produced = Signal()  # a result is waiting for `deliver`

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
        """Replaces all waiting work with these jobs, most urgent first."""
        with self._changed:
            if self._stopped:
                return
            in_hand = {job.key for job, _ in self._done}
            if self._current and not self._cancelled:
                if _is_still_wanted(self._current, jobs):
                    in_hand.add(self._current.key)
                else:
                    self._cancelled = True
            self._queue = deque(job for job in jobs if job.key not in in_hand)
            self._changed.notify()
        if jobs and self not in _started:
            _started.add(self)
            self.start()

    def deliver(self) -> None:
        """Hands each finished job its result. Call it on the GUI thread."""
        with self._changed:
            done = self._done
            self._done = []
        for job, result in done:
            job.deliver(result)

    def stop(self) -> None:
        """Drops all work and waits for the thread to end. It cannot be started again."""
        with self._changed:
            self._stopped = True
            self._cancelled = True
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
        """Waits for a job and runs it. Returns False once the thread has been told to stop."""
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._stopped)
            if self._stopped:
                return False
            job = self._queue.popleft()
            self._current = job
            self._cancelled = False
        result = None
        try:
            if job.needs_gil:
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
            time.sleep(0)  # hands over the GIL
            calls_first.stand_aside()
            self._between_frames.wait(_LONGEST_FRAME_S)
            self._turn_ends = time.perf_counter() + _TURN_S


def _is_still_wanted(running: RenderJob, wanted: Sequence[RenderJob]) -> bool:
    if running.family is not None and any(job.family == running.family for job in wanted):
        return True
    return any(job.key == running.key for job in wanted)


# Qt aborts the process if a running QThread is destroyed, so each is held here until it has stopped.
_started: set[RenderThread] = set()


def stop_workers(workers: Iterable[RenderThread], _destroyed: object = None) -> None:
    """Stops each thread. The second argument is there for Qt's `destroyed` signal to fill."""
    for worker in list(workers):
        worker.stop()


atexit.register(stop_workers, _started)
