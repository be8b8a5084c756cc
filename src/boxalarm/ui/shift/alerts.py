"""Emergencies, trouble, questions and notices, the worst on top."""

from datetime import tzinfo
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QTimer, Signal

from boxalarm.dispatch.clock import local
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.state import EMERGENCY, NOTICE, WARNING, Alert
from boxalarm.ui.desk import Desk
from boxalarm.ui.parts import Panel, button, column, menu_text, row
from boxalarm.ui.shift.alert_list import AlertEntry, AlertList
from boxalarm.ui.shift.answer_keys import Act, AnswerKeys
from boxalarm.ui.shift.tones import Tones


class _Level(NamedTuple):
    title: str  # of a notice
    color: str  # of its chip, until it is acknowledged: the name of one of the theme's colours
    sound: str  # for an alert that has no tone of its own


_LEVELS = {
    NOTICE: _Level(title="Notice", color="muted", sound="notice"),
    WARNING: _Level(title="Warning", color="warn", sound="warning"),
    EMERGENCY: _Level(title="EMERGENCY", color="bad", sound="emergency"),
}
_TITLES = {"emergency": "EMERGENCY", "trouble": "Trouble", "question": "Question"}
_ROWS_IN_SIGHT = 2
_LINES_UNTIL_HEARD = 3
_REMINDER_MS = 15_000  # an emergency sounds again this often, until it is acknowledged


def _answering_keys(alert: Alert) -> str:
    keys = ["Y" if alert.actions else "", "N" if alert.kind == "question" else ""]
    return " / ".join(filter(None, keys))


def _most_lines(alert: Alert) -> int | None:
    """An emergency is whole in the banner. A question is never cut short, since it must be read to be answered."""
    if alert.kind == "question":
        return None
    return 1 if alert.is_acknowledged or alert.kind == "emergency" else _LINES_UNTIL_HEARD


def _alert_entry(alert: Alert, zone: tzinfo | None) -> AlertEntry:
    """Its number is in its chip, for `yes`, `no` and `ack`. One that has been acknowledged is drawn quietly."""
    level = _LEVELS[alert.level]
    title = _TITLES.get(alert.kind, level.title)
    detail = f"{alert.text} ({alert.channel})" if alert.channel else alert.text
    color = "" if alert.is_acknowledged else level.color
    tone = "muted" if alert.is_acknowledged else "text"
    if alert.kind == "emergency":
        color = "emergency"
        tone = "emergency_text"
    return AlertEntry(
        title=f"{title}, #{alert.incident}" if alert.incident else title,
        detail=detail,
        aside=f"{local(alert.at, zone):%H:%M}",
        tag=str(alert.id),
        color=color,
        tone=tone,
        key=str(alert.id),
        text=" ".join((f"#{alert.incident} · {detail}" if alert.incident else detail).split()),
        keys=_answering_keys(alert),
        most_lines=_most_lines(alert),
        is_emergency=alert.kind == "emergency",
    )


