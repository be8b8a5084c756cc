"""The line being typed on the command line: what it would do, its history, and the second Enter."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.commands import Command, parse
from boxalarm.dispatch.decide import Decision
from boxalarm.seat.call_lookups import OnRefusal


class Forecast(NamedTuple):
    """What a command would do if it were given now."""

    words: str
    caution: str = ""  # why it would take a second Enter


class CommandServices(Protocol):
    def foresee(self, command: Command, then: Callable[[Forecast], None], otherwise: OnRefusal) -> None: ...

    def do_with_care(
        self, command: Command, accepted: str, *, then: Callable[[Decision], None], ask: OnRefusal, otherwise: OnRefusal
    ) -> None: ...


class _Asked(NamedTuple):
    """A line that has had its first Enter."""

    command: Command
    caution: str


class CommandEntry:
    def __init__(
        self,
        services: CommandServices,
        *,
        selected_incident: Callable[[], str],
        hint: Callable[[str, str], str],
        say: Callable[[str, str], None],
        put_back: Callable[[str], None],
    ) -> None:
        """`hint` is given a line and why it would be refused, and words how it could go on.

        `say` is given a message and its role; and `put_back`, a line that has come back to the field.
        """
        self._services = services
        self._selected_incident = selected_incident
        self._hint = hint
        self._say = say
        self._put_back = put_back
        self.text = ""
        self.is_running = False  # a line has been entered, and may yet come back
        self._history: list[str] = []
        self._history_index = 0  # one past the last is the empty line
        self._asked: _Asked | None = None
        self._has_left = False  # the line, since the last Enter
        self._is_foretold = False  # the message is about the line as it stands

    def edit(self, text: str) -> None:
        self.text = text
        self._asked = None
        self._is_foretold = bool(text.strip())
        if self._is_foretold:
            self.foretell()
        else:
            self._say("", "muted")

    def foretell(self) -> None:
        """Says what Enter would do. It is called again when the log or the selection has changed."""
        line = self.text
        if not self._is_foretold:
            return

        def say(message: str, role: str) -> None:
            if self._is_foretold and self.text == line:
                self._say(message, role)

        def foreseen(forecast: Forecast) -> None:
            if forecast.caution:
                say(f"{forecast.caution} It takes a second Enter.", "warn")
            else:
                say(forecast.words, "strong")

        def refused(why: str) -> None:
            say(self._hint(line, why), "muted")

        try:
            self._services.foresee(self._parse(line), foreseen, refused)
        except BoxalarmError as error:
            refused(str(error))

    def _parse(self, line: str) -> Command:
        return parse(line, incident=self._selected_incident())

    def recall(self, by: int) -> str:
        """Returns the line that is so many after this one in the history, which is now the one being typed."""
        self._history_index = max(0, min(len(self._history), self._history_index + by))
        self.edit([*self._history, ""][self._history_index])
        return self.text

    def forget_question(self) -> None:
        """The dispatcher has gone elsewhere, so the next Enter is a first one again."""
        self._asked = None
        self._has_left = True

    def enter(self) -> None:
        """Gives the line's command, and empties the line. It comes back if it is refused, or needs a second Enter."""
        line = self.text.strip()
        asked = self._asked
        if not line:
            return
        if self._history[-1:] != [line]:
            self._history.append(line)
        self._history_index = len(self._history)
        self.edit("")
        self.is_running = True
        self._has_left = False

        def done(_: object) -> None:
            self.is_running = False

        def come_back(message: str) -> None:
            self.is_running = False
            self.text = line
            self._say(message, "bad")
            self._put_back(line)

        def ask(caution: str) -> None:
            come_back(f"NOT DONE YET. {caution} Enter again does it; Esc does not.")
            self._asked = None if self._has_left else _Asked(command, caution)

        try:
            command = asked.command if asked else self._parse(line)
        except BoxalarmError as error:
            come_back(str(error))
            return
        self._services.do_with_care(command, asked.caution if asked else "", then=done, ask=ask, otherwise=come_back)
