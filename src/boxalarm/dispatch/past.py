"""Reading past calls as they turned out: with corrected addresses, and without what was taken back."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from boxalarm.dispatch import changes
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import Incident


class PastCall(NamedTuple):
    at: float  # when it was opened
    call: Incident  # as it was opened, but at the place that it ended with


def undone_commands(events: Sequence[Event]) -> set[str]:
    """Returns the ids of the commands that were taken back. An undo that was itself undone does not count."""
    undone: set[str] = set()
    for event in reversed(events):
        if isinstance(event.change, changes.CommandUndone) and event.command not in undone:
            undone.add(event.change.command)
    return undone


def past_calls(events: Iterable[Event]) -> list[PastCall]:
    """Returns the calls that those events open, in order. The events need only be those that place a call."""
    found: dict[str, PastCall] = {}
    withdrawn: set[str] = set()
    for event in events:
        match event.change:
            case changes.CallOpened(call):
                found[call.id] = PastCall(event.at, call)
            case changes.CallMoved(place=place) | changes.CallRestored(Incident(place=place)) if (
                event.incident in found
            ):
                at, call = found[event.incident]
                found[call.id] = PastCall(at, replace(call, place=place))
                withdrawn.discard(call.id)
            case changes.CallWithdrawn():
                withdrawn.add(event.incident)
    return [past for number, past in found.items() if number not in withdrawn]
