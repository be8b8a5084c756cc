"""One command being decided: the events so far, and the state that they lead to."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.agency import Unit, dropped_unit
from boxalarm.dispatch.announcements import values_of
from boxalarm.dispatch.applying import apply_strictly
from boxalarm.dispatch.commands import Alone, Command, parse
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.facts import Case, holds
from boxalarm.dispatch.procedures import Rule, Status, When
from boxalarm.dispatch.state import MOVE_UPS, WARNING, Alert, Incident, State
from boxalarm.dispatch.templates import fill
from boxalarm.dispatch.world import World

_DEEPEST = 4  # rules that set each other off stop here


def draft(text: str, call: Incident | None = None, level: int = WARNING) -> Alert:
    """Returns a notice that has no number or time yet, for `PendingDecision.raise_alert`."""
    return Alert(id=0, at=0, level=level, text=text, incident=call.id if call else "")


def trouble(cause: str, text: str, call: Incident | None = None, level: int = WARNING) -> Alert:
    return replace(draft(text, call, level), kind="trouble", cause=cause)


def question(cause: str, text: str, call: Incident | None, actions: Sequence[str], level: int = WARNING) -> Alert:
    return replace(draft(text, call, level), kind="question", cause=cause, actions=tuple(actions))


def key_of(alert: Alert) -> tuple[str, str, str]:
    """Returns what is the same for alerts with one cause, which share one row."""
    return alert.cause, alert.incident, alert.subject


@dataclass
class PendingDecision:
    """What a command's handler works on. Each event that it emits changes `state` at once, and nothing else."""

    world: World
    state: State
    now: float
    runner: Callable[["PendingDecision", Command], None]  # finds a command's verb, and calls its handler
    identity: str  # the command's id
    alone: Alone | None = None
    events: list[Event] = field(default_factory=list)
    said: list[str] = field(default_factory=list)  # to the person who typed it, and not logged
    incident: str = ""  # the call that the command was about
    depth: int = 0  # 0 for a typed command, 1 for one that it sets off, and so on
    serials: Iterator[int] = field(default_factory=count)

    def emit(self, change: changes.Change, text: str = "", call: Incident | str = "", unit: str = "") -> None:
        """Adds an event and applies it to the state. One with no text is kept out of the timeline."""
        event = Event(change, self.now, text, call if isinstance(call, str) else call.id, unit)
        self.state = apply_strictly(self.state, event)
        self.events.append(event)

    def new_uid(self) -> str:
        """Returns an id for something that this command makes. It is the same whenever the command is decided again."""
        return f"{self.identity}-{next(self.serials)}"

    def next_call_number(self) -> str:
        """A seat that is alone adds its letter, so that no other seat can give out the same."""
        if self.alone is None:
            return str(self.state.last_incident + 1)
        first = max(self.state.last_incident, self.alone.last_number) + 1
        labels = (f"{number}{self.alone.letter}" for number in count(first))
        return next(label for label in labels if label not in self.world.agency.by_call_sign)

    # Looking up

    def call(self, incident: Incident | str) -> Incident:
        """Returns the open call as it stands now, after the events so far."""
        number = incident if isinstance(incident, str) else incident.id
        if number not in self.state.incidents:
            raise BoxalarmError(f"A rule of the policy closed incident {number} before this could be finished.")
        return self.state.incidents[number]

    def is_open(self, incident: Incident) -> bool:
        return incident.id in self.state.incidents

    def unit(self, name: str) -> Unit:
        return self.world.agency.units.get(name.upper()) or dropped_unit(name)

    def status(self, unit: Unit | str) -> Status:
        return self.world.procedures.status(self.state.of(unit).status)

    def case(self, incident: Incident | str, units: Sequence[str] = ()) -> Case:
        return Case(self.world, self.state, self.call(incident), units)

    def holds(self, when: When, incident: Incident, units: Sequence[str] = ()) -> bool:
        return holds(when, self.case(incident, units))

    # Telling people

    def note(self, incident: Incident, text: str) -> None:
        self.emit(changes.Noted(), text, incident)

    def alert(self, text: str, incident: Incident | None = None, level: int = WARNING) -> None:
        """Raises a notice, which stands until somebody acknowledges it."""
        self.raise_alert(draft(text, incident, level))

    def raise_alert(self, alert: Alert, *, beside_others: bool = False) -> None:
        """Numbers and raises a draft. It takes the place of any with the same cause, unless it goes beside them."""
        if alert.cause and not beside_others:
            for other in self.alerts_like(alert):
                self.end_alert(other)
        numbered = replace(alert, id=self.state.last_alert + 1, at=self.now, uid=self.new_uid())
        self.emit(changes.AlertRaised(numbered), alert.text, alert.incident)

    def alerts_like(self, alert: Alert) -> list[Alert]:
        return [other for other in self.state.alerts.values() if key_of(other) == key_of(alert)]

    def alerts_of(self, cause: str) -> list[Alert]:
        return [alert for alert in self.state.alerts.values() if alert.cause == cause]

    def revise_alert(self, alert: Alert) -> None:
        if self.state.alerts.get(alert.id) != alert:
            self.emit(changes.AlertRevised(alert), call=alert.incident)

    def end_alert(self, alert: Alert, text: str = "") -> None:
        self.emit(changes.AlertEnded(alert.id), text, alert.incident)

    def review(self, why: str, incident: Incident | None = None) -> None:
        """Raises a notice that consoles answer with move-up advice. A call has one at a time."""
        cause = causes.REVIEW if incident else ""
        self.raise_alert(replace(draft(f"Review move-ups: {why}", incident), topic=MOVE_UPS, cause=cause))

    def compose(
        self, template: str, incident: Incident | None, units: Sequence[Unit] | None = None, text: str = ""
    ) -> str:
        """Returns the template filled in for the call and for the units being told."""
        call = self.state.incidents.get(incident.id, incident) if incident else None
        values = values_of(self.world, self.state, self.now, call, units)
        return fill(template, values | {"text": text})

    def page(self, name: str, incident: Incident, units: Sequence[Unit], text: str = "") -> None:
        """Pages the units, if there are any, with the policy's text of that name."""
        if units:
            message = self.compose(self.world.procedures.texts[name], incident, units, text)
            self.page_to([unit.id for unit in units], message, incident.id)

    def page_to(self, names: Sequence[str], message: str, incident: str = "", *, via: Sequence[str] = ()) -> None:
        """Pages units or people. `via` are the groups that they are reached as, which may have addresses too."""
        addresses = self.world.addresses([*via, *names])
        self.emit(changes.Paged(tuple(names), tuple(addresses)), message, incident)

    # Following the policy

    def mark(self, incident: Incident, name: str, text: str = "", detail: str = "", *, again: bool = False) -> None:
        """Records a milestone and follows the rules for it. One that has happened already counts only if `again`."""
        if self.is_open(incident) and (again or name not in self.call(incident).marks):
            self.emit(changes.MarkSet(name), text, incident)
            self.follow_rules(incident, name, detail)

    def follow_rules(self, incident: Incident, mark: str, detail: str = "") -> None:
        for rule in self.world.procedures.rules:
            if mark in rule.on and self.is_open(incident) and self.holds(rule.when, incident):
                self._follow(rule, incident, detail)

    def _follow(self, rule: Rule, incident: Incident, detail: str) -> None:
        actions = " / ".join(rule.do)
        if rule.once:
            if actions in self.call(incident).followed:
                return
            self.emit(changes.RuleFollowed(actions), call=incident)
        if rule.ask:
            asked = question(causes.RULE, self.compose(rule.ask, incident, text=detail), incident, rule.do)
            self.raise_alert(replace(asked, subject=actions, detail=detail))
        else:
            self.act(rule.do, incident, detail)

    def act(
        self,
        actions: Iterable[str],
        incident: Incident | None,
        text: str = "",
        *,
        timer: str = "",
        units: Sequence[str] = (),
    ) -> None:
        """Runs commands from the policy. One that is refused raises an alert, and never stops what set it off.

        `units` are those that a timer's step or a signal is for.
        """
        told = [self.unit(name) for name in units] or None
        for action in actions:
            if incident and not self.is_open(incident):
                return
            written = parse(action)
            # Fields are filled in after parsing, so that nothing a caller said can become an option.
            command = Command(
                verb=written.verb,
                text=self.compose(written.text, incident, told, text),
                options={name: self.compose(value, incident, told, text) for name, value in written.options.items()},
                incident=incident.id if incident else "",
                is_implied=True,
                timer=timer,
                units=tuple(units),
            )
            if refusal := self.attempt(command):
                self.alert(f'The policy\'s "{action}" could not be done. {refusal}', incident)

    def run(self, command: Command) -> None:
        """Does another command as part of this one. If it is refused, so is this one."""
        self.runner(self, command)

    def attempt(self, *commands: Command) -> str:
        """Does all of the commands, or else none of them and returns why not."""
        inner = replace(self, events=[], said=[], depth=self.depth + 1)
        if self.depth >= _DEEPEST:
            return "Its rules set each other off without end."
        try:
            for command in commands:
                inner.run(command)
        except BoxalarmError as error:
            return str(error)
        self.events += inner.events
        self.state = inner.state
        return ""
