"""The open incidents, and the story of the one selected."""

from collections.abc import Sequence
from datetime import tzinfo
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPushButton, QSplitter

from boxalarm.base.wording import duration, ordinal
from boxalarm.centre.board import Board, CallRow
from boxalarm.centre.briefing import Story
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.state import Incident
from boxalarm.dispatch.timeline import Line
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import Label, Panel, button, column, on_menu, row
from boxalarm.ui.shift.actions import Actions
from boxalarm.ui.theme import colors

_LINE_COLORS = {  # by the kind of line
    "alert": "warn",
    "relocated": "warn",
    "correction": "warn",
    "page": "muted",
    "script": "muted",
    "acknowledged": "muted",
}
_TASK = "task:"  # the key of a task in the timeline is this, and then its number
_MOST_TIMERS = 2


class IncidentsPanel(QSplitter):
    told = Signal(bool)  # the story has changed; true if it is another call's
    opened = Signal(object)  # an Incident, to recommend for

    def __init__(self, desk: Desk, actions: Actions) -> None:
        super().__init__()
        self._desk = desk
        self._actions = actions
        self.story: Story | None = None
        self.list = EntryList("Incidents", "No open incidents.")
        self.timeline = EntryList("Timeline", "Select an incident to see its history.")
        self.summary = Label(role="muted")
        self.script = Label(role="script")
        self.buttons = {
            "Send": button("Send", self._open),
            "Note": button("Note", partial(self._start, "note")),
            "Alarm": button("Alarm", partial(self._start, "alarm")),
            "Close": button("Close", partial(self._start, "close")),
            "More": self._make_more_button(),
        }
        self._lay_out()
        self.list.moved.connect(self._fetch_story)
        self.list.chosen.connect(lambda _: self._open())
        self.timeline.chosen.connect(self._line_chosen)
        on_menu(self.list, self._fill_menu)
        desk.pulsed.connect(self._show_board)
        desk.logged.connect(self._fetch_story)

    def _make_more_button(self) -> QPushButton:
        more = button("More", lambda: None)  # a click only opens its menu
        menu = QMenu(more)
        menu.aboutToShow.connect(lambda: self._fill_menu(menu))
        more.setMenu(menu)
        return more

    def _lay_out(self) -> None:
        buttons = row(*self.buttons.values(), None, margin=4, gap=4)
        left = Panel()
        left.setLayout(column(self.list, buttons, grow=self.list, gap=0))
        right = Panel()
        right.setLayout(column(self.script, self.summary, self.timeline, grow=self.timeline, margin=4, gap=2))
        self.addWidget(left)
        self.addWidget(right)
        self.setSizes([320, 420])
        self.setChildrenCollapsible(False)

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
        self.list.select_key(incident)

    @property
    def _zone(self) -> tzinfo | None:
        return self._desk.overview.zone if self._desk.overview else None

    def _fill_menu(self, menu: QMenu) -> None:
        self._actions.fill(menu, {"INCIDENT": self.selected_id()}, about="INCIDENT")

    def _start(self, verb: str) -> None:
        self._actions.start(verb, {"INCIDENT": self.selected_id()})

    def _open(self) -> None:
        if self.selected:
            self.opened.emit(self.selected)

    def _line_chosen(self, index: int) -> None:
        key = self.timeline.entries[index].key
        if key.startswith(_TASK) and self.selected:
            self._desk.do(Command("done", f"{self.selected.id} {key.removeprefix(_TASK)}"))
        else:
            self._actions.start("correct", {"ENTRY": key})

    def _show_board(self, board: Board) -> None:
        self.list.show_entries([_incident_entry(listed, board, self._zone) for listed in board.calls])
        selected = self.selected
        for control in self.buttons.values():
            control.setEnabled(selected is not None)
        current = next((listed for listed in board.calls if listed.call is selected), None)
        self.summary.say(_summary(current, board.now) if current else "")
        self.script.say(current.call.script if current and current.phase == "dispatched" else "")
        if self.story and current and any(unit.upper() in board.etas for unit in current.units):
            self._fetch_story()  # its routes shorten as they are driven

    def _fetch_story(self) -> None:
        if call := self.selected:
            self._desk.fetch_story(call.id, self._show_story)
        else:
            self._desk.cancel_story()
            self._show_story(None)

    def _show_story(self, story: Story | None) -> None:
        before = self.story
        self.story = story
        is_another = story is not None and (before is None or before.incident != story.incident)
        entries = []
        if story:
            if self.selected:
                entries += _task_entries(self.selected)
            entries += _line_entries(story.lines, self._zone)
        self.timeline.show_entries(entries)
        if is_another and self._desk.board:
            self._show_board(self._desk.board)
        self.told.emit(is_another)


def _incident_entry(listed: CallRow, board: Board, zone: tzinfo | None) -> Entry:
    call = listed.call
    has_emergency = bool(board.state.emergencies_on(call.id))
    is_waiting = listed.phase == "waiting"
    is_booked = listed.phase == "booked"
    facts = ["EMERGENCY" if has_emergency else "", f"P{call.priority}", listed.phase]
    if call.alarm > 1:
        facts.append(f"{ordinal(call.alarm)} alarm")
    facts.append(" ".join(listed.units))
    if call.unfilled:
        each_once = dict.fromkeys(call.unfilled)
        facts.append(f"SHORT {', '.join(each_once)}")
    if is_waiting or call.unfilled or has_emergency:
        tone = "bad"
    elif is_booked:
        tone = "muted"
    else:
        tone = "text"
    return Entry(
        title=f"{call.nature}  {listed.address}",
        detail=" · ".join(filter(None, facts)),
        aside=f"{local(listed.since, zone):%a %H:%M}" if is_booked else duration(max(0, board.now - listed.since)),
        tag=call.id,
        color=colors().bad if is_waiting or has_emergency else "",
        tone=tone,
        key=call.id,
    )


def _task_entries(call: Incident) -> list[Entry]:
    """Returns a row for each task that is still to do."""
    return [
        Entry(
            title="",
            detail=task.text,
            tag=f"To do {number}",
            color=colors().warn,
            key=f"{_TASK}{number}",
            is_detail_main=True,
        )
        for number, task in enumerate(call.tasks, start=1)
        if task.done_at is None
    ]


def _line_entries(lines: Sequence[Line], zone: tzinfo | None) -> list[Entry]:
    """Returns a row for each line of the story, the newest first."""
    return [
        Entry(
            title="",
            detail=line.text,
            tag=f"{local(line.at, zone):%H:%M:%S}",
            tone="muted" if line.is_corrected else _LINE_COLORS.get(line.kind, "text"),
            key=str(line.position),
            is_detail_main=True,
        )
        for line in reversed(lines)
    ]


def _summary(listed: CallRow, now: float) -> str:
    call = listed.call
    facts = []
    if call.command:
        facts.append(f"{call.command} Command")
    if call.place.box:
        facts.append(f"Box {call.place.box}")
    facts.append(call.mode)
    for role, name in call.channels.items():
        speaks_for_itself = role == "channel" and not name.isdigit()
        facts.append(name if speaks_for_itself else f"{role.capitalize()} {name}")
    for title, due_at in listed.timers[:_MOST_TIMERS]:
        facts.append(f"{title} in {duration(max(0, due_at - now))}")
    facts.append(call.phone)
    return " · ".join(filter(None, facts))
