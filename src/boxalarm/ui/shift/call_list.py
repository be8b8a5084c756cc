"""The list of open calls. The first waiting calls and any emergency stay in sight, wherever the list is scrolled to."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import Panel, column
from boxalarm.ui.row_pictures import RowPictures
from boxalarm.ui.shift.call_entries import CallListEntry
from boxalarm.ui.shift.call_row_painter import CallRowPainter, row_painter

_MOST_WAITING_PINNED = 2
_MOST_PINNED = 3  # more would crowd out the list, and the banner has them all


class CallList(EntryList):
    def __init__(self) -> None:
        super().__init__("Incidents", "No open incidents.")
        self.clocks: Mapping[str, str] = {}  # by key; they tick without the rows being made again
        self._pictures = RowPictures(self)

    @property
    def row_painter(self) -> CallRowPainter:
        return row_painter(self.measures.font or self.font().toString(), self.measures.room_px)

    def height_of(self, entry: Entry) -> int:
        return self.row_painter.height_px(entry) if isinstance(entry, CallListEntry) else super().height_of(entry)

    def paint_row(self, painter: QPainter, box: QRect, entry: Entry, *, is_selected: bool) -> None:
        if isinstance(entry, CallListEntry):
            rows = self.row_painter
            clock = self.clocks.get(entry.key, "")
            clock_px = rows.clock_px(clock)
            paint = partial(rows.paint, entry=entry, clock_px=clock_px, is_selected=is_selected)
            self._pictures.draw(painter, box, (entry, clock_px, is_selected), paint)
            rows.write_clock(painter, box.adjusted(0, rows.heading_px(entry), 0, 0), entry, clock)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A banner or a pinned call that takes room from the list must not hide the selected call."""
        super().resizeEvent(event)
        if self.current and event.size().height() < event.oldSize().height():
            selected = self.visualRect(self.currentIndex())
            if selected.top() >= 0 and selected.bottom() < event.oldSize().height():
                self.scrollTo(self.currentIndex())

    def waiting_above(self) -> list[CallListEntry]:
        """Returns those of the first waiting calls that have been scrolled off the top."""
        return [
            entry
            for number, entry in enumerate(self.entries[:_MOST_WAITING_PINNED])
            if isinstance(entry, CallListEntry) and entry.group == "Waiting" and self._top_px(number, entry) < 0
        ]

    def _top_px(self, number: int, entry: CallListEntry) -> int:
        return self.visualRect(self.model().index(number, 0)).top() + self.row_painter.heading_px(entry)

    def emergencies_beyond(self, height_px: int) -> list[CallListEntry]:
        """Returns the calls with an emergency whose first line would not be seen in a list of that height."""
        hidden = []
        for number, entry in enumerate(self.entries):
            if isinstance(entry, CallListEntry) and entry.emergency:
                top_px = self._top_px(number, entry)
                if top_px < 0 or top_px + self.row_painter.line_px > height_px:
                    hidden.append(entry)
        return hidden


class _PinnedCalls(QWidget):
    """Shows the first line of each of its calls. A click selects that call in the list."""

    def __init__(self, calls: CallList) -> None:
        super().__init__()
        self._calls = calls
        self.entries: Sequence[CallListEntry] = ()
        self.hide()

    def show_entries(self, entries: Sequence[CallListEntry]) -> None:
        self.entries = entries
        self.setFixedHeight(len(entries) * self._calls.row_painter.line_px)
        self.setVisible(bool(entries))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        rows = self._calls.row_painter
        with QPainter(self) as painter:
            for number, entry in enumerate(self.entries):
                box = QRect(0, number * rows.line_px, self.width(), rows.line_px)
                clock = self._calls.clocks.get(entry.key, "")
                rows.paint_first_line(painter, box, entry, rows.clock_px(clock), is_selected=False)
                rows.write_clock(painter, box, entry, clock)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        number = int(event.position().y()) // self._calls.row_painter.line_px
        if number < len(self.entries):
            self._calls.select_key(self.entries[number].key)
            self._calls.scrollTo(self._calls.currentIndex())


class CallListPane(Panel):
    """The list; above it the first waiting calls, and under it any emergency, while those are out of its sight."""

    def __init__(self) -> None:
        super().__init__()
        self.list = CallList()
        self.pinned = _PinnedCalls(self.list)
        self.waiting = _PinnedCalls(self.list)
        self.setLayout(column(self.waiting, self.list, self.pinned, grow=self.list, gap=0))
        bar = self.list.verticalScrollBar()
        for changed in (bar.valueChanged, bar.rangeChanged):
            changed.connect(self.pin_calls, Qt.ConnectionType.QueuedConnection)  # not in the middle of a layout

    def pin_calls(self) -> None:
        """Each line that is pinned takes room from the list, which may hide another."""
        self.waiting.show_entries(self.list.waiting_above())
        height_px = self.height() - 2 * self.list.frameWidth()
        height_px -= len(self.waiting.entries) * self.list.row_painter.line_px
        hidden: list[CallListEntry] = []
        for pinned in range(_MOST_PINNED + 1):
            hidden = self.list.emergencies_beyond(height_px - pinned * self.list.row_painter.line_px)
            if len(hidden) <= pinned:
                break
        self.pinned.show_entries(hidden[:_MOST_PINNED])
