"""How the selected call stands: its script, what it is owed, its timers, tasks and channels, and each unit's times."""

from collections.abc import Sequence
from datetime import tzinfo
from typing import NamedTuple

from PySide6.QtCore import QEvent, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QScrollArea, QWidget

from boxalarm.base.wording import counted
from boxalarm.centre.board import Board, CallRow
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.procedures import Procedures
from boxalarm.dispatch.state import Assignment
from boxalarm.ui.parts import Label, Panel, column
from boxalarm.ui.shift.call_entries import Chip, unit_chip
from boxalarm.ui.shift.call_row_painter import chip_width_px, paint_chip
from boxalarm.ui.shift.emergency_lines import timer_text
from boxalarm.ui.shift.lettering import sized, width_of, write, write_squeezed
from boxalarm.ui.theme import colors

_COLUMNS = ("Paged", "Ack", "En route", "Arrived", "Cleared")
_TABLE_SCALE = 0.85
_GAP_PX = 5
_WIDEST_UNIT_SHARE = 0.3
_MOST_STRETCH = 1.6  # of a column, beyond what a time needs


class UnitTimes(NamedTuple):
    chip: Chip
    times: tuple[str, ...]  # one for each column; empty for what has not happened


def _times(sent: Assignment, zone: tzinfo | None) -> tuple[str, ...]:
    moments = (sent.paged_at, sent.acknowledged_at, sent.enroute_at, sent.arrived_at, sent.cleared_at)
    return tuple("" if at is None else f"{local(at, zone):%H:%M:%S}" for at in moments)


def unit_times(listed: CallRow, board: Board, procedures: Procedures, zone: tzinfo | None) -> list[UnitTimes]:
    """Returns the units that are on the call, those in trouble first, and then those that have left it."""
    rows = [
        UnitTimes(unit_chip(sent.unit, board, procedures), _times(sent, zone))
        for sent in sorted(board.state.assignments_on(listed.call.id), key=lambda sent: sent.paged_at)
    ]
    rows.sort(key=lambda row: (not row.chip.has_emergency, not row.chip.is_overdue))
    return rows + [UnitTimes(Chip(sent.unit, stage="out"), _times(sent, zone)) for sent in listed.call.ended]


def _command_and_channels(listed: CallRow) -> str:
    call = listed.call
    facts = []
    if call.command:
        facts.append(f"{call.command} Command")
    for role, name in call.channels.items():
        speaks_for_itself = role == "channel" and not name.isdigit()
        facts.append(name if speaks_for_itself else f"{role.capitalize()} {name}")
    if call.staging:
        facts.append(f"Staging at {call.staging}")
    if call.place.box:
        facts.append(f"Box {call.place.box}")
    return " · ".join(fact.replace(" ", "\N{NO-BREAK SPACE}") for fact in (*facts, call.mode) if fact)


def _cautions(listed: CallRow) -> str:
    call = listed.call
    lines = []
    if hazards := [*call.warnings.values(), *call.hazards]:
        lines.append(f"Hazard: {'; '.join(hazards)}")
    if call.place.doubt:
        lines.append(f"Not verified. {call.place.doubt}")
    if listed.owed:
        lines.append(f"Still owed: {', '.join(listed.owed)}")
    if to_do := sum(task.done_at is None for task in call.tasks):
        lines.append(f"{counted(to_do, 'task')} to do, at the top of the timeline")
    return "\n".join(lines)


class TimesTable(QWidget):
    """A row for each unit, under a row of headings."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: Sequence[UnitTimes] = ()
        self.setAccessibleName("Unit times")

    def show_rows(self, rows: Sequence[UnitTimes]) -> None:
        self.rows = rows
        self._fit_height()
        self.update()

    @property
    def _row_px(self) -> int:
        return self.fontMetrics().height() + 1

    def _fit_height(self) -> None:
        self.setFixedHeight((len(self.rows) + 1) * self._row_px if self.rows else 0)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit_height()
        super().changeEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        palette = colors()
        face = self.font().toString()
        font = sized(face, _TABLE_SCALE)
        widest_px = max((chip_width_px(face, row.chip) for row in self.rows), default=0)
        unit_px = min(widest_px, round(self.width() * _WIDEST_UNIT_SHARE))
        column_px = min((self.width() - unit_px) // len(_COLUMNS), round(width_of("00:00:00", font) * _MOST_STRETCH))

        def cell(line: int, place: int) -> QRect:
            return QRect(unit_px + place * column_px + _GAP_PX, line * self._row_px, column_px - _GAP_PX, self._row_px)

        with QPainter(self) as painter:
            write(painter, QRect(0, 0, unit_px, self._row_px), "Unit", font, palette.muted)
            for place, title in enumerate(_COLUMNS):
                write_squeezed(painter, cell(0, place), title, font, palette.muted)
            for line, row in enumerate(self.rows, start=1):
                strip = QRect(0, line * self._row_px, self.width(), self._row_px)
                if not strip.intersects(event.rect()):
                    continue
                painter.fillRect(0, strip.top(), self.width(), 1, QColor(palette.raised))
                paint_chip(painter, QRect(0, strip.top() + 1, unit_px, self._row_px - 1), row.chip, face)
                for place, time in enumerate(row.times):
                    write_squeezed(painter, cell(line, place), time, font, palette.text)


class CallProgress(QScrollArea):
    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.script = Label(role="script")
        self.cautions = Label(role="warn")
        self.timers = Label()
        self.summary = Label(role="muted")
        self.table = TimesTable()
        page = Panel()
        page.setLayout(column(self.script, self.cautions, self.timers, self.summary, self.table, None, margin=2, gap=2))
        self.setWidget(page)
        self.setAccessibleName("Status of the call")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setStyleSheet(
            "QScrollArea { border: 1px solid transparent; } QScrollArea:focus { border-color: palette(link); }"
        )

    def show_call(self, listed: CallRow, times: Sequence[UnitTimes]) -> None:
        """The script is shown only until somebody answers."""
        self.script.say(listed.call.script if listed.phase == "dispatched" else "")
        self.cautions.say(_cautions(listed))
        self.summary.say(_command_and_channels(listed))
        self.table.show_rows(times)

    def show_timers(self, listed: CallRow, now: float) -> None:
        """Of a timer that runs for each unit, only the soonest is shown."""
        soonest: dict[str, str] = {}
        for timer in listed.timers:
            soonest.setdefault(timer.title, timer_text(timer, now))
        self.timers.say(" · ".join(soonest.values()))
