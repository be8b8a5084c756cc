"""Alerts. They stay, the worst on top, until somebody acknowledges them."""

from datetime import tzinfo
from typing import NamedTuple

from PySide6.QtCore import QTimer, Signal

from boxalarm.dispatch.clock import local
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.state import EMERGENCY, NOTICE, WARNING, Alert
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import Panel, button, column, row
from boxalarm.ui.shift.tones import Tones
from boxalarm.ui.theme import colors


class _Level(NamedTuple):
    title: str
    color: str  # the name of one of the theme's colours
    sound: str  # for an alert that has no tone of its own


_LEVELS = {
    NOTICE: _Level(title="Notice", color="text", sound="notice"),
    WARNING: _Level(title="Warning", color="warn", sound="warning"),
    EMERGENCY: _Level(title="EMERGENCY", color="bad", sound="emergency"),
}
_ROWS_IN_SIGHT = 2
_REMINDER_MS = 15_000  # an emergency sounds again this often, until it is acknowledged


def _alert_entry(alert: Alert, zone: tzinfo | None) -> Entry:
    level = _LEVELS[alert.level]
    return Entry(
        title=f"{level.title}, #{alert.incident}" if alert.incident else level.title,
        detail=alert.text,
        aside=f"{local(alert.at, zone):%H:%M}",
        tag="!" if alert.level == EMERGENCY else "",
        color=colors().bad,
        tone=level.color,
        key=str(alert.id),
        is_detail_main=True,
    )


class AlertsPanel(Panel):
    counted = Signal(int)  # how many are waiting
    buried = Signal(str)  # a message about a new one, which older ones keep out of sight
    pointed = Signal(str)  # the incident of one that was clicked

    def __init__(self, desk: Desk, tones: Tones) -> None:
        super().__init__()
        self._desk = desk
        self._tones = tones
        self._waiting: list[Alert] = []
        self.list = EntryList("Alerts", "No alerts.")
        self._ack_one = button("Acknowledge  F12", self.acknowledge)
        self._ack_all = button("All", self._acknowledge_all)
        buttons = row(self._ack_one, self._ack_all, grow=self._ack_one, margin=4)
        self.setLayout(column(self.list, buttons, grow=self.list, gap=0))
        self.list.chosen.connect(lambda _: self.acknowledge())
        self.list.clicked.connect(lambda index: self.pointed.emit(self._waiting[index.row()].incident))
        self._reminder = QTimer(self, interval=_REMINDER_MS)
        self._reminder.timeout.connect(lambda: tones.sound("emergency"))
        desk.logged.connect(self.redraw)

    def acknowledge(self) -> None:
        """Acknowledges the one selected, or else the top one.

        It goes by the alert's number, so that one that arrives this instant is not lost.
        """
        if self._waiting:
            number = self.list.current_key or str(self._waiting[0].id)
            self._desk.do(Command("ack", number))

    def _acknowledge_all(self) -> None:
        self._desk.do(Command("ack", "all"))

    def redraw(self) -> None:
        """Lists the alerts on the board, and announces the worst of those that are new."""
        board = self._desk.board
        overview = self._desk.overview
        if board is None or overview is None:
            return
        known = {alert.id for alert in self._waiting}
        self._waiting = board.state.worst_first()
        self.list.show_entries([_alert_entry(alert, overview.zone) for alert in self._waiting])
        new = [alert for alert in self._waiting if alert.id not in known]
        if new:
            self._announce(new[0], had_others=bool(known))
        self._remind_of_emergency()
        for control in (self._ack_one, self._ack_all):
            control.setEnabled(bool(self._waiting))
        self.counted.emit(len(self._waiting))

    def _announce(self, alert: Alert, *, had_others: bool) -> None:
        self._tones.sound(alert.tone or _LEVELS[alert.level].sound)
        if alert is self._waiting[0]:
            self.list.select_nothing()
            self.list.scrollToTop()
        elif had_others and self._waiting.index(alert) >= _ROWS_IN_SIGHT:
            lead = f"New alert on #{alert.incident}" if alert.incident else "New alert"
            self.buried.emit(f"{lead}: {alert.text}")

    def _remind_of_emergency(self) -> None:
        if not self._waiting or self._waiting[0].level < EMERGENCY:
            self._reminder.stop()
        elif not self._reminder.isActive():
            self._reminder.start()

    def shutdown(self) -> None:
        """Stops sounding for an emergency."""
        self._reminder.stop()
