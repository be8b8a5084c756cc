"""One command being decided: the events so far, and the state that they lead to."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.announcements import values_of
from boxalarm.dispatch.commands import Command, parse
from boxalarm.dispatch.events import Event, apply, to_json
from boxalarm.dispatch.facts import holds
from boxalarm.dispatch.procedures import Status, When
from boxalarm.dispatch.state import MOVE_UPS, WARNING, Alert, Incident, State
from boxalarm.dispatch.templates import fill
from boxalarm.dispatch.world import World

_DEEPEST = 4  # rules that set each other off stop here


@dataclass
class PendingDecision:
    """What a command's handler works on. Each event that it emits changes `state` at once, and nothing else."""

    world: World
    state: State
    now: float
    runner: Callable[["PendingDecision", Command], None]  # finds a command's verb, and calls its handler
    events: list[Event] = field(default_factory=list)
    said: list[str] = field(default_factory=list)  # to the person who typed it, and not logged
    incident: str = ""  # the call that the command was about
    depth: int = 0  # 0 for a typed command, 1 for one that it sets off, and so on

    def emit(self, kind: str, text: str, incident: str = "", unit: str = "", /, **data: Any) -> None:
        """Adds an event and applies it to the state. `events.apply` says what each key of the data does."""
        if kind == "page":
            data["addresses"] = self.world.addresses(list(data["to"]))
        event = Event(kind=kind, at=self.now, text=text, incident=incident, unit=unit, data=to_json(data))
        self.events.append(event)
        self.state = apply(self.state, event)

    def call(self, incident: Incident | str) -> Incident:
        """Returns the open call as it stands now, after the events so far."""
        number = incident if isinstance(incident, str) else incident.id
        return self.state.incidents[number]

    def status(self, unit: Unit | str) -> Status:
        return self.world.procedures.status(self.state.of(unit).status)

    def amend(self, incident: Incident, kind: str, text: str, /, **changes: Any) -> None:
        """Changes fields of the call. An empty text keeps bookkeeping out of the timeline."""
        self.emit(kind, text, incident.id, incident=changes)

    def note(self, incident: Incident | None, text: str, kind: str = "note") -> None:
        self.emit(kind, text, incident.id if incident else "")

    def alert(
        self, text: str, incident: Incident | None = None, level: int = WARNING, tone: str = "", topic: str = ""
    ) -> None:
        alert = Alert(
            id=self.state.last_alert + 1,
            at=self.now,
            level=level,
            text=text,
            incident=incident.id if incident else "",
            tone=tone,
            topic=topic,
        )
        self.emit("alert", text, alert.incident, record=alert)

    def review(self, why: str, incident: Incident | None = None) -> None:
        """Raises an alert that consoles answer with move-up advice."""
        self.alert(f"Review move-ups: {why}", incident, topic=MOVE_UPS)

    def holds(self, when: When, incident: Incident) -> bool:
        return holds(when, self.world, self.state, self.call(incident))

    def compose(
        self, template: str, incident: Incident | None, units: Sequence[Unit] | None = None, text: str = ""
    ) -> str:
        """Returns the template filled in for the call and for the units being told."""
        call = self.call(incident) if incident else None
        values = values_of(self.world, self.state, self.now, call, units)
        return fill(template, values | {"text": text})

    def page(self, name: str, incident: Incident, units: Sequence[Unit], text: str = "") -> None:
        """Pages the units, if there are any, with the policy's text of that name."""
        if units:
            message = self.compose(self.world.procedures.texts[name], incident, units, text)
            self.emit("page", message, incident.id, to=[unit.id for unit in units])

    def mark(self, incident: Incident, name: str, text: str = "", detail: str = "", *, again: bool = False) -> None:
        """Records a milestone and follows the rules for it. One that has happened already counts only if `again`."""
        marks = self.call(incident).marks
        if name in marks and not again:
            return
        self.emit("mark", text, incident.id, name=name, incident={"marks": {**marks, name: self.now}})
        for rule in self.world.procedures.rules:
            if name in rule.on and incident.id in self.state.incidents and self.holds(rule.when, incident):
                self.act(rule.do, incident, detail)

    def act(self, actions: Iterable[str], incident: Incident | None, text: str = "") -> None:
        """Runs commands from the policy. One that is refused raises an alert, and never stops what set it off."""
        for action in actions:
            if incident and incident.id not in self.state.incidents:
                return
            written = parse(action)
            # Fields are filled in after parsing, so that nothing a caller said can become an option.
            options = {name: self.compose(value, incident, text=text) for name, value in written.options.items()}
            command = Command(
                verb=written.verb,
                text=self.compose(written.text, incident, text=text),
                options=options,
                incident=incident.id if incident else "",
                is_implied=True,
            )
            self.attempt(command, incident, f'The policy\'s "{action}" could not be done.')

    def run(self, command: Command) -> None:
        """Does another command as part of this one. If it is refused, so is this one."""
        self.runner(self, command)

    def attempt(self, command: Command, incident: Incident | None, failure: str) -> None:
        """Does all of the command, or else none of it and raises an alert that begins with `failure`."""
        inner = PendingDecision(self.world, self.state, self.now, self.runner, depth=self.depth + 1)
        try:
            if self.depth >= _DEEPEST:
                raise BoxalarmError("Its rules set each other off without end.")
            inner.run(command)
        except BoxalarmError as error:
            self.alert(f"{failure} {error}", incident)
        else:
            self.events += inner.events
            self.state = inner.state
