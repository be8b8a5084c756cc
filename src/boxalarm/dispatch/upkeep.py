"""After each command and each tick: raising the trouble that has begun, and ending what no longer stands."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from boxalarm.dispatch import causes, changes, troubles
from boxalarm.dispatch.assignment import short_text
from boxalarm.dispatch.availability import Roster, relieved
from boxalarm.dispatch.facts import facts_hold, is_true
from boxalarm.dispatch.needs import owed
from boxalarm.dispatch.offers import lack_met_by, spare_text
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import Alert, Incident
from boxalarm.dispatch.stations import follow_apparatus
from boxalarm.dispatch.timers import runs_of
from boxalarm.dispatch.verbs.calls import duplicates
from boxalarm.dispatch.verbs.emergencies import adopt_marked


def keep_up(pending: PendingDecision) -> None:
    for number in dict.fromkeys(event.incident for event in list(pending.events)):
        follow_apparatus(pending, number)
    for call in list(pending.state.incidents.values()):
        adopt_marked(pending, call)
        if call.unfilled:
            _trim_shortfall(pending, call)
    for alert in list(pending.state.alerts.values()):
        if alert.cause in _CHECKS or alert.cause == causes.RELIEVED:
            _check(pending, alert)
    if not any(page.tries for page in pending.state.outbox.values()):
        for alert in pending.alerts_of(causes.PAGE_LATE):
            pending.end_alert(alert)
    _match_troubles(pending)


def _trim_shortfall(pending: PendingDecision, call: Incident) -> None:
    lacking = Counter(need.title for need in owed(pending.world, pending.state, call))
    left = tuple((Counter(call.unfilled) & lacking).elements())
    if len(left) != len(call.unfilled):
        pending.emit(changes.ShortfallSet(left), call=call)


def _match_troubles(pending: PendingDecision) -> None:
    def key(alert: Alert) -> tuple[str, str, str]:
        """A closure's row moves between calls as units arrive."""
        return alert.cause, "" if alert.cause == causes.DETOUR else alert.incident, alert.subject

    standing = {key(alert): alert for alert in pending.state.alerts.values() if alert.cause in troubles.CAUSES}
    for found in list(troubles.troubles(pending)):
        known = standing.pop(key(found), None)
        if known and found.cause == causes.SILENT and set(found.about) == set(known.about):
            continue  # it keeps the policy's own words
        if known and set(found.about) <= set(known.about):
            pending.revise_alert(
                replace(found, id=known.id, at=known.at, uid=known.uid, is_acknowledged=known.is_acknowledged)
            )
            continue
        if known:
            pending.end_alert(known)
        pending.raise_alert(found)
    for alert in standing.values():
        is_by_the_clock = alert.cause in (causes.OVERDUE, causes.NEIGHBOURS)
        if not (is_by_the_clock and alert.at > pending.now):  # raised by a seat whose clock is ahead of this one's
            pending.end_alert(alert)


def _check(pending: PendingDecision, alert: Alert) -> None:
    if alert.cause == causes.RELIEVED:
        is_relieved = any(guest.id == alert.subject for guest, _ in relieved(pending.world, pending.state))
        as_now = alert if is_relieved else None
    else:
        call = pending.state.incidents.get(alert.incident)
        as_now = _CHECKS[alert.cause](pending, call, alert) if call else None
    if as_now is None:
        pending.end_alert(alert)
    else:
        pending.revise_alert(as_now)


# Each of these returns the alert as it should now read, or None if it no longer stands.


def _short(pending: PendingDecision, call: Incident, alert: Alert) -> Alert | None:
    if sorted(call.unfilled) == sorted(alert.about):
        return alert
    return replace(alert, text=short_text(call.unfilled), about=call.unfilled) if call.unfilled else None


def _timer(pending: PendingDecision, call: Incident, alert: Alert) -> Alert | None:
    """It stands while the run of the timer that raised it goes on, for the call or for any of its units."""
    runs = [run for run in runs_of(pending.world, pending.state, call, alert.subject) if run.fired.steps]
    left = tuple(name for name in alert.about if name in {run.unit for run in runs})
    if not runs or (alert.about and not left):
        return None
    return replace(alert, about=left)


def _step(pending: PendingDecision, call: Incident, alert: Alert) -> Alert | None:
    as_now = _timer(pending, call, alert)
    if as_now is None:
        return None
    steps = [step for step in pending.world.procedures.timers[alert.subject].steps if set(step.do) & set(alert.actions)]
    return as_now if any(pending.holds(step.when, call, as_now.about) for step in steps) else None


def _until(pending: PendingDecision, call: Incident, alert: Alert) -> Alert | None:
    """One of the policy's marks ends it only by being given after it was raised."""
    is_old_mark = alert.subject in pending.world.procedures.marks and call.marks.get(alert.subject, alert.at) < alert.at
    return None if is_true(alert.subject, pending.case(call)) and not is_old_mark else alert


def _rule(pending: PendingDecision, call: Incident, alert: Alert) -> Alert | None:
    rules = [rule for rule in pending.world.procedures.rules if rule.do == alert.actions]
    return alert if any(facts_hold(rule.when, pending.case(call)) for rule in rules) else None


def _duplicate(pending: PendingDecision, call: Incident, alert: Alert) -> Alert | None:
    is_near = call.due_at is None and alert.subject in duplicates(pending.world, pending.state, call.place, call.id)
    return alert if is_near else None


def _greater(pending: PendingDecision, call: Incident, alert: Alert) -> Alert | None:
    return alert if call.nature == alert.subject else None


def _spare(pending: PendingDecision, call: Incident, alert: Alert) -> Alert | None:
    roster = Roster(pending.world, pending.state)
    for place, name in enumerate(alert.about):
        unit = pending.unit(name)
        if not roster.bar(unit) and (wanted := lack_met_by(pending.world, pending.state, call, unit)):
            return replace(alert, text=spare_text(name, wanted, call), about=alert.about[place:])
    return None


def _swap(pending: PendingDecision, call: Incident, alert: Alert) -> Alert | None:
    """The saving shrinks once the other unit is rolling."""
    (free,) = alert.about
    other = pending.state.of(alert.subject).assignment
    if other is None or other.incident != call.id or other.has_arrived:
        return None
    is_spent = not other.is_silent and pending.now >= (alert.until or 0)
    is_taken = (
        Roster(pending.world, pending.state).bar(pending.unit(free)) or pending.state.of(free).incident == call.id
    )
    return None if is_spent or is_taken else alert


def _sent_twice(pending: PendingDecision, call: Incident, alert: Alert) -> Alert | None:
    return alert if pending.state.of(alert.subject).incident == alert.detail else None


_CHECKS: dict[str, Callable[[PendingDecision, Incident, Alert], Alert | None]] = {
    causes.SHORT: _short,
    causes.TIMER: _timer,
    causes.STEP: _step,
    causes.UNTIL: _until,
    causes.RULE: _rule,
    causes.DUPLICATE: _duplicate,
    causes.GREATER: _greater,
    causes.SPARE: _spare,
    causes.SWAP: _swap,
    causes.SENT_TWICE: _sent_twice,
}
