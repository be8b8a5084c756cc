"""The commands that take a second Enter in the console. Scripts are not asked."""

from boxalarm.base.wording import ordinal
from boxalarm.dispatch import changes
from boxalarm.dispatch.agency import Agency
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.state import Incident, State
from boxalarm.dispatch.verbs.registry import Verb
from boxalarm.seat.command_words import call_in_brief, units_in_brief

_ALARMS = ("alarm", "full")


def caution_for(verb: Verb, command: Command, decision: Decision, state: State, agency: Agency) -> str:
    """Returns why the dispatcher should look again before the decision is logged, or nothing.

    `state` is the one that it was decided against.
    """
    named = _unit_that_names_the_call(command, state, agency)
    ends_no_work = verb.topic == "Units" or verb.name == "merge"  # the last unit to clear, or a duplicate
    for event in decision.events:
        call = state.incidents.get(event.incident)
        if call and isinstance(event.change, changes.CallClosed) and not ends_no_work:
            return _about_closing(call, named, state)
    for event in decision.events:
        is_leaving = isinstance(event.change, changes.UnitReleased) and bool(state.of(event.unit).incident)
        if is_leaving and event.unit.upper() in state.units_in_emergency:
            return f"Takes {event.unit} off its call, though ITS EMERGENCY STANDS. If that is over: over {event.unit}."
    call = state.incidents.get(decision.incident)
    if verb.name in _ALARMS and named and call:
        return _about_alarm(call, named, decision)
    return ""


def _unit_that_names_the_call(command: Command, state: State, agency: Agency) -> str:
    first_word = command.text.partition(" ")[0].upper().removeprefix("#")
    unit = agency.by_call_sign.get(first_word)
    return unit.id if unit and first_word not in state.incidents else ""


def _about_closing(call: Incident, named: str, state: State) -> str:
    on_call = [each.unit for each in state.assignments_on(call.id)]
    has_others = any(unit != named for unit in on_call)
    has_emergency = bool(state.emergencies_on(call.id))
    if not has_others and not has_emergency:
        return ""
    during = ", DURING AN EMERGENCY" if has_emergency else ""
    releases = f", and releases {units_in_brief(on_call)}" if on_call else ""
    instead = f" To free only {named}: clear {named}." if named else ""
    return f"Closes {call_in_brief(call)}{during}{releases}.{instead}"


def _about_alarm(call: Incident, named: str, decision: Decision) -> str:
    levels = [event.change.alarm for event in decision.events if isinstance(event.change, changes.AlarmStruck)]
    alarm = f"the {ordinal(levels[0])} alarm" if levels else "a full alarm"
    return f"Strikes {alarm} on {named}'s call, {call_in_brief(call)}. To free {named} instead: clear {named}."
