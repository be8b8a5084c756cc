"""The open incidents, and the form of the one selected."""

from contextlib import nullcontext
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QMenu, QPushButton, QSplitter

from boxalarm.centre.board import Board
from boxalarm.centre.briefing import Story
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.state import Incident, State
from boxalarm.ui.desk import Desk
from boxalarm.ui.parts import button, on_menu
from boxalarm.ui.shift.actions import Actions
from boxalarm.ui.shift.call_entries import call_clock, call_entries
from boxalarm.ui.shift.call_list import CallListPane
from boxalarm.ui.shift.selected_call import SelectedCall

_LIST_SHARE = 0.43  # of the dock, until the handle is dragged
_LEAST_LIST_LINES = 23  # the width that an address needs, in heights of a line of text
_MOST_LIST_SHARE = 0.54


class IncidentsPanel(QSplitter):
    told = Signal(bool)  # the story has changed; true if it is another call's
    opened = Signal(object)  # an Incident, to recommend for

    def __init__(self, desk: Desk, actions: Actions) -> None:
        super().__init__(childrenCollapsible=False)
        self._desk = desk
        self._actions = actions
        self._state_listed: State | None = None
        self._is_dragged = False
        self.story: Story | None = None
        self.buttons = {
            "Send": button("Send", self._open),
            "Note": button("Note", partial(self._start, "note")),
            "Alarm": button("Alarm", partial(self._start, "alarm")),
            "Close": button("Close", partial(self._start, "close")),
            "More": self._make_more_button(),
        }
        self.pane = CallListPane()
        self.list = self.pane.list
        self.details = SelectedCall(desk, list(self.buttons.values()))
        self.timeline = self.details.timeline.list
        self.script = self.details.progress.script
        self.addWidget(self.pane)
        self.addWidget(self.details)
        self._connect()

    def _connect(self) -> None:
        self.splitterMoved.connect(self._keep_shares)
        self.list.moved.connect(self._follow_selection)
        self.list.chosen.connect(lambda _: self._open())
        self.details.fields.left.connect(self.list.setFocus)
        self.details.timeline.task_chosen.connect(self._finish_task)
        self.details.timeline.line_chosen.connect(lambda entry: self._actions.start("correct", {"ENTRY": entry}))
        on_menu(self.list, self._fill_menu)
        self._desk.opened.connect(self._forget_rows)
        self._desk.pulsed.connect(self._show_board)

    def _make_more_button(self) -> QPushButton:
        more = button("More", lambda: None)  # a click only opens its menu
        menu = QMenu(more)
        menu.aboutToShow.connect(lambda: self._fill_menu(menu))
        more.setMenu(menu)
        return more

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The form is beside the list, or under it in a dock that is taller than it is wide."""
        is_tall = self.height() > self.width()
        way = Qt.Orientation.Vertical if is_tall else Qt.Orientation.Horizontal
        if way != self.orientation():
            self.setOrientation(way)
            self._is_dragged = False
        super().resizeEvent(event)
        if not self._is_dragged:
            whole_px = max(self.width(), self.height())
            needed_px = min(_LEAST_LIST_LINES * self.fontMetrics().height(), whole_px * _MOST_LIST_SHARE)
            list_px = round(max(whole_px * _LIST_SHARE, needed_px))
            self.setSizes([list_px, whole_px - list_px])

    def _keep_shares(self) -> None:
        self._is_dragged = True

    @property
    def selected(self) -> Incident | None:
        board = self._desk.board
        if board is None or self.list.current is None:
            return None
        return board.state.incidents.get(self.list.current_key)

    def selected_id(self) -> str:
        """Returns the id of the selected incident, or nothing if none that is on the board is selected."""
        return self.selected.id if self.selected else ""

    def highlighted_id(self) -> str:
        """Returns the id in the row that is highlighted, whether or not there is a board to look it up on."""
        return self.list.current_key

    def select(self, incident: str) -> None:
        """Selects the incident with that id, or nothing if it is not open."""
        board = self._desk.board
        if board and board.state is not self._state_listed:  # the caller has heard of this board first
            self._show_board(board)
        self.list.select_key(incident)

    def _fill_menu(self, menu: QMenu) -> None:
        self._actions.fill(menu, {"INCIDENT": self.selected_id()}, about="INCIDENT")

    def _start(self, verb: str) -> None:
        self._actions.start(verb, {"INCIDENT": self.selected_id()})

    def _open(self) -> None:
        if self.selected:
            self.opened.emit(self.selected)

    def _finish_task(self, number: str) -> None:
        if self.selected:
            self._desk.do(Command("done", f"{self.selected.id} {number}"))

    def _forget_rows(self) -> None:
        """A new policy may have other statuses and timers, though the state is the same."""
        self._state_listed = None

    def _show_board(self, board: Board) -> None:
        overview = self._desk.overview
        if overview is None:
            return
        self.list.clocks = {listed.call.id: call_clock(listed, board.now, overview.zone) for listed in board.calls}
        if board.state is self._state_listed:
            self.list.viewport().update()
            self.details.tick(board.now)
            if self.story and any(unit in board.etas for unit in board.state.units_on(self.story.incident)):
                self._fetch_story()  # its routes shorten as they are driven
        else:
            renumbered = board.state.renumbered_since(self._state_listed or board.state).get(self.list.current_key)
            self._state_listed = board.state
            with QSignalBlocker(self.list) if renumbered else nullcontext():  # it is the same call throughout
                self.list.show_entries(call_entries(board, overview.policy))
                if renumbered:
                    self.list.select_key(renumbered)
            self._follow_selection()
        self.pane.pin_calls()

    def _follow_selection(self) -> None:
        """Shows the selected call at once. Its timeline is empty until its own story has come."""
        board = self._desk.board
        overview = self._desk.overview
        call = self.selected
        if board and overview and call:
            listed = next(listed for listed in board.calls if listed.call.id == call.id)
            self.details.show_call(listed, board, overview)
        else:
            self.details.show_nothing()
        self._show_timeline()
        self._fetch_story()

    def _fetch_story(self) -> None:
        if call := self.selected:
            self._desk.fetch_story(call.id, self._show_story)
        else:
            self._desk.cancel_story()
            self._show_story(None)

    def _show_timeline(self) -> None:
        call = self.selected
        lines = self.story.lines if call and self.story and self.story.incident == call.id else ()
        zone = self._desk.overview.zone if self._desk.overview else None
        self.details.timeline.show_story(call.tasks if call else (), lines, zone)

    def _show_story(self, story: Story | None) -> None:
        before = self.story
        self.story = story
        self._show_timeline()
        self.told.emit(story is not None and (before is None or before.incident != story.incident))
