"""The findings of the last check."""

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
from boxalarm.workbench.findings import Finding

_MOST_LISTED = 500
_UNCHECKED = "Check looks for gaps, overlaps, bad ranges and broken cards."
_TONES = {"error": "bad", "warning": "warn", "note": "text"}


def _kind(finding: Finding) -> str:
    words = finding.code.replace("_", " ").capitalize()
    return "Accepted" if finding.accepted else words.replace("msag", "MSAG").replace("gis", "GIS").replace("esn", "ESN")


class FindingsPanel(Panel):
    pointed = Signal(object)  # a Finding

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench, self._findings, self.shown = bench, list[Finding](), list[Finding]()
        self.list = EntryList("Findings")
        self.summary, self.kinds, self.job = Label(role="muted"), QComboBox(), JobBar()
        self.kinds.setAccessibleName("Kind of finding")
        self.kinds.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.run, self.fix, self.accept = (
            button("Check", self.check, role="main"),
            button("Fix", self._fix),
            button("Accept…", self._accept),
        )
        top, buttons = row(self.run, self.kinds, grow=self.kinds), row(self.fix, self.accept)
        self.setLayout(column(top, self.job, self.summary, self.list, buttons, grow=self.list, margin=6))
        self.kinds.activated.connect(self._list)
        self.list.moved.connect(self._point)
        self.list.chosen.connect(self._point)
        self.clear()

    @property
    def current(self) -> Finding | None:
        place = self.list.currentIndex().row()
        return self.shown[place] if 0 <= place < len(self.shown) else None

    def clear(self) -> None:
        self.job.cancel()
        self.show_checked(None)

    def check(self) -> None:
        if self._bench.workspace:
            self.job.start("Checking", partial(check_workspace, self._bench.workspace), self.show_checked)

    def show_checked(self, checked: Checked | None) -> None:
        self._findings, chosen = list(checked.findings if checked else ()), self.kinds.currentData()
        self.summary.say(f"{checked.summary} {checked.match or ''}" if checked else "")
        self.list.hint = "Nothing is left to mend." if checked else _UNCHECKED
        kinds = list(map(_kind, self._findings))
        self.kinds.clear()
        self.kinds.addItem("All findings", "")
        for kind in dict.fromkeys(kinds):
            self.kinds.addItem(f"{kind} ({kinds.count(kind):,})", kind)
        self.kinds.setCurrentIndex(max(0, self.kinds.findData(chosen)))
        self._list()

    def _list(self) -> None:
        wanted = [finding for finding in self._findings if self.kinds.currentData() in ("", _kind(finding))]
        self.shown = wanted[:_MOST_LISTED]
        entries = [
            Entry(
                _kind(f),
                f.message + f" Accepted: {f.accepted}" * bool(f.accepted),
                f.severity,
                tone="muted" if f.accepted else _TONES[f.severity],
                key=f.id,
                is_detail_main=True,
            )
            for f in self.shown
        ]
        more = len(wanted) - len(self.shown)
        self.list.show_entries(entries + [Entry(f"AND {more:,} MORE: CHOOSE A KIND", is_heading=True)] * bool(more))
        self._enable()

    def _enable(self) -> None:
        self.fix.setEnabled(bool(self.current and self.current.fix))
        self.accept.setEnabled(bool(self.current and not self.current.accepted))

    def _point(self) -> None:
        self._enable()
        if self.current:
            self.pointed.emit(self.current)

    def _settled(self, finding: Finding) -> None:
        place = self.list.currentIndex().row()
        self._findings = [other for other in self._findings if other is not finding]
        self._list()
        self.summary.say("The draft has changed since this check.")
        self.list.select(min(place, len(self.shown) - 1))

    def _fix(self) -> None:
        if finding := self.current:
            self._bench.change(lambda draft: publishing.fix(draft, finding), lambda: self._settled(finding))

    def _accept(self) -> None:
        if (finding := self.current) is None:
            return

        def submit(form: Form) -> None:
            reason = form.values["reason"]
            self._bench.change(lambda draft: publishing.accept(draft, finding, reason), form.succeed, form.refuse)

        form = Form(
            self.window(), "Accept as an exception", {"reason": ""}, submit, lead=finding.message, verb="Accept"
        )
        form.accepted.connect(lambda: self._settled(finding))
        form.show()
