"""Bringing ANI/ALI screens to the call form."""

from PySide6.QtCore import QObject, Signal

from boxalarm.dispatch.state import Caller
from boxalarm.ui.call.form import CallForm
from boxalarm.ui.desk import Desk

_FRESH_S = 120


class Callers(QObject):
    """A screen that comes while another call is being typed waits until the form is free."""

    waiting = Signal(str)

    def __init__(self, desk: Desk, form: CallForm) -> None:
        super().__init__(form)
        self._desk, self._form = desk, form
        self._handled: dict[str, Caller] = {}
        self._told: Caller | None = None
        desk.pulsed.connect(self._look)

    def _look(self) -> None:
        board, overview = self._desk.board, self._desk.overview
        if board is None or overview is None:
            return
        entered = {call.phone for call in board.state.incidents.values()}
        self._handled = {c.phone: self._handled[c.phone] for c in board.state.callers if c.phone in self._handled}
        for caller in board.state.callers:
            is_ours = caller.seat.lower() in ("", overview.seat.lower()) and board.now - caller.at <= _FRESH_S
            if not is_ours or self._handled.get(caller.phone) == caller:
                continue
            if caller.phone in entered:
                self._handled[caller.phone] = caller
                where = caller.address or (
                    "{:.6f},{:.6f}".format(*caller.position) if caller.position else "no position"
                )
                self.waiting.emit(f"ALI again for {caller.phone}, which has an open call: {caller.kind} {where}")
            elif self._form.take_caller(caller):
                self._handled[caller.phone] = caller
            elif self._told != caller:
                self._told = caller
                self.waiting.emit(f"ALI is waiting for {caller.phone}. It fills the form when this call is done.")
