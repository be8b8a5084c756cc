"""Running work off the GUI thread, and handing the results back on it."""

import logging
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from boxalarm.base.errors import BoxalarmError, own_fault
from boxalarm.ui.precedence import calls_first

T = TypeVar("T")
log = logging.getLogger(__name__)
_PAINT_MS = 2  # long enough for what was delivered to be painted first


@dataclass(frozen=True, eq=False)
class _Task:
    key: Hashable
    work: Callable[[], Any]
    then: Callable[[Any], None]
    otherwise: Callable[[str], None]


class Worker(QObject):
    """One thread, taking tasks in order. Of tasks with one key only the newest counts: typing outruns search."""

    failed = Signal(str)
    _finished = Signal(object, object, object)

    def __init__(self, name: str, parent: QObject | None = None, *, comes_first: bool = False) -> None:
        super().__init__(parent)
        self._comes_first = comes_first
        self._handing_back = QTimer(self, singleShot=True, interval=_PAINT_MS)
        self._handing_back.timeout.connect(self._hand_back)
        self._waiting: dict[Hashable, _Task] = {}
        self._newest: dict[Hashable, _Task] = {}
        self._wake = threading.Condition()
        self._is_stopping = False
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
        task = _Task(object() if key is None else key, work, then, otherwise or self.failed.emit)
        self._newest[task.key] = task
        if self._comes_first:
            calls_first.claim(self)
        with self._wake:
            self._waiting.pop(task.key, None)
            self._waiting[task.key] = task
            self._wake.notify()

    def forget(self, key: Hashable) -> None:
        self._newest.pop(key, None)
        with self._wake:
            self._waiting.pop(key, None)
        self._handing_back.start()

    def is_busy(self, key: Hashable = None) -> bool:
        return bool(self._newest) if key is None else key in self._newest

    def stop(self) -> None:
        """Waits for the tasks already given, so that no command is dropped; their results are."""
        with self._wake:
            self._is_stopping = True
            self._wake.notify()
        self._thread.join()
        self._newest.clear()
        self._hand_back()

    def _hand_back(self) -> None:
        if not self._newest:
            calls_first.release(self)

    def _run(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._waiting or self._is_stopping)
                if not self._waiting:
                    return
                task = self._waiting.pop(next(iter(self._waiting)))
            try:
                self._finished.emit(task, (task.work(),), None)
            except (BoxalarmError, OSError) as error:
                self._finished.emit(task, None, str(error))
            except Exception as error:
                log.exception("A task failed")
                self._finished.emit(task, None, own_fault(error))

    def _deliver(self, task: _Task, result: tuple[Any] | None, error: str | None) -> None:
        if self._comes_first:
            self._handing_back.start()
        if self._newest.get(task.key) is not task:
            return
        del self._newest[task.key]
        if result is None:
            task.otherwise(error or "")
        else:
            task.then(result[0])
