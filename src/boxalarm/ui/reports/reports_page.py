"""The Reports view."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QDate, QSignalBlocker
from PySide6.QtWidgets import QComboBox, QDateEdit, QFileDialog, QFormLayout, QStackedWidget

from boxalarm.base.wording import counted
from boxalarm.centre.board import Board
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.events import Event, from_json
from boxalarm.dispatch.state import Place
from boxalarm.planning import neris
from boxalarm.planning.replay import replay_of
from boxalarm.planning.reports import GROUPINGS, KINDS, Question, Report, answer
from boxalarm.store.event_log import EventLog
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import Panel, button, column, field, row, with_suffix
from boxalarm.ui.printing.report_files import save_report
from boxalarm.ui.reports.replay_panel import ReplayPanel
from boxalarm.ui.reports.report_sheet import ReportSheet
from boxalarm.ui.view_page import LEFT, ViewPage
from boxalarm.ui.worker import Worker

T = TypeVar("T")
_MOST_CALLS = 200
_OF_ONE_CALL = ("incident", "replay")


class ReportsPage(ViewPage):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self.worker = desk, Worker("reports", self)
        self.report: Report | None = None
        self.sheet, self.replay, self._stack = ReportSheet(), ReplayPanel(desk), QStackedWidget()
        for widget in (self.sheet, self.replay):
            self._stack.addWidget(widget)
        self.setLayout(column(self._stack))
        self.docks = (("Reports", self._make_panel(), LEFT),)
        self.worker.failed.connect(self._refused)
        self.kind.activated.connect(self.refresh)
        self.by.activated.connect(self.refresh)
        for day in (self.first, self.last):
            day.dateChanged.connect(self.refresh)
        self.search.textChanged.connect(self._list_calls)
        self.calls.moved.connect(self._show_call)
        desk.opened.connect(self._opened)
        desk.pulsed.connect(self._keep_up)

    def _make_panel(self) -> Panel:
        panel, self.lines = Panel(), QFormLayout()
        self.kind, self.by = QComboBox(), QComboBox()
        for name, title in (KINDS | {"replay": "Replay an incident"}).items():
            self.kind.addItem(title, name)
        self.by.addItems(GROUPINGS)
        self._today = QDate.currentDate()
        self.first, self.last = (QDateEdit(self._today.addDays(back)) for back in (-29, 0))
        for day in (self.first, self.last):
            day.setCalendarPopup(True)
            day.setDisplayFormat("yyyy-MM-dd")
        self.search, self.calls = (
            field("Find a call", "Number, address, unit or note"),
            EntryList("Calls", "No call matches."),
        )
        for title, widget in (
            ("Show", self.kind),
            ("By", self.by),
            ("From", self.first),
            ("To", self.last),
            ("Find", self.search),
        ):
            self.lines.addRow(title, widget)
        self.save = button("Save…", self._choose_file, role="main")
        buttons = row(self.save, button("NERIS…", self._choose_neris_file), button("Calibrate…", self.open_calibration))
        panel.setLayout(column(self.lines, self.calls, buttons, grow=self.calls, margin=8))
        return panel

    @property
    def question(self) -> Question:
        first, last = (date(day.date().year(), day.date().month(), day.date().day()) for day in (self.first, self.last))
        return Question(
            self.kind.currentData(),
            self.by.currentText(),
            first,
            last,
            self.calls.current.key if self.calls.current else "",
        )

    def _opened(self, overview: Overview) -> None:
        self.replay.map.set_metric(overview.policy.metric)
        if self.isVisible():
            self.refresh()

    def _keep_up(self, board: Board) -> None:
        """A console stays open for weeks. A period that ends today goes on ending on the agency's today."""
        now = local(board.now, self._desk.overview.zone if self._desk.overview else None)
        before, self._today = self._today, QDate(now.year, now.month, now.day)
        if (days := before.daysTo(self._today)) and self.last.date() == before:
            for day in (self.first, self.last):
                with QSignalBlocker(day):
                    day.setDate(day.date().addDays(days))
            if self.isVisible():
                self.refresh()

    def enter(self) -> None:
        self.kind.setFocus()
        self.refresh()

    def set_dark(self, dark: bool) -> None:
        self.replay.map.set_dark(dark)
        if self.report:
            self.sheet.show_report(self.report)

    def is_drawn(self) -> bool:
        return not self.worker.is_busy() and (not self.replay.isVisible() or self.replay.map.is_settled())

    def shutdown(self) -> None:
        self.replay.timer.stop()
        self.worker.stop()
        self.replay.map.shutdown()

    def _read(self, work: Callable[[EventLog, Overview, float], T], then: Callable[[T], None]) -> None:
        if (overview := self._desk.overview) and (board := self._desk.board):
            self._desk.read_log(self.worker, lambda log: work(log, overview, board.now), then, self._refused)

    def _refused(self, message: str) -> None:
        self.said.emit(message, "bad")

    def refresh(self) -> None:
        question = self.question
        self.lines.setRowVisible(self.by, question.kind == "times")
        self._list_calls()
        if question.kind not in _OF_ONE_CALL:
            self._read(lambda log, overview, now: answer(question, log, overview.policy, now), self._show_report)

    def _show_report(self, report: Report) -> None:
        self.report = report
        self.sheet.show_report(report)
        self._stack.setCurrentWidget(self.sheet)
        self.save.setEnabled(True)

    def _list_calls(self) -> None:
        question, words = self.question, self.search.text().strip()

        def find(log: EventLog, overview: Overview, now: float) -> list[Entry]:
            start, end, _ = question.span(overview.policy, now)
            found = (
                [*log.history(words.removeprefix("#"))[:1], *log.search(words, _MOST_CALLS)]
                if words
                else [e for e in reversed(log.calls_since(start)) if e.at < end]
            )
            return [_entry(event, overview) for event in {e.incident: e for e in found if e.kind == "opened"}.values()][
                :_MOST_CALLS
            ]

        def show(entries: list[Entry]) -> None:
            self.calls.show_entries(entries)
            if question.kind in _OF_ONE_CALL:
                self._show_call() if self.calls.current else self.calls.select(0)

        self._read(find, show)

    def _show_call(self) -> None:
        """Choosing a call from any report replays it."""
        if self.calls.current is None:
            return
        if self.kind.currentData() not in _OF_ONE_CALL:
            self.kind.setCurrentIndex(self.kind.findData("replay"))
        self.lines.setRowVisible(self.by, False)
        if (question := self.question).kind == "incident":
            self._read(lambda log, overview, now: answer(question, log, overview.policy, now), self._show_report)
            return
        self.save.setEnabled(False)
        self._stack.setCurrentWidget(self.replay)
        self._read(lambda log, overview, _: replay_of(question.incident, log, overview.atlas), self.replay.show_replay)

    def _choose_file(self) -> None:
        name, kind = QFileDialog.getSaveFileName(
            self, "Save the report", self.kind.currentData(), "PDF (*.pdf);;Excel (*.xlsx);;CSV (*.csv)"
        )
        if name:
            self.save_as(with_suffix(name, kind))

    def save_as(self, path: Path) -> None:
        if self.report and self._desk.overview:
            self.worker.ask(
                partial(save_report, self.report, path, self._desk.overview.policy),
                lambda _: self.said.emit(f"Saved {path}.", "muted"),
            )

    def _choose_neris_file(self) -> None:
        name, kind = QFileDialog.getSaveFileName(self, "Save closed incidents for NERIS", "neris.json", "JSON (*.json)")
        if name:
            question, path = self.question, with_suffix(name, kind)
            self._read(
                lambda log, overview, now: neris.export(question, log, overview.policy, now, path),
                lambda count: self.said.emit(f"Saved {counted(count, 'closed incident')} in {path}.", "muted"),
            )

    def open_calibration(self) -> None:
        from boxalarm.ui.reports.calibration_dialog import CalibrationDialog

        if self._desk.overview:
            CalibrationDialog(self.window(), self._desk.overview.workspace).show()


def _entry(event: Event, overview: Overview) -> Entry:
    place, when = from_json(Place, event.data["record"]["place"]), f"{local(event.at, overview.zone):%m-%d %H:%M}"
    return Entry(event.data["nature"], address_of(place), when, event.incident, key=event.incident)
