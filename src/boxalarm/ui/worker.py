"""Running work off the GUI thread, and handing the results back on it."""

import logging
import threading
from collections.abc import Callable, Collection, Hashable
from concurrent import futures
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from boxalarm.base.errors import BoxalarmError, own_fault
from boxalarm.ui.precedence import calls_first

T = TypeVar("T")
log = logging.getLogger(__name__)
_PATIENCE_S = 0.05  # a database that is well answers sooner, and then every task keeps its turn
_PAINT_MS = 2  # long enough for what was delivered to be painted first


@dataclass(frozen=True, eq=False)
class _Task:
    key: Hashable
    work: Callable[[], Any]
    then: Callable[[Any], None]
    otherwise: Callable[[str], None]


class _Ending(NamedTuple):
    task: _Task
    result: Any = None
    refusal: str | None = None  # None if the work was done


def _carry_out(task: _Task) -> _Ending:
    try:
        return _Ending(task, result=task.work())
    except (BoxalarmError, OSError) as error:
        return _Ending(task, refusal=str(error))
    except Exception as error:
        log.exception("A task failed")
        return _Ending(task, refusal=own_fault(error))


class Worker(QObject):
    """One thread, taking tasks in order. Of tasks with one key only the newest counts: typing outruns search."""

    failed = Signal(str)
    delivered = Signal()  # a result or a refusal has been
    went_ahead = Signal()  # a task is being done before its turn
    _finished = Signal(object)  # an _Ending

    def __init__(self, name: str, parent: QObject | None = None, *, comes_first: bool = False) -> None:
        """With `comes_first`, the drawing of the map stands aside while this worker has tasks."""
        super().__init__(parent)
        self._comes_first = comes_first
        self._release_timer = QTimer(self, singleShot=True, interval=_PAINT_MS)
        self._release_timer.timeout.connect(self._release_if_idle)
        self._waiting: dict[Hashable, _Task] = {}  # not yet begun, the oldest first
        self._newest: dict[Hashable, _Task] = {}  # not yet answered
        self._wake = threading.Condition()
        self._is_stopping = False
        self._errands = futures.ThreadPoolExecutor(1, f"{name}-errands")  # its thread starts with the first
        self._finished.connect(self._deliver)
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def ask(
        self,
        work: Callable[[], T],
        then: Callable[[T], None] = lambda _: None,
        *,
        key: Hashable = None,
        otherwise: Callable[[str], None] | None = None,
    ) -> None:
        """Queues the work. On the GUI thread, its result goes to `then`, or a refusal to `otherwise` or `failed`."""
        if key is None:
            key = object()  # like no other, so that nothing replaces this task
        task = _Task(key=key, work=work, then=then, otherwise=otherwise or self.failed.emit)
        self._newest[task.key] = task
        if self._comes_first:
            calls_first.claim(self)
        with self._wake:
            self._waiting.pop(task.key, None)
            self._waiting[task.key] = task
            self._wake.notify()

    def forget(self, key: Hashable) -> None:
        """Drops the task with that key. One that has begun runs on, but is not answered."""
        self._newest.pop(key, None)
        with self._wake:
            self._waiting.pop(key, None)
        self._release_timer.start()

    def is_busy(self, key: Hashable = None) -> bool:
        """Returns whether the task with that key is still to be answered; with no key, whether any is."""
        return bool(self._newest) if key is None else key in self._newest

    def stop(self) -> None:
        """Waits for the tasks already given, so that no command is lost, and ends the thread. None is answered."""
        with self._wake:
            self._is_stopping = True
            self._wake.notify()
        self._thread.join()
        self._errands.shutdown()
        self._newest.clear()
        self._release_if_idle()

    def _release_if_idle(self) -> None:
        if not self._newest:
            calls_first.release(self)

    def serving_while(self, work: Callable[[], T], keys: Collection[Hashable]) -> T:
        """For a task to call: does work that may wait long on another thread, and returns its result.

        If it does wait, the tasks with those keys are done meanwhile, ahead of their turn.
        """
        future = self._errands.submit(work)
        future.add_done_callback(lambda _: self._stir())
        futures.wait([future], _PATIENCE_S)
        while not future.done():
            with self._wake:
                self._wake.wait_for(lambda: future.done() or any(key in keys for key in self._waiting))
                key = next((key for key in self._waiting if key in keys), None)
                task = self._waiting.pop(key) if key is not None and not future.done() else None
            if task:
                self.went_ahead.emit()
                self._finished.emit(_carry_out(task))
        return future.result()

    def _stir(self) -> None:
        with self._wake:
            self._wake.notify()

    def _run(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._waiting or self._is_stopping)
                if not self._waiting:
                    return
                oldest_key = next(iter(self._waiting))
                task = self._waiting.pop(oldest_key)
            self._finished.emit(_carry_out(task))

    def _deliver(self, ending: _Ending) -> None:
        if self._comes_first:
            self._release_timer.start()
        task = ending.task
        if self._newest.get(task.key) is not task:
            return
        del self._newest[task.key]
        try:
            if ending.refusal is None:
                task.then(ending.result)
            else:
                task.otherwise(ending.refusal)
        finally:
            self.delivered.emit()
