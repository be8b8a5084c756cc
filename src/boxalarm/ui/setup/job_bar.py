"""A progress bar for one long job at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from boxalarm.ui.parts import Label, column
from boxalarm.ui.worker import Worker
from boxalarm.workbench.jobs import Job

T = TypeVar("T")
_FULL = 1000
_NO_END = 0  # as a maximum, this makes Qt's bar show only that something is going on


class _Running(NamedTuple):
    job: Job[Any]
    worker: Worker  # the thread that waits for it


class JobBar(QWidget):
    ended = Signal()  # a job was done or refused; not for one that was cancelled
    _progressed = Signal(str, float)

    def __init__(self) -> None:
        super().__init__()
        self.message = Label()
        self._bar = QProgressBar(maximum=_FULL, textVisible=False)
        self._bar.hide()
        self.setLayout(column(self.message, self._bar))
        self._progressed.connect(self._show)
        self._running: _Running | None = None

    @property
    def is_running(self) -> bool:
        return self._running is not None

    def start(
        self, step: str, function: Callable[..., T], then: Callable[[T], None], *, reports_progress: bool = True
    ) -> None:
        """Cancels any job, runs the function in another process, and calls `then` with its result.

        `step` is shown until the function reports its own progress. A refusal is shown in `message`.
        """
        self.cancel()
        job = Job(function, reports_progress=reports_progress)
        worker = Worker("job")
        self._running = _Running(job, worker)
        self._bar.setMaximum(_FULL if reports_progress else _NO_END)
        self._bar.show()
        self._show(step, 0)

        def done(result: T) -> None:
            self._end("")
            then(result)
            self.ended.emit()

        def refused(message: str) -> None:
            self._end(message)
            self.ended.emit()

        worker.ask(lambda: job.run(self._progressed.emit), done, otherwise=refused)

    def cancel(self) -> None:
        if self._running:
            self._running.job.cancel()
            self._end("")

    def _end(self, message: str) -> None:
        if self._running:
            self._running.worker.stop()
        self._running = None
        self._bar.hide()
        self.message.say(message, "bad")

    def _show(self, step: str, done: float) -> None:
        if self._running:
            self.message.say(f"{step}…", "muted")
            self._bar.setValue(round(done * _FULL))


class JobDialog(QDialog):
    """A dialog with a job bar. Closing it cancels its work. It is never modal: a call can come in at any time."""

    def __init__(self, parent: QWidget, title: str, width: int = 940, height: int = 640) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(width, height)
        self.job = JobBar()

    def done(self, result: int) -> None:
        for bar in self.findChildren(JobBar):
            bar.cancel()
        super().done(result)