class AlertsPanel(Panel):
    counted = Signal(int)  # how many stand
    buried = Signal(str)  # a message about a new one, which older ones keep out of sight
    pointed = Signal(str)  # the incident of one that was clicked

    def __init__(self, desk: Desk, tones: Tones) -> None:
        super().__init__()
        self._desk = desk
        self._tones = tones
        self._standing: list[Alert] = []
        self._in_sight = ""  # the uid last scrolled to, so that the list does not fight the mouse wheel
        self.list = AlertList()
        self.buttons = {
            "ack": button("Acknowledge  F12", self.acknowledge),
            "all": button("All", self._acknowledge_all),
            "yes": button("Yes  Y", partial(self._answer, "yes")),
            "no": button("No  N", partial(self._answer, "no")),
            "over": button("It is over", self._declare_over),
        }
        for control in self.buttons.values():
            control.setStyleSheet("padding: 2px 10px;")
        answers = row(self.buttons["yes"], self.buttons["no"], self.buttons["over"], margin=0)
        acknowledging = row(self.buttons["ack"], self.buttons["all"], grow=self.buttons["ack"], margin=0)
        self.setLayout(column(self.list, column(answers, acknowledging, margin=3, gap=3), grow=self.list, gap=0))
        self.keys = AnswerKeys(self.list, self._answering)
        self.list.chosen.connect(lambda _: self.acknowledge())
        self.list.moved.connect(self._show_buttons)
        self.list.clicked.connect(lambda index: self.pointed.emit(self._standing[index.row()].incident))
        self._reminder = QTimer(self, interval=_REMINDER_MS)
        self._reminder.timeout.connect(lambda: tones.sound("emergency"))
        desk.logged.connect(self.redraw)
        self._show_buttons()

    def _selected(self) -> Alert | None:
        return next((alert for alert in self._standing if str(alert.id) == self.list.current_key), None)

    def _unheard(self) -> list[Alert]:
        return [alert for alert in self._standing if not alert.is_acknowledged]

    def acknowledge(self) -> None:
        """Acknowledges the one selected, or else the top one that nobody has.

        It goes by the alert's number, so that one that arrives this instant is not lost.
        """
        selected = self._selected()
        waiting = [selected] if selected and not selected.is_acknowledged else self._unheard()
        if waiting:
            self.list.select_nothing()  # it moves down the list, and must not take the buttons with it
            self._desk.do(Command("ack", str(waiting[0].id)))

    def _acknowledge_all(self) -> None:
        self._desk.do(Command("ack", "all"))

    def _answering(self, answer: str) -> Act | None:
        """Only an alert that is selected is answered, since a yes sends units."""
        selected = self._selected()
        return partial(self._give_answer, answer, selected) if selected and self._is_offered(answer) else None

    def _answer(self, answer: str) -> None:
        if act := self._answering(answer):
            act()

    def _give_answer(self, answer: str, alert: Alert) -> None:
        self.list.select_nothing()  # so that a second key does not answer the next one unread
        self._desk.do(Command(answer, str(alert.id)))

    def _declare_over(self) -> None:
        if selected := self._selected():
            self.list.select_nothing()
            self._desk.do(Command("over", options={"alert": str(selected.id)}))

    def _is_offered(self, answer: str) -> bool:
        selected = self._selected()
        if selected is None:
            return False
        offered = {
            "yes": bool(selected.actions),
            "no": selected.kind == "question",
            "over": selected.kind == "emergency",
        }
        return offered[answer]

    def _show_buttons(self) -> None:
        if selected := self._selected():
            whose = " ".join(selected.about) or f"#{selected.incident}"
            self.buttons["over"].setText(menu_text(f"{whose}: it is over"))
        for name in ("yes", "no", "over"):
            self.buttons[name].setVisible(self._is_offered(name))
        for name in ("ack", "all"):
            self.buttons[name].setEnabled(bool(self._unheard()))

    def redraw(self) -> None:
        """Lists the alerts on the board, and announces the worst of those that are new."""
        board = self._desk.board
        overview = self._desk.overview
        if board is None or overview is None:
            return
        known = {alert.uid for alert in self._standing}
        was_selected = self.list.current_key
        self._standing = board.state.worst_first()
        self.list.show_entries([_alert_entry(alert, overview.zone) for alert in self._standing])
        if self.list.current_key != was_selected:
            self.list.select_nothing()
        new = [alert for alert in self._unheard() if alert.uid not in known]
        if new:
            self._announce(new[0], had_others=bool(known))
        self._remind_of_emergency()
        self._show_buttons()
        self._keep_in_sight()
        self.counted.emit(len(self._standing))

    def _keep_in_sight(self) -> None:
        """Scrolls to the alert that a key would act on: the selected one, or else the next to be acknowledged."""
        next_up = self._selected() or next(iter(self._unheard()), None)
        if next_up and next_up.uid != self._in_sight:
            self.list.scrollTo(self.list.model().index(self._standing.index(next_up), 0))
        self._in_sight = next_up.uid if next_up and not self._selected() else ""

    def _announce(self, alert: Alert, *, had_others: bool) -> None:
        self._tones.sound(alert.tone or _LEVELS[alert.level].sound)
        if alert is self._standing[0]:
            self.list.select_nothing()
            self.list.scrollToTop()
        elif had_others and self._standing.index(alert) >= _ROWS_IN_SIGHT:
            lead = f"New alert on #{alert.incident}" if alert.incident else "New alert"
            self.buried.emit(f"{lead}: {alert.text}")

    def _remind_of_emergency(self) -> None:
        if all(alert.level < EMERGENCY for alert in self._unheard()):
            self._reminder.stop()
        elif not self._reminder.isActive():
            self._reminder.start()

    def shutdown(self) -> None:
        """Stops sounding for an emergency."""
        self._reminder.stop()
