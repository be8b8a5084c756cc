"""The Reports view."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from string import ascii_lowercase
from typing import TypeVar

from PySide6.QtCore import QDate, QSignalBlocker
from PySide6.QtWidgets import QComboBox, QDateEdit, QFileDialog, QFormLayout, QStackedWidget

from boxalarm.base.wording import counted
from boxalarm.centre.board import Board
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.past import PastCall, past_calls
from boxalarm.planning import neris
from boxalarm.planning.replay import Replay, replay_of
from boxalarm.planning.reports import GROUPINGS, KINDS, Question, Report, answer
from boxalarm.store.event_log import EventLog
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import Panel, button, column, field, row, with_suffix
from boxalarm.ui.printing.report_files import save_report
from boxalarm.ui.reports.replay_panel import ReplayPanel
from boxalarm.ui.reports.report_sheet import ReportSheet
from boxalarm.ui.view_page import ViewPage
from boxalarm.ui.worker import Worker

T = TypeVar("T")
_MOST_CALLS = 200
_FIRST_PERIOD_DAYS = 30
_OF_ONE_CALL = ("incident", "replay")  # the kinds that are not about a period
_FILE_KINDS = "PDF (*.pdf);;Excel (*.xlsx);;CSV (*.csv)"


# What the page reads from the log. These run on a worker, through `ReportsPage._read`.


def _read_report(question: Question, log: EventLog, overview: Overview, now: float) -> Report:
    return answer(question, log, overview.policy, now)


def _read_replay(incident: str, log: EventLog, overview: Overview, now: float) -> Replay:
    return replay_of(incident, log, overview.atlas)


def _export_neris(question: Question, path: Path, log: EventLog, overview: Overview, now: float) -> int:
    return neris.export(question, log, overview.policy, now, path)


def _find_calls(question: Question, words: str, log: EventLog, overview: Overview, now: float) -> list[Entry]:
    """Returns a row for each call that has that number or those words; with no words, for each call in the period."""
    start, end, _ = question.span(overview.policy, now)
    if words:
        numbers = dict.fromkeys(
            [words.removeprefix("#"), *(event.incident for event in log.search(words, _MOST_CALLS))]
        )
        found = [past for number in numbers for past in past_calls(log.placings(number))]
    else:
        found = [past for past in reversed(past_calls(log.calls_since(start))) if past.at < end]
    return [_past_call_entry(past, overview) for past in found[:_MOST_CALLS]]


def _past_call_entry(past: PastCall, overview: Overview) -> Entry:
    return Entry(
        title=past.call.nature,
        detail=address_of(past.call.place),
        aside=f"{local(past.at, overview.zone):%m-%d %H:%M}",
        tag=past.call.id,
        key=past.call.id,
    )


def _day_field(day: QDate) -> QDateEdit:
    edit = QDateEdit(day)
    edit.setCalendarPopup(True)
    edit.setDisplayFormat("yyyy-MM-dd")
    return edit


def _day_in(edit: QDateEdit) -> date:
    day = edit.date()
    return date(day.year(), day.month(), day.day())


class ReportsPage(ViewPage):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.worker = Worker("reports", self)
        self.report: Report | None = None
        self._today = QDate.currentDate()
        self.sheet = ReportSheet()
        self.replay = ReplayPanel(desk)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.sheet)
        self._stack.addWidget(self.replay)
        self.setLayout(column(self._stack))
        self.panels = {"Reports": self._make_panel()}
        self.own_letters = {self.kind: ascii_lowercase, self.by: ascii_lowercase}
        self.worker.failed.connect(self._refused)
        self.kind.activated.connect(self.refresh)
        self.by.activated.connect(self.refresh)
        self.first.dateChanged.connect(self.refresh)
        self.last.dateChanged.connect(self.refresh)
        self.search.textChanged.connect(self._list_calls)
        self.calls.moved.connect(self._show_call)
        desk.pulsed.connect(self._follow_today)

    def _make_panel(self) -> Panel:
        self.kind = QComboBox()
        for name, title in KINDS.items():
            self.kind.addItem(title, name)
        self.kind.addItem("Replay an incident", "replay")
        self.by = QComboBox()
        self.by.addItems(GROUPINGS)
        self.first = _day_field(self._today.addDays(1 - _FIRST_PERIOD_DAYS))
        self.last = _day_field(self._today)
        self.search = field("Find a call", "Number, address, unit or note")
        self.calls = EntryList("Calls", "No call matches.")
        self._fields = QFormLayout()
        self._fields.addRow("Show", self.kind)
        self._fields.addRow("By", self.by)
        self._fields.addRow("From", self.first)
        self._fields.addRow("To", self.last)
        self._fields.addRow("Find", self.search)
        self.save = button("Save…", self._choose_file, role="main")
        buttons = row(self.save, button("NERIS…", self._choose_neris_file), button("Calibrate…", self.open_calibration))
        panel = Panel()
        panel.setLayout(column(self._fields, self.calls, buttons, grow=self.calls, margin=8))
        return panel

    @property
    def question(self) -> Question:
        """What the fields of the panel ask for."""
        return Question(
            kind=self.kind.currentData(),
            by=self.by.currentText(),
            first=_day_in(self.first),
            last=_day_in(self.last),
            incident=self.calls.current_key,
        )

    def take_overview(self, overview: Overview) -> None:
        self.replay.set_metric(overview.policy.metric)
        if self._desk.board:
            self._follow_today(self._desk.board)
        if self.isVisible():
            self.refresh()

    def _follow_today(self, board: Board) -> None:
        """A console stays open for weeks. A period that ends today goes on ending on the agency's today."""
        zone = self._desk.overview.zone if self._desk.overview else None
        now = local(board.now, zone)
        before = self._today
        self._today = QDate(now.year, now.month, now.day)
        days = before.daysTo(self._today)
        if days and self.last.date() == before:
            for edit in (self.first, self.last):
                with QSignalBlocker(edit):
                    edit.setDate(edit.date().addDays(days))
            if self.isVisible():
                self.refresh()

    def enter(self) -> None:
        self.kind.setFocus()
        self.refresh()

    def set_dark(self, dark: bool) -> None:
        self.replay.set_dark(dark)
        if self.report:
            self.sheet.show_report(self.report)

    def is_drawn(self) -> bool:
        return not self.worker.is_busy() and self.replay.is_drawn()

    def shutdown(self) -> None:
        self.replay.stop_playing()
        self.worker.stop()
        self.replay.shutdown()

    def _read(self, work: Callable[[EventLog, Overview, float], T], then: Callable[[T], None]) -> None:
        """Hands the log, the overview and the time to `work` on a worker, if a workspace is open."""
        overview = self._desk.overview
        board = self._desk.board
        if overview is None or board is None:
            return

        def read(log: EventLog) -> T:
            return work(log, overview, board.now)

        self._desk.read_log(self.worker, read, then, self._refused)

    def _refused(self, message: str) -> None:
        self.said.emit(message, "bad")

    def refresh(self) -> None:
        """Lists the calls again, and shows what the panel asks for."""
        question = self.question
        self._fields.setRowVisible(self.by, question.kind == "times")
        self._list_calls()
        if question.kind not in _OF_ONE_CALL:
            self._read(partial(_read_report, question), self._show_report)

    def _show_report(self, report: Report) -> None:
        self.report = report
        self.sheet.show_report(report)
        self._stack.setCurrentWidget(self.sheet)
        self.save.setEnabled(True)

    def _list_calls(self) -> None:
        question = self.question
        words = self.search.text().strip()

        def show(entries: list[Entry]) -> None:
            self.calls.show_entries(entries)
            if question.kind not in _OF_ONE_CALL:
                return
            if self.calls.current:
                self._show_call()
            else:
                self.calls.select(0)  # which shows it

        self._read(partial(_find_calls, question, words), show)

    def _show_call(self) -> None:
        """Choosing a call from any report replays it."""
        if self.calls.current is None:
            return
        if self.kind.currentData() not in _OF_ONE_CALL:
            self.kind.setCurrentIndex(self.kind.findData("replay"))
        self._fields.setRowVisible(self.by, False)
        question = self.question
        if question.kind == "incident":
            self._read(partial(_read_report, question), self._show_report)
            return
        self.save.setEnabled(False)
        self._stack.setCurrentWidget(self.replay)
        self._read(partial(_read_replay, question.incident), self.replay.show_replay)

    def _choose_file(self) -> None:
        name, kind = QFileDialog.getSaveFileName(self, "Save the report", self.kind.currentData(), _FILE_KINDS)
        if name:
            self.save_as(with_suffix(name, kind))

    def save_as(self, path: Path) -> None:
        """Saves the report that was last shown, in the format that the suffix names."""

        def saved(_: object) -> None:
            self.said.emit(f"Saved {path}.", "muted")

        if self.report and self._desk.overview:
            self.worker.ask(partial(save_report, self.report, path, self._desk.overview.policy), saved)

    def _choose_neris_file(self) -> None:
        name, kind = QFileDialog.getSaveFileName(self, "Save closed incidents for NERIS", "neris.json", "JSON (*.json)")
        if not name:
            return
        path = with_suffix(name, kind)

        def saved(count: int) -> None:
            self.said.emit(f"Saved {counted(count, 'closed incident')} in {path}.", "muted")

        self._read(partial(_export_neris, self.question, path), saved)

    def open_calibration(self) -> None:
        from boxalarm.ui.reports.calibration_dialog import CalibrationDialog

        if self._desk.overview:
            CalibrationDialog(self.window(), self._desk.overview.workspace).show()
