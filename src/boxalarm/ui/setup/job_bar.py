"""A progress bar for one long job at a time."""

from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from boxalarm.ui.parts import Label, column
from boxalarm.ui.worker import Worker
from boxalarm.workbench.jobs import Job

T = TypeVar("T")


class JobBar(QWidget):
    ended = Signal()
    _progressed = Signal(str, float)

    def __init__(self) -> None:
        super().__init__()
        self.message, self._bar = Label(), QProgressBar(maximum=1000, textVisible=False)
        self._bar.hide()
        self.setLayout(column(self.message, self._bar))
        self._progressed.connect(self._show)
        self._running: tuple[Job[Any], Worker] | None = None

    @property
    def is_running(self) -> bool:
        return self._running is not None

    def start(
        self, step: str, function: Callable[..., T], then: Callable[[T], None], *, reports_progress: bool = True
    ) -> None:
        self.cancel()
        job, worker = Job(function, reports_progress=reports_progress), Worker("job")
        self._running = job, worker
        self._bar.setMaximum(1000 if reports_progress else 0)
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
            self._running[0].cancel()
            self._end("")

    def _end(self, message: str) -> None:
        if self._running:
            self._running[1].stop()
        self._running = None
        self._bar.hide()
        self.message.say(message, "bad")

    def _show(self, step: str, done: float) -> None:
        if self._running:
            self.message.say(f"{step}…", "muted")
            self._bar.setValue(round(done * 1000))


class JobDialog(QDialog):
    """Never modal: a call can come in at any time. Closing it cancels its work."""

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
