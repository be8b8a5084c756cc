"""Each standing emergency, in the parts that the banner and the panels show. It knows nothing of Qt."""

from typing import NamedTuple

from boxalarm.base.wording import duration
from boxalarm.centre.board import Board, CallRow, NextTimer
from boxalarm.dispatch import causes
from boxalarm.dispatch.state import Alert, State


class EmergencyLine(NamedTuple):
    kind: str  # such as MAYDAY
    who: str
    where: str
    words: str  # as they were given
    incident: str
    channel: str
    running: str
    timer: str  # the next PAR, or else the call's next timer
    is_acknowledged: bool

    @property
    def text(self) -> str:
        call = f"#{self.incident}" if self.incident else ""
        parts = (self.kind, self.who, self.where, self.words, call, self.channel, self.running, self.timer)
        return " · ".join(filter(None, parts))


def _kind_and_rest(alert: Alert) -> tuple[str, str]:
    """A mark's alert reads "MAYDAY at PLACE. WORDS", and a signal's "X-RAY: E1 needs help at PLACE. WORDS"."""
    kind, found, rest = alert.text.partition(" at " if alert.cause == causes.MARK else ": ")
    if not found:
        return "EMERGENCY", alert.text
    return kind.upper(), rest.removeprefix(f"{alert.subject} needs help").strip()


def emergency_kind(alert: Alert) -> str:
    """Returns what the emergency is called, such as MAYDAY."""
    kind, _ = _kind_and_rest(alert)
    return kind


def units_in_emergency(state: State) -> dict[str, str]:
    """Returns the kind of each unit's emergency, by its id in upper case."""
    return {unit.upper(): emergency_kind(alert) for alert in state.emergencies() for unit in alert.about}


def _where_and_words(alert: Alert, rest: str, call: CallRow | None) -> tuple[str, str]:
    if call and rest.startswith(f"{call.address}."):  # an address may have a full stop of its own
        where = call.address
        words = rest.removeprefix(f"{call.address}.")
    else:
        where, _, words = f"{rest} ".partition(". ")
    if call and alert.cause == causes.MARK:
        where = call.address  # it may have been corrected since
    for unit in alert.about:
        words = words.strip().removeprefix(f"{unit}.")
    return where.strip().removeprefix("at "), words.strip()


def timer_text(timer: NextTimer, now: float) -> str:
    """
    >>> timer_text(NextTimer("PAR", 500), now=34), timer_text(NextTimer("PAR", 500), now=501)
    ('PAR in 7:46', 'PAR due now')
    """
    if timer.due_at <= now:
        return f"{timer.title} due now"
    return f"{timer.title} in {duration(timer.due_at - now)}"


def _next_timer(call: CallRow | None, now: float) -> str:
    if call is None or not call.timers:
        return ""
    roll_calls = [timer for timer in call.timers if "PAR" in timer.title.upper().split()]
    return timer_text((roll_calls or call.timers)[0], now)


def emergency_lines(board: Board) -> list[EmergencyLine]:
    """Returns the oldest first, so that a line keeps its place when it is acknowledged."""
    lines = []
    for alert in sorted(board.state.emergencies(), key=lambda alert: alert.id):
        call = next((row for row in board.calls if row.call.id == alert.incident), None)
        kind, rest = _kind_and_rest(alert)
        where, words = _where_and_words(alert, rest, call)
        line = EmergencyLine(
            kind=kind,
            who=" ".join(alert.about),
            where=where,
            words=words,
            incident=alert.incident,
            channel=alert.channel,
            running=duration(max(0, board.now - alert.at)),
            timer=_next_timer(call, board.now),
            is_acknowledged=alert.is_acknowledged,
        )
        lines.append(line)
    return lines
