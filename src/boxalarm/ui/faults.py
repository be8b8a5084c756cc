"""A fault in one panel is logged and shown, and the rest of the console goes on."""

import logging
import sys
import threading
from types import TracebackType

from PySide6.QtCore import QObject, Signal

from boxalarm.base.errors import BoxalarmError, own_fault
from boxalarm.base.fault_log import log_path

log = logging.getLogger(__name__)


class Faults(QObject):
    """Reports exceptions that nothing caught. Qt hands those of its slots to Python's hook, and carries on."""

    happened = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._seen: set[tuple[object, ...]] = set()

    def catch_all(self) -> None:
        """Takes over the exception hooks of the whole process, for every thread."""
        sys.excepthook = self._caught
        threading.excepthook = self._caught_in_thread

    def _caught_in_thread(self, fault: threading.ExceptHookArgs) -> None:
        self._caught(fault.exc_type, fault.exc_value or fault.exc_type(), fault.exc_traceback)

    def _caught(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, BoxalarmError):
            self.happened.emit(str(error))
            return
        while trace and trace.tb_next:
            trace = trace.tb_next
        place = (kind, trace.tb_frame.f_code, trace.tb_lineno) if trace else (kind,)
        if place not in self._seen:  # one that comes with every frame would fill the log
            self._seen.add(place)
            log.error("A panel failed", exc_info=error)
        self.happened.emit(f"{own_fault(error)} The console goes on. The details are in {log_path()}.")
