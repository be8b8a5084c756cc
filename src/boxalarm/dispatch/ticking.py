"""All that the passing of time does: booked calls, timers, closures and reminders."""

from dataclasses import replace
from datetime import datetime

from boxalarm.base.wording import listing
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.availability import relieved
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.pending import PendingDecision, question
from boxalarm.dispatch.state import MOVE_UPS, NOTICE, Incident
from boxalarm.dispatch.timers import run_timers
from boxalarm.dispatch.verbs import road_closures
from boxalarm.dispatch.verbs.calls import begin


def tick(pending: PendingDecision, *, is_watched: bool) -> None:
    for call in list(pending.state.incidents.values()):
        _begin_if_due(pending, call)
        run_timers(pending, call.id, is_watched=is_watched)
    _begin_and_lift_closures(pending)
    _remind_of_units_out_of_service(pending)
    _ask_of_relieved_units(pending)


def _begin_if_due(pending: PendingDecision, call: Incident) -> None:
    if call.due_at is not None and call.due_at <= pending.now and pending.is_open(call):
        pending.emit(changes.CallBooked(None), call=call)
        pending.alert(f"The booked call is due: {call.nature} at {address_of(call.place)}.", call)
        begin(pending, pending.call(call))


def _begin_and_lift_closures(pending: PendingDecision) -> None:
    for closure in pending.state.closures:
        if closure.ends_at is not None and closure.ends_at <= pending.now:
            road_closures.lift(pending, closure)
        elif closure.starts_at <= pending.now and not closure.has_begun:
            road_closures.begin(pending, closure)


def _record_if_new(pending: PendingDecision, reminder: str, occasion: str) -> bool:
    """Records that the reminder is given on this occasion. Returns False if it has been already."""
    if pending.state.reminded.get(reminder) == occasion:
        return False
    pending.emit(changes.Reminded({reminder: occasion}))
    return True


def _remind_of_units_out_of_service(pending: PendingDecision) -> None:
    """Once a day, at the policy's hour, names the units that went out of service earlier that day."""
    hour = pending.world.procedures.dispatch.oos_reminder_at
    if hour is None:
        return
    zone = pending.world.zone
    today = local(pending.now, zone).date()
    due_at = datetime.combine(today, hour, zone).timestamp()
    if pending.now < due_at:
        return
    reasons = {}
    for name, standing in pending.state.units.items():
        if pending.status(name).stage != "out" or not standing.since:
            continue
        if standing.since <= due_at and local(standing.since, zone).date() == today:
            reasons[name] = standing.detail
    if reasons and _record_if_new(pending, "out of service", today.isoformat()):
        units = listing([f"{name} ({reason})" for name, reason in reasons.items()])
        text = f"Still out of service today: {units}"
        pending.alert(text, level=NOTICE)
        pending.page_to(list(reasons), text)


def _ask_of_relieved_units(pending: PendingDecision) -> None:
    """Asks once whether a moved-up unit that is no longer needed should go home."""
    for guest, own in relieved(pending.world, pending.state):
        occasion = f"{pending.state.of(guest).quarters} {pending.state.of(own).since}"
        if _record_if_new(pending, f"home {guest.id}", occasion):
            command = f"moveup {guest.id} {guest.station}"
            text = f"{own.id} is back, so {guest.id} can go home: {command}"
            asked = question(causes.RELIEVED, text, None, [command], NOTICE)
            pending.raise_alert(replace(asked, subject=guest.id, topic=MOVE_UPS))
