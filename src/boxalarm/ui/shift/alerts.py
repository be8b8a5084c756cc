"""Alerts. They stay, the worst on top, until somebody acknowledges them."""

from PySide6.QtCore import QTimer, Signal

from boxalarm.dispatch.clock import local
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.state import EMERGENCY, NOTICE, WARNING, Alert
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import Panel, button, column, row
from boxalarm.ui.shift.tones import Tones
from boxalarm.ui.theme import colors

_LEVELS = {NOTICE: ("Notice", "text"), WARNING: ("Warning", "warn"), EMERGENCY: ("EMERGENCY", "bad")}
_IN_SIGHT = 2
_NAG_MS = 15_000


class AlertsPanel(Panel):
    counted = Signal(int)
    buried = Signal(str)  # a new one, which older ones keep out of sight
    pointed = Signal(str)  # at an incident

    def __init__(self, desk: Desk, tones: Tones) -> None:
        super().__init__()
        self._desk, self._tones = desk, tones
        self._waiting: list[Alert] = []
        self.list = EntryList("Alerts", "No alerts.")
        self._ack, self._all = (
            button("Acknowledge  F12", self.acknowledge),
            button("All", lambda: desk.do(Command("ack", "all"))),
        )
        self.setLayout(column(self.list, row(self._ack, self._all, grow=self._ack, margin=4), grow=self.list, gap=0))
        self.list.chosen.connect(lambda _: self.acknowledge())
        self.list.clicked.connect(lambda index: self.pointed.emit(self._waiting[index.row()].incident))
        self.nag = QTimer(self, interval=_NAG_MS)
        self.nag.timeout.connect(lambda: tones.sound("emergency"))
        desk.logged.connect(self.redraw)

    def acknowledge(self) -> None:
        """The one selected, or the top one: by its number, so that one that arrives this instant is not lost."""
        if self._waiting:
            self._desk.do(Command("ack", self.list.current.key if self.list.current else str(self._waiting[0].id)))

    def redraw(self) -> None:
        board, overview = self._desk.board, self._desk.overview
        if board is None or overview is None:
            return
        known, self._waiting = {alert.id for alert in self._waiting}, board.state.worst_first()
        self.list.show_entries(
            [
                Entry(
                    title=_LEVELS[alert.level][0] + f", #{alert.incident}" * bool(alert.incident),
                    detail=alert.text,
                    aside=f"{local(alert.at, overview.zone):%H:%M}",
                    tone=_LEVELS[alert.level][1],
                    key=str(alert.id),
                    is_detail_main=True,
                    tag="!" * (alert.level == EMERGENCY),
                    color=colors().bad,
                )
                for alert in self._waiting
            ]
        )
        if fresh := next((alert for alert in self._waiting if alert.id not in known), None):
            self._tones.sound(fresh.tone or _LEVELS[fresh.level][0].lower())
            if fresh is self._waiting[0]:
                self.list.select(-1)
                self.list.scrollToTop()
            elif known and self._waiting.index(fresh) >= _IN_SIGHT:
                self.buried.emit("New alert" + f" on #{fresh.incident}" * bool(fresh.incident) + f": {fresh.text}")
        if not self._waiting or self._waiting[0].level < EMERGENCY:
            self.nag.stop()
        elif not self.nag.isActive():
            self.nag.start()
        for control in (self._ack, self._all):
            control.setEnabled(bool(self._waiting))
        self.counted.emit(len(self._waiting))
