"""The selected call's tasks and history, the newest first. Pages and scripts are folded away until asked for."""

from collections.abc import Sequence
from datetime import tzinfo
from functools import partial

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontMetrics, QKeySequence, QPainter, QShortcut
from PySide6.QtWidgets import QWidget

from boxalarm.dispatch.clock import local
from boxalarm.dispatch.state import Task
from boxalarm.dispatch.timeline import Line
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import Panel, button, column, row
from boxalarm.ui.shift.lettering import sized, width_of, wrapped, write
from boxalarm.ui.theme import colors

_LINE_COLORS = {  # by the kind of line
    "alert": "warn",
    "relocated": "warn",
    "correction": "warn",
    "page": "muted",
    "script": "muted",
    "acknowledged": "muted",
}
_TASK = "task:"  # the key of a task is this, and then its number
_TEXT_SCALE = 0.92
_TIME_SCALE = 0.82
_PAD_PX = 2


def _task_entries(tasks: Sequence[Task]) -> list[Entry]:
    """Returns a row for each task that is still to do."""
    return [
        Entry(
            title="",
            detail=task.text,
            tag=f"To do {number}",
            tone="warn",
            key=f"{_TASK}{number}",
        )
        for number, task in enumerate(tasks, start=1)
        if task.done_at is None
    ]


def _line_entry(line: Line, zone: tzinfo | None) -> Entry:
    return Entry(
        title="",
        detail=line.text,
        tag=f"{local(line.at, zone):%H:%M:%S}",
        tone="muted" if line.is_corrected else _LINE_COLORS.get(line.kind, "text"),
        key=str(line.position),
    )


class _Lines(EntryList):
    """Rows with a small time at the left, so that a narrow timeline has room for its words."""

    def _font(self, scale: float) -> QFont:
        return sized(self.font().toString(), scale)

    @property
    def _indent_px(self) -> int:
        return width_of("00:00:00", self._font(_TIME_SCALE)) + 3 * _PAD_PX

    def _wrapped(self, entry: Entry) -> tuple[str, ...]:
        width_px = max(self._indent_px, self.measures.room_px - self._indent_px)
        return wrapped(" ".join(entry.detail.split()), self._font(_TEXT_SCALE).toString(), width_px)

    def height_of(self, entry: Entry) -> int:
        return len(self._wrapped(entry)) * QFontMetrics(self._font(_TEXT_SCALE)).height() + 2 * _PAD_PX

    def paint_row(self, painter: QPainter, box: QRect, entry: Entry, *, is_selected: bool) -> None:
        palette = colors()
        if is_selected:
            painter.fillRect(box, QColor(palette.selection))
        line = box.adjusted(_PAD_PX, _PAD_PX, 0, 0)
        line.setHeight(QFontMetrics(self._font(_TEXT_SCALE)).height())
        write(painter, line, entry.tag, self._font(_TIME_SCALE), palette.muted)
        line.setLeft(box.left() + self._indent_px)
        for text in self._wrapped(entry):
            write(painter, line, text, self._font(_TEXT_SCALE), palette.named(entry.tone))
            line.translate(0, line.height())


class CallTimeline(Panel):
    task_chosen = Signal(str)  # its number
    line_chosen = Signal(str)  # its position in the log

    def __init__(self, note: QWidget) -> None:
        """`note` is the field that adds to it."""
        super().__init__()
        self._tasks: Sequence[Task] = ()
        self._lines: Sequence[Line] = ()
        self._zone: tzinfo | None = None
        self._is_unfolded = False
        self.list = _Lines("Timeline")
        self.fold = button("", lambda: self._unfold(not self._is_unfolded))
        self.fold.setStyleSheet("padding: 2px 6px;")
        self.fold.setToolTip(
            "Shows or folds the pages and scripts. In the timeline, Right shows them and Left folds them."
        )
        self.setLayout(column(row(note, self.fold, grow=note, gap=3), self.list, grow=self.list, gap=2))
        for key, is_unfolded in (("Right", True), ("Left", False)):
            shortcut = QShortcut(QKeySequence(key), self.list, context=Qt.ShortcutContext.WidgetShortcut)
            shortcut.activated.connect(partial(self._unfold, is_unfolded))
        self.list.chosen.connect(self._chosen)
        self._redraw()

    def show_story(self, tasks: Sequence[Task], lines: Sequence[Line], zone: tzinfo | None) -> None:
        if (tasks, lines, zone) != (self._tasks, self._lines, self._zone):
            self._tasks = tasks
            self._lines = lines
            self._zone = zone
            self._redraw()

    def _unfold(self, is_unfolded: bool) -> None:
        self._is_unfolded = is_unfolded
        self._redraw()

    def _redraw(self) -> None:
        shown = [line for line in reversed(self._lines) if self._is_unfolded or not line.is_page_or_script]
        self.list.show_entries(_task_entries(self._tasks) + [_line_entry(line, self._zone) for line in shown])
        count = sum(line.is_page_or_script for line in self._lines)
        self.fold.setText("Fold pages" if self._is_unfolded else f"Show pages ({count})")
        self.fold.setEnabled(count > 0)

    def _chosen(self, index: int) -> None:
        key = self.list.entries[index].key
        if key.startswith(_TASK):
            self.task_chosen.emit(key.removeprefix(_TASK))
        else:
            self.line_chosen.emit(key)
