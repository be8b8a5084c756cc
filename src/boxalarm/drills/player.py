"""Playing a scenario. A drill has its own clock and a log in memory, and never touches the real one."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.dispatch.clock import parse_moment
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.timeline import with_incident
from boxalarm.drills.crews import Crews
from boxalarm.drills.scenario import Cue, Scenario
from boxalarm.journal.local_journal import Journal
from boxalarm.store.sqlite import SqliteLog


@dataclass(frozen=True)
class Heard:
    """One line of a drill's transcript."""

    at_s: int
    text: str
    is_command: bool = False


class Drill:
    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self.scenario = scenario
        self.elapsed_s = 0
        journal = Journal(SqliteLog())
        self.centre = Centre(folder, journal=journal, clock=lambda: self.started_at + self.elapsed_s, is_drill=True)
        self.started_at = float(int(time.time()))
        if scenario.start:
            self.started_at = parse_moment(scenario.start, self.started_at, self.centre.policy.zone, ahead=True)
        self.failures: list[str] = []
        self._heard: list[Heard] = []
        self._cues = deque(scenario.cues)
        self._crews = Crews()
        self._dispatched: set[str] = set()  # the calls that the stand-in dispatcher has tried
        journal.listeners.append(self._overhear)

    def _overhear(self, event: Event) -> None:
        if event.text:
            self._heard.append(Heard(self.elapsed_s, with_incident(event)))

    def play(self) -> Iterator[Heard]:
        """Plays to the end, as fast as it will go."""
        for cue in self.scenario.cues:
            yield from self.advance(cue.at_s)

    def advance(self, to_s: int) -> list[Heard]:
        """Plays on to that second, one at a time so that timers fire when they would, and returns what was heard."""
        heard: list[Heard] = []
        while True:
            while self._cues and self._cues[0].at_s <= self.elapsed_s:
                self._take(self._cues.popleft())
                heard += self._heard
                self._heard = []
            if self.elapsed_s >= to_s:
                return heard
            self.elapsed_s += 1
            self.centre.tick()
            self._act_for_crews()
            self._act_for_dispatcher()

    def _act_for_crews(self) -> None:
        if self.scenario.has_crews:
            for said in self._crews.step(self.centre, self.centre.clock()):
                self._say(said, "drill crew")

    def _act_for_dispatcher(self) -> None:
        wait_s = self.scenario.dispatcher_s
        if wait_s is None:
            return
        for call in list(self.centre.state.incidents.values()):
            if "received" not in call.marks or "dispatched" in call.marks or call.id in self._dispatched:
                continue
            if self.centre.clock() - call.marks["received"] >= wait_s:
                self._dispatched.add(call.id)
                self._say(f"dispatch {call.id}", "drill dispatcher")

    def _say(self, command: str, who: str) -> str:
        """Gives a command. Returns the refusal, or an empty text if there was none."""
        self._heard.append(Heard(self.elapsed_s, command, is_command=True))
        try:
            decision = self.centre.do(command, who=who)
        except BoxalarmError as error:
            self._heard.append(Heard(self.elapsed_s, f"Refused: {error}"))
            return str(error)
        self._heard += [Heard(self.elapsed_s, line) for line in decision.said]
        return ""

    def _take(self, cue: Cue) -> None:
        """Gives the cue's command, and holds what has been heard since the last cue to what this one expects."""
        name = self.scenario.name
        refusal = self._say(cue.command, "drill") if cue.command else ""
        expects_refusal = any(each.should_be_seen and each.text.lower().startswith("refused") for each in cue.expected)
        if refusal and not expects_refusal:
            self.failures.append(f"{name}, line {cue.line}: refused. {refusal}")
        transcript = "\n".join(each.text for each in self._heard if not each.is_command).lower()
        for each in cue.expected:
            was_seen = each.text.lower() in transcript
            if was_seen != each.should_be_seen:
                fault = "was seen" if was_seen else "was not seen"
                self.failures.append(f'{name}, line {each.line}: "{each.text}" {fault}.')
