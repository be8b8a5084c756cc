"""The end of a call, and what follows when a unit clears it."""

from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.assignment import release
from boxalarm.dispatch.facts import is_officer, units_coming, units_on
from boxalarm.dispatch.offers import offer
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import Incident
from boxalarm.dispatch.stations import follow_apparatus


def close(pending: PendingDecision, incident: Incident, disposition: str) -> None:
    """Cancels or releases every unit, closes the call, and offers the units to other calls."""
    units = units_on(pending.world, pending.state, incident)
    pending.page("cancel", incident, units_coming(pending.world, pending.state, incident))
    for unit in units:
        release(pending, unit, parting="cancelled")
    end_alerts_of(pending, incident)
    pending.emit(changes.CallClosed(disposition, pending.call(incident)), f"Closed: {disposition}", incident)
    if pending.state.emergencies_on(incident.id):
        pending.said.append(f"Its emergency still stands. When that is over: over {incident.id}")
    for unit in units:
        offer(pending, unit)


def end_alerts_of(pending: PendingDecision, incident: Incident) -> None:
    """Ends the call's alerts, but for its emergencies and its pages, which do not end with it."""
    for alert in list(pending.state.alerts.values()):
        is_about_pages = alert.cause in (causes.PAGE_LATE, causes.PAGE_LOST)
        if alert.incident == incident.id and alert.kind != "emergency" and not is_about_pages:
            pending.end_alert(alert)


def officers_under(pending: PendingDecision, unit: Unit) -> list[Unit]:
    """Returns the officers that clear when this unit does: the others on its call, if it is in command there.

    Command is taken to be the first to arrive, of the kind of officer that the policy lists first.
    """
    settings = pending.world.procedures.dispatch
    call = pending.state.incidents.get(pending.state.of(unit).incident)
    if call is None or not settings.chief_clears_officers:
        return []
    officers = [other for other in units_on(pending.world, pending.state, call) if is_officer(pending.world, other)]
    arrivals = {each.unit: each.arrived_at for each in pending.state.assignments_on(call.id) if each.arrived_at}

    def seniority(officer: Unit) -> tuple[int, float]:
        rank = min(place for place, word in enumerate(settings.officers) if word in officer.capabilities)
        return rank, arrivals[officer.id]

    if min((other for other in officers if other.id in arrivals), key=seniority, default=None) != unit:
        return []
    return [other for other in officers if other != unit and other.capabilities <= set(settings.officers)]


def close_if_all_clear(pending: PendingDecision, number: str) -> None:
    """Closes a call whose last unit has left the scene, where the policy says so.

    Units that were paged before anybody arrived, and never answered, do not hold it open. An emergency does.
    """
    follow_apparatus(pending, number)
    call = pending.state.incidents.get(number)
    if call is None or not pending.world.procedures.dispatch.close_on_last_clear:
        return
    vehicles = [each for each in call.ended if not pending.unit(each.unit).is_station] or list(call.ended)
    arrived_at = call.marks.get("arrived", 0)
    is_awaited = any(not each.is_silent or each.paged_at > arrived_at for each in pending.state.assignments_on(number))
    last = vehicles[-1] if vehicles else None
    is_let_down = last is not None and last.parting == "dropped" and (last.has_arrived or last.paged_at > arrived_at)
    if call.served and arrived_at and not (is_awaited or is_let_down or pending.state.emergencies_on(number)):
        close(pending, call, "All units clear")
