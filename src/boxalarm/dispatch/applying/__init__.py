"""What each event does to the state."""

from dataclasses import replace

from boxalarm.base.wording import counted, listing
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.applying.to_calls import changed_call, without_call
from boxalarm.dispatch.applying.to_names import with_new_names
from boxalarm.dispatch.applying.to_room import changed_room
from boxalarm.dispatch.applying.to_units import changed_unit, timed_unit
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import WARNING, Alert, Incident, State, number_in

LOG_ALERT = 0  # no command raises it, so it has a number that none gives out
_MOST_FAULTS_NAMED = 5


def apply(state: State, event: Event) -> State:
    """Returns the state after an event of the log. One that cannot be applied becomes trouble, and stops nothing."""
    try:
        return apply_strictly(state, event)
    except LookupError as error:
        return _with_fault(state, event, f"it refers to {error}, which is not there")
    except (ValueError, TypeError) as error:
        return _with_fault(state, event, str(error))


def apply_strictly(state: State, event: Event) -> State:
    """Returns the state after the event. Raises LookupError or ValueError if the event does not fit the state."""
    state = replace(state, position=state.position + 1)
    change = event.change
    match change:
        case changes.Unreadable(why=why):
            raise ValueError(why)
        case changes.CallOpened(call) | changes.CallReopened(call) | changes.CallRestored(call):
            return _with_number_taken(_with_call(state, call), call.id)
        case changes.CallRenumbered(label):
            return replace(state, labels={**state.labels, label: event.incident})
        case changes.UnitsRenamed():
            return with_new_names(state, change)
        case changes.CallClosed() | changes.CallWithdrawn():
            return without_call(state, event)
        case changes.Noted(is_narrative=True):
            call = state.incidents[event.incident]
            return _with_call(state, replace(call, narrative=(*call.narrative, event.text)))
        case changes.TimerFired() if event.unit:
            return timed_unit(state, event.unit, change)
        case changes.TimerFired(name, fired):
            call = state.incidents[event.incident]
            return _with_call(state, replace(call, fired={**call.fired, name: fired}))
    if isinstance(change, changes.CallChange):
        return _with_call(state, changed_call(state.incidents[event.incident], change, event))
    if isinstance(change, changes.UnitChange):
        return changed_unit(state, change, event)
    if isinstance(change, changes.RoomChange):
        return changed_room(state, change, event)
    return state


def _with_call(state: State, call: Incident) -> State:
    return replace(state, incidents={**state.incidents, call.id: call})


def _with_number_taken(state: State, label: str) -> State:
    labels = state.labels if label.isdecimal() else {**state.labels, label: label}
    return replace(state, labels=labels, last_incident=max(state.last_incident, number_in(label)))


def _with_fault(state: State, event: Event, why: str) -> State:
    """Skips the event, and adds it to the one alert that names all such entries."""
    position = state.position + 1
    known = state.alerts.get(LOG_ALERT)
    earlier = known.about if known else ()
    on_call = f" on #{event.incident}" if event.incident else ""
    text = f'Entry @{position} of the log ({event.kind}{on_call}, "{event.text[:80]}") could not be applied: {why}.'
    if earlier:
        text += f" Nor could {counted(len(earlier), 'other')}: {listing(earlier, most=_MOST_FAULTS_NAMED)}."
    alert = Alert(
        id=LOG_ALERT,
        at=event.at,
        level=WARNING,
        text=f"{text} Check the board against the radio, and acknowledge this.",
        kind="trouble",
        uid=f"log-{position}",
        cause=causes.LOG,
        about=(*earlier, f"@{position}"),
    )
    # The number of a call whose opening is lost has been given out all the same.
    number = int(event.incident) if event.kind == "opened" and event.incident.isdecimal() else 0
    return replace(
        state,
        position=position,
        alerts={**state.alerts, LOG_ALERT: alert},
        last_incident=max(state.last_incident, number),
    )
