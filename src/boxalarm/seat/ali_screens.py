"""Bringing ANI/ALI screens to the calls being taken."""

from boxalarm.centre.board import Board
from boxalarm.dispatch.state import Caller
from boxalarm.seat.call_draft import position_text
from boxalarm.seat.call_taker import CallTaker

_FRESH_S = 120


class AliScreens:
    """Each screen for this seat is given to the taker once."""

    def __init__(self, taker: CallTaker) -> None:
        self._taker = taker
        self._handled: dict[str, Caller] = {}  # by phone number

    def take(self, board: Board, seat: str) -> list[str]:
        """Returns a message for each new screen that is not in front of the dispatcher."""
        callers = board.state.callers
        phones_with_screens = {caller.phone for caller in callers}
        self._handled = {phone: caller for phone, caller in self._handled.items() if phone in phones_with_screens}
        messages = []
        for caller in callers:
            is_ours = caller.seat.lower() in ("", seat.lower())
            is_fresh = board.now - caller.at <= _FRESH_S
            if is_ours and is_fresh and self._handled.get(caller.phone) != caller:
                self._handled[caller.phone] = caller
                messages.append(self._hand_over(caller, board))
        return [message for message in messages if message]

    def _hand_over(self, caller: Caller, board: Board) -> str:
        phones = [call.phone for call in board.state.incidents.values()]
        phones += [draft.text("phone") for draft in self._taker.stack.saving.values()]
        if caller.phone and caller.phone in phones:
            where = caller.address or position_text(caller) or "no position"
            return f"ALI again for {caller.phone}, which has an open call: {caller.kind} {where}"
        is_on_top = self._taker.take_caller(caller)
        return "" if is_on_top else f"ALI for {caller.phone} is in a tab of its own. Ctrl+Tab goes there."
