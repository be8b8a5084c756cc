"""Calibrating drive times."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from boxalarm.base.wording import counted
from boxalarm.journal import sharing
from boxalarm.planning.calibration import Calibration, apply, calibrate_workspace
from boxalarm.roads.profile import Fitted
from boxalarm.ui.parts import Label, button, column, field, row
from boxalarm.ui.setup.job_bar import JobDialog
from boxalarm.workspace.folder import Workspace

_LEAD = (
    "Fits drive times to your own runs: the last year's in the log, or a table with the columns from_lat, from_lon, "
    "to_lat, to_lon, seconds and, if you have it, time."
)


def _put_in_use(workspace: Workspace, fitted: Fitted) -> None:
    apply(workspace, fitted)
    if workspace.database:
        sharing.publish_policy(workspace)


class CalibrationDialog(JobDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, "Calibrate drive times", width=560, height=300)
        self._workspace = workspace
        self.found: Calibration | None = None
        self.file = field("Runs", "Empty, for the runs in the log", most=4000)
        self.result_text = Label()
        self.fit = button("Fit", self._fit, role="main")
        self.fit.setDefault(True)
        self.use = button("Use this fit", self._use)
        self.use.setEnabled(False)
        lead = Label(_LEAD, "muted")
        choosing = row(self.file, button("Browse…", self._browse), self.fit)
        buttons = row(None, button("Close", self.reject), self.use)
        self.setLayout(column(lead, choosing, self.job, self.result_text, None, buttons, margin=14, gap=10))

    def _browse(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Choose a table of runs")
        self.file.setText(name or self.file.text())

    def _fit(self) -> None:
        name = self.file.text().strip().strip('"')
        self.use.setEnabled(False)
        self.result_text.say("")
        table = Path(name).expanduser() if name else None
        self.job.start("Starting", partial(calibrate_workspace, self._workspace, table), self._show)

    def _show(self, result: tuple[Calibration, list[str]]) -> None:
        found, skipped = result
        self.found = found
        lines = list(found.lines())
        if skipped:
            lines.append(f"{counted(len(skipped), 'row')} left out. {skipped[0]}")
        if not found.is_better:
            lines.append("That is no better than now.")
        self.result_text.say("\n".join(lines))
        self.use.setEnabled(found.is_better)

    def _use(self) -> None:
        if self.found:
            self.job.start(
                "Saving",
                partial(_put_in_use, self._workspace, self.found.fitted),
                lambda _: self.accept(),
                reports_progress=False,
            )
