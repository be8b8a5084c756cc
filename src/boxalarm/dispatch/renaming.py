"""Taking up the units' new names. A map release lists them, and the first seat to decide on it logs them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch import changes
from boxalarm.dispatch.agency import Agency, Renaming
from boxalarm.dispatch.applying import apply_strictly
from boxalarm.dispatch.applying.to_names import is_applied, is_given_up, is_idle, last_renaming_release, with_new_names
from boxalarm.dispatch.changes import UnitsRenamed
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import WARNING, Alert, State


def renaming_events(state: State, agency: Agency, now: float) -> list[Event]:
    """Returns the events that bring the state to this map's names. Nearly always there are none."""
    events: list[Event] = []
    for renaming in agency.renamings:
        if not is_applied(state, UnitsRenamed(*renaming)):
            fresh = list(_events_of(state, renaming, now))
            state = reduce(apply_strictly, fresh, state)
            events += fresh
    if agency.renamings and agency.release >= last_renaming_release(state):
        used_again = [name for name in agency.units if is_given_up(state.of(name))]
        events += [Event(_afresh(state, agency, used_again), now)] if used_again else []
    return events


def _afresh(state: State, agency: Agency, units: Sequence[str]) -> UnitsRenamed:
    """Returns the change that frees names which were given up, for the new units that have them."""
    return UnitsRenamed(f"after-{state.position}", agency.release, {name: name for name in units})


def under_new_names(state: State, agency: Agency) -> State:
    """Returns the state as it will be once this map's names are logged, for a seat that only looks."""
    events = renaming_events(state, agency, 0)
    if not events:
        return state
    kept = [event for event in events if not isinstance(event.change, changes.AlertRaised)]
    return replace(reduce(apply_strictly, kept, state), position=state.position)


def _events_of(state: State, renaming: Renaming, now: float) -> Iterator[Event]:
    """One event does it all. It is repeated for each open call that it concerns, so that their histories have it."""
    names = dict(renaming.names)
    renamed = {old.upper() for old, new in names.items() if new}
    # These were idle when the release was checked, and have been given something to do since.
    stranded = [old for old, new in names.items() if not new and not is_idle(state, old)]
    for new in filter(None, renaming.names.values()):
        if new.upper() not in renamed and not is_idle(state, new):
            names = {old: name for old, name in names.items() if old.upper() != new.upper()} | {new: f"{new}-OLD"}
            stranded = [name for name in stranded if name.upper() != new.upper()] + [f"{new}-OLD"]
    change = UnitsRenamed(renaming.id, renaming.release, names)
    known = [old for old, new in names.items() if new and old.upper() in state.units]

    def text_for(units: Sequence[str]) -> str:
        return f"{listing([f'{old} is now {names[old]}' for old in units])} (map release {renaming.release})"

    if stranded:
        text = (
            f"Map release {renaming.release} leaves out {listing(stranded)}, which is not idle. It keeps its call and "
            "takes commands by that name, but is not in the list of units."
        )
        alert = Alert(state.last_alert + 1, now, WARNING, text, uid=f"{renaming.id}-stranded")
        yield Event(changes.AlertRaised(alert), now, text)
    told: set[str] = set()
    for number, call in state.incidents.items():
        its_units = {*state.units_on(number), *(each.unit.upper() for each in call.ended)}
        if here := [old for old in known if old.upper() in its_units]:
            told.update(here)
            yield Event(change, now, text_for(here), number)
    rest = [old for old in known if old not in told]
    if rest or not told:
        yield Event(change, now, text_for(rest) if rest else "")


def check_names(state: State, events: Iterable[Event]) -> None:
    """Refuses to give a status or a call to a name that has been given up: out of habit, or on an older map."""
    for event in events:
        standing = state.of(event.unit)
        if event.unit and isinstance(event.change, changes.UnitChange) and is_given_up(standing):
            fate = f"is now called {standing.detail}" if standing.detail else "is no longer in the units table"
            raise BoxalarmError(f"{event.unit} {fate}.")


def name_after(name: str, events: Iterable[Event]) -> str:
    """Returns what a unit is called after those events."""
    for change in renamings_in(events):
        name = change.name_of(name)
    return name


def with_names_of(state: State, events: Iterable[Event]) -> State:
    """Returns an earlier state under the names that those later events give."""
    return reduce(with_new_names, renamings_in(events), state)


def without_renamings(events: Sequence[Event]) -> Sequence[Event]:
    """Returns a command's own events, without those of `renaming_events` that were logged ahead of them."""
    last = max((index for index, event in enumerate(events) if event.kind == "renamed"), default=-1)
    return events[last + 1 :]


def renamings_in(events: Iterable[Event]) -> list[UnitsRenamed]:
    """Returns each renaming once, in order."""
    return list({event.change.id: event.change for event in events if isinstance(event.change, UnitsRenamed)}.values())
