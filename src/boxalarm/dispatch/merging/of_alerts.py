"""Merging alerts. Each is known by its id, whatever number each seat gave it."""

import re
from dataclasses import replace

from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.merging.step import MergeStep
from boxalarm.dispatch.state import UNSEEN, Alert

_OF_THIS_SEAT_ONLY = (causes.PAGE_LATE, causes.PAGE_UNSENT, causes.LOG)


class AlertMerger:
    def __init__(self, step: MergeStep) -> None:
        self._step = step
        self._taken_elsewhere: set[tuple[str, str]] = set()  # the command in hand, with a timer that had fired already

    def note_timer(self, change: changes.TimerFired) -> None:
        """A seat that only asked whether a timer's step had been taken is answered by the seat that took it."""
        step = self._step
        call = step.shared.incidents.get(step.number)
        record = step.shared.of(step.event.unit).assignment if step.event.unit else call
        if call is None or record is None or record.fired.get(change.name, ()) < change.fired:
            return
        self._taken_elsewhere.add((step.entry.id, change.name))
        raised = [each.change.alert for each in step.entry.events if isinstance(each.change, changes.AlertRaised)]
        if not any(alert.topic == UNSEEN and alert.subject == change.name for alert in raised):
            for alert in list(step.shared.alerts.values()):
                if (alert.topic, alert.incident, alert.subject) == (UNSEEN, call.id, change.name):
                    step.pending.end_alert(alert)

    def take(self, change: changes.Change) -> bool:
        step = self._step
        match change:
            case changes.AlertRaised(alert):
                self._raise(alert)
            case changes.AlertRevised(alert):
                self._revise(alert)
            case changes.AlertAcknowledged(number):
                if theirs := self._standing(step.before.alerts.get(number)):
                    step.keep(changes.AlertAcknowledged(theirs.id))
            case changes.AlertEnded(number):
                if theirs := self._standing(step.before.alerts.get(number)):
                    step.keep(changes.AlertEnded(theirs.id))
                else:
                    step.keep_words()
            case _:
                return False
        return True

    def _standing(self, ours: Alert | None) -> Alert | None:
        alerts = self._step.shared.alerts.values()
        return next((alert for alert in alerts if alert.uid == ours.uid), None) if ours else None

    def _raise(self, ours: Alert) -> None:
        step = self._step
        alert = self._as_shared(ours, step.shared.last_alert + 1)
        is_answered = ours.topic == UNSEEN and (step.entry.id, ours.subject) in self._taken_elsewhere
        if self._is_needed(alert) and not is_answered:
            step.event = replace(step.event, text=alert.text)
            step.keep(changes.AlertRaised(alert))

    def _revise(self, ours: Alert) -> None:
        step = self._step
        if theirs := self._standing(ours):
            was = step.before.alerts.get(ours.id, ours)
            is_acknowledged = (
                theirs.is_acknowledged if ours.is_acknowledged == was.is_acknowledged else ours.is_acknowledged
            )
            step.keep(changes.AlertRevised(replace(self._as_shared(ours, theirs.id), is_acknowledged=is_acknowledged)))
        elif ours.id not in step.before.alerts:  # an undo has put it back
            alert = self._as_shared(ours, step.shared.last_alert + 1)
            if self._is_needed(alert):
                step.keep(changes.AlertRevised(alert))

    def _is_needed(self, alert: Alert) -> bool:
        """It is not if its call is over, or if another seat has raised the same."""
        step = self._step
        seen = {each.uid for each in step.before.alerts.values()}
        others = [each for each in step.pending.alerts_like(alert) if alert.cause and each.uid not in seen]
        if alert.kind == "emergency":
            stands_here = any(each.uid == alert.uid for each in step.last_seen.alerts.values())
            return not (stands_here and any((each.about, each.text) == (alert.about, alert.text) for each in others))
        if alert.cause in (causes.PAGE_LOST, causes.PUT_BACK):
            return True
        is_over = bool(alert.incident) and alert.incident not in step.shared.incidents
        return not (is_over or others or alert.cause in _OF_THIS_SEAT_ONLY)

    def _as_shared(self, alert: Alert, number: int) -> Alert:
        """Returns the alert under that number, naming each call and closure as the shared log does."""
        step = self._step
        incident = step.number_of(alert.incident)
        calls = {alert.incident: incident}
        subject, detail = alert.subject, alert.detail
        if alert.cause == causes.DUPLICATE:
            subject = calls[subject] = step.number_of(subject)
        elif alert.cause == causes.SENT_TWICE:
            detail = step.number_of(detail)
        elif alert.cause == causes.DETOUR:
            uids = [closure.uid for closure in step.before.closures if str(closure.id) == subject]
            subject = next((str(closure.id) for closure in step.shared.closures if closure.uid in uids), subject)
        text, actions = alert.text, alert.actions
        if alert.cause not in causes.FROM_POLICY:  # whose actions name no call
            actions = tuple(" ".join(calls.get(word, word) for word in action.split()) for action in actions)
            for ours, theirs in zip(alert.actions, actions, strict=True):
                text = text.replace(ours, theirs)
        if alert.incident.isdecimal() and alert.incident != incident:  # as "#7", or in a command to give: ": par 7"
            text = re.sub(rf"(#|: [a-z-]+ ){alert.incident}\b", rf"\g<1>{incident}", text)
        if alert.kind == "emergency":
            incident = step.survivor_of(incident)
        return replace(alert, id=number, incident=incident, subject=subject, detail=detail, text=text, actions=actions)
