"""`boxalarm doctor`, in a window."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from boxalarm.gateway.doctor import Verdict, examine
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import button, column, row
from boxalarm.ui.setup.job_bar import JobDialog

_TONES = {"ok": "good", "warning": "warn", "failed": "bad"}


def _entry(verdict: Verdict) -> Entry:
    return Entry(
        verdict.subject.capitalize(), detail=verdict.text, aside=verdict.level.upper(), tone=_TONES[verdict.level]
    )


class DoctorDialog(JobDialog):
    def __init__(self, parent: QWidget, folder: Path) -> None:
        super().__init__(parent, "Health of this console", width=620, height=560)
        self._folder = folder
        self.verdicts = EntryList("Results")
        buttons = row(None, button("Check again", self._check), button("Close", self.reject, role="main"))
        self.setLayout(column(self.verdicts, self.job, buttons, grow=self.verdicts, margin=12))
        self._check()

    def _check(self) -> None:
        self.job.start("Checking", partial(examine, self._folder), self._show, reports_progress=False)

    def _show(self, verdicts: Sequence[Verdict]) -> None:
        self.verdicts.show_entries([_entry(verdict) for verdict in verdicts])
