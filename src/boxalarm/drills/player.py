"""Playing a scenario. A drill has its own clock and a log in memory, and never touches the real one."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.dispatch.clock import parse_moment
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.timeline import wording_of
from boxalarm.drills.crews import Crews
from boxalarm.drills.scenario import Cue, Scenario
from boxalarm.journal.local_journal import Journal
from boxalarm.store.sqlite import SqliteLog


@dataclass(frozen=True)
class Heard:
    at_s: int
    text: str
    is_command: bool = False


class Drill:
    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self.scenario, self.elapsed_s = scenario, 0
        self.centre = Centre(
            folder, journal=Journal(SqliteLog()), clock=lambda: self.started_at + self.elapsed_s, is_drill=True
        )
        self.started_at = float(int(time.time()))
        if scenario.start:
            self.started_at = parse_moment(scenario.start, self.started_at, self.centre.world.zone, ahead=True)
        self.failures: list[str] = []
        self._heard: list[Heard] = []
        self._cues = list(reversed(scenario.cues))
        self._crews, self._sent = Crews(), set[str]()
        self.centre.journal.listeners.append(self._overhear)

    def _overhear(self, event: Event) -> None:
        if event.text:
            self._heard.append(Heard(self.elapsed_s, f"#{event.incident} " * bool(event.incident) + wording_of(event)))

    def play(self) -> Iterator[Heard]:
        """To the end, as fast as it will go."""
        for cue in self.scenario.cues:
            yield from self.advance(cue.at_s)

    def advance(self, to_s: int) -> list[Heard]:
        """A second at a time, so that timers fire when they would."""
        heard: list[Heard] = []
        while True:
            while self._cues and self._cues[-1].at_s <= self.elapsed_s:
                self._take(self._cues.pop())
                heard, self._heard = heard + self._heard, []
            if self.elapsed_s >= to_s:
                return heard
            self.elapsed_s += 1
            self.centre.tick()
            self._stand_in()

    def _stand_in(self) -> None:
        now, wait_s = self.centre.clock(), self.scenario.dispatcher_s
        for said in self._crews.step(self.centre, now) if self.scenario.has_crews else ():
            self._say(said, "drill crew")
        for call in list(self.centre.state.incidents.values()) if wait_s is not None else ():
            is_waiting = "dispatched" not in call.marks and now - call.marks.get("received", now + 1) >= (wait_s or 0)
            if is_waiting and call.id not in self._sent:
                self._sent.add(call.id)
                self._say(f"dispatch {call.id}", "drill dispatcher")

    def _say(self, command: str, who: str) -> str:
        """Returns the refusal, if it is refused."""
        self._heard.append(Heard(self.elapsed_s, command, is_command=True))
        try:
            said, refusal = self.centre.do(command, who=who).said, ""
        except BoxalarmError as error:
            said, refusal = [f"Refused: {error}"], str(error)
        self._heard += [Heard(self.elapsed_s, line) for line in said]
        return refusal

    def _take(self, cue: Cue) -> None:
        refusal = self._say(cue.command, "drill") if cue.command else ""
        seen = "\n".join(each.text for each in self._heard if not each.is_command).lower()
        if refusal and not any(text.lower().startswith("refused") for _, should, text in cue.expected if should):
            self.failures.append(f"{self.scenario.name}, line {cue.line}: refused. {refusal}")
        for line, should, text in cue.expected:
            if (text.lower() in seen) != should:
                self.failures.append(f'{self.scenario.name}, line {line}: "{text}" was {"not " * should}seen.')
