"""Bringing ANI/ALI screens to the call form."""

from PySide6.QtCore import QObject, Signal

from boxalarm.dispatch.state import Caller
from boxalarm.ui.call.form import CallForm, position_text
from boxalarm.ui.desk import Desk

_FRESH_S = 120


class Callers(QObject):
    """A screen that comes while another call is being typed waits until the form is free."""

    waiting = Signal(str)  # a message about a screen that did not go into the form

    def __init__(self, desk: Desk, form: CallForm) -> None:
        super().__init__(form)
        self._desk = desk
        self._form = form
        self._handled: dict[str, Caller] = {}  # by phone number
        self._said_to_wait: Caller | None = None
        desk.pulsed.connect(self._look)

    def _look(self) -> None:
        board = self._desk.board
        overview = self._desk.overview
        if board is None or overview is None:
            return
        phones_with_calls = {call.phone for call in board.state.incidents.values()}
        phones_with_screens = {caller.phone for caller in board.state.callers}
        self._handled = {phone: caller for phone, caller in self._handled.items() if phone in phones_with_screens}
        for caller in board.state.callers:
            is_ours = caller.seat.lower() in ("", overview.seat.lower())
            is_fresh = board.now - caller.at <= _FRESH_S
            if is_ours and is_fresh and self._handled.get(caller.phone) != caller:
                self._handle(caller, has_open_call=caller.phone in phones_with_calls)

    def _handle(self, caller: Caller, *, has_open_call: bool) -> None:
        if has_open_call:
            self._handled[caller.phone] = caller
            where = caller.address or position_text(caller) or "no position"
            self.waiting.emit(f"ALI again for {caller.phone}, which has an open call: {caller.kind} {where}")
            return
        was_taken = self._form.take_caller(caller)
        if was_taken:
            self._handled[caller.phone] = caller
        elif self._said_to_wait != caller:
            self._said_to_wait = caller
            self.waiting.emit(f"ALI is waiting for {caller.phone}. It fills the form when this call is done.")
