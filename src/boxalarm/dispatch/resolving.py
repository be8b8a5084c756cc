"""Tying a typed line to the things that its author saw.

Numbers are labels, and units move on. A command that is decided later, after another seat's or after an outage, must
still mean the call, closure or alert that was meant.
"""

from dataclasses import replace

from boxalarm.dispatch.agency import Agency
from boxalarm.dispatch.commands import CallId, Command, Referents
from boxalarm.dispatch.state import State

_ANSWERS = ("ack", "k", "yes", "y", "no", "over")


def resolve(command: Command, seen: State, agency: Agency) -> Command:
    """Returns the command with the id of everything that one of its words could stand for in that state."""
    if command.is_tick or command.seen is not None:
        return command
    calls = {}
    units = {}
    closures = {}
    closure_uids = {str(closure.id): closure.uid for closure in seen.closures}
    for typed in (command.verb, command.incident, *command.text.split()):
        word = typed.upper().removeprefix("#").rstrip(",")
        call = seen.incidents.get(seen.labels.get(word, word))
        if unit := agency.by_call_sign.get(word):
            its_call = seen.incidents.get(seen.of(unit).incident)
            units[unit.id.upper()] = its_call.uid if its_call else ""
            call = call or its_call
        if call:
            calls[word] = CallId(uid=call.uid, number=call.id)
        if word in closure_uids:
            closures[word] = closure_uids[word]
    alerts = {str(alert.id): alert.uid for alert in seen.worst_first()} if command.verb in _ANSWERS else {}
    return replace(command, seen=Referents(calls=calls, units=units, closures=closures, alerts=alerts))
