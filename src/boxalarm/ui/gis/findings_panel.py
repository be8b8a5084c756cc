"""The findings of the last check."""

from collections import Counter
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox

from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.forms import Form
from boxalarm.ui.gis.bench import Bench
from boxalarm.ui.parts import Label, Panel, button, column, row
from boxalarm.ui.setup.job_bar import JobBar
from boxalarm.workbench import publishing
from boxalarm.workbench.checks import Checked, check_workspace
from boxalarm.workbench.findings import OF_UNITS, Finding

_MOST_LISTED = 500
_UNCHECKED = "Check looks for gaps, overlaps, bad ranges and broken cards."
_TONES = {"error": "bad", "warning": "warn", "note": "text"}


def _kind(finding: Finding) -> str:
    if finding.accepted:
        return "Accepted"
    words = finding.code.replace("_", " ").capitalize()
    return words.replace("msag", "MSAG").replace("gis", "GIS").replace("esn", "ESN")


def _entry(finding: Finding) -> Entry:
    return Entry(
        _kind(finding),
        detail=f"{finding.message} Accepted: {finding.accepted}" if finding.accepted else finding.message,
        aside=finding.severity,
        tone="muted" if finding.accepted else _TONES[finding.severity],
        key=finding.id,
        is_detail_main=True,
    )


class FindingsPanel(Panel):
    """Runs the check, lists what it finds, and fixes or accepts the finding that is selected."""

    pointed = Signal(object)  # a Finding

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self._findings: list[Finding] = []
        self.shown: list[Finding] = []  # those in the list
        self.list = EntryList("Findings")
        self.summary = Label(role="muted")
        self.kinds = QComboBox()
        self.kinds.setAccessibleName("Kind of finding")
        self.kinds.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.job = JobBar()
        self.run = button("Check", self.check, role="main")
        self.fix = button("Fix", self._fix)
        self.accept = button("Accept…", self._accept)
        top = row(self.run, self.kinds, grow=self.kinds)
        buttons = row(self.fix, self.accept)
        self.setLayout(column(top, self.job, self.summary, self.list, buttons, grow=self.list, margin=6))
        self.kinds.activated.connect(self._fill_list)
        self.list.moved.connect(self._point)
        self.list.chosen.connect(self._point)
        self.clear()

    @property
    def current(self) -> Finding | None:
        place = self.list.currentIndex().row()
        return self.shown[place] if 0 <= place < len(self.shown) else None

    def clear(self) -> None:
        """Stops any check that is running, and forgets the last one."""
        self.job.cancel()
        self.show_checked(None)

    def check(self) -> None:
        """Starts a check of the draft, whose findings are shown when it ends."""
        if self._bench.workspace:
            self.job.start("Checking", partial(check_workspace, self._bench.workspace), self.show_checked)

    def show_checked(self, checked: Checked | None) -> None:
        """Shows the findings of a check, or for None that there has been no check."""
        if checked:
            self._findings = list(checked.findings)
            self.summary.say(f"{checked.summary} {checked.match or ''}")
            self.list.hint = "Nothing is left to mend."
        else:
            self._findings = []
            self.summary.say("")
            self.list.hint = _UNCHECKED
        self._fill_kinds()
        self._fill_list()

    def _fill_kinds(self) -> None:
        chosen = self.kinds.currentData()
        self.kinds.clear()
        self.kinds.addItem("All findings", "")
        for kind, count in Counter(map(_kind, self._findings)).items():
            self.kinds.addItem(f"{kind} ({count:,})", kind)
        self.kinds.setCurrentIndex(max(0, self.kinds.findData(chosen)))

    def _fill_list(self) -> None:
        chosen = self.kinds.currentData()
        wanted = [finding for finding in self._findings if chosen in ("", _kind(finding))]
        self.shown = wanted[:_MOST_LISTED]
        entries = [_entry(finding) for finding in self.shown]
        if more := len(wanted) - len(self.shown):
            entries.append(Entry(f"AND {more:,} MORE: CHOOSE A KIND", is_heading=True))
        self.list.show_entries(entries)
        self._enable()

    def _enable(self) -> None:
        self.fix.setEnabled(bool(self.current and self.current.fix))
        self.accept.setEnabled(bool(self.current and not self.current.accepted and self.current.code not in OF_UNITS))

    def _point(self) -> None:
        self._enable()
        if self.current:
            self.pointed.emit(self.current)

    def _settled(self, finding: Finding) -> None:
        """Takes a finding that was fixed or accepted off the list, and selects the next."""
        place = self.list.currentIndex().row()
        self._findings = [other for other in self._findings if other is not finding]
        self._fill_list()
        self.summary.say("The draft has changed since this check.")
        self.list.select(min(place, len(self.shown) - 1))

    def _fix(self) -> None:
        if finding := self.current:
            self._bench.change(lambda draft: publishing.fix(draft, finding), lambda: self._settled(finding))

    def _accept(self) -> None:
        finding = self.current
        if finding is None:
            return

        def submit(form: Form) -> None:
            reason = form.values["reason"]
            self._bench.change(lambda draft: publishing.accept(draft, finding, reason), form.succeed, form.refuse)

        form = Form(
            self.window(), "Accept as an exception", {"reason": ""}, submit, lead=finding.message, verb="Accept"
        )
        form.accepted.connect(lambda: self._settled(finding))
        form.show()
