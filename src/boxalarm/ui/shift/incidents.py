"""The open incidents, and the story of the one selected."""

from datetime import tzinfo
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QSplitter

from boxalarm.base.wording import duration, ordinal
from boxalarm.centre.board import Board, CallRow
from boxalarm.centre.briefing import Story
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.state import Incident
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import Label, Panel, button, column, on_menu, row
from boxalarm.ui.shift.actions import Actions
from boxalarm.ui.theme import colors

_TONES = {
    "alert": "warn",
    "relocated": "warn",
    "correction": "warn",
    "page": "muted",
    "script": "muted",
    "acknowledged": "muted",
}
_TASK = "task:"


class IncidentsPanel(QSplitter):
    told = Signal(bool)  # the story has changed; true if it is another call's
    opened = Signal(object)  # an Incident, to recommend for

    def __init__(self, desk: Desk, actions: Actions) -> None:
        super().__init__()
        self._desk, self._actions = desk, actions
        self.story: Story | None = None
        self.list, self.timeline = (
            EntryList("Incidents", "No open incidents."),
            EntryList("Timeline", "Select an incident to see its history."),
        )
        self.summary, self.script = Label(role="muted"), Label(role="script")
        more = button("More", lambda: None)
        more.setMenu(menu := QMenu(more))
        menu.aboutToShow.connect(lambda: actions.fill(menu, self._known(), about="INCIDENT"))
        self.buttons = {
            "Send": button("Send", self._open),
            **{text: button(text, partial(self._start, text.lower())) for text in ("Note", "Alarm", "Close")},
            "More": more,
        }
        left, right = Panel(), Panel()
        left.setLayout(column(self.list, row(*self.buttons.values(), None, margin=4, gap=4), grow=self.list, gap=0))
        right.setLayout(column(self.script, self.summary, self.timeline, grow=self.timeline, margin=4, gap=2))
        self.addWidget(left)
        self.addWidget(right)
        self.setSizes([320, 420])
        self.setChildrenCollapsible(False)
        self.list.moved.connect(self._fetch)
        self.list.chosen.connect(lambda _: self._open())
        self.timeline.chosen.connect(self._line_chosen)
        on_menu(self.list, lambda menu: actions.fill(menu, self._known(), about="INCIDENT"))
        desk.pulsed.connect(self._show_board)
        desk.logged.connect(self._fetch)

    @property
    def selected(self) -> Incident | None:
        return (
            self._desk.board.state.incidents.get(self.list.current.key)
            if self._desk.board and self.list.current
            else None
        )

    @property
    def _zone(self) -> tzinfo | None:
        return self._desk.overview.zone if self._desk.overview else None

    def _known(self) -> dict[str, str]:
        return {"INCIDENT": self.selected.id} if self.selected else {}

    def _start(self, verb: str) -> None:
        self._actions.start(verb, self._known())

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
        self.list.show_entries([self._entry(board, each) for each in board.calls])
        for control in self.buttons.values():
            control.setEnabled(self.selected is not None)
        current = next((each for each in board.calls if each.call is self.selected), None)
        self.summary.say(_summary(board, current) if current else "")
        self.script.say(current.call.script if current and current.phase == "dispatched" else "")
        if self.story and current and any(unit.upper() in board.etas for unit in current.units):
            self._fetch()  # its routes shorten as they are driven

    def _entry(self, board: Board, each: CallRow) -> Entry:
        call, zone = each.call, self._zone
        short = f"SHORT {', '.join(dict.fromkeys(call.unfilled))}" * bool(call.unfilled)
        facts = (
            f"P{call.priority}",
            each.phase,
            f"{ordinal(call.alarm)} alarm" * (call.alarm > 1),
            " ".join(each.units),
            short,
        )
        return Entry(
            title=f"{call.nature}  {each.address}",
            detail=" · ".join(filter(None, facts)),
            aside=f"{local(each.since, zone):%a %H:%M}"
            if each.phase == "booked"
            else duration(max(0, board.now - each.since)),
            tag=call.id,
            color=colors().bad if each.phase == "waiting" else "",
            tone="bad" if each.phase == "waiting" or short else "muted" if each.phase == "booked" else "text",
            key=call.id,
        )

    def _fetch(self) -> None:
        if call := self.selected:
            self._desk.fetch_story(call.id, self._show_story)
        else:
            self._desk.cancel_story()
            self._show_story(None)

    def _show_story(self, story: Story | None) -> None:
        is_another = bool(story) and (self.story and self.story.incident) != (story and story.incident)
        self.story, call, zone = story, self.selected, self._zone
        tasks = enumerate(call.tasks if call and story else (), 1)
        entries = [
            Entry("", task.text, tag=f"To do {n}", color=colors().warn, key=f"{_TASK}{n}", is_detail_main=True)
            for n, task in tasks
            if task.done_at is None
        ]
        entries += [
            Entry(
                "",
                line.text,
                tag=f"{local(line.at, zone):%H:%M:%S}",
                tone="muted" if line.is_corrected else _TONES.get(line.kind, "text"),
                key=str(line.position),
                is_detail_main=True,
            )
            for line in reversed(story.lines if story else ())
        ]
        self.timeline.show_entries(entries)
        if is_another and self._desk.board:
            self._show_board(self._desk.board)
        self.told.emit(is_another)


def _summary(board: Board, each: CallRow) -> str:
    call = each.call
    facts = [f"{call.command} Command" * bool(call.command), f"Box {call.place.box}" * bool(call.place.box)]
    facts += [
        name if role == "channel" and not name.isdigit() else f"{role.capitalize()} {name}"
        for role, name in call.channels.items()
    ]
    facts += [f"{title} in {duration(max(0, due_at - board.now))}" for title, due_at in each.timers[:2]]
    return " · ".join(filter(None, [*facts, call.phone]))
