"""A toned station is not a vehicle. It is answered, and released, by its own apparatus."""

from collections.abc import Iterable

from boxalarm.dispatch import changes
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.assignment import release
from boxalarm.dispatch.facts import is_officer
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.procedures import ANSWERED
from boxalarm.dispatch.state import Assignment


def follow_apparatus(pending: PendingDecision, incident: str) -> None:
    """Brings each station on the call into step with its apparatus."""
    for toned in pending.state.assignments_on(incident):
        station = pending.unit(toned.unit)
        if station.is_station:
            _follow(pending, station, toned)


def _own(pending: PendingDecision, station: Unit, assignments: Iterable[Assignment]) -> list[Assignment]:
    """Returns those of the station's apparatus, which is whatever is quartered there now."""
    found = []
    for each in assignments:
        unit = pending.unit(each.unit)
        is_apparatus = not unit.is_station and not is_officer(pending.world, unit)
        if is_apparatus and (pending.state.of(unit).quarters or unit.station) == station.station:
            found.append(each)
    return found


def _follow(pending: PendingDecision, station: Unit, toned: Assignment) -> None:
    call = pending.call(toned.incident)
    on_call = _own(pending, station, pending.state.assignments_on(call.id))
    gone = [each for each in _own(pending, station, call.ended) if (each.cleared_at or 0) > toned.paged_at]
    rolling = [each for each in on_call if not each.is_silent]
    has_served = any(each.parting == "served" for each in gone)
    if rolling:
        if toned.is_silent:
            text = f"{station.id} answered by {rolling[0].unit}"
            pending.emit(changes.StatusSet(ANSWERED, "enroute"), text, call, station.id)
    elif has_served:
        # What was toned with the station and never left it goes back with it. A later special call does not.
        for each in on_call:
            if each.paged_at <= toned.paged_at:
                release(pending, pending.unit(each.unit), "released with its station", "cancelled")
        release(pending, station, parting="served")
    elif gone and not on_call and not toned.has_arrived:
        release(pending, station, parting="moved")
    elif pending.state.of(station).status == ANSWERED:
        text = f"{station.id} has no apparatus on its way"
        pending.emit(changes.StatusSet("dispatched", "paged"), text, call, station.id)
