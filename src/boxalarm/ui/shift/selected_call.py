"""The form of the selected call. Its parts are all in sight where there is room, and on tabs where there is not."""

from collections.abc import Sequence
from itertools import pairwise

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QPushButton, QScrollArea, QSizePolicy, QTabBar, QWidget

from boxalarm.centre.board import Board, CallRow
from boxalarm.ui.desk import Desk
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import Label, Panel, column, row, tooltip
from boxalarm.ui.shift.call_progress import CallProgress, unit_times
from boxalarm.ui.shift.call_timeline import CallTimeline
from boxalarm.ui.shift.editable_fields import EditableFields
from boxalarm.ui.shift.emergency_lines import emergency_kind
from boxalarm.ui.shift.lettering import write
from boxalarm.ui.theme import colors

# The room that each arrangement takes, in heights of a line of text.
_WIDTH_FOR_THREE_FIELDS = 30
_WIDTH_FOR_TWO_PAGES = 35
_HEIGHT_FOR_WIDE_FIELDS = 20
_HEIGHT_FOR_NARROW_FIELDS = 26
_LEAST_PAGE_LINES = 3
_LEAST_SIZE = QSize(200, 120)
_TABS = ("Status", "Timeline", "Details")
_STATUS, _TIMELINE, _DETAILS = range(len(_TABS))
_TAB_STYLE = """
QTabBar::tab { background: transparent; border: 0; border-bottom: 2px solid transparent; padding: 2px 8px; }
QTabBar::tab:selected { border-bottom-color: palette(link); }
QTabBar::tab:selected:focus { background: palette(highlight); }
"""


class _Title(Label):
    """One line, which ends in an ellipsis where it does not fit."""

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            write(painter, self.rect(), self.text(), self.font(), colors().text)


class SelectedCall(Panel):
    def __init__(self, desk: Desk, buttons: Sequence[QPushButton]) -> None:
        super().__init__()
        self._listed: CallRow | None = None
        self._buttons = buttons
        self.hint = Label("Select an incident to see it here.", role="muted")
        self.emergency = Label(wrap=False)
        self.title = _Title(role="strong", wrap=False)
        self.fields = EditableFields(desk, self)
        self.progress = CallProgress()
        self.timeline = CallTimeline(self.fields.inputs["note"])
        self.tabs = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        for title in _TABS:
            self.tabs.addTab(title)
        self._lay_out()
        self.tabs.currentChanged.connect(self._arrange)
        self.show_nothing()

    def _lay_out(self) -> None:
        self.tabs.setStyleSheet(_TAB_STYLE)
        self.tabs.setAccessibleName("Parts of the call")
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignTop)
        for control in self._buttons:
            control.setStyleSheet("QPushButton { padding: 3px 4px; }")
            control.setMinimumWidth(1)
        self._details = QWidget()
        self._details.setLayout(column(self.fields.grid, None, gap=0))
        self._pages = QWidget()
        self._pages.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        pages = row(self.progress, self.timeline, gap=4)
        pages.setStretch(0, 6)
        pages.setStretch(1, 5)
        self._pages.setLayout(pages)
        self._parts = column(
            row(self.emergency, self.title, grow=self.title),
            self.fields.narrative,
            self.tabs,
            self._details,
            self._pages,
            self.fields.message,
            row(*self._buttons, gap=3),
            grow=self._pages,
            gap=3,
        )
        page = Panel()
        page.setLayout(self._parts)
        page.setMinimumWidth(1)
        self._form = QScrollArea(widgetResizable=True)  # it scrolls only in a dock that is too low even for tabs
        self._form.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._form.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._form.setWidget(page)
        self.setLayout(column(self.hint, self._form, margin=4))

    def minimumSizeHint(self) -> QSize:
        """It is the same with a call as without, so that selecting one never moves the docks."""
        return _LEAST_SIZE

    def sizeHint(self) -> QSize:
        return _LEAST_SIZE

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._arrange()
        super().changeEvent(event)

    def _arrange(self) -> None:
        line_px = self.fontMetrics().height()
        is_wide = self.width() >= _WIDTH_FOR_THREE_FIELDS * line_px
        self.fields.arrange(is_wide=is_wide)
        has_fields = self.height() >= (_HEIGHT_FOR_WIDE_FIELDS if is_wide else _HEIGHT_FOR_NARROW_FIELDS) * line_px
        has_both_pages = self.width() >= _WIDTH_FOR_TWO_PAGES * line_px
        self.tabs.setTabVisible(_DETAILS, not has_fields)
        self.tabs.setTabVisible(_TIMELINE, not has_both_pages)
        self.tabs.setVisible(not (has_fields and has_both_pages))
        if not self.tabs.isTabVisible(self.tabs.currentIndex()):
            self.tabs.setCurrentIndex(_STATUS)
        tab = self.tabs.currentIndex()
        self._details.setVisible(has_fields or tab == _DETAILS)
        self._pages.setVisible(tab != _DETAILS)
        self.progress.setVisible(has_both_pages or tab == _STATUS)
        self.timeline.setVisible(has_both_pages or tab == _TIMELINE)
        self._pages.setMinimumHeight(_LEAST_PAGE_LINES * line_px)
        self._place_details(is_pinned=has_fields)

    def _place_details(self, *, is_pinned: bool) -> None:
        """The fields are above the tabs when they are always in sight, and a page under them otherwise."""
        self._parts.removeWidget(self._details)
        place = self._parts.indexOf(self.tabs)
        self._parts.insertWidget(place if is_pinned else place + 1, self._details, 0 if is_pinned else 1)
        fields = self.fields.in_tab_order()
        middle = [*fields, self.tabs] if is_pinned else [self.tabs, *fields]
        timeline = [self.fields.inputs["note"], self.timeline.fold, self.timeline.list]
        for first, second in pairwise([self.fields.narrative, *middle, self.progress, *timeline, *self._buttons]):
            QWidget.setTabOrder(first, second)

    def show_nothing(self) -> None:
        self._listed = None
        self.fields.show_call(None)
        self.progress.script.say("")
        self._form.hide()
        self.hint.show()

    def show_call(self, listed: CallRow, board: Board, overview: Overview) -> None:
        """Shows all of it but the timeline, which has to be fetched."""
        call = listed.call
        before = self._listed
        self._listed = listed
        kinds = dict.fromkeys(map(emergency_kind, board.state.emergencies_on(call.id)))
        self.emergency.say(" ".join(kinds))
        palette = colors()
        style = f"background: {palette.emergency}; color: {palette.on_emergency}; font-weight: 700; padding: 0 4px;"
        if style != self.emergency.styleSheet():
            self.emergency.setStyleSheet(style)
        parts = (f"#{call.id} {call.description or call.nature}", listed.address, call.place.community)
        self.title.say(" · ".join(filter(None, parts)))
        self.title.setToolTip(tooltip(self.title.text()))
        self.fields.show_call(call)
        script_before = self.progress.script.text()
        self.progress.show_call(listed, unit_times(listed, board, overview.policy, overview.zone))
        self.progress.show_timers(listed, board.now)
        has_new_script = self.progress.script.text() not in ("", script_before)
        if has_new_script or before is None or before.call.id != call.id:
            self.progress.verticalScrollBar().setValue(0)
        if has_new_script and not any(box.hasFocus() for box in self.fields.inputs.values()):
            self.tabs.setCurrentIndex(_STATUS)  # it is to be read out now
        if before is None:
            self.hint.hide()
            self._form.show()
            self._arrange()

    def tick(self, now: float) -> None:
        if self._listed:
            self.progress.show_timers(self._listed, now)
