"""Publishing, going back, and the cards that disagree with the roads."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QFormLayout, QWidget

from boxalarm.base.spreadsheet import write_csv
from boxalarm.base.wording import counted
from boxalarm.ui.gis.bench import Bench
from boxalarm.ui.parts import Label, button, column, field, row
from boxalarm.ui.setup.job_bar import JobDialog
from boxalarm.ui.setup.text_table import TextTable
from boxalarm.workbench import proposals
from boxalarm.workbench.drive_times import Disagreement
from boxalarm.workbench.impact import AddressChange
from boxalarm.workbench.publishing import Review, publish, review
from boxalarm.workbench.releases import ReleaseRecord, history, roll_back
from boxalarm.workspace.folder import Workspace

_MOST_LISTED = 1000
_ERRORS_QUOTED = 3


class PublishDialog(JobDialog):
    """Reviews the draft, shows what it would change, and publishes it with a reason."""

    checked = Signal(object)  # a Checked
    published = Signal(int)  # the new release's number

    def __init__(self, parent: QWidget, bench: Bench, workspace: Workspace) -> None:
        super().__init__(parent, "Publish the draft", width=760, height=600)
        self._bench = bench
        self._workspace = workspace
        self.review: Review | None = None
        self.impact = Label()
        self.errors = Label()
        self.moves = TextTable("Addresses that change")
        self.reason = field("Reason", "What changed, and why")
        self.override = field("Override", "Why it should go out with errors")
        self.lines = QFormLayout()
        self.lines.addRow("Reason", self.reason)
        self.lines.addRow("Override", self.override)
        self.lines.setRowVisible(self.override, False)
        self.go = button("Publish", self._publish, role="main")
        self.save = button("Save the list…", self._save)
        self.go.setDefault(True)
        buttons = row(self.save, None, button("Cancel", self.reject), self.go)
        heading = Label("What dispatchers will see change", "heading")
        parts = (heading, self.impact, self.moves, self.errors, self.lines, self.job, buttons)
        self.setLayout(column(*parts, grow=self.moves, margin=14, gap=8))
        for edit in (self.reason, self.override):
            edit.textChanged.connect(self._enable)
        self.job.ended.connect(self._enable)
        self.job.start("Checking", partial(review, workspace), self._show)
        self._enable()
        self.reason.setFocus()

    def _enable(self) -> None:
        has_reason = bool(self.reason.text().strip())
        has_override = bool(self.override.text().strip())
        is_cleared = self.review is not None and (not self.review.checked.faults_of_map or has_override)
        self.go.setEnabled(is_cleared and has_reason and not self.job.is_running)
        self.save.setEnabled(bool(self.review and self.review.impact.moves))

    def _show(self, found: Review) -> None:
        self.review = found
        checked = found.checked
        self.impact.say("\n".join(found.impact.lines()))
        self.moves.fill(["Address", "Changes", "From", "To"], found.impact.moves[:_MOST_LISTED])
        blocking = [finding.message for finding in checked.findings[:_ERRORS_QUOTED] if finding.blocks]
        self.errors.say("\n".join([checked.summary, *blocking]), "bad" if blocking else "good")
        self.lines.setRowVisible(self.override, bool(checked.faults_of_map))
        self.checked.emit(checked)

    def _save(self) -> None:
        if self.review is None:
            return
        name, _ = QFileDialog.getSaveFileName(self, "Save the list", "impact.csv", "CSV (*.csv)")
        if name:
            rows = [AddressChange._fields, *self.review.impact.moves]
            self._bench.worker.ask(partial(write_csv, Path(name), rows))

    def _publish(self) -> None:
        work = partial(publish, self._workspace, self.reason.text(), self.override.text().strip(), self.review)
        self.job.start("Publishing", work, self._published)
        self._enable()

    def _published(self, number: int) -> None:
        self.published.emit(number)
        self.accept()


def _release_cells(record: ReleaseRecord, *, is_live: bool) -> tuple[str, ...]:
    number = f"{record.release} (live)" if is_live else str(record.release)
    to_the_minute = record.at[:16].replace("T", " ")
    return number, to_the_minute, record.who, record.reason, record.override


class ReleasesDialog(JobDialog):
    """Lists the releases, the newest first, and makes an earlier one live again."""

    published = Signal(int)  # the new release's number

    def __init__(self, parent: QWidget, bench: Bench, workspace: Workspace) -> None:
        super().__init__(parent, "Releases", width=860, height=460)
        self._workspace = workspace
        self._records: list[ReleaseRecord] = []
        self.table = TextTable("Releases")
        self.reason = field("Reason", "Why go back")
        self.go = button("Make the selected one live again", self._roll_back)
        buttons = row(self.reason, self.go, button("Close", self.reject), grow=self.reason)
        self.setLayout(column(self.table, self.job, buttons, grow=self.table, margin=14))
        bench.worker.ask(lambda: history(workspace.live())[::-1], self._show)

    def _show(self, records: list[ReleaseRecord]) -> None:
        self._records = records
        rows = [_release_cells(record, is_live=record is records[0]) for record in records]
        self.table.fill(["Release", "UTC", "Who", "Why", "Overridden"], rows)
        self.table.selectRow(1)  # the one before the live one

    def _roll_back(self) -> None:
        if self.table.currentRow() >= 0:
            number = self._records[self.table.currentRow()].release
            self.job.start("Going back", partial(roll_back, self._workspace, number, self.reason.text()), self._done)

    def _done(self, number: int) -> None:
        self.published.emit(number)
        self.accept()


class DisagreementsDialog(JobDialog):
    """Lists the line-ups that would be sooner with another unit first."""

    pointed = Signal(str)  # the box of the selected row

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, "Cards that disagree with the roads", width=640, height=460)
        self.table = TextTable("Disagreements")
        self.summary = Label(role="muted")
        buttons = row(None, button("Close", self.reject))
        self.setLayout(column(self.summary, self.table, self.job, buttons, grow=self.table, margin=14))
        self.job.start("Starting", partial(proposals.disagreements, workspace), self._show)

    def _show(self, found: Sequence[Disagreement]) -> None:
        self.summary.say(f"{counted(len(found), 'line-up')} would be sooner with another unit first.")
        self.table.fill(Disagreement.HEADINGS, [each.cells() for each in found[:_MOST_LISTED]])
        self.table.currentCellChanged.connect(lambda place, *_: self.pointed.emit(found[place].box))
